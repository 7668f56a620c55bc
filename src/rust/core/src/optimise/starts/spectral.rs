//! Starts from the paper's estimator, one per split of the outcomes into three views.
//!
//! These work on coarse cells and skip all that a start does not need.

use crate::error::{Error, Result};
use crate::estep::counts::Counts;
use crate::matrix::{add_scaled, Matrix};
use crate::model::specification::Specification;
use crate::rows::cells::Cells;
use crate::runtime::Runtime;
use crate::spectral::{joint_diag, whiten};
use crate::tuning::climb::spectral::{MOST_FEATURES_PER_VIEW, MOST_OUTCOMES_PER_VIEW};
use rand::seq::SliceRandom;
use rand::Rng;

/// A column of codes, read this many periods away.
type Probe = (usize, isize);
pub type Split = [Vec<Probe>; 3];

/// Up to `count` different splits. A chain's views are its past, future and present.
pub fn splits(spec: &Specification, count: usize, random: &mut impl Rng) -> Vec<Split> {
    let mut columns: Vec<usize> = (0..spec.plan.block_of.len()).collect();
    let mut splits = Vec::new();
    for attempt in 0..4 * count {
        let split: Split = if spec.latent().is_chain() {
            let depth = 1 + attempt as isize % 3;
            let window = |lags: std::ops::RangeInclusive<isize>| {
                let mut view: Vec<Probe> = lags
                    .flat_map(|lag| {
                        columns
                            .iter()
                            .take(MOST_OUTCOMES_PER_VIEW)
                            .map(move |&c| (c, lag))
                    })
                    .collect();
                view.sort_unstable();
                view
            };
            [window(-depth..=-1), window(1..=depth), window(0..=0)]
        } else {
            let mut views = [0, 1, 2].map(|view| {
                let mut own: Vec<Probe> = columns
                    .iter()
                    .skip(view)
                    .step_by(3)
                    .take(MOST_OUTCOMES_PER_VIEW)
                    .map(|&c| (c, 0))
                    .collect();
                own.sort_unstable();
                own
            });
            views[..2].sort();
            views
        };
        if splits.len() < count && !splits.contains(&split) {
            splits.push(split);
        }
        columns.shuffle(random);
    }
    splits
}

/// The parameters that a split gives, or `None` where it lacks the rank.
pub fn start(
    spec: &Specification,
    cells: &Cells,
    split: &Split,
    runtime: &Runtime,
) -> Result<Option<Vec<f64>>> {
    let views = split.clone().map(|probes| View::new(spec, probes));
    let reach = split[1].iter().map(|probe| probe.1).max().unwrap_or(0) as usize;
    let inner =
        |unit: usize| cells.unit(unit).start + reach..cells.unit(unit).end.saturating_sub(reach);
    let rows: Vec<usize> = (0..cells.units()).flat_map(inner).collect();
    let usable = |view: &View| (1..=MOST_FEATURES_PER_VIEW).contains(&view.size);
    if rows.is_empty()
        || !views.iter().all(usable)
        || views[0].size.min(views[1].size) < spec.classes()
    {
        return Ok(None);
    }
    match unmix(spec.classes(), cells, &rows, &views, runtime) {
        Ok(weights) => {
            let counts = class_counts(spec, cells, &rows, split, weights);
            let theta = spec.update(&vec![0.0; spec.size()], &counts);
            Ok(theta.iter().all(|value| value.is_finite()).then_some(theta))
        }
        Err(Error::Interrupted) => Err(Error::Interrupted),
        Err(_) => Ok(None),
    }
}

/// The stacked cell indicators of some outcomes.
struct View {
    /// Each probe, its first feature and its number of cells.
    probes: Vec<(Probe, usize, usize)>,
    size: usize,
}

impl View {
    fn new(spec: &Specification, probes: Vec<Probe>) -> Self {
        let mut size = 0;
        let place = |probe: Probe| {
            let cells = spec.plan.grids[spec.plan.block_of[probe.0]].cells();
            size += cells;
            (probe, size - cells, cells)
        };
        Self {
            probes: probes.into_iter().map(place).collect(),
            size,
        }
    }

    /// The features that are one at `row`.
    fn active<'a>(&'a self, cells: &'a Cells, row: usize) -> impl Iterator<Item = usize> + 'a {
        self.probes
            .iter()
            .filter_map(move |&((column, lag), first, size)| {
                let code =
                    cells.codes[row.wrapping_add_signed(lag) * cells.width + column] as usize;
                (code < size).then_some(first + code)
            })
    }

    /// Each row's features times `loadings'`, as a column.
    fn project(&self, cells: &Cells, rows: &[usize], loadings: &Matrix) -> Matrix {
        let mut projected = Matrix::zeros(loadings.rows, rows.len());
        for (at, &row) in rows.iter().enumerate() {
            self.active(cells, row)
                .for_each(|feature| add_scaled(projected.col_mut(at), 1.0, loadings.col(feature)));
        }
        projected
    }
}

/// Weights from each of the first two views, a column per row, whose mean is
/// zero outside their own class.
fn unmix(
    classes: usize,
    cells: &Cells,
    rows: &[usize],
    views: &[View; 3],
    runtime: &Runtime,
) -> Result<[Matrix; 2]> {
    let mut cross = Matrix::zeros(views[0].size, views[1].size);
    let mut masses = [vec![1e-9; cross.rows], vec![1e-9; cross.cols]];
    for &row in rows {
        for j in views[1].active(cells, row) {
            views[0]
                .active(cells, row)
                .for_each(|i| cross[(i, j)] += cells.weight(row));
            masses[1][j] += cells.weight(row);
        }
        views[0]
            .active(cells, row)
            .for_each(|i| masses[0][i] += cells.weight(row));
    }
    let scaled = Matrix::from_fn(cross.rows, cross.cols, |i, j| {
        cross[(i, j)] / (masses[0][i] * masses[1][j]).sqrt()
    });
    let whitener = whiten(&scaled, classes)?;
    let [left, right] = [(0, &whitener.left), (1, &whitener.right)].map(|(side, matrix)| {
        let loadings = Matrix::from_fn(classes, matrix.rows, |class, at| {
            matrix[(at, class)] / masses[side][at].sqrt()
        });
        views[side].project(cells, rows, &loadings)
    });
    let mut slices = vec![Matrix::zeros(classes, classes); views[2].size];
    for (at, &row) in rows.iter().enumerate() {
        for feature in views[2].active(cells, row) {
            for (column, value) in slices[feature]
                .data
                .chunks_exact_mut(classes)
                .zip(right.col(at))
            {
                add_scaled(column, cells.weight(row) * value, left.col(at));
            }
        }
    }
    let diagonal = joint_diag(&slices, 1e-3, 20, runtime)?;
    Ok([
        diagonal.inverse.times(&left),
        diagonal.vectors.cross(&right),
    ])
}

/// Expected counts from the views' weights, clipped to be positive.
fn class_counts(
    spec: &Specification,
    cells: &Cells,
    rows: &[usize],
    split: &Split,
    mut sides: [Matrix; 2],
) -> Counts {
    let (classes, lanes) = (spec.classes(), spec.lanes());
    let weights: Vec<f64> = rows.iter().map(|&row| cells.weight(row)).collect();
    let total: f64 = weights.iter().sum();
    let sums = [sides[0].apply(&weights), sides[1].apply(&weights)];
    let shares: Vec<f64> = (0..classes)
        .map(|class| (sums[0][class] * sums[1][class] / total).clamp(0.02, 1.0))
        .collect();
    // Each side's weights now sum to the class's size.
    for (side, sums) in sides.iter_mut().zip(&sums) {
        side.data
            .iter_mut()
            .enumerate()
            .for_each(|(at, value)| *value *= total * shares[at % classes] / sums[at % classes]);
    }
    let mut counts = spec.zero_counts();
    for (column, offset) in spec.column_offsets.iter().enumerate() {
        // An outcome must be weighted by a view that does not hold it.
        let side = &sides[usize::from(split[0].contains(&(column, 0)))];
        for (at, &row) in rows.iter().enumerate() {
            add_scaled(
                &mut counts.cells[(offset + cells.row(row)[column] as usize) * lanes..],
                weights[at],
                side.col(at),
            );
        }
    }
    for cell in counts.cells.chunks_mut(lanes) {
        let pooled: f64 = cell.iter().map(|count| count.abs()).sum();
        cell.iter_mut()
            .zip(&shares)
            .for_each(|(count, share)| *count = cells.scale * count.max(0.05 * share * pooled));
    }
    counts.latent.first = shares
        .iter()
        .map(|share| cells.scale * share * cells.units() as f64)
        .collect();
    for at in (1..rows.len()).filter(|&at| spec.latent().is_chain() && rows[at] == rows[at - 1] + 1)
    {
        for (moves, earlier) in counts
            .latent
            .moves
            .chunks_mut(classes)
            .zip(sides[0].col(at - 1))
        {
            add_scaled(moves, weights[at] * earlier, sides[1].col(at));
        }
    }
    for (at, count) in counts.latent.moves.iter_mut().enumerate() {
        *count = cells.scale * count.max(0.1 * total * shares[at / classes] * shares[at % classes]);
    }
    counts
}
