//! Whether the user's assumptions can hold, and whether they identify the model.

use super::scores::for_each_score;
use crate::emission::law::Support;
use crate::emission::parametric::BlockLaw;
use crate::error::{Error, Result};
use crate::estep::counts::Counts;
use crate::estep::rowwise::{Row, RowReader};
use crate::latent::{Dynamics, Latent};
use crate::linalg::svd;
use crate::matrix::{add_scaled, Matrix};
use crate::model::assumptions::Assumptions;
use crate::model::constraints::Constraints;
use crate::model::instance::Model;
use crate::model::parameters::Kind;
use crate::model::specification::Specification;
use crate::rows::binning::Binning;
use crate::rows::cells::Cells;
use crate::rows::source::{Pass, Source};
use crate::rows::table::Table;
use crate::runtime::{Merge, Runtime};
use crate::tuning::inference::assumed::{IMPOSSIBLE_ROWS, MOST_CHECKED};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

/// Refuses constraints that the model lacks the parameters for, or that cannot all hold.
pub fn check_constraints(binning: &Binning, latent: Latent) -> Result<()> {
    if binning.assumptions.ties.is_empty() {
        return Ok(());
    }
    let mut plan = Specification::saturated(
        latent,
        binning.block_of(),
        binning.grids.iter().map(|own| own.atoms),
        0.0,
    )
    .plan;
    (plan.grids, plan.assumptions) = (binning.grids.clone(), binning.assumptions.clone());
    let zeros: Vec<usize> = Constraints::new(&plan.into())?.zeros().collect();
    let states = latent.classes;
    let mut reaches = Matrix::from_fn(states, states, |from, to| {
        f64::from(from == to || !zeros.contains(&latent.index(from, to)))
    });
    for _ in 0..states.ilog2() + 1 {
        reaches = reaches.times(&reaches);
    }
    if latent.dynamics == Dynamics::Stationary && reaches.data.contains(&0.0) {
        return Err(Error::Input(
            "Under `fixed`, some state cannot be reached from another, so the chain cannot start \
             from its long-run shares. Use `initial = \"free\"`."
                .into(),
        ));
    }
    Ok(())
}

/// Refuses a fit whose rows need a probability that is held at zero.
pub fn check_zeros(spec: &Specification, counts: &Counts) -> Result<()> {
    let mut zeros = spec.constraints.zeros().peekable();
    let expected = zeros.peek().map(|_| spec.counts_by_parameter(counts));
    if expected.is_some_and(|expected| zeros.any(|at| expected[at] > IMPOSSIBLE_ROWS)) {
        return Err(Error::Input(
            "The probabilities that `fixed` holds at 0 or 1 make some of the rows impossible."
                .into(),
        ));
    }
    Ok(())
}

/// How many parameters no amount of such data could pin down: the rank that the rows'
/// scores lack at a generic point. A table with fewer cells than parameters is an error.
pub fn deficiency(
    binning: &Binning,
    latent: Latent,
    source: &impl Source,
    longest_unit: usize,
    runtime: &Runtime,
) -> Result<usize> {
    let classes = latent.classes;
    // A table of a few cells has no copula. Where only a copula could identify the classes,
    // the information at the fit says whether it does.
    let mut assumptions = binning.assumptions.clone();
    let is_smooth = binning.grids.iter().all(|grid| grid.intervals() > 0);
    if binning.grids.len() < 3 && is_smooth && !assumptions.groups.is_empty() {
        return Ok(0);
    }
    assumptions.groups.retain(|own| !own.has_smooth());
    let sizes = binning
        .grids
        .iter()
        .map(|grid| grid.atoms + (classes + 1) * grid.intervals().min(1));
    let spec =
        Specification::saturated(latent, binning.block_of(), sizes, 0.0).assuming(assumptions);
    // Mixtures of normal regressions are identified, and their classes then show in any other outcome.
    let is_real = |own: &BlockLaw| own.choice.regression.is_some() && !own.is_discrete();
    if classes == 1 || spec.size() > 2 * MOST_CHECKED || spec.laws.blocks.iter().any(is_real) {
        return Ok(0);
    }
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1977);
    let periods = if latent.is_chain() || binning.assumptions.panel {
        longest_unit.clamp(1, 2 * classes + 1)
    } else {
        1
    };
    let patterns = regressor_patterns(binning, &spec, source, runtime)?;
    let units = 6 * spec.size() + 100 + 2 * classes * patterns.len();
    let sample = random_rows(&spec, [units, periods], &patterns, &mut random);
    let theta = generic_point(&spec, &sample, &mut random);
    let (free, sample) = (spec.directions(&theta), sample.collapsed(runtime)?);
    if free.count() >= sample.units() {
        return Err(Error::Unidentified(format!(
            "{classes} classes need {} parameters, but the outcomes' table has only {} free cells. Use fewer classes, or more outcomes.",
            free.count(),
            sample.units() - 1
        )));
    }
    if !(1..=MOST_CHECKED).contains(&free.count()) {
        return Ok(0);
    }
    let mut scores = Matrix::zeros(free.count(), sample.units());
    for_each_score(&Model { spec, theta }, &sample, runtime, &mut |row| {
        add_scaled(scores.col_mut(row.unit), 1.0, &free.slopes(row.score));
    })?;
    let values = svd(&scores.transpose()).map_or(Vec::new(), |parts| parts.values);
    Ok(values
        .iter()
        .filter(|&&value| value < 1e-12 * values[0].max(1.0))
        .count())
}

/// The rows' distinct values without their outcomes, if they are few enough to limit what the
/// regressors can identify. Otherwise none.
fn regressor_patterns(
    binning: &Binning,
    spec: &Specification,
    source: &impl Source,
    runtime: &Runtime,
) -> Result<Vec<Vec<f64>>> {
    if !binning.assumptions.has_regressions() {
        return Ok(Vec::new());
    }
    let outcomes = spec
        .laws
        .blocks
        .iter()
        .flat_map(|own| own.place.slots.clone());
    let pass = PatternPass {
        binning: binning.for_workers(),
        outcomes: outcomes.collect(),
        most: spec.size(),
    };
    let Patterns(found) = source.reduce(&pass, runtime)?;
    let Patterns(found) = Patterns::distinct(found.iter().map(Vec::as_slice), pass.most);
    Ok(if found.len() > pass.most {
        Vec::new()
    } else {
        found
    })
}

#[derive(Serialize, Deserialize)]
#[serde(transparent)]
pub struct Patterns(Vec<Vec<f64>>);

impl Patterns {
    /// Stops at one more than `most`.
    fn distinct<'a>(rows: impl Iterator<Item = &'a [f64]>, most: usize) -> Self {
        let bits = |own: &f64| if own.is_nan() { f64::NAN } else { *own }.to_bits();
        let mut patterns: BTreeSet<Vec<u64>> = BTreeSet::new();
        for row in rows {
            patterns.insert(row.iter().map(bits).collect());
            if patterns.len() > most {
                break;
            }
        }
        let numbers = |bits: Vec<u64>| bits.into_iter().map(f64::from_bits).collect();
        Self(patterns.into_iter().map(numbers).collect())
    }
}

impl Merge for Patterns {
    fn merge(&mut self, later: Self) {
        self.0.extend(later.0);
    }
}

#[derive(Serialize, Deserialize)]
pub struct PatternPass {
    binning: Binning,
    /// The places of the outcomes among a row's values.
    outcomes: Vec<usize>,
    most: usize,
}

impl Pass for PatternPass {
    const NAME: &'static str = "patterns";
    type Output = Patterns;

    fn run(&self, table: &Table, _: &Runtime) -> Result<Patterns> {
        let reader = RowReader::new(&self.binning.assumptions, &self.binning.census.schema);
        let mut numbers = reader.numbers(table)?;
        let rows = numbers.chunks_mut(reader.depth()).map(|row| {
            let values = &mut row[Row::LEADING..];
            self.outcomes.iter().for_each(|&at| values[at] = 0.0);
            &*values
        });
        Ok(Patterns::distinct(rows, self.most))
    }
}

/// Units that are drawn evenly from what the outcomes' supports allow, and from the regressors'
/// `patterns` if there are any.
fn random_rows(
    spec: &Specification,
    [units, periods]: [usize; 2],
    patterns: &[Vec<f64>],
    random: &mut Xoshiro256PlusPlus,
) -> Cells {
    let (
        latent,
        Assumptions {
            labelled, families, ..
        },
    ) = (spec.latent(), &spec.plan.assumptions);
    // More values than this would add no rank.
    let widest = 6.0 * latent.classes as f64;
    let most_trials = families
        .iter()
        .flat_map(|own| &own.trials)
        .fold(0.0, |most, own| own.max(most));
    let mut cells = Cells {
        width: spec.plan.block_of.len(),
        terms: if latent.has_covariates() {
            latent.terms
        } else {
            0
        },
        starts: (0..=units).map(|unit| unit * periods).collect(),
        scale: 1.0,
        ..Cells::default()
    };
    let mut below = |limit: f64| (limit * random.random::<f64>()).floor();
    let mut label = None;
    for row in 0..units * periods {
        for &block in &spec.plan.block_of {
            cells
                .codes
                .push(below(spec.emission(block, 0).atoms as f64) as u16);
        }
        cells.design.extend((0..cells.terms).map(|term| {
            if term == 0 {
                1.0
            } else {
                below(2e6) / 1e6 - 1.0
            }
        }));
        if latent.is_chain() || row % periods == 0 {
            label = labelled.get(below(3.0 * labelled.len() as f64) as usize);
        }
        cells.values.extend([
            label.map_or(f64::NAN, |&class| class as f64),
            most_trials.min(widest),
        ]);
        let pattern =
            (!patterns.is_empty()).then(|| &patterns[below(patterns.len() as f64) as usize]);
        for own in &spec.laws.blocks {
            let design = pattern.map(|values| &values[own.place.design.clone()]);
            let applies = design.is_none_or(|own| own.iter().all(|value| !value.is_nan()));
            cells
                .values
                .extend(own.place.slots.clone().map(|_| match own.law.support() {
                    _ if !applies => f64::NAN,
                    Support::Real => below(4e6) / 1e6 - 2.0,
                    Support::Count => below(widest),
                    Support::Successes => below(most_trials.min(widest) + 1.0),
                    Support::Ordered | Support::Unordered => below(own.choice.categories as f64),
                }));
            cells.values.extend((0..own.place.design.len()).map(|at| {
                design.map_or_else(|| below(4e6) / 1e6 - 2.0, |own| own[at].clamp(-3.0, 3.0))
            }));
        }
    }
    cells.depth = cells.values.len() / (units * periods);
    cells
}

/// Parameters under which the classes differ, and every row of `sample` is plausible.
fn generic_point(
    spec: &Specification,
    sample: &Cells,
    random: &mut Xoshiro256PlusPlus,
) -> Vec<f64> {
    // A fixed mean could lie far from these rows. The rank depends only on its being fixed.
    let mut assumptions = spec.plan.assumptions.clone();
    assumptions.ties.retain(|tie| {
        let within_block = tie
            .parameters
            .iter()
            .all(|own| own.block == tie.parameters[0].block);
        tie.parameters.iter().all(|own| own.kind != Kind::Law)
            || (tie.value.is_none() && within_block)
    });
    let loose = spec.clone().assuming(assumptions);
    let mut theta: Vec<f64> = (0..spec.size())
        .map(|_| 2.0 * random.random::<f64>())
        .collect();
    let classes = spec.classes() as f64;
    for own in &spec.laws.blocks {
        // Each class leans towards its own stretch of the outcome's range.
        let value = |row: usize| sample.valued(row).values[own.place.slots.start];
        let [low, high] = (0..sample.rows())
            .map(value)
            .fold([f64::MAX, f64::MIN], |[low, high], own| {
                [low.min(own), high.max(own)]
            });
        let centres: Vec<f64> = (0..spec.classes())
            .map(|class| class as f64 + 0.2 + 0.6 * random.random::<f64>())
            .collect();
        let guess = Matrix::from_fn(spec.classes(), sample.rows(), |class, row| {
            let gap = classes * (value(row) - low) / (high - low) - centres[class];
            (-gap * gap).exp().max(0.0)
        });
        crate::optimise::starts::guess::start_law(own, sample, &guess, &mut theta);
        for &at in own.places.iter().flat_map(|places| &places[own.count..]) {
            theta[at] = (random.random::<f64>() - 0.5) / (own.choice.slopes() as f64).sqrt();
        }
    }
    loose.constraints.impose(&mut theta);
    theta
}
