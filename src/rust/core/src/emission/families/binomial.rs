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
        // This form holds where regressors take the probability to 0 or 1 in rounding.
        let (logit, chance) = (own.linked(0), own.value(0));
        let rarer = if logit > 0.0 { failures } else { row.value };
        ways + row.trials * chance.max(1.0 - chance).ln() - rarer * logit.abs()
    }

    fn differentiate(
        &self,
        own: Parameters,
        row: Observation,
        weight: f64,
        _: Information,
        sums: &mut Sums,
    ) {
        let mean = row.trials * own.value(0);
        let variance = mean * (1.0 - own.value(0));
        sums.add(weight, [0], [row.value - mean], [[variance]]);
    }
}
