//! Finds many values' cells, most of them by a look-up rather than a search.

use super::grid::Grid;
use crate::marginal::Marginal;
use crate::tuning::rows::locator::MOST_SLOTS;

pub struct Locator<'a> {
    grid: &'a Grid,
    marginal: &'a Marginal,
    /// Each interval's upper edge; infinite for the last.
    ceilings: Vec<f64>,
    /// Slots of equal width cover the middle of the grid, and the outer two the rest.
    origin: f64,
    slots_per_unit: f64,
    /// Per slot, the first interval that reaches into it.
    first_intervals: Vec<u16>,
}

impl<'a> Locator<'a> {
    /// `values` is about how many will be looked up.
    pub fn new(grid: &'a Grid, marginal: &'a Marginal, values: usize) -> Self {
        let inner = grid.edges.get(1..grid.intervals()).unwrap_or_default();
        let mark = |eighths: usize| inner.get(inner.len() * eighths / 8).copied().unwrap_or(0.0);
        let slots = if inner.is_empty() {
            1
        } else {
            values.clamp(1, MOST_SLOTS)
        };
        let mut locator = Self {
            grid,
            marginal,
            ceilings: [inner, &[f64::INFINITY]].concat(),
            origin: mark(1),
            slots_per_unit: (slots as f64 / (mark(7) - mark(1))).min(f64::MAX),
            first_intervals: vec![0; slots],
        };
        let edge_slots: Vec<usize> = inner.iter().map(|&edge| locator.slot(edge)).collect();
        let mut passed = 0;
        for (slot, first) in locator.first_intervals.iter_mut().enumerate() {
            passed += edge_slots[passed..]
                .iter()
                .take_while(|&&own| own < slot)
                .count();
            *first = passed as u16;
        }
        locator
    }

    /// Never decreases with `value`, whatever the rounding.
    #[inline(always)]
    fn slot(&self, value: f64) -> usize {
        let slot = ((value - self.origin) * self.slots_per_unit) as u32;
        (slot as usize).min(self.first_intervals.len() - 1)
    }

    #[inline(always)]
    fn interval_of(&self, value: f64) -> usize {
        let first = self.first_intervals[self.slot(value)] as usize;
        let guess = first + usize::from(self.ceilings[first] <= value);
        if value < self.ceilings[guess] {
            guess
        } else {
            self.grid.interval_of(value)
        }
    }

    #[inline(always)]
    pub fn cell_of(&self, value: f64) -> usize {
        if !self.marginal.admits(value) {
            return self.grid.cells();
        }
        match self.marginal.atom(value) {
            Some(atom) => atom,
            None => self.grid.atoms + self.interval_of(value),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::testing::{Sample, PROCESSES};

    #[test]
    fn a_look_up_agrees_with_a_search_on_and_beside_every_edge() {
        let binning = Sample::new(2, PROCESSES[0]).binning();
        let (grid, marginal) = (&binning.grids[0], &binning.census.marginals[0]);
        let edges = grid.edges.iter().filter(|edge| edge.is_finite());
        let values: Vec<f64> = edges
            .flat_map(|&edge| [edge - 1e-12, edge, edge + 1e-3])
            .chain([f64::MIN, f64::MAX])
            .collect();
        for slots in [0, 7, 100_000] {
            let locator = Locator::new(grid, marginal, slots);
            for &value in &values {
                assert_eq!(locator.interval_of(value), grid.interval_of(value));
            }
        }
    }
}
