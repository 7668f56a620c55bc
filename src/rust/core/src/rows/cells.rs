//! Rows as cell codes, with equal units collapsed.

use super::table::segments;
use crate::error::Result;
use crate::estep::rowwise::Row;
use crate::runtime::{Merge, Runtime};
use crate::tuning::rows::cells::{
    FIRST_QUOTA, HASHED_STEP, LONGEST_GAP, PIECE, PROBE, ROWS_PER_JOB,
};
use crate::tuning::rows::source::FEW_VALUES;
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// One step of a hash.
#[inline(always)]
pub(crate) fn mix(state: u64, word: u64) -> u64 {
    (state.rotate_left(23) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Cells {
    pub width: usize,
    /// Columns of the model matrix; zero without covariates.
    pub terms: usize,
    /// Row after row.
    pub codes: Vec<u16>,
    /// One per row, or empty for weights of one. `scale` multiplies them.
    pub weights: Vec<f64>,
    pub scale: f64,
    pub design: Vec<f64>,
    /// Row after row, `depth` numbers that a `Row` reads. Most models need none.
    pub values: Vec<f64>,
    pub depth: usize,
    /// As in `Table`; empty where each row is a unit.
    pub starts: Vec<usize>,
}

impl Cells {
    pub fn rows(&self) -> usize {
        self.codes.len() / self.width
    }

    pub fn units(&self) -> usize {
        self.starts.len().checked_sub(1).unwrap_or(self.rows())
    }

    #[inline(always)]
    pub fn unit(&self, index: usize) -> Range<usize> {
        if self.starts.is_empty() {
            index..index + 1
        } else {
            self.starts[index]..self.starts[index + 1]
        }
    }

    #[inline(always)]
    pub fn codes_of(&self, rows: Range<usize>) -> &[u16] {
        &self.codes[rows.start * self.width..rows.end * self.width]
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[u16] {
        self.codes_of(row..row + 1)
    }

    #[inline(always)]
    pub fn values_of(&self, rows: Range<usize>) -> &[f64] {
        &self.values[rows.start * self.depth..rows.end * self.depth]
    }

    #[inline(always)]
    pub fn valued(&self, row: usize) -> Row<'_> {
        Row::new(self.values_of(row..row + 1))
    }

    /// The rows' covariates and values, which are standardised.
    fn numbers(&self, rows: Range<usize>) -> impl Iterator<Item = &f64> {
        (self.covariates(rows.clone()).iter()).chain(self.values_of(rows))
    }

    /// Their bits, under which NaN equals itself.
    fn bits(&self, rows: Range<usize>) -> impl Iterator<Item = u64> + '_ {
        self.numbers(rows).map(|number| number.to_bits())
    }

    /// The model matrix's rows, or one intercept without covariates.
    #[inline(always)]
    pub fn covariates(&self, rows: Range<usize>) -> &[f64] {
        match self.terms {
            0 => &[1.0],
            terms => &self.design[rows.start * terms..rows.end * terms],
        }
    }

    /// The weight before `scale`.
    #[inline(always)]
    pub fn weight(&self, row: usize) -> f64 {
        self.weights.get(row).copied().unwrap_or(1.0)
    }

    pub fn total_weight(&self) -> f64 {
        self.scale
            * if self.weights.is_empty() {
                self.rows() as f64
            } else {
                self.weights.iter().sum()
            }
    }

    /// Runs of units with about `rows` rows each.
    pub fn jobs(&self, rows: usize) -> Vec<Range<usize>> {
        segments(
            self.units(),
            (rows as f64 * self.units() as f64 / self.rows().max(1) as f64) as usize,
            |_| false,
        )
    }

    fn emptied(&self) -> Self {
        let starts = if self.starts.is_empty() {
            Vec::new()
        } else {
            vec![0]
        };
        Self {
            width: self.width,
            terms: self.terms,
            depth: self.depth,
            scale: self.scale,
            starts,
            ..Self::default()
        }
    }

    fn push(&mut self, from: &Self, rows: Range<usize>, weight: f64) {
        self.codes.extend_from_slice(from.codes_of(rows.clone()));
        self.design
            .extend_from_slice(&from.design[rows.start * from.terms..rows.end * from.terms]);
        self.values.extend_from_slice(from.values_of(rows.clone()));
        self.weights.extend(rows.map(|_| weight));
        if !self.starts.is_empty() {
            self.starts.push(self.weights.len());
        }
    }

    /// It orders the units, and so decides the drawn starts. So it must not see the last bits of
    /// the numbers, which change with the unit of measurement and with the order of a sum.
    fn hash(&self, rows: Range<usize>, salt: u64) -> u64 {
        let codes = self
            .codes_of(rows.clone())
            .iter()
            .map(|&code| u64::from(code));
        // Adding zero turns -0 into 0.
        let round = |own: &f64| (own / HASHED_STEP).round() * HASHED_STEP + 0.0;
        let rounded = self.numbers(rows).map(|own| round(own).to_bits());
        let state = codes.chain(rounded).fold(mix(salt, 1), mix);
        mix(state ^ (state >> 29), 1)
    }

    /// Pools equal units where that pays, in an order that ignores the rows' own.
    pub fn collapsed(self, runtime: &Runtime) -> Result<Self> {
        let units = self.units();
        if units <= ROWS_PER_JOB {
            return Ok(self.pooled(0..units));
        }
        let probe = || self.pooled((0..units).step_by(units / PROBE).take(PROBE));
        if self.codes.len() > FEW_VALUES && probe().units() > PROBE * 9 / 10 {
            return Ok(self);
        }
        let runs = self.jobs(ROWS_PER_JOB);
        let pooled = runtime.sum(runs.len(), |job| Ok(self.pooled(runs[job].clone())))?;
        Ok(pooled.pooled(0..pooled.units()))
    }

    fn pooled(&self, units: impl Iterator<Item = usize>) -> Self {
        let weighted = units.filter(|&unit| {
            !self.unit(unit).is_empty() && self.weight(self.unit(unit).start) > 0.0
        });
        let mut keyed: Vec<(u64, usize)> = weighted
            .map(|unit| (self.hash(self.unit(unit), 0), unit))
            .collect();
        keyed.sort_unstable();
        let is_same = |a: usize, b: usize| {
            self.codes_of(self.unit(a)) == self.codes_of(self.unit(b))
                && self.bits(self.unit(a)).eq(self.bits(self.unit(b)))
        };
        let mut pooled = self.emptied();
        for equal in keyed.chunk_by(|a, b| a.0 == b.0 && is_same(a.1, b.1)) {
            let weight = equal
                .iter()
                .map(|&(_, unit)| self.weight(self.unit(unit).start))
                .sum();
            pooled.push(self, self.unit(equal[0].1), weight);
        }
        pooled
    }

    /// As `thinned`, for rows that may not have been pooled. Equal rows share one
    /// fate, so a sample drawn at once would be lumpy. A larger one is pooled first.
    pub fn sampled(&self, quota: f64, runtime: &Runtime) -> Result<Self> {
        if quota < 2.0 * FIRST_QUOTA {
            return self.thinned(quota, runtime);
        }
        let larger = self.thinned(FIRST_QUOTA, runtime)?;
        larger
            .pooled(0..larger.units())
            .thinned(quota / FIRST_QUOTA, runtime)
    }

    /// Keeps about one row per `quota` of scaled weight, chosen by hash so that
    /// row order does not matter. A kept row then weighs one.
    pub fn thinned(&self, quota: f64, runtime: &Runtime) -> Result<Self> {
        // A pattern must not meet the same fate in every part of the data.
        let salt = self.codes.iter().map(|&code| u64::from(code)).sum();
        let runs = self.jobs(ROWS_PER_JOB);
        runtime.sum(runs.len(), |job| {
            Ok(self.thinned_units(runs[job].clone(), quota, salt))
        })
    }

    fn thinned_units(&self, units: Range<usize>, quota: f64, salt: u64) -> Self {
        let mut thinned = Self {
            scale: 1.0,
            ..self.emptied()
        };
        for unit in units.map(|index| self.unit(index)) {
            for start in unit.clone().step_by(PIECE) {
                let piece = start..(start + PIECE).min(unit.end);
                let weight = self.scale * self.weight(start) / quota;
                // Equal pieces of one long series must not all share one fate.
                let hash = self.hash(piece.clone(), salt + (start - unit.start) as u64);
                if ((hash >> 11) as f64) < weight * (1u64 << 53) as f64 {
                    thinned.push(self, piece, weight.max(1.0));
                }
            }
        }
        thinned
    }

    /// The sequences without the far ends of their long gaps; `None` if they have none.
    pub fn with_short_gaps(&self, is_answered: impl Fn(&[u16]) -> bool) -> Option<Self> {
        let kept = |unit: usize| {
            let (mut gap, is_answered) = (0, &is_answered);
            self.unit(unit).filter(move |&row| {
                gap = usize::from(!is_answered(self.row(row))) * (gap + 1);
                gap <= LONGEST_GAP
            })
        };
        if (0..self.units()).flat_map(kept).count() == self.rows() {
            return None;
        }
        let (mut shortened, mut starts) = (self.emptied(), vec![0]);
        for unit in 0..self.units() {
            kept(unit).for_each(|row| shortened.push(self, row..row + 1, self.weight(row)));
            starts.push(shortened.rows());
        }
        Some(Self {
            starts,
            ..shortened
        })
    }

    /// The rows under other codes, without covariates or values.
    pub fn recoded(&self, code: impl Fn(usize, u16) -> u16) -> Self {
        let rows = self.codes.chunks(self.width);
        let codes = rows.flat_map(|row| {
            row.iter()
                .enumerate()
                .map(|(column, &old)| code(column, old))
        });
        Self {
            codes: codes.collect(),
            terms: 0,
            design: Vec::new(),
            depth: 0,
            values: Vec::new(),
            weights: self.weights.clone(),
            starts: self.starts.clone(),
            ..*self
        }
    }
}

/// Appends the later rows.
impl Merge for Cells {
    fn merge(&mut self, later: Self) {
        let (rows, later_rows) = (self.rows(), later.rows());
        self.weights.resize(rows, 1.0);
        self.starts
            .extend(later.starts.iter().skip(1).map(|start| start + rows));
        self.codes.extend(later.codes);
        self.weights.extend(later.weights);
        self.weights.resize(rows + later_rows, 1.0);
        self.design.extend(later.design);
        self.values.extend(later.values);
    }
}
