//! The Poisson law.

use crate::emission::law::*;
use crate::emission::special::ln_factorial;

#[derive(Debug)]
pub struct Poisson;

impl Law for Poisson {
    fn support(&self) -> Support {
        Support::Count
    }

    fn parameters(&self, _: usize) -> Vec<(&'static str, Role)> {
        vec![("mean", Role::Positive)]
    }

    fn start(&self, class: &Summary, _: &Summary) -> Vec<f64> {
        vec![class.mean]
    }

    fn moments(&self, own: Parameters, _: f64) -> [f64; 2] {
        [own.value(0), own.value(0).sqrt()]
    }

    fn log_density(&self, own: Parameters, row: Observation) -> f64 {
        row.value * own.linked(0) - own.value(0) - ln_factorial(row.value)
    }

    fn differentiate(
        &self,
        own: Parameters,
        row: Observation,
        weight: f64,
        _: Information,
        sums: &mut Sums,
    ) {
        let mean = own.value(0);
        sums.add(weight, [0], [row.value - mean], [[mean]]);
    }
}
