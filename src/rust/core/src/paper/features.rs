//! The transformations of (2.2): indicators of categories, or `phi_k(y) rho(y)`.

use crate::basis::{Basis, Family, Purpose};
use crate::error::{Error, Result};
use crate::estimates::small_sample_factor;
use crate::marginal::Census;
use crate::matrix::Matrix;
use crate::rows::source::{Pass, Source};
use crate::rows::table::Table;
use crate::runtime::Runtime;
use crate::spectral::algebra::kernels::{rows_scaled, scale_rows};
use crate::spectral::chunk::{sum_chunks, Chunk};
use crate::spectral::series::terms::TermLimits;
use crate::spectral::Settings;
use crate::tuning::spectral::paper_features::BASIS_SIZE;
use serde::{Deserialize, Serialize};

/// One way of the array: an outcome, read `lead` periods after the row.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Way {
    pub outcome: usize,
    lead: isize,
    /// `None` for a categorical outcome.
    pub basis: Option<Basis>,
    /// The paper's kappa.
    pub size: usize,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Features {
    pub ways: Vec<Way>,
    pub chain: bool,
}

/// The features of a chunk's rows. In a chain, a row is the middle of three periods.
pub(super) struct Rows {
    /// One for a row that has all its values, and otherwise zero.
    pub complete: Vec<f64>,
    /// How many observations each row stands for.
    pub counts: Vec<f64>,
    /// Per way, a column per function; zero in rows that are not complete.
    pub values: Vec<Matrix>,
    sizes: Vec<usize>,
}

impl Features {
    pub fn new(
        source: &impl Source,
        census: &Census,
        settings: &Settings,
        runtime: &Runtime,
    ) -> Result<Self> {
        let (schema, chain) = (&census.schema, census.schema.sequential);
        let marginal = |outcome: usize| &census.marginals[schema.block_of[outcome]];
        let outcomes = 0..schema.block_of.len();
        let pass = ScalePass {
            ranges: (outcomes.clone().map(|at| marginal(at).spread.ends())).collect(),
        };
        let scales = pass.means_and_deviations(source, runtime)?;
        let way = |outcome: usize, lead: isize| {
            let (own, block) = (marginal(outcome), &schema.blocks[schema.block_of[outcome]]);
            let place = || {
                let (support, family) = ([block.lower, block.upper], settings.basis);
                let mut basis = Basis::new(&own.spread, support, family, false, Purpose::Density);
                match (basis.family, settings.standardize) {
                    (_, false) => {}
                    (Family::Hermite, true) => [basis.centre, basis.scale] = scales[outcome],
                    _ => basis = Basis::new(&own.spread, support, family, true, Purpose::Density),
                }
                basis
            };
            let basis = (!own.is_categorical()).then(place);
            let size = match &basis {
                Some(basis) => {
                    let size = settings.basis_size.unwrap_or(BASIS_SIZE);
                    TermLimits::exactly(size).require_reach(basis, own.spread.quantile(0.5))?;
                    size
                }
                None => own.atoms.len(),
            };
            Ok(Way {
                outcome,
                lead,
                basis,
                size,
            })
        };
        let ways: Result<Vec<Way>> = match chain {
            true => (-1..=1).map(|lead| way(0, lead)).collect(),
            false => outcomes.map(|outcome| way(outcome, 0)).collect(),
        };
        Ok(Self { ways: ways?, chain })
    }

    pub fn sizes(&self) -> Vec<usize> {
        self.ways.iter().map(|way| way.size).collect()
    }

    /// The way that holds each outcome's own distribution: in a chain, the middle one.
    pub fn own_ways(&self) -> Vec<usize> {
        let ways = 0..self.ways.len();
        ways.filter(|&at| self.ways[at].lead == 0).collect()
    }

    /// The first `lengths[i]` functions of way `i`, which are at least its kappa.
    pub fn read(&self, chunk: &Chunk, lengths: &[usize]) -> Rows {
        let column = |way: &Way| chunk.values(way.outcome, way.lead);
        let columns: Vec<Vec<f64>> = self.ways.iter().map(column).collect();
        let has_all = |row: usize| f64::from(columns.iter().all(|own| !own[row].is_nan()));
        let complete: Vec<f64> = (0..chunk.len()).map(has_all).collect();
        let transform = |at: usize| {
            let (column, mut values) = (&columns[at], Matrix::zeros(chunk.len(), lengths[at]));
            match &self.ways[at].basis {
                Some(basis) => basis.fill_weighted(column, &mut values.data),
                None => (0..column.len())
                    .filter(|&row| !column[row].is_nan())
                    .for_each(|row| values[(row, column[row] as usize)] = 1.0),
            }
            rows_scaled(&values, &complete)
        };
        let mut counts = chunk.weights();
        scale_rows(&mut counts, &complete);
        Rows {
            values: (0..self.ways.len()).map(transform).collect(),
            sizes: self.sizes(),
            counts,
            complete,
        }
    }
}

impl Rows {
    /// The paper's `phi^Q`: every product of the ways' first kappa functions, with the
    /// first way's running fastest. No way at all gives a column of ones.
    pub fn khatri_rao(&self, ways: &[usize]) -> Matrix {
        let mut products = Matrix::from_fn(self.complete.len(), 1, |row, _| self.complete[row]);
        for &way in ways {
            let times = |k: usize| rows_scaled(&products, self.values[way].col(k)).data;
            products = Matrix {
                data: (0..self.sizes[way]).flat_map(times).collect(),
                cols: products.cols * self.sizes[way],
                ..products
            };
        }
        products
    }
}

/// Sums each outcome's first powers, and the rows that answer some outcomes but not all.
#[derive(Serialize, Deserialize)]
pub struct ScalePass {
    /// Values are summed as shares of these ranges, so that no square overflows.
    ranges: Vec<[f64; 2]>,
}

impl ScalePass {
    fn unit(&self, outcome: usize) -> (f64, f64) {
        let [low, high] = self.ranges[outcome];
        (
            low / 2.0 + high / 2.0,
            if high > low { high - low } else { 1.0 },
        )
    }

    fn means_and_deviations(
        &self,
        source: &impl Source,
        runtime: &Runtime,
    ) -> Result<Vec<[f64; 2]>> {
        let (sums, partial) = source.reduce(self, runtime)?;
        if partial > 0.0 {
            return Err(Error::Input(
                "The paper's estimator does not cover missing values. Use `method = \"refined\"` \
                 or `method = \"spectral\"`, or keep only the complete rows."
                    .into(),
            ));
        }
        let describe = |outcome: usize| {
            let ((origin, unit), count) = (self.unit(outcome), sums[(0, outcome)]);
            let mean = sums[(1, outcome)] / count;
            let variance = (sums[(2, outcome)] / count - mean * mean) * small_sample_factor(count);
            [
                origin + unit * mean,
                unit * variance.max(f64::EPSILON).sqrt(),
            ]
        };
        Ok((0..self.ranges.len()).map(describe).collect())
    }
}

impl Pass for ScalePass {
    const NAME: &'static str = "paper_scales";
    type Output = (Matrix, f64);

    fn run(&self, table: &Table, runtime: &Runtime) -> Result<Self::Output> {
        let outcomes = self.ranges.len();
        let zero = (Matrix::zeros(3, outcomes), 0.0);
        sum_chunks(table, runtime, &zero, &|(sums, partial), chunk| {
            let (counts, mut answers) = (chunk.weights(), vec![0; chunk.len()]);
            for outcome in 0..outcomes {
                let ((origin, unit), values) = (self.unit(outcome), chunk.values(outcome, 0));
                for row in (0..chunk.len()).filter(|&row| !values[row].is_nan()) {
                    let value = (values[row] - origin) / unit;
                    answers[row] += 1;
                    for (power, term) in [1.0, value, value * value].into_iter().enumerate() {
                        sums[(power, outcome)] += counts[row] * term;
                    }
                }
            }
            let some = |row: &usize| (1..outcomes).contains(&answers[*row]);
            *partial += (0..chunk.len())
                .filter(some)
                .map(|row| counts[row])
                .sum::<f64>();
        })
    }
}
