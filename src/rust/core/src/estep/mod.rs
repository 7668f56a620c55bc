//! The E-step, and the information that it leaves out.

pub mod bundles;
pub(crate) mod chain_counts;
pub mod counts;
pub mod dataset;
pub(crate) mod expectation;
mod lookup;
pub mod louis;
pub mod rowwise;
pub(crate) mod splice;
pub mod tabulated;
#[cfg(test)]
mod tests;
