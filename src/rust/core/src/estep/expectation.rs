//! The E-step.

use super::chain_counts;
use super::counts::Counts;
use super::lookup::Lookup;
use super::splice::{Job, Sequence};
use super::tabulated::Tabulated;
use crate::emission::law::Information;
use crate::error::Result;
use crate::lanes::{lane_add, lane_product, lane_sum, rows_of, rows_of_mut, with_lanes};
use crate::latent::logit_update::LatentCounts;
use crate::latent::{Lattice, LogSum, LogitRows};
use crate::matrix::add_scaled;
use crate::memory::require_memory;
use crate::rows::cells::Cells;
use crate::runtime::Runtime;
use crate::tuning::climb::expectation::{BATCH, CELLS_PER_JOB};
use std::ops::Range;

/// Takes a sequence's rows, their probabilities of the states, and the counts so far.
type Visitor<'a> = &'a mut dyn FnMut(Range<usize>, &[f64], &mut Counts);

impl Tabulated<'_> {
    pub fn counts(&self, cells: &Cells, runtime: &Runtime) -> Result<Counts> {
        if self.spec.is_rowwise() {
            return self.rowwise_counts(cells, Information::Working, runtime);
        }
        let rows = CELLS_PER_JOB / cells.width;
        let mut counts = if self.spec.latent().is_chain() {
            self.chain_counts(cells, &self.chain_jobs(cells, rows), runtime)?
        } else {
            let jobs = cells.jobs(rows);
            runtime.sum(jobs.len(), |job| {
                let (mut counts, rows) = (self.spec.zero_counts(), (cells, jobs[job].clone()));
                counts.log_likelihood =
                    self.count_rows(self.lookup(), rows, &mut counts.cells, &mut counts.latent);
                Ok(counts)
            })?
        };
        counts.scale(cells.scale);
        Ok(counts)
    }

    /// Adds a mixture's rows to the `tallies` of the cells of `lookup`, and to the classes'
    /// `counts`. Returns their log-likelihood.
    pub(super) fn count_rows(
        &self,
        lookup: Lookup,
        (cells, rows): (&Cells, Range<usize>),
        tallies: &mut [f64],
        counts: &mut LatentCounts,
    ) -> f64 {
        let lattice = self.lattice();
        let mut logits = LogitRows::of_each(lattice.latent);
        let log_likelihood = with_lanes!(lattice.lanes, N => {
            let (mut log_likelihood, mut log_factors, lookup) = (LogSum::default(), [0.0; BATCH], lookup);
            let (tallies, mut sizes) = (rows_of_mut::<N>(tallies), [0.0; N]);
            let (mut shares, mut masses) = ([rows_of::<N>(&lattice.initial)[0]; BATCH], [[0.0; N]; BATCH]);
            for first in rows.clone().step_by(BATCH) {
                let batch = first..rows.end.min(first + BATCH);
                let codes = cells.codes_of(batch.clone()).chunks_exact(cells.width);
                if !logits.is_empty() {
                    let shares = shares[..batch.len()].as_flattened_mut();
                    lattice.logits.fill(0..1, cells.covariates(batch.clone()), shares);
                }
                for (at, codes) in codes.clone().enumerate() {
                    let (likelihoods, log_factor) = lookup.likelihoods::<N>(codes);
                    (masses[at], log_factors[at]) = (lane_product(likelihoods, &shares[at]), log_factor);
                }
                for (at, mass) in masses[..batch.len()].iter_mut().enumerate() {
                    let (total, weight) = (lane_sum(*mass), cells.weight(first + at));
                    *mass = lane_product(*mass, &[weight / total; N]);
                    log_likelihood.add(total, weight);
                    log_likelihood.add_log(weight * log_factors[at]);
                }
                for (codes, &mass) in codes.zip(&masses) {
                    lookup.scatter(codes, &mass, tallies);
                    lane_add(&mut sizes, 1.0, &mass);
                }
                if let Some(logit) = logits.first_mut() {
                    for (at, row) in batch.enumerate() {
                        logit.push(&masses[at], &shares[at], cells.covariates(row..row + 1), counts);
                    }
                }
            }
            add_scaled(&mut counts.first, 1.0, &{ sizes });
            log_likelihood.total()
        });
        LogitRows::finish(logits, counts);
        log_likelihood
    }

    fn chain_counts(&self, cells: &Cells, jobs: &[Job], runtime: &Runtime) -> Result<Counts> {
        let mut counts = runtime.sum(jobs.len(), |job| {
            let (mut counts, job) = (self.spec.zero_counts(), &jobs[job]);
            if self.spec.latent().has_covariates() {
                let count = |lattice: &mut Lattice| {
                    self.count_sequences(cells, job, lattice, &mut counts, &mut |_, _, _| ())
                };
                self.lattice().with_spare_buffers(runtime, count)?;
            } else {
                self.count_chains(cells, job, &mut counts, runtime)?;
            }
            Ok(counts)
        })?;
        // Rounding in the overlaps of pieces can leave a count just below zero.
        let LatentCounts { first, moves, .. } = &mut counts.latent;
        for count in counts.cells.iter_mut().chain(first).chain(moves) {
            *count = count.max(0.0);
        }
        Ok(counts)
    }

    fn count_chains(
        &self,
        cells: &Cells,
        job: &Job,
        counts: &mut Counts,
        runtime: &Runtime,
    ) -> Result<()> {
        let (lanes, mut messages) = (self.spec.lanes(), runtime.reuse());
        let longest = job.sequences(cells).map(|(rows, _)| rows.len()).max();
        let room = longest.unwrap_or(0) * lanes;
        if messages.len() < room {
            require_memory(room as f64, "the longest series")?;
            messages.resize(room, 0.0);
        }
        with_lanes!(lanes, N => chain_counts::count::<N>(*self, cells, job, &mut messages, counts));
        runtime.recycle(messages);
        Ok(())
    }

    /// Counts whole sequences. `visit` then gets each one's rows, with their padded and weighted
    /// probabilities of the states.
    pub(super) fn count_sequences(
        &self,
        cells: &Cells,
        job: &Job,
        lattice: &mut Lattice,
        counts: &mut Counts,
        visit: Visitor,
    ) -> Result<()> {
        let mut log_likelihood = LogSum::default();
        let mut logits = LogitRows::of_each(lattice.latent);
        for (rows, weight) in job.sequences(cells) {
            log_likelihood.add_log(weight * self.smooth(cells, rows.clone(), lattice)?);
            (lattice.norms.iter()).for_each(|&norm| log_likelihood.add(norm, weight));
            self.tally(cells, (rows.clone(), weight), lattice, &mut logits, counts);
            visit(rows, &lattice.ratio, counts);
        }
        LogitRows::finish(logits, &mut counts.latent);
        counts.log_likelihood = log_likelihood.total();
        Ok(())
    }

    /// Counts a smoothed sequence, and replaces its ratios by the states' weighted probabilities.
    fn tally(
        &self,
        cells: &Cells,
        (rows, weight): Sequence,
        lattice: &mut Lattice,
        logits: &mut [LogitRows],
        Counts {
            cells: tallies,
            latent: counts,
            ..
        }: &mut Counts,
    ) {
        let (lookup, classes) = (self.lookup(), lattice.latent.classes);
        let mut ratios = std::mem::take(&mut lattice.ratio);
        with_lanes!(lattice.lanes, N => {
            let (tallies, mut moves) = (rows_of_mut::<N>(tallies), [[0.0; N]; N]);
            let (filtered, initial) = (rows_of::<N>(&lattice.filtered), &rows_of::<N>(&lattice.initial)[0]);
            for (period, (row, own)) in rows.zip(rows_of_mut::<N>(&mut ratios)).enumerate() {
                let (ratio, mut mass) = (lane_product(*own, &[weight; N]), [0.0; N]);
                let mut flow = |logit: usize, earlier: f64, prior: &[f64; N], counts: &mut LatentCounts| {
                    let flow = lane_product(lane_product(*prior, &ratio), &[earlier; N]);
                    if let Some(logit) = logits.get_mut(logit) {
                        logit.push(&{ flow }, prior, cells.covariates(row..row + 1), counts);
                    }
                    flow
                };
                if period == 0 {
                    mass = flow(0, 1.0, initial, counts);
                    add_scaled(&mut counts.first, 1.0, &{ mass });
                } else {
                    for (from, prior) in rows_of::<N>(lattice.moves(period)).iter().enumerate() {
                        let flow = flow(lattice.latent.leaving(from), filtered[period - 1][from], prior, counts);
                        lane_add(&mut moves[from], 1.0, &flow);
                        lane_add(&mut mass, 1.0, &flow);
                    }
                }
                lookup.scatter(cells.row(row), &mass, tallies);
                *own = mass;
            }
            for (total, own) in counts.moves.chunks_mut(classes).zip(&moves) {
                add_scaled(total, 1.0, own);
            }
        });
        lattice.ratio = ratios;
    }
}
