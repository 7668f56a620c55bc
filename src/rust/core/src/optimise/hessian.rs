//! A symmetric matrix as blocks along the diagonal, less a product of low rank.
//!
//! Were a mixture's classes known, no two emissions would share any information. Each doubt about
//! a row's class takes one outer product away. Many outcomes leave few doubts, and Woodbury's
//! identity then solves in time that is linear in the parameters. Any other matrix is one block.

use crate::linalg::Cholesky;
use crate::matrix::{add_product, add_scaled, dot, Matrix};
use crate::model::directions::Directions;
use crate::model::specification::Specification;
use std::ops::Range;

/// `B - U U'`.
#[derive(Clone)]
pub struct Hessian {
    /// The blocks of `B`, each with the parameters that it spans.
    blocks: Vec<(Range<usize>, Matrix)>,
    /// `U`.
    lost: Matrix,
}

impl Hessian {
    pub fn new(blocks: Vec<Matrix>, lost: Matrix) -> Self {
        let mut end = 0;
        let placed = blocks.into_iter().map(|block| {
            end += block.rows;
            (end - block.rows..end, block)
        });
        Self {
            blocks: placed.collect(),
            lost,
        }
    }

    pub fn dense(matrix: Matrix) -> Self {
        let lost = Matrix::zeros(matrix.rows, 0);
        Self::new(vec![matrix], lost)
    }

    /// The entries, if they are all held as such.
    pub fn dense_mut(&mut self) -> Option<&mut Matrix> {
        match &mut self.blocks[..] {
            [(_, matrix)] if self.lost.cols == 0 => Some(matrix),
            _ => None,
        }
    }

    fn block_of(&self, at: usize) -> usize {
        self.blocks.partition_point(|(span, _)| span.end <= at)
    }

    /// With the second derivatives of the smoothness penalty.
    pub fn penalised(&self, spec: &Specification) -> Self {
        let mut penalised = self.clone();
        for emission in spec.emissions.iter().filter(|own| own.spline.is_some()) {
            let (span, block) = &mut penalised.blocks[self.block_of(emission.offset)];
            emission.add_penalty(emission.offset - span.start, block);
        }
        penalised
    }

    /// With parameter `sources[k]` renumbered `k`. Each block's parameters must stay together.
    pub fn reordered(&self, sources: &[usize]) -> Self {
        let block = |run: &[usize]| {
            let (span, block) = &self.blocks[self.block_of(run[0])];
            let places: Vec<usize> = run.iter().map(|at| at - span.start).collect();
            block.select(&places, &places)
        };
        let runs = sources.chunk_by(|&a, &b| self.block_of(a) == self.block_of(b));
        let lost = (self.lost).select(sources, &Vec::from_iter(0..self.lost.cols));
        Self::new(runs.map(block).collect(), lost)
    }

    /// Factors the `free` part, with `diagonal` added. `None` unless that is positive definite.
    /// No direction may leave its block.
    pub fn factor(&self, free: &Directions, diagonal: &[f64]) -> Option<Factor> {
        let mut directions = vec![Directions::default(); self.blocks.len()];
        for direction in &free.0 {
            let block = self.block_of(direction[0].0);
            let within = |&(at, factor): &(usize, f64)| (at - self.blocks[block].0.start, factor);
            directions[block]
                .0
                .push(direction.iter().map(within).collect());
        }
        let mut blocks = Vec::new();
        for ((span, block), free) in self.blocks.iter().zip(directions) {
            let mut restricted = free.restrict(block);
            let added = free.diagonal(diagonal.get(span.clone()).unwrap_or(&vec![0.0; span.len()]));
            for (at, entry) in added.into_iter().enumerate() {
                restricted[(at, at)] += entry;
            }
            blocks.push(BlockFactor {
                span: span.clone(),
                cholesky: Cholesky::in_place(restricted)?,
                free,
            });
        }
        let mut regained = Matrix::zeros(self.lost.rows, self.lost.cols);
        for block in blocks.iter().filter(|_| self.lost.cols > 0) {
            let (first, size) = (block.span.start, block.span.len());
            add_product(
                regained.view_mut().subrows_mut(first, size),
                (block.free).expand(&block.cholesky.inverse(), size).view(),
                self.lost.view().subrows(first, size),
            );
        }
        let mut core = self.lost.cross(&regained).scaled(-1.0);
        (0..core.rows).for_each(|at| core[(at, at)] += 1.0);
        Some(Factor {
            blocks,
            regained,
            core: Cholesky::in_place(core)?,
        })
    }
}

struct BlockFactor {
    span: Range<usize>,
    free: Directions,
    cholesky: Cholesky,
}

/// The inverse `B^-1 + W C^-1 W'`, which is zero for the parameters that are held fixed.
pub struct Factor {
    blocks: Vec<BlockFactor>,
    /// `W = B^-1 U`.
    regained: Matrix,
    /// `C = I - U' W`.
    core: Cholesky,
}

impl Factor {
    pub fn solve(&self, right: &[f64]) -> Vec<f64> {
        let loadings: Vec<f64> = (0..self.regained.cols)
            .map(|column| dot(self.regained.col(column), right))
            .collect();
        let mut solution = self.regained.apply(&self.core.solve(&loadings));
        for BlockFactor {
            span,
            free,
            cholesky,
        } in &self.blocks
        {
            let lengths = cholesky.solve(&free.slopes(&right[span.clone()]));
            add_scaled(
                &mut solution[span.clone()],
                1.0,
                &free.step(&lengths, span.len()),
            );
        }
        solution
    }

    pub fn into_inverse(self) -> Matrix {
        let mut blocks: Vec<Matrix> = (self.blocks.into_iter())
            .map(|own| (own.free).expand(&own.cholesky.into_inverse(), own.span.len()))
            .collect();
        if blocks.len() == 1 && self.regained.cols == 0 {
            return blocks.swap_remove(0);
        }
        let mut inverse = self.core.inverse_form(self.regained);
        let mut first = 0;
        for block in blocks {
            inverse.add_block(first, &block);
            first += block.rows;
        }
        inverse
    }
}

#[cfg(test)]
impl Hessian {
    pub fn entries(&self) -> Matrix {
        let mut entries = self.lost.outer(&self.lost).scaled(-1.0);
        for (span, block) in &self.blocks {
            entries.add_block(span.start, block);
        }
        entries
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::testing::assert_close;

    fn example(doubt: f64) -> Hessian {
        let block = |size: usize| {
            let root =
                Matrix::from_fn(size, size + 2, |i, j| ((3 * i + j * j + size) as f64).sin());
            let mut block = root.outer(&root);
            (0..size).for_each(|at| block[(at, at)] += 1.0);
            block
        };
        let lost = Matrix::from_fn(10, 2, |i, j| doubt * ((i * i + 5 * j) as f64).cos());
        Hessian::new([3, 1, 4, 2].map(block).to_vec(), lost)
    }

    #[test]
    fn blocks_solve_and_invert_as_their_entries_do() {
        let (parted, free) = (example(0.3), Directions::along([0, 2, 4, 5, 7, 8, 9]));
        let diagonal: Vec<f64> = (0..10).map(|at| f64::from(at) / 7.0).collect();
        let mut entries = free.restrict(&parted.entries());
        for (at, entry) in free.diagonal(&diagonal).into_iter().enumerate() {
            entries[(at, at)] += entry;
        }
        let expected = free.expand(&crate::linalg::inverse(&entries).unwrap(), 10);
        for hessian in [Hessian::dense(parted.entries()), parted] {
            let factor = hessian.factor(&free, &diagonal).unwrap();
            assert_close(&factor.solve(&diagonal), &expected.apply(&diagonal), 1e-12);
            assert_close(&factor.into_inverse().data, &expected.data, 1e-12);
        }
    }

    #[test]
    fn a_loss_that_outweighs_the_blocks_has_no_factor() {
        assert!(example(3.0)
            .factor(&Directions::along(0..10), &[])
            .is_none());
    }

    #[test]
    fn reordering_moves_the_entries() {
        let (parted, sources) = (example(0.3), [2, 0, 1, 8, 9, 3, 4, 5, 6, 7]);
        let expected = parted.entries().select(&sources, &sources);
        assert_close(
            &parted.reordered(&sources).entries().data,
            &expected.data,
            1e-14,
        );
    }
}
