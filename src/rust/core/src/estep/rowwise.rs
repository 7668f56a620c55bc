//! The E-step for rows whose cells do not settle their likelihood.
//!
//! Such a row also carries values: those of its parametric outcomes, its trials, and its
//! class if that is known. The tabulated outcomes still come from the table. The passes
//! ask three things of a row, whatever its laws read from it: its likelihood in each class
//! (`weigh`), its derivatives summed (`add_derivatives`), and its score (`RowScorer`).

use super::counts::Counts;
use super::expectation::tally_covariates;
use super::tabulated::Tabulated;
use crate::emission::law::Information;
use crate::emission::parametric::{Laws, Parametric};
use crate::emission::{blocks, Scorer};
use crate::error::Result;
use crate::lanes::{rows_of, with_lanes, MOST_CLASSES};
use crate::latent::LogSum;
use crate::matrix::{add_scaled, normalise, Matrix};
use crate::model::assumptions::Assumptions;
use crate::rows::cells::Cells;
use crate::rows::table::{Schema, Table};
use crate::runtime::Runtime;
use crate::tuning::climb::rowwise::{LOWEST_LOG_RATIO, NEGLIGIBLE, ROWS_PER_JOB};
use std::ops::Range;

/// What one row holds beside its cells.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    pub known: Option<usize>,
    pub trials: f64,
    /// The parametric outcomes, standardised. NaN is missing.
    pub values: &'a [f64],
}

impl<'a> Row<'a> {
    /// The numbers that come before the outcomes' own.
    const LEADING: usize = 2;

    /// From the known class or NaN, the trials, and then the values.
    #[inline(always)]
    pub fn new(numbers: &'a [f64]) -> Self {
        Self {
            known: (!numbers[0].is_nan()).then_some(numbers[0] as usize),
            trials: numbers[1],
            values: &numbers[Self::LEADING..],
        }
    }

    /// Adds the log-likelihood of its values in each class to `logs`, and rules out the
    /// classes that it is known not to be in.
    #[inline(always)]
    pub fn add_log_likelihoods(&self, laws: &Laws, unpacked: &[[f64; 2]], logs: &mut [f64]) {
        for own in &laws.blocks {
            for observation in own.observations(self.values, self.trials) {
                for (class, log) in logs.iter_mut().enumerate() {
                    *log +=
                        (own.law.log_density(own.own(unpacked, class), observation)).max(-1e300);
                }
            }
        }
        if let Some(known) = self.known {
            let others = logs.iter_mut().enumerate().filter(|own| own.0 != known);
            others.for_each(|(_, log)| *log = f64::NEG_INFINITY);
        }
    }
}

/// Picks a `Row`'s numbers from a table.
pub struct RowReader<'a> {
    columns: Vec<(usize, &'a Parametric)>,
    /// For a table without trials of its own.
    trials: f64,
}

impl<'a> RowReader<'a> {
    pub fn new(assumptions: &'a Assumptions, schema: &Schema) -> Self {
        let (families, mut columns) = (&assumptions.families, Vec::new());
        for choice in families {
            let own = (0..schema.block_of.len()).filter(|&at| schema.block_of[at] == choice.block);
            columns.extend(own.map(|at| (at, choice)));
        }
        let trials = families.iter().find_map(|own| own.trials.first().copied());
        Self {
            columns,
            trials: trials.unwrap_or(f64::NAN),
        }
    }

    pub fn depth(&self) -> usize {
        Row::LEADING + self.columns.len()
    }

    pub fn numbers<'b>(&'b self, table: &'b Table, row: usize) -> impl Iterator<Item = f64> + 'b {
        let known = table.known.map(|own| own[row]).filter(|&class| class > 0);
        let leading = [
            known.map_or(f64::NAN, |class| f64::from(class - 1)),
            table.trials.map_or(self.trials, |own| own[row]),
        ];
        let value = move |&(at, choice): &(usize, &Parametric)| {
            choice.standardised(table.columns[at].value(row))
        };
        leading.into_iter().chain(self.columns.iter().map(value))
    }
}

impl<'a> Tabulated<'a> {
    /// The families' parameters, which follow the cells in the table.
    #[inline(always)]
    fn unpacked(&self) -> &'a [[f64; 2]] {
        rows_of(&self.table[self.spec.table_size()..])
    }

    /// Multiplies the likelihoods of a row's cells by its groups' factors and by those of its
    /// values. Returns the log
    /// of the factor taken out.
    #[inline(always)]
    pub(crate) fn weigh(&self, cells: &Cells, row: usize, likelihoods: &mut [f64]) -> f64 {
        let mut logs = [0.0; MOST_CLASSES];
        let logs = &mut logs[..self.spec.classes()];
        (self.spec.couplings).add_log_factors(self.table, cells.row(row), logs);
        cells
            .valued(row)
            .add_log_likelihoods(&self.spec.laws, self.unpacked(), logs);
        let highest = logs.iter().copied().fold(f64::MIN, f64::max);
        for (likelihood, &log) in likelihoods.iter_mut().zip(&*logs) {
            if log == f64::NEG_INFINITY {
                *likelihood = 0.0;
            } else if log < highest {
                *likelihood *= (log - highest).max(LOWEST_LOG_RATIO).exp();
            }
        }
        highest
    }

    #[inline(always)]
    fn add_derivatives(
        &self,
        (cells, row): (&Cells, usize),
        masses: &[f64],
        wanted: Information,
        counts: &mut Counts,
    ) {
        (self.spec.couplings).add_row(self.table, cells.row(row), masses, &mut counts.couplings);
        let (row, sums) = (cells.valued(row), &mut counts.laws);
        let (unpacked, blocks) = (self.unpacked(), &self.spec.laws.blocks);
        for (own, sums) in blocks.iter().zip(sums.chunks_mut(masses.len())) {
            for observation in own.observations(row.values, row.trials) {
                for (class, (&mass, sums)) in masses.iter().zip(&mut *sums).enumerate() {
                    if mass > NEGLIGIBLE {
                        own.law.differentiate(
                            own.own(unpacked, class),
                            observation,
                            mass,
                            wanted,
                            sums,
                        );
                    }
                }
            }
        }
    }

    pub fn rowwise_counts(
        &self,
        cells: &Cells,
        wanted: Information,
        runtime: &Runtime,
    ) -> Result<Counts> {
        let jobs = cells.jobs(ROWS_PER_JOB);
        let mut counts = runtime.sum(jobs.len(), |job| {
            let (mut counts, units) = (self.spec.zero_counts(), jobs[job].clone());
            counts.laws = self.spec.laws.zero_derivatives();
            counts.couplings = self.spec.couplings.zero_sums();
            match self.is_plain_mixture() {
                true => self.count_valued_rows(cells, units, wanted, &mut counts),
                false => self.count_valued_sequences(cells, units, wanted, &mut counts)?,
            }
            self.spec
                .couplings
                .finish(self.table, &mut counts.couplings);
            Ok(counts)
        })?;
        counts.scale(cells.scale);
        Ok(counts)
    }

    fn count_valued_rows(
        &self,
        cells: &Cells,
        rows: Range<usize>,
        wanted: Information,
        counts: &mut Counts,
    ) {
        let (lanes, classes) = (self.spec.lanes(), self.spec.classes());
        let (shares, mut log_likelihood) = (self.lattice().initial, LogSum::default());
        let masses = &mut vec![0.0; lanes];
        for row in rows {
            let weight = cells.weight(row);
            log_likelihood.add_log(weight * self.fill_likelihoods(cells, row..row + 1, masses));
            masses
                .iter_mut()
                .zip(&shares)
                .for_each(|(mass, share)| *mass *= share);
            log_likelihood.add(normalise(masses), weight);
            masses.iter_mut().for_each(|mass| *mass *= weight);
            self.spec
                .add_to_cells(cells.row(row), &masses[..classes], &mut counts.cells);
            add_scaled(&mut counts.latent.first, 1.0, masses);
            self.add_derivatives((cells, row), &masses[..classes], wanted, counts);
        }
        counts.log_likelihood = log_likelihood.total();
    }

    fn count_valued_sequences(
        &self,
        cells: &Cells,
        units: Range<usize>,
        wanted: Information,
        counts: &mut Counts,
    ) -> Result<()> {
        let (mut lattice, mut masses) = (self.lattice(), vec![0.0; self.spec.classes()]);
        let mut log_likelihood = LogSum::default();
        for rows in units
            .map(|unit| cells.unit(unit))
            .filter(|rows| !rows.is_empty())
        {
            let weight = cells.weight(rows.start);
            log_likelihood.add_log(weight * self.smooth(cells, rows.clone(), &mut lattice)?);
            lattice
                .norms
                .iter()
                .for_each(|&norm| log_likelihood.add(norm, weight));
            with_lanes!(lattice.lanes, N => self.tally::<N>(cells, rows.clone(), &lattice, counts));
            if lattice.latent.has_covariates() {
                tally_covariates(cells, rows.clone(), &lattice, &mut counts.latent);
            }
            for (period, row) in rows.enumerate() {
                lattice.fill_smoothed(period, &mut masses);
                masses.iter_mut().for_each(|mass| *mass *= weight);
                self.add_derivatives((cells, row), &masses, wanted, counts);
            }
        }
        counts.log_likelihood = log_likelihood.total();
        Ok(())
    }

    /// Each row's class probabilities given its whole unit: a column per row.
    pub fn posteriors(&self, cells: &Cells) -> Result<Matrix> {
        let mut posteriors = Matrix::zeros(self.spec.classes(), cells.rows());
        let mut lattice = self.lattice();
        for rows in (0..cells.units()).map(|unit| cells.unit(unit)) {
            self.smooth(cells, rows.clone(), &mut lattice)?;
            for (period, row) in rows.enumerate() {
                lattice.fill_smoothed(period, posteriors.col_mut(row));
            }
        }
        Ok(posteriors)
    }
}

/// The derivatives of a row's log-likelihood within a class, for outcomes of every kind.
pub struct RowScorer<'a>(Vec<Scorer<'a>>);

impl<'a> RowScorer<'a> {
    pub fn new(model: Tabulated<'a>) -> Self {
        Self(
            blocks(model.spec)
                .map(|own| own.scorer(model.theta))
                .chain([model.spec.couplings.scorer(model.spec, model.theta)])
                .collect(),
        )
    }

    /// Adds them to `score`, which spans all of the model's parameters.
    #[inline(always)]
    pub fn add(&mut self, cells: &Cells, row: usize, class: usize, score: &mut [f64]) {
        self.0
            .iter_mut()
            .for_each(|add| add(cells, row, class, score));
    }
}
