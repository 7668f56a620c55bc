//! Slopes by least squares, with each row weighted by its posterior probability of the class.
//!
//! A scaled or a tilted distribution tells the classes apart, but its own slopes weight the rows by
//! an assumed variance or shape. Least squares assumes neither: with known classes it is `lm()`.
//! Its equations `u` are stacked on the likelihood's scores `s`. To first order,
//!
//! ```text
//! change in the likelihood's parameters   d = inverse(H) s
//! change in the reported ones               = d + P (u + (M - A) d)
//! ```
//!
//! where `H` is the information, `A` holds the regressors' weighted products, `P` is its inverse
//! under the constraints, and `M` is the posterior covariance of `u` and `s`.

use super::covariance::inverse_information;
use super::groups::corrected;
use super::loose_shapes;
use super::scores::ScorePass;
use crate::emission::families::PROJECTION;
use crate::emission::parametric::{BlockLaw, Parametric};
use crate::error::{Error, Result};
use crate::estep::dataset::{Dataset, Parts};
use crate::estep::tabulated::Tabulated;
use crate::linalg::Cholesky;
use crate::matrix::{add_scaled, Matrix};
use crate::model::directions::Directions;
use crate::model::instance::Model;
use crate::optimise::curvature::Curvature;
use crate::rows::binning::Binning;
use crate::rows::source::Source;
use crate::runtime::Runtime;
use crate::tuning::emission::parametric::POINT_SPREAD;

pub struct Projection {
    /// The model with the equations of least squares as further distributions, at their solution.
    pub stacked: Model,
    pub binning: Binning,
    /// The model's parameters, with those of least squares in the place of the likelihood's.
    pub theta: Vec<f64>,
    /// Each of the model's parameters' place among the stacked ones.
    places: Vec<usize>,
    /// The parameters that least squares estimates: their places in the model, and their own.
    pairs: Vec<(usize, usize)>,
    /// Their directions under the constraints, by position in `pairs`.
    directions: Directions,
}

/// How the reported parameters depend on the likelihood's, and on the stacked equations.
pub struct Linearisation {
    through_model: Matrix,
    /// A column for each of the stacked equations.
    pub bread: Matrix,
    /// The same for the likelihood's own parameters.
    own_bread: Matrix,
}

impl Projection {
    /// For the distributions that are `chosen`.
    pub fn new(
        source: &impl Source,
        binning: &Binning,
        model: &Model,
        chosen: impl Fn(&Parametric) -> bool,
        runtime: &Runtime,
    ) -> Result<Self> {
        let spec = &model.spec;
        let laws: Vec<&BlockLaw> = (spec.laws.blocks.iter())
            .filter(|own| chosen(&own.choice))
            .collect();
        let mut assumptions = spec.plan.assumptions.clone();
        assumptions
            .families
            .extend(laws.iter().map(|own| Parametric {
                family: PROJECTION.into(),
                form: None,
                reference: None,
                ..own.choice.clone()
            }));
        let stacked = spec.clone().assuming(assumptions.clone());
        let (end, added) = (spec.laws.span.end, stacked.size() - spec.size());
        let places = Vec::from_iter((0..spec.size()).map(|at| at + added * usize::from(at >= end)));
        let (mut theta, mut pairs) = (vec![0.0; stacked.size()], Vec::new());
        (places.iter().zip(&model.theta)).for_each(|(&at, &value)| theta[at] = value);
        for (own, twin) in laws
            .iter()
            .zip(&stacked.laws.blocks[spec.laws.blocks.len()..])
        {
            for (from, to) in own.places.iter().zip(&twin.places) {
                pairs.push((from[0], to[0]));
                pairs.extend(own.choice.is_tilted().then_some((from[1], to[1])));
                let slopes = from[own.count..].iter().zip(&to[twin.count..]);
                pairs.extend(slopes.map(|(&from, &to)| (from, to)));
            }
        }
        pairs.sort_unstable();
        pairs.dedup();
        (pairs.iter()).for_each(|&(from, to)| theta[to] = model.theta[from]);
        // A parameter that is tied to one of another kind keeps the likelihood's estimate.
        let position = |at: usize| pairs.binary_search_by_key(&at, |own| own.0).ok();
        let within = |direction: Vec<(usize, f64)>| -> Option<Vec<(usize, f64)>> {
            let terms = direction.into_iter();
            terms
                .map(|(at, factor)| Some((position(at)?, factor)))
                .collect()
        };
        let directions = spec.constraints.linear_directions(spec).0.into_iter();
        let mut projection = Self {
            directions: Directions(directions.filter_map(within).collect()),
            stacked: Model {
                spec: stacked,
                theta,
            },
            binning: Binning {
                assumptions,
                ..binning.clone()
            },
            theta: model.theta.clone(),
            places,
            pairs,
        };
        projection.solve(source, spec.laws.blocks.len(), runtime)?;
        Ok(projection)
    }

    /// One step finds the lines. A second pass finds the spread of their residuals.
    fn solve(&mut self, source: &impl Source, first_twin: usize, runtime: &Runtime) -> Result<()> {
        let (spec, mut theta) = (&self.stacked.spec, self.stacked.theta.clone());
        let data = Parts {
            source,
            binning: &self.binning,
        };
        let counts = data.evaluate(spec, &theta, runtime)?.1;
        let gradient = spec.gradient(&theta, &counts);
        let gradient = Vec::from_iter(self.pairs.iter().map(|own| gradient[own.1]));
        let step = (self.inverse(&spec.complete_information(&theta, &counts))?).apply(&gradient);
        (self.pairs.iter().zip(step)).for_each(|(own, change)| theta[own.1] += change);
        let counts = data.evaluate(spec, &theta, runtime)?.1;
        let twins = spec.laws.by_class().zip(&counts.laws);
        for ((twin, class), sums) in twins.skip(first_twin * spec.classes()) {
            let (at, rows) = (twin.places[class][1], sums.rows.max(f64::MIN_POSITIVE));
            theta[at] += (sums.information[(1, 1)] / (2.0 * rows)).ln() / 2.0;
            theta[at] = theta[at].max(POINT_SPREAD.ln());
        }
        (self.pairs.iter()).for_each(|&(from, to)| self.theta[from] = theta[to]);
        self.stacked.theta = theta;
        Ok(())
    }

    fn own_places(&self) -> Vec<usize> {
        self.pairs.iter().map(|own| own.1).collect()
    }

    /// `P`, from the stacked model's `complete` information.
    fn inverse(&self, complete: &Matrix) -> Result<Matrix> {
        let own = self.own_places();
        let mut products = self.directions.restrict(&complete.select(&own, &own));
        // Residuals that are all zero say nothing of their spread.
        (0..products.rows)
            .for_each(|at| products[(at, at)] += f64::EPSILON * (1.0 + products[(at, at)]));
        let factor = Cholesky::new(&products).ok_or_else(|| {
            Error::Unidentified(
                "A class has too few rows to estimate its slopes. Use fewer classes or regressors."
                    .into(),
            )
        })?;
        Ok(self.directions.expand(&factor.inverse(), own.len()))
    }

    /// `inverse` is that of the model's information.
    pub fn linearised(
        &self,
        source: &impl Source,
        inverse: &Matrix,
        runtime: &Runtime,
    ) -> Result<Linearisation> {
        let (Model { spec, theta }, own) = (&self.stacked, self.own_places());
        let data = Parts {
            source,
            binning: &self.binning,
        };
        let table = &spec.table(theta).0;
        let (counts, missing) =
            data.missing_information(Tabulated { spec, theta, table }, runtime)?;
        let complete = spec.complete_information(theta, &counts);
        let mut slopes = missing.select(&own, &self.places);
        for &(from, to) in &self.pairs {
            add_scaled(
                slopes.col_mut(from),
                -1.0,
                &complete.select(&own, &[to]).data,
            );
        }
        let (solver, size) = (self.inverse(&complete)?, self.places.len());
        let (pull, mut through_model) = (solver.times(&slopes), Matrix::identity(size));
        for (at, &(from, _)) in self.pairs.iter().enumerate() {
            (0..size).for_each(|column| through_model[(from, column)] += pull[(at, column)]);
        }
        let mut own_bread = Matrix::zeros(size, spec.size());
        for (at, &place) in self.places.iter().enumerate() {
            own_bread.col_mut(place).copy_from_slice(inverse.col(at));
        }
        // Residuals are smaller than errors, by the share of the rows that the lines use up.
        let rows = self.binning.census.size();
        let lines = (spec.laws.blocks.iter()).filter(|own| own.choice.family == PROJECTION);
        let used = lines.map(|own| {
            own.places.len() * (1 + own.choice.varying()) + own.choice.slopes()
                - own.choice.varying()
        });
        let inflation = ((rows - 1.0) / (rows - used.max().unwrap_or(1) as f64).max(1.0)).sqrt();
        let mut bread = through_model.times(&own_bread);
        for (column, &(_, to)) in self.pairs.iter().enumerate() {
            for (at, &(from, _)) in self.pairs.iter().enumerate() {
                bread[(from, to)] = inflation * solver[(at, column)];
            }
        }
        Ok(Linearisation {
            through_model,
            bread,
            own_bread,
        })
    }

    /// The linearisation at the `model`'s `curvature`, and the stacked equations' covariance.
    fn sandwich(
        &self,
        source: &impl Source,
        (model, curvature): (&Model, &Curvature),
        runtime: &Runtime,
    ) -> Result<(Linearisation, Matrix)> {
        let inverse = inverse_information(&model.spec, &model.theta, curvature, runtime)?.0;
        let inverse = loose_shapes::widened(&model.spec, inverse);
        let pass = ScorePass {
            binning: self.binning.for_workers(),
            model: self.stacked.clone(),
        };
        let meat = corrected(source.reduce(&pass, runtime)?);
        Ok((self.linearised(source, &inverse, runtime)?, meat))
    }

    /// The covariance of the reported parameters. `own` is the robust one of the likelihood's, and
    /// whatever it adds to the plain sandwich is kept.
    pub fn covariance(
        &self,
        source: &impl Source,
        fit: (&Model, &Curvature),
        own: &Matrix,
        runtime: &Runtime,
    ) -> Result<Matrix> {
        let (linear, meat) = self.sandwich(source, fit, runtime)?;
        let mut added = own.clone();
        add_scaled(
            &mut added.data,
            -1.0,
            &linear.own_bread.sandwich(&meat).data,
        );
        let mut covariance = linear.bread.sandwich(&meat);
        add_scaled(
            &mut covariance.data,
            1.0,
            &linear.through_model.sandwich(&added).data,
        );
        Ok(covariance)
    }

    /// For each parameter, the variances of its estimate by least squares, and of that estimate's
    /// distance from the likelihood's.
    pub fn variances(
        &self,
        source: &impl Source,
        fit: (&Model, &Curvature),
        runtime: &Runtime,
    ) -> Result<Vec<[f64; 2]>> {
        let (linear, meat) = self.sandwich(source, fit, runtime)?;
        let mut contrast = linear.bread.clone();
        add_scaled(&mut contrast.data, -1.0, &linear.own_bread.data);
        let both = [linear.bread, contrast].map(|own| own.sandwich(&meat));
        Ok((0..self.places.len())
            .map(|at| [0, 1].map(|own| both[own][(at, at)]))
            .collect())
    }
}
