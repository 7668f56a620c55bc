//! The laws of future outcomes, as mixtures of weighted values.

use crate::error::{Error, Result};
use crate::matrix::{dot, Matrix};
use crate::runtime::Runtime;

/// A row per column of `weights`: the mean, the standard deviation, and the quantile at each of
/// `probabilities`. Class `k` puts `masses` on the increasing values in column `k` of `values`,
/// and has the weight in row `k` of `weights`.
pub fn summarise_mixtures(
    values: &Matrix,
    masses: &[f64],
    weights: &Matrix,
    probabilities: &[f64],
    runtime: &Runtime,
) -> Result<Matrix> {
    if values.rows != masses.len() || values.cols != weights.rows || values.data.is_empty() {
        return Err(Error::Input("The laws do not match their weights.".into()));
    }
    let classes = || 0..values.cols;
    let means: Vec<f64> = classes()
        .map(|class| dot(values.col(class), masses))
        .collect();
    let variance = |class: usize| {
        let squares = values
            .col(class)
            .iter()
            .map(|value| (value - means[class]).powi(2));
        squares
            .zip(masses)
            .map(|(square, mass)| square * mass)
            .sum()
    };
    let variances: Vec<f64> = classes().map(variance).collect();
    let mut below = vec![0.0];
    masses
        .iter()
        .for_each(|mass| below.push(below[below.len() - 1] + mass));
    let mut candidates = values.data.clone();
    candidates.sort_by(f64::total_cmp);
    let mut summary = Matrix::zeros(2 + probabilities.len(), weights.cols);
    for row in 0..weights.cols {
        runtime.check()?;
        let (own, out) = (weights.col(row), summary.col_mut(row));
        let mean = dot(own, &means);
        let spread = |class: usize| own[class] * (variances[class] + (means[class] - mean).powi(2));
        (out[0], out[1]) = (mean, classes().map(spread).sum::<f64>().sqrt());
        let cdf = |point: f64| -> f64 {
            let passed = |class: usize| values.col(class).partition_point(|&value| value <= point);
            classes()
                .map(|class| own[class] * below[passed(class)])
                .sum()
        };
        for (quantile, &probability) in out[2..].iter_mut().zip(probabilities) {
            let at = candidates.partition_point(|&point| cdf(point) < probability);
            *quantile = candidates[at.min(candidates.len() - 1)];
        }
    }
    Ok(summary.transpose())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mixture_of_two_coins_is_summarised_as_on_paper() {
        let values = Matrix::from_fn(2, 2, |i, j| [[0.0, 10.0], [2.0, 12.0]][i][j]);
        let weights = Matrix::from_fn(2, 1, |class, _| [0.75, 0.25][class]);
        let levels = [0.3, 0.5, 0.8, 0.9];
        let found = summarise_mixtures(&values, &[0.5, 0.5], &weights, &levels, &Runtime::new(1));
        assert_eq!(
            found.unwrap().data,
            [3.5, 19.75f64.sqrt(), 0.0, 2.0, 10.0, 12.0]
        );
    }
}
