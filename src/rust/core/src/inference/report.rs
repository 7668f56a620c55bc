//! From logits to the probabilities and coefficients that users read, by the delta method.

use super::averages::Average;
use crate::emission::parametric::BlockLaw;
use crate::estimates::Estimates;
use crate::latent::{markov, Dynamics, Latent};
use crate::matrix::{add_scaled, dot, Matrix};
use crate::model::instance::Model;
use crate::model::parameters::of_laws;

/// The derivatives of one estimate: zero but for a run of parameters from `start`.
struct Gradient {
    start: usize,
    values: Vec<f64>,
}

impl Gradient {
    fn scattered(slopes: impl Iterator<Item = (usize, f64)> + Clone) -> Self {
        let places = slopes.clone().map(|(at, _)| at);
        let start = places.clone().min().unwrap_or(0);
        let mut values = vec![0.0; places.max().map_or(0, |last| last + 1 - start)];
        slopes.for_each(|(at, slope)| values[at - start] += slope);
        Self { start, values }
    }
}

/// The probabilities of a parametric law's categories, if it has any.
fn category_masses(model: &Model, law: &BlockLaw, gradients: &mut Vec<Gradient>) -> Matrix {
    let unpacked = model.spec.laws.unpacked(&model.theta);
    let mut masses = Matrix::zeros(law.choice.categories, law.places.len());
    for (class, places) in law.places.iter().enumerate() {
        let own = law.own(&unpacked, class);
        for (category, row) in law.categories().enumerate() {
            let (mass, score) = (law.law.log_density(own, row).exp(), law.score(own, row));
            masses[(category, class)] = mass;
            let slopes = places.iter().zip(&score).map(|(&at, own)| (at, mass * own));
            gradients.push(Gradient::scattered(slopes));
        }
    }
    masses
}

fn transitions(latent: &Latent, average: &Average) -> Matrix {
    Matrix::from_fn(latent.classes, latent.classes, |from, to| {
        average.estimate[latent.leaving(from) * latent.classes + to]
    })
}

pub fn shares(latent: &Latent, average: &Average) -> Vec<f64> {
    if latent.is_chain() {
        markov::stationary(&transitions(latent, average))
    } else {
        average.estimate.clone()
    }
}

/// `covariance` is that of the model's parameters.
pub fn estimates(model: &Model, average: &Average, covariance: Option<&Matrix>) -> Estimates {
    let (mut estimates, gradients) = linearised(model, average, covariance.is_some());
    estimates.covariance = covariance.map(|covariance| delta_method(&gradients, covariance));
    estimates
}

/// The estimates' derivatives in the model's parameters, a column each.
pub fn gradients(model: &Model, average: &Average) -> Matrix {
    let gradients = linearised(model, average, true).1;
    let mut matrix = Matrix::zeros(model.spec.size(), gradients.len());
    for (at, own) in gradients.iter().enumerate() {
        add_scaled(&mut matrix.col_mut(at)[own.start..], 1.0, &own.values);
    }
    matrix
}

/// The gradients of the masses are left empty unless they are `wanted`.
fn linearised(model: &Model, average: &Average, wanted: bool) -> (Estimates, Vec<Gradient>) {
    let (spec, latent, classes) = (&model.spec, model.spec.latent(), model.spec.classes());
    let mut estimates = Estimates {
        shares: shares(&latent, average),
        ..Estimates::default()
    };
    let of_average = |at: usize| Gradient {
        start: 0,
        values: average.gradients.col(at).to_vec(),
    };
    let mut gradients: Vec<Gradient> = Vec::new();
    if latent.is_chain() {
        let matrix = transitions(&latent, average);
        let moves = (0..classes * classes)
            .map(|at| of_average(latent.leaving(at % classes) * classes + at / classes));
        let moves: Vec<Gradient> = moves.collect();
        gradients.extend(
            stationary_gradients(&matrix, &estimates.shares, &moves)
                .into_iter()
                .chain(moves),
        );
        estimates.transitions = Some(matrix);
    } else {
        gradients.extend((0..classes).map(of_average));
    }
    for (index, block) in spec.emissions.chunks(classes).enumerate() {
        if let Some(law) = spec.laws.of_block(index) {
            estimates
                .masses
                .push(category_masses(model, law, &mut gradients));
            continue;
        }
        let mut masses = Matrix::zeros(block[0].atoms, classes);
        for (class, emission) in block.iter().enumerate() {
            if let Some(own) = spec.couplings.table_of(index) {
                let margin = own.linearised_margin(model, index, class);
                for (out, (mass, slopes)) in masses.col_mut(class).iter_mut().zip(margin) {
                    *out = mass;
                    gradients.push(Gradient::scattered(slopes.into_iter()));
                }
                continue;
            }
            let probabilities = emission.probabilities(&model.theta[emission.span()]);
            let mean = emission.loadings(&probabilities);
            for (atom, &mass) in probabilities[..emission.atoms].iter().enumerate() {
                masses[(atom, class)] = mass;
                let values = wanted.then_some(&mean).into_iter().flat_map(|mean| {
                    mean.iter()
                        .enumerate()
                        .map(|(at, mean)| mass * (f64::from(at == atom) - mean))
                });
                gradients.push(Gradient {
                    start: emission.offset,
                    values: values.collect(),
                });
            }
        }
        estimates.masses.push(masses);
    }
    if latent.dynamics == Dynamics::Free {
        estimates.initial = average.estimate[..classes].to_vec();
        gradients.extend((0..classes).map(of_average));
    }
    for logit in (0..latent.logits()).filter(|_| latent.has_covariates()) {
        for at in latent.index(logit, 1)..latent.span(logit).end {
            let reference = latent.index(logit, 0) + at % latent.terms;
            estimates
                .coefficients
                .push(model.theta[at] - model.theta[reference]);
            let values = (reference..=at)
                .map(|other| f64::from(other == at) - f64::from(other == reference));
            gradients.push(Gradient {
                start: reference,
                values: values.collect(),
            });
        }
    }
    for (law, at, _, class) in of_laws(&spec.laws) {
        let form = law.reported(class.unwrap_or(0), at);
        let (value, slope) = law.reported_as(at).1.value(form.at(&model.theta));
        estimates.laws.push(value);
        gradients.push(Gradient::scattered(
            form.terms.iter().map(|&(at, own)| (at, slope * own)),
        ));
    }
    for own in &spec.couplings.groups {
        for (measure, slopes) in (0..classes).flat_map(|class| own.measures(model, class)) {
            estimates.pairs.push(measure);
            gradients.push(Gradient::scattered(slopes.into_iter()));
        }
    }
    (estimates, gradients)
}

/// `moves` are the transition matrix's gradients, column by column.
fn stationary_gradients(matrix: &Matrix, shares: &[f64], moves: &[Gradient]) -> Vec<Gradient> {
    let states = shares.len();
    let fundamental =
        markov::fundamental(matrix, shares).unwrap_or_else(|| Matrix::identity(states));
    let of_share = |state: usize| {
        let mut values = vec![0.0; moves[0].values.len()];
        for (at, gradient) in moves.iter().enumerate() {
            add_scaled(
                &mut values,
                shares[at % states] * fundamental[(at / states, state)],
                &gradient.values,
            );
        }
        Gradient { start: 0, values }
    };
    (0..states).map(of_share).collect()
}

fn delta_method(gradients: &[Gradient], covariance: &Matrix) -> Matrix {
    let mut result = Matrix::zeros(gradients.len(), gradients.len());
    for (j, right) in gradients.iter().enumerate() {
        let mut column = vec![0.0; covariance.rows];
        for (step, &value) in right.values.iter().enumerate() {
            add_scaled(&mut column, value, covariance.col(right.start + step));
        }
        for (i, left) in gradients.iter().enumerate().take(j + 1) {
            let entry = dot(&left.values, &column[left.start..]);
            (result[(i, j)], result[(j, i)]) = (entry, entry);
        }
        result[(j, j)] = result[(j, j)].max(0.0);
    }
    result
}
