//! Which rows are independent, and the covariance of sums of their influences.
//!
//! Rows are pooled by cluster, or else by sequence. A long sequence is cut into
//! batches, whose sums are nearly independent: the batch-means form of a long-run
//! covariance.

use crate::inference::groups::variance_stretch;
use crate::marginal::Census;
use crate::matrix::Matrix;
use crate::rows::table::{segments, Table};
use crate::sampling::{DesignSums, Place};
use crate::spectral::algebra::kernels::{add_gram, mirror, scale_rows};
use crate::spectral::chunk::Chunk;
use crate::tuning::spectral::chunk::JOB_ROWS;
use crate::tuning::spectral::dependence::SHORTEST_BATCH;
use serde::{Deserialize, Serialize};
use std::ops::Range;

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Dependence {
    /// Whether a weight counts copies of the group, rather than scales it.
    copies: bool,
    pub independent: bool,
    batch: usize,
}

/// A chunk's rows, by independent group.
pub(crate) struct Groups<'a> {
    /// Multiplies each row's influence.
    pub scales: Vec<f64>,
    /// The row after each group that ends in this chunk; `None` if every row is one.
    ends: Option<Vec<usize>>,
    /// How many of those groups have any weight.
    pub count: f64,
    /// Their places in a survey's design; empty without one.
    places: Vec<Place<'a>>,
}

impl Dependence {
    pub fn new(census: &Census) -> Self {
        let schema = &census.schema;
        Self {
            copies: schema.frequency && !schema.clustered,
            independent: !schema.clustered && !schema.sequential,
            batch: variance_stretch(&census.totals, schema.frequency).max(SHORTEST_BATCH),
        }
    }

    /// Whether `row`, of `sequence`, is in the group of the row before it.
    fn continues(&self, table: &Table, row: usize, sequence: Option<&Range<usize>>) -> bool {
        match (table.cluster, sequence) {
            (Some(labels), _) => labels.get(row) == Some(&labels[row - 1]),
            (None, Some(sequence)) => {
                sequence.contains(&row) && (row - sequence.start) % self.batch != 0
            }
            (None, None) => false,
        }
    }

    /// Runs of whole groups, long enough to repay a `width` by `width` matrix each.
    pub fn jobs(&self, table: &Table, width: usize) -> Vec<Range<usize>> {
        // The variance under a survey's design is no sum over runs.
        let size = table
            .sampling
            .map_or(JOB_ROWS.max(16 * width), |_| table.rows());
        segments(table.rows(), size, |row| {
            self.continues(
                table,
                row,
                Chunk::new(table, row - 1..row).sequences.first(),
            )
        })
    }

    pub fn groups<'a>(&self, chunk: &Chunk<'a>) -> Groups<'a> {
        let mut scales = chunk.weights();
        let ends = (!self.independent).then(|| {
            let closes = |&end: &usize| {
                !self.continues(
                    chunk.table,
                    chunk.rows.start + end,
                    chunk.sequences.get(end - 1),
                )
            };
            (1..=chunk.len()).filter(closes).collect::<Vec<_>>()
        });
        let copies = |&end: &usize| match scales[end - 1] {
            weight if self.copies => weight,
            weight => f64::from(weight > 0.0 || chunk.table.cluster.is_some()),
        };
        let count = ends.iter().flatten().map(copies).sum();
        if self.copies {
            scales.iter_mut().for_each(|weight| *weight = weight.sqrt());
        }
        let place = |end: &usize| chunk.table.place(chunk.rows.start + end - 1);
        Groups {
            places: ends.iter().flatten().filter_map(place).collect(),
            scales,
            ends,
            count,
        }
    }
}

/// The sum of the outer products of the groups' influences.
pub(crate) struct Scatter {
    total: Matrix,
    /// The sum so far of a group that continues in the next chunk.
    open: Vec<f64>,
    /// Under a survey's design, its sums and the number of groups.
    designed: Option<(DesignSums, f64)>,
}

impl Scatter {
    pub fn new(width: usize) -> Self {
        Self {
            total: Matrix::zeros(width, width),
            open: vec![0.0; width],
            designed: None,
        }
    }

    pub fn add(&mut self, mut influence: Matrix, groups: &Groups) {
        scale_rows(&mut influence.data, &groups.scales);
        let Some(ends) = &groups.ends else {
            return add_gram(&mut self.total, &influence);
        };
        let mut pooled = Matrix::zeros(ends.len(), influence.cols);
        for (j, open) in self.open.iter_mut().enumerate() {
            let (column, mut start) = (influence.col(j), 0);
            for (sum, &end) in pooled.col_mut(j).iter_mut().zip(ends) {
                *sum = std::mem::take(open) + column[start..end].iter().sum::<f64>();
                start = end;
            }
            *open += column[start..].iter().sum::<f64>();
        }
        if groups.places.is_empty() {
            return add_gram(&mut self.total, &pooled);
        }
        let begin = || (DesignSums::new(pooled.cols, groups.places[0]), 0.0);
        let (sums, count) = self.designed.get_or_insert_with(begin);
        for (group, &place) in groups.places.iter().enumerate() {
            sums.add(place, 1.0, &pooled.row(group));
        }
        *count += groups.count;
    }

    pub fn finish(mut self) -> Matrix {
        if let Some((sums, count)) = self.designed {
            return sums.products(count);
        }
        mirror(&mut self.total);
        self.total
    }
}
