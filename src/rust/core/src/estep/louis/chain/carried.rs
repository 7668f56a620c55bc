//! Covariances of a score with the states' indicators, and their sums by cell.
//!
//! They sum to zero over the states, so the first state's are left out.

use crate::lanes::{lane_add, lane_product};

/// `W` of the score's parameters, aligned so that no load spans two cache lines.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub struct Lanes<const W: usize>(pub [f64; W]);

pub struct Carried<const W: usize> {
    /// For each group of `W` parameters, one entry per state after the first.
    pub present: Vec<Lanes<W>>,
    /// Cell after cell, the sum of `present` over the periods that fell in it.
    pub by_cell: Vec<Lanes<W>>,
}

impl<const W: usize> Carried<W> {
    pub fn new(groups: usize, classes: usize, cells: usize) -> Self {
        let zeros = |count: usize| vec![Lanes([0.0; W]); count];
        Self {
            present: zeros(groups * (classes - 1)),
            by_cell: zeros(cells * groups * (classes - 1)),
        }
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.present.fill(Lanes([0.0; W]));
    }

    #[inline(always)]
    pub fn credit(&mut self, cell: usize) {
        let sums = &mut self.by_cell[cell * self.present.len()..];
        for (sum, own) in sums.iter_mut().zip(&self.present) {
            lane_add(&mut sum.0, 1.0, &own.0);
            keep_lanes_together();
        }
    }

    /// The sums of `cell` for one state, group by group.
    pub fn sums(&self, cell: usize, classes: usize, state: usize) -> Vec<[f64; W]> {
        let length = self.present.len();
        let groups = self.by_cell[cell * length..][..length].chunks(classes - 1);
        groups.map(|group| of_state(group, state)).collect()
    }
}

/// One state's entry in a group, the first state's included.
#[inline(always)]
pub fn of_state<const W: usize>(group: &[Lanes<W>], state: usize) -> [f64; W] {
    if state > 0 {
        return group[state - 1].0;
    }
    let mut first = lane_product(group[0].0, &[-1.0; W]);
    for other in &group[1..] {
        lane_add(&mut first, -1.0, &other.0);
    }
    first
}

/// The sum of a group's entries, each times the `factor` of its state.
#[inline(always)]
pub fn blend<const W: usize>(group: &[Lanes<W>], factor: impl Fn(usize) -> f64) -> [f64; W] {
    let mut sum = lane_product(group[0].0, &[factor(1); W]);
    for (at, other) in group.iter().enumerate().skip(1) {
        lane_add(&mut sum, factor(at + 1), &other.0);
    }
    sum
}

/// Zeroes what has faded so far that it would soon be denormal, and slow.
#[inline(always)]
pub fn forget_traces<const W: usize>(entries: &mut [Lanes<W>]) {
    for entry in entries {
        for value in &mut entry.0 {
            *value = if value.abs() < 1e-40 { 0.0 } else { *value };
        }
        keep_lanes_together();
    }
}

/// Ends a loop's body. Without it the compiler vectorises across iterations
/// rather than lanes, and the shuffles that this needs triple the time.
#[inline(always)]
pub fn keep_lanes_together() {
    std::hint::black_box(());
}
