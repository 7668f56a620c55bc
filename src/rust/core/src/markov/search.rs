//! The search for the highest maximum: a race of starts, and then of its rearrangements.

use super::chains::normalise_rows;
use super::climb::{Climb, Evaluated, Likelihood, Point};
use super::panel::Pattern;
use crate::error::Result;
use crate::matrix::{add_scaled, normalise, Matrix};
use crate::optimise::starts::search::Tally;
use crate::tuning::markov::*;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

pub struct Search<'a> {
    likelihood: Likelihood<'a>,
    random: Xoshiro256PlusPlus,
    /// Distinct maxima, the highest first, each with the climbs that reached it.
    maxima: Vec<(Climb, usize)>,
    tally: Tally,
}

/// Short sequences can give two maxima of one height, so the shares must agree as well.
fn is_near(one: &Evaluated, other: &Evaluated, (height, share): (f64, f64)) -> bool {
    let [own, theirs] = [one, other].map(|at| {
        let mut shares = at.classes.first.clone();
        normalise(&mut shares);
        shares.sort_by(f64::total_cmp);
        shares
    });
    let has_shares = own.iter().zip(theirs).all(|(a, b)| (a - b).abs() < share);
    has_shares && (one.value - other.value).abs() < height
}

fn is_same(one: &Evaluated, other: &Evaluated) -> bool {
    is_near(one, other, (SAME_MAXIMUM, SAME_SHARES))
}

impl<'a> Search<'a> {
    pub fn new(likelihood: Likelihood<'a>) -> Self {
        Self {
            likelihood,
            random: Xoshiro256PlusPlus::seed_from_u64(0),
            maxima: Vec::new(),
            tally: Tally::default(),
        }
    }

    /// Searches afresh until two searches end at one maximum, or all of a race's finalists do.
    pub fn explore(&mut self, spectral: &[Matrix], starts: Option<usize>) -> Result<()> {
        self.open(spectral, starts)?;
        if starts.is_some_and(|count| count <= FINALISTS) {
            return Ok(());
        }
        let (is_unanimous, opening) = (self.maxima.len() == 1, self.maxima[0].0.at.value);
        self.improve()?;
        if is_unanimous && self.maxima[0].0.at.value < opening + SAME_MAXIMUM {
            return Ok(());
        }
        for _ in 1..SEARCHES {
            let earlier = std::mem::take(&mut self.maxima);
            self.open(&[], starts)?;
            self.improve()?;
            let is_confirmed = is_same(&earlier[0].0.at, &self.maxima[0].0.at);
            self.record(earlier);
            if is_confirmed {
                break;
            }
        }
        Ok(())
    }

    /// Races the `spectral` estimates and drawn starts, `starts` in all if that is given.
    fn open(&mut self, spectral: &[Matrix], starts: Option<usize>) -> Result<()> {
        let drawn = DRAWS_PER_CLASS * (self.likelihood.latent.classes - 1);
        let count = starts.unwrap_or(spectral.len() + drawn).max(1);
        self.tally.spectral += spectral.len().min(count);
        let start = |at: usize| match spectral.get(at) {
            // As if from ten times the visits that the pooled chain lends.
            Some(moves) => self.with_even_shares(&moves.clone().scaled(10.0 * START_PRIOR)),
            None => self.drawn(at),
        };
        let points = (0..count).map(start).collect();
        self.race(points)
    }

    /// Races splits of the classes of a `smaller` fit, which end no lower than it does.
    pub fn grow(&mut self, smaller: &Point) -> Result<()> {
        let (latent, classes) = (self.likelihood.latent, smaller.moves.cols);
        let mut points = Vec::new();
        for at in 0..classes * REARRANGEMENTS_PER_CLASS {
            let split = at % classes;
            let source = |class: usize| if class < classes { class } else { split };
            let copies = (latent.classes - classes + 1) as f64;
            let logit = |at: usize| {
                let (class, term) = (source(at / latent.terms), at % latent.terms);
                let halving = f64::from(class == split && term == 0) * copies.ln();
                smaller.logits[class * latent.terms + term] - halving
            };
            let same = Point {
                logits: (0..latent.size()).map(logit).collect(),
                moves: Matrix::from_fn(smaller.moves.rows, latent.classes, |cell, class| {
                    smaller.moves[(cell, source(class))]
                }),
            };
            let mut point = same.clone();
            let noise = NOISE[at / classes % NOISE.len()];
            (classes..latent.classes).for_each(|class| self.shake(&mut point, class, noise));
            points.push(point);
            if at == 0 {
                self.race(vec![same])?;
            }
        }
        self.race(points)?;
        self.improve()
    }

    /// Rearranges the best maxima for as long as that gains.
    fn improve(&mut self) -> Result<()> {
        let count = REARRANGEMENTS_PER_CLASS * (self.likelihood.latent.classes - 1);
        let mut failures = 0;
        for _ in (0..ROUNDS.1).filter(|_| count > 0) {
            let before = self.maxima[0].0.at.value;
            let points = (0..count).map(|at| self.rearranged(at)).collect();
            self.race(points)?;
            let gained = self.maxima[0].0.at.value > before + SAME_MAXIMUM;
            failures = if gained { 0 } else { failures + 1 };
            if failures == ROUNDS.0 || self.maxima.len() == 1 {
                break;
            }
        }
        Ok(())
    }

    /// The best few maxima, the highest first.
    pub fn finish(mut self) -> (Vec<Evaluated>, Tally) {
        self.tally.agreed = self.maxima[0].1;
        let best = self.maxima.into_iter().take(FINALISTS);
        (best.map(|own| own.0.at).collect(), self.tally)
    }

    fn race(&mut self, points: Vec<Point>) -> Result<()> {
        let (likelihood, (tolerance, most)) = (&self.likelihood, ROUGH_CLIMB);
        self.tally.tried += points.len();
        let mut passes = FIRST_PASSES;
        let mut climbs = likelihood.runtime.map(points.len(), |at| {
            Climb::begin(likelihood, points[at].clone())?.run(likelihood, tolerance, passes)
        })?;
        while passes < most {
            climbs.sort_by(|a, b| b.at.value.total_cmp(&a.at.value));
            let places = (climbs.len() / 2).max(FINALISTS);
            // Climbs that fall back to a known maximum would crowd out the slower, new ones.
            climbs.retain(|climb| {
                let is_ahead = |own: &Evaluated| {
                    own.value >= climb.at.value && is_near(own, &climb.at, FALLING_BACK)
                };
                !self.maxima.iter().any(|own| is_ahead(&own.0.at))
            });
            climbs.truncate(places);
            passes = if climbs.len() > FINALISTS {
                2 * passes
            } else {
                most
            };
            let resume = |at: usize| climbs[at].clone().run(likelihood, tolerance, passes);
            climbs = likelihood.runtime.map(climbs.len(), resume)?;
        }
        self.tally.finished += climbs.len();
        self.record(climbs.into_iter().map(|climb| (climb, 1)));
        Ok(())
    }

    fn record(&mut self, maxima: impl IntoIterator<Item = (Climb, usize)>) {
        for (climb, count) in maxima {
            let lead = |own: &(Climb, usize)| climb.at.value - own.0.at.value;
            match self
                .maxima
                .iter_mut()
                .find(|own| is_same(&climb.at, &own.0.at))
            {
                Some(same) if lead(same) > 0.0 => *same = (climb, same.1 + count),
                Some(same) => same.1 += count,
                None => self.maxima.push((climb, count)),
            }
        }
        (self.maxima).sort_by(|a, b| b.0.at.value.total_cmp(&a.0.at.value));
        self.maxima.truncate(FINALISTS);
    }

    fn with_even_shares(&self, counts: &Matrix) -> Point {
        Point {
            logits: vec![0.0; self.likelihood.latent.size()],
            moves: self.likelihood.smoothed(counts, START_PRIOR),
        }
    }

    /// By turns the pooled chain under noise, and classes that each follow a few units.
    fn drawn(&mut self, turn: usize) -> Point {
        let (cells, classes) = (self.likelihood.pooled.len(), self.likelihood.latent.classes);
        let mut counts = Matrix::zeros(cells, classes);
        for class in (0..classes).filter(|_| turn % 2 == 1) {
            (0..=turn % 5).for_each(|_| self.add_unit(counts.col_mut(class)));
        }
        let mut point = self.with_even_shares(&counts);
        let noise = NOISE[if turn % 2 == 1 { 0 } else { turn % NOISE.len() }];
        (0..classes).for_each(|class| self.shake(&mut point, class, noise));
        point
    }

    fn add_unit(&mut self, counts: &mut [f64]) {
        let patterns = self.likelihood.patterns;
        let Pattern { pieces, .. } = &patterns[self.random.random_range(0..patterns.len())];
        for &(cell, count) in pieces {
            counts
                .get_mut(cell)
                .into_iter()
                .for_each(|own| *own += count);
        }
    }

    /// Multiplies a class's probabilities by noise whose logarithm has this standard deviation.
    fn shake(&mut self, point: &mut Point, class: usize, noise: f64) {
        let own = point.moves.col_mut(class);
        for value in own.iter_mut() {
            *value *= (noise * 12f64.sqrt() * (self.random.random::<f64>() - 0.5)).exp();
        }
        normalise_rows(own, self.likelihood.states());
    }

    /// A neighbour of one of the best maxima.
    fn rearranged(&mut self, turn: usize) -> Point {
        let (latent, states) = (self.likelihood.latent, self.likelihood.states());
        // The best maximum takes about half the turns.
        let parent =
            (self.random.random_range(0..2 * self.maxima.len())).saturating_sub(self.maxima.len());
        let Evaluated { counts, point, .. } = &self.maxima[parent].0.at;
        let (mut counts, mut logits) = (counts.clone(), point.logits.clone());
        let one = self.random.random_range(0..latent.classes);
        let other = (one + self.random.random_range(1..latent.classes)) % latent.classes;
        let mut noise = NOISE[0];
        match turn % 4 {
            // Two classes trade their laws after one state: the labels may be crossed there.
            0 => {
                let (histories, state) = (
                    &self.likelihood.panel.histories,
                    self.random.random_range(0..states),
                );
                for &history in &histories.visited {
                    let first = histories.cell(history, 0);
                    let is_traded = histories.last_state(history) == Some(state);
                    for cell in (first..first + states).filter(|_| is_traded) {
                        (counts.data).swap(one * counts.rows + cell, other * counts.rows + cell);
                    }
                }
            }
            // One class gives way to a half of another.
            1 => {
                let copy = counts.col(other).to_vec();
                counts.col_mut(one).copy_from_slice(&copy);
                let first = latent.index(0, other);
                logits.copy_within(first..first + latent.terms, latent.index(0, one));
                noise = NOISE[self.random.random_range(0..NOISE.len())];
            }
            // One class starts afresh from a unit.
            2 => {
                counts.col_mut(one).fill(0.0);
                self.add_unit(counts.col_mut(one));
            }
            // Two classes draw closer, which frees the units that a zero held in one.
            _ => {
                let (first, second) = (counts.col(one).to_vec(), counts.col(other).to_vec());
                let share = self.random.random::<f64>() / 2.0;
                add_scaled(counts.col_mut(one), share, &second);
                add_scaled(counts.col_mut(other), share, &first);
            }
        }
        let moves = self.likelihood.smoothed(&counts, START_PRIOR);
        let mut point = Point { logits, moves };
        self.shake(&mut point, one, noise);
        self.shake(&mut point, other, noise);
        point
    }
}
