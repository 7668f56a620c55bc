//! Finds what a smooth density cannot describe: wild values, point masses and rounding.

use super::{rounding, Marginal, Sketch};
use crate::tuning::rows::irregular::{AMPLE_TIES, MOST_ATOMS, WILD_RATIO};

pub fn separate(sketch: Sketch) -> Marginal {
    let is_atom = find_atoms(&sketch);
    let atoms = sketch.filter(|at| is_atom[at]);
    let rest = sketch.filter(|at| !is_atom[at]);
    let [lower, upper] = find_fences(&rest);
    let spread = rest.filter(|at| (lower..=upper).contains(&rest.values[at]));
    let fences = [
        atoms
            .values
            .first()
            .map_or(lower, |&first| lower.min(first)),
        atoms.values.last().map_or(upper, |&last| upper.max(last)),
    ];
    let (resolution, step) = rounding::resolve(&spread, &atoms.values);
    Marginal {
        resolution,
        step,
        atoms: atoms.values,
        masses: atoms.weights,
        spread,
        fences,
    }
}

/// Values tied far more often than their neighbours, and repeated far-off codes.
fn find_atoms(sketch: &Sketch) -> Vec<bool> {
    let points = sketch.values.len();
    let mut is_atom = vec![false; points];
    if points < 6 {
        return is_atom;
    }
    let size: f64 = sketch.counts.iter().sum();
    let inner_range = sketch.values[points * 9 / 10 - 1] - sketch.values[points / 10 + 1];
    let stands_out = |&at: &usize| {
        let ties = sketch.ties[at];
        if ties < 3.0 {
            return false;
        }
        let near = (at.saturating_sub(3)..(at + 4).min(points)).filter(|&other| other != at);
        let mut around: Vec<f64> = near.map(|other| sketch.ties[other]).collect();
        around.sort_by(|a, b| b.total_cmp(a));
        // The second largest, so that one adjacent atom does not hide this one.
        // Small heaps inside the range are rounding; at its ends they are censoring.
        let least_share = if at == 0 || at + 1 == points {
            0.01
        } else {
            0.05
        };
        let heaped = ties >= AMPLE_TIES.min(least_share * size)
            && ties >= 4.0 * around[1] + 3.0 * around[1].sqrt() + 2.0;
        let far_below = at < 3 && sketch.values[3] - sketch.values[at] > 2.0 * inner_range;
        let far_above =
            at + 3 >= points && sketch.values[at] - sketch.values[points - 4] > 2.0 * inner_range;
        heaped || ((far_below || far_above) && ties > sketch.ties[points / 2].min(size / 500.0))
    };
    let mut found: Vec<usize> = (0..points).filter(stands_out).collect();
    found.sort_by(|&a, &b| sketch.ties[b].total_cmp(&sketch.ties[a]));
    found
        .iter()
        .take(MOST_ATOMS.min(points - 4))
        .for_each(|&at| is_atom[at] = true);
    is_atom
}

fn find_fences(sketch: &Sketch) -> [f64; 2] {
    let points = sketch.values.len();
    if points < 10 {
        return [f64::MIN, f64::MAX];
    }
    let size: f64 = sketch.counts.iter().sum();
    let median = sketch.values[points / 2];
    // Only a handful of rows can be wild: more of them are a class.
    let allowance = (0.01 * size).max(2.0);
    let outermost = |order: &mut dyn Iterator<Item = usize>| -> usize {
        let mut passed = 0.0;
        let within = |at: &usize| {
            passed += sketch.counts[*at];
            passed <= allowance
        };
        order.take(points / 4).take_while(within).count()
    };
    let (low, high) = (
        outermost(&mut (0..points)),
        points - outermost(&mut (0..points).rev()),
    );
    let core = (sketch.values[high - 1] - median).max(median - sketch.values[low]);
    let reach = |outwards: &mut dyn Iterator<Item = &f64>| -> f64 {
        let mut furthest = core;
        for distance in outwards.map(|value| (value - median).abs()) {
            if distance > WILD_RATIO * furthest {
                return WILD_RATIO * furthest;
            }
            furthest = furthest.max(distance);
        }
        f64::INFINITY
    };
    [
        (median - reach(&mut sketch.values[..low].iter().rev())).max(f64::MIN),
        (median + reach(&mut sketch.values[high..].iter())).min(f64::MAX),
    ]
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sketch_of(points: impl Iterator<Item = (f64, f64)>) -> Sketch {
        let (values, ties): (Vec<f64>, Vec<f64>) = points.unzip();
        Sketch {
            values,
            weights: ties.clone(),
            counts: ties.clone(),
            ties,
        }
    }

    fn smooth() -> impl Iterator<Item = (f64, f64)> {
        (1..=300).map(|i| (f64::from(i).sqrt(), 1.0))
    }

    #[test]
    fn a_wild_value_is_fenced_off() {
        let marginal = separate(sketch_of(smooth().chain([(1e9, 1.0)])));
        assert!(!marginal.admits(1e9) && marginal.admits(20.0) && marginal.admits(-1e9));
        assert_eq!(marginal.spread.values.len(), 300);
    }

    #[test]
    fn zeros_and_far_codes_become_atoms() {
        let points = [(0.0, 40.0)]
            .into_iter()
            .chain(smooth())
            .chain([(9999.0, 3.0)]);
        let marginal = separate(sketch_of(points));
        assert_eq!(
            (marginal.atoms, marginal.masses),
            (vec![0.0, 9999.0], vec![40.0, 3.0])
        );
    }

    #[test]
    fn rounded_values_are_a_lattice_without_atoms() {
        let points = (0..20).map(|i| (0.1 * f64::from(i), f64::from(1 + i * (19 - i))));
        let marginal = separate(sketch_of(points));
        assert!(marginal.atoms.is_empty() && (marginal.step - 0.1).abs() < 1e-12);
        assert_eq!(separate(sketch_of(smooth())).step, 0.0);
    }
}
