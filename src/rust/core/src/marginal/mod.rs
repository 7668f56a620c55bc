//! A first look at each outcome on its own, which both estimators build on.

pub(crate) mod irregular;
mod rounding;
mod sketch;

pub use rounding::{Resolution, Rounding};
pub use sketch::{Pieces, Sketch};

use crate::error::Result;
use crate::matrix::decreasing_order;
use crate::memory::require_memory;
use crate::rows::source::{Pass, Source};
use crate::rows::table::{Block, Schema, Table};
use crate::runtime::{Merge, Runtime};
use serde::{Deserialize, Serialize};

/// The pooled distribution of one block.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Marginal {
    /// Values with a probability of their own, increasing. A categorical block
    /// has its categories here, counted from zero.
    pub atoms: Vec<f64>,
    /// The weight on each atom.
    pub masses: Vec<f64>,
    /// The other values. Empty for a categorical block.
    pub spread: Sketch,
    /// Values outside this range are wild, and count as missing.
    pub fences: [f64; 2],
    /// The spacing of rounded values; zero where they are not on a lattice.
    pub step: f64,
    #[serde(default)]
    pub resolution: Resolution,
}

impl Marginal {
    #[inline(always)]
    pub fn is_categorical(&self) -> bool {
        self.spread.values.is_empty()
    }

    /// Whether `value` is neither missing nor wild.
    #[inline(always)]
    pub fn admits(&self, value: f64) -> bool {
        value >= self.fences[0] && value <= self.fences[1]
    }

    /// The position of an admitted `value` among the atoms.
    #[inline(always)]
    pub fn atom(&self, value: f64) -> Option<usize> {
        if self.is_categorical() {
            return Some(value as usize);
        }
        self.atoms.iter().position(|&atom| atom == value)
    }

    /// Whether `value` is one of those that a density describes.
    #[inline(always)]
    pub fn is_spread(&self, value: f64) -> bool {
        self.admits(value) && self.atom(value).is_none()
    }

    /// What turns a log-density into the log of a whole number's probability.
    #[inline(always)]
    pub fn log_width(&self) -> f64 {
        match self.resolution {
            Resolution::Whole if self.step > 1.0 => self.step.ln(),
            _ => 0.0,
        }
    }

    /// A number that units, category codes and row order do not change.
    fn signature(&self) -> f64 {
        let total = self.masses.iter().sum::<f64>() + self.spread.total();
        let mut squares: Vec<f64> = self
            .masses
            .iter()
            .map(|mass| (mass / total).powi(2))
            .collect();
        squares.sort_by(f64::total_cmp);
        let concentration: f64 = squares.iter().sum();
        if self.is_categorical() {
            return concentration;
        }
        let width = |tail: f64| self.spread.quantile(1.0 - tail) - self.spread.quantile(tail);
        concentration + width(0.2371) / width(0.0371).max(f64::MIN_POSITIVE)
    }
}

/// What one reading of the data shows.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Census {
    pub schema: Schema,
    pub totals: Totals,
    /// One per block.
    pub marginals: Vec<Marginal>,
}

/// Sums over the rows that answer at least one outcome.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Totals {
    pub rows: f64,
    pub weight: f64,
    pub squared_weight: f64,
    /// Sequences, or else rows; with frequency weights, their weight.
    pub units: f64,
    /// Whether there are weights at all.
    pub weighted: bool,
}

impl Census {
    pub fn take(source: &impl Source, schema: Schema, runtime: &Runtime) -> Result<Self> {
        runtime.stage("reading the outcomes");
        let exact = source.is_small_in_parts(schema.block_of.len());
        let pass = SketchPass { schema, exact };
        let (totals, pieces) = source.reduce(&pass, runtime)?;
        Ok(Self::from_sketches(pass.schema, totals, pieces))
    }

    pub fn from_sketches(schema: Schema, totals: Totals, columns: Vec<Pieces>) -> Self {
        let mut by_block = vec![Vec::new(); schema.blocks.len()];
        for (pieces, &block) in columns.into_iter().zip(&schema.block_of) {
            by_block[block].push(pieces.finish());
        }
        let pool = |mut own: Vec<Sketch>| match own.len() {
            1 => own.remove(0),
            _ => Sketch::union(&own),
        };
        let describe = |(sketch, block): (Sketch, &Block)| match block.categories {
            0 => irregular::separate(sketch),
            count => categorical(&sketch, count),
        };
        let marginals = by_block
            .into_iter()
            .map(pool)
            .zip(&schema.blocks)
            .map(describe)
            .collect();
        Self {
            schema,
            totals,
            marginals,
        }
    }

    /// A copy that can still bin values, and is cheap to send to a worker.
    pub fn without_sketches(&self) -> Self {
        let slim = |own: &Marginal| Marginal {
            spread: own.spread.filter(|at| at == 0),
            atoms: own.atoms.clone(),
            masses: own.masses.clone(),
            ..*own
        };
        Self {
            schema: self.schema.clone(),
            totals: self.totals.clone(),
            marginals: self.marginals.iter().map(slim).collect(),
        }
    }

    pub fn rounding(&self, block: usize) -> Rounding<'_> {
        Rounding::new(&self.marginals[block], &self.schema.blocks[block])
    }

    /// The number of observations: rows, or the sum of frequency weights.
    pub fn size(&self) -> f64 {
        if self.schema.frequency {
            self.totals.weight
        } else {
            self.totals.rows
        }
    }

    /// The size of an unweighted sample as precise as this one (Kish).
    pub fn effective_size(&self) -> f64 {
        if self.schema.frequency {
            self.totals.weight
        } else {
            self.totals.weight.powi(2) / self.totals.squared_weight
        }
    }

    /// The outcomes in an order that depends on their values, not their position.
    pub fn canonical_order(&self) -> Vec<usize> {
        let rounded = |marginal: &Marginal| (marginal.signature() * 1e9).round();
        let of_block: Vec<f64> = self.marginals.iter().map(rounded).collect();
        decreasing_order(
            &self
                .schema
                .block_of
                .iter()
                .map(|&b| of_block[b])
                .collect::<Vec<_>>(),
        )
    }
}

fn categorical(sketch: &Sketch, count: usize) -> Marginal {
    let mut masses = vec![0.0; count];
    for (&category, &weight) in sketch.values.iter().zip(&sketch.weights) {
        masses[category as usize] = weight;
    }
    Marginal {
        atoms: (0..count).map(|category| category as f64).collect(),
        masses,
        spread: Sketch::default(),
        fences: [0.0, count as f64 - 1.0],
        step: 0.0,
        resolution: Resolution::Continuous,
    }
}

#[derive(Serialize, Deserialize)]
pub struct SketchPass {
    schema: Schema,
    /// Whether to count every distinct value.
    exact: bool,
}

impl Pass for SketchPass {
    const NAME: &'static str = "sketch";
    type Output = (Totals, Vec<Pieces>);

    fn run(&self, table: &Table, runtime: &Runtime) -> Result<Self::Output> {
        let schema = &self.schema;
        require_memory(4.0 * table.rows() as f64, "sorting an outcome")?;
        let pieces = sketch::of_columns(table, schema, self.exact, runtime)?;
        Ok((Totals::of(table, schema.frequency), pieces))
    }
}

impl Totals {
    pub fn of(table: &Table, frequency: bool) -> Self {
        let mut totals = Self {
            weighted: table.weights.is_some(),
            ..Self::default()
        };
        for unit in (0..table.units()).map(|index| table.unit(index)) {
            let rows = unit.clone().filter(|&row| table.is_answered(row)).count() as f64;
            if rows > 0.0 && table.weight(unit.start) > 0.0 {
                let weight = table.weight(unit.start);
                totals.rows += rows;
                totals.weight += rows * weight;
                totals.squared_weight += rows * weight * weight;
                totals.units += if frequency { weight } else { 1.0 };
            }
        }
        totals
    }
}

impl Merge for Totals {
    fn merge(&mut self, later: Self) {
        self.rows += later.rows;
        self.weight += later.weight;
        self.squared_weight += later.squared_weight;
        self.units += later.units;
        self.weighted |= later.weighted;
    }
}
