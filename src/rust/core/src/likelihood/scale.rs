//! The axis on which one class's log-density is a spline.
//!
//! A skewed or heavy-tailed density is far smoother on a bent axis than on the
//! data's own.

use serde::{Deserialize, Serialize};

/// `asinh((y - centre) / width)`: straight near the centre, logarithmic far from it.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Bend {
    pub centre: f64,
    pub width: f64,
}

/// The sum of its bends; with none, the data's own axis.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Scale {
    pub bends: Vec<Bend>,
}

impl Scale {
    pub fn at(&self, value: f64) -> f64 {
        if self.bends.is_empty() {
            return value;
        }
        let asinh = |x: f64| (x.abs() + (x * x + 1.0).sqrt()).ln().copysign(x);
        self.bends
            .iter()
            .map(|bend| asinh(((value - bend.centre) / bend.width).clamp(-1e150, 1e150)))
            .sum()
    }

    pub fn slope(&self, value: f64) -> f64 {
        if self.bends.is_empty() {
            return 1.0;
        }
        self.bends
            .iter()
            .map(|bend| 1.0 / bend.width.hypot(value - bend.centre))
            .sum()
    }

    /// Axes worth trying for a class with these extremes and quartiles. No bend
    /// is sharper than the `resolution` of the cells at its end.
    pub fn candidates(
        [low, first, median, third, high]: [f64; 5],
        support: [f64; 2],
        resolution: [f64; 2],
    ) -> Vec<Self> {
        let below = |shift: f64| {
            let reach = (shift * (median - low)).min(low - support[0]);
            Bend {
                centre: low - reach,
                width: (0.3 * reach).max(resolution[0]),
            }
        };
        let above = |shift: f64| {
            let reach = (shift * (high - median)).min(support[1] - high);
            Bend {
                centre: high + reach,
                width: (0.3 * reach).max(resolution[1]),
            }
        };
        let skewed = |shift: f64| {
            if high - median > median - low {
                below(shift)
            } else {
                above(shift)
            }
        };
        // The further the tails reach, the sharper the bend that tames them.
        let gentleness = (4.5 * ((third - first) / (high - low)).sqrt()).max(0.5);
        let mut all = vec![
            vec![],
            vec![Bend {
                centre: median,
                width: (third - first) * gentleness,
            }],
            vec![skewed(1.2)],
            vec![skewed(0.3)],
            vec![skewed(0.03)],
            vec![below(0.05), above(0.05)],
        ];
        all.retain(|bends| bends.iter().all(|bend| bend.width > 1e-290));
        all.dedup();
        all.into_iter().map(|bends| Self { bends }).collect()
    }
}
