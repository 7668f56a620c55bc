//! The estimator of Bonhomme, Jochmans and Robin (2016).

mod joint_diag;
#[cfg(test)]
mod testing;
mod whiten;

pub use joint_diag::{joint_diag, JointDiagonal};
pub use whiten::{whiten, Whitener};
