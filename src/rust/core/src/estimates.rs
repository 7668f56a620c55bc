//! The finite-dimensional part of a fit, in the form that both estimators report.

use crate::matrix::Matrix;
use serde::{Deserialize, Serialize};

/// Classes are in order of decreasing share.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Estimates {
    /// For a chain, its stationary distribution.
    pub shares: Vec<f64>,
    /// A row per state left, a column per state entered.
    pub transitions: Option<Matrix>,
    /// Per block, a row per atom of its marginal and a column per class.
    pub masses: Vec<Matrix>,
    /// The first period's distribution, where it is free; otherwise empty.
    pub initial: Vec<f64>,
    /// Logit coefficients against the first class; empty without covariates.
    pub coefficients: Vec<f64>,
    /// The parameters of the parametric families.
    #[serde(default)]
    pub laws: Vec<f64>,
    /// The measures of the dependence between pairs of outcomes.
    #[serde(default)]
    pub pairs: Vec<f64>,
    /// Of the fields above in their order, each matrix column by column.
    pub covariance: Option<Matrix>,
    /// A refined chain's share of the observed periods in each state; otherwise empty.
    #[serde(default)]
    pub occupancy: Vec<f64>,
    /// How the estimates (rows, as in `covariance`) move along each direction (a column) in which
    /// the covariates or regressors leave the likelihood flat; `None` if there is none.
    #[serde(default)]
    pub aliasing: Option<Matrix>,
}

/// The class means of one variable, with their covariance.
#[derive(Debug, Clone, Serialize)]
pub struct Means {
    pub estimate: Vec<f64>,
    pub covariance: Matrix,
}

/// Makes up for the one degree of freedom that `groups` groups lose to their mean.
pub fn small_sample_factor(groups: f64) -> f64 {
    if groups >= 2.0 {
        groups / (groups - 1.0)
    } else {
        1.0
    }
}
