//! What a parametric family tells the engine: the log-density of one row, and its derivatives.
//!
//! Estimation, standard errors, constraints, prediction, simulation and the test of
//! shape all follow from [`Law`]. No other code names a family.

use super::quadrature::Cell;
use super::regression::Batch;
use super::roughness::Choice;
pub use super::sums::{Derivatives, Sums};
use serde::Serialize;
use std::ops::Range;

/// The values that an outcome may take. R checks the data against it.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Support {
    /// Any number. The law sees it standardised.
    Real,
    /// Whole numbers from zero.
    Count,
    /// Whole numbers from zero to the row's trials.
    Successes,
    /// Ordered categories, counted from zero.
    Ordered,
    /// Categories in no order, counted from zero.
    Unordered,
}

/// What a parameter is, which settles the scale on which it is estimated.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Role {
    /// In the outcome's units, and moves with its origin.
    Location,
    /// In the outcome's units, and positive: estimated as a log.
    Spread,
    /// Estimated as a log.
    Positive,
    /// Estimated as a logit.
    Probability,
    /// A cut on a latent axis, which all classes share.
    Threshold,
    /// A class's place on that axis. The first class's is the origin.
    Shift,
    /// A coefficient of a regression.
    Slope,
    /// A coefficient of a free shape, under a penalty that is chosen from the data.
    Shape,
    /// Any other coefficient that only serves the likelihood, with the weight of its ridge.
    Nuisance(f64),
}

impl Role {
    pub fn is_reported(self) -> bool {
        !matches!(self, Role::Shape | Role::Nuisance(_))
    }

    /// The ridge on a parameter that is not reported, where the shapes have that `penalty`.
    pub fn ridge(self, penalty: f64) -> f64 {
        match self {
            Role::Shape => penalty,
            Role::Nuisance(weight) => weight,
            _ => 0.0,
        }
    }

    /// The name of the map from a value to its estimated form, as R's `make.link()` has it.
    pub fn link(self) -> &'static str {
        match self {
            Role::Spread | Role::Positive => "log",
            Role::Probability => "logit",
            _ => "identity",
        }
    }

    pub fn linked(self, value: f64) -> f64 {
        match self {
            Role::Spread | Role::Positive => value.ln(),
            Role::Probability => (value / (1.0 - value)).ln(),
            _ => value,
        }
    }

    #[inline(always)]
    pub fn unlinked(self, linked: f64) -> f64 {
        match self {
            Role::Spread | Role::Positive => linked.exp(),
            Role::Probability => logistic(linked),
            _ => linked,
        }
    }

    /// The inverse of `linked`, and its derivative.
    pub fn value(self, linked: f64) -> (f64, f64) {
        match self {
            Role::Spread | Role::Positive => (linked.exp(), linked.exp()),
            Role::Probability => (logistic(linked), logistic(linked) * logistic(-linked)),
            _ => (linked, 1.0),
        }
    }
}

pub fn logistic(x: f64) -> f64 {
    1.0 / (1.0 + (-x).exp())
}

/// One class's parameters, each in both of its forms.
#[derive(Clone, Copy)]
pub struct Parameters<'a> {
    /// The law's own `count`, and then the slopes.
    pairs: &'a [[f64; 2]],
    count: usize,
    derived: &'a [f64],
    /// What a row's regressors make of the parameters from `first_moved` on.
    moved: &'a [[f64; 2]],
    first_moved: usize,
}

impl<'a> Parameters<'a> {
    #[inline(always)]
    pub fn new(pairs: &'a [[f64; 2]], count: usize, derived: &'a [f64]) -> Self {
        Self {
            pairs,
            count,
            derived,
            moved: &[],
            first_moved: 0,
        }
    }

    #[inline(always)]
    pub fn moved(self, first_moved: usize, moved: &'a [[f64; 2]]) -> Self {
        Self {
            moved,
            first_moved,
            ..self
        }
    }

    #[inline(always)]
    fn pair(&self, at: usize) -> &[f64; 2] {
        let moved = self.moved.get(at.wrapping_sub(self.first_moved));
        moved.unwrap_or_else(|| &self.pairs[at])
    }

    /// The form in which parameter `at` is estimated.
    #[inline(always)]
    pub fn linked(&self, at: usize) -> f64 {
        self.pair(at)[0]
    }

    #[inline(always)]
    pub fn value(&self, at: usize) -> f64 {
        self.pair(at)[1]
    }

    #[inline(always)]
    pub fn count(&self) -> usize {
        self.count
    }

    #[inline(always)]
    pub fn slopes(&self) -> &'a [[f64; 2]] {
        &self.pairs[self.count..]
    }

    /// The result of `Law::derive`.
    #[inline(always)]
    pub fn derived(&self) -> &'a [f64] {
        self.derived
    }
}

/// What a law is told of one row.
#[derive(Debug, Clone, Copy)]
pub struct Observation {
    pub value: f64,
    /// NaN unless the support is `Successes`.
    pub trials: f64,
}

/// Weighted averages over rows, from which a climb starts.
#[derive(Debug, Clone, Default)]
pub struct Summary {
    pub mean: f64,
    pub variance: f64,
    pub trials: f64,
    /// For categories, the share of each.
    pub shares: Vec<f64>,
}

/// Which second derivatives are wanted.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Information {
    /// Minus the log-density's own, on which standard errors rest.
    Observed,
    /// Any positive semi-definite stand-in, such as Fisher's. It only steers EM.
    Working,
}

/// A parametric law of one outcome within a class.
pub trait Law: std::fmt::Debug + Send + Sync {
    fn support(&self) -> Support;

    /// Each parameter's name in `coef()`, and its role. `categories` is zero unless
    /// the support is of categories.
    fn parameters(&self, categories: usize) -> Vec<(&'static str, Role)>;

    /// Values of the parameters that roughly match a class's rows. `pooled` describes
    /// all rows.
    fn start(&self, class: &Summary, pooled: &Summary) -> Vec<f64>;

    /// The mean and the standard deviation.
    fn moments(&self, own: Parameters, trials: f64) -> [f64; 2];

    /// For a discrete support, the log of a probability.
    fn log_density(&self, own: Parameters, row: Observation) -> f64;

    /// Adds `weight` times the derivatives of `log_density` to `sums`.
    fn differentiate(
        &self,
        own: Parameters,
        row: Observation,
        weight: f64,
        wanted: Information,
        sums: &mut Sums,
    );

    /// Which of its `count` parameters regressors move, on their link's scale.
    fn indices(&self, _count: usize) -> Range<usize> {
        0..1
    }

    /// Numbers that follow from a class's parameters and are too dear to work out for each
    /// row. `None` if the parameters describe no law.
    fn derive(&self, _own: Parameters) -> Option<Vec<f64>> {
        None
    }

    fn derived_size(&self) -> usize {
        0
    }

    /// How many of its parameters the likelihood does not depend on.
    fn unread(&self) -> usize {
        0
    }

    /// The cells within which its density is constant, if it is made of such. Any other
    /// distribution of real values is only shifted and scaled by regressors.
    fn cells(&self) -> Option<Vec<Cell>> {
        None
    }

    /// The middle of the one among them that holds `value`.
    fn middle(&self, _value: f64) -> Option<f64> {
        None
    }

    /// The penalty and the shape that suit a class's rows, if its shape is free.
    fn smoothed(&self, _own: Parameters, _sums: &Derivatives) -> Option<Choice> {
        None
    }

    /// Adds what `differentiate` left to be worked out from its tallies.
    fn complete(&self, _own: Parameters, _sums: &mut Derivatives) {}

    /// Adds each row's log-density to `logs`. A law may replace this and the next by faster loops.
    fn add_log_densities(&self, own: Parameters, rows: Batch, logs: &mut [f64]) {
        rows.add_log_densities(self, own, logs);
    }

    /// Adds the rows' derivatives under the weights `masses`, the slopes' included.
    fn add_derivatives(
        &self,
        own: Parameters,
        rows: Batch,
        masses: &[f64],
        wanted: Information,
        totals: &mut Derivatives,
    ) {
        rows.add_derivatives(self, own, masses, wanted, totals);
    }
}
