//! A few wide cells per outcome, on which starts are compared and models checked.

use super::binning::Binning;
use super::cells::Cells;
use super::grid::Grid;
use crate::error::Result;
use crate::estep::counts::Counts;
use crate::estep::tabulated::Tabulated;
use crate::latent::Latent;
use crate::marginal::Marginal;
use crate::matrix::{arg_max, decreasing_order};
use crate::model::instance::Model;
use crate::model::specification::Specification;
use crate::runtime::Runtime;
use crate::tuning::climb::objective::LOWEST_PROBABILITY;

pub struct Coarsening {
    /// Per block, the coarse cell of each fine one, the missing cell included.
    pub maps: Vec<Vec<u16>>,
    /// Per block, how many coarse cells come before the ordered ones.
    pub unordered: Vec<usize>,
    block_of: Vec<usize>,
}

impl Coarsening {
    /// Cuts each density into at most `bins` cells. Categories are renumbered by
    /// size, so that their codes do not matter.
    pub fn new(binning: &Binning, bins: usize) -> Self {
        let map = |(marginal, grid): (&Marginal, &Grid)| {
            let mut map = vec![0; grid.atoms];
            for (rank, atom) in decreasing_order(&marginal.masses).into_iter().enumerate() {
                map[atom] = rank as u16;
            }
            let weights = grid.by_interval(&marginal.spread, &marginal.spread.weights);
            map.extend(
                group(&weights, bins)
                    .into_iter()
                    .map(|bin| bin + grid.atoms as u16),
            );
            map.push(map.iter().max().map_or(0, |last| last + 1));
            map
        };
        Self {
            maps: binning
                .census
                .marginals
                .iter()
                .zip(&binning.grids)
                .map(map)
                .collect(),
            unordered: binning.grids.iter().map(|grid| grid.atoms).collect(),
            block_of: binning.block_of(),
        }
    }

    pub fn spec(&self, latent: Latent, prior: f64) -> Specification {
        Specification::saturated(
            latent,
            self.block_of.clone(),
            self.maps.iter().map(|map| map[map.len() - 1] as usize),
            prior,
        )
    }

    /// The `grid` of a continuous block, with only the edges between its coarse cells.
    pub fn widened(&self, block: usize, grid: &Grid) -> Grid {
        let map = &self.maps[block][grid.atoms..];
        let is_kept = |&at: &usize| at == 0 || map[at] != map[at - 1];
        let kept = (0..grid.edges.len()).filter(is_kept);
        Grid {
            edges: kept.map(|at| grid.edges[at]).collect(),
            ..Grid::categorical(grid.atoms)
        }
    }

    /// About `budget` of the coarse rows that have an answer, unless `all` are few enough as they
    /// are. Long gaps are shortened, as their empty periods would crowd the answers out.
    pub fn sample(&self, all: &Cells, budget: f64, runtime: &Runtime) -> Result<Option<Cells>> {
        let is_answered = |codes: &[u16]| {
            let missing = self.block_of.iter().map(|&block| self.maps[block].last());
            (codes.iter().zip(missing)).any(|(code, missing)| Some(code) != missing)
        };
        let answered = (0..all.rows()).filter(|&row| is_answered(all.row(row)));
        let (rows, weight) = answered.fold((0.0, 0.0), |(rows, weight), row| {
            (rows + 1.0, weight + all.weight(row))
        });
        let shortened = all.with_short_gaps(is_answered);
        if rows <= 1.5 * budget {
            return Ok(shortened);
        }
        let few =
            (shortened.as_ref().unwrap_or(all)).thinned(all.scale * weight / budget, runtime)?;
        Ok(Some(few).filter(|kept| kept.rows() > 0).or(shortened))
    }

    pub fn recode(&self, fine: &Cells) -> Cells {
        fine.recoded(|column, code| self.maps[self.block_of[column]][code as usize])
    }

    /// As `recode`, but the rows keep their covariates and values.
    pub fn recode_whole(&self, fine: &Cells) -> Cells {
        Cells {
            codes: self.recode(fine).codes,
            ..fine.clone()
        }
    }

    /// The fine cells' specification, with a probability for each, under `coarse`'s latent process.
    fn fine_spec(&self, coarse: &Specification) -> Specification {
        let cells = self.maps.iter().map(|map| map.len() - 1);
        Specification::saturated(coarse.latent(), self.block_of.clone(), cells, 0.0)
    }

    /// Each fine cell's place in a table, with the place of its coarse cell.
    fn pairs<'a>(
        &'a self,
        fine: &'a Specification,
        coarse: &'a Specification,
    ) -> impl Iterator<Item = (usize, usize)> + 'a {
        (0..coarse.emissions.len()).flat_map(move |index| {
            let slots: Vec<usize> = coarse.slots(index).collect();
            fine.slots(index)
                .zip(&self.maps[index / coarse.classes()])
                .map(move |(slot, &cell)| (slot, slots[cell as usize]))
        })
    }

    /// With a positive `sharpness`, each class gives up the intervals of a `table` in which another
    /// is likelier.
    pub fn sharpen(&self, spec: &Specification, sharpness: i32, table: &mut [f64]) {
        for (block, &atoms) in self.unordered.iter().enumerate() {
            for slot in spec.slots(block * spec.classes()).skip(atoms) {
                let cell = &mut table[slot..slot + spec.classes()];
                let highest = cell[arg_max(cell)];
                cell.iter_mut().for_each(|mass| {
                    *mass = (*mass * (*mass / highest).powi(sharpness)).max(LOWEST_PROBABILITY)
                });
            }
        }
    }

    /// The fine cells' expected counts under a coarse model, as `sharpen` leaves it.
    pub fn refine(
        &self,
        model: &Model,
        fine: &Cells,
        sharpness: i32,
        runtime: &Runtime,
    ) -> Result<Counts> {
        let (spec, coarse) = (
            self.fine_spec(&model.spec),
            model.spec.table(&model.theta).0,
        );
        let mut table = vec![0.0; spec.table_size()];
        self.pairs(&spec, &model.spec)
            .for_each(|(slot, source)| table[slot] = coarse[source]);
        self.sharpen(&spec, sharpness, &mut table);
        Tabulated {
            spec: &spec,
            theta: &model.theta,
            table: &table,
        }
        .counts(fine, runtime)
    }

    /// Sums the fine cells' expected counts into those of the coarse cells.
    pub fn pool(&self, coarse: &Specification, fine: &Counts) -> Counts {
        let (spec, mut cells) = (self.fine_spec(coarse), vec![0.0; coarse.table_size()]);
        self.pairs(&spec, coarse)
            .for_each(|(slot, target)| cells[target] += fine.cells[slot]);
        Counts {
            cells,
            latent: fine.latent.clone(),
            log_likelihood: fine.log_likelihood,
            laws: Vec::new(),
            couplings: Vec::new(),
        }
    }
}

/// Groups intervals by equal sums of root weight: a compromise between equal
/// counts and equal widths that gives a small, outlying class a cell of its own.
fn group(weights: &[f64], bins: usize) -> Vec<u16> {
    let total: f64 = weights.iter().map(|weight| weight.sqrt()).sum();
    let (mut passed, mut bin, mut last) = (0.0, 0, None);
    let assign = |weight: &f64| {
        let share = ((passed + weight.sqrt() / 2.0) / total * bins as f64 + 1e-7) as usize;
        passed += weight.sqrt();
        if *weight > 0.0 {
            bin += u16::from(last.is_some_and(|last| share > last));
            last = Some(share);
        }
        bin
    };
    weights.iter().map(assign).collect()
}
