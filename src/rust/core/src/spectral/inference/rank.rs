//! Tests the rank of the moments between two views (Robin and Smith 2000).
//!
//! With `r` classes the covariance of the views' features has rank `r - 1` at
//! most. The statistic is the sum of the squared canonical correlations after
//! those, and its limit is a weighted sum of chi-squares, so no covariance matrix
//! is inverted. The views are fixed before their dependence is seen.
//!
//! Moments over different rows share that rank only if answers are missing completely
//! at random. So outcomes whose gaps go with other answers are left out, which is sound
//! whatever the gaps depend on. Where too few would remain, and in a chain, only complete
//! rows count. That is sound unless the chance of a gap ties the two views together.

use super::dependence::{Dependence, Scatter};
use crate::chi_square::WeightedChiSquare;
use crate::error::{Error, Result};
use crate::estimates::small_sample_factor;
use crate::linalg::{svd, symmetric_eigen};
use crate::marginal::Census;
use crate::matrix::{add_scaled, dot, Matrix};
use crate::memory::require_memory;
use crate::rows::source::{Pass, Source};
use crate::rows::table::Table;
use crate::runtime::Runtime;
use crate::spectral::chunk::walk;
use crate::spectral::settings::Settings;
use crate::spectral::views::canonical::View;
use crate::spectral::views::encoding::{Encoding, FeatureCount, Term};
use crate::spectral::views::moments::{Feature, Moments, Rows};
use crate::spectral::views::splits;
use crate::tuning::spectral::rank::{BUDGET, USEFUL_RANKS};
use serde::{Deserialize, Serialize};

/// Many features would distort the test's size.
const FEATURES: FeatureCount = FeatureCount {
    categories: 9,
    functions: 6,
};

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
    /// The outcomes whose gaps go with other answers.
    pub selective: Vec<usize>,
    /// Whether only complete rows were used. If not, `selective` were left out.
    pub complete_rows: bool,
}

/// Two views, and their moments over rows on which the rank is that of the model.
struct Design {
    halves: [Vec<Term>; 2],
    window: usize,
    selective: Vec<usize>,
    rows: Rows,
    moments: Moments,
}

impl Design {
    fn choose(
        source: &impl Source,
        census: &Census,
        encoding: &Encoding,
        most: usize,
        runtime: &Runtime,
    ) -> Result<Self> {
        let take = |left_out: &[usize], rows: Rows| -> Result<Self> {
            let (halves, window) = splits::halves(census, encoding, BUDGET, most, left_out);
            let moments = Moments::over(rows, source, census, encoding, halves.concat(), runtime)?;
            let selective = Vec::new();
            Ok(Self {
                halves,
                window,
                selective,
                rows,
                moments,
            })
        };
        let all = take(&[], Rows::Pairwise)?;
        let selective = all.selective_outcomes();
        if selective.is_empty() {
            return Ok(all);
        }
        let ranks = |halves: &[Vec<Term>; 2]| {
            let width = |terms: &Vec<Term>| terms.iter().map(|term| encoding.width(term)).sum();
            most.min(width(&halves[0])).min(width(&halves[1]))
        };
        let (rest, _) = splits::halves(census, encoding, BUDGET, most, &selective);
        let remaining = if census.schema.sequential {
            0
        } else {
            ranks(&rest)
        };
        if remaining < ranks(&all.halves).min(USEFUL_RANKS) {
            let mut complete = take(&[], Rows::Complete)?;
            let has_rows = complete.answered(0) > 0.0;
            // The answer that opens a question is the same in all the complete rows.
            let constant = complete.constant_outcomes();
            if has_rows && !constant.is_empty() && !census.schema.sequential {
                complete = take(&constant, Rows::Complete)?;
            }
            if has_rows || remaining == 0 {
                return Ok(Self {
                    selective,
                    ..complete
                });
            }
        }
        let rest = take(&selective, Rows::Pairwise)?;
        Ok(Self { selective, ..rest })
    }

    /// The outcomes whose being answered shifts the mean of a feature of another.
    fn selective_outcomes(&self) -> Vec<usize> {
        let mut alone = self.halves.concat();
        alone.retain(|term| term.len() == 1);
        let features = self.moments.features(&alone);
        // Chance alone passes this in a few samples of a hundred, over all the comparisons.
        let limit = (2.0 * (5.0 * (alone.len() * features.len()) as f64).ln()).sqrt();
        alone.retain(|term| {
            let own = self.moments.features(std::slice::from_ref(term))[0];
            let shifts = |&feature: &Feature| self.moments.selection(feature, own).abs() > limit;
            features.iter().any(shifts)
        });
        alone.iter().map(|term| term[0].outcome).collect()
    }

    /// The outcomes that do not vary among the rows that count.
    fn constant_outcomes(&self) -> Vec<usize> {
        let is_constant = |term: &&Term| {
            let own = self.moments.features(std::slice::from_ref(term));
            let covariance = self.moments.covariance(&own, &own);
            term.len() == 1 && covariance.data.iter().all(|value| value.abs() < 1e-12)
        };
        let terms = self.halves.iter().flatten();
        terms
            .filter(is_constant)
            .map(|term| term[0].outcome)
            .collect()
    }

    /// The share of the rows that count for a view's average feature.
    fn answered(&self, side: usize) -> f64 {
        let features = self.moments.features(&self.halves[side]);
        let shares = features.iter().map(|&own| self.moments.overlap(own, own));
        shares.sum::<f64>() / features.len().max(1) as f64
    }

    /// A view whose features have variance one among the rows that count.
    fn view(&self, side: usize) -> View {
        let mut view = View::new(&self.moments, self.moments.features(&self.halves[side]));
        view.root = view.root.scaled(self.answered(side).sqrt());
        view
    }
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
    let design = Design::choose(source, census, &encoding, most, runtime)?;
    let [left, right] = [0, 1].map(|side| design.view(side));
    let pass = ProductPass::new(census, encoding, &design, [&left.features, &right.features])?;
    let parts = svd(&left.root.cross(&pass.cross).times(&right.root)).ok_or_else(|| {
        Error::Unidentified("The rank test needs two outcomes, or periods, that vary.".into())
    })?;
    let (covariance, groups) = source.reduce(&pass, runtime)?;
    let covariance = covariance.scaled(small_sample_factor(groups));
    let groups = match (pass.dependence.independent, design.rows) {
        (true, Rows::Pairwise) => design.moments.size,
        (true, Rows::Complete) => design.moments.size * design.answered(0),
        (false, _) => groups,
    };

    let mut tests = RankTests {
        views: design.halves.each_ref().map(|terms| {
            let alone = terms.iter().filter(|term| term.len() == 1);
            alone.map(|term| term[0].outcome).collect()
        }),
        window: design.window,
        selective: design.selective,
        complete_rows: design.rows == Rows::Complete,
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
    rows: Rows,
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
        design: &Design,
        features: [&Vec<Feature>; 2],
    ) -> Result<Self> {
        let ([left, right], moments) = (features, &design.moments);
        let total = |i: usize, j: usize| census.totals.weight * moments.overlap(left[i], right[j]);
        let totals = Matrix::from_fn(left.len(), right.len(), total);
        if totals.data.iter().any(|&total| total <= 0.0) {
            let needed = match design.rows {
                Rows::Pairwise => "The rank test needs rows that answer each pair of",
                Rows::Complete => {
                    "Which answers are missing depends on the other answers, so the rank \
                     test needs rows that answer all"
                }
            };
            return Err(Error::Unidentified(format!(
                "{needed} the outcomes, or periods, that it compares. Leave out those that \
                 are seldom answered."
            )));
        }
        Ok(Self {
            encoding,
            terms: design.halves.concat(),
            rows: design.rows,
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
                    self.influence(&self.rows.features(&self.encoding, chunk, &self.terms)),
                    &groups,
                );
                count += groups.count;
            })?;
            Ok((scatter.finish(), count))
        })
    }
}
