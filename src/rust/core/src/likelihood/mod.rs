//! The refined estimator: penalised maximum likelihood on binned outcomes.
//!
//! A continuous outcome is a categorical one with many cells and a smoothness
//! penalty, so one engine serves mixed types, missing values and chains.

mod band;
pub mod binning;
mod breaks;
pub mod cells;
mod chain_counts;
pub mod coarse;
pub mod counts;
pub mod curvature;
pub mod em;
pub mod emission;
pub mod evidence;
pub mod excerpt;
pub(crate) mod expectation;
pub mod family;
pub mod fit;
pub mod grid;
pub mod heaping;
pub(crate) mod link_update;
mod locator;
mod missing_chain;
mod missing_mixture;
pub mod model;
pub mod newton;
pub(crate) mod openings;
pub mod rivals;
mod scale;
pub(crate) mod search;
pub(crate) mod smoothing;
pub(crate) mod spectral_starts;
pub mod spline;
pub mod tabulated;
#[cfg(test)]
pub(crate) mod testing;
#[cfg(test)]
mod tests;
