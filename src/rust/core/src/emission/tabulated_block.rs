//! A categorical or smooth block, whose rows enter only through their cells' counts.

use super::tabulated::Emission;
use super::{Emissions, Scorer};
use crate::estep::counts::Counts;
use crate::matrix::{add_scaled, arg_max, Matrix};
use crate::model::specification::Specification;

pub struct TabulatedBlock<'a> {
    pub spec: &'a Specification,
    pub block: usize,
}

impl<'a> TabulatedBlock<'a> {
    fn classes(&self) -> &'a [Emission] {
        let classes = self.spec.classes();
        &self.spec.emissions[self.block * classes..][..classes]
    }

    /// Each class's law, with its expected counts.
    fn counted<'b>(
        &'b self,
        counts: &'b Counts,
    ) -> impl Iterator<Item = (&'a Emission, Vec<f64>)> + 'b {
        let indices = self.block * self.spec.classes()..;
        self.classes()
            .iter()
            .zip(indices.map(|index| self.spec.counts_of(counts, index)))
    }
}

impl<'a> Emissions<'a> for TabulatedBlock<'a> {
    fn free(&self, theta: &[f64]) -> Vec<usize> {
        let without_largest = |own: &Emission| {
            let largest = own.offset + arg_max(&own.mean_run(&theta[own.span()]));
            own.span().filter(move |&at| at != largest)
        };
        self.classes().iter().flat_map(without_largest).collect()
    }

    fn add_gradient(&self, theta: &[f64], counts: &Counts, gradient: &mut [f64]) {
        for (own, counts) in self.counted(counts) {
            add_scaled(
                &mut gradient[own.span()],
                1.0,
                &own.gradient(&counts, &theta[own.span()]),
            );
        }
    }

    fn add_information(&self, theta: &[f64], counts: &Counts, information: &mut Matrix) {
        for (own, counts) in self.counted(counts) {
            information.add_block(
                own.offset,
                &own.information(counts.iter().sum(), &theta[own.span()]),
            );
        }
    }

    fn degrees_of_freedom(&self, theta: &[f64], counts: &Counts) -> f64 {
        let classes = self.counted(counts);
        classes
            .map(|(own, counts)| own.degrees_of_freedom(&counts, &theta[own.span()]))
            .sum()
    }

    fn scorer(&self, theta: &[f64]) -> Scorer<'a> {
        let (classes, block_of) = (self.classes(), &self.spec.plan.block_of);
        let means: Vec<Vec<f64>> = classes
            .iter()
            .map(|own| own.mean_run(&theta[own.span()]))
            .collect();
        let columns: Vec<usize> = (0..block_of.len())
            .filter(|&at| block_of[at] == self.block)
            .collect();
        Box::new(move |cells, row, class, score| {
            for &column in &columns {
                if let Some((start, values)) = classes[class].run(cells.row(row)[column] as usize) {
                    add_scaled(&mut score[start..], 1.0, values);
                    add_scaled(&mut score[classes[class].offset..], -1.0, &means[class]);
                }
            }
        })
    }
}
