//! Every family in the list against finite differences and against its own sums.

use super::families::FAMILIES;
use super::law::{Derivatives, Information, Observation, Summary, Support};
use super::parametric::{BlockLaw, Laws, Parametric};
use super::quadrature::{cells, log_density};
use crate::linalg::jacobian;
use crate::model::testing::assert_close;

const TRIALS: f64 = 6.0;

fn each_family(check: impl Fn(&Laws, &BlockLaw, &[f64])) {
    for (name, law) in FAMILIES {
        let choice = Parametric {
            block: 0,
            family: name.to_string(),
            trials: vec![TRIALS],
            origin: 0.0,
            unit: 1.0,
            categories: if law.support() == Support::Ordered {
                4
            } else {
                0
            },
        };
        let laws = Laws::new(&[choice], &[0], 1, 0);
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

#[test]
fn derivatives_match_finite_differences() {
    each_family(|laws, own, theta| {
        for value in [0.0, 1.0, 2.0, 3.0] {
            let row = Observation {
                value,
                trials: TRIALS,
            };
            let log =
                |theta: &[f64]| vec![own.law.log_density(own.own(&laws.unpacked(theta), 0), row)];
            let score = |theta: &[f64]| own.score(own.own(&laws.unpacked(theta), 0), row);
            let mut sums = Derivatives::zeros(theta.len());
            own.law.differentiate(
                own.own(&laws.unpacked(theta), 0),
                row,
                -1.0,
                Information::Observed,
                &mut sums,
            );
            assert_close(&score(theta), &jacobian(theta, log).data, 1e-8);
            assert_close(&sums.information.data, &jacobian(theta, score).data, 1e-8);
        }
    });
}

#[test]
fn a_law_sums_to_one_and_has_its_stated_moments() {
    each_family(|laws, law, theta| {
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
            1e-9,
        );
    });
}
