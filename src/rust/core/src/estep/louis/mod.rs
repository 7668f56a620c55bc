//! The information lost to not knowing the classes (Louis 1982).

pub(crate) mod chain;
pub(crate) mod class_pairs;
pub(crate) mod doubts;
pub(crate) mod mixture;
pub mod rowwise;
