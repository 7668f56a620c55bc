//! What a model is: its specification, its parameters, their constraints and the objective.
//!
//! A continuous outcome is a categorical one with many cells and a smoothness penalty, so
//! one engine serves mixed types, missing values and chains.

pub mod assumptions;
pub mod constraints;
pub mod directions;
pub mod instance;
mod linear;
mod objective;
pub mod parameters;
mod simplex;
pub mod specification;
#[cfg(test)]
pub(crate) mod testing;
#[cfg(test)]
mod tests;
