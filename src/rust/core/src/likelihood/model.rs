//! One model of a family, and the ways in which it passes to another family.

use super::counts::Counts;
use super::family::{Blueprint, Family};
use super::grid::Grid;
use super::smoothing;
use crate::error::Result;
use crate::latent::Link;
use crate::runtime::Runtime;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Model {
    pub family: Family,
    pub theta: Vec<f64>,
}

impl Model {
    /// An M-step that also chooses each spline's range, axis and penalty.
    /// `self` needs only the right link; `counts` are of the cells of `grids`.
    pub fn retuned(
        &self,
        grids: &[Grid],
        counts: &Counts,
        spline_size: usize,
        runtime: &Runtime,
    ) -> Result<Self> {
        let family = &self.family;
        let classes = family.classes();
        let mut plan = Blueprint {
            grids: grids.to_vec(),
            smooths: vec![Vec::new(); grids.len()],
            ..family.plan.clone()
        };
        let layout = Family::from(plan.clone());
        let continuous: Vec<usize> = (0..grids.len() * classes)
            .filter(|index| grids[index / classes].intervals() > 0)
            .collect();
        let choices = runtime.map(continuous.len(), |job| {
            let grid = &grids[continuous[job] / classes];
            Ok(smoothing::choose(
                grid,
                &layout.counts_of(counts, continuous[job])[grid.atoms..],
                spline_size,
                family.link().is_chain(),
            ))
        })?;
        for (index, choice) in continuous.iter().zip(&choices) {
            plan.smooths[index / classes].push(choice.spline.smooth.clone());
        }
        let next = Family::from(plan);
        let mut theta = self.theta[..family.link().size()].to_vec();
        theta.resize(next.size(), 0.0);
        for (&index, choice) in continuous.iter().zip(&choices) {
            let emission = &next.emissions[index];
            theta[emission.span()][emission.atoms..].copy_from_slice(&choice.coefficients);
        }
        Ok(Self {
            theta: next.update(&theta, counts),
            family: next,
        })
    }

    /// The model with class `order[k]` renumbered `k`.
    pub fn reordered(&self, order: &[usize]) -> Self {
        let family = &self.family;
        let mut plan = family.plan.clone();
        for smooths in plan
            .smooths
            .iter_mut()
            .filter(|smooths| !smooths.is_empty())
        {
            *smooths = order.iter().map(|&class| smooths[class].clone()).collect();
        }
        let mut theta = family.link().reordered(&self.theta, order);
        for block in 0..family.blocks() {
            order
                .iter()
                .for_each(|&class| theta.extend(&self.theta[family.emission(block, class).span()]));
        }
        Self {
            family: plan.into(),
            theta,
        }
    }

    /// The model under a link with covariates whose slopes are zero, and another prior.
    pub fn extended(&self, terms: usize, prior: f64) -> Self {
        let link = self.family.link();
        let intercepts = self.theta[..link.size()].iter();
        let padded = intercepts.flat_map(|&intercept| {
            (0..terms).map(move |term| if term == 0 { intercept } else { 0.0 })
        });
        Self {
            theta: padded
                .chain(self.theta[link.size()..].iter().copied())
                .collect(),
            family: Blueprint {
                link: Link { terms, ..link },
                prior,
                ..self.family.plan.clone()
            }
            .into(),
        }
    }
}
