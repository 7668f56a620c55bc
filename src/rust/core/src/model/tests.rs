//! The engine against finite differences and against sums over all paths.

use super::instance::Model;
use super::specification::Specification;
use super::testing::{assert_close, Sample, PROCESSES};
use crate::estep::dataset::Dataset;
use crate::estep::tabulated::Tabulated;
use crate::inference::scores::for_each_score;
use crate::latent::{Dynamics, Latent};
use crate::linalg::jacobian;
use crate::matrix::add_scaled;
use crate::optimise::curvature::Curvature;
use crate::rows::cells::Cells;
use crate::runtime::Runtime;

fn each_case(check: impl Fn(&Cells, &Model, &Runtime)) {
    for (classes, latent) in [2, 3, 4, 5]
        .into_iter()
        .flat_map(|classes| PROCESSES.map(|latent| (classes, latent)))
    {
        let (cells, model) = Sample::new(classes, latent).model();
        check(&cells, &model, &Runtime::new(1));
    }
}

#[test]
fn the_gradient_matches_finite_differences() {
    each_case(|cells, Model { spec, theta }, runtime| {
        let value = |theta: &[f64]| vec![cells.evaluate(spec, theta, runtime).unwrap().0];
        let counts = cells.evaluate(spec, theta, runtime).unwrap().1;
        assert_close(
            &spec.gradient(theta, &counts),
            &jacobian(theta, value).data,
            1e-7,
        );
    });
}

#[test]
fn the_information_matches_finite_differences() {
    each_case(|cells, Model { spec, theta }, runtime| {
        let gradient =
            |theta: &[f64]| spec.gradient(theta, &cells.evaluate(spec, theta, runtime).unwrap().1);
        let information = spec.penalised(
            &Curvature::at(spec, theta, cells, runtime)
                .unwrap()
                .0
                .observed
                .entries(),
        );
        assert_close(
            &information.data,
            &jacobian(theta, gradient).scaled(-1.0).data,
            1e-7,
        );
    });
}

#[test]
fn the_rows_scores_sum_to_the_likelihoods_gradient() {
    each_case(|cells, model, runtime| {
        let mut total = vec![0.0; model.theta.len()];
        for_each_score(model, cells, runtime, &mut |row| {
            add_scaled(&mut total, row.weight, row.score)
        })
        .unwrap();
        let value = |theta: &[f64]| {
            vec![
                cells
                    .evaluate(&model.spec, theta, runtime)
                    .unwrap()
                    .1
                    .log_likelihood,
            ]
        };
        assert_close(&total, &jacobian(&model.theta, value).data, 1e-7);
    });
}

#[test]
fn the_likelihood_is_the_sum_over_all_paths() {
    each_case(|cells, Model { spec, theta }, runtime| {
        let (latent, table) = (spec.latent(), spec.table(theta).0);
        let emission = |row: usize, class: usize| -> f64 {
            let places = cells.row(row).iter().zip(&spec.column_offsets);
            places
                .map(|(&code, offset)| table[(offset + code as usize) * spec.lanes() + class])
                .product()
        };
        let of_unit = |rows: std::ops::Range<usize>| {
            let of_path = |path: usize| -> f64 {
                let state = |row: usize| {
                    path / latent.classes.pow((row - rows.start) as u32) % latent.classes
                };
                let prior = |row: usize| match cells.covariates(row..row + 1) {
                    covariates if row == rows.start => {
                        latent.initial(theta, covariates)[state(row)]
                    }
                    covariates => {
                        latent.transitions(theta, covariates)[(state(row - 1), state(row))]
                    }
                };
                rows.clone()
                    .map(|row| prior(row) * emission(row, state(row)))
                    .product()
            };
            cells.scale
                * cells.weight(rows.start)
                * (0..latent.classes.pow(rows.len() as u32))
                    .map(of_path)
                    .sum::<f64>()
                    .ln()
        };
        let expected: f64 = (0..cells.units())
            .map(|unit| of_unit(cells.unit(unit)))
            .sum();
        assert_close(
            &[cells
                .evaluate(spec, theta, runtime)
                .unwrap()
                .1
                .log_likelihood],
            &[expected],
            1e-12,
        );
    });
}

/// One outcome, in units that are odd, even, and long enough to need rescaling.
#[test]
fn chains_of_any_length_agree_with_the_plain_passes_and_finite_differences() {
    let runtime = &Runtime::new(1);
    for classes in [2, 3, 5] {
        let latent = Latent {
            classes,
            terms: 1,
            dynamics: Dynamics::Free,
        };
        let spec = &Specification::saturated(latent, vec![0], [6].into_iter(), 0.0);
        let theta: Vec<f64> = (0..spec.size()).map(|at| (at as f64 * 1.7).sin()).collect();
        let cells = Cells {
            width: 1,
            codes: (0..411u16).map(|row| row % 97 * (row % 89) % 7).collect(),
            starts: vec![0, 1, 3, 6, 10, 43, 210, 411],
            scale: 1.0,
            ..Cells::default()
        };
        let table = &spec.table(&theta).0;
        let model = Tabulated {
            spec,
            theta: &theta,
            table,
        };
        let plain = |unit: usize| {
            let mut lattice = model.lattice();
            model
                .smooth(&cells, cells.unit(unit), &mut lattice)
                .unwrap();
            lattice.norms.iter().map(|norm| norm.ln()).sum::<f64>()
        };
        let evaluate = |theta: &[f64]| cells.evaluate(spec, theta, runtime).unwrap();
        let gradient = |theta: &[f64]| spec.gradient(theta, &evaluate(theta).1);
        let curvature = Curvature::at(spec, &theta, &cells, runtime).unwrap().0;
        assert_close(
            &[evaluate(&theta).0],
            &[(0..cells.units()).map(plain).sum()],
            1e-12,
        );
        assert_close(
            &gradient(&theta),
            &jacobian(&theta, |at| vec![evaluate(at).0]).data,
            1e-7,
        );
        assert_close(
            &curvature.observed.entries().data,
            &jacobian(&theta, gradient).scaled(-1.0).data,
            1e-7,
        );
    }
}

#[test]
fn a_large_change_moves_a_tail_in_proportion_and_not_by_powers() {
    let model = Sample::new(2, PROCESSES[0]).model().1;
    let emission = model.spec.emission(0, 0);
    let mut spline = emission.spline.clone().unwrap();
    spline.smooth.penalty = 1e-6;
    let before = &model.theta[emission.span()][emission.atoms..];
    let moved = |lift: f64| {
        let mut change = vec![0.0; before.len()];
        change[..3].fill(lift);
        let mut after = before.to_vec();
        spline.move_masses(1e9, &mut after, &change);
        let end = spline.run(spline.smooth.range[0]);
        (end.dot(&after) - end.dot(before), end.dot(&change))
    };
    let ((small, small_lift), (large, large_lift)) = (moved(1e-3), moved(30.0));
    assert_close(&[small / small_lift], &[1.0], 1e-2);
    assert!((large - large_lift.ln_1p()).abs() < 0.5, "{large}");
}

#[test]
fn a_pilot_sample_of_repeated_rows_is_not_lumpy() {
    let cells = Cells {
        width: 1,
        codes: (0..400_000u32).map(|row| (row % 50_000) as u16).collect(),
        scale: 1.0,
        ..Cells::default()
    };
    let runtime = &Runtime::new(1);
    let pilot = cells
        .sampled(400.0, runtime)
        .unwrap()
        .collapsed(runtime)
        .unwrap();
    assert!((900..1100).contains(&pilot.rows()), "{}", pilot.rows());
    assert_eq!(pilot.total_weight(), pilot.rows() as f64);
}

#[test]
fn em_steps_raise_the_objective() {
    each_case(|cells, Model { spec, theta }, runtime| {
        let (before, counts) = cells.evaluate(spec, theta, runtime).unwrap();
        assert!(
            cells
                .evaluate(spec, &spec.update(theta, &counts), runtime)
                .unwrap()
                .0
                > before
        );
    });
}

#[test]
fn reordering_the_classes_leaves_the_likelihood_alone() {
    each_case(|cells, model, runtime| {
        let order: Vec<usize> = (1..model.spec.classes()).chain([0]).collect();
        let value = |model: &Model| {
            cells
                .evaluate(&model.spec, &model.theta, runtime)
                .unwrap()
                .0
        };
        assert_close(&[value(&model.reordered(&order))], &[value(model)], 1e-12);
    });
}

#[test]
fn a_class_that_trails_by_far_can_still_win() {
    // Class 0 leads by 1e-4000 after 1,000 items, and loses by 1e-4 after 2,001.
    let width = 2001;
    let latent = Latent {
        classes: 2,
        terms: 1,
        dynamics: Dynamics::None,
    };
    let spec = Specification::saturated(latent, vec![0; width], [2].into_iter(), 0.0);
    let (likely, unlikely) = ((1.0f64 - 1e-4).ln(), 1e-4f64.ln());
    let theta = [0.0, 0.0, likely, unlikely, unlikely, likely];
    let cells = Cells {
        width,
        codes: (0..width).map(|item| u16::from(item >= 1000)).collect(),
        scale: 1.0,
        ..Cells::default()
    };
    let counts = cells.evaluate(&spec, &theta, &Runtime::new(1)).unwrap().1;
    assert_close(&counts.latent.first, &[1e-4, 1.0 - 1e-4], 1e-9);
    assert_close(
        &[counts.log_likelihood],
        &[1000.0 * (likely + unlikely) - 2f64.ln()],
        1e-12,
    );
}

#[test]
fn rows_are_binned_again_in_the_order_that_a_model_was_fitted_in() {
    let sample = Sample::new(2, PROCESSES[0]);
    let (census, mut model) = (sample.binning().census, sample.model().1);
    for _ in 0..2 {
        model.spec.plan.block_of.reverse();
        let binning = crate::rows::binning::Binning::of_model(&census, &model);
        assert_eq!(binning.block_of(), model.spec.plan.block_of);
    }
}
