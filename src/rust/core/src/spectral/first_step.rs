//! Diagonalizes the three-way moments of the views (Theorem 1).

use super::algebra::kernels::{add_cross, rows_scaled};
use super::chunk::sum_chunks;
use super::views::canonical::{Candidate, Support};
use super::views::class_weights::{ClassWeights, Duals, Role};
use super::views::encoding::Encoding;
use super::views::scorer::Scorer;
use super::views::search::candidates;
use super::{joint_diag, whiten};
use crate::error::{Error, Result};
use crate::linalg::inverse;
use crate::marginal::Census;
use crate::matrix::{dot, Matrix};
use crate::rows::source::{Pass, Source};
use crate::rows::table::Table;
use crate::runtime::Runtime;
use serde::{Deserialize, Serialize};

pub(super) struct FirstStep {
    pub class_weights: ClassWeights,
    pub strength: Vec<f64>,
    pub weak: bool,
    pub converged: bool,
}

pub(super) fn first_step(
    source: &impl Source,
    census: &Census,
    encoding: Encoding,
    classes: usize,
    runtime: &Runtime,
) -> Result<FirstStep> {
    if classes == 1 {
        return Ok(FirstStep {
            class_weights: ClassWeights::for_one_class(encoding),
            strength: Vec::new(),
            weak: false,
            converged: true,
        });
    }
    let chain = census.schema.sequential;
    let mut failure = too_little_rank(classes, chain);
    let mut best: Option<(Candidate, Duals, bool)> = None;
    for candidate in candidates(source, census, &encoding, classes, runtime)? {
        // Where the third view lacks the rank, only diagonalizing shows how well it serves.
        let settled = |kept: &Candidate| {
            chain || kept.support == Support::Triple || kept.support > candidate.support
        };
        if best.as_ref().is_some_and(|(kept, ..)| settled(kept)) {
            break;
        }
        let pass = TriplePass {
            encoding: encoding.clone(),
            scorers: candidate.scorers.clone(),
            classes,
        };
        let slices = source.reduce(&pass, runtime)?;
        match diagonalize(&slices, &candidate, chain, runtime) {
            Ok((duals, converged)) => {
                if best
                    .as_ref()
                    .is_none_or(|(_, kept, _)| separation(&duals) > separation(kept))
                {
                    best = Some((candidate, duals, converged));
                }
            }
            Err(error @ Error::Unidentified(_)) => failure = error,
            Err(error) => return Err(error),
        }
    }
    let (candidate, duals, converged) = best.ok_or(failure)?;
    let roles = roles(&candidate, encoding.block_of.len(), chain);
    Ok(FirstStep {
        class_weights: ClassWeights::new(encoding, duals, roles, chain),
        strength: candidate.correlations,
        weak: candidate.support == Support::Weak,
        converged,
    })
}

/// The least gap between two classes' eigenvalues, squared and relative to its
/// variance, up to a constant. The scores are taken as orthonormal.
fn separation(duals: &Duals) -> f64 {
    let variance = |j: usize| {
        let [left, right] = [0, 1].map(|view| duals.maps[view].col(j));
        dot(left, left) * dot(right, right) / duals.totals[j].powi(2)
    };
    let pairs = (0..duals.totals.len()).flat_map(|j| (0..j).map(move |l| (j, l)));
    let ratios =
        pairs.map(|(j, l)| duals.eigenvalues.squared_gap(j, l) / (variance(j) + variance(l)));
    ratios.fold(f64::INFINITY, f64::min)
}

fn too_little_rank(classes: usize, chain: bool) -> Error {
    Error::Unidentified(if chain {
        format!(
            "The spectral estimator cannot identify {classes} states: the table of past against \
             future outcomes has a lower rank. Ask for fewer states, or use longer sequences."
        )
    } else {
        format!(
            "The spectral estimator cannot identify {classes} classes: no split of the outcomes \
             gives a table of that rank. Ask for fewer classes, or add outcomes."
        )
    })
}

/// An outcome is weighted by the views that do not hold it, and that have the rank.
fn roles(candidate: &Candidate, outcomes: usize, chain: bool) -> Vec<Role> {
    let triple = candidate.support == Support::Triple;
    let mut roles = vec![Role::outside(triple); outcomes];
    for (view, terms) in candidate.split.iter().enumerate().filter(|_| !chain) {
        for slot in terms.iter().flatten() {
            roles[slot.outcome] = Role::inside(view, triple);
        }
    }
    roles
}

/// Sums the products of the three views' scores: the paper's `A_0, A_1, ...`, side by side.
#[derive(Serialize, Deserialize)]
pub struct TriplePass {
    encoding: Encoding,
    scorers: Vec<Scorer>,
    classes: usize,
}

impl Pass for TriplePass {
    const NAME: &'static str = "spectral_triples";
    type Output = Vec<Matrix>;

    fn run(&self, table: &Table, runtime: &Runtime) -> Result<Vec<Matrix>> {
        let zero = vec![Matrix::zeros(self.classes, self.classes); self.classes];
        sum_chunks(table, runtime, &zero, &|slices, chunk| {
            let [left, right, target] =
                [0, 1, 2].map(|view| self.scorers[view].scores(&self.encoding, chunk, 0));
            let left = rows_scaled(&left, &chunk.weights());
            for (k, slice) in slices.iter_mut().enumerate() {
                add_cross(slice, &left, &rows_scaled(&right, target.col(k)));
            }
        })
    }
}

fn diagonalize(
    slices: &[Matrix],
    candidate: &Candidate,
    chain: bool,
    runtime: &Runtime,
) -> Result<(Duals, bool)> {
    let classes = slices.len();
    let short = || too_little_rank(classes, chain);
    let whitener = whiten(&slices[0], classes).map_err(|_| short())?;
    let whitened = |slice: &Matrix| whitener.left.cross(slice).times(&whitener.right);
    let matrices: Vec<Matrix> = slices[1..].iter().map(whitened).collect();
    let joint = joint_diag(&matrices, 1e-10, 500, runtime)?;
    let (left, left_scales) =
        summing_to_one(&whitener.left.outer(&joint.inverse)).ok_or_else(short)?;
    let (right, right_scales) =
        summing_to_one(&whitener.right.times(&joint.vectors)).ok_or_else(short)?;
    let mut maps = vec![left, right];
    if candidate.support == Support::Triple {
        let profiles = Matrix::from_fn(classes, classes, |j, k| match k {
            0 => 1.0,
            _ => joint.values[(k - 1, j)],
        });
        maps.push(inverse(&profiles).ok_or_else(short)?);
    }
    let duals = Duals {
        scorers: candidate.scorers.clone(),
        maps,
        totals: left_scales
            .iter()
            .zip(right_scales)
            .map(|(a, b)| a * b)
            .collect(),
        eigenvalues: joint.values,
    };
    // Noise can make eigenvalues meet, but it then leaves something off the diagonal.
    let tied = |j: usize| (0..j).any(|l| duals.eigenvalues.squared_gap(j, l) < 1e-14);
    if (0..classes).any(tied) && joint.criterion < 1e-14 {
        return Err(Error::Unidentified(format!(
            "The spectral estimator cannot tell {classes} {} apart: two of them have the same \
             distribution of the outcomes that should separate them. Ask for fewer.",
            if chain { "states" } else { "classes" }
        )));
    }
    Ok((duals, joint.converged))
}

/// Scales the columns of `map` so that the memberships it gives sum to the constant
/// score. Each then has mean one in its own class. Returns the scales too.
fn summing_to_one(map: &Matrix) -> Option<(Matrix, Vec<f64>)> {
    let scales = inverse(map)?.col(0).to_vec();
    let scaled = Matrix::from_fn(map.rows, map.cols, |i, j| map[(i, j)] * scales[j]);
    scales
        .iter()
        .all(|&scale| scale != 0.0)
        .then_some((scaled, scales))
}
