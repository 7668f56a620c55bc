//! Constraints that are linear in the parameters: on coefficients, and on the families' own.

use super::directions::Solved;
use crate::emission::parametric::Linear;

#[derive(Debug, Clone, Default)]
pub(super) struct LinearConstraints {
    /// The parameters that the equations are about, increasing.
    pub places: Vec<usize>,
    /// Those of them that only set an origin, and never move.
    anchors: Vec<usize>,
    solved: Solved,
}

impl LinearConstraints {
    /// Each equation says that its quantity is zero. The error is the position of the
    /// first one that contradicts those before it.
    pub fn new(equations: &[Linear], anchors: Vec<usize>) -> Result<Self, usize> {
        let terms = equations.iter().flat_map(|own| &own.terms);
        let mut places: Vec<usize> = terms.map(|&(at, _)| at).collect();
        places.sort_unstable();
        places.dedup();
        let mut solved = Solved::default();
        for (position, equation) in equations.iter().enumerate() {
            let mut row = vec![0.0; places.len() + 1];
            for &(at, factor) in &equation.terms {
                row[places.partition_point(|&own| own < at)] += factor;
            }
            row[places.len()] = -equation.constant;
            if !solved.add(row, |unknown| !anchors.contains(&places[unknown])) {
                return Err(position);
            }
        }
        Ok(Self {
            places,
            anchors,
            solved,
        })
    }

    pub fn governs(&self, at: usize) -> bool {
        self.places.binary_search(&at).is_ok()
    }

    pub fn directions(&self) -> Vec<Vec<(usize, f64)>> {
        let movable =
            (0..self.places.len()).filter(|&own| !self.anchors.contains(&self.places[own]));
        let mut directions = self.solved.null_space(movable);
        for (unknown, _) in directions.iter_mut().flatten() {
            *unknown = self.places[*unknown];
        }
        directions
    }

    /// Makes the equations hold, by changing one parameter for each.
    pub fn impose(&self, theta: &mut [f64]) {
        for (lead, row) in &self.solved.rows {
            theta[self.places[*lead]] = 0.0;
            let others = row
                .iter()
                .zip(&self.places)
                .filter(|(factor, _)| **factor != 0.0);
            let rest: f64 = others.map(|(factor, &at)| factor * theta[at]).sum();
            theta[self.places[*lead]] = row[self.places.len()] - rest;
        }
    }
}
