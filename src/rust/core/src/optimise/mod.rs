//! The climb to the objective's maximum.

mod groupings;
pub mod guided;
pub mod opening;
pub mod scoring;
