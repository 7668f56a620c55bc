//! Walks a table in runs of rows whose features fit the cache.

use crate::error::Result;
use crate::rows::table::{segments, Column, Table};
use crate::runtime::{Merge, Runtime};
use crate::tuning::spectral::chunk::{CHUNK_ROWS, JOB_ROWS};
use std::ops::Range;

pub(crate) struct Chunk<'a> {
    pub table: &'a Table<'a>,
    pub rows: Range<usize>,
    /// The sequence around each row; empty where rows are independent.
    pub sequences: Vec<Range<usize>>,
}

impl<'a> Chunk<'a> {
    pub fn new(table: &'a Table<'a>, rows: Range<usize>) -> Self {
        let mut sequences = Vec::new();
        if let Some(starts) = table.starts {
            let mut unit = starts.partition_point(|&start| start as usize <= rows.start) - 1;
            sequences.extend(rows.clone().map(|row| {
                while starts[unit + 1] as usize <= row {
                    unit += 1;
                }
                table.unit(unit)
            }));
        }
        Self {
            table,
            rows,
            sequences,
        }
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn weights(&self) -> Vec<f64> {
        match self.table.weights {
            Some(weights) => weights[self.rows.clone()].to_vec(),
            None => vec![1.0; self.len()],
        }
    }

    /// An outcome `lead` periods after each row; NaN beyond the row's sequence.
    pub fn values(&self, outcome: usize, lead: isize) -> Vec<f64> {
        let column = self.table.columns[outcome];
        match (column, lead) {
            (Column::Real(values), 0) => values[self.rows.clone()].to_vec(),
            (_, 0) => self.rows.clone().map(|row| column.value(row)).collect(),
            _ => {
                let mut values = vec![f64::NAN; self.len()];
                for (at, sequence) in self.sequences.iter().enumerate() {
                    let row = (self.rows.start + at).wrapping_add_signed(lead);
                    if sequence.contains(&row) {
                        values[at] = column.value(row);
                    }
                }
                values
            }
        }
    }
}

/// Hands `rows` to `visit`, a chunk at a time.
pub(crate) fn walk(
    table: &Table,
    rows: Range<usize>,
    runtime: &Runtime,
    visit: &mut dyn FnMut(&Chunk),
) -> Result<()> {
    for start in rows.clone().step_by(CHUNK_ROWS) {
        runtime.check()?;
        visit(&Chunk::new(table, start..rows.end.min(start + CHUNK_ROWS)));
    }
    Ok(())
}

/// Adds every chunk to a copy of `zero`, on the runtime's threads.
pub(crate) fn sum_chunks<T: Merge + Clone + Send + Sync>(
    table: &Table,
    runtime: &Runtime,
    zero: &T,
    add: &(dyn Fn(&mut T, &Chunk) + Sync),
) -> Result<T> {
    let jobs = segments(table.rows(), JOB_ROWS, |_| false);
    runtime.sum(jobs.len(), |job| {
        let mut total = zero.clone();
        walk(table, jobs[job].clone(), runtime, &mut |chunk| {
            add(&mut total, chunk)
        })?;
        Ok(total)
    })
}
