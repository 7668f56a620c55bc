//! What shares and slopes owe to the penalty on the errors' free shapes.
//!
//! The penalty rounds a law's edge, which biases them, and it lends them a precision that the
//! rows do not have. So their intervals are those of a much lighter penalty.

use crate::emission::law::Role;
use crate::linalg::symmetric_eigen;
use crate::matrix::{add_scaled, Matrix};
use crate::model::specification::Specification;
use crate::tuning::emission::shaped::NORMAL_PENALTY;
use crate::tuning::inference::covariance::SHAPE_SHARE;

/// The inverse information under the lighter penalty, from the `inverse` under the fit's own.
pub fn widened(spec: &Specification, inverse: Matrix) -> Matrix {
    let mut ridges = Vec::new();
    for (own, class) in spec.laws.by_class() {
        let penalty = own
            .stiffness
            .get(class)
            .filter(|&&own| own < NORMAL_PENALTY);
        let places = own.places[class].iter().zip(&own.parameters);
        let shapes = places.filter(|(_, own)| own.1 == Role::Shape);
        ridges.extend(shapes.filter_map(|(&at, _)| Some((at, *penalty?))));
    }
    relieved(&inverse, &ridges).unwrap_or(inverse)
}

/// Each of the `ridges` is a parameter and its penalty. This is Woodbury's update, along the
/// directions in which the penalty is a fixed share of the information.
fn relieved(inverse: &Matrix, ridges: &[(usize, f64)]) -> Option<Matrix> {
    if ridges.is_empty() {
        return None;
    }
    let (count, root) = (ridges.len(), |at: usize| ridges[at].1.sqrt());
    let columns = Matrix::from_fn(inverse.rows, count, |i, j| {
        inverse[(i, ridges[j].0)] * root(j)
    });
    let own = Matrix::from_fn(count, count, |i, j| root(i) * columns[(ridges[i].0, j)]);
    let (penalty_shares, directions) = symmetric_eigen(&own)?;
    let mut columns = columns.times(&directions);
    for (at, share) in penalty_shares.iter().enumerate() {
        // Where the rows say almost nothing, their information is noise of either sign.
        let remaining = (1.0 - share).abs() + SHAPE_SHARE * share;
        let factor = ((1.0 - SHAPE_SHARE) / remaining).sqrt();
        columns
            .col_mut(at)
            .iter_mut()
            .for_each(|own| *own *= factor);
    }
    let mut loose = columns.outer(&columns);
    add_scaled(&mut loose.data, 1.0, &inverse.data);
    Some(loose)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Cholesky;

    const RIDGES: [(usize, f64); 2] = [(1, 3.0), (2, 0.5)];

    fn inverse(rows: [[f64; 3]; 3], share: f64) -> Option<Matrix> {
        let mut information = Matrix::from_fn(3, 3, |i, j| rows[i][j]);
        for (at, penalty) in RIDGES {
            information[(at, at)] += share * penalty;
        }
        Cholesky::new(&information).map(|factor| factor.inverse())
    }

    #[test]
    fn definite_information_gives_the_lighter_inverse() {
        let rows = [[4.0, 1.0, -0.5], [1.0, 2.0, 0.3], [-0.5, 0.3, 1.0]];
        let (heavy, light) = (
            inverse(rows, 1.0).unwrap(),
            inverse(rows, SHAPE_SHARE).unwrap(),
        );
        let loose = relieved(&heavy, &RIDGES).unwrap();
        for (found, known) in loose.data.iter().zip(&light.data) {
            assert!((found - known).abs() < 1e-12);
        }
    }

    #[test]
    fn indefinite_information_widens_by_a_bounded_factor() {
        let rows = [[4.0, 1.0, -0.5], [1.0, -0.4, 0.3], [-0.5, 0.3, 1.0]];
        assert!(inverse(rows, SHAPE_SHARE).is_none());
        let heavy = inverse(rows, 1.0).unwrap();
        let loose = relieved(&heavy, &RIDGES).unwrap();
        for at in 0..3 {
            let ratio = loose[(at, at)] / heavy[(at, at)];
            assert!(ratio > 1.0 && ratio < 1.0 / SHAPE_SHARE);
        }
    }
}
