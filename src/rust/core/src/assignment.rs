//! The one-to-one pairing of greatest total gain, by shortest augmenting paths.

use crate::error::{Error, Result};
use crate::matrix::Matrix;

/// The column that each row of a square matrix of `gains` is paired with.
pub fn best_assignment(gains: &Matrix) -> Result<Vec<usize>> {
    let size = gains.rows;
    if gains.cols != size || !gains.is_finite() {
        return Err(Error::Input("The classes cannot be compared.".into()));
    }
    // The extra column holds the row that is looking for a place.
    let mut owner: Vec<Option<usize>> = vec![None; size + 1];
    let (mut row_price, mut column_price) = (vec![0.0; size], vec![0.0; size + 1]);
    for newcomer in 0..size {
        owner[size] = Some(newcomer);
        let (mut slack, mut before) = (vec![f64::INFINITY; size], vec![size; size]);
        let (mut reached, mut column) = (vec![false; size + 1], size);
        while let Some(row) = owner[column] {
            reached[column] = true;
            let mut nearest = size;
            for other in (0..size).filter(|&other| !reached[other]) {
                let cost = row_price[row] + column_price[other] - gains[(row, other)];
                if cost < slack[other] {
                    (slack[other], before[other]) = (cost, column);
                }
                if nearest == size || slack[other] < slack[nearest] {
                    nearest = other;
                }
            }
            let step = slack[nearest];
            for other in 0..=size {
                match owner[other].filter(|_| reached[other]) {
                    Some(row) => {
                        row_price[row] -= step;
                        column_price[other] += step;
                    }
                    None => slack[other] -= step,
                }
            }
            column = nearest;
        }
        while column != size {
            owner[column] = owner[before[column]];
            column = before[column];
        }
    }
    let mut columns: Vec<usize> = (0..size).collect();
    columns.sort_by_key(|&column| owner[column]);
    Ok(columns)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn best_total(gains: &Matrix, row: usize, taken: u32) -> f64 {
        (0..gains.cols)
            .filter(|column| taken >> column & 1 == 0)
            .map(|column| gains[(row, column)] + best_total(gains, row + 1, taken | 1 << column))
            .reduce(f64::max)
            .unwrap_or(0.0)
    }

    #[test]
    fn the_pairing_is_the_best_of_all_permutations() {
        for case in 0..300 {
            let size = 1 + case % 6;
            let gains = Matrix::from_fn(size, size, |i, j| {
                (5.0 * ((case * 49 + i * 7 + j) as f64).powi(2).sin()).round()
            });
            let mut columns = best_assignment(&gains).unwrap();
            let total: f64 = (0..size).map(|row| gains[(row, columns[row])]).sum();
            assert_eq!(total, best_total(&gains, 0, 0));
            columns.sort();
            assert_eq!(columns, Vec::from_iter(0..size));
        }
    }
}
