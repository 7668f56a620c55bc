//! The arguments of one operation.

use crate::malformed::malformed;
use crate::plain::View;
use crate::{from_r, monitor};
use extendr_api::prelude::*;
use serde::de::DeserializeOwned;
use triad_core::{Result, Runtime};

pub struct Call {
    arguments: Robj,
    null: Robj,
    pub runtime: Runtime,
}

impl Call {
    pub fn new(arguments: Robj) -> Result<Self> {
        let mut call = Self {
            arguments,
            null: Robj::from(()),
            runtime: Runtime::new(1),
        };
        let watcher = monitor::new(call.get("progress_after")?);
        call.runtime = Runtime::monitored(call.get("threads")?, watcher);
        Ok(call)
    }

    /// An argument as R holds it; `None` if it is absent or `NULL`.
    pub fn raw(&self, name: &str) -> Option<View<'_>> {
        let (_, value) = View::of(&self.arguments)
            .fields()?
            .find(|own| own.0 == name)?;
        (!value.is_null()).then_some(value)
    }

    /// A copy of an argument as a Rust value.
    pub fn get<T: DeserializeOwned>(&self, name: &str) -> Result<T> {
        from_r::read(self.raw(name).unwrap_or(View::of(&self.null)))
            .map_err(|cause| malformed(name, cause))
    }

    /// A double vector, read in place.
    pub fn reals(&self, name: &str) -> Result<&[f64]> {
        let values = self.raw(name).and_then(View::reals);
        values.ok_or_else(|| malformed(name, "expected doubles"))
    }
}
