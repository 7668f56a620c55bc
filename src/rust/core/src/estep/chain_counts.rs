//! The E-step for chains without covariates.
//!
//! Each step of a pass waits for the one before. So the forward and backward
//! passes run together, which lets the processor overlap them. They meet in the
//! middle, and from there on each counts against what the other left behind.

use super::counts::Counts;
use super::lookup::Lookup;
use super::splice::Job;
use super::tabulated::Tabulated;
use crate::lanes::{lane_add, lane_product, lane_sum, rows_of, rows_of_mut};
use crate::latent::logit_update::LatentCounts;
use crate::latent::{rescale_if_faint, Lattice, LogSum};
use crate::rows::cells::Cells;
use std::f64::consts::LN_2;

/// One of the two passes. Its matrices are in its own direction of travel.
struct Pass<const N: usize> {
    classes: usize,
    transitions: [[f64; N]; N],
    /// The likelihood of the outcomes passed, by the last state passed...
    message: [f64; N],
    /// ...and by the next one.
    predicted: [f64; N],
    /// The power of two taken out of them.
    exponent: i64,
    /// Expected moves, each divided by its transition probability.
    moves: [[f64; N]; N],
}

impl<const N: usize> Pass<N> {
    #[inline(always)]
    fn new(classes: usize, transition: impl Fn(usize, usize) -> f64) -> Self {
        let mut transitions = [[0.0; N]; N];
        for (from, row) in transitions[..classes].iter_mut().enumerate() {
            (0..classes).for_each(|to| row[to] = transition(from, to));
        }
        Self {
            // A constant count keeps a few states in registers.
            classes: if N <= 4 { N } else { classes },
            transitions,
            message: [0.0; N],
            predicted: [0.0; N],
            exponent: 0,
            moves: [[0.0; N]; N],
        }
    }

    #[inline(always)]
    fn begin(&mut self, predicted: [f64; N]) {
        (self.message, self.predicted, self.exponent) = ([0.0; N], predicted, 0);
    }

    #[inline(always)]
    fn advance(&mut self, likelihoods: &[f64; N]) -> [f64; N] {
        let mut message = lane_product(self.predicted, likelihoods);
        self.exponent += rescale_if_faint(&mut message);
        let mut predicted = lane_product(self.transitions[0], &[message[0]; N]);
        for (&mass, row) in message[1..self.classes].iter().zip(&self.transitions[1..]) {
            lane_add(&mut predicted, mass, row);
        }
        (self.message, self.predicted) = (message, predicted);
        message
    }

    /// Counts the move into the next period, where the other pass left `opposite`.
    /// Returns that period's expected counts by state.
    #[inline(always)]
    fn meet(&mut self, opposite: &[f64; N], weight: f64) -> [f64; N] {
        let total = lane_sum(lane_product(self.predicted, opposite));
        let ratio = lane_product(*opposite, &[weight / total; N]);
        for from in 0..self.classes {
            lane_add(&mut self.moves[from], self.message[from], &ratio);
        }
        lane_product(self.predicted, &ratio)
    }
}

/// How a unit's periods find their likelihoods, and where their counts go.
trait Outcomes<const N: usize> {
    /// With the log of a factor taken out.
    fn likelihoods(&self, row: usize) -> ([f64; N], f64);
    fn add(&mut self, row: usize, states: &[f64; N]);
}

/// The usual chain, with one outcome per period, needs no loop over outcomes.
struct OneOutcome<'a, const N: usize> {
    codes: &'a [u16],
    table: &'a [[f64; N]],
    tallies: &'a mut [[f64; N]],
}

impl<const N: usize> Outcomes<N> for OneOutcome<'_, N> {
    #[inline(always)]
    fn likelihoods(&self, row: usize) -> ([f64; N], f64) {
        (self.table[self.codes[row] as usize], -0.0)
    }

    #[inline(always)]
    fn add(&mut self, row: usize, states: &[f64; N]) {
        lane_add(&mut self.tallies[self.codes[row] as usize], 1.0, states);
    }
}

struct SeveralOutcomes<'a, const N: usize> {
    lookup: Lookup<'a>,
    cells: &'a Cells,
    tallies: &'a mut [[f64; N]],
}

impl<const N: usize> Outcomes<N> for SeveralOutcomes<'_, N> {
    #[inline(always)]
    fn likelihoods(&self, row: usize) -> ([f64; N], f64) {
        self.lookup.likelihoods(self.cells.row(row))
    }

    #[inline(always)]
    fn add(&mut self, row: usize, states: &[f64; N]) {
        self.lookup
            .scatter(self.cells.row(row), states, self.tallies);
    }
}

/// `messages` has room for the longest of the sequences.
#[inline(always)]
pub(crate) fn count<const N: usize>(
    model: Tabulated,
    cells: &Cells,
    job: &Job,
    messages: &mut [f64],
    counts: &mut Counts,
) {
    let (lattice, messages) = (model.lattice(), rows_of_mut::<N>(messages));
    let (tallies, latent) = (rows_of_mut::<N>(&mut counts.cells), &mut counts.latent);
    counts.log_likelihood = if cells.width == 1 {
        let outcomes = OneOutcome {
            codes: &cells.codes,
            table: rows_of(model.table),
            tallies,
        };
        count_units(outcomes, cells, job, &lattice, messages, latent)
    } else {
        let outcomes = SeveralOutcomes {
            lookup: model.lookup(),
            cells,
            tallies,
        };
        count_units(outcomes, cells, job, &lattice, messages, latent)
    };
}

/// Returns the log-likelihood.
#[inline(always)]
fn count_units<const N: usize>(
    mut outcomes: impl Outcomes<N>,
    cells: &Cells,
    job: &Job,
    lattice: &Lattice,
    messages: &mut [[f64; N]],
    counts: &mut LatentCounts,
) -> f64 {
    let (classes, transitions) = (lattice.latent.classes, rows_of::<N>(lattice.moves(0)));
    let mut forward = Pass::<N>::new(classes, |from, to| transitions[from][to]);
    let mut backward = Pass::<N>::new(classes, |to, from| transitions[from][to]);
    let certain: [f64; N] = std::array::from_fn(|state| f64::from(state < classes));
    let (mut log_likelihood, mut first_states) = (LogSum::default(), [0.0; N]);
    for (rows, weight) in job.sequences(cells) {
        let middle = rows.start + rows.len() / 2;
        let (early, rest) = messages[..rows.len()].split_at_mut(rows.len() / 2);
        let (odd, late) = rest.split_at_mut(rows.len() % 2);
        let (mut log_factors, mut first) = (0.0, [0.0; N]);
        forward.begin(rows_of::<N>(&lattice.initial)[0]);
        backward.begin(certain);
        for (step, (early, late)) in early.iter_mut().zip(late.iter_mut().rev()).enumerate() {
            let (likelihoods, log_factor) = outcomes.likelihoods(rows.start + step);
            *early = forward.advance(&likelihoods);
            *late = backward.advance(&outcomes.likelihoods(rows.end - 1 - step).0);
            log_factors += log_factor;
        }
        if !odd.is_empty() {
            let (likelihoods, log_factor) = outcomes.likelihoods(middle);
            first = forward.meet(&backward.advance(&likelihoods), weight);
            outcomes.add(middle, &first);
            forward.advance(&likelihoods);
            log_factors += log_factor;
        }
        // The move into the second half is the forward pass's to count.
        backward.message = [0.0; N];
        for (step, (early, late)) in early.iter().rev().zip(&*late).enumerate() {
            let (ahead, behind) = (middle + odd.len() + step, middle - 1 - step);
            let (likelihoods, log_factor) = outcomes.likelihoods(ahead);
            outcomes.add(ahead, &forward.meet(late, weight));
            forward.advance(&likelihoods);
            first = backward.meet(early, weight);
            outcomes.add(behind, &first);
            backward.advance(&outcomes.likelihoods(behind).0);
            log_factors += log_factor;
        }
        lane_add(&mut first_states, 1.0, &first);
        log_likelihood.add(lane_sum(forward.message), weight);
        log_likelihood.add_log(weight * (log_factors + forward.exponent as f64 * LN_2));
    }
    counts.first.copy_from_slice(&{ first_states }[..classes]);
    let (ahead, behind) = (forward.moves, backward.moves);
    for (at, count) in counts.moves.iter_mut().enumerate() {
        let (from, to) = (at / classes, at % classes);
        *count = transitions[from][to] * (ahead[from][to] + behind[to][from]);
    }
    log_likelihood.total()
}
