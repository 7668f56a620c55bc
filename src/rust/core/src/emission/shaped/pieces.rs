//! The cubic splines from which a standardised error's log-density is built.
//!
//! The functions are 1, z and z^2, and then one for each interval between knots, whose third
//! derivative is zero elsewhere. So the roughness is a plain sum of squared coefficients, and
//! without it the law is normal. Past the last knot every function levels off.

use crate::tuning::emission::shaped::{KNOTS, TAIL_LENGTH};
use std::f64::consts::FRAC_PI_4;
use std::sync::LazyLock;

/// The functions that set the mass, the mean and the variance.
pub const MOMENTS: usize = 3;
const INTERVALS: usize = KNOTS.len() - 2;
pub const SHAPES: usize = 2 * INTERVALS;
pub const FUNCTIONS: usize = MOMENTS + SHAPES;
pub const PIECES: usize = 2 * KNOTS.len();

/// The piece in which `z` lies, and its distance from that piece's inner end.
#[inline(always)]
pub fn locate(z: f64) -> (usize, f64) {
    let passed = KNOTS[1..].iter().filter(|&&knot| knot <= z.abs()).count();
    (
        passed + KNOTS.len() * usize::from(z < 0.0),
        z.abs() - KNOTS[passed],
    )
}

/// What makes the density fall beyond the splines, and its two derivatives in the distance.
#[inline(always)]
pub fn tail(piece: usize, distance: f64) -> [f64; 3] {
    if piece % KNOTS.len() <= INTERVALS {
        return [0.0; 3];
    }
    let u = distance / TAIL_LENGTH;
    let spread = TAIL_LENGTH * (1.0 + u * u);
    [
        -2.0 * (u * u).ln_1p(),
        -4.0 * u / spread,
        -4.0 * (1.0 - u * u) / (spread * spread),
    ]
}

/// A point of the rule by which the density is integrated.
pub struct Node {
    pub width: f64,
    pub values: [f64; FUNCTIONS],
}

pub struct Pieces {
    /// By piece and power of the distance, each function's coefficient.
    pub cubics: [[[f64; FUNCTIONS]; 4]; PIECES],
    pub nodes: Vec<Node>,
}

pub static SPLINES: LazyLock<Pieces> = LazyLock::new(|| {
    let mut cubics = [[[0.0; FUNCTIONS]; 4]; PIECES];
    for (side, pieces) in cubics.chunks_mut(KNOTS.len()).enumerate() {
        for function in 0..FUNCTIONS {
            for (piece, cubic) in pieces.iter_mut().zip(outwards(side, function)) {
                (0..4).for_each(|power| piece[power][function] = cubic[power]);
            }
        }
    }
    let mut nodes = Vec::new();
    for (piece, cubic) in cubics.iter().enumerate() {
        let node = |d: f64, width: f64| Node {
            width,
            values: std::array::from_fn(|at| cubic.iter().rfold(0.0, |sum, own| sum * d + own[at])),
        };
        match KNOTS[piece % KNOTS.len()..] {
            [inner, outer, ..] => nodes.extend(GAUSS.iter().flat_map(|&(point, weight)| {
                let half = (outer - inner) / 2.0;
                [1.0 - point, 1.0 + point].map(|at| node(half * at, half * weight))
            })),
            _ => nodes.push(node(0.0, FRAC_PI_4 * TAIL_LENGTH)),
        }
    }
    Pieces { cubics, nodes }
});

/// The positive half of the Gauss-Legendre rule of six points.
const GAUSS: [(f64, f64); 3] = [
    (0.238_619_186_083_196_9, 0.467_913_934_572_691),
    (0.661_209_386_466_264_5, 0.360_761_573_048_138_6),
    (0.932_469_514_203_152, 0.171_324_492_379_170_4),
];

/// One function's cubics, from zero outwards on one `side`.
fn outwards(side: usize, function: usize) -> Vec<[f64; 4]> {
    let is = |other: usize| f64::from(function == other);
    let (mut value, mut slope, mut bend) = (is(0), is(1) * (1.0 - 2.0 * side as f64), is(2));
    let mut cubics = Vec::new();
    for (interval, ends) in KNOTS.windows(2).enumerate() {
        let width = ends[1] - ends[0];
        let twist = if interval < INTERVALS {
            // Roughness weighs more in the tails, where few rows could show it.
            let weight = width * (1.0 + ends[0] * ends[1]);
            is(MOMENTS + side * INTERVALS + interval) / (6.0 * weight.sqrt())
        } else {
            bend = -slope / width;
            slope / (3.0 * width * width)
        };
        cubics.push([value, slope, bend, twist]);
        value += width * (slope + width * (bend + width * twist));
        slope += width * (2.0 * bend + 3.0 * width * twist);
        bend += 3.0 * width * twist;
    }
    cubics.push([value, 0.0, 0.0, 0.0]);
    cubics
}
