//! Every named constant that was chosen rather than derived, each with its reason.
//!
//! Those of `rows` and `emission` shape the objective, and so the estimates. Those of `climb`
//! mostly decide how fast, and how surely, its maximum is found.

pub mod climb;
pub mod dependence;
pub mod emission;
pub mod inference;
pub mod markov;
pub mod rows;
pub mod spectral;
