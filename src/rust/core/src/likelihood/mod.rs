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
mod expectation;
pub mod family;
pub mod fit;
pub mod grid;
pub mod heaping;
mod link_update;
mod locator;
mod missing_chain;
mod missing_mixture;
pub mod model;
pub mod newton;
mod openings;
pub mod rivals;
mod scale;
mod search;
pub(crate) mod smoothing;
mod spectral_starts;
pub mod spline;
pub mod tabulated;
#[cfg(test)]
pub(crate) mod testing;
#[cfg(test)]
mod tests;
