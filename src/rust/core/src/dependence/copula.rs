//! A Gaussian copula between smooth outcomes, whose own laws stay their margins.
//!
//! An interval's normal scores have a mean `m` and a variance `v`. With `P` the inverse of the
//! correlations `R`, a row's log-factor is the mean log-density of the copula over its cells:
//!
//! ```text
//! -1/2 ( log |R|  +  m' (P - I) m  +  sum over members j of (P_jj - 1) v_j )
//! ```
//!
//! The last term keeps tied values from drawing a correlation to one. The parameters are the
//! correlations' inverse hyperbolic tangents.
//!
//! A state is `log |R|`, `R`, `P`, and then `m` and `v` for each interval of each member. The
//! sums are the rows' mass, the scores' expected products, the derivatives in `R`, those in
//! each `m` and `v`, and last what `finish` needs of the complete rows.

use super::normal::{normal_density, normal_quantile};
use super::{At, Coupling, Factor, Local};
use crate::linalg::Cholesky;
use crate::matrix::{add_scaled, dot, normalise, Matrix};
use crate::model::specification::Specification;
use crate::tuning::dependence::{CORRELATION_PRIOR, MOST_MEMBERS, NEGLIGIBLE_MASS};
use std::borrow::Cow;

/// Gauss's two points within an interval's probability.
pub const NODES: [f64; 2] = [0.211_324_865_405_187_1, 0.788_675_134_594_812_9];

#[derive(Clone, Copy)]
pub struct Copula<'a>(pub &'a Coupling);

/// One row's normal scores. Those of a missing member are zero.
#[derive(Default)]
pub struct Scores {
    pub means: [f64; MOST_MEMBERS],
    pub variances: [f64; MOST_MEMBERS],
    /// Where each member's interval is in a state; zero if it is missing.
    pub places: [u32; MOST_MEMBERS],
}

/// How an interval's `m` and `v` move with the probabilities below its two nodes.
fn level_slopes(own: &[f64]) -> [[f64; 2]; 2] {
    let rate = |score: f64| normal_density(score).recip();
    let half = own[1].sqrt();
    let [low, high] = [rate(own[0] - half), rate(own[0] + half)];
    [[low / 2.0, high / 2.0], [-half * low, half * high]]
}

impl Copula<'_> {
    fn head(&self) -> usize {
        1 + 2 * self.0.members().pow(2)
    }

    pub fn first_place(&self, member: usize) -> usize {
        self.head() + 2 * self.0.sizes[..member].iter().sum::<usize>()
    }

    /// The two matrices of a state or of sums.
    fn square(&self, which: usize, numbers: &[f64]) -> Matrix {
        let size = self.0.members();
        Matrix::from_fn(size, size, |i, j| {
            numbers[1 + (which * size + j) * size + i]
        })
    }

    pub fn correlations(&self, theta: &[f64], class: usize) -> Matrix {
        let mut matrix = Matrix::identity(self.0.members());
        for ((i, j), own) in self.0.pairs().zip(&theta[self.0.span(class)]) {
            (matrix[(i, j)], matrix[(j, i)]) = (own.tanh(), own.tanh());
        }
        matrix
    }

    /// Pseudo-rows for each class's share of the prior.
    pub fn prior(&self, spec: &Specification) -> f64 {
        CORRELATION_PRIOR / self.0.sharing(spec.classes()) as f64
    }

    /// Correlations that no law has leave the state of independence.
    pub(super) fn fill_head(&self, at: At, state: &mut [f64]) -> f64 {
        let mut matrix = self.correlations(at.theta, at.class);
        let (log_determinant, inverse, penalty) = match Cholesky::new(&matrix) {
            Some(own) => {
                let log = own.log_determinant();
                (log, own.inverse(), -self.prior(at.spec) * log / 2.0)
            }
            None => {
                matrix = Matrix::identity(matrix.rows);
                (0.0, matrix.clone(), f64::INFINITY)
            }
        };
        let head = [&[log_determinant], &matrix.data[..], &inverse.data].concat();
        state[..head.len()].copy_from_slice(&head);
        penalty
    }

    /// The probabilities of a member's intervals, given that it is at no point mass.
    pub(super) fn margin(&self, at: At, member: usize) -> Vec<f64> {
        let emission = at.spec.emission(self.0.group.blocks[member], at.class);
        let all = emission.probabilities(&at.theta[emission.span()]);
        let mut own: Vec<f64> = all[self.0.atoms[member]..]
            .iter()
            .map(|own| own.max(1e-300))
            .collect();
        normalise(&mut own);
        own
    }

    fn fill_margin(&self, at: At, member: usize, state: &mut [f64], slopes: Option<&mut Matrix>) {
        let (masses, mut below) = (self.margin(at, member), 0.0);
        let own = &mut state[self.first_place(member)..][..2 * masses.len()];
        for (mass, own) in masses.iter().zip(own.chunks_mut(2)) {
            let [low, high] = NODES.map(|node| normal_quantile(below + node * mass));
            (own[0], own[1]) = ((low + high) / 2.0, ((high - low) / 2.0).powi(2));
            below += mass;
        }
        if let Some(slopes) = slopes {
            *slopes = self.margin_slopes(at, member, &masses, |at| level_slopes(&own[2 * at..]));
        }
    }

    /// The derivatives in a member's parameters of two numbers for each interval. `rates` says how
    /// each moves with the probabilities below the two nodes.
    pub(super) fn margin_slopes(
        &self,
        at: At,
        member: usize,
        masses: &[f64],
        rates: impl Fn(usize) -> [[f64; 2]; 2],
    ) -> Matrix {
        let atoms = self.0.atoms[member];
        let emission = at.spec.emission(self.0.group.blocks[member], at.class);
        let centre = emission.loadings(&[&vec![0.0; atoms], masses].concat());
        let mut slopes = Matrix::zeros(emission.size(), 2 * masses.len());
        // The derivatives of the probability below an interval, and of that within it.
        let (mut below, mut within) = (vec![0.0; centre.len()], centre.clone());
        for (interval, mass) in masses.iter().enumerate() {
            within.fill(0.0);
            add_scaled(&mut within, -mass, &centre);
            if let Some((start, values)) = emission.run(atoms + interval) {
                add_scaled(&mut within[start - emission.offset..], *mass, values);
            }
            for (which, [low, high]) in rates(interval).into_iter().enumerate() {
                let column = slopes.col_mut(2 * interval + which);
                add_scaled(column, low + high, &below);
                add_scaled(column, low * NODES[0] + high * NODES[1], &within);
            }
            add_scaled(&mut below, 1.0, &within);
        }
        slopes
    }

    #[inline(always)]
    pub fn scores(&self, state: &[f64], codes: &[u16]) -> Scores {
        let (mut scores, mut first) = (Scores::default(), self.head());
        for (member, size) in self.0.sizes.iter().enumerate() {
            if let Some(interval) = self.0.cell(member, codes) {
                let at = first + 2 * interval;
                (scores.means[member], scores.variances[member]) = (state[at], state[at + 1]);
                scores.places[member] = at as u32;
            }
            first += 2 * size;
        }
        scores
    }

    /// The inverse and the log-determinant of the correlations of the members that are present.
    #[inline(always)]
    pub fn precision<'a>(&self, state: &'a [f64], scores: &Scores) -> (Cow<'a, [f64]>, f64) {
        let size = self.0.members();
        let (mut inverse, mut log) = (Cow::from(&state[1 + size * size..self.head()]), state[0]);
        for gone in (0..size).filter(|&member| scores.places[member] == 0) {
            let pivot = inverse[gone * size..][..size].to_vec();
            for (column, entry) in inverse.to_mut().chunks_mut(size).zip(&pivot) {
                add_scaled(column, -entry / pivot[gone], &pivot);
            }
            log += pivot[gone].ln();
        }
        (inverse, log)
    }

    #[inline(always)]
    pub fn log_density(&self, state: &[f64], scores: &Scores) -> f64 {
        let (inverse, mut sum) = self.precision(state, scores);
        for (member, column) in inverse.chunks(self.0.members()).enumerate() {
            let mean = scores.means[member];
            sum += mean * (dot(column, &scores.means) - mean)
                + (column[member] - 1.0) * scores.variances[member];
        }
        -sum / 2.0
    }

    /// `P m`.
    #[inline(always)]
    pub fn pulls(&self, inverse: &[f64], means: &[f64]) -> [f64; MOST_MEMBERS] {
        let mut pulls = [0.0; MOST_MEMBERS];
        for (pull, column) in pulls.iter_mut().zip(inverse.chunks(self.0.members())) {
            *pull = dot(column, means);
        }
        pulls
    }

    /// Returns `P m`. Visits each member with its place, and the log-factor's derivatives in the
    /// two numbers there.
    #[inline(always)]
    fn differentiate(
        &self,
        inverse: &[f64],
        scores: &Scores,
        mut visit: impl FnMut(usize, usize, [f64; 2]),
    ) -> [f64; MOST_MEMBERS] {
        let (size, pulls) = (self.0.members(), self.pulls(inverse, &scores.means));
        for member in (0..size).filter(|&member| scores.places[member] > 0) {
            let slopes = [
                scores.means[member] - pulls[member],
                (1.0 - inverse[member * (size + 1)]) / 2.0,
            ];
            visit(member, scores.places[member] as usize, slopes);
        }
        pulls
    }

    /// Adds the part of a row's derivatives in `R` that rests on its means.
    #[inline(always)]
    pub fn add_pulls(&self, pulls: &[f64], mass: f64, sums: &mut [f64]) {
        let size = self.0.members();
        for member in 0..size {
            let column = 1 + (size + member) * size;
            add_scaled(&mut sums[column..], mass * pulls[member], &pulls[..size]);
        }
    }

    /// Adds a row's mass, and the rest of those derivatives. A complete row leaves them to `finish`.
    #[inline(always)]
    pub fn add_mass(&self, inverse: Cow<[f64]>, scores: &Scores, mass: f64, sums: &mut [f64]) {
        let size = self.0.members();
        sums[0] += mass;
        if let Cow::Owned(inverse) = inverse {
            let slopes = &mut sums[1 + size * size..self.head()];
            self.add_spread(
                &inverse,
                mass,
                &scores.variances.map(|own| mass * own),
                slopes,
            );
        } else {
            let last = sums.len() - size;
            sums[last - 1] += mass;
            add_scaled(&mut sums[last..], mass, &scores.variances);
        }
    }

    pub(super) fn add_correlation_slopes(
        &self,
        at: At,
        state: &[f64],
        sums: &[f64],
        prior: f64,
        gradient: &mut [f64],
    ) {
        let mut slopes = self.square(1, sums).data;
        add_scaled(&mut slopes, prior, &self.square(1, state).data);
        self.add_pair_slopes(at, state, &slopes, gradient);
    }

    /// Gives a class the correlations of some sums of `products`.
    pub fn correlate(&self, mut products: Matrix, class: usize, theta: &mut [f64]) {
        (0..products.rows).for_each(|own| products[(own, own)] += 1e-3);
        for ((i, j), out) in self.0.pairs().zip(&mut theta[self.0.span(class)]) {
            *out = (products[(i, j)] / (products[(i, i)] * products[(j, j)]).sqrt()).atanh();
        }
    }

    /// Adds `P diag(variances) P - mass P` to `slopes`.
    fn add_spread(&self, inverse: &[f64], mass: f64, variances: &[f64], slopes: &mut [f64]) {
        add_scaled(slopes, -mass, inverse);
        for (own, variance) in inverse.chunks(self.0.members()).zip(variances) {
            for (column, entry) in slopes.chunks_mut(own.len()).zip(own) {
                add_scaled(column, variance * entry, own);
            }
        }
    }

    /// From the derivatives in `R` to those in the parameters.
    fn add_pair_slopes(&self, at: At, state: &[f64], slopes: &[f64], gradient: &mut [f64]) {
        for ((i, j), out) in self.0.pairs().zip(&mut gradient[self.0.span(at.class)]) {
            let entry = i + j * self.0.members();
            *out += slopes[entry] * (1.0 - state[1 + entry].powi(2));
        }
    }
}

impl Factor for Copula<'_> {
    fn state_size(&self) -> usize {
        self.first_place(self.0.members())
    }

    fn sums_size(&self) -> usize {
        self.state_size() + 1 + self.0.members()
    }

    fn fill(&self, spec: &Specification, theta: &[f64], class: usize, state: &mut [f64]) -> f64 {
        let at = At { spec, theta, class };
        (0..self.0.members()).for_each(|member| self.fill_margin(at, member, state, None));
        self.fill_head(at, state)
    }

    fn refresh(&self, at: At, member: Option<usize>, Local { state, slopes, .. }: &mut Local) {
        match member {
            Some(member) => self.fill_margin(at, member, state, Some(&mut slopes[member])),
            None => _ = self.fill_head(at, state),
        }
    }

    #[inline(always)]
    fn log_factor(&self, state: &[f64], codes: &[u16]) -> f64 {
        self.log_density(state, &self.scores(state, codes))
    }

    #[inline(always)]
    fn add_row(&self, state: &[f64], codes: &[u16], mass: f64, sums: &mut [f64]) {
        if mass < NEGLIGIBLE_MASS {
            return;
        }
        let scores = self.scores(state, codes);
        let inverse = self.precision(state, &scores).0;
        let pulls = self.differentiate(&inverse, &scores, |_, at, slopes| {
            add_scaled(&mut sums[at..], mass, &slopes)
        });
        self.add_pulls(&pulls, mass, sums);
        self.add_mass(inverse, &scores, mass, sums);
    }

    fn finish(&self, state: &[f64], sums: &mut [f64]) {
        let (sums, complete) = sums.split_at_mut(self.state_size());
        let second = 1 + self.0.members().pow(2)..self.head();
        let slopes = &mut sums[second.clone()];
        self.add_spread(&state[second.clone()], complete[0], &complete[1..], slopes);
        let correlations = self.square(0, state);
        let mut products = correlations.sandwich(&self.square(1, sums));
        add_scaled(&mut products.data, sums[0], &correlations.data);
        sums[1..second.start].copy_from_slice(&products.data);
    }

    fn add_gradient(&self, at: At, local: &Local, sums: &[f64], gradient: &mut [f64]) {
        for (member, slopes) in local.slopes.iter().enumerate() {
            let span = at
                .spec
                .emission(self.0.group.blocks[member], at.class)
                .span();
            let own = sums[self.first_place(member)..][..slopes.cols].iter();
            for (column, &sum) in own.enumerate().filter(|own| *own.1 != 0.0) {
                add_scaled(&mut gradient[span.clone()], sum, slopes.col(column));
            }
        }
        self.add_correlation_slopes(at, &local.state, sums, self.prior(at.spec), gradient);
    }

    fn add_score(&self, at: At, local: &Local, codes: &[u16], score: &mut [f64]) {
        let (size, scores) = (self.0.members(), self.scores(&local.state, codes));
        let inverse = self.precision(&local.state, &scores).0;
        let pulls = self.differentiate(&inverse, &scores, |member, place, slopes| {
            let column = place - self.first_place(member);
            let own = &mut score[at
                .spec
                .emission(self.0.group.blocks[member], at.class)
                .span()];
            add_scaled(own, slopes[0], local.slopes[member].col(column));
            add_scaled(own, slopes[1], local.slopes[member].col(column + 1));
        });
        let mut slopes = Matrix::from_fn(size, size, |i, j| pulls[i] * pulls[j]).data;
        self.add_spread(&inverse, 1.0, &scores.variances, &mut slopes);
        self.add_pair_slopes(at, &local.state, &slopes, score);
    }

    /// The scores' own correlations. Like the margins' step, which ignores the copula, this
    /// only leads towards the maximum: Newton's method must finish.
    fn update(&self, _: &Specification, sums: &[Vec<f64>], theta: &mut [f64]) {
        for class in 0..sums.len() {
            let mut products = Matrix::zeros(self.0.members(), self.0.members());
            let pooled = (0..sums.len()).filter(|&own| own == class || self.0.group.common);
            pooled.for_each(|own| add_scaled(&mut products.data, 1.0, &sums[own][1..]));
            self.correlate(products, class, theta);
        }
    }
}
