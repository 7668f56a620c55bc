//! Questions to a fit of any estimator.

use crate::call::Call;
use crate::malformed::malformed;
use crate::plain::Value;
use crate::to_r::write;
use serde::Deserialize;
use triad_core::curve::ClassLaw;
use triad_core::dependence::reading::draw;
use triad_core::distribution::{curve, density, Discretised};
use triad_core::estimates::Means;
use triad_core::inference::averages::Average;
use triad_core::inference::law::FittedLaw;
use triad_core::inference::occupancy::{expected_occupancy, start_test};
use triad_core::inference::{diagnostics, means::Equations};
use triad_core::latent::{Dynamics, Latent};
use triad_core::marginal::{Census, Rounding};
use triad_core::model::instance::Model;
use triad_core::paper::PaperModel;
use triad_core::predict::{draw_classes, estimate_slopes, link_parameters, Predictor, Target};
use triad_core::refined::RefinedModel;
use triad_core::rows::binning::Binning;
use triad_core::rows::table::Table;
use triad_core::spectral::{Reading, SpectralModel};
use triad_core::Result;

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Engine {
    Refined(Box<RefinedModel>),
    Spectral(SpectralModel),
    Paper(PaperModel),
}

/// Which of a series estimate's densities and errors to use.
#[derive(Clone, Copy, Default, Deserialize)]
struct Variant {
    raw: bool,
    plug_in: bool,
}

#[derive(Deserialize)]
struct Fit {
    census: Census,
    #[serde(rename = "link")]
    latent: Latent,
    model: Engine,
}

impl Fit {
    fn law(&self, block: usize, class: usize, variant: Variant) -> Box<dyn ClassLaw + '_> {
        let reading = Reading {
            proper: !variant.raw,
            plug_in: variant.plug_in,
        };
        match &self.model {
            Engine::Refined(own) => {
                Box::new(FittedLaw::new(&own.model, &own.uncertainties, block, class))
            }
            Engine::Spectral(own) => own.law(&self.census, block, class, reading),
            Engine::Paper(own) => own.law(&self.census, block, class, reading),
        }
    }

    fn dependent_model(&self) -> Option<&Model> {
        match &self.model {
            Engine::Refined(own) if !own.model.spec.couplings.is_empty() => Some(&own.model),
            _ => None,
        }
    }

    /// Answers `question` of each class's law of the call's block.
    fn per_class<T>(
        &self,
        call: &Call,
        question: impl Fn(&dyn ClassLaw, Rounding, usize) -> T,
    ) -> Result<Vec<T>> {
        let (block, variant): (usize, Variant) = (call.get("block")?, call.get("variant")?);
        if block >= self.census.marginals.len() {
            return Err(malformed("block", block));
        }
        let rounding = self.census.rounding(block);
        Ok((0..self.latent.classes)
            .map(|class| question(&*self.law(block, class, variant), rounding, class))
            .collect())
    }

    /// The class means of each column of `values`. `outcomes` says which outcome
    /// each is a function of, and is `NULL` for outside variables.
    fn means(&self, call: &Call, table: &Table) -> Result<Vec<Means>> {
        let variables: Vec<&[f64]> = call
            .reals("values")?
            .chunks_exact(table.rows().max(1))
            .collect();
        let (outcomes, runtime): (Option<Vec<usize>>, _) = (call.get("outcomes")?, &call.runtime);
        let outcome = |at: usize| outcomes.as_ref().map(|outcomes| outcomes[at]);
        let each = variables.iter().enumerate();
        match &self.model {
            Engine::Spectral(own) => each
                .map(|(at, values)| own.means(table, &self.census, values, outcome(at), runtime))
                .collect(),
            Engine::Paper(own) => each
                .map(|(at, values)| own.means(table, &self.census, values, outcome(at), runtime))
                .collect(),
            Engine::Refined(own) => {
                let model = &own.model;
                let binning = Binning::of_model(&self.census, model);
                Equations {
                    model,
                    variables: &variables,
                    own: outcomes.is_some(),
                }
                .solve(&binning, table, call.get("errors")?, runtime)
            }
        }
    }

    fn predictor<'a>(&'a self, latent: Latent, theta: &'a [f64]) -> Predictor<'a> {
        let places = (0..self.census.marginals.len())
            .flat_map(|block| (0..latent.classes).map(move |class| (block, class)));
        let laws = places
            .map(|(block, class)| self.law(block, class, Variant::default()))
            .collect();
        Predictor {
            census: &self.census,
            latent,
            theta,
            laws,
            rowwise: match &self.model {
                Engine::Refined(own) if own.model.spec.is_rowwise() => Some(&own.model),
                _ => None,
            },
        }
    }
}

/// Questions about one block's laws. `points` holds a vector per class.
pub fn describe(call: &Call) -> Result<Value> {
    let fit: Fit = call.get("fit")?;
    let points: Vec<Vec<f64>> = call.get("points")?;
    let at = |class: usize| points.get(class).map_or(&[][..], Vec::as_slice);
    match call.get::<String>("question")?.as_str() {
        "density" => write(&fit.per_class(call, |law, rounding, class| {
            density(law, rounding, at(class))
        })?),
        "cdf" => write(&fit.per_class(call, |law, rounding, class| {
            Discretised::new(law, rounding).cdf(at(class))
        })?),
        "quantile" => write(&fit.per_class(call, |law, rounding, class| {
            Discretised::new(law, rounding).quantiles(at(class))
        })?),
        "mean" => write(&fit.per_class(call, |law, rounding, class| {
            Discretised::new(law, rounding).mean(at(class))
        })?),
        "support" => write(&fit.per_class(call, |law, rounding, _| {
            Discretised::new(law, rounding).support()
        })?),
        "curve" => {
            write(&fit.per_class(call, |law, rounding, class| curve(law, rounding, at(class)))?)
        }
        other => super::unknown(other),
    }
}

/// Questions about rows.
pub fn ask(operation: &str, call: &Call) -> Result<Value> {
    let fit: Fit = call.get("fit")?;
    let (table, runtime) = (call.table(&fit.census.schema)?, &call.runtime);
    // Rows without covariates take the shares averaged over the fit's own.
    let latent = Latent {
        terms: table.design.len().max(1),
        ..fit.latent
    };
    let theta = link_parameters(&latent, &call.get("estimates")?);
    match operation {
        "predict" => write(&fit.predictor(latent, &theta).predict(
            &table,
            call.get("target")?,
            runtime,
        )?),
        "draw_classes" => write(&draw_classes(
            latent,
            &theta,
            &table,
            call.reals("uniforms")?,
        )),
        "dependence" => {
            if let Some(model) = fit.dependent_model() {
                let binning = Binning::of_model(&fit.census, model);
                return write(&diagnostics::dependence_left(
                    &binning, &table, model, runtime,
                )?);
            }
            let posteriors = match call.get("posteriors")? {
                Some(known) => known,
                None => {
                    (fit.predictor(latent, &theta)).predict(&table, Target::Posterior, runtime)?
                }
            };
            write(&diagnostics::dependence(
                &Binning::new(&fit.census),
                &table,
                latent,
                &theta,
                &posteriors,
                runtime,
            )?)
        }
        "draw_dependent" => {
            let model = fit
                .dependent_model()
                .ok_or_else(|| malformed("fit", "no dependence"))?;
            let classes: Vec<usize> = call.get("classes")?;
            write(&draw(model, &fit.census, &classes, call.get("uniforms")?))
        }
        "start_test" => {
            // Each period's posterior from its own outcomes alone.
            let mixture = Latent {
                terms: 1,
                dynamics: Dynamics::None,
                ..latent
            };
            let periods = Table {
                starts: None,
                ..table.clone()
            };
            let even = vec![0.0; latent.classes];
            let features =
                fit.predictor(mixture, &even)
                    .predict(&periods, Target::Posterior, runtime)?;
            write(&start_test(&features, &table, fit.census.schema.frequency))
        }
        "occupancy_slopes" => write(&estimate_slopes(
            &latent,
            &call.get("estimates")?,
            |theta| expected_occupancy(latent, theta, &table),
        )),
        "observation_weights" => match &fit.model {
            Engine::Spectral(own) => {
                write(&own.observation_weights(&table, call.get("outcome")?, runtime)?)
            }
            Engine::Paper(own) => {
                write(&own.observation_weights(&table, call.get("outcome")?, runtime)?)
            }
            Engine::Refined(_) => super::unknown(operation),
        },
        "means" => write(&fit.means(call, &table)?),
        other => super::unknown(other),
    }
}

/// The logits' probabilities at each row of `design`, or averaged over its rows.
pub fn link_probabilities(call: &Call) -> Result<Value> {
    let latent: Latent = call.get("link")?;
    let theta = link_parameters(&latent, &call.get("estimates")?);
    if call.get("average")? {
        let source = call.source(&call.get("schema")?)?;
        return write(&Average::over(&latent, &theta, &source, &call.runtime)?);
    }
    let table = crate::rows::table(call)?;
    write(
        &(0..table.rows())
            .map(|row| Average::at(&latent, &theta, &table.covariates(row)))
            .collect::<Vec<_>>(),
    )
}
