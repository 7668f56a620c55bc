//! The likelihood of a panel, and EM with squared extrapolation (Varadhan and Roland 2008).

use super::chains::normalise_rows;
use super::panel::{Panel, Pattern};
use crate::error::Result;
use crate::latent::logit_update::{self, LatentCounts};
use crate::latent::Latent;
use crate::latent::LogitRows;
use crate::matrix::{add_scaled, arg_max, normalise, Matrix};
use crate::rows::table::segments;
use crate::runtime::Runtime;
use crate::tuning::climb::em::LONGEST_LEAP;
use crate::tuning::markov::{JOB_SIZE, VACANT_PRIOR};

#[derive(Clone)]
pub struct Point {
    /// Of the shares, as `Latent` lays them out.
    pub logits: Vec<f64>,
    /// Probabilities: a row per cell, a column per class.
    pub moves: Matrix,
}

/// A point, with what the data make of it.
#[derive(Clone)]
pub struct Evaluated {
    pub point: Point,
    pub log_likelihood: f64,
    /// The log-likelihood less the ridge that keeps separated coefficients finite.
    pub value: f64,
    /// Expected moves, laid out as the probabilities are.
    pub counts: Matrix,
    /// Expected crossings: a row per class, a column per gap.
    pub crossings: Matrix,
    pub classes: LatentCounts,
}

/// Each piece's log-probability, and the moves that each gap is expected to hide.
pub struct Pieces {
    /// A row per class.
    logs: Matrix,
    pub hidden: Vec<Matrix>,
}

impl Pieces {
    pub fn new(panel: &Panel, moves: &Matrix) -> Self {
        let mut logs = Matrix::from_fn(moves.cols, moves.rows, |j, i| moves[(i, j)].ln());
        let cross = |gap: &super::gaps::Gap| {
            let (own, counts) = gap.cross(moves);
            logs.data.extend(own);
            logs.cols += 1;
            counts
        };
        let hidden = panel.gaps.iter().map(cross).collect();
        Self { logs, hidden }
    }

    #[inline(always)]
    pub fn fill_log_likelihoods(&self, pattern: &Pattern, out: &mut [f64]) {
        out.fill(0.0);
        for &(piece, count) in &pattern.pieces {
            add_scaled(out, count, self.logs.col(piece));
        }
    }

    /// Returns the pattern's log-likelihood.
    #[inline(always)]
    pub fn fill_posterior(&self, pattern: &Pattern, shares: &[f64], out: &mut [f64]) -> f64 {
        self.fill_log_likelihoods(pattern, out);
        let highest = out[arg_max(out)];
        for (own, share) in out.iter_mut().zip(shares) {
            *own = share * (*own - highest).max(-600.0).exp();
        }
        highest + normalise(out).ln()
    }
}

#[derive(Clone, Copy)]
pub struct Likelihood<'a> {
    pub panel: &'a Panel,
    /// The panel's own, or a sample of them.
    pub patterns: &'a [Pattern],
    pub latent: Latent,
    /// The chain of a single class.
    pub pooled: &'a [f64],
    pub runtime: &'a Runtime,
}

impl Likelihood<'_> {
    pub fn states(&self) -> usize {
        self.panel.histories.states
    }

    pub fn evaluate(&self, point: Point) -> Result<Evaluated> {
        let (latent, cells) = (&self.latent, point.moves.rows);
        let pieces = Pieces::new(self.panel, &point.moves);
        let jobs = segments(self.patterns.len(), JOB_SIZE, |_| false);
        let job = |at: usize| Ok(self.tally(&self.patterns[jobs[at].clone()], &point, &pieces));
        let (log_likelihood, (tallies, classes)) = self.runtime.sum(jobs.len(), job)?;
        let mut counts = Matrix::from_view(tallies.view().subcols(0, cells).transpose());
        let crossings = Matrix::from_view(tallies.view().subcols(cells, pieces.hidden.len()));
        self.add_hidden(&pieces, &crossings, &mut counts);
        Ok(Evaluated {
            value: log_likelihood - logit_update::penalty(latent, &point.logits, 0.0),
            point,
            log_likelihood,
            counts,
            crossings,
            classes,
        })
    }

    fn tally(
        &self,
        patterns: &[Pattern],
        point: &Point,
        pieces: &Pieces,
    ) -> (f64, (Matrix, LatentCounts)) {
        let latent = &self.latent;
        let mut tallies = Matrix::zeros(latent.classes, pieces.logs.cols);
        let (mut total, mut classes) = (0.0, LatentCounts::zeros(latent));
        let mut shares = latent.probabilities(&point.logits, 0, &[1.0]);
        let (mut masses, mut logits) = (shares.clone(), LogitRows::of_each(*latent));
        for pattern in patterns.iter().filter(|own| own.weight > 0.0) {
            if latent.has_covariates() {
                latent.fill_probabilities(&point.logits, 0, &pattern.covariates, &mut shares);
            }
            total += pattern.weight * pieces.fill_posterior(pattern, &shares, &mut masses);
            masses.iter_mut().for_each(|mass| *mass *= pattern.weight);
            for &(piece, count) in &pattern.pieces {
                add_scaled(tallies.col_mut(piece), count, &masses);
            }
            add_scaled(&mut classes.first, 1.0, &masses);
            if let Some(rows) = logits.first_mut() {
                rows.push(&masses, &shares, &pattern.covariates, &mut classes);
            }
        }
        LogitRows::finish(logits, &mut classes);
        (total, (tallies, classes))
    }

    /// Adds to `counts` the moves that so many `crossings` of the gaps hide.
    pub fn add_hidden(&self, pieces: &Pieces, crossings: &Matrix, counts: &mut Matrix) {
        for (at, (gap, hidden)) in self.panel.gaps.iter().zip(&pieces.hidden).enumerate() {
            for class in 0..counts.cols {
                for (&cell, count) in gap.cells.iter().zip(hidden.col(class)) {
                    counts[(cell, class)] += crossings[(class, at)] * count;
                }
            }
        }
    }

    /// The probabilities that `counts` give, with `prior` visits of the pooled chain in each row.
    pub fn smoothed(&self, counts: &Matrix, prior: f64) -> Matrix {
        let mut moves = counts.clone();
        (0..moves.cols).for_each(|class| add_scaled(moves.col_mut(class), prior, self.pooled));
        normalise_rows(&mut moves.data, self.states());
        moves
    }

    /// The M-step.
    pub fn update(&self, at: &Evaluated) -> Point {
        let mut logits = at.point.logits.clone();
        logit_update::update(&self.latent, &at.classes, VACANT_PRIOR, &mut logits);
        let moves = self.smoothed(&at.counts, VACANT_PRIOR);
        Point { logits, moves }
    }
}

/// One climb, which can be paused and taken up again.
#[derive(Clone)]
pub struct Climb {
    pub at: Evaluated,
    pub passes: usize,
    /// What the last cycle gained.
    pub gain: f64,
    reach: f64,
}

impl Climb {
    pub fn begin(likelihood: &Likelihood, point: Point) -> Result<Self> {
        Ok(Self {
            at: likelihood.evaluate(point)?,
            passes: 0,
            gain: f64::INFINITY,
            reach: 2.0,
        })
    }

    /// Climbs until a cycle gains less than `tolerance`, or `passes` are spent in all.
    pub fn run(mut self, likelihood: &Likelihood, tolerance: f64, passes: usize) -> Result<Self> {
        while self.gain >= tolerance && self.passes < passes {
            let (before, origin) = (self.at.value, self.at.point.clone());
            self.try_move(likelihood, likelihood.update(&self.at))?;
            let second = likelihood.update(&self.at);
            let leap = likelihood.evaluate(self.extrapolate(likelihood, &origin, &second))?;
            self.passes += 1;
            if self.try_move(likelihood, likelihood.update(&leap))? {
                self.reach = (self.reach * 2.0).min(1e4);
            } else {
                self.reach = (self.reach / 4.0).max(1.0);
                self.try_move(likelihood, second)?;
            }
            self.gain = self.at.value - before;
        }
        Ok(self)
    }

    /// Moves to `point` unless it is lower.
    pub fn try_move(&mut self, likelihood: &Likelihood, point: Point) -> Result<bool> {
        let there = likelihood.evaluate(point)?;
        self.passes += 1;
        let better = there.value >= self.at.value;
        if better {
            self.at = there;
        }
        Ok(better)
    }

    /// Extrapolates the square roots of the probabilities, in which those that are bound for
    /// zero neither set the step nor turn negative.
    fn extrapolate(&mut self, likelihood: &Likelihood, origin: &Point, second: &Point) -> Point {
        let path = [origin, &self.at.point, second];
        let differences = |[a, b, c]: [f64; 3]| (b - a, c - 2.0 * b + a);
        let roots = |at: usize| path.map(|point| point.moves.data[at].sqrt());
        let (mut speed, mut bend) = (0.0, 0.0);
        for (first, change) in (0..second.moves.data.len()).map(roots).map(differences) {
            speed += first * first;
            bend += change * change;
        }
        let length = (speed / bend).sqrt().max(1.0).min(self.reach);
        self.reach = self.reach.min(2.0 * length);
        let leap = |values: [f64; 3]| {
            let (first, change) = differences(values);
            values[0] + 2.0 * length * first + length * length * change
        };
        let mut point = second.clone();
        for (at, value) in point.moves.data.iter_mut().enumerate() {
            *value = leap(roots(at)).powi(2).max(*value * (-LONGEST_LEAP).exp());
        }
        normalise_rows(&mut point.moves.data, likelihood.states());
        for (at, value) in point.logits.iter_mut().enumerate() {
            let target = leap(path.map(|point| point.logits[at]));
            *value = target.max(*value - LONGEST_LEAP).min(*value + LONGEST_LEAP);
        }
        point
    }
}
