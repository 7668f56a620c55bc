//! From the search on coarse cells to the expected counts that the smooth climbs start from.

use super::search::{Search, Tally};
use crate::error::Result;
use crate::estep::counts::Counts;
use crate::latent::Latent;
use crate::model::instance::Model;
use crate::rows::binning::Binning;
use crate::rows::cells::Cells;
use crate::rows::coarse::Coarsening;
use crate::runtime::Runtime;
use crate::tuning::climb::openings::{
    DOUBT, FEWEST_BINS, MOST_BINS, MOST_RIVALS, ROWS_PER_CLASS, ROWS_PER_PARAMETER, SEARCH_PRIOR,
    SEARCH_ROWS, SHARPNESS,
};
use crate::tuning::climb::search::QUORUM;

/// A model without splines, and the fine cells' expected counts under it.
pub struct Opening {
    pub model: Model,
    pub counts: Counts,
}

/// The pseudo-observations per probability during the search on `cells`.
pub fn search_prior(cells: &Cells) -> f64 {
    (1e-4 * cells.total_weight()).min(SEARCH_PRIOR)
}

/// Those of the final fit, which only keep the logits finite.
pub fn faint_prior(binning: &Binning) -> f64 {
    1e-9 * (binning.scale * binning.census.totals.weight).min(1e3)
}

/// Whether two tables of counts differ by more than two rows.
pub fn is_other_start(counts: &Counts, other: &Counts, cells: &Cells) -> bool {
    let changes = counts.cells.iter().zip(&other.cells);
    changes.map(|(a, b)| (a - b).abs()).sum::<f64>() > 4.0 * cells.width as f64
}

pub struct Opener<'a> {
    pub binning: &'a Binning,
    pub latent: Latent,
    pub pilot: &'a Cells,
    /// The user's number of starts.
    pub starts: Option<usize>,
    pub runtime: &'a Runtime,
}

impl Opener<'_> {
    /// The most promising first.
    pub fn openings(&self) -> Result<(Vec<Opening>, Tally)> {
        let (mut openings, tally) = self.on_bins(self.bins(), MOST_RIVALS)?;
        let parameters = openings[0].model.spec.size() as f64;
        let is_sparse = self.pilot.total_weight() < ROWS_PER_PARAMETER * parameters;
        if self.is_continuous() && is_sparse && tally.agreed < QUORUM {
            for bins in FEWEST_BINS {
                openings.extend(self.on_bins(bins, 1)?.0.pop());
            }
        }
        Ok((openings, tally))
    }

    /// The wide cells into which the search cuts a smooth outcome.
    pub fn bins(&self) -> usize {
        (2 * self.latent.classes + 5).min(MOST_BINS)
    }

    /// The rows on which starts are first compared, unless `all` are few enough.
    pub fn few_of(&self, all: &Cells, coarsening: &Coarsening) -> Result<Option<Cells>> {
        let budget = SEARCH_ROWS.max(ROWS_PER_CLASS * self.latent.classes as f64);
        coarsening.sample(all, budget, self.runtime)
    }

    fn is_continuous(&self) -> bool {
        self.binning.grids.iter().any(|grid| grid.intervals() > 0)
    }

    fn on_bins(&self, bins: usize, most: usize) -> Result<(Vec<Opening>, Tally)> {
        let (pilot, runtime) = (self.pilot, self.runtime);
        let coarsening = Coarsening::new(self.binning, bins);
        let (maxima, tally) = self.search(&coarsening)?;
        let mut openings = Vec::new();
        for coarse in maxima.into_iter().take(most) {
            let model = coarse.extended(self.latent.terms, faint_prior(self.binning));
            let mut counts = coarsening.refine(&model, pilot, 0, runtime)?;
            if !self.is_continuous() {
                // Carry the search's prior one step further, so that no cell starts dead.
                let prior = coarse.spec.plan.prior;
                counts.cells.iter_mut().for_each(|count| *count += prior);
            } else if openings.is_empty() {
                // Wide cells leave each class a tail under the others, and EM is
                // slow to shed one. So the winner also starts without them.
                let sharp = coarsening.refine(&model, pilot, SHARPNESS, runtime)?;
                if is_other_start(&sharp, &counts, pilot) {
                    openings.push(Opening {
                        model: model.clone(),
                        counts: sharp,
                    });
                }
            }
            openings.push(Opening { model, counts });
        }
        Ok((openings, tally))
    }

    /// The best coarse maximum and its close rivals. A few rows are searched first. Maxima that
    /// those cannot rank are climbed on all rows, and these are searched if they cannot either.
    fn search(&self, coarsening: &Coarsening) -> Result<(Vec<Model>, Tally)> {
        let runtime = self.runtime;
        let all = coarsening.recode(self.pilot).collapsed(runtime)?;
        let few = self.few_of(&all, coarsening)?;
        let cells = few.as_ref().unwrap_or(&all);
        let latent = Latent {
            terms: 1,
            ..self.latent
        };
        let spec = &coarsening.spec(latent, search_prior(cells));
        let on_few = Search {
            spec,
            cells,
            coarsening,
            is_rough: self.is_continuous(),
            runtime,
        };
        let (mut maxima, mut tally) = on_few.run(self.starts, &[])?;
        let on_all = Search {
            cells: &all,
            ..on_few
        };
        if few.is_some() && on_few.is_open(&maxima)? {
            maxima = on_all.again(&maxima)?;
            if on_all.is_open(&maxima)? {
                (maxima, tally) = on_all.run(self.starts, &maxima)?;
            }
        }
        let close = maxima
            .iter()
            .take_while(|climb| maxima[0].value - climb.value < DOUBT)
            .map(|climb| Model {
                spec: spec.clone(),
                theta: climb.theta.clone(),
            });
        Ok((close.collect(), tally))
    }
}
