//! Spreads weights over a fine grid, so that a long table needs no basis function per row.

use crate::basis::Family;
use crate::lanes::{lane_add, rows_of, rows_of_mut};
use crate::marginal::Census;
use crate::matrix::Matrix;
use crate::runtime::vectorised;
use crate::spectral::views::encoding::{Encoder, Encoding};
use crate::tuning::spectral::grid::{LEAST_ROWS, MOST_CELLS, NODES};

/// A cell's sums are padded to whole vectors of this length.
const LANES: usize = 4;

/// Whether the data are long enough for grids, and narrow enough.
pub(crate) fn pays(census: &Census, encoding: &Encoding, classes: usize) -> bool {
    let outcomes = 0..encoding.block_of.len();
    let continuous = outcomes.filter(|&outcome| encoding.encoder(outcome).basis.is_some());
    census.totals.rows >= LEAST_ROWS && continuous.count() * NODES * 2 * (classes + 1) <= MOST_CELLS
}

/// Its cells are the atoms, one for values beyond the basis, and the nodes.
pub(crate) struct Grid<'a> {
    encoder: &'a Encoder,
    terms: usize,
    first: f64,
    step: f64,
}

impl<'a> Grid<'a> {
    /// `None` for polynomials, which turn too fast near their bounds.
    pub fn new(encoder: &'a Encoder, terms: usize) -> Option<Self> {
        let basis = encoder.basis.as_ref()?;
        let [low, high] = basis.span(terms);
        let (first, last) = (low.max(encoder.range[0]), high.min(encoder.range[1]));
        (basis.family == Family::Hermite && last > first).then(|| Self {
            encoder,
            terms,
            first,
            step: (last - first) / (NODES - 2) as f64,
        })
    }

    /// Room for `width` sums per cell, a column per cell.
    pub fn zeros(&self, width: usize) -> Matrix {
        Matrix::zeros(
            width.next_multiple_of(LANES),
            self.encoder.atoms.len() + 1 + NODES,
        )
    }

    /// Shares column `i` of `amounts` between the two nodes around `values[i]`.
    pub fn deposit(&self, sums: &mut Matrix, values: &[f64], amounts: &Matrix) {
        vectorised(
            #[inline(always)]
            || match sums.rows {
                // Two and three classes, with a width that the compiler knows.
                8 => self.deposit_rows(8, &mut sums.data, values, &amounts.data),
                width => self.deposit_rows(width, &mut sums.data, values, &amounts.data),
            },
        );
    }

    #[inline(always)]
    fn deposit_rows(&self, width: usize, sums: &mut [f64], values: &[f64], amounts: &[f64]) {
        let (atoms, first, density) = (&self.encoder.atoms[..], self.first, 1.0 / self.step);
        for (&value, amounts) in values.iter().zip(amounts.chunks_exact(width)) {
            let position = (value - first) * density;
            let (cell, share) = match atoms.iter().position(|&atom| atom == value) {
                Some(atom) => (atom, 0.0),
                None if position >= 0.0 && position < (NODES - 1) as f64 => {
                    let node = position as i32;
                    (atoms.len() + 1 + node as usize, position - f64::from(node))
                }
                None if value.is_nan() => continue,
                None => (atoms.len(), 0.0),
            };
            let (below, above) = sums[cell * width..][..2 * width].split_at_mut(width);
            add_lanes(below, 1.0 - share, amounts);
            add_lanes(above, share, amounts);
        }
    }

    /// `Encoder::targets`, with a row per cell.
    pub fn targets(&self) -> Matrix {
        let atoms = self.encoder.atoms.len();
        let node = |at: usize| self.first + at as f64 * self.step;
        let nodes: Vec<f64> = (0..NODES).map(node).collect();
        let mut functions = Matrix::zeros(NODES, self.terms);
        if let Some(basis) = &self.encoder.basis {
            basis.fill_weighted(&nodes, &mut functions.data);
        }
        let mut targets = Matrix::zeros(atoms + 1 + NODES, 1 + atoms + self.terms);
        targets.col_mut(0).fill(1.0);
        (0..atoms).for_each(|atom| targets[(atom, 1 + atom)] = 1.0);
        for k in 0..self.terms {
            targets.col_mut(1 + atoms + k)[atoms + 1..].copy_from_slice(functions.col(k));
        }
        targets
    }
}

#[inline(always)]
fn add_lanes(sums: &mut [f64], factor: f64, amounts: &[f64]) {
    for (sums, amounts) in rows_of_mut::<LANES>(sums).iter_mut().zip(rows_of(amounts)) {
        lane_add(sums, factor, amounts);
    }
}

/// The rows of `first` and `second` as columns, one above the other, for `deposit`.
pub(crate) fn amounts(first: &Matrix, second: &Matrix) -> Matrix {
    let (rows, width) = (
        first.rows,
        (first.cols + second.cols).next_multiple_of(LANES),
    );
    let mut amounts = Matrix::zeros(width, rows);
    let padding = vec![0.0; rows];
    let mut columns = first.data.chunks(rows).chain(second.data.chunks(rows));
    for start in (0..width).step_by(LANES) {
        let [a, b, c, d] = [(); LANES].map(|()| columns.next().unwrap_or(&padding));
        let entries = a.iter().zip(b).zip(c).zip(d);
        for (row, (((a, b), c), d)) in amounts.data.chunks_exact_mut(width).zip(entries) {
            row[start..start + LANES].copy_from_slice(&[*a, *b, *c, *d]);
        }
    }
    amounts
}
