//! Dependence between outcomes within a class.
//!
//! A row's likelihood in a class is the product of its outcomes' own laws, times one factor
//! for each group of outcomes that depend on one another: a Gaussian copula between smooth
//! outcomes (`copula`), log-linear terms between categorical ones (`association`), or both, with
//! shifts of location between the kinds (`location`).
//!
//! For each class a group has a *state*, which is what rows look up and follows the table of
//! cells; and *sums*, which the E-step leaves for the gradient and the M-step.

mod association;
mod copula;
mod information;
mod location;
pub(crate) mod normal;
pub mod reading;
mod shifted;
#[cfg(test)]
mod tests;

use crate::error::{Error, Result};
use crate::marginal::Census;
use crate::matrix::Matrix;
use crate::model::specification::{Blueprint, Specification};
use crate::tuning::dependence::{MOST_JOINT_CELLS, MOST_MEMBERS};
use association::Association;
use copula::Copula;
pub use information::subtract_information;
use location::Location;
pub(crate) use normal::normal_quantile;
use serde::{Deserialize, Serialize};
use shifted::ShiftedNormal;
use std::ops::Range;

/// Outcomes that depend on one another.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Group {
    /// Increasing. Each holds one outcome.
    pub blocks: Vec<usize>,
    /// Those that are categorical.
    pub items: Vec<usize>,
    /// Whether all classes share the dependence.
    pub common: bool,
}

impl Group {
    #[inline(always)]
    pub fn has_smooth(&self) -> bool {
        self.items.len() < self.blocks.len()
    }
}

/// R names the outcome at fault; this guards the core's other callers.
pub fn check_groups(groups: &[Group], census: &Census) -> Result<()> {
    let (schema, mut seen) = (&census.schema, Vec::new());
    for group in groups {
        let (mut cells, mut items) = (1usize, Vec::new());
        let suits = |&block: &usize| {
            let is_new = !seen.contains(&block);
            seen.push(block);
            let categories = schema.blocks.get(block).map_or(0, |own| own.categories);
            cells = cells.saturating_mul(categories.max(1));
            let outcomes = schema.block_of.iter().filter(|&&own| own == block);
            items.extend((categories > 0).then_some(block));
            is_new && outcomes.count() == 1
        };
        let is_sound =
            group.blocks.iter().all(suits) && group.blocks.len() > 1 && group.items == items;
        if !is_sound || group.blocks.len() > MOST_MEMBERS || cells > MOST_JOINT_CELLS {
            return Err(Error::Input(
                "A group of dependent outcomes does not suit the data.".into(),
            ));
        }
    }
    Ok(())
}

/// A group's place in a model.
#[derive(Debug, Clone)]
pub struct Coupling {
    pub group: Group,
    /// Each member's column of codes.
    columns: Vec<usize>,
    /// Each member's atoms, and its cells: its categories, or else its intervals.
    atoms: Vec<usize>,
    sizes: Vec<usize>,
    /// In a group of both kinds, its smooth members and then its categorical ones.
    parts: Vec<Coupling>,
    /// Where its parameters begin, how many a class has, and how far on the next class's are.
    first: usize,
    count: usize,
    stride: usize,
    /// Where the first class's state begins among all states, and its length.
    state: usize,
    state_size: usize,
}

/// What each kind of group does for one class.
trait Factor {
    fn state_size(&self) -> usize;

    fn sums_size(&self) -> usize;

    /// Writes the state, and returns the penalty. That is infinite if `theta` is no model.
    fn fill(&self, spec: &Specification, theta: &[f64], class: usize, state: &mut [f64]) -> f64;

    /// Writes only the part of the state that rests on `member`'s law, or else on the group's
    /// own parameters. Also writes the derivatives that the gradient needs of that member.
    fn refresh(&self, at: At, member: Option<usize>, local: &mut Local);

    fn log_factor(&self, state: &[f64], codes: &[u16]) -> f64;

    fn add_row(&self, state: &[f64], codes: &[u16], mass: f64, sums: &mut [f64]);

    /// Completes the sums of a run of rows.
    fn finish(&self, _state: &[f64], _sums: &mut [f64]) {}

    /// Of the summed log-factors less the penalty.
    fn add_gradient(&self, at: At, local: &Local, sums: &[f64], gradient: &mut [f64]);

    /// Of one row's log-factor.
    fn add_score(&self, at: At, local: &Local, codes: &[u16], score: &mut [f64]);

    /// The M-step, for all classes. It may also move the members' own laws.
    fn update(&self, spec: &Specification, sums: &[Vec<f64>], theta: &mut [f64]);
}

/// One class of one model.
#[derive(Clone, Copy)]
struct At<'a> {
    spec: &'a Specification,
    theta: &'a [f64],
    class: usize,
}

/// A state, with how each member's part of it moves with that member's parameters.
#[derive(Clone)]
struct Local {
    state: Vec<f64>,
    slopes: Vec<Matrix>,
    /// The scores' laws, in a group of both kinds.
    laws: Vec<ShiftedNormal>,
}

/// Runs `$work` with `$factor` as the group's own kind of factor.
macro_rules! with_factor {
    ($coupling:expr, $factor:ident => $work:expr) => {
        if $coupling.is_mixed() {
            let $factor = Location::new($coupling);
            $work
        } else if $coupling.group.has_smooth() {
            let $factor = Copula($coupling);
            $work
        } else {
            let $factor = Association($coupling);
            $work
        }
    };
}
use with_factor;

impl Coupling {
    fn new(plan: &Blueprint, group: Group, first: usize) -> Self {
        let grids = || group.blocks.iter().map(|&block| &plan.grids[block]);
        let column = |block| plan.block_of.iter().position(|own| own == block);
        let atoms = Vec::from_iter(grids().map(|grid| grid.atoms * grid.intervals().min(1)));
        let mut own = Self {
            columns: group.blocks.iter().filter_map(column).collect(),
            sizes: (grids()
                .zip(&atoms)
                .map(|(grid, atoms)| grid.cells() - atoms))
            .collect(),
            group: group.clone(),
            atoms,
            parts: Vec::new(),
            first,
            count: 0,
            stride: 0,
            state: 0,
            state_size: 0,
        };
        let mut smooth = group.blocks.clone();
        smooth.retain(|block| !group.items.contains(block));
        if smooth.is_empty() || group.items.is_empty() {
            let terms = |(first, second): (usize, usize)| match group.has_smooth() {
                true => 1,
                false => (own.sizes[first] - 1) * (own.sizes[second] - 1),
            };
            own.count = own.pairs().map(terms).sum();
        } else {
            for (blocks, items) in [(&smooth, Vec::new()), (&group.items, group.items.clone())] {
                let blocks = blocks.clone();
                let part = Self::new(
                    plan,
                    Group {
                        blocks,
                        items,
                        ..group
                    },
                    first + own.count,
                );
                own.count += part.count;
                own.parts.push(part);
            }
            own.count += Location::new(&own).count_shifts();
        }
        own.stride = if group.common { 0 } else { own.count };
        (own.parts.iter_mut()).for_each(|part| part.stride = own.stride);
        own.state_size = with_factor!(&own, factor => factor.state_size());
        own
    }

    #[inline(always)]
    fn is_mixed(&self) -> bool {
        !self.parts.is_empty()
    }

    /// Its smooth members as a group, or else its categorical ones.
    fn part(&self, smooth: bool) -> Option<&Self> {
        (self.parts.iter().chain([self])).find(|own| own.group.has_smooth() == smooth)
    }

    /// How many of the `classes` share each of its parameters.
    fn sharing(&self, classes: usize) -> usize {
        if self.group.common {
            classes
        } else {
            1
        }
    }

    pub fn members(&self) -> usize {
        self.group.blocks.len()
    }

    /// Positions among the members, in the order 1-2, 1-3, 2-3, 1-4...
    pub fn pairs(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.members()).flat_map(|second| (0..second).map(move |first| (first, second)))
    }

    /// The places of one class's parameters.
    pub fn span(&self, class: usize) -> Range<usize> {
        let first = self.first + class * self.stride;
        first..first + self.count
    }

    /// Every parameter on which a class's factor rests, with the member whose law it is of.
    fn places(&self, spec: &Specification, class: usize) -> Vec<(usize, Option<usize>)> {
        let of_member = |(member, &block): (usize, &usize)| {
            let span = spec.emission(block, class).span();
            span.map(move |at| (at, Some(member)))
        };
        let members = self.group.blocks.iter().enumerate().flat_map(of_member);
        members
            .chain(self.span(class).map(|at| (at, None)))
            .collect()
    }

    /// A member's category or interval. A smooth outcome's point mass counts as missing.
    #[inline(always)]
    fn cell(&self, member: usize, codes: &[u16]) -> Option<usize> {
        let cell = (codes[self.columns[member]] as usize).wrapping_sub(self.atoms[member]);
        (cell < self.sizes[member]).then_some(cell)
    }

    #[inline(always)]
    fn state_of<'a>(&self, states: &'a [f64], class: usize) -> &'a [f64] {
        &states[self.state + class * self.state_size..][..self.state_size]
    }

    fn local(&self, at: At) -> Local {
        let mut local = Local {
            state: vec![0.0; self.state_size],
            slopes: vec![Matrix::default(); self.members()],
            laws: Vec::new(),
        };
        let members = (0..self.members()).filter(|_| self.group.has_smooth() && !self.is_mixed());
        for member in members.map(Some).chain([None]) {
            with_factor!(self, own => own.refresh(at, member, &mut local));
        }
        local
    }
}

/// All groups of a model. Their sums are held group after group, class after class.
#[derive(Debug, Clone, Default)]
pub struct Couplings {
    pub groups: Vec<Coupling>,
    pub span: Range<usize>,
    classes: usize,
    /// The length of all states.
    size: usize,
}

impl Couplings {
    pub fn new(plan: &Blueprint, start: usize) -> Self {
        let classes = plan.latent.classes;
        let mut all = Self {
            span: start..start,
            classes,
            ..Self::default()
        };
        for group in &plan.assumptions.groups {
            let mut own = Coupling::new(plan, group.clone(), all.span.end);
            own.state = all.size;
            all.size += classes * own.state_size;
            all.span.end = own.span(classes - 1).end;
            all.groups.push(own);
        }
        all
    }

    pub fn is_empty(&self) -> bool {
        self.groups.is_empty()
    }

    pub fn has_copula(&self) -> bool {
        self.groups.iter().any(|own| own.group.has_smooth())
    }

    pub fn has_shifts(&self) -> bool {
        self.groups.iter().any(Coupling::is_mixed)
    }

    pub fn of_block(&self, block: usize) -> Option<&Coupling> {
        (self.groups.iter()).find(|own| own.group.blocks.contains(&block))
    }

    /// The categorical members of the group of a categorical `block`.
    pub fn table_of(&self, block: usize) -> Option<&Coupling> {
        (self.of_block(block)?.part(false)).filter(|own| own.group.blocks.contains(&block))
    }

    /// Whether `block`'s own parameters are log-linear terms, and not its probabilities.
    pub fn is_associated(&self, block: usize) -> bool {
        self.table_of(block).is_some()
    }

    /// Whether the parameter at `place` is a log-linear term.
    pub fn is_term(&self, spec: &Specification, place: usize) -> bool {
        let mut tables = self
            .each()
            .filter_map(|(own, class)| Some((own.part(false)?, class)));
        tables.any(|(own, class)| own.places(spec, class).iter().any(|own| own.0 == place))
    }

    /// Each group with each class, in the order of the sums.
    fn each(&self) -> impl Iterator<Item = (&Coupling, usize)> {
        (self.groups.iter()).flat_map(|own| (0..self.classes).map(move |class| (own, class)))
    }

    #[inline(always)]
    fn states<'a>(&self, table: &'a [f64]) -> &'a [f64] {
        &table[table.len() - self.size..]
    }

    /// Appends the states to a table of cells, and returns the penalty.
    pub fn extend_table(&self, spec: &Specification, theta: &[f64], table: &mut Vec<f64>) -> f64 {
        let start = table.len();
        table.resize(start + self.size, 0.0);
        let fill = |(own, class): (&Coupling, usize)| {
            let state = &mut table[start + own.state + class * own.state_size..][..own.state_size];
            with_factor!(own, factor => factor.fill(spec, theta, class, state))
        };
        self.each().map(fill).sum()
    }

    /// Adds a row's log-factors to `logs`, which has one for each class.
    #[inline(always)]
    pub fn add_log_factors(&self, table: &[f64], codes: &[u16], logs: &mut [f64]) {
        for own in &self.groups {
            for (class, log) in logs.iter_mut().enumerate() {
                let state = own.state_of(self.states(table), class);
                *log += with_factor!(own, factor => factor.log_factor(state, codes));
            }
        }
    }

    pub fn zero_sums(&self) -> Vec<Vec<f64>> {
        let zeros = |own: &Coupling| vec![0.0; with_factor!(own, factor => factor.sums_size())];
        self.each().map(|(own, _)| zeros(own)).collect()
    }

    /// `masses` has one for each class.
    #[inline(always)]
    pub fn add_row(&self, table: &[f64], codes: &[u16], masses: &[f64], sums: &mut [Vec<f64>]) {
        for ((own, class), sums) in self.each().zip(sums) {
            let state = own.state_of(self.states(table), class);
            with_factor!(own, factor => factor.add_row(state, codes, masses[class], sums));
        }
    }

    /// Completes the sums of a run of rows, after which they may be merged and scaled.
    pub fn finish(&self, table: &[f64], sums: &mut [Vec<f64>]) {
        for ((own, class), sums) in self.each().zip(sums) {
            let state = own.state_of(self.states(table), class);
            with_factor!(own, factor => factor.finish(state, sums));
        }
    }

    pub fn add_gradient(
        &self,
        spec: &Specification,
        theta: &[f64],
        sums: &[Vec<f64>],
        gradient: &mut [f64],
    ) {
        for ((own, class), sums) in self.each().zip(sums) {
            let at = At { spec, theta, class };
            with_factor!(own, factor => factor.add_gradient(at, &own.local(at), sums, gradient));
        }
    }

    /// The M-step. Without sums, nothing moves.
    pub fn update(&self, spec: &Specification, sums: &[Vec<f64>], theta: &mut [f64]) {
        for (own, sums) in self.groups.iter().zip(sums.chunks(self.classes)) {
            with_factor!(own, factor => factor.update(spec, sums, theta));
        }
    }

    pub fn scorer<'a>(
        &'a self,
        spec: &'a Specification,
        theta: &'a [f64],
    ) -> crate::emission::Scorer<'a> {
        let at = move |class| At { spec, theta, class };
        let locals: Vec<Local> = (self.each().map(|(own, class)| own.local(at(class)))).collect();
        Box::new(move |cells, row, class, score| {
            for (own, locals) in self.groups.iter().zip(locals.chunks(self.classes)) {
                let (local, codes) = (&locals[class], cells.row(row));
                with_factor!(own, factor => factor.add_score(at(class), local, codes, score));
            }
        })
    }

    /// Their parameters, with class `order[k]` renumbered `k`.
    pub fn reordered(&self, theta: &[f64], order: &[usize]) -> Vec<f64> {
        let mut moved = theta.to_vec();
        for (own, class) in self.each() {
            moved[own.span(class)].copy_from_slice(&theta[own.span(order[class])]);
        }
        moved[self.span.clone()].to_vec()
    }
}
