//! Asks whether there is room, because a failed allocation would end the R session.

use crate::error::{Error, Result};
use crate::tuning::rows::memory::ALWAYS_AVAILABLE;

/// Refuses work that needs `numbers` doubles at once, before allocating them.
pub fn require_memory(numbers: f64, purpose: &str) -> Result<()> {
    let bytes = 8.0 * numbers;
    let reservable = || Vec::<u8>::new().try_reserve_exact(bytes as usize).is_ok();
    if bytes < ALWAYS_AVAILABLE || (bytes < free_bytes() && std::hint::black_box(reservable)()) {
        return Ok(());
    }
    Err(Error::Limit(format!(
        "There is not enough memory for {purpose}: about {:.1} GB would be needed.",
        bytes / 1e9
    )))
}

/// Linux grants reservations that it cannot honour, so ask what is free.
fn free_bytes() -> f64 {
    let field = |file: &str, name: &str| -> Option<f64> {
        let text = std::fs::read_to_string(file).ok()?;
        let rest = text.lines().find_map(|line| line.strip_prefix(name))?;
        rest.split_whitespace().next()?.parse().ok()
    };
    let physical = field("/proc/meminfo", "MemAvailable:").map(|kilobytes| kilobytes * 1024.0);
    let in_use = field("/proc/self/status", "VmSize:").unwrap_or(0.0) * 1024.0;
    let allowed = field("/proc/self/limits", "Max address space").map(|cap| cap - in_use);
    physical
        .into_iter()
        .chain(allowed)
        .fold(f64::INFINITY, f64::min)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn impossible_allocations_are_refused() {
        assert!(matches!(
            require_memory(1e17, "a test"),
            Err(Error::Limit(_))
        ));
        assert_eq!(require_memory(1e3, "a test"), Ok(()));
    }
}
