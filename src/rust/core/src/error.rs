//! Why a computation was refused. Each variant is a condition class in R.

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Error {
    #[error("{0}")]
    Input(String),
    #[error("{0}")]
    Unidentified(String),
    #[error("{0}")]
    Limit(String),
    /// A part of the data could not be reduced; the caller holds the cause.
    #[error("a part of the data could not be read")]
    Part,
    #[error("interrupted")]
    Interrupted,
}

pub type Result<T> = std::result::Result<T, Error>;
