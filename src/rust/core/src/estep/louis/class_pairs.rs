//! The information lost to not knowing a mixture's classes, one pair of classes at a time.
//!
//! The block of classes `j` and `l` sums `-p_j p_l s_j s_l'` over the rows that either could
//! have given, and that of one class sums `p_j (1 - p_j) s_j s_j'`. Rows are first summed by
//! the cell of one outcome, so each costs one short addition per pair of outcomes.

use crate::emission::logspline::band::WIDTH;
use crate::emission::tabulated::Emission;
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
            let (rows, weights) = doubts
                .filter(|(_, covariance)| covariance.abs() > NEGLIGIBLE_DOUBT)
                .map(|(row, covariance)| (row, covariance * cells.weight(row)))
                .unzip();
            let block = Block {
                spec,
                cells,
                first,
                layout: &layouts[second],
                is_diagonal: first == second,
                rows,
                weights,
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
    /// For each row of a table of cells, its run's first place in its own block and its loadings.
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
                (start - emission.offset, padded)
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

/// Working space that is reused from block to block.
#[derive(Default)]
struct CellSums {
    /// The block's rows' codes, column after column.
    codes: Vec<u16>,
    /// For each cell of one outcome, a sum of another's runs. All are zero between uses.
    sums: Vec<f64>,
}

/// The columns of class `first`, and the rows of the class that has `layout`.
struct Block<'a> {
    spec: &'a Specification,
    cells: &'a Cells,
    first: usize,
    layout: &'a Layout,
    /// Then each pair of outcomes is taken in one order only.
    is_diagonal: bool,
    rows: Vec<usize>,
    /// Their weights in this block.
    weights: Vec<f64>,
}

impl Block<'_> {
    fn add_to(&self, half: &mut Matrix, work: &mut CellSums, runtime: &Runtime) -> Result<()> {
        work.codes.clear();
        for column in 0..self.cells.width {
            let codes = self.rows.iter().map(|&row| self.cells.row(row)[column]);
            work.codes.extend(codes);
        }
        vectorised(
            #[inline(always)]
            || self.add_logit_columns(half, work),
        );
        for column in 0..self.cells.width {
            runtime.check()?;
            vectorised(
                #[inline(always)]
                || self.add_outcome_columns(column, half, work),
            );
        }
        Ok(())
    }

    /// Sums the runs of the outcome in `column` by the rows' `groups`, with `weights`. Returns
    /// the runs' first place in the layout, their length, and the distance between two sums.
    #[inline(always)]
    fn sum_runs(
        &self,
        column: usize,
        (groups, count): (&[u16], usize),
        weights: &[f64],
        (codes, sums): (&[u16], &mut Vec<f64>),
    ) -> [usize; 3] {
        let (places, first) = &self.layout.parts[1 + self.spec.plan.block_of[column]];
        let runs = &self.layout.runs[self.spec.column_offsets[column]..];
        let stride = places.len() + WIDTH - 1;
        sums.resize(sums.len().max(count * stride), 0.0);
        let (codes, sums) = (&codes[column * groups.len()..], &mut sums[..]);
        for ((&group, &code), &weight) in groups.iter().zip(codes).zip(weights) {
            let (start, values) = &runs[code as usize];
            let slots = &mut sums[group as usize * stride + start..][..WIDTH];
            lane_add(&mut rows_of_mut::<WIDTH>(slots)[0], weight, values);
        }
        [*first, places.len(), stride]
    }

    #[inline(always)]
    fn add_logit_columns(&self, half: &mut Matrix, CellSums { codes, sums }: &mut CellSums) {
        let (latent, own_share) = (self.spec.latent(), if self.is_diagonal { 0.5 } else { 1.0 });
        // Neighbouring rows take turns among a few sums, so that none waits for the last.
        const TURNS: usize = 8;
        let turns: Vec<u16> = (0..self.rows.len()).map(|at| (at % TURNS) as u16).collect();
        for term in 0..latent.terms {
            let (mut total, mut weights) = (vec![0.0; self.layout.size], self.weights.clone());
            for (&row, weight) in self.rows.iter().zip(&mut weights) {
                let covariates = self.cells.covariates(row..row + 1);
                *weight *= covariates[term];
                add_scaled(&mut total, own_share * *weight, covariates);
            }
            for column in 0..self.cells.width {
                let [first, length, stride] =
                    self.sum_runs(column, (&turns, TURNS), &weights, (codes, sums));
                for sum in sums.chunks_mut(stride).take(TURNS) {
                    add_scaled(&mut total[first..first + length], 1.0, sum);
                    sum.fill(0.0);
                }
            }
            let column = half.col_mut(latent.index(0, self.first) + term);
            self.layout.scatter(&total, column);
        }
    }

    #[inline(always)]
    fn add_outcome_columns(&self, column: usize, half: &mut Matrix, work: &mut CellSums) {
        let (CellSums { codes, sums }, terms) = (work, self.spec.latent().terms);
        let emission = self
            .spec
            .emission(self.spec.plan.block_of[column], self.first);
        let (own, count) = (
            &codes[column * self.rows.len()..][..self.rows.len()],
            emission.cells() + 1,
        );
        let mut occurs = vec![false; count];
        own.iter().for_each(|&cell| occurs[cell as usize] = true);
        let occurring: Vec<usize> = (0..count).filter(|&cell| occurs[cell]).collect();
        let mut columns = Matrix::zeros(self.layout.size, emission.size());
        let cells = (emission, &occurring[..]);
        if !self.is_diagonal {
            let stride = terms + WIDTH - 1;
            sums.resize(sums.len().max(count * stride), 0.0);
            for ((&cell, &row), &weight) in own.iter().zip(&self.rows).zip(&self.weights) {
                let covariates = self.cells.covariates(row..row + 1);
                add_scaled(&mut sums[cell as usize * stride..], weight, covariates);
            }
            spread(cells, [0, terms, stride], 1.0, sums, &mut columns);
        }
        for other in if self.is_diagonal { column } else { 0 }..self.cells.width {
            let places = self.sum_runs(other, (own, count), &self.weights, (codes, sums));
            let is_own = self.is_diagonal && other == column;
            spread(
                cells,
                places,
                if is_own { 0.5 } else { 1.0 },
                sums,
                &mut columns,
            );
        }
        for (at, place) in emission.span().enumerate() {
            self.layout.scatter(columns.col(at), half.col_mut(place));
        }
    }
}

/// Moves the `sums` of the cells that occur into the `columns` of the parameters they rest on.
#[inline(always)]
fn spread(
    (emission, occurring): (&Emission, &[usize]),
    [first, length, stride]: [usize; 3],
    share: f64,
    sums: &mut [f64],
    columns: &mut Matrix,
) {
    for &cell in occurring {
        // Whole vectors reach past the sum's end, where it is zero.
        let sum = &mut rows_of_mut::<WIDTH>(&mut sums[cell * stride..][..stride])
            [..length.div_ceil(WIDTH)];
        let (start, values) = emission.run(cell).unwrap_or((emission.offset, &[]));
        for (at, sum) in sum.iter_mut().enumerate() {
            let sum = std::mem::take(sum);
            for (column, value) in (start - emission.offset..).zip(values) {
                let target = &mut columns.col_mut(column)[first + WIDTH * at..][..WIDTH];
                lane_add(&mut rows_of_mut::<WIDTH>(target)[0], share * value, &sum);
            }
        }
    }
}
