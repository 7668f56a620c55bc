//! An outcome's law within a class.
//!
//! The engine sees every block of outcomes through [`Emissions`]. There are two kinds. A
//! tabulated block, categorical or smooth, gives each of its cells a probability, so the
//! E-step only looks rows up and counts them. A parametric block has a [`law::Law`], which
//! reads each row's own value. So has any block with regressors: `multinomial` if it is
//! categorical, and `shaped` or `tilted` if it is smooth.

pub mod families;
pub mod law;
mod least_squares;
pub mod logspline;
mod multinomial;
pub mod parametric;
mod parametric_block;
mod projection;
pub mod quadrature;
pub mod regression;
pub mod roughness;
pub mod shaped;
mod special;
mod sums;
pub mod tabulated;
mod tabulated_block;
#[cfg(test)]
mod tests;
pub mod tilted;

use crate::estep::counts::Counts;
use crate::matrix::Matrix;
use crate::model::specification::Specification;
use crate::rows::cells::Cells;
pub use parametric_block::ParametricBlock;
use tabulated_block::TabulatedBlock;

/// Adds the derivatives of a row's log-likelihood within a class to a score. It takes the
/// rows, the row and the class.
pub type Scorer<'a> = Box<dyn FnMut(&Cells, usize, usize, &mut [f64]) + 'a>;

/// One block's laws in all classes. Vectors and matrices span all of the model's parameters.
pub trait Emissions<'a> {
    /// Its parameters, but for those that only set an origin.
    fn free(&self, theta: &[f64]) -> Vec<usize>;

    /// Adds the gradient of its share of the objective, from what the E-step summed.
    fn add_gradient(&self, theta: &[f64], counts: &Counts, gradient: &mut [f64]);

    /// Adds the information that the rows would hold if their classes were known.
    fn add_information(&self, theta: &[f64], counts: &Counts, information: &mut Matrix);

    /// Before any constraints.
    fn degrees_of_freedom(&self, theta: &[f64], counts: &Counts) -> f64;

    fn scorer(&self, theta: &[f64]) -> Scorer<'a>;
}

/// The blocks of `spec`, in the order of their parameters.
pub fn blocks<'a>(spec: &'a Specification) -> impl Iterator<Item = Box<dyn Emissions<'a> + 'a>> {
    let tabulated = (0..spec.blocks()).filter(|&block| spec.laws.of_block(block).is_none());
    let tabulated =
        tabulated.map(|block| Box::new(TabulatedBlock { spec, block }) as Box<dyn Emissions>);
    tabulated.chain(ParametricBlock::all(spec).map(|own| Box::new(own) as Box<dyn Emissions>))
}
