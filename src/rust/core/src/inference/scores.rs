//! Each row's score given the earlier rows of its unit, by differentiating the filter.

use super::groups::{GroupSums, Grouping};
use crate::error::Result;
use crate::estep::rowwise::RowScorer;
use crate::estep::tabulated::Tabulated;
use crate::latent::Lattice;
use crate::matrix::{add_scaled, Matrix};
use crate::memory::require_memory;
use crate::model::instance::Model;
use crate::rows::binning::Binning;
use crate::rows::cells::Cells;
use crate::rows::source::Pass;
use crate::rows::table::Table;
use crate::runtime::{vectorised, Runtime};
use serde::{Deserialize, Serialize};

pub struct Scored<'a> {
    pub unit: usize,
    pub row: usize,
    pub period: usize,
    /// The scaled weight.
    pub weight: f64,
    pub predicted: &'a [f64],
    pub filtered: &'a [f64],
    /// The derivatives of the log-likelihood of this row, given the earlier ones.
    pub score: &'a [f64],
    /// The derivatives of the log of `filtered`, a column per class.
    pub sensitivity: &'a Matrix,
}

pub fn for_each_score(
    model: &Model,
    cells: &Cells,
    runtime: &Runtime,
    visit: &mut dyn FnMut(&Scored),
) -> Result<()> {
    let Model { spec, theta } = model;
    let tabulated = Tabulated {
        spec,
        theta,
        table: &spec.table(theta).0,
    };
    let (mut lattice, mut filter) = (tabulated.lattice(), Filter::new(tabulated));
    for unit in 0..cells.units() {
        let rows = cells.unit(unit);
        tabulated.smooth(cells, rows.clone(), &mut lattice)?;
        for (period, row) in rows.enumerate() {
            if row % 64 == 0 {
                runtime.check()?;
            }
            let filtered = lattice.filtered_at(period);
            vectorised(
                #[inline(always)]
                || {
                    filter.predict(&lattice, period, cells.covariates(row..row + 1));
                    filter.observe(cells, row, filtered);
                },
            );
            let Filter {
                predicted,
                score,
                sensitivity,
                ..
            } = &filter;
            visit(&Scored {
                unit,
                row,
                period,
                weight: cells.scale * cells.weight(row),
                predicted,
                filtered,
                score,
                sensitivity,
            });
        }
    }
    Ok(())
}

struct Filter<'a> {
    model: Tabulated<'a>,
    scorer: RowScorer<'a>,
    initial_scores: Matrix,
    predicted: Vec<f64>,
    score: Vec<f64>,
    sensitivity: Matrix,
    earlier: Matrix,
}

impl<'a> Filter<'a> {
    fn new(model: Tabulated<'a>) -> Self {
        let (size, classes) = (model.spec.size(), model.spec.classes());
        Self {
            model,
            scorer: RowScorer::new(model),
            initial_scores: Matrix::default(),
            predicted: vec![0.0; classes],
            score: vec![0.0; size],
            sensitivity: Matrix::zeros(size, classes),
            earlier: Matrix::zeros(size, classes),
        }
    }

    #[inline(always)]
    fn predict(&mut self, lattice: &Lattice, period: usize, covariates: &[f64]) {
        let latent = lattice.latent;
        lattice.fill_predicted(period, &mut self.predicted);
        if period > 0 && !latent.is_chain() {
            return;
        }
        std::mem::swap(&mut self.sensitivity, &mut self.earlier);
        self.sensitivity.data.fill(0.0);
        if period == 0 {
            if latent.has_covariates() || self.initial_scores.rows == 0 {
                self.initial_scores = latent.initial_scores(self.model.theta, covariates);
            }
            for class in 0..latent.classes {
                add_scaled(
                    self.sensitivity.col_mut(class),
                    1.0,
                    self.initial_scores.col(class),
                );
            }
            return;
        }
        for (from, moves) in lattice.moves(period).chunks(lattice.lanes).enumerate() {
            for to in 0..latent.classes {
                let origin = lattice.filtered_at(period - 1)[from] * moves[to] / self.predicted[to];
                add_scaled(self.sensitivity.col_mut(to), origin, self.earlier.col(from));
                latent.add_score(
                    latent.leaving(from),
                    to,
                    moves,
                    covariates,
                    origin,
                    self.sensitivity.col_mut(to),
                );
            }
        }
    }

    #[inline(always)]
    fn observe(&mut self, cells: &Cells, row: usize, filtered: &[f64]) {
        self.score.fill(0.0);
        for (class, &mass) in filtered.iter().enumerate() {
            let own = self.sensitivity.col_mut(class);
            self.scorer.add(cells, row, class, own);
            add_scaled(&mut self.score, mass, own);
        }
        for class in 0..filtered.len() {
            add_scaled(self.sensitivity.col_mut(class), -1.0, &self.score);
        }
    }
}

/// Sums the middle of the sandwich, and counts its groups.
#[derive(Serialize, Deserialize)]
pub struct ScorePass {
    pub binning: Binning,
    pub model: Model,
}

impl Pass for ScorePass {
    const NAME: &'static str = "scores";
    type Output = (Matrix, f64);

    fn run(&self, table: &Table, runtime: &Runtime) -> Result<Self::Output> {
        let size = self.model.spec.size();
        require_memory((size * size) as f64, "the robust covariance")?;
        let census = &self.binning.census;
        let grouping = Grouping::of_part(table, census.schema.frequency, &census.totals);
        let mut sums = GroupSums::new(size);
        for_each_score(
            &self.model,
            &self.binning.bin(table, runtime)?,
            runtime,
            &mut |row| {
                sums.add(grouping.of(row.unit, row.row), row.weight, row.score);
            },
        )?;
        Ok(sums.finish())
    }
}
