//! Newton's method for one spline's penalised likelihood, as a Poisson regression.

use super::band::{Band, BandFactor, WIDTH};
use super::spline::Spline;
use crate::lanes::quick_sum;
use crate::matrix::{add_scaled, dot};
use crate::tuning::emission::spline::{MOST_HALVINGS, SETTLED};

/// A fit to some counts. It can be taken further, also under another penalty weight.
pub struct Fitted {
    /// The density that they give integrates to one.
    pub coefficients: Vec<f64>,
    /// The log-likelihood of the intervals' counts, without the exposures' part.
    pub log_likelihood: f64,
    pub roughness: f64,
    /// The coefficients at which there is no penalty; empty for zeros.
    centre: Vec<f64>,
    total: f64,
    /// The sum of the counts' runs.
    loadings: Vec<f64>,
    /// The nodes' probabilities under the coefficients.
    masses: Vec<f64>,
    /// The data's information before the last step, and its factor with the penalty.
    curvature: Band,
    factor: Option<BandFactor>,
}

impl Fitted {
    /// `counts` are by interval.
    pub fn begin(spline: &Spline, counts: &[f64], coefficients: &[f64]) -> Self {
        let centre = spline.smooth.centre().to_vec();
        Self::begin_near(spline, centre, &spline.by_node(counts), coefficients)
    }

    /// From `counts` by node, and penalising the departure from `centre`.
    pub(super) fn begin_near(
        spline: &Spline,
        centre: Vec<f64>,
        counts: &[f64],
        coefficients: &[f64],
    ) -> Self {
        let (mut loadings, mut curvature) = (
            vec![0.0; coefficients.len()],
            Band::zeros(coefficients.len()),
        );
        spline.sum_runs::<false>(counts, &mut loadings, &mut curvature);
        let (mut coefficients, mut masses) = (coefficients.to_vec(), vec![0.0; counts.len()]);
        spline.normalise(&mut coefficients, &mut masses);
        Self {
            log_likelihood: dot(&loadings, &coefficients),
            roughness: 0.0,
            total: quick_sum(counts),
            coefficients,
            centre,
            loadings,
            masses,
            curvature,
            factor: None,
        }
    }

    /// Takes up to `steps` steps.
    pub fn climb(&mut self, spline: &Spline, steps: usize) {
        let size = self.coefficients.len();
        let mut room = vec![0.0; 4 * size + self.masses.len()];
        let (departure, room) = room.split_at_mut(size);
        let (gradient, room) = room.split_at_mut(size);
        let (step, room) = room.split_at_mut(size);
        let (trial, masses) = room.split_at_mut(size);
        let roughness = |coefficients: &[f64], departure: &mut [f64]| {
            departure.copy_from_slice(coefficients);
            add_scaled(departure, -1.0, &self.centre);
            spline.roughness(departure)
        };
        self.roughness = roughness(&self.coefficients, departure);
        for _ in 0..steps {
            gradient.fill(0.0);
            self.curvature.rows.fill([0.0; WIDTH]);
            (masses.iter_mut().zip(&self.masses))
                .for_each(|(count, mass)| *count = self.total * mass);
            spline.sum_runs::<true>(masses, gradient, &mut self.curvature);
            (gradient.iter_mut().zip(&self.loadings)).for_each(|(own, seen)| *own = seen - *own);
            spline.subtract_roughness_gradient(departure, gradient);
            self.factor = penalised(spline, &self.curvature, 1.0);
            let Some(factor) = &self.factor else { break };
            step.copy_from_slice(gradient);
            factor.solve(step);
            let value = self.log_likelihood - self.roughness;
            let improved = (0..MOST_HALVINGS).find_map(|halvings| {
                trial.copy_from_slice(&self.coefficients);
                add_scaled(trial, 1.0 / f64::from(1 << halvings), step);
                spline.normalise(trial, masses);
                let (fit, rough) = (dot(&self.loadings, trial), roughness(trial, departure));
                (fit - rough >= value - 1e-12 * value.abs()).then_some((fit, rough))
            });
            let Some(reached) = improved else { break };
            (self.log_likelihood, self.roughness) = reached;
            self.coefficients.copy_from_slice(trial);
            self.masses.copy_from_slice(masses);
            if dot(gradient, step) < SETTLED {
                break;
            }
        }
    }

    /// That of the penalised information.
    pub(super) fn log_determinant(&self) -> f64 {
        (self.factor.as_ref()).map_or(f64::INFINITY, BandFactor::log_determinant)
    }

    /// The same with `share` times the data.
    pub(super) fn log_determinant_at(&self, spline: &Spline, share: f64) -> f64 {
        penalised(spline, &self.curvature, share).map_or(f64::INFINITY, |own| own.log_determinant())
    }
}

/// The penalty's second derivative plus `share` times the data's `curvature`.
fn penalised(spline: &Spline, curvature: &Band, share: f64) -> Option<BandFactor> {
    let mut band = spline.penalty_band();
    for (row, data) in band.rows.iter_mut().zip(&curvature.rows) {
        add_scaled(row, share, data);
        // Pins the constant, which the penalty leaves free, in an empty class.
        row[0] *= 1.0 + 1e-13;
    }
    band.factor()
}
