//! Mixtures of Markov chains.

use crate::call::Call;
use crate::plain::Value;
use crate::to_r::write;
use serde::Deserialize;
use triad_core::latent::Latent;
use triad_core::marginal::Census;
use triad_core::markov::{self, Chains, Reader};
use triad_core::predict::link_parameters;
use triad_core::Result;

#[derive(Deserialize)]
struct Engine {
    markov: Chains,
}

#[derive(Deserialize)]
struct Fit {
    census: Census,
    link: Latent,
    model: Engine,
}

pub fn fit(call: &Call) -> Result<Value> {
    let census: Census = call.get("census")?;
    let start: Option<Chains> = call.get("start")?;
    write(&markov::fit(
        &call.table(&census.schema)?,
        &census,
        call.get("link")?,
        call.get("order")?,
        start.zip(call.get("estimates")?),
        &call.get("settings")?,
        &call.runtime,
    )?)
}

/// Questions to a fit about some rows.
pub fn ask(question: &str, call: &Call) -> Result<Value> {
    let Fit {
        census,
        link,
        model,
    } = call.get("fit")?;
    let (table, estimates) = (call.table(&census.schema)?, call.get("estimates")?);
    if question == "unit_scores" {
        let saved = (model.markov, estimates);
        return write(&markov::unit_scores(
            &table,
            &census,
            link,
            saved,
            &call.runtime,
        )?);
    }
    (model.markov).validate(census.schema.blocks[0].categories, link.classes)?;
    // Rows without covariates take the shares averaged over the fit's own.
    let latent = Latent {
        terms: table.design.len().max(1),
        ..link
    };
    let reader = Reader {
        chains: &model.markov,
        latent,
        logits: &link_parameters(&latent, &estimates),
        runtime: &call.runtime,
    };
    match question {
        "predict" => write(&reader.predict(&table, call.get("target")?)?),
        "forecast" => write(&reader.forecast(&table, call.get("steps")?)?),
        "draw" => {
            let (classes, states) = reader.draw(&table, call.reals("uniforms")?)?;
            write(&vec![classes, states])
        }
        other => super::unknown(other),
    }
}
