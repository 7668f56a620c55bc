//! Whether sequences like the data's could tell all the parameters apart, however many they were.

use super::chains::{normalise_rows, Chains, Histories};
use super::climb::{Likelihood, Point};
use super::filter::draw_sequence;
use super::information::Free;
use super::panel::{sequence, Panel};
use crate::error::Result;
use crate::inference::aliasing::Span;
use crate::linalg::symmetric_eigen;
use crate::matrix::Matrix;
use crate::rows::table::{Column, Table};
use crate::tuning::markov::{CHECK_DRAWS, FAINT_COUNT, MOST_CHECKED, RANK_TOLERANCE};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

/// The cells that a class could use: first states that occur, and moves whose last step does,
/// out of the histories that are visited. `counts` are those of a single class.
pub fn possible_cells(histories: &Histories, counts: &[f64]) -> Vec<bool> {
    let (states, steps) = (histories.states, histories.one_step(counts));
    let mut possible = vec![false; histories.cells()];
    let rows = counts.chunks(states).zip(possible.chunks_mut(states));
    for (&history, (counts, flags)) in histories.visited.iter().zip(rows) {
        let seen = (histories.last_state(history)).map_or(counts, |last| &steps[last * states..]);
        let is_visited = counts.iter().sum::<f64>() >= FAINT_COUNT;
        for (flag, &count) in flags.iter_mut().zip(seen) {
            *flag = is_visited && count >= FAINT_COUNT;
        }
    }
    possible
}

/// The parameters of one class's chain.
pub fn chain_parameters(possible: &[bool], states: usize) -> usize {
    let free = |row: &[bool]| row.iter().filter(|&&own| own).count().saturating_sub(1);
    possible.chunks(states).map(free).sum()
}

/// The rank that the scores lack at a drawn point, on sequences drawn there with the data's
/// lengths, gaps and covariates. Long sequences are not checked: they show their own chains.
pub fn deficiency(likelihood: &Likelihood, table: &Table, possible: &[bool]) -> Result<usize> {
    let (histories, latent) = (&likelihood.panel.histories, likelihood.latent);
    let size = latent.size() + latent.classes * chain_parameters(possible, histories.states);
    let run = |unit: usize| {
        let states = sequence(table, unit);
        states.split(Option::is_none).map(<[_]>::len).max()
    };
    let longest = (0..table.units()).filter_map(run).max().unwrap_or(0);
    let is_long = longest > 2 * latent.classes + histories.order + 1;
    if is_long || size > MOST_CHECKED {
        return Ok(0);
    }
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    let mut moves = Matrix::from_fn(possible.len(), latent.classes, |cell, _| {
        f64::from(possible[cell]) * (3.0 * random.random::<f64>()).exp()
    });
    normalise_rows(&mut moves.data, histories.states);
    let logits: Vec<f64> = (0..latent.size())
        .map(|_| random.random::<f64>() - 0.5)
        .collect();
    let chains = Chains {
        histories: histories.clone(),
        moves,
    };
    let (mut codes, mut starts, mut design) =
        (Vec::new(), vec![0], vec![Vec::new(); table.design.len()]);
    let draws = (CHECK_DRAWS * size).max(table.units().min(100 * size));
    // Evenly spaced units could miss a rare level of a covariate.
    let mut span = Span::default();
    let spanning = (0..table.units())
        .filter(|&unit| {
            latent.has_covariates() && span.add(&table.covariates(table.unit(unit).start))
        })
        .flat_map(|unit| std::iter::repeat_n(unit, CHECK_DRAWS * latent.classes));
    let spaced = (0..draws).map(|turn| turn * table.units() / draws);
    for (turn, unit) in spaced.chain(spanning).enumerate() {
        let (real, first) = (sequence(table, unit), table.unit(unit).start);
        let uniforms = (0..real.len().max(1)).map(|_| random.random());
        let drawn = draw_sequence(&chains, turn % latent.classes, uniforms);
        let is_seen = |at: usize| real.get(at).is_some_and(Option::is_some);
        codes.extend(
            (drawn.iter().enumerate()).map(|(at, &own)| i32::from(is_seen(at)) * (own as i32 + 1)),
        );
        starts.push(codes.len() as i32);
        for (column, source) in design.iter_mut().zip(&table.design) {
            column.resize(codes.len(), source[first]);
        }
    }
    let simulated = Table {
        columns: vec![Column::Code(&codes)],
        design: design.iter().map(Vec::as_slice).collect(),
        starts: Some(&starts),
        ..Table::default()
    };
    let panel = Panel::new(&simulated, chains.histories, 1.0, likelihood.runtime)?;
    let likelihood = Likelihood {
        panel: &panel,
        patterns: &panel.patterns,
        ..*likelihood
    };
    let mut at = likelihood.evaluate(Point {
        logits,
        moves: chains.moves,
    })?;
    // Spare rows, and the rest that hold no parameter, stay out.
    for (count, &is_possible) in at.counts.data.iter_mut().zip(possible.iter().cycle()) {
        *count *= f64::from(is_possible);
    }
    let free = Free::new(&likelihood, &at);
    let scores = Matrix {
        rows: free.size(),
        cols: panel.patterns.len(),
        data: panel
            .patterns
            .iter()
            .flat_map(|own| free.score(own))
            .collect(),
    };
    let values = symmetric_eigen(&scores.outer(&scores)).map_or(Vec::new(), |own| own.0);
    Ok((values
        .iter()
        .filter(|&&value| value < RANK_TOLERANCE * values[0]))
    .count())
}
