//! An error's standard deviation in one row.

use crate::emission::law::{Information, Parameters, Sums};
use std::ops::Range;

/// With a floor, regressors move the log of the standard deviation too. The floor's square is
/// added to the variance, or a row that the line passes through would have no bound on its density.
#[derive(Debug, Clone, Copy)]
pub struct Scaling {
    pub floor: Option<f64>,
}

pub struct Spread {
    pub value: f64,
    pub log: f64,
    /// The derivative of `log` in the parameter.
    pub slope: f64,
}

impl Scaling {
    pub fn indices(self) -> Range<usize> {
        0..1 + usize::from(self.floor.is_some())
    }

    #[inline(always)]
    pub fn spread(self, own: Parameters) -> Spread {
        let Some(floor) = self.floor else {
            return Spread {
                value: own.value(1),
                log: own.linked(1),
                slope: 1.0,
            };
        };
        let own = (2.0 * own.linked(1)).min(600.0).exp();
        let variance = own + floor * floor;
        Spread {
            value: variance.sqrt(),
            log: variance.ln() / 2.0,
            slope: own / variance,
        }
    }
}

impl Spread {
    /// Adds derivatives that are in the mean and in `log` to those in the parameters.
    #[inline(always)]
    pub fn add(
        &self,
        weight: f64,
        score: [f64; 2],
        [[mean, cross], [_, spread]]: [[f64; 2]; 2],
        wanted: Information,
        sums: &mut Sums,
    ) {
        let slope = self.slope;
        let bend = 2.0 * slope * (1.0 - slope) * f64::from(wanted == Information::Observed);
        let spread = spread * slope * slope - score[1] * bend;
        let information = [[mean, cross * slope], [cross * slope, spread]];
        sums.add(weight, [0, 1], [score[0], score[1] * slope], information);
    }
}
