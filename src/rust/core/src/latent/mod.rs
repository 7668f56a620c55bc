//! How classes link rows: shares, transitions, and passes along a sequence.
//!
//! A row of a mixture is a sequence of one period.

mod lattice;
mod link;

pub use lattice::{rescale_if_faint, Lattice, LogSum};
pub use link::{Dynamics, Link};
