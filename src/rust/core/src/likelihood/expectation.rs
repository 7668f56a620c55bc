//! The E-step: expected counts and the log-likelihood.

use super::cells::Cells;
use super::chain_counts;
pub use super::link_update::LinkCounts;
use super::model::Family;
use crate::error::Result;
use crate::latent::{
    lane_add, lane_product, lane_sum, rows_of, rows_of_mut, with_lanes, Lattice, LogSum,
};
use crate::runtime::{require_memory, Merge, Runtime};
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// Cell look-ups per job: enough to outweigh merging its counts.
const CELLS_PER_JOB: usize = 1 << 18;
/// Outcomes multiplied between rescalings.
const OUTCOMES_PER_RESCALE: usize = 16;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Counts {
    pub log_likelihood: f64,
    /// Laid out as a family's table of cells.
    pub cells: Vec<f64>,
    pub link: LinkCounts,
}

impl Counts {
    pub fn zeros(family: &Family) -> Self {
        Self {
            log_likelihood: 0.0,
            cells: vec![0.0; family.table_size()],
            link: LinkCounts::zeros(&family.link()),
        }
    }

    pub(super) fn scale(&mut self, factor: f64) {
        self.log_likelihood *= factor;
        self.cells.iter_mut().for_each(|count| *count *= factor);
        self.link.scale(factor);
    }

    /// Renumbers class `order[k]` as `k`. The logits' information is dropped.
    pub(super) fn reorder(&mut self, family: &Family, order: &[usize]) {
        let pick = |row: &[f64]| order.iter().map(|&class| row[class]).collect::<Vec<f64>>();
        for row in self
            .cells
            .chunks_mut(family.lanes())
            .chain([&mut self.link.first[..]])
        {
            let picked = pick(row);
            row[..order.len()].copy_from_slice(&picked);
        }
        let rows: Vec<&[f64]> = self.link.moves.chunks(order.len()).collect();
        self.link.moves = order
            .iter()
            .filter_map(|&from| rows.get(from))
            .flat_map(|row| pick(row))
            .collect();
        if family.link().has_covariates() {
            self.link.score = family.link().reordered(&self.link.score, order);
            self.link.information.clear();
        }
    }

    /// Expected rows per class, missing outcomes included.
    pub fn class_sizes(&self) -> Vec<f64> {
        let mut sizes = self.link.first.clone();
        self.link
            .moves
            .chunks(sizes.len())
            .for_each(|row| crate::matrix::add_scaled(&mut sizes, 1.0, row));
        sizes
    }
}

impl Merge for Counts {
    fn merge(&mut self, later: Self) {
        self.log_likelihood += later.log_likelihood;
        self.cells.merge(later.cells);
        self.link.merge(later.link);
    }
}

/// A model as a pass over rows needs it.
#[derive(Clone, Copy)]
pub struct Tabulated<'a> {
    pub family: &'a Family,
    /// At least the link's parameters.
    pub theta: &'a [f64],
    pub table: &'a [f64],
}

impl<'a> Tabulated<'a> {
    /// Whether the rows can go through the kernel for plain mixtures.
    pub fn is_plain_mixture(&self) -> bool {
        !(self.family.link().is_chain() || self.family.link().has_covariates())
    }

    pub fn lattice(&self) -> Lattice<'a> {
        Lattice::new(self.family.link(), self.theta)
    }

    pub fn counts(&self, cells: &Cells, runtime: &Runtime) -> Result<Counts> {
        let jobs = cells.jobs(CELLS_PER_JOB / cells.width);
        let mut counts = runtime.sum(jobs.len(), |job| {
            let mut counts = Counts::zeros(self.family);
            if self.is_plain_mixture() {
                let shares = self.lattice().initial;
                with_lanes!(self.family.lanes(), N => self.count_rows::<N>(cells, jobs[job].clone(), &shares, &mut counts));
            } else if !self.family.link().has_covariates() {
                self.count_chains(cells, jobs[job].clone(), &mut counts, runtime)?;
            } else {
                self.lattice().with_spare_buffers(runtime, |lattice| self.count_sequences(cells, jobs[job].clone(), lattice, &mut counts))?;
            }
            Ok(counts)
        })?;
        counts.scale(cells.scale);
        Ok(counts)
    }

    /// A row's likelihood in each class, and the log of a factor taken out of it.
    #[inline(always)]
    pub(super) fn likelihoods<const N: usize>(&self, codes: &[u16]) -> ([f64; N], f64) {
        let (table, offsets) = (rows_of::<N>(self.table), &self.family.column_offsets);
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
    pub(super) fn scatter<const N: usize>(
        &self,
        codes: &[u16],
        mass: &[f64; N],
        counts: &mut [[f64; N]],
    ) {
        for (&code, offset) in codes.iter().zip(&self.family.column_offsets) {
            lane_add(&mut counts[offset + code as usize], 1.0, mass);
        }
    }

    #[inline(always)]
    fn count_rows<const N: usize>(
        &self,
        cells: &Cells,
        rows: Range<usize>,
        shares: &[f64],
        counts: &mut Counts,
    ) {
        let (shares, tallies) = (rows_of::<N>(shares)[0], rows_of_mut::<N>(&mut counts.cells));
        let (mut log_likelihood, mut sizes) = (LogSum::default(), [0.0; N]);
        for (row, codes) in rows
            .clone()
            .zip(cells.codes_of(rows).chunks_exact(cells.width))
        {
            let (likelihoods, log_factor) = self.likelihoods::<N>(codes);
            let joint = lane_product(likelihoods, &shares);
            let (total, weight) = (lane_sum(joint), cells.weight(row));
            let mass = lane_product(joint, &[weight / total; N]);
            self.scatter(codes, &mass, tallies);
            lane_add(&mut sizes, 1.0, &mass);
            log_likelihood.add(total, weight);
            log_likelihood.add_log(weight * log_factor);
        }
        counts.log_likelihood = log_likelihood.total();
        counts
            .link
            .first
            .copy_from_slice(&sizes[..self.family.classes()]);
    }

    /// Fills `out` with each row's padded likelihoods. Returns the log of the
    /// factors taken out.
    pub fn fill_likelihoods(&self, cells: &Cells, rows: Range<usize>, out: &mut [f64]) -> f64 {
        with_lanes!(self.family.lanes(), N => {
            let mut log_factors = 0.0;
            for (codes, out) in cells.codes_of(rows).chunks_exact(cells.width).zip(rows_of_mut::<N>(out)) {
                let (likelihoods, log_factor) = self.likelihoods::<N>(codes);
                *out = likelihoods;
                log_factors += log_factor;
            }
            log_factors
        })
    }

    /// Runs both passes over one unit. Returns the log of the factors taken out.
    pub fn smooth(&self, cells: &Cells, rows: Range<usize>, lattice: &mut Lattice) -> Result<f64> {
        let log_factors = self.load(cells, rows, lattice)?;
        lattice.smooth();
        Ok(log_factors)
    }

    /// Puts one unit's likelihoods in the lattice. Returns the log of the factors taken out.
    pub(super) fn load(
        &self,
        cells: &Cells,
        rows: Range<usize>,
        lattice: &mut Lattice,
    ) -> Result<f64> {
        let matrices = if cells.terms > 0 {
            self.family.classes()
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

    fn count_chains(
        &self,
        cells: &Cells,
        units: Range<usize>,
        counts: &mut Counts,
        runtime: &Runtime,
    ) -> Result<()> {
        let (lanes, mut messages) = (self.family.lanes(), runtime.reuse());
        let longest = units.clone().map(|unit| cells.unit(unit).len()).max();
        let room = longest.unwrap_or(0) * lanes;
        if messages.len() < room {
            require_memory(room as f64, "the longest series")?;
            messages.resize(room, 0.0);
        }
        with_lanes!(lanes, N => chain_counts::count::<N>(*self, cells, units, &mut messages, counts));
        runtime.recycle(messages);
        Ok(())
    }

    fn count_sequences(
        &self,
        cells: &Cells,
        units: Range<usize>,
        lattice: &mut Lattice,
        counts: &mut Counts,
    ) -> Result<()> {
        let mut log_likelihood = LogSum::default();
        for rows in units
            .map(|unit| cells.unit(unit))
            .filter(|rows| !rows.is_empty())
        {
            let weight = cells.weight(rows.start);
            log_likelihood.add_log(weight * self.smooth(cells, rows.clone(), lattice)?);
            lattice
                .norms
                .iter()
                .for_each(|&norm| log_likelihood.add(norm, weight));
            with_lanes!(lattice.lanes, N => self.tally::<N>(cells, rows.clone(), lattice, counts));
            tally_covariates(cells, rows, lattice, &mut counts.link);
        }
        counts.log_likelihood = log_likelihood.total();
        Ok(())
    }

    #[inline(always)]
    fn tally<const N: usize>(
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
        crate::matrix::add_scaled(&mut counts.link.first, 1.0, &first);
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
            .link
            .moves
            .chunks_mut(lattice.link.classes)
            .zip(&moves)
        {
            crate::matrix::add_scaled(total, 1.0, own);
        }
    }
}

fn tally_covariates(cells: &Cells, rows: Range<usize>, lattice: &Lattice, counts: &mut LinkCounts) {
    let (link, weight) = (lattice.link, cells.weight(rows.start));
    let mut outcomes = vec![0.0; link.classes];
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
                &link,
                logit,
                &outcomes,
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
                link.leaving(from),
                lattice.filtered_at(period - 1)[from],
                probabilities,
            );
        }
    }
}
