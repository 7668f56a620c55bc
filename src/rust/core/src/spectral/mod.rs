//! The building blocks of Bonhomme, Jochmans and Robin (2016), and the estimator that
//! this package makes of them. `crate::paper` is the published one.
//!
//! A fit reads the data four times, and keeps only sums:
//!
//! 1. `moments`: second moments, from which `canonical` picks three views of the
//!    outcomes and reduces each to one score per class;
//! 2. `first_step`: the scores' three-way moments, whose joint diagonalization
//!    gives every row a weight for each class (`weigher`);
//! 3. `second_step`: the outcomes' features under those weights, which give the
//!    class distributions (`series`), the shares and the transitions (`structure`);
//! 4. `covariance`: the outer products of the rows' influences.

mod array;
mod canonical;
pub(crate) mod chunk;
mod covariance;
pub(crate) mod dependence;
mod encoding;
mod first_step;
mod fit;
mod grid;
mod joint_diag;
mod joint_errors;
pub(crate) mod kernels;
pub(crate) mod law;
mod model;
mod moments;
mod rank;
mod ratio;
mod scorer;
mod screening;
mod search;
mod second_step;
pub(crate) mod series;
mod settings;
pub(crate) mod simplex;
mod splits;
mod structure;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;
mod weigher;
mod weighted_series;
pub(crate) mod weights;
mod whiten;

pub use array::{decompose_array, Array, Decomposition, Submodel};
pub use covariance::CovariancePass;
pub use first_step::TriplePass;
pub use fit::{fit, SpectralFit};
pub use joint_diag::{joint_diag, JointDiagonal};
pub use law::Reading;
pub use model::SpectralModel;
pub use moments::GramPass;
pub use rank::{rank_test, ProductPass, RankTests};
pub use second_step::RatioPass;
pub use settings::{Settings, Smoothing};
pub use weighted_series::{DensityValues, WeightedSeries};
pub use weights::{estimate_weights, MixingWeights};
pub use whiten::{whiten, Whitener};
