//! What an E-step leaves: expected counts, and the log-likelihood.

use crate::emission::law::Derivatives;
use crate::lanes::lanes;
use crate::latent::logit_update::LatentCounts;
use crate::latent::Latent;
use crate::matrix::add_scaled;
use crate::runtime::Merge;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Counts {
    pub log_likelihood: f64,
    /// Laid out as a specification's table of cells.
    pub cells: Vec<f64>,
    pub latent: LatentCounts,
    /// Per parametric block and class; empty where the rows' values were not read.
    pub laws: Vec<Derivatives>,
    /// Per group of dependent outcomes and class; empty likewise.
    pub couplings: Vec<Vec<f64>>,
}

impl Counts {
    pub(crate) fn scale(&mut self, factor: f64) {
        self.log_likelihood *= factor;
        self.cells.iter_mut().for_each(|count| *count *= factor);
        self.latent.scale(factor);
        self.laws.iter_mut().for_each(|own| own.scale(factor));
        (self.couplings.iter_mut().flatten()).for_each(|sum| *sum *= factor);
    }

    /// Renumbers class `order[k]` as `k`. The logits' information is dropped.
    pub(crate) fn reorder(&mut self, latent: &Latent, order: &[usize]) {
        let pick = |row: &[f64]| order.iter().map(|&class| row[class]).collect::<Vec<f64>>();
        for row in self
            .cells
            .chunks_mut(lanes(latent.classes))
            .chain([&mut self.latent.first[..]])
        {
            let picked = pick(row);
            row[..order.len()].copy_from_slice(&picked);
        }
        let rows: Vec<&[f64]> = self.latent.moves.chunks(order.len()).collect();
        self.latent.moves = order
            .iter()
            .filter_map(|&from| rows.get(from))
            .flat_map(|row| pick(row))
            .collect();
        let blocks = self.laws.chunks(order.len());
        self.laws = blocks
            .flat_map(|own| order.iter().map(|&class| own[class].clone()))
            .collect();
        let groups = self.couplings.chunks(order.len());
        self.couplings = groups
            .flat_map(|own| order.iter().map(|&class| own[class].clone()))
            .collect();
        if latent.has_covariates() {
            self.latent.score = latent.reordered(&self.latent.score, order);
            self.latent.information.clear();
        }
    }

    /// Expected rows per class, missing outcomes included.
    pub fn class_sizes(&self) -> Vec<f64> {
        let mut sizes = self.latent.first.clone();
        self.latent
            .moves
            .chunks(sizes.len())
            .for_each(|row| add_scaled(&mut sizes, 1.0, row));
        sizes
    }
}

impl Merge for Counts {
    fn merge(&mut self, later: Self) {
        self.log_likelihood += later.log_likelihood;
        self.cells.merge(later.cells);
        self.latent.merge(later.latent);
        self.laws.merge(later.laws);
        self.couplings.merge(later.couplings);
    }
}
