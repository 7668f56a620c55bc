//! The observed information, and the damping that makes it definite.

use crate::error::Result;
use crate::estep::counts::Counts;
use crate::estep::dataset::Dataset;
use crate::estep::tabulated::Tabulated;
use crate::linalg::Cholesky;
use crate::matrix::{add_scaled, Matrix};
use crate::model::directions::Directions;
use crate::model::specification::Specification;
use crate::runtime::Runtime;
use crate::tuning::climb::curvature::{LEAST_DAMPING, MOST_DAMPING};

/// The likelihood's second derivatives at one point, without the penalty.
pub struct Curvature {
    pub observed: Matrix,
    /// The diagonal of the complete-data information: each parameter's scale.
    pub scales: Vec<f64>,
}

impl Curvature {
    pub fn at(
        spec: &Specification,
        theta: &[f64],
        data: &dyn Dataset,
        runtime: &Runtime,
    ) -> Result<(Self, Counts, f64)> {
        let (table, penalty) = spec.table(theta);
        let (counts, missing) = data.missing_information(
            Tabulated {
                spec,
                theta,
                table: &table,
            },
            runtime,
        )?;
        let mut observed = spec.complete_information(theta, &counts);
        let mut scales: Vec<f64> = (0..observed.rows)
            .map(|at| observed[(at, at)].abs() + 1e-12)
            .collect();
        add_scaled(&mut observed.data, -1.0, &missing.data);
        if !spec.couplings.is_empty() {
            for (at, scale) in scales.iter_mut().enumerate() {
                *scale = scale.max(observed[(at, at)].abs());
            }
        }
        // Constrained probabilities move on their own scale, where the constraints are
        // linear. Their gradient does not vanish, so that changes the curvature.
        if !spec.plan.assumptions.ties.is_empty() {
            for (at, slope) in spec.gradient(theta, &counts).into_iter().enumerate() {
                observed[(at, at)] += slope * f64::from(spec.constraints.binds_probability(at));
            }
        }
        let value = counts.log_likelihood - penalty;
        Ok((Self { observed, scales }, counts, value))
    }

    /// Factors the `free` part of `matrix`, with `lifts` on its diagonal, under the least damping
    /// from `damping` up that makes it positive definite. Returns that damping too.
    pub fn factor(
        &self,
        (matrix, lifts): (&Matrix, &[f64]),
        free: &Directions,
        mut damping: f64,
        runtime: &Runtime,
    ) -> Result<Option<(Cholesky, f64)>> {
        while damping <= MOST_DAMPING {
            runtime.check()?;
            let mut damped = free.restrict(matrix);
            let mut diagonal: Vec<f64> = self.scales.iter().map(|own| damping * own).collect();
            add_scaled(&mut diagonal, 1.0, lifts);
            for (at, entry) in free.diagonal(&diagonal).into_iter().enumerate() {
                damped[(at, at)] += entry;
            }
            if let Some(factor) = Cholesky::in_place(damped) {
                return Ok(Some((factor, damping)));
            }
            damping = raised(damping);
        }
        Ok(None)
    }
}

pub(crate) fn raised(damping: f64) -> f64 {
    if damping < 1e-4 {
        (damping * 100.0).max(LEAST_DAMPING)
    } else {
        damping * 5.0
    }
}
