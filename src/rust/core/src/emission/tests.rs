//! Every family in the list against finite differences and against its own sums.

use super::families::{named, CATEGORICAL, FAMILIES, SMOOTH};
use super::law::{Derivatives, Information, Observation, Summary, Sums, Support};
use super::parametric::{BlockLaw, Laws, Parametric};
use super::quadrature::{cells, log_density};
use crate::linalg::jacobian;
use crate::model::testing::assert_close;

const TRIALS: f64 = 6.0;

fn each_family(check: impl Fn(&Laws, &BlockLaw, &[f64])) {
    let names = FAMILIES.iter().map(|own| own.0).chain([CATEGORICAL]);
    for name in names {
        let law = named(name, false).unwrap();
        let choice = Parametric {
            block: 0,
            family: name.to_string(),
            trials: vec![TRIALS],
            unit: 1.0,
            categories: if matches!(law.support(), Support::Ordered | Support::Unordered) {
                4
            } else {
                0
            },
            ..Parametric::default()
        };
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

fn smooth(stiffness: &[Vec<f64>]) -> Laws {
    let choice = Parametric {
        family: SMOOTH.into(),
        unit: 1.0,
        ..Parametric::default()
    };
    Laws::new(&[choice], stiffness, &[0], 1, 0)
}

#[test]
fn derivatives_match_finite_differences() {
    each_family(check_derivatives);
    let provisional = smooth(&[]);
    check_derivatives(&provisional, &provisional.blocks[0], &[0.4, -0.2]);
}

#[test]
fn a_free_shape_keeps_its_mean_and_spread() {
    let laws = smooth(&[vec![1.0]]);
    for bend in [0.0, 0.3, -0.2] {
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
