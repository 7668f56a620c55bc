//! A family of models, and the layout of the flat vector of parameters that picks one.

use super::counts::Counts;
use super::emission::Emission;
use super::grid::Grid;
use super::link_update::LinkCounts;
use super::spline::{Smooth, Spline};
use super::{link_update, smoothing};
use crate::lanes::lanes;
use crate::latent::Link;
use crate::matrix::{arg_max, Matrix};
use serde::{Deserialize, Serialize};

/// No cell is less likely than this, so a product of 16 cannot underflow.
pub const LOWEST_PROBABILITY: f64 = 1e-13;

/// All that stays fixed while the likelihood is climbed.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Blueprint {
    pub link: Link,
    /// The block of each column of codes.
    pub block_of: Vec<usize>,
    pub grids: Vec<Grid>,
    /// Per block, one per class; none for a categorical block.
    pub smooths: Vec<Vec<Smooth>>,
    /// Pseudo-observations per probability, which keep its logit finite.
    pub prior: f64,
}

/// The parameters are the link's, then each block's emissions class by class.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(from = "Blueprint", into = "Blueprint")]
pub struct Family {
    pub plan: Blueprint,
    pub emissions: Vec<Emission>,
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

impl From<Blueprint> for Family {
    fn from(plan: Blueprint) -> Self {
        let mut emissions: Vec<Emission> = Vec::new();
        let mut first_cells = vec![0];
        for (block, (grid, smooths)) in plan.grids.iter().zip(&plan.smooths).enumerate() {
            first_cells.push(first_cells[block] + grid.cells() + 1);
            for class in 0..plan.link.classes {
                emissions.push(Emission {
                    offset: emissions
                        .last()
                        .map_or(plan.link.size(), |last| last.span().end),
                    atoms: grid.atoms,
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
        Self {
            plan,
            emissions,
            first_cells,
            column_offsets,
        }
    }
}

impl From<Family> for Blueprint {
    fn from(family: Family) -> Self {
        family.plan
    }
}

impl Family {
    /// A family in which every cell has a probability of its own.
    pub fn saturated(
        link: Link,
        block_of: Vec<usize>,
        cells: impl Iterator<Item = usize>,
        prior: f64,
    ) -> Self {
        let grids: Vec<Grid> = cells.map(Grid::categorical).collect();
        Blueprint {
            link,
            block_of,
            smooths: vec![Vec::new(); grids.len()],
            grids,
            prior,
        }
        .into()
    }

    pub fn link(&self) -> Link {
        self.plan.link
    }

    pub fn classes(&self) -> usize {
        self.plan.link.classes
    }

    pub fn lanes(&self) -> usize {
        lanes(self.classes())
    }

    pub fn blocks(&self) -> usize {
        self.plan.grids.len()
    }

    pub fn size(&self) -> usize {
        self.emissions.last().map_or(0, |last| last.span().end)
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
            link: LinkCounts::zeros(&self.link()),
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

    /// The table of cell probabilities, and the penalty at `theta`.
    pub fn table(&self, theta: &[f64]) -> (Vec<f64>, f64) {
        let mut table = vec![0.0; self.table_size()];
        let mut penalty = link_update::penalty(&self.link(), theta, self.plan.prior);
        let mut probabilities = Vec::new();
        for (index, emission) in self.emissions.iter().enumerate() {
            let own = &theta[emission.span()];
            let log_normaliser = emission.fill_probabilities(own, &mut probabilities);
            penalty += emission.penalty(own, log_normaliser, self.plan.prior);
            probabilities.push(1.0);
            for (slot, probability) in self.slots(index).zip(&probabilities) {
                table[slot] = probability.max(LOWEST_PROBABILITY);
            }
        }
        (table, penalty)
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

    /// The M-step.
    pub fn update(&self, theta: &[f64], counts: &Counts) -> Vec<f64> {
        let mut next = theta.to_vec();
        link_update::update(
            &self.link(),
            &counts.link,
            self.plan.prior,
            &mut next[..self.link().size()],
        );
        for (index, emission) in self.emissions.iter().enumerate() {
            emission.update(
                &self.counts_of(counts, index),
                &mut next[emission.span()],
                1,
            );
        }
        next
    }

    /// The gradient of the penalised log-likelihood, by Fisher's identity.
    pub fn gradient(&self, theta: &[f64], counts: &Counts) -> Vec<f64> {
        let mut gradient =
            link_update::gradient(&self.link(), theta, &counts.link, self.plan.prior);
        for (index, emission) in self.emissions.iter().enumerate() {
            gradient
                .extend(emission.gradient(&self.counts_of(counts, index), &theta[emission.span()]));
        }
        gradient
    }

    /// The information that the data would hold if the classes were known.
    pub fn complete_information(&self, theta: &[f64], counts: &Counts) -> Matrix {
        let mut information = Matrix::zeros(self.size(), self.size());
        link_update::add_information(
            &self.link(),
            theta,
            &counts.link,
            self.plan.prior,
            &mut information,
        );
        for (index, emission) in self.emissions.iter().enumerate() {
            let total = self.counts_of(counts, index).iter().sum();
            emission.add_information(total, &theta[emission.span()], &mut information);
        }
        information
    }

    pub fn penalised(&self, information: &Matrix) -> Matrix {
        let mut penalised = information.clone();
        self.emissions
            .iter()
            .for_each(|emission| emission.add_penalty(&mut penalised));
        penalised
    }

    /// The family under the lighter penalties on which density intervals rest.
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

    /// The family whose penalties lie a `share` of the way to those of `other`.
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
        let link = self.link();
        let mut free = Vec::new();
        for logit in 0..link.logits() {
            let intercepts: Vec<f64> = theta[link.span(logit)]
                .iter()
                .step_by(link.terms)
                .copied()
                .collect();
            let reference = link.index(logit, arg_max(&intercepts));
            free.extend(
                link.span(logit)
                    .filter(|at| !(reference..reference + link.terms).contains(at)),
            );
        }
        for emission in &self.emissions {
            let loadings = emission.mean_run(&theta[emission.span()]);
            let reference = emission.offset + arg_max(&loadings);
            free.extend(emission.span().filter(|&at| at != reference));
        }
        free
    }

    /// Which parameters are the log of one probability.
    pub fn log_probabilities(&self) -> Vec<bool> {
        let link = std::iter::repeat_n(!self.link().has_covariates(), self.link().size());
        link.chain(
            self.emissions
                .iter()
                .flat_map(|own| (0..own.size()).map(|at| at < own.atoms)),
        )
        .collect()
    }

    pub fn degrees_of_freedom(&self, theta: &[f64], counts: &Counts) -> f64 {
        let link = self.link();
        let own = |(index, emission): (usize, &Emission)| {
            emission.degrees_of_freedom(&self.counts_of(counts, index), &theta[emission.span()])
        };
        (link.logits() * (link.classes - 1) * link.terms) as f64
            + self.emissions.iter().enumerate().map(own).sum::<f64>()
            + (self.plan.grids.iter().map(|grid| grid.heaping.freedom)).sum::<f64>()
    }
}
