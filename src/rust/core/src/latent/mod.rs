//! How classes link rows: shares, transitions, and passes along a sequence.
//!
//! A mixture's unit is a sequence that never changes its class. Most have one row.

mod batches;
mod lattice;
pub(crate) mod logit_update;
pub(crate) mod logits;
pub mod markov;

pub use batches::{LogitRows, Logits};
pub use lattice::{rescale_if_faint, Lattice, LogSum};
pub use logits::{Dynamics, Latent};
