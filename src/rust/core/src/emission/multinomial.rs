//! A categorical outcome with regressors: the multinomial logit against its first category.

use super::law::*;
use crate::tuning::emission::regression::HIGHEST_ODDS;
use std::ops::Range;

#[derive(Debug)]
pub struct Multinomial;

impl Law for Multinomial {
    fn support(&self) -> Support {
        Support::Unordered
    }

    fn parameters(&self, categories: usize) -> Vec<(&'static str, Role)> {
        vec![("odds", Role::Positive); categories.saturating_sub(1)]
    }

    fn indices(&self, count: usize) -> Range<usize> {
        0..count
    }

    fn start(&self, class: &Summary, _: &Summary) -> Vec<f64> {
        let odds = class.shares[1..].iter().map(|own| own / class.shares[0]);
        odds.collect()
    }

    fn moments(&self, own: Parameters, _: f64) -> [f64; 2] {
        let total = total_odds(own);
        let moment = |power: i32| -> f64 {
            let term = |at: usize| (at as f64 + 1.0).powi(power) * odds(own, at) / total;
            (0..own.count()).map(term).sum()
        };
        [moment(1), (moment(2) - moment(1).powi(2)).max(0.0).sqrt()]
    }

    fn log_density(&self, own: Parameters, row: Observation) -> f64 {
        let chosen = (row.value as usize).checked_sub(1);
        chosen.map_or(0.0, |at| own.linked(at).min(HIGHEST_ODDS.ln())) - total_odds(own).ln()
    }

    fn differentiate(
        &self,
        own: Parameters,
        row: Observation,
        weight: f64,
        _: Information,
        sums: &mut Sums,
    ) {
        let total = total_odds(own);
        for j in 0..own.count() {
            let chance = odds(own, j) / total;
            sums.add_score(
                j,
                weight * (f64::from(row.value as usize == j + 1) - chance),
            );
            for i in 0..own.count() {
                let gap = f64::from(i == j) - odds(own, i) / total;
                sums.add_information(i, j, weight * chance * gap);
            }
        }
    }
}

#[inline(always)]
fn odds(own: Parameters, at: usize) -> f64 {
    own.value(at).min(HIGHEST_ODDS)
}

#[inline(always)]
fn total_odds(own: Parameters) -> f64 {
    (0..own.count()).fold(1.0, |sum, at| sum + odds(own, at))
}
