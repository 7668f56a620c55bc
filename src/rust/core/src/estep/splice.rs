//! Cuts a long series into pieces that threads can share.
//!
//! Over some stretch the filter forgets the state it began in. Two pieces that overlap in such a
//! stretch have likelihoods whose product is the whole's times the stretch's. So the stretch enters
//! once more, with a negative weight, and counts and information add up in the same way.

use super::tabulated::Tabulated;
use crate::matrix::{add_scaled, normalise, Matrix};
use crate::rows::cells::Cells;
use crate::tuning::climb::splice::{FORGOTTEN, LONGEST_OVERLAP, PIECE};
use std::ops::Range;

/// Rows that are taken as one sequence, and their weight.
pub type Sequence = (Range<usize>, f64);

/// One thread's work at a time: whole units, or pieces of one.
pub struct Job {
    units: Range<usize>,
    pieces: Vec<Sequence>,
}

impl Job {
    pub fn whole(units: Range<usize>) -> Self {
        let pieces = Vec::new();
        Self { units, pieces }
    }

    /// Those that have rows.
    #[inline(always)]
    pub fn sequences<'a>(&'a self, cells: &'a Cells) -> impl Iterator<Item = Sequence> + 'a {
        let units = self.units.clone().map(|unit| cells.unit(unit));
        let whole = units.filter(|rows| !rows.is_empty());
        (whole.map(|rows| (rows.clone(), cells.weight(rows.start))))
            .chain(self.pieces.iter().cloned())
    }
}

impl Tabulated<'_> {
    /// Jobs of about `rows` rows each, for a chain whose cells settle its likelihood.
    pub fn chain_jobs(&self, cells: &Cells, rows: usize) -> Vec<Job> {
        let is_long = |unit: &usize| {
            cells.unit(*unit).len() >= 2 * PIECE && !self.spec.latent().has_covariates()
        };
        let mut jobs = Vec::new();
        for mut units in cells.jobs(rows) {
            for unit in units.clone().filter(is_long) {
                jobs.extend((units.start < unit).then(|| Job::whole(units.start..unit)));
                jobs.extend(self.pieces(cells, cells.unit(unit)));
                units.start = unit + 1;
            }
            jobs.extend((!units.is_empty()).then(|| Job::whole(units)));
        }
        jobs
    }

    fn pieces(&self, cells: &Cells, mut rows: Range<usize>) -> Vec<Job> {
        let (weight, mut jobs) = (cells.weight(rows.start), Vec::new());
        for cut in (rows.start + PIECE..=rows.end - PIECE).step_by(PIECE) {
            if let Some(end) = self.forgetting(cells, cut..cut + LONGEST_OVERLAP) {
                jobs.push(vec![(rows.start..end, weight), (cut..end, -weight)]);
                rows.start = cut;
            }
        }
        jobs.push(vec![(rows, weight)]);
        let job = |pieces: Vec<Sequence>| Job {
            units: 0..0,
            pieces,
        };
        jobs.into_iter().map(job).collect()
    }

    /// The end of the shortest stretch of `rows` after which the filter is the same from any state.
    fn forgetting(&self, cells: &Cells, rows: Range<usize>) -> Option<usize> {
        let (lattice, classes) = (self.lattice(), self.spec.classes());
        // A column for each state before the stretch.
        let mut filtered = Matrix::identity(classes);
        let (mut likelihoods, mut next) = (vec![0.0; lattice.lanes], vec![0.0; classes]);
        for row in rows {
            self.fill_likelihoods(cells, row..row + 1, &mut likelihoods);
            for filter in filtered.data.chunks_mut(classes) {
                next.fill(0.0);
                for (&mass, moves) in filter.iter().zip(lattice.moves(0).chunks(lattice.lanes)) {
                    add_scaled(&mut next, mass, moves);
                }
                for ((own, prior), likelihood) in filter.iter_mut().zip(&next).zip(&likelihoods) {
                    *own = prior * likelihood;
                }
                normalise(filter);
            }
            // A state that is all but ruled out may yet win, so the test is a relative one.
            let mut pairs = filtered.data.iter().zip(filtered.col(0).iter().cycle());
            if pairs.all(|(own, first)| (own - first).abs() <= FORGOTTEN * first) {
                return Some(row + 1);
            }
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::estep::dataset::Dataset;
    use crate::estep::louis::rowwise;
    use crate::latent::{Dynamics, Latent};
    use crate::model::specification::Specification;
    use crate::model::testing::assert_close;
    use crate::runtime::Runtime;
    use rand::{rngs::Xoshiro256PlusPlus, RngExt, SeedableRng};

    /// Checks the counts and the information against passes that never cut. Returns the jobs.
    fn check(theta: &[f64], dynamics: Dynamics) -> usize {
        let (mut random, runtime) = (Xoshiro256PlusPlus::seed_from_u64(3), Runtime::new(1));
        let rows = 3 * PIECE + 50;
        let cells = Cells {
            width: 1,
            codes: (0..rows).map(|_| random.random_range(0..4)).collect(),
            scale: 1.0,
            starts: vec![0, 7, rows - 5, rows],
            ..Cells::default()
        };
        let latent = Latent {
            classes: 2,
            terms: 1,
            dynamics,
        };
        let spec = &Specification::saturated(latent, vec![0], [3].into_iter(), 0.01);
        let table = &spec.table(theta).0;
        let model = Tabulated { spec, theta, table };
        let (counts, missing) = cells.missing_information(model, &runtime).unwrap();
        let wanted = crate::emission::law::Information::Working;
        let whole = model.rowwise_counts(&cells, wanted, &runtime).unwrap();
        assert_close(&[counts.log_likelihood], &[whole.log_likelihood], 1e-12);
        assert_close(&counts.cells, &whole.cells, 1e-10);
        assert_close(&counts.latent.first, &whole.latent.first, 1e-9);
        assert_close(&counts.latent.moves, &whole.latent.moves, 1e-10);
        let expected = rowwise::missing_information(model, &cells, &runtime).unwrap();
        assert_close(&missing.data, &expected.data, 1e-7);
        model.chain_jobs(&cells, usize::MAX).len()
    }

    #[test]
    fn pieces_add_up_to_the_whole_series() {
        let theta = [0.3, 0.0, 2.0, 0.0, 0.0, 1.5, 1.0, 0.0, -1.0, -0.5, 0.0, 0.8];
        assert_eq!(check(&theta, Dynamics::Free), 5);
        assert_eq!(check(&theta[2..], Dynamics::Stationary), 5);
    }

    #[test]
    fn a_series_that_remembers_its_start_stays_whole() {
        let theta = [
            0.3, 0.0, 12.0, 0.0, 0.0, 12.0, 0.01, 0.0, 0.0, 0.0, 0.0, 0.01,
        ];
        assert_eq!(check(&theta, Dynamics::Free), 3);
    }
}
