//! The observed information, and the damping that makes it definite.

use super::hessian::{Factor, Hessian};
use crate::error::Result;
use crate::estep::counts::Counts;
use crate::estep::dataset::Dataset;
use crate::estep::tabulated::Tabulated;
use crate::matrix::{add_scaled, Matrix};
use crate::model::directions::Directions;
use crate::model::specification::Specification;
use crate::runtime::Runtime;
use crate::tuning::climb::curvature::{LEAST_DAMPING, MOST_DAMPING};

/// The likelihood's second derivatives at one point, without the penalty.
pub struct Curvature {
    pub observed: Hessian,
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
        let model = Tabulated {
            spec,
            theta,
            table: &table,
        };
        let (curvature, counts) = match data.missing_root(model, runtime)? {
            Some(root) => {
                let counts = data.counts(model, runtime)?;
                let blocks = spec.complete_blocks(theta, &counts);
                let scales = blocks.iter().flat_map(scales_of).collect();
                let observed = Hessian::new(blocks, root);
                (Self { observed, scales }, counts)
            }
            None => {
                let (counts, missing) = data.missing_information(model, runtime)?;
                (Self::dense(spec, theta, &counts, &missing), counts)
            }
        };
        let value = counts.log_likelihood - penalty;
        Ok((curvature, counts, value))
    }

    fn dense(spec: &Specification, theta: &[f64], counts: &Counts, missing: &Matrix) -> Self {
        let mut observed = spec.complete_information(theta, counts);
        let mut scales: Vec<f64> = scales_of(&observed).collect();
        add_scaled(&mut observed.data, -1.0, &missing.data);
        if !spec.couplings.is_empty() {
            for (at, scale) in scales.iter_mut().enumerate() {
                *scale = scale.max(observed[(at, at)].abs());
            }
        }
        // Constrained probabilities move on their own scale, where the constraints are
        // linear. Their gradient does not vanish, so that changes the curvature.
        if !spec.plan.assumptions.ties.is_empty() {
            for (at, slope) in spec.gradient(theta, counts).into_iter().enumerate() {
                observed[(at, at)] += slope * f64::from(spec.constraints.binds_probability(at));
            }
        }
        let observed = Hessian::dense(observed);
        Self { observed, scales }
    }

    /// Factors the `free` part of `matrix`, with `lifts` on its diagonal, under the least damping
    /// from `damping` up that makes it positive definite. Returns that damping too.
    pub fn factor(
        &self,
        (matrix, lifts): (&Hessian, &[f64]),
        free: &Directions,
        mut damping: f64,
        runtime: &Runtime,
    ) -> Result<Option<(Factor, f64)>> {
        while damping <= MOST_DAMPING {
            runtime.check()?;
            let mut diagonal: Vec<f64> = self.scales.iter().map(|own| damping * own).collect();
            add_scaled(&mut diagonal, 1.0, lifts);
            if let Some(factor) = matrix.factor(free, &diagonal) {
                return Ok(Some((factor, damping)));
            }
            damping = raised(damping);
        }
        Ok(None)
    }
}

fn scales_of(complete: &Matrix) -> impl Iterator<Item = f64> + '_ {
    (0..complete.rows).map(|at| complete[(at, at)].abs() + 1e-12)
}

pub(crate) fn raised(damping: f64) -> f64 {
    if damping < 1e-4 {
        (damping * 100.0).max(LEAST_DAMPING)
    } else {
        damping * 5.0
    }
}
