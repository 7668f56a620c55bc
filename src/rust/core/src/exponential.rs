//! The exponential in a form that the compiler can vectorise, which a call into libm is not.

/// Right to a relative 1e-14. Arguments beyond 700 in size are taken as 700.
#[inline(always)]
pub fn exp(argument: f64) -> f64 {
    // Adding this rounds to a whole number, which then stands in the lowest bits.
    const ROUNDER: f64 = 6_755_399_441_055_744.0;
    // The log of two in two parts, the first of which multiplies exactly.
    const LN_2: [f64; 2] = [0.693_147_180_369_123_8, 1.908_214_929_270_587_7e-10];
    const FACTORIALS: [f64; 12] = [
        39_916_800.0,
        3_628_800.0,
        362_880.0,
        40_320.0,
        5_040.0,
        720.0,
        120.0,
        24.0,
        6.0,
        2.0,
        1.0,
        1.0,
    ];
    let argument = argument.clamp(-700.0, 700.0);
    let rounded = argument * std::f64::consts::LOG2_E + ROUNDER;
    let halvings = rounded - ROUNDER;
    let rest = argument - halvings * LN_2[0] - halvings * LN_2[1];
    let mut series = 0.0;
    for factorial in FACTORIALS {
        series = series * rest + 1.0 / factorial;
    }
    series * f64::from_bits(rounded.to_bits().wrapping_add(1023) << 52)
}

/// Replaces each of `values` by the exponential of its distance above `shift`.
pub fn exponentiate(values: &mut [f64], shift: f64) {
    crate::runtime::vectorised(
        #[inline(always)]
        || {
            for value in values {
                *value = exp(*value - shift);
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
            assert!((exp(argument) / argument.exp() - 1.0).abs() < 1e-14);
        }
        assert_eq!(exp(0.0), 1.0);
        assert!(exp(f64::NEG_INFINITY) < 1e-300 && exp(f64::NAN).is_nan());
    }
}
