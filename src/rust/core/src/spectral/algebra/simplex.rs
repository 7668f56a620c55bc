//! The nearest vector of probabilities.

use crate::matrix::normalise;

/// The level above which the parts of `values` sum to `total`.
pub(crate) fn water_level(values: &[f64], total: f64) -> f64 {
    let mut sorted = values.to_vec();
    sorted.sort_by(|a, b| b.total_cmp(a));
    let (mut sum, mut level) = (0.0, f64::NEG_INFINITY);
    for (at, value) in sorted.into_iter().enumerate() {
        sum += value;
        level = level.max((sum - total) / (at + 1) as f64);
    }
    level
}

/// The Euclidean projection onto the simplex.
pub(crate) fn project(values: &[f64]) -> Vec<f64> {
    // Measured from the largest, huge values do not round the total away.
    let largest = values.iter().copied().fold(f64::MIN, f64::max);
    let shifted: Vec<f64> = values.iter().map(|value| value - largest).collect();
    let level = water_level(&shifted, 1.0);
    let clear = |value: &f64| {
        Some(value - level)
            .filter(|&part| part > 1e-14)
            .unwrap_or(0.0)
    };
    let mut projected: Vec<f64> = shifted.iter().map(clear).collect();
    normalise(&mut projected);
    projected
}

#[cfg(test)]
mod tests {
    use super::project;

    #[test]
    fn the_excess_is_taken_equally_from_what_stays_positive() {
        assert_eq!(project(&[0.875, -0.25, 0.375]), [0.75, 0.0, 0.25]);
        assert_eq!(project(&[0.25, 0.75]), [0.25, 0.75]);
        assert_eq!(project(&[1e300, -1e300]), [1.0, 0.0]);
    }
}
