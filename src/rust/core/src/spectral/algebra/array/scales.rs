//! Divides each term's size between its weight and its vectors (Theorems 2 and 3).

use super::{khatri_rao, Submodel};
use crate::error::{Error, Result};
use crate::matrix::Matrix;
use crate::spectral::algebra::weights::least_squares;

/// Takes factors with columns of length one, and the weights that go with them.
pub(super) fn fix(
    factors: &mut [Matrix],
    weights: &mut [f64],
    submodels: &[Submodel],
) -> Result<()> {
    let scales = match submodels {
        [] => from_sums(factors)?,
        _ => from_submodels(factors, weights, submodels)?,
    };
    for (factor, scales) in factors.iter_mut().zip(scales) {
        for (j, scale) in scales.into_iter().enumerate() {
            factor
                .col_mut(j)
                .iter_mut()
                .for_each(|entry| *entry *= scale);
            weights[j] /= scale;
        }
    }
    let finite =
        factors.iter().all(Matrix::is_finite) && weights.iter().all(|weight| weight.is_finite());
    finite.then_some(()).ok_or_else(|| {
        Error::Input(
            "A term is zero in the array or in a submodel, so its scale is unknown.".into(),
        )
    })
}

fn from_sums(factors: &[Matrix]) -> Result<Vec<Vec<f64>>> {
    let of_way = |(way, factor): (usize, &Matrix)| {
        let sums: Vec<f64> = (0..factor.cols)
            .map(|j| factor.col(j).iter().sum())
            .collect();
        if sums.iter().any(|sum| sum.abs() < 1e-9) {
            return Err(Error::Input(format!(
                "A vector of way {} sums to zero, so marginal sums cannot fix its scale. \
                 Give `submodels`.",
                way + 1
            )));
        }
        Ok(sums.iter().map(|sum| 1.0 / sum).collect())
    };
    factors.iter().enumerate().map(of_way).collect()
}

/// A submodel shows each term's weight times the scales of the ways that it keeps.
/// Two that differ in one way of unknown scale therefore give that scale.
fn from_submodels(
    factors: &[Matrix],
    weights: &[f64],
    submodels: &[Submodel],
) -> Result<Vec<Vec<f64>>> {
    let mut sizes = vec![((0..factors.len()).collect::<Vec<_>>(), weights.to_vec())];
    for Submodel { ways, values } in submodels {
        let products = khatri_rao(ways.iter().map(|&way| &factors[way]), weights.len());
        sizes.extend(least_squares(&products, values).map(|found| (ways.clone(), found)));
    }
    // The submodels with the most ways tell the terms apart best.
    sizes.sort_by_key(|(ways, _)| std::cmp::Reverse(ways.len()));
    let mut scales = vec![Vec::new(); factors.len()];
    while let Some(unknown) = scales.iter().position(Vec::is_empty) {
        let mut pairs = sizes.iter().flat_map(|a| sizes.iter().map(move |b| (a, b)));
        let found = pairs.find_map(|((ways, above), (fewer, below))| {
            let extra = ways.iter().find(|way| !fewer.contains(way))?;
            let nested =
                fewer.len() + 1 == ways.len() && fewer.iter().all(|way| ways.contains(way));
            nested.then(|| {
                (
                    *extra,
                    above
                        .iter()
                        .zip(below)
                        .map(|(a, b)| a / b)
                        .collect::<Vec<_>>(),
                )
            })
        });
        let Some((way, ratios)) = found else {
            let others = (0..factors.len()).filter(|&way| way != unknown);
            let others: Vec<String> = others.map(|way| (way + 1).to_string()).collect();
            return Err(Error::Input(format!(
                "The submodels do not fix the scale of way {}. Add the one named \"{}\".",
                unknown + 1,
                others.join(",")
            )));
        };
        for (ways, size) in sizes.iter_mut().filter(|(ways, _)| ways.contains(&way)) {
            ways.retain(|&other| other != way);
            size.iter_mut()
                .zip(&ratios)
                .for_each(|(size, ratio)| *size /= ratio);
        }
        scales[way] = ratios;
    }
    Ok(scales)
}
