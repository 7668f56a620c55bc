//! What an E-step leaves: expected counts, and the log-likelihood.

use crate::emission::law::Derivatives;
use crate::lanes::lanes;
use crate::latent::logit_update::LinkCounts;
use crate::latent::Link;
use crate::matrix::add_scaled;
use crate::runtime::Merge;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Counts {
    pub log_likelihood: f64,
    /// Laid out as a family's table of cells.
    pub cells: Vec<f64>,
    pub link: LinkCounts,
    /// Per parametric block and class; empty where the rows' values were not read.
    pub laws: Vec<Derivatives>,
}

impl Counts {
    pub(crate) fn scale(&mut self, factor: f64) {
        self.log_likelihood *= factor;
        self.cells.iter_mut().for_each(|count| *count *= factor);
        self.link.scale(factor);
        self.laws.iter_mut().for_each(|own| own.scale(factor));
    }

    /// Renumbers class `order[k]` as `k`. The logits' information is dropped.
    pub(crate) fn reorder(&mut self, link: &Link, order: &[usize]) {
        let pick = |row: &[f64]| order.iter().map(|&class| row[class]).collect::<Vec<f64>>();
        for row in self
            .cells
            .chunks_mut(lanes(link.classes))
            .chain([&mut self.link.first[..]])
        {
            let picked = pick(row);
            row[..order.len()].copy_from_slice(&picked);
        }
        let rows: Vec<&[f64]> = self.link.moves.chunks(order.len()).collect();
        self.link.moves = order
            .iter()
            .filter_map(|&from| rows.get(from))
            .flat_map(|row| pick(row))
            .collect();
        let blocks = self.laws.chunks(order.len());
        self.laws = blocks
            .flat_map(|own| order.iter().map(|&class| own[class].clone()))
            .collect();
        if link.has_covariates() {
            self.link.score = link.reordered(&self.link.score, order);
            self.link.information.clear();
        }
    }

    /// Expected rows per class, missing outcomes included.
    pub fn class_sizes(&self) -> Vec<f64> {
        let mut sizes = self.link.first.clone();
        self.link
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
        self.link.merge(later.link);
        self.laws.merge(later.laws);
    }
}
