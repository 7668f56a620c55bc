//! What must not change a fit, and what a fitted density must satisfy.

use super::*;
use crate::matrix::dot;

/// The shares, and the first block's densities with their errors, in `unit`s.
fn summary(found: &SpectralFit, census: &Census, block: usize, unit: f64) -> Vec<f64> {
    let points = [-1.0, 0.5, 2.0, 3.5].map(|point| point * unit);
    let mut all = found.estimates.shares.clone();
    all.push(found.estimates.covariance.as_ref().unwrap()[(0, 0)].sqrt());
    for (class, plug_in) in [(0, false), (1, false), (0, true)] {
        let curve = found
            .model
            .law(census, block, class, proper(plug_in))
            .linearise(&points);
        let error = |at| dot(curve.loadings.col(at), curve.loadings.col(at)).sqrt();
        let values = curve.estimate.iter().chain(&curve.centre).copied();
        all.extend(
            values
                .chain((0..points.len()).map(error))
                .map(|value| value * unit.abs()),
        );
    }
    all
}

fn summarise(data: &Data, block: usize, unit: f64) -> Vec<f64> {
    summary(&data.fit(2).unwrap(), &data.census(), block, unit)
}

#[test]
fn units_and_the_order_of_columns() {
    let data = Data::normal(600, 2);
    let mut changed = data.clone();
    changed.reals[0].iter_mut().for_each(|value| *value *= -4e4);
    changed.reals.rotate_right(1);
    assert_close(
        &summarise(&changed, 1, -4e4),
        &summarise(&data, 0, 1.0),
        1e-7,
    );
}

#[test]
fn a_frequency_is_that_many_rows() {
    let mut weighted = Data::normal(600, 3);
    let repeat = |values: &Vec<f64>| {
        (0..600)
            .flat_map(|row| vec![values[row]; row % 3])
            .collect()
    };
    let repeated = Data {
        reals: weighted.reals.iter().map(repeat).collect(),
        ..Data::default()
    };
    weighted.weights = Some((0..600).map(|row| f64::from(row % 3)).collect());
    assert_close(
        &summarise(&weighted, 0, 1.0),
        &summarise(&repeated, 0, 1.0),
        1e-7,
    );
}

#[test]
fn threads_parts_and_the_grid() {
    let data = Data::normal(70_000, 4);
    let (table, census, settings) = (data.table(), data.census(), Settings::default());
    let read = |found: Result<SpectralFit>| summary(&found.unwrap(), &census, 0, 1.0);
    let alone = read(fit(&table, &census, 2, &settings, &Runtime::new(1)));
    assert_eq!(
        alone,
        read(fit(&table, &census, 2, &settings, &Runtime::new(3)))
    );

    let part = |rows: std::ops::Range<usize>| Table {
        columns: data
            .reals
            .iter()
            .map(|own| Column::Real(&own[rows.clone()]))
            .collect(),
        ..Table::default()
    };
    let parts = vec![part(0..100), part(100..100), part(100..70_000)];
    assert_close(
        &read(fit(&parts, &census, 2, &settings, &Runtime::new(1))),
        &alone,
        1e-9,
    );

    // Few rows with large frequencies are read without a grid.
    let mut short = census.clone();
    (short.schema.frequency, short.totals.rows) = (true, 100.0);
    assert_close(
        &read(fit(&table, &short, 2, &settings, &Runtime::new(1))),
        &alone,
        3e-5,
    );
}

#[test]
fn densities_are_proper_and_near_the_truth() {
    let mut data = Data::normal(20_000, 5);
    data.reals[0]
        .iter_mut()
        .step_by(5)
        .for_each(|value| *value = 0.0);
    let (found, census) = (data.fit(2).unwrap(), data.census());
    for (class, mean) in [3.0, 0.0].into_iter().enumerate() {
        let law = found.model.law(&census, 0, class, proper(false));
        let mesh = law.mesh();
        let estimate = law.linearise(&mesh).estimate;
        let (mass, heights) = (estimate[0], &estimate[1..]);
        assert!(heights.iter().all(|&height| height >= 0.0));
        assert_close(
            &[mass + heights.iter().sum::<f64>() * (mesh[1] - mesh[0])],
            &[1.0],
            1e-6,
        );
        let truth =
            |y: &f64| 0.8 * (-0.5 * (y - mean).powi(2)).exp() / std::f64::consts::TAU.sqrt();
        assert_close(heights, &mesh.iter().map(truth).collect::<Vec<_>>(), 0.025);
        assert_close(
            &[mass, law.log_density(mean).exp()],
            &[0.2, truth(&mean)],
            0.025,
        );
        assert!(law.log_density(1e300).is_finite());
    }
}

#[test]
fn observation_weights_reproduce_the_class_means() {
    let data = Data::normal(2000, 6);
    let (table, census, runtime) = (data.table(), data.census(), Runtime::new(1));
    let model = data.fit(2).unwrap().model;
    let weights = model.observation_weights(&table, 1, &runtime).unwrap();
    let means = model
        .means(&table, &census, &data.reals[1], Some(1), &runtime)
        .unwrap();
    let by_hand = [0, 1].map(|class| dot(weights.col(class), &data.reals[1]) / 2000.0);
    assert_close(&means.estimate, &by_hand, 1e-10);
    assert_close(
        &means.estimate,
        &[4.0, 0.0],
        4.0 * means.covariance[(1, 1)].sqrt(),
    );
}

#[test]
fn three_useful_outcomes_are_found_among_sixty() {
    let (mut data, mut random) = (Data::normal(1000, 7), Random::new(8));
    let alone = data.fit(2).unwrap().estimates.shares;
    data.reals
        .extend((3..60).map(|_| random.matrix(1000, 1).data));
    let found = data.fit(2).unwrap();
    assert!(!found.weak);
    assert_close(&found.estimates.shares, &alone, 0.01);
}
