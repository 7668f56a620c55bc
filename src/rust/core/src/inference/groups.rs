//! The variance of a weighted sum whose terms are independent between groups.

use crate::estimates::small_sample_factor;
use crate::marginal::Totals;
use crate::matrix::Matrix;
use crate::rows::table::Table;
use crate::sampling::{DesignSums, Place, Squares};
use crate::tuning::inference::groups::{UNITS_FOR_TESTS, UNITS_FOR_VARIANCES};

#[derive(Clone, Copy)]
pub struct Group<'a> {
    label: (usize, usize),
    /// How many independent groups a frequency weight makes of this one.
    pub copies: f64,
    place: Option<Place<'a>>,
}

/// The answered periods after which a sequence is cut, so that its stretches serve as groups.
///
/// It is the sequences' mean length once they are `enough`, and it grows with their number
/// squared. So they are left whole where they are many, one alone has `enough` squared stretches,
/// and one sequence more never changes a variance abruptly.
fn stretch(totals: &Totals, frequency: bool, enough: f64) -> f64 {
    observations(totals, frequency) * totals.units / enough.powi(2)
}

fn observations(totals: &Totals, frequency: bool) -> f64 {
    match frequency {
        true => totals.weight,
        false => totals.rows,
    }
}

/// The stretch in a variance, which must outlast the dependence between periods.
pub fn variance_stretch(totals: &Totals, frequency: bool) -> usize {
    let least = observations(totals, frequency).sqrt();
    (stretch(totals, frequency, UNITS_FOR_VARIANCES).max(least)).ceil() as usize
}

/// Groups are clusters, or else units, or else stretches of long sequences.
pub struct Grouping<'a> {
    table: &'a Table<'a>,
    frequency: bool,
    /// Each row's stretch of its unit; empty where no unit is cut.
    stretches: Vec<usize>,
}

impl<'a> Grouping<'a> {
    /// For a table that is all of the data. The moments of a test are `martingale` differences
    /// under its hypothesis, so that their stretches may be as short as a period.
    pub fn new(table: &'a Table<'a>, frequency: bool, martingale: bool) -> Self {
        let totals = Totals::of(table, frequency);
        if !martingale {
            return Self::of_part(table, frequency, &totals);
        }
        let length = stretch(&totals, frequency, UNITS_FOR_TESTS).ceil();
        Self::cut(table, frequency, length as usize)
    }

    /// For a variance, from a table that is a part of data with these `totals`.
    pub fn of_part(table: &'a Table<'a>, frequency: bool, totals: &Totals) -> Self {
        Self::cut(table, frequency, variance_stretch(totals, frequency))
    }

    fn cut(table: &'a Table<'a>, frequency: bool, length: usize) -> Self {
        let (length, mut stretches) = (length.max(1), Vec::new());
        let units = (0..table.units()).map(|unit| table.unit(unit));
        if units.clone().any(|rows| rows.len() > length) {
            for rows in units {
                let mut answered = 0usize;
                for row in rows {
                    answered += usize::from(table.is_answered(row));
                    stretches.push(answered.saturating_sub(1) / length);
                }
            }
        }
        Self {
            table,
            frequency,
            stretches,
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
                    label: (unit, self.stretches.get(row).copied().unwrap_or(0)),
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
