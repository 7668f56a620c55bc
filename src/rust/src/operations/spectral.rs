//! The building blocks and the spectral estimator.

use crate::call::Call;
use extendr_api::Robj;
use triad_core::Result;

pub fn run(operation: &str, _call: &Call) -> Result<Robj> {
    super::unknown(operation)
}
