//! A group of both kinds: the general location model (Olkin and Tate 1961), on latent scores.
//!
//! The categorical members have their log-linear table. Given its cell, the smooth members'
//! scores are normal, with unit variances and a copula's correlations. Each category but a
//! member's first shifts their means. A smooth outcome is the increasing function of its score
//! that leaves its own law as its margin. So with `g` a score's density, a row's factor is
//!
//! ```text
//! sum over the cells c that agree with its answers of
//!     p(c)  normal density of (scores - shifts of c)  /  product over scores of g
//! ```
//!
//! over the answers' probabilities under the main effects. As in `copula`, the log of each term
//! is averaged over the row's intervals.
//!
//! The parameters are the copula's, the table's, and each score's shifts. A state is the copula's,
//! the table's, each interval's mean of `log g` (without two pi), and each score's shift in each cell. The sums
//! follow it, with each interval's mass and the derivatives in those shifts.

use super::association::Association;
use super::copula::{Copula, Scores, NODES};
use super::shifted::ShiftedNormal;
use super::{At, Coupling, Factor, Local};
use crate::linalg::Cholesky;
use crate::matrix::{add_scaled, dot, Matrix};
use crate::model::specification::Specification;
use crate::tuning::dependence::{
    LARGEST_SHIFT, MOST_MEMBERS, NEGLIGIBLE_MASS, SCORE_REACH, SHIFT_PRIOR,
};
use std::f64::consts::TAU;
use std::ops::Range;

#[derive(Clone, Copy)]
pub struct Location<'a> {
    whole: &'a Coupling,
    pub copula: Copula<'a>,
    pub table: Association<'a>,
}

/// The four parts of a state, or of sums.
pub struct Parts<T> {
    pub copula: T,
    pub table: T,
    intervals: T,
    /// Score after score.
    pub shifts: T,
}

impl<'a> Location<'a> {
    pub fn new(whole: &'a Coupling) -> Self {
        Self {
            whole,
            copula: Copula(&whole.parts[0]),
            table: Association(&whole.parts[1]),
        }
    }

    fn scores(&self) -> usize {
        self.copula.0.members()
    }

    fn intervals(&self) -> usize {
        self.copula.0.sizes.iter().sum()
    }

    /// The shifts that one score has.
    fn contrasts(&self) -> usize {
        self.table.0.sizes.iter().map(|size| size - 1).sum()
    }

    pub fn count_shifts(&self) -> usize {
        self.scores() * self.contrasts()
    }

    pub fn shift_span(&self, class: usize) -> Range<usize> {
        self.table.0.span(class).end..self.whole.span(class).end
    }

    /// The places of one score's shifts by one categorical member.
    pub fn shifts_by(&self, class: usize, score: usize, item: usize) -> Range<usize> {
        let sizes = &self.table.0.sizes;
        let earlier = sizes[..item].iter().sum::<usize>() - item;
        let first = self.shift_span(class).start + score * self.contrasts() + earlier;
        first..first + sizes[item] - 1
    }

    pub fn split<'b>(&self, numbers: &'b [f64]) -> Parts<&'b [f64]> {
        let (copula, rest) = numbers.split_at(self.copula.sums_size());
        let (table, rest) = rest.split_at(self.table.sums_size());
        let (intervals, shifts) = rest.split_at(self.intervals());
        Parts {
            copula,
            table,
            intervals,
            shifts,
        }
    }

    fn split_mut<'b>(&self, numbers: &'b mut [f64]) -> Parts<&'b mut [f64]> {
        let (copula, rest) = numbers.split_at_mut(self.copula.sums_size());
        let (table, rest) = rest.split_at_mut(self.table.sums_size());
        let (intervals, shifts) = rest.split_at_mut(self.intervals());
        Parts {
            copula,
            table,
            intervals,
            shifts,
        }
    }

    /// From an interval's place in the copula's state, its number among all intervals.
    fn interval(&self, place: usize) -> usize {
        (place - self.copula.first_place(0)) / 2
    }

    /// Visits the shifts, among a score's, that a cell takes.
    fn terms(&self, cell: usize, mut visit: impl FnMut(usize)) {
        let mut first = 0;
        for (size, category) in self.table.0.sizes.iter().zip(self.table.categories(cell)) {
            if category > 0 {
                visit(first + category - 1);
            }
            first += size - 1;
        }
    }

    /// The prior's precision of a score's shifts. It favours no category: it sums their squared
    /// distances from their member's mean.
    fn ridge(&self, spec: &Specification) -> Matrix {
        let sizes = self.table.0.sizes.iter().enumerate();
        let owners = Vec::from_iter(sizes.flat_map(|own| std::iter::repeat_n(own, own.1 - 1)));
        let weight = SHIFT_PRIOR * self.copula.prior(spec);
        Matrix::from_fn(owners.len(), owners.len(), |i, j| {
            weight * (f64::from(i == j) - f64::from(owners[i] == owners[j]) / *owners[i].1 as f64)
        })
    }

    /// A column per score.
    fn shifts(&self, theta: &[f64], class: usize) -> Matrix {
        Matrix {
            rows: self.contrasts(),
            cols: self.scores(),
            data: theta[self.shift_span(class)].to_vec(),
        }
    }

    pub fn law(&self, state: &[f64], score: usize) -> ShiftedNormal {
        let (state, cells) = (self.split(state), self.table.cells());
        ShiftedNormal::new(
            &state.table[..cells],
            &state.shifts[score * cells..][..cells],
        )
    }

    /// Writes all that rests on no smooth member's law, and returns the penalty.
    fn fill_head(&self, at: At, state: &mut [f64]) -> f64 {
        let (state, shifts) = (self.split_mut(state), self.shifts(at.theta, at.class));
        for (score, out) in state.shifts.chunks_mut(self.table.cells()).enumerate() {
            for (cell, out) in out.iter_mut().enumerate() {
                *out = 0.0;
                self.terms(cell, |term| *out += shifts[(term, score)]);
            }
        }
        let is_within = (state.shifts.iter()).all(|own| own.abs() < LARGEST_SHIFT - SCORE_REACH);
        let penalty = self.copula.fill_head(at, state.copula)
            + self.table.fill(at.spec, at.theta, at.class, state.table)
            + dot(&shifts.data, &self.ridge(at.spec).times(&shifts).data) / 2.0;
        if is_within {
            penalty
        } else {
            f64::INFINITY
        }
    }

    fn fill_margin(&self, at: At, score: usize, law: &ShiftedNormal, state: &mut [f64]) {
        let (state, first) = (self.split_mut(state), self.copula.first_place(score));
        let moments = state.copula[first..].chunks_mut(2);
        let outs = moments.zip(&mut state.intervals[self.interval(first)..]);
        let mut below = 0.0;
        for (mass, (own, log)) in self.copula.margin(at, score).iter().zip(outs) {
            let [low, high] = NODES.map(|node| law.quantile(below + node * mass));
            (own[0], own[1]) = ((low + high) / 2.0, ((high - low) / 2.0).powi(2));
            *log = (TAU * law.at(low)[1] * law.at(high)[1]).ln() / 2.0;
            below += mass;
        }
    }

    /// A row's scores less a cell's shifts.
    pub fn residuals(&self, shifts: &[f64], scores: &Scores, cell: usize) -> [f64; MOST_MEMBERS] {
        let (mut residuals, cells) = (scores.means, self.table.cells());
        for score in (0..self.scores()).filter(|&score| scores.places[score] > 0) {
            residuals[score] -= shifts[score * cells + cell];
        }
        residuals
    }

    /// The log of the sum, over the cells that agree with a row, of their probability times the
    /// normal kernel of its residuals.
    fn log_kernel(
        &self,
        state: &Parts<&[f64]>,
        inverse: &[f64],
        scores: &Scores,
        codes: &[u16],
    ) -> f64 {
        let (mut least, mut sum) = (f64::INFINITY, 0.0);
        self.table.each_completion(codes, |cell| {
            let residuals = self.residuals(state.shifts, scores, cell);
            let half = dot(
                &self.copula.pulls(inverse, &residuals)[..self.scores()],
                &residuals,
            ) / 2.0;
            if half < least {
                (sum, least) = (sum * (half - least).exp() + state.table[cell], half);
            } else {
                sum += state.table[cell] * (least - half).exp();
            }
        });
        sum.ln() - least
    }

    /// The log of the joint density of a row's answers and scores, but for the powers of two pi.
    pub fn log_density(&self, state: &[f64], scores: &Scores, codes: &[u16]) -> f64 {
        let state = self.split(state);
        let (inverse, mut sum) = self.copula.precision(state.copula, scores);
        for score in 0..self.scores() {
            sum += inverse[score * (self.scores() + 1)] * scores.variances[score];
        }
        self.log_kernel(&state, &inverse, scores, codes) - sum / 2.0
    }

    /// Of the summed log-factors, with `prior` times the priors of the table and the copula.
    fn add_slopes(&self, at: At, local: &Local, sums: &[f64], prior: f64, gradient: &mut [f64]) {
        let (state, sums) = (self.split(&local.state), self.split(sums));
        let (mut in_table, mut in_shifts) = (sums.table.to_vec(), sums.shifts.to_vec());
        let of_scores = in_shifts.chunks_mut(self.table.cells()).zip(&local.laws);
        for (score, (in_shifts, law)) in of_scores.enumerate() {
            let (first, mut knots) = (self.copula.first_place(score), law.zero_slopes());
            let span = at
                .spec
                .emission(self.copula.0.group.blocks[score], at.class)
                .span();
            let masses = &sums.intervals[self.interval(first)..][..self.copula.0.sizes[score]];
            for (interval, mass) in masses.iter().enumerate().filter(|own| *own.1 != 0.0) {
                let place = first + 2 * interval;
                for (node, side) in [-1.0, 1.0].into_iter().enumerate() {
                    let half = side * state.copula[place + 1].sqrt();
                    let slopes = [
                        sums.copula[place] / 2.0 + half * sums.copula[place + 1],
                        -mass / 2.0,
                    ];
                    let in_level = law.pull_back(state.copula[place] + half, slopes, &mut knots);
                    let levels = local.slopes[score].col(2 * interval + node);
                    add_scaled(&mut gradient[span.clone()], in_level, levels);
                }
            }
            law.add_cell_slopes(&knots, &mut in_table, in_shifts);
            let own = &mut gradient[self.shifts_by(at.class, score, 0).start..];
            for (cell, slope) in in_shifts.iter().enumerate() {
                self.terms(cell, |term| own[term] += slope);
            }
        }
        (self.table).add_slopes(
            at,
            state.table,
            &in_table,
            prior * self.table.prior(),
            gradient,
        );
        let prior = prior * self.copula.prior(at.spec);
        (self.copula).add_correlation_slopes(at, state.copula, sums.copula, prior, gradient);
    }

    /// Regresses the scores on the categories, in `classes` together, and rescales them to unit
    /// variance. Returns the products of the new residuals.
    fn regress(
        &self,
        spec: &Specification,
        sums: &[Vec<f64>],
        classes: &[usize],
        theta: &mut [f64],
    ) -> Matrix {
        let (size, cells) = (self.scores(), self.table.cells());
        let (mut normal, mut shifts) = (self.ridge(spec), self.shifts(theta, classes[0]));
        let mut cross = normal.times(&shifts).scaled(-1.0);
        let (mut products, mut total) = (shifts.cross(&cross).scaled(-1.0), 0.0);
        for &class in classes {
            let sums = self.split(&sums[class]);
            let (counts, mass) = (&sums.table[..cells], sums.copula[0] + NEGLIGIBLE_MASS);
            let mut design = Matrix::zeros(normal.rows, cells);
            (0..cells).for_each(|cell| self.terms(cell, |term| design[(term, cell)] = 1.0));
            let means = design.apply(counts);
            (0..cells).for_each(|cell| add_scaled(design.col_mut(cell), -1.0 / mass, &means));
            let weighted = Matrix::from_fn(design.rows, cells, |i, j| design[(i, j)] * counts[j]);
            let pulls = Matrix::from_fn(cells, size, |i, j| sums.shifts[j * cells + i]);
            let residuals = pulls.times(&self.copula.correlations(theta, class));
            add_scaled(&mut normal.data, 1.0, &weighted.outer(&design).data);
            add_scaled(&mut cross.data, 1.0, &design.times(&residuals).data);
            add_scaled(&mut products.data, 1.0, &sums.copula[1..]);
            total += mass;
        }
        if let Some(factor) = Cholesky::new(&normal) {
            let step = factor.inverse().times(&cross);
            add_scaled(&mut products.data, -1.0, &step.cross(&cross).data);
            add_scaled(&mut shifts.data, 1.0, &step.data);
        }
        for (at, out) in theta[self.shift_span(classes[0])].iter_mut().enumerate() {
            let score = at / shifts.rows;
            *out = shifts.data[at] * ((total + 1.0) / (products[(score, score)] + 1.0)).sqrt();
        }
        products
    }
}

impl Factor for Location<'_> {
    fn state_size(&self) -> usize {
        self.copula.sums_size()
            + self.table.sums_size()
            + self.intervals()
            + self.scores() * self.table.cells()
    }

    fn sums_size(&self) -> usize {
        self.state_size()
    }

    fn fill(&self, spec: &Specification, theta: &[f64], class: usize, state: &mut [f64]) -> f64 {
        let at = At { spec, theta, class };
        let penalty = self.fill_head(at, state);
        (0..self.scores())
            .for_each(|score| self.fill_margin(at, score, &self.law(state, score), state));
        penalty
    }

    fn refresh(&self, at: At, member: Option<usize>, local: &mut Local) {
        let block = member.map(|member| self.whole.group.blocks[member]);
        let moved = (self.copula.0.group.blocks.iter()).position(|&own| Some(own) == block);
        if moved.is_none() {
            self.fill_head(at, &mut local.state);
            local.laws = Vec::from_iter((0..self.scores()).map(|own| self.law(&local.state, own)));
        }
        for score in moved.map_or(0..self.scores(), |own| own..own + 1) {
            self.fill_margin(at, score, &local.laws[score], &mut local.state);
            if moved.is_some() || local.slopes[score].cols == 0 {
                let masses = self.copula.margin(at, score);
                let levels = |_| [[1.0, 0.0], [0.0, 1.0]];
                local.slopes[score] = self.copula.margin_slopes(at, score, &masses, levels);
            }
        }
    }

    fn log_factor(&self, state: &[f64], codes: &[u16]) -> f64 {
        let parts = self.split(state);
        let scores = self.copula.scores(parts.copula, codes);
        let places = scores.places[..self.scores()]
            .iter()
            .filter(|&&own| own > 0);
        let alone: f64 = places
            .map(|&own| parts.intervals[self.interval(own as usize)])
            .sum();
        self.log_density(state, &scores, codes) - alone - self.table.alone(parts.table, codes).ln()
    }

    fn add_row(&self, state: &[f64], codes: &[u16], mass: f64, sums: &mut [f64]) {
        let (state, sums, size) = (self.split(state), self.split_mut(sums), self.scores());
        (self.table.answers(codes)).for_each(|at| sums.table[at] += mass);
        let scores = self.copula.scores(state.copula, codes);
        let inverse = self.copula.precision(state.copula, &scores).0;
        let is_answered = self.table.cell(codes).is_some();
        let total = (!is_answered).then(|| self.log_kernel(&state, &inverse, &scores, codes));
        let present = || (0..size).filter(|&score| scores.places[score] > 0);
        let cells = self.table.cells();
        self.table.each_completion(codes, |cell| {
            let residuals = self.residuals(state.shifts, &scores, cell);
            let pulls = &self.copula.pulls(&inverse, &residuals)[..size];
            let share =
                |total: f64| (-dot(pulls, &residuals) / 2.0 - total).exp() * state.table[cell];
            let mass = mass * total.map_or(1.0, share);
            sums.table[cell] += mass;
            self.copula.add_pulls(pulls, mass, sums.copula);
            for score in present() {
                sums.copula[scores.places[score] as usize] -= mass * pulls[score];
                sums.shifts[score * cells + cell] += mass * pulls[score];
            }
        });
        for score in present() {
            let place = scores.places[score] as usize;
            sums.copula[place + 1] -= mass * inverse[score * (size + 1)] / 2.0;
            sums.intervals[self.interval(place)] += mass;
        }
        self.copula.add_mass(inverse, &scores, mass, sums.copula);
    }

    fn finish(&self, state: &[f64], sums: &mut [f64]) {
        (self.copula).finish(self.split(state).copula, self.split_mut(sums).copula);
    }

    fn add_gradient(&self, at: At, local: &Local, sums: &[f64], gradient: &mut [f64]) {
        self.add_slopes(at, local, sums, 1.0, gradient);
        let pulls = self.ridge(at.spec).times(&self.shifts(at.theta, at.class));
        add_scaled(&mut gradient[self.shift_span(at.class)], -1.0, &pulls.data);
    }

    fn add_score(&self, at: At, local: &Local, codes: &[u16], score: &mut [f64]) {
        let mut sums = vec![0.0; self.sums_size()];
        self.add_row(&local.state, codes, 1.0, &mut sums);
        self.finish(&local.state, &mut sums);
        self.add_slopes(at, local, &sums, 0.0, score);
    }

    /// Like the copula's, this only leads towards the maximum.
    fn update(&self, spec: &Specification, sums: &[Vec<f64>], theta: &mut [f64]) {
        let classes: Vec<usize> = (0..sums.len()).collect();
        for together in classes.chunks(self.whole.sharing(classes.len())) {
            let products = self.regress(spec, sums, together, theta);
            self.copula.correlate(products, together[0], theta);
        }
        let tables = Vec::from_iter(sums.iter().map(|own| self.split(own).table.to_vec()));
        self.table.update(spec, &tables, theta);
    }
}
