//! The variance of a weighted sum whose terms are independent between groups.

use crate::estimates::small_sample_factor;
use crate::matrix::{add_product, add_scaled, Matrix};
use crate::rows::table::Table;
use crate::tuning::inference::groups::{BUFFER, FEWEST_UNITS};

#[derive(Clone, Copy, PartialEq)]
pub struct Group {
    label: (usize, usize),
    /// How many independent groups a frequency weight makes of this one.
    pub copies: f64,
}

/// Groups are clusters, or else units, or else stretches of a long series.
pub struct Grouping<'a> {
    table: &'a Table<'a>,
    frequency: bool,
    stretch: usize,
}

impl<'a> Grouping<'a> {
    /// Terms that are `martingale` differences need no stretches longer than a period.
    pub fn new(table: &'a Table<'a>, frequency: bool, martingale: bool) -> Self {
        let stretch = match table.units() {
            FEWEST_UNITS.. => usize::MAX,
            _ if martingale => 1,
            _ => (table.rows() as f64).sqrt().ceil() as usize,
        };
        Self {
            table,
            frequency,
            stretch,
        }
    }

    pub fn of(&self, unit: usize, row: usize) -> Group {
        match self.table.cluster {
            Some(labels) => Group {
                label: (labels[row] as usize, 0),
                copies: 1.0,
            },
            None => {
                let copies = if self.frequency {
                    self.table.weight(row)
                } else {
                    1.0
                };
                Group {
                    label: (unit, row / self.stretch.max(1)),
                    copies,
                }
            }
        }
    }
}

/// Sums the outer products of the groups' totals. A group's terms must be adjacent.
pub struct GroupSums {
    open: Option<Group>,
    buffer: Matrix,
    filled: usize,
    products: Matrix,
    groups: f64,
}

impl GroupSums {
    pub fn new(size: usize) -> Self {
        Self {
            open: None,
            buffer: Matrix::zeros(size, BUFFER),
            filled: 0,
            products: Matrix::zeros(size, size),
            groups: 0.0,
        }
    }

    pub fn add(&mut self, group: Group, weight: f64, term: &[f64]) {
        if weight == 0.0 {
            return;
        }
        if self.open != Some(group) {
            if self.filled == BUFFER {
                self.flush();
            }
            self.open = Some(group);
            self.filled += 1;
            self.groups += group.copies;
        }
        add_scaled(
            self.buffer.col_mut(self.filled - 1),
            weight / group.copies.sqrt(),
            term,
        );
    }

    fn flush(&mut self) {
        let totals = self.buffer.view().subcols(0, self.filled);
        add_product(self.products.view_mut(), totals, totals.transpose());
        self.buffer.data.fill(0.0);
        self.filled = 0;
    }

    /// The sum of products, and the number of groups.
    pub fn finish(mut self) -> (Matrix, f64) {
        self.flush();
        (self.products, self.groups)
    }

    pub fn variance(self) -> Matrix {
        corrected(self.finish())
    }
}

/// Allows for the totals having been centred on their own mean.
pub fn corrected((products, groups): (Matrix, f64)) -> Matrix {
    products.scaled(small_sample_factor(groups))
}
