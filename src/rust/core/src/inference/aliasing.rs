//! The coefficients that the rows' covariates and regressors cannot tell apart.
//!
//! A design can have full rank over all rows, and lack it among those that one linear predictor
//! describes: the first periods of a chain, its later ones, or the rows that may be in a class.
//! The likelihood is then flat in some directions, whatever the outcomes are.

use crate::error::Result;
use crate::estep::rowwise::{Row, RowReader};
use crate::latent::{Dynamics, Latent};
use crate::matrix::{add_scaled, dot, Matrix};
use crate::model::instance::Model;
use crate::model::specification::Specification;
use crate::rows::binning::Binning;
use crate::rows::source::{Pass, Source};
use crate::rows::table::Table;
use crate::runtime::{Merge, Runtime};
use crate::tuning::inference::aliasing::TOLERANCE;
use serde::{Deserialize, Serialize};

/// An orthonormal basis of the rows that it has been shown.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Span(Vec<Vec<f64>>);

impl Span {
    /// Returns whether `row` lay outside the span.
    pub fn add(&mut self, row: &[f64]) -> bool {
        self.0.len() < row.len() && self.absorb(row.to_vec(), row.len()).is_none()
    }

    /// Only the `leading` entries count, and the others follow along. Returns what is left of
    /// a vector whose leading entries were in the span already.
    fn absorb(&mut self, mut vector: Vec<f64>, leading: usize) -> Option<Vec<f64>> {
        let length = |vector: &[f64]| dot(&vector[..leading], &vector[..leading]).sqrt();
        let whole = length(&vector).max(1.0);
        // The second round takes out the rounding errors of the first.
        for own in self.0.iter().chain(&self.0) {
            let overlap = dot(&own[..leading], &vector[..leading]);
            add_scaled(&mut vector, -overlap, own);
        }
        let left = length(&vector);
        if left <= TOLERANCE * whole {
            return Some(vector);
        }
        self.0.push(vector.iter().map(|own| own / left).collect());
        None
    }
}

/// The span of the rows behind each logit, and then behind each law in each class.
#[derive(Serialize, Deserialize)]
#[serde(transparent)]
pub struct Spans(Vec<Span>);

impl Spans {
    /// `None` for a model whose predictors all describe the same rows of a design, or have none.
    pub fn take(
        source: &impl Source,
        binning: &Binning,
        spec: &Specification,
        runtime: &Runtime,
    ) -> Result<Option<Self>> {
        if !spec.latent().has_covariates() && !has_labelled_regressions(spec) {
            return Ok(None);
        }
        let pass = SpanPass {
            binning: binning.for_workers(),
            spec: spec.clone(),
        };
        source.reduce(&pass, runtime).map(Some)
    }
}

impl Merge for Spans {
    fn merge(&mut self, later: Self) {
        for (own, other) in self.0.iter_mut().zip(later.0) {
            for row in other.0 {
                own.add(&row);
            }
        }
    }
}

/// Only known classes make a regression describe other rows in one class than in another.
fn has_labelled_regressions(spec: &Specification) -> bool {
    spec.plan.assumptions.has_regressions() && !spec.plan.assumptions.labelled.is_empty()
}

#[derive(Serialize, Deserialize)]
pub struct SpanPass {
    binning: Binning,
    spec: Specification,
}

impl Pass for SpanPass {
    const NAME: &'static str = "spans";
    type Output = Spans;

    fn run(&self, table: &Table, runtime: &Runtime) -> Result<Spans> {
        let mut spans = logit_spans(self.spec.latent(), table, runtime)?;
        if has_labelled_regressions(&self.spec) {
            spans.extend(self.law_spans(table, runtime)?);
        }
        Ok(Spans(spans))
    }
}

impl SpanPass {
    fn law_spans(&self, table: &Table, runtime: &Runtime) -> Result<Vec<Span>> {
        let reader = RowReader::new(&self.binning.assumptions, &self.binning.census.schema);
        let numbers = reader.numbers(table)?;
        let mut spans = Vec::new();
        for (law, class) in self.spec.laws.by_class() {
            runtime.check()?;
            let mut span = Span::default();
            for (at, row) in numbers.chunks(reader.depth()).map(Row::new).enumerate() {
                let is_described = table.weight(at) > 0.0
                    && row.known.is_none_or(|known| known == class)
                    && law.observations(row.values, row.trials).next().is_some();
                if is_described && span.0.len() <= law.choice.slopes() {
                    let regressors = row.values[law.place.design.clone()].iter().skip(1);
                    span.add(&Vec::from_iter([1.0].iter().chain(regressors).copied()));
                }
            }
            spans.push(span);
        }
        Ok(spans)
    }
}

/// A period after its unit's last answer tells nothing of its state.
fn logit_spans(latent: Latent, table: &Table, runtime: &Runtime) -> Result<Vec<Span>> {
    if !latent.has_covariates() {
        return Ok(Vec::new());
    }
    let [mut first, mut later] = [Span::default(), Span::default()];
    for rows in (0..table.units()).map(|unit| table.unit(unit)) {
        let last = rows.clone().rfind(|&row| table.is_answered(row));
        let Some(last) = last.filter(|_| table.weight(rows.start) > 0.0) else {
            continue;
        };
        for row in rows.start..=if latent.is_chain() { last } else { rows.start } {
            let span = match row == rows.start {
                true => &mut first,
                false => &mut later,
            };
            if span.0.len() < latent.terms {
                span.add(&table.covariates(row));
            }
            if row % 4096 == 0 {
                runtime.check()?;
            }
        }
    }
    let of_logit = |logit: usize| match logit == 0 && latent.dynamics != Dynamics::Stationary {
        true => first.clone(),
        false => later.clone(),
    };
    Ok((0..latent.logits()).map(of_logit).collect())
}

/// Each linear predictor's coefficients, with the span of its rows.
fn predictors<'a>(spec: &Specification, spans: &'a Spans) -> Vec<(Vec<usize>, &'a Span)> {
    let (latent, mut spans, mut all) = (spec.latent(), spans.0.iter(), Vec::new());
    let logits = (0..latent.logits()).filter(|_| latent.has_covariates());
    for (logit, span) in logits.zip(&mut spans) {
        for first in (0..latent.classes).map(|class| latent.index(logit, class)) {
            all.push((Vec::from_iter(first..first + latent.terms), span));
        }
    }
    for ((law, class), span) in spec.laws.by_class().zip(spans) {
        let (places, slopes) = (&law.places[class], law.choice.slopes());
        for (index, at) in law.place.indices.clone().enumerate().filter(|_| slopes > 0) {
            let own = &places[law.count + index * slopes..][..slopes];
            all.push(([&places[at..=at], own].concat(), span));
        }
    }
    all
}

/// The directions in which the likelihood is flat. Each has a parameter that it alone moves, by one.
#[derive(Default)]
pub struct Aliasing(Vec<(usize, Vec<f64>)>);

impl Aliasing {
    /// Of the coefficients that depend on one another, the last is the aliased one, as in `lm()`.
    pub fn new(Model { spec, theta }: &Model, spans: &Spans) -> Self {
        let predictors = predictors(spec, spans);
        if (predictors.iter()).all(|(places, span)| span.0.len() == places.len()) {
            return Self::default();
        }
        let mut is_coefficient = vec![false; spec.size()];
        for &at in predictors.iter().flat_map(|own| &own.0) {
            is_coefficient[at] = true;
        }
        let (mut seen, mut flat) = (Span::default(), Vec::new());
        let mut directions = spec.directions(theta).0;
        directions.retain(|own| own.iter().all(|&(at, _)| is_coefficient[at]));
        directions.sort_by_key(|own| own[0].0);
        for direction in directions {
            let mut step = vec![0.0; spec.size()];
            (direction.iter()).for_each(|&(at, factor)| step[at] += factor);
            let mut effects = Vec::new();
            for (places, span) in &predictors {
                let own: Vec<f64> = places.iter().map(|&at| step[at]).collect();
                effects.extend(span.0.iter().map(|row| dot(row, &own)));
            }
            let leading = effects.len();
            if let Some(left) = seen.absorb([effects, step].concat(), leading) {
                let steps = left[leading..].iter().map(|&own| unless_rounding(own, 1.0));
                flat.push((direction[0].0, steps.collect()));
            }
        }
        Self(flat)
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// How the quantities with these `gradients`, a column each, move along each direction.
    pub fn effects(&self, gradients: &Matrix) -> Matrix {
        Matrix::from_fn(gradients.cols, self.count(), |at, own| {
            let terms = (gradients.col(at).iter().zip(&self.0[own].1)).map(|(a, b)| a * b);
            let (sum, size) = terms.fold((0.0, 0.0), |(sum, size), own: f64| {
                (sum + own, size + own.abs())
            });
            unless_rounding(sum, size)
        })
    }

    /// Moves `model` to the point of equal likelihood at which the aliased coefficients are zero.
    pub fn settle(&self, Model { spec, theta }: &mut Model) {
        let (latent, directions) = (spec.latent(), spec.directions(theta).0);
        let is_held = |at: &usize| directions.iter().flatten().all(|own| own.0 != *at);
        for (at, direction) in &self.0 {
            // A logit's coefficients are contrasts with those of the class that is held.
            let first = at - at % (latent.classes * latent.terms) + at % latent.terms;
            let mut fellows = (first..).step_by(latent.terms).take(latent.classes);
            let origin = fellows.find(is_held).filter(|_| *at < latent.size());
            let excess = theta[*at] - origin.map_or(0.0, |own| theta[own]);
            add_scaled(theta, -excess, direction);
        }
    }

    /// The parameters' variances under `covariance`, once the aliased ones are held.
    pub fn variances(&self, covariance: &Matrix) -> Vec<f64> {
        let variance = |at: usize| {
            let others = self.0.iter().map(|(place, own)| (*place, -own[at]));
            let terms: Vec<(usize, f64)> = others.chain([(at, 1.0)]).collect();
            let products = terms
                .iter()
                .filter(|own| own.1 != 0.0)
                .flat_map(|&(i, a)| (terms.iter()).map(move |&(j, b)| a * b * covariance[(i, j)]));
            products.sum()
        };
        (0..covariance.rows).map(variance).collect()
    }
}

/// Zero if `value` is only what rounding leaves of terms of this `size`.
fn unless_rounding(value: f64, size: f64) -> f64 {
    value * f64::from(value.abs() > TOLERANCE * size)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_span_grows_only_by_rows_outside_it() {
        let mut span = Span::default();
        let rows = [
            [1.0, 2.0, 3.0],
            [1.0, 0.1, 1.1],
            [1.0, -7.0, -6.0],
            [1.0, 1.0, 2.001],
        ];
        assert_eq!(rows.map(|row| span.add(&row)), [true, true, false, true]);
    }
}
