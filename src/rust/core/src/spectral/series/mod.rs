//! Densities as orthogonal series.

pub(crate) mod grid;
pub(crate) mod law;
pub(crate) mod terms;
pub(crate) mod weighted_series;
