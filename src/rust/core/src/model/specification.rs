//! What a model is but for its parameters' values, and the layout of their flat vector.

use super::assumptions::Assumptions;
use super::constraints::Constraints;
use super::directions::Directions;
use crate::dependence::Couplings;
use crate::emission::blocks;
use crate::emission::logspline::smoothing;
use crate::emission::logspline::spline::{Smooth, Spline};
use crate::emission::parametric::Laws;
use crate::emission::tabulated::Emission;
use crate::estep::counts::Counts;
use crate::lanes::lanes;
use crate::latent::logit_update::LatentCounts;
use crate::latent::{logit_update, Latent};
use crate::matrix::{add_scaled, arg_max};
use crate::optimise::scoring;
use crate::rows::grid::Grid;
use serde::{Deserialize, Serialize};

/// All that stays fixed while the likelihood is climbed.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Blueprint {
    #[serde(rename = "link")]
    pub latent: Latent,
    /// The block of each column of codes.
    pub block_of: Vec<usize>,
    pub grids: Vec<Grid>,
    /// Per block, one per class; none for a categorical block.
    pub smooths: Vec<Vec<Smooth>>,
    /// Pseudo-observations per probability, which keep its logit finite.
    pub prior: f64,
    #[serde(default)]
    pub assumptions: Assumptions,
    /// Per law, each class's penalty on its free shape; none for a law of a fixed shape.
    #[serde(default)]
    pub stiffness: Vec<Vec<f64>>,
}

/// The parameters are the latent process's, then each tabulated block's emissions class by class,
/// then the parametric laws', then the groups'. A parametric block's emissions are empty.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(from = "Blueprint", into = "Blueprint")]
pub struct Specification {
    pub plan: Blueprint,
    pub emissions: Vec<Emission>,
    pub laws: Laws,
    pub couplings: Couplings,
    pub constraints: Constraints,
    /// Each block's first row in a table of cells, then the number of rows.
    first_cells: Vec<usize>,
    /// Each column's first row in a table of cells.
    pub column_offsets: Vec<usize>,
}

/// The parameters on which one cell's log-probability in one class depends.
pub struct CellRun<'a> {
    /// The cell's row in a table of cells.
    pub cell: usize,
    pub class: usize,
    /// The first parameter, and the loadings from there on.
    pub start: usize,
    pub values: &'a [f64],
}

impl From<Blueprint> for Specification {
    fn from(plan: Blueprint) -> Self {
        let mut emissions: Vec<Emission> = Vec::new();
        let mut first_cells = vec![0];
        for (block, (grid, smooths)) in plan.grids.iter().zip(&plan.smooths).enumerate() {
            first_cells.push(first_cells[block] + grid.cells() + 1);
            let is_tabulated = plan.assumptions.family_of(block).is_none();
            for class in 0..plan.latent.classes {
                emissions.push(Emission {
                    offset: emissions
                        .last()
                        .map_or(plan.latent.size(), |last| last.span().end),
                    atoms: if is_tabulated { grid.atoms } else { 0 },
                    spline: smooths
                        .get(class)
                        .map(|smooth| Spline::new(smooth.clone(), grid)),
                });
            }
        }
        let column_offsets = plan
            .block_of
            .iter()
            .map(|&block| first_cells[block])
            .collect();
        let end = emissions.last().map_or(0, |last| last.span().end);
        let mut spec = Self {
            laws: Laws::new(
                &plan.assumptions.families,
                &plan.stiffness,
                &plan.block_of,
                plan.latent.classes,
                end,
            ),
            couplings: Couplings::default(),
            constraints: Constraints::default(),
            plan,
            emissions,
            first_cells,
            column_offsets,
        };
        spec.couplings = Couplings::new(&spec.plan, spec.laws.span.end);
        // A fit begins by reporting any error here, and no later layout can add one.
        spec.constraints = Constraints::new(&spec).unwrap_or_default();
        spec
    }
}

impl From<Specification> for Blueprint {
    fn from(spec: Specification) -> Self {
        spec.plan
    }
}

impl Specification {
    /// A specification in which every cell has a probability of its own.
    pub fn saturated(
        latent: Latent,
        block_of: Vec<usize>,
        cells: impl Iterator<Item = usize>,
        prior: f64,
    ) -> Self {
        let grids: Vec<Grid> = cells.map(Grid::categorical).collect();
        Blueprint {
            latent,
            block_of,
            smooths: vec![Vec::new(); grids.len()],
            grids,
            prior,
            assumptions: Assumptions::default(),
            stiffness: Vec::new(),
        }
        .into()
    }

    pub fn assuming(self, assumptions: Assumptions) -> Self {
        Blueprint {
            assumptions,
            ..self.plan
        }
        .into()
    }

    #[inline(always)]
    pub fn is_rowwise(&self) -> bool {
        self.plan.assumptions.is_rowwise()
    }

    pub fn latent(&self) -> Latent {
        self.plan.latent
    }

    pub fn classes(&self) -> usize {
        self.plan.latent.classes
    }

    pub fn lanes(&self) -> usize {
        lanes(self.classes())
    }

    pub fn blocks(&self) -> usize {
        self.plan.grids.len()
    }

    pub fn size(&self) -> usize {
        self.couplings.span.end
    }

    /// Whether any smoothness is chosen from the data.
    pub fn is_smooth(&self) -> bool {
        self.has_splines() || self.plan.assumptions.has_free_shapes()
    }

    pub fn has_splines(&self) -> bool {
        self.emissions
            .iter()
            .any(|emission| emission.spline.is_some())
    }

    #[inline(always)]
    pub fn emission(&self, block: usize, class: usize) -> &Emission {
        &self.emissions[block * self.classes() + class]
    }

    /// The length of a table of cells: a padded row over classes per cell.
    pub fn table_size(&self) -> usize {
        self.first_cells[self.blocks()] * self.lanes()
    }

    pub fn zero_counts(&self) -> Counts {
        Counts {
            log_likelihood: 0.0,
            cells: vec![0.0; self.table_size()],
            latent: LatentCounts::zeros(&self.latent()),
            laws: Vec::new(),
            couplings: Vec::new(),
        }
    }

    /// Adds `masses`, one per class, to each of a row's cells in a table of `counts`.
    #[inline(always)]
    pub fn add_to_cells(&self, codes: &[u16], masses: &[f64], counts: &mut [f64]) {
        let lanes = self.lanes();
        for (&code, offset) in codes.iter().zip(&self.column_offsets) {
            add_scaled(&mut counts[(offset + code as usize) * lanes..], 1.0, masses);
        }
    }

    /// The places in a table of cells of emission `index`'s cells, missing one last.
    pub fn slots(&self, index: usize) -> impl Iterator<Item = usize> {
        let (block, class, lanes) = (index / self.classes(), index % self.classes(), self.lanes());
        (self.first_cells[block]..self.first_cells[block + 1]).map(move |cell| cell * lanes + class)
    }

    /// Every cell's run in every class. A missing cell has none.
    pub fn runs(&self) -> impl Iterator<Item = CellRun<'_>> {
        let emissions = self.emissions.iter().enumerate();
        emissions.flat_map(move |(index, emission)| {
            (0..emission.cells()).filter_map(move |cell| {
                emission.run(cell).map(|(start, values)| CellRun {
                    cell: self.first_cells[index / self.classes()] + cell,
                    class: index % self.classes(),
                    start,
                    values,
                })
            })
        })
    }

    /// Emission `index`'s expected counts, with the pseudo-observations.
    pub fn counts_of(&self, counts: &Counts, index: usize) -> Vec<f64> {
        let grid = &self.plan.grids[index / self.classes()];
        let slots = self.slots(index).take(grid.cells()).enumerate();
        slots
            .map(|(cell, slot)| {
                counts.cells[slot]
                    + if cell < grid.atoms {
                        self.plan.prior
                    } else {
                        1e-30
                    }
            })
            .collect()
    }

    /// Each class's share of the answers.
    pub fn occupancy(&self, counts: &Counts) -> Vec<f64> {
        let mut shares = vec![0.0; self.classes()];
        for index in 0..self.emissions.len() {
            shares[index % self.classes()] += self.counts_of(counts, index).iter().sum::<f64>();
        }
        crate::matrix::normalise(&mut shares);
        shares
    }

    /// The expected count behind each parameter that is the logit of a probability.
    pub fn counts_by_parameter(&self, counts: &Counts) -> Vec<f64> {
        let mut all = counts.latent.by_parameter(&self.latent(), self.plan.prior);
        for (index, emission) in self.emissions.iter().enumerate() {
            all.resize(emission.offset, 0.0);
            all.extend(&self.counts_of(counts, index)[..emission.atoms]);
        }
        all
    }

    /// The M-step.
    pub fn update(&self, theta: &[f64], counts: &Counts) -> Vec<f64> {
        let mut next = theta.to_vec();
        logit_update::update(
            &self.latent(),
            &counts.latent,
            self.plan.prior,
            &mut next[..self.latent().size()],
        );
        for (index, emission) in self.emissions.iter().enumerate() {
            if !counts.couplings.is_empty() && self.couplings.is_associated(index / self.classes())
            {
                continue;
            }
            emission.update(
                &self.counts_of(counts, index),
                &mut next[emission.span()],
                1,
            );
        }
        self.couplings.update(self, &counts.couplings, &mut next);
        if !self.plan.assumptions.is_empty() {
            scoring::step(self, theta, counts, &mut next);
            self.constraints.impose_linear(&mut next);
            self.constraints.pool_probabilities(self, counts, &mut next);
        }
        next
    }

    /// The specification under the lighter penalties on which density intervals rest.
    pub fn undersmoothed(&self, counts: &Counts) -> Self {
        let mut plan = self.plan.clone();
        for (index, emission) in self.emissions.iter().enumerate() {
            let Some(spline) = &emission.spline else {
                continue;
            };
            let (block, class) = (index / self.classes(), index % self.classes());
            let counts = &self.counts_of(counts, index)[emission.atoms..];
            let light = smoothing::light_penalty(spline, &self.plan.grids[block], counts);
            let smooth = &mut plan.smooths[block][class];
            (smooth.penalty, smooth.anchor) = (light, None);
        }
        plan.into()
    }

    /// The specification whose penalties lie a `share` of the way to those of `other`.
    pub fn with_penalties_towards(&self, other: &Self, share: f64) -> Self {
        let mut plan = self.plan.clone();
        let targets = other.plan.smooths.iter().flatten();
        for (smooth, target) in plan.smooths.iter_mut().flatten().zip(targets) {
            smooth.penalty += share * (target.penalty - smooth.penalty);
        }
        plan.into()
    }

    /// The parameters left once each distribution's largest is held fixed.
    pub fn free(&self, theta: &[f64]) -> Vec<usize> {
        let latent = self.latent();
        let mut free = Vec::new();
        for logit in 0..latent.logits() {
            let intercepts: Vec<f64> = theta[latent.span(logit)]
                .iter()
                .step_by(latent.terms)
                .copied()
                .collect();
            let reference = latent.index(logit, arg_max(&intercepts));
            free.extend(
                latent
                    .span(logit)
                    .filter(|at| !(reference..reference + latent.terms).contains(at)),
            );
        }
        free.extend(blocks(self).flat_map(|own| own.free(theta)));
        free.extend(self.couplings.span.clone());
        free
    }

    /// The directions in which those may move under the constraints.
    pub fn directions(&self, theta: &[f64]) -> Directions {
        self.constraints.directions(self, theta)
    }

    /// Whether a class has closed in on a point, where the likelihood has no maximum.
    pub fn has_collapsed(&self, theta: &[f64], counts: &Counts) -> bool {
        let tied = |at| self.constraints.binds_linearly(at);
        self.laws.has_collapsed(theta, &counts.laws, tied)
    }

    /// Which parameters are the log of one probability.
    pub fn log_probabilities(&self) -> Vec<bool> {
        let latent = std::iter::repeat_n(!self.latent().has_covariates(), self.latent().size());
        latent
            .chain(self.emissions.iter().enumerate().flat_map(|(index, own)| {
                let is_term = self.couplings.is_associated(index / self.classes());
                (0..own.size()).map(move |at| at < own.atoms && !is_term)
            }))
            .chain((self.laws.span.start..self.size()).map(|_| false))
            .collect()
    }

    pub fn degrees_of_freedom(&self, theta: &[f64], counts: &Counts) -> f64 {
        let latent = self.latent();
        let constraints = self.free(theta).len() - self.directions(theta).count();
        (latent.logits() * (latent.classes - 1) * latent.terms) as f64 - constraints as f64
            + self.couplings.span.len() as f64
            + blocks(self)
                .map(|own| own.degrees_of_freedom(theta, counts))
                .sum::<f64>()
            + (self.plan.grids.iter().map(|grid| grid.heaping.freedom)).sum::<f64>()
    }
}
