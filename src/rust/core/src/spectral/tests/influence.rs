//! Standard errors against finite differences: the slope of an estimate in a
//! unit's weight is that unit's influence.

use super::*;
use crate::matrix::add_scaled;

#[track_caller]
fn assert_covariance_matches(data: &Data, classes: usize) {
    let table = data.table();
    let reported = data.fit(classes).unwrap().estimates.covariance.unwrap();
    let mut wanted = Matrix::zeros(reported.rows, reported.cols);
    for unit in (0..table.units()).map(|index| table.unit(index)) {
        let weight = table.weight(unit.start);
        let nudged = |factor: f64| {
            let mut data = data.clone();
            data.weights.as_mut().unwrap()[unit.clone()].fill(weight * factor);
            parameters(&data.fit(classes).unwrap().raw)
        };
        let mut change = nudged(1.0 + 1e-5);
        add_scaled(&mut change, -1.0, &nudged(1.0 - 1e-5));
        for (j, own) in change.iter().enumerate() {
            add_scaled(wanted.col_mut(j), own / (4e-10 * weight), &change);
        }
    }
    let largest = wanted.data.iter().copied().fold(0.0, f64::max);
    assert_close(&reported.data, &wanted.data, 1e-4 * largest);
}

#[test]
fn with_weights_from_two_views() {
    let masses = by_rows(&[
        [0.7, 0.1, 0.2],
        [0.2, 0.6, 0.1],
        [0.05, 0.2, 0.3],
        [0.05, 0.1, 0.4],
    ]);
    assert_covariance_matches(&Data::mixture(&[0.5, 0.3, 0.2], &vec![masses; 3]), 3);
}

#[test]
fn with_weights_from_one_view() {
    let masses = random_masses(&[4, 2, 5], 3, 3);
    assert_covariance_matches(&Data::mixture(&[0.5, 0.3, 0.2], &masses), 3);
}

#[test]
fn with_repeated_measurements() {
    let masses = by_rows(&[[0.1, 0.5, 0.8], [0.9, 0.5, 0.2]]);
    let mut data = Data::mixture(&[0.7, 0.3], &vec![masses.select(&[0, 1], &[0, 2]); 3]);
    data.repeated = true;
    assert_covariance_matches(&data, 2);
}

#[test]
fn in_a_panel() {
    let (transitions, shares) = turning_chain();
    let emissions = by_rows(&[[0.7, 0.1, 0.2], [0.2, 0.7, 0.1], [0.1, 0.2, 0.7]]);
    assert_covariance_matches(&Data::chain(&shares, &transitions, &emissions, 4), 3);
    let binary = by_rows(&[[0.1, 0.5, 0.85], [0.9, 0.5, 0.15]]);
    assert_covariance_matches(&Data::chain(&shares, &transitions, &binary, 6), 3);
}

#[test]
fn copies_in_one_cluster_add_no_precision() {
    let once = Data::normal(700, 1);
    let thrice = |values: &Vec<f64>| values.iter().flat_map(|&value| [value; 3]).collect();
    let copied = Data {
        reals: once.reals.iter().map(thrice).collect(),
        cluster: Some((0..2100).map(|row| row / 3).collect()),
        ..Data::default()
    };
    let variance = |data: &Data| data.fit(2).unwrap().estimates.covariance.unwrap()[(0, 0)];
    assert_close(&[variance(&copied) / variance(&once)], &[1.0], 0.02);
}
