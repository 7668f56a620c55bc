//! One class's distribution of one block, and the choice of its series terms (section 5).

use crate::basis::Basis;
use crate::error::{Error, Result};
use crate::marginal::{Marginal, Resolution};
use crate::matrix::{arg_max, Matrix};
use crate::spectral::algebra::simplex::project;
use crate::spectral::inference::ratio::RatioSums;
use crate::spectral::settings::{Settings, Smoothing};
use crate::tuning::spectral::terms::MOST_CELLS;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Series {
    /// The masses of the atoms, projected so as to be probabilities.
    pub masses: Vec<f64>,
    /// The unprojected masses, then the coefficients of the undersmoothed density.
    pub means: Vec<f64>,
    /// The factor on each coefficient of the estimate; the others are dropped.
    pub damping: Vec<f64>,
    /// Of `means`.
    pub covariance: Option<Matrix>,
    /// Of the masses and the estimate's coefficients, by Theorem 8.
    pub plug_in: Option<Matrix>,
}

/// The terms behind an interval. With half as many again as the estimate has,
/// the bias is small beside the standard error.
pub(crate) fn undersmoothed(terms: usize) -> usize {
    terms + terms / 2 + 4
}

/// The most terms that cross-validation tries on `size` values.
fn affordable_terms(size: f64) -> usize {
    (20.0 + 4.5 * size.powf(0.25))
        .max(1.2 * size.sqrt())
        .min(120.0) as usize
}

/// Whole numbers so coarse that they, and not the sample, would cut a series short.
/// Such a series stays biased, so each of them gets a probability of its own.
pub(crate) fn cells_for(marginal: &Marginal, basis: &Basis, settings: &Settings) -> Option<Basis> {
    let is_open = settings.basis.is_none() && settings.terms.is_none() && settings.standardize;
    if marginal.resolution != Resolution::Whole || !is_open {
        return None;
    }
    let ([first, last], step) = (marginal.spread.ends(), marginal.step);
    let count = (1.0 + (last - first) / step).round() as usize;
    let size = marginal.spread.counts.iter().sum();
    (count <= MOST_CELLS && basis.resolvable_terms(step) < affordable_terms(size))
        .then(|| Basis::cells(first, step, count))
}

/// How many terms the estimate may have, and how many to measure for its intervals.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct TermLimits {
    pub estimate: usize,
    pub measured: usize,
    /// Whether the estimate keeps all that it may.
    fixed: bool,
}

impl TermLimits {
    /// For `size` values that are rounded to `step`.
    pub fn new(basis: &Basis, size: f64, step: f64, settings: &Settings) -> Self {
        if let Some(count) = basis.cell_count() {
            return Self::exactly(count);
        }
        let resolvable = basis.resolvable_terms(step);
        let estimate = settings
            .terms
            .unwrap_or(affordable_terms(size).min(resolvable));
        Self {
            estimate,
            measured: undersmoothed(estimate).min(resolvable.max(estimate)),
            fixed: settings.terms.is_some(),
        }
    }

    pub fn exactly(terms: usize) -> Self {
        Self {
            estimate: terms,
            measured: terms,
            fixed: true,
        }
    }

    /// Refuses a basis that is zero around the middle of the data.
    pub fn require_reach(self, basis: &Basis, median: f64) -> Result<Self> {
        let [low, high] = basis.span(self.estimate);
        (low..=high)
            .contains(&median)
            .then_some(self)
            .ok_or_else(|| {
                Error::Input(format!(
                    "The Hermite functions vanish at values near {median:.4e}. \
                 Use `standardize = TRUE`, or rescale the data."
                ))
            })
    }
}

/// The paper's cross-validation criterion for 1, 2, ... terms: an estimate of the
/// integrated squared error, less a constant.
pub(crate) fn cross_validation(
    sums: &RatioSums,
    atoms: usize,
    class: usize,
    terms: usize,
) -> Vec<f64> {
    let mut total = 0.0;
    let add_term = |function: usize| {
        let coefficient = sums.sums[(function + 1, class)] / sums.sums[(0, class)];
        total += 2.0 * sums.variance(function, class) - coefficient * coefficient;
        total
    };
    (atoms..atoms + terms).map(add_term).collect()
}

impl Series {
    pub(crate) fn new(
        sums: &RatioSums,
        atoms: usize,
        class: usize,
        limits: TermLimits,
        settings: &Settings,
    ) -> Self {
        let continuous = limits.estimate > 0;
        let terms = if continuous && !limits.fixed {
            let losses = cross_validation(sums, atoms, class, limits.estimate);
            1 + arg_max(&losses.iter().map(|loss| -loss).collect::<Vec<_>>())
        } else {
            limits.estimate
        };
        let length = atoms + undersmoothed(terms).min(limits.measured);
        let means = sums.ratio(length).means.col(class).to_vec();
        let damp = |function: usize| match settings.smoothing {
            Smoothing::Truncate => 1.0,
            Smoothing::Shrink => {
                (1.0 - sums.variance(function, class) / means[function].powi(2)).max(0.0)
            }
        };
        // What the atoms leave belongs to the density.
        let mut masses = means[..atoms].to_vec();
        masses.extend(continuous.then_some(1.0 - masses.iter().sum::<f64>()));
        Self {
            masses: project(&masses)[..atoms].to_vec(),
            damping: (atoms..atoms + terms).map(damp).collect(),
            means,
            covariance: None,
            plug_in: None,
        }
    }

    /// The coefficients of the estimate.
    pub fn coefficients(&self) -> Vec<f64> {
        let raw = self.means[self.masses.len()..].iter();
        raw.zip(&self.damping)
            .map(|(mean, factor)| mean * factor)
            .collect()
    }
}
