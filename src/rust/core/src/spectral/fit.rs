//! The spectral estimator of a mixture or a hidden Markov model, step by step.

use super::algebra::weights::least_squares;
use super::first_step::first_step;
use super::inference::covariance::{BlockRatio, CovariancePass};
use super::inference::dependence::Dependence;
use super::inference::ratio::{Part, Ratio, RatioSums};
use super::model::SpectralModel;
use super::second_step::RatioPass;
use super::series::grid;
use super::series::terms::{Series, TermLimits};
use super::settings::Settings;
use super::structure::Structure;
use super::views::class_weights::ClassWeights;
use super::views::encoding::{Encoding, FeatureCount};
use crate::error::{Error, Result};
use crate::estimates::{small_sample_factor, Estimates};
use crate::marginal::Census;
use crate::matrix::{decreasing_order, Matrix};
use crate::memory::require_memory;
use crate::rows::source::Source;
use crate::runtime::{Merge, Runtime};
use serde::Serialize;

#[derive(Debug, Clone, Serialize)]
pub struct SpectralFit {
    pub estimates: Estimates,
    /// Before any projection, and without a covariance.
    pub raw: Estimates,
    /// Theorem 3 on each outcome alone; `None` where it has too few categories.
    pub raw_shares: Vec<Option<Vec<f64>>>,
    pub model: SpectralModel,
    /// The canonical correlations between the two views that were whitened.
    /// With `r` classes, the first `r - 1` must be positive.
    pub strength: Vec<f64>,
    /// Whether noise alone could have produced one of the classes.
    pub weak: bool,
    /// Per block and class; zero for a categorical block.
    pub terms: Vec<Vec<usize>>,
    pub converged: bool,
}

pub fn fit(
    source: &impl Source,
    census: &Census,
    classes: usize,
    settings: &Settings,
    runtime: &Runtime,
) -> Result<SpectralFit> {
    if classes == 0 {
        return Err(Error::Input("There must be at least one class.".into()));
    }
    require_memory(16.0 * (classes as f64).powi(4), "this many classes")?;
    let size = FeatureCount {
        categories: 24.max(2 * classes),
        functions: settings.basis_size.unwrap_or(2 * classes + 4),
    };
    runtime.stage("diagonalizing");
    let encoding = Encoding::new(census, size, settings)?;
    let limits = term_limits(census, &encoding, settings)?;
    let gridded = grid::pays(census, &encoding, classes);
    let first = first_step(source, census, encoding, classes, runtime)?;

    runtime.stage("weighting the outcomes");
    let pass = RatioPass {
        class_weights: first.class_weights,
        terms: limits.iter().map(|limits| limits.measured).collect(),
        frequency: census.schema.frequency,
        gridded,
    };
    let sums = source.reduce(&pass, runtime)?;
    let mut found = ClassMeans {
        class_weights: pass.class_weights,
        sums,
        chain: census.schema.sequential,
    };
    found.reorder(&decreasing_order(&found.structure()?.shares));
    let (structure, pooled) = (found.structure()?, found.pooled()?);
    let of_block = |block: usize| {
        let atoms = census.marginals[block].atoms.len();
        let of_class = |class| Series::new(&pooled[block], atoms, class, limits[block], settings);
        (0..classes).map(of_class).collect()
    };
    let mut series: Vec<Vec<Series>> = (0..pooled.len()).map(of_block).collect();

    let mut covariance = None;
    if settings.standard_errors {
        runtime.stage("finding standard errors");
        let pass = found.covariance_pass(census, &structure, &pooled, &series, gridded);
        covariance = Some(add_covariances(source, &pass, &mut series, runtime)?);
    }
    let terms = |series: &Vec<Series>| series.iter().map(|own| own.damping.len()).collect();
    Ok(SpectralFit {
        weak: first.weak
            || found.classes_blur()
            || structure.raw_shares.iter().any(|&share| share <= 0.0),
        estimates: Estimates {
            shares: structure.shares,
            transitions: structure.transitions,
            masses: masses(&series, |own| &own.masses),
            covariance,
            ..Estimates::default()
        },
        raw: Estimates {
            shares: structure.raw_shares,
            transitions: structure.raw_transitions,
            masses: masses(&series, |own| &own.means),
            ..Estimates::default()
        },
        raw_shares: found.shares_by_outcome(&pooled),
        strength: first.strength,
        terms: series.iter().map(terms).collect(),
        converged: first.converged,
        model: SpectralModel {
            class_weights: found.class_weights,
            series,
        },
    })
}

fn term_limits(
    census: &Census,
    encoding: &Encoding,
    settings: &Settings,
) -> Result<Vec<TermLimits>> {
    let of_block = |block: usize| {
        let (Some(basis), marginal) = (&encoding.encoders[block].basis, &census.marginals[block])
        else {
            return Ok(TermLimits::default());
        };
        let limits = TermLimits::new(basis, census.effective_size(), marginal.step, settings);
        limits.require_reach(basis, marginal.spread.quantile(0.5))
    };
    (0..encoding.encoders.len()).map(of_block).collect()
}

fn masses(series: &[Vec<Series>], values: fn(&Series) -> &Vec<f64>) -> Vec<Matrix> {
    let of_block = |own: &Vec<Series>| {
        Matrix::from_fn(own[0].masses.len(), own.len(), |atom, class| {
            values(&own[class])[atom]
        })
    };
    series.iter().map(of_block).collect()
}

/// The output of a `RatioPass`, with the weights that produced it.
struct ClassMeans {
    class_weights: ClassWeights,
    sums: Vec<RatioSums>,
    chain: bool,
}

impl ClassMeans {
    fn reorder(&mut self, order: &[usize]) {
        self.class_weights.reorder(order);
        self.sums.iter_mut().for_each(|sums| sums.reorder(order));
    }

    fn profiles(&self) -> Vec<Ratio> {
        let sums = &self.sums[self.class_weights.roles.len()..];
        sums.iter()
            .map(|sums| sums.ratio(self.class_weights.classes() - 1))
            .collect()
    }

    fn structure(&self) -> Result<Structure> {
        Structure::new(&self.class_weights, &self.profiles(), self.chain).ok_or_else(|| {
            Error::Unidentified(format!(
                "The spectral estimator cannot tell {} {} apart in these data. Ask for fewer.",
                self.class_weights.classes(),
                if self.chain { "states" } else { "classes" }
            ))
        })
    }

    /// The sums of each block's outcomes.
    fn pooled(&self) -> Result<Vec<RatioSums>> {
        let pool = |outcomes: Vec<usize>| {
            let mut sums = self.sums[outcomes[0]].clone();
            outcomes[1..]
                .iter()
                .for_each(|&other| sums.merge(self.sums[other].clone()));
            let finite = sums.ratio(sums.sums.rows - 1).means.is_finite();
            finite.then_some(sums).ok_or_else(|| {
                Error::Unidentified(format!(
                    "Outcome {} is missing in every row whose other outcomes tell the classes apart.",
                    outcomes[0] + 1
                ))
            })
        };
        self.class_weights
            .encoding
            .members()
            .into_iter()
            .map(pool)
            .collect()
    }

    /// Whether two classes' eigenvalues lie within two standard errors of each other.
    fn classes_blur(&self) -> bool {
        let (classes, third) = (
            self.class_weights.classes(),
            &self.sums[self.sums.len() - 1],
        );
        // The variates have a variance of about one at most.
        let variance = |class: usize| third.squares[(0, class)] / third.sums[(0, class)].powi(2);
        let close = |j, l| {
            self.class_weights.duals.eigenvalues.squared_gap(j, l)
                < 4.0 * (variance(j) + variance(l))
        };
        (0..classes).any(|j| (0..j).any(|l| close(j, l)))
    }

    fn shares_by_outcome(&self, pooled: &[RatioSums]) -> Vec<Option<Vec<f64>>> {
        let (encoding, classes) = (&self.class_weights.encoding, self.class_weights.classes());
        let of_outcome = |(outcome, &block): (usize, &usize)| {
            let (encoder, own) = (&encoding.encoders[block], &self.sums[outcome]);
            let used = (encoder.atoms.len() + encoder.functions).min(own.sums.rows - 1);
            let means = pooled[block].ratio(used).means;
            let components = Matrix::from_view(means.view().subcols(0, classes));
            let shares = least_squares(&components, own.ratio(used).means.col(classes));
            shares.filter(|shares| shares.iter().all(|share| share.is_finite()))
        };
        encoding
            .block_of
            .iter()
            .enumerate()
            .map(of_outcome)
            .collect()
    }

    fn covariance_pass(
        &self,
        census: &Census,
        structure: &Structure,
        pooled: &[RatioSums],
        series: &[Vec<Series>],
        gridded: bool,
    ) -> CovariancePass {
        let encoding = &self.class_weights.encoding;
        let part = |&outcome: &usize| Part {
            role: self.class_weights.roles[outcome],
            denominators: self.sums[outcome].sums.row(0),
        };
        let of_block = |(block, outcomes): (usize, Vec<usize>)| {
            let (encoder, series) = (&encoding.encoders[block], &series[block]);
            let (atoms, continuous) = (encoder.atoms.len(), encoder.basis.is_some());
            let lengths = |own: &Series| [own.means.len(), atoms + own.damping.len()];
            BlockRatio {
                ratio: pooled[block]
                    .ratio(series.iter().map(|own| own.means.len()).fold(0, usize::max)),
                parts: outcomes.iter().map(part).collect(),
                outcomes,
                free_masses: atoms - usize::from(!continuous),
                lengths: series.iter().filter(|_| continuous).map(lengths).collect(),
            }
        };
        CovariancePass {
            class_weights: self.class_weights.clone(),
            dependence: Dependence::new(census),
            profiles: self.profiles(),
            slopes: structure.slopes.clone(),
            blocks: encoding
                .members()
                .into_iter()
                .enumerate()
                .map(of_block)
                .collect(),
            gridded,
        }
    }
}

/// Gives each series its covariances, and returns that of the `Estimates`.
fn add_covariances(
    source: &impl Source,
    pass: &CovariancePass,
    series: &mut [Vec<Series>],
    runtime: &Runtime,
) -> Result<Matrix> {
    let all = || series.iter().flatten();
    let width = pass.slopes.cols + all().map(|own| own.masses.len()).sum::<usize>();
    let squares: f64 = all().map(|own| (own.means.len() as f64).powi(2)).sum();
    require_memory(
        2.0 * (width as f64).powi(2) + 3.0 * (pass.finite_width() as f64).powi(2) + 6.0 * squares,
        "the standard errors (`standard_errors = FALSE` in `triad_control()` skips them)",
    )?;
    let found = source.reduce(pass, runtime)?;
    let factor = small_sample_factor(found.groups);
    // Each parameter is a signed sum of a run of the free ones.
    let mut runs: Vec<_> = (0..pass.slopes.cols).map(|at| (at..at + 1, 1.0)).collect();
    let mut next = runs.len();
    for (block, series) in pass.blocks.iter().zip(series.iter()) {
        for own in series {
            let free = next..next + block.free_masses;
            next = free.end;
            runs.extend(free.clone().map(|at| (at..at + 1, 1.0)));
            runs.extend((own.masses.len() > free.len()).then_some((free, -1.0)));
        }
    }
    let covariance = Matrix::from_fn(width, width, |i, j| {
        let ((rows, first), (cols, second)) = (&runs[i], &runs[j]);
        let sum: f64 = cols
            .clone()
            .flat_map(|col| &found.finite.col(col)[rows.clone()])
            .sum();
        let entry = factor * first * second * sum;
        if i == j {
            entry.max(0.0)
        } else {
            entry
        }
    });
    let mut first = pass.slopes.cols;
    for (series, matrices) in series.iter_mut().zip(found.series) {
        let mut matrices = matrices.into_iter();
        for own in series {
            let masses: Vec<usize> = (first..first + own.masses.len()).collect();
            first += masses.len();
            (own.covariance, own.plug_in) = match matrices.next() {
                Some((full, plug_in)) => (Some(full.scaled(factor)), Some(plug_in.scaled(factor))),
                None => (Some(covariance.select(&masses, &masses)), None),
            };
        }
    }
    Ok(covariance)
}
