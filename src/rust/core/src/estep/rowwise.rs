//! The E-step for rows whose cells do not settle their likelihood.
//!
//! Such a row also carries values: those of its parametric outcomes with their regressors, its
//! trials, and its class if that is known. The tabulated outcomes still come from the table. The
//! passes ask three things of rows, whatever their laws read from them: their likelihoods in each
//! class (`add_logs`), their derivatives summed (`add_derivatives`), and a score (`RowScorer`).
//! The first two take rows in batches, and hold numbers class after class.

use super::counts::Counts;
use super::splice::Job;
use super::tabulated::Tabulated;
use crate::emission::law::Information;
use crate::emission::parametric::Parametric;
use crate::emission::{blocks, Scorer};
use crate::error::{Error, Result};
use crate::exponential::exp;
use crate::lanes::{
    lane_add, lane_product, lane_sum, rows_of, rows_of_mut, with_lanes, MOST_CLASSES,
};
use crate::latent::{LogSum, LogitRows};
use crate::matrix::{add_scaled, Matrix};
use crate::model::assumptions::Assumptions;
use crate::rows::cells::Cells;
use crate::rows::table::{Schema, Table};
use crate::runtime::{vectorised, Runtime};
use crate::tuning::climb::rowwise::{BATCH, LOWEST_LOG_RATIO, ROWS_PER_JOB, UNIT_BATCH};
use std::ops::Range;

/// What one row holds beside its cells.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    pub known: Option<usize>,
    pub trials: f64,
    /// Law by law, its outcomes and then its offset and regressors, all standardised. An
    /// outcome is NaN where it is missing, or where the law does not describe the row.
    pub values: &'a [f64],
}

impl<'a> Row<'a> {
    /// The numbers that come before the outcomes' own.
    pub const LEADING: usize = 2;

    /// From the known class or NaN, the trials, and then the values.
    #[inline(always)]
    pub fn new(numbers: &'a [f64]) -> Self {
        Self {
            known: (!numbers[0].is_nan()).then_some(numbers[0] as usize),
            trials: numbers[1],
            values: &numbers[Self::LEADING..],
        }
    }
}

/// Picks the `Row`s' numbers from a table.
pub struct RowReader<'a> {
    /// Each law, with its columns of outcomes.
    laws: Vec<(&'a Parametric, Vec<usize>)>,
    /// For a table without trials of its own.
    trials: f64,
}

impl<'a> RowReader<'a> {
    pub fn new(assumptions: &'a Assumptions, schema: &Schema) -> Self {
        let families = &assumptions.families;
        let columns = |choice: &Parametric| -> Vec<usize> {
            let all = 0..schema.block_of.len();
            all.filter(|&at| schema.block_of[at] == choice.block)
                .collect()
        };
        let trials = families.iter().find_map(|own| own.trials.first().copied());
        Self {
            laws: families.iter().map(|own| (own, columns(own))).collect(),
            trials: trials.unwrap_or(f64::NAN),
        }
    }

    pub fn depth(&self) -> usize {
        let of_law =
            |(choice, columns): &(&Parametric, Vec<usize>)| columns.len() + design(choice).len();
        Row::LEADING + self.laws.iter().map(of_law).sum::<usize>()
    }

    /// Row after row.
    pub fn numbers(&self, table: &Table) -> Result<Vec<f64>> {
        if (self.laws.iter()).any(|own| design(own.0).end > table.regressors.len()) {
            return Err(Error::Input("The rows lack the regressors.".into()));
        }
        let mut numbers = Vec::with_capacity(table.rows() * self.depth());
        for row in 0..table.rows() {
            let known = table.known.map(|own| own[row]).filter(|&class| class > 0);
            numbers.push(known.map_or(f64::NAN, |class| f64::from(class - 1)));
            numbers.push(table.trials.map_or(self.trials, |own| own[row]));
            for (choice, columns) in &self.laws {
                let regressors = &table.regressors[design(choice)];
                let applies = regressors.iter().all(|column| column[row].is_finite());
                let is_wild = |value: f64| {
                    choice
                        .fences
                        .is_some_and(|[low, high]| value < low || value > high)
                };
                numbers.extend(
                    columns
                        .iter()
                        .map(|&at| match table.columns[at].value(row) {
                            value if applies && !is_wild(value) => choice.standardised(value),
                            _ => f64::NAN,
                        }),
                );
                let Some(own) = &choice.regression else {
                    continue;
                };
                numbers.extend(regressors.iter().enumerate().map(|(at, column)| {
                    let unit = if at == 0 {
                        choice.unit
                    } else {
                        own.spreads[at]
                    };
                    match applies {
                        true => (column[row] - own.centres[at]) / unit,
                        false => f64::NAN,
                    }
                }));
                let first = numbers.len() - own.slopes();
                own.rotate(&mut numbers[first..]);
            }
        }
        Ok(numbers)
    }
}

fn design(choice: &Parametric) -> Range<usize> {
    (choice.regression.as_ref()).map_or(0..0, |own| own.columns())
}

/// `rows`, cut so that a number for each row and class fits in a batch.
fn batches(rows: Range<usize>, classes: usize) -> impl Iterator<Item = Range<usize>> {
    let (length, end) = (BATCH / classes, rows.end);
    rows.step_by(length)
        .map(move |start| start..(start + length).min(end))
}

impl<'a> Tabulated<'a> {
    /// The families' parameters, which follow the cells in the table.
    #[inline(always)]
    fn unpacked(&self) -> &'a [[f64; 2]] {
        rows_of(&self.table[self.spec.table_size()..])
    }

    /// Adds the logs of the rows' groups' factors and of their values' likelihoods, and rules
    /// out the classes that they are known not to be in.
    fn add_logs(&self, cells: &Cells, rows: Range<usize>, logs: &mut [f64]) {
        let (spec, count) = (self.spec, rows.len());
        for (own, class) in spec.laws.by_class() {
            own.law.add_log_densities(
                own.own(self.unpacked(), class),
                own.batch(cells, rows.clone()),
                &mut logs[class * count..][..count],
            );
        }
        if spec.couplings.is_empty() && spec.plan.assumptions.labelled.is_empty() {
            return;
        }
        for (at, row) in rows.enumerate() {
            let (mut factors, known) = ([0.0; MOST_CLASSES], cells.valued(row).known);
            let factors = &mut factors[..spec.classes()];
            (spec.couplings).add_log_factors(self.table, cells.row(row), factors);
            for (class, factor) in factors.iter().enumerate() {
                logs[class * count + at] += match known {
                    Some(known) if known != class => f64::NEG_INFINITY,
                    _ => *factor,
                };
            }
        }
    }

    /// Multiplies the padded likelihoods of the rows' cells by those of `add_logs`. Returns the
    /// log of the factors taken out.
    pub(crate) fn weigh(&self, cells: &Cells, rows: Range<usize>, likelihoods: &mut [f64]) -> f64 {
        let (classes, mut log_factors) = (self.spec.classes(), 0.0);
        let mut padded = likelihoods.chunks_mut(self.spec.lanes());
        for rows in batches(rows, classes) {
            let (count, mut numbers) = (rows.len(), [0.0; 2 * BATCH]);
            let (logs, highest) = numbers[..(classes + 1) * count].split_at_mut(classes * count);
            self.add_logs(cells, rows, logs);
            exponentiate(logs, highest);
            for (at, likelihoods) in (0..count).zip(&mut padded) {
                (0..classes).for_each(|class| likelihoods[class] *= logs[class * count + at]);
                log_factors += highest[at];
            }
        }
        log_factors
    }

    /// `masses` are the rows' weighted class probabilities.
    fn add_derivatives(
        &self,
        (cells, rows): (&Cells, Range<usize>),
        masses: &[f64],
        wanted: Information,
        counts: &mut Counts,
    ) {
        let (spec, count) = (self.spec, rows.len());
        for ((own, class), sums) in spec.laws.by_class().zip(&mut counts.laws) {
            own.law.add_derivatives(
                own.own(self.unpacked(), class),
                own.batch(cells, rows.clone()),
                &masses[class * count..][..count],
                wanted,
                sums,
            );
        }
        if counts.couplings.is_empty() {
            return;
        }
        let mut own = vec![0.0; spec.classes()];
        for (at, row) in rows.enumerate() {
            (0..own.len()).for_each(|class| own[class] = masses[class * count + at]);
            (spec.couplings).add_row(self.table, cells.row(row), &own, &mut counts.couplings);
        }
    }

    /// Sums the laws' derivatives into `counts`, under a `guess` at the rows' classes.
    pub fn differentiate_guess(
        &self,
        cells: &Cells,
        guess: impl Fn(usize, usize) -> f64,
        counts: &mut Counts,
    ) {
        counts.laws = self.spec.laws.zero_derivatives();
        let (classes, mut masses) = (self.spec.classes(), Vec::new());
        for rows in batches(0..cells.rows(), classes) {
            masses.clear();
            for class in 0..classes {
                let mass = |row: usize| cells.scale * cells.weight(row) * guess(class, row);
                masses.extend(rows.clone().map(mass));
            }
            self.add_derivatives((cells, rows), &masses, Information::Working, counts);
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
            match self.spec.latent().is_chain() {
                false => self.count_valued_units(cells, units, wanted, &mut counts),
                true => self.count_valued_sequences(cells, units, wanted, &mut counts)?,
            }
            self.spec
                .couplings
                .finish(self.table, &mut counts.couplings);
            Ok(counts)
        })?;
        counts.scale(cells.scale);
        Ok(counts)
    }

    /// For a mixture, whose unit has one class for all of its rows.
    fn count_valued_units(
        &self,
        cells: &Cells,
        mut units: Range<usize>,
        wanted: Information,
        counts: &mut Counts,
    ) {
        let (latent, classes) = (self.spec.latent(), self.spec.classes());
        let (mut shares, mut log_likelihood) = (self.lattice().initial, LogSum::default());
        let mut logits = LogitRows::of_each(latent);
        let is_tabulated = self.spec.emissions.iter().any(|own| own.size() > 0);
        let per_batch = (UNIT_BATCH * cells.units() / cells.rows().max(1)).max(1);
        // Each holds numbers class after class: for the batch's rows, and for its units.
        let (mut of_rows, mut of_units) = (Vec::new(), Vec::new());
        let mut log_factors = vec![0.0; per_batch];
        while !units.is_empty() {
            let batch = units.start..(units.start + per_batch).min(units.end);
            let rows = cells.unit(batch.start).start..cells.unit(batch.end - 1).end;
            let (size, count) = (batch.len(), rows.len());
            let span = |class: usize, unit: &Range<usize>| {
                class * count + unit.start - rows.start..class * count + unit.end - rows.start
            };
            units.start = batch.end;
            of_rows.clear();
            of_rows.resize(classes * count, 0.0);
            self.add_logs(cells, rows.clone(), &mut of_rows);
            let mut log_factor = 0.0;
            if is_tabulated {
                log_factor = self.add_cell_logs(cells, rows.clone(), &mut of_rows);
            }
            of_units.clear();
            if cells.starts.is_empty() {
                of_units.extend_from_slice(&of_rows);
            } else {
                for class in 0..classes {
                    let sum = |unit| of_rows[span(class, &cells.unit(unit))].iter().sum::<f64>();
                    of_units.extend(batch.clone().map(sum));
                }
            }
            exponentiate(&mut of_units, &mut log_factors[..size]);
            with_lanes!(self.spec.lanes(), N => {
                let mut sizes = [0.0; N];
                for (at, unit) in batch.map(|unit| cells.unit(unit)).enumerate() {
                    let (weight, first) = (cells.weight(unit.start), unit.start..unit.start + 1);
                    if latent.has_covariates() {
                        latent.fill_probabilities(self.theta, 0, cells.covariates(first.clone()), &mut shares);
                    }
                    let likelihoods = std::array::from_fn(|class| of_units.get(class * size + at).copied().unwrap_or(0.0));
                    let joint = lane_product::<N>(likelihoods, &rows_of(&shares)[0]);
                    let total = lane_sum(joint);
                    let mass = lane_product(joint, &[weight / total; N]);
                    log_factor += weight * log_factors[at];
                    log_likelihood.add(total, weight);
                    lane_add(&mut sizes, 1.0, &mass);
                    if let Some(logit) = logits.first_mut() {
                        logit.push(&{ mass }, &shares, cells.covariates(first), &mut counts.latent);
                    }
                    for row in unit {
                        self.lookup().scatter(cells.row(row), &mass, rows_of_mut(&mut counts.cells));
                        for (class, &own) in mass.iter().enumerate().take(classes) {
                            of_rows[class * count + row - rows.start] = own;
                        }
                    }
                }
                add_scaled(&mut counts.latent.first, 1.0, &sizes);
            });
            log_likelihood.add_log(log_factor);
            self.add_derivatives((cells, rows), &of_rows, wanted, counts);
        }
        LogitRows::finish(logits, &mut counts.latent);
        counts.log_likelihood = log_likelihood.total();
    }

    /// Adds the log-likelihoods of the rows' cells. Returns the weighted log of the factors
    /// taken out.
    fn add_cell_logs(&self, cells: &Cells, rows: Range<usize>, logs: &mut [f64]) -> f64 {
        let (count, mut log_factors) = (rows.len(), 0.0);
        with_lanes!(self.spec.lanes(), N => {
            for (at, row) in rows.enumerate() {
                let (likelihoods, log_factor) = self.lookup().likelihoods::<N>(cells.row(row));
                let own = logs[at..].iter_mut().step_by(count);
                own.zip(likelihoods).for_each(|(log, own)| *log += own.ln());
                log_factors += cells.weight(row) * log_factor;
            }
        });
        log_factors
    }

    fn count_valued_sequences(
        &self,
        cells: &Cells,
        units: Range<usize>,
        wanted: Information,
        counts: &mut Counts,
    ) -> Result<()> {
        let (classes, lanes, mut masses) = (self.spec.classes(), self.spec.lanes(), [0.0; BATCH]);
        let mut differentiate = |rows: Range<usize>, states: &[f64], counts: &mut Counts| {
            for batch in batches(rows.clone(), classes) {
                for (class, masses) in masses.chunks_mut(batch.len()).take(classes).enumerate() {
                    let own = states[(batch.start - rows.start) * lanes..].chunks_exact(lanes);
                    (masses.iter_mut().zip(own)).for_each(|(mass, own)| *mass = own[class]);
                }
                self.add_derivatives((cells, batch), &masses, wanted, counts);
            }
        };
        let job = Job::whole(units);
        self.count_sequences(cells, &job, &mut self.lattice(), counts, &mut differentiate)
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

/// Turns log-likelihoods, class after class, into likelihoods. `highest` gets the log of the
/// factor taken out of each row.
fn exponentiate(logs: &mut [f64], highest: &mut [f64]) {
    vectorised(
        #[inline(always)]
        || {
            highest.fill(f64::MIN);
            for class in logs.chunks(highest.len()) {
                (highest.iter_mut().zip(class)).for_each(|(top, log)| *top = top.max(*log));
            }
            for class in logs.chunks_mut(highest.len()) {
                for (log, top) in class.iter_mut().zip(&*highest) {
                    let ratio = exp((*log - top).max(LOWEST_LOG_RATIO));
                    *log = if *log == f64::NEG_INFINITY {
                        0.0
                    } else {
                        ratio
                    };
                }
            }
        },
    )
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
