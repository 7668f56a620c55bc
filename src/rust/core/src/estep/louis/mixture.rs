//! The information lost to not knowing the classes of a mixture of categorical outcomes.
//!
//! It is the posterior covariance of the complete-data score. Rows are first
//! summed by pair of cells, so each costs a few additions per pair of outcomes
//! however many parameters there are.

use crate::error::Result;
use crate::estep::tabulated::Tabulated;
use crate::matrix::{add_scaled, Matrix};
use crate::model::specification::Specification;
use crate::rows::cells::Cells;
use crate::runtime::{vectorised, Runtime};
use crate::tuning::climb::louis_mixture::CERTAIN;
use std::ops::Range;

/// Half of the covariance of the uncentred runs: add its transpose.
pub fn half_covariance(model: Tabulated, cells: &Cells, runtime: &Runtime) -> Result<Matrix> {
    let (spec, classes) = (model.spec, model.spec.classes());
    let jobs = cells.jobs(((1 << 22) / (classes * classes)).clamp(1 << 12, 1 << 18));
    runtime.sum(jobs.len(), |job| {
        let uncertain = UncertainRows::new(model, cells, jobs[job].clone());
        let mut half = Matrix::zeros(spec.size(), spec.size());
        let mut sums = PairSums::default();
        for first in (0..=cells.width).filter(|_| !uncertain.products.is_empty()) {
            for second in first..=cells.width {
                runtime.check()?;
                vectorised(
                    #[inline(always)]
                    || sums.gather(&uncertain, [first, second]),
                );
                sums.spread(spec, [first, second], &mut half);
            }
        }
        Ok(half)
    })
}

/// The rows whose class is in doubt.
struct UncertainRows {
    pairs: usize,
    /// Per row, its weight times each product of two different posteriors.
    products: Vec<f64>,
    /// Column by column. The last stands for the class itself, and has one cell.
    codes: Vec<Vec<u16>>,
    cells: Vec<usize>,
}

impl UncertainRows {
    fn new(model: Tabulated, cells: &Cells, rows: Range<usize>) -> Self {
        let (spec, classes) = (model.spec, model.spec.classes());
        let posteriors = model.row_posteriors(cells, rows.clone());
        let (mut products, mut kept) = (Vec::new(), Vec::new());
        for (row, posterior) in rows.zip(posteriors.chunks(spec.lanes())) {
            if posterior.iter().all(|&mass| mass < CERTAIN) {
                kept.push(row);
                let weight = cells.weight(row);
                (0..classes).for_each(|j| {
                    products.extend(
                        posterior[..j]
                            .iter()
                            .map(|other| weight * other * posterior[j]),
                    )
                });
            }
        }
        let column = |column: usize| {
            kept.iter()
                .map(|&row| cells.row(row).get(column).copied().unwrap_or(0))
                .collect()
        };
        let sizes = spec
            .plan
            .block_of
            .iter()
            .map(|&block| spec.plan.grids[block].cells() + 1);
        Self {
            pairs: classes * (classes - 1) / 2,
            products,
            codes: (0..=cells.width).map(column).collect(),
            cells: sizes.chain([1]).collect(),
        }
    }
}

/// Sums of the rows' products, for the pairs of cells that occur.
#[derive(Default)]
struct PairSums {
    /// One more than each pair of cells' place in `occurring`; zero if it has none.
    places: Vec<u32>,
    occurring: Vec<[u16; 2]>,
    sums: Vec<f64>,
}

impl PairSums {
    #[inline(always)]
    fn gather(&mut self, uncertain: &UncertainRows, [first, second]: [usize; 2]) {
        let (height, pairs) = (uncertain.cells[second], uncertain.pairs);
        self.places.clear();
        self.places.resize(uncertain.cells[first] * height, 0);
        self.occurring.clear();
        self.sums.clear();
        for ((&a, &b), products) in uncertain.codes[first]
            .iter()
            .zip(&uncertain.codes[second])
            .zip(uncertain.products.chunks_exact(pairs))
        {
            let place = &mut self.places[a as usize * height + b as usize];
            if *place == 0 {
                self.occurring.push([a, b]);
                self.sums.resize(self.occurring.len() * pairs, 0.0);
                *place = self.occurring.len() as u32;
            }
            add_scaled(
                &mut self.sums[(*place as usize - 1) * pairs..][..pairs],
                1.0,
                products,
            );
        }
    }

    fn spread(&self, spec: &Specification, columns: [usize; 2], half: &mut Matrix) {
        let classes = spec.classes();
        let share = if columns[0] == columns[1] { 0.5 } else { 1.0 };
        let place =
            |side: usize, cell: u16, class: usize| match spec.plan.block_of.get(columns[side]) {
                Some(&block) => Some(spec.emission(block, class).run(cell as usize)?.0),
                None => Some(class),
            };
        let mut covariance = Matrix::zeros(classes, classes);
        for (&[a, b], sums) in self
            .occurring
            .iter()
            .zip(self.sums.chunks(classes * (classes - 1) / 2))
        {
            covariance.data.fill(0.0);
            for ((j, l), sum) in (0..classes)
                .flat_map(|j| (0..j).map(move |l| (j, l)))
                .zip(sums)
            {
                covariance[(j, j)] += sum;
                covariance[(l, l)] += sum;
                (covariance[(j, l)], covariance[(l, j)]) = (-sum, -sum);
            }
            for (j, l) in (0..classes).flat_map(|j| (0..classes).map(move |l| (j, l))) {
                if let (Some(column), Some(row)) = (place(0, a, j), place(1, b, l)) {
                    half[(row, column)] += share * covariance[(j, l)];
                }
            }
        }
    }
}
