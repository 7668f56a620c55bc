//! The products of residuals that have mean zero if the model is right.

use super::scores::Scored;
use crate::dependence::reading::{margin, Asymmetries};
use crate::matrix::Matrix;
use crate::model::instance::Model;
use crate::rows::cells::Cells;
use crate::rows::coarse::Coarsening;
use crate::tuning::inference::residuals::LAGS;
use std::ops::Range;

pub struct Test {
    pub first: usize,
    pub second: usize,
    pub lag: usize,
    /// Whether the pair is in one group, so that only the form of its dependence is tested.
    is_joined: bool,
    pub span: Range<usize>,
}

pub struct Moments<'a> {
    pub model: &'a Model,
    pub cells: &'a Cells,
    /// Per block: a row per feature and a column per cell, and then per class its mean.
    features: Vec<(Matrix, Matrix)>,
    asymmetries: Asymmetries<'a>,
    /// Per column, whether it is categorical.
    is_item: Vec<bool>,
    pub tests: Vec<Test>,
}

impl<'a> Moments<'a> {
    pub fn new(model: &'a Model, coarsening: &Coarsening, cells: &'a Cells) -> Self {
        let spec = &model.spec;
        let describe = |block: usize| {
            let map: Vec<usize> = coarsening.maps[block]
                .iter()
                .map(|&own| own.into())
                .collect();
            let (fine, coarse) = (&map[..map.len() - 1], map[map.len() - 1]);
            let mut values = features(coarse, coarsening.unordered[block]);
            if !spec.couplings.is_empty() {
                values = values.select(&Vec::from_iter(0..values.rows), fine);
            }
            let means =
                (0..spec.classes()).flat_map(|class| values.apply(&margin(model, block, class)));
            let means = Matrix {
                rows: values.rows,
                cols: spec.classes(),
                data: means.collect(),
            };
            (values, means)
        };
        let mut moments = Self {
            model,
            cells,
            features: (0..spec.blocks()).map(describe).collect(),
            asymmetries: Asymmetries::new(model),
            is_item: (spec.plan.block_of.iter())
                .map(|&block| coarsening.maps[block].len() == coarsening.unordered[block] + 1)
                .collect(),
            tests: Vec::new(),
        };
        let pairs =
            (0..cells.width).flat_map(|second| (0..second).map(move |first| (first, second, 0)));
        let lags = (1..=if spec.latent().is_chain() { LAGS } else { 0 })
            .flat_map(|lag| (0..cells.width).map(move |own| (own, own, lag)));
        for (first, second, lag) in pairs.chain(lags) {
            let [own, other] = [first, second].map(|column| spec.plan.block_of[column]);
            let joined = moments.asymmetries.count([own, other]).filter(|_| lag == 0);
            let size = joined.unwrap_or(moments.of(first).0.rows * moments.of(second).0.rows);
            let start = moments.count();
            moments.tests.push(Test {
                first,
                second,
                lag,
                is_joined: joined.is_some(),
                span: start..start + size,
            });
        }
        moments
    }

    pub fn count(&self) -> usize {
        self.tests.last().map_or(0, |test| test.span.end)
    }

    /// The most that one row can take from each moment, and add to it. Both are left at zero
    /// unless the moment counts a pair of categories.
    pub fn count_jumps(&self) -> Vec<[f64; 2]> {
        let mut jumps = vec![[0.0f64; 2]; self.count()];
        let is_count =
            |test: &&Test| !test.is_joined && self.is_item[test.first] && self.is_item[test.second];
        for test in self.tests.iter().filter(is_count) {
            let (first, second) = (&self.of(test.first).1, &self.of(test.second).1);
            let classes = (0..first.cols).flat_map(|j| (0..second.cols).map(move |l| (j, l)));
            for (j, l) in classes.filter(|(j, l)| j == l || test.lag > 0) {
                for (at, [fall, rise]) in jumps[test.span.clone()].iter_mut().enumerate() {
                    let (p, q) = (first[(at % first.rows, j)], second[(at / first.rows, l)]);
                    *fall = fall.max(p * (1.0 - q)).max((1.0 - p) * q);
                    *rise = rise.max(p * q).max((1.0 - p) * (1.0 - q));
                }
            }
        }
        jumps
    }

    fn of(&self, column: usize) -> &(Matrix, Matrix) {
        &self.features[self.model.spec.plan.block_of[column]]
    }

    /// The features of a column's cell at `row`, unless it is missing.
    fn observed(&self, row: usize, column: usize) -> Option<&[f64]> {
        let (values, cell) = (&self.of(column).0, self.cells.row(row)[column] as usize);
        (cell < values.cols).then(|| values.col(cell))
    }

    pub fn fill(&self, row: &Scored, moments: &mut [f64]) {
        moments.fill(0.0);
        for test in self.tests.iter().filter(|test| test.lag <= row.period) {
            if test.is_joined {
                let blocks =
                    [test.first, test.second].map(|own| self.model.spec.plan.block_of[own]);
                let out = &mut moments[test.span.clone()];
                (self.asymmetries).add(self.cells.row(row.row), row.filtered, blocks, out);
                continue;
            }
            let (Some(first), Some(second)) = (
                self.observed(row.row, test.first),
                self.observed(row.row - test.lag, test.second),
            ) else {
                continue;
            };
            // Either choice gives the product a mean of zero, given the earlier periods.
            let masses = if test.lag == 0 {
                row.filtered
            } else {
                row.predicted
            };
            let (first_means, second_means) = (&self.of(test.first).1, &self.of(test.second).1);
            for (at, moment) in moments[test.span.clone()].iter_mut().enumerate() {
                let (a, b) = (at % first.len(), at / first.len());
                let earlier: f64 = (0..masses.len())
                    .map(|class| masses[class] * second_means[(b, class)])
                    .sum();
                let term = |class: usize| {
                    let centre = if test.lag == 0 {
                        second_means[(b, class)]
                    } else {
                        earlier
                    };
                    masses[class] * (first[a] - first_means[(a, class)]) * (second[b] - centre)
                };
                *moment = (0..row.filtered.len()).map(term).sum();
            }
        }
    }
}

/// The level and the square of ordered cells' ranks, or the commonest categories.
fn features(cells: usize, unordered: usize) -> Matrix {
    let ordered = cells - unordered;
    let powers = ordered.saturating_sub(1).min(2);
    let indicators = unordered.min(3 - powers).min(cells - 1);
    Matrix::from_fn(powers + indicators, cells, |feature, cell| {
        match cell.checked_sub(unordered) {
            Some(rank) if feature < powers => {
                ((2 * rank + 1) as f64 / ordered as f64 - 1.0).powi(feature as i32 + 1)
            }
            _ => f64::from(feature >= powers && feature - powers == cell),
        }
    })
}
