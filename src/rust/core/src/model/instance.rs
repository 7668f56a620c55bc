//! A specification with values for its parameters, and how it passes to another.

use super::specification::{Blueprint, Specification};
use crate::emission::law::Role;
use crate::emission::logspline::plain::prefer_normal;
use crate::emission::logspline::smoothing::{self, Smoothed};
use crate::emission::parametric::BlockLaw;
use crate::error::Result;
use crate::estep::counts::Counts;
use crate::latent::Latent;
use crate::matrix::decreasing_order;
use crate::rows::grid::Grid;
use crate::runtime::Runtime;
use crate::tuning::emission::shaped::NORMAL_PENALTY;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Model {
    #[serde(rename = "family")]
    pub spec: Specification,
    pub theta: Vec<f64>,
}

impl Model {
    /// An M-step that also chooses the heaping and each spline's form.
    /// `self` needs only the right latent process; `counts` are of the cells of `grids`.
    pub fn retuned(
        &self,
        grids: &[Grid],
        counts: &Counts,
        spline_size: usize,
        runtime: &Runtime,
    ) -> Result<Self> {
        let spec = &self.spec;
        let classes = spec.classes();
        let mut plan = Blueprint {
            grids: grids.to_vec(),
            smooths: vec![Vec::new(); grids.len()],
            ..spec.plan.clone()
        };
        let layout = Specification::from(plan.clone());
        let continuous: Vec<usize> = (0..grids.len())
            .filter(|&block| grids[block].intervals() > 0)
            .filter(|&block| spec.laws.of_block(block).is_none())
            .collect();
        // Three outcomes must be left to tell the classes apart.
        let spare = grids.len().saturating_sub(3);
        let mut chosen = runtime.map(continuous.len(), |job| {
            let (block, grid) = (continuous[job], &grids[continuous[job]]);
            let counts: Vec<Vec<f64>> = (block * classes..(block + 1) * classes)
                .map(|index| layout.counts_of(counts, index).split_off(grid.atoms))
                .collect();
            let in_chain = spec.latent().is_chain();
            let mut smoothed = Smoothed::choose(grid, &counts, spline_size, in_chain);
            if spec.couplings.of_block(block).is_some() {
                let cost = counts.iter().flatten().sum::<f64>().ln() / 2.0;
                for (choice, counts) in smoothed.choices.iter_mut().zip(&counts) {
                    prefer_normal(choice, &smoothed.grid, counts, cost);
                }
            }
            let may_pool = spare > 0 && classes > 1;
            let pooled = may_pool.then(|| smoothing::pooled(&smoothed, &counts, spare));
            for (choice, counts) in smoothed.choices.iter_mut().zip(&counts) {
                choice.thin(&smoothed.grid, counts);
            }
            Ok((smoothed, pooled.flatten()))
        })?;
        let gains: Vec<f64> = (chosen.iter())
            .map(|(_, pooled)| pooled.as_ref().map_or(0.0, |own| own.0))
            .collect();
        for job in decreasing_order(&gains).into_iter().take(spare) {
            if let (smoothed, Some((_, pooled))) = &mut chosen[job] {
                smoothed.choices.fill(pooled.clone());
            }
        }
        for (&block, (Smoothed { grid, choices }, _)) in continuous.iter().zip(&chosen) {
            plan.grids[block] = grid.clone();
            plan.smooths[block] = (choices.iter().map(|own| own.spline.smooth.clone())).collect();
        }
        let next = Specification::from(plan);
        let mut theta = self.theta[..spec.latent().size()].to_vec();
        theta.resize(next.laws.span.start, 0.0);
        theta.extend(&self.theta[spec.laws.span.start..]);
        for (&block, (Smoothed { choices, .. }, _)) in continuous.iter().zip(&chosen) {
            for (class, choice) in choices.iter().enumerate() {
                let emission = next.emission(block, class);
                theta[emission.span()][emission.atoms..].copy_from_slice(&choice.coefficients);
            }
        }
        let mut updated = next.update(&theta, counts);
        if !next.plan.assumptions.has_free_shapes() {
            return Ok(Self {
                theta: updated,
                spec: next,
            });
        }
        // The errors were summed at the laws' earlier parameters.
        updated[next.laws.span.clone()].copy_from_slice(&theta[next.laws.span.clone()]);
        let model = Self {
            theta: updated,
            spec: next,
        };
        Ok(model.reshaped(counts))
    }

    /// Chooses each free error law's penalty and shape. One that has none yet starts as normal.
    fn reshaped(&self, counts: &Counts) -> Self {
        let (laws, classes) = (&self.spec.laws, self.spec.classes());
        let normal = |own: &BlockLaw| {
            vec![NORMAL_PENALTY; classes * usize::from(own.choice.has_free_shape())]
        };
        let (mut stiffness, mut theta) = (
            laws.blocks.iter().map(normal).collect::<Vec<_>>(),
            self.theta.clone(),
        );
        for (index, ((own, class), sums)) in laws.by_class().zip(&counts.laws).enumerate() {
            let unpacked = own.unpacked(&self.theta, class);
            let choose = || own.law.smoothed(own.read(&unpacked), sums);
            let is_free = !(own.stiffness.is_empty() || own.choice.stays_normal);
            if let Some(choice) = is_free.then(choose).flatten() {
                let places = own.places[class].iter().zip(&own.parameters);
                let shapes = places.filter(|(_, own)| own.1 == Role::Shape);
                (shapes.zip(choice.shape.into_iter().chain(std::iter::repeat(0.0))))
                    .for_each(|((&at, _), value)| theta[at] = value);
                stiffness[index / classes][class] = choice.penalty;
            }
        }
        let spec = Specification::from(Blueprint {
            stiffness,
            ..self.spec.plan.clone()
        });
        let model = Self {
            spec: self.spec.clone(),
            theta,
        };
        model.carried(spec)
    }

    /// The same values under a `spec` whose laws have more parameters. Those start at zero.
    pub fn carried(&self, spec: Specification) -> Self {
        let laws = &self.spec.laws;
        let mut theta = self.theta[..laws.span.start].to_vec();
        theta.resize(spec.laws.span.end, 0.0);
        theta.extend(&self.theta[laws.span.end..]);
        spec.laws.carry(laws, &self.theta, &mut theta);
        Self { spec, theta }
    }

    /// The model with class `order[k]` renumbered `k`.
    pub fn reordered(&self, order: &[usize]) -> Self {
        let spec = &self.spec;
        let mut plan = spec.plan.clone();
        for smooths in plan
            .smooths
            .iter_mut()
            .filter(|smooths| !smooths.is_empty())
        {
            *smooths = order.iter().map(|&class| smooths[class].clone()).collect();
        }
        for own in plan.stiffness.iter_mut().filter(|own| !own.is_empty()) {
            *own = order.iter().map(|&class| own[class]).collect();
        }
        let mut theta = spec.latent().reordered(&self.theta, order);
        for block in 0..spec.blocks() {
            order
                .iter()
                .for_each(|&class| theta.extend(&self.theta[spec.emission(block, class).span()]));
        }
        theta.extend(spec.laws.reordered(&self.theta, order));
        theta.extend(spec.couplings.reordered(&self.theta, order));
        Self {
            spec: plan.into(),
            theta,
        }
    }

    /// The model under a process with covariates whose slopes are zero, and another prior.
    pub fn extended(&self, terms: usize, prior: f64) -> Self {
        let latent = self.spec.latent();
        let intercepts = self.theta[..latent.size()].iter();
        let padded = intercepts.flat_map(|&intercept| {
            (0..terms).map(move |term| if term == 0 { intercept } else { 0.0 })
        });
        Self {
            theta: padded
                .chain(self.theta[latent.size()..].iter().copied())
                .collect(),
            spec: Blueprint {
                latent: Latent { terms, ..latent },
                prior,
                ..self.spec.plan.clone()
            }
            .into(),
        }
    }
}
