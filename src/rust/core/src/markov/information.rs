//! Scores and Louis's observed information, in the logits that are off the boundary.

use super::chains::normalise_rows;
use super::climb::{Climb, Evaluated, Likelihood, Pieces, Point};
use super::panel::Pattern;
use crate::error::Result;
use crate::latent::logit_update;
use crate::linalg::Cholesky;
use crate::matrix::{add_scaled, arg_max, dot, Matrix};
use crate::optimise::fit::Settings;
use crate::rows::table::segments;
use crate::tuning::climb::em::LONGEST_LEAP;
use crate::tuning::markov::*;
use std::collections::BTreeMap;

/// A vector's entries that are not zero, with their positions.
type Sparse = Vec<(usize, f64)>;

/// The free parameters: the shares' logits after the first class, and then the log-odds of each
/// move that is not faint against the likeliest of its row.
pub struct Free<'a> {
    likelihood: &'a Likelihood<'a>,
    at: &'a Evaluated,
    pub pieces: Pieces,
    pub logits: usize,
    /// Positions in the matrix of moves.
    pub moves: Vec<usize>,
    /// The parameter at each of those positions.
    places: Vec<Option<usize>>,
}

impl<'a> Free<'a> {
    pub fn new(likelihood: &'a Likelihood, at: &'a Evaluated) -> Self {
        let (latent, states) = (likelihood.latent, likelihood.states());
        let logits = latent.size() - latent.terms;
        let (mut moves, mut places) = (Vec::new(), vec![None; at.counts.data.len()]);
        for (row, counts) in at.counts.data.chunks(states).enumerate() {
            let is_free = |&state: &usize| state != arg_max(counts) && counts[state] >= FAINT_COUNT;
            for state in (0..states).filter(is_free) {
                places[row * states + state] = Some(logits + moves.len());
                moves.push(row * states + state);
            }
        }
        Self {
            likelihood,
            at,
            pieces: Pieces::new(likelihood.panel, &at.point.moves),
            logits,
            moves,
            places,
        }
    }

    pub fn size(&self) -> usize {
        self.logits + self.moves.len()
    }

    /// The positions in the row of `position`.
    fn row_of(&self, position: usize) -> std::ops::Range<usize> {
        let states = self.likelihood.states();
        position / states * states..(position / states + 1) * states
    }

    /// The score of so many moves, in the moves' parameters alone.
    fn score_of(&self, counts: &Matrix) -> impl Iterator<Item = f64> {
        let score = |&at: &usize| {
            let visits: f64 = counts.data[self.row_of(at)].iter().sum();
            counts.data[at] - visits * self.at.point.moves.data[at]
        };
        self.moves
            .iter()
            .map(score)
            .collect::<Vec<f64>>()
            .into_iter()
    }

    pub fn gradient(&self) -> Vec<f64> {
        let (latent, at) = (&self.likelihood.latent, self.at);
        let logits = logit_update::gradient(latent, &at.point.logits, &at.classes, 0.0);
        let logits = logits.into_iter().skip(latent.terms);
        logits.chain(self.score_of(&at.counts)).collect()
    }

    pub fn moved(&self, step: &[f64]) -> Point {
        let mut point = self.at.point.clone();
        add_scaled(&mut point.logits[self.likelihood.latent.terms..], 1.0, step);
        for (&at, change) in self.moves.iter().zip(&step[self.logits..]) {
            point.moves.data[at] *= change.exp();
        }
        normalise_rows(&mut point.moves.data, self.likelihood.states());
        point
    }

    /// The derivatives of the probability at `position`.
    pub fn slopes(&self, position: usize) -> Sparse {
        let moves = &self.at.point.moves.data;
        let slope = |at: usize| moves[position] * (f64::from(at == position) - moves[at]);
        let row = self.row_of(position);
        row.filter_map(|at| Some((self.places[at]?, slope(at))))
            .collect()
    }

    /// The derivatives of the pattern's log-probability in one class.
    pub fn class_score(&self, pattern: &Pattern, class: usize) -> Sparse {
        let (moves, mut score) = (&self.at.point.moves, BTreeMap::new());
        let mut add = |cell: usize, count: f64| {
            let position = class * moves.rows + cell;
            for at in self.row_of(position) {
                if let Some(place) = self.places[at] {
                    let residual = f64::from(at == position) - moves.data[at];
                    *score.entry(place).or_insert(0.0) += count * residual;
                }
            }
        };
        for &(piece, count) in &pattern.pieces {
            let Some(gap) = piece.checked_sub(moves.rows) else {
                add(piece, count);
                continue;
            };
            let cells = self.likelihood.panel.gaps[gap].cells.iter();
            let hidden = cells.zip(self.pieces.hidden[gap].col(class));
            hidden.for_each(|(&cell, hidden)| add(cell, count * hidden));
        }
        score.into_iter().collect()
    }

    /// Each class's posterior and the score were the class known, and then the pattern's score.
    fn scores(&self, pattern: &Pattern) -> (Vec<(f64, Sparse)>, Sparse) {
        let (latent, covariates) = (&self.likelihood.latent, &pattern.covariates);
        let shares = latent.probabilities(&self.at.point.logits, 0, covariates);
        let mut posterior = shares.clone();
        self.pieces.fill_posterior(pattern, &shares, &mut posterior);
        let mut mean: Sparse = (0..self.logits).map(|at| (at, 0.0)).collect();
        let of_class = |(class, mass): (usize, f64)| {
            let mut logits = vec![0.0; latent.size()];
            latent.add_score(0, class, &shares, covariates, 1.0, &mut logits);
            let mut score: Sparse = logits.into_iter().skip(latent.terms).enumerate().collect();
            score.iter().for_each(|&(at, own)| mean[at].1 += mass * own);
            let own = self.class_score(pattern, class);
            mean.extend(own.iter().map(|&(at, own)| (at, mass * own)));
            score.extend(own);
            (mass, score)
        };
        let classes = posterior.into_iter().enumerate().map(of_class).collect();
        (classes, mean)
    }

    pub fn score(&self, pattern: &Pattern) -> Vec<f64> {
        let mut dense = vec![0.0; self.size()];
        (self.scores(pattern).1.into_iter()).for_each(|(at, own)| dense[at] = own);
        dense
    }

    /// The information were the classes and the missing states known.
    pub fn complete(&self) -> Matrix {
        let (latent, at) = (&self.likelihood.latent, self.at);
        let mut shares = Matrix::zeros(latent.size(), latent.size());
        logit_update::add_information(latent, &at.point.logits, &at.classes, 0.0, &mut shares);
        let (kept, places): (Vec<usize>, Vec<usize>) =
            (0..self.logits).map(|at| (at + latent.terms, at)).unzip();
        let mut information = shares.select(&kept, &kept).embedded(&places, self.size());
        for (own, &position) in self.moves.iter().enumerate() {
            let visits: f64 = at.counts.data[self.row_of(position)].iter().sum();
            for (other, slope) in self.slopes(position) {
                information[(other, self.logits + own)] = visits * slope;
            }
        }
        information
    }

    pub fn observed(&self) -> Result<Matrix> {
        let (size, patterns) = (self.size(), self.likelihood.patterns);
        let jobs = segments(patterns.len(), JOB_SIZE, |_| false);
        let lost = self.likelihood.runtime.sum(jobs.len(), |job| {
            let mut lost = Matrix::zeros(size, size);
            let mut add = |weight: f64, score: &Sparse| {
                for &(j, right) in score {
                    let column = lost.col_mut(j);
                    (score.iter()).for_each(|&(i, left)| column[i] += weight * right * left);
                }
            };
            for pattern in &patterns[jobs[job].clone()] {
                self.likelihood.runtime.check()?;
                let (classes, mean) = self.scores(pattern);
                (classes.iter()).for_each(|(mass, score)| add(pattern.weight * mass, score));
                add(-pattern.weight, &mean);
            }
            Ok(lost)
        })?;
        let mut information = self.complete();
        add_scaled(&mut information.data, -1.0, &lost.data);
        if !self.likelihood.panel.gaps.is_empty() {
            let lost = self.lost_in_gaps()?;
            add_scaled(&mut information.data, -0.5, &lost.data);
            add_scaled(&mut information.data, -0.5, &lost.transpose().data);
        }
        Ok(information)
    }

    /// The variance of the hidden moves' score, which is the derivative of its mean.
    fn lost_in_gaps(&self) -> Result<Matrix> {
        let (likelihood, counts) = (self.likelihood, &self.at.counts);
        let hidden = |pieces: &Pieces| {
            let mut sums = Matrix::zeros(counts.rows, counts.cols);
            likelihood.add_hidden(pieces, &self.at.crossings, &mut sums);
            sums
        };
        let here = hidden(&self.pieces);
        let columns = likelihood.runtime.map(self.moves.len(), |own| {
            let mut step = vec![0.0; self.size()];
            step[self.logits + own] = DIFFERENCE_STEP;
            let mut change = hidden(&Pieces::new(likelihood.panel, &self.moved(&step).moves));
            add_scaled(&mut change.data, -1.0, &here.data);
            let slopes = self.score_of(&change).map(|own| own / DIFFERENCE_STEP);
            Ok(slopes.collect::<Vec<f64>>())
        })?;
        let side = columns.len();
        let places: Vec<usize> = (self.logits..self.size()).collect();
        Ok(Matrix::from_fn(side, side, |i, j| columns[j][i]).embedded(&places, self.size()))
    }

    /// The observed information's factor, and the damping that made it definite.
    pub fn factor(&self) -> Result<Option<(Cholesky, f64)>> {
        let (observed, complete) = (self.observed()?, self.complete());
        let damped = |damping: f64| {
            let mut matrix = observed.clone();
            add_scaled(&mut matrix.data, damping, &complete.data);
            Some((Cholesky::new(&matrix)?, damping))
        };
        Ok(DAMPINGS.into_iter().find_map(damped))
    }
}

/// Sends each faint move to zero, or back among the free ones if the likelihood would rise.
/// Returns whether any came back.
fn settle_boundary(likelihood: &Likelihood, climb: &mut Climb) -> Result<bool> {
    let (states, mut revived) = (likelihood.states(), false);
    for is_reviving in [false, true] {
        let (mut point, mut changed) = (climb.at.point.clone(), false);
        let rows = point.moves.data.chunks_mut(states);
        for (moves, counts) in rows.zip(climb.at.counts.data.chunks(states)) {
            let visits: f64 = counts.iter().sum();
            for (chance, &count) in moves.iter_mut().zip(counts) {
                let grows = count > REVIVING_GROWTH * visits * *chance;
                if count < FAINT_COUNT && visits > 100.0 * FAINT_COUNT && grows == is_reviving {
                    *chance = f64::from(grows) * *chance * (10.0 * FAINT_COUNT / count.max(1e-300));
                    *chance = chance.min(10.0 * FAINT_COUNT / visits);
                    changed = true;
                }
            }
        }
        normalise_rows(&mut point.moves.data, states);
        revived = changed && climb.try_move(likelihood, point)? && is_reviving;
    }
    Ok(revived)
}

/// Climbs by turns of EM and Newton's method. Returns whether the top was reached.
pub fn finish(likelihood: &Likelihood, climb: Climb, settings: &Settings) -> Result<(Climb, bool)> {
    let units: f64 = likelihood.patterns.iter().map(|own| own.weight).sum();
    let tolerance = settings.tolerance * (units / 1000.0).max(1.0);
    let (mut climb, most) = (climb, settings.max_iterations);
    climb = climb.run(likelihood, tolerance, ROUGH_CLIMB.1.min(most))?;
    for _ in 0..NEWTON_STEPS {
        if climb.passes >= most {
            break;
        }
        let before = climb.at.value;
        let revived = settle_boundary(likelihood, &mut climb)?;
        let (at, passes) = (climb.at.clone(), climb.passes + FIRST_PASSES);
        let free = Free::new(likelihood, &at);
        if (1..=MOST_NEWTON_PARAMETERS).contains(&free.size()) {
            newton_step(likelihood, &free, &mut climb, tolerance)?;
        }
        climb.gain = f64::INFINITY;
        climb = climb.run(likelihood, tolerance, passes.min(most))?;
        if climb.at.value - before < tolerance && !revived {
            return Ok((climb, true));
        }
    }
    Ok((climb, false))
}

fn newton_step(
    likelihood: &Likelihood,
    free: &Free,
    climb: &mut Climb,
    tolerance: f64,
) -> Result<()> {
    let Some((factor, _)) = free.factor()? else {
        return Ok(());
    };
    let gradient = free.gradient();
    let mut step = factor.solve(&gradient);
    let longest = step
        .iter()
        .fold(LONGEST_LEAP, |most, own| most.max(own.abs()));
    step.iter_mut()
        .for_each(|own| *own *= LONGEST_LEAP / longest);
    while !climb.try_move(likelihood, free.moved(&step))? && dot(&gradient, &step) > tolerance {
        step.iter_mut().for_each(|own| *own /= 4.0);
    }
    Ok(())
}
