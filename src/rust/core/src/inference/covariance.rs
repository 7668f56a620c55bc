//! The covariance of all parameters, and the less smoothed fit behind density intervals.

use super::groups::corrected;
use super::law::Uncertainty;
use super::scores::ScorePass;
use crate::error::{Error, Result};
use crate::likelihood::cells::Binning;
use crate::likelihood::expectation::Counts;
use crate::likelihood::model::Model;
use crate::likelihood::newton::Curvature;
use crate::likelihood::smoothing::knob;
use crate::linalg::root;
use crate::matrix::Matrix;
use crate::runtime::Runtime;
use crate::source::Source;

/// The information is as good as singular once not knowing the classes inflates
/// a variance by this factor.
const MOST_INFLATION: f64 = 1e6;

pub struct Covariance {
    /// Zero in the rows of the parameters that are held fixed.
    pub matrix: Matrix,
    /// Per emission; none without continuous outcomes.
    pub uncertainties: Vec<Uncertainty>,
    pub singular: bool,
    /// The number of independent groups behind a sandwich.
    pub groups: Option<f64>,
}

/// The inverse of the penalised information, with the roughness weights scaled
/// by `share`, and the damping that it needed.
pub fn inverse_information(
    model: &Model,
    curvature: &Curvature,
    share: f64,
    runtime: &Runtime,
) -> Result<(Matrix, f64)> {
    let free = model.family.free(&model.theta);
    let mut inverse = Matrix::zeros(model.family.size(), model.family.size());
    let penalised = model.family.penalised(&curvature.observed, share);
    let (factor, damping) = curvature
        .factor(&penalised, &free, 0.0, runtime)?
        .ok_or_else(|| {
            Error::Unidentified(
                "The information matrix cannot be inverted. Try fewer classes.".into(),
            )
        })?;
    let compact = factor.inverse();
    for (j, &column) in free.iter().enumerate() {
        free.iter()
            .zip(compact.col(j))
            .for_each(|(&row, &value)| inverse[(row, column)] = value);
    }
    Ok((inverse, damping))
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
        let (schema, family) = (&binning.census.schema, &model.family);
        let robust = schema.clustered || (binning.census.totals.weighted && !schema.frequency);
        let pass = || {
            source.reduce(
                &ScorePass {
                    binning: binning.clone(),
                    model: model.clone(),
                },
                runtime,
            )
        };
        let products = robust.then(pass).transpose()?;
        let groups = products.as_ref().map(|products| products.1);
        let meat = products.map(corrected);
        // The penalty counts as noise, which widens intervals for the bias that it causes.
        let spread = |inverse: Matrix, share: f64| match &meat {
            Some(meat) => inverse.sandwich(&family.penalised(meat, share)),
            None => inverse.scaled(binning.scale),
        };
        let (inverse, damping) = inverse_information(model, curvature, 1.0, runtime)?;
        let inflated =
            (0..inverse.rows).any(|at| inverse[(at, at)] * curvature.scales[at] > MOST_INFLATION);
        let mut covariance = Self {
            matrix: Matrix::default(),
            uncertainties: Vec::new(),
            singular: damping > 0.0 || inflated,
            groups,
        };
        if !family.has_splines() {
            covariance.matrix = spread(inverse, 1.0);
            return Ok(covariance);
        }
        let mut rough = (inverse.clone(), 1.0);
        for share in [knob("UNDER", 0.1), 0.3] {
            if let (candidate, 0.0) = inverse_information(model, curvature, share, runtime)? {
                rough = (candidate, share);
                break;
            }
        }
        let shift = rough
            .0
            .apply(&family.gradient(&model.theta, counts, rough.1));
        let matrix = if knob("BAYES", 1.0) > 0.0 {
            spread(rough.0, rough.1)
        } else {
            rough
                .0
                .sandwich(meat.as_ref().unwrap_or(&curvature.observed))
        };
        for emission in &family.emissions {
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
        covariance.matrix = if knob("ROUGHV", 0.0) > 0.0 {
            matrix
        } else {
            spread(inverse, 1.0)
        };
        Ok(covariance)
    }
}
