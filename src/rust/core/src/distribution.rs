//! Densities, distribution functions, quantiles and means of a class's law.

use crate::curve::{ClassLaw, Linearised};
use crate::marginal::Rounding;
use crate::matrix::{add_scaled, dot, Matrix};
use serde::Serialize;

#[derive(Debug, Serialize)]
pub struct Estimated {
    pub estimate: Vec<f64>,
    /// Where intervals are centred.
    pub centre: Vec<f64>,
    /// NaN where the fit has no standard errors.
    pub error: Vec<f64>,
    /// The angle through which the estimates' errors turn from first to last:
    /// the length in Hotelling's tube formula for a simultaneous band.
    pub turning: f64,
}

impl Estimated {
    pub fn new(all: Linearised, skip: usize) -> Self {
        let Linearised {
            mut estimate,
            mut centre,
            loadings,
        } = all;
        let columns = skip..estimate.len();
        let length = |at: usize| {
            // Densities in tiny units would overflow when squared.
            let largest = loadings
                .col(at)
                .iter()
                .fold(f64::MIN_POSITIVE, |largest, value| largest.max(value.abs()));
            largest
                * loadings
                    .col(at)
                    .iter()
                    .map(|value| (value / largest).powi(2))
                    .sum::<f64>()
                    .sqrt()
        };
        let error: Vec<f64> = columns
            .clone()
            .map(|at| {
                if loadings.rows > 0 {
                    length(at)
                } else {
                    f64::NAN
                }
            })
            .collect();
        let direction = |at: usize| {
            loadings
                .col(at)
                .iter()
                .map(|value| value / error[at - skip])
                .collect::<Vec<f64>>()
        };
        let directions: Vec<Vec<f64>> = columns
            .filter(|at| error[at - skip] > 0.0)
            .map(direction)
            .collect();
        let turning = directions
            .windows(2)
            .map(|pair| dot(&pair[0], &pair[1]).abs().min(1.0).acos())
            .sum();
        Self {
            estimate: estimate.split_off(skip),
            centre: centre.split_off(skip),
            error,
            turning,
        }
    }
}

/// The density without the atoms; for whole numbers, each point's whole probability.
pub fn density(law: &dyn ClassLaw, rounding: Rounding, points: &[f64]) -> Estimated {
    if rounding.is_whole() {
        return Discretised::new(law, rounding).probabilities(points);
    }
    curve(law, rounding, points)
}

/// The smooth density, whatever the values are rounded to.
pub fn curve(law: &dyn ClassLaw, rounding: Rounding, points: &[f64]) -> Estimated {
    Estimated::new(law.levelled(points), rounding.marginal.atoms.len())
}

pub fn trapezoid_weights(mesh: &[f64]) -> Vec<f64> {
    (0..mesh.len())
        .map(|at| (mesh[(at + 1).min(mesh.len() - 1)] - mesh[at.saturating_sub(1)]) / 2.0)
        .collect()
}

/// A law on its atoms and a fine mesh, where every functional is a weighted sum.
pub struct Discretised<'a> {
    atoms: &'a [f64],
    rounding: Rounding<'a>,
    mesh: Vec<f64>,
    values: Linearised,
}

impl<'a> Discretised<'a> {
    pub fn new(law: &dyn ClassLaw, rounding: Rounding<'a>) -> Self {
        let mesh = law.mesh();
        Self {
            values: law.linearise(&mesh),
            atoms: &rounding.marginal.atoms,
            rounding,
            mesh,
        }
    }

    /// The values at which `mean` needs its function.
    pub fn support(&self) -> Vec<f64> {
        let mesh = self.mesh.iter().map(|&point| self.rounding.nearest(point));
        self.atoms.iter().copied().chain(mesh).collect()
    }

    fn functionals(&self, weights: impl Iterator<Item = Vec<f64>>) -> Estimated {
        let Linearised {
            estimate,
            centre,
            loadings,
        } = &self.values;
        let mut sums = Linearised {
            loadings: Matrix::zeros(loadings.rows, 0),
            ..Linearised::default()
        };
        for weights in weights {
            sums.estimate.push(dot(&weights, estimate));
            sums.centre.push(dot(&weights, centre));
            let mut sum = vec![0.0; loadings.rows];
            for (at, &weight) in weights.iter().enumerate().filter(|own| *own.1 != 0.0) {
                add_scaled(&mut sum, weight, loadings.col(at));
            }
            sums.loadings.data.extend(sum);
            sums.loadings.cols += 1;
        }
        Estimated::new(sums, 0)
    }

    /// The weights that give P(Y <= point), with the density linear between mesh points.
    fn up_to(&self, point: f64) -> Vec<f64> {
        let atoms = self.atoms.iter().map(|&atom| f64::from(atom <= point));
        let (mut weights, top): (Vec<f64>, _) = (atoms.collect(), self.rounding.threshold(point));
        weights.resize(self.values.estimate.len(), 0.0);
        for (at, ends) in self.mesh.windows(2).enumerate() {
            let width = ends[1] - ends[0];
            if ends[0] < top && width > 0.0 {
                let share = ((top - ends[0]) / width).min(1.0);
                add_scaled(
                    &mut weights[self.atoms.len() + at..],
                    width * share / 2.0,
                    &[2.0 - share, share],
                );
            }
        }
        weights
    }

    pub fn cdf(&self, points: &[f64]) -> Estimated {
        self.functionals(points.iter().map(|&point| self.up_to(point)))
    }

    /// P(Y = point), for a law on the whole numbers.
    fn probabilities(&self, points: &[f64]) -> Estimated {
        self.functionals(points.iter().map(|&point| {
            let mut weights = self.up_to(point);
            add_scaled(&mut weights, -1.0, &self.up_to(point.ceil() - 1.0));
            weights
        }))
    }

    /// The mean of a function, given at the atoms and then at the mesh.
    pub fn mean(&self, values: &[f64]) -> Estimated {
        let widths = self
            .atoms
            .iter()
            .map(|_| 1.0)
            .chain(trapezoid_weights(&self.mesh));
        self.functionals(std::iter::once(
            widths
                .zip(values)
                .map(|(width, value)| width * value)
                .collect(),
        ))
    }

    pub fn quantiles(&self, probabilities: &[f64]) -> Vec<f64> {
        let mut knots: Vec<f64> = self.mesh.iter().chain(self.atoms).copied().collect();
        knots.sort_by(f64::total_cmp);
        knots.dedup();
        // The distribution function just before each knot, and at it.
        let (masses, heights) = self.values.estimate.split_at(self.atoms.len());
        let height = |point: f64| match self.mesh.partition_point(|&own| own < point) {
            at if self.mesh.get(at) == Some(&point) => heights[at],
            at if at == 0 || at == self.mesh.len() => 0.0,
            at => {
                heights[at - 1]
                    + (heights[at] - heights[at - 1]) * (point - self.mesh[at - 1])
                        / (self.mesh[at] - self.mesh[at - 1])
            }
        };
        let covered = |a: f64, b: f64| {
            self.mesh
                .first()
                .is_some_and(|&first| first <= a && b <= self.mesh[self.mesh.len() - 1])
        };
        let (mut steps, mut total): (Vec<(f64, f64)>, f64) = (Vec::new(), 0.0);
        for (at, &knot) in knots.iter().enumerate() {
            let previous = knots[at.saturating_sub(1)];
            total += if covered(previous, knot) {
                (knot - previous) * (height(previous) + height(knot)) / 2.0
            } else {
                0.0
            };
            steps.push((total, knot));
            total += self
                .atoms
                .iter()
                .position(|&atom| atom == knot)
                .map_or(0.0, |atom| masses[atom]);
            steps.push((total, knot));
        }
        let invert = |probability: &f64| {
            let target = probability.clamp(0.0, 1.0) * total;
            let after = steps
                .partition_point(|step| step.0 < target)
                .clamp(1, steps.len() - 1);
            let ((low, left), (high, right)) = (steps[after - 1], steps[after]);
            let value = match high > low {
                true => left + (right - left) * (target - low) / (high - low),
                false => right,
            };
            match self.atoms.contains(&value) {
                true => value,
                false => self.rounding.nearest(value),
            }
        };
        probabilities.iter().map(invert).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::marginal::{Marginal, Resolution, Sketch};

    fn marginal(atom: f64, resolution: Resolution) -> Marginal {
        Marginal {
            atoms: vec![atom],
            masses: vec![1.0],
            spread: Sketch::of_weighted(&[0.0, 3.0], &[1.0, 1.0]),
            fences: [f64::MIN, f64::MAX],
            step: 1.0,
            resolution,
        }
    }

    fn unbounded(marginal: &Marginal) -> Rounding<'_> {
        let ends = [f64::NEG_INFINITY, f64::INFINITY];
        Rounding { marginal, ends }
    }

    #[test]
    fn whole_numbers_take_the_mass_that_is_nearest_to_them() {
        let marginal = marginal(2.0, Resolution::Whole);
        let masses = density(&Known, unbounded(&marginal), &[0.0, 1.0, 1.5, 2.0, 3.0]);
        assert_eq!(masses.estimate, [0.125, 0.25, 0.0, 0.5, 0.125]);
        let law = Discretised::new(&Known, unbounded(&marginal));
        assert_eq!(law.cdf(&[1.0, 1.9]).estimate, [0.375, 0.375]);
        assert_eq!(law.quantiles(&[0.1, 0.2, 0.8, 0.9]), [0.0, 1.0, 2.0, 3.0]);
    }

    /// A mass of 0.25 on one atom, and the rest uniform on 0 to 3.
    struct Known;

    impl ClassLaw for Known {
        fn linearise(&self, points: &[f64]) -> Linearised {
            let estimate = vec![0.25; points.len() + 1];
            Linearised {
                centre: estimate.clone(),
                loadings: Matrix::zeros(0, estimate.len()),
                estimate,
            }
        }
        fn mesh(&self) -> Vec<f64> {
            vec![0.0, 1.0, 3.0]
        }
        fn log_mass(&self, _: usize) -> f64 {
            0.25f64.ln()
        }
        fn log_density(&self, _: f64) -> f64 {
            0.25f64.ln()
        }
    }

    #[test]
    fn an_atom_is_a_jump_in_the_cdf_and_a_flat_in_the_quantiles() {
        let marginal = marginal(0.5, Resolution::Continuous);
        let law = Discretised::new(&Known, unbounded(&marginal));
        assert_eq!(
            law.cdf(&[-1.0, 0.25, 0.5, 2.0, 9.0]).estimate,
            [0.0, 0.0625, 0.375, 0.75, 1.0]
        );
        assert_eq!(
            law.quantiles(&[0.0625, 0.2, 0.3, 0.75]),
            [0.25, 0.5, 0.5, 2.0]
        );
        assert_eq!(law.mean(&[0.5, 0.0, 1.0, 3.0]).estimate, [1.25]);
    }
}
