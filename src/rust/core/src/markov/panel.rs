//! Sequences reduced to their counts of moves, with equal ones pooled.

use super::chains::{normalise_rows, Histories};
use super::gaps::Gap;
use crate::error::Result;
use crate::rows::table::{Column, Table};
use crate::runtime::Runtime;
use crate::tuning::markov::MOST_GAP_STEPS;
use std::collections::{BTreeMap, BTreeSet};

/// The units that have the same counts and covariates.
#[derive(Clone)]
pub struct Pattern {
    /// Each piece with its count. A piece is a cell, or past the cells a gap.
    pub pieces: Vec<(usize, f64)>,
    pub covariates: Vec<f64>,
    pub weight: f64,
}

pub struct Panel {
    pub histories: Histories,
    /// In an order that does not depend on that of the units.
    pub patterns: Vec<Pattern>,
    pub pattern_of: Vec<usize>,
    pub gaps: Vec<Gap>,
}

/// A move from a known history, or the periods from one until the history is known again.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Piece {
    Move(usize, usize),
    Gap(usize, Vec<Option<usize>>),
}

pub fn state_at(column: &Column, row: usize) -> Option<usize> {
    let value = column.value(row);
    (!value.is_nan()).then_some(value as usize)
}

/// A unit's states, up to the last that is observed.
pub fn sequence(table: &Table, unit: usize) -> Vec<Option<usize>> {
    let states = table.unit(unit).map(|row| state_at(&table.columns[0], row));
    let mut states: Vec<_> = states.collect();
    states.truncate(
        states
            .iter()
            .rposition(Option::is_some)
            .map_or(0, |at| at + 1),
    );
    states
}

fn cut(histories: &Histories, mut states: &[Option<usize>]) -> Vec<(Piece, usize)> {
    let (mut counts, mut history) = (BTreeMap::new(), 0);
    while let Some(&next) = states.first() {
        let (piece, length) = match next {
            Some(state) => (Piece::Move(history, state), 1),
            None => {
                let mut runs = states.windows(histories.order);
                let known = runs.position(|run| run.iter().all(Option::is_some));
                let length = known.map_or(states.len(), |at| at + histories.order);
                (Piece::Gap(history, states[..length].to_vec()), length)
            }
        };
        *counts.entry(piece).or_insert(0) += 1;
        let passed = states[..length].iter().flatten();
        history = passed.fold(history, |history, &state| histories.after(history, state));
        states = &states[length..];
    }
    counts.into_iter().collect()
}

impl Panel {
    /// Weights are multiplied by `scale`. Without `visited` histories, the data's own are taken.
    pub fn new(
        table: &Table,
        mut histories: Histories,
        scale: f64,
        runtime: &Runtime,
    ) -> Result<Self> {
        let mut members: BTreeMap<_, Vec<usize>> = BTreeMap::new();
        for unit in 0..table.units() {
            runtime.check()?;
            let covariates = table.covariates(table.unit(unit).start);
            let bits: Vec<u64> = covariates.into_iter().map(f64::to_bits).collect();
            let key = (cut(&histories, &sequence(table, unit)), bits);
            members.entry(key).or_default().push(unit);
        }
        let distinct: BTreeSet<&Piece> = (members.keys())
            .flat_map(|key| key.0.iter().map(|own| &own.0))
            .collect();
        if histories.visited.is_empty() {
            histories.visited = visited(&histories, &distinct)?;
        }
        let (mut gaps, mut places, mut budget) = (Vec::new(), BTreeMap::new(), MOST_GAP_STEPS);
        for piece in distinct {
            let place = match piece {
                &Piece::Move(history, state) => histories.cell(history, state),
                Piece::Gap(history, states) => {
                    let cell = |history, state| histories.cell(history, state);
                    gaps.push(Gap::new(&histories, *history, states, &mut budget, cell)?);
                    histories.cells() + gaps.len() - 1
                }
            };
            places.insert(piece, place);
        }
        let (mut patterns, mut pattern_of) = (Vec::new(), vec![0; table.units()]);
        for ((pieces, bits), units) in &members {
            units
                .iter()
                .for_each(|&unit| pattern_of[unit] = patterns.len());
            let weights = units
                .iter()
                .map(|&unit| table.weight(table.unit(unit).start));
            patterns.push(Pattern {
                pieces: (pieces.iter().map(|own| (places[&own.0], own.1 as f64))).collect(),
                covariates: bits.iter().copied().map(f64::from_bits).collect(),
                weight: scale * weights.sum::<f64>(),
            });
        }
        Ok(Self {
            histories,
            patterns,
            pattern_of,
            gaps,
        })
    }

    /// About `size` patterns that stand for all: a systematic sample, by weight.
    pub fn sample(&self, size: usize) -> Vec<Pattern> {
        let stride = self.patterns.iter().map(|own| own.weight).sum::<f64>() / size as f64;
        let mut passed = stride / 2.0;
        let draw = |pattern: &Pattern| {
            passed += pattern.weight;
            let hits = (passed / stride).floor();
            passed -= hits * stride;
            (hits > 0.0).then(|| Pattern {
                weight: hits,
                ..pattern.clone()
            })
        };
        self.patterns.iter().filter_map(draw).collect()
    }

    /// One chain from the cells' `counts`. A row without any follows its last state alone.
    pub fn pooled_chain(&self, counts: &[f64]) -> Vec<f64> {
        let (histories, states) = (&self.histories, self.histories.states);
        let steps = histories.one_step(counts);
        let mut chain = [&counts[..histories.visited_cells()], &steps].concat();
        for (&history, row) in histories.visited.iter().zip(chain.chunks_mut(states)) {
            if let (Some(last), 0.0) = (histories.last_state(history), row.iter().sum::<f64>()) {
                row.copy_from_slice(&steps[last * states..][..states]);
            }
        }
        normalise_rows(&mut chain, states);
        chain
    }
}

fn visited(histories: &Histories, pieces: &BTreeSet<&Piece>) -> Result<Vec<usize>> {
    let (mut visited, mut budget) = (BTreeSet::from([0]), MOST_GAP_STEPS);
    for piece in pieces {
        let mut note = |history, _| usize::from(visited.insert(history));
        match piece {
            Piece::Move(history, state) => drop(note(*history, *state)),
            Piece::Gap(history, states) => {
                Gap::new(histories, *history, states, &mut budget, note)?;
            }
        }
    }
    Ok(visited.into_iter().collect())
}
