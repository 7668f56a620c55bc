//! Stretches of a sequence in which missing periods leave the history uncertain.

use super::chains::Histories;
use crate::error::{Error, Result};
use crate::matrix::{normalise, Matrix};
use crate::tuning::markov::MOST_GAP_STEPS;
use std::collections::BTreeMap;
use std::ops::Range;

/// One move that may have been made, between two nodes.
struct Step {
    from: usize,
    to: usize,
    /// A position in the gap's `cells`.
    cell: usize,
}

/// The paths through a stretch. A node is a history in one period; the first is node zero.
pub struct Gap {
    steps: Vec<Step>,
    /// Per period, its steps and the nodes that they reach.
    periods: Vec<(Range<usize>, Range<usize>)>,
    pub cells: Vec<usize>,
}

impl Gap {
    /// The paths from `history` that agree with `states`. `cell` numbers a move from a history,
    /// and `budget` is the steps that all gaps may still take.
    pub fn new(
        histories: &Histories,
        history: usize,
        states: &[Option<usize>],
        budget: &mut usize,
        mut cell: impl FnMut(usize, usize) -> usize,
    ) -> Result<Self> {
        let (mut steps, mut periods) = (Vec::new(), Vec::new());
        let (mut cells, mut places) = (Vec::new(), BTreeMap::new());
        let (mut open, mut nodes) = (BTreeMap::from([(history, 0)]), 1);
        for state in states {
            let choices = state.map_or(0..histories.states, |state| state..state + 1);
            *budget = (budget.checked_sub(open.len() * choices.len())).ok_or_else(too_long)?;
            let (first_step, mut reached) = (steps.len(), BTreeMap::new());
            for (&history, &from) in &open {
                for state in choices.clone() {
                    let fresh = nodes + reached.len();
                    let to = *(reached.entry(histories.after(history, state))).or_insert(fresh);
                    let cell = *places.entry((history, state)).or_insert_with(|| {
                        cells.push(cell(history, state));
                        cells.len() - 1
                    });
                    steps.push(Step { from, to, cell });
                }
            }
            periods.push((first_step..steps.len(), nodes..nodes + reached.len()));
            nodes += reached.len();
            open = reached;
        }
        Ok(Self {
            steps,
            periods,
            cells,
        })
    }

    /// Per class, the stretch's log-probability and the expected count of each of its `cells`.
    pub fn cross(&self, moves: &Matrix) -> (Vec<f64>, Matrix) {
        let last = self.periods.last().map_or(0..1, |period| period.1.clone());
        let mut logs = vec![0.0; moves.cols];
        let mut counts = Matrix::zeros(self.cells.len(), moves.cols);
        let (mut forward, mut backward) = (vec![0.0; last.end], vec![0.0; last.end]);
        let mut norms = vec![0.0; self.periods.len()];
        for (class, log) in logs.iter_mut().enumerate() {
            let chance = |step: &Step| moves[(self.cells[step.cell], class)];
            forward.fill(0.0);
            forward[0] = 1.0;
            for ((steps, nodes), norm) in self.periods.iter().zip(&mut norms) {
                for step in &self.steps[steps.clone()] {
                    forward[step.to] += forward[step.from] * chance(step);
                }
                *norm = normalise(&mut forward[nodes.clone()]);
                *log += norm.ln();
            }
            backward.fill(0.0);
            backward[last.clone()].fill(1.0);
            for ((steps, _), norm) in self.periods.iter().zip(&norms).rev() {
                for step in &self.steps[steps.clone()] {
                    let onward = chance(step) * backward[step.to] / norm;
                    backward[step.from] += onward;
                    counts[(step.cell, class)] += forward[step.from] * onward;
                }
            }
        }
        (logs, counts)
    }
}

fn too_long() -> Error {
    Error::Limit(format!(
        "The missing periods can be filled in too many ways: more than {MOST_GAP_STEPS} steps. \
         Choose a lower `order`, merge rare states, or check `time`."
    ))
}
