//! The covariance of the emissions' score with itself.

use super::carried::{blend, forget_traces, keep_lanes_together, Carried, Lanes};
use super::posterior::{difference, indicator, Stretch};
use crate::lanes::{lane_add, lane_product};
use crate::matrix::{add_scaled, Matrix};
use crate::model::specification::Specification;

const GROUP: usize = 4;

/// What one cell adds to one state's score, over two whole groups of parameters.
#[derive(Clone, Default)]
struct Loading {
    group: usize,
    values: [[f64; GROUP]; 2],
}

pub struct EmissionSweep<const N: usize> {
    carried: Carried<GROUP>,
    /// Per cell and state.
    loadings: Vec<Loading>,
    /// Per cell and state, the covariance of the indicators in the cell's own period.
    within: Vec<[f64; N]>,
}

impl<const N: usize> EmissionSweep<N> {
    pub fn new(spec: &Specification) -> Self {
        let (classes, first) = (spec.classes(), spec.latent().size());
        let cells = spec.table_size() / spec.lanes();
        let mut loadings = vec![Loading::default(); cells * classes];
        for run in spec.runs() {
            let (own, at) = (
                &mut loadings[run.cell * classes + run.class],
                run.start - first,
            );
            own.group = at / GROUP;
            own.values.as_flattened_mut()[at % GROUP..][..run.values.len()]
                .copy_from_slice(run.values);
        }
        Self {
            carried: Carried::new((spec.size() - first).div_ceil(GROUP) + 1, classes, cells),
            loadings,
            within: vec![[0.0; N]; cells * classes],
        }
    }

    #[inline(always)]
    pub fn begin(&mut self, classes: usize, states: &[f64; N], weight: f64, cells: &[usize]) {
        self.carried.clear();
        for &cell in cells {
            self.carried.credit(cell);
            self.observe(classes, states, weight, cell);
        }
    }

    #[inline(always)]
    pub fn advance(&mut self, stretch: Stretch<N>) {
        let classes = stretch.latent.classes;
        forget_traces(&mut self.carried.present);
        for (step, cells) in stretch.periods() {
            self.carry_into(classes, step.contrasts, cells[0]);
            for (column, &cell) in cells.iter().enumerate() {
                if column > 0 {
                    self.carried.credit(cell);
                }
                self.observe(classes, &step.after, stretch.weight, cell);
            }
        }
    }

    /// Takes a step and credits `cell` in one loop, which is most of the work.
    #[inline(always)]
    fn carry_into(&mut self, classes: usize, contrasts: [[f64; N]; N], cell: usize) {
        let Carried { present, by_cell } = &mut self.carried;
        let sums = &mut by_cell[cell * present.len()..][..present.len()];
        let mut earlier = [Lanes([0.0; GROUP]); N];
        let earlier = &mut earlier[..classes - 1];
        for (group, sums) in present
            .chunks_exact_mut(classes - 1)
            .zip(sums.chunks_exact_mut(classes - 1))
        {
            earlier.copy_from_slice(group);
            for to in 1..classes {
                let moved = blend(earlier, |from| contrasts[from][to]);
                group[to - 1].0 = moved;
                lane_add(&mut sums[to - 1].0, 1.0, &moved);
            }
            keep_lanes_together();
        }
    }

    #[inline(always)]
    fn observe(&mut self, classes: usize, states: &[f64; N], weight: f64, cell: usize) {
        let loadings = &self.loadings[cell * classes..][..classes];
        let within = &mut self.within[cell * classes..][..classes];
        let present = &mut self.carried.present[..];
        for (source, (loading, within)) in loadings.iter().zip(within).enumerate() {
            let covariances = lane_product(
                difference(indicator(source), states),
                &[weight * states[source]; N],
            );
            lane_add(within, 1.0, &covariances);
            let groups = &mut present[loading.group * (classes - 1)..];
            let groups = groups[..2 * (classes - 1)].chunks_exact_mut(classes - 1);
            for (group, values) in groups.zip(&loading.values) {
                for state in 1..classes {
                    lane_add(&mut group[state - 1].0, covariances[state], values);
                }
            }
        }
    }

    /// Spreads the sums by cell over the parameters that the cells load on.
    pub fn spread(&self, spec: &Specification, half: &mut Matrix) {
        let (classes, first) = (spec.classes(), spec.latent().size());
        for run in spec.runs() {
            let mut sums = self.carried.sums(run.cell, classes, run.class);
            let within = &self.within[run.cell * classes + run.class];
            for (other, covariance) in self.loadings[run.cell * classes..][..classes]
                .iter()
                .zip(within)
            {
                let target = sums[other.group..].as_flattened_mut();
                add_scaled(target, covariance / 2.0, other.values.as_flattened());
            }
            for (step, &value) in run.values.iter().enumerate() {
                let column = &mut half.col_mut(run.start + step)[first..];
                add_scaled(column, value, sums.as_flattened());
            }
        }
    }
}
