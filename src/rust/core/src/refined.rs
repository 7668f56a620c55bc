//! The default estimator, from rows to a reported fit.

use crate::emission::parametric::Parametric;
use crate::error::{Error, Result};
use crate::estimates::Estimates;
use crate::inference::aliasing::{Aliasing, Spans};
use crate::inference::averages::{covariate_spread, Average};
use crate::inference::covariance::Covariance;
use crate::inference::influence::{add_cross, covariate_cross};
use crate::inference::law::Uncertainty;
use crate::inference::projection::Projection;
use crate::inference::second_opinion::{Opinion, Reviewed};
use crate::inference::{assumed, identification, report};
use crate::lanes::MOST_CLASSES;
use crate::latent::Latent;
use crate::marginal::Census;
use crate::matrix::{add_scaled, decreasing_order, Matrix};
use crate::memory::require_memory;
use crate::model::assumptions::Assumptions;
use crate::model::instance::Model;
use crate::model::parameters::ParameterTable;
use crate::optimise::fit::{maximise, Settings, Tally};
use crate::optimise::starts::guess;
use crate::optimise::starts::rivals::Rival;
use crate::rows::binning::Binning;
use crate::rows::source::Source;
use crate::rows::subsample::Subsample;
use crate::rows::table::Table;
use crate::runtime::Runtime;
use crate::tuning::climb::fit::PILOT_ROWS;
use crate::tuning::climb::refined::MOST_PARAMETERS;
use crate::tuning::emission::smoothing::FEWEST_COEFFICIENTS;
use serde::{Deserialize, Serialize};

/// All that later questions need of a fit.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct RefinedModel {
    pub model: Model,
    pub uncertainties: Vec<Uncertainty>,
    /// The covariance of the parametric laws' parameters.
    #[serde(default)]
    pub law_covariance: Option<Matrix>,
    /// The parameters as they are reported, where least squares replaces some of the likelihood's.
    #[serde(default)]
    pub projected: Option<Vec<f64>>,
}

impl RefinedModel {
    /// The model that the reported estimates describe.
    pub fn described(&self) -> Model {
        let mut assumptions = self.model.spec.plan.assumptions.clone();
        (assumptions.families.iter_mut()).for_each(|own| own.described = true);
        Model {
            spec: self.model.spec.clone().assuming(assumptions),
            theta: self.projected.as_ref().unwrap_or(&self.model.theta).clone(),
        }
    }
}

#[derive(Serialize)]
pub struct RefinedFit {
    pub estimates: Estimates,
    pub parameters: ParameterTable,
    pub model: RefinedModel,
    /// With each density constant within its cells.
    pub log_likelihood: f64,
    /// Those of the parameters that the data identify.
    pub degrees_of_freedom: f64,
    /// Expected rows per class, out of the effective sample size.
    pub class_sizes: Vec<f64>,
    pub converged: bool,
    pub iterations: usize,
    pub starts: Tally,
    pub rivals: Vec<Rival>,
    pub second_opinion: Option<Opinion>,
    pub singular: bool,
    pub deficiency: usize,
    pub separation: Matrix,
    pub groups: Option<f64>,
}

/// Where the climb begins, if not at the best of many starts.
#[derive(Clone, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Start {
    Model(Box<Model>),
    /// Class probabilities, a column per row.
    Guess(Matrix),
}

/// Fits from `start` if there is one, and otherwise searches.
pub fn fit(
    source: &impl Source,
    census: &Census,
    latent: Latent,
    assumptions: Assumptions,
    start: Option<Start>,
    settings: &Settings,
    runtime: &Runtime,
) -> Result<RefinedFit> {
    check_spreads(census)?;
    let assumptions = assumptions.measured(census)?;
    check_size(census, &latent, &assumptions, settings)?;
    let no_rows = Table::default();
    let table = source.table().unwrap_or(&no_rows);
    let is_bare = latent.terms == 1
        && assumptions.labelled.is_empty()
        && (assumptions.families.iter()).all(|own| own.trials.len() <= 1)
        && !(assumptions.panel || assumptions.has_regressions());
    let subsample = if start.is_none() && is_bare {
        Subsample::draw(source, census, PILOT_ROWS, runtime)?
    } else {
        None
    };
    let binning = match (&start, &subsample) {
        (Some(Start::Model(model)), _) => Binning::of_model(census, model),
        (_, Some(subsample)) => Binning::outlined(census, &subsample.outline(census)),
        (_, None) => Binning::new(census),
    };
    let binning = binning.assuming(assumptions);
    assumed::check_constraints(&binning, latent)?;
    let deficiency = match start {
        Some(Start::Model(ref model)) if model.spec.classes() == latent.classes => 0,
        _ => deficiency(&binning, latent, source, runtime)?,
    };
    let start = match start {
        Some(Start::Guess(guess)) => {
            Some(guess::of_guess(&binning, latent, table, &guess, runtime)?)
        }
        Some(Start::Model(model)) => Some(*model),
        None => None,
    };
    let (mut maximum, _) = maximise(
        source,
        &binning,
        subsample.as_ref(),
        latent,
        start,
        settings,
        runtime,
    )?;
    if !binning.assumptions.numbered {
        maximum.reorder(&decreasing_order(&report::shares(
            &latent,
            &Average::over(&latent, &maximum.model.theta, source, runtime)?,
        )));
    }
    let mut aliasing = Aliasing::default();
    if let Some(spans) = Spans::take(source, &binning, &maximum.model.spec, runtime)? {
        Aliasing::new(&maximum.model, &spans).settle(&mut maximum.model);
        // The class that a logit is measured from may now be another.
        aliasing = Aliasing::new(&maximum.model, &spans);
    }
    let (model, counts) = (&maximum.model, &maximum.counts);
    assumed::check_zeros(&model.spec, counts)?;
    let curvature = maximum
        .curvature
        .as_ref()
        .filter(|_| settings.standard_errors);
    let mut covariance = curvature
        .map(|curvature| {
            Covariance::new(
                source, &binning, model, counts, curvature, &aliasing, runtime,
            )
        })
        .transpose()?;
    let projection = (binning.assumptions.has_projections())
        .then(|| Projection::new(source, &binning, model, Parametric::is_projected, runtime))
        .transpose()?;
    if let (Some(projection), Some(own), Some(curvature)) =
        (&projection, &mut covariance, curvature)
    {
        own.matrix = projection.covariance(source, (model, curvature), &own.matrix, runtime)?;
    }
    let projected = projection.map(|own| own.theta);
    let reported = &Model {
        spec: model.spec.clone(),
        theta: projected.as_ref().unwrap_or(&model.theta).clone(),
    };
    let average = &Average::over(&latent, &model.theta, source, runtime)?;
    let mut estimates = report::estimates(
        reported,
        average,
        covariance.as_ref().map(|own| &own.matrix),
    );
    if let (Some(total), true) = (
        &mut estimates.covariance,
        latent.has_covariates() && !latent.is_chain(),
    ) {
        let spread = covariate_spread(
            &latent,
            &model.theta,
            source,
            census,
            &estimates.shares,
            runtime,
        )?;
        (0..latent.classes)
            .for_each(|class| add_scaled(total.col_mut(class), 1.0, spread.col(class)));
        if let Some(bread) = covariance.as_ref().and_then(|own| own.bread.as_ref()) {
            add_cross(
                total,
                &covariate_cross(source, &binning, model, average, bread, runtime)?,
            );
        }
    }
    if latent.is_chain() {
        estimates.occupancy = model.spec.occupancy(counts);
    }
    if aliasing.count() > 0 {
        estimates.aliasing = Some(aliasing.effects(&report::gradients(model, average)));
    }
    let separation = identification::separation(&binning, model, counts);
    let review = |covariance| {
        let fit = Reviewed {
            model,
            counts,
            average,
            covariance,
            separation: &separation,
        };
        Opinion::of(fit, source, census, runtime)
    };
    let second_opinion = covariance.as_ref().map(review).transpose()?.flatten();
    // A chain's errors allow for the smoothing by a lighter penalty instead.
    if let (Some(opinion), Some(total), false) = (
        &second_opinion,
        &mut estimates.covariance,
        latent.is_chain(),
    ) {
        opinion.widen(total);
    }
    Ok(RefinedFit {
        second_opinion,
        rivals: maximum.rivals,
        estimates,
        parameters: ParameterTable::new(&model.spec),
        log_likelihood: (counts.log_likelihood - log_widths(model, census, &counts.cells))
            * census.size()
            / (binning.scale * census.totals.weight),
        degrees_of_freedom: model.spec.degrees_of_freedom(&model.theta, counts)
            - (deficiency + aliasing.count()) as f64,
        class_sizes: counts.class_sizes(),
        separation,
        converged: maximum.converged,
        iterations: maximum.iterations,
        starts: maximum.starts,
        singular: covariance.as_ref().is_some_and(|own| own.singular),
        groups: covariance.as_ref().and_then(|own| own.groups),
        deficiency,
        model: RefinedModel {
            law_covariance: covariance.as_ref().map(|own| {
                let places: Vec<usize> = model.spec.laws.span.clone().collect();
                own.matrix.select(&places, &places)
            }),
            projected,
            model: maximum.model,
            uncertainties: covariance.map_or(Vec::new(), |own| own.uncertainties),
        },
    })
}

/// How many parameters no amount of such data could pin down, aliased coefficients aside.
fn deficiency(
    binning: &Binning,
    latent: Latent,
    source: &impl Source,
    runtime: &Runtime,
) -> Result<usize> {
    let longest_unit = source.longest_unit().unwrap_or(usize::MAX);
    if binning.assumptions.is_empty() {
        let lacking = identification::deficiency(binning, latent, longest_unit, runtime)?;
        // Covariates can identify what the outcomes alone do not.
        if lacking == 0 || !latent.has_covariates() {
            return Ok(lacking);
        }
    }
    assumed::deficiency(binning, latent, source, longest_unit, runtime)
}

/// R names the column at fault; this guards the core's other callers.
fn check_spreads(census: &Census) -> Result<()> {
    let continuous = census
        .marginals
        .iter()
        .zip(&census.schema.blocks)
        .filter(|(_, block)| block.categories == 0);
    let mut values = continuous.map(|(marginal, _)| &marginal.spread.values);
    match values.all(|own| {
        own.first()
            .zip(own.last())
            .is_some_and(|(low, high)| high - low >= 1e-250)
    }) {
        true => Ok(()),
        false => Err(Error::Input("A continuous outcome does not vary.".into())),
    }
}

fn check_size(
    census: &Census,
    latent: &Latent,
    assumptions: &Assumptions,
    settings: &Settings,
) -> Result<()> {
    let classes = latent.classes;
    let per_class = census.marginals.iter().enumerate().map(|(block, own)| {
        match assumptions.family_of(block) {
            Some(own) => (own.categories.max(2) - 1) * (1 + own.varying()) + 1,
            None => {
                own.atoms.len()
                    + if own.is_categorical() {
                        0
                    } else {
                        FEWEST_COEFFICIENTS
                    }
                    - 1
            }
        }
    });
    let parameters = classes * per_class.sum::<usize>()
        + latent.logits() * classes.saturating_sub(1) * latent.terms;
    if !(1..=MOST_CLASSES).contains(&classes) || parameters > MOST_PARAMETERS {
        return Err(Error::Limit(format!(
            "This model has {parameters} parameters; the limit is {MOST_PARAMETERS}. Use fewer classes, outcomes or categories."
        )));
    }
    if classes as f64 > census.size().max(census.totals.rows) {
        return Err(Error::Unidentified(format!(
            "There are fewer rows than the {classes} classes asked for."
        )));
    }
    let stored = (parameters + classes * census.marginals.len()) as f64;
    require_memory(
        if settings.standard_errors {
            5.0 * stored * stored
        } else {
            0.0
        },
        "the standard errors",
    )
}

/// Turns the likelihood of cells into that of densities.
fn log_widths(model: &Model, census: &Census, counts: &[f64]) -> f64 {
    let spec = &model.spec;
    let of_emission = |index: usize| -> f64 {
        let block = index / spec.classes();
        let (grid, unit) = (&spec.plan.grids[block], census.marginals[block].log_width());
        if let Some(law) = spec.laws.of_block(block) {
            let answers: f64 = spec
                .slots(index)
                .take(grid.cells())
                .map(|slot| counts[slot])
                .sum();
            return answers * (law.choice.unit.ln() - unit);
        }
        let cells = spec
            .slots(index)
            .skip(grid.atoms)
            .zip(grid.edges.windows(2));
        cells
            .filter(|&(slot, _)| counts[slot] > 0.0)
            .map(|(slot, edges)| counts[slot] * ((edges[1] - edges[0]).min(f64::MAX).ln() - unit))
            .sum()
    };
    (0..spec.emissions.len()).map(of_emission).sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::curve::ClassLaw;
    use crate::distribution::Discretised;
    use crate::emission::{families::FAMILIES, law::Support};
    use crate::inference::law::FittedLaw;
    use crate::latent::Dynamics;
    use crate::rows::table::{Block, Column, Schema};
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    fn awkward_value() -> impl Strategy<Value = f64> {
        prop_oneof![
            6 => -3.0..3.0,
            2 => (0..3).prop_map(f64::from),
            1 => prop::sample::select(vec![f64::NAN, 5e-324, 1e-12, 1e9, -1e150]),
        ]
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 150,
            rng_seed: RngSeed::Fixed(2016),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn awkward_rows_give_a_proper_fit_or_a_refusal(
            rows in prop::collection::vec([awkward_value(), awkward_value(), awkward_value()], 0..60),
            classes in 1usize..4,
            dynamics in prop::sample::select(vec![Dynamics::None, Dynamics::Stationary, Dynamics::Free]),
        ) {
            let columns = [0, 1, 2].map(|column| rows.iter().map(|row| row[column]).collect::<Vec<f64>>());
            let (latent, starts) = (Latent { classes, terms: 1, dynamics }, [0, rows.len() as i32]);
            let table = Table {
                columns: columns.iter().map(|column| Column::Real(column)).collect(),
                starts: latent.is_chain().then_some(&starts),
                ..Table::default()
            };
            let block = Block { categories: 0, lower: f64::NEG_INFINITY, upper: f64::INFINITY };
            let schema = Schema { blocks: vec![block; 3], block_of: vec![0, 1, 2], frequency: false, clustered: false, sequential: latent.is_chain() };
            let settings = Settings { tolerance: 1e-6, max_iterations: 200, standard_errors: true, starts: Some(4) };
            let runtime = Runtime::new(1);
            let census = Census::take(&table, schema, &runtime).unwrap();
            if let Ok(fit) = fit(&table, &census, latent, Assumptions::default(), None, &settings, &runtime) {
                prop_assert!((fit.estimates.shares.iter().sum::<f64>() - 1.0).abs() < 1e-9);
                prop_assert!(fit.log_likelihood.is_finite() && fit.estimates.covariance.unwrap().is_finite());
                for block in 0..3 {
                    let law = FittedLaw::new(&fit.model.model, &fit.model.uncertainties, block, classes - 1);
                    let total = Discretised::new(&law, census.rounding(block)).cdf(&[f64::MAX]).estimate[0];
                    prop_assert!((total - 1.0).abs() < 1e-6 && law.log_density(0.5).is_finite());
                }
            }
        }

        #[test]
        fn awkward_rows_under_any_family_give_a_proper_fit_or_a_refusal(
            values in prop::collection::vec(awkward_value(), 0..40),
            (name, law) in prop::sample::select(FAMILIES),
            classes in 1usize..4,
            dynamics in prop::sample::select(vec![Dynamics::None, Dynamics::Free]),
        ) {
            let counts: Vec<f64> = values.iter().map(|value| value.abs().round().clamp(0.0, 5.0)).collect();
            let codes: Vec<i32> = counts.iter().map(|&count| count as i32).collect();
            let (column, categories) = match law.support() {
                Support::Real => (Column::Real(&values), 0),
                Support::Ordered => (Column::Code(&codes), 5),
                _ => (Column::Real(&counts), 0),
            };
            let (latent, starts) = (Latent { classes, terms: 1, dynamics }, [0, values.len() as i32]);
            let table = Table { columns: vec![column], starts: latent.is_chain().then_some(&starts), ..Table::default() };
            let block = Block { categories, lower: f64::NEG_INFINITY, upper: f64::INFINITY };
            let schema = Schema { blocks: vec![block], block_of: vec![0], frequency: false, clustered: false, sequential: latent.is_chain() };
            let choice = Parametric { block: 0, family: name.into(), trials: vec![5.0], unit: 1.0, categories, ..Parametric::default() };
            let assumptions = Assumptions { families: vec![choice], ..Assumptions::default() };
            let settings = Settings { tolerance: 1e-6, max_iterations: 200, standard_errors: true, starts: Some(4) };
            let runtime = Runtime::new(1);
            let census = Census::take(&table, schema, &runtime).unwrap();
            if let Ok(fit) = fit(&table, &census, latent, assumptions, None, &settings, &runtime) {
                prop_assert!(fit.estimates.laws.iter().all(|value| value.is_finite()));
                prop_assert!(fit.log_likelihood.is_finite() && fit.estimates.covariance.unwrap().is_finite());
            }
        }
    }
}
