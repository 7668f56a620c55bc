use super::normal::{normal_cdf, normal_density, normal_quantile};
use super::shifted::ShiftedNormal;
use super::Group;
use crate::estep::dataset::Dataset;
use crate::inference::scores::for_each_score;
use crate::latent::{Dynamics, Latent};
use crate::linalg::jacobian;
use crate::marginal::Census;
use crate::matrix::{add_scaled, Matrix};
use crate::model::assumptions::Assumptions;
use crate::model::instance::Model;
use crate::model::testing::assert_close;
use crate::optimise::curvature::Curvature;
use crate::optimise::starts::guess;
use crate::rows::binning::Binning;
use crate::rows::cells::Cells;
use crate::rows::table::{Block, Column, Schema, Table};
use crate::runtime::Runtime;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

/// Three smooth outcomes with a point mass and four items, all with gaps, in weighted rows.
/// The model is at no maximum.
fn example(dynamics: Dynamics, common: bool, groups: &[&[usize]]) -> (Cells, Model) {
    const ROWS: usize = 120;
    let (mut random, runtime) = (Xoshiro256PlusPlus::seed_from_u64(7), Runtime::new(1));
    let mut draw = || Vec::from_iter((0..ROWS).map(|_| random.random::<f64>()));
    let irregular = |value: f64| match value {
        ..0.1 => f64::NAN,
        ..0.3 => 0.0,
        _ => value * value,
    };
    let reals = [(); 3].map(|()| Vec::from_iter(draw().into_iter().map(irregular)));
    let categories = [3, 2, 3, 2];
    let codes = categories
        .map(|count| Vec::from_iter(draw().iter().map(|own| (own * (count + 1) as f64) as i32)));
    let weights = Vec::from_iter((0..ROWS).map(|row| 1.0 + (row / 4 % 3) as f64));
    let starts = Vec::from_iter((0..=ROWS as i32).step_by(4));
    let latent = Latent {
        classes: 2,
        terms: 1,
        dynamics,
    };
    let table = Table {
        columns: (reals.iter().map(|own| Column::Real(own)))
            .chain(codes.iter().map(|own| Column::Code(own)))
            .collect(),
        weights: Some(&weights),
        starts: latent.is_chain().then_some(&starts),
        ..Table::default()
    };
    let block = |categories| Block {
        categories,
        lower: f64::NEG_INFINITY,
        upper: f64::INFINITY,
    };
    let schema = Schema {
        blocks: [0; 3].into_iter().chain(categories).map(block).collect(),
        block_of: (0..7).collect(),
        frequency: false,
        clustered: false,
        sequential: latent.is_chain(),
    };
    let binning =
        Binning::new(&Census::take(&table, schema, &runtime).unwrap()).assuming(Assumptions {
            groups: Vec::from_iter(groups.iter().map(|own| Group {
                blocks: own.to_vec(),
                items: own.iter().copied().filter(|&block| block > 2).collect(),
                common,
            })),
            ..Assumptions::default()
        });
    let shares = draw();
    let guess = Matrix::from_fn(2, ROWS, |class, row| (class as f64 - shares[row]).abs());
    let mut model = guess::of_guess(&binning, latent, &table, &guess, &runtime).unwrap();
    let smooths = model.spec.plan.smooths.iter_mut().flatten();
    smooths.for_each(|own| (own.penalty, own.anchor) = (1.0, None));
    model.spec = model.spec.plan.into();
    (model.theta.iter_mut()).for_each(|own| *own += 0.3 * random.random::<f64>());
    (binning.bin(&table, &runtime).unwrap(), model)
}

fn each_case(check: impl Fn(&Cells, &Model, &Runtime)) {
    let cases: [(_, _, &[&[usize]]); 4] = [
        (Dynamics::None, false, &[&[0, 1, 2], &[4, 5, 6]]),
        (Dynamics::None, false, &[&[0, 1, 2, 3, 4, 5]]),
        (Dynamics::Free, true, &[&[0, 1, 3], &[4, 5, 6]]),
        (Dynamics::Free, true, &[&[0, 1], &[2, 3, 4]]),
    ];
    for (dynamics, common, groups) in cases {
        let (cells, model) = example(dynamics, common, groups);
        check(&cells, &model, &Runtime::new(1));
    }
}

#[test]
fn the_gradient_and_the_scores_match_finite_differences() {
    each_case(|cells, model, runtime| {
        let Model { spec, theta } = model;
        let slopes = jacobian(theta, |theta| {
            let (value, counts) = cells.evaluate(spec, theta, runtime).unwrap();
            vec![value, counts.log_likelihood]
        });
        let counts = cells.evaluate(spec, theta, runtime).unwrap().1;
        assert_close(&spec.gradient(theta, &counts), &slopes.row(0), 1e-6);
        let mut total = vec![0.0; theta.len()];
        for_each_score(model, cells, runtime, &mut |row| {
            add_scaled(&mut total, row.weight, row.score)
        })
        .unwrap();
        assert_close(&total, &slopes.row(1), 1e-6);
    });
}

#[test]
fn the_information_matches_finite_differences() {
    each_case(|cells, Model { spec, theta }, runtime| {
        let gradient =
            |theta: &[f64]| spec.gradient(theta, &cells.evaluate(spec, theta, runtime).unwrap().1);
        let observed = Curvature::at(spec, theta, cells, runtime)
            .unwrap()
            .0
            .observed
            .entries();
        let expected = jacobian(theta, gradient).scaled(-1.0);
        assert_close(&spec.penalised(&observed).data, &expected.data, 1e-5);
    });
}

#[test]
fn renumbering_the_classes_keeps_the_likelihood() {
    each_case(|cells, model, runtime| {
        let value = |own: &Model| cells.evaluate(&own.spec, &own.theta, runtime).unwrap().0;
        assert_close(&[value(&model.reordered(&[1, 0]))], &[value(model)], 1e-12);
    });
}

#[test]
fn the_normal_quantile_inverts_the_distribution_function() {
    for score in [-6.5, -3.0, -0.4, 0.0, 1e-4, 1.96, 4.0] {
        assert!((normal_quantile(normal_cdf(score)) - score).abs() < 1e-8);
    }
}

#[test]
fn a_shifted_score_has_the_law_of_its_mixture() {
    let (masses, shifts) = ([0.5, 0.3, 0.2], [0.0, -1.3, 4.1]);
    let law = ShiftedNormal::new(&masses, &shifts);
    for score in [-5.03, -1.3, 0.11, 2.0, 3.9, 7.77] {
        let sum = |of: fn(f64) -> f64| -> f64 {
            (masses
                .iter()
                .zip(shifts)
                .map(|(mass, shift)| mass * of(score - shift)))
            .sum()
        };
        assert!((law.quantile(sum(normal_cdf)) - score).abs() < 1e-5);
        assert!((law.at(score)[1] / sum(normal_density) - 1.0).abs() < 1e-4);
    }
}
