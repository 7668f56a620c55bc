//! The user's choices for the spectral estimator.

use crate::basis::Family;
use serde::Deserialize;

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Smoothing {
    /// Keeps the leading terms whole, as the paper does.
    Truncate,
    /// Damps each of them by its noise.
    Shrink,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(default)]
pub struct Settings {
    /// `None` follows the support.
    pub basis: Option<Family>,
    /// The paper's kappa: functions per outcome in the first step.
    pub basis_size: Option<usize>,
    /// The terms of each density; `None` cross-validates them.
    pub terms: Option<usize>,
    pub smoothing: Smoothing,
    pub standardize: bool,
    pub standard_errors: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            basis: None,
            basis_size: None,
            terms: None,
            smoothing: Smoothing::Truncate,
            standardize: true,
            standard_errors: true,
        }
    }
}
