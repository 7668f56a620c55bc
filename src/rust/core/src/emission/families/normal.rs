//! The normal law.

use crate::emission::law::*;
use crate::emission::least_squares;
use crate::emission::regression::Batch;
use std::f64::consts::TAU;

#[derive(Debug)]
pub struct Normal;

impl Law for Normal {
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

    fn log_density(&self, own: Parameters, row: Observation) -> f64 {
        let z = (row.value - own.value(0)) / own.value(1);
        -(z * z + TAU.ln()) / 2.0 - own.linked(1)
    }

    fn differentiate(
        &self,
        own: Parameters,
        row: Observation,
        weight: f64,
        wanted: Information,
        sums: &mut Sums,
    ) {
        let precision = 1.0 / own.value(1);
        let z = (row.value - own.value(0)) * precision;
        let (cross, spread) = match wanted {
            Information::Observed => (2.0 * z * precision, 2.0 * z * z),
            Information::Working => (0.0, 2.0),
        };
        let information = [[precision * precision, cross], [cross, spread]];
        sums.add(weight, [0, 1], [z * precision, z * z - 1.0], information);
    }

    fn add_log_densities(&self, own: Parameters, rows: Batch, logs: &mut [f64]) {
        if least_squares::add_log_densities(own, rows, logs).is_none() {
            rows.add_log_densities(self, own, logs);
        }
    }

    fn add_derivatives(
        &self,
        own: Parameters,
        rows: Batch,
        masses: &[f64],
        wanted: Information,
        totals: &mut Derivatives,
    ) {
        if least_squares::add_derivatives(own, rows, masses, wanted, totals).is_none() {
            rows.add_derivatives(self, own, masses, wanted, totals);
        }
    }
}
