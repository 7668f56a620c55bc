//! The shares, and a chain's transitions, from the class means of the scores.

use super::algebra::simplex::project;
use super::inference::ratio::Ratio;
use super::views::class_weights::ClassWeights;
use crate::latent::markov::{fundamental, stationary};
use crate::linalg::inverse;
use crate::matrix::{add_scaled, normalise, Matrix};
use crate::tuning::spectral::structure::LEAST_PROBABILITY;

pub(super) struct Structure {
    pub shares: Vec<f64>,
    pub transitions: Option<Matrix>,
    pub raw_shares: Vec<f64>,
    pub raw_transitions: Option<Matrix>,
    /// The slopes of the shares and transitions (a column each) in the means of
    /// the leading profiles (a row each, in the order of their storage).
    pub slopes: Matrix,
}

impl Structure {
    pub fn new(class_weights: &ClassWeights, profiles: &[Ratio], chain: bool) -> Option<Self> {
        let structure = match (class_weights.classes(), chain) {
            (1, _) => Self {
                shares: vec![1.0],
                transitions: chain.then(|| Matrix::identity(1)),
                raw_shares: vec![1.0],
                raw_transitions: chain.then(|| Matrix::identity(1)),
                slopes: Matrix::zeros(0, 1 + usize::from(chain)),
            },
            (_, true) => of_chain(&profiles[0], &profiles[1])?,
            (_, false) => of_mixture(&profiles[..class_weights.duals.maps.len()])?,
        };
        structure.slopes.is_finite().then_some(structure)
    }
}

/// The class means of the scores, the constant among them.
fn with_constant(profile: &Ratio) -> Matrix {
    let classes = profile.means.cols - 1;
    Matrix::from_fn(classes, classes, |i, j| match i {
        0 => 1.0,
        _ => profile.means[(i - 1, j)],
    })
}

/// Theorem 3 on each view's scores, averaged. The constant makes the shares sum to one.
fn of_mixture(profiles: &[Ratio]) -> Option<Structure> {
    let classes = profiles[0].means.cols - 1;
    let (weight, each) = (1.0 / profiles.len() as f64, profiles[0].means.data.len());
    let mut raw_shares = vec![0.0; classes];
    let mut slopes = Matrix::zeros(profiles.len() * each, classes);
    for (view, profile) in profiles.iter().enumerate() {
        let solver = inverse(&with_constant(profile))?;
        let shares = solver.apply(&[&[1.0], profile.means.col(classes)].concat());
        add_scaled(&mut raw_shares, weight, &shares);
        for at in 0..each {
            let (score, class) = (1 + at % (classes - 1), at / (classes - 1));
            let pull = shares.get(class).map_or(1.0, |share| -share);
            for j in 0..classes {
                slopes[(view * each + at, j)] = weight * pull * solver[(j, score)];
            }
        }
    }
    Some(Structure {
        shares: positive_probabilities(&raw_shares),
        transitions: None,
        raw_shares,
        raw_transitions: None,
        slopes,
    })
}

/// Given today's state, the means of next period's window are those of today's
/// window times `K'`: the paper's `B = P K'`.
fn of_chain(now: &Ratio, next: &Ratio) -> Option<Structure> {
    let (states, each) = (now.means.cols - 1, now.means.data.len());
    let solver = inverse(&with_constant(now))?;
    let raw = solver.times(&with_constant(next)).transpose();
    let rows: Vec<Vec<f64>> = (0..states)
        .map(|from| positive_probabilities(&raw.row(from)))
        .collect();
    let transitions = Matrix::from_fn(states, states, |from, to| rows[from][to]);
    let shares = stationary(&transitions);
    let fundamental = fundamental(&transitions, &shares)?;
    let mut slopes = Matrix::zeros(2 * each, states + states * states);
    for (window, at) in
        (0..2).flat_map(|window| (0..states * (states - 1)).map(move |at| (window, at)))
    {
        let (score, state) = (1 + at % (states - 1), at / (states - 1));
        let change = Matrix::from_fn(states, states, |from, to| {
            let pull = match window {
                0 => -raw[(from, state)],
                _ => f64::from(from == state),
            };
            pull * solver[(to, score)]
        });
        let share_change = change.times(&fundamental).transpose().apply(&shares);
        for (j, slope) in share_change.iter().chain(&change.data).enumerate() {
            slopes[(window * each + at, j)] = *slope;
        }
    }
    Some(Structure {
        raw_shares: fixed_point(&raw, &shares).unwrap_or(shares.clone()),
        shares: positive_probabilities(&shares),
        transitions: Some(transitions),
        raw_transitions: Some(raw),
        slopes,
    })
}

/// The vector that sums to one and that `raw` leaves unchanged, though `raw` may have
/// negative entries. Any `guess` that sums to one gives the same answer.
fn fixed_point(raw: &Matrix, guess: &[f64]) -> Option<Vec<f64>> {
    Some(fundamental(raw, guess)?.transpose().apply(guess))
}

fn positive_probabilities(raw: &[f64]) -> Vec<f64> {
    let mut probabilities = project(raw);
    probabilities
        .iter_mut()
        .for_each(|value| *value = value.max(LEAST_PROBABILITY));
    normalise(&mut probabilities);
    probabilities
}
