//! What every estimator says about one class's distribution of one block.

use crate::matrix::Matrix;

/// Estimates with their first-order sampling errors.
#[derive(Debug, Clone, Default)]
pub struct Linearised {
    pub estimate: Vec<f64>,
    /// The less smoothed estimate, on which intervals are centred.
    pub centre: Vec<f64>,
    /// A column per estimate; their inner products are the centres' covariances.
    /// It has no rows where the fit has no standard errors.
    pub loadings: Matrix,
}

/// The distribution of one block in one class: point masses and a density.
pub trait ClassLaw {
    /// The point masses (a categorical block has nothing else), in the order of
    /// the marginal's atoms, followed by the density at `points`.
    fn linearise(&self, points: &[f64]) -> Linearised;

    /// As `linearise`, for the curve that underlies rounded and heaped values.
    fn levelled(&self, points: &[f64]) -> Linearised {
        self.linearise(points)
    }

    /// Increasing points that span the density, close enough for the trapezoid rule.
    fn mesh(&self) -> Vec<f64>;

    /// The log of the mass of the atom at this position among the atoms.
    fn log_mass(&self, atom: usize) -> f64;

    /// The log-density: finite everywhere inside the support.
    fn log_density(&self, value: f64) -> f64;
}
