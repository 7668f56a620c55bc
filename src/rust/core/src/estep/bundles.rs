//! Neighbouring outcomes as one, whose cells are their combinations.
//!
//! A search passes over the same rows hundreds of times, and its outcomes have few cells. Filling
//! a joint table for each pass then costs less than the look-ups that it spares.

use super::counts::Counts;
use super::dataset::Dataset;
use super::lookup::Lookup;
use super::tabulated::Tabulated;
use crate::error::Result;
use crate::lanes::{lane_add, lane_product, rows_of, rows_of_mut, with_lanes};
use crate::matrix::Matrix;
use crate::model::specification::Specification;
use crate::rows::cells::Cells;
use crate::runtime::Runtime;
use crate::tuning::climb::bundles::{LOOKUPS_PER_CELL, MOST_NUMBERS};
use crate::tuning::climb::tabulated::OUTCOMES_PER_RESCALE;
use std::ops::Range;

/// Rows for models with the cells of one specification.
pub struct Bundled<'a> {
    cells: &'a Cells,
    /// `None` where bundles would not pay.
    bundles: Option<Bundles>,
}

struct Bundles {
    /// Each outcome's place in a table of cells.
    outcomes: Vec<Range<usize>>,
    /// The outcomes in a bundle. The last may have fewer.
    size: usize,
    /// Each bundle's first cell in the joint table, and then that table's length.
    offsets: Vec<usize>,
    rows: Cells,
}

impl<'a> Bundled<'a> {
    pub fn new(spec: &Specification, cells: &'a Cells) -> Self {
        let outcomes: Vec<Range<usize>> = (spec.column_offsets.iter().zip(&spec.plan.block_of))
            .map(|(&first, &block)| first..first + spec.plan.grids[block].cells() + 1)
            .collect();
        let joint_cells = |size: usize| {
            let bundles = outcomes.chunks(size);
            bundles.map(|own| own.iter().map(|cells| cells.len() as f64).product::<f64>())
        };
        let cost = |size: usize| {
            let lookups = cells.rows() * outcomes.len().div_ceil(size);
            lookups as f64 + LOOKUPS_PER_CELL * joint_cells(size).sum::<f64>()
        };
        let fits =
            |&size: &usize| joint_cells(size).sum::<f64>() * spec.lanes() as f64 <= MOST_NUMBERS;
        let size = (1..=OUTCOMES_PER_RESCALE)
            .filter(fits)
            .min_by(|&a, &b| cost(a).total_cmp(&cost(b)))
            .filter(|&size| size > 1 && !spec.latent().is_chain() && !spec.is_rowwise());
        let bundles = size.map(|size| Bundles::new(outcomes.clone(), size, cells));
        Self { cells, bundles }
    }
}

impl Bundles {
    fn new(outcomes: Vec<Range<usize>>, size: usize, cells: &Cells) -> Self {
        let mut offsets = vec![0];
        for bundle in outcomes.chunks(size) {
            let count: usize = bundle.iter().map(Range::len).product();
            offsets.push(offsets[offsets.len() - 1] + count);
        }
        let joined = |(codes, bundle): (&[u16], &[Range<usize>])| {
            let digits = codes.iter().zip(bundle);
            digits.fold(0, |joint, (code, own)| joint * own.len() as u16 + code)
        };
        let rows = cells.codes.chunks(cells.width);
        let codes = rows.flat_map(|row| row.chunks(size).zip(outcomes.chunks(size)).map(joined));
        let rows = Cells {
            width: offsets.len() - 1,
            codes: codes.collect(),
            ..cells.clone()
        };
        Self {
            outcomes,
            size,
            offsets,
            rows,
        }
    }

    /// Multiplies the outcomes' probabilities out, one outcome after another and in place.
    #[inline(always)]
    fn expand<const N: usize>(&self, table: &[[f64; N]], joint: &mut [[f64; N]]) {
        for (bundle, &first) in self.outcomes.chunks(self.size).zip(&self.offsets) {
            let (joint, mut filled) = (&mut joint[first..], 1);
            joint[0] = [1.0; N];
            for own in bundle.iter().map(|cells| &table[cells.clone()]) {
                for earlier in (0..filled).rev() {
                    let factor = joint[earlier];
                    for (product, cell) in joint[earlier * own.len()..].iter_mut().zip(own) {
                        *product = lane_product(factor, cell);
                    }
                }
                filled *= own.len();
            }
        }
    }

    /// The reverse: adds the margins of the `joint` counts to `counts`.
    #[inline(always)]
    fn fold<const N: usize>(&self, joint: &mut [[f64; N]], counts: &mut [[f64; N]]) {
        for (bundle, ends) in self.outcomes.chunks(self.size).zip(self.offsets.windows(2)) {
            let (joint, mut left) = (&mut joint[ends[0]..], ends[1] - ends[0]);
            for cells in bundle.iter().rev() {
                left /= cells.len();
                for earlier in 0..left {
                    let mut total = [0.0; N];
                    let own = &joint[earlier * cells.len()..];
                    for (count, mass) in counts[cells.clone()].iter_mut().zip(own) {
                        lane_add(count, 1.0, mass);
                        lane_add(&mut total, 1.0, mass);
                    }
                    joint[earlier] = total;
                }
            }
        }
    }

    fn counts(&self, model: Tabulated) -> Counts {
        const CACHE_LINE: usize = 64;
        let (lanes, mut counts) = (model.spec.lanes(), model.spec.zero_counts());
        let length = lanes * self.offsets[self.rows.width];
        let mut room = vec![0.0; 2 * length + CACHE_LINE / size_of::<f64>()];
        let skipped = room.as_ptr().align_offset(CACHE_LINE) % (CACHE_LINE / size_of::<f64>());
        let (table, tallies) = room[skipped..].split_at_mut(length);
        with_lanes!(lanes, N => self.expand::<N>(rows_of(model.table), rows_of_mut(table)));
        let lookup = Lookup {
            table,
            offsets: &self.offsets,
            per_rescale: match self.outcomes.len() {
                ..=OUTCOMES_PER_RESCALE => self.rows.width,
                _ => OUTCOMES_PER_RESCALE / self.size,
            },
        };
        let rows = (&self.rows, 0..self.rows.rows());
        counts.log_likelihood = model.count_rows(lookup, rows, tallies, &mut counts.latent);
        with_lanes!(lanes, N => self.fold::<N>(rows_of_mut(tallies), rows_of_mut(&mut counts.cells)));
        counts.scale(self.rows.scale);
        counts
    }
}

impl Dataset for Bundled<'_> {
    fn counts(&self, model: Tabulated, runtime: &Runtime) -> Result<Counts> {
        match &self.bundles {
            Some(bundles) => Ok(bundles.counts(model)),
            None => self.cells.counts(model, runtime),
        }
    }

    fn missing_information(&self, model: Tabulated, runtime: &Runtime) -> Result<(Counts, Matrix)> {
        self.cells.missing_information(model, runtime)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::latent::{Dynamics, Latent};
    use crate::model::testing::assert_close;
    use rand::{rngs::Xoshiro256PlusPlus, RngExt, SeedableRng};

    #[test]
    fn bundles_count_as_their_outcomes_do() {
        let (mut random, runtime) = (Xoshiro256PlusPlus::seed_from_u64(5), &Runtime::new(1));
        for (width, classes) in [(2, 1), (5, 3), (37, 5)] {
            let block_of: Vec<usize> = (0..width).map(|column| column % 2).collect();
            let codes =
                (0..900 * width).map(|at| random.random_range(0..3 + block_of[at % width]) as u16);
            let cells = Cells {
                width,
                codes: codes.collect(),
                weights: (0..900).map(|row| f64::from(1 + row % 3)).collect(),
                scale: 0.5,
                ..Cells::default()
            };
            let latent = Latent {
                classes,
                terms: 1,
                dynamics: Dynamics::None,
            };
            let spec = &Specification::saturated(latent, block_of, [2, 3].into_iter(), 0.01);
            let theta: Vec<f64> = (0..spec.size()).map(|_| random.random()).collect();
            let bundled = Bundled::new(spec, &cells);
            assert!(bundled.bundles.is_some());
            let (value, counts) = bundled.evaluate(spec, &theta, runtime).unwrap();
            let (expected, plain) = cells.evaluate(spec, &theta, runtime).unwrap();
            assert_close(&[value], &[expected], 1e-12);
            assert_close(&counts.cells, &plain.cells, 1e-12);
            assert_close(&counts.latent.first, &plain.latent.first, 1e-12);
        }
    }
}
