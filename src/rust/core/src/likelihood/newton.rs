//! The last steps of the climb, by damped Newton on the observed information.

use super::em::Climb;
use super::evidence::Evidence;
use super::expectation::{Counts, Tabulated};
use super::model::Family;
use crate::error::Result;
use crate::linalg::Cholesky;
use crate::matrix::{add_scaled, dot, Matrix};
use crate::runtime::Runtime;

const LEAST_DAMPING: f64 = 1e-7;
/// Summing the information costs about as much as this many plain steps.
const STEPS_PER_CURVATURE: usize = 12;
const MOST_DAMPING: f64 = 1e4;

/// The likelihood's second derivatives at one point, without the penalty.
pub struct Curvature {
    pub observed: Matrix,
    /// The diagonal of the complete-data information: each parameter's scale.
    pub scales: Vec<f64>,
}

impl Curvature {
    pub fn at(
        family: &Family,
        theta: &[f64],
        data: &dyn Evidence,
        runtime: &Runtime,
    ) -> Result<(Self, Counts, f64)> {
        let (table, penalty) = family.table(theta);
        let (counts, missing) = data.missing_information(
            Tabulated {
                family,
                theta,
                table: &table,
            },
            runtime,
        )?;
        let mut observed = family.complete_information(theta, &counts);
        let scales = (0..observed.rows)
            .map(|at| observed[(at, at)].abs() + 1e-12)
            .collect();
        add_scaled(&mut observed.data, -1.0, &missing.data);
        let value = counts.log_likelihood - penalty;
        Ok((Self { observed, scales }, counts, value))
    }

    /// Factors the `free` part of `matrix` under the least damping, from `damping`
    /// up, that makes it positive definite. Returns that damping too.
    pub fn factor(
        &self,
        matrix: &Matrix,
        free: &[usize],
        mut damping: f64,
        runtime: &Runtime,
    ) -> Result<Option<(Cholesky, f64)>> {
        while damping <= MOST_DAMPING {
            runtime.check()?;
            let mut damped = matrix.select(free, free);
            free.iter()
                .enumerate()
                .for_each(|(at, &index)| damped[(at, at)] += damping * self.scales[index]);
            if let Some(factor) = Cholesky::new(&damped) {
                return Ok(Some((factor, damping)));
            }
            damping = raised(damping);
        }
        Ok(None)
    }
}

fn raised(damping: f64) -> f64 {
    if damping < 1e-4 {
        (damping * 100.0).max(LEAST_DAMPING)
    } else {
        damping * 5.0
    }
}

pub struct Limits {
    /// Stop once the quadratic model promises less than this.
    pub tolerance: f64,
    /// The gain after which the information is summed afresh.
    pub staleness: f64,
    pub steps: usize,
}

pub struct Summit {
    pub theta: Vec<f64>,
    pub counts: Counts,
    pub curvature: Curvature,
    pub converged: bool,
    pub steps: usize,
}

pub fn climb(
    family: &Family,
    theta: Vec<f64>,
    data: &dyn Evidence,
    limits: &Limits,
    runtime: &Runtime,
) -> Result<Summit> {
    let (curvature, counts, mut value) = Curvature::at(family, &theta, data, runtime)?;
    let mut summit = Summit {
        theta,
        counts,
        curvature,
        converged: false,
        steps: 0,
    };
    let (mut damping, mut measured_at, mut due) = (0.0, value, STEPS_PER_CURVATURE);
    while summit.steps < limits.steps {
        let Some(step) = Step::new(family, &summit, damping, runtime)? else {
            break;
        };
        let (reached, counts) = data.evaluate(family, &step.theta, runtime)?;
        summit.steps += 1;
        // Rounding in the sum over rows hides smaller gains than this.
        let noise = 1e-13 * value.abs();
        summit.converged = step.promise < limits.tolerance.max(noise) && step.damping < 1.0;
        let accepted = reached >= value - noise;
        let poor = !accepted || summit.steps >= due;
        if accepted {
            (summit.theta, summit.counts, value) = (step.theta, counts, reached);
        }
        let fresh = !accepted && value == measured_at;
        let stale = value - measured_at > limits.staleness || (accepted && step.reshapes);
        damping = if fresh {
            raised(step.damping)
        } else if step.damping > LEAST_DAMPING {
            step.damping / 10.0
        } else {
            0.0
        };
        let struggling = step.damping > 1e-3 && !summit.converged;
        if struggling {
            // Far from a regular maximum EM is the surer guide, and the cheaper.
            let climb = Climb::begin(family, summit.theta, data, runtime)?
                .run(family, data, 0.0, 9, runtime)?;
            (summit.theta, summit.steps) = (climb.theta, summit.steps + climb.steps);
        }
        if stale || struggling || (poor && !fresh && !summit.converged) {
            (summit.curvature, summit.counts, value) =
                Curvature::at(family, &summit.theta, data, runtime)?;
            (measured_at, due) = (value, summit.steps + STEPS_PER_CURVATURE);
        }
        if summit.converged {
            break;
        }
    }
    Ok(summit)
}

struct Step {
    theta: Vec<f64>,
    promise: f64,

    damping: f64,
    /// Whether some probability changes by so much that its information does too.
    reshapes: bool,
}

impl Step {
    /// Probabilities move on their own scale, not the logit's, so that one step
    /// can reach a boundary or leave it.
    fn new(
        family: &Family,
        summit: &Summit,
        damping: f64,
        runtime: &Runtime,
    ) -> Result<Option<Self>> {
        let (free, is_probability) = (family.free(&summit.theta), family.log_probabilities());
        let gradient = family.gradient(&summit.theta, &summit.counts);
        let mut hessian = family.penalised(&summit.curvature.observed);
        for &at in free.iter().filter(|&&at| is_probability[at]) {
            hessian[(at, at)] += gradient[at].max(0.0);
        }
        let Some((factor, damping)) = summit.curvature.factor(&hessian, &free, damping, runtime)?
        else {
            return Ok(None);
        };
        let slope: Vec<f64> = free.iter().map(|&at| gradient[at]).collect();
        let mut direction = factor.solve(&slope);
        let promise = dot(&slope, &direction) / 2.0;
        rein_in_splines(family, &summit.theta, &free, &mut direction);
        let mut step = Self {
            theta: summit.theta.clone(),
            promise,

            damping,
            reshapes: false,
        };
        for (&at, &change) in free.iter().zip(&direction) {
            step.theta[at] += if is_probability[at] {
                change.clamp(-0.99, 99.0).ln_1p()
            } else {
                change
            };
            step.reshapes |= is_probability[at] && change.abs() > 0.1;
        }
        Ok(Some(step))
    }
}

/// A step can lift a far tail by many powers of e, where the quadratic model saw
/// nothing to lose. Each spline's step is halved until its divergence from the
/// present density grows as a square would. That costs no pass over the data.
fn rein_in_splines(family: &Family, theta: &[f64], free: &[usize], direction: &mut [f64]) {
    for emission in family
        .emissions
        .iter()
        .filter(|emission| emission.spline.is_some())
    {
        let span = emission.span();
        let places = free.partition_point(|&at| at < span.start + emission.atoms)
            ..free.partition_point(|&at| at < span.end);
        let present = emission.probabilities(&theta[span.clone()]);
        let divergence = |length: f64| -> f64 {
            let mut own = theta[span.clone()].to_vec();
            places
                .clone()
                .for_each(|place| own[free[place] - span.start] += length * direction[place]);
            let pairs = emission.probabilities(&own).into_iter().zip(&present);
            pairs
                .map(|(moved, present)| (moved.sqrt() - present.sqrt()).powi(2))
                .sum()
        };
        let mut lengths = (0..20).map(|halvings| 0.5f64.powi(halvings));
        let trusted =
            |&length: &f64| divergence(length) < (1.5 * 64.0 * divergence(length / 8.0)).max(1e-14);
        let length = lengths.find(trusted).unwrap_or(0.0);
        direction[places]
            .iter_mut()
            .for_each(|change| *change *= length);
    }
}
