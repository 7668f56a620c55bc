//! The weights that turn a mean over all rows into a mean over one class.
//!
//! A view's *membership* `u_j` has mean one in class `j` and zero in the others.
//! The product of two views' memberships is the paper's `e_j' Omega_m e_j`. An
//! error in one of them is multiplied by the other's zero, so the first step adds
//! nothing to the variance of a ratio of such means. A weight that rests on one
//! view lacks that protection, and carries the error of the diagonalizer.

use super::encoding::Encoding;
use super::scorer::Scorer;
use crate::matrix::{add_scaled, dot, Matrix};
use crate::spectral::algebra::kernels::rows_scaled;
use crate::spectral::chunk::Chunk;
use serde::{Deserialize, Serialize};
use std::cell::OnceCell;

/// Which views weight a variable.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) enum Role {
    /// The two views other than this one.
    Without(usize),
    /// This view alone: the first or the second.
    Only(usize),
    /// The three pairs of views, averaged.
    AllPairs,
}

impl Role {
    /// For a variable in `view`; `triple` says whether the third view has the rank.
    pub fn inside(view: usize, triple: bool) -> Self {
        if triple || view == 2 {
            Role::Without(view)
        } else {
            Role::Only(1 - view)
        }
    }

    /// For a variable in no view.
    pub fn outside(triple: bool) -> Self {
        if triple {
            Role::AllPairs
        } else {
            Role::Without(2)
        }
    }

    pub fn index(self) -> usize {
        match self {
            Role::Without(view) => view,
            Role::Only(view) => 3 + view,
            Role::AllPairs => 5,
        }
    }
}

/// What the diagonalization found.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Duals {
    pub scorers: Vec<Scorer>,
    /// Take scores to memberships, for the two or three views that have the rank.
    pub maps: Vec<Matrix>,
    /// The class means of the third view's variates, a column per class.
    pub eigenvalues: Matrix,
    /// The sum of `u_j v_j` over the rows that were diagonalized.
    pub totals: Vec<f64>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct ClassWeights {
    pub encoding: Encoding,
    /// Empty for one class.
    pub duals: Duals,
    /// One per outcome.
    pub roles: Vec<Role>,
    pub chain: bool,
}

impl ClassWeights {
    pub fn new(encoding: Encoding, duals: Duals, roles: Vec<Role>, chain: bool) -> Self {
        Self {
            encoding,
            duals,
            roles,
            chain,
        }
    }

    pub fn for_one_class(encoding: Encoding) -> Self {
        let roles = vec![Role::outside(false); encoding.block_of.len()];
        Self::new(encoding, Duals::default(), roles, false)
    }

    pub fn classes(&self) -> usize {
        self.duals.totals.len().max(1)
    }

    pub fn is_triple(&self) -> bool {
        self.duals.maps.len() == 3
    }

    /// The roles of the variables that `Weights::profiles` returns.
    pub fn profile_roles(&self) -> Vec<Role> {
        let role = |view: usize| match self.chain && view < 2 {
            true => Role::Only(0),
            false => Role::inside(view, self.is_triple()),
        };
        (0..self.duals.scorers.len()).map(role).collect()
    }

    /// Puts class `order[j]` in place `j`.
    pub fn reorder(&mut self, order: &[usize]) {
        let duals = &mut self.duals;
        if order.len() > 1 {
            for matrix in duals.maps.iter_mut().chain([&mut duals.eigenvalues]) {
                *matrix = Matrix::from_fn(matrix.rows, order.len(), |i, j| matrix[(i, order[j])]);
            }
            duals.totals = order.iter().map(|&j| duals.totals[j]).collect();
        }
    }

    pub fn weigh<'a>(&'a self, chunk: &'a Chunk) -> Weights<'a> {
        let score = |scorer: &Scorer| scorer.scores(&self.encoding, chunk, 0);
        let scores: Vec<Matrix> = self.duals.scorers.iter().map(score).collect();
        let maps = scores.iter().zip(&self.duals.maps);
        Weights {
            class_weights: self,
            chunk,
            memberships: maps.map(|(scores, map)| scores.times(map)).collect(),
            scores,
            by_role: Default::default(),
            leaks: Default::default(),
        }
    }
}

/// The weights of one chunk's rows, each worked out when first asked for.
pub(crate) struct Weights<'a> {
    class_weights: &'a ClassWeights,
    chunk: &'a Chunk<'a>,
    scores: Vec<Matrix>,
    memberships: Vec<Matrix>,
    by_role: [OnceCell<Matrix>; 6],
    leaks: [OnceCell<Vec<Matrix>>; 2],
}

impl Weights<'_> {
    /// A column per class, then a column of ones, which gives the mean over all classes.
    pub fn of(&self, role: Role) -> &Matrix {
        self.by_role[role.index()].get_or_init(|| {
            let (rows, cols) = (self.chunk.len(), self.class_weights.classes() + 1);
            let pair = |out: usize| {
                let [a, b] = [1, 2].map(|step| &self.memberships[(out + step) % 3].data);
                a.iter().zip(b).map(|(a, b)| a * b)
            };
            let mut data = Vec::with_capacity(rows * cols);
            match role {
                _ if self.memberships.is_empty() => {}
                Role::Only(view) => data.extend(&self.memberships[view].data),
                Role::Without(view) => data.extend(pair(view)),
                Role::AllPairs => {
                    let pairs = pair(0).zip(pair(1)).zip(pair(2));
                    data.extend(pairs.map(|((a, b), c)| (a + b + c) / 3.0));
                }
            }
            data.resize(rows * cols, 1.0);
            Matrix { rows, cols, data }
        })
    }

    /// The scores whose class means give the shares. A chain has, in place of the
    /// first two views, the window that starts now and the one that starts next
    /// period, on the rows that have both.
    pub fn profiles(&self) -> Vec<Matrix> {
        if !self.class_weights.chain {
            return self.scores.clone();
        }
        let (next, scorer) = (&self.scores[1], &self.class_weights.duals.scorers[1]);
        let now = scorer.scores(&self.class_weights.encoding, self.chunk, -1);
        vec![
            rows_scaled(&now, next.col(0)),
            rows_scaled(next, now.col(0)),
            self.scores[2].clone(),
        ]
    }

    /// Each row's influence on how much of membership `l` leaks into membership
    /// `class` of `view`, a column per `l`. This is Theorem 5, entry by entry.
    pub fn leaks(&self, view: usize, class: usize) -> &Matrix {
        let all = self.leaks[view].get_or_init(|| {
            let classes = 0..self.class_weights.classes();
            classes.map(|j| self.leaks_into(view, j)).collect()
        });
        &all[class]
    }

    fn leaks_into(&self, view: usize, j: usize) -> Matrix {
        let (duals, third) = (&self.class_weights.duals, &self.scores[2]);
        let (own, other) = (&self.memberships[view], &self.memberships[1 - view]);
        let mut leaks = Matrix::zeros(own.rows, own.cols);
        for l in (0..own.cols).filter(|&l| l != j) {
            let mut gap = duals.eigenvalues.col(j).to_vec();
            add_scaled(&mut gap, -1.0, duals.eigenvalues.col(l));
            gap.insert(0, -dot(&gap, duals.eigenvalues.col(j)));
            let scale = 1.0 / (duals.eigenvalues.squared_gap(j, l).max(1e-14) * duals.totals[l]);
            let factors = third
                .apply(&gap)
                .into_iter()
                .zip(own.col(j))
                .zip(other.col(l));
            for (leak, ((residual, own), other)) in leaks.col_mut(l).iter_mut().zip(factors) {
                *leak = scale * residual * own * other;
            }
        }
        leaks
    }
}
