//! The building blocks of Bonhomme, Jochmans and Robin (2016), and the estimator that
//! this package makes of them. `crate::paper` is the published one.
//!
//! A fit reads the data four times, and keeps only sums:
//!
//! 1. `moments`: second moments, from which `canonical` picks three views of the
//!    outcomes and reduces each to one score per class;
//! 2. `first_step`: the scores' three-way moments, whose joint diagonalization
//!    gives every row a weight for each class (`class_weights`);
//! 3. `second_step`: the outcomes' features under those weights, which give the
//!    class distributions (`series`), the shares and the transitions (`structure`);
//! 4. `covariance`: the outer products of the rows' influences.

pub(crate) mod algebra;
pub(crate) mod chunk;
mod first_step;
mod fit;
pub(crate) mod inference;
mod model;
mod second_step;
pub(crate) mod series;
mod settings;
mod structure;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;
pub(crate) mod views;

pub use algebra::array::{decompose_array, Array, Decomposition, Submodel};
pub use algebra::joint_diag::{joint_diag, JointDiagonal};
pub use algebra::weights::{estimate_weights, MixingWeights};
pub use algebra::whiten::{whiten, Whitener};
pub use first_step::TriplePass;
pub use fit::{fit, SpectralFit};
pub use inference::covariance::CovariancePass;
pub use inference::rank::{rank_test, ProductPass, RankTests};
pub use model::SpectralModel;
pub use second_step::RatioPass;
pub use series::law::Reading;
pub use series::weighted_series::{DensityValues, WeightedSeries};
pub use settings::{Settings, Smoothing};
pub use views::moments::GramPass;
