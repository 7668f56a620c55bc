//! What a parametric family tells the engine: the log-density of one row, and its derivatives.
//!
//! Estimation, standard errors, constraints, prediction, simulation and the test of
//! shape all follow from [`Law`]. No other code names a family.

use crate::matrix::{add_scaled, Matrix};
use crate::runtime::Merge;
use serde::{Deserialize, Serialize};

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
}

impl Role {
    /// Whether it is in the outcome's units.
    pub fn has_units(self) -> bool {
        matches!(self, Role::Location | Role::Spread)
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
pub struct Parameters<'a>(pub &'a [[f64; 2]]);

impl Parameters<'_> {
    /// The form in which parameter `at` is estimated.
    #[inline(always)]
    pub fn linked(&self, at: usize) -> f64 {
        self.0[at][0]
    }

    #[inline(always)]
    pub fn value(&self, at: usize) -> f64 {
        self.0[at][1]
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
    /// For ordered categories, the share of each.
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

/// Weighted sums of a log-density's derivatives in the linked parameters.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Derivatives {
    pub score: Vec<f64>,
    pub information: Matrix,
}

impl Derivatives {
    pub fn zeros(size: usize) -> Self {
        Self {
            score: vec![0.0; size],
            information: Matrix::zeros(size, size),
        }
    }

    /// Adds one row's derivatives in the parameters `places`.
    #[inline(always)]
    pub fn add<const N: usize>(
        &mut self,
        weight: f64,
        places: [usize; N],
        score: [f64; N],
        information: [[f64; N]; N],
    ) {
        for (j, &column) in places.iter().enumerate() {
            self.score[column] += weight * score[j];
            for (i, &row) in places.iter().enumerate() {
                self.information[(row, column)] += weight * information[j][i];
            }
        }
    }

    /// Adds the score to a longer one, in which its parameters are at `places`.
    pub fn scatter_score(&self, places: &[usize], score: &mut [f64]) {
        places
            .iter()
            .zip(&self.score)
            .for_each(|(&at, own)| score[at] += own);
    }

    pub fn scatter_information(&self, places: &[usize], information: &mut Matrix) {
        for (j, &column) in places.iter().enumerate() {
            for (&row, own) in places.iter().zip(self.information.col(j)) {
                information[(row, column)] += own;
            }
        }
    }

    pub fn scale(&mut self, factor: f64) {
        let all = self.score.iter_mut().chain(&mut self.information.data);
        all.for_each(|sum| *sum *= factor);
    }
}

impl Merge for Derivatives {
    fn merge(&mut self, later: Self) {
        add_scaled(&mut self.score, 1.0, &later.score);
        self.information.merge(later.information);
    }
}

/// A parametric law of one outcome within a class.
pub trait Law: std::fmt::Debug + Sync {
    fn support(&self) -> Support;

    /// Each parameter's name in `coef()`, and its role. `categories` is zero unless
    /// the support is `Ordered`.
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
        sums: &mut Derivatives,
    );
}
