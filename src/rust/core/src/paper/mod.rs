//! The estimator of Bonhomme, Jochmans and Robin (2016), formula by formula.
//!
//! | step | in the paper | module |
//! | --- | --- | --- |
//! | Turn each outcome into indicators or basis functions | (2.2), (2.4) | `features` |
//! | Unfold toward each outcome, and average `A_0` | sections 3.1 and 5.1 | `tables` |
//! | Whiten, and diagonalize jointly | (3.3), (3.4), (4.4) | `direction` |
//! | Average the series' coefficients, and cross-validate | (5.1), (5.2) | `coefficients` |
//! | Give all directions one order of the classes | Theorem 2 | `labels` |
//! | Regress for the shares and the transitions | (3.5), Theorem S.2 | `structure` |
//! | Find standard errors | Theorems 6 and 8 | `errors` |
//!
//! A hidden Markov model is the mixture (2.5) of three consecutive periods.

mod coefficients;
mod direction;
mod errors;
mod features;
mod fit;
mod labels;
mod model;
mod structure;
mod tables;

pub use coefficients::CoefficientPass;
pub use direction::SlicePass;
pub use errors::InfluencePass;
pub use features::ScalePass;
pub use fit::{fit, PaperFit};
pub use model::PaperModel;
pub use tables::TablePass;
