//! The shares or transitions once more, from a few cells an outcome and no smoothing.
//!
//! Those cells' probabilities are free, so that model is right whatever the laws are. It
//! is less precise than the smooth one, and the two differ by more than that only if the
//! smoothing, or the independence that both assume, is at fault. It has the same rows,
//! covariates, families, constraints and labels, so that none of those comes between them.

use super::averages::Average;
use super::covariance::{inverse_information, Covariance};
use crate::error::{Error, Result};
use crate::estep::counts::Counts;
use crate::estep::dataset::{Dataset, Parts, PilotPass};
use crate::marginal::Census;
use crate::matrix::{add_scaled, arg_max, Matrix};
use crate::model::instance::Model;
use crate::model::specification::{Blueprint, Specification};
use crate::optimise::newton::{self, Limits};
use crate::rows::binning::Binning;
use crate::rows::coarse::Coarsening;
use crate::rows::grid::Grid;
use crate::rows::source::Source;
use crate::runtime::Runtime;
use crate::tuning::inference::second_opinion::{
    CELLS_PER_CLASS, FEWEST_BINS, MOST_BINS, MOST_STEPS, PRIOR, SPARE_BINS, STALENESS, TOLERANCE,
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
    /// How clearly each block separates each pair of classes.
    pub separation: &'a Matrix,
}

impl Reviewed<'_> {
    /// The blocks that the coarse model does without. A table of a few cells has no copula, so
    /// a group with a smooth member is represented by the one that best separates the classes.
    fn omitted(&self) -> Vec<usize> {
        let groups = self.model.spec.plan.assumptions.groups.iter();
        let clarity = |&block: &usize| self.separation.row(block).iter().sum::<f64>();
        let others = |blocks: &Vec<usize>| {
            let mut others = blocks.clone();
            others.remove(arg_max(&Vec::from_iter(blocks.iter().map(clarity))));
            others
        };
        (groups.filter(|own| own.has_smooth()))
            .flat_map(|own| others(&own.blocks))
            .collect()
    }

    /// The wide cells. They are cut from the whole `census`, whatever sample the fit's own were.
    fn binning(&self, census: &Census, omitted: &[usize]) -> Binning {
        let spec = &self.model.spec;
        let affordable = (CELLS_PER_CLASS / spec.blocks()).clamp(FEWEST_BINS, MOST_BINS);
        let narrow = Binning::new(census);
        let coarsening = Coarsening::new(&narrow, (spec.classes() + SPARE_BINS).min(affordable));
        let mut binning = Binning::of_model(census, self.model);
        for block in (0..spec.blocks()).filter(|&block| spec.emission(block, 0).spline.is_some()) {
            binning.grids[block] = coarsening.widened(block, &narrow.grids[block]);
        }
        for &block in omitted {
            // No value lies between these, so all count as missing.
            binning.census.marginals[block].fences = [1.0, 0.0];
        }
        binning.assumptions.groups.retain(|own| !own.has_smooth());
        binning
    }

    /// The fit's own classes on the cells of `binning`, each with a free probability.
    fn coarsened(&self, binning: &Binning) -> Model {
        let Model { spec: fine, theta } = self.model;
        let spec = Specification::from(Blueprint {
            grids: (binning.grids.iter())
                .map(|grid| Grid::categorical(grid.cells()))
                .collect(),
            smooths: vec![Vec::new(); fine.blocks()],
            prior: PRIOR,
            assumptions: binning.assumptions.clone(),
            ..fine.plan.clone()
        });
        let mut start = theta[..fine.latent().size()].to_vec();
        for (index, emission) in fine.emissions.iter().enumerate() {
            let block = index / fine.classes();
            if emission.spline.is_none() && spec.couplings.is_associated(block) {
                start.extend(&theta[emission.span()]);
            } else if fine.laws.of_block(block).is_none() {
                let mut counts = vec![PRIOR; binning.grids[block].cells()];
                for (cell, count) in fine.counts_of(self.counts, index).into_iter().enumerate() {
                    counts[cell_around(&binning.grids[block], &fine.plan.grids[block], cell)] +=
                        count;
                }
                start.extend(counts.iter().map(|count| count.ln()));
            }
        }
        start.extend(&theta[fine.laws.span.clone()]);
        start.resize(spec.size(), 0.0);
        let tables = (fine.couplings.groups.iter()).filter(|own| !own.group.has_smooth());
        for (source, target) in tables.zip(&spec.couplings.groups) {
            for class in 0..spec.classes() {
                start[target.span(class)].copy_from_slice(&theta[source.span(class)]);
            }
        }
        spec.constraints.impose(&mut start);
        Model { spec, theta: start }
    }
}

/// The cell of `wide` that holds the middle of a `cell` of `narrow`.
fn cell_around(wide: &Grid, narrow: &Grid, cell: usize) -> usize {
    let Some(interval) = cell.checked_sub(narrow.atoms) else {
        return cell;
    };
    wide.atoms + wide.interval_of(narrow.edges[interval] / 2.0 + narrow.edges[interval + 1] / 2.0)
}

/// The maximum near `start`, and the inverse of its information.
fn refitted(start: Model, data: &dyn Dataset, runtime: &Runtime) -> Result<(Vec<f64>, Matrix)> {
    let limits = Limits {
        tolerance: TOLERANCE,
        staleness: STALENESS,
        steps: MOST_STEPS,
    };
    let top = newton::climb(&start.spec, start.theta, data, &limits, runtime)?;
    let inverse = inverse_information(&start.spec, &top.theta, &top.curvature, runtime)?.0;
    Ok((top.theta, inverse))
}

impl Opinion {
    /// `None` where nothing is smoothed, or where no model without smoothing is identified.
    pub fn of(
        fit: Reviewed,
        source: &impl Source,
        census: &Census,
        runtime: &Runtime,
    ) -> Result<Option<Self>> {
        let (spec, latent) = (&fit.model.spec, fit.model.spec.latent());
        if !spec.has_splines() || latent.classes == 1 {
            return Ok(None);
        }
        let omitted = fit.omitted();
        let recurs = latent.is_chain() || spec.plan.assumptions.panel;
        if !omitted.is_empty() && !recurs && spec.plan.block_of.len() - omitted.len() < 3 {
            return Ok(None);
        }
        let binning = fit.binning(census, &omitted);
        let start = fit.coarsened(&binning);
        let found = if source.table().is_some() || source.is_small_in_parts(binning.order.len()) {
            let pass = PilotPass {
                binning: binning.for_workers(),
                quota: None,
            };
            refitted(start, &source.reduce(&pass, runtime)?, runtime)
        } else {
            let binning = &binning;
            refitted(start, &Parts { source, binning }, runtime)
        };
        let (theta, inverse) = match found {
            Err(Error::Unidentified(_)) => return Ok(None),
            other => other?,
        };
        let average = Average::over(&latent, &theta, source, runtime)?;
        let first = latent.leaving(0) * latent.classes;
        let [coarse, smooth, designed] = [
            average.variances(&inverse),
            fit.average.variances(&fit.covariance.plain_link),
            fit.average.variances(&fit.covariance.matrix),
        ]
        .map(|mut variances| variances.split_off(first));
        // Constraints may leave no variance at all.
        let total = |variances: &[f64]| variances.iter().sum::<f64>() + f64::MIN_POSITIVE;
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
