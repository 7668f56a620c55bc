//! Whether the outcomes can identify so many classes, and whether these data do.

use super::scores::for_each_score;
use crate::error::{Error, Result};
use crate::estep::counts::Counts;
use crate::latent::Latent;
use crate::linalg::svd;
use crate::matrix::Matrix;
use crate::model::instance::Model;
use crate::model::specification::Specification;
use crate::rows::binning::Binning;
use crate::rows::cells::Cells;
use crate::rows::coarse::Coarsening;
use crate::runtime::Runtime;
use crate::tuning::inference::identification::MOST_CHECKED;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

/// How many parameters no amount of such data could pin down: the rank that
/// the map from parameters to cell probabilities lacks at a generic point.
///
/// A table with fewer cells than parameters is an error.
pub fn deficiency(
    binning: &Binning,
    latent: Latent,
    longest_unit: usize,
    runtime: &Runtime,
) -> Result<usize> {
    let classes = latent.classes;
    let cells = binning.grids.iter().map(|grid| {
        if grid.intervals() > 0 {
            grid.atoms + classes + 1
        } else {
            grid.atoms
        }
    });
    let spec = Specification::saturated(
        Latent { terms: 1, ..latent },
        binning.block_of(),
        cells,
        0.0,
    );
    let sizes: Vec<usize> = spec
        .plan
        .block_of
        .iter()
        .map(|&block| spec.plan.grids[block].atoms)
        .collect();
    let periods = if latent.is_chain() {
        longest_unit.clamp(1, 2 * classes + 1)
    } else {
        1
    };
    let unshared = spec.blocks() == sizes.len();
    let widest = sizes
        .iter()
        .fold(1.0, |product, &size| product * size as f64);
    let guaranteed = if periods >= 3 {
        unshared && widest >= classes as f64
    } else {
        // Each period is then a mixture, and two of them show the transitions.
        unshared && meets_kruskal(&sizes, classes)
    };
    if classes == 1 || guaranteed {
        return Ok(0);
    }
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1977);
    let theta: Vec<f64> = (0..spec.size())
        .map(|_| 3.0 * random.random::<f64>())
        .collect();
    let free = spec.free(&theta);
    let patterns = widest.powi(periods as i32);
    if free.len() as f64 > patterns - 1.0 {
        return Err(Error::Unidentified(format!(
            "{classes} classes need {} parameters, but the outcomes' table has only {} free cells. Use fewer classes, or more outcomes.",
            free.len(),
            patterns - 1.0
        )));
    }
    if free.len() > MOST_CHECKED {
        return Ok(0);
    }
    let units = 12 * free.len();
    let codes = sizes
        .iter()
        .cycle()
        .take(units * periods * sizes.len())
        .map(|&size| random.random_range(0..size as u16));
    let starts = (0..=units).map(|unit| unit * periods).collect();
    let sample = Cells {
        width: sizes.len(),
        codes: codes.collect(),
        scale: 1.0,
        starts,
        ..Cells::default()
    };
    let mut scores = Matrix::zeros(units, free.len());
    for_each_score(&Model { spec, theta }, &sample, runtime, &mut |row| {
        free.iter()
            .enumerate()
            .for_each(|(at, &index)| scores[(row.unit, at)] += row.score[index]);
    })?;
    let values = svd(&scores).map_or(Vec::new(), |parts| parts.values);
    Ok(values
        .iter()
        .filter(|&&value| value < 1e-12 * values[0])
        .count())
}

/// Kruskal's sufficient condition, on the outcomes dealt into three groups.
fn meets_kruskal(sizes: &[usize], classes: usize) -> bool {
    let mut sorted = sizes.to_vec();
    sorted.sort_unstable();
    let mut ranks = [1; 3];
    for size in sorted.into_iter().rev() {
        ranks[0] = (ranks[0] * size).min(classes);
        ranks.sort_unstable();
    }
    ranks.iter().sum::<usize>() >= 2 * classes + 2
}

/// How clearly each block (a row) separates each pair of classes (a column, in
/// the order 1-2, 1-3, 2-3, 1-4...): a chi-square test of their expected counts,
/// as a normal score.
pub fn separation(binning: &Binning, model: &Model, counts: &Counts) -> Matrix {
    let classes = model.spec.classes();
    let coarsening = Coarsening::new(binning, 6);
    let coarse = coarsening.spec(model.spec.latent(), 0.0);
    let pooled = coarsening.pool(&coarse, counts);
    let pairs: Vec<(usize, usize)> = (0..classes)
        .flat_map(|j| (0..j).map(move |l| (l, j)))
        .collect();
    Matrix::from_fn(coarse.blocks(), pairs.len(), |block, pair| {
        let [first, second] = [pairs[pair].0, pairs[pair].1]
            .map(|class| coarse.counts_of(&pooled, block * classes + class));
        let (n, m): (f64, f64) = (first.iter().sum(), second.iter().sum());
        let terms = first
            .iter()
            .zip(&second)
            .map(|(a, b)| (a * m - b * n).powi(2) / ((a + b) * n * m).max(1e-100));
        // The Wilson-Hilferty cube root.
        let freedom = (first.len() as f64 - 1.0).max(1.0);
        let variance = 2.0 / (9.0 * freedom);
        ((terms.sum::<f64>() / freedom).cbrt() - 1.0 + variance) / variance.sqrt()
    })
}
