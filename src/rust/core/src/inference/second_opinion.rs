//! The shares or transitions once more, from a few cells an outcome and no smoothing.
//!
//! Those cells' probabilities are free, so that model is right whatever the laws are. It
//! is less precise than the smooth one, and the two differ by more than that only if the
//! smoothing, or the independence that both assume, is at fault.

use super::averages::Average;
use super::covariance::{inverse_information, Covariance};
use crate::error::{Error, Result};
use crate::estep::counts::Counts;
use crate::latent::Latent;
use crate::matrix::{add_scaled, Matrix};
use crate::model::instance::Model;
use crate::optimise::curvature::Curvature;
use crate::optimise::em::Climb;
use crate::rows::binning::Binning;
use crate::rows::cells::Cells;
use crate::rows::coarse::Coarsening;
use crate::runtime::Runtime;
use crate::tuning::inference::second_opinion::{
    CELLS_PER_CLASS, FEWEST_BINS, MOST_BINS, MOST_STEPS, PRIOR, SPARE_BINS, TOLERANCE,
    TRUSTED_NOISE,
};
use serde::Serialize;

/// Each field has a mixture's shares, or a chain's transitions row by row.
#[derive(Debug, Serialize)]
pub struct Opinion {
    pub smooth: Vec<f64>,
    pub coarse: Vec<f64>,
    /// The coarse estimates' standard errors.
    pub error: Vec<f64>,
    /// The smooth estimates' errors, were the rows independent and unweighted.
    pub plain_error: Vec<f64>,
    /// The coarse fit's precision over the smooth one's, at most one.
    precision: f64,
}

/// The smooth fit under review.
pub struct Reviewed<'a> {
    pub model: &'a Model,
    pub counts: &'a Counts,
    pub average: &'a Average,
    pub covariance: &'a Covariance,
}

impl Opinion {
    /// `None` where nothing is smoothed, or the coarse model cannot stand in for the fit.
    pub fn of(
        fit: Reviewed,
        binning: &Binning,
        pilot: &Cells,
        runtime: &Runtime,
    ) -> Result<Option<Self>> {
        let (latent, classes) = (fit.model.spec.latent(), fit.model.spec.classes());
        if !fit.model.spec.has_splines()
            || classes == 1
            || (latent.is_chain() && latent.has_covariates())
        {
            return Ok(None);
        }
        let affordable = (CELLS_PER_CLASS / binning.grids.len()).clamp(FEWEST_BINS, MOST_BINS);
        let coarsening = Coarsening::new(binning, (classes + SPARE_BINS).min(affordable));
        let plain = Latent { terms: 1, ..latent };
        let spec = coarsening.spec(plain, PRIOR);
        let cells = coarsening.recode(pilot).collapsed(runtime)?;
        let start = spec.update(&vec![0.0; spec.size()], &coarsening.pool(&spec, fit.counts));
        let theta = Climb::begin(&spec, start, &cells, runtime)?
            .run(&spec, &cells, TOLERANCE, MOST_STEPS, runtime)?
            .theta;
        let curvature = Curvature::at(&spec, &theta, &cells, runtime)?.0;
        let inverse = match inverse_information(&spec, &theta, &curvature, runtime) {
            Err(Error::Unidentified(_)) => return Ok(None),
            other => other?.0,
        };
        let average = Average::at(&plain, &theta, &[1.0]);
        let first = latent.leaving(0) * classes;
        let [coarse, smooth, designed] = [
            average.variances(&inverse),
            fit.average.variances(&fit.covariance.plain_link),
            fit.average.variances(&fit.covariance.matrix),
        ]
        .map(|mut variances| variances.split_off(first));
        let total = |variances: &[f64]| variances.iter().sum::<f64>();
        let design_effect = total(&designed) / total(&smooth);
        let noisier = coarse
            .iter()
            .zip(&smooth)
            .map(|(own, other)| own.max(*other));
        Ok(Some(Self {
            smooth: fit.average.estimate[first..].to_vec(),
            coarse: average.estimate[first..].to_vec(),
            error: noisier
                .map(|variance| (design_effect * variance).sqrt())
                .collect(),
            plain_error: smooth.iter().map(|variance| variance.sqrt()).collect(),
            precision: (total(&smooth) / total(&coarse)).min(1.0),
        }))
    }

    /// Adds the smoothing's error to the `covariance` that begins with a mixture's shares.
    ///
    /// The information takes the splines' axes and penalties as known. Where classes
    /// overlap they are not. So the variance grows, up to twice, with the part of its
    /// precision that it owes to them, and the gap to the coarse fit is added as bias.
    pub fn widen(&self, covariance: &mut Matrix) {
        let stretch = (1.0 + (1.0 - self.precision).powi(2)).sqrt();
        for class in 0..self.smooth.len() {
            for other in 0..covariance.rows {
                covariance[(class, other)] *= stretch;
                covariance[(other, class)] *= stretch;
            }
        }
        let trust = (TRUSTED_NOISE * self.precision).min(1.0);
        let mut gap = self.smooth.clone();
        add_scaled(&mut gap, -1.0, &self.coarse);
        for (class, own) in gap.iter().enumerate() {
            add_scaled(covariance.col_mut(class), trust * own, &gap);
        }
    }
}
