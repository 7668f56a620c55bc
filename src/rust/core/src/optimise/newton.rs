//! The last steps of the climb, by damped Newton on the observed information.

use super::curvature::{raised, Curvature};
use super::em::Climb;
use super::hessian::Hessian;
use crate::error::Result;
use crate::estep::counts::Counts;
use crate::estep::dataset::Dataset;
use crate::matrix::{add_scaled, dot, Matrix};
use crate::model::instance::Model;
use crate::model::specification::Specification;
use crate::runtime::Runtime;
use crate::tuning::climb::curvature::LEAST_DAMPING;
use crate::tuning::climb::newton::{
    MOST_REFUSALS, RESHAPING, ROUNDING, STEPS_PER_CURVATURE, STRUGGLING, TRANSFER_GAIN,
    TRANSFER_STEPS,
};

pub struct Limits {
    /// Stop once the quadratic model promises less than this.
    pub tolerance: f64,
    /// The gain after which the information is summed afresh.
    pub staleness: f64,
    pub steps: usize,
}

pub struct Ascent {
    pub theta: Vec<f64>,
    pub counts: Counts,
    pub curvature: Curvature,
    pub converged: bool,
    pub steps: usize,
}

pub fn climb(
    spec: &Specification,
    theta: Vec<f64>,
    data: &dyn Dataset,
    limits: &Limits,
    runtime: &Runtime,
) -> Result<Ascent> {
    let (curvature, counts, mut value) = Curvature::at(spec, &theta, data, runtime)?;
    let mut ascent = Ascent {
        theta,
        counts,
        curvature,
        converged: false,
        steps: 0,
    };
    let (mut damping, mut measured_at, mut due) = (0.0, value, STEPS_PER_CURVATURE);
    let (mut hessian, mut refusals) = (ascent.curvature.observed.penalised(spec), 0);
    while ascent.steps < limits.steps {
        let Some(step) = Step::new(spec, &ascent, &hessian, damping, runtime)? else {
            break;
        };
        let (reached, counts) = data.evaluate(spec, &step.theta, runtime)?;
        ascent.steps += 1;
        let noise = ROUNDING * value.abs();
        ascent.converged = step.promise < limits.tolerance.max(noise) && step.damping < 1.0;
        let accepted = reached >= value - noise;
        refusals += usize::from(!accepted);
        let poor = refusals > MOST_REFUSALS || ascent.steps >= due;
        let is_instructive = limits.staleness > limits.tolerance
            && reached.is_finite()
            && (accepted || value != measured_at);
        if let Some(hessian) = hessian.dense_mut().filter(|_| is_instructive) {
            let slopes = [(&ascent.theta, &ascent.counts), (&step.theta, &counts)];
            learn_from_step(
                hessian,
                slopes.map(|(at, counts)| (at, spec.gradient(at, counts))),
            );
        }
        if accepted {
            (ascent.theta, ascent.counts, value) = (step.theta, counts, reached);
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
        let struggling = step.damping > STRUGGLING && !ascent.converged;
        if struggling {
            // Far from a regular maximum EM is the surer guide, and the cheaper.
            let climb = Climb::begin(spec, ascent.theta, data, runtime)?
                .run(spec, data, 0.0, 9, runtime)?;
            (ascent.theta, ascent.steps) = (climb.theta, ascent.steps + climb.steps);
        }
        if stale || struggling || (poor && !fresh && !ascent.converged) {
            // Wide models have no room for the old matrices beside the new.
            drop((hessian, ascent.curvature));
            (ascent.curvature, ascent.counts, value) =
                Curvature::at(spec, &ascent.theta, data, runtime)?;
            (hessian, refusals) = (ascent.curvature.observed.penalised(spec), 0);
            (measured_at, due) = (value, ascent.steps + STEPS_PER_CURVATURE);
        }
        if ascent.converged {
            break;
        }
    }
    Ok(ascent)
}

/// The BFGS update, from two points and their gradients. It steers the steps only:
/// standard errors come from the information as it was summed.
fn learn_from_step(hessian: &mut Matrix, [before, after]: [(&Vec<f64>, Vec<f64>); 2]) {
    let (mut step, mut fall) = (after.0.clone(), before.1);
    add_scaled(&mut step, -1.0, before.0);
    add_scaled(&mut fall, -1.0, &after.1);
    let expected = hessian.apply(&step);
    let (seen, foreseen) = (dot(&step, &fall), dot(&step, &expected));
    if !(foreseen > 0.0 && seen > 0.05 * foreseen) {
        return;
    }
    for column in 0..hessian.cols {
        add_scaled(hessian.col_mut(column), fall[column] / seen, &fall);
        add_scaled(
            hessian.col_mut(column),
            -expected[column] / foreseen,
            &expected,
        );
    }
}

/// Moves a fit to the `pilot` towards the same model's fit to the `whole`, which is
/// `ratio` times as large. The pilot's information serves, so a step costs one plain
/// pass. Returns the model's parameters and the whole's counts there.
pub fn transfer(
    Model { spec, theta }: &Model,
    [pilot, whole]: [&dyn Dataset; 2],
    ratio: f64,
    runtime: &Runtime,
) -> Result<(Vec<f64>, Counts)> {
    let at_pilot_size = |theta: &[f64]| -> Result<(f64, Counts)> {
        let (value, mut counts) = whole.evaluate(spec, theta, runtime)?;
        let penalty = counts.log_likelihood - value;
        counts.scale(1.0 / ratio);
        Ok((counts.log_likelihood - penalty, counts))
    };
    let (mut value, counts) = at_pilot_size(theta)?;
    let mut ascent = Ascent {
        theta: theta.clone(),
        counts,
        curvature: Curvature::at(spec, theta, pilot, runtime)?.0,
        converged: false,
        steps: 0,
    };
    let hessian = ascent.curvature.observed.penalised(spec);
    for _ in 0..TRANSFER_STEPS {
        let step = Step::new(spec, &ascent, &hessian, 0.0, runtime)?;
        let Some(step) = step.filter(|step| step.promise * ratio > TRANSFER_GAIN) else {
            break;
        };
        let (reached, counts) = at_pilot_size(&step.theta)?;
        if reached <= value {
            break;
        }
        (ascent.theta, ascent.counts, value) = (step.theta, counts, reached);
    }
    ascent.counts.scale(ratio);
    Ok((ascent.theta, ascent.counts))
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
        spec: &Specification,
        ascent: &Ascent,
        hessian: &Hessian,
        damping: f64,
        runtime: &Runtime,
    ) -> Result<Option<Self>> {
        let (free, is_probability) = (spec.directions(&ascent.theta), spec.log_probabilities());
        let gradient = spec.gradient(&ascent.theta, &ascent.counts);
        let is_loose = |at: usize| is_probability[at] && !spec.constraints.binds_probability(at);
        let lifts: Vec<f64> = (0..spec.size())
            .map(|at| gradient[at].max(0.0) * f64::from(is_loose(at)))
            .collect();
        let Some((factor, damping)) =
            (ascent.curvature).factor((hessian, &lifts), &free, damping, runtime)?
        else {
            return Ok(None);
        };
        let changes = factor.solve(&gradient);
        let mut step = Self {
            theta: ascent.theta.clone(),
            promise: dot(&gradient, &changes) / 2.0,
            damping,
            reshapes: false,
        };
        let mut is_coefficient = vec![false; spec.size()];
        for own in &spec.emissions {
            is_coefficient[own.offset + own.atoms..own.span().end].fill(true);
        }
        for (at, &change) in changes.iter().enumerate() {
            if is_probability[at] {
                step.theta[at] += change.clamp(-0.99, 99.0).ln_1p();
                step.reshapes |= change.abs() > RESHAPING;
            } else if !is_coefficient[at] {
                step.theta[at] += change;
            }
        }
        for (index, emission) in spec.emissions.iter().enumerate() {
            let Some(spline) = &emission.spline else {
                continue;
            };
            let own = emission.offset + emission.atoms..emission.span().end;
            let size = spec.counts_of(&ascent.counts, index)[emission.atoms..]
                .iter()
                .sum();
            spline.move_masses(size, &mut step.theta[own.clone()], &changes[own]);
        }
        spec.constraints.impose(&mut step.theta);
        Ok(Some(step))
    }
}
