//! Tests the rank of the moments between two views (Robin and Smith 2000).
//!
//! With `r` classes the covariance of the views' features has rank `r - 1` at
//! most. The statistic is the sum of the squared canonical correlations after
//! those, and its limit is a weighted sum of chi-squares, so no covariance matrix
//! is inverted. The views are fixed before their dependence is seen.

use super::canonical::View;
use super::chunk::walk;
use super::dependence::{Dependence, Scatter};
use super::encoding::{Encoding, FeatureCount, Term};
use super::moments::{Feature, Moments};
use super::settings::Settings;
use super::splits;
use crate::chi_square::WeightedChiSquare;
use crate::data::Table;
use crate::error::{Error, Result};
use crate::estimates::small_sample_factor;
use crate::linalg::{svd, symmetric_eigen};
use crate::marginal::Census;
use crate::matrix::{add_scaled, dot, Matrix};
use crate::memory::require_memory;
use crate::runtime::Runtime;
use crate::source::{Pass, Source};
use serde::{Deserialize, Serialize};

/// Many features would distort the test's size.
const FEATURES: FeatureCount = FeatureCount {
    categories: 9,
    functions: 6,
};
/// The features of both views together, where there are many outcomes.
const BUDGET: usize = 48;

/// Entry `k` of each vector concerns the hypothesis of at most `k + 1` classes.
#[derive(Debug, Clone, Default, Serialize)]
pub struct RankTests {
    /// The largest canonical correlation that the hypothesis says is zero.
    pub correlations: Vec<f64>,
    /// On the scale of a chi-square with the matching `freedoms`.
    pub statistics: Vec<f64>,
    pub freedoms: Vec<f64>,
    /// The outcomes in each view.
    pub views: [Vec<usize>; 2],
    /// The periods in each view of a chain.
    pub window: usize,
}

pub fn rank_test(
    source: &impl Source,
    census: &Census,
    most: usize,
    settings: &Settings,
    runtime: &Runtime,
) -> Result<RankTests> {
    runtime.stage("testing the rank");
    let functions = settings.basis_size.unwrap_or(FEATURES.functions);
    let encoding = Encoding::new(
        census,
        FeatureCount {
            functions,
            ..FEATURES
        },
        settings,
    )?;
    let (halves, window) = splits::halves(census, &encoding, BUDGET, most);
    let moments = Moments::take(source, census, &encoding, halves.concat(), runtime)?;
    let [left, right] = [0, 1].map(|side| View::new(&moments, moments.features(&halves[side])));
    let pass = ProductPass::new(
        census,
        encoding,
        &halves,
        &moments,
        [&left.features, &right.features],
    )?;
    let parts = svd(&left.root.cross(&pass.cross).times(&right.root)).ok_or_else(|| {
        Error::Unidentified("The rank test needs two outcomes, or periods, that vary.".into())
    })?;
    let (covariance, groups) = source.reduce(&pass, runtime)?;
    let covariance = covariance.scaled(small_sample_factor(groups));
    let groups = if pass.dependence.independent {
        moments.size
    } else {
        groups
    };

    let mut tests = RankTests {
        views: halves.each_ref().map(|terms| {
            let alone = terms.iter().filter(|term| term.len() == 1);
            alone.map(|term| term[0].outcome).collect()
        }),
        window,
        ..RankTests::default()
    };
    for kept in 0..parts.values.len().min(most) {
        runtime.check()?;
        let a = left.root.times(&complement(&parts.left, kept));
        let b = right.root.times(&complement(&parts.right, kept));
        let onto_null = Matrix::from_fn(a.cols * b.cols, a.rows * b.rows, |to, from| {
            a[(from % a.rows, to % a.cols)] * b[(from / a.rows, to / a.cols)]
        });
        let law = WeightedChiSquare::new(&without_noise(onto_null.sandwich(&covariance), groups));
        let rest = &parts.values[kept..];
        let (statistic, freedom) = law.standardise(dot(rest, rest));
        tests.correlations.push(rest[0].min(1.0));
        tests.statistics.push(statistic);
        tests.freedoms.push(freedom);
    }
    Ok(tests)
}

/// An orthonormal basis of what the first `kept` columns of `vectors` leave out.
fn complement(vectors: &Matrix, kept: usize) -> Matrix {
    let leading = Matrix::from_view(vectors.view().subcols(0, kept));
    let mut projector = Matrix::identity(vectors.rows);
    add_scaled(&mut projector.data, -1.0, &leading.outer(&leading).data);
    let (_, basis) = symmetric_eigen(&projector).unwrap_or((Vec::new(), projector));
    Matrix::from_view(basis.view().subcols(0, vectors.rows - kept))
}

/// A covariance estimated from few groups has eigenvalues that are too far apart,
/// which would make the test timid. This takes the expected excess out of their spread.
fn without_noise(covariance: Matrix, groups: f64) -> Matrix {
    let size = covariance.rows;
    let trace: f64 = (0..size).map(|i| covariance[(i, i)]).sum();
    let spread = dot(&covariance.data, &covariance.data) - trace * trace / size as f64;
    let kept = (1.0 - trace * trace / groups / spread.abs())
        .max(0.0)
        .sqrt();
    let mut shrunk = covariance.scaled(kept);
    (0..size).for_each(|i| shrunk[(i, i)] += (1.0 - kept) * trace / size as f64);
    shrunk
}

/// Finds the sampling covariance of the covariances between two views' features.
#[derive(Serialize, Deserialize)]
pub struct ProductPass {
    encoding: Encoding,
    terms: Vec<Term>,
    features: [Vec<Feature>; 2],
    means: [Vec<f64>; 2],
    /// The covariances, each over the rows that answer both its features.
    cross: Matrix,
    /// The weight of those rows.
    totals: Matrix,
    dependence: Dependence,
}

impl ProductPass {
    fn new(
        census: &Census,
        encoding: Encoding,
        halves: &[Vec<Term>; 2],
        moments: &Moments,
        features: [&Vec<Feature>; 2],
    ) -> Result<Self> {
        let [left, right] = features;
        let total = |i: usize, j: usize| census.totals.weight * moments.overlap(left[i], right[j]);
        let totals = Matrix::from_fn(left.len(), right.len(), total);
        if totals.data.iter().any(|&total| total <= 0.0) {
            return Err(Error::Unidentified(
                "The rank test needs rows that answer each pair of the outcomes, or periods, \
                 that it compares. Leave out those that are seldom answered."
                    .into(),
            ));
        }
        Ok(Self {
            encoding,
            terms: halves.concat(),
            features: features.map(Vec::clone),
            means: features.map(|side| side.iter().map(|&own| moments.mean(own)).collect()),
            cross: moments.pairwise_covariance(left, right),
            totals,
            dependence: Dependence::new(census),
        })
    }

    fn influence(&self, values: &Matrix) -> Matrix {
        let mut influence = Matrix::zeros(values.rows, self.cross.data.len());
        for (at, column) in influence.data.chunks_mut(values.rows).enumerate() {
            let (i, j) = (at % self.cross.rows, at / self.cross.rows);
            let read = |side: usize, index: usize| {
                let (feature, mean) = (self.features[side][index], self.means[side][index]);
                let pairs = values
                    .col(feature.column)
                    .iter()
                    .zip(values.col(feature.answered));
                pairs.map(move |(value, answered)| (value - mean, answered))
            };
            let (mean, scale) = (self.cross.data[at], 1.0 / self.totals.data[at]);
            for (entry, ((a, has_a), (b, has_b))) in
                column.iter_mut().zip(read(0, i).zip(read(1, j)))
            {
                *entry = scale * has_a * has_b * (a * b - mean);
            }
        }
        influence
    }
}

impl Pass for ProductPass {
    const NAME: &'static str = "rank_products";
    /// The covariance, and the number of groups.
    type Output = (Matrix, f64);

    fn run(&self, table: &Table, runtime: &Runtime) -> Result<Self::Output> {
        let width = self.cross.data.len();
        require_memory(
            8.0 * (width as f64).powi(2),
            "a rank test with this `basis_size`",
        )?;
        let jobs = self.dependence.jobs(table, width);
        runtime.sum(jobs.len(), |job| {
            let (mut scatter, mut count) = (Scatter::new(width), 0.0);
            walk(table, jobs[job].clone(), runtime, &mut |chunk| {
                let groups = self.dependence.groups(chunk);
                scatter.add(
                    self.influence(&self.encoding.features(chunk, &self.terms, 0)),
                    &groups,
                );
                count += groups.count;
            })?;
            Ok((scatter.finish(), count))
        })
    }
}
