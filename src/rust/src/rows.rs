//! R's data as a source of rows: vectors read in place, or parts read by R.

use crate::call::Call;
use crate::malformed::malformed;
use crate::plain::{Value, View};
use crate::{from_r, shelter, to_r};
use triad_core::rows::source::{Pass, Source};
use triad_core::rows::table::{Column, Schema, Table};
use triad_core::runtime::Merge;
use triad_core::sampling::Sampling;
use triad_core::{Error, Result, Runtime};

pub enum Rows<'a> {
    Memory(Table<'a>),
    Parts {
        /// Takes a pass's name and value, and returns a function that gives the next
        /// part's output at each call.
        run: View<'a>,
        /// The rows in each part.
        sizes: Vec<f64>,
        longest_unit: Option<usize>,
    },
}

impl Source for Rows<'_> {
    fn reduce<P: Pass>(&self, pass: &P, runtime: &Runtime) -> Result<P::Output> {
        let (run, parts) = match self {
            Rows::Memory(table) => return pass.run(table, runtime),
            Rows::Parts { run, sizes, .. } => (run, sizes.len()),
        };
        let stream = shelter::call(*run, &mut [Value::Text(P::NAME.into()), to_r::write(pass)?]);
        let stream = stream
            .filter(|own| own.view().is_function())
            .ok_or(Error::Part)?;
        let next_output = || -> Result<P::Output> {
            let reply = shelter::call(stream.view(), &mut []);
            let output = reply
                .filter(|own| !own.view().is_null())
                .ok_or(Error::Part)?;
            from_r::read(output.view()).map_err(|e| malformed(P::NAME, e))
        };
        // The count, not the stream, ends a pass: no failure can pass for the end.
        let mut total = next_output()?;
        for _ in 1..parts {
            total.merge(next_output()?);
        }
        Ok(total)
    }

    fn table(&self) -> Option<&Table<'_>> {
        match self {
            Rows::Memory(table) => Some(table),
            Rows::Parts { .. } => None,
        }
    }

    fn longest_unit(&self) -> Option<usize> {
        match self {
            Rows::Memory(table) => table.longest_unit(),
            Rows::Parts { longest_unit, .. } => *longest_unit,
        }
    }

    fn rows(&self) -> usize {
        match self {
            Rows::Memory(table) => table.rows(),
            Rows::Parts { sizes, .. } => sizes.iter().sum::<f64>() as usize,
        }
    }
}

impl Call {
    /// The rows in `columns`, `weights`, `cluster`, `design` and `starts`, read in place.
    pub fn table(&self, schema: &Schema) -> Result<Table<'_>> {
        let table = table(self)?;
        table.validate(schema)?;
        Ok(table)
    }

    /// The parts behind the function `run_parts` if there is one, or else the table.
    pub fn source(&self, schema: &Schema) -> Result<Rows<'_>> {
        match self.raw("run_parts").filter(|own| own.is_function()) {
            Some(run) => Ok(Rows::Parts {
                run,
                sizes: self.get("part_sizes")?,
                longest_unit: self.get("longest_unit")?,
            }),
            None => self.table(schema).map(Rows::Memory),
        }
    }
}

pub fn table(call: &Call) -> Result<Table<'_>> {
    let list = call.raw("columns").and_then(View::elements);
    let list = list.ok_or_else(|| malformed("columns", "expected a list"))?;
    let columns = list.map(borrow_column).collect::<Result<Vec<_>>>()?;
    let rows = columns.first().map_or(0, Column::rows);
    let reals = |name: &str| call.raw(name).map(|_| call.reals(name)).transpose();
    let integers = |name: &str| {
        let read =
            |value| View::integers(value).ok_or_else(|| malformed(name, "expected integers"));
        call.raw(name).map(read).transpose()
    };
    let matrix = |name: &str| -> Result<Vec<&[f64]>> {
        Ok(reals(name)?.map_or(Vec::new(), |all| all.chunks(rows.max(1)).collect()))
    };
    Ok(Table {
        columns,
        weights: reals("weights")?,
        cluster: integers("cluster")?,
        sampling: sampling(call)?,
        design: matrix("design")?,
        regressors: matrix("regressors")?,
        starts: integers("starts")?,
        trials: reals("trials")?,
        known: integers("known")?,
    })
}

fn sampling(call: &Call) -> Result<Option<Sampling<'_>>> {
    let read = |clusters| {
        Ok(Sampling {
            clusters,
            sets: call.reals("sampling_sets")?,
            factors: call.reals("sampling_factors")?,
            contrasts: call.reals("sampling_contrasts")?,
        })
    };
    let clusters: Option<usize> = call.get("sampling_clusters")?;
    clusters.map(read).transpose()
}

fn borrow_column(column: View<'_>) -> Result<Column<'_>> {
    let numbers = column.reals().map(Column::Real);
    (numbers.or(column.integers().map(Column::Code)))
        .ok_or_else(|| malformed("columns", "expected numbers"))
}
