//! What the groups' factors add to the information that rows of known class would hold.

use super::association::Association;
use super::copula::Copula;
use super::location::Location;
use super::{with_factor, At, Coupling, Factor, Local};
use crate::error::Result;
use crate::estep::tabulated::Tabulated;
use crate::matrix::Matrix;
use crate::rows::cells::Cells;
use crate::runtime::Runtime;
use crate::tuning::dependence::{DIFFERENCE_STEP, NEGLIGIBLE_MASS};

/// Takes it from the `missing` information, with that of the groups' priors. It is the
/// difference of their exact gradients, with the rows' posteriors held.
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
        let here = gradient(own, at, &local, cells, &rows);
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
            Ok(gradient(own, at, &local, cells, &rows))
        })?;
        for (&(j, _), there) in places.iter().zip(columns) {
            for &(i, _) in &places {
                let half = (there[i] - here[i]) / (2.0 * DIFFERENCE_STEP);
                missing[(i, j)] += half;
                missing[(j, i)] += half;
            }
        }
    }
    Ok(())
}

fn gradient(
    own: &Coupling,
    at: At,
    local: &Local,
    cells: &Cells,
    rows: &[(usize, f64)],
) -> Vec<f64> {
    let mut gradient = vec![0.0; at.theta.len()];
    with_factor!(own, factor => {
        let mut sums = vec![0.0; factor.sums_size()];
        for &(row, mass) in rows {
            factor.add_row(&local.state, cells.row(row), mass, &mut sums);
        }
        factor.finish(&local.state, &mut sums);
        factor.add_gradient(at, local, &sums, &mut gradient);
    });
    gradient
}
