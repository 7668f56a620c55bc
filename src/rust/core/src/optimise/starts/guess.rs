//! From a guess at each row's class to parameters from which to climb.
//!
//! A guess is a matrix of class probabilities with a column per row.

use super::openings::{faint_prior, Opening};
use crate::emission::law::{Observation, Summary};
use crate::emission::logspline::smoothing::spline_size;
use crate::emission::parametric::BlockLaw;
use crate::error::{Error, Result};
use crate::estep::counts::Counts;
use crate::latent::Link;
use crate::matrix::{add_scaled, normalise, Matrix};
use crate::model::instance::Model;
use crate::model::specification::Family;
use crate::rows::binning::Binning;
use crate::rows::cells::Cells;
use crate::rows::table::Table;
use crate::runtime::Runtime;

/// Every class also gets this share of an average row, so that no cell starts dead and no
/// variance at zero.
const BORROWED_ROWS: f64 = 0.1;

impl Opening {
    /// Each fine cell has a probability of its own.
    pub fn of_guess(binning: &Binning, link: Link, cells: &Cells, guess: &Matrix) -> Self {
        let sizes = binning.grids.iter().map(|grid| grid.cells());
        let family = Family::saturated(link, binning.block_of(), sizes, faint_prior(binning))
            .assuming(binning.assumptions.clone());
        Self {
            counts: tally(&family, cells, guess),
            model: Model {
                theta: parameters(&family, cells, guess),
                family,
            },
        }
    }

    /// Takes the shares, the transitions and the families' parameters from `theta`,
    /// which is of the same model on other cells.
    pub fn following(mut self, coarse: &Family, theta: &[f64]) -> Self {
        let (link, laws) = (0..coarse.link().size(), self.model.family.laws.span.clone());
        self.model.theta[link.clone()].copy_from_slice(&theta[link]);
        self.model.theta[laws].copy_from_slice(&theta[coarse.laws.span.clone()]);
        self
    }

    /// Gives `model`, which was smoothed from these counts, the opening's own link. A
    /// guess's counts say nothing of covariates.
    pub fn restore(&self, model: &mut Model) {
        let link = 0..self.model.family.link().size();
        model.theta[link.clone()].copy_from_slice(&self.model.theta[link]);
        model.family.constraints.impose(&mut model.theta);
    }
}

/// The model that the user's `guess` at the classes of the rows of `table` suggests.
pub fn of_guess(
    binning: &Binning,
    link: Link,
    table: &Table,
    guess: &Matrix,
    runtime: &Runtime,
) -> Result<Model> {
    if (guess.rows, guess.cols) != (link.classes, table.rows()) {
        return Err(Error::Input("The start does not match the data.".into()));
    }
    let (size, cells) = (
        binning.scale * binning.census.totals.weight,
        binning.bin(table, runtime)?,
    );
    let opening = Opening::of_guess(binning, link, &cells, guess);
    let mut model =
        (opening.model).retuned(&binning.grids, &opening.counts, spline_size(size), runtime)?;
    opening.restore(&mut model);
    Ok(model)
}

/// The parameters of a family without splines. Covariates start with no effect.
pub fn parameters(family: &Family, cells: &Cells, guess: &Matrix) -> Vec<f64> {
    let (link, counts) = (family.link(), tally(family, cells, guess));
    let mut theta = vec![0.0; family.size()];
    let tallies = counts.link.by_parameter(&link, 0.0);
    for (logit, own) in tallies.chunks(link.classes).enumerate() {
        let total: f64 = own.iter().sum();
        (0..link.classes)
            .for_each(|class| theta[link.index(logit, class)] = (own[class] / total).ln());
    }
    for (index, emission) in family.emissions.iter().enumerate() {
        emission.update(
            &family.counts_of(&counts, index),
            &mut theta[emission.span()],
            1,
        );
    }
    for own in &family.laws.blocks {
        start_law(own, cells, guess, &mut theta);
    }
    family.constraints.impose(&mut theta);
    theta
}

/// Writes one parametric block's starting values into `theta`.
pub fn start_law(own: &BlockLaw, cells: &Cells, guess: &Matrix, theta: &mut [f64]) {
    let (pooled, borrowed) = (
        summary(own, cells, |_| 1.0),
        BORROWED_ROWS / cells.total_weight().max(1.0),
    );
    for (class, places) in own.places.iter().enumerate() {
        let values = own.law.start(
            &summary(own, cells, |row| guess[(class, row)] + borrowed),
            &pooled,
        );
        for ((&at, value), (_, role)) in places.iter().zip(values).zip(&own.parameters) {
            theta[at] = role.linked(value);
        }
    }
}

/// The expected counts, as if the periods' classes were independent.
fn tally(family: &Family, cells: &Cells, guess: &Matrix) -> Counts {
    let (classes, mut counts) = (family.classes(), family.zero_counts());
    let borrowed = BORROWED_ROWS / cells.total_weight().max(1.0);
    for rows in (0..cells.units()).map(|unit| cells.unit(unit)) {
        for row in rows.clone() {
            let weight = cells.scale * cells.weight(row);
            let masses: Vec<f64> = guess
                .col(row)
                .iter()
                .map(|own| weight * (own + borrowed))
                .collect();
            family.add_to_cells(cells.row(row), &masses, &mut counts.cells);
            if row == rows.start {
                add_scaled(&mut counts.link.first, 1.0, &masses);
                continue;
            }
            for (moves, earlier) in counts
                .link
                .moves
                .chunks_mut(classes)
                .zip(guess.col(row - 1))
            {
                add_scaled(moves, *earlier, &masses);
            }
        }
    }
    let links = counts.link.first.iter_mut().chain(&mut counts.link.moves);
    links.for_each(|count| *count += BORROWED_ROWS);
    counts
}

fn summary(own: &BlockLaw, cells: &Cells, share: impl Fn(usize) -> f64) -> Summary {
    let each = |visit: &mut dyn FnMut(Observation, f64)| {
        for row in 0..cells.rows() {
            let (valued, weight) = (cells.valued(row), cells.weight(row) * share(row));
            own.observations(valued.values, valued.trials)
                .for_each(|seen| visit(seen, weight));
        }
    };
    let (mut summary, mut total) = (Summary::default(), f64::MIN_POSITIVE);
    summary.shares = vec![0.0; own.choice.categories];
    each(&mut |seen, weight| {
        total += weight;
        summary.mean += weight * seen.value;
        summary.trials += weight * seen.trials;
        if let Some(share) = summary.shares.get_mut(seen.value as usize) {
            *share += weight;
        }
    });
    (summary.mean, summary.trials) = (summary.mean / total, summary.trials / total);
    each(&mut |seen, weight| {
        summary.variance += weight / total * (seen.value - summary.mean).powi(2)
    });
    // An empty category would put two thresholds in one place.
    summary
        .shares
        .iter_mut()
        .for_each(|share| *share += 1e-4 * total);
    normalise(&mut summary.shares);
    summary
}
