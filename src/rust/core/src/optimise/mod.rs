//! The climb to the objective's maximum.

pub mod curvature;
mod dependent;
pub mod em;
pub mod fit;
pub mod hessian;
pub mod newton;
pub mod scoring;
pub mod starts;
