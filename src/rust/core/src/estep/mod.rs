//! The E-step, and the information that it leaves out.

pub mod louis_rowwise;
pub mod rowwise;
#[cfg(test)]
mod tests;
