//! A deterministic search for the best of many starts.
//!
//! Starts are spectral estimates and draws from a fixed stream. The worse half
//! is dropped after each round, and the winner's classes are then swapped about:
//! one is removed while another is split. In a chain, a cell may also change hands.

use super::rivals::Reading;
use super::spectral;
use crate::error::Result;
use crate::estep::bundles::Bundled;
use crate::estep::counts::Counts;
use crate::matrix::{arg_max, decreasing_order};
use crate::model::specification::Specification;
use crate::optimise::em::Climb;
use crate::rows::cells::Cells;
use crate::rows::coarse::Coarsening;
use crate::runtime::Runtime;
use crate::tuning::climb::search::{
    AGREEMENT, FINALISTS, FIRST_ROUND_STEPS, FIRST_WAVE, LAST_ROUND_STEPS, MOST_ROUNDS,
    MOST_STARTS, MOST_SWAPS, QUORUM, ROUGHNESS, SPECTRAL_STARTS, TOLERANCE,
};
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use serde::Serialize;

#[derive(Debug, Clone, Default, Serialize)]
pub struct Tally {
    pub tried: usize,
    pub spectral: usize,
    /// Starts that were climbed to their end, rather than dropped.
    pub finished: usize,
    /// Finished starts that reached the best maximum.
    pub agreed: usize,
}

pub struct Search<'a> {
    pub spec: &'a Specification,
    pub cells: &'a Cells,
    pub coarsening: &'a Coarsening,
    /// Whether its maxima only open a climb on finer cells, and so need not be exact.
    pub is_rough: bool,
    pub runtime: &'a Runtime,
}

impl Search<'_> {
    /// The distinct maxima that were reached, best first. Those `known` from other rows
    /// are further starts.
    pub fn run(&self, starts: Option<usize>, known: &[Climb]) -> Result<(Vec<Climb>, Tally)> {
        let classes = self.spec.classes();
        let mut random = Xoshiro256PlusPlus::seed_from_u64(2016);
        let count = if classes == 1 {
            1
        } else {
            starts.unwrap_or((16 * classes - 22).min(MOST_STARTS))
        };
        let mut splits = spectral::splits(self.spec, SPECTRAL_STARTS.min(count / 2), &mut random);
        let pooled = Climb::begin(
            self.spec,
            vec![0.0; self.spec.size()],
            self.cells,
            self.runtime,
        )?
        .counts;
        let (mut tally, mut finished) = (Tally::default(), Vec::new());
        let is_settled = |finished: &[Climb]| self.is_rough && self.agreeing(finished) >= QUORUM;
        let first = if self.is_rough && starts.is_none() {
            count.min(FIRST_WAVE)
        } else {
            count
        };
        for wave in [first, count - first] {
            if wave == 0 || is_settled(&finished) {
                break;
            }
            let own: Vec<_> = splits.drain(..splits.len().min(wave / 2)).collect();
            let from_split =
                |job: usize| spectral::start(self.spec, self.cells, &own[job], self.runtime);
            let mut thetas = Vec::from_iter(
                self.runtime
                    .map(own.len(), from_split)?
                    .into_iter()
                    .flatten(),
            );
            tally.spectral += thetas.len();
            while thetas.len() < wave {
                thetas.push(self.drawn_start(&pooled, thetas.len() % 2 == 0, &mut random));
            }
            if tally.tried == 0 {
                thetas.extend(known.iter().map(|climb| climb.theta.clone()));
            }
            tally.tried += wave;
            finished.extend(self.tournament(thetas)?);
            rank(&mut finished);
        }
        for _ in 0..MOST_ROUNDS {
            let quorum = (count / 4).max(FINALISTS).min(count);
            if is_settled(&finished) || self.agreeing(&finished) >= quorum {
                break;
            }
            let (mut swaps, record) = (self.swaps(&finished[0], &mut random), finished[0].value);
            if self.spec.latent().is_chain() {
                swaps.extend(self.handovers(&finished[0], &mut random));
            }
            tally.tried += swaps.len();
            finished.extend(self.tournament(swaps)?);
            rank(&mut finished);
            if finished[0].value < record + self.coarseness() * AGREEMENT {
                break;
            }
        }
        (tally.finished, tally.agreed) = (finished.len(), self.agreeing(&finished));
        Ok((self.distinct(finished), tally))
    }

    /// The distinct maxima to which those `known` from other rows lead.
    pub fn again(&self, known: &[Climb]) -> Result<Vec<Climb>> {
        let thetas = known.iter().map(|climb| climb.theta.clone());
        Ok(self.distinct(self.tournament(thetas.collect())?))
    }

    /// Whether one of the `maxima` tells another story than the first, and might win on more rows.
    pub fn is_open(&self, maxima: &[Climb]) -> Result<bool> {
        if maxima.len() < 2 {
            return Ok(false);
        }
        let read = |climb: &Climb| Reading::new(self.spec, &climb.theta, self.cells);
        let readings = maxima.iter().map(read).collect::<Result<Vec<_>>>()?;
        Ok((readings[1..].iter()).any(|rival| readings[0].is_challenged_by(rival, self.cells)))
    }

    fn distinct(&self, mut ranked: Vec<Climb>) -> Vec<Climb> {
        let alike = self.coarseness() * AGREEMENT;
        ranked.dedup_by(|later, earlier| earlier.value - later.value < alike);
        ranked
    }

    /// The factor on the tolerances.
    fn coarseness(&self) -> f64 {
        if self.is_rough {
            ROUGHNESS
        } else {
            1.0
        }
    }

    fn agreeing(&self, ranked: &[Climb]) -> usize {
        agreeing(ranked, self.coarseness() * AGREEMENT)
    }

    /// The climbs that reached their end, best first.
    pub fn tournament(&self, thetas: Vec<Vec<f64>>) -> Result<Vec<Climb>> {
        let (spec, runtime) = (self.spec, self.runtime);
        let cells = &Bundled::new(spec, self.cells);
        let tolerance = self.coarseness() * TOLERANCE;
        let begin = |job: usize| {
            Climb::begin(spec, thetas[job].clone(), cells, runtime)?.run(
                spec,
                cells,
                tolerance,
                FIRST_ROUND_STEPS,
                runtime,
            )
        };
        let mut running = runtime.map(thetas.len(), begin)?;
        let (mut finished, mut steps) = (Vec::new(), FIRST_ROUND_STEPS);
        while !running.is_empty() {
            let survivors = (running.len() / 2).max(FINALISTS);
            rank(&mut running);
            let done;
            (done, running) = running
                .into_iter()
                .partition(|climb| climb.gain < tolerance || steps == LAST_ROUND_STEPS);
            finished.extend::<Vec<Climb>>(done);
            running.truncate(survivors);
            steps = if survivors == FINALISTS {
                LAST_ROUND_STEPS
            } else {
                (2 * steps).min(LAST_ROUND_STEPS)
            };
            running = runtime.map(running.len(), |job| {
                running[job]
                    .clone()
                    .run(spec, cells, tolerance, steps, runtime)
            })?;
        }
        rank(&mut finished);
        Ok(finished)
    }

    /// Tilts each class away from the pooled distribution: towards one row of
    /// the data if `anchored`, and otherwise at random.
    fn drawn_start(
        &self,
        pooled: &Counts,
        anchored: bool,
        random: &mut Xoshiro256PlusPlus,
    ) -> Vec<f64> {
        let (spec, classes) = (self.spec, self.spec.classes());
        let mut counts = pooled.clone();
        for class in 0..classes {
            let row = self
                .cells
                .row(random.random_range(0..self.cells.rows() as u64) as usize);
            for (&code, &block) in row.iter().zip(&spec.plan.block_of) {
                let (cells, unordered) = (
                    spec.plan.grids[block].cells(),
                    self.coarsening.unordered[block],
                );
                for (cell, slot) in spec.slots(block * classes + class).take(cells).enumerate() {
                    let both_ordered =
                        cell.min(code as usize) >= unordered && (code as usize) < cells;
                    let distance = match cell.abs_diff(code as usize) {
                        steps if both_ordered => 4.0 * steps as f64 / (cells - unordered) as f64,
                        steps => 2.0 * steps.min(1) as f64,
                    };
                    let tilt = if anchored {
                        0.2 + (-distance * distance).exp()
                    } else {
                        0.02
                    };
                    counts.cells[slot] *=
                        tilt + random.random::<f64>() * if anchored { 0.1 } else { 1.0 };
                }
            }
        }
        let stickiness = classes as f64 * f64::from(random.random_range(0..3u32));
        for (at, count) in counts.latent.moves.iter_mut().enumerate() {
            *count *=
                0.1 + random.random::<f64>() + stickiness * f64::from(at / classes == at % classes);
        }
        spec.update(&vec![0.0; spec.size()], &counts)
    }

    /// Starts in which one class of `best` gives way to half of another.
    fn swaps(&self, best: &Climb, random: &mut Xoshiro256PlusPlus) -> Vec<Vec<f64>> {
        let classes = self.spec.classes();
        let by_size = decreasing_order(&best.counts.class_sizes());
        let mut pairs: Vec<(usize, usize)> = (0..classes)
            .flat_map(|a| (0..classes).map(move |b| (a, b)))
            .filter(|(a, b)| a != b)
            .collect();
        // Removing a small class to split a large one is the likeliest to pay.
        pairs.sort_by_key(|&(removed, split)| classes + split - removed);
        let swap = |&(removed, split): &(usize, usize)| {
            self.swapped(best, by_size[removed], by_size[split], random)
        };
        pairs.iter().take(MOST_SWAPS).map(swap).collect()
    }

    /// Starts in which one cell of `best` goes to another state. Where the outcomes persist,
    /// each way of sharing the cells out is a maximum, and EM cannot leave it.
    fn handovers(&self, best: &Climb, random: &mut Xoshiro256PlusPlus) -> Vec<Vec<f64>> {
        let (spec, classes) = (self.spec, self.spec.classes());
        let cells = (0..spec.blocks())
            .flat_map(|block| (spec.slots(block * classes)).take(spec.plan.grids[block].cells()));
        let owner = |slot: usize| arg_max(&best.counts.cells[slot..slot + classes]);
        let mut moves: Vec<(usize, usize)> = cells
            .flat_map(|slot| (0..classes).map(move |class| (slot, class)))
            .filter(|&(slot, class)| class != owner(slot))
            .collect();
        moves.shuffle(random);
        let hand_over = |&(slot, class): &(usize, usize)| {
            let mut counts = self.revived(best);
            counts.cells.swap(slot + owner(slot), slot + class);
            counts
                .latent
                .moves
                .iter_mut()
                .for_each(|count| *count += 0.5);
            counts
                .latent
                .first
                .iter_mut()
                .for_each(|count| *count += 0.5);
            spec.update(&vec![0.0; spec.size()], &counts)
        };
        moves.iter().take(2 * MOST_SWAPS).map(hand_over).collect()
    }

    /// A little of the pooled counts lets empty cells come back to life.
    fn revived(&self, best: &Climb) -> Counts {
        let (mut counts, classes) = (best.counts.clone(), self.spec.classes());
        for cell in counts.cells.chunks_mut(self.spec.lanes()) {
            let floor = 0.02 * cell.iter().sum::<f64>() / classes as f64;
            cell[..classes].iter_mut().for_each(|count| *count += floor);
        }
        counts
    }

    fn swapped(
        &self,
        best: &Climb,
        removed: usize,
        split: usize,
        random: &mut Xoshiro256PlusPlus,
    ) -> Vec<f64> {
        let (spec, classes) = (self.spec, self.spec.classes());
        let mut counts = self.revived(best);
        for &block in &spec.plan.block_of {
            for (source, target) in spec
                .slots(block * classes + split)
                .zip(spec.slots(block * classes + removed))
            {
                let (whole, share) = (
                    best.counts.cells[source] + spec.plan.prior,
                    0.2 + 0.6 * random.random::<f64>(),
                );
                (counts.cells[source], counts.cells[target]) =
                    (whole * share, whole * (1.0 - share));
            }
        }
        let origin = |class: usize| if class == removed { split } else { class };
        let half = |class: usize| if origin(class) == split { 0.5 } else { 1.0 };
        let (first, moves) = (&best.counts.latent.first, &best.counts.latent.moves);
        counts.latent.first = (0..classes)
            .map(|class| half(class) * first[origin(class)] + 0.5)
            .collect();
        let moved = |at: usize| {
            half(at % classes) * moves[origin(at / classes) * classes + origin(at % classes)]
        };
        counts.latent.moves = (0..moves.len())
            .map(|at| moved(at) * (0.5 + random.random::<f64>()) + 0.5)
            .collect();
        spec.update(&vec![0.0; spec.size()], &counts)
    }
}

pub fn rank(climbs: &mut [Climb]) {
    climbs.sort_by(|a, b| b.value.total_cmp(&a.value));
}

/// The climbs that end within `margin` of the best.
pub fn agreeing(ranked: &[Climb], margin: f64) -> usize {
    ranked
        .iter()
        .take_while(|climb| ranked[0].value - climb.value < margin)
        .count()
}
