//! The reading of the data that sums every outcome's targets under the class weights.

use super::algebra::kernels::{rows_scaled, squared};
use super::chunk::{sum_chunks, Chunk};
use super::inference::ratio::RatioSums;
use super::series::grid::{amounts, Grid};
use super::views::class_weights::{ClassWeights, Role};
use crate::error::Result;
use crate::matrix::{product, Matrix};
use crate::memory::require_memory;
use crate::rows::source::Pass;
use crate::rows::table::Table;
use crate::runtime::Runtime;
use serde::{Deserialize, Serialize};
use std::cell::OnceCell;

#[derive(Serialize, Deserialize)]
pub struct RatioPass {
    pub(super) class_weights: ClassWeights,
    /// The basis functions of each block.
    pub(super) terms: Vec<usize>,
    pub(super) frequency: bool,
    pub(super) gridded: bool,
}

impl Pass for RatioPass {
    const NAME: &'static str = "spectral_ratios";
    /// One per outcome, then one per profile.
    type Output = Vec<RatioSums>;

    fn run(&self, table: &Table, runtime: &Runtime) -> Result<Self::Output> {
        let (encoding, classes) = (&self.class_weights.encoding, self.class_weights.classes());
        let blocks = || {
            encoding
                .block_of
                .iter()
                .map(|&b| (&encoding.encoders[b], self.terms[b]))
        };
        let functions: usize = blocks()
            .map(|(encoder, terms)| encoder.atoms.len() + terms)
            .sum();
        require_memory(8.0 * (functions * (classes + 1)) as f64, "the class means")?;
        let grids: Vec<Option<Grid>> = blocks()
            .map(|(encoder, terms)| Grid::new(encoder, terms).filter(|_| self.gridded))
            .collect();
        let outcomes = blocks().map(|(encoder, terms)| {
            RatioSums::zeros(encoder.atoms.len() + terms, classes, terms > 0)
        });
        let profiles = self.class_weights.profile_roles().into_iter();
        let profiles = profiles.map(|_| RatioSums::zeros(classes - 1, classes, true));
        let cells = |grid: &Option<Grid>| {
            grid.as_ref()
                .map_or(Matrix::default(), |grid| grid.zeros(2 * (classes + 1)))
        };
        let zero = (
            outcomes.chain(profiles).collect(),
            grids.iter().map(cells).collect(),
        );
        let add = |(sums, cells): &mut (Vec<RatioSums>, Vec<Matrix>), chunk: &Chunk| {
            self.add_chunk(chunk, &grids, sums, cells)
        };
        let (mut sums, cells) = sum_chunks(table, runtime, &zero, &add)?;
        for ((sums, grid), cells) in sums.iter_mut().zip(&grids).zip(cells) {
            if let Some(grid) = grid {
                let targets = grid.targets();
                let [first, second] =
                    [0, classes + 1].map(|at| cells.view().subrows(at, classes + 1));
                sums.sums = product(targets.view().transpose(), first.transpose());
                sums.squares = product(squared(&targets).view().transpose(), second.transpose());
            }
        }
        Ok(sums)
    }
}

/// One role's class weights and their squares, times the rows' own weights.
struct Summands {
    first: Matrix,
    second: Matrix,
    for_grid: OnceCell<Matrix>,
}

impl RatioPass {
    fn add_chunk(
        &self,
        chunk: &Chunk,
        grids: &[Option<Grid>],
        sums: &mut [RatioSums],
        cells: &mut [Matrix],
    ) {
        let (class_weights, encoding) = (&self.class_weights, &self.class_weights.encoding);
        let (weights, own) = (class_weights.weigh(chunk), chunk.weights());
        let by_role: [OnceCell<Summands>; 6] = Default::default();
        let summands = |role: Role| {
            by_role[role.index()].get_or_init(|| {
                let first = rows_scaled(weights.of(role), &own);
                // A frequency weight counts rows, so it is not squared with them.
                let again = if self.frequency {
                    weights.of(role)
                } else {
                    &first
                };
                Summands {
                    second: rows_scaled(&first, &again.data),
                    first,
                    for_grid: OnceCell::new(),
                }
            })
        };
        for (outcome, &role) in class_weights.roles.iter().enumerate() {
            let (values, own) = (encoding.read(chunk, outcome, 0), summands(role));
            if let Some(grid) = &grids[outcome] {
                let amounts = own
                    .for_grid
                    .get_or_init(|| amounts(&own.first, &own.second));
                grid.deposit(&mut cells[outcome], &values, amounts);
            } else {
                let terms = self.terms[encoding.block_of[outcome]];
                let targets = encoding.encoder(outcome).targets(values, terms);
                sums[outcome].add(&targets, &own.first, &own.second);
            }
        }
        let profiles = weights
            .profiles()
            .into_iter()
            .zip(class_weights.profile_roles());
        for (sums, (targets, role)) in sums[class_weights.roles.len()..].iter_mut().zip(profiles) {
            sums.add(&targets, &summands(role).first, &summands(role).second);
        }
    }
}
