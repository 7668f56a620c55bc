//! The user's rows, borrowed in place.

use crate::error::{Error, Result};
use crate::sampling::{Place, Sampling};
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// One outcome. NaN and codes below one are missing.
#[derive(Debug, Clone, Copy)]
pub enum Column<'a> {
    Real(&'a [f64]),
    /// Categories, numbered from one.
    Code(&'a [i32]),
}

impl Column<'_> {
    pub fn rows(&self) -> usize {
        match self {
            Column::Real(values) => values.len(),
            Column::Code(codes) => codes.len(),
        }
    }

    /// The value, or the category counted from zero; NaN where missing.
    #[inline(always)]
    pub fn value(&self, row: usize) -> f64 {
        match self {
            Column::Real(values) => values[row],
            Column::Code(codes) if codes[row] > 0 => f64::from(codes[row] - 1),
            Column::Code(_) => f64::NAN,
        }
    }
}

/// Outcomes that share their class distributions.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Block {
    /// Zero for a continuous block.
    pub categories: usize,
    pub lower: f64,
    pub upper: f64,
}

/// What the columns are: the same for every part of a data set.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Schema {
    pub blocks: Vec<Block>,
    /// The block of each outcome.
    pub block_of: Vec<usize>,
    /// Whether weights count rows, rather than invert sampling probabilities.
    pub frequency: bool,
    pub clustered: bool,
    /// Whether rows are the periods of sequences.
    pub sequential: bool,
}

#[derive(Debug, Clone, Default)]
pub struct Table<'a> {
    pub columns: Vec<Column<'a>>,
    /// Constant within a sequence. Zero is allowed.
    pub weights: Option<&'a [f64]>,
    /// A label per row; equal labels are adjacent.
    pub cluster: Option<&'a [i32]>,
    /// How the clusters were drawn, if not independently.
    pub sampling: Option<Sampling<'a>>,
    /// The columns of the model matrix, intercept first; empty without covariates.
    pub design: Vec<&'a [f64]>,
    /// The columns that the regressions within a class read.
    pub regressors: Vec<&'a [f64]>,
    /// The first row of each sequence, then the number of rows.
    pub starts: Option<&'a [i32]>,
    /// The trials behind each row's successes, where they differ by row.
    pub trials: Option<&'a [f64]>,
    /// Each row's class, numbered from one; lower where it is not known.
    pub known: Option<&'a [i32]>,
}

impl Table<'_> {
    pub fn rows(&self) -> usize {
        self.columns.first().map_or(0, Column::rows)
    }

    #[inline(always)]
    pub fn weight(&self, row: usize) -> f64 {
        self.weights.map_or(1.0, |weights| weights[row])
    }

    /// Whether a row has any of its outcomes.
    pub fn is_answered(&self, row: usize) -> bool {
        (self.columns.iter()).any(|column| !column.value(row).is_nan())
    }

    /// The place of a row's cluster in a survey's design.
    pub fn place(&self, row: usize) -> Option<Place<'_>> {
        Some(self.sampling?.place(self.cluster?[row]))
    }

    /// One row of the model matrix; the intercept alone without covariates.
    pub fn covariates(&self, row: usize) -> Vec<f64> {
        match self.design.len() {
            0 => vec![1.0],
            _ => self.design.iter().map(|column| column[row]).collect(),
        }
    }

    /// Independent units: sequences, or else rows.
    pub fn units(&self) -> usize {
        self.starts.map_or(self.rows(), |starts| starts.len() - 1)
    }

    #[inline(always)]
    pub fn unit(&self, index: usize) -> Range<usize> {
        self.starts.map_or(index..index + 1, |at| {
            at[index] as usize..at[index + 1] as usize
        })
    }

    /// Refuses a table that does not match its schema, so that no later index can fail.
    pub fn validate(&self, schema: &Schema) -> Result<()> {
        let rows = self.rows();
        let fits = |(column, &block): (&Column, &usize)| match (column, schema.blocks.get(block)) {
            (Column::Real(_), Some(block)) => block.categories == 0,
            (Column::Code(codes), Some(block)) => {
                codes.iter().copied().max().unwrap_or(0) <= block.categories as i32
            }
            (_, None) => false,
        };
        let ordered = |starts: &[i32]| {
            starts.first() == Some(&0)
                && starts.last() == Some(&(rows as i32))
                && starts.is_sorted()
        };
        let sound = self.columns.len() == schema.block_of.len()
            && self.columns.iter().zip(&schema.block_of).all(fits)
            && self.columns.iter().all(|column| column.rows() == rows)
            && self
                .design
                .iter()
                .chain(&self.regressors)
                .chain(&self.weights)
                .chain(&self.trials)
                .all(|column| column.len() == rows)
            && (self.cluster.iter().chain(&self.known)).all(|labels| labels.len() == rows)
            && (self.sampling.zip(self.cluster)).is_none_or(|(own, labels)| own.covers(labels))
            && self.starts.is_none_or(ordered);
        sound
            .then_some(())
            .ok_or_else(|| Error::Input("The data do not match the model.".into()))
    }
}

/// Cuts `0..count` into runs of about `size`, never before an index for which
/// `joined` holds. The cuts depend on the data alone, not on the threads.
pub fn segments(count: usize, size: usize, joined: impl Fn(usize) -> bool) -> Vec<Range<usize>> {
    let size = count.div_ceil(count.div_ceil(size.max(1)).max(1));
    let mut runs = Vec::new();
    let mut start = 0;
    loop {
        let mut end = (start + size).min(count);
        while end < count && joined(end) {
            end += 1;
        }
        runs.push(start..end);
        if end == count {
            return runs;
        }
        start = end;
    }
}
