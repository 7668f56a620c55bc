//! The scaled forward and backward passes over one sequence.

use super::{Latent, Logits};
use crate::lanes::{lane_add, lane_product, lane_sum, lanes, rows_of, rows_of_mut, with_lanes};
use crate::rows::table::Table;
use crate::runtime::Runtime;
use crate::tuning::climb::lattice::{FAINT, LEAST_FILTERED};
use std::ops::Range;

/// Working space that is reused from sequence to sequence. Vectors over classes
/// are padded with zeros to `lanes`.
pub struct Lattice {
    pub latent: Latent,
    pub lanes: usize,
    pub logits: Logits,
    pub initial: Vec<f64>,
    /// One matrix for all periods, or with covariates one per period entered.
    matrices: Vec<f64>,
    /// P(state | outcomes so far).
    pub filtered: Vec<f64>,
    /// The outcomes' likelihood in each state. `smooth` replaces it by
    /// P(state | all outcomes) / P(state | earlier outcomes).
    pub ratio: Vec<f64>,
    /// The likelihood of each period's outcomes given the earlier ones.
    pub norms: Vec<f64>,
}

impl Lattice {
    pub fn new(latent: Latent, theta: &[f64]) -> Self {
        let lanes = lanes(latent.classes);
        let mut lattice = Self {
            latent,
            lanes,
            logits: Logits::new(latent, theta),
            initial: vec![0.0; lanes],
            matrices: Vec::new(),
            filtered: Vec::new(),
            ratio: Vec::new(),
            norms: Vec::new(),
        };
        if !latent.has_covariates() {
            lattice.set_constant_probabilities(theta);
        }
        lattice
    }

    /// Runs `work` in buffers that outlive it. It must fill every lane of `ratio`.
    pub fn with_spare_buffers<T>(
        mut self,
        runtime: &Runtime,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        (self.filtered, self.ratio, self.norms) =
            (runtime.reuse(), runtime.reuse(), runtime.reuse());
        let result = work(&mut self);
        [self.norms, self.ratio, self.filtered]
            .into_iter()
            .for_each(|buffer| runtime.recycle(buffer));
        result
    }

    /// Makes room for a sequence, whose likelihoods then go into `ratio`.
    /// `covariates` holds the model matrix's rows, one after another.
    pub fn load(&mut self, periods: usize, covariates: &[f64]) {
        self.ratio.resize(periods * self.lanes, 0.0);
        if self.latent.has_covariates() && periods > 0 {
            (self.logits).fill(0..1, &covariates[..self.latent.terms], &mut self.initial);
            if self.latent.is_chain() {
                self.matrices
                    .resize(self.ratio.len() * self.latent.classes, 0.0);
                let moves = self.latent.leaving(0)..self.latent.logits();
                self.logits.fill(moves, covariates, &mut self.matrices);
            }
        }
    }

    /// As `load`, for some rows of a table.
    pub fn load_rows(&mut self, table: &Table, rows: Range<usize>) {
        let covariates = rows
            .clone()
            .flat_map(|row| table.design.iter().map(move |column| column[row]));
        self.load(rows.len(), &covariates.collect::<Vec<f64>>());
    }

    fn set_constant_probabilities(&mut self, theta: &[f64]) {
        let (latent, classes) = (self.latent, self.latent.classes);
        self.initial[..classes].copy_from_slice(&latent.initial(theta, &[1.0]));
        if latent.is_chain() {
            self.matrices.resize(classes * self.lanes, 0.0);
            for (from, row) in self.matrices.chunks_mut(self.lanes).enumerate() {
                latent.fill_probabilities(theta, latent.leaving(from), &[1.0], row);
            }
        }
    }

    /// The transitions into `period`: a padded row per state left.
    #[inline(always)]
    pub fn moves(&self, period: usize) -> &[f64] {
        moves(&self.matrices, &self.latent, self.lanes, period)
    }

    #[inline(always)]
    pub fn filtered_at(&self, period: usize) -> &[f64] {
        &self.filtered[period * self.lanes..][..self.latent.classes]
    }

    /// P(state at `period` | earlier outcomes), after the forward pass.
    #[inline(always)]
    pub fn fill_predicted(&self, period: usize, predicted: &mut [f64]) {
        if period == 0 {
            return predicted.copy_from_slice(&self.initial[..self.latent.classes]);
        }
        if !self.latent.is_chain() {
            return predicted.copy_from_slice(self.filtered_at(period - 1));
        }
        predicted.fill(0.0);
        for (&mass, row) in self
            .filtered_at(period - 1)
            .iter()
            .zip(self.moves(period).chunks(self.lanes))
        {
            crate::matrix::add_scaled(predicted, mass, row);
        }
    }

    /// P(state at `period` | all outcomes), after `smooth`.
    #[inline(always)]
    pub fn fill_smoothed(&self, period: usize, smoothed: &mut [f64]) {
        self.fill_predicted(period, smoothed);
        let ratios = &self.ratio[period * self.lanes..];
        smoothed
            .iter_mut()
            .zip(ratios)
            .for_each(|(mass, ratio)| *mass *= ratio);
    }

    /// Runs both passes.
    pub fn smooth(&mut self) {
        self.filtered.resize(self.ratio.len(), 0.0);
        self.norms.resize(self.ratio.len() / self.lanes, 0.0);
        if !self.latent.is_chain() && self.norms.len() > 1 {
            return self.smooth_one_class();
        }
        with_lanes!(self.lanes, N => {
            self.forward::<N>();
            self.backward::<N>(false);
        })
    }

    /// For rows that share a class. It works in logs, as a class that trails by any margin may
    /// yet win.
    fn smooth_one_class(&mut self) {
        let (classes, lanes) = (self.latent.classes, self.lanes);
        let mut logs: Vec<f64> = self.initial[..classes].iter().map(|own| own.ln()).collect();
        let rows = self
            .ratio
            .chunks(lanes)
            .zip(self.filtered.chunks_mut(lanes));
        for ((likelihoods, filtered), norm) in rows.zip(&mut self.norms) {
            (logs.iter_mut().zip(likelihoods)).for_each(|(log, own)| *log += own.ln());
            let highest = logs.iter().copied().fold(f64::MIN, f64::max);
            let total: f64 = logs.iter().map(|log| (log - highest).exp()).sum();
            *norm = (highest.exp() * total).max(f64::MIN_POSITIVE);
            for (log, filtered) in logs.iter_mut().zip(filtered) {
                *log -= highest + total.ln();
                *filtered = log.exp().max(LEAST_FILTERED);
            }
        }
        let earlier = std::iter::once(&self.initial[..]).chain(self.filtered.chunks(lanes));
        let posterior: Vec<f64> = logs.iter().map(|log| log.exp()).collect();
        for (ratios, predicted) in self.ratio.chunks_mut(lanes).zip(earlier) {
            (0..classes).for_each(|class| ratios[class] = posterior[class] / predicted[class]);
        }
    }

    /// Runs the backward pass alone, which leaves each period's `ratio` right up to a factor.
    pub fn look_ahead(&mut self) {
        with_lanes!(self.lanes, N => self.backward::<N>(true))
    }

    #[inline(always)]
    fn forward<const N: usize>(&mut self) {
        let mut predicted = rows_of::<N>(&self.initial)[0];
        let periods = self.norms.len();
        let rows = rows_of_mut::<N>(&mut self.ratio)
            .iter_mut()
            .zip(rows_of_mut::<N>(&mut self.filtered));
        for (period, ((ratio, filtered), norm)) in rows.zip(&mut self.norms).enumerate() {
            let joint = lane_product(predicted, ratio);
            *norm = lane_sum(joint);
            let rescale = [1.0 / *norm; N];
            *filtered = lane_product(joint, &rescale);
            *ratio = lane_product(*ratio, &rescale);
            if period + 1 < periods {
                // Rescaling afterwards lets the division overlap with this product.
                let mut next = [0.0; N];
                let matrix = rows_of::<N>(moves(&self.matrices, &self.latent, N, period + 1));
                matrix
                    .iter()
                    .zip(joint)
                    .for_each(|(row, mass)| lane_add(&mut next, mass, row));
                predicted = lane_product(next, &rescale);
            }
        }
    }

    #[inline(always)]
    fn backward<const N: usize>(&mut self, rescale: bool) {
        let ratios = rows_of_mut::<N>(&mut self.ratio);
        for period in (1..ratios.len()).rev() {
            if rescale {
                rescale_if_faint(&mut ratios[period]);
            }
            let later = ratios[period];
            let matrix = rows_of::<N>(moves(&self.matrices, &self.latent, N, period));
            let mut future = [0.0; N];
            for (future, row) in future.iter_mut().zip(matrix) {
                *future = lane_sum(lane_product(later, row));
            }
            ratios[period - 1] = lane_product(future, &ratios[period - 1]);
        }
    }
}

#[inline(always)]
fn moves<'a>(matrices: &'a [f64], latent: &Latent, lanes: usize, period: usize) -> &'a [f64] {
    let size = latent.classes * lanes;
    &matrices[if latent.has_covariates() {
        period * size
    } else {
        0
    }..][..size]
}

/// Brings `message` back near one before a period could make it underflow.
/// Returns the power of two taken out.
#[inline(always)]
pub fn rescale_if_faint<const N: usize>(message: &mut [f64; N]) -> i64 {
    let total = lane_sum(*message);
    if total >= FAINT {
        return 0;
    }
    let biased = total.to_bits() >> 52;
    *message = lane_product(*message, &[f64::from_bits((2046 - biased) << 52); N]);
    biased as i64 - 1023
}

/// A weighted sum of logs that takes one logarithm for many unweighted terms.
pub struct LogSum {
    sum: f64,
    product: f64,
}

impl Default for LogSum {
    fn default() -> Self {
        Self {
            sum: 0.0,
            product: 1.0,
        }
    }
}

impl LogSum {
    /// `value` must exceed 1e-230, or the running product could underflow.
    #[inline(always)]
    pub fn add(&mut self, value: f64, weight: f64) {
        if weight != 1.0 {
            self.sum += weight * value.ln();
            return;
        }
        self.product *= value;
        if self.product < 1e-70 {
            self.sum += self.product.ln();
            self.product = 1.0;
        }
    }

    #[inline(always)]
    pub fn add_log(&mut self, log: f64) {
        self.sum += log;
    }

    pub fn total(&self) -> f64 {
        self.sum + self.product.ln()
    }
}
