//! The exponential in a form that the compiler can vectorise, which a call into libm is not.

/// `exp(x)` for `x` from -700 to 700, right to two units in the last place. It has no branch, so a
/// loop over it is vectorised.
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    // Adding this rounds to a whole number, and leaves it in the low bits.
    const ROUNDER: f64 = (3u64 << 51) as f64;
    // The first part of log 2 is short enough for its multiples to be exact.
    const LOG_TWO: [f64; 2] = [0.693_145_751_953_125, 1.428_606_820_309_417_3e-6];
    const SERIES: [f64; 14] = {
        let (mut terms, mut power) = ([1.0; 14], 1);
        while power < terms.len() {
            terms[power] = terms[power - 1] / power as f64;
            power += 1;
        }
        terms
    };
    let rounded = x * std::f64::consts::LOG2_E + ROUNDER;
    let twos = rounded - ROUNDER;
    let rest = x - twos * LOG_TWO[0] - twos * LOG_TWO[1];
    let (mut even, mut odd) = (SERIES[12], SERIES[13]);
    for pair in (0..6).rev() {
        even = even * (rest * rest) + SERIES[2 * pair];
        odd = odd * (rest * rest) + SERIES[2 * pair + 1];
    }
    (even + rest * odd) * f64::from_bits(rounded.to_bits().wrapping_add(1023) << 52)
}

/// Replaces each of `values` by the exponential of its distance above `shift`.
pub fn exponentiate(values: &mut [f64], shift: f64) {
    crate::runtime::vectorised(
        #[inline(always)]
        || {
            for value in values {
                *value = exp((*value - shift).clamp(-700.0, 700.0));
            }
        },
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_the_standard_library() {
        for argument in (-7000..=7000).map(|step| f64::from(step) * 0.099_97) {
            assert!((exp(argument) / argument.exp() - 1.0).abs() <= 2.0 * f64::EPSILON);
        }
        assert_eq!(exp(0.0), 1.0);
        assert!(exp(f64::NAN).is_nan());
    }
}
