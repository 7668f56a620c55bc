//! What the user assumes or knows, beyond the number of classes.

use super::parameters::Name;
use crate::dependence::{check_groups, Group};
use crate::emission::families;
use crate::emission::law::Support;
use crate::emission::parametric::Parametric;
use crate::emission::tilted::reference::Reference;
use crate::error::{Error, Result};
use crate::marginal::{Census, Marginal};
use crate::matrix::Matrix;
use serde::{Deserialize, Serialize};

/// Parameters that are tied to one value.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Tie {
    pub parameters: Vec<Name>,
    /// `None` where the value is estimated.
    pub value: Option<f64>,
    /// The user's words for it.
    pub label: String,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Assumptions {
    pub families: Vec<Parametric>,
    pub ties: Vec<Tie>,
    /// The outcomes that depend on one another within a class.
    pub groups: Vec<Group>,
    /// Takes a logit's coefficients to the user's units, in which ties name them.
    pub scaling: Option<Matrix>,
    /// The classes that some rows are known to be in.
    pub labelled: Vec<usize>,
    /// Whether the user has numbered the classes, so that they are not sorted by share.
    pub numbered: bool,
    /// Whether all rows of a mixture's unit share one class.
    pub panel: bool,
}

impl Assumptions {
    /// Whether a row's cells do not settle its likelihood.
    pub fn is_rowwise(&self) -> bool {
        self.panel
            || !(self.families.is_empty() && self.labelled.is_empty() && self.groups.is_empty())
    }

    pub fn has_regressions(&self) -> bool {
        self.families.iter().any(|own| own.regression.is_some())
    }

    pub fn has_free_shapes(&self) -> bool {
        self.families.iter().any(Parametric::has_free_shape)
    }

    pub fn has_projections(&self) -> bool {
        self.families.iter().any(Parametric::is_projected)
    }

    /// Whether nothing is assumed, as in the paper.
    pub fn is_empty(&self) -> bool {
        !self.is_rowwise() && self.ties.is_empty()
    }

    pub fn family_of(&self, block: usize) -> Option<&Parametric> {
        self.families.iter().find(|own| own.block == block)
    }

    /// Checks the families against the data, and gives each its origin and unit.
    pub fn measured(mut self, census: &Census) -> Result<Self> {
        check_groups(&self.groups, census)?;
        let mut members = self.groups.iter().flat_map(|own| &own.blocks);
        if members.any(|&block| self.family_of(block).is_some()) {
            return Err(Error::Input(
                "An outcome with a family or with regressors cannot be in a group.".into(),
            ));
        }
        for choice in &mut self.families {
            let support = match choice.has_free_shape() {
                true => Some(Support::Real),
                false => families::law_of(choice, false).map(|law| law.support()),
            };
            let block = census.schema.blocks.get(choice.block);
            let suits = support
                .zip(block)
                .filter(|&(support, block)| match support {
                    Support::Ordered | Support::Unordered => block.categories > 1,
                    Support::Successes => block.categories == 0 && !choice.trials.is_empty(),
                    _ => block.categories == 0,
                });
            let Some((support, block)) = suits else {
                return Err(Error::Input(format!(
                    "The family \"{}\" does not suit its outcome.",
                    choice.family
                )));
            };
            if (choice.regression.as_ref()).is_some_and(|own| !own.is_whole()) {
                return Err(Error::Input("A regression lacks its columns.".into()));
            }
            choice.categories = block.categories;
            choice.fences =
                (choice.has_free_shape()).then(|| census.marginals[choice.block].fences);
            (choice.origin, choice.unit) = match support {
                Support::Real => middle_and_width(&census.marginals[choice.block]),
                _ => (0.0, 1.0),
            };
            if choice.is_tilted() && choice.reference.is_none() {
                choice.reference = Some(Reference::new(&census.marginals[choice.block]));
            }
        }
        Ok(self)
    }
}

/// The median and the mean distance from it, which no square can overflow.
fn middle_and_width(marginal: &Marginal) -> (f64, f64) {
    let (spread, middle) = (&marginal.spread, marginal.spread.quantile(0.5));
    let distances = spread.values.iter().zip(&spread.weights);
    let sum: f64 = distances
        .filter(|own| marginal.admits(*own.0))
        .map(|(value, weight)| weight * (value - middle).abs())
        .sum();
    (middle, sum / spread.total())
}
