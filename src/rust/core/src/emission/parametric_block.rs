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
        let penalised = |(places, sums): (&'a Vec<usize>, &Derivatives)| {
            let mut sums = sums.clone();
            self.law.subtract_penalty(
                &self.law.unpacked(theta, places),
                self.spec.plan.prior,
                &mut sums,
            );
            (&places[..], sums)
        };
        self.law.places.iter().zip(sums).map(penalised).collect()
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

    fn degrees_of_freedom(&self, theta: &[f64], _: &Counts) -> f64 {
        self.free(theta).len() as f64
    }

    fn scorer(&self, theta: &[f64]) -> Scorer<'a> {
        let (law, unpacked) = (self.law, self.spec.laws.unpacked(theta));
        let mut sums = Derivatives::zeros(law.parameters.len());
        Box::new(move |cells, row, class, score| {
            let (row, own) = (cells.valued(row), law.own(&unpacked, class));
            sums.score.fill(0.0);
            for seen in law.observations(row.values, row.trials) {
                law.law
                    .differentiate(own, seen, 1.0, Information::Working, &mut sums);
            }
            sums.scatter_score(&law.places[class], score);
        })
    }
}
