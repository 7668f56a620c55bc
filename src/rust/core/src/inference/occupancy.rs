//! Where a chain's observed periods are spent, and whether its first ones are like the rest.

use super::groups::{GroupSums, Grouping};
use crate::latent::{Latent, Lattice};
use crate::linalg::inverse_root;
use crate::matrix::{add_scaled, dot, normalise, Matrix};
use crate::rows::table::Table;

/// The share of the table's observed periods that the chain expects in each state.
pub fn expected_occupancy(latent: Latent, theta: &[f64], table: &Table) -> Vec<f64> {
    let mut lattice = Lattice::new(latent, theta);
    let [mut total, mut now, mut next] = [(); 3].map(|()| vec![0.0; latent.classes]);
    for rows in (0..table.units()).map(|unit| table.unit(unit)) {
        lattice.load_rows(table, rows.clone());
        now.copy_from_slice(&lattice.initial[..latent.classes]);
        for (period, row) in rows.enumerate() {
            if period > 0 {
                next.fill(0.0);
                for (&mass, moves) in now.iter().zip(lattice.moves(period).chunks(lattice.lanes)) {
                    add_scaled(&mut next, mass, moves);
                }
                std::mem::swap(&mut now, &mut next);
            }
            add_scaled(
                &mut total,
                table.weight(row) * f64::from(table.is_answered(row)),
                &now,
            );
        }
    }
    normalise(&mut total);
    total
}

/// The Wald statistic, and its degrees of freedom, for `features` having the same mean in
/// the units' first periods as in their later ones. A stationary chain implies that,
/// however badly it is estimated.
pub fn start_test(features: &Matrix, table: &Table, frequency: bool) -> [f64; 2] {
    let (grouping, mut sums) = (
        Grouping::new(table, frequency, false),
        GroupSums::new(features.cols),
    );
    let mut total = vec![0.0; features.cols];
    for unit in 0..table.units() {
        let rows: Vec<usize> = table
            .unit(unit)
            .filter(|&row| table.is_answered(row))
            .collect();
        let [first, later @ ..] = &rows[..] else {
            continue;
        };
        let mut contrast = vec![0.0; features.cols];
        for &row in later {
            add_scaled(
                &mut contrast,
                1.0 / later.len() as f64,
                &features.row(*first),
            );
            add_scaled(&mut contrast, -1.0 / later.len() as f64, &features.row(row));
        }
        add_scaled(&mut total, table.weight(*first), &contrast);
        sums.add(grouping.of(unit, *first), table.weight(*first), &contrast);
    }
    inverse_root(&sums.variance(), 1e-10).map_or([0.0; 2], |root| {
        let standardised = root.transpose().apply(&total);
        [dot(&standardised, &standardised), root.cols as f64]
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::latent::Dynamics;
    use crate::rows::table::Column;

    #[test]
    fn occupancy_follows_the_chain_and_skips_gaps() {
        let latent = Latent {
            classes: 2,
            terms: 1,
            dynamics: Dynamics::Free,
        };
        let theta = [0.9, 0.1, 0.5, 0.5, 0.2, 0.8].map(f64::ln);
        let table = Table {
            columns: vec![Column::Code(&[1, 0, 1])],
            starts: Some(&[0, 3]),
            ..Table::default()
        };
        // The first state holds 0.9, then 0.47, then 0.341.
        let found = expected_occupancy(latent, &theta, &table)[0];
        assert!((found - (0.9 + 0.341) / 2.0).abs() < 1e-12);
    }
}
