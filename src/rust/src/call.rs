//! The arguments of one operation.

use crate::rows::{self, Rows};
use crate::{from_r, monitor};
use extendr_api::prelude::*;
use serde::de::DeserializeOwned;
use triad_core::data::{Schema, Table};
use triad_core::{Error, Result, Runtime};

pub struct Call {
    arguments: Vec<(String, Robj)>,
    pub runtime: Runtime,
}

impl Call {
    pub fn new(arguments: List) -> Result<Self> {
        let arguments = arguments
            .iter()
            .map(|(name, value)| (name.to_owned(), value))
            .collect();
        let mut call = Self {
            arguments,
            runtime: Runtime::new(1),
        };
        let watcher = monitor::new(call.get("progress_after")?);
        call.runtime = Runtime::monitored(call.get("threads")?, watcher);
        Ok(call)
    }

    /// An argument as R holds it; `None` if it is absent or `NULL`.
    pub fn raw(&self, name: &str) -> Option<&Robj> {
        let found = self.arguments.iter().find(|(key, _)| key == name);
        found
            .map(|(_, value)| value)
            .filter(|value| !value.is_null())
    }

    /// A copy of an argument as a Rust value.
    pub fn get<T: DeserializeOwned>(&self, name: &str) -> Result<T> {
        from_r::read(self.raw(name).unwrap_or(&Robj::from(())))
            .map_err(|cause| malformed(name, cause))
    }

    /// A double vector, read in place.
    pub fn reals(&self, name: &str) -> Result<&[f64]> {
        let values = self.raw(name).and_then(|value| value.as_real_slice());
        values.ok_or_else(|| malformed(name, "expected doubles"))
    }

    /// The rows in `columns`, `weights`, `cluster`, `design` and `starts`, read in place.
    pub fn table(&self, schema: &Schema) -> Result<Table<'_>> {
        let table = rows::table(self)?;
        table.validate(schema)?;
        Ok(table)
    }

    /// The parts behind the function `run_parts` if there is one, or else the table.
    pub fn source(&self, schema: &Schema) -> Result<Rows<'_>> {
        match self.raw("run_parts").and_then(Robj::as_function) {
            Some(function) => Ok(Rows::Parts(function)),
            None => self.table(schema).map(Rows::Memory),
        }
    }
}

pub fn malformed(name: &str, cause: impl std::fmt::Display) -> Error {
    Error::Input(format!(
        "The object is damaged: `{name}` cannot be read ({cause})."
    ))
}
