//! What the groups' factors add to the information that rows of known class would hold.

use super::association::Association;
use super::copula::Copula;
use super::location::Location;
use super::{with_factor, At, Coupling, Factor, Local};
use crate::error::Result;
use crate::estep::tabulated::Tabulated;
use crate::matrix::{add_scaled, Matrix};
use crate::rows::cells::Cells;
use crate::runtime::Runtime;
use crate::tuning::dependence::{DIFFERENCE_STEP, NEGLIGIBLE_MASS};

/// Takes it from the `missing` information, with that of the groups' priors. It is the
/// difference of their exact gradients, with the rows' posteriors held.
///
/// A copula's log-factor is quadratic in its scores, so its margins need no pass over the rows for
/// each parameter. Their differences are taken with the sums held, and the rest is known.
pub fn subtract_information(
    model: Tabulated,
    cells: &Cells,
    missing: &mut Matrix,
    runtime: &Runtime,
) -> Result<()> {
    let Tabulated { spec, theta, .. } = model;
    if spec.couplings.is_empty() {
        return Ok(());
    }
    let posteriors = model.posteriors(cells)?;
    for (own, class) in spec.couplings.each() {
        let mass = |row| {
            (
                row,
                cells.scale * cells.weight(row) * posteriors[(class, row)],
            )
        };
        let rows = (0..cells.rows()).map(mass);
        let rows: Vec<(usize, f64)> = rows.filter(|own| own.1 >= NEGLIGIBLE_MASS).collect();
        let (at, places) = (At { spec, theta, class }, own.places(spec, class));
        let local = own.local(at);
        let is_copula = own.group.items.is_empty();
        let held = sums(own, &local, cells, &rows);
        let here = gradient(own, at, &local, &held);
        let columns = runtime.map(places.len(), |job| {
            let ((place, member), mut moved) = (places[job], theta.to_vec());
            moved[place] += DIFFERENCE_STEP;
            let (at, mut local) = (
                At {
                    theta: &moved,
                    ..at
                },
                local.clone(),
            );
            with_factor!(own, factor => factor.refresh(at, member, &mut local));
            Ok(match is_copula && member.is_some() {
                true => gradient(own, at, &local, &held),
                false => gradient(own, at, &local, &sums(own, &local, cells, &rows)),
            })
        })?;
        for (&(j, moved), there) in places.iter().zip(columns) {
            for &(i, member) in &places {
                // Between a margin and a correlation, only one of the two differences is taken.
                let is_alone = is_copula && moved.is_none() && member.is_some();
                let part =
                    (there[i] - here[i]) / DIFFERENCE_STEP / if is_alone { 1.0 } else { 2.0 };
                missing[(i, j)] += part;
                missing[(j, i)] += part;
            }
        }
        if is_copula {
            let curvature = margin_curvature(Copula(own), &local, cells, &rows);
            for (j, column) in places.iter().zip(curvature.data.chunks(curvature.rows)) {
                (places.iter().zip(column)).for_each(|(i, entry)| missing[(i.0, j.0)] += entry);
            }
        }
    }
    Ok(())
}

fn sums(own: &Coupling, local: &Local, cells: &Cells, rows: &[(usize, f64)]) -> Vec<f64> {
    with_factor!(own, factor => {
        let mut sums = vec![0.0; factor.sums_size()];
        for &(row, mass) in rows {
            factor.add_row(&local.state, cells.row(row), mass, &mut sums);
        }
        factor.finish(&local.state, &mut sums);
        sums
    })
}

fn gradient(own: &Coupling, at: At, local: &Local, sums: &[f64]) -> Vec<f64> {
    let mut gradient = vec![0.0; at.theta.len()];
    with_factor!(own, factor => factor.add_gradient(at, local, sums, &mut gradient));
    gradient
}

/// The sum over rows of `D' (I - P) D`, where `D` has the derivatives of a row's mean scores in
/// the parameters of all margins.
fn margin_curvature(copula: Copula, local: &Local, cells: &Cells, rows: &[(usize, f64)]) -> Matrix {
    let Local { state, slopes, .. } = local;
    let (members, size) = (slopes.len(), slopes.iter().map(|own| own.rows).sum());
    let firsts = Vec::from_iter((0..members).map(|member| copula.first_place(member)));
    // Each member's row of `(I - P) D`, summed by that member's interval.
    let mut totals = Vec::from_iter(slopes.iter().map(|own| Matrix::zeros(size, own.cols / 2)));
    for &(row, mass) in rows {
        let scores = copula.scores(state, cells.row(row));
        let inverse = copula.precision(state, &scores).0;
        let place = |member: usize| (scores.places[member] as usize).checked_sub(firsts[member]);
        for (j, total) in totals.iter_mut().enumerate() {
            let Some(own) = place(j) else { continue };
            let (total, mut first) = (total.col_mut(own / 2), 0);
            for (i, slopes) in slopes.iter().enumerate() {
                if let Some(own) = place(i) {
                    let weight = mass * (f64::from(i == j) - inverse[i + j * members]);
                    add_scaled(&mut total[first..], weight, slopes.col(own));
                }
                first += slopes.rows;
            }
        }
    }
    let columns = totals.iter().zip(slopes).flat_map(|(total, slopes)| {
        let means = Matrix::from_fn(total.cols, slopes.rows, |i, j| slopes[(j, 2 * i)]);
        total.times(&means).data
    });
    Matrix {
        rows: size,
        cols: size,
        data: columns.collect(),
    }
}
