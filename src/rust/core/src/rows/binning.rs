//! From a table's values to the codes of their cells.

use super::cells::Cells;
use super::grid::Grid;
use super::locator::Locator;
use super::table::{segments, Block, Table};
use crate::error::Result;
use crate::estep::rowwise::RowReader;
use crate::marginal::Census;
use crate::memory::require_memory;
use crate::model::assumptions::Assumptions;
use crate::model::instance::Model;
use crate::runtime::Runtime;
use crate::tuning::rows::cells::ROWS_PER_JOB;
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// How values become codes.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Binning {
    pub census: Census,
    pub grids: Vec<Grid>,
    /// The table's column behind each column of codes.
    pub order: Vec<usize>,
    /// Multiplies the weights, so that they sum to the sample's effective size.
    pub scale: f64,
    pub assumptions: Assumptions,
}

impl Binning {
    pub fn new(census: &Census) -> Self {
        Self::outlined(census, census)
    }

    /// `outline` is the census with other sketches. Only ties and rounding are read
    /// from the true ones.
    pub fn outlined(census: &Census, outline: &Census) -> Self {
        let size = census.effective_size();
        let grid = |(at, block): (usize, &Block)| {
            Grid::new(
                &census.marginals[at],
                &outline.marginals[at].spread,
                block,
                size,
            )
        };
        let grids = census.schema.blocks.iter().enumerate().map(grid).collect();
        Self::with_grids(outline, grids)
    }

    pub fn with_grids(census: &Census, grids: Vec<Grid>) -> Self {
        // A table of probabilities must outweigh the faint priors all the same.
        let is_population =
            census.totals.units < 1.001 && grids.iter().all(|grid| grid.intervals() == 0);
        let floor = match census.schema.frequency {
            true if is_population => 1e6,
            true => census.totals.rows,
            false => 0.0,
        };
        let scale = census.effective_size().max(floor) / census.totals.weight;
        Self {
            census: census.clone(),
            grids,
            order: census.canonical_order(),
            scale,
            assumptions: Assumptions::default(),
        }
    }

    /// The cells and values on which `model` was fitted.
    pub fn of_model(census: &Census, model: &Model) -> Self {
        let plan = &model.spec.plan;
        let mut binning = Self::with_grids(census, plan.grids.clone());
        // A large fit ordered its columns by a sample of the rows, not by the census.
        let place = |column: &usize| {
            plan.block_of
                .iter()
                .position(|&own| own == census.schema.block_of[*column])
        };
        binning.order.sort_by_key(place);
        binning.assuming(plan.assumptions.clone())
    }

    /// The same cells, for rows that also carry what `assumptions` need.
    pub fn assuming(mut self, assumptions: Assumptions) -> Self {
        // A parametric law describes every value, however far out.
        for choice in assumptions
            .families
            .iter()
            .filter(|own| own.categories == 0 && !own.has_free_shape())
        {
            self.census.marginals[choice.block].fences = [f64::MIN, f64::MAX];
        }
        Self {
            assumptions,
            ..self
        }
    }

    pub fn for_workers(&self) -> Self {
        Self {
            census: self.census.without_sketches(),
            grids: self.grids.clone(),
            order: self.order.clone(),
            assumptions: self.assumptions.clone(),
            scale: self.scale,
        }
    }

    pub fn block_of(&self) -> Vec<usize> {
        self.order
            .iter()
            .map(|&column| self.census.schema.block_of[column])
            .collect()
    }

    pub fn bin(&self, table: &Table, runtime: &Runtime) -> Result<Cells> {
        let (rows, width, terms) = (table.rows(), self.order.len(), table.design.len());
        let reader = RowReader::new(&self.assumptions, &self.census.schema);
        let depth = if self.assumptions.is_rowwise() {
            reader.depth()
        } else {
            0
        };
        require_memory(
            rows as f64 * (width as f64 / 2.0 + (terms + depth) as f64 + 1.0),
            "the binned rows",
        )?;
        let runs = segments(rows, ROWS_PER_JOB, |_| false);
        let mut codes = vec![0; rows * width];
        let jobs: Vec<_> = codes
            .chunks_mut((runs[0].len() * width).max(1))
            .map(std::sync::Mutex::new)
            .collect();
        runtime.map(jobs.len(), |job| {
            if let Ok(mut codes) = jobs[job].lock() {
                self.fill(table, runs[job].clone(), &mut codes);
            }
            Ok(())
        })?;
        drop(jobs);
        Ok(Cells {
            width,
            terms,
            codes,
            depth,
            values: match depth {
                0 => Vec::new(),
                _ => reader.numbers(table)?,
            },
            weights: table.weights.map_or(Vec::new(), <[f64]>::to_vec),
            scale: self.scale,
            design: (0..rows * terms)
                .map(|at| table.design[at % terms][at / terms])
                .collect(),
            starts: table.starts.map_or(Vec::new(), |at| {
                at.iter().map(|&row| row as usize).collect()
            }),
        })
    }

    fn fill(&self, table: &Table, rows: Range<usize>, codes: &mut [u16]) {
        for (slot, &column) in self.order.iter().enumerate() {
            let block = self.census.schema.block_of[column];
            let locator = Locator::new(
                &self.grids[block],
                &self.census.marginals[block],
                rows.len(),
            );
            let values = table.columns[column];
            for (row, code) in rows
                .clone()
                .zip(codes[slot..].iter_mut().step_by(self.order.len()))
            {
                *code = locator.cell_of(values.value(row)) as u16;
            }
        }
    }
}
