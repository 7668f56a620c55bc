//! The paper's linear algebra: whitening, joint diagonalization and decompositions.

pub(crate) mod array;
pub(crate) mod joint_diag;
pub(crate) mod joint_errors;
pub(crate) mod kernels;
pub(crate) mod simplex;
pub(crate) mod weights;
pub(crate) mod whiten;
