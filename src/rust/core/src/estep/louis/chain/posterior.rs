//! The states' Markov chain given all the outcomes, a few periods at a time.

use crate::lanes::{lane_add, lane_product, lane_sum, rows_of};
use crate::latent::{Latent, Lattice};

#[derive(Clone)]
#[repr(align(32))]
pub struct Transition<const N: usize> {
    /// Given the outcomes, a row per state left.
    pub onward: [[f64; N]; N],
    /// `onward` less the model's own transitions: a move's expected score.
    pub surprise: [[f64; N]; N],
    /// `onward` less its first row.
    pub contrasts: [[f64; N]; N],
    /// The states' probabilities on either side of the step.
    pub before: [f64; N],
    pub after: [f64; N],
}

impl<const N: usize> Transition<N> {
    pub const EMPTY: Self = Self {
        onward: [[0.0; N]; N],
        surprise: [[0.0; N]; N],
        contrasts: [[0.0; N]; N],
        before: [0.0; N],
        after: [0.0; N],
    };

    /// Fills `steps` with the transitions into period `first` and those after it.
    /// `states` goes from the probabilities before them to those after them.
    #[inline(always)]
    pub fn fill(
        steps: &mut [Self],
        first: usize,
        states: &mut [f64; N],
        lattice: &Lattice,
        classes: usize,
    ) {
        let ratios = &rows_of::<N>(&lattice.ratio)[first..];
        let mut before = *states;
        for (at, (step, ratio)) in steps.iter_mut().zip(ratios).enumerate() {
            let priors = &rows_of::<N>(lattice.moves(first + at))[..classes];
            let (mut after, mut reference) = ([0.0; N], [0.0; N]);
            for (from, prior) in priors.iter().enumerate() {
                let flow = lane_product(*prior, ratio);
                let onward = lane_product(flow, &[1.0 / lane_sum(flow); N]);
                if from == 0 {
                    reference = onward;
                }
                step.surprise[from] = difference(onward, prior);
                step.onward[from] = onward;
                step.contrasts[from] = difference(onward, &reference);
                lane_add(&mut after, before[from], &onward);
            }
            (step.before, step.after) = (before, after);
            before = after;
        }
        *states = before;
    }
}

/// Consecutive steps of one unit, with the rows that go with them.
#[derive(Clone, Copy)]
pub struct Stretch<'a, const N: usize> {
    pub latent: Latent,
    pub weight: f64,
    pub steps: &'a [Transition<N>],
    /// Row after row, each outcome's place in a table of cells.
    pub cells: &'a [usize],
    pub width: usize,
    /// Those of the periods entered, row after row; unread without covariates.
    pub design: &'a [f64],
}

impl<'a, const N: usize> Stretch<'a, N> {
    /// Each step, with its row's cells.
    #[inline(always)]
    pub fn periods(
        &self,
    ) -> impl DoubleEndedIterator<Item = (&'a Transition<N>, &'a [usize])> + ExactSizeIterator {
        self.steps.iter().zip(self.cells.chunks_exact(self.width))
    }

    #[inline(always)]
    pub fn covariate(&self, step: usize, term: usize) -> f64 {
        match self.latent.terms {
            1 => 1.0,
            terms => self.design[step * terms + term],
        }
    }
}

#[inline(always)]
pub fn difference<const N: usize>(mut left: [f64; N], right: &[f64; N]) -> [f64; N] {
    lane_add(&mut left, -1.0, right);
    left
}

#[inline(always)]
pub fn indicator<const N: usize>(state: usize) -> [f64; N] {
    let mut lanes = [0.0; N];
    lanes[state] = 1.0;
    lanes
}
