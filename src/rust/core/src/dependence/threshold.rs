//! A categorical member of a copula: its answer says between which two thresholds its normal
//! score lies. Given the smooth members' scores, that score is normal, so it integrates out.

use super::normal::{normal_cdf, normal_density};
use crate::tuning::dependence::{FARTHEST_SCORE, NARROWEST_CATEGORY};

/// What a row's answer says of the score behind it.
#[derive(Default)]
pub struct Truncated {
    pub mean: f64,
    pub variance: f64,
    /// What the answer adds to the row's log-factor, beside a score of zero.
    pub log_factor: f64,
    /// The derivatives of that in the two thresholds.
    pub slopes: [f64; 2],
}

/// The probability between two scores, from the side on which it keeps its digits.
fn mass([low, high]: [f64; 2]) -> f64 {
    match low > 0.0 {
        true => normal_cdf(-low) - normal_cdf(-high),
        false => normal_cdf(high) - normal_cdf(low),
    }
}

impl Truncated {
    /// `precision` is the member's diagonal entry of `P`, and `pull` the others' part of `P m`.
    pub fn new(thresholds: [f64; 2], precision: f64, pull: f64) -> Self {
        let [low, high] = thresholds;
        if high - low < NARROWEST_CATEGORY {
            return Self {
                mean: low,
                log_factor: -low * (pull + (precision - 1.0) * low / 2.0),
                ..Self::default()
            };
        }
        let (centre, spread) = (-pull / precision, precision.sqrt().recip());
        let ends = thresholds.map(|own| (own - centre) / spread);
        let excess = (ends[0] - FARTHEST_SCORE).max(0.0) + (ends[1] + FARTHEST_SCORE).min(0.0);
        let ends = ends.map(|own| own - excess);
        let (given, alone) = (mass(ends), mass(thresholds));
        let [first, last] = ends.map(|own| normal_density(own) / given);
        let shift = first - last;
        let square = 1.0 + ends[0] * first - ends[1] * last;
        Self {
            mean: centre + spread * (shift + excess),
            variance: (square - shift * shift).max(0.0) / precision,
            log_factor: (spread * given / alone).ln()
                - pull * centre / 2.0
                - excess.abs() * (FARTHEST_SCORE + excess.abs() / 2.0),
            slopes: [
                normal_density(low) / alone - first / spread,
                last / spread - normal_density(high) / alone,
            ],
        }
    }
}
