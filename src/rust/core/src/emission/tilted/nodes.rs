//! The means at which the tilted distributions are tabulated, and the weights that join them.
//!
//! The weights are cubic B-splines in a row's linear predictor. They reproduce a straight line, so
//! the weighted mixture of the tabulated distributions has that predictor as its mean. Only close
//! to the ends of the outcome's range does the mean bend away, to stay inside.

use crate::matrix::add_scaled;
use crate::tuning::emission::tilted::{BEND_LENGTHS, FEWEST_NODES, NODE_CELLS, NODE_GROWTH};

/// The nodes that have weight at any one predictor.
pub const NEAR: usize = 4;

#[derive(Debug)]
pub struct Nodes {
    /// Each node's mean, as its distances from the lowest and from the highest cell.
    pub clearances: Vec<[f64; 2]>,
    /// The ends of the intervals of the predictor.
    breaks: Vec<f64>,
    /// By interval and power of the distance from its start, each near node's coefficient.
    cubics: Vec<[[f64; NEAR]; 4]>,
}

/// The weights of the nodes from `first` on, with their two derivatives in the predictor.
pub struct Blend {
    pub first: usize,
    pub weights: [f64; NEAR],
    pub slopes: [f64; NEAR],
    pub bends: [f64; NEAR],
}

impl Nodes {
    /// `values` are the cells' middles. The mean bends within about `bend` of the outer ones.
    pub fn new(values: &[f64], bend: f64) -> Self {
        let (knots, [low, high]) = (knots(values, bend), [values[0], values[values.len() - 1]]);
        let softplus = |x: f64| x.max(0.0) + bend * (-x.abs() / bend).exp().ln_1p();
        let clearance = |near: &[f64]| {
            let predictor = near[1..4].iter().sum::<f64>() / 3.0;
            [
                softplus(predictor - low) - softplus(predictor - high),
                softplus(high - predictor) - softplus(low - predictor),
            ]
        };
        Self {
            clearances: knots.windows(5).map(clearance).collect(),
            breaks: knots[3..knots.len() - 3].to_vec(),
            cubics: knots.windows(8).map(cubics).collect(),
        }
    }

    #[inline(always)]
    pub fn blend(&self, predictor: f64) -> Blend {
        let last = self.cubics.len();
        let held = predictor.clamp(self.breaks[0], self.breaks[last]);
        let first = self.breaks[1..last].partition_point(|&own| own <= held);
        let ([c0, c1, c2, c3], d) = (&self.cubics[first], held - self.breaks[first]);
        let moves = f64::from(held == predictor);
        Blend {
            first,
            weights: std::array::from_fn(|j| {
                (c0[j] + d * (c1[j] + d * (c2[j] + d * c3[j]))).max(0.0)
            }),
            slopes: std::array::from_fn(|j| moves * (c1[j] + d * (2.0 * c2[j] + 3.0 * d * c3[j]))),
            bends: std::array::from_fn(|j| moves * (2.0 * c2[j] + 6.0 * d * c3[j])),
        }
    }
}

/// They are about as close as the cells, and closer near the ends, where the variance is small.
fn knots(values: &[f64], bend: f64) -> Vec<f64> {
    let last = values.len() - 1;
    let (low, high) = (values[0], values[last]);
    let spacing = |at: f64| {
        let cell = values[..last].partition_point(|&own| own < at);
        let (before, after) = (cell.saturating_sub(2), (cell + 1).min(last));
        let widest = NODE_CELLS * (values[after] - values[before]) / (after - before) as f64;
        let inside = (at - low).min(high - at);
        match inside > 0.0 {
            true => (NODE_GROWTH * inside).max(bend).min(widest.max(bend)),
            false => bend - NODE_GROWTH * inside,
        }
        .min((high - low) / FEWEST_NODES)
    };
    // Three more knots lie beyond each end of the splines' range. Within it the mean must level
    // off, or the likelihood would have a kink where the predictor leaves it.
    let mut at = low - BEND_LENGTHS * bend;
    let mut knots = [3.0, 2.0, 1.0].map(|own| at - own * bend).to_vec();
    while knots
        .last()
        .is_none_or(|&own| own < high + BEND_LENGTHS * bend)
    {
        knots.push(at);
        at += spacing(at);
    }
    let end = knots[knots.len() - 1];
    knots.extend([1.0, 2.0, 3.0].map(|own| end + own * bend));
    knots
}

/// The four splines on the middle interval of eight `knots`, by the recursion of Cox and de Boor.
fn cubics(knots: &[f64]) -> [[f64; NEAR]; 4] {
    let knots: Vec<f64> = knots.iter().map(|own| own - knots[3]).collect();
    let mut splines = [[0.0; 4]; NEAR];
    splines[3][0] = 1.0;
    for degree in 1..4 {
        let lower = std::mem::take(&mut splines);
        for at in 4 - degree..4 {
            let (start, end) = (knots[at], knots[at + degree]);
            for (target, root, sign) in [(at, start, 1.0), (at - 1, end, -1.0)] {
                let factor = sign / (end - start);
                add_scaled(&mut splines[target], -root * factor, &lower[at]);
                add_scaled(&mut splines[target][1..], factor, &lower[at][..3]);
            }
        }
    }
    std::array::from_fn(|power| splines.map(|own| own[power]))
}
