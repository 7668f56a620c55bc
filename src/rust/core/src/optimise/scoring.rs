//! The M-step for the families' parameters: one step of Fisher's scoring.

use crate::emission::law::Role;
use crate::emission::ParametricBlock;
use crate::estep::counts::Counts;
use crate::latent::logit_update;
use crate::linalg::Cholesky;
use crate::matrix::{add_scaled, Matrix};
use crate::model::directions::Directions;
use crate::model::specification::Specification;
use crate::tuning::climb::scoring::{LONGEST_STEP, MOST_HALVINGS};

/// Steps from `theta`, at which `counts` were summed, and writes the result into `next`.
/// Coefficients that a constraint binds step here too.
pub fn step(spec: &Specification, theta: &[f64], counts: &Counts, next: &mut [f64]) {
    let (latent, laws, prior) = (spec.latent(), &spec.laws, spec.plan.prior);
    let mut directions = spec.constraints.linear_directions(spec);
    if directions.count() == 0 || (counts.laws.is_empty() && !laws.span.is_empty()) {
        return;
    }
    // The tabulated emissions, which may be many, are left out of the matrix.
    let places: Vec<usize> = (0..latent.size()).chain(laws.span.clone()).collect();
    for (at, _) in directions.0.iter_mut().flatten() {
        *at = places.partition_point(|own| own < at);
    }
    let mut information = Matrix::zeros(places.len(), places.len());
    let mut gradient = vec![0.0; latent.size()];
    if (0..latent.size()).any(|at| spec.constraints.binds_linearly(at)) {
        next[..latent.size()].copy_from_slice(&theta[..latent.size()]);
        gradient = logit_update::gradient(&latent, theta, &counts.latent, prior);
        logit_update::add_information(&latent, theta, &counts.latent, prior, &mut information);
    }
    gradient.resize(places.len(), 0.0);
    for (own, sums) in ParametricBlock::all(spec).flat_map(|own| own.derivatives(theta, counts)) {
        let own: Vec<usize> = own
            .iter()
            .map(|at| latent.size() + at - laws.span.start)
            .collect();
        sums.scatter_score(&own, &mut gradient);
        sums.scatter_information(&own, &mut information);
    }
    let mut is_location = vec![false; theta.len()];
    for (own, class) in laws.by_class() {
        for (&at, &(_, role)) in own.places[class].iter().zip(&own.parameters) {
            is_location[at] = !own.is_discrete() && role != Role::Spread;
        }
    }
    let (slopes, information) = (
        directions.slopes(&gradient),
        directions.restrict(&information),
    );
    let mut step = vec![0.0; places.len()];
    for group in independent_groups(&information) {
        let Some(factor) = Cholesky::new(&information.select(&group, &group)) else {
            continue;
        };
        let lengths = factor.solve(&group.iter().map(|&at| slopes[at]).collect::<Vec<f64>>());
        let own = Directions(group.iter().map(|&at| directions.0[at].clone()).collect());
        let own = own.step(&lengths, places.len());
        let limited = own.iter().zip(&places).filter(|&(_, &at)| !is_location[at]);
        let longest = limited.fold(LONGEST_STEP, |longest, (own, _)| own.abs().max(longest));
        add_scaled(&mut step, LONGEST_STEP / longest, &own);
    }
    let before: Vec<f64> = places.iter().map(|&at| next[at]).collect();
    // Thresholds must not cross.
    let is_ordinal = laws.blocks.iter().any(|own| own.anchor().is_some());
    for halvings in 0..MOST_HALVINGS {
        for ((&at, before), step) in places.iter().zip(&before).zip(&step) {
            next[at] = before + step * 0.5f64.powi(halvings as i32);
        }
        if !is_ordinal || laws.penalty(&laws.unpacked(next), prior).is_finite() {
            return;
        }
    }
}

/// The sets of positions that no entry of `matrix` joins, so that a long step in one does
/// not shorten the others.
fn independent_groups(matrix: &Matrix) -> Vec<Vec<usize>> {
    let (mut groups, mut is_placed) = (Vec::new(), vec![false; matrix.rows]);
    while let Some(first) = is_placed.iter().position(|placed| !placed) {
        let (mut group, mut visited) = (vec![first], 0);
        is_placed[first] = true;
        while visited < group.len() {
            for (other, &entry) in matrix.col(group[visited]).iter().enumerate() {
                if entry != 0.0 && !std::mem::replace(&mut is_placed[other], true) {
                    group.push(other);
                }
            }
            visited += 1;
        }
        groups.push(group);
    }
    groups
}
