//! A start that is as likely as a fit with fewer classes.
//!
//! Each fit chooses its own smoothness, so the search alone may end below a smaller
//! model. A climb from that model, with its smoothness kept, cannot.

use crate::latent::{Dynamics, Latent};
use crate::model::instance::Model;
use crate::model::specification::{Blueprint, Specification};
use crate::tuning::climb::growth::NUDGE;

/// `model` with its first class, the largest, cut into equal parts until there are `classes`.
pub fn grown(model: &Model, classes: usize) -> Model {
    let (spec, old) = (&model.spec, model.spec.latent());
    let latent = Latent { classes, ..old };
    let origin = |class: usize| if class < old.classes { class } else { 0 };
    let parts = (classes - old.classes + 1) as f64;
    let part = |class: usize| {
        if origin(class) == 0 {
            parts.recip()
        } else {
            1.0
        }
    };
    let mut smooths = spec.plan.smooths.clone();
    for own in smooths.iter_mut().filter(|own| !own.is_empty()) {
        *own = (0..classes)
            .map(|class| own[origin(class)].clone())
            .collect();
        for (class, smooth) in own.iter_mut().enumerate() {
            smooth.penalty *= part(class);
        }
    }
    let mut stiffness = spec.plan.stiffness.clone();
    for own in stiffness.iter_mut().filter(|own| !own.is_empty()) {
        *own = (0..classes).map(|class| own[origin(class)]).collect();
    }
    let larger = Specification::from(Blueprint {
        latent,
        smooths,
        stiffness,
        ..spec.plan.clone()
    });
    let first = (old.dynamics != Dynamics::Stationary).then_some(0);
    let moves = (0..classes).filter(|_| old.is_chain());
    let mut theta = Vec::new();
    for logit in first
        .into_iter()
        .chain(moves.map(|from| old.leaving(origin(from))))
    {
        for class in 0..classes {
            let own = &model.theta[old.index(logit, origin(class))..][..old.terms];
            theta.push(own[0] + part(class).ln());
            theta.extend(&own[1..]);
        }
    }
    for block in 0..spec.blocks() {
        for class in 0..classes {
            let own = &model.theta[spec.emission(block, origin(class)).span()];
            // Parts that were quite alike would stay so.
            let tilt = NUDGE * (class + 1).saturating_sub(old.classes) as f64 / own.len() as f64;
            theta.extend((own.iter().enumerate()).map(|(at, value)| value + tilt * at as f64));
        }
    }
    theta.resize(larger.size(), 0.0);
    for (law, earlier) in larger.laws.blocks.iter().zip(&spec.laws.blocks) {
        for (class, places) in law.places.iter().enumerate() {
            for (&to, &from) in places.iter().zip(&earlier.places[origin(class)]) {
                theta[to] = model.theta[from];
            }
        }
    }
    for (own, earlier) in larger.couplings.groups.iter().zip(&spec.couplings.groups) {
        for class in 0..classes {
            theta[own.span(class)].copy_from_slice(&model.theta[earlier.span(origin(class))]);
        }
    }
    Model {
        spec: larger,
        theta,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::estep::dataset::Dataset;
    use crate::model::testing::{assert_close, Sample, PROCESSES};
    use crate::runtime::Runtime;

    #[test]
    fn a_grown_model_is_about_as_likely() {
        for kind in PROCESSES {
            let (cells, model) = Sample::new(2, kind).model();
            let likelihood = |Model { spec, theta }: &Model| {
                let counts = cells.evaluate(spec, theta, &Runtime::new(1)).unwrap().1;
                [counts.log_likelihood]
            };
            assert_close(&likelihood(&grown(&model, 4)), &likelihood(&model), 1e-2);
        }
    }
}
