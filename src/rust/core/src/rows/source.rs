//! Where the rows are: in memory, or in parts that others read.

use super::table::Table;
use crate::error::Result;
use crate::runtime::{Merge, Runtime};
use crate::tuning::rows::source::FEW_VALUES;
use serde::{de::DeserializeOwned, Serialize};

/// One reading of the data that leaves only sums behind.
pub trait Pass: Serialize + DeserializeOwned {
    /// Names the pass to the process that reads a part.
    const NAME: &'static str;
    type Output: Merge + Serialize + DeserializeOwned;

    fn run(&self, table: &Table, runtime: &Runtime) -> Result<Self::Output>;
}

pub trait Source {
    /// Runs `pass` on every part, and merges the results in the parts' order.
    fn reduce<P: Pass>(&self, pass: &P, runtime: &Runtime) -> Result<P::Output>;

    /// The rows, where they are all in memory.
    fn table(&self) -> Option<&Table<'_>>;

    fn rows(&self) -> usize;

    /// The periods in the longest sequence, if that is known.
    fn longest_unit(&self) -> Option<usize> {
        let lengths = self.table()?.starts?.windows(2);
        lengths.map(|at| (at[1] - at[0]) as usize).max()
    }

    /// Whether these are parts with few values in all, at `width` outcomes a row.
    fn is_small_in_parts(&self, width: usize) -> bool {
        self.table().is_none() && self.rows().saturating_mul(width) <= FEW_VALUES
    }
}

impl Source for Table<'_> {
    fn reduce<P: Pass>(&self, pass: &P, runtime: &Runtime) -> Result<P::Output> {
        pass.run(self, runtime)
    }

    fn table(&self) -> Option<&Table<'_>> {
        Some(self)
    }

    fn rows(&self) -> usize {
        Table::rows(self)
    }
}

/// Tables in memory, treated as parts.
impl Source for Vec<Table<'_>> {
    fn reduce<P: Pass>(&self, pass: &P, runtime: &Runtime) -> Result<P::Output> {
        let mut outputs = self.iter().map(|table| pass.run(table, runtime));
        let mut total = outputs.next().unwrap_or(Err(crate::Error::Part))?;
        outputs.try_for_each(|output| output.map(|output| total.merge(output)))?;
        Ok(total)
    }

    fn table(&self) -> Option<&Table<'_>> {
        None
    }

    fn rows(&self) -> usize {
        self.iter().map(Table::rows).sum()
    }
}
