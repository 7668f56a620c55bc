//! The cumulative logit: `P(Y <= c) = logistic(threshold[c] - shift)`.

use crate::emission::law::*;

#[derive(Debug)]
pub struct Ordinal;

impl Law for Ordinal {
    fn support(&self) -> Support {
        Support::Ordered
    }

    fn parameters(&self, categories: usize) -> Vec<(&'static str, Role)> {
        let mut all = vec![("threshold", Role::Threshold); categories.saturating_sub(1)];
        all.push(("shift", Role::Shift));
        all
    }

    fn indices(&self, count: usize) -> std::ops::Range<usize> {
        count - 1..count
    }

    fn start(&self, class: &Summary, pooled: &Summary) -> Vec<f64> {
        let logits = |shares: &[f64]| -> Vec<f64> {
            let odds = |cut| shares[..cut].iter().sum::<f64>() / shares[cut..].iter().sum::<f64>();
            (1..shares.len()).map(|cut| odds(cut).ln()).collect()
        };
        let mut values = logits(&pooled.shares);
        let gap = values.iter().sum::<f64>() - logits(&class.shares).iter().sum::<f64>();
        values.push(gap / values.len() as f64);
        values
    }

    fn moments(&self, own: Parameters, _: f64) -> [f64; 2] {
        let (mut mean, mut square) = (0.0, 0.0);
        for category in 1..own.count() {
            let at_least = logistic(-cuts(own, category)[0]);
            mean += at_least;
            square += (2 * category - 1) as f64 * at_least;
        }
        [mean, (square - mean * mean).max(0.0).sqrt()]
    }

    fn log_density(&self, own: Parameters, row: Observation) -> f64 {
        let [lower, upper] = cuts(own, row.value as usize);
        // As a product, the difference of two logistic functions keeps its digits in the tails.
        (logistic(upper) * logistic(-lower) * -(lower - upper).exp_m1()).ln()
    }

    fn differentiate(
        &self,
        own: Parameters,
        row: Observation,
        weight: f64,
        _: Information,
        sums: &mut Sums,
    ) {
        let (category, shift) = (row.value as usize, own.count() - 1);
        let [lower, upper] = cuts(own, category);
        let (below, above) = (logistic(lower), logistic(-upper));
        let narrow = 1.0 / (upper - lower).exp_m1();
        let (left, right) = (below * (1.0 - below), above * (1.0 - above));
        let both = narrow * (1.0 + narrow);
        // An infinite cut has no derivatives, so any place will do for it.
        sums.add(
            weight,
            [category.saturating_sub(1), category, shift],
            [-below - narrow, above + narrow, below - above],
            [
                [left + both, -both, -left],
                [-both, right + both, -right],
                [-left, -right, left + right],
            ],
        );
    }
}

/// The ends of a category on the latent axis, measured from the class's shift.
fn cuts(own: Parameters, category: usize) -> [f64; 2] {
    let shift = own.count() - 1;
    let cut = |at: usize| own.value(at) - own.value(shift);
    [
        category.checked_sub(1).map_or(f64::NEG_INFINITY, cut),
        if category < shift {
            cut(category)
        } else {
            f64::INFINITY
        },
    ]
}
