//! Orthonormal systems, placed on the scale of an outcome.

mod recurrence;

use crate::marginal::Sketch;
use crate::matrix::Matrix;
use serde::{Deserialize, Serialize};

/// What the Hermite functions are placed for.
#[derive(Debug, Clone, Copy)]
pub enum Purpose {
    /// A few functions, which should all lie over the data.
    Features,
    /// A series. Wide functions need fewer terms for a smooth density, and narrow
    /// ones resolve the detail that a large sample shows.
    Density,
}

impl Purpose {
    /// The bulk of `size` values is mapped to this distance on each side of zero.
    fn reach(self, size: f64) -> f64 {
        match self {
            Purpose::Features => 4.0,
            Purpose::Density => (1.1 * size.powf(0.1)).clamp(2.0, 4.0),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Family {
    Hermite,
    Legendre,
    Chebyshev1,
    Chebyshev2,
    /// The indicators of evenly spaced values, each spread over the step around it.
    Cells,
}

/// The functions `phi_k((y - centre) / scale)`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Basis {
    pub family: Family,
    pub centre: f64,
    pub scale: f64,
    /// Whether only the even Hermite functions serve, on one side of `centre`.
    /// They need no extra terms for a density that jumps at a bound.
    pub folded: bool,
    /// The least value of `1 - x^2` in the first Chebyshev weight, which is
    /// infinite at the bounds.
    pub edge: f64,
    pub support: [f64; 2],
}

impl Basis {
    /// Places a family on the values in `spread`, which must not be empty.
    pub fn new(
        spread: &Sketch,
        support: [f64; 2],
        family: Option<Family>,
        standardize: bool,
        purpose: Purpose,
    ) -> Self {
        let bounded = support.iter().all(|bound| bound.is_finite());
        let usual = if bounded {
            Family::Legendre
        } else {
            Family::Hermite
        };
        let size: f64 = spread.counts.iter().sum();
        let raw = Self {
            family: family.unwrap_or(usual),
            centre: 0.0,
            scale: 1.0,
            folded: false,
            edge: 1.0 / size.max(100.0),
            support,
        };
        match raw.family {
            Family::Hermite if standardize => raw.over_bulk(spread, purpose.reach(size)),
            Family::Hermite => raw,
            _ => raw.over_interval(spread, standardize),
        }
    }

    /// One function for each of `count` values, `step` apart from `first` on.
    pub fn cells(first: f64, step: f64, count: usize) -> Self {
        Self {
            family: Family::Cells,
            centre: first,
            scale: step,
            folded: false,
            edge: 0.0,
            support: [-0.5, count as f64 - 0.5].map(|steps| first + steps * step),
        }
    }

    /// How many functions there are, if these are cells.
    pub fn cell_count(&self) -> Option<usize> {
        let count = (self.support[1] - self.support[0]) / self.scale;
        (self.family == Family::Cells).then_some(count.round() as usize)
    }

    fn over_bulk(self, spread: &Sketch, reach: f64) -> Self {
        let at = spread.quantiles(&[0.005, 0.05, 0.95, 0.995]);
        // Long tails may not take the resolution away from the middle.
        let slack = 0.75 * (at[2] - at[1]);
        let (low, high) = (at[0].max(at[1] - slack), at[3].min(at[2] + slack));
        let width = width_or_unit(low, high);
        let [lower, upper] = self.support;
        let near = |bound: f64, end: f64| (bound - end).abs() < 0.02 * width;
        let fold = match (near(lower, low), near(upper, high)) {
            (true, false) => Some(lower),
            (false, true) => Some(upper),
            _ => None,
        };
        Self {
            centre: fold.unwrap_or(low / 2.0 + high / 2.0),
            scale: width / reach / if fold.is_some() { 1.5 } else { 2.0 },
            folded: fold.is_some(),
            ..self
        }
    }

    /// Polynomials need two bounds; the range of the data supplies any that is lacking.
    fn over_interval(self, spread: &Sketch, standardize: bool) -> Self {
        let (low, high) = (spread.quantile(0.0), spread.quantile(1.0));
        let margin = 0.02 * width_or_unit(low, high);
        let lacking = if !standardize && low >= -1.0 && high <= 1.0 {
            [-1.0, 1.0]
        } else {
            [low - margin, high + margin]
        };
        let support = [0, 1].map(|end| match self.support[end] {
            bound if bound.is_finite() => bound,
            _ => lacking[end],
        });
        Self {
            centre: support[0] / 2.0 + support[1] / 2.0,
            scale: width_or_unit(support[0], support[1]) / 2.0,
            support,
            ..self
        }
    }

    /// Fills `out`, a column per term, with the functions; zero for NaN.
    pub fn fill(&self, values: &[f64], out: &mut [f64]) {
        recurrence::fill(self, values, false, out);
    }

    /// As `fill`, times the weight function: the means are a density's coefficients.
    pub fn fill_weighted(&self, values: &[f64], out: &mut [f64]) {
        recurrence::fill(self, values, true, out);
    }

    /// The matrix that takes coefficients to a density at `points`, in their units.
    pub fn design(&self, points: &[f64], terms: usize) -> Matrix {
        let support = self.support[0]..=self.support[1];
        let inside = |point: &f64| {
            if support.contains(point) {
                *point
            } else {
                f64::NAN
            }
        };
        let mut design = Matrix::zeros(points.len(), terms);
        self.fill(
            &points.iter().map(inside).collect::<Vec<_>>(),
            &mut design.data,
        );
        design.scaled(1.0 / self.scale)
    }

    /// The interval outside which the first `terms` functions are negligible.
    pub fn span(&self, terms: usize) -> [f64; 2] {
        if self.family != Family::Hermite {
            return self.support;
        }
        let degree = terms << usize::from(self.folded);
        let reach = self.scale * ((2.0 * degree as f64).sqrt() + 4.0);
        [self.centre - reach, self.centre + reach]
            .map(|end| end.max(self.support[0]).min(self.support[1]))
    }

    /// The most terms that cannot trace the spikes of values rounded to `step`.
    pub fn resolvable_terms(&self, step: f64) -> usize {
        let steps = self.scale / step;
        let terms = match self.family {
            Family::Hermite if self.folded => 2.0 * steps * steps,
            Family::Hermite => 4.0 * steps * steps,
            _ => 1.5 * steps,
        };
        terms.clamp(3.0, 1e6) as usize
    }
}

fn width_or_unit(low: f64, high: f64) -> f64 {
    match high - low {
        width if width > 1e-300 => width.min(f64::MAX),
        _ => low.abs().max(1.0),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::f64::consts::PI;

    /// The largest error in the Gram matrix of 60 terms, by the midpoint rule in an angle.
    fn gram_error(family: Family, folded: bool, support: [f64; 2]) -> f64 {
        let basis = Basis {
            family,
            centre: 0.0,
            scale: 1.0,
            folded,
            edge: 0.0,
            support,
        };
        let ([low, high], count) = (basis.span(60), 40_000);
        let angle = |i: usize| PI * (i as f64 + 0.5) / count as f64;
        let point = |i| low + (high - low) * (1.0 + angle(i).cos()) / 2.0;
        let points: Vec<f64> = (0..count).map(point).collect();
        let mut weighted = Matrix::zeros(count, 60);
        basis.fill_weighted(&points, &mut weighted.data);
        let width = |i| angle(i).sin() * (high - low) / 2.0 * PI / count as f64;
        let summands = Matrix::from_fn(count, 60, |i, k| weighted[(i, k)] * width(i));
        let gram = basis.design(&points, 60).cross(&summands);
        let errors = gram.data.iter().zip(Matrix::identity(60).data);
        errors.map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
    }

    #[test]
    fn every_family_is_orthonormal() {
        let infinity = f64::INFINITY;
        assert!(gram_error(Family::Hermite, false, [-infinity, infinity]) < 1e-10);
        assert!(gram_error(Family::Hermite, true, [0.0, infinity]) < 1e-6);
        for family in [Family::Legendre, Family::Chebyshev1, Family::Chebyshev2] {
            assert!(gram_error(family, false, [-1.0, 1.0]) < 1e-6);
        }
    }
}
