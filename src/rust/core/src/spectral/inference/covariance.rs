//! The reading of the data that sums the outer products of the influences.

use super::dependence::{Dependence, Groups, Scatter};
use super::ratio::{Part, Ratio};
use crate::error::Result;
use crate::matrix::{add_product, Matrix};
use crate::rows::source::Pass;
use crate::rows::table::Table;
use crate::runtime::{Merge, Runtime};
use crate::spectral::algebra::kernels::{rows_scaled, squared};
use crate::spectral::chunk::{walk, Chunk};
use crate::spectral::series::grid::{amounts, Grid};
use crate::spectral::views::class_weights::{ClassWeights, Role, Weights};
use serde::{Deserialize, Serialize};

/// One block's class means: its atoms' masses, then its series coefficients.
#[derive(Serialize, Deserialize)]
pub(crate) struct BlockRatio {
    pub ratio: Ratio,
    pub outcomes: Vec<usize>,
    pub parts: Vec<Part>,
    /// The masses that are free: the last of a categorical block is not.
    pub free_masses: usize,
    /// Per class, the means behind the intervals and those behind the estimate,
    /// counted from the first mass. Empty for a categorical block.
    pub lengths: Vec<[usize; 2]>,
}

#[derive(Serialize, Deserialize)]
pub struct CovariancePass {
    pub(crate) class_weights: ClassWeights,
    pub(crate) dependence: Dependence,
    pub(crate) profiles: Vec<Ratio>,
    /// As in `Structure`.
    pub(crate) slopes: Matrix,
    pub(crate) blocks: Vec<BlockRatio>,
    pub(crate) gridded: bool,
}

#[derive(Serialize, Deserialize)]
pub struct Covariances {
    /// Of the shares, the transitions and each block's free masses, class by class.
    pub(crate) finite: Matrix,
    /// Per block and class: the full covariance, and that of Theorem 8.
    pub(crate) series: Vec<Vec<(Matrix, Matrix)>>,
    pub(crate) groups: f64,
}

impl Merge for Covariances {
    fn merge(&mut self, later: Self) {
        self.finite.merge(later.finite);
        self.series.merge(later.series);
        self.groups += later.groups;
    }
}

impl Pass for CovariancePass {
    const NAME: &'static str = "spectral_covariance";
    type Output = Covariances;

    fn run(&self, table: &Table, runtime: &Runtime) -> Result<Covariances> {
        let grids: Vec<Option<Grid>> = self.blocks.iter().map(|block| self.grid(block)).collect();
        let jobs = self.dependence.jobs(table, self.finite_width());
        let (mut covariances, cells) = runtime.sum(jobs.len(), |job| {
            let mut tally = Tally::new(self, &grids);
            walk(table, jobs[job].clone(), runtime, &mut |chunk| {
                tally.add(chunk)
            })?;
            Ok(tally.finish())
        })?;
        let gridded = runtime.map(grids.len(), |block| {
            let convert = |grid| self.blocks[block].covariances_from(grid, &cells[block]);
            Ok(grids[block].as_ref().map(convert))
        })?;
        for (series, gridded) in covariances.series.iter_mut().zip(gridded) {
            series.extend(gridded.into_iter().flatten());
        }
        Ok(covariances)
    }
}

impl CovariancePass {
    pub(crate) fn finite_width(&self) -> usize {
        let masses: usize = self.blocks.iter().map(|block| block.free_masses).sum();
        self.slopes.cols + masses * self.class_weights.classes()
    }

    /// A grid serves where a row's influence depends on one value and one weight.
    fn grid(&self, block: &BlockRatio) -> Option<Grid<'_>> {
        let simple = matches!(&block.parts[..], [part] if !matches!(part.role, Role::Only(_)));
        let encoder = self.class_weights.encoding.encoder(block.outcomes[0]);
        let grid = Grid::new(encoder, block.ratio.means.rows - encoder.atoms.len());
        grid.filter(|_| self.gridded && self.dependence.independent && simple)
    }

    /// Adds the influences on the shares and transitions to the first columns of `finite`.
    fn add_structure(&self, weights: &Weights, finite: &mut Matrix) {
        let classes = self.class_weights.classes();
        let mut means = Matrix::zeros(finite.rows, self.slopes.rows);
        let mut blocks = means.data.chunks_mut((finite.rows * (classes - 1)).max(1));
        let profiles = self.profiles.iter().zip(weights.profiles());
        for ((ratio, targets), role) in profiles.zip(self.class_weights.profile_roles()) {
            let denominators = ratio.denominators.clone();
            let part = Part { role, denominators };
            for (class, out) in (0..=classes).zip(&mut blocks) {
                ratio.add_influence(&part, &targets, weights, class, out);
            }
        }
        let out = finite.view_mut().subcols_mut(0, self.slopes.cols);
        add_product(out, means.view(), self.slopes.view());
    }
}

impl BlockRatio {
    /// `cells` holds the sums of the class weights' squares, then of the class weights.
    fn covariances_from(&self, grid: &Grid, cells: &Matrix) -> Vec<(Matrix, Matrix)> {
        let (targets, all) = (grid.targets(), self.lengths.len());
        let (means, totals) = (&self.ratio.means, &self.ratio.denominators);
        let of_class = |(class, &[full, plug_in]): (usize, &[usize; 2])| {
            let weighted = rows_scaled(&targets, &cells.row(class));
            let second = targets.cross(&weighted).scaled(totals[class].powi(-2));
            let first = targets.transpose().apply(&cells.row(all + 1 + class));
            let first: Vec<f64> = first
                .iter()
                .map(|sum| sum / (totals[class] * totals[all]))
                .collect();
            let constant = cells.row(all).iter().sum::<f64>() / totals[all].powi(2);
            let centred = |size: usize, first: &[f64], constant: f64| {
                Matrix::from_fn(size, size, |i, k| {
                    let (a, b) = (means[(i, class)], means[(k, class)]);
                    second[(i + 1, k + 1)] - a * first[k + 1] - b * first[i + 1] + a * b * constant
                })
            };
            (
                centred(full, second.col(0), second[(0, 0)]),
                centred(plug_in, &first, constant),
            )
        };
        self.lengths.iter().enumerate().map(of_class).collect()
    }
}

/// One job's sums.
struct Tally<'a> {
    pass: &'a CovariancePass,
    grids: &'a [Option<Grid<'a>>],
    finite: Scatter,
    /// Empty for a block on a grid.
    series: Vec<Vec<[Scatter; 2]>>,
    cells: Vec<Matrix>,
    groups: f64,
}

impl<'a> Tally<'a> {
    fn new(pass: &'a CovariancePass, grids: &'a [Option<Grid<'a>>]) -> Self {
        let scatters = |(block, grid): (&BlockRatio, &Option<Grid>)| {
            let lengths = block.lengths.iter().filter(|_| grid.is_none());
            lengths.map(|lengths| lengths.map(Scatter::new)).collect()
        };
        let width = 2 * (pass.class_weights.classes() + 1);
        let cells = |grid: &Option<Grid>| {
            grid.as_ref()
                .map_or(Matrix::default(), |grid| grid.zeros(width))
        };
        Self {
            pass,
            grids,
            finite: Scatter::new(pass.finite_width()),
            series: pass.blocks.iter().zip(grids).map(scatters).collect(),
            cells: grids.iter().map(cells).collect(),
            groups: 0.0,
        }
    }

    fn add(&mut self, chunk: &Chunk) {
        let (pass, rows) = (self.pass, chunk.len());
        let (weights, groups) = (
            pass.class_weights.weigh(chunk),
            pass.dependence.groups(chunk),
        );
        let mut finite = Matrix::zeros(rows, pass.finite_width());
        pass.add_structure(&weights, &mut finite);
        let mut rest = &mut finite.data[rows * pass.slopes.cols..];
        for (at, block) in pass.blocks.iter().enumerate() {
            let masses;
            (masses, rest) =
                rest.split_at_mut(rows * block.free_masses * pass.class_weights.classes());
            self.add_block(at, chunk, &weights, &groups, masses);
        }
        self.finite.add(finite, &groups);
        self.groups += groups.count;
    }

    fn add_block(
        &mut self,
        at: usize,
        chunk: &Chunk,
        weights: &Weights,
        groups: &Groups,
        masses: &mut [f64],
    ) {
        let (block, encoding) = (&self.pass.blocks[at], &self.pass.class_weights.encoding);
        let (encoder, ratio, rows) = (&encoding.encoders[at], &block.ratio, chunk.len());
        let lengths = &block.lengths[..self.series[at].len()];
        let zeros = |lengths: &[usize; 2]| lengths.map(|length| Matrix::zeros(rows, length));
        let mut series: Vec<[Matrix; 2]> = lengths.iter().map(zeros).collect();
        for (&outcome, part) in block.outcomes.iter().zip(&block.parts) {
            let (values, own) = (encoding.read(chunk, outcome, 0), weights.of(part.role));
            let mut terms = ratio.means.rows - encoder.atoms.len();
            if let Some(grid) = &self.grids[at] {
                let scaled = rows_scaled(own, &groups.scales);
                let amounts = amounts(&squared(&scaled), &rows_scaled(&scaled, &groups.scales));
                grid.deposit(&mut self.cells[at], &values, &amounts);
                terms = 0;
            }
            let targets = encoder.targets(values, terms);
            for (class, out) in masses
                .chunks_mut((rows * block.free_masses).max(1))
                .enumerate()
            {
                ratio.add_influence(part, &targets, weights, class, out);
            }
            for (class, [full, plug_in]) in series.iter_mut().enumerate() {
                ratio.add_influence(part, &targets, weights, class, &mut full.data);
                ratio.add_plug_in(&targets, own, class, &mut plug_in.data);
            }
        }
        let scatters = self.series[at].iter_mut().flatten();
        for (scatter, influence) in scatters.zip(series.into_iter().flatten()) {
            scatter.add(influence, groups);
        }
    }

    fn finish(self) -> (Covariances, Vec<Matrix>) {
        let finish = |[full, plug_in]: [Scatter; 2]| (full.finish(), plug_in.finish());
        let of_block = |scatters: Vec<[Scatter; 2]>| scatters.into_iter().map(finish).collect();
        let covariances = Covariances {
            finite: self.finite.finish(),
            series: self.series.into_iter().map(of_block).collect(),
            groups: self.groups,
        };
        (covariances, self.cells)
    }
}
