//! Where a class's spline might break, so that it can follow what is not smooth.
//!
//! The pieces on the two sides of a break are free of one another. So a break makes an
//! edge or a step, and two of them set a spike apart. A misfit grows with the sample,
//! and is then broken out: that is why the bias vanishes for any law.

use crate::tuning::emission::breaks::{LEAK, STEP_DEVIANCE, WINDOWS};

/// Sets of edges at which to break. `expected` are the intervals' counts under the fit
/// so far, and `extremes` the edges just outside the class's values.
pub fn proposals(counts: &[f64], expected: &[f64], extremes: [usize; 2]) -> Vec<Vec<usize>> {
    let beyond = [&expected[..extremes[0]], &expected[extremes[1]..]];
    let leaks: Vec<usize> = (0..2)
        .filter(|&side| beyond[side].iter().sum::<f64>() > LEAK)
        .map(|side| extremes[side])
        .collect();
    let mut proposals: Vec<Vec<usize>> = leaks.iter().map(|&edge| vec![edge]).collect();
    if leaks.len() == 2 {
        proposals.push(leaks);
    }
    let step = steepest_step(counts, expected).map(|edge| vec![edge]);
    proposals.extend(step.filter(|step| !proposals.contains(step)));
    proposals
}

/// The edge across which the counts differ most from the fit, if clearly.
fn steepest_step(counts: &[f64], expected: &[f64]) -> Option<usize> {
    let mut best = (STEP_DEVIANCE, None);
    for width in WINDOWS {
        for edge in 1..counts.len() {
            let sides = [
                edge.saturating_sub(width)..edge,
                edge..counts.len().min(edge + width),
            ];
            let sums = |values: &[f64]| sides.clone().map(|side| values[side].iter().sum::<f64>());
            let (seen, foreseen) = (sums(counts), sums(expected));
            let ratio = (seen[0] + seen[1]) / (foreseen[0] + foreseen[1]);
            let term = |side: usize| seen[side] * (seen[side] / (ratio * foreseen[side])).ln();
            // A step needs observations to show, and a logarithm is dear.
            if seen[0] + seen[1] < 3.0 || (seen[0] - ratio * foreseen[0]).abs() < 2.0 {
                continue;
            }
            let deviance = 2.0 * (term(0) + term(1));
            if deviance > best.0 {
                best = (deviance, Some(edge));
            }
        }
    }
    best.1
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_step_is_proposed_where_it_is() {
        let counts: Vec<f64> = (0..30)
            .map(|at| if at < 11 { 80.0 } else { 140.0 })
            .collect();
        let slope: Vec<f64> = (0..30).map(|at| 75.0 + 3.0 * f64::from(at)).collect();
        assert_eq!(proposals(&counts, &slope, [0, 30]), [[11]]);
        assert!(proposals(&counts, &counts, [0, 30]).is_empty());
    }
}
