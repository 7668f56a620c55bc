//! The arguments of one operation.

use crate::malformed::malformed;
use crate::{from_r, monitor};
use extendr_api::prelude::*;
use serde::de::DeserializeOwned;
use triad_core::{Result, Runtime};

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
}
