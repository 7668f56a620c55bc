//! The law of a smooth outcome's errors while the starts compete: Student's.
//!
//! Under a normal law, one outlier or a long tail would draw a class to itself from every start.

use super::spread::Scaling;
use crate::emission::law::*;
use crate::tuning::emission::shaped::SEARCH_FREEDOM;
use std::f64::consts::PI;
use std::ops::Range;
use std::sync::LazyLock;

#[derive(Debug)]
pub struct Provisional(pub Scaling);

/// With this, the spread is the standard deviation.
const SCALE: f64 = SEARCH_FREEDOM - 2.0;

static LOG_HEIGHT: LazyLock<f64> = LazyLock::new(|| {
    let half = SEARCH_FREEDOM / 2.0;
    libm::lgamma(half + 0.5) - libm::lgamma(half) - (PI * SCALE).ln() / 2.0
});

impl Law for Provisional {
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
        [own.value(0), self.0.spread(own).value]
    }

    fn indices(&self, _: usize) -> Range<usize> {
        self.0.indices()
    }

    #[inline(always)]
    fn log_density(&self, own: Parameters, row: Observation) -> f64 {
        let spread = self.0.spread(own);
        let z = (row.value - own.value(0)) / spread.value;
        *LOG_HEIGHT - (SEARCH_FREEDOM + 1.0) / 2.0 * (1.0 + z * z / SCALE).ln() - spread.log
    }

    #[inline(always)]
    fn differentiate(
        &self,
        own: Parameters,
        row: Observation,
        weight: f64,
        wanted: Information,
        sums: &mut Sums,
    ) {
        let scale = self.0.spread(own);
        let precision = 1.0 / scale.value;
        let z = (row.value - own.value(0)) * precision;
        let pull = (SEARCH_FREEDOM + 1.0) / (SCALE + z * z);
        let kept = 2.0 * SCALE / (SCALE + z * z);
        let (own, cross, spread) = match wanted {
            Information::Observed => (kept - 1.0, kept * pull * z * precision, kept * pull * z * z),
            // Reweighted least squares.
            Information::Working => (1.0, 0.0, 2.0),
        };
        let information = [[own * pull * precision * precision, cross], [cross, spread]];
        let score = [pull * z * precision, pull * z * z - 1.0];
        scale.add(weight, score, information, wanted, sums);
    }
}
