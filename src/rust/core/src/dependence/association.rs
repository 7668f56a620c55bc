//! Direct associations between categorical outcomes: a log-linear model of their joint table.
//!
//! The members' own logits are its main effects. Each pair has a term for every two categories
//! other than their first. A row's factor is the joint probability of its answers, over the
//! product that the main effects alone would give.
//!
//! A state is the joint table, the first member varying fastest, and then each member's
//! probabilities under its main effects. The sums are the expected counts of both.

use super::{At, Coupling, Factor, Local};
use crate::matrix::{add_scaled, normalise};
use crate::model::specification::Specification;
use crate::tuning::climb::objective::LOWEST_PROBABILITY;
use crate::tuning::dependence::{FITTING_CYCLES, JOINT_PRIOR, MOST_MEMBERS};

#[derive(Clone, Copy)]
pub struct Association<'a>(pub &'a Coupling);

impl Association<'_> {
    pub fn cells(&self) -> usize {
        self.0.sizes.iter().product()
    }

    pub fn categories(&self, mut cell: usize) -> [usize; MOST_MEMBERS] {
        let mut categories = [0; MOST_MEMBERS];
        for (category, size) in categories.iter_mut().zip(&self.0.sizes) {
            (*category, cell) = (cell % size, cell / size);
        }
        categories
    }

    /// Visits the places of the parameters whose sum is a cell's logit.
    fn terms(&self, at: At, cell: usize, mut visit: impl FnMut(usize)) {
        let (own, sizes) = (self.categories(cell), &self.0.sizes);
        for (&block, category) in self.0.group.blocks.iter().zip(own) {
            visit(at.spec.emission(block, at.class).offset + category);
        }
        let mut first = self.0.span(at.class).start;
        for (i, j) in self.0.pairs() {
            if own[i] > 0 && own[j] > 0 {
                visit(first + own[i] - 1 + (own[j] - 1) * (sizes[i] - 1));
            }
            first += (sizes[i] - 1) * (sizes[j] - 1);
        }
    }

    pub(super) fn joint(&self, at: At) -> Vec<f64> {
        let mut joint = vec![0.0; self.cells()];
        for (cell, logit) in joint.iter_mut().enumerate() {
            self.terms(at, cell, |place| *logit += at.theta[place]);
        }
        let highest = joint.iter().copied().fold(f64::MIN, f64::max);
        (joint.iter_mut()).for_each(|own| *own = (*own - highest).max(-600.0).exp());
        normalise(&mut joint);
        joint
    }

    /// Sums a joint table down to two members, the first varying fastest; or to one, if they
    /// are the same.
    pub fn margin(&self, joint: &[f64], (i, j): (usize, usize)) -> Vec<f64> {
        let sizes = &self.0.sizes;
        let [across, along] = [i, j].map(|own| sizes[..own].iter().product::<usize>());
        let columns = if i == j { 1 } else { sizes[j] };
        let mut margin = vec![0.0; sizes[i] * columns];
        for (cell, mass) in joint.iter().enumerate() {
            margin[cell / across % sizes[i] + cell / along % columns * sizes[i]] += mass;
        }
        margin
    }

    /// Visits the cells that agree with a row's answers to the first `members`.
    fn completions(
        &self,
        codes: &[u16],
        members: usize,
        cell: usize,
        visit: &mut impl FnMut(usize),
    ) {
        let Some(member) = members.checked_sub(1) else {
            return visit(cell);
        };
        let size = self.0.sizes[member];
        for category in (self.0.cell(member, codes)).map_or(0..size, |own| own..own + 1) {
            self.completions(codes, member, cell * size + category, visit);
        }
    }

    pub fn each_completion(&self, codes: &[u16], mut visit: impl FnMut(usize)) {
        self.completions(codes, self.0.members(), 0, &mut visit);
    }

    /// The cell of a row that answers every member.
    pub fn cell(&self, codes: &[u16]) -> Option<usize> {
        let step = |cell, member| Some(cell * self.0.sizes[member] + self.0.cell(member, codes)?);
        (0..self.0.members()).rev().try_fold(0, step)
    }

    /// The probability of a row's answers under the main effects alone.
    pub fn alone(&self, state: &[f64], codes: &[u16]) -> f64 {
        (self
            .answers(codes)
            .map(|at| state[at].max(LOWEST_PROBABILITY)))
        .product()
    }

    /// The joint probability of a row's answers.
    pub fn probability(&self, joint: &[f64], codes: &[u16]) -> f64 {
        let mut sum = 0.0;
        self.each_completion(codes, |cell| sum += joint[cell]);
        sum
    }

    /// The places in a state of a row's answers.
    pub fn answers<'a>(&'a self, codes: &'a [u16]) -> impl Iterator<Item = usize> + 'a {
        let mut next = self.cells();
        (self.0.sizes.iter().enumerate()).filter_map(move |(member, size)| {
            next += size;
            self.0.cell(member, codes).map(|own| next - size + own)
        })
    }

    /// Pseudo-rows in each cell of the joint table.
    pub fn prior(&self) -> f64 {
        JOINT_PRIOR / self.cells() as f64
    }

    pub(super) fn add_slopes(
        &self,
        at: At,
        state: &[f64],
        sums: &[f64],
        prior: f64,
        gradient: &mut [f64],
    ) {
        let mut first = self.cells();
        let total = sums[..first].iter().sum::<f64>() + prior * first as f64;
        for cell in 0..first {
            let residual = sums[cell] + prior - total * state[cell];
            self.terms(at, cell, |place| gradient[place] += residual);
        }
        for (&block, &size) in self.0.group.blocks.iter().zip(&self.0.sizes) {
            let own = &mut gradient[at.spec.emission(block, at.class).span()];
            let counts = &sums[first..first + size];
            add_scaled(own, -1.0, counts);
            add_scaled(own, counts.iter().sum(), &state[first..]);
            first += size;
        }
    }

    /// One step of proportional fitting, on the margin of `pair` in `classes` together.
    fn match_margin(
        &self,
        spec: &Specification,
        counts: &[Vec<f64>],
        classes: &[usize],
        (i, j): (usize, usize),
        theta: &mut [f64],
    ) {
        let (mut observed, mut fitted) = (vec![0.0; self.cells()], vec![0.0; self.cells()]);
        for &class in classes {
            add_scaled(&mut observed, 1.0, &counts[class]);
            let joint = self.joint(At { spec, theta, class });
            add_scaled(&mut fitted, counts[class].iter().sum(), &joint);
        }
        let [observed, fitted] = [observed, fitted].map(|own| self.margin(&own, (i, j)));
        let sizes = &self.0.sizes;
        let lift =
            |a: usize, b: usize| (observed[a + b * sizes[i]] / fitted[a + b * sizes[i]]).ln();
        for &class in classes {
            let [first, second] = [i, j].map(|own| spec.emission(self.0.group.blocks[own], class));
            (0..sizes[i]).for_each(|a| theta[first.offset + a] += lift(a, 0));
            for b in (1..sizes[j]).filter(|_| i != j) {
                theta[second.offset + b] += lift(0, b) - lift(0, 0);
            }
        }
        if i == j {
            return;
        }
        let earlier = self.0.pairs().take_while(|&own| own != (i, j));
        let before: usize = earlier.map(|(a, b)| (sizes[a] - 1) * (sizes[b] - 1)).sum();
        let cells = (1..sizes[j]).flat_map(|b| (1..sizes[i]).map(move |a| (a, b)));
        for (term, (a, b)) in theta[self.0.span(classes[0])][before..]
            .iter_mut()
            .zip(cells)
        {
            *term += lift(a, b) - lift(a, 0) - lift(0, b) + lift(0, 0);
        }
    }
}

impl Factor for Association<'_> {
    fn state_size(&self) -> usize {
        self.cells() + self.0.sizes.iter().sum::<usize>()
    }

    fn sums_size(&self) -> usize {
        self.state_size()
    }

    fn fill(&self, spec: &Specification, theta: &[f64], class: usize, state: &mut [f64]) -> f64 {
        let mut all = self.joint(At { spec, theta, class });
        let penalty = -self.prior() * all.iter().map(|own| own.ln()).sum::<f64>();
        for &block in &self.0.group.blocks {
            let emission = spec.emission(block, class);
            all.extend(emission.probabilities(&theta[emission.span()]));
        }
        state.copy_from_slice(&all);
        penalty
    }

    fn refresh(&self, at: At, _: Option<usize>, local: &mut Local) {
        self.fill(at.spec, at.theta, at.class, &mut local.state);
    }

    fn log_factor(&self, state: &[f64], codes: &[u16]) -> f64 {
        (self.probability(state, codes) / self.alone(state, codes)).ln()
    }

    fn add_row(&self, state: &[f64], codes: &[u16], mass: f64, sums: &mut [f64]) {
        let total = self.probability(state, codes);
        self.each_completion(codes, |cell| sums[cell] += mass * (state[cell] / total));
        self.answers(codes).for_each(|at| sums[at] += mass);
    }

    fn add_gradient(&self, at: At, local: &Local, sums: &[f64], gradient: &mut [f64]) {
        self.add_slopes(at, &local.state, sums, self.prior(), gradient);
    }

    fn add_score(&self, at: At, local: &Local, codes: &[u16], score: &mut [f64]) {
        let mut sums = vec![0.0; local.state.len()];
        self.add_row(&local.state, codes, 1.0, &mut sums);
        self.add_slopes(at, &local.state, &sums, 0.0, score);
    }

    fn update(&self, spec: &Specification, sums: &[Vec<f64>], theta: &mut [f64]) {
        let with_prior = |own: &Vec<f64>| {
            Vec::from_iter(own[..self.cells()].iter().map(|count| count + self.prior()))
        };
        let counts: Vec<Vec<f64>> = sums.iter().map(with_prior).collect();
        let classes: Vec<usize> = (0..sums.len()).collect();
        let common = self.0.group.common;
        // One pair's own table is matched at once.
        let is_direct = self.0.members() == 1 || (self.0.members() == 2 && !common);
        for _ in 0..if is_direct { 1 } else { FITTING_CYCLES } {
            for class in classes
                .chunks(1)
                .filter(|_| common || self.0.members() == 1)
            {
                for member in 0..self.0.members() {
                    self.match_margin(spec, &counts, class, (member, member), theta);
                }
            }
            for together in classes.chunks(self.0.sharing(classes.len())) {
                for pair in self.0.pairs() {
                    self.match_margin(spec, &counts, together, pair, theta);
                }
            }
        }
    }
}
