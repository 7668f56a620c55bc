//! The covariance of all parameters, and the less smoothed fit behind density intervals.

use super::groups::corrected;
use super::law::Uncertainty;
use super::scores::ScorePass;
use crate::error::{Error, Result};
use crate::estep::counts::Counts;
use crate::linalg::{root, Cholesky};
use crate::matrix::Matrix;
use crate::model::instance::Model;
use crate::model::specification::Specification;
use crate::optimise::curvature::Curvature;
use crate::rows::binning::Binning;
use crate::rows::source::Source;
use crate::runtime::Runtime;
use crate::tuning::inference::covariance::{MOST_INFLATION, PENALTY_AS_NOISE, STIFFENINGS};

pub struct Covariance {
    /// Zero in the rows of the parameters that are held fixed.
    pub matrix: Matrix,
    /// That of the latent process's parameters, were the rows independent and unweighted.
    pub plain_link: Matrix,
    /// Per emission; none without continuous outcomes.
    pub uncertainties: Vec<Uncertainty>,
    pub singular: bool,
    /// The number of independent groups behind a sandwich.
    pub groups: Option<f64>,
}

/// The inverse of the penalised information, and the damping that it needed.
pub fn inverse_information(
    spec: &Specification,
    theta: &[f64],
    curvature: &Curvature,
    runtime: &Runtime,
) -> Result<(Matrix, f64)> {
    let free = spec.directions(theta);
    let penalised = spec.penalised(&curvature.observed);
    let (factor, damping) = curvature
        .factor(&penalised, &free, 0.0, runtime)?
        .ok_or_else(|| {
            Error::Unidentified(
                "The information matrix cannot be inverted. Try fewer classes.".into(),
            )
        })?;
    // Damping narrows every interval, so a fault of a few faint coefficients is cured there.
    if damping > 0.0 && spec.has_splines() {
        if let Some(inverse) = steadied_inverse(spec, theta, curvature, runtime)? {
            return Ok((inverse, 0.0));
        }
    }
    Ok((free.expand(&factor.inverse(), spec.size()), damping))
}

/// Under a light penalty, one row that either class's tail could claim makes the
/// information indefinite. So can a point mass that a class all but lacks. A ridge on the
/// parameters that rest on about one observation cures that, and leaves the others almost alone.
fn steadied_inverse(
    spec: &Specification,
    theta: &[f64],
    curvature: &Curvature,
    runtime: &Runtime,
) -> Result<Option<Matrix>> {
    let free = spec.directions(theta);
    let penalised = free.restrict(&spec.penalised(&curvature.observed));
    let tabulated = spec.latent().size()..spec.laws.span.start;
    let factor = |observations: f64| {
        let mut steadied = penalised.clone();
        let places = free.0.iter().map(|direction| direction[0].0).enumerate();
        for (at, index) in places.filter(|(_, index)| tabulated.contains(index)) {
            steadied[(at, at)] += observations.powi(2) / (observations + curvature.scales[index]);
        }
        Cholesky::new(&steadied)
    };
    for observations in [0.25, 1.0, 4.0, 16.0] {
        runtime.check()?;
        // A matrix that is only just definite would give a wild step.
        if let Some(safe) = factor(observations).and_then(|_| factor(4.0 * observations)) {
            return Ok(Some(free.expand(&safe.inverse(), spec.size())));
        }
    }
    Ok(None)
}

/// Transitions rest on the states' overlapping tails, which a penalty chosen from the
/// data pins down more firmly than the data do. This is the lightest specification from
/// `lighter` up whose information is safely definite, with the inverse of that.
fn loosened_inverse(
    model: &Model,
    lighter: &Specification,
    curvature: &Curvature,
    runtime: &Runtime,
) -> Result<Option<(Specification, Matrix)>> {
    let free = model.spec.directions(&model.theta);
    let mut lighter_is_definite = false;
    for share in STIFFENINGS {
        runtime.check()?;
        let spec = lighter.with_penalties_towards(&model.spec, share);
        match Cholesky::new(&free.restrict(&spec.penalised(&curvature.observed))) {
            Some(factor) if lighter_is_definite => {
                let inverse = free.expand(&factor.inverse(), spec.size());
                return Ok(Some((spec, inverse)));
            }
            factor => lighter_is_definite = factor.is_some(),
        }
    }
    Ok(None)
}

impl Covariance {
    pub fn new(
        source: &impl Source,
        binning: &Binning,
        model: &Model,
        counts: &Counts,
        curvature: &Curvature,
        runtime: &Runtime,
    ) -> Result<Self> {
        runtime.stage("standard errors");
        let (schema, spec) = (&binning.census.schema, &model.spec);
        let robust = schema.clustered || (binning.census.totals.weighted && !schema.frequency);
        let pass = || {
            source.reduce(
                &ScorePass {
                    binning: binning.for_workers(),
                    model: model.clone(),
                },
                runtime,
            )
        };
        let products = robust.then(pass).transpose()?;
        let groups = products.as_ref().map(|products| products.1);
        let meat = products.map(corrected);
        let sandwich = |inverse: &Matrix, spec: &Specification, penalty_share: f64| {
            let data = meat
                .clone()
                .unwrap_or_else(|| curvature.observed.clone().scaled(binning.scale));
            inverse.sandwich(
                &spec
                    .penalised(&data.scaled(1.0 / penalty_share))
                    .scaled(penalty_share),
            )
        };
        let variance = |inverse: &Matrix, spec: &Specification| {
            if robust {
                sandwich(inverse, spec, 1.0)
            } else {
                inverse.clone().scaled(binning.scale)
            }
        };
        let (inverse, damping) = inverse_information(spec, &model.theta, curvature, runtime)?;
        // An empty cell of a joint table leaves its terms vague, but not its probability.
        let inflated = (0..inverse.rows)
            .filter(|&at| !spec.couplings.is_term(spec, at))
            .any(|at| inverse[(at, at)] * curvature.scales[at] > MOST_INFLATION);
        let latent: Vec<usize> = (0..spec.latent().size()).collect();
        let mut covariance = Self {
            plain_link: inverse.select(&latent, &latent),
            matrix: variance(&inverse, spec),
            uncertainties: Vec::new(),
            singular: damping > 0.0 || inflated,
            groups,
        };
        if !spec.has_splines() {
            return Ok(covariance);
        }
        let lighter = spec.undersmoothed(counts);
        if spec.latent().is_chain() {
            if let Some((loose, inverse)) = loosened_inverse(model, &lighter, curvature, runtime)? {
                covariance.matrix = variance(&inverse, &loose);
            }
        }
        let (matrix, shift) = match steadied_inverse(&lighter, &model.theta, curvature, runtime)? {
            Some(rough) => (
                sandwich(&rough, &lighter, PENALTY_AS_NOISE),
                rough.apply(&lighter.gradient(&model.theta, counts)),
            ),
            None => (covariance.matrix.clone(), vec![0.0; spec.size()]),
        };
        for emission in &spec.emissions {
            let own: Vec<usize> = emission.span().collect();
            let root = emission
                .spline
                .as_ref()
                .and_then(|_| root(&matrix.select(&own, &own)))
                .unwrap_or_default();
            covariance.uncertainties.push(Uncertainty {
                shift: shift[emission.span()].to_vec(),
                root: root.transpose(),
            });
        }
        Ok(covariance)
    }
}
