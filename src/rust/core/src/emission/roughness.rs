//! The choice of the penalty on a regression's distribution of free shape.

use crate::tuning::emission::shaped::{
    FEWEST_ROWS, FREEDOM_COST, HOPELESS, LIGHTEST_PENALTY, NORMAL_PENALTY, PENALTY_RATIO,
};

pub struct Choice {
    pub penalty: f64,
    /// The penalised coefficients. Those that it lacks are zero.
    pub shape: Vec<f64>,
}

/// The best shape under one penalty.
pub struct Candidate {
    /// The log-likelihood without the penalty, up to a constant.
    pub likelihood: f64,
    pub freedom: f64,
    pub shape: Vec<f64>,
}

/// Tries ever lighter penalties on a class of so many `rows`. The penalised coefficients stay at
/// zero unless some shape pays what BIC charges for it.
pub fn choose(rows: f64, mut fit: impl FnMut(f64) -> Option<Candidate>) -> Choice {
    let plain = Choice {
        penalty: NORMAL_PENALTY,
        shape: Vec::new(),
    };
    let Some(floor) = (rows >= FEWEST_ROWS).then(|| fit(NORMAL_PENALTY)).flatten() else {
        return plain;
    };
    let (mut best, mut record, mut pays) = (None, 0.0, false);
    let mut penalty = rows;
    while penalty > LIGHTEST_PENALTY {
        let Some(Candidate {
            likelihood,
            freedom,
            shape,
        }) = fit(penalty)
        else {
            break;
        };
        let gain = likelihood - floor.likelihood;
        pays |= gain > freedom.max(1.0) * rows.ln() / 2.0;
        let merit = gain - FREEDOM_COST * freedom;
        if merit > record {
            (best, record) = (Some(Choice { penalty, shape }), merit);
        }
        if merit < record - HOPELESS {
            break;
        }
        penalty /= PENALTY_RATIO;
    }
    best.filter(|_| pays).unwrap_or(plain)
}
