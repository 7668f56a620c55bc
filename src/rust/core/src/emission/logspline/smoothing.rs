//! Chooses each class's range, axis, breaks and penalty weight from its expected counts.

use super::breaks;
use super::fitted::Fitted;
use super::heaping::Heaping;
use super::scale::Scale;
use super::spline::{Anchor, Smooth, Spline};
use crate::matrix::add_scaled;
use crate::rows::grid::Grid;
use crate::tuning::emission::smoothing::{
    BREAK_COST, CELLS_PER_BEND, COMPLEXITY_COST, EVIDENCE_DROP, FEWEST_COEFFICIENTS,
    FEWEST_INTERVALS, LEAST_CENTRAL_SHARE, LIGHT_CAP, LIGHT_SHARE, LOWEST_PENALTY, MARGIN,
    MOST_BREAKS, OBSERVATIONS_PER_BEND, OUTSIDE_COUNT, PENALTY_STEP, SEPARATION_COST,
    SPARE_COEFFICIENTS, SPARE_PER_FEATURE, THINNING_LOSS, TWO_ENDS_COST,
};

#[derive(Clone)]
pub struct Choice {
    pub spline: Spline,
    pub coefficients: Vec<f64>,
    score: f64,
    freedom: f64,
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
    let central_share = (length([first, third]) / length(spline.ends())).max(LEAST_CENTRAL_SHARE);
    let cap = LIGHT_CAP
        * counts.iter().sum::<f64>().max(1.0).powf(1.0 / 7.0)
        * (smooth.spans() * central_share).powi(5);
    (LIGHT_SHARE * smooth.penalty).min(cap)
}

/// A spline for each class of one block, and the grid with the walls and heaps that they share.
pub struct Smoothed {
    pub grid: Grid,
    pub choices: Vec<Choice>,
}

impl Smoothed {
    /// `counts` are each class's, by interval. The grid's walls are only suspected.
    pub fn choose(grid: &Grid, counts: &[Vec<f64>], size: usize, in_chain: bool) -> Self {
        let on = |grid: Grid, dispersion: f64| {
            let of_class = |counts: &Vec<f64>| {
                let counts: Vec<f64> = counts.iter().map(|count| count / dispersion).collect();
                Class::new(&grid, &counts, size, in_chain).choose()
            };
            let choices = counts.iter().map(of_class).collect();
            Self { grid, choices }
        };
        let with = |walled: [usize; 2], heaping: Heaping| Grid {
            walled,
            heaping,
            ..grid.clone()
        };
        // Splines that take the heaps for noise show what the counts would be without them.
        let mut level = on(with(grid.walled, Heaping::default()), grid.dispersion);
        if grid.walled != [0, 0] {
            level = level.better(on(with([0, 0], Heaping::default()), grid.dispersion));
        }
        if grid.dispersion == 1.0 {
            return level;
        }
        let [mut observed, mut smooth] = [(); 2].map(|()| vec![0.0; grid.intervals()]);
        for (choice, counts) in level.choices.iter().zip(counts) {
            add_scaled(&mut observed, 1.0, counts);
            add_scaled(&mut smooth, 1.0, &choice.expected(counts));
        }
        let heaped = Heaping::estimate(&observed, &smooth)
            .map(|heaping| on(with(level.grid.walled, heaping), 1.0));
        heaped.into_iter().fold(on(level.grid, 1.0), Self::better)
    }

    fn better(self, other: Self) -> Self {
        let score = |own: &Self| {
            let splines: f64 = own.choices.iter().map(|choice| choice.score).sum();
            let walls = f64::from(own.grid.walled != [0, 0]);
            splines - COMPLEXITY_COST * own.grid.heaping.freedom - BREAK_COST * walls
        };
        if score(&other) > score(&self) {
            other
        } else {
            self
        }
    }
}

/// One spline for all classes in place of their own `choices`, with what it gains on
/// them. `None` if it loses. An outcome that is noise then adds none to the classes.
///
/// The more `suspects` there are, the more one of them differs by chance, so the bar rises.
pub fn pooled(
    Smoothed { grid, choices }: &Smoothed,
    counts: &[Vec<f64>],
    suspects: usize,
) -> Option<(f64, Choice)> {
    let mut all = vec![0.0; grid.intervals()];
    counts.iter().for_each(|own| add_scaled(&mut all, 1.0, own));
    // A median that lies outside the pooled quartiles spares the fit.
    let [_, first, _, third, _] = landmarks(grid, &all);
    if !(counts.iter()).all(|own| (first..=third).contains(&landmarks(grid, own)[2])) {
        return None;
    }
    let mut choice = Class::new(grid, &all, choices[0].spline.smooth.size, false).choose();
    let classes = choices.len() as f64;
    let apart: f64 = choices.iter().map(|own| own.score + COMPLEXITY_COST).sum();
    let gain = choice.score + COMPLEXITY_COST - apart + SEPARATION_COST + (suspects as f64).ln();
    if gain <= 0.0 {
        return None;
    }
    choice.thin(grid, &all);
    let smooth = Smooth {
        anchor: Some(Anchor {
            coefficients: choice.coefficients.clone(),
            freedom: 1.0 + (choice.freedom - 1.0) / classes,
        }),
        ..choice.spline.smooth
    };
    choice.spline = Spline::new(smooth, grid);
    Some((gain, choice))
}

impl Choice {
    /// Keeps only the knots that its intervals' lighter penalty would use, if these fit the
    /// `counts` as well. The information's cost grows with the cube of their number.
    pub fn thin(&mut self, grid: &Grid, counts: &[f64]) {
        let (spline, smooth) = (&self.spline, &self.spline.smooth);
        let fitted = spline.fit(counts, &mut self.coefficients, 1);
        let lightening = smooth.penalty / light_penalty(spline, grid, counts);
        let spare = SPARE_COEFFICIENTS + SPARE_PER_FEATURE * (spline.freedom(&fitted) - 3.0);
        let size = (spline.effective_size(&fitted, lightening) + spare) as usize;
        let mut thinned = Smooth {
            size: size.max(FEWEST_COEFFICIENTS),
            ..smooth.clone()
        };
        if thinned.size >= smooth.size {
            return;
        }
        // Squared third differences sum to the fifth power of the knots' spacing.
        thinned.penalty *= (thinned.spans() / smooth.spans()).powi(5);
        let thinned = Spline::new(thinned, grid);
        let mut coefficients = thinned.parabola(counts);
        let reached = thinned.fit(counts, &mut coefficients, 40);
        let loss = (fitted.log_likelihood - fitted.roughness)
            - (reached.log_likelihood - reached.roughness);
        if loss < THINNING_LOSS {
            (self.spline, self.coefficients) = (thinned, coefficients);
        }
    }

    fn expected(&self, counts: &[f64]) -> Vec<f64> {
        self.spline
            .expected(&self.coefficients, counts.iter().sum())
    }

    fn better(self, other: Self) -> Self {
        if other.score > self.score {
            other
        } else {
            self
        }
    }
}

/// One class's expected counts, and what is known of them before any spline is fitted.
struct Class<'a> {
    grid: &'a Grid,
    counts: &'a [f64],
    landmarks: [f64; 5],
    size: usize,
    in_chain: bool,
}

impl<'a> Class<'a> {
    fn new(grid: &'a Grid, counts: &'a [f64], size: usize, in_chain: bool) -> Self {
        Self {
            grid,
            counts,
            landmarks: landmarks(grid, counts),
            size,
            in_chain,
        }
    }

    fn extremes(&self) -> [f64; 2] {
        [self.landmarks[0], self.landmarks[4]]
    }

    /// Adds breaks for as long as they pay.
    fn choose(&self) -> Choice {
        let mut best = self.on_best_axis(&[]);
        let [low, high] = self.extremes().map(|value| self.grid.interval_of(value));
        for _ in 0..MOST_BREAKS {
            let Smooth { scale, breaks, .. } = &best.spline.smooth;
            let with = |further: Vec<usize>| {
                let breaks = [breaks, &further[..]].concat();
                let choice = self.on(scale.clone(), &breaks);
                match scale.bends.is_empty() {
                    true => choice,
                    false => choice.better(self.on(Scale::default(), &breaks)),
                }
            };
            let proposals =
                breaks::proposals(self.counts, &best.expected(self.counts), [low, high + 1]);
            match proposals.into_iter().map(with).reduce(Choice::better) {
                Some(next) if next.score > best.score => best = next,
                _ => break,
            }
            if best.spline.smooth.breaks.len() >= MOST_BREAKS {
                break;
            }
        }
        if best.spline.smooth.breaks.is_empty() || best.is_parabola {
            return best;
        }
        let rechosen = self.on_best_axis(&best.spline.smooth.breaks);
        best.better(rechosen)
    }

    fn on_best_axis(&self, breaks: &[usize]) -> Choice {
        let straight = self.on(Scale::default(), breaks);
        if straight.is_parabola {
            return straight;
        }
        let resolution = resolution(self.grid, self.counts, self.extremes());
        let support = [self.grid.edges[0], self.grid.edges[self.grid.intervals()]];
        let scales = Scale::candidates(self.landmarks, support, resolution).into_iter();
        scales
            .map(|scale| self.on(scale, breaks))
            .fold(straight, Choice::better)
    }

    fn on(&self, scale: Scale, breaks: &[usize]) -> Choice {
        let range = range(self.grid, &scale, self.extremes());
        let mut breaks = breaks.to_vec();
        breaks.retain(|&edge| range[0] < edge && edge < range[1]);
        breaks.sort_unstable();
        breaks.dedup();
        let is_doubted = self.in_chain && scale.bends.len() == 2;
        let smooth = Smooth {
            scale,
            range,
            size: self.size,
            breaks,
            penalty: 1.0,
            anchor: None,
        };
        let mut choice = tune_penalty(Spline::new(smooth, self.grid), self.counts);
        choice.score -= BREAK_COST * choice.spline.smooth.breaks.len() as f64;
        choice.score -= if is_doubted { TWO_ENDS_COST } else { 0.0 };
        choice
    }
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

/// The range of a spline whose axis does not bend.
pub(super) fn straight_range(grid: &Grid, counts: &[f64]) -> [usize; 2] {
    let [low, .., high] = landmarks(grid, counts);
    range(grid, &Scale::default(), [low, high])
}

/// A penalty that leaves a normal density.
pub(super) fn stiffest_penalty(counts: &[f64], size: usize) -> f64 {
    2e-5 * counts.iter().sum::<f64>().max(10.0) * (size as f64).powi(5)
}

/// Walks down from a penalty that leaves a normal density, to the one with the
/// highest marginal likelihood.
fn tune_penalty(mut spline: Spline, counts: &[f64]) -> Choice {
    let stiffest = stiffest_penalty(counts, spline.smooth.size);
    let mut fitted = Fitted::begin(&spline, counts, &spline.parabola(counts));
    let mut path: Vec<f64> = Vec::new();
    let mut best = (0, fitted.coefficients.clone());
    spline.smooth.penalty = stiffest;
    while path.is_empty() || spline.smooth.penalty > LOWEST_PENALTY {
        fitted.climb(&spline, 40);
        let evidence = spline.evidence(&fitted);
        path.push(evidence);
        if evidence >= path[best.0] {
            best = (path.len() - 1, fitted.coefficients.clone());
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
    let freedom = spline.freedom(&fitted);
    Choice {
        is_parabola: step == 0,
        score: fitted.log_likelihood + exposure - COMPLEXITY_COST * freedom,
        freedom,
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
