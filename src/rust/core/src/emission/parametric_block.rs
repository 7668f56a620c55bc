//! A block with a parametric family, whose rows enter through their summed derivatives.

use super::law::{Derivatives, Information};
use super::parametric::BlockLaw;
use super::{Emissions, Scorer};
use crate::estep::counts::Counts;
use crate::matrix::Matrix;
use crate::model::specification::Specification;

pub struct ParametricBlock<'a> {
    spec: &'a Specification,
    law: &'a BlockLaw,
    /// Among the parametric blocks.
    position: usize,
}

impl<'a> ParametricBlock<'a> {
    pub fn all(spec: &'a Specification) -> impl Iterator<Item = Self> {
        let laws = spec.laws.blocks.iter().enumerate();
        laws.map(move |(position, law)| Self {
            spec,
            law,
            position,
        })
    }

    /// Class by class: the places of its parameters, and the derivatives of its rows'
    /// log-likelihood less its penalty.
    pub fn derivatives(&self, theta: &[f64], counts: &Counts) -> Vec<(&'a [usize], Derivatives)> {
        let sums = counts.laws.iter().skip(self.position * self.spec.classes());
        let penalised = |(class, sums): (usize, &Derivatives)| {
            let (mut sums, unpacked) = (sums.clone(), self.law.unpacked(theta, class));
            let own = self.law.read(&unpacked);
            self.law.law.complete(own, &mut sums);
            (self.law).subtract_penalty(own, class, self.spec.plan.prior, &mut sums);
            (&self.law.places[class][..], sums)
        };
        (0..self.spec.classes()).zip(sums).map(penalised).collect()
    }
}

impl<'a> Emissions<'a> for ParametricBlock<'a> {
    fn free(&self, _: &[f64]) -> Vec<usize> {
        let mut places = self.law.places.concat();
        places.sort_unstable();
        places.dedup();
        places.retain(|&at| Some(at) != self.law.anchor());
        places
    }

    fn add_gradient(&self, theta: &[f64], counts: &Counts, gradient: &mut [f64]) {
        for (places, sums) in self.derivatives(theta, counts) {
            sums.scatter_score(places, gradient);
        }
    }

    fn add_information(&self, theta: &[f64], counts: &Counts, information: &mut Matrix) {
        for (places, sums) in self.derivatives(theta, counts) {
            sums.scatter_information(places, information);
        }
    }

    fn degrees_of_freedom(&self, theta: &[f64], counts: &Counts) -> f64 {
        let own = self.law.parameters[..self.law.count].iter();
        let uncounted = own.filter(|own| !own.1.is_reported()).count() + self.law.law.unread();
        let classes = self.derivatives(theta, counts).into_iter().enumerate();
        let effective =
            classes.map(|(class, own)| self.law.shape_freedom(class, &own.1.information));
        (self.free(theta).len() - uncounted * self.spec.classes()) as f64 + effective.sum::<f64>()
    }

    fn scorer(&self, theta: &[f64]) -> Scorer<'a> {
        let law = self.law;
        let unpacked: Vec<_> = (0..self.spec.classes())
            .map(|class| law.unpacked(theta, class))
            .collect();
        let mut sums = Derivatives::of_score(law.parameters.len());
        Box::new(move |cells, row, class, score| {
            let (own, row) = (law.read(&unpacked[class]), law.batch(cells, row..row + 1));
            sums.score.fill(0.0);
            (law.law).add_derivatives(own, row, &[1.0], Information::Working, &mut sums);
            sums.scatter_score(&law.places[class], score);
        })
    }
}
