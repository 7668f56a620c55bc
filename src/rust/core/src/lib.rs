//! The numerics of `triad`, free of R.
//!
//! `docs/architecture.md` lists the modules, and which may use which.

#![forbid(unsafe_code)]

pub mod assignment;
pub mod basis;
pub mod chi_square;
pub mod curve;
pub mod dependence;
pub mod distribution;
pub mod emission;
pub mod error;
pub mod estep;
pub mod estimates;
mod exponential;
pub mod forecast;
pub mod inference;
pub mod lanes;
pub mod latent;
pub mod linalg;
pub mod marginal;
pub mod markov;
pub mod matrix;
pub mod memory;
pub mod model;
pub mod optimise;
pub mod paper;
pub mod predict;
pub mod refined;
pub mod regression_form;
pub mod rows;
pub mod runtime;
pub mod sampling;
pub mod spectral;
mod tuning;

pub use error::{Error, Result};
pub use matrix::Matrix;
pub use runtime::Runtime;
