//! The equations of least squares, in the form of a distribution that has no likelihood.
//!
//! Added to a model, it changes no posterior. But the passes over the rows then sum its equations
//! under those posteriors, and their covariance with the scores. `inference::projection` uses that.

use super::law::*;

#[derive(Debug)]
pub struct Projection;

impl Law for Projection {
    fn support(&self) -> Support {
        Support::Real
    }

    fn parameters(&self, _: usize) -> Vec<(&'static str, Role)> {
        vec![("mean", Role::Location), ("sd", Role::Spread)]
    }

    fn start(&self, class: &Summary, _: &Summary) -> Vec<f64> {
        vec![class.mean, class.variance.sqrt()]
    }

    fn moments(&self, own: Parameters, _: f64) -> [f64; 2] {
        [own.value(0), own.value(1)]
    }

    fn log_density(&self, _: Parameters, _: Observation) -> f64 {
        0.0
    }

    #[inline(always)]
    fn differentiate(
        &self,
        own: Parameters,
        row: Observation,
        weight: f64,
        _: Information,
        sums: &mut Sums,
    ) {
        let residual = row.value - own.value(0);
        let square = (residual / own.value(1)).powi(2);
        let slopes = [[1.0, 0.0], [0.0, 2.0 * square]];
        sums.add(weight, [0, 1], [residual, square - 1.0], slopes);
    }
}
