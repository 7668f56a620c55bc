//! What a model is: its specification, its parameters and their constraints.

pub mod assumptions;
pub mod constraints;
pub mod directions;
pub mod instance;
mod linear;
pub mod parameters;
mod simplex;
pub mod specification;
#[cfg(test)]
pub(crate) mod testing;
#[cfg(test)]
mod tests;
