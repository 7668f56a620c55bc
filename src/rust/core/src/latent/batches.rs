//! Logits with covariates, for many rows at once, so that the loops are long enough to vectorise.

use super::logit_update::LatentCounts;
use super::Latent;
use crate::exponential::exp;
use crate::lanes::{lane_add, lane_product, lane_sum, lanes, rows_of, rows_of_mut, with_lanes};
use crate::runtime::vectorised;
use crate::tuning::climb::logits::{BATCH, LOWEST_LOGIT};
use std::ops::Range;

/// The coefficients, logit after logit and term after term, each padded over the classes.
pub struct Logits {
    latent: Latent,
    coefficients: Vec<f64>,
}

impl Logits {
    /// Empty without covariates.
    pub fn new(latent: Latent, theta: &[f64]) -> Self {
        let mut coefficients = Vec::new();
        for logit in (0..latent.logits()).filter(|_| latent.has_covariates()) {
            for term in 0..latent.terms {
                // The padding repeats a class, so that it is never the highest logit alone.
                let classes = (0..lanes(latent.classes)).map(|lane| lane.min(latent.classes - 1));
                coefficients.extend(classes.map(|class| theta[latent.index(logit, class) + term]));
            }
        }
        Self {
            latent,
            coefficients,
        }
    }

    /// Fills `out` with the padded probabilities of the `logits`, for row after row of `covariates`.
    pub fn fill(&self, logits: Range<usize>, covariates: &[f64], out: &mut [f64]) {
        let (classes, terms) = (self.latent.classes, self.latent.terms);
        with_lanes!(lanes(classes), N => {
            let own = &rows_of::<N>(&self.coefficients)[logits.start * terms..logits.end * terms];
            let rows = rows_of_mut::<N>(out).chunks_exact_mut(logits.len());
            for (row, covariates) in rows.zip(covariates.chunks_exact(terms)) {
                for (out, coefficients) in row.iter_mut().zip(own.chunks_exact(terms)) {
                    let mut sums = [0.0; N];
                    for (&covariate, slopes) in covariates.iter().zip(coefficients) {
                        lane_add(&mut sums, covariate, slopes);
                    }
                    let highest = sums.into_iter().fold(f64::MIN, |a, b| if b > a { b } else { a });
                    lane_add(&mut sums, -highest, &[1.0; N]);
                    *out = sums;
                }
            }
            for logit in out.iter_mut() {
                *logit = exp(logit.max(LOWEST_LOGIT));
            }
            let is_class: [f64; N] = std::array::from_fn(|lane| f64::from(lane < classes));
            for row in rows_of_mut::<N>(out) {
                let odds = lane_product(*row, &is_class);
                *row = lane_product(odds, &[1.0 / lane_sum(odds); N]);
            }
        })
    }
}

type Column = [f64; BATCH];

/// Sums one logit's gradient and information. The last rows count only after `finish`.
pub struct LogitRows {
    latent: Latent,
    logit: usize,
    filled: usize,
    covariates: Vec<Column>,
    outcomes: Vec<Column>,
    probabilities: Vec<Column>,
}

impl LogitRows {
    /// One for each logit; none without covariates.
    pub fn of_each(latent: Latent) -> Vec<Self> {
        let columns = |count: usize| vec![[0.0; BATCH]; count];
        let logits = (0..latent.logits()).filter(|_| latent.has_covariates());
        let rows = |logit: usize| Self {
            latent,
            logit,
            filled: 0,
            covariates: columns(latent.terms),
            outcomes: columns(latent.classes),
            probabilities: columns(latent.classes),
        };
        logits.map(rows).collect()
    }

    /// Adds a row, with its expected `outcomes` by class.
    #[inline(always)]
    pub fn push(
        &mut self,
        outcomes: &[f64],
        probabilities: &[f64],
        covariates: &[f64],
        counts: &mut LatentCounts,
    ) {
        let at = self.filled % BATCH;
        for (columns, values) in [
            (&mut self.covariates, covariates),
            (&mut self.outcomes, outcomes),
            (&mut self.probabilities, probabilities),
        ] {
            (columns.iter_mut().zip(values)).for_each(|(column, &value)| column[at] = value);
        }
        self.filled += 1;
        if self.filled == BATCH {
            self.flush(counts);
        }
    }

    pub fn finish(all: Vec<Self>, counts: &mut LatentCounts) {
        all.into_iter().for_each(|mut own| own.flush(counts));
    }

    fn flush(&mut self, counts: &mut LatentCounts) {
        let filled = std::mem::take(&mut self.filled);
        self.outcomes
            .iter_mut()
            .for_each(|own| own[filled..].fill(0.0));
        vectorised(
            #[inline(always)]
            || {
                let mut totals = [0.0; BATCH];
                self.outcomes
                    .iter()
                    .for_each(|own| lane_add(&mut totals, 1.0, own));
                let mut scores = counts.score[self.latent.span(self.logit)].iter_mut();
                let mut sums = counts.information[self.logit].data.iter_mut();
                for (class, outcomes) in self.outcomes.iter().enumerate() {
                    let (expected, mut residuals) =
                        (lane_product(totals, &self.probabilities[class]), *outcomes);
                    lane_add(&mut residuals, -1.0, &expected);
                    for (covariate, score) in self.covariates.iter().zip(&mut scores) {
                        *score += lane_sum(lane_product(residuals, covariate));
                    }
                    for other in &self.probabilities[..class] {
                        let weights = lane_product(expected, other);
                        for (term, covariate) in self.covariates.iter().enumerate() {
                            let weighted = lane_product(weights, covariate);
                            for (crossed, sum) in self.covariates[..=term].iter().zip(&mut sums) {
                                *sum += lane_sum(lane_product(weighted, crossed));
                            }
                        }
                    }
                }
            },
        )
    }
}
