//! The information lost to not knowing a mixture's classes, one pair of classes at a time.
//!
//! The block of classes `j` and `l` sums `-p_j p_l s_j s_l'` over the rows that either could
//! have given, and that of one class sums `p_j (1 - p_j) s_j s_j'`. Rows are first summed by
//! the cell of one outcome, so each costs one short addition per pair of outcomes.

use crate::emission::logspline::band::WIDTH;
use crate::error::Result;
use crate::estep::tabulated::Tabulated;
use crate::lanes::{lane_add, rows_of_mut};
use crate::matrix::{add_scaled, Matrix};
use crate::model::specification::Specification;
use crate::rows::cells::Cells;
use crate::runtime::{vectorised, Runtime};
use crate::tuning::climb::louis_mixture::{NEGLIGIBLE_DOUBT, ROWS_PER_JOB};
use std::ops::Range;

/// Half of the covariance of the uncentred runs: add its transpose.
pub fn half_covariance(model: Tabulated, cells: &Cells, runtime: &Runtime) -> Result<Matrix> {
    let (spec, jobs) = (model.spec, cells.jobs(ROWS_PER_JOB));
    let layouts: Vec<Layout> = (0..spec.classes())
        .map(|class| Layout::new(spec, class))
        .collect();
    runtime.sum(jobs.len(), |job| {
        let posteriors = model.row_posteriors(cells, jobs[job].clone());
        let mut half = Matrix::zeros(spec.size(), spec.size());
        let mut sums = CellSums::default();
        for (first, second) in (0..spec.classes()).flat_map(|j| (0..=j).map(move |l| (j, l))) {
            let rows = jobs[job].clone().zip(posteriors.chunks(spec.lanes()));
            let doubts = rows.map(|(row, own)| {
                let covariance = own[first] * (f64::from(first == second) - own[second]);
                (row, covariance)
            });
            let block = Block {
                spec,
                cells,
                first,
                layout: &layouts[second],
                is_diagonal: first == second,
                rows: doubts
                    .filter(|(_, covariance)| covariance.abs() > NEGLIGIBLE_DOUBT)
                    .map(|(row, covariance)| (row, covariance * cells.weight(row)))
                    .collect(),
            };
            if !block.rows.is_empty() {
                block.add_to(&mut half, &mut sums, runtime)?;
            }
        }
        Ok(half)
    })
}

/// One class's parameters side by side: its logit's, and then each block's.
struct Layout {
    /// Each part's places among the model's parameters, and its first place here.
    parts: Vec<(Range<usize>, usize)>,
    /// With room for a whole run after the last parameter.
    size: usize,
    /// For each row of a table of cells, its run's first place here and its loadings.
    runs: Vec<(usize, [f64; WIDTH])>,
}

impl Layout {
    fn new(spec: &Specification, class: usize) -> Self {
        let (latent, mut runs) = (spec.latent(), Vec::new());
        let mut parts = vec![(latent.index(0, class)..latent.index(0, class + 1), 0)];
        let mut size = latent.terms;
        for block in 0..spec.blocks() {
            let emission = spec.emission(block, class);
            runs.extend((0..=spec.plan.grids[block].cells()).map(|cell| {
                let (start, values) = emission.run(cell).unwrap_or((emission.offset, &[]));
                let mut padded = [0.0; WIDTH];
                padded[..values.len()].copy_from_slice(values);
                (size + start - emission.offset, padded)
            }));
            parts.push((emission.span(), size));
            size += emission.size();
        }
        Self {
            parts,
            size: size + WIDTH,
            runs,
        }
    }

    /// Adds `sum`, which is in this layout, to a column of the whole matrix.
    #[inline(always)]
    fn scatter(&self, sum: &[f64], column: &mut [f64]) {
        for (places, first) in &self.parts {
            add_scaled(&mut column[places.clone()], 1.0, &sum[*first..]);
        }
    }
}

/// For each cell of one outcome, a sum of scores. All are zero between uses.
#[derive(Default)]
struct CellSums {
    sums: Vec<f64>,
    occurs: Vec<bool>,
}

/// The columns of class `first`, and the rows of the class that has `layout`.
struct Block<'a> {
    spec: &'a Specification,
    cells: &'a Cells,
    first: usize,
    layout: &'a Layout,
    /// Then each pair of outcomes is taken in one order only.
    is_diagonal: bool,
    /// With their weights in this block.
    rows: Vec<(usize, f64)>,
}

impl Block<'_> {
    fn add_to(&self, half: &mut Matrix, sums: &mut CellSums, runtime: &Runtime) -> Result<()> {
        vectorised(
            #[inline(always)]
            || self.add_logit_columns(half),
        );
        for column in 0..self.cells.width {
            runtime.check()?;
            vectorised(
                #[inline(always)]
                || self.add_outcome_columns(column, half, sums),
            );
        }
        Ok(())
    }

    /// Adds the runs of a row's outcomes in `columns`.
    #[inline(always)]
    fn add_runs(&self, row: usize, columns: Range<usize>, weight: f64, sum: &mut [f64]) {
        let offsets = &self.spec.column_offsets[columns.clone()];
        for (&code, offset) in self.cells.row(row)[columns].iter().zip(offsets) {
            let (start, values) = &self.layout.runs[offset + code as usize];
            let slots = rows_of_mut::<WIDTH>(&mut sum[*start..start + WIDTH]);
            lane_add(&mut slots[0], weight, values);
        }
    }

    #[inline(always)]
    fn add_logit_columns(&self, half: &mut Matrix) {
        let (latent, own_share) = (self.spec.latent(), if self.is_diagonal { 0.5 } else { 1.0 });
        let mut sums = Matrix::zeros(self.layout.size, latent.terms);
        for &(row, weight) in &self.rows {
            let covariates = self.cells.covariates(row..row + 1);
            for (sum, covariate) in sums.data.chunks_mut(self.layout.size).zip(covariates) {
                add_scaled(sum, own_share * weight * covariate, covariates);
                self.add_runs(row, 0..self.cells.width, weight * covariate, sum);
            }
        }
        for term in 0..latent.terms {
            let column = half.col_mut(latent.index(0, self.first) + term);
            self.layout.scatter(sums.col(term), column);
        }
    }

    #[inline(always)]
    fn add_outcome_columns(&self, column: usize, half: &mut Matrix, work: &mut CellSums) {
        let (block, size) = (self.spec.plan.block_of[column], self.layout.size);
        let (emission, width) = (self.spec.emission(block, self.first), self.cells.width);
        let CellSums { sums, occurs } = work;
        sums.resize(sums.len().max(emission.cells() * size), 0.0);
        occurs.resize(occurs.len().max(emission.cells()), false);
        for &(row, weight) in &self.rows {
            let cell = self.cells.row(row)[column] as usize;
            if cell >= emission.cells() {
                continue;
            }
            let sum = &mut sums[cell * size..][..size];
            occurs[cell] = true;
            if self.is_diagonal {
                self.add_runs(row, column..column + 1, weight / 2.0, sum);
                self.add_runs(row, column + 1..width, weight, sum);
            } else {
                add_scaled(sum, weight, self.cells.covariates(row..row + 1));
                self.add_runs(row, 0..width, weight, sum);
            }
        }
        let mut columns = Matrix::zeros(size, emission.size());
        for (cell, sum) in sums.chunks_mut(size).take(emission.cells()).enumerate() {
            let is_summed = std::mem::take(&mut occurs[cell]);
            if let Some((start, values)) = emission.run(cell).filter(|_| is_summed) {
                for (at, &value) in (start - emission.offset..).zip(values) {
                    add_scaled(columns.col_mut(at), value, sum);
                }
                sum.fill(0.0);
            }
        }
        for (at, place) in emission.span().enumerate() {
            self.layout.scatter(columns.col(at), half.col_mut(place));
        }
    }
}
