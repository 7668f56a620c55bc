//! Decomposes a three-way array, up to the scales of its vectors.
//!
//! The array is compressed to its leading subspaces, whitened by one combination
//! of its slices and diagonalized. Whitening magnifies the noise along that
//! combination's weak directions, so a few least-squares sweeps follow.

use super::khatri_rao;
use crate::error::{Error, Result};
use crate::linalg::{inverse, svd, symmetric_eigen};
use crate::matrix::{add_scaled, arg_max, dot, product, Matrix};
use crate::memory::require_memory;
use crate::runtime::Runtime;
use crate::spectral::algebra::kernels::{add_outer, largest};
use crate::spectral::{joint_diag, whiten};
use crate::tuning::spectral::three_way::{
    GRAM_COLUMNS, GRAM_ROWS, PIVOTS, SPARE_DIRECTIONS, SUBSPACE_ITERATIONS, SWEEPS,
};
use faer::MatRef;

pub(super) struct ThreeWay {
    pub factors: [Matrix; 3],
    pub converged: bool,
}

/// `pivot` numbers the whitening combination; left open, it is set to the best.
pub(super) fn decompose(
    values: &[f64],
    extents: [usize; 3],
    rank: usize,
    pivot: &mut Option<usize>,
    runtime: &Runtime,
) -> Result<ThreeWay> {
    let short = || {
        Error::Unidentified(format!(
            "The whitening is singular: the array's slices have a rank below {rank}. Lower `rank`."
        ))
    };
    let (mut core, mut subspaces) = (Matrix::default(), Vec::new());
    for (way, rows) in extents.into_iter().enumerate() {
        let entries = if way == 0 { values } else { &core.data };
        let unfolded = MatRef::from_column_major_slice(entries, rows, entries.len() / rows);
        let subspace = leading_subspace(unfolded, rank.min(rows), runtime)?.ok_or_else(short)?;
        // The product puts this way last, and so brings the next to the front.
        core = product(unfolded.transpose(), subspace.view());
        subspaces.push(subspace);
    }
    let scale = largest(&core.data);
    let core = core.scaled(1.0 / scale);

    let square = |data: Vec<f64>| Matrix {
        rows: rank,
        cols: rank,
        data,
    };
    let combination = |at: usize| square(core.apply(&pivot_weights(at, &subspaces[2])));
    let firmness = |at: usize| svd(&combination(at)).map_or(0.0, |parts| parts.values[rank - 1]);
    let pivot =
        pivot.get_or_insert_with(|| arg_max(&(0..PIVOTS).map(firmness).collect::<Vec<_>>()));
    let first = combination(*pivot);
    let whitener = whiten(&first, rank).map_err(|_| short())?;
    let whitened = |k: usize| {
        whitener
            .left
            .cross(&square(core.col(k).to_vec()))
            .times(&whitener.right)
    };
    let joint = joint_diag(
        &(0..core.cols).map(whitened).collect::<Vec<_>>(),
        1e-11,
        2000,
        runtime,
    )?;
    if !joint.is_identified() {
        return Err(Error::Unidentified(format!(
            "The array does not identify {rank} terms: no way has vectors that tell all of \
             them apart. Lower `rank`, or give `submodels`."
        )));
    }
    let mut factors = [
        first.times(&whitener.right).times(&joint.vectors),
        first.cross(&whitener.left).outer(&joint.inverse),
        joint.values,
    ];
    for _ in 0..SWEEPS {
        runtime.check()?;
        sweep(&core, &mut factors);
    }
    factors[2] = std::mem::take(&mut factors[2]).scaled(scale);
    Ok(ThreeWay {
        factors: [0, 1, 2].map(|way| subspaces[way].times(&factors[way])),
        converged: joint.converged,
    })
}

/// Weights of length one on the compressed slices. The first two give the sum of
/// the slices and the last slice, which is the paper's `A_0` where there is one.
fn pivot_weights(number: usize, subspace: &Matrix) -> Vec<f64> {
    let weight = |k: usize| match number {
        0 => 1.0,
        1 => f64::from(k + 1 == subspace.rows),
        _ => scattered(k, number),
    };
    let weights = subspace
        .transpose()
        .apply(&(0..subspace.rows).map(weight).collect::<Vec<_>>());
    let length = dot(&weights, &weights).sqrt().max(1e-6);
    weights.iter().map(|weight| weight / length).collect()
}

/// Fixed numbers that stand in for random ones.
fn scattered(i: usize, j: usize) -> f64 {
    ((i + 1) as f64 * (i + 2 * j + 3) as f64 * (j + 1) as f64).sin()
}

/// The leading left singular vectors from the Gram matrix, which reads the array
/// once. `None` where squaring the condition number would cost too many digits.
fn subspace_of_gram(
    matrix: MatRef<'_, f64>,
    rank: usize,
    runtime: &Runtime,
) -> Result<Option<Matrix>> {
    let mut gram = Matrix::zeros(matrix.nrows(), matrix.nrows());
    for start in (0..matrix.ncols()).step_by(GRAM_COLUMNS) {
        runtime.check()?;
        let block = matrix.subcols(start, GRAM_COLUMNS.min(matrix.ncols() - start));
        add_outer(&mut gram, block);
    }
    let firm = |values: &[f64]| values[rank - 1] > (1e-5 * values[0]).max(1e-200);
    let found = symmetric_eigen(&gram).filter(|(values, _)| firm(values));
    Ok(found.map(|(_, vectors)| Matrix::from_view(vectors.view().subcols(0, rank))))
}

/// The leading left singular vectors: by subspace iteration, if the way is long or
/// the matrix ill conditioned.
fn leading_subspace(
    matrix: MatRef<'_, f64>,
    rank: usize,
    runtime: &Runtime,
) -> Result<Option<Matrix>> {
    let (rows, width) = (
        matrix.nrows(),
        (rank + SPARE_DIRECTIONS).min(matrix.nrows()),
    );
    if rows == rank {
        return Ok(Some(Matrix::identity(rank)));
    }
    if rows <= GRAM_ROWS {
        if let Some(subspace) = subspace_of_gram(matrix, rank, runtime)? {
            return Ok(Some(subspace));
        }
    }
    require_memory(
        4.0 * (width * (rows + matrix.ncols())) as f64,
        "compressing the array",
    )?;
    let mut directions = Matrix::from_fn(rows, width, scattered);
    for iteration in 1..=SUBSPACE_ITERATIONS {
        runtime.check()?;
        let Some(basis) = svd(&directions).map(|parts| parts.left) else {
            break;
        };
        let image = product(matrix.transpose(), basis.view());
        let size = largest(&image.data);
        let image = image.scaled(1.0 / size);
        let Some((_, rotation)) = symmetric_eigen(&image.cross(&image)) else {
            break;
        };
        // Each direction is multiplied on its own, so the weak ones keep their digits.
        let last = iteration == SUBSPACE_ITERATIONS;
        let rotation = rotation.view().subcols(0, if last { rank } else { width });
        directions = product(matrix, product(image.view(), rotation).view());
        for column in directions.data.chunks_mut(rows) {
            let size = largest(column);
            column.iter_mut().for_each(|entry| *entry /= size);
        }
        if last {
            return Ok(svd(&directions).map(|parts| parts.left));
        }
    }
    Ok(None)
}

/// Replaces each factor by its least-squares value given the other two.
fn sweep(core: &Matrix, factors: &mut [Matrix; 3]) {
    let mut unfolded = core.clone();
    for way in 0..3 {
        let (rows, rank) = (factors[way].rows, factors[way].cols);
        (unfolded.rows, unfolded.cols) = (rows, core.data.len() / rows);
        let others = khatri_rao([&factors[(way + 1) % 3], &factors[(way + 2) % 3]], rank);
        if let Some(solver) = inverse(&others.cross(&others)) {
            // Solving for the change leaves an exact answer untouched by rounding.
            let mut residuals = unfolded.clone();
            add_scaled(&mut residuals.data, -1.0, &factors[way].outer(&others).data);
            let change = residuals.times(&others).times(&solver);
            add_scaled(&mut factors[way].data, 1.0, &change.data);
        }
        unfolded = unfolded.transpose();
    }
}
