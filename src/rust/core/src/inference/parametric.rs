//! A fitted parametric law as a distribution on the data's own axis.

use crate::curve::Linearised;
use crate::distribution::Estimated;
use crate::emission::law::{Observation, Parameters};
use crate::emission::parametric::BlockLaw;
use crate::emission::quadrature::{self, Cell};
use crate::linalg::root;
use crate::marginal::Rounding;
use crate::matrix::{add_scaled, Matrix};
use crate::model::instance::Model;
use crate::tuning::inference::parametric::FINENESS;

/// Where the trials differ by row, this is the law of a row drawn at random. Regressors are at
/// their means.
pub struct FittedParametric<'a> {
    law: &'a BlockLaw,
    own: Parameters<'a>,
    /// How a real outcome was recorded.
    rounding: Rounding<'a>,
    /// `root' root` is the covariance of the class's parameters.
    root: Matrix,
    trials: Vec<f64>,
}

impl<'a> FittedParametric<'a> {
    /// `unpacked` and `covariance` are those of all the laws' parameters.
    pub fn new(
        model: &Model,
        (law, class): (&'a BlockLaw, usize),
        unpacked: &'a [[f64; 2]],
        rounding: Rounding<'a>,
        covariance: Option<&Matrix>,
    ) -> Self {
        let laws = &model.spec.laws;
        let places: Vec<usize> = law.places[class]
            .iter()
            .map(|at| at - laws.span.start)
            .collect();
        let root = covariance.and_then(|all| root(&all.select(&places, &places)));
        let zeros = covariance.map(|_| Matrix::zeros(1, places.len()));
        let trials = &law.choice.trials;
        Self {
            law,
            own: law.own(unpacked, class),
            rounding,
            root: root
                .map(|own| own.transpose())
                .or(zeros)
                .unwrap_or(Matrix::zeros(0, places.len())),
            trials: if trials.is_empty() {
                vec![f64::NAN]
            } else {
                trials.clone()
            },
        }
    }

    /// The law of one row, without standard errors.
    pub fn of_row(
        law: &'a BlockLaw,
        own: Parameters<'a>,
        trials: f64,
        rounding: Rounding<'a>,
    ) -> Self {
        Self {
            law,
            own,
            rounding,
            root: Matrix::zeros(0, law.parameters.len()),
            trials: vec![trials],
        }
    }

    fn cells(&self, trials: &[f64]) -> Vec<Cell> {
        quadrature::cells(self.law, self.own, trials, FINENESS)
    }

    fn height(&self, value: f64, trials: f64) -> f64 {
        quadrature::log_density(self.law, self.own, Observation { value, trials }).exp()
    }

    /// `factor` times the density at a standardised `value`, and then its derivatives.
    fn term(&self, value: f64, factor: f64) -> Vec<f64> {
        let mut term = vec![0.0; 1 + self.law.parameters.len()];
        for &trials in &self.trials {
            let height = factor * self.height(value, trials) / self.trials.len() as f64;
            term[0] += height;
            if height != 0.0 && self.root.rows > 0 {
                let score = self.law.score(self.own, Observation { value, trials });
                add_scaled(&mut term[1..], height, &score);
            }
        }
        term
    }

    fn mass(&self, cell: &Cell) -> Vec<f64> {
        self.term(cell.middle, cell.size)
    }

    fn estimated(&self, terms: impl Iterator<Item = Vec<f64>>) -> Estimated {
        let mut all = Linearised {
            loadings: Matrix::zeros(self.root.rows, 0),
            ..Linearised::default()
        };
        for term in terms {
            all.estimate.push(term[0]);
            all.loadings.data.extend(self.root.apply(&term[1..]));
            all.loadings.cols += 1;
        }
        all.centre = all.estimate.clone();
        Estimated::new(all, 0)
    }

    fn in_units(&self, value: f64) -> f64 {
        self.law.choice.origin + self.law.choice.unit * value
    }

    /// As `in_units`, but a point mass comes back as the very value that the data hold.
    fn exactly(&self, value: f64) -> f64 {
        let choice = &self.law.choice;
        let mut ends = choice
            .reference
            .iter()
            .flat_map(|own| own.lower.iter().copied());
        (ends.find(|&own| choice.standardised(own) == value))
            .unwrap_or_else(|| self.in_units(value))
    }

    /// For whole numbers, each point's probability. Otherwise it leaves out any point masses.
    pub fn density(&self, points: &[f64]) -> Estimated {
        let (choice, cells) = (&self.law.choice, self.law.law.cells());
        let factor = self.rounding.marginal.log_width().exp() / choice.unit;
        let term = |&point: &f64| {
            let value = choice.standardised(point);
            let is_possible = !self.rounding.is_whole()
                || self.law.is_discrete()
                || self.rounding.nearest(point) == point;
            let Some(cells) = &cells else {
                return self.term(value, factor * f64::from(is_possible));
            };
            let covers = |own: &&Cell| {
                (own.ends[0]..=own.ends[1]).contains(&value) && own.ends[0] < own.ends[1]
            };
            match cells.iter().find(covers) {
                Some(cell) => self.term(cell.middle, factor * f64::from(is_possible)),
                None => self.term(value, 0.0),
            }
        };
        self.estimated(points.iter().map(term))
    }

    pub fn cdf(&self, points: &[f64]) -> Estimated {
        let cells = self.cells(&self.trials);
        let mut below = vec![vec![0.0; 1 + self.law.parameters.len()]];
        for cell in &cells {
            let mut sum = self.mass(cell);
            add_scaled(&mut sum, 1.0, &below[below.len() - 1]);
            below.push(sum);
        }
        self.estimated(points.iter().map(|&point| {
            let top = match self.law.is_discrete() {
                true => point.floor() + 0.5,
                false => self.law.choice.standardised(self.rounding.threshold(point)),
            };
            let whole = cells.partition_point(|cell| cell.ends[1] <= top);
            let mut sum = below[whole].clone();
            if let Some(cell) = cells.get(whole) {
                let share = (top - cell.ends[0]) / (cell.ends[1] - cell.ends[0]);
                add_scaled(&mut sum, share.max(0.0), &self.mass(cell));
            }
            sum[0] = sum[0].min(1.0);
            sum
        }))
    }

    /// The values at which `mean` needs its function.
    pub fn support(&self) -> Vec<f64> {
        self.cells(&self.trials)
            .iter()
            .map(|cell| self.in_units(cell.middle))
            .collect()
    }

    pub fn mean(&self, values: &[f64]) -> Estimated {
        let mut sum = vec![0.0; 1 + self.law.parameters.len()];
        for (cell, &value) in self.cells(&self.trials).iter().zip(values) {
            add_scaled(&mut sum, value, &self.mass(cell));
        }
        self.estimated(std::iter::once(sum))
    }

    /// `trials` is empty, or has a number for each probability.
    pub fn quantiles(&self, probabilities: &[f64], trials: &[f64]) -> Vec<f64> {
        if trials.len() != probabilities.len() {
            return self.quantiles_under(probabilities, &self.trials);
        }
        let mut quantiles = vec![0.0; probabilities.len()];
        for alike in
            crate::matrix::decreasing_order(trials).chunk_by(|&a, &b| trials[a] == trials[b])
        {
            let own: Vec<f64> = alike.iter().map(|&at| probabilities[at]).collect();
            let own = self.quantiles_under(&own, &[trials[alike[0]]]);
            alike
                .iter()
                .zip(own)
                .for_each(|(&at, value)| quantiles[at] = value);
        }
        quantiles
    }

    fn quantiles_under(&self, probabilities: &[f64], trials: &[f64]) -> Vec<f64> {
        let (cells, mut below) = (self.cells(trials), vec![0.0]);
        for cell in &cells {
            let height: f64 = trials
                .iter()
                .map(|&own| self.height(cell.middle, own))
                .sum();
            below.push(below[below.len() - 1] + height * cell.size);
        }
        let invert = |probability: &f64| {
            let target = probability.clamp(0.0, 1.0) * below[cells.len()];
            let at = below[1..].partition_point(|&own| own < target);
            let Some(Cell {
                ends: [left, right],
                ..
            }) = cells.get(at)
            else {
                return f64::NAN;
            };
            let share = (target - below[at]) / (below[at + 1] - below[at]).max(f64::MIN_POSITIVE);
            let value = left + share * (right - left);
            match self.law.is_discrete() {
                true => value.round().clamp(left + 0.5, right - 0.5),
                false => self.rounding.nearest(self.exactly(value)),
            }
        };
        probabilities.iter().map(invert).collect()
    }
}
