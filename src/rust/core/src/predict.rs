//! Classes of rows under a fit of either estimator, from its smooth densities.

use crate::curve::ClassLaw;
use crate::dependence::reading::log_ratios;
use crate::emission::regression::Batch;
use crate::error::Result;
use crate::estep::rowwise::{Row, RowReader};
use crate::estimates::Estimates;
use crate::latent::{Dynamics, Latent, Lattice};
use crate::linalg::jacobian;
use crate::marginal::Census;
use crate::matrix::{arg_max, Matrix};
use crate::memory::require_memory;
use crate::model::instance::Model;
use crate::rows::table::Table;
use crate::runtime::Runtime;
use serde::Deserialize;

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Target {
    Posterior,
    Filtered,
    /// The states this many periods after each row, given the rows so far.
    Forecast(usize),
    /// One column: the most likely path, counted from zero.
    Path,
    /// One column: each row's log-density given the earlier rows of its unit.
    Density,
}

/// The latent process's parameters that give back a fit's estimates.
pub fn link_parameters(latent: &Latent, estimates: &Estimates) -> Vec<f64> {
    if latent.has_covariates() {
        let free = (latent.classes - 1) * latent.terms;
        let padded = |logit: usize| {
            std::iter::repeat_n(0.0, latent.terms).chain(
                estimates.coefficients[logit * free..][..free]
                    .iter()
                    .copied(),
            )
        };
        return (0..latent.logits()).flat_map(padded).collect();
    }
    let first = match latent.dynamics {
        Dynamics::None => &estimates.shares[..],
        Dynamics::Stationary => &[],
        Dynamics::Free => &estimates.initial,
    };
    let moves = estimates
        .transitions
        .iter()
        .flat_map(|matrix| matrix.transpose().data);
    first
        .iter()
        .copied()
        .chain(moves)
        .map(|probability| probability.max(1e-12).ln())
        .collect()
}

/// How a `function` of the latent process's parameters moves with the estimates behind them: a
/// column for each coefficient, or else for each transition and initial probability.
pub fn estimate_slopes(
    latent: &Latent,
    estimates: &Estimates,
    function: impl Fn(&[f64]) -> Vec<f64>,
) -> Matrix {
    let at = |moved: Estimates| function(&link_parameters(latent, &moved));
    if latent.has_covariates() {
        return jacobian(&estimates.coefficients, |values| {
            at(Estimates {
                coefficients: values.to_vec(),
                ..Estimates::default()
            })
        });
    }
    let moves = estimates.transitions.clone().unwrap_or_default();
    // In logs, so that no step leaves the unit interval.
    let probabilities = [&moves.data[..], &estimates.initial].concat();
    let logs: Vec<f64> = probabilities.iter().map(|own| own.max(1e-6).ln()).collect();
    let slopes = jacobian(&logs, |logs| {
        let mut data: Vec<f64> = logs.iter().map(|log| log.exp()).collect();
        at(Estimates {
            initial: data.split_off(moves.data.len()),
            transitions: Some(Matrix { data, ..moves }),
            ..Estimates::default()
        })
    });
    Matrix::from_fn(slopes.rows, slopes.cols, |i, j| {
        slopes[(i, j)] / logs[j].exp()
    })
}

pub struct Predictor<'a> {
    pub census: &'a Census,
    pub latent: Latent,
    pub theta: &'a [f64],
    /// Block after block, class after class.
    pub laws: Vec<Box<dyn ClassLaw + 'a>>,
    /// A model with parametric laws, dependence or known classes. Those laws replace their blocks' above.
    pub rowwise: Option<&'a Model>,
}

impl Predictor<'_> {
    /// A row per row of the table.
    pub fn predict(&self, table: &Table, target: Target, runtime: &Runtime) -> Result<Matrix> {
        let (classes, rows) = (self.latent.classes, table.rows());
        let width = if matches!(target, Target::Path | Target::Density) {
            1
        } else {
            classes
        };
        let mut lattice = Lattice::new(self.latent, self.theta);
        let longest = (0..table.units())
            .map(|unit| table.unit(unit).len())
            .max()
            .unwrap_or(0);
        require_memory(
            (2 * rows * width + longest * lattice.lanes * (3 + table.design.len().min(1) * classes))
                as f64,
            "the predictions",
        )?;
        let (log_masses, mut of_values) = (self.log_masses(), self.value_likelihoods(table)?);
        let (mut result, mut masses) = (Matrix::zeros(rows, width), vec![0.0; classes]);
        let (mut log_factors, mut ahead) = (Vec::new(), Matrix::default());
        for unit in (0..table.units())
            .map(|index| table.unit(index))
            .filter(|unit| !unit.is_empty())
        {
            lattice.load_rows(table, unit.clone());
            log_factors.clear();
            for (row, likelihoods) in unit.clone().zip(lattice.ratio.chunks_mut(lattice.lanes)) {
                if row % 1024 == 0 {
                    runtime.check()?;
                }
                of_values(row, &mut likelihoods[..classes]);
                log_factors.push(self.fill_likelihoods(
                    table,
                    row,
                    &log_masses,
                    &mut likelihoods[..classes],
                ));
            }
            if target == Target::Path && (self.latent.is_chain() || unit.len() == 1) {
                result.data[unit].copy_from_slice(&viterbi(&lattice));
                continue;
            }
            lattice.smooth();
            for (period, row) in unit.enumerate() {
                match target {
                    Target::Posterior => lattice.fill_smoothed(period, &mut masses),
                    Target::Path => {
                        lattice.fill_smoothed(period, &mut masses);
                        masses[0] = arg_max(&masses) as f64;
                    }
                    Target::Forecast(horizon) => {
                        if self.latent.has_covariates() || ahead.rows == 0 {
                            ahead = power(
                                self.latent
                                    .transitions(self.theta, &table.covariates(row))
                                    .transpose(),
                                horizon,
                            );
                        }
                        masses = ahead.apply(lattice.filtered_at(period));
                    }
                    Target::Density => masses[0] = lattice.norms[period].ln() + log_factors[period],
                    _ => masses.copy_from_slice(lattice.filtered_at(period)),
                }
                let total = if !matches!(target, Target::Path | Target::Density) {
                    masses.iter().sum()
                } else {
                    1.0
                };
                (0..width).for_each(|class| result[(row, class)] = masses[class] / total);
            }
        }
        Ok(result)
    }

    fn is_parametric(&self, block: usize) -> bool {
        self.rowwise
            .is_some_and(|own| own.spec.laws.of_block(block).is_some())
    }

    /// A function that fills in the log-likelihood of a row's values in each class.
    fn value_likelihoods<'b>(
        &'b self,
        table: &'b Table,
    ) -> Result<impl FnMut(usize, &mut [f64]) + 'b> {
        let read = |Model { spec, theta }: &'b Model| -> Result<_> {
            let reader = RowReader::new(&spec.plan.assumptions, &self.census.schema);
            let (numbers, depth) = (reader.numbers(table)?, reader.depth());
            Ok((&spec.laws, spec.laws.unpacked(theta), numbers, depth))
        };
        let parts = self.rowwise.map(read).transpose()?;
        let coupled = self.rowwise.filter(|own| !own.spec.couplings.is_empty());
        let ratios = coupled.map(|model| log_ratios(model, self.census, table));
        Ok(move |at: usize, logs: &mut [f64]| {
            logs.fill(0.0);
            let Some((laws, unpacked, numbers, depth)) = &parts else {
                return;
            };
            let numbers = &numbers[at * depth..][..*depth];
            let row = Row::new(numbers);
            for (own, class) in laws.by_class() {
                let (place, depth) = (&own.place, *depth);
                let batch = Batch {
                    place,
                    numbers,
                    depth,
                };
                let answers = own.observations(row.values, row.trials).count();
                logs[class] -= answers as f64 * own.choice.unit.ln();
                (own.law).add_log_densities(own.own(unpacked, class), batch, &mut logs[class..]);
            }
            ratios.iter().for_each(|add| add(at, logs));
            let others = (0..logs.len()).filter(|&class| row.known.is_some_and(|own| own != class));
            others.for_each(|class| logs[class] = f64::NEG_INFINITY);
        })
    }

    fn log_masses(&self) -> Vec<Matrix> {
        let classes = self.latent.classes;
        let of_block = |(block, laws): (usize, &[Box<dyn ClassLaw + '_>])| {
            let atoms = self.census.marginals[block].atoms.len();
            Matrix::from_fn(
                classes,
                atoms * usize::from(!self.is_parametric(block)),
                |class, atom| laws[class].log_mass(atom),
            )
        };
        self.laws
            .chunks(classes)
            .enumerate()
            .map(of_block)
            .collect()
    }

    /// Turns the log-likelihoods of a row's values, in `out`, into the likelihoods of the
    /// whole row. Returns the log of the factor taken out.
    fn fill_likelihoods(
        &self,
        table: &Table,
        row: usize,
        log_masses: &[Matrix],
        out: &mut [f64],
    ) -> f64 {
        for (column, &block) in table.columns.iter().zip(&self.census.schema.block_of) {
            let (marginal, value) = (&self.census.marginals[block], column.value(row));
            if !marginal.admits(value) || self.is_parametric(block) {
                continue;
            }
            match marginal.atom(value) {
                Some(atom) => crate::matrix::add_scaled(out, 1.0, log_masses[block].col(atom)),
                None => {
                    let laws = &self.laws[block * out.len()..];
                    let log_width = marginal.log_width();
                    for (sum, law) in out.iter_mut().zip(laws) {
                        *sum += law.log_density(value).max(-1e6) + log_width;
                    }
                }
            }
        }
        let known = table.known.map_or(0, |known| known[row]);
        let highest = out[arg_max(out)];
        for (class, log) in out.iter_mut().enumerate() {
            let is_ruled_out = known > 0 && known as usize != class + 1;
            *log = f64::from(!is_ruled_out) * (*log - highest).max(-600.0).exp();
        }
        highest
    }
}

fn power(mut matrix: Matrix, mut exponent: usize) -> Matrix {
    let mut result = Matrix::identity(matrix.rows);
    while exponent > 0 {
        if exponent % 2 == 1 {
            result = result.times(&matrix);
        }
        (matrix, exponent) = (matrix.times(&matrix), exponent / 2);
    }
    result
}

/// The most likely path through a lattice that holds likelihoods.
fn viterbi(lattice: &Lattice) -> Vec<f64> {
    let (states, lanes) = (lattice.latent.classes, lattice.lanes);
    let periods = lattice.ratio.len() / lanes;
    let mut origins = vec![0u8; periods * states];
    let mut best: Vec<f64> = (0..states)
        .map(|state| lattice.initial[state] * lattice.ratio[state])
        .collect();
    let (mut routes, mut next) = (vec![0.0; states], vec![0.0; states]);
    for period in 1..periods {
        let top = best[arg_max(&best)];
        for to in 0..states {
            (0..states).for_each(|from| {
                routes[from] = best[from] / top * lattice.moves(period)[from * lanes + to]
            });
            let origin = arg_max(&routes);
            origins[period * states + to] = origin as u8;
            next[to] = routes[origin] * lattice.ratio[period * lanes + to];
        }
        std::mem::swap(&mut best, &mut next);
    }
    let (mut path, mut state) = (vec![0.0; periods], arg_max(&best));
    for period in (0..periods).rev() {
        path[period] = state as f64;
        state = origins[period * states + state] as usize;
    }
    path
}

/// Turns one uniform number per row into a class, counted from zero.
pub fn draw_classes(latent: Latent, theta: &[f64], table: &Table, uniforms: &[f64]) -> Vec<usize> {
    let mut lattice = Lattice::new(latent, theta);
    let mut classes: Vec<usize> = Vec::with_capacity(uniforms.len());
    for unit in (0..table.units()).map(|index| table.unit(index)) {
        lattice.load_rows(table, unit.clone());
        for (period, row) in unit.enumerate() {
            if period > 0 && !latent.is_chain() {
                classes.push(classes[row - 1]);
                continue;
            }
            let masses = if period == 0 {
                &lattice.initial
            } else {
                &lattice.moves(period)[classes[row - 1] * lattice.lanes..]
            };
            let mut passed = 0.0;
            let below = masses[..latent.classes - 1].iter().take_while(|&mass| {
                passed += mass;
                passed < uniforms[row]
            });
            classes.push(below.count());
        }
    }
    classes
}
