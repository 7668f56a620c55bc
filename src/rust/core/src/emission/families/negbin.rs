//! The negative binomial law, whose variance is `mean + mean^2 / size`.

use crate::emission::law::*;
use crate::emission::special::{ln_factorial, ln_rising};

#[derive(Debug)]
pub struct NegativeBinomial;

impl Law for NegativeBinomial {
    fn support(&self) -> Support {
        Support::Count
    }

    fn parameters(&self, _: usize) -> Vec<(&'static str, Role)> {
        vec![("mean", Role::Positive), ("size", Role::Positive)]
    }

    fn start(&self, class: &Summary, _: &Summary) -> Vec<f64> {
        // At the Poisson limit the likelihood is flat in the size, and a climb would stall.
        let excess = (class.variance - class.mean).max(0.2 * class.mean);
        vec![class.mean, class.mean * class.mean / excess]
    }

    fn moments(&self, own: Parameters, _: f64) -> [f64; 2] {
        let (mean, size) = (own.value(0), own.value(1));
        [mean, (mean + mean * mean / size).sqrt()]
    }

    fn log_density(&self, own: Parameters, row: Observation) -> f64 {
        let (count, mean, size) = (row.value, own.value(0), own.value(1));
        ln_rising(size, count)[0] - ln_factorial(count) + count * (own.linked(0) - own.linked(1))
            - (size + count) * (mean / size).ln_1p()
    }

    fn differentiate(
        &self,
        own: Parameters,
        row: Observation,
        weight: f64,
        wanted: Information,
        sums: &mut Sums,
    ) {
        let (count, mean, size) = (row.value, own.value(0), own.value(1));
        let [_, slope, bend] = ln_rising(size, count);
        let (kept, lost) = (size / (size + mean), mean / (size + mean));
        let of_mean = kept * (count - mean);
        let of_size = size * (slope - (mean / size).ln_1p()) - of_mean;
        let information = match wanted {
            Information::Observed => {
                let cross = -lost * of_mean;
                let own = -of_size - size * (size * bend + lost) - kept * of_mean;
                [[kept * lost * (size + count), cross], [cross, own]]
            }
            Information::Working => [[kept * mean, 0.0], [0.0, of_size * of_size]],
        };
        sums.add(weight, [0, 1], [of_mean, of_size], information);
    }
}
