//! The long run of a Markov chain. Rows of a transition matrix sum to one.

use crate::linalg::inverse;
use crate::matrix::{normalise, Matrix};

/// The stationary distribution, by state reduction (Grassmann, Taksar and
/// Heyman), which never subtracts and so stays exact for a sticky chain.
pub fn stationary(transitions: &Matrix) -> Vec<f64> {
    let states = transitions.rows;
    let mut reduced = transitions.clone();
    // A trace of mixing gives a reducible chain one answer.
    reduced
        .data
        .iter_mut()
        .for_each(|entry| *entry = entry.max(1e-100));
    for last in (1..states).rev() {
        let outflow: f64 = (0..last).map(|to| reduced[(last, to)]).sum();
        for from in 0..last {
            reduced[(from, last)] /= outflow;
            for to in 0..last {
                reduced[(from, to)] += reduced[(from, last)] * reduced[(last, to)];
            }
        }
    }
    let mut shares = vec![1.0; states];
    for state in 1..states {
        shares[state] = (0..state)
            .map(|from| shares[from] * reduced[(from, state)])
            .sum();
        normalise(&mut shares[..=state]);
    }
    shares
}

/// `Z = (I - K + 1 pi')^-1`: a change `dK` moves the stationary law by `pi' dK Z`.
pub fn fundamental(transitions: &Matrix, shares: &[f64]) -> Option<Matrix> {
    let states = shares.len();
    inverse(&Matrix::from_fn(states, states, |i, j| {
        f64::from(i == j) - transitions[(i, j)] + shares[j]
    }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_stationary_law_is_left_unchanged() {
        let rows = [[0.7, 0.3, 0.0], [0.1, 0.5, 0.4], [0.6, 0.05, 0.35]];
        let transitions = Matrix::from_fn(3, 3, |i, j| rows[i][j]);
        let shares = stationary(&transitions);
        let next = transitions.transpose().apply(&shares);
        assert!(shares
            .iter()
            .zip(next)
            .all(|(now, next)| (now - next).abs() < 1e-15));
        assert!((shares.iter().sum::<f64>() - 1.0).abs() < 1e-15);
    }
}
