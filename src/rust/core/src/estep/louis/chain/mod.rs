//! The information lost to not knowing a chain's states.
//!
//! It is the posterior covariance of the complete-data score. Given the outcomes
//! the states are again a Markov chain, so a sweep can carry the covariance of
//! the score so far with the present state.

mod carried;
mod emissions;
mod moves;
mod posterior;

use crate::error::Result;
use crate::estep::splice::Job;
use crate::estep::tabulated::Tabulated;
use crate::lanes::{lane_product, lanes, rows_of, MOST_CLASSES};
use crate::latent::{Latent, Lattice};
use crate::matrix::{normalise, Matrix};
use crate::memory::require_memory;
use crate::model::specification::Specification;
use crate::rows::cells::Cells;
use crate::runtime::{vectorised, Runtime};
use crate::tuning::climb::louis_chain::{STRETCH_LANES, WORK_PER_CHECK};
use emissions::EmissionSweep;
use moves::MoveSweep;
use posterior::{Stretch, Transition};
use std::ops::Range;

/// Half of the covariance of the uncentred runs: add its transpose.
pub fn half_covariance(model: Tabulated, cells: &Cells, runtime: &Runtime) -> Result<Matrix> {
    let spec = model.spec;
    if spec.classes() == 1 {
        return Ok(Matrix::zeros(spec.size(), spec.size()));
    }
    require_memory(
        2.0 * (spec.size() * spec.table_size()) as f64,
        "the information matrix",
    )?;
    // Constant sizes let the compiler unroll the many short loops.
    let sweep = match (spec.classes(), spec.latent().terms) {
        (2, 1) => sweep::<2, 2>,
        (3, 1) => sweep::<4, 3>,
        (4, 1) => sweep::<4, 4>,
        (classes, _) => match lanes(classes) {
            2 => sweep::<2, 0>,
            4 => sweep::<4, 0>,
            8 => sweep::<8, 0>,
            16 => sweep::<16, 0>,
            _ => sweep::<MOST_CLASSES, 0>,
        },
    };
    let jobs = model.chain_jobs(cells, 1 << 15);
    runtime.sum(jobs.len(), |job| {
        model.lattice().with_spare_buffers(runtime, |lattice| {
            sweep(model, cells, &jobs[job], lattice, runtime)
        })
    })
}

/// `STATES` is the number of states, if there are no covariates, or else zero.
fn sweep<const N: usize, const STATES: usize>(
    model: Tabulated,
    cells: &Cells,
    job: &Job,
    lattice: &mut Lattice,
    runtime: &Runtime,
) -> Result<Matrix> {
    let (spec, latent) = (model.spec, model.spec.latent());
    let mut sweep = Sweep::<N, STATES> {
        spec,
        cells,
        weight: 0.0,
        moves: MoveSweep::new(spec),
        emissions: EmissionSweep::new(spec),
        steps: vec![Transition::EMPTY; STRETCH_LANES / N],
        places: Vec::new(),
        waypoints: Vec::new(),
    };
    let (mut initial_scores, mut work) = (Matrix::default(), 0);
    let mut pace = |periods: usize| {
        work += periods * spec.size();
        if work < WORK_PER_CHECK {
            return Ok(());
        }
        work = 0;
        runtime.check()
    };
    for (rows, weight) in job.sequences(cells) {
        sweep.weight = weight;
        pace(1)?;
        model.load(cells, rows.clone(), lattice)?;
        lattice.look_ahead();
        if latent.has_covariates() || initial_scores.rows == 0 {
            initial_scores =
                latent.initial_scores(model.theta, cells.covariates(rows.start..rows.start + 1));
        }
        let stretches = (1..rows.len())
            .step_by(STRETCH_LANES / N)
            .map(|first| first..rows.len().min(first + STRETCH_LANES / N));
        vectorised(
            #[inline(always)]
            || sweep.begin(lattice, rows.start, &initial_scores),
        );
        let forward = stretches.clone().map(|periods| (periods, Way::Forward));
        let back = stretches.rev().map(|periods| (periods, Way::Back));
        for (periods, way) in forward.chain(back) {
            if way == Way::Back && periods.end == rows.len() {
                sweep.moves.turn();
            }
            pace(periods.len())?;
            vectorised(
                #[inline(always)]
                || sweep.cross(lattice, rows.start, periods, way),
            );
        }
    }
    let mut half = Matrix::zeros(spec.size(), spec.size());
    sweep.moves.spread(spec, &mut half);
    sweep.emissions.spread(spec, &mut half);
    Ok(half)
}

struct Sweep<'a, const N: usize, const STATES: usize> {
    spec: &'a Specification,
    cells: &'a Cells,
    /// That of the sequence in hand.
    weight: f64,
    moves: MoveSweep<N>,
    emissions: EmissionSweep<N>,
    steps: Vec<Transition<N>>,
    places: Vec<usize>,
    /// The states' probabilities before each stretch.
    waypoints: Vec<[f64; N]>,
}

impl<const N: usize, const STATES: usize> Sweep<'_, N, STATES> {
    #[inline(always)]
    fn latent(&self) -> Latent {
        match STATES {
            0 => self.spec.latent(),
            classes => Latent {
                classes,
                terms: 1,
                ..self.spec.latent()
            },
        }
    }

    /// Finds the rows' cells in a table of cells.
    #[inline(always)]
    fn locate(&mut self, rows: Range<usize>) {
        let codes = self.cells.codes_of(rows).iter();
        self.places.clear();
        self.places.extend(codes.map(|&code| code as usize));
        let offsets = self.spec.column_offsets.iter().enumerate();
        for (column, offset) in offsets.filter(|&(_, &offset)| offset > 0) {
            let places = self.places[column..].iter_mut();
            places
                .step_by(self.cells.width)
                .for_each(|place| *place += offset);
        }
    }

    #[inline(always)]
    fn begin(&mut self, lattice: &Lattice, row: usize, initial_scores: &Matrix) {
        let (latent, weight) = (self.latent(), self.weight);
        let mut states = lane_product(rows_of(&lattice.initial)[0], &rows_of(&lattice.ratio)[0]);
        normalise(&mut states);
        self.waypoints.clear();
        self.waypoints.push(states);
        self.locate(row..row + 1);
        self.moves
            .begin(latent, &states, weight, initial_scores, &self.places);
        self.emissions
            .begin(latent.classes, &states, weight, &self.places);
    }

    /// Takes the steps into `periods` of the unit that starts at `first_row`.
    #[inline(always)]
    fn cross(&mut self, lattice: &Lattice, first_row: usize, periods: Range<usize>, way: Way) {
        let latent = self.latent();
        let rows = first_row + periods.start..first_row + periods.end;
        self.locate(match way {
            Way::Forward => rows.clone(),
            Way::Back => rows.start - 1..rows.end - 1,
        });
        let steps = &mut self.steps[..periods.len()];
        let mut states = self.waypoints[periods.start / (STRETCH_LANES / N)];
        Transition::fill(steps, periods.start, &mut states, lattice, latent.classes);
        let stretch = Stretch {
            latent,
            weight: self.weight,
            steps,
            cells: &self.places,
            width: self.cells.width,
            design: self.cells.covariates(rows),
        };
        match way {
            Way::Forward => {
                self.waypoints.push(states);
                self.moves.advance(stretch);
                self.emissions.advance(stretch);
            }
            Way::Back => self.moves.retreat(stretch),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Way {
    Forward,
    Back,
}
