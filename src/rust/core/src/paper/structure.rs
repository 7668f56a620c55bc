//! The shares (Theorem 3) and a chain's transitions (Theorem S.2 of the supplement).

use super::direction::Direction;
use crate::linalg::jacobian;
use crate::matrix::{add_scaled, Matrix};
use crate::spectral::algebra::weights::least_squares;

/// The middle period's `X_i` is the paper's `P`, and the last one's its `B`.
const PRESENT: usize = 1;
const FUTURE: usize = 2;

/// A submodel (3.2) on which the shares are regressed.
#[derive(Debug, Clone)]
pub(super) struct Margin {
    pub ways: Vec<usize>,
    pub means: Vec<f64>,
}

/// All that the shares and the transitions are functions of.
#[derive(Debug, Clone)]
pub(super) struct Structure {
    /// The paper's `X_i`.
    pub eigenvalues: Vec<Matrix>,
    pub margins: Vec<Margin>,
    pub chain: bool,
}

/// The sets of ways whose margins may serve: each outcome alone, then two groups that
/// have the rank even where no single outcome has enough categories.
pub(super) fn candidate_margins(own_ways: &[usize], first: &Direction) -> [Vec<Vec<usize>>; 2] {
    let alone = own_ways.iter().map(|&way| vec![way]).collect();
    [alone, first.whitening.groups.to_vec()]
}

impl Structure {
    fn classes(&self) -> usize {
        self.eigenvalues[0].cols
    }

    /// (3.5), with nothing to keep the shares positive or their sum at one. `None` where
    /// the margin's `X_i` lacks the rank.
    pub fn regress(&self, margin: &Margin) -> Option<Vec<f64>> {
        let components = Matrix::from_fn(margin.means.len(), self.classes(), |mut cell, j| {
            let entry = |&way: &usize| {
                let own = &self.eigenvalues[way];
                let k = cell % own.rows;
                cell /= own.rows;
                own[(k, j)]
            };
            margin.ways.iter().map(entry).product()
        });
        least_squares(&components, &margin.means)
    }

    /// The mean of the margins' estimates.
    pub fn shares(&self) -> Option<Vec<f64>> {
        if self.classes() == 1 {
            return Some(vec![1.0]);
        }
        let mut shares = vec![0.0; self.classes()];
        for margin in &self.margins {
            add_scaled(
                &mut shares,
                1.0 / self.margins.len() as f64,
                &self.regress(margin)?,
            );
        }
        (!self.margins.is_empty()).then_some(shares)
    }

    /// `K = B' P (P'P)^-1`. `None` for a mixture, and where `P` lacks the rank.
    pub fn transitions(&self) -> Option<Matrix> {
        let states = self.classes();
        if !self.chain || states == 1 {
            return self.chain.then(|| Matrix::identity(1));
        }
        let row = |from| {
            least_squares(
                &self.eigenvalues[PRESENT],
                self.eigenvalues[FUTURE].col(from),
            )
        };
        let rows: Vec<Vec<f64>> = (0..states).map(row).collect::<Option<_>>()?;
        Some(Matrix::from_fn(states, states, |from, to| rows[from][to]))
    }

    /// For the delta method: the slopes of the shares and the transitions (a row each) in
    /// the entries of the eigenvalues and then of the margins (a column each).
    pub fn slopes(&self) -> Matrix {
        let outputs = self.classes() * (1 + usize::from(self.chain) * self.classes());
        let inputs: Vec<f64> = self.clone().inputs().map(|entry| *entry).collect();
        jacobian(&inputs, |moved| {
            let mut own = self.clone();
            own.inputs()
                .zip(moved)
                .for_each(|(entry, value)| *entry = *value);
            let mut values = own.shares().unwrap_or_default();
            values.extend(own.transitions().unwrap_or_default().data);
            values.resize(outputs, f64::NAN);
            values
        })
    }

    fn inputs(&mut self) -> impl Iterator<Item = &mut f64> {
        let eigenvalues = self.eigenvalues.iter_mut().flat_map(|own| &mut own.data);
        eigenvalues.chain(self.margins.iter_mut().flat_map(|own| &mut own.means))
    }
}
