//! The choice of how regressors move each outcome that has no assumed shape.
//!
//! An outcome with many tied values is tilted. Any other gets a shifted error if the data do not
//! reject that, and if it has a lower BIC than the tilted form. Otherwise it is scaled or tilted,
//! whichever has the lower AIC.
//!
//! The tests alone are not enough. A shifted error owes its precision to sharp features that move
//! with the mean. Where they are a bound that stays in place, its slopes are zero with tiny standard
//! errors, and least squares may be too imprecise to contradict them.

use crate::emission::parametric::Form;
use crate::emission::tilted::reference::is_tied;
use crate::error::{Error, Result};
use crate::inference::shift_test;
use crate::latent::Latent;
use crate::marginal::Census;
use crate::model::assumptions::Assumptions;
use crate::model::parameters::Kind;
use crate::optimise::fit::Settings;
use crate::refined::{self, RefinedFit, Start};
use crate::rows::binning::Binning;
use crate::rows::source::Source;
use crate::runtime::Runtime;
use crate::tuning::inference::shift_test::SPREAD_FLOOR;

/// As `refined::fit`, with a form chosen for each free shape that has none. A model from which to
/// start keeps its own.
pub fn fit(
    source: &impl Source,
    census: &Census,
    latent: Latent,
    mut assumptions: Assumptions,
    start: Option<Start>,
    settings: &Settings,
    runtime: &Runtime,
) -> Result<RefinedFit> {
    let fit = |assumptions: &Assumptions| {
        let (assumptions, start) = (assumptions.clone(), start.clone());
        refined::fit(
            source,
            census,
            latent,
            assumptions,
            start,
            settings,
            runtime,
        )
    };
    let open = (assumptions.families.iter()).filter(|own| own.has_free_shape() && own.stage() == 0);
    let open = open.filter_map(|own| Some((own.block, own.form, census.marginals.get(own.block)?)));
    let open: Vec<_> = open.filter(|own| !own.2.is_categorical()).collect();
    if open.is_empty() || matches!(start, Some(Start::Model(_))) {
        return fit(&assumptions);
    }
    // A scaled error takes its least spread from the fit of a shifted one, where there can be one.
    let (mut tested, mut scaled) = (Vec::new(), Vec::new());
    for (block, asked, marginal) in open {
        let form = match (asked, is_tied(marginal)) {
            (Some(Form::Tilted), _) if !can_tilt(&assumptions, block) => {
                return Err(Error::Input(
                    "The \"tilted\" form has no `sd` to constrain. Drop that constraint, or ask for another form.".into(),
                ))
            }
            (Some(Form::Scaled), false) => {
                scaled.push(block);
                Form::Shifted
            }
            (Some(form), _) => form,
            (None, true) if can_tilt(&assumptions, block) => Form::Tilted,
            (None, true) => Form::Scaled,
            (None, false) => {
                tested.push(block);
                Form::Shifted
            }
        };
        set_form(&mut assumptions, block, form, SPREAD_FLOOR.powi(2));
        for own in (assumptions.families.iter_mut()).filter(|own| own.block == block) {
            own.stays_normal = form == Form::Scaled && is_tied(marginal);
        }
    }
    let first = fit(&assumptions)?;
    let model = &first.model.model;
    let mut rejected = match tested.is_empty() {
        true => Vec::new(),
        false => shift_test::rejected(
            source,
            &Binning::of_model(census, model),
            model,
            &tested,
            runtime,
        )?,
    };
    let bic_cost = census.size().ln() / 2.0;
    for &block in tested.iter().filter(|&&own| can_tilt(&assumptions, own)) {
        if !rejected.contains(&block)
            && merit(&fit(&with_tilt(&assumptions, block)), bic_cost)?
                > first.log_likelihood - bic_cost * first.degrees_of_freedom
        {
            rejected.push(block);
        }
    }
    scaled.extend(&rejected);
    if scaled.is_empty() {
        return Ok(first);
    }
    for law in scaled
        .iter()
        .filter_map(|&own| model.spec.laws.of_block(own))
    {
        let floor = shift_test::spread_floor(model, law);
        set_form(&mut assumptions, law.choice.block, Form::Scaled, floor);
    }
    let mut best = fit(&assumptions);
    for block in rejected {
        if !can_tilt(&assumptions, block) {
            continue;
        }
        let tilted = with_tilt(&assumptions, block);
        let rival = fit(&tilted);
        if merit(&rival, 1.0)? > merit(&best, 1.0)? {
            (best, assumptions) = (rival, tilted);
        }
    }
    best
}

fn set_form(assumptions: &mut Assumptions, block: usize, form: Form, spread_floor: f64) {
    for own in assumptions
        .families
        .iter_mut()
        .filter(|own| own.block == block)
    {
        (own.form, own.spread_floor) = (Some(form), spread_floor);
    }
}

fn with_tilt(assumptions: &Assumptions, block: usize) -> Assumptions {
    let mut tilted = assumptions.clone();
    set_form(&mut tilted, block, Form::Tilted, 0.0);
    tilted
}

/// A tilted distribution has no standard deviation among its parameters for the user to constrain.
fn can_tilt(assumptions: &Assumptions, block: usize) -> bool {
    let (mut spreads, mut first) = (Vec::new(), 0);
    for own in assumptions.families.iter().filter(|own| own.block == block) {
        spreads.push(first + 2);
        first += 2 + own.slopes();
    }
    let mut names = assumptions.ties.iter().flat_map(|own| &own.parameters);
    !names.any(|own| own.kind == Kind::Law && own.block == block + 1 && spreads.contains(&own.item))
}

/// The log-likelihood less a `cost` for each degree of freedom. A form under which the classes
/// collapse loses to any other.
fn merit(fit: &Result<RefinedFit>, cost: f64) -> Result<f64> {
    match fit {
        Ok(own) => Ok(own.log_likelihood - cost * own.degrees_of_freedom),
        Err(Error::Unidentified(_)) => Ok(f64::NEG_INFINITY),
        Err(other) => Err(other.clone()),
    }
}
