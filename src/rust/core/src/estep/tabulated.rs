//! A model as a table of its cells' probabilities, in which rows look up their likelihoods.

use crate::error::Result;
use crate::lanes::{lane_add, lane_product, rows_of, rows_of_mut, with_lanes};
use crate::latent::Lattice;
use crate::matrix::normalise;
use crate::memory::require_memory;
use crate::model::specification::Specification;
use crate::rows::cells::Cells;
use crate::tuning::climb::tabulated::OUTCOMES_PER_RESCALE;
use std::ops::Range;

/// A model as a pass over rows needs it.
#[derive(Clone, Copy)]
pub struct Tabulated<'a> {
    pub spec: &'a Specification,
    /// At least the latent process's parameters.
    pub theta: &'a [f64],
    pub table: &'a [f64],
}

impl<'a> Tabulated<'a> {
    /// Whether the rows can go through the kernel for plain mixtures.
    pub fn is_plain_mixture(&self) -> bool {
        !(self.spec.latent().is_chain() || self.spec.latent().has_covariates())
    }

    pub fn lattice(&self) -> Lattice<'a> {
        Lattice::new(self.spec.latent(), self.theta)
    }

    /// A row's likelihood in each class, and the log of a factor taken out of it.
    #[inline(always)]
    pub(crate) fn likelihoods<const N: usize>(&self, codes: &[u16]) -> ([f64; N], f64) {
        let (table, offsets) = (rows_of::<N>(self.table), &self.spec.column_offsets);
        let multiply = |start: [f64; N], codes: &[u16], offsets: &[usize]| {
            codes
                .iter()
                .zip(offsets)
                .fold(start, |product, (&code, offset)| {
                    lane_product(product, &table[offset + code as usize])
                })
        };
        if codes.len() <= OUTCOMES_PER_RESCALE {
            return (multiply([1.0; N], codes, offsets), 0.0);
        }
        // Each class keeps its own binary exponent: one that trails by 1e-400
        // halfway through the outcomes may yet win.
        const MANTISSA: u64 = (1 << 52) - 1;
        let (mut product, mut exponents) = ([1.0; N], [0i64; N]);
        for (codes, offsets) in codes
            .chunks(OUTCOMES_PER_RESCALE)
            .zip(offsets.chunks(OUTCOMES_PER_RESCALE))
        {
            product = multiply(product, codes, offsets);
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
        for (&code, offset) in codes.iter().zip(&self.spec.column_offsets) {
            lane_add(&mut counts[offset + code as usize], 1.0, mass);
        }
    }

    /// Fills `out` with each row's padded likelihoods. Returns the log of the
    /// factors taken out.
    pub fn fill_likelihoods(&self, cells: &Cells, rows: Range<usize>, out: &mut [f64]) -> f64 {
        let of_cells = with_lanes!(self.spec.lanes(), N => {
            let mut log_factors = 0.0;
            for (codes, out) in cells.codes_of(rows.clone()).chunks_exact(cells.width).zip(rows_of_mut::<N>(out)) {
                let (likelihoods, log_factor) = self.likelihoods::<N>(codes);
                *out = likelihoods;
                log_factors += log_factor;
            }
            log_factors
        });
        if !self.spec.is_rowwise() {
            return of_cells;
        }
        of_cells + self.weigh(cells, rows, out)
    }

    /// The padded class probabilities of a mixture's `rows`, one after another.
    pub(crate) fn row_posteriors(&self, cells: &Cells, rows: Range<usize>) -> Vec<f64> {
        let (latent, mut shares) = (self.spec.latent(), self.lattice().initial);
        let mut posteriors = vec![0.0; rows.len() * shares.len()];
        self.fill_likelihoods(cells, rows.clone(), &mut posteriors);
        for (row, posterior) in rows.zip(posteriors.chunks_mut(shares.len())) {
            if latent.has_covariates() {
                latent.fill_probabilities(
                    self.theta,
                    0,
                    cells.covariates(row..row + 1),
                    &mut shares,
                );
            }
            (posterior.iter_mut().zip(&shares)).for_each(|(mass, share)| *mass *= share);
            normalise(posterior);
        }
        posteriors
    }

    /// Runs both passes over one unit. Returns the log of the factors taken out.
    pub fn smooth(&self, cells: &Cells, rows: Range<usize>, lattice: &mut Lattice) -> Result<f64> {
        let log_factors = self.load(cells, rows, lattice)?;
        lattice.smooth();
        Ok(log_factors)
    }

    /// Puts one unit's likelihoods in the lattice. Returns the log of the factors taken out.
    pub(crate) fn load(
        &self,
        cells: &Cells,
        rows: Range<usize>,
        lattice: &mut Lattice,
    ) -> Result<f64> {
        let matrices = if cells.terms > 0 {
            self.spec.classes()
        } else {
            0
        };
        require_memory(
            (rows.len() * lattice.lanes * (3 + matrices)) as f64,
            "the longest series",
        )?;
        lattice.load(rows.len(), cells.covariates(rows.clone()));
        Ok(self.fill_likelihoods(cells, rows, &mut lattice.ratio))
    }
}
