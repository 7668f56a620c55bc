//! Tiny, constant, sparse or extreme data give a refusal or a proper fit.

use super::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn awkward(rows: usize, kinds: &[u8], seed: u64, flags: [bool; 4]) -> Data {
    let mut random = Random::new(seed);
    let [gaps, weighted, clustered, chain] = flags;
    let mut data = Data::default();
    for &kind in kinds {
        let mut draw = |row: usize| match (kind, random.normal() + (row / 3 % 2) as f64) {
            _ if gaps && random.uniform() < 0.3 => f64::NAN,
            (0, _) => 1.0,
            (1 | 2, value) => (value * f64::from(kind)).abs().ceil(),
            (3, value) => value.max(0.0),
            (4, value) => (8.0 * value).exp(),
            (5, value) => value * 1e-200,
            (6, _) => 2.5,
            (_, value) => value,
        };
        let values: Vec<f64> = (0..rows).map(&mut draw).collect();
        match kind {
            0..=2 => data
                .codes
                .push(values.iter().map(|&value| value as i32).collect()),
            _ => data.reals.push(values),
        }
    }
    data.weights = weighted.then(|| (0..rows).map(|row| (row / 6 % 3) as f64).collect());
    data.cluster = clustered.then(|| (0..rows as i32).map(|row| row / 12).collect());
    data.starts = chain.then(|| (0..rows as i32).step_by(6).chain([rows as i32]).collect());
    data
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 600,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn never_a_panic_or_a_nan(
        rows in 1..90usize,
        kinds in prop::collection::vec(0..9u8, 1..8),
        classes in 1..5usize,
        seed in 0..1000u64,
        flags in any::<[bool; 4]>(),
    ) {
        let data = awkward(rows, &kinds, seed, flags);
        let Ok(found) = data.fit(classes) else { return Ok(()) };
        let (estimates, census) = (&found.estimates, data.census());
        prop_assert!(parameters(estimates).iter().all(|value| (0.0..=1.0).contains(value)));
        prop_assert!((estimates.shares.iter().sum::<f64>() - 1.0).abs() < 1e-9);
        prop_assert!(estimates.covariance.as_ref().unwrap().is_finite());
        for (block, marginal) in census.marginals.iter().enumerate() {
            let law = found.model.law(&census, block, classes - 1, proper(false));
            let curve = law.linearise(&marginal.spread.values);
            prop_assert!(curve.loadings.is_finite() && curve.loadings.rows > 0);
            prop_assert!(curve.estimate.iter().all(|value| value.is_finite() && *value >= 0.0));
            prop_assert!(marginal.spread.values.iter().all(|&y| law.log_density(y).is_finite()));
        }
    }
}
