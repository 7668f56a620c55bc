//! Judges a split by the canonical correlations between its views.
//!
//! With `r` classes, the class means of a view's centred features span `r - 1`
//! directions, and these are the only ones correlated with another view.

use super::encoding::Encoding;
use super::moments::{Feature, Moments};
use super::scorer::Scorer;
use super::splits::Split;
use crate::linalg::{inverse, svd, symmetric_eigen};
use crate::matrix::{add_scaled, arg_max, product, Matrix};
use crate::tuning::spectral::canonical::{CLEAR, ZERO};

/// A view's features, and the map that makes them uncorrelated with variance one.
pub(crate) struct View {
    pub features: Vec<Feature>,
    pub root: Matrix,
    /// The number of directions, each counted by what the ridge leaves of it.
    freedom: f64,
    answered: f64,
}

impl View {
    /// A ridge keeps directions that rest on a few rows from looking strong.
    pub fn new(moments: &Moments, features: Vec<Feature>) -> Self {
        let covariance = moments.covariance(&features, &features);
        let (values, vectors) = symmetric_eigen(&covariance).unwrap_or_default();
        let floor = values
            .first()
            .map_or(0.0, |first| (1e-10 * first).max(1e-14));
        let kept = &values[..values.iter().take_while(|&&value| value > floor).count()];
        let typical = kept.iter().sum::<f64>() / kept.len() as f64;
        let ridge = typical * (20.0 / moments.size).min(0.1);
        let answered: f64 = features.iter().map(|&own| moments.overlap(own, own)).sum();
        Self {
            root: Matrix::from_fn(features.len(), kept.len(), |i, j| {
                vectors[(i, j)] / (kept[j] + ridge).sqrt()
            }),
            freedom: kept.iter().map(|value| value / (value + ridge)).sum(),
            answered: answered / features.len().max(1) as f64,
            features,
        }
    }
}

/// The dependence between two views.
pub(crate) struct Pairing {
    pub cross: Matrix,
    pub correlations: Vec<f64>,
    /// The effective number of rows that answer both.
    size: f64,
    freedom: [f64; 2],
}

impl Pairing {
    pub fn new(moments: &Moments, a: &View, b: &View) -> Self {
        let with_b = |&own: &Feature| b.features.iter().map(move |&to| moments.overlap(own, to));
        let pairs = (a.features.len() * b.features.len()).max(1) as f64;
        let overlap = a.features.iter().flat_map(with_b).sum::<f64>() / pairs;
        let covariance = moments.covariance(&a.features, &b.features);
        let cross = a.root.cross(&covariance).times(&b.root);
        // Missing values thin the products more than they thin the variances.
        let thinning = overlap / (a.answered * b.answered).sqrt();
        let restore = |value: &f64| {
            if thinning > 0.0 {
                (value / thinning).min(1.0)
            } else {
                0.0
            }
        };
        let values = svd(&cross).map_or(Vec::new(), |parts| parts.values);
        Self {
            correlations: values.iter().map(restore).collect(),
            cross,
            size: moments.size * overlap,
            freedom: [a.freedom, b.freedom],
        }
    }

    /// How far correlation number `rank` lies above the largest that noise would
    /// give, in standard errors.
    pub fn evidence(&self, rank: usize) -> f64 {
        let spare = |freedom: f64| (freedom - (rank - 1) as f64).max(1.0).sqrt();
        match self.correlations.get(rank - 1) {
            Some(&correlation) if correlation > ZERO => {
                correlation * self.size.sqrt() - spare(self.freedom[0]) - spare(self.freedom[1])
            }
            _ => f64::NEG_INFINITY,
        }
    }

    /// Rises with each of the leading correlations, and most with the small ones.
    fn information(&self, rank: usize) -> f64 {
        let rows_each = self.size / (self.freedom[0] + self.freedom[1]).max(1.0);
        let leading = self.correlations.iter().take(rank);
        leading
            .map(|value| (rows_each * value * value).ln_1p())
            .sum()
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Support {
    /// The rank could be noise.
    Weak,
    /// Two views clearly have the rank.
    Pair,
    /// All three do.
    Triple,
}

/// A split that has the rank, with its best pair of views first.
pub(crate) struct Candidate {
    pub split: Split,
    pub support: Support,
    /// Ranks candidates of equal support.
    pub merit: f64,
    /// The canonical correlations of the first two views.
    pub correlations: Vec<f64>,
    pub scorers: Vec<Scorer>,
}

impl Candidate {
    /// `rank` is one less than the number of classes. The views of a chain keep their places.
    pub fn new(
        moments: &Moments,
        encoding: &Encoding,
        mut split: Split,
        rank: usize,
        chain: bool,
    ) -> Option<Self> {
        let mut views = [0, 1, 2].map(|at| View::new(moments, moments.features(&split[at])));
        // Each pairing is filed under the view that it leaves out.
        let mut pairings =
            [0, 1, 2].map(|at| Pairing::new(moments, &views[(at + 1) % 3], &views[(at + 2) % 3]));
        if !chain {
            let turn =
                (arg_max(&pairings.each_ref().map(|pairing| pairing.evidence(rank))) + 1) % 3;
            split.rotate_left(turn);
            views.rotate_left(turn);
            pairings.rotate_left(turn);
        }
        let evidence = pairings.each_ref().map(|pairing| pairing.evidence(rank));
        if evidence[2] == f64::NEG_INFINITY {
            return None;
        }
        let (pair, least) = (evidence[2], evidence[0].min(evidence[1]));
        let information = pairings
            .iter()
            .map(|pairing| pairing.information(rank))
            .sum();
        let (support, merit) = match (pair > CLEAR, chain) {
            (true, false) if least > CLEAR => (Support::Triple, least),
            (true, false) => (Support::Pair, information),
            (false, false) => (Support::Weak, information),
            (true, true) => (Support::Pair, pair),
            (false, true) => (Support::Weak, pair),
        };
        let directions = [0, 1, 2].map(|at| directions(&views[at], &pairings, at, rank));
        let scorer = |at: usize| {
            let (view, partner) = (&views[at], usize::from(at == 0));
            let loadings = (at < 2 || support == Support::Triple).then(|| {
                let cross = moments.pairwise_covariance(&view.features, &views[partner].features);
                let loadings = cross.times(&directions[partner]);
                Some(loadings.times(&inverse(&directions[at].cross(&loadings))?))
            });
            let means: Vec<f64> = view.features.iter().map(|&own| moments.mean(own)).collect();
            Scorer::new(
                encoding,
                &split[at],
                &means,
                &directions[at],
                loadings.flatten(),
            )
        };
        Some(Self {
            scorers: (0..3).map(scorer).collect(),
            correlations: std::mem::take(&mut pairings[2].correlations),
            split,
            support,
            merit,
        })
    }
}

/// The `rank` combinations of a view's features that the other two views predict
/// best; zero where it has fewer.
fn directions(view: &View, pairings: &[Pairing; 3], at: usize, rank: usize) -> Matrix {
    let (ahead, behind) = (&pairings[(at + 2) % 3].cross, &pairings[(at + 1) % 3].cross);
    let mut predicted = ahead.outer(ahead);
    add_scaled(&mut predicted.data, 1.0, &behind.cross(behind).data);
    let (_, vectors) = symmetric_eigen(&predicted).unwrap_or_default();
    let leading = Matrix::from_fn(view.root.cols, rank, |i, j| {
        if j < vectors.cols {
            vectors[(i, j)]
        } else {
            0.0
        }
    });
    product(view.root.view(), leading.view())
}
