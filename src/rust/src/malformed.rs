//! The failure for a value that is not what the package wrote.

use triad_core::Error;

pub fn malformed(name: &str, cause: impl std::fmt::Display) -> Error {
    Error::Input(format!(
        "The object is damaged: `{name}` cannot be read ({cause})."
    ))
}
