//! The whole climb: search on coarse cells, smooth on a pilot sample, finish on all rows.

use super::binning::Binning;
use super::cells::Cells;
use super::coarse::Coarsening;
use super::counts::Counts;
use super::curvature::Curvature;
use super::em::Climb;
use super::evidence::{Evidence, Parts, PilotPass};
use super::excerpt::Excerpt;
use super::model::Model;
use super::newton::{self, Limits};
use super::search::Search;
pub use super::search::Tally;
use super::smoothing::spline_size;
use crate::error::{Error, Result};
use crate::latent::Link;
use crate::runtime::Runtime;
use crate::source::Source;
use serde::Deserialize;

/// Rows on which smoothness is chosen and the finalists are compared.
pub const PILOT_ROWS: f64 = 20_000.0;
/// Distinct coarse rows on which the starts are compared.
const SEARCH_ROWS: f64 = 3_000.0;
const SHARPNESS: i32 = 3;
/// What a later start must gain to displace an earlier one, where densities are
/// smoothed: tails under other classes gain about this much from noise alone.
const RIVAL_MARGIN: f64 = 3.0;
const SMOOTHING_ROUNDS: usize = 2;
/// Without standard errors, larger models are left to EM, whose cost is linear.
const CHEAP_NEWTON: usize = 200;

#[derive(Debug, Clone, Deserialize)]
pub struct Settings {
    pub tolerance: f64,
    pub max_iterations: usize,
    pub standard_errors: bool,
    pub starts: Option<usize>,
}

pub struct Maximum {
    pub model: Model,
    pub counts: Counts,
    pub curvature: Option<Curvature>,
    pub converged: bool,
    pub iterations: usize,
    pub starts: Tally,
}

impl Maximum {
    /// Renumbers class `order[k]` as `k`.
    pub fn reorder(&mut self, order: &[usize]) {
        let family = &self.model.family;
        let numbered = Model {
            family: family.clone(),
            theta: (0..family.size()).map(|at| at as f64).collect(),
        };
        let sources: Vec<usize> = numbered
            .reordered(order)
            .theta
            .iter()
            .map(|&at| at as usize)
            .collect();
        if let Some(Curvature { observed, scales }) = &mut self.curvature {
            *observed = observed.select(&sources, &sources);
            *scales = sources.iter().map(|&at| scales[at]).collect();
        }
        self.counts.reorder(&family.link(), order);
        self.model = self.model.reordered(order);
    }
}

/// Maximises the penalised likelihood, from `start` if there is one. Without an
/// `excerpt`, a large sample's pilot is drawn from its cells.
pub fn maximise(
    source: &impl Source,
    binning: &Binning,
    excerpt: Option<&Excerpt>,
    link: Link,
    start: Option<Model>,
    settings: &Settings,
    runtime: &Runtime,
) -> Result<Maximum> {
    let size = binning.scale * binning.census.totals.weight;
    let fitter = Fitter {
        binning,
        link,
        settings,
        size,
        runtime,
    };
    let quota = size / PILOT_ROWS.min(size);
    let draw = |quota: Option<f64>| {
        let binning = binning.for_workers();
        source.reduce(&PilotPass { binning, quota }, runtime)
    };
    let of_excerpt = |excerpt: &Excerpt| -> Result<Cells> {
        let cells = binning.bin(&excerpt.table(), runtime)?;
        Ok(Cells {
            scale: 1.0,
            ..cells
        })
    };
    let is_own_pilot = binning.census.totals.rows < 2.0 * PILOT_ROWS;
    let cells = match source.table() {
        Some(table) => binning.bin(table, runtime)?,
        None if is_own_pilot || source.is_small_in_parts(binning.order.len()) => draw(None)?,
        None => {
            let pilot = excerpt.map_or_else(|| draw(Some(quota)), of_excerpt)?;
            let whole = Parts { source, binning };
            return fitter.run(&pilot.collapsed(runtime)?, Some(&whole), start);
        }
    };
    let cells = cells.collapsed(runtime)?;
    if excerpt.is_none() && (cells.rows() as f64) < 2.0 * PILOT_ROWS {
        return fitter.run(&cells, None, start);
    }
    let pilot = excerpt.map_or_else(|| cells.sampled(quota, runtime), of_excerpt)?;
    fitter.run(&pilot.collapsed(runtime)?, Some(&cells), start)
}

struct Fitter<'a> {
    binning: &'a Binning,
    link: Link,
    settings: &'a Settings,
    /// The sum of the scaled weights.
    size: f64,
    runtime: &'a Runtime,
}

impl Fitter<'_> {
    /// `whole` is `None` where the pilot is all of the data.
    fn run(
        &self,
        pilot: &Cells,
        whole: Option<&dyn Evidence>,
        start: Option<Model>,
    ) -> Result<Maximum> {
        if pilot.rows() == 0 {
            return Err(Error::Input("There are no rows to use.".into()));
        }
        let (mut model, starts) = match start {
            Some(model) => (self.settle(model, pilot, 1e-3)?.0, Tally::default()),
            None => self.best_start(pilot)?,
        };
        if let Some(whole) = whole.filter(|_| self.settings.max_iterations > 0) {
            model = self.enlarge(model, pilot, whole)?;
        }
        self.runtime.stage("finishing the climb");
        let mut maximum = self.finish(model, whole.unwrap_or(pilot))?;
        maximum.starts = starts;
        Ok(maximum)
    }

    /// Takes the pilot's model to all rows, and chooses its smoothness there.
    fn enlarge(&self, mut model: Model, pilot: &Cells, whole: &dyn Evidence) -> Result<Model> {
        self.runtime.stage("climbing on all rows");
        let evaluate = |model: &Model| whole.evaluate(&model.family, &model.theta, self.runtime);
        // Far from the maximum, the counts would look rougher than they are.
        let counts = if self.affords_newton(&model) {
            let ratio = self.size / pilot.total_weight();
            let (theta, counts) = newton::transfer(&model, [pilot, whole], ratio, self.runtime)?;
            model.theta = theta;
            counts
        } else {
            evaluate(&model)?.1
        };
        model = self.retune(&model, &counts)?;
        self.retune(&model, &evaluate(&model)?.1)
    }

    fn affords_newton(&self, model: &Model) -> bool {
        self.settings.standard_errors || model.family.size() <= CHEAP_NEWTON
    }

    fn best_start(&self, pilot: &Cells) -> Result<(Model, Tally)> {
        self.runtime.stage("searching the starts");
        let runtime = self.runtime;
        let coarsening = Coarsening::new(self.binning, (2 * self.link.classes + 5).min(24));
        let mut cells = coarsening.recode(pilot).collapsed(runtime)?;
        let budget = SEARCH_ROWS.max(600.0 * self.link.classes as f64);
        let thinned = cells.rows() as f64 > 1.5 * budget;
        if thinned {
            cells = Some(cells.thinned(cells.total_weight() / budget, runtime)?)
                .filter(|kept| kept.rows() > 0)
                .unwrap_or(cells);
        }
        let prior = (1e-4 * cells.total_weight()).min(0.01);
        let family = coarsening.family(
            Link {
                terms: 1,
                ..self.link
            },
            prior,
        );
        let search = Search {
            family: &family,
            cells: &cells,
            coarsening: &coarsening,
            runtime,
        };
        let (maxima, tally) = search.run(self.settings.starts)?;
        self.runtime.stage("climbing from the best starts");
        // The coarse, thinned or prior-laden ranking may misjudge close rivals.
        let continuous = self.binning.grids.iter().any(|grid| grid.intervals() > 0);
        let doubt = if thinned {
            25.0
        } else if continuous {
            3.0
        } else {
            1.5
        };
        let rivals = maxima
            .iter()
            .take(3)
            .take_while(|climb| maxima[0].value - climb.value < doubt)
            .count();
        let mut openings = Vec::new();
        for climb in &maxima[..rivals] {
            let coarse = Model {
                family: family.clone(),
                theta: climb.theta.clone(),
            };
            let coarse = coarse.extended(self.link.terms, 1e-9 * self.size.min(1e3));
            let mut counts = coarsening.refine(&coarse, pilot, 0, runtime)?;
            if continuous && openings.is_empty() {
                // Wide cells leave each class a tail under the others, and EM is
                // slow to shed one. So the winner also starts without them.
                let sharp = coarsening.refine(&coarse, pilot, SHARPNESS, runtime)?;
                let moved: f64 = sharp
                    .cells
                    .iter()
                    .zip(&counts.cells)
                    .map(|(a, b)| (a - b).abs())
                    .sum();
                if moved > 4.0 * pilot.width as f64 {
                    openings.push((coarse.clone(), sharp));
                }
            }
            // Carry the search's prior one step further, so that no cell starts dead.
            counts
                .cells
                .iter_mut()
                .for_each(|count| *count += if continuous { 0.0 } else { prior });
            openings.push((coarse, counts));
        }
        let tolerance = if rivals > 1 && !continuous {
            1e-5
        } else {
            1e-3
        };
        let settle = |job: usize| {
            self.settle(
                self.retune(&openings[job].0, &openings[job].1)?,
                pilot,
                tolerance,
            )
        };
        let margin = if continuous { RIVAL_MARGIN } else { 1e-6 };
        let best = runtime
            .map(openings.len(), settle)?
            .into_iter()
            .reduce(|best, next| if next.1 > best.1 + margin { next } else { best });
        best.map(|(model, _)| (model, tally))
            .ok_or_else(|| Error::Input("No start could be evaluated.".into()))
    }

    fn retune(&self, model: &Model, counts: &Counts) -> Result<Model> {
        model.retuned(
            &self.binning.grids,
            counts,
            spline_size(self.size),
            self.runtime,
        )
    }

    fn em(
        &self,
        model: &Model,
        data: &dyn Evidence,
        tolerance: f64,
        steps: usize,
    ) -> Result<Climb> {
        let climb = Climb::begin(&model.family, model.theta.clone(), data, self.runtime)?;
        climb.run(
            &model.family,
            data,
            tolerance,
            steps.min(self.settings.max_iterations),
            self.runtime,
        )
    }

    /// Alternates EM with choosing the smoothness. Returns the model and its
    /// log-likelihood less its degrees of freedom, by which rivals are compared.
    fn settle(&self, mut model: Model, cells: &Cells, tolerance: f64) -> Result<(Model, f64)> {
        for _ in 0..if model.family.has_splines() {
            SMOOTHING_ROUNDS
        } else {
            0
        } {
            model = self.retune(&model, &self.em(&model, cells, 0.05, 18)?.counts)?;
        }
        let climb = self.em(
            &model,
            cells,
            tolerance,
            if model.family.has_splines() { 30 } else { 600 },
        )?;
        let merit = climb.counts.log_likelihood
            - model.family.degrees_of_freedom(&climb.theta, &climb.counts);
        Ok((
            Model {
                theta: climb.theta,
                ..model
            },
            merit,
        ))
    }

    fn finish(&self, model: Model, data: &dyn Evidence) -> Result<Maximum> {
        let rows = self.binning.census.totals.rows;
        // With the default, this leaves at most half a standard error to the last step.
        let tolerance = self.settings.tolerance * (rows / 1e3).max(1.0).powi(2).min(1e6);
        Ok(if self.affords_newton(&model) {
            // In a large sample a step of several standard errors barely moves the information.
            let staleness = 1e-4 * rows * (rows / 1e6).min(1.0).powi(2);
            let limits = Limits {
                tolerance,
                staleness,
                steps: self.settings.max_iterations.min(1000),
            };
            let summit = newton::climb(&model.family, model.theta, data, &limits, self.runtime)?;
            Maximum {
                model: Model {
                    theta: summit.theta,
                    family: model.family,
                },
                counts: summit.counts,
                curvature: Some(summit.curvature),
                converged: summit.converged,
                iterations: summit.steps,
                starts: Tally::default(),
            }
        } else {
            let climb = self.em(&model, data, tolerance, usize::MAX)?;
            Maximum {
                model: Model {
                    theta: climb.theta,
                    ..model
                },
                counts: climb.counts,
                curvature: None,
                converged: climb.gain < tolerance,
                iterations: climb.steps,
                starts: Tally::default(),
            }
        })
    }
}
