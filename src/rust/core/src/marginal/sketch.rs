//! A small, mergeable stand-in for a sorted column.

use crate::error::Result;
use crate::rows::table::{segments, Column, Schema, Table};
use crate::runtime::{Merge, Runtime};
use crate::tuning::rows::sketch::{
    EXACT_POINTS, EXTREME_POINTS, GROUPS, MOST_WAITING, ROWS_PER_SORT,
};
use serde::{Deserialize, Serialize};

/// Increasing data values, each standing for a group of its neighbours.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Sketch {
    pub values: Vec<f64>,
    /// The weight of each group.
    pub weights: Vec<f64>,
    /// The observations equal to the value itself.
    pub ties: Vec<f64>,
    /// The observations in each group.
    pub counts: Vec<f64>,
}

#[derive(Clone, Copy)]
struct Point {
    value: f64,
    weight: f64,
    ties: f64,
    count: f64,
}

impl Sketch {
    pub fn of_weighted(values: &[f64], weights: &[f64]) -> Self {
        of_reals(values, Some(weights), false, EXACT_POINTS)
    }

    /// Whether each value stands for itself alone.
    pub fn is_exact(&self) -> bool {
        self.ties == self.counts
    }

    /// The lowest and the highest value, which are always exact; zeros if there is none.
    pub fn ends(&self) -> [f64; 2] {
        [self.values.first(), self.values.last()].map(|end| end.copied().unwrap_or(0.0))
    }

    pub fn total(&self) -> f64 {
        self.weights.iter().sum()
    }

    /// Interpolates between the values, each placed at the middle of its weight.
    pub fn quantile(&self, probability: f64) -> f64 {
        self.quantiles(&[probability])[0]
    }

    /// As `quantile`, for increasing probabilities.
    pub fn quantiles(&self, probabilities: &[f64]) -> Vec<f64> {
        let (total, last) = (self.total(), self.values.len() - 1);
        let gap = |at: usize| (self.weights[at] + self.weights[at + 1]) / 2.0;
        let (mut at, mut middle) = (0, self.weights[0] / 2.0);
        let locate = |probability: &f64| {
            while at < last && middle + gap(at) < probability * total {
                middle += gap(at);
                at += 1;
            }
            if at == last {
                return self.values[last];
            }
            let share = ((probability * total - middle) / gap(at)).max(0.0);
            self.values[at] + share * (self.values[at + 1] - self.values[at])
        };
        probabilities.iter().map(locate).collect()
    }

    /// The points at positions for which `keep` holds.
    pub(super) fn filter(&self, keep: impl Fn(usize) -> bool) -> Self {
        let mut kept = Self::default();
        (0..self.values.len())
            .filter(|&at| keep(at))
            .for_each(|at| kept.push(self.point(at)));
        kept
    }

    fn point(&self, at: usize) -> Point {
        let (value, weight) = (self.values[at], self.weights[at]);
        Point {
            value,
            weight,
            ties: self.ties[at],
            count: self.counts[at],
        }
    }

    fn push(&mut self, point: Point) {
        self.values.push(point.value);
        self.weights.push(point.weight);
        self.ties.push(point.ties);
        self.counts.push(point.count);
    }

    /// The sketch of all the values behind `sketches`.
    pub fn union<'a>(sketches: impl IntoIterator<Item = &'a Self>) -> Self {
        let points = |sketch: &'a Self| (0..sketch.values.len()).map(|at| sketch.point(at));
        let mut all: Vec<Point> = sketches.into_iter().flat_map(points).collect();
        all.sort_by(|a, b| a.value.total_cmp(&b.value));
        Self::condense(&all, EXACT_POINTS, |&point| point)
    }

    /// Pools equal neighbours in `sorted`, then groups them if more than `most_exact` remain.
    fn condense<T>(sorted: &[T], most_exact: usize, point: impl Fn(&T) -> Point) -> Self {
        let distinct = || {
            sorted
                .chunk_by(|a, b| point(a).value == point(b).value)
                .map(|run| {
                    run[1..]
                        .iter()
                        .map(&point)
                        .fold(point(&run[0]), |sum, next| Point {
                            ties: sum.ties + next.ties,
                            ..sum.absorbing(next)
                        })
                })
        };
        let (points, total) = distinct().fold((0, 0.0), |(n, sum), p| (n + 1, sum + p.weight));
        let mut sketch = Self::default();
        let mut group: Option<Point> = None;
        for (at, next) in distinct().enumerate() {
            let depth = at.min(points - 1 - at);
            // Groups shrink towards the extremes, where single values matter.
            let room = match 16 * points / GROUPS as usize {
                full_depth if depth > full_depth => total / GROUPS * 1.000_01,
                _ => total * (1.0 / GROUPS).min(0.0625 * depth as f64 / points as f64) * 1.000_01,
            };
            let alone = points <= most_exact || depth < EXTREME_POINTS;
            group = Some(match group {
                Some(open) if !alone && open.weight + next.weight <= room => {
                    // The group takes the value at the middle of its weight.
                    let (kept, other) = if open.weight < room / 2.0 {
                        (next, open)
                    } else {
                        (open, next)
                    };
                    kept.absorbing(other)
                }
                Some(full) => {
                    sketch.push(full);
                    next
                }
                None => next,
            });
        }
        group.into_iter().for_each(|last| sketch.push(last));
        sketch
    }
}

impl Point {
    fn single(value: f64, weight: f64, count: f64) -> Self {
        Self {
            value,
            weight,
            ties: count,
            count,
        }
    }

    fn absorbing(self, other: Self) -> Self {
        Self {
            weight: self.weight + other.weight,
            count: self.count + other.count,
            ..self
        }
    }
}

/// Sketches of one column, from several runs of rows.
#[derive(Debug, Serialize, Deserialize)]
pub struct Pieces {
    sketches: Vec<Sketch>,
    /// Whether they have yet to be condensed.
    exact: bool,
}

impl Pieces {
    pub(super) fn finish(mut self) -> Sketch {
        match self.sketches.len() {
            1 if !self.exact => self.sketches.remove(0),
            _ => Sketch::union(&self.sketches),
        }
    }
}

/// Condensing loses a little each time, so pieces wait until they are many.
impl Merge for Pieces {
    fn merge(&mut self, later: Self) {
        self.sketches.extend(later.sketches);
        if !self.exact && self.sketches.len() > MOST_WAITING {
            self.sketches = vec![Sketch::union(&self.sketches)];
        }
    }
}

/// Each column's pieces. If they are `exact`, every distinct value has a point.
pub(super) fn of_columns(
    table: &Table,
    schema: &Schema,
    exact: bool,
    runtime: &Runtime,
) -> Result<Vec<Pieces>> {
    let most_exact = if exact { usize::MAX } else { EXACT_POINTS };
    let runs = segments(table.rows(), ROWS_PER_SORT, |_| false);
    let pieces = runtime.map(table.columns.len() * runs.len(), |job| {
        let (column, rows) = (job / runs.len(), runs[job % runs.len()].clone());
        let weights = table.weights.map(|weights| &weights[rows.clone()]);
        Ok(match table.columns[column] {
            Column::Real(values) => of_reals(&values[rows], weights, schema.frequency, most_exact),
            Column::Code(codes) => of_codes(
                &codes[rows],
                weights,
                schema.blocks[schema.block_of[column]].categories,
            ),
        })
    })?;
    let mut pieces = pieces.into_iter();
    let of_column = |_| Pieces {
        sketches: pieces.by_ref().take(runs.len()).collect(),
        exact,
    };
    Ok(table.columns.iter().map(of_column).collect())
}

fn of_reals(values: &[f64], weights: Option<&[f64]>, frequency: bool, most_exact: usize) -> Sketch {
    let Some(weights) = weights else {
        let mut keys = Vec::with_capacity(values.len());
        keys.extend(
            values
                .iter()
                .filter(|value| !value.is_nan())
                .map(|v| flip(v.to_bits() as i64)),
        );
        keys.sort_unstable();
        return Sketch::condense(&keys, most_exact, |&key| {
            Point::single(f64::from_bits(flip(key) as u64), 1.0, 1.0)
        });
    };
    let rows = values.iter().copied().zip(weights.iter().copied());
    let mut pairs: Vec<(f64, f64)> = rows
        .filter(|&(v, weight)| !v.is_nan() && weight > 0.0)
        .collect();
    pairs.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    Sketch::condense(&pairs, most_exact, |&(v, weight)| {
        Point::single(v, weight, if frequency { weight } else { 1.0 })
    })
}

/// Maps a double's bits to an integer of the same order, and back: integers sort faster.
#[inline(always)]
fn flip(bits: i64) -> i64 {
    bits ^ ((bits >> 63) & i64::MAX)
}

fn of_codes(codes: &[i32], weights: Option<&[f64]>, categories: usize) -> Sketch {
    let mut masses = vec![0.0; categories + 1];
    for (row, &code) in codes.iter().enumerate() {
        masses[code.max(0) as usize] += weights.map_or(1.0, |weights| weights[row]);
    }
    let points: Vec<(usize, f64)> = masses[1..].iter().copied().enumerate().collect();
    Sketch::condense(&points, EXACT_POINTS, |&(category, mass)| {
        Point::single(category as f64, mass, mass)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shuffled() -> Vec<f64> {
        (0..100_000)
            .map(|i| f64::from((i * 7919) % 100_000) - 5e4)
            .collect()
    }

    fn in_parts(values: &[f64], most_exact: usize) -> Pieces {
        let of_part = |part| of_reals(part, None, false, most_exact);
        Pieces {
            sketches: values.chunks(30_000).map(of_part).collect(),
            exact: most_exact > EXACT_POINTS,
        }
    }

    #[test]
    fn exact_pieces_give_the_sketch_of_the_whole() {
        assert_eq!(
            in_parts(&shuffled(), usize::MAX).finish(),
            of_reals(&shuffled(), None, false, EXACT_POINTS)
        );
    }

    #[test]
    fn merged_sketches_keep_quantiles_extremes_and_weight() {
        let sketch = in_parts(&shuffled(), EXACT_POINTS).finish();
        assert!(sketch.values.len() <= EXACT_POINTS);
        assert_eq!(sketch.total(), 1e5);
        assert_eq!(
            (sketch.quantile(0.0), sketch.quantile(1.0)),
            (-5e4, 49_999.0)
        );
        assert!((sketch.quantile(0.3) + 2e4).abs() < 60.0);
    }

    #[test]
    fn a_frequency_of_two_is_the_value_twice() {
        let weighted = of_reals(&[3.0, -1.0, f64::NAN], Some(&[2.0, 1.0, 5.0]), true, 9);
        assert_eq!(weighted, of_reals(&[3.0, -1.0, 3.0], None, false, 9));
    }
}
