//! The weights of known components in a mixture (Theorem 3).

use crate::error::{Error, Result};
use crate::linalg::svd;
use crate::matrix::{add_scaled, dot, Matrix};
use crate::tuning::spectral::whiten::SINGULAR;
use serde::Serialize;

#[derive(Debug, Clone, Serialize)]
pub struct MixingWeights {
    pub weights: Vec<f64>,
    pub residuals: Vec<f64>,
    pub covariance: Option<Matrix>,
}

/// Regresses `margin` on `components`, freely or over the simplex. `covariance` is
/// that of the margin, or of the components' entries and then the margin.
pub fn estimate_weights(
    components: &Matrix,
    margin: &[f64],
    covariance: Option<&Matrix>,
    simplex: bool,
) -> Result<MixingWeights> {
    let (rows, count) = (components.rows, components.cols);
    let fits = |given: &Matrix| {
        given.rows == given.cols && [rows, rows * (count + 1)].contains(&given.rows)
    };
    if count == 0 || rows != margin.len() || !covariance.is_none_or(fits) {
        return Err(Error::Input(
            "The components, margin and covariance do not match.".into(),
        ));
    }
    let dependent = || {
        Error::Unidentified(
            "The columns of `components` are linearly dependent, so many weights fit \
             equally well. Drop a column, or add rows that tell them apart."
                .into(),
        )
    };
    let all: Vec<usize> = (0..count).collect();
    let (solver, weights) = if simplex {
        let solver = summing_solver(components, &all).ok_or_else(dependent)?;
        (
            solver,
            on_simplex(components, margin).ok_or_else(dependent)?,
        )
    } else {
        let solver = left_inverse(components).ok_or_else(dependent)?;
        let weights = solver.apply(margin);
        (solver, weights)
    };
    let residuals = residuals(components, margin, &weights);
    // The bounds are left out of the slopes, so that a weight at zero keeps its error.
    let bread = solver.outer(&solver);
    let slope = |j: usize, input: usize| match (input % rows, input / rows) {
        (i, l) if l < count => bread[(j, l)] * residuals[i] - solver[(j, i)] * weights[l],
        (i, _) => solver[(j, i)],
    };
    let covariance = covariance.map(|given| match given.rows == rows {
        true => solver.sandwich(given),
        false => Matrix::from_fn(count, given.rows, slope).sandwich(given),
    });
    Ok(MixingWeights {
        weights,
        residuals,
        covariance,
    })
}

/// `(X'X)^-1 X'`; `None` unless the columns are linearly independent.
fn left_inverse(components: &Matrix) -> Option<Matrix> {
    let parts = svd(components)?;
    let (last, first) = (*parts.values.get(components.cols - 1)?, parts.values[0]);
    (last > SINGULAR * first).then(|| {
        let scaled = |i, j| parts.right[(i, j)] / parts.values[j];
        Matrix::from_fn(components.cols, components.cols, scaled).outer(&parts.left)
    })
}

pub(crate) fn least_squares(components: &Matrix, margin: &[f64]) -> Option<Vec<f64>> {
    Some(left_inverse(components)?.apply(margin))
}

fn residuals(components: &Matrix, margin: &[f64], weights: &[f64]) -> Vec<f64> {
    let mut residuals = margin.to_vec();
    add_scaled(&mut residuals, -1.0, &components.apply(weights));
    residuals
}

/// Takes residuals to the best change of the `free` weights that keeps their sum.
fn summing_solver(components: &Matrix, free: &[usize]) -> Option<Matrix> {
    if free.len() == 1 {
        return Some(Matrix::zeros(components.cols, components.rows));
    }
    let contrasts = Matrix::from_fn(components.cols, free.len() - 1, |j, at| {
        f64::from(j == free[at + 1]) - f64::from(j == free[0])
    });
    Some(contrasts.times(&left_inverse(&components.times(&contrasts))?))
}

/// Least squares over the simplex, by an active set.
fn on_simplex(components: &Matrix, margin: &[f64]) -> Option<Vec<f64>> {
    let count = components.cols;
    let (mut weights, mut free) = (
        vec![1.0 / count as f64; count],
        (0..count).collect::<Vec<_>>(),
    );
    let negligible = 1e-13 * dot(&components.data, &components.data);
    for _ in 0..20 * count {
        let step =
            summing_solver(components, &free)?.apply(&residuals(components, margin, &weights));
        let blocked = free.iter().filter(|&&j| weights[j] + step[j] < 0.0);
        let blocked = blocked.map(|&j| (-weights[j] / step[j], j));
        if let Some((length, bound)) = blocked.min_by(|a, b| a.0.total_cmp(&b.0)) {
            add_scaled(&mut weights, length, &step);
            weights[bound] = 0.0;
            free.retain(|&j| j != bound);
            continue;
        }
        add_scaled(&mut weights, 1.0, &step);
        let pulls = components
            .transpose()
            .apply(&residuals(components, margin, &weights));
        let bound = (0..count).filter(|j| !free.contains(j));
        match bound.max_by(|&a, &b| pulls[a].total_cmp(&pulls[b])) {
            Some(j) if pulls[j] > pulls[free[0]] + negligible => free.push(j),
            _ => break,
        }
    }
    Some(weights.iter().map(|weight| weight.max(0.0)).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::spectral::testing::Random;

    #[test]
    fn no_move_within_the_simplex_fits_better() {
        let mut random = Random::new(4);
        for _ in 0..200 {
            let (components, margin) = (random.matrix(6, 5), random.matrix(6, 1).data);
            let found = estimate_weights(&components, &margin, None, true).unwrap();
            assert!((found.weights.iter().sum::<f64>() - 1.0).abs() < 1e-12);
            let pulls = components.transpose().apply(&found.residuals);
            let strongest = pulls.iter().copied().fold(f64::MIN, f64::max);
            for (weight, pull) in found.weights.iter().zip(pulls) {
                assert!(*weight == 0.0 || (*weight > 0.0 && strongest - pull < 1e-9));
            }
        }
    }
}
