//! EM, accelerated by squared extrapolation (Varadhan and Roland 2008).

use crate::error::Result;
use crate::estep::counts::Counts;
use crate::estep::dataset::Dataset;
use crate::model::specification::Specification;
use crate::runtime::Runtime;
use crate::tuning::climb::em::{LONGEST_LEAP, MOST_RETREATS};

/// One climb, which can be paused and taken up again.
#[derive(Clone)]
pub struct Climb {
    pub theta: Vec<f64>,
    pub counts: Counts,
    /// The penalised log-likelihood at `theta`; minus infinity once a class has collapsed.
    pub value: f64,
    /// What the last cycle gained.
    pub gain: f64,
    /// Passes over the data.
    pub steps: usize,
    reach: f64,
}

impl Climb {
    pub fn begin(
        spec: &Specification,
        theta: Vec<f64>,
        data: &dyn Dataset,
        runtime: &Runtime,
    ) -> Result<Self> {
        let (value, counts) = data.evaluate(spec, &theta, runtime)?;
        Ok(Self {
            theta,
            counts,
            value,
            gain: f64::INFINITY,
            steps: 0,
            reach: 2.0,
        })
    }

    /// Climbs until a cycle gains less than `tolerance`, or `steps` are spent in all.
    pub fn run(
        mut self,
        spec: &Specification,
        data: &dyn Dataset,
        tolerance: f64,
        steps: usize,
        runtime: &Runtime,
    ) -> Result<Self> {
        while self.gain >= tolerance && self.steps < steps {
            runtime.check()?;
            let before = self.value;
            self.cycle(spec, data, runtime)?;
            self.gain = self.value - before;
            if spec.has_collapsed(&self.theta, &self.counts) {
                (self.value, self.counts.log_likelihood) = (f64::NEG_INFINITY, f64::NEG_INFINITY);
                self.gain = f64::NEG_INFINITY;
            }
        }
        Ok(self)
    }

    fn cycle(&mut self, spec: &Specification, data: &dyn Dataset, runtime: &Runtime) -> Result<()> {
        let origin = self.theta.clone();
        let mut first = spec.update(&origin, &self.counts);
        // A scoring step can overshoot where some rows' regressors lie far out.
        for _ in 0..=MOST_RETREATS * usize::from(spec.plan.assumptions.has_regressions()) {
            if self.try_move(first.clone(), spec, data, runtime)? {
                break;
            }
            (spec.laws.span.clone()).for_each(|at| first[at] += 0.75 * (origin[at] - first[at]));
        }
        let second = spec.update(&self.theta, &self.counts);
        let leap = self.extrapolate(spec, &origin, &second);
        let (_, counts) = data.evaluate(spec, &leap, runtime)?;
        self.steps += 1;
        if self.try_move(spec.update(&leap, &counts), spec, data, runtime)? {
            self.reach = (self.reach * 2.0).min(1e4);
        } else {
            self.reach = (self.reach / 4.0).max(1.0);
            self.try_move(second, spec, data, runtime)?;
        }
        Ok(())
    }

    fn try_move(
        &mut self,
        theta: Vec<f64>,
        spec: &Specification,
        data: &dyn Dataset,
        runtime: &Runtime,
    ) -> Result<bool> {
        let (value, counts) = data.evaluate(spec, &theta, runtime)?;
        self.steps += 1;
        let better = value >= self.value;
        if better {
            (self.theta, self.counts, self.value) = (theta, counts, value);
        }
        Ok(better)
    }

    fn extrapolate(&mut self, spec: &Specification, origin: &[f64], second: &[f64]) -> Vec<f64> {
        let differences = |at: usize| {
            (
                self.theta[at] - origin[at],
                second[at] - 2.0 * self.theta[at] + origin[at],
            )
        };
        let (mut speed, mut bend) = (0.0, 0.0);
        for at in 0..spec.size() {
            // Logits drifting to minus infinity would otherwise set the step.
            let (relevance, (first, change)) = (self.theta[at].min(0.0).exp(), differences(at));
            speed += relevance * first * first;
            bend += relevance * change * change;
        }
        let length = (speed / bend).sqrt().max(1.0).min(self.reach);
        let leap = |at: usize| {
            let (first, change) = differences(at);
            let target = origin[at] + 2.0 * length * first + length * length * change;
            target.clamp(second[at] - LONGEST_LEAP, second[at] + LONGEST_LEAP)
        };
        let leapt = (0..spec.size()).map(leap).collect();
        self.reach = self.reach.min(2.0 * length);
        leapt
    }
}
