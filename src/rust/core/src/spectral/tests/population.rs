//! A population table gives back its parameters.

use super::*;
use crate::error::Error;

#[track_caller]
fn assert_recovers(data: &Data, shares: &[f64], masses: &[Matrix]) {
    let found = data.fit(shares.len()).unwrap();
    assert_close(&found.estimates.shares, shares, 1e-8);
    for (found, wanted) in found.estimates.masses.iter().zip(masses) {
        assert_close(&found.data, &wanted.data, 1e-8);
    }
    for own in found.raw_shares.iter().flatten() {
        assert_close(own, shares, 1e-7);
    }
}

#[test]
fn mixtures_of_every_shape() {
    let cases: [(&[usize], &[f64]); 7] = [
        (&[3, 2, 4], &[1.0]),
        (&[2, 2, 2], &[0.7, 0.3]),
        (&[4, 3, 5], &[0.5, 0.3, 0.2]),
        (&[4, 2, 4], &[0.5, 0.3, 0.2]),
        (&[3, 2, 2, 3], &[0.5, 0.3, 0.2]),
        (&[2; 5], &[0.4, 0.3, 0.2, 0.1]),
        (&[2; 9], &[0.3, 0.25, 0.2, 0.12, 0.08, 0.05]),
    ];
    for (categories, shares) in cases {
        let masses = random_masses(categories, shares.len(), 3);
        assert_recovers(&Data::mixture(shares, &masses), shares, &masses);
    }
}

#[test]
fn repeated_binary_items_need_their_interactions() {
    let (shares, masses) = (
        [0.5, 0.3, 0.2],
        by_rows(&[[0.1, 0.5, 0.8], [0.9, 0.5, 0.2]]),
    );
    let masses = vec![masses; 5];
    let mut data = Data::mixture(&shares, &masses);
    data.repeated = true;
    assert_recovers(&data, &shares, &masses);
}

#[test]
fn values_that_go_missing_together_leave_no_bias() {
    let (shares, masses) = ([0.5, 0.3, 0.2], random_masses(&[3; 6], 3, 4));
    let whole = Data::mixture(&shares, &masses);
    let mut data = whole.clone();
    for lost in [&[0, 1, 2][..], &[3, 4, 5], &[0, 5], &[1, 3], &[2]] {
        for (outcome, codes) in data.codes.iter_mut().enumerate() {
            let kept = i32::from(!lost.contains(&outcome));
            codes.extend(whole.codes[outcome].iter().map(|code| code * kept));
        }
        data.weights
            .as_mut()
            .unwrap()
            .extend(whole.weights.as_ref().unwrap());
    }
    assert_recovers(&data, &shares, &masses);
}

#[test]
fn chains_from_triples_and_from_wider_windows() {
    let (transitions, shares) = turning_chain();
    let binary = by_rows(&[[0.1, 0.5, 0.85], [0.9, 0.5, 0.15]]);
    for (emissions, periods) in [(random_masses(&[4], 3, 5).remove(0), 3), (binary, 6)] {
        let data = Data::chain(&shares, &transitions, &emissions, periods);
        let found = data.fit(3).unwrap().estimates;
        assert_close(&found.shares, &shares, 1e-8);
        assert_close(&found.transitions.unwrap().data, &transitions.data, 1e-8);
        assert_close(&found.masses[0].data, &emissions.data, 1e-8);
    }
}

#[test]
fn a_chain_need_not_start_from_its_stationary_law() {
    let (transitions, emissions) = (turning_chain().0, random_masses(&[3], 3, 5).remove(0));
    let found = Data::chain(&[0.1, 0.1, 0.8], &transitions, &emissions, 4)
        .fit(3)
        .unwrap();
    assert_close(
        &found.estimates.transitions.unwrap().data,
        &transitions.data,
        1e-8,
    );
}

#[test]
fn too_many_classes_are_refused() {
    let refused = |data: Data, classes| matches!(data.fit(classes), Err(Error::Unidentified(_)));
    let three = [0.5, 0.3, 0.2];
    assert!(refused(
        Data::mixture(&[0.6, 0.4], &random_masses(&[4; 3], 2, 6)),
        3
    ));
    assert!(refused(
        Data::mixture(&three, &random_masses(&[2; 4], 3, 6)),
        3
    ));
    let mut masses = random_masses(&[3; 3], 2, 6);
    masses[2] = by_rows(&[[0.4, 0.4], [0.6, 0.6]]);
    assert!(refused(Data::mixture(&[0.6, 0.4], &masses), 2));
    let (transitions, shares) = turning_chain();
    let binary = random_masses(&[2], 3, 6).remove(0);
    assert!(refused(Data::chain(&shares, &transitions, &binary, 3), 3));
}
