//! The table of the parameters that a fit reports, in the order of its estimates.

use super::assumptions::Assumptions;
use super::specification::Specification;
use crate::emission::law::{Role, Support};
use crate::emission::parametric::{BlockLaw, Laws};
use crate::error::Result;
use crate::latent::{Dynamics, Latent};
use crate::marginal::Census;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Share,
    Transition,
    /// Of a category or a point mass.
    Prob,
    Initial,
    /// A coefficient of the shares or the transitions.
    Beta,
    /// A parameter of a family.
    Law,
    /// The measure of the dependence between two outcomes.
    Pair,
}

/// Numbers count from one, and zero stands for "does not apply".
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Name {
    pub kind: Kind,
    pub class: usize,
    pub block: usize,
    /// The category, the term, the family's parameter, or a pair's second block.
    pub item: usize,
    /// The state that is left.
    pub from: usize,
}

/// A column for each field of `Name`, and more.
#[derive(Debug, Default, Serialize)]
pub struct ParameterTable {
    kind: Vec<Kind>,
    class: Vec<usize>,
    block: Vec<usize>,
    item: Vec<usize>,
    from: Vec<usize>,
    /// A family's own word for its parameter; otherwise empty.
    symbol: Vec<&'static str>,
    /// The scale on which the error of a family's parameter is normal; otherwise empty.
    link: Vec<&'static str>,
    /// NaN unless the constraints settle the value.
    fixed: Vec<f64>,
    /// Of a law's parameter: its regressor, its category (in a multinomial logit, or below a
    /// threshold), and its law's stage.
    regressor: Vec<usize>,
    category: Vec<usize>,
    stage: Vec<usize>,
}

impl ParameterTable {
    /// The table of a model that is yet to be fitted, or that another estimator fitted.
    pub fn planned(census: &Census, latent: Latent, assumptions: Assumptions) -> Result<Self> {
        let atoms = census.marginals.iter().map(|own| own.atoms.len());
        let spec = Specification::saturated(latent, census.schema.block_of.clone(), atoms, 0.0);
        Ok(Self::new(&spec.assuming(assumptions.measured(census)?)))
    }

    pub fn new(spec: &Specification) -> Self {
        let mut table = Self::default();
        for name in names(spec) {
            let law = (name.kind == Kind::Law)
                .then(|| spec.laws.items(name.block - 1).nth(name.item - 1))
                .flatten();
            let own = law.map(|(law, at)| law.reported_as(at));
            let slope = law.and_then(|(law, at)| law.slope_of(at));
            let category = |(law, at): (&BlockLaw, usize)| match law.law.support() {
                Support::Unordered => slope.map_or(at, |own| own.0) + 2,
                _ => (at + 1) * usize::from(law.parameters[at].1 == Role::Threshold),
            };
            table.regressor.push(slope.map_or(0, |own| own.1 + 1));
            table.category.push(law.map_or(0, category));
            table.stage.push(law.map_or(0, |own| own.0.choice.stage()));
            table.kind.push(name.kind);
            table.class.push(name.class);
            table.block.push(name.block);
            table.item.push(name.item);
            table.from.push(name.from);
            let [symbol, link] = match name.kind {
                Kind::Pair => spec.couplings.measure_name([name.block - 1, name.item - 1]),
                _ => own.map_or(["", ""], |(symbol, role)| [symbol, role.link()]),
            };
            table.symbol.push(symbol);
            table.link.push(link);
            table
                .fixed
                .push(spec.constraints.value_of(spec, name).unwrap_or(f64::NAN));
        }
        table
    }
}

fn names(spec: &Specification) -> Vec<Name> {
    let (latent, classes) = (spec.latent(), 1..=spec.classes());
    let mut names = Vec::new();
    let mut add = |kind, class, block, item, from| {
        names.push(Name {
            kind,
            class,
            block,
            item,
            from,
        })
    };
    let states = 1..=if latent.is_chain() { latent.classes } else { 0 };
    classes
        .clone()
        .for_each(|class| add(Kind::Share, class, 0, 0, 0));
    for to in states.clone() {
        states
            .clone()
            .for_each(|from| add(Kind::Transition, to, 0, 0, from));
    }
    for block in 0..spec.blocks() {
        let law = spec.laws.of_block(block);
        let atoms = law.map_or(spec.emission(block, 0).atoms, |own| own.choice.categories);
        for class in classes.clone() {
            (1..=atoms).for_each(|item| add(Kind::Prob, class, block + 1, item, 0));
        }
    }
    if latent.dynamics == Dynamics::Free {
        classes
            .clone()
            .for_each(|class| add(Kind::Initial, class, 0, 0, 0));
    }
    for from in (0..latent.logits()).filter(|_| latent.has_covariates()) {
        for class in classes.clone().skip(1) {
            (1..=latent.terms).for_each(|item| add(Kind::Beta, class, 0, item, from));
        }
    }
    for (own, _, item, class) in of_laws(&spec.laws) {
        add(
            Kind::Law,
            class.map_or(0, |class| class + 1),
            own.choice.block + 1,
            item + 1,
            0,
        );
    }
    for own in &spec.couplings.groups {
        for class in classes.clone() {
            for (i, j) in own.pairs() {
                let blocks = &own.group.blocks;
                add(Kind::Pair, class, blocks[i] + 1, blocks[j] + 1, 0);
            }
        }
    }
    names
}

/// The families' parameters in the table's order: the law, the parameter's position in
/// it and among its block's items, and its class unless it is a threshold. A common slope is listed
/// for every class.
pub fn of_laws(laws: &Laws) -> Vec<(&BlockLaw, usize, usize, Option<usize>)> {
    let mut all = Vec::new();
    for block in laws.blocks.iter().filter(|own| own.choice.stage() == 0) {
        for (item, (own, at)) in laws.items(block.choice.block).enumerate() {
            match own.parameters[at].1 {
                Role::Threshold => all.push((own, at, item, None)),
                _ => all.extend((0..own.places.len()).map(|class| (own, at, item, Some(class)))),
            }
        }
    }
    all
}
