//! The binomial law.

use crate::emission::law::*;
use crate::emission::special::ln_factorial;

#[derive(Debug)]
pub struct Binomial;

impl Law for Binomial {
    fn support(&self) -> Support {
        Support::Successes
    }

    fn parameters(&self, _: usize) -> Vec<(&'static str, Role)> {
        vec![("prob", Role::Probability)]
    }

    fn start(&self, class: &Summary, _: &Summary) -> Vec<f64> {
        vec![class.mean / class.trials]
    }

    fn moments(&self, own: Parameters, trials: f64) -> [f64; 2] {
        let mean = trials * own.value(0);
        [mean, (mean * logistic(-own.linked(0))).sqrt()]
    }

    fn log_density(&self, own: Parameters, row: Observation) -> f64 {
        let failures = row.trials - row.value;
        let ways = ln_factorial(row.trials) - ln_factorial(row.value) - ln_factorial(failures);
        ways + row.trials * own.value(0).ln() - failures * own.linked(0)
    }

    fn differentiate(
        &self,
        own: Parameters,
        row: Observation,
        weight: f64,
        _: Information,
        sums: &mut Derivatives,
    ) {
        let mean = row.trials * own.value(0);
        let variance = mean * (1.0 - own.value(0));
        sums.add(weight, [0], [row.value - mean], [[variance]]);
    }
}
