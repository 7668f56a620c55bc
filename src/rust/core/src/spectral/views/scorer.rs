//! Reduces a view's features to one score per class.
//!
//! The first score is a constant, and the others are the leading canonical
//! variates. A row that answers part of the view has its variates rescaled to
//! keep their class means, and all its scores are damped by the precision lost.
//! So values may be missing together in any pattern that is unrelated to them.

use super::encoding::{Encoding, Term};
use crate::matrix::{add_scaled, dot, product, Matrix};
use crate::spectral::chunk::Chunk;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Scorer {
    terms: Vec<Term>,
    /// Takes `Encoding::features` to the number of terms answered, and the variates.
    projection: Matrix,
    /// What each term adds to the variates' class means; these sum to the identity.
    /// Empty for a view that lacks the rank.
    parts: Vec<Matrix>,
}

impl Scorer {
    /// `loadings` gives the features' class means from the variates'.
    pub fn new(
        encoding: &Encoding,
        terms: &[Term],
        means: &[f64],
        directions: &Matrix,
        loadings: Option<Matrix>,
    ) -> Self {
        let offsets = encoding.offsets(terms);
        let mut projection = Matrix::zeros(offsets[terms.len()], 1 + directions.cols);
        let mut parts = Vec::new();
        for (at, ends) in offsets.windows(2).enumerate() {
            let (first, width) = (ends[0] - at, ends[1] - ends[0] - 1);
            projection[(ends[0], 0)] = 1.0;
            for j in 0..directions.cols {
                let own = &directions.col(j)[first..first + width];
                projection[(ends[0], j + 1)] = -dot(own, &means[first..]);
                projection.col_mut(j + 1)[ends[0] + 1..ends[1]].copy_from_slice(own);
            }
            parts.extend(loadings.as_ref().map(|loadings| {
                let own = directions.view().subrows(first, width);
                product(own.transpose(), loadings.view().subrows(first, width))
            }));
        }
        Self {
            terms: terms.to_vec(),
            projection,
            parts,
        }
    }

    /// A row of scores per row; zeros where the view is missing.
    pub fn scores(&self, encoding: &Encoding, chunk: &Chunk, shift: isize) -> Matrix {
        let features = encoding.features(chunk, &self.terms, shift);
        let mut scores = features.times(&self.projection);
        let (all, rank) = (self.terms.len() as f64, scores.cols - 1);
        if all == 1.0 {
            return scores;
        }
        let offsets = encoding.offsets(&self.terms);
        let mut kept = Matrix::zeros(rank, rank);
        let mut variates = vec![0.0; rank];
        for row in 0..scores.rows {
            let answered = scores[(row, 0)];
            scores[(row, 0)] = answered.min(1.0);
            if answered == 0.0 || answered == all || self.parts.is_empty() {
                continue;
            }
            kept.data.fill(0.0);
            for (part, &offset) in self.parts.iter().zip(&offsets) {
                add_scaled(&mut kept.data, features[(row, offset)], &part.data);
            }
            let precision = match invert(&mut kept) {
                true => (rank as f64 / dot(&kept.data, &kept.data)).min(1.0),
                false => 0.0,
            };
            variates.fill(0.0);
            for j in (0..rank).filter(|_| precision > 0.0) {
                add_scaled(&mut variates, precision * scores[(row, j + 1)], kept.col(j));
            }
            scores[(row, 0)] = precision;
            (0..rank).for_each(|j| scores[(row, j + 1)] = variates[j]);
        }
        scores
    }
}

/// Gauss-Jordan elimination in place, since this runs once per incomplete row. The
/// matrix is a share of the identity, so a tiny pivot means that the rank is lost.
fn invert(matrix: &mut Matrix) -> bool {
    let size = matrix.rows;
    for k in 0..size {
        let pivot = matrix[(k, k)];
        if pivot.abs() < 1e-6 {
            return false;
        }
        matrix[(k, k)] = 1.0;
        (0..size).for_each(|j| matrix[(k, j)] /= pivot);
        for i in (0..size).filter(|&i| i != k) {
            let factor = std::mem::take(&mut matrix[(i, k)]);
            (0..size).for_each(|j| matrix[(i, j)] -= factor * matrix[(k, j)]);
        }
    }
    true
}
