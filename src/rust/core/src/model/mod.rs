//! What a model is: its specification, its parameters and their constraints.

pub mod assumptions;
pub mod constraints;
pub mod directions;
mod linear;
pub mod parameters;
mod simplex;
