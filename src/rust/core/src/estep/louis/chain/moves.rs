//! The covariance of the latent process's score with itself, and with the emissions' score.
//!
//! The latent process has few parameters and the emissions many. So it is its score
//! that travels both ways: forward to later outcomes, and back to earlier ones.
//! A group of parameters is one term of one logit, with a lane per class.

use super::carried::{blend, forget_traces, keep_lanes_together, of_state, Carried, Lanes};
use super::posterior::{difference, indicator, Stretch};
use crate::lanes::{lane_add, lane_product};
use crate::latent::Latent;
use crate::matrix::{add_scaled, Matrix};
use crate::model::specification::Specification;

pub struct MoveSweep<const N: usize> {
    /// On the way back, `present` holds each state's expected later score, less
    /// the first state's.
    carried: Carried<N>,
    /// Half of the first period's own covariance.
    opening: Matrix,
    /// Per group, half its covariance with each group of moves.
    with_moves: Vec<Lanes<N>>,
}

/// The place among the latent process's parameters of one lane of a group.
#[inline(always)]
fn parameter(latent: Latent, group: usize, class: usize) -> usize {
    latent.index(group / latent.terms, class) + group % latent.terms
}

impl<const N: usize> MoveSweep<N> {
    pub fn new(spec: &Specification) -> Self {
        let latent = spec.latent();
        let groups = latent.logits() * latent.terms;
        let moves = latent.classes * latent.terms * (latent.classes - 1);
        Self {
            carried: Carried::new(groups, latent.classes, spec.table_size() / spec.lanes()),
            opening: Matrix::zeros(latent.size(), latent.size()),
            with_moves: vec![Lanes([0.0; N]); if latent.is_chain() { groups * moves } else { 0 }],
        }
    }

    /// `scores` has a column per first state.
    #[inline(always)]
    pub fn begin(
        &mut self,
        latent: Latent,
        states: &[f64; N],
        weight: f64,
        scores: &Matrix,
        cells: &[usize],
    ) {
        let mean = scores.apply(&states[..latent.classes]);
        let mut covariance = vec![0.0; mean.len()];
        for (state, mass) in states[..latent.classes].iter().enumerate() {
            for ((own, score), mean) in covariance.iter_mut().zip(scores.col(state)).zip(&mean) {
                *own = weight * mass * (score - mean);
            }
            for (column, score) in scores.col(state).iter().enumerate() {
                add_scaled(self.opening.col_mut(column), score / 2.0, &covariance);
            }
            let groups = self.carried.present.chunks_exact_mut(latent.classes - 1);
            for (group, entries) in groups.enumerate().filter(|_| state > 0) {
                for class in 0..latent.classes {
                    entries[state - 1].0[class] = covariance[parameter(latent, group, class)];
                }
            }
        }
        for &cell in cells {
            self.carried.credit(cell);
        }
    }

    #[inline(always)]
    pub fn advance(&mut self, stretch: Stretch<N>) {
        forget_traces(&mut self.carried.present);
        for group in 0..stretch.latent.logits() * stretch.latent.terms {
            self.advance_group(stretch, group);
        }
    }

    /// Pairs a group's earlier score with each move, and takes it through the steps.
    #[inline(always)]
    fn advance_group(&mut self, stretch: Stretch<N>, group: usize) {
        let Stretch { latent, weight, .. } = stretch;
        let (classes, others) = (latent.classes, latent.classes - 1);
        let block = latent.terms * others;
        let sums = &mut self.with_moves[group * classes * block..][..classes * block];
        let Carried { present, by_cell } = &mut self.carried;
        let (by_cell, stride) = (&mut by_cell[group * others..], present.len());
        let (mut entries, mut moved) = ([Lanes([0.0; N]); N], [Lanes([0.0; N]); N]);
        let (entries, moved) = (&mut entries[..others], &mut moved[..others]);
        entries.copy_from_slice(&present[group * others..][..others]);
        // The first period's logit gains nothing from a move.
        let (own, weight) = match (group / latent.terms).checked_sub(latent.leaving(0)) {
            Some(from) => (from.min(others), weight),
            None => (0, 0.0),
        };
        for (at, (step, cells)) in stretch.periods().enumerate() {
            let mass = weight * step.before[own] * stretch.covariate(at, group % latent.terms);
            let (onward, surprise) = (step.onward[own], step.surprise[own]);
            let mean = lane_product(surprise, &[mass; N]);
            let prior = difference(onward, &surprise);
            for to in 1..classes {
                let score = difference(indicator(to), &prior);
                let mut moment = lane_product(score, &[mass * step.onward[own][to]; N]);
                moved[to - 1].0 = blend(entries, |from| step.contrasts[from][to]);
                lane_add(&mut moved[to - 1].0, -step.after[to], &mean);
                lane_add(&mut moved[to - 1].0, 1.0, &moment);
                lane_add(&mut moment, -prior[to], &mean);
                for term in 0..latent.terms {
                    let sum = &mut sums[own * block + term * others + to - 1].0;
                    lane_add(sum, stretch.covariate(at, term) / 2.0, &moment);
                }
            }
            let half_mean = lane_product(mean, &[0.5; N]);
            for from in 0..classes {
                let mut paired = of_state(entries, from);
                lane_add(&mut paired, -step.before[from], &half_mean);
                for term in 0..latent.terms {
                    for to in 1..classes {
                        let score = step.surprise[from][to] * stretch.covariate(at, term);
                        lane_add(
                            &mut sums[from * block + term * others + to - 1].0,
                            score,
                            &paired,
                        );
                    }
                }
            }
            entries.copy_from_slice(moved);
            credit(by_cell, stride, cells, entries);
        }
        present[group * others..][..others].copy_from_slice(entries);
    }

    /// Makes ready for the way back.
    pub fn turn(&mut self) {
        self.carried.clear();
    }

    /// Steps back, and pairs the later moves with the cells of each period left.
    #[inline(always)]
    pub fn retreat(&mut self, stretch: Stretch<N>) {
        forget_traces(&mut self.carried.present);
        for from in 0..stretch.latent.classes {
            for term in 0..stretch.latent.terms {
                self.retreat_group(stretch, from, term);
            }
        }
    }

    #[inline(always)]
    fn retreat_group(&mut self, stretch: Stretch<N>, from: usize, term: usize) {
        let (classes, others) = (stretch.latent.classes, stretch.latent.classes - 1);
        let first = (stretch.latent.leaving(from) * stretch.latent.terms + term) * others;
        let Carried { present, by_cell } = &mut self.carried;
        let (by_cell, stride) = (&mut by_cell[first..], present.len());
        let (mut later, mut earlier) = ([Lanes([0.0; N]); N], [Lanes([0.0; N]); N]);
        let (later, earlier) = (&mut later[..others], &mut earlier[..others]);
        later.copy_from_slice(&present[first..][..others]);
        for (at, (step, cells)) in stretch.periods().enumerate().rev() {
            let score = lane_product(step.surprise[from], &[stretch.covariate(at, term); N]);
            for state in 1..classes {
                let sign = f64::from(from == state) - f64::from(from == 0);
                earlier[state - 1].0 = blend(later, |to| step.contrasts[state][to]);
                lane_add(&mut earlier[state - 1].0, sign, &score);
            }
            later.copy_from_slice(earlier);
            let mean = blend(later, |state| step.before[state]);
            for state in 1..classes {
                let centred = difference(later[state - 1].0, &mean);
                earlier[state - 1].0 =
                    lane_product(centred, &[stretch.weight * step.before[state]; N]);
            }
            credit(by_cell, stride, cells, earlier);
        }
        present[first..][..others].copy_from_slice(later);
    }

    /// Adds the sums to the latent process's rows of `half`.
    pub fn spread(&self, spec: &Specification, half: &mut Matrix) {
        let latent = spec.latent();
        let (classes, moves) = (latent.classes, latent.classes * latent.terms);
        for column in 0..latent.size() {
            add_scaled(half.col_mut(column), 1.0, self.opening.col(column));
        }
        let mut add = |column: usize, factor: f64, group: usize, lanes: &[f64; N]| {
            for (class, value) in lanes[..classes].iter().enumerate() {
                half[(parameter(latent, group, class), column)] += factor * value;
            }
        };
        for (at, entries) in self.with_moves.chunks(classes - 1).enumerate() {
            for to in 0..classes {
                let column = parameter(latent, latent.leaving(0) * latent.terms + at % moves, to);
                add(column, 1.0, at / moves, &of_state(entries, to));
            }
        }
        for run in spec.runs() {
            let sums = self.carried.sums(run.cell, classes, run.class);
            for (step, &value) in run.values.iter().enumerate() {
                for (group, lanes) in sums.iter().enumerate() {
                    add(run.start + step, value, group, lanes);
                }
            }
        }
    }
}

/// Adds one group's `entries` to its sums for `cells`, which lie `stride` apart.
#[inline(always)]
fn credit<const N: usize>(
    sums: &mut [Lanes<N>],
    stride: usize,
    cells: &[usize],
    entries: &[Lanes<N>],
) {
    for cell in cells {
        for (sum, entry) in sums[cell * stride..][..entries.len()]
            .iter_mut()
            .zip(entries)
        {
            lane_add(&mut sum.0, 1.0, &entry.0);
        }
        keep_lanes_together();
    }
}
