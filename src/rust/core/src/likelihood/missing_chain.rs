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
use crate::latent::{Lattice, Link};
use crate::matrix::{add_scaled, dot, Matrix};
use crate::runtime::{vectorised, Runtime};

/// Half of the covariance of the uncentred runs: add its transpose.
pub fn half_covariance(model: Tabulated, cells: &Cells, runtime: &Runtime) -> Result<Matrix> {
    let (family, link) = (model.family, model.family.link());
    let jobs = cells.jobs(1 << 14);
    runtime.sum(jobs.len(), |job| {
        let mut lattice = model.lattice();
        let mut sweep = Sweep::new(family);
        let mut initial_scores = Matrix::default();
        for rows in jobs[job]
            .clone()
            .map(|unit| cells.unit(unit))
            .filter(|rows| !rows.is_empty())
        {
            model.smooth(cells, rows.clone(), &mut lattice)?;
            if link.has_covariates() || initial_scores.rows == 0 {
                initial_scores =
                    link.initial_scores(model.theta, cells.covariates(rows.start..rows.start + 1));
            }
            sweep.begin(&lattice, &initial_scores, cells.weight(rows.start));
            for (period, row) in rows.enumerate() {
                if row % 256 == 0 {
                    runtime.check()?;
                }
                vectorised(
                    #[inline(always)]
                    || {
                        if period > 0 {
                            sweep.advance(&lattice, period, cells.covariates(row..row + 1));
                        }
                        sweep.observe(cells.row(row));
                    },
                );
            }
        }
        Ok(sweep.half)
    })
}

struct Sweep<'a> {
    family: &'a Family,
    link: Link,
    weight: f64,
    half: Matrix,
    smoothed: Vec<f64>,
    /// Per state, E[(score so far - its mean) 1(state) | outcomes].
    carried: Matrix,
    next: Matrix,
    /// The expected score of this period's move, over the link's parameters.
    mean: Vec<f64>,
    onward: Vec<f64>,
}

impl<'a> Sweep<'a> {
    fn new(family: &'a Family) -> Self {
        let (size, classes) = (family.size(), family.classes());
        Self {
            family,
            link: family.link(),
            weight: 0.0,
            half: Matrix::zeros(size, size),
            smoothed: vec![0.0; classes],
            carried: Matrix::zeros(size, classes),
            next: Matrix::zeros(size, classes),
            mean: vec![0.0; family.link().size()],
            onward: vec![0.0; classes],
        }
    }

    fn begin(&mut self, lattice: &Lattice, scores: &Matrix, weight: f64) {
        self.weight = weight;
        lattice.fill_smoothed(0, &mut self.smoothed);
        let mean = scores.apply(&self.smoothed);
        self.carried.data.fill(0.0);
        for (state, &mass) in self.smoothed.iter().enumerate() {
            let carried = &mut self.carried.col_mut(state)[..mean.len()];
            add_scaled(carried, mass, scores.col(state));
            add_scaled(carried, -mass, &mean);
            for (column, score) in scores.col(state).iter().enumerate() {
                add_scaled(self.half.col_mut(column), weight * score / 2.0, carried);
            }
        }
    }

    #[inline(always)]
    fn advance(&mut self, lattice: &Lattice, period: usize, covariates: &[f64]) {
        let (link, classes) = (self.link, self.link.classes);
        let ratio = &lattice.ratio[period * lattice.lanes..][..classes];
        self.next.data.fill(0.0);
        self.mean.fill(0.0);
        for (from, prior) in lattice
            .moves(period)
            .chunks_exact(lattice.lanes)
            .enumerate()
        {
            let total = dot(prior, ratio);
            for to in 0..classes {
                self.onward[to] = if total > 0.0 {
                    prior[to] * ratio[to] / total
                } else {
                    prior[to]
                };
            }
            let (logit, mass) = (link.leaving(from), self.smoothed[from]);
            for to in 0..classes {
                let (onward, surprise) = (self.onward[to], self.onward[to] - prior[to]);
                add_scaled(self.next.col_mut(to), onward, self.carried.col(from));
                link.add_score(
                    logit,
                    to,
                    prior,
                    covariates,
                    mass * onward,
                    self.next.col_mut(to),
                );
                for (term, covariate) in covariates.iter().enumerate() {
                    let index = link.index(logit, to) + term;
                    self.mean[index] = mass * surprise * covariate;
                    let column = self.half.col_mut(index);
                    add_scaled(
                        column,
                        self.weight * surprise * covariate,
                        self.carried.col(from),
                    );
                    // The move's own second moment, within its logit.
                    for (other, slots) in column[link.span(logit)]
                        .chunks_exact_mut(link.terms)
                        .enumerate()
                    {
                        let moment = onward * (f64::from(other == to) - prior[other])
                            - prior[to] * (self.onward[other] - prior[other]);
                        add_scaled(
                            slots,
                            self.weight * mass * moment * covariate / 2.0,
                            covariates,
                        );
                    }
                }
            }
        }
        lattice.fill_smoothed(period, &mut self.smoothed);
        for (state, &mass) in self.smoothed.iter().enumerate() {
            add_scaled(self.next.col_mut(state), -mass, &self.mean);
        }
        for (index, &mean) in self.mean.iter().enumerate() {
            add_scaled(
                self.half.col_mut(index),
                -self.weight * mean / 2.0,
                &self.mean,
            );
        }
        std::mem::swap(&mut self.carried, &mut self.next);
    }

    #[inline(always)]
    fn observe(&mut self, codes: &[u16]) {
        for (&code, &block) in codes.iter().zip(&self.family.plan.block_of) {
            // Half of the new term goes in first: its variance is then counted
            // once when the transpose is added.
            self.add_half_term(block, code as usize);
            for state in 0..self.link.classes {
                let Some((start, values)) = self.family.emission(block, state).run(code as usize)
                else {
                    break;
                };
                for (step, value) in values.iter().enumerate() {
                    add_scaled(
                        self.half.col_mut(start + step),
                        self.weight * value,
                        self.carried.col(state),
                    );
                }
            }
            self.add_half_term(block, code as usize);
        }
    }

    #[inline(always)]
    fn add_half_term(&mut self, block: usize, cell: usize) {
        for (source, &source_mass) in self.smoothed.iter().enumerate() {
            let Some((start, values)) = self.family.emission(block, source).run(cell) else {
                return;
            };
            for (state, &mass) in self.smoothed.iter().enumerate() {
                let factor = mass * (f64::from(state == source) - source_mass) / 2.0;
                add_scaled(&mut self.carried.col_mut(state)[start..], factor, values);
            }
        }
    }
}
