//! The information lost to not knowing a chain's states, in one forward sweep.
//!
//! Given the outcomes, the states are again a Markov chain. The sweep carries
//! each state's share of the centred score so far, so that its covariance with
//! every new term is one scaled addition. A mixture with covariates is a chain
//! of one period.

use super::cells::Cells;
use super::expectation::Tabulated;
use super::model::Family;
use crate::error::Result;
use crate::latent::{lane_add, rows_of, rows_of_mut, Lattice, Link, MOST_CLASSES};
use crate::matrix::{add_scaled, dot, Matrix};
use crate::runtime::{require_memory, vectorised, Runtime};
use std::ops::Range;

/// Score vectors are padded to a multiple of this.
const CHUNK: usize = 4;
/// Periods between looks for an interrupt, and for scores about to become denormal.
const STRETCH: usize = 64;

/// Half of the covariance of the uncentred runs: add its transpose.
pub fn half_covariance(model: Tabulated, cells: &Cells, runtime: &Runtime) -> Result<Matrix> {
    let (family, link) = (model.family, model.family.link());
    require_memory(
        2.0 * (family.size() * family.table_size()) as f64,
        "the information matrix",
    )?;
    let jobs = cells.jobs(1 << 15);
    let sum_job = |job: usize, lattice: &mut Lattice| {
        let mut sweep = Sweep::new(family);
        let mut initial_scores = Matrix::default();
        for rows in jobs[job]
            .clone()
            .map(|unit| cells.unit(unit))
            .filter(|rows| !rows.is_empty())
        {
            model.smooth(cells, rows.clone(), lattice)?;
            if link.has_covariates() || initial_scores.rows == 0 {
                initial_scores =
                    link.initial_scores(model.theta, cells.covariates(rows.start..rows.start + 1));
            }
            sweep.begin(lattice, &initial_scores, cells.weight(rows.start));
            for first in (0..rows.len()).step_by(STRETCH) {
                runtime.check()?;
                sweep.stretch(
                    lattice,
                    cells,
                    rows.start,
                    first..rows.len().min(first + STRETCH),
                );
            }
        }
        Ok(sweep.finish())
    };
    runtime.sum(jobs.len(), |job| {
        model
            .lattice()
            .with_spare_buffers(runtime, |lattice| sum_job(job, lattice))
    })
}

struct Sweep<'a> {
    family: &'a Family,
    weight: f64,
    smoothed: [f64; MOST_CLASSES],
    /// Given the outcomes: the moves out of one state, and the states that all moves reach.
    onward: [f64; MOST_CLASSES],
    reached: [f64; MOST_CLASSES],
    /// Per state, E[(score so far - its mean) 1(state) | outcomes].
    carried: Matrix,
    next: Matrix,
    /// Half the covariance of the whole score with each of the link's parameters...
    with_link: Matrix,
    /// ...and, a column per cell and state, of the earlier score with that cell's indicator.
    with_cells: Matrix,
    /// Per cell, the covariance of the states' indicators in its own period.
    within_cells: Vec<f64>,
    /// The expected score of this period's move.
    mean: Vec<f64>,
}

#[inline(always)]
fn add_column(target: &mut [f64], factor: f64, source: &[f64]) {
    for (target, source) in rows_of_mut::<CHUNK>(target)
        .iter_mut()
        .zip(rows_of::<CHUNK>(source))
    {
        lane_add(target, factor, source);
    }
}

/// Sums over the states are zero, so the sweep skips the first state's columns.
/// Each state has `width` columns in each run of `classes` states.
fn fill_first_state(sums: &mut Matrix, classes: usize, width: usize) {
    let length = sums.rows * width;
    for run in sums.data.chunks_mut(length * classes) {
        let (first, others) = run.split_at_mut(length);
        first.fill(0.0);
        others
            .chunks(length)
            .for_each(|other| add_scaled(first, -1.0, other));
    }
}

impl<'a> Sweep<'a> {
    fn new(family: &'a Family) -> Self {
        let (height, classes) = (family.size().next_multiple_of(CHUNK), family.classes());
        let cells = family.table_size() / family.lanes();
        Self {
            family,
            weight: 0.0,
            smoothed: [0.0; MOST_CLASSES],
            onward: [0.0; MOST_CLASSES],
            reached: [0.0; MOST_CLASSES],
            carried: Matrix::zeros(height, classes),
            next: Matrix::zeros(height, classes),
            with_link: Matrix::zeros(height, family.link().size()),
            with_cells: Matrix::zeros(height, cells * classes),
            within_cells: vec![0.0; cells * classes * classes],
            mean: vec![0.0; family.link().size()],
        }
    }

    fn begin(&mut self, lattice: &Lattice, scores: &Matrix, weight: f64) {
        self.weight = weight;
        let smoothed = &mut self.smoothed[..scores.cols];
        lattice.fill_smoothed(0, smoothed);
        let mean = scores.apply(smoothed);
        self.carried.data.fill(0.0);
        for (state, &mass) in smoothed.iter().enumerate() {
            let carried = &mut self.carried.col_mut(state)[..mean.len()];
            add_scaled(carried, mass, scores.col(state));
            add_scaled(carried, -mass, &mean);
            for (column, score) in scores.col(state).iter().enumerate() {
                add_scaled(
                    self.with_link.col_mut(column),
                    weight * score / 2.0,
                    carried,
                );
            }
        }
    }

    fn stretch(
        &mut self,
        lattice: &Lattice,
        cells: &Cells,
        first_row: usize,
        periods: Range<usize>,
    ) {
        let link = lattice.link;
        // Constant sizes let the compiler unroll the many short loops.
        vectorised(
            #[inline(always)]
            || match (link.classes, link.terms) {
                (2, 1) => self.periods(
                    Link {
                        classes: 2,
                        terms: 1,
                        ..link
                    },
                    lattice,
                    cells,
                    first_row,
                    periods,
                ),
                (3, 1) => self.periods(
                    Link {
                        classes: 3,
                        terms: 1,
                        ..link
                    },
                    lattice,
                    cells,
                    first_row,
                    periods,
                ),
                _ => self.periods(link, lattice, cells, first_row, periods),
            },
        );
    }

    #[inline(always)]
    fn periods(
        &mut self,
        link: Link,
        lattice: &Lattice,
        cells: &Cells,
        first_row: usize,
        periods: Range<usize>,
    ) {
        if periods.start > 0 {
            self.carried
                .data
                .iter_mut()
                .for_each(|value| *value = if value.abs() < 1e-40 { 0.0 } else { *value });
        }
        for (period, row) in periods.map(|period| (period, first_row + period)) {
            if period > 0 {
                self.advance(
                    link,
                    lattice,
                    period,
                    &cells.covariates(row..row + 1)[..link.terms],
                );
            }
            self.observe(link.classes, cells.row(row));
        }
    }

    #[inline(always)]
    fn advance(&mut self, link: Link, lattice: &Lattice, period: usize, covariates: &[f64]) {
        let (classes, side) = (link.classes, link.classes * link.terms);
        let ratio = &lattice.ratio[period * lattice.lanes..][..classes];
        let (onward, reached) = (&mut self.onward[..classes], &mut self.reached[..classes]);
        reached.fill(0.0);
        let (first, mean) = (
            link.index(link.leaving(0), 0),
            &mut self.mean[..classes * side],
        );
        self.next.data[self.next.rows..].fill(0.0);

        for from in 0..classes {
            let prior = &lattice.moves(period)[from * lattice.lanes..][..classes];
            let (rescale, mass) = (1.0 / dot(prior, ratio).max(1e-300), self.smoothed[from]);
            (0..classes).for_each(|to| onward[to] = prior[to] * ratio[to] * rescale);
            for to in 0..classes {
                let surprise = onward[to] - prior[to];
                reached[to] += mass * onward[to];
                if to > 0 {
                    add_column(self.next.col_mut(to), onward[to], self.carried.col(from));
                }
                for (term, covariate) in covariates.iter().enumerate() {
                    let at = from * side + to * link.terms + term;
                    mean[at] = mass * surprise * covariate;
                    let column = self.with_link.col_mut(first + at);
                    if to > 0 {
                        add_column(
                            column,
                            self.weight * surprise * covariate,
                            self.carried.col(from),
                        );
                    }
                    // The move's own second moment, within its logit.
                    let own = &mut column[first + from * side..][..side];
                    for other in 0..classes {
                        let moment = onward[to] * (f64::from(other == to) - prior[other])
                            - prior[to] * (onward[other] - prior[other]);
                        add_scaled(
                            &mut own[other * link.terms..][..link.terms],
                            self.weight * mass * moment * covariate / 2.0,
                            covariates,
                        );
                    }
                }
                let own = &mut self.next.col_mut(to)[first + from * side..][..side];
                for other in 0..classes {
                    let residual = mass * onward[to] * (f64::from(other == to) - prior[other]);
                    add_scaled(
                        &mut own[other * link.terms..][..link.terms],
                        residual,
                        covariates,
                    );
                }
            }
        }
        for (state, &mass) in reached.iter().enumerate() {
            self.smoothed[state] = mass;
            add_scaled(
                &mut self.next.col_mut(state)[first..][..mean.len()],
                -mass,
                mean,
            );
        }
        for (at, value) in mean.iter().enumerate() {
            add_scaled(
                &mut self.with_link.col_mut(first + at)[first..][..mean.len()],
                -self.weight * value / 2.0,
                mean,
            );
        }
        let (first_state, others) = self.next.data.split_at_mut(self.next.rows);
        first_state.fill(0.0);
        for other in others.chunks_exact(first_state.len()) {
            add_column(first_state, -1.0, other);
        }
        std::mem::swap(&mut self.carried, &mut self.next);
    }

    #[inline(always)]
    fn observe(&mut self, classes: usize, codes: &[u16]) {
        let (family, smoothed) = (self.family, &self.smoothed[..classes]);
        for ((&code, &block), offset) in codes
            .iter()
            .zip(&family.plan.block_of)
            .zip(&family.column_offsets)
        {
            let place = (offset + code as usize) * classes;
            for state in 1..classes {
                add_column(
                    self.with_cells.col_mut(place + state),
                    self.weight,
                    self.carried.col(state),
                );
            }
            for source in 0..classes {
                let Some((start, values)) = family.emission(block, source).run(code as usize)
                else {
                    break;
                };
                let within = &mut self.within_cells[(place + source) * classes..][..classes];
                for state in 0..classes {
                    let covariance =
                        smoothed[state] * (f64::from(state == source) - smoothed[source]);
                    within[state] += self.weight * covariance;
                    let target = &mut self.carried.col_mut(state)[start..];
                    match values.first_chunk::<4>() {
                        Some(run) => add_scaled(&mut target[..4], covariance, run),
                        None => target[0] += covariance,
                    }
                }
            }
        }
    }

    /// Spreads the sums by cell over the parameters that the cells load on.
    fn finish(mut self) -> Matrix {
        let (family, classes) = (self.family, self.family.classes());
        fill_first_state(&mut self.with_link, classes, family.link().terms);
        fill_first_state(&mut self.with_cells, classes, 1);
        let mut half = Matrix::zeros(family.size(), family.size());
        (0..self.with_link.cols)
            .for_each(|column| add_scaled(half.col_mut(column), 1.0, self.with_link.col(column)));
        for (index, emission) in family.emissions.iter().enumerate() {
            for (cell, slot) in family.slots(index).enumerate() {
                let Some((start, values)) = emission.run(cell) else {
                    continue;
                };
                let place = slot / family.lanes() * classes + index % classes;
                for (step, &value) in values.iter().enumerate() {
                    let column = half.col_mut(start + step);
                    add_scaled(column, value, self.with_cells.col(place));
                    for (state, within) in self.within_cells[place * classes..][..classes]
                        .iter()
                        .enumerate()
                    {
                        if let Some((row, others)) =
                            family.emission(index / classes, state).run(cell)
                        {
                            add_scaled(&mut column[row..], value * within / 2.0, others);
                        }
                    }
                }
            }
        }
        half
    }
}
