//! A row's way into a table of cells, and back.

use crate::lanes::{lane_add, lane_product, rows_of};

#[derive(Clone, Copy)]
pub struct Lookup<'a> {
    /// Cell after cell, its padded probabilities by class.
    pub table: &'a [f64],
    /// Each column's first cell.
    pub offsets: &'a [usize],
    /// So many columns' probabilities can be multiplied without underflow.
    pub per_rescale: usize,
}

impl Lookup<'_> {
    /// A row's likelihood in each class, and the log of a factor taken out of it.
    #[inline(always)]
    pub(crate) fn likelihoods<const N: usize>(&self, codes: &[u16]) -> ([f64; N], f64) {
        let (table, offsets) = (rows_of::<N>(self.table), self.offsets);
        let multiply = |start: [f64; N], codes: &[u16], offsets: &[usize]| {
            codes
                .iter()
                .zip(offsets)
                .fold(start, |product, (&code, offset)| {
                    lane_product(product, &table[offset + code as usize])
                })
        };
        if codes.len() <= self.per_rescale {
            return (multiply([1.0; N], codes, offsets), 0.0);
        }
        // Each class keeps its own binary exponent: one that trails by 1e-400
        // halfway through the outcomes may yet win.
        const MANTISSA: u64 = (1 << 52) - 1;
        let (mut product, mut exponents) = ([1.0; N], [0i64; N]);
        let mut first = 0;
        while first < codes.len() {
            let end = codes.len().min(first + self.per_rescale);
            (product, first) = (
                multiply(product, &codes[first..end], &offsets[first..end]),
                end,
            );
            for (value, exponent) in product.iter_mut().zip(&mut exponents) {
                *exponent += (value.to_bits() >> 52) as i64 - 1023;
                *value = f64::from_bits((value.to_bits() & MANTISSA) | 1f64.to_bits());
            }
        }
        let highest = exponents.into_iter().fold(i64::MIN, i64::max);
        for (value, exponent) in product.iter_mut().zip(exponents) {
            *value *= f64::from_bits((((exponent - highest).max(-700) + 1022) as u64) << 52);
        }
        (product, (highest + 1) as f64 * std::f64::consts::LN_2)
    }

    #[inline(always)]
    pub(crate) fn scatter<const N: usize>(
        &self,
        codes: &[u16],
        mass: &[f64; N],
        counts: &mut [[f64; N]],
    ) {
        for (&code, offset) in codes.iter().zip(self.offsets) {
            lane_add(&mut counts[offset + code as usize], 1.0, mass);
        }
    }
}
