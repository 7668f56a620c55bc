//! A factor per cell that all classes share, for values that people favour or avoid.
//!
//! Heaps at round numbers say little about the classes. Left to the splines, they
//! would cost each class its smoothness, or call for a class of their own.

use serde::{Deserialize, Serialize};

/// Empty where the cells have no factors.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Heaping {
    pub factors: Vec<f64>,
    /// The standard errors of their logs.
    pub errors: Vec<f64>,
    /// Their effective number.
    pub freedom: f64,
}

impl Heaping {
    /// The posterior means of factors that are gamma distributed about one, with the
    /// variance that the counts show. `None` if those are no noisier than Poisson's.
    pub fn estimate(observed: &[f64], smooth: &[f64]) -> Option<Self> {
        let cells = || observed.iter().zip(smooth);
        // Each cell's excess is weighted by its precision, given the variance so far.
        let improve = |variance: f64, _| {
            let (mut excess, mut information) = (0.0, 0.0);
            for (count, mean) in cells() {
                let weight = (mean / (mean + 1.0) / (1.0 + variance * mean)).powi(2);
                excess += weight * ((count - mean).powi(2) - count);
                information += weight * mean * mean;
            }
            (excess / information).max(0.0)
        };
        let shape = (0..8).fold(0.0, improve).recip();
        shape.is_finite().then(|| Self {
            factors: cells()
                .map(|(count, mean)| (shape + count) / (shape + mean))
                .collect(),
            errors: cells()
                .map(|(count, mean)| (shape + count.max(*mean)).sqrt().recip().min(1.0))
                .collect(),
            freedom: smooth.iter().map(|mean| mean / (shape + mean)).sum(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn large_heaps_are_kept_and_noise_is_not() {
        let smooth = [1000.0; 20];
        let heaped: Vec<f64> = (0..20).map(|at| [1600.0, 400.0][at % 2]).collect();
        let factors = Heaping::estimate(&heaped, &smooth).unwrap().factors;
        assert!((factors[0] - 1.6).abs() < 0.01 && (factors[1] - 0.4).abs() < 0.01);
        let noisy: Vec<f64> = (0..20).map(|at| [1020.0, 980.0][at % 2]).collect();
        assert_eq!(Heaping::estimate(&noisy, &smooth), None);
    }
}
