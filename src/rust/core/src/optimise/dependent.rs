//! The search for the best start where outcomes depend on one another within a class.
//!
//! Each start is a guess at the rows' classes. The first are the best fits under independence,
//! whose own search begins with the spectral estimator. The others are drawn.

use super::fit::{merit, Finalist, Fitter, Tally};
use super::newton::{self, Limits};
use super::starts::groupings::Groupings;
use super::starts::rivals::Reading;
use super::starts::{guess, normals};
use crate::error::Result;
use crate::estep::dataset::Dataset;
use crate::estep::tabulated::Tabulated;
use crate::matrix::Matrix;
use crate::model::instance::Model;
use crate::rows::cells::Cells;
use crate::tuning::climb::fit::{RANKED, SETTLED};
use crate::tuning::climb::rivals::SAME_STORY;
use crate::tuning::dependence::{
    DRAWN_STEPS, DRAWS_PER_CLASS, HOPELESS_GAP, KEPT_DRAWS, MOST_DRAWS, MOST_FINALISTS, ROUGH_CLIMB,
};

impl Fitter<'_> {
    /// The best first.
    pub(super) fn dependent_finalists(
        &self,
        pilot: &Cells,
        whole: &dyn Dataset,
    ) -> Result<(Vec<Finalist>, Tally)> {
        let mut binning = self.binning.clone();
        let groups = std::mem::take(&mut binning.assumptions.groups);
        let independent = Fitter {
            binning: &binning,
            ..*self
        };
        let (plain, mut tally) = independent.finalists(pilot, whole)?;
        let mut guesses =
            (plain.iter().map(|own| posteriors(&own.model, pilot))).collect::<Result<Vec<_>>>()?;
        let (classes, has_copula) = (
            self.latent.classes,
            groups.iter().any(|own| own.has_smooth()),
        );
        let usual = (DRAWS_PER_CLASS * (classes - 1)).min(MOST_DRAWS);
        let draws = (self.settings.starts).map_or(usual, |own| own - 1);
        if classes > 1 && draws > 0 && has_copula {
            tally.tried += normals::KINDS * draws;
            guesses.extend(normals::guesses(
                self.binning,
                pilot,
                classes,
                draws,
                self.runtime,
            )?);
        } else if classes > 1 && draws > 0 {
            tally.tried += draws;
            guesses.extend(self.best_drawn(&plain[0].model, pilot, draws)?);
        }
        // Smoothing is dear, so guesses that tell one story are followed once.
        if has_copula && !self.binning.assumptions.numbered {
            let stories: Vec<Reading> = guesses.iter().map(Reading::of_guess).collect();
            let is_told = |at: usize| {
                (0..at).any(|earlier| stories[at].moved(&stories[earlier], pilot) < SAME_STORY)
            };
            let mut told = (0..stories.len()).map(is_told);
            guesses.retain(|_| told.next() == Some(false));
        }
        let mut finalists = self.runtime.map(guesses.len(), |job| {
            let model = self.of_guess(pilot, &guesses[job])?;
            let tolerance = if model.spec.has_splines() {
                SETTLED
            } else {
                RANKED
            };
            self.settle(model, pilot, tolerance)
        })?;
        finalists.sort_by(|a, b| b.merit.total_cmp(&a.merit));
        let read = |own: &Finalist| Reading::new(&own.model.spec, &own.model.theta, pilot);
        let readings = finalists.iter().map(read).collect::<Result<Vec<_>>>()?;
        let agree = |a: usize, b: usize| readings[a].moved(&readings[b], pilot) < SAME_STORY;
        let terms = finalists[0].model.spec.couplings.span.len() as f64;
        let is_hopeful =
            |at: usize| finalists[0].merit - finalists[at].merit < HOPELESS_GAP * terms.max(4.0);
        let is_kept =
            |&at: &usize| at == 0 || (is_hopeful(at) && !(0..at).any(|better| agree(at, better)));
        let kept: Vec<usize> = (0..finalists.len())
            .filter(is_kept)
            .take(MOST_FINALISTS)
            .collect();
        let climbed = self.runtime.map(kept.len(), |job| {
            let Finalist { model, merit } = &finalists[kept[job]];
            match has_copula && kept.len() > 1 {
                true => self.roughly_finished(model, pilot),
                false => Ok(Finalist {
                    model: model.clone(),
                    merit: *merit,
                }),
            }
        })?;
        let mut climbed: Vec<(usize, Finalist)> = kept.into_iter().zip(climbed).collect();
        climbed.sort_by(|a, b| b.1.merit.total_cmp(&a.1.merit));
        tally.finished = finalists.len();
        tally.agreed = (0..finalists.len())
            .filter(|&at| agree(at, climbed[0].0))
            .count();
        Ok((climbed.into_iter().map(|own| own.1).collect(), tally))
    }

    fn of_guess(&self, cells: &Cells, guess: &Matrix) -> Result<Model> {
        guess::of_cells(self.binning, self.latent, cells, guess, self.runtime)
    }

    /// The most promising of some drawn guesses, after a few steps each.
    fn best_drawn(&self, plain: &Model, pilot: &Cells, draws: usize) -> Result<Vec<Matrix>> {
        let mut groupings = Groupings::new(&plain.spec, pilot);
        let drawn: Vec<Matrix> = (0..draws).map(|turn| groupings.draw(turn)).collect();
        let mut reached = self.runtime.map(draws, |job| {
            let mut model = self.of_guess(pilot, &drawn[job])?;
            let climb = self.em(&model, pilot, SETTLED, DRAWN_STEPS[1])?;
            model.theta = climb.theta;
            Ok((merit(&model, &climb.counts), model))
        })?;
        reached.sort_by(|a, b| b.0.total_cmp(&a.0));
        (reached
            .iter()
            .take(KEPT_DRAWS)
            .map(|own| posteriors(&own.1, pilot)))
        .collect()
    }

    /// EM stops short of a copula's maximum, by too much for rivals to be ranked.
    fn roughly_finished(&self, Model { spec, theta }: &Model, cells: &Cells) -> Result<Finalist> {
        let limits = Limits {
            tolerance: ROUGH_CLIMB.0,
            staleness: f64::INFINITY,
            steps: ROUGH_CLIMB.1.min(self.settings.max_iterations),
        };
        let ascent = newton::climb(spec, theta.clone(), cells, &limits, self.runtime)?;
        let model = Model {
            spec: spec.clone(),
            theta: ascent.theta,
        };
        // A family's class that has closed in on a point would outrank every sound one.
        let merit = match spec.has_collapsed(&model.theta, &ascent.counts) {
            true => f64::NEG_INFINITY,
            false => merit(&model, &ascent.counts),
        };
        Ok(Finalist { merit, model })
    }
}

fn posteriors(Model { spec, theta }: &Model, cells: &Cells) -> Result<Matrix> {
    let table = &spec.table(theta).0;
    Tabulated { spec, theta, table }.posteriors(cells)
}
