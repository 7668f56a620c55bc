//! Short vectors of a constant length, which the compiler keeps in registers.

/// The width to which a vector over classes is padded, to fill vector registers.
pub fn lanes(classes: usize) -> usize {
    match classes {
        0..=16 => classes.next_power_of_two().max(2),
        _ => MOST_CLASSES,
    }
}

pub const MOST_CLASSES: usize = 64;

/// Evaluates `$body` with the constant `$n` equal to `$lanes`, vectorised.
macro_rules! with_lanes {
    ($lanes:expr, $n:ident => $body:expr) => {
        with_lanes!(@ $lanes, $n, $body, 2 4 8 16)
    };
    (@ $lanes:expr, $n:ident, $body:expr, $($width:literal)*) => {
        match $lanes {
            $($width => $crate::runtime::vectorised(#[inline(always)] || {
                const $n: usize = $width;
                $body
            }),)*
            // So many classes are rare, and a second copy of their code is slow to compile.
            _ => {
                const $n: usize = $crate::lanes::MOST_CLASSES;
                $body
            }
        }
    };
}
pub(crate) use with_lanes;

#[inline(always)]
pub fn rows_of<const N: usize>(flat: &[f64]) -> &[[f64; N]] {
    pulp::as_arrays(flat).0
}

#[inline(always)]
pub fn rows_of_mut<const N: usize>(flat: &mut [f64]) -> &mut [[f64; N]] {
    pulp::as_arrays_mut(flat).0
}

#[inline(always)]
pub fn lane_product<const N: usize>(mut left: [f64; N], right: &[f64; N]) -> [f64; N] {
    for lane in 0..N {
        left[lane] *= right[lane];
    }
    left
}

/// `target += factor * source`.
#[inline(always)]
pub fn lane_add<const N: usize>(target: &mut [f64; N], factor: f64, source: &[f64; N]) {
    let mut sum = *target;
    for lane in 0..N {
        sum[lane] += factor * source[lane];
    }
    *target = sum;
}

/// A sum in four strands, which do not wait for one another.
#[inline(always)]
pub fn quick_sum(values: &[f64]) -> f64 {
    let ((rows, rest), mut sums) = (pulp::as_arrays::<4, f64>(values), [0.0; 4]);
    rows.iter().for_each(|row| lane_add(&mut sums, 1.0, row));
    lane_sum(sums) + rest.iter().sum::<f64>()
}

/// Sums by halves, which vectorises and has one result on every processor.
#[inline(always)]
pub fn lane_sum<const N: usize>(mut values: [f64; N]) -> f64 {
    let mut width = N / 2;
    while width > 0 {
        for lane in 0..width {
            values[lane] += values[lane + width];
        }
        width /= 2;
    }
    values[0]
}
