//! The E-step.

use super::chain_counts;
use super::counts::Counts;
use super::splice::Job;
use super::tabulated::Tabulated;
use crate::emission::law::Information;
use crate::error::Result;
use crate::lanes::{
    lane_add, lane_product, lane_sum, rows_of, rows_of_mut, with_lanes, MOST_CLASSES,
};
use crate::latent::logit_update::LatentCounts;
use crate::latent::{Lattice, LogSum};
use crate::memory::require_memory;
use crate::rows::cells::Cells;
use crate::runtime::Runtime;
use crate::tuning::climb::expectation::CELLS_PER_JOB;
use std::ops::Range;

impl Tabulated<'_> {
    pub fn counts(&self, cells: &Cells, runtime: &Runtime) -> Result<Counts> {
        if self.spec.is_rowwise() {
            return self.rowwise_counts(cells, Information::Working, runtime);
        }
        let rows = CELLS_PER_JOB / cells.width;
        let mut counts = if self.spec.latent().is_chain() {
            self.chain_counts(cells, &self.chain_jobs(cells, rows), runtime)?
        } else {
            let (jobs, shares) = (cells.jobs(rows), self.lattice().initial);
            runtime.sum(jobs.len(), |job| {
                let mut counts = self.spec.zero_counts();
                with_lanes!(self.spec.lanes(), N => self.count_rows::<N>(cells, jobs[job].clone(), &shares, &mut counts));
                Ok(counts)
            })?
        };
        counts.scale(cells.scale);
        Ok(counts)
    }

    #[inline(always)]
    fn count_rows<const N: usize>(
        &self,
        cells: &Cells,
        rows: Range<usize>,
        shares: &[f64],
        counts: &mut Counts,
    ) {
        let (mut shares, tallies) = (rows_of::<N>(shares)[0], rows_of_mut::<N>(&mut counts.cells));
        let latent = self.spec.latent();
        let (mut log_likelihood, mut sizes) = (LogSum::default(), [0.0; N]);
        for (row, codes) in rows
            .clone()
            .zip(cells.codes_of(rows).chunks_exact(cells.width))
        {
            let (likelihoods, log_factor) = self.likelihoods::<N>(codes);
            if latent.has_covariates() {
                let mut own = [0.0; N];
                latent.fill_probabilities(self.theta, 0, cells.covariates(row..row + 1), &mut own);
                shares = own;
            }
            let joint = lane_product(likelihoods, &shares);
            let (total, weight) = (lane_sum(joint), cells.weight(row));
            let mass = lane_product(joint, &[weight / total; N]);
            self.scatter(codes, &mass, tallies);
            if latent.has_covariates() {
                let (own, shares, covariates) = (mass, shares, cells.covariates(row..row + 1));
                (counts.latent).add_row(&latent, 0, &own, &shares, covariates);
            }
            lane_add(&mut sizes, 1.0, &mass);
            log_likelihood.add(total, weight);
            log_likelihood.add_log(weight * log_factor);
        }
        counts.log_likelihood = log_likelihood.total();
        counts
            .latent
            .first
            .copy_from_slice(&sizes[..self.spec.classes()]);
    }

    fn chain_counts(&self, cells: &Cells, jobs: &[Job], runtime: &Runtime) -> Result<Counts> {
        let mut counts = runtime.sum(jobs.len(), |job| {
            let (mut counts, job) = (self.spec.zero_counts(), &jobs[job]);
            if self.spec.latent().has_covariates() {
                let count = |lattice: &mut Lattice| self.count_sequences(cells, job, lattice, &mut counts);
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

    fn count_sequences(
        &self,
        cells: &Cells,
        job: &Job,
        lattice: &mut Lattice,
        counts: &mut Counts,
    ) -> Result<()> {
        let mut log_likelihood = LogSum::default();
        for (rows, weight) in job.sequences(cells) {
            log_likelihood.add_log(weight * self.smooth(cells, rows.clone(), lattice)?);
            lattice
                .norms
                .iter()
                .for_each(|&norm| log_likelihood.add(norm, weight));
            with_lanes!(lattice.lanes, N => self.tally::<N>(cells, rows.clone(), lattice, counts));
            tally_covariates(cells, rows, lattice, &mut counts.latent);
        }
        counts.log_likelihood = log_likelihood.total();
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn tally<const N: usize>(
        &self,
        cells: &Cells,
        rows: Range<usize>,
        lattice: &Lattice,
        counts: &mut Counts,
    ) {
        let (filtered, ratios) = (
            rows_of::<N>(&lattice.filtered),
            rows_of::<N>(&lattice.ratio),
        );
        let (tallies, weight) = (
            rows_of_mut::<N>(&mut counts.cells),
            [cells.weight(rows.start); N],
        );
        let first = lane_product(
            lane_product(rows_of::<N>(&lattice.initial)[0], &ratios[0]),
            &weight,
        );
        self.scatter(cells.row(rows.start), &first, tallies);
        crate::matrix::add_scaled(&mut counts.latent.first, 1.0, &first);
        if rows.len() == 1 {
            return;
        }
        let mut moves = [[0.0; N]; N];
        for (period, codes) in cells
            .codes_of(rows)
            .chunks_exact(cells.width)
            .enumerate()
            .skip(1)
        {
            let (ratio, mut mass) = (lane_product(ratios[period], &weight), [0.0; N]);
            for ((row, earlier), moves) in rows_of::<N>(lattice.moves(period))
                .iter()
                .zip(filtered[period - 1])
                .zip(&mut moves)
            {
                let flow = lane_product(lane_product(*row, &ratio), &[earlier; N]);
                lane_add(moves, 1.0, &flow);
                lane_add(&mut mass, 1.0, &flow);
            }
            self.scatter(codes, &mass, tallies);
        }
        for (total, own) in counts
            .latent
            .moves
            .chunks_mut(lattice.latent.classes)
            .zip(&moves)
        {
            crate::matrix::add_scaled(total, 1.0, own);
        }
    }
}

pub(crate) fn tally_covariates(
    cells: &Cells,
    rows: Range<usize>,
    lattice: &Lattice,
    counts: &mut LatentCounts,
) {
    let (latent, weight) = (lattice.latent, cells.weight(rows.start));
    let outcomes = &mut [0.0; MOST_CLASSES][..latent.classes];
    for (period, row) in rows.enumerate() {
        let mut add = |logit: usize, mass: f64, probabilities: &[f64]| {
            let flows = probabilities
                .iter()
                .zip(&lattice.ratio[period * lattice.lanes..]);
            outcomes
                .iter_mut()
                .zip(flows)
                .for_each(|(out, (prior, ratio))| *out = weight * mass * prior * ratio);
            counts.add_row(
                &latent,
                logit,
                outcomes,
                probabilities,
                cells.covariates(row..row + 1),
            );
        };
        if period == 0 {
            add(0, 1.0, &lattice.initial);
            continue;
        }
        for (from, probabilities) in lattice.moves(period).chunks(lattice.lanes).enumerate() {
            add(
                latent.leaving(from),
                lattice.filtered_at(period - 1)[from],
                probabilities,
            );
        }
    }
}
