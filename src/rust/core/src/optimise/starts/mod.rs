//! The search for the start from which the climb reaches the highest maximum.

pub(crate) mod groupings;
pub(crate) mod growth;
pub mod guess;
pub mod guided;
pub(crate) mod normals;
pub(crate) mod openings;
pub mod rivals;
pub(crate) mod search;
pub(crate) mod spectral;
