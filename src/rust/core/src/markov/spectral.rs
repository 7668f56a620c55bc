//! The spectral estimator of the classes' transitions (Higgins and Jochmans 2023).
//!
//! Given the class, the states just before and just after a history `x` are independent, so
//! their table is `L_x R_x'`, where `R_x` holds the classes' laws of the next state. Around a
//! move from `x` to `y` the table is `L_x D R_y'`, with `D` diagonal. Once whitened, products of
//! such tables along closed walks from `x` share their eigenvectors, and these give `R_x`.
//! Each move out of a solved history then solves the next, under the same labels.

use super::chains::{normalise_rows, Histories};
use super::panel::sequence;
use crate::error::Result;
use crate::linalg::inverse;
use crate::matrix::{add_scaled, decreasing_order, Matrix};
use crate::memory::require_memory;
use crate::rows::table::Table;
use crate::runtime::Runtime;
use crate::spectral::algebra::joint_diag::joint_diag;
use crate::spectral::algebra::whiten::whiten;
use crate::tuning::markov::HUBS;
use std::collections::BTreeMap;

/// What surrounds one history, in the runs of `order + 3` observed periods.
struct Surroundings {
    /// The state before, by the state after.
    around: Matrix,
    /// For each history that follows: the state before, by the state after that one.
    moves: BTreeMap<usize, Matrix>,
}

struct Tables<'a> {
    histories: &'a Histories,
    of: BTreeMap<usize, Surroundings>,
    /// `(U, V)` with `U' around V = I`, where the table has the rank.
    whiteners: BTreeMap<usize, (Matrix, Matrix)>,
}

/// One estimate for each of the busiest histories that yields one. Rows that no walk reaches
/// stay as in the `pooled` chain.
pub fn estimates(
    table: &Table,
    histories: &Histories,
    classes: usize,
    pooled: &[f64],
    runtime: &Runtime,
) -> Result<Vec<Matrix>> {
    let size = histories.visited_cells() as f64 * (histories.states as f64).powi(2);
    if classes > histories.states || require_memory(size, "the spectral start").is_err() {
        return Ok(Vec::new());
    }
    let tables = Tables::new(table, histories, classes);
    let hubs: Vec<usize> = tables.whiteners.keys().copied().collect();
    let visits: Vec<f64> = hubs
        .iter()
        .map(|hub| total(&tables.of[hub].around))
        .collect();
    let solve = |at: usize| {
        let weights = tables.unmixing_weights(hubs[at], runtime)?;
        Some(tables.spread_from(hubs[at], weights, pooled))
    };
    let busiest = decreasing_order(&visits).into_iter();
    let found = busiest.filter_map(solve).filter(Matrix::is_finite);
    let found = found.take(HUBS).collect();
    runtime.check().map(|()| found)
}

fn total(table: &Matrix) -> f64 {
    table.data.iter().sum()
}

/// Whitens by canonical correlations, which weighs each cell by its noise.
fn whitener(table: &Matrix, classes: usize) -> Option<(Matrix, Matrix)> {
    let ones = vec![1.0; table.rows];
    let scales = |margin: Vec<f64>| -> Vec<f64> {
        let scale = |sum: f64| if sum > 0.0 { sum.sqrt().recip() } else { 0.0 };
        margin.into_iter().map(scale).collect()
    };
    let (rows, cols) = (
        scales(table.apply(&ones)),
        scales(table.transpose().apply(&ones)),
    );
    let size = table.rows;
    let scaled = Matrix::from_fn(size, size, |i, j| rows[i] * table[(i, j)] * cols[j]);
    let found = whiten(&scaled, classes).ok()?;
    Some((
        Matrix::from_fn(size, classes, |i, j| rows[i] * found.left[(i, j)]),
        Matrix::from_fn(size, classes, |i, j| cols[i] * found.right[(i, j)]),
    ))
}

impl<'a> Tables<'a> {
    fn new(table: &Table, histories: &'a Histories, classes: usize) -> Self {
        let (order, zeros) = (histories.order, || {
            Matrix::zeros(histories.states, histories.states)
        });
        let (mut of, mut run) = (BTreeMap::new(), Vec::new());
        for unit in 0..table.units() {
            let weight = table.weight(table.unit(unit).start);
            for window in sequence(table, unit).windows(order + 3) {
                run.clear();
                run.extend(window.iter().flatten().copied());
                if run.len() < window.len() {
                    continue;
                }
                let history = (run[1..=order].iter()).fold(0, |h, &s| histories.after(h, s));
                let own = of.entry(history).or_insert_with(|| Surroundings {
                    around: zeros(),
                    moves: BTreeMap::new(),
                });
                own.around[(run[0], run[order + 1])] += weight;
                let next = histories.after(history, run[order + 1]);
                own.moves.entry(next).or_insert_with(zeros)[(run[0], run[order + 2])] += weight;
            }
        }
        let whiteners = (of.iter())
            .filter_map(|(&history, own)| Some((history, whitener(&own.around, classes)?)))
            .collect();
        Self {
            histories,
            of,
            whiteners,
        }
    }

    /// The whitened products along the closed walks from `hub` of up to `order + 1` moves.
    fn closed_walks(&self, hub: usize) -> Vec<Matrix> {
        let classes = self.whiteners[&hub].0.cols;
        let (mut open, mut closed) = (vec![(hub, Matrix::identity(classes))], Vec::new());
        for _ in 0..=self.histories.order {
            for (from, product) in std::mem::take(&mut open) {
                for (&to, table) in &self.of[&from].moves {
                    if let Some((_, right)) = self.whiteners.get(&to) {
                        let longer =
                            product.times(&self.whiteners[&from].0.cross(table).times(right));
                        match to == hub {
                            true => closed.push(longer),
                            false => open.push((to, longer)),
                        }
                    }
                }
            }
        }
        closed
    }

    /// A row per class: weights on the state before `hub` that cancel the other classes.
    fn unmixing_weights(&self, hub: usize, runtime: &Runtime) -> Option<Matrix> {
        let basis = joint_diag(&self.closed_walks(hub), 1e-10, 200, runtime).ok()?;
        Some(basis.inverse.outer(&self.whiteners[&hub].0))
    }

    /// Solves each history from a solved one, the busiest moves first.
    fn spread_from(&self, hub: usize, weights: Matrix, pooled: &[f64]) -> Matrix {
        let (states, classes) = (self.histories.states, weights.rows);
        let mut moves = Matrix::from_fn(pooled.len(), classes, |cell, _| pooled[cell]);
        let mut solved = BTreeMap::new();
        let mut next = Some((hub, weights.times(&self.of[&hub].around)));
        while let Some((history, scaled_laws)) = next {
            let sums = scaled_laws.apply(&vec![1.0; states]);
            let laws = Matrix::from_fn(states, classes, |i, j| scaled_laws[(j, i)] / sums[j]);
            let first = self.histories.cell(history, 0);
            for class in (0..classes).filter(|_| laws.is_finite()) {
                let own = &mut moves.col_mut(class)[first..first + states];
                own.fill(0.0);
                add_scaled(own, 1.0, laws.col(class));
            }
            solved.insert(history, self.weights_for(history, &laws));
            let unsolved = |to: &usize| !solved.contains_key(to);
            let links = (solved.iter())
                .filter_map(|(from, weights)| Some((weights.as_ref()?, &self.of[from].moves)))
                .flat_map(|(weights, moves)| moves.iter().map(move |own| (weights, own)))
                .filter(|(_, (to, _))| unsolved(to));
            let busiest = links.max_by(|a, b| total(a.1 .1).total_cmp(&total(b.1 .1)));
            next = busiest.map(|(weights, (&to, table))| (to, weights.times(table)));
        }
        moves.data.iter_mut().for_each(|own| *own = own.max(0.0));
        normalise_rows(&mut moves.data, states);
        moves
    }

    /// The unmixing weights of a history whose `laws` are known: `R' V U'`.
    fn weights_for(&self, history: usize, laws: &Matrix) -> Option<Matrix> {
        let (left, right) = self.whiteners.get(&history)?;
        let basis = laws.cross(right);
        inverse(&basis).map(|_| basis.outer(left))
    }
}
