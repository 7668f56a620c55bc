//! Chooses one class's range, axis and penalty weight from its expected counts.

use super::grid::Grid;
use super::scale::Scale;
use super::spline::{Smooth, Spline};

/// The range ends where fewer than this many observations lie beyond...
const OUTSIDE_COUNT: f64 = 0.3;
/// ...and is then widened by this share of its length on each side.
const MARGIN: f64 = 0.12;
const FEWEST_INTERVALS: usize = 6;
/// The factor between the penalty weights that are tried.
const PENALTY_STEP: f64 = 6.0;
const LOWEST_PENALTY: f64 = 0.01;
/// The search stops once the evidence has fallen this far below its best.
const EVIDENCE_DROP: f64 = 2.0;

/// What an axis must gain in log-likelihood, per effective coefficient and per bend.
const COMPLEXITY_COST: f64 = 1.5;
/// What an axis that bends at both ends must gain besides, in a chain. A state's
/// expected counts under another state largely echo the last fit, so a tail that was
/// cut short there would otherwise go on to confirm itself.
const TWO_ENDS_COST: f64 = 5.0;
/// A bend is at least this many cells and observations wide.
const CELLS_PER_BEND: f64 = 1.5;
const OBSERVATIONS_PER_BEND: f64 = 3.5;
/// The share of the chosen penalty that intervals use.
const LIGHT_SHARE: f64 = 0.03;
/// Scales the cap on their penalty, which leaves about six coefficients free.
const LIGHT_CAP: f64 = 0.004;

pub struct Choice {
    pub spline: Spline,
    pub coefficients: Vec<f64>,
    score: f64,
    /// Whether no lighter penalty beat the stiffest.
    is_parabola: bool,
}

/// The number of coefficients per spline in a sample of `size` rows.
pub fn spline_size(size: f64) -> usize {
    (11.0 * size.powf(1.0 / 7.0)).clamp(20.0, 48.0) as usize
}

/// A penalty light enough that the bias it leaves is small beside the noise. The
/// cap matters where the data happen to look exactly normal on their axis.
pub fn light_penalty(spline: &Spline, grid: &Grid, counts: &[f64]) -> f64 {
    let (smooth, [_, first, _, third, _]) = (&spline.smooth, landmarks(grid, counts));
    let length = |[low, high]: [f64; 2]| smooth.scale.at(high) - smooth.scale.at(low);
    let knots_between_quartiles =
        (smooth.size as f64 * length([first, third]) / length(spline.ends())).max(1.0);
    let cap = LIGHT_CAP
        * counts.iter().sum::<f64>().max(1.0).powf(1.0 / 7.0)
        * knots_between_quartiles.powi(5);
    (LIGHT_SHARE * smooth.penalty).min(cap)
}

pub fn choose(grid: &Grid, counts: &[f64], size: usize, in_chain: bool) -> Choice {
    let independent: Vec<f64> = counts.iter().map(|count| count / grid.dispersion).collect();
    let mut choice = choose_for_independent(grid, &independent, size, in_chain);
    choice.spline.smooth.penalty *= grid.dispersion;
    choice
}

fn choose_for_independent(grid: &Grid, counts: &[f64], size: usize, in_chain: bool) -> Choice {
    let landmarks = landmarks(grid, counts);
    let support = [grid.edges[0], grid.edges[grid.intervals()]];
    let resolution = resolution(grid, counts, [landmarks[0], landmarks[4]]);
    let mut scales = Scale::candidates(landmarks, support, resolution).into_iter();
    let on = |scale: Scale| {
        let range = range(grid, &scale, [landmarks[0], landmarks[4]]);
        tune_penalty(
            Spline::new(
                Smooth {
                    scale,
                    range,
                    size,
                    penalty: 1.0,
                },
                grid,
            ),
            counts,
        )
    };
    let straight = on(scales.next().unwrap_or_default());
    if straight.is_parabola {
        return straight;
    }
    let merit = |choice: &Choice| {
        let is_doubted = in_chain && choice.spline.smooth.scale.bends.len() == 2;
        choice.score - if is_doubted { TWO_ENDS_COST } else { 0.0 }
    };
    scales.map(on).fold(straight, |best, next| {
        if merit(&next) > merit(&best) {
            next
        } else {
            best
        }
    })
}

/// The class's extremes and quartiles.
fn landmarks(grid: &Grid, counts: &[f64]) -> [f64; 5] {
    let total: f64 = counts.iter().sum();
    let outside = OUTSIDE_COUNT.min(0.02 * total);
    [
        outside,
        0.25 * total,
        0.5 * total,
        0.75 * total,
        total - outside,
    ]
    .map(|below| value_above(grid, counts, below))
}

/// The value that has `below` observations under it.
fn value_above(grid: &Grid, counts: &[f64], below: f64) -> f64 {
    let ([first, last], mut passed) = (grid.finite_edges(), 0.0);
    for (cell, &count) in counts.iter().enumerate().take(last).skip(first) {
        if count > 0.0 && passed + count >= below {
            return grid.edges[cell]
                + (below - passed).max(0.0) / count * (grid.edges[cell + 1] - grid.edges[cell]);
        }
        passed += count;
    }
    grid.edges[last]
}

/// The finest detail that the cells and the data show at each of a class's
/// extremes. A sharper bend would turn a lone value there into a spike.
fn resolution(grid: &Grid, counts: &[f64], [low, high]: [f64; 2]) -> [f64; 2] {
    let ([first, last], total) = (grid.finite_edges(), counts.iter().sum::<f64>());
    [
        (low, OBSERVATIONS_PER_BEND),
        (high, total - OBSERVATIONS_PER_BEND),
    ]
    .map(|(extreme, below)| {
        let interval = grid.interval_of(extreme).clamp(first, last - 1);
        let cells = CELLS_PER_BEND * (grid.edges[interval + 1] - grid.edges[interval]);
        cells.max((value_above(grid, counts, below) - extreme).abs())
    })
}

fn range(grid: &Grid, scale: &Scale, extremes: [f64; 2]) -> [usize; 2] {
    let [lowest, highest] = grid.finite_edges();
    let [low, high] = extremes.map(|value| scale.at(value));
    let margin = MARGIN * (high - low);
    let edges_below = |mark: f64| {
        lowest + grid.edges[lowest..=highest].partition_point(|&edge| scale.at(edge) < mark)
    };
    let mut first = edges_below(low - margin).saturating_sub(1).max(lowest);
    let mut last = edges_below(high + margin).min(highest);
    while last - first < FEWEST_INTERVALS.min(highest - lowest) {
        first = first.saturating_sub(1).max(lowest);
        last = (last + 1).min(highest);
    }
    [first, last]
}

/// Walks down from a penalty that leaves a normal density, to the one with the
/// highest marginal likelihood.
fn tune_penalty(mut spline: Spline, counts: &[f64]) -> Choice {
    let size = spline.smooth.size;
    let total: f64 = counts.iter().sum();
    let stiffest = 2e-5 * total.max(10.0) * (size as f64).powi(5);
    let mut coefficients = spline.parabola(counts);
    let mut path: Vec<f64> = Vec::new();
    let mut best = (0, coefficients.clone());
    spline.smooth.penalty = stiffest;
    while path.is_empty() || spline.smooth.penalty > LOWEST_PENALTY {
        let fitted = spline.fit(counts, &mut coefficients, 40);
        let evidence = spline.evidence(&fitted);
        path.push(evidence);
        if evidence >= path[best.0] {
            best = (path.len() - 1, coefficients.clone());
        } else if evidence < path[best.0] - EVIDENCE_DROP {
            break;
        }
        spline.smooth.penalty /= PENALTY_STEP;
    }
    let (step, mut coefficients) = best;
    spline.smooth.penalty = stiffest / PENALTY_STEP.powf(peak(&path, step));
    let fitted = spline.fit(counts, &mut coefficients, 40);
    let exposure: f64 = counts
        .iter()
        .zip(&spline.exposures)
        .filter(|(&count, _)| count > 1e-9)
        .map(|(count, exposure)| count * exposure.ln())
        .sum();
    let cost =
        COMPLEXITY_COST * (spline.effective_size(&fitted) + spline.smooth.scale.bends.len() as f64);
    Choice {
        is_parabola: step == 0,
        score: fitted.log_likelihood + exposure - cost,
        spline,
        coefficients,
    }
}

/// The top of the parabola through the best step and its neighbours.
fn peak(path: &[f64], best: usize) -> f64 {
    if best == 0 || best + 1 == path.len() {
        return best as f64;
    }
    let (before, at, after) = (path[best - 1], path[best], path[best + 1]);
    let shift = (before - after) / (2.0 * (before - 2.0 * at + after));
    best as f64 + if shift.is_finite() { shift } else { 0.0 }
}
