//! Guesses at each row's class, drawn from a fixed stream.

use crate::emission::law::Support;
use crate::matrix::{arg_max, dot, normalise, Matrix};
use crate::model::specification::Specification;
use crate::rows::cells::Cells;
use crate::tuning::climb::groupings::DOUBT;
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

pub struct Groupings<'a> {
    cells: &'a Cells,
    classes: usize,
    /// Per outcome, a standardised number for each row; zero where it is missing.
    features: Vec<Vec<f64>>,
    random: Xoshiro256PlusPlus,
}

impl<'a> Groupings<'a> {
    pub fn new(spec: &Specification, cells: &'a Cells) -> Self {
        let mut features: Vec<Vec<f64>> = Vec::new();
        for (column, &block) in spec.plan.block_of.iter().enumerate() {
            let present = |code: &u16| (*code as usize) < spec.plan.grids[block].cells();
            let code = |row: usize| {
                Some(cells.row(row)[column])
                    .filter(present)
                    .map_or(f64::NAN, f64::from)
            };
            if spec.laws.of_block(block).is_none() {
                features.push((0..cells.rows()).map(code).collect());
            }
        }
        for own in &spec.laws.blocks {
            let feature = |slot: usize, row: usize| {
                let (row, support) = (cells.valued(row), own.law.support());
                match support {
                    Support::Count => row.values[slot].sqrt(),
                    Support::Successes => row.values[slot] / row.trials,
                    _ => row.values[slot],
                }
            };
            let column = |slot: usize| (0..cells.rows()).map(|row| feature(slot, row)).collect();
            features.extend(own.slots.clone().map(column));
        }
        features.iter_mut().for_each(|own| standardise(own, cells));
        Self {
            cells,
            classes: spec.classes(),
            features,
            random: Xoshiro256PlusPlus::seed_from_u64(2016),
        }
    }

    /// The kinds of guess take turns, and so do hard and soft ones.
    pub fn draw(&mut self, turn: usize) -> Matrix {
        let feature = self.pick_feature();
        let mut groups = match turn % 5 {
            0 => self.slices(&feature, turn == 0),
            1 | 3 => self.nearest_anchors(turn % 5 == 1),
            // Classes may differ in spread alone, and a series' states may follow one another.
            2 if turn % 3 == 0 && !self.cells.starts.is_empty() => {
                self.slices(&self.times(), false)
            }
            2 => self.slices(
                &feature.iter().map(|own| own.abs()).collect::<Vec<f64>>(),
                false,
            ),
            _ => self.slices(&feature, false),
        };
        let mut labels: Vec<usize> = (0..self.classes).collect();
        if turn > 0 {
            labels.shuffle(&mut self.random);
        }
        groups.iter_mut().for_each(|group| *group = labels[*group]);
        let doubt = DOUBT * (turn / 5 % 2) as f64;
        Matrix::from_fn(self.classes, groups.len(), |class, row| {
            doubt / self.classes as f64 + (1.0 - doubt) * f64::from(groups[row] == class)
        })
    }

    /// The rows of known class alone; the others count for next to nothing.
    pub fn of_labels(&self) -> Matrix {
        Matrix::from_fn(self.classes, self.cells.rows(), |class, row| {
            let known = self.cells.valued(row).known;
            known.map_or(1e-3 / self.classes as f64, |known| {
                f64::from(known == class)
            })
        })
    }

    /// `guess`, after class `removed` has given way to a part of class `split`.
    pub fn swapped(&mut self, guess: &Matrix, removed: usize, split: usize) -> Matrix {
        let (feature, mut swapped) = (self.pick_feature(), guess.clone());
        let mut masses: Vec<f64> = (0..guess.cols)
            .map(|row| self.cells.weight(row) * guess[(split, row)])
            .collect();
        let middle = {
            normalise(&mut masses);
            dot(&masses, &feature)
        };
        for (row, value) in feature.iter().enumerate() {
            let own = swapped.col_mut(row);
            own.iter_mut().for_each(|mass| *mass += 1e-6);
            own[removed] = 0.0;
            normalise(own);
            if *value > middle {
                own.swap(removed, split);
            }
        }
        swapped
    }

    fn pick_feature(&mut self) -> Vec<f64> {
        let at = self.random.random_range(0..self.features.len() as u64);
        self.features[at as usize].clone()
    }

    /// How far each row lies along its sequence.
    fn times(&self) -> Vec<f64> {
        let lengths = (0..self.cells.units()).map(|unit| self.cells.unit(unit).len());
        lengths
            .flat_map(|length| (0..length).map(move |period| period as f64 / length as f64))
            .collect()
    }

    /// Cuts the rows by their `keys` into groups of `equal` or of random weights.
    fn slices(&mut self, keys: &[f64], equal: bool) -> Vec<usize> {
        let mut share = |_| {
            if equal {
                1.0
            } else {
                0.05 - self.random.random::<f64>().max(1e-9).ln()
            }
        };
        let mut shares: Vec<f64> = (0..self.classes).map(&mut share).collect();
        normalise(&mut shares);
        let total = self.cells.total_weight() / self.cells.scale;
        let (mut groups, mut group, mut room) = (vec![0; keys.len()], 0, shares[0]);
        for row in crate::matrix::decreasing_order(keys).into_iter().rev() {
            if room <= 0.0 && group + 1 < self.classes {
                group += 1;
                room += shares[group];
            }
            groups[row] = group;
            room -= self.cells.weight(row) / total;
        }
        groups
    }

    /// Gives each row to the nearest of some drawn rows. If they are to lie `apart`, a row's
    /// chance grows with its squared distance from those drawn before it, as in k-means++.
    fn nearest_anchors(&mut self, apart: bool) -> Vec<usize> {
        let rows = self.cells.rows();
        let (mut groups, mut nearest) = (vec![0; rows], vec![f64::MAX; rows]);
        for class in 0..self.classes {
            let mut lot = |row: usize| {
                let reach = if apart && class > 0 {
                    nearest[row]
                } else {
                    f64::from(nearest[row] > 0.0)
                };
                self.cells.weight(row) * reach / -self.random.random::<f64>().max(1e-300).ln()
            };
            let anchor = arg_max(&(0..rows).map(&mut lot).collect::<Vec<f64>>());
            for row in 0..rows {
                let distance = self
                    .features
                    .iter()
                    .map(|own| (own[row] - own[anchor]).powi(2))
                    .sum();
                if distance < nearest[row] {
                    (groups[row], nearest[row]) = (class, distance);
                }
            }
        }
        groups
    }
}

fn standardise(values: &mut [f64], cells: &Cells) {
    let mut weights: Vec<f64> = (0..values.len())
        .map(|row| cells.weight(row) * f64::from(!values[row].is_nan()))
        .collect();
    normalise(&mut weights);
    let mean = |values: &[f64], power: i32| -> f64 {
        let terms = values
            .iter()
            .zip(&weights)
            .map(|(value, weight)| weight * value.powi(power));
        terms.filter(|term| !term.is_nan()).sum()
    };
    let centre = mean(values, 1);
    values
        .iter_mut()
        .for_each(|value| *value = if value.is_nan() { 0.0 } else { *value - centre });
    let spread = mean(values, 2).sqrt().max(f64::MIN_POSITIVE);
    values.iter_mut().for_each(|value| *value /= spread);
}
