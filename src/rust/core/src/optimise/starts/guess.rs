//! From a guess at each row's class to parameters from which to climb.
//!
//! A guess is a matrix of class probabilities with a column per row.

use super::openings::{faint_prior, Opening};
use crate::emission::law::{Parameters, Summary};
use crate::emission::logspline::smoothing::spline_size;
use crate::emission::parametric::BlockLaw;
use crate::error::{Error, Result};
use crate::estep::counts::Counts;
use crate::estep::tabulated::Tabulated;
use crate::lanes::lane_add;
use crate::latent::Latent;
use crate::matrix::{add_scaled, normalise, Matrix};
use crate::model::instance::Model;
use crate::model::specification::Specification;
use crate::optimise::scoring;
use crate::rows::binning::Binning;
use crate::rows::cells::Cells;
use crate::rows::table::Table;
use crate::runtime::Runtime;
use crate::tuning::climb::guess::{BORROWED_ROWS, SCORING_STEPS};

impl Opening {
    /// Each fine cell has a probability of its own.
    pub fn of_guess(binning: &Binning, latent: Latent, cells: &Cells, guess: &Matrix) -> Self {
        let sizes = binning.grids.iter().map(|grid| grid.cells());
        let spec =
            Specification::saturated(latent, binning.block_of(), sizes, faint_prior(binning))
                .assuming(binning.assumptions.clone());
        Self {
            counts: tally(&spec, cells, guess),
            model: Model {
                theta: parameters(&spec, cells, guess),
                spec,
            },
        }
    }

    /// Takes the shares, the transitions and the families' parameters from `theta`,
    /// which is of the same model on other cells.
    pub fn following(mut self, coarse: &Specification, theta: &[f64]) -> Self {
        let (latent, laws) = (0..coarse.latent().size(), self.model.spec.laws.span.clone());
        self.model.theta[latent.clone()].copy_from_slice(&theta[latent]);
        self.model.theta[laws].copy_from_slice(&theta[coarse.laws.span.clone()]);
        self
    }

    /// Gives `model`, which was smoothed from these counts, the opening's own latent process. A
    /// guess's counts say nothing of covariates.
    pub fn restore(&self, model: &mut Model) {
        let latent = 0..self.model.spec.latent().size();
        model.theta[latent.clone()].copy_from_slice(&self.model.theta[latent]);
        model.spec.constraints.impose(&mut model.theta);
    }
}

/// The model that the user's `guess` at the classes of the rows of `table` suggests.
pub fn of_guess(
    binning: &Binning,
    latent: Latent,
    table: &Table,
    guess: &Matrix,
    runtime: &Runtime,
) -> Result<Model> {
    if (guess.rows, guess.cols) != (latent.classes, table.rows()) {
        return Err(Error::Input("The start does not match the data.".into()));
    }
    of_cells(
        binning,
        latent,
        &binning.bin(table, runtime)?,
        guess,
        runtime,
    )
}

/// The same, for rows that are binned.
pub fn of_cells(
    binning: &Binning,
    latent: Latent,
    cells: &Cells,
    guess: &Matrix,
    runtime: &Runtime,
) -> Result<Model> {
    let size = binning.scale * binning.census.totals.weight;
    let opening = Opening::of_guess(binning, latent, cells, guess);
    let mut model =
        (opening.model).retuned(&binning.grids, &opening.counts, spline_size(size), runtime)?;
    opening.restore(&mut model);
    if !model.spec.couplings.is_empty() {
        start_couplings(&mut model, cells, guess);
    }
    Ok(model)
}

/// Takes the dependence from the guess too: one step under independence could undo the guess.
fn start_couplings(Model { spec, theta }: &mut Model, cells: &Cells, guess: &Matrix) {
    let (table, mut sums) = (spec.table(theta).0, spec.couplings.zero_sums());
    let borrowed = BORROWED_ROWS / cells.total_weight().max(1.0);
    for row in 0..cells.rows() {
        let mass = |own: &f64| cells.scale * cells.weight(row) * (own + borrowed);
        let masses: Vec<f64> = guess.col(row).iter().map(mass).collect();
        (spec.couplings).add_row(&table, cells.row(row), &masses, &mut sums);
    }
    spec.couplings.finish(&table, &mut sums);
    spec.couplings.update(spec, &sums, theta);
}

/// The parameters of a specification without splines. Covariates start with no effect.
pub fn parameters(spec: &Specification, cells: &Cells, guess: &Matrix) -> Vec<f64> {
    let (latent, counts) = (spec.latent(), tally(spec, cells, guess));
    let mut theta = vec![0.0; spec.size()];
    let tallies = counts.latent.by_parameter(&latent, 0.0);
    for (logit, own) in tallies.chunks(latent.classes).enumerate() {
        let total: f64 = own.iter().sum();
        (0..latent.classes)
            .for_each(|class| theta[latent.index(logit, class)] = (own[class] / total).ln());
    }
    for (index, emission) in spec.emissions.iter().enumerate() {
        emission.update(
            &spec.counts_of(&counts, index),
            &mut theta[emission.span()],
            1,
        );
    }
    for own in &spec.laws.blocks {
        start_law(own, cells, guess, &mut theta);
    }
    spec.constraints.impose(&mut theta);
    if spec.plan.assumptions.has_regressions() {
        start_slopes(spec, cells, guess, counts, &mut theta);
    }
    theta
}

/// Fits the regressions to the guess. One step is least squares where the errors are normal.
fn start_slopes(
    spec: &Specification,
    cells: &Cells,
    guess: &Matrix,
    mut counts: Counts,
    theta: &mut Vec<f64>,
) {
    let (borrowed, laws) = (
        BORROWED_ROWS / cells.total_weight().max(1.0),
        &spec.laws.blocks,
    );
    let has_link = |own: &BlockLaw| own.is_discrete() || own.choice.is_tilted();
    let has_links = laws.iter().any(has_link);
    for step in 0..if has_links { SCORING_STEPS } else { 1 } {
        let (table, mut next) = (&spec.table(theta).0, theta.clone());
        let share = |class: usize, row: usize| guess[(class, row)] + borrowed;
        Tabulated { spec, theta, table }.differentiate_guess(cells, share, &mut counts);
        scoring::step(spec, theta, &counts, &mut next);
        for own in laws
            .iter()
            .filter(|own| !own.is_discrete() && (step == 0 || !has_link(own)))
        {
            start_law(own, cells, guess, &mut next);
        }
        spec.constraints.impose(&mut next);
        *theta = next;
    }
}

/// Writes one parametric block's starting values into `theta`.
pub fn start_law(own: &BlockLaw, cells: &Cells, guess: &Matrix, theta: &mut [f64]) {
    let borrowed = BORROWED_ROWS / cells.total_weight().max(1.0);
    let pooled = match own.is_discrete() {
        true => summary(own, own.read(&own.unpacked(theta, 0)), cells, |_| 1.0),
        false => Summary::default(),
    };
    for (class, places) in own.places.iter().enumerate() {
        let (unpacked, share) = (own.unpacked(theta, class), |row| {
            guess[(class, row)] + borrowed
        });
        let values = (own.law).start(&summary(own, own.read(&unpacked), cells, share), &pooled);
        for ((&at, value), (_, role)) in places.iter().zip(values).zip(&own.parameters) {
            theta[at] = role.linked(value);
        }
    }
}

/// The expected counts, as if the periods' classes were independent.
fn tally(spec: &Specification, cells: &Cells, guess: &Matrix) -> Counts {
    let (classes, mut counts) = (spec.classes(), spec.zero_counts());
    let borrowed = BORROWED_ROWS / cells.total_weight().max(1.0);
    let mut masses = vec![0.0; classes];
    for rows in (0..cells.units()).map(|unit| cells.unit(unit)) {
        for row in rows.clone() {
            let weight = cells.scale * cells.weight(row);
            for (mass, own) in masses.iter_mut().zip(guess.col(row)) {
                *mass = weight * (own + borrowed);
            }
            spec.add_to_cells(cells.row(row), &masses, &mut counts.cells);
            if row == rows.start {
                add_scaled(&mut counts.latent.first, 1.0, &masses);
                continue;
            }
            for (moves, earlier) in counts
                .latent
                .moves
                .chunks_mut(classes)
                .zip(guess.col(row - 1))
            {
                add_scaled(moves, *earlier, &masses);
            }
        }
    }
    let links = counts
        .latent
        .first
        .iter_mut()
        .chain(&mut counts.latent.moves);
    links.for_each(|count| *count += BORROWED_ROWS);
    counts
}

/// A real outcome is summarised less what the slopes in `parameters` explain.
fn summary(
    own: &BlockLaw,
    parameters: Parameters,
    cells: &Cells,
    share: impl Fn(usize) -> f64,
) -> Summary {
    let is_real = !own.is_discrete();
    let mut shares = vec![0.0; own.choice.categories];
    // Sums about the first value lose no digits to a large mean.
    let (mut origin, mut sums) = (None, [f64::MIN_POSITIVE, 0.0, 0.0, 0.0]);
    own.batch(cells, 0..cells.rows()).visit(
        parameters,
        |_| true,
        |row, moved, mut seen, _| {
            if is_real {
                seen.value -= moved.linked(0) - parameters.linked(0);
            }
            let weight = cells.weight(row) * share(row);
            let gap = seen.value - *origin.get_or_insert(seen.value);
            lane_add(&mut sums, weight, &[1.0, gap, gap * gap, seen.trials]);
            if let Some(share) = shares.get_mut(seen.value as usize) {
                *share += weight;
            }
        },
    );
    let (total, [_, gap, square, trials]) = (sums[0], sums.map(|sum| sum / sums[0]));
    let mut summary = Summary {
        mean: origin.unwrap_or(0.0) + gap,
        variance: (square - gap * gap).max(0.0),
        trials,
        shares,
    };
    // First periods may be all alike, or absent from a sample of the rows.
    if own.choice.stage() > 0 {
        summary.variance += BORROWED_ROWS / (total + BORROWED_ROWS);
        if own.is_discrete() {
            summary.mean += 0.5 / (total + 1.0);
            summary.trials += 1.0 / (total + 1.0);
        }
    }
    // An empty category would put two thresholds in one place.
    summary
        .shares
        .iter_mut()
        .for_each(|share| *share += 1e-4 * total);
    normalise(&mut summary.shares);
    summary
}
