//! Each direction finds the classes in an order of its own (Theorem 2).
//!
//! As in that theorem's proof, the two-way submodels link them: one direction's
//! eigenvectors imply every other way's `X_i`, with the columns in its own order.

use super::coefficients::Sums;
use super::direction::Direction;
use crate::matrix::Matrix;

/// Per way, its own class behind each common one. The common order is that of the
/// direction which predicts the others best, so that one noisy outcome misleads no other.
pub(super) fn align(
    directions: &[Direction],
    sums: &[Sums],
    eigenvalues: &[Matrix],
) -> Vec<Vec<usize>> {
    let classes = eigenvalues[0].cols;
    let unchanged = vec![(0..classes).collect::<Vec<_>>(); directions.len()];
    let led_by = |(direction, sums): (&Direction, &Sums)| {
        let (mut orders, mut total) = (unchanged.clone(), 0.0);
        for (side, ways) in direction.whitening.groups.iter().enumerate() {
            for &way in ways {
                let (crossed, scales) = (&sums.crossed[way], &sums.factors[1 - side]);
                let distances = Matrix::from_fn(classes, classes, |j, l| {
                    let pairs = crossed.col(j).iter().zip(eigenvalues[way].col(l));
                    pairs
                        .map(|(sum, own)| (sum / scales[(0, j)] - own).powi(2))
                        .sum()
                });
                orders[way] = pair_off(&distances);
                total += (0..classes)
                    .map(|j| distances[(j, orders[way][j])])
                    .sum::<f64>();
            }
        }
        (orders, total)
    };
    let candidates = directions.iter().zip(sums).map(led_by);
    // A NaN of either sign comes last.
    let best = candidates.min_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
    best.map_or(unchanged.clone(), |(orders, _)| orders)
}

/// A column for each row: the closest pairs first, then exchanges while they lower the total.
fn pair_off(distances: &Matrix) -> Vec<usize> {
    let size = distances.rows;
    let mut entries: Vec<(usize, usize)> =
        (0..size * size).map(|at| (at % size, at / size)).collect();
    entries.sort_by(|&a, &b| distances[a].total_cmp(&distances[b]));
    let mut order = vec![size; size];
    for (row, col) in entries {
        if order[row] == size && !order.contains(&col) {
            order[row] = col;
        }
    }
    let pairs = || (0..size).flat_map(|j| (0..j).map(move |l| (j, l)));
    let gains = |order: &[usize], (j, l): (usize, usize)| {
        distances[(j, order[l])] + distances[(l, order[j])]
            < distances[(j, order[j])] + distances[(l, order[l])]
    };
    while let Some((j, l)) = pairs().find(|&pair| gains(&order, pair)) {
        order.swap(j, l);
    }
    order
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_closest_pair_gives_way_to_a_lower_total() {
        let rows = [[1.0, 2.0, 9.0], [2.0, 8.0, 9.0], [9.0, 9.0, 0.0]];
        assert_eq!(
            pair_off(&Matrix::from_fn(3, 3, |i, j| rows[i][j])),
            [1, 0, 2]
        );
    }
}
