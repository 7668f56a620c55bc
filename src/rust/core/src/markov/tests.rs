use super::chains::{normalise_rows, Histories};
use super::climb::{Likelihood, Point};
use super::information::Free;
use super::panel::Panel;
use super::spectral;
use crate::latent::{Dynamics, Latent};
use crate::linalg::jacobian;
use crate::matrix::Matrix;
use crate::rows::table::{Column, Table};
use crate::runtime::Runtime;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

const STATES: usize = 3;

fn every_history(order: usize) -> Histories {
    let mut histories = Histories::new(STATES, order).unwrap();
    histories.visited = (0..histories.first_full() * STATES + 1).collect();
    histories
}

fn drawn_moves(histories: &Histories, classes: usize, seed: u64) -> Matrix {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut moves = Matrix::from_fn(histories.cells(), classes, |_, _| {
        0.1 + random.random::<f64>()
    });
    normalise_rows(&mut moves.data, STATES);
    moves
}

/// Every sequence of `periods` codes from `lowest` up, end to end, and their starts.
fn every_path(periods: u32, lowest: i32) -> (Vec<i32>, Vec<i32>) {
    let base = STATES as i32 + 1 - lowest;
    let spell = |path: i32| (0..periods).map(move |at| path / base.pow(at) % base + lowest);
    let starts = (0..=base.pow(periods)).map(|path| path * periods as i32);
    (
        (0..base.pow(periods)).flat_map(spell).collect(),
        starts.collect(),
    )
}

#[test]
fn a_history_forgets_its_oldest_state() {
    let histories = every_history(2);
    let after = |states: &[usize]| {
        states
            .iter()
            .fold(0, |own, &state| histories.after(own, state))
    };
    assert_eq!(histories.spelled(after(&[2])), [2]);
    assert_eq!(histories.spelled(after(&[1, 2, 0])), [2, 0]);
    assert_eq!(after(&[0, 1, 2, 2]), after(&[2, 2]));
}

#[test]
fn the_spectral_estimator_is_exact_in_the_population() {
    for (order, classes) in [(1, 2), (1, 3), (2, 2), (2, 3)] {
        let histories = every_history(order);
        let truth = drawn_moves(&histories, classes, 7);
        let (codes, starts) = every_path(order as u32 + 3, 1);
        let chance = |path: &[i32], class: usize| {
            let step = |(history, chance): (usize, f64), &code: &i32| {
                let state = code as usize - 1;
                let factor = truth[(histories.cell(history, state), class)];
                (histories.after(history, state), chance * factor)
            };
            path.iter().fold((0, 1.0 + class as f64), step).1
        };
        let weigh =
            |path: &[i32]| vec![(0..classes).map(|own| chance(path, own)).sum(); path.len()];
        let weights: Vec<f64> = codes.chunks(order + 3).flat_map(weigh).collect();
        let table = Table {
            columns: vec![Column::Code(&codes)],
            weights: Some(&weights),
            starts: Some(&starts),
            ..Table::default()
        };
        let even = vec![1.0 / 3.0; histories.cells()];
        let found = spectral::estimates(&table, &histories, classes, &even, &Runtime::new(1));
        let cells = histories.first_full() * STATES..histories.visited_cells();
        for class in 0..classes {
            let moves = &found.as_ref().unwrap()[0];
            let is_same = |own: usize| {
                (cells.clone()).all(|cell| (moves[(cell, own)] - truth[(cell, class)]).abs() < 1e-6)
            };
            assert!(
                (0..classes).any(is_same),
                "order {order}, {classes} classes"
            );
        }
    }
}

#[test]
fn derivatives_match_differences_with_gaps_and_covariates() {
    let (codes, starts) = every_path(4, 0);
    let wave = |speed: f64| (0..codes.len()).map(move |row| (speed * (row / 4) as f64).sin());
    let (ones, covariate) = (vec![1.0; codes.len()], wave(1.0).collect::<Vec<f64>>());
    let weights: Vec<f64> = wave(0.3).map(|own| 1.5 + own).collect();
    let runtime = Runtime::new(1);
    for (order, terms) in [(1, 2), (2, 1)] {
        let table = Table {
            columns: vec![Column::Code(&codes)],
            weights: Some(&weights),
            design: if terms > 1 {
                vec![&ones, &covariate]
            } else {
                vec![]
            },
            starts: Some(&starts),
            ..Table::default()
        };
        let panel = Panel::new(&table, every_history(order), 1.0, &runtime).unwrap();
        let likelihood = Likelihood {
            panel: &panel,
            patterns: &panel.patterns,
            latent: Latent {
                classes: 2,
                terms,
                dynamics: Dynamics::None,
            },
            pooled: &[],
            runtime: &runtime,
        };
        let point = Point {
            logits: (0..2 * terms).map(|at| 0.3 * at as f64).collect(),
            moves: drawn_moves(&panel.histories, 2, 1),
        };
        let at = likelihood.evaluate(point).unwrap();
        let free = Free::new(&likelihood, &at);
        let (origin, moved) = (vec![0.0; free.size()], |step: &[f64]| {
            likelihood.evaluate(free.moved(step)).unwrap()
        });
        let assert_close = |found: &[f64], wanted: &[f64]| {
            assert_eq!(found.len(), wanted.len());
            assert!(found.iter().zip(wanted).all(|(a, b)| (a - b).abs() < 1e-3));
        };
        assert_close(
            &free.gradient(),
            &jacobian(&origin, |step| vec![moved(step).value]).data,
        );
        let second = jacobian(&origin, |step| {
            Free::new(&likelihood, &moved(step)).gradient()
        });
        assert_close(&free.observed().unwrap().data, &second.scaled(-1.0).data);
    }
}
