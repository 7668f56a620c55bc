//! The histories that a chain remembers, and each class's law of the next state.

use crate::error::{Error, Result};
use crate::matrix::Matrix;
use crate::tuning::markov::{LEAST_PROBABILITY, MOST_HISTORIES};
use serde::{Deserialize, Serialize};

/// A history's code is its states in bijective base `states`, so the empty one is zero.
///
/// Each history that the data may visit has a row of `states` cells. Any other takes a spare
/// row, of which there is one for each last state.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Histories {
    pub states: usize,
    pub order: usize,
    /// Increasing.
    pub visited: Vec<usize>,
}

impl Histories {
    pub fn new(states: usize, order: usize) -> Result<Self> {
        if (states as f64).powf(order as f64) > MOST_HISTORIES {
            return Err(Error::Limit(format!(
                "A chain of order {order} on {states} states has too many histories. Choose a \
                 lower `order`."
            )));
        }
        Ok(Self {
            states,
            order,
            visited: Vec::new(),
        })
    }

    /// The history once `state` has followed.
    pub fn after(&self, history: usize, state: usize) -> usize {
        let (longer, first) = (history * self.states + state + 1, self.first_full());
        match history < first {
            true => longer,
            false => first + (longer - first) % self.states.pow(self.order as u32),
        }
    }

    /// The lowest code of a history of `order` states.
    pub fn first_full(&self) -> usize {
        (0..self.order).fold(0, |code, _| code * self.states + 1)
    }

    pub fn last_state(&self, history: usize) -> Option<usize> {
        history.checked_sub(1).map(|code| code % self.states)
    }

    /// A history's states, oldest first.
    pub fn spelled(&self, history: usize) -> Vec<usize> {
        let Some(last) = self.last_state(history) else {
            return Vec::new();
        };
        let mut states = self.spelled((history - 1) / self.states);
        states.push(last);
        states
    }

    pub fn row(&self, history: usize) -> usize {
        let spare = |_| self.visited.len() + self.last_state(history).unwrap_or(0);
        self.visited.binary_search(&history).unwrap_or_else(spare)
    }

    pub fn cell(&self, history: usize, state: usize) -> usize {
        self.row(history) * self.states + state
    }

    pub fn visited_cells(&self) -> usize {
        self.visited.len() * self.states
    }

    pub fn cells(&self) -> usize {
        self.visited_cells() + self.states * self.states
    }

    /// Adds up the cells' `counts` by the last state and the next.
    pub fn one_step(&self, counts: &[f64]) -> Vec<f64> {
        let mut steps = vec![0.0; self.states * self.states];
        for (&history, row) in self.visited.iter().zip(counts.chunks(self.states)) {
            if let Some(last) = self.last_state(history) {
                crate::matrix::add_scaled(&mut steps[last * self.states..], 1.0, row);
            }
        }
        steps
    }
}

/// What a fit saves.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Chains {
    pub histories: Histories,
    /// Probabilities: a row per cell, a column per class.
    pub moves: Matrix,
}

impl Chains {
    /// Refuses a saved model that does not fit the data, so that no later index can fail.
    pub fn validate(&self, states: usize, classes: usize) -> Result<()> {
        let own = &self.histories;
        Histories::new(own.states, own.order)?;
        let sound = own.states == states
            && (self.moves.rows, self.moves.cols) == (own.cells(), classes)
            && self.moves.data.len() == own.cells() * classes;
        sound
            .then_some(())
            .ok_or_else(|| Error::Input("The data do not match the model.".into()))
    }
}

/// Scales each run of `states` values to probabilities, none of them quite zero.
pub fn normalise_rows(values: &mut [f64], states: usize) {
    for row in values.chunks_mut(states) {
        let total: f64 = row.iter().sum();
        for value in row {
            let share = match total > 0.0 {
                true => *value / total,
                false => 1.0 / states as f64,
            };
            *value = share.max(LEAST_PROBABILITY);
        }
    }
}
