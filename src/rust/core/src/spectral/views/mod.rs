//! From outcomes to three views, and from the views to each row's class weights.

pub(crate) mod canonical;
pub(crate) mod class_weights;
pub(crate) mod encoding;
pub(crate) mod moments;
pub(crate) mod scorer;
pub(crate) mod screening;
pub(crate) mod search;
pub(crate) mod splits;
