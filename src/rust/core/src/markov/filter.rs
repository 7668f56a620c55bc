//! Reading sequences under a fit: classes, densities, forecasts and draws.

use super::chains::Chains;
use super::panel::state_at;
use crate::error::{Error, Result};
use crate::latent::Latent;
use crate::matrix::{arg_max, normalise, Matrix};
use crate::memory::require_memory;
use crate::predict::Target;
use crate::rows::table::Table;
use crate::runtime::Runtime;
use crate::tuning::markov::MOST_GAP_STEPS;
use serde::Serialize;

/// What the periods so far say within one class.
struct Belief {
    /// The probability of each history.
    histories: Vec<(usize, f64)>,
    /// The log of the class's share times the probability of those periods.
    log_mass: f64,
}

impl Belief {
    fn advance(&mut self, chains: &Chains, class: usize, state: Option<usize>) -> Result<()> {
        let (histories, moves) = (&chains.histories, chains.moves.col(class));
        let choices = state.map_or(0..histories.states, |state| state..state + 1);
        if self.histories.len() * choices.len() > MOST_GAP_STEPS {
            let advice =
                "The unseen periods can be filled in too many ways. Choose a lower `order`.";
            return Err(Error::Limit(advice.into()));
        }
        let mut next = Vec::with_capacity(self.histories.len() * choices.len());
        for &(history, mass) in &self.histories {
            let row = &moves[histories.cell(history, 0)..];
            let step = |state: usize| (histories.after(history, state), mass * row[state]);
            next.extend(choices.clone().map(step));
        }
        next.sort_by_key(|own| own.0);
        let total: f64 = next.iter().map(|own| own.1).sum();
        let merged = |run: &[(usize, f64)]| (run[0].0, run.iter().map(|own| own.1 / total).sum());
        self.histories.clear();
        self.histories
            .extend(next.chunk_by(|a, b| a.0 == b.0).map(merged));
        self.log_mass += total.ln();
        Ok(())
    }
}

/// The classes' probabilities, and the log-probability of the periods so far.
fn weigh(beliefs: &[Belief]) -> (Vec<f64>, f64) {
    let highest = beliefs
        .iter()
        .fold(f64::MIN, |most, own| most.max(own.log_mass));
    let mut masses: Vec<f64> = beliefs
        .iter()
        .map(|own| (own.log_mass - highest).exp())
        .collect();
    let total = normalise(&mut masses);
    (masses, highest + total.ln())
}

#[derive(Serialize)]
pub struct Forecast {
    /// A row per state, and a column per unit and step, the step running fastest.
    pub probabilities: Matrix,
    /// Per unit, the expected steps out of histories that the fit's data never left.
    pub unvisited: Vec<f64>,
}

pub struct Reader<'a> {
    pub chains: &'a Chains,
    pub latent: Latent,
    pub logits: &'a [f64],
    pub runtime: &'a Runtime,
}

impl Reader<'_> {
    fn shares(&self, table: &Table, unit: usize) -> Vec<f64> {
        (self.latent).probabilities(self.logits, 0, &table.covariates(table.unit(unit).start))
    }

    fn advance(&self, beliefs: &mut [Belief], state: Option<usize>) -> Result<()> {
        let mut each = beliefs.iter_mut().enumerate();
        each.try_for_each(|(class, own)| own.advance(self.chains, class, state))
    }

    /// Runs through a unit, and shows `visit` the beliefs after each row.
    fn follow(
        &self,
        table: &Table,
        unit: usize,
        mut visit: impl FnMut(usize, &[Belief]),
    ) -> Result<Vec<Belief>> {
        let prior = |share: f64| Belief {
            histories: vec![(0, 1.0)],
            log_mass: share.ln(),
        };
        let mut beliefs: Vec<Belief> = self.shares(table, unit).into_iter().map(prior).collect();
        for row in table.unit(unit) {
            if row % 1024 == 0 {
                self.runtime.check()?;
            }
            self.advance(&mut beliefs, state_at(&table.columns[0], row))?;
            visit(row, &beliefs);
        }
        Ok(beliefs)
    }

    /// A row per row of the table. A class never changes, so its forecast is its filtered law.
    pub fn predict(&self, table: &Table, target: Target) -> Result<Matrix> {
        let is_single = matches!(target, Target::Path | Target::Density);
        let width = if is_single { 1 } else { self.latent.classes };
        require_memory((2 * table.rows() * width) as f64, "the predictions")?;
        let mut result = Matrix::zeros(table.rows(), width);
        let mut write = |row: usize, values: &[f64]| {
            (0..width).for_each(|class| result[(row, class)] = values[class]);
        };
        for unit in 0..table.units() {
            let mut so_far = 0.0;
            let beliefs = self.follow(table, unit, |row, beliefs| match target {
                Target::Posterior | Target::Path => (),
                Target::Density => {
                    let before = std::mem::replace(&mut so_far, weigh(beliefs).1);
                    write(row, &[so_far - before]);
                }
                _ => write(row, &weigh(beliefs).0),
            })?;
            let posterior = weigh(&beliefs).0;
            match target {
                Target::Posterior => table.unit(unit).for_each(|row| write(row, &posterior)),
                Target::Path => {
                    (table.unit(unit)).for_each(|row| write(row, &[arg_max(&posterior) as f64]))
                }
                _ => (),
            }
        }
        Ok(result)
    }

    /// The states' probabilities in each of the `steps` periods after each unit's last row.
    pub fn forecast(&self, table: &Table, steps: usize) -> Result<Forecast> {
        let histories = &self.chains.histories;
        require_memory(
            2.0 * (histories.states * table.units()) as f64 * steps as f64,
            "the forecasts",
        )?;
        let mut probabilities = Matrix::zeros(histories.states, table.units() * steps);
        let mut unvisited = vec![0.0; table.units()];
        for (unit, unvisited) in unvisited.iter_mut().enumerate() {
            let mut beliefs = self.follow(table, unit, |_, _| ())?;
            let posterior = weigh(&beliefs).0;
            let for_each = |beliefs: &[Belief], take: &mut dyn FnMut(usize, f64)| {
                for (belief, mass) in beliefs.iter().zip(&posterior) {
                    (belief.histories.iter()).for_each(|own| take(own.0, mass * own.1));
                }
            };
            for step in 0..steps {
                self.runtime.check()?;
                for_each(&beliefs, &mut |history, mass| {
                    *unvisited +=
                        mass * f64::from(histories.row(history) >= histories.visited.len());
                });
                self.advance(&mut beliefs, None)?;
                let column = probabilities.col_mut(unit * steps + step);
                for_each(&beliefs, &mut |history, mass| {
                    column[histories.last_state(history).unwrap_or(0)] += mass;
                });
            }
        }
        Ok(Forecast {
            probabilities,
            unvisited,
        })
    }

    /// Each row's class and state, from one uniform number per unit and then one per row.
    pub fn draw(&self, table: &Table, uniforms: &[f64]) -> Result<(Vec<usize>, Vec<usize>)> {
        if uniforms.len() != table.units() + table.rows() {
            return Err(Error::Input("The draws do not match the data.".into()));
        }
        let (mut classes, mut states) = (Vec::new(), Vec::new());
        for unit in 0..table.units() {
            let class = pick(&self.shares(table, unit), uniforms[unit]);
            let own = uniforms[table.units()..][table.unit(unit)].iter().copied();
            states.extend(draw_sequence(self.chains, class, own));
            classes.resize(states.len(), class);
        }
        Ok((classes, states))
    }
}

fn pick(masses: &[f64], uniform: f64) -> usize {
    let mut passed = 0.0;
    let below = masses[..masses.len() - 1].iter().take_while(|&mass| {
        passed += mass;
        passed < uniform
    });
    below.count()
}

pub fn draw_sequence(
    chains: &Chains,
    class: usize,
    uniforms: impl Iterator<Item = f64>,
) -> Vec<usize> {
    let (histories, mut history) = (&chains.histories, 0);
    let next = |uniform: f64| {
        let row = &chains.moves.col(class)[histories.cell(history, 0)..][..histories.states];
        let state = pick(row, uniform);
        history = histories.after(history, state);
        state
    };
    uniforms.map(next).collect()
}
