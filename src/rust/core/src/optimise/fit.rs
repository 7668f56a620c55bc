//! The whole climb: search on coarse cells, smooth on a pilot sample, finish on all rows.

use super::curvature::Curvature;
use super::em::Climb;
use super::newton::{self, Limits};
use super::starts::growth::grown;
use super::starts::guided;
use super::starts::openings::Opener;
use super::starts::rivals::{Reading, Rival};
pub use super::starts::search::Tally;
use crate::emission::logspline::smoothing::spline_size;
use crate::error::{Error, Result};
use crate::estep::counts::Counts;
use crate::estep::dataset::{Dataset, Parts, PilotPass};
use crate::latent::Latent;
use crate::model::instance::Model;
use crate::rows::binning::Binning;
use crate::rows::cells::Cells;
use crate::rows::source::Source;
use crate::rows::subsample::Subsample;
use crate::runtime::Runtime;
use crate::tuning::climb::fit::{
    CHEAP_NEWTON, MOST_NEWTON_STEPS, PASSES_PER_INFORMATION, PILOT_ROWS, PLAIN_STEPS, RANKED,
    RIVAL_MARGIN, ROUND_STEPS, ROUND_TOLERANCE, SETTLED, SMOOTHING_ROUNDS, SMOOTH_STEPS, TIE,
};
use crate::tuning::emission::shaped;
use serde::Deserialize;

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
    /// The other maxima that were smoothed and compared.
    pub rivals: Vec<Rival>,
}

impl Maximum {
    /// Renumbers class `order[k]` as `k`.
    pub fn reorder(&mut self, order: &[usize]) {
        let spec = &self.model.spec;
        let numbered = Model {
            spec: spec.clone(),
            theta: (0..spec.size()).map(|at| at as f64).collect(),
        };
        let sources: Vec<usize> = numbered
            .reordered(order)
            .theta
            .iter()
            .map(|&at| at as usize)
            .collect();
        if let Some(Curvature { observed, scales }) = &mut self.curvature {
            *observed = observed.reordered(&sources);
            *scales = sources.iter().map(|&at| scales[at]).collect();
        }
        self.counts.reorder(&spec.latent(), order);
        self.model = self.model.reordered(order);
    }
}

/// Maximises the penalised likelihood, from `start` if there is one, which may have
/// fewer classes. Without a
/// `subsample`, a large sample's pilot is drawn from its cells. Also returns the pilot.
pub fn maximise(
    source: &impl Source,
    binning: &Binning,
    subsample: Option<&Subsample>,
    latent: Latent,
    start: Option<Model>,
    settings: &Settings,
    runtime: &Runtime,
) -> Result<(Maximum, Cells)> {
    let size = binning.scale * binning.census.totals.weight;
    let fitter = Fitter {
        binning,
        latent,
        settings,
        size,
        runtime,
    };
    let quota = size / PILOT_ROWS.min(size);
    let draw = |quota: Option<f64>| {
        let binning = binning.for_workers();
        source.reduce(&PilotPass { binning, quota }, runtime)
    };
    let of_subsample = |subsample: &Subsample| -> Result<Cells> {
        let cells = binning.bin(&subsample.table(), runtime)?;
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
            let pilot = subsample.map_or_else(|| draw(Some(quota)), of_subsample)?;
            let pilot = pilot.collapsed(runtime)?;
            let whole = Parts { source, binning };
            return Ok((fitter.run(&pilot, Some(&whole), start)?, pilot));
        }
    };
    let cells = cells.collapsed(runtime)?;
    if subsample.is_none() && (cells.rows() as f64) < 2.0 * PILOT_ROWS {
        return Ok((fitter.run(&cells, None, start)?, cells));
    }
    let pilot = subsample.map_or_else(|| cells.sampled(quota, runtime), of_subsample)?;
    let pilot = pilot.collapsed(runtime)?;
    Ok((fitter.run(&pilot, Some(&cells), start)?, pilot))
}

pub(super) struct Finalist {
    pub model: Model,
    pub merit: f64,
}

/// The log-likelihood less the degrees of freedom, by which rivals are compared. Under a copula
/// these cost what BIC charges: one class with bumpy margins can pass for two.
pub(super) fn merit(Model { spec, theta }: &Model, counts: &Counts) -> f64 {
    let rows: f64 = counts.class_sizes().iter().sum();
    let cost = match spec.couplings.has_copula() {
        true => (rows.ln() / 2.0).max(1.0),
        false => 1.0,
    };
    counts.log_likelihood - cost * spec.degrees_of_freedom(theta, counts)
}

/// Whether Newton's method climbs, even where no standard errors need the information. EM alone
/// stops short of the maximum of a copula or a free shape.
fn is_for_newton(Model { spec, .. }: &Model) -> bool {
    spec.size() <= CHEAP_NEWTON
        || spec.couplings.has_copula()
        || spec.plan.assumptions.has_free_shapes()
}

fn winner(finalists: &[Finalist]) -> usize {
    let is_smooth = finalists[0].model.spec.is_smooth();
    let margin = if is_smooth { RIVAL_MARGIN } else { TIE };
    (0..finalists.len()).fold(0, |best, at| {
        match finalists[at].merit > finalists[best].merit + margin {
            true => at,
            false => best,
        }
    })
}

pub(super) struct Fitter<'a> {
    pub binning: &'a Binning,
    pub latent: Latent,
    pub settings: &'a Settings,
    /// The sum of the scaled weights.
    pub size: f64,
    pub runtime: &'a Runtime,
}

impl Fitter<'_> {
    /// `whole` is `None` where the pilot is all of the data.
    fn run(
        &self,
        pilot: &Cells,
        whole: Option<&dyn Dataset>,
        start: Option<Model>,
    ) -> Result<Maximum> {
        if pilot.rows() == 0 {
            return Err(Error::Input("There are no rows to use.".into()));
        }
        let (mut finalists, starts) = match start {
            Some(model) if model.spec.classes() < self.latent.classes => {
                let mut model = grown(&model, self.latent.classes);
                let data = whole.unwrap_or(pilot);
                model.theta = self.em(&model, data, SETTLED, SMOOTH_STEPS)?.theta;
                return self.finish(model, data);
            }
            Some(model) => (vec![self.settle(model, pilot, SETTLED)?], Tally::default()),
            None => self.finalists(pilot, whole.unwrap_or(pilot))?,
        };
        let read = |own: &Finalist| Reading::new(&own.model.spec, &own.model.theta, pilot);
        let readings = match finalists.len() {
            1 => Vec::new(),
            _ => finalists.iter().map(read).collect::<Result<Vec<_>>>()?,
        };
        let mut best = winner(&finalists);
        if let Some(whole) = whole.filter(|_| self.settings.max_iterations > 0) {
            for (at, own) in finalists.iter_mut().enumerate() {
                *own = match at == best || readings[best].is_challenged_by(&readings[at], pilot) {
                    true => self.enlarge(own.model.clone(), pilot, whole)?,
                    false => Finalist {
                        merit: f64::NEG_INFINITY,
                        model: own.model.clone(),
                    },
                };
            }
            best = winner(&finalists);
        }
        let rivals = (0..finalists.len())
            .filter(|&at| at != best && finalists[at].merit.is_finite())
            .map(|at| Rival {
                gap: finalists[best].merit - finalists[at].merit,
                moved: readings[best].moved(&readings[at], pilot),
            })
            .collect();
        self.runtime.stage("finishing the climb");
        let maximum = self.finish(finalists.swap_remove(best).model, whole.unwrap_or(pilot))?;
        if (maximum.model.spec).has_collapsed(&maximum.model.theta, &maximum.counts) {
            return Err(guided::collapse());
        }
        Ok(Maximum {
            starts,
            rivals,
            ..maximum
        })
    }

    /// Takes the pilot's model to all rows, and chooses its smoothness there.
    fn enlarge(&self, mut model: Model, pilot: &Cells, whole: &dyn Dataset) -> Result<Finalist> {
        self.runtime.stage("climbing on all rows");
        let evaluate = |model: &Model| whole.evaluate(&model.spec, &model.theta, self.runtime);
        // Far from the maximum, the counts would look rougher than they are.
        let counts = if is_for_newton(&model) {
            let ratio = self.size / pilot.total_weight();
            let (theta, counts) = newton::transfer(&model, [pilot, whole], ratio, self.runtime)?;
            model.theta = theta;
            counts
        } else {
            let climb = self.em(&model, whole, ROUND_TOLERANCE, ROUND_STEPS)?;
            model.theta = climb.theta;
            climb.counts
        };
        model = self.retune(&model, &counts)?;
        let counts = evaluate(&model)?.1;
        let (merit, mut model) = (merit(&model, &counts), self.retune(&model, &counts)?);
        // Where the information costs many plain passes, a few of those spare summing it twice.
        let steps = self.latent.classes.pow(2) * pilot.width / PASSES_PER_INFORMATION;
        if steps >= 3 && model.spec.has_splines() {
            model.theta = self
                .em(&model, whole, SETTLED, steps.min(SMOOTH_STEPS))?
                .theta;
        }
        Ok(Finalist { merit, model })
    }

    pub(super) fn finalists(
        &self,
        pilot: &Cells,
        whole: &dyn Dataset,
    ) -> Result<(Vec<Finalist>, Tally)> {
        if !self.binning.assumptions.groups.is_empty() {
            return self.dependent_finalists(pilot, whole);
        }
        self.runtime.stage("searching the starts");
        let opener = Opener {
            binning: self.binning,
            latent: self.latent,
            pilot,
            starts: self.settings.starts,
            runtime: self.runtime,
        };
        let assumptions = &self.binning.assumptions;
        let (openings, tally) = match assumptions.is_empty() {
            true => opener.openings()?,
            false => guided::openings(&opener)?,
        };
        self.runtime.stage("climbing from the best starts");
        let settle = |job: usize| {
            let mut model = self.retune(&openings[job].model, &openings[job].counts)?;
            if !assumptions.is_empty() {
                openings[job].restore(&mut model);
            }
            let is_exact = openings.len() > 1 && !model.spec.is_smooth();
            self.settle(model, pilot, if is_exact { RANKED } else { SETTLED })
        };
        let mut finalists = self.runtime.map(openings.len(), settle)?;
        for own in finalists
            .iter_mut()
            .filter(|_| !assumptions.labelled.is_empty())
        {
            if let Some(model) = guided::aligned(&own.model, whole, self.runtime)? {
                *own = self.settle(model, pilot, SETTLED)?;
            }
        }
        Ok((finalists, tally))
    }

    fn retune(&self, model: &Model, counts: &Counts) -> Result<Model> {
        model.retuned(
            &self.binning.grids,
            counts,
            spline_size(self.size),
            self.runtime,
        )
    }

    pub(super) fn em(
        &self,
        model: &Model,
        data: &dyn Dataset,
        tolerance: f64,
        steps: usize,
    ) -> Result<Climb> {
        let climb = Climb::begin(&model.spec, model.theta.clone(), data, self.runtime)?;
        climb.run(
            &model.spec,
            data,
            tolerance,
            steps.min(self.settings.max_iterations),
            self.runtime,
        )
    }

    /// Some `steps` of EM, and then the choice of smoothness. Also returns the log-likelihood between them.
    fn round(&self, mut model: Model, cells: &Cells, steps: usize) -> Result<(Model, f64)> {
        let climb = self.em(&model, cells, ROUND_TOLERANCE, steps)?;
        // The laws' and the shifts' derivatives were summed at the climb's end, not at its start.
        if !model.spec.laws.blocks.is_empty() || model.spec.couplings.has_shifts() {
            model.theta = climb.theta;
        }
        let reached = climb.counts.log_likelihood;
        Ok((self.retune(&model, &climb.counts)?, reached))
    }

    /// Finds the free error laws' shapes. They start as normal, under which EM must not run first.
    fn shape(&self, mut model: Model, cells: &Cells) -> Result<Model> {
        let mut earlier = f64::NAN;
        for round in 0..shaped::ROUNDS {
            let reached;
            (model, reached) = self.round(model, cells, ROUND_STEPS * round.min(1))?;
            if (reached - std::mem::replace(&mut earlier, reached)).abs() < shaped::SETTLED {
                break;
            }
        }
        Ok(model)
    }

    /// Alternates EM with choosing the smoothness.
    pub(super) fn settle(
        &self,
        mut model: Model,
        cells: &Cells,
        tolerance: f64,
    ) -> Result<Finalist> {
        if model.spec.plan.assumptions.has_free_shapes() {
            model = self.shape(model, cells)?;
        }
        let rounds = SMOOTHING_ROUNDS * usize::from(model.spec.has_splines());
        for _ in 0..rounds {
            model = self.round(model, cells, ROUND_STEPS)?.0;
        }
        let climb = self.em(
            &model,
            cells,
            tolerance,
            if model.spec.is_smooth() {
                SMOOTH_STEPS
            } else {
                PLAIN_STEPS
            },
        )?;
        model.theta = climb.theta;
        Ok(Finalist {
            merit: merit(&model, &climb.counts),
            model,
        })
    }

    fn finish(&self, model: Model, data: &dyn Dataset) -> Result<Maximum> {
        let rows = self.binning.census.totals.rows;
        Ok(if self.settings.standard_errors || is_for_newton(&model) {
            // With the default, this leaves at most half a standard error to the last step.
            let tolerance = self.settings.tolerance * (rows / 1e3).max(1.0).powi(2).min(1e6);
            // In a large sample a step of several standard errors barely moves the information.
            let staleness = 1e-4 * rows * (rows / 1e6).min(1.0).powi(2);
            let limits = Limits {
                tolerance,
                staleness,
                steps: self.settings.max_iterations.min(MOST_NEWTON_STEPS),
            };
            let mut ascent = newton::climb(&model.spec, model.theta, data, &limits, self.runtime)?;
            // A free shape's degrees of freedom rest on the working information. The last step
            // may have summed the observed one in its place.
            if model.spec.plan.assumptions.has_free_shapes() {
                ascent.counts = data.evaluate(&model.spec, &ascent.theta, self.runtime)?.1;
            }
            Maximum {
                model: Model {
                    theta: ascent.theta,
                    spec: model.spec,
                },
                counts: ascent.counts,
                curvature: Some(ascent.curvature),
                converged: ascent.converged,
                iterations: ascent.steps,
                starts: Tally::default(),
                rivals: Vec::new(),
            }
        } else {
            let tolerance = self.settings.tolerance;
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
                rivals: Vec::new(),
            }
        })
    }
}
