//! A survey's design, as the variance that it gives to a total.
//!
//! Under any design that variance is a quadratic form in the clusters' totals. Each stage
//! of sampling has two layers of it: the squared totals of its units, less those of its
//! strata. Replicate weights give a squared contrast each.

use crate::estimates::small_sample_factor;
use crate::matrix::{add_product, add_scaled, Matrix};
use crate::tuning::inference::groups::BUFFER;

/// Each field holds one run of values for each cluster, in the order of their labels.
#[derive(Debug, Clone, Copy)]
pub struct Sampling<'a> {
    pub clusters: usize,
    /// Per layer, the set that holds the cluster. A set's clusters are adjacent.
    pub sets: &'a [f64],
    /// Per layer, what multiplies that set's squared total. A layer's have one sign.
    pub factors: &'a [f64],
    /// Per replicate, what multiplies the cluster's total.
    pub contrasts: &'a [f64],
}

impl<'a> Sampling<'a> {
    /// Whether it has a place for each of the clusters, which are labelled from one.
    pub fn covers(&self, labels: &[i32]) -> bool {
        self.sets.len() == self.factors.len()
            && (labels.iter()).all(|&label| label > 0 && label as usize <= self.clusters)
    }

    pub fn place(&self, label: i32) -> Place<'a> {
        let own = |all: &'a [f64]| {
            let width = all.len() / self.clusters;
            &all[(label as usize - 1) * width..][..width]
        };
        Place {
            sets: own(self.sets),
            factors: own(self.factors),
            contrasts: own(self.contrasts),
        }
    }
}

/// One cluster's part of a `Sampling`.
#[derive(Clone, Copy)]
pub struct Place<'a> {
    sets: &'a [f64],
    factors: &'a [f64],
    contrasts: &'a [f64],
}

/// The sum of the outer products of totals, which are gathered one after another.
pub struct Squares {
    buffer: Matrix,
    filled: usize,
    products: Matrix,
}

impl Squares {
    pub fn new(size: usize) -> Self {
        Self {
            buffer: Matrix::zeros(size, BUFFER),
            filled: 0,
            products: Matrix::zeros(size, size),
        }
    }

    pub fn begin_total(&mut self) {
        if self.filled == BUFFER {
            self.flush();
        }
        self.filled += 1;
    }

    pub fn add(&mut self, weight: f64, term: &[f64]) {
        add_scaled(self.buffer.col_mut(self.filled - 1), weight, term);
    }

    fn flush(&mut self) {
        let totals = self.buffer.view().subcols(0, self.filled);
        add_product(self.products.view_mut(), totals, totals.transpose());
        self.buffer.data.fill(0.0);
        self.filled = 0;
    }

    pub fn finish(mut self) -> Matrix {
        self.flush();
        self.products
    }
}

struct Layer {
    open: f64,
    sign: f64,
    squares: Squares,
}

/// Gathers the variance of a total from its terms, which come cluster by cluster.
pub struct DesignSums {
    layers: Vec<Layer>,
    /// A column per replicate.
    shifts: Matrix,
}

impl DesignSums {
    pub fn new(size: usize, place: Place) -> Self {
        let layer = |_| Layer {
            open: f64::NAN,
            sign: 1.0,
            squares: Squares::new(size),
        };
        Self {
            layers: place.sets.iter().map(layer).collect(),
            shifts: Matrix::zeros(size, place.contrasts.len()),
        }
    }

    pub fn add(&mut self, place: Place, weight: f64, term: &[f64]) {
        let layers = self.layers.iter_mut().zip(place.sets).zip(place.factors);
        for ((layer, &set), factor) in layers.filter(|(_, &factor)| factor != 0.0) {
            if layer.open != set {
                (layer.open, layer.sign) = (set, factor.signum());
                layer.squares.begin_total();
            }
            layer.squares.add(weight * factor.abs().sqrt(), term);
        }
        for (replicate, contrast) in place.contrasts.iter().enumerate() {
            add_scaled(self.shifts.col_mut(replicate), weight * contrast, term);
        }
    }

    /// The matrix that becomes the variance once it is corrected, as plain products are,
    /// for so many `groups`.
    pub fn products(self, groups: f64) -> Matrix {
        let mut variance = self.shifts.outer(&self.shifts);
        for layer in self.layers {
            add_scaled(&mut variance.data, layer.sign, &layer.squares.finish().data);
        }
        variance.scaled(small_sample_factor(groups).recip())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn variance(sampling: Sampling, totals: &[f64]) -> f64 {
        let mut sums = DesignSums::new(1, sampling.place(1));
        for (label, total) in (1..).zip(totals) {
            sums.add(sampling.place(label), 0.5, &[*total]);
            sums.add(sampling.place(label), 0.5, &[*total]);
        }
        sums.products(0.0)[(0, 0)]
    }

    #[test]
    fn pairs_in_strata_and_their_half_samples_give_the_squared_differences() {
        let totals = [3.0, 1.0, 10.0, 15.0];
        let strata = Sampling {
            clusters: 4,
            sets: &[1.0, 1.0, 2.0, 1.0, 3.0, 2.0, 4.0, 2.0],
            factors: &[2.0, -1.0, 2.0, -1.0, 2.0, -1.0, 2.0, -1.0],
            contrasts: &[],
        };
        let halves = [1.0, 1.0, -1.0, -1.0, 1.0, -1.0, -1.0, 1.0].map(|own| own / 2f64.sqrt());
        let replicates = Sampling {
            clusters: 4,
            sets: &[],
            factors: &[],
            contrasts: &halves,
        };
        for sampling in [strata, replicates] {
            assert!((variance(sampling, &totals) - (4.0 + 25.0)).abs() < 1e-12);
        }
    }
}
