//! The information lost to not knowing the classes (Louis 1982), from any emission's scores.
//!
//! It is the posterior covariance of the complete-data score. Given the outcomes, the
//! states are a Markov chain backwards in time. So that covariance is a sum over periods:
//! of the variance, given this period's state, of the expected score so far, as the state
//! before it varies. A mixture's unit keeps its class, so only the last term is left.

use crate::error::Result;
use crate::estep::rowwise::RowScorer;
use crate::estep::tabulated::Tabulated;
use crate::matrix::{add_product, add_scaled, Matrix};
use crate::rows::cells::Cells;
use crate::runtime::Runtime;
use crate::tuning::climb::louis_rowwise::{BATCH, NEGLIGIBLE, ROWS_PER_JOB};
use std::ops::Range;

/// Before the cells' `scale`.
pub fn missing_information(model: Tabulated, cells: &Cells, runtime: &Runtime) -> Result<Matrix> {
    let jobs = cells.jobs(ROWS_PER_JOB);
    runtime.sum(jobs.len(), |job| {
        sweep(model, cells, jobs[job].clone(), runtime)
    })
}

fn sweep(
    model: Tabulated,
    cells: &Cells,
    units: Range<usize>,
    runtime: &Runtime,
) -> Result<Matrix> {
    let (latent, size) = (model.spec.latent(), model.spec.size());
    let (mut lattice, mut scorer) = (model.lattice(), RowScorer::new(model));
    let (mut spread, mut smoothed) = (Spread::new(size), vec![0.0; latent.classes]);
    // Per state, the expected score so far given that state now, and a period earlier.
    let (mut expected, mut earlier) = (
        Matrix::zeros(size, latent.classes),
        Matrix::zeros(size, latent.classes),
    );
    let (mut initial_scores, mut route) = (Matrix::default(), vec![0.0; size]);
    for rows in units
        .map(|unit| cells.unit(unit))
        .filter(|rows| !rows.is_empty())
    {
        model.smooth(cells, rows.clone(), &mut lattice)?;
        let weight = cells.weight(rows.start);
        for (period, row) in rows.enumerate() {
            if row % 64 == 0 {
                runtime.check()?;
            }
            let covariates = cells.covariates(row..row + 1);
            if period == 0 && (latent.has_covariates() || initial_scores.rows == 0) {
                initial_scores = latent.initial_scores(model.theta, covariates);
            }
            lattice.fill_smoothed(period, &mut smoothed);
            std::mem::swap(&mut expected, &mut earlier);
            for to in 0..latent.classes {
                let mean = expected.col_mut(to);
                mean.fill(0.0);
                if period == 0 {
                    add_scaled(mean, 1.0, initial_scores.col(to));
                } else if !latent.is_chain() {
                    mean.copy_from_slice(earlier.col(to));
                } else {
                    let (ratio, mut seen) = (lattice.ratio[period * lattice.lanes + to], 0.0);
                    for (from, moves) in lattice.moves(period).chunks(lattice.lanes).enumerate() {
                        route.copy_from_slice(earlier.col(from));
                        latent.add_score(
                            latent.leaving(from),
                            to,
                            moves,
                            covariates,
                            1.0,
                            &mut route,
                        );
                        let mass = lattice.filtered_at(period - 1)[from] * moves[to];
                        spread.include(&route, mass, mean, &mut seen, weight * ratio);
                    }
                }
                scorer.add(cells, row, to, mean);
            }
        }
        let mut seen = 0.0;
        route.fill(0.0);
        for (state, &mass) in smoothed.iter().enumerate() {
            spread.include(expected.col(state), mass, &mut route, &mut seen, weight);
        }
    }
    spread.flush();
    Ok(spread.products)
}

/// Takes a `point` with its `mass` into a running `mean` of the mass `seen` (Welford's update).
/// The outer product of `gap` is then `factor` times what that adds to the sum of squares.
/// Returns the weight of the point's distance in it.
pub(super) fn deviation(
    (point, mass): (&[f64], f64),
    (mean, seen): (&mut [f64], &mut f64),
    factor: f64,
    gap: &mut [f64],
) -> f64 {
    let share = mass / (*seen + mass);
    let weight = factor * share * *seen;
    let root = weight.sqrt();
    for ((gap, mean), point) in gap.iter_mut().zip(mean).zip(point) {
        *gap = root * (point - *mean);
        *mean = share * point + (1.0 - share) * *mean;
    }
    *seen += mass;
    weight
}

/// A sum of weighted covariances.
struct Spread {
    batch: Matrix,
    filled: usize,
    products: Matrix,
}

impl Spread {
    fn new(size: usize) -> Self {
        Self {
            batch: Matrix::zeros(size, BATCH),
            filled: 0,
            products: Matrix::zeros(size, size),
        }
    }

    /// Adds the outer product of a `deviation`.
    fn include(&mut self, point: &[f64], mass: f64, mean: &mut [f64], seen: &mut f64, factor: f64) {
        if mass <= 0.0 {
            return;
        }
        let weight = deviation(
            (point, mass),
            (mean, seen),
            factor,
            self.batch.col_mut(self.filled),
        );
        self.filled += usize::from(weight > NEGLIGIBLE * factor.min(1.0));
        if self.filled == BATCH {
            self.flush();
        }
    }

    fn flush(&mut self) {
        let gaps = self.batch.view().subcols(0, self.filled);
        add_product(self.products.view_mut(), gaps, gaps.transpose());
        self.filled = 0;
    }
}
