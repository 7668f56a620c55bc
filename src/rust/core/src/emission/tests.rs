//! Every family in the list against finite differences and against its own sums.

use super::families::{law_of, CATEGORICAL, FAMILIES, SMOOTH};
use super::law::{Derivatives, Information, Observation, Summary, Sums, Support};
use super::parametric::{BlockLaw, Form, Laws, Parametric};
use super::quadrature::{cells, log_density};
use super::tilted::reference::Reference;
use crate::linalg::jacobian;
use crate::model::testing::assert_close;

const TRIALS: f64 = 6.0;

fn each_family(check: impl Fn(&Laws, &BlockLaw, &[f64])) {
    let names = FAMILIES.iter().map(|own| own.0).chain([CATEGORICAL]);
    for name in names {
        let mut choice = Parametric {
            block: 0,
            family: name.to_string(),
            trials: vec![TRIALS],
            unit: 1.0,
            ..Parametric::default()
        };
        let law = law_of(&choice, false).unwrap();
        if matches!(law.support(), Support::Ordered | Support::Unordered) {
            choice.categories = 4;
        }
        let laws = Laws::new(&[choice], &[], &[0], 1, 0);
        let summary = |shares: [f64; 4]| Summary {
            mean: 2.3,
            variance: 4.1,
            trials: TRIALS,
            shares: shares.to_vec(),
        };
        let values = law.start(
            &summary([0.4, 0.3, 0.2, 0.1]),
            &summary([0.1, 0.4, 0.2, 0.3]),
        );
        let own = &laws.blocks[0];
        let theta: Vec<f64> = own
            .parameters
            .iter()
            .zip(values)
            .map(|(own, value)| own.1.linked(value))
            .collect();
        check(&laws, own, &theta);
    }
}

/// A tilted distribution lives on the whole numbers to 12, with a heap at zero.
fn smooth(form: Form, stiffness: &[Vec<f64>]) -> Laws {
    let values = Vec::from_iter((0..=12).map(f64::from));
    let reference = Reference {
        lower: values.clone(),
        shares: vec![1.0 / 13.0; values.len()],
        upper: values,
        heaps: vec![0],
        open_ends: [f64::NEG_INFINITY, f64::INFINITY],
    };
    let choice = Parametric {
        family: SMOOTH.into(),
        unit: 1.0,
        form: Some(form),
        spread_floor: 0.3,
        reference: (form == Form::Tilted).then_some(reference),
        ..Parametric::default()
    };
    Laws::new(&[choice], stiffness, &[0], 1, 0)
}

#[test]
fn derivatives_match_finite_differences() {
    each_family(check_derivatives);
    for form in [Form::Shifted, Form::Scaled] {
        let provisional = smooth(form, &[]);
        check_derivatives(&provisional, &provisional.blocks[0], &[0.4, -0.2]);
    }
}

/// A class's parameters with that `mean`, and a shape far from the normal.
fn bent(laws: &Laws, mean: f64) -> Vec<f64> {
    let shape = (2..laws.span.end).map(|at| 0.2 * (at as f64).sin() / at as f64);
    [mean, 0.0].into_iter().chain(shape).collect()
}

#[test]
fn a_tilted_distribution_has_exact_derivatives() {
    let laws = smooth(Form::Tilted, &[vec![1.0]]);
    let law = &laws.blocks[0];
    for (mean, value) in [(0.1, 0.0), (2.3, 0.0), (2.3, 5.0), (9.1, 12.0)] {
        let row = Observation { value, trials: 0.0 };
        let log = |theta: &[f64]| vec![law.law.log_density(law.own(&laws.unpacked(theta), 0), row)];
        let score = |theta: &[f64]| law.score(law.own(&laws.unpacked(theta), 0), row);
        let theta = bent(&laws, mean);
        assert_close(&score(&theta), &jacobian(&theta, log).data, 1e-6);

        let (unpacked, mut sums) = (laws.unpacked(&theta), Derivatives::zeros(theta.len()));
        let own = law.own(&unpacked, 0);
        let mut tallied = Sums::plain(&mut sums);
        (law.law).differentiate(own, row, -1.0, Information::Observed, &mut tallied);
        law.law.complete(own, &mut sums);
        // The standard deviation is not read, and has a one in its place.
        sums.information[(1, 1)] -= 1.0;
        assert_close(&sums.information.data, &jacobian(&theta, score).data, 1e-6);
    }
}

#[test]
fn a_tilted_distribution_has_the_predictor_as_its_mean_within_the_range() {
    let laws = smooth(Form::Tilted, &[vec![1.0]]);
    let law = &laws.blocks[0];
    let moments = |predictor: f64| {
        let unpacked = laws.unpacked(&bent(&laws, predictor));
        let term = |value: f64, power: i32| {
            let row = Observation { value, trials: 0.0 };
            law.law.log_density(law.own(&unpacked, 0), row).exp() * value.powi(power)
        };
        [0, 1].map(|power| (0..=12).map(|at| term(f64::from(at), power)).sum::<f64>())
    };
    // These lie clear of the ends, near which the mean bends.
    for predictor in [3.1, 4.7, 6.0, 8.9] {
        assert_close(&moments(predictor), &[1.0, predictor], 1e-4);
    }
    for predictor in [-50.0, -0.1, 12.1, 50.0] {
        let [total, mean] = moments(predictor);
        assert_close(&[total], &[1.0], 1e-9);
        assert!(mean > 0.0 && mean < 12.0 && (mean - predictor.clamp(0.0, 12.0)).abs() < 0.5);
    }
}

#[test]
fn a_free_shape_keeps_its_mean_and_spread() {
    for (form, bend) in [Form::Shifted, Form::Scaled]
        .into_iter()
        .flat_map(|own| [0.0, 0.3, -0.2].map(|bend| (own, bend)))
    {
        let laws = smooth(form, &[vec![1.0]]);
        let shape = (2..laws.span.end).map(|at| bend * (at as f64).sin());
        let theta: Vec<f64> = [2.3, 0.5].into_iter().chain(shape).collect();
        check_moments(&laws, &laws.blocks[0], &theta, 1e-5);
    }
}

fn check_derivatives(laws: &Laws, own: &BlockLaw, theta: &[f64]) {
    for value in [0.0, 1.0, 2.0, 3.0] {
        let row = Observation {
            value,
            trials: TRIALS,
        };
        let log = |theta: &[f64]| vec![own.law.log_density(own.own(&laws.unpacked(theta), 0), row)];
        let score = |theta: &[f64]| own.score(own.own(&laws.unpacked(theta), 0), row);
        let mut sums = Derivatives::zeros(theta.len());
        own.law.differentiate(
            own.own(&laws.unpacked(theta), 0),
            row,
            -1.0,
            Information::Observed,
            &mut Sums::plain(&mut sums),
        );
        assert_close(&score(theta), &jacobian(theta, log).data, 1e-8);
        assert_close(&sums.information.data, &jacobian(theta, score).data, 1e-8);
    }
}

#[test]
fn a_law_sums_to_one_and_has_its_stated_moments() {
    each_family(|laws, law, theta| check_moments(laws, law, theta, 1e-9));
}

fn check_moments(laws: &Laws, law: &BlockLaw, theta: &[f64], tolerance: f64) {
    let unpacked = laws.unpacked(theta);
    let own = law.own(&unpacked, 0);
    let moment = |power: i32| -> f64 {
        let terms = cells(law, own, &[TRIALS], 0.01).into_iter().map(|cell| {
            let row = Observation {
                value: cell.middle,
                trials: TRIALS,
            };
            log_density(law, own, row).exp()
                * (cell.ends[1] - cell.ends[0])
                * cell.middle.powi(power)
        });
        terms.sum()
    };
    let [mean, spread] = law.law.moments(own, TRIALS);
    assert_close(
        &[0, 1, 2].map(moment),
        &[1.0, mean, mean * mean + spread * spread],
        tolerance,
    );
}
