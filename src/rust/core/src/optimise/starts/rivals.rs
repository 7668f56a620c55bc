//! How two maxima of one likelihood differ, and whether a sample can rank them.

use crate::error::Result;
use crate::estep::tabulated::Tabulated;
use crate::matrix::{arg_max, Matrix};
use crate::model::specification::Specification;
use crate::rows::cells::Cells;
use crate::tuning::climb::rivals::{SAFE_LEAD, SAME_STORY};
use serde::Serialize;

/// A maximum other than the best.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct Rival {
    /// How far it trails, in log-likelihood less degrees of freedom.
    pub gap: f64,
    /// The share of the rows that it puts in another class.
    pub moved: f64,
}

/// The weight that two labellings agree on, once the classes that overlap most are paired.
pub fn matched_weight(mut overlaps: Matrix) -> f64 {
    let (classes, mut kept) = (overlaps.rows, 0.0);
    for _ in 0..classes {
        let largest = arg_max(&overlaps.data);
        kept += overlaps.data[largest];
        overlaps.col_mut(largest / classes).fill(0.0);
        (0..classes).for_each(|class| overlaps[(largest % classes, class)] = 0.0);
    }
    kept
}

/// What one model makes of the rows.
pub struct Reading {
    classes: usize,
    /// Per unit.
    log_likelihoods: Vec<f64>,
    /// Per row, the likeliest class.
    labels: Vec<u8>,
}

impl Reading {
    pub fn new(spec: &Specification, theta: &[f64], cells: &Cells) -> Result<Self> {
        let table = &spec.table(theta).0;
        let model = Tabulated { spec, theta, table };
        let (mut lattice, mut posterior) = (model.lattice(), vec![0.0; spec.classes()]);
        let (mut log_likelihoods, mut labels) = (Vec::new(), Vec::new());
        for rows in (0..cells.units()).map(|unit| cells.unit(unit)) {
            let log_factors = model.smooth(cells, rows.clone(), &mut lattice)?;
            log_likelihoods
                .push(log_factors + lattice.norms.iter().map(|norm| norm.ln()).sum::<f64>());
            for period in 0..rows.len() {
                lattice.fill_smoothed(period, &mut posterior);
                labels.push(arg_max(&posterior) as u8);
            }
        }
        Ok(Self {
            classes: spec.classes(),
            log_likelihoods,
            labels,
        })
    }

    /// Of a guess at the classes, which has no likelihood.
    pub fn of_guess(guess: &Matrix) -> Self {
        Self {
            classes: guess.rows,
            log_likelihoods: Vec::new(),
            labels: (guess.data.chunks(guess.rows).map(|own| arg_max(own) as u8)).collect(),
        }
    }

    /// The share of the rows that `other` labels otherwise, once the classes that
    /// overlap most are paired.
    pub fn moved(&self, other: &Self, cells: &Cells) -> f64 {
        let mut overlaps = Matrix::zeros(self.classes, self.classes);
        for (row, (&own, &theirs)) in self.labels.iter().zip(&other.labels).enumerate() {
            overlaps[(own as usize, theirs as usize)] += cells.scale * cells.weight(row);
        }
        1.0 - matched_weight(overlaps) / cells.total_weight()
    }

    /// Whether `other` tells another story, and might win on more rows than these.
    pub fn is_challenged_by(&self, other: &Self, cells: &Cells) -> bool {
        let (mut total, mut lead, mut squares) = (0.0, 0.0, 0.0);
        for (unit, (own, theirs)) in self
            .log_likelihoods
            .iter()
            .zip(&other.log_likelihoods)
            .enumerate()
        {
            let weight = cells.scale * cells.weight(cells.unit(unit).start);
            total += weight;
            lead += weight * (own - theirs);
            squares += weight * (own - theirs).powi(2);
        }
        let error = (squares - lead * lead / total).max(0.0).sqrt();
        lead < SAFE_LEAD * error && self.moved(other, cells) > SAME_STORY
    }
}
