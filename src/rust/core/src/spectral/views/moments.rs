//! The second moments of the features, from which a split is judged.

use super::encoding::{Encoding, Term};
use crate::error::Result;
use crate::marginal::Census;
use crate::matrix::Matrix;
use crate::memory::require_memory;
use crate::rows::source::{Pass, Source};
use crate::rows::table::Table;
use crate::runtime::Runtime;
use crate::spectral::algebra::kernels::{add_gram, mirror, scale_rows};
use crate::spectral::chunk::{sum_chunks, Chunk};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub struct GramPass {
    encoding: Encoding,
    terms: Vec<Term>,
    rows: Rows,
}

/// The rows that a product of two features is taken over.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) enum Rows {
    /// Those that answer both.
    Pairwise,
    /// Those that answer every term.
    Complete,
}

impl Rows {
    /// `Encoding::features`, with zeros in the rows that do not count.
    pub fn features(self, encoding: &Encoding, chunk: &Chunk, terms: &[Term]) -> Matrix {
        let mut features = encoding.features(chunk, terms, 0);
        if self == Self::Complete {
            let mut complete = vec![1.0; chunk.len()];
            for &answered in &encoding.offsets(terms)[..terms.len()] {
                scale_rows(&mut complete, features.col(answered));
            }
            scale_rows(&mut features.data, &complete);
        }
        features
    }
}

impl Pass for GramPass {
    const NAME: &'static str = "spectral_gram";
    type Output = Matrix;

    fn run(&self, table: &Table, runtime: &Runtime) -> Result<Matrix> {
        let width = self.encoding.offsets(&self.terms)[self.terms.len()];
        require_memory(8.0 * (width as f64).powi(2), "the moments of the features")?;
        let zero = Matrix::zeros(width, width);
        let mut gram = sum_chunks(table, runtime, &zero, &|gram, chunk| {
            let mut features = self.rows.features(&self.encoding, chunk, &self.terms);
            if table.weights.is_some() {
                let roots: Vec<f64> = chunk.weights().iter().map(|weight| weight.sqrt()).collect();
                scale_rows(&mut features.data, &roots);
            }
            add_gram(gram, &features);
        })?;
        mirror(&mut gram);
        Ok(gram)
    }
}

/// One feature: its column, and the column that says whether its term was answered.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Feature {
    pub column: usize,
    pub answered: usize,
}

pub(crate) struct Moments {
    terms: Vec<Term>,
    offsets: Vec<usize>,
    /// The mean products of the columns of `Encoding::features`.
    gram: Matrix,
    /// The effective number of rows.
    pub size: f64,
}

impl Moments {
    pub fn take(
        source: &impl Source,
        census: &Census,
        encoding: &Encoding,
        terms: Vec<Term>,
        runtime: &Runtime,
    ) -> Result<Self> {
        Self::over(Rows::Pairwise, source, census, encoding, terms, runtime)
    }

    pub fn over(
        rows: Rows,
        source: &impl Source,
        census: &Census,
        encoding: &Encoding,
        terms: Vec<Term>,
        runtime: &Runtime,
    ) -> Result<Self> {
        let encoding = encoding.clone();
        let pass = GramPass {
            encoding,
            terms,
            rows,
        };
        Ok(Self {
            gram: source
                .reduce(&pass, runtime)?
                .scaled(1.0 / census.totals.weight),
            offsets: pass.encoding.offsets(&pass.terms),
            terms: pass.terms,
            size: census.effective_size(),
        })
    }

    /// The features of those `terms` that were measured, in their order.
    pub fn features(&self, terms: &[Term]) -> Vec<Feature> {
        let position = |term: &Term| self.terms.iter().position(|other| other == term);
        let of_term = |at: usize| {
            let answered = self.offsets[at];
            (answered + 1..self.offsets[at + 1]).map(move |column| Feature { column, answered })
        };
        terms
            .iter()
            .filter_map(position)
            .flat_map(of_term)
            .collect()
    }

    /// The share of the rows that answer both features.
    pub fn overlap(&self, a: Feature, b: Feature) -> f64 {
        self.gram[(a.answered, b.answered)]
    }

    pub fn mean(&self, feature: Feature) -> f64 {
        self.gram[(feature.column, feature.answered)] / self.overlap(feature, feature).max(1e-300)
    }

    /// The covariance of `feature` with whether `other` is answered, in standard errors.
    /// It is zero where the rows on either side are too few to move a moment.
    pub fn selection(&self, feature: Feature, other: Feature) -> f64 {
        let (own, both) = (self.overlap(feature, feature), self.overlap(feature, other));
        let variance = self.covariance(&[feature], &[feature]).data[0] / own;
        if (own - both).min(both) * self.size.sqrt() < 0.5 || variance < 1e-12 {
            return 0.0;
        }
        let shift = self.gram[(feature.column, other.answered)] - both * self.mean(feature);
        shift / (variance * both * (1.0 - both / own) / self.size).sqrt()
    }

    /// The covariances of features whose missing values stand at their means.
    pub fn covariance(&self, left: &[Feature], right: &[Feature]) -> Matrix {
        Matrix::from_fn(left.len(), right.len(), |i, j| {
            let (a, b) = (left[i], right[j]);
            let (mean_a, mean_b) = (self.mean(a), self.mean(b));
            self.gram[(a.column, b.column)]
                - mean_b * self.gram[(a.column, b.answered)]
                - mean_a * self.gram[(a.answered, b.column)]
                + mean_a * mean_b * self.overlap(a, b)
        })
    }

    /// The covariances over the rows that answer each pair.
    pub fn pairwise_covariance(&self, left: &[Feature], right: &[Feature]) -> Matrix {
        let filled = self.covariance(left, right);
        Matrix::from_fn(left.len(), right.len(), |i, j| {
            filled[(i, j)] / self.overlap(left[i], right[j]).max(1e-300)
        })
    }
}
