//! A model as a table of its cells' probabilities, in which rows look up their likelihoods.

use super::lookup::Lookup;
use crate::error::Result;
use crate::lanes::{rows_of_mut, with_lanes};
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

    pub fn lattice(&self) -> Lattice {
        Lattice::new(self.spec.latent(), self.theta)
    }

    #[inline(always)]
    pub(crate) fn lookup(&self) -> Lookup<'a> {
        Lookup {
            table: self.table,
            offsets: &self.spec.column_offsets,
            per_rescale: OUTCOMES_PER_RESCALE,
        }
    }

    /// Fills `out` with each row's padded likelihoods. Returns the log of the
    /// factors taken out.
    pub fn fill_likelihoods(&self, cells: &Cells, rows: Range<usize>, out: &mut [f64]) -> f64 {
        let of_cells = with_lanes!(self.spec.lanes(), N => {
            let mut log_factors = 0.0;
            for (codes, out) in cells.codes_of(rows.clone()).chunks_exact(cells.width).zip(rows_of_mut::<N>(out)) {
                let (likelihoods, log_factor) = self.lookup().likelihoods::<N>(codes);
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
        let (lanes, lattice) = (self.spec.lanes(), self.lattice());
        let mut posteriors = vec![0.0; rows.len() * lanes];
        self.fill_likelihoods(cells, rows.clone(), &mut posteriors);
        let mut shares = lattice.initial.clone();
        if lattice.latent.has_covariates() {
            shares.resize(posteriors.len(), 0.0);
            lattice
                .logits
                .fill(0..1, cells.covariates(rows), &mut shares);
        }
        for (posterior, shares) in posteriors
            .chunks_mut(lanes)
            .zip(shares.chunks(lanes).cycle())
        {
            (posterior.iter_mut().zip(shares)).for_each(|(mass, share)| *mass *= share);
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
