//! Guesses at each row's class, drawn from a fixed stream.

use crate::emission::law::Support;
use crate::emission::parametric::BlockLaw;
use crate::linalg::Cholesky;
use crate::matrix::{add_scaled, arg_max, dot, normalise, Matrix};
use crate::model::specification::Specification;
use crate::rows::cells::Cells;
use crate::tuning::climb::groupings::{DOUBT, HANDFUL, MOST_SLOPES};
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

pub struct Groupings<'a> {
    cells: &'a Cells,
    classes: usize,
    /// Per outcome, a standardised number for each row; zero where it is missing.
    features: Vec<Vec<f64>>,
    is_chain: bool,
    /// The most coefficients that a class has in any regression; zero without one.
    coefficients: usize,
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
        let (laws, mut coefficients) = (spec.laws.blocks.iter(), 0);
        for own in laws.filter(|own| own.choice.stage() == 0) {
            let feature = |slot: usize, row: usize| {
                let (row, support) = (cells.valued(row), own.law.support());
                match support {
                    Support::Count => row.values[slot].sqrt(),
                    Support::Successes => row.values[slot] / row.trials,
                    _ => row.values[slot],
                }
            };
            let column = |slot: usize| (0..cells.rows()).map(|row| feature(slot, row)).collect();
            for column in own.place.slots.clone().map(column) {
                if own.choice.regression.is_none() {
                    features.push(column);
                    continue;
                }
                features.extend(regression_features(own, cells, column));
                coefficients = coefficients.max(own.choice.varying() + 1);
            }
        }
        features.iter_mut().for_each(|own| standardise(own, cells));
        if spec.plan.assumptions.panel {
            let squares = |own: &Vec<f64>| own.iter().map(|value| value * value).collect();
            features.extend(features.iter().take(1).map(squares).collect::<Vec<_>>());
            for own in &mut features {
                average_by_unit(own, cells);
                standardise(own, cells);
            }
        }
        Self {
            cells,
            classes: spec.classes(),
            features,
            is_chain: spec.latent().is_chain(),
            coefficients,
            random: Xoshiro256PlusPlus::seed_from_u64(2016),
        }
    }

    /// The kinds of guess take turns, and so do hard and soft ones.
    pub fn draw(&mut self, turn: usize) -> Matrix {
        if self.coefficients > 1 && turn % 3 == 2 {
            return self.handfuls();
        }
        let feature = self.pick_feature();
        let mut groups = match turn % 5 {
            0 => self.slices(&feature, turn == 0),
            1 | 3 => self.nearest_anchors(turn % 5 == 1),
            // Classes may differ in spread alone, and a series' states may follow one another.
            2 if turn % 3 == 0 && self.is_chain => self.slices(&self.times(), false),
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

    /// A few drawn rows for each class, whose regression may then point anywhere. The rows of a
    /// sequence come in runs.
    fn handfuls(&mut self) -> Matrix {
        let (rows, size) = (self.cells.rows(), HANDFUL * self.coefficients);
        let run = match self.cells.starts.is_empty() {
            true => 1,
            false => (rows / self.cells.units()).clamp(1, size),
        };
        let mut guess = Matrix::zeros(self.classes, rows);
        for class in 0..self.classes {
            for _ in 0..size.div_ceil(run) {
                let first = self.random.random_range(0..rows as u64) as usize / run * run;
                (first..(first + run).min(rows)).for_each(|row| guess[(class, row)] = 1.0);
            }
        }
        guess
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

/// What may part the classes of a regression: the residuals of all rows' least squares, and
/// their products with the regressors, which show a slope that differs.
fn regression_features(law: &BlockLaw, cells: &Cells, mut values: Vec<f64>) -> Vec<Vec<f64>> {
    let size = law.place.design.len() + 1;
    let design = |row: usize| &cells.valued(row).values[law.place.design.clone()];
    let (mut products, mut totals) = (Matrix::identity(size).scaled(1e-6), vec![0.0; size]);
    let mut terms = vec![1.0; size];
    for (row, value) in values.iter().enumerate().filter(|own| !own.1.is_nan()) {
        terms[1..].copy_from_slice(design(row));
        add_scaled(&mut totals, cells.weight(row) * value, &terms);
        for (at, term) in terms.iter().enumerate() {
            add_scaled(products.col_mut(at), cells.weight(row) * term, &terms);
        }
    }
    if let Some(slopes) = Cholesky::new(&products).map(|factor| factor.solve(&totals)) {
        for (row, value) in values.iter_mut().enumerate() {
            *value -= slopes[0] + dot(&slopes[1..], design(row));
        }
    }
    let product = |at: usize| -> Vec<f64> {
        let rows = values.iter().enumerate();
        rows.map(|(row, value)| value * design(row)[at]).collect()
    };
    // Many categorical items are told apart by their levels, which products would drown.
    let slopes = law.choice.varying().min(MOST_SLOPES) * usize::from(law.choice.categories == 0);
    let mut features = vec![values.clone()];
    features.extend((1..=slopes).map(product));
    features
}

fn average_by_unit(values: &mut [f64], cells: &Cells) {
    for rows in (0..cells.units()).map(|unit| cells.unit(unit)) {
        let mean = values[rows.clone()].iter().sum::<f64>() / rows.len() as f64;
        values[rows].fill(mean);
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
