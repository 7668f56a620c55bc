//! The user's rows: where they are, how they are read, and their cells.

pub mod binning;
pub mod cells;
pub mod coarse;
pub mod grid;
pub(crate) mod locator;
pub mod source;
pub mod subsample;
pub mod table;
