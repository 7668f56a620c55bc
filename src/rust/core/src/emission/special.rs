//! Logs of factorials, and their derivatives.

use crate::tuning::emission::special::SERIES_FROM;
use std::sync::LazyLock;

/// `ln(count!)` for a whole number.
#[inline(always)]
pub fn ln_factorial(count: f64) -> f64 {
    static SMALL: LazyLock<[f64; 256]> =
        LazyLock::new(|| std::array::from_fn(|count| libm::lgamma(count as f64 + 1.0)));
    let known = SMALL.get(count as usize).copied();
    known.unwrap_or_else(|| libm::lgamma(count + 1.0))
}

/// The log of `base (base + 1) ... (base + count - 1)`, and its first two derivatives
/// in `base`. A difference of log-gamma functions would lose all digits for a large `base`.
pub fn ln_rising(mut base: f64, mut count: f64) -> [f64; 3] {
    let (mut product, mut first, mut second) = (1.0, 0.0, 0.0);
    while count > 0.0 && base < SERIES_FROM {
        product *= base;
        first += 1.0 / base;
        second -= 1.0 / (base * base);
        (base, count) = (base + 1.0, count - 1.0);
    }
    if count <= 0.0 {
        return [product.ln(), first, second];
    }
    let (top, growth) = (base + count, (count / base).ln_1p());
    let (near, far) = (stirling_remainder(base), stirling_remainder(top));
    let gap = count / (base * top);
    [
        product.ln() + (base - 0.5) * growth + count * (top.ln() - 1.0) + (far[0] - near[0]),
        first + growth + gap / 2.0 + (far[1] - near[1]),
        second - gap * (1.0 + (1.0 / base + 1.0 / top) / 2.0) + (far[2] - near[2]),
    ]
}

/// What Stirling's formula leaves out of `ln Gamma(x)`, and its first two derivatives.
fn stirling_remainder(x: f64) -> [f64; 3] {
    let (u, v) = (1.0 / x, 1.0 / (x * x));
    [
        u * (1.0 / 12.0 - v * (1.0 / 360.0 - v * (1.0 / 1260.0 - v / 1680.0))),
        -v * (1.0 / 12.0 - v * (1.0 / 120.0 - v * (1.0 / 252.0 - v / 240.0))),
        u * v * (1.0 / 6.0 - v * (1.0 / 30.0 - v * (1.0 / 42.0 - v / 30.0))),
    ]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rising_factorial_is_the_sum_of_its_terms() {
        for base in [1e-3, 2.5, 14.2, 15.0, 300.0, 1e9] {
            for count in [0, 1, 7, 40, 3000] {
                let terms = || (0..count).map(|step| base + f64::from(step));
                let expected: [f64; 3] = [
                    terms().map(f64::ln).sum(),
                    terms().map(f64::recip).sum(),
                    terms().map(|term| -term.powi(-2)).sum(),
                ];
                for (found, expected) in ln_rising(base, f64::from(count)).iter().zip(expected) {
                    assert!((found - expected).abs() <= 1e-10 * expected.abs());
                }
            }
        }
    }
}
