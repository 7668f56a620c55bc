//! A sample of a large data set's rows that does not depend on how they are split.
//!
//! The choice of smoothness follows the pilot sample and the cells. Here a row's own
//! values decide whether it is drawn, and the cells are cut from the drawn rows, so
//! memory and parts reach the same fit. That needs rows that seldom repeat.

use super::cells::mix;
use super::source::{Pass, Source};
use super::table::{segments, Column, Table};
use crate::error::Result;
use crate::marginal::{Census, Sketch};
use crate::runtime::{Merge, Runtime};
use crate::tuning::rows::cells::{PIECE, ROWS_PER_JOB};
use crate::tuning::rows::source::FEW_VALUES;
use crate::tuning::rows::subsample::{FEWEST_MARKS, MOST_ANONYMOUS, RESOLUTION};
use serde::{Deserialize, Serialize};
use std::ops::Range;

pub struct Subsample {
    columns: Vec<Vec<f64>>,
    /// Most are one.
    weights: Vec<f64>,
    starts: Option<Vec<i32>>,
}

impl Subsample {
    /// About `rows` rows. `None` where the data are few, or repeat too often.
    pub fn draw(
        source: &impl Source,
        census: &Census,
        rows: f64,
        runtime: &Runtime,
    ) -> Result<Option<Self>> {
        let (schema, total) = (&census.schema, census.totals.weight);
        let width = schema.block_of.len();
        if schema.frequency
            || source.rows().saturating_mul(width) <= FEW_VALUES
            || census.effective_size() < 2.0 * rows
            || census.marginals.iter().all(|own| own.is_categorical())
        {
            return Ok(None);
        }
        let pass = SubsamplePass {
            census: census.without_sketches(),
            ranges: (census.marginals.iter().map(|own| own.spread.ends())).collect(),
            rate: rows / total,
        };
        let Drawn { pieces, anonymous } = source.reduce(&pass, runtime)?.pooled();
        let alike = || pieces.chunk_by(|a, b| a.lot == b.lot);
        let copies = |run: &[Piece]| run.iter().map(|piece| piece.copies).sum::<f64>();
        let is_lumpy = alike().map(|run| copies(run).powi(2)).sum::<f64>() > 2.0 * copies(&pieces);
        let subsample = Self::new(&pieces, width, schema.sequential);
        let is_fair = anonymous <= MOST_ANONYMOUS * total
            && !is_lumpy
            && subsample.weights.iter().sum::<f64>() > rows / 2.0;
        Ok(is_fair.then_some(subsample))
    }

    fn new(pieces: &[Piece], width: usize, sequential: bool) -> Self {
        let (mut columns, mut weights) = (vec![Vec::new(); width], Vec::new());
        let mut starts = vec![0];
        for piece in pieces {
            for row in piece.values.chunks(width) {
                (columns.iter_mut().zip(row)).for_each(|(column, &value)| column.push(value));
                weights.push(piece.weight);
            }
            starts.push(weights.len() as i32);
        }
        Self {
            columns,
            weights,
            starts: sequential.then_some(starts),
        }
    }

    /// Categories are numbers here, counted from zero.
    pub fn table(&self) -> Table<'_> {
        Table {
            columns: self.columns.iter().map(|own| Column::Real(own)).collect(),
            weights: Some(&self.weights),
            starts: self.starts.as_deref(),
            ..Table::default()
        }
    }

    /// The census, with the drawn values and the true extremes for each inexact sketch.
    pub fn outline(&self, census: &Census) -> Census {
        let mut outline = census.clone();
        for (block, marginal) in outline.marginals.iter_mut().enumerate() {
            let columns = self.columns.iter().zip(&census.schema.block_of);
            let (mut values, mut weights): (Vec<f64>, Vec<f64>) = columns
                .filter(|&(_, &own)| own == block)
                .flat_map(|(column, _)| column.iter().copied().zip(self.weights.iter().copied()))
                .filter(|&(value, _)| marginal.is_spread(value))
                .unzip();
            if values.len() >= FEWEST_MARKS && !marginal.spread.is_exact() {
                values.extend(marginal.spread.ends());
                weights.extend([1.0, 1.0]);
                marginal.spread = Sketch::of_weighted(&values, &weights);
            }
        }
        outline
    }
}

/// A row, or a run of one sequence's rows.
#[derive(Serialize, Deserialize)]
struct Piece {
    /// Uniform between zero and one, and decided by the values.
    lot: f64,
    /// Row after row.
    values: Vec<f64>,
    weight: f64,
    copies: f64,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Drawn {
    pieces: Vec<Piece>,
    /// The weight of the rows that have only categories and point masses.
    anonymous: f64,
}

impl Drawn {
    fn pooled(mut self) -> Self {
        fn key(piece: &Piece) -> impl Iterator<Item = u64> + '_ {
            let numbers = std::iter::once(&piece.lot).chain(&piece.values);
            numbers.map(|number| number.to_bits())
        }
        self.pieces.sort_by(|a, b| key(a).cmp(key(b)));
        self.pieces.dedup_by(|later, kept| {
            let is_same = key(later).eq(key(kept));
            if is_same {
                kept.weight += later.weight;
                kept.copies += later.copies;
            }
            is_same
        });
        self
    }
}

impl Merge for Drawn {
    fn merge(&mut self, later: Self) {
        self.pieces.extend(later.pieces);
        self.anonymous += later.anonymous;
    }
}

#[derive(Serialize, Deserialize)]
pub struct SubsamplePass {
    census: Census,
    /// Each block's lowest and highest value, point masses and wild values aside.
    ranges: Vec<[f64; 2]>,
    /// The chance of being drawn, per unit of weight.
    rate: f64,
}

impl Pass for SubsamplePass {
    const NAME: &'static str = "subsample";
    type Output = Drawn;

    fn run(&self, table: &Table, runtime: &Runtime) -> Result<Drawn> {
        let runs = segments(table.units(), ROWS_PER_JOB, |_| false);
        runtime.sum(runs.len(), |job| Ok(self.draw(table, runs[job].clone())))
    }
}

impl SubsamplePass {
    fn draw(&self, table: &Table, units: Range<usize>) -> Drawn {
        let mut drawn = Drawn::default();
        if units.is_empty() {
            return drawn;
        }
        let first = table.unit(units.start).start;
        let prints = self.fingerprints(table, first..table.unit(units.end - 1).end);
        let values = |rows: Range<usize>| {
            rows.flat_map(|row| table.columns.iter().map(move |column| column.value(row)))
        };
        for unit in units.map(|index| table.unit(index)) {
            let mut rows = unit.start..unit.start;
            while rows.end < unit.end {
                rows = rows.end..(rows.end + PIECE).min(unit.end);
                let (weight, own) = (
                    table.weight(rows.start),
                    &prints[rows.start - first..rows.end - first],
                );
                let hash = own.iter().fold(0, |state, &print| mix(state, print));
                let lot = (hash >> 11) as i64 as f64 / (1u64 << 53) as f64;
                if hash == 0 {
                    let is_answered = values(rows.clone()).any(|value| !value.is_nan());
                    drawn.anonymous += weight * (rows.len() * usize::from(is_answered)) as f64;
                } else if lot < self.rate * weight {
                    drawn.pieces.push(Piece {
                        lot,
                        values: values(rows.clone()).collect(),
                        weight: (self.rate * weight).max(1.0),
                        copies: 1.0,
                    });
                }
            }
        }
        drawn.pooled()
    }

    /// A number a row, whatever the columns' units and order. It is zero for a row
    /// with only categories, point masses and missing values.
    fn fingerprints(&self, table: &Table, rows: Range<usize>) -> Vec<u64> {
        let mut prints = vec![0u64; rows.len()];
        for (column, &block) in table.columns.iter().zip(&self.census.schema.block_of) {
            let Column::Real(values) = column else {
                continue;
            };
            let (marginal, [low, high]) = (&self.census.marginals[block], self.ranges[block]);
            let steps = RESOLUTION / (high - low);
            for (print, &value) in prints.iter_mut().zip(&values[rows.clone()]) {
                if marginal.is_spread(value) {
                    let hash = mix(0, ((value - low) * steps + 1.5) as i64 as u64);
                    *print = print.wrapping_add(mix(0, hash ^ (hash >> 29)));
                }
            }
        }
        prints
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rows::table::{Block, Schema};
    use rand::{RngExt, SeedableRng};

    const ROWS: usize = 400_000;

    fn columns(shape: impl Fn(f64) -> f64) -> Vec<Vec<f64>> {
        let mut random = rand::rngs::SmallRng::seed_from_u64(1);
        let column = |_| (0..ROWS).map(|_| shape(random.random())).collect();
        (0..3).map(column).collect()
    }

    fn table(columns: &[Vec<f64>], rows: Range<usize>) -> Table<'_> {
        Table {
            columns: (columns.iter().map(|own| Column::Real(&own[rows.clone()]))).collect(),
            ..Table::default()
        }
    }

    fn draw(source: &impl Source) -> Option<(Subsample, Census)> {
        let block = Block {
            categories: 0,
            lower: f64::NEG_INFINITY,
            upper: f64::INFINITY,
        };
        let schema = Schema {
            blocks: vec![block; 3],
            block_of: vec![0, 1, 2],
            frequency: false,
            clustered: false,
            sequential: false,
        };
        let runtime = Runtime::new(1);
        let census = Census::take(source, schema, &runtime).unwrap();
        let subsample = Subsample::draw(source, &census, 20_000.0, &runtime).unwrap()?;
        let outline = subsample.outline(&census);
        Some((subsample, outline))
    }

    #[test]
    fn parts_in_any_order_and_other_units_draw_the_same_rows() {
        let plain = columns(|u| u);
        let (whole, outline) = draw(&table(&plain, 0..ROWS)).unwrap();
        assert!(whole.weights.len().abs_diff(20_000) < 600);

        let parts = [70_000..ROWS, 9..9, 0..70_000].map(|rows| table(&plain, rows));
        let (split, split_outline) = draw(&Vec::from(parts)).unwrap();
        assert_eq!(split.columns, whole.columns);
        assert_eq!(split_outline.marginals, outline.marginals);

        let (scaled, _) = draw(&table(&columns(|u| 1000.0 * u), 0..ROWS)).unwrap();
        let expected: Vec<f64> = whole.columns[0].iter().map(|u| 1000.0 * u).collect();
        assert_eq!(scaled.columns[0], expected);
    }

    #[test]
    fn rows_that_repeat_give_no_subsample() {
        let rounded = columns(|u| (20.0 * u).round());
        assert!(draw(&table(&rounded, 0..ROWS)).is_none());
        let often_zero = columns(|u| (u - 0.3).max(0.0));
        assert!(draw(&table(&often_zero, 0..ROWS)).is_none());
    }
}
