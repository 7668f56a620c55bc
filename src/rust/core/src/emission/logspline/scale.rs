//! The axis on which one class's log-density is a spline.
//!
//! A skewed or heavy-tailed density is far smoother on a bent axis than on the
//! data's own.

use serde::{Deserialize, Serialize};

/// `asinh(x) + straight * x` for `x = (y - centre) / width`. Far from its centre
/// it is logarithmic, which suits a long tail, unless `straight` is positive.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Bend {
    pub centre: f64,
    pub width: f64,
    pub straight: f64,
}

/// The sum of its bends; with none, the data's own axis.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Scale {
    pub bends: Vec<Bend>,
}

impl Scale {
    #[inline(always)]
    pub fn at(&self, value: f64) -> f64 {
        if self.bends.is_empty() {
            return value;
        }
        let asinh = |x: f64| (x.abs() + (x * x + 1.0).sqrt()).ln().copysign(x);
        let bent = |bend: &Bend| {
            let x = ((value - bend.centre) / bend.width).clamp(-1e150, 1e150);
            asinh(x) + bend.straight * x
        };
        self.bends.iter().map(bent).sum()
    }

    pub fn slope(&self, value: f64) -> f64 {
        if self.bends.is_empty() {
            return 1.0;
        }
        self.bends
            .iter()
            .map(|bend| 1.0 / bend.width.hypot(value - bend.centre) + bend.straight / bend.width)
            .sum()
    }

    /// Bent axes worth trying for a class with these extremes and quartiles. No bend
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
                straight: 0.0,
            }
        };
        let above = |shift: f64| {
            let reach = (shift * (high - median)).min(support[1] - high);
            Bend {
                centre: high + reach,
                width: (0.3 * reach).max(resolution[1]),
                straight: 0.0,
            }
        };
        let skewed = |shift: f64| {
            if high - median > median - low {
                below(shift)
            } else {
                above(shift)
            }
        };
        let short_tailed = |bend: Bend, slope: f64| Bend {
            straight: slope * bend.width / (third - first),
            ..bend
        };
        // The further the tails reach, the sharper the bend that tames them.
        let gentleness = (3.5 * ((third - first) / (high - low)).sqrt()).max(0.5);
        let mut all = vec![
            vec![Bend {
                centre: median,
                width: (third - first) * gentleness,
                straight: 0.0,
            }],
            vec![short_tailed(skewed(0.1), 3.0)],
            vec![short_tailed(skewed(0.03), 1.0)],
            vec![skewed(0.3)],
            vec![skewed(0.03)],
            vec![below(0.05), above(0.05)],
        ];
        all.retain(|bends| {
            bends
                .iter()
                .all(|bend| bend.width > 1e-290 && bend.straight.is_finite())
        });
        all.dedup();
        all.into_iter().map(|bends| Self { bends }).collect()
    }
}
