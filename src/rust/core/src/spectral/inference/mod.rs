//! The spectral estimator's standard errors, and the test of rank.

pub(crate) mod covariance;
pub(crate) mod dependence;
pub(crate) mod rank;
pub(crate) mod ratio;
