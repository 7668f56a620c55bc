//! A smooth outcome's log-density as a penalised spline, and the choice of its smoothness.

pub(crate) mod band;
pub(crate) mod breaks;
mod fitted;
pub mod heaping;
pub(crate) mod plain;
pub(crate) mod scale;
pub(crate) mod smoothing;
pub mod spline;
