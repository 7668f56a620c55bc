//! Evaluates an orthonormal system by its three-term recurrence, many values at once.

use super::{Basis, Family};
use crate::exponential::exp;
use crate::runtime::vectorised;
use crate::tuning::spectral::recurrence::HERMITE_LIMIT;
use std::f64::consts::{FRAC_1_SQRT_2, PI, SQRT_2};

pub(super) fn fill(basis: &Basis, values: &[f64], weighted: bool, out: &mut [f64]) {
    let rows = values.len();
    if out.is_empty() {
        return;
    }
    if basis.family == Family::Cells {
        for (k, column) in out.chunks_mut(rows).enumerate() {
            for (entry, value) in column.iter_mut().zip(values) {
                let cell = ((value - basis.centre) / basis.scale + 0.5).floor();
                *entry = f64::from(cell == k as f64);
            }
        }
        return;
    }
    if !basis.folded {
        return vectorised(
            #[inline(always)]
            || fill_all(basis, values, weighted, out),
        );
    }
    let mut all = vec![0.0; 2 * out.len() - rows];
    let unfolded = Basis {
        folded: false,
        ..*basis
    };
    fill(&unfolded, values, weighted, &mut all);
    for (column, even) in out.chunks_mut(rows).zip(all.chunks(rows).step_by(2)) {
        (column.iter_mut().zip(even)).for_each(|(entry, value)| *entry = SQRT_2 * value);
    }
}

#[inline(always)]
fn fill_all(basis: &Basis, values: &[f64], weighted: bool, out: &mut [f64]) {
    let rows = values.len();
    let (centre, inverse_scale) = (basis.centre, 1.0 / basis.scale);
    let limit = match basis.family {
        Family::Hermite => HERMITE_LIMIT,
        // Rounding may put a value on a bound just outside it.
        _ => 1.0 + 1e-6,
    };
    let mut points = vec![0.0; rows];
    for ((point, first), value) in points.iter_mut().zip(out.iter_mut()).zip(values) {
        let x = (value - centre) * inverse_scale;
        (*point, *first) = if x.abs() <= limit {
            (x, 1.0)
        } else {
            (0.0, 0.0)
        };
    }
    scale_first(basis, weighted, &points, &mut out[..rows]);
    for k in 1..out.len() / rows {
        let (done, rest) = out.split_at_mut(k * rows);
        let (last, before) = (&done[(k - 1) * rows..], &done[k.saturating_sub(2) * rows..]);
        let ahead = 1.0 / latent(basis.family, k);
        let behind = latent(basis.family, k - 1) * ahead;
        for (((next, x), last), before) in rest.iter_mut().zip(&points).zip(last).zip(before) {
            *next = ahead * x * last - behind * before;
        }
    }
}

/// The recurrence is linear, so a factor in the first function carries to all.
#[inline(always)]
fn scale_first(basis: &Basis, weighted: bool, points: &[f64], first: &mut [f64]) {
    if basis.family == Family::Hermite {
        let constant = PI.powf(-0.25);
        for (entry, x) in first.iter_mut().zip(points) {
            *entry *= constant * exp(-0.5 * x * x);
        }
        return;
    }
    for (entry, x) in first.iter_mut().zip(points) {
        let room = if weighted { 1.0 - x * x } else { 1.0 };
        *entry *= match basis.family {
            Family::Chebyshev1 => 1.0 / (PI * room.max(basis.edge)).sqrt(),
            Family::Chebyshev2 => (2.0 / PI * room.max(0.0)).sqrt(),
            _ => FRAC_1_SQRT_2,
        };
    }
}

/// `a_k` in `x p_k = a_(k+1) p_(k+1) + a_k p_(k-1)`.
#[inline(always)]
fn latent(family: Family, k: usize) -> f64 {
    let degree = k as f64;
    match (family, k) {
        (_, 0) => 0.0,
        (Family::Hermite, _) => (degree / 2.0).sqrt(),
        (Family::Legendre, _) => degree / (4.0 * degree * degree - 1.0).sqrt(),
        (Family::Chebyshev1, 1) => FRAC_1_SQRT_2,
        _ => 0.5,
    }
}
