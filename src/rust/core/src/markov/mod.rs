//! Mixtures of Markov chains: each unit follows the chain of its class throughout.
//!
//! The fit maximises `sum_i w_i log sum_c share_c(x_i) P_c(sequence i)`, where `P_c` sums over
//! the states of any missing periods. A chain of order `p` has a law of the next state for each
//! history of `p` states, and for each shorter one with which a sequence begins.

mod chains;
mod climb;
mod filter;
mod fit;
mod gaps;
mod identification;
mod information;
mod panel;
mod search;
mod spectral;
#[cfg(test)]
mod tests;

pub use chains::Chains;
pub use filter::Reader;
pub use fit::{fit, unit_scores};
