//! Standard errors, identification and checks of a likelihood fit.

pub mod aliasing;
pub mod assumed;
pub mod averages;
pub mod conditional;
pub mod covariance;
pub mod diagnostics;
pub mod form_tests;
pub(crate) mod groups;
pub mod identification;
pub mod influence;
pub mod law;
pub mod leftover;
mod loose_shapes;
pub mod means;
pub mod nested;
pub mod occupancy;
pub mod parametric;
pub mod projection;
pub mod report;
mod residuals;
pub mod scores;
pub mod second_opinion;
pub mod shape;
pub mod shift_test;
pub(crate) mod unbounded;
