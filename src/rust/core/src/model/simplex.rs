//! Constraints on probabilities, which must still sum to one in each distribution.
//!
//! They are linear in the probabilities, not in their logits. So steps are measured in
//! relative changes of the probabilities, as Newton's are, and the M-step solves for them.

use super::directions::Solved;
use crate::linalg::Cholesky;
use crate::matrix::{add_scaled, dot, normalise, Matrix};
use crate::tuning::climb::simplex::{IMPOSSIBLE, MOST_STEPS, ROUNDING};
use std::ops::Range;

/// Probabilities that are equal, by the places of their logits.
#[derive(Debug, Clone)]
pub(super) struct Group {
    pub places: Vec<usize>,
    pub value: Option<f64>,
}

#[derive(Debug, Clone, Default)]
pub(super) struct SimplexConstraints {
    /// The distributions that a constraint touches.
    pub spans: Vec<Range<usize>>,
    pub fixed: Vec<(usize, f64)>,
    /// The groups whose value is estimated.
    groups: Vec<Vec<usize>>,
    /// For each distribution with such a group: how many members of each it holds, and
    /// the probability that is left for them.
    sums: Vec<(Vec<f64>, f64)>,
}

impl SimplexConstraints {
    /// The error is the place of a probability for which no value will do.
    pub fn new(spans: Vec<Range<usize>>, ties: &[Group]) -> Result<Self, usize> {
        let alone = |at: usize| Group {
            places: vec![at],
            value: None,
        };
        let mut groups: Vec<Group> = spans.iter().cloned().flatten().map(alone).collect();
        for tie in ties {
            let is_tied = |own: &Group| own.places.iter().any(|at| tie.places.contains(at));
            let tied: Vec<Group>;
            (tied, groups) = groups.into_iter().partition(is_tied);
            let mut values = tied.iter().chain([tie]).filter_map(|own| own.value);
            let value = values.next();
            if values.any(|other| Some(other) != value) {
                return Err(tie.places[0]);
            }
            let places = tied.iter().flat_map(|own| own.places.clone()).collect();
            groups.push(Group { places, value });
        }
        while settle(&spans, &mut groups)? {}
        let (known, open): (Vec<Group>, Vec<Group>) =
            groups.iter().cloned().partition(|own| own.value.is_some());
        let sums = spans.iter().map(|span| {
            let members: Vec<f64> = open.iter().map(|own| own.members(span)).collect();
            (members, left_over(span, &groups))
        });
        let fixed = known.iter().flat_map(|own| {
            let value = own.value.unwrap_or(0.0);
            own.places.iter().map(move |&at| (at, value))
        });
        let constraints = Self {
            sums: sums
                .filter(|own| own.0.iter().any(|&count| count > 0.0))
                .collect(),
            fixed: fixed.collect(),
            groups: open.into_iter().map(|own| own.places).collect(),
            spans,
        };
        let values = constraints.likeliest(&vec![1.0; constraints.groups.len()]);
        let is_met = constraints
            .misses(&values)
            .iter()
            .all(|miss| miss.abs() < ROUNDING);
        if is_met && values.iter().all(|&value| value > 1e-12) {
            return Ok(constraints);
        }
        Err(constraints.groups[constraints.groups.len() - 1][0])
    }

    pub fn governs(&self, at: usize) -> bool {
        self.spans.iter().any(|span| span.contains(&at))
    }

    /// Sums `amount` times its probability over each group's members.
    fn by_group(&self, theta: &[f64], amount: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut masses = vec![0.0; theta.len()];
        for span in &self.spans {
            let highest = theta[span.clone()].iter().copied().fold(f64::MIN, f64::max);
            span.clone()
                .for_each(|at| masses[at] = (theta[at] - highest).max(IMPOSSIBLE).exp());
            normalise(&mut masses[span.clone()]);
        }
        let total = |places: &Vec<usize>| places.iter().map(|&at| amount(at) * masses[at]).sum();
        self.groups.iter().map(total).collect()
    }

    /// The relative changes of the probabilities that keep the constraints.
    pub fn directions(&self, theta: &[f64]) -> Vec<Vec<(usize, f64)>> {
        let (totals, mut solved) = (self.by_group(theta, |_| 1.0), Solved::default());
        for (members, _) in &self.sums {
            let mass = |at: usize| members[at] * totals[at] / self.groups[at].len() as f64;
            solved.add((0..totals.len()).map(mass).chain([0.0]).collect(), |_| true);
        }
        let spread = |&(group, factor): &(usize, f64)| {
            self.groups[group].iter().map(move |&at| (at, factor))
        };
        let directions = solved.null_space(0..self.groups.len());
        directions
            .iter()
            .map(|own| own.iter().flat_map(spread).collect())
            .collect()
    }

    /// Takes each distribution in `theta` as the shares of `size(place)` observations,
    /// and replaces them all by the likeliest ones that meet the constraints.
    pub fn impose(&self, theta: &mut [f64], size: impl Fn(usize) -> f64) {
        if self.spans.is_empty() {
            return;
        }
        let values = self.likeliest(&self.by_group(theta, size));
        let estimated = self.groups.iter().zip(values);
        let estimated = estimated.flat_map(|(own, value)| own.iter().map(move |&at| (at, value)));
        for (at, value) in estimated.chain(self.fixed.iter().copied()) {
            theta[at] = value.ln().max(IMPOSSIBLE);
        }
    }

    /// By how much each distribution's sum exceeds one.
    fn misses(&self, values: &[f64]) -> Vec<f64> {
        self.sums
            .iter()
            .map(|(members, left)| dot(members, values) - left)
            .collect()
    }

    /// Maximises `sum of count * ln(value)` over the groups. Each value is its count over
    /// a price, which is a sum of one multiplier per distribution; Newton finds those.
    fn likeliest(&self, counts: &[f64]) -> Vec<f64> {
        let mut prices = vec![0.0; counts.len()];
        for (members, left) in &self.sums {
            let own = |at: usize| members[at] * counts[at] / self.groups[at].len() as f64;
            let multiplier = (0..counts.len()).map(own).sum::<f64>() / left;
            add_scaled(&mut prices, multiplier, members);
        }
        let mut values: Vec<f64> = counts.iter().zip(&prices).map(|(a, b)| a / b).collect();
        for _ in 0..MOST_STEPS {
            let misses = self.misses(&values);
            if misses.iter().all(|miss| miss.abs() < 1e-14) {
                break;
            }
            let curvature = Matrix::from_fn(misses.len(), misses.len(), |i, j| {
                let (left, right) = (&self.sums[i].0, &self.sums[j].0);
                let term = |at: usize| left[at] * right[at] * values[at] / prices[at];
                // Distributions that are tied throughout repeat one equation.
                (0..counts.len()).map(term).sum::<f64>() * (1.0 + 1e-12 * f64::from(i == j))
            });
            let Some(factor) = Cholesky::new(&curvature) else {
                break;
            };
            let mut changes = vec![0.0; counts.len()];
            for (step, (members, _)) in factor.solve(&misses).iter().zip(&self.sums) {
                add_scaled(&mut changes, *step, members);
            }
            // No price may fall by more than half, so that all stay positive.
            let falls = changes
                .iter()
                .zip(&prices)
                .map(|(change, price)| -2.0 * change / price);
            let length = 1.0 / falls.fold(1.0, f64::max);
            add_scaled(&mut prices, length, &changes);
            (0..counts.len()).for_each(|at| values[at] = counts[at] / prices[at]);
        }
        values
    }
}

impl Group {
    fn members(&self, span: &Range<usize>) -> f64 {
        self.places.iter().filter(|at| span.contains(at)).count() as f64
    }
}

fn left_over(span: &Range<usize>, groups: &[Group]) -> f64 {
    let taken = groups
        .iter()
        .map(|own| own.members(span) * own.value.unwrap_or(0.0));
    1.0 - taken.sum::<f64>()
}

/// Fixes the values that a sum of one implies. Returns whether there were any.
fn settle(spans: &[Range<usize>], groups: &mut [Group]) -> Result<bool, usize> {
    let mut has_settled = false;
    for span in spans {
        let left = left_over(span, groups);
        let is_open = |own: &&mut Group| own.value.is_none() && own.members(span) > 0.0;
        let open: Vec<&mut Group> = groups.iter_mut().filter(is_open).collect();
        if left < -ROUNDING || (open.is_empty() && left > ROUNDING) {
            return Err(span.start);
        }
        if open.len() == 1 || left < ROUNDING {
            for group in open {
                let value = if left < ROUNDING {
                    0.0
                } else {
                    left / group.members(span)
                };
                (group.value, has_settled) = (Some(value), true);
            }
        }
    }
    Ok(has_settled)
}
