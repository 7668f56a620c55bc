//! The covariance of all parameters, and the less smoothed fit behind density intervals.

use super::aliasing::Aliasing;
use super::groups::corrected;
use super::law::Uncertainty;
use super::loose_shapes;
use super::scores::ScorePass;
use super::unbounded;
use crate::emission::tabulated::Emission;
use crate::error::{Error, Result};
use crate::estep::counts::Counts;
use crate::matrix::{add_scaled, Matrix};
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
    /// The inverse information, where there are clusters and covariates.
    pub bread: Option<Matrix>,
}

/// The inverse of the penalised information, and the damping that it needed.
pub fn inverse_information(
    spec: &Specification,
    theta: &[f64],
    curvature: &Curvature,
    runtime: &Runtime,
) -> Result<(Matrix, f64)> {
    let free = spec.directions(theta);
    let (factor, damping) = curvature
        .factor(
            (&curvature.observed.penalised(spec), &[]),
            &free,
            0.0,
            runtime,
        )?
        .ok_or_else(|| {
            Error::Unidentified(
                "The information matrix cannot be inverted. Try fewer classes.".into(),
            )
        })?;
    // Damping narrows every interval, so a fault of a few faint coefficients is cured there.
    if damping > 0.0 && spec.has_splines() {
        if let Some((inverse, _)) = steadied_inverse(spec, theta, curvature, runtime)? {
            return Ok((inverse, 0.0));
        }
    }
    Ok((factor.into_inverse(), damping))
}

/// Under a light penalty, one row that either class's tail could claim makes the
/// information indefinite. So can a point mass that a class all but lacks. A ridge on the
/// parameters that rest on about one observation cures that, and leaves the others almost alone.
/// Returns the ridge too.
fn steadied_inverse(
    spec: &Specification,
    theta: &[f64],
    curvature: &Curvature,
    runtime: &Runtime,
) -> Result<Option<(Matrix, Vec<f64>)>> {
    let free = spec.directions(theta);
    let penalised = curvature.observed.penalised(spec);
    let ridge = |observations: f64| {
        let mut ridge = vec![0.0; spec.size()];
        let tabulated = spec.latent().size()..spec.laws.span.start;
        let places = free.0.iter().map(|direction| direction[0].0);
        for at in places.filter(|at| tabulated.contains(at)) {
            ridge[at] = observations.powi(2) / (observations + curvature.scales[at]);
        }
        ridge
    };
    let factor = |observations: f64| penalised.factor(&free, &ridge(observations));
    for observations in [0.25, 1.0, 4.0, 16.0] {
        runtime.check()?;
        // A matrix that is only just definite would give a wild step.
        if factor(observations).is_none() {
            continue;
        }
        if let Some(safe) = factor(4.0 * observations) {
            drop(penalised);
            return Ok(Some((safe.into_inverse(), ridge(4.0 * observations))));
        }
    }
    Ok(None)
}

/// Each emission's error under the `lighter` penalty; `None` if that leaves no inverse.
///
/// It is the sandwich of the `meat`, or else of the information times its `scale`, with some of
/// the penalty. The information is the bread's inverse less the penalty and the ridge, which
/// spares a product of whole matrices.
fn undersmoothed(
    lighter: &Specification,
    theta: &[f64],
    counts: &Counts,
    (curvature, scale): (&Curvature, f64),
    meat: Option<&Matrix>,
    runtime: &Runtime,
) -> Result<Option<Vec<Uncertainty>>> {
    let Some((bread, ridge)) = steadied_inverse(lighter, theta, curvature, runtime)? else {
        return Ok(None);
    };
    let shift = bread.apply(&lighter.gradient(theta, counts));
    let of_meat = meat.map(|meat| meat.times(&bread));
    let scale = if meat.is_some() { 0.0 } else { scale };
    let penalties: Vec<_> = (lighter.emissions.iter())
        .filter_map(|own| Some((own.offset + own.atoms, own.spline.as_ref()?.penalty_band())))
        .collect();
    let uncertainty = |index: usize| {
        let emission = &lighter.emissions[index];
        let (everything, own) = (
            Vec::from_iter(0..bread.rows),
            Vec::from_iter(emission.span()),
        );
        Ok(Uncertainty::new(emission, &shift, || {
            let columns = bread.select(&everything, &own);
            let mut inner = match &of_meat {
                Some(product) => product.select(&everything, &own),
                None => Matrix::zeros(bread.rows, own.len()),
            };
            for (out, column) in
                (inner.data.chunks_mut(bread.rows)).zip(columns.data.chunks(bread.rows))
            {
                for (first, band) in &penalties {
                    band.add_product(
                        PENALTY_AS_NOISE - scale,
                        &column[*first..],
                        &mut out[*first..],
                    );
                }
                for ((out, entry), ridge) in out.iter_mut().zip(column).zip(&ridge) {
                    *out -= scale * ridge * entry;
                }
            }
            let mut covariance = columns.cross(&inner);
            add_scaled(&mut covariance.data, scale, &bread.select(&own, &own).data);
            covariance
        }))
    };
    runtime.map(lighter.emissions.len(), uncertainty).map(Some)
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
        match curvature.observed.penalised(&spec).factor(&free, &[]) {
            Some(factor) if lighter_is_definite => return Ok(Some((spec, factor.into_inverse()))),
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
        aliasing: &Aliasing,
        runtime: &Runtime,
    ) -> Result<Self> {
        runtime.stage("standard errors");
        let (schema, spec) = (&binning.census.schema, &model.spec);
        let robust = spec.plan.assumptions.has_projections()
            || schema.clustered
            || (binning.census.totals.weighted && !schema.frequency);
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
        let shapes: Vec<usize> = spec.laws.shapes().collect();
        let variance = |inverse: Matrix, spec: &Specification| {
            let inverse = loose_shapes::widened(spec, inverse);
            let Some(meat) = &meat else {
                return inverse.scaled(binning.scale);
            };
            let tabulated = spec.latent().size()..spec.laws.span.start;
            let coefficients = (0..spec.size()).filter(|at| {
                !shapes.contains(at)
                    && (!tabulated.contains(at) || spec.couplings.is_term(spec, *at))
            });
            unbounded::sandwich(&inverse, &spec.penalised(meat), coefficients)
        };
        let lighter = spec.has_splines().then(|| spec.undersmoothed(counts));
        let (theta, scaled) = (&model.theta, (curvature, binning.scale));
        let uncertainties = (lighter.as_ref())
            .map(|lighter| undersmoothed(lighter, theta, counts, scaled, meat.as_ref(), runtime))
            .transpose()?;
        let (inverse, damping) = inverse_information(spec, &model.theta, curvature, runtime)?;
        // An empty cell of a joint table leaves its terms vague, but not its probability. A sharp
        // edge does the same to an error law's shape.
        let variances = aliasing.variances(&inverse);
        let inflated = (0..inverse.rows)
            .filter(|&at| !spec.couplings.is_term(spec, at) && !shapes.contains(&at))
            .any(|at| variances[at] * curvature.scales[at] > MOST_INFLATION);
        let latent: Vec<usize> = (0..spec.latent().size()).collect();
        let plain_link = inverse.select(&latent, &latent);
        let bread = (schema.clustered && spec.latent().has_covariates()).then(|| inverse.clone());
        let loosened = (lighter.filter(|_| spec.latent().is_chain()))
            .map(|lighter| loosened_inverse(model, &lighter, curvature, runtime))
            .transpose()?;
        let matrix = match loosened.flatten() {
            Some((loose, inverse)) => variance(inverse, &loose),
            None => variance(inverse, spec),
        };
        let as_fitted = |emission: &Emission| {
            let own = Vec::from_iter(emission.span());
            Uncertainty::new(emission, &vec![0.0; spec.size()], || {
                matrix.select(&own, &own)
            })
        };
        Ok(Self {
            uncertainties: uncertainties.map_or(Vec::new(), |own| {
                own.unwrap_or_else(|| spec.emissions.iter().map(as_fitted).collect())
            }),
            plain_link,
            matrix,
            singular: damping > 0.0 || inflated,
            groups,
            bread,
        })
    }
}
