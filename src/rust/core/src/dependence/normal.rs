//! The standard normal law.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

/// No probability is taken nearer to 0 or 1, so that every score is finite.
pub const LEAST_TAIL: f64 = 1e-12;

pub fn normal_density(score: f64) -> f64 {
    (-score * score / 2.0).exp() / TAU.sqrt()
}

pub fn normal_cdf(score: f64) -> f64 {
    libm::erfc(-score * FRAC_1_SQRT_2) / 2.0
}

/// Formula 26.2.23 of Abramowitz and Stegun, and one step of Halley's method.
pub fn normal_quantile(level: f64) -> f64 {
    let tail = level.min(1.0 - level).max(LEAST_TAIL);
    let t = (-2.0 * tail.ln()).sqrt();
    let rough = (2.515517 + t * (0.802853 + t * 0.010328))
        / (1.0 + t * (1.432788 + t * (0.189269 + t * 0.001308)))
        - t;
    let step = (normal_cdf(rough) - tail) / normal_density(rough);
    (rough - step / (1.0 + rough * step / 2.0)).copysign(level - 0.5)
}
