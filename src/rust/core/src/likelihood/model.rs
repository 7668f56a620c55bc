//! A family of models, and the flat vector of parameters that picks one.

use super::emission::Emission;
use super::expectation::Counts;
use super::grid::Grid;
use super::spline::{Smooth, Spline};
use super::{link_update, smoothing};
use crate::error::Result;
use crate::latent::{lanes, Link};
use crate::matrix::{arg_max, Matrix};
use crate::runtime::Runtime;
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

    /// The places in such a table of emission `index`'s cells, missing one last.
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
            plan.smooths[block][class].penalty = light;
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
    }
}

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
