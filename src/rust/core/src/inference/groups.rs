//! The variance of a weighted sum whose terms are independent between groups.

use crate::estimates::small_sample_factor;
use crate::matrix::Matrix;
use crate::rows::table::Table;
use crate::sampling::{DesignSums, Place, Squares};
use crate::tuning::inference::groups::FEWEST_UNITS;

#[derive(Clone, Copy)]
pub struct Group<'a> {
    label: (usize, usize),
    /// How many independent groups a frequency weight makes of this one.
    pub copies: f64,
    place: Option<Place<'a>>,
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

    pub fn of(&self, unit: usize, row: usize) -> Group<'a> {
        match self.table.cluster {
            Some(labels) => Group {
                label: (labels[row] as usize, 0),
                copies: 1.0,
                place: self.table.place(row),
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
                    place: None,
                }
            }
        }
    }

    /// The groups whose variance standardises a test's moments. A survey has too few
    /// clusters for that, so its rows serve, and the test's law allows for the design.
    pub fn standardising(&self, unit: usize, row: usize) -> Group<'a> {
        match self.table.sampling {
            Some(_) => Group {
                label: (unit, row),
                copies: 1.0,
                place: None,
            },
            None => self.of(unit, row),
        }
    }
}

/// Sums the outer products of the groups' totals, or the form that a survey's design gives
/// them. A group's terms must be adjacent.
pub struct GroupSums {
    open: Option<(usize, usize)>,
    squares: Squares,
    designed: Option<DesignSums>,
    groups: f64,
}

impl GroupSums {
    pub fn new(size: usize) -> Self {
        Self {
            open: None,
            squares: Squares::new(size),
            designed: None,
            groups: 0.0,
        }
    }

    pub fn add(&mut self, group: Group, weight: f64, term: &[f64]) {
        if weight == 0.0 {
            return;
        }
        let is_new = self.open.replace(group.label) != Some(group.label);
        if is_new {
            self.groups += group.copies;
        }
        if let Some(place) = group.place {
            let begin = || DesignSums::new(term.len(), place);
            return (self.designed.get_or_insert_with(begin)).add(place, weight, term);
        }
        if is_new {
            self.squares.begin_total();
        }
        self.squares.add(weight / group.copies.sqrt(), term);
    }

    /// The sum of products, and the number of groups.
    pub fn finish(self) -> (Matrix, f64) {
        match self.designed {
            Some(sums) => (sums.products(self.groups), self.groups),
            None => (self.squares.finish(), self.groups),
        }
    }

    pub fn variance(self) -> Matrix {
        corrected(self.finish())
    }
}

/// Allows for the totals having been centred on their own mean.
pub fn corrected((products, groups): (Matrix, f64)) -> Matrix {
    products.scaled(small_sample_factor(groups))
}
