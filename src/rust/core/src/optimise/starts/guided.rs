//! The search for the best start under the user's assumptions.
//!
//! The starts compete on the model itself, with its families, constraints and known
//! classes. Only the smooth outcomes are cut into wide cells. Each start is a guess at the
//! rows' classes: from the labelled rows, from the spectral estimator, or drawn.

use super::groupings::Groupings;
use super::guess;
use super::openings::{is_other_start, search_prior, Opener, Opening};
use super::rivals::Reading;
use super::search::{agreeing, rank, Search, Tally};
use super::spectral;
use crate::error::{Error, Result};
use crate::estep::dataset::Dataset;
use crate::estep::tabulated::Tabulated;
use crate::latent::Latent;
use crate::matrix::{decreasing_order, Matrix};
use crate::model::instance::Model;
use crate::model::parameters::Kind;
use crate::model::specification::Specification;
use crate::optimise::em::Climb;
use crate::rows::binning::Binning;
use crate::rows::cells::Cells;
use crate::rows::coarse::Coarsening;
use crate::runtime::Runtime;
use crate::tuning::climb::guided::{MOST_REARRANGEMENTS, MOST_ROUNDS, SPECTRAL_STARTS};
use crate::tuning::climb::openings::{DOUBT, MOST_RIVALS, SHARPNESS};
use crate::tuning::climb::search::{AGREEMENT, MOST_STARTS};
use rand::rngs::Xoshiro256PlusPlus;
use rand::SeedableRng;

pub fn collapse() -> Error {
    Error::Unidentified(
        "A class collapses onto a single value or a few rows, where the likelihood has no maximum. \
         Use fewer classes, `equal = \"sd\"`, or a family that suits tied values."
            .into(),
    )
}

/// The most promising first.
pub fn openings(opener: &Opener) -> Result<(Vec<Opening>, Tally)> {
    let Opener {
        binning,
        latent,
        pilot,
        starts,
        runtime,
    } = *opener;
    let coarsening = &Coarsening::new(binning, opener.bins());
    let rows = coarsening.recode_whole(pilot);
    let all = rows.clone().collapsed(runtime)?;
    let few = opener.few_of(&all, coarsening)?;
    let cells = few.as_ref().unwrap_or(&all);
    let spec = &coarse_spec(binning, coarsening, latent, search_prior(cells));
    let (maxima, tally) = Guided {
        binning,
        coarsening,
        spec,
        cells,
        runtime,
    }
    .run(starts)?;
    let best = Reading::new(spec, &maxima[0].theta, cells)?;
    let mut openings = Vec::new();
    for climb in maxima.iter().take(MOST_RIVALS) {
        let is_challenger =
            || Ok(best.is_challenged_by(&Reading::new(spec, &climb.theta, cells)?, cells));
        // Provisional errors may rank maxima otherwise than free ones will.
        let is_close = maxima[0].value - climb.value < DOUBT;
        if is_close || binning.assumptions.has_free_shapes() || (few.is_some() && is_challenger()?)
        {
            let opening = |sharpness: i32| -> Result<Opening> {
                let (theta, mut table) = (&climb.theta[..], spec.table(&climb.theta).0);
                coarsening.sharpen(spec, sharpness, &mut table);
                let table = &table;
                let guess = Tabulated { spec, theta, table }.posteriors(&rows)?;
                Ok(Opening::of_guess(binning, latent, pilot, &guess).following(spec, theta))
            };
            let plain = opening(0)?;
            // As without assumptions, the winner first starts without its classes' tails.
            if openings.is_empty() {
                let sharp = opening(SHARPNESS)?;
                openings
                    .extend(is_other_start(&sharp.counts, &plain.counts, pilot).then_some(sharp));
            }
            openings.push(plain);
        }
    }
    Ok((openings, tally))
}

/// The user's model on the cells of `coarsening`.
fn coarse_spec(
    binning: &Binning,
    coarsening: &Coarsening,
    latent: Latent,
    prior: f64,
) -> Specification {
    let mut assumptions = binning.assumptions.clone();
    let names = assumptions
        .ties
        .iter_mut()
        .flat_map(|tie| &mut tie.parameters);
    for name in names.filter(|name| name.kind == Kind::Prob) {
        name.item = coarsening.maps[name.block - 1][name.item - 1] as usize + 1;
    }
    coarsening.spec(latent, prior).assuming(assumptions)
}

struct Guided<'a> {
    binning: &'a Binning,
    coarsening: &'a Coarsening,
    spec: &'a Specification,
    /// Coarse rows, with their covariates and values.
    cells: &'a Cells,
    runtime: &'a Runtime,
}

impl Guided<'_> {
    /// The distinct maxima that were reached without a collapse, best first.
    fn run(&self, starts: Option<usize>) -> Result<(Vec<Climb>, Tally)> {
        let classes = self.spec.classes();
        let count = if classes == 1 {
            1
        } else {
            starts.unwrap_or((16 * classes - 12).min(MOST_STARTS))
        };
        let mut groupings = Groupings::new(self.spec, self.cells);
        let mut guesses = self.spectral_guesses(SPECTRAL_STARTS.min(count / 2))?;
        let mut tally = Tally {
            tried: count,
            spectral: guesses.len(),
            ..Tally::default()
        };
        if !self.binning.assumptions.labelled.is_empty() {
            guesses.insert(0, groupings.of_labels());
        }
        guesses.extend((0..count.saturating_sub(guesses.len())).map(|turn| groupings.draw(turn)));
        let mut finished = self.compete(&guesses)?;
        for _ in 0..MOST_ROUNDS {
            let Some(best) = finished.first() else { break };
            let is_clear = agreeing(&finished, AGREEMENT) >= (count / 4).max(4);
            let (guesses, record) = (self.rearranged(best, is_clear, &mut groupings)?, best.value);
            tally.tried += guesses.len();
            finished.extend(self.compete(&guesses)?);
            rank(&mut finished);
            if finished[0].value < record + AGREEMENT {
                break;
            }
        }
        if finished.is_empty() {
            return Err(collapse());
        }
        (tally.finished, tally.agreed) = (finished.len(), agreeing(&finished, AGREEMENT));
        finished.dedup_by(|later, earlier| earlier.value - later.value < AGREEMENT);
        Ok((finished, tally))
    }

    fn compete(&self, guesses: &[Matrix]) -> Result<Vec<Climb>> {
        let Self {
            spec,
            cells,
            coarsening,
            runtime,
            ..
        } = *self;
        let thetas = runtime.map(guesses.len(), |job| {
            Ok(guess::parameters(spec, cells, &guesses[job]))
        })?;
        let search = Search {
            is_rough: false,
            spec,
            cells,
            coarsening,
            runtime,
        };
        let mut finished = search.tournament(thetas.clone())?;
        if finished.iter().any(|climb| !climb.value.is_finite()) {
            // On its way to a collapse a climb outranks sound ones, so none may be dropped.
            let alone = runtime.map(thetas.len(), |job| {
                search.tournament(vec![thetas[job].clone()])
            })?;
            finished = alone.into_iter().flatten().collect();
            rank(&mut finished);
        }
        finished.retain(|climb| climb.value.is_finite());
        Ok(finished)
    }

    fn spectral_guesses(&self, count: usize) -> Result<Vec<Matrix>> {
        let spec = self.coarsening.spec(
            Latent {
                terms: 1,
                ..self.spec.latent()
            },
            self.spec.plan.prior,
        );
        let mut cells = self.cells.recoded(|_, code| code);
        if !spec.latent().is_chain() {
            cells.starts.clear();
        }
        let splits = spectral::splits(&spec, count, &mut Xoshiro256PlusPlus::seed_from_u64(2016));
        let guess = |job: usize| {
            let theta = spectral::start(&spec, &cells, &splits[job], self.runtime)?;
            theta
                .map(|theta| posteriors(&spec, &theta, &cells))
                .transpose()
        };
        Ok(self
            .runtime
            .map(splits.len(), guess)?
            .into_iter()
            .flatten()
            .collect())
    }

    /// Guesses near `best`. Where the user's numbers matter, two classes change places.
    /// Unless the winner `is_clear`, one class also gives way to half of another.
    fn rearranged(
        &self,
        best: &Climb,
        is_clear: bool,
        groupings: &mut Groupings,
    ) -> Result<Vec<Matrix>> {
        let (classes, guess) = (
            self.spec.classes(),
            posteriors(self.spec, &best.theta, self.cells)?,
        );
        let mut guesses = Vec::new();
        if self.binning.assumptions.numbered {
            let exchanged = |order: Vec<usize>| {
                Matrix::from_fn(classes, guess.cols, |class, row| guess[(order[class], row)])
            };
            guesses.extend(exchanges(classes).map(exchanged));
        }
        if classes > 2 && !is_clear {
            let by_size = decreasing_order(&best.counts.class_sizes());
            let pairs = (0..classes).flat_map(|a| (0..classes).map(move |b| (a, b)));
            let mut pairs: Vec<(usize, usize)> = pairs.filter(|(a, b)| a != b).collect();
            pairs.sort_by_key(|&(removed, split)| classes + split - removed);
            for &(removed, split) in pairs.iter().take(MOST_REARRANGEMENTS) {
                guesses.push(groupings.swapped(&guess, by_size[removed], by_size[split]));
            }
        }
        Ok(guesses)
    }
}

fn posteriors(spec: &Specification, theta: &[f64], cells: &Cells) -> Result<Matrix> {
    Tabulated {
        spec,
        theta,
        table: &spec.table(theta).0,
    }
    .posteriors(cells)
}

/// The orders in which two classes have changed places.
fn exchanges(classes: usize) -> impl Iterator<Item = Vec<usize>> {
    let pairs = (0..classes).flat_map(|second| (0..second).map(move |first| (first, second)));
    pairs.map(move |(first, second)| {
        let mut order: Vec<usize> = (0..classes).collect();
        order.swap(first, second);
        order
    })
}

/// Renumbers the classes to agree with the labels in `data`, of which the search's sample
/// may have held few or none. `None` if they agree as they are.
pub fn aligned(given: &Model, data: &dyn Dataset, runtime: &Runtime) -> Result<Option<Model>> {
    let mut best: Option<Model> = None;
    let value = |model: &Model| Ok(data.evaluate(&model.spec, &model.theta, runtime)?.0);
    let (mut record, mut has_moved): (f64, bool) = (value(given)?, true);
    while std::mem::take(&mut has_moved) {
        for order in exchanges(given.spec.classes()) {
            let mut rival = best.as_ref().unwrap_or(given).reordered(&order);
            rival.spec.constraints.impose(&mut rival.theta);
            let reached = value(&rival)?;
            if reached > record + AGREEMENT {
                (best, record, has_moved) = (Some(rival), reached, true);
            }
        }
    }
    Ok(best)
}
