//! The blocks that have a parametric family, and the places of their parameters.

use super::families;
use super::law::{Derivatives, Information, Law, Observation, Parameters, Role, Support};
use crate::tuning::emission::parametric::{CHANCE_ROWS, CHANCE_SPREAD, POINT_SPREAD, RIDGE};
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// The family that the user chose for one block.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Parametric {
    pub block: usize,
    pub family: String,
    /// Numbers of trials that stand for the rows' own, where the law is described.
    pub trials: Vec<f64>,
    /// The core fills in the rest. A law sees `(value - origin) / unit`.
    #[serde(default)]
    pub origin: f64,
    #[serde(default)]
    pub unit: f64,
    #[serde(default)]
    pub categories: usize,
}

impl Parametric {
    /// `value` as the law sees it.
    #[inline(always)]
    pub fn standardised(&self, value: f64) -> f64 {
        (value - self.origin) / self.unit
    }
}

/// A quantity that is linear in the model's parameters.
#[derive(Debug, Clone, Default)]
pub struct Linear {
    pub constant: f64,
    pub terms: Vec<(usize, f64)>,
}

impl Linear {
    pub fn at(&self, theta: &[f64]) -> f64 {
        let terms = self.terms.iter().map(|&(at, factor)| factor * theta[at]);
        self.constant + terms.sum::<f64>()
    }
}

/// One block's law in every class.
#[derive(Debug, Clone)]
pub struct BlockLaw {
    pub choice: Parametric,
    pub law: &'static dyn Law,
    pub parameters: Vec<(&'static str, Role)>,
    /// Per class, where each parameter is among the model's.
    pub places: Vec<Vec<usize>>,
    /// Where its outcomes are among a row's values.
    pub slots: Range<usize>,
    /// Where its parameters begin in a list from `Laws::unpacked`.
    first: usize,
}

impl BlockLaw {
    #[inline(always)]
    pub fn own<'a>(&self, unpacked: &'a [[f64; 2]], class: usize) -> Parameters<'a> {
        let size = self.parameters.len();
        Parameters(&unpacked[self.first + class * size..][..size])
    }

    /// The block's outcomes in one row, the missing ones aside.
    #[inline(always)]
    pub fn observations<'a>(
        &'a self,
        values: &'a [f64],
        trials: f64,
    ) -> impl Iterator<Item = Observation> + 'a {
        let present = values[self.slots.clone()].iter().copied();
        let present = present.filter(|value| !value.is_nan());
        present.map(move |value| Observation { value, trials })
    }

    /// The place of the first class's shift, which is held where it is.
    pub fn anchor(&self) -> Option<usize> {
        let shift = self.parameters.iter().position(|own| own.1 == Role::Shift);
        shift.map(|at| self.places[0][at])
    }

    /// A parameter on its link's scale, in the user's units.
    pub fn reported(&self, class: usize, at: usize) -> Linear {
        let (place, Parametric { origin, unit, .. }) = (self.places[class][at], &self.choice);
        let (constant, terms) = match (self.parameters[at].1, self.anchor()) {
            (Role::Location, _) => (*origin, vec![(place, *unit)]),
            (Role::Spread, _) => (unit.ln(), vec![(place, 1.0)]),
            (Role::Threshold | Role::Shift, Some(anchor)) => {
                (0.0, vec![(place, 1.0), (anchor, -1.0)])
            }
            _ => (0.0, vec![(place, 1.0)]),
        };
        Linear { constant, terms }
    }

    /// One observation of each category, if there are categories.
    pub fn categories(&self) -> impl Iterator<Item = Observation> {
        (0..self.choice.categories).map(|category| Observation {
            value: category as f64,
            trials: f64::NAN,
        })
    }

    /// The derivatives of one row's log-density in the class's parameters.
    pub fn score(&self, own: Parameters, row: Observation) -> Vec<f64> {
        let mut sums = Derivatives::zeros(self.parameters.len());
        (self.law).differentiate(own, row, 1.0, Information::Working, &mut sums);
        sums.score
    }

    /// One class's parameters in both of their forms.
    pub fn unpacked(&self, theta: &[f64], places: &[usize]) -> Vec<[f64; 2]> {
        let all = places.iter().zip(&self.parameters);
        all.map(|(&at, (_, role))| [theta[at], role.value(theta[at]).0])
            .collect()
    }

    fn unitless(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.parameters.len()).filter(|&at| !self.parameters[at].1.has_units())
    }

    /// One class's ridge, and the log-prior of `prior` pseudo-observations per category.
    fn penalty(&self, own: &[[f64; 2]], prior: f64) -> f64 {
        let own = Parameters(own);
        let squares: f64 = self.unitless().map(|at| own.linked(at).powi(2)).sum();
        let logs: f64 = self
            .categories()
            .map(|row| self.law.log_density(own, row))
            .sum();
        RIDGE * squares / 2.0 - prior * logs
    }

    /// Takes the derivatives of that penalty from `sums`.
    pub fn subtract_penalty(&self, own: &[[f64; 2]], prior: f64, sums: &mut Derivatives) {
        let own = Parameters(own);
        self.unitless()
            .for_each(|at| sums.add(RIDGE, [at], [-own.linked(at)], [[1.0]]));
        for row in self.categories() {
            self.law
                .differentiate(own, row, prior, Information::Observed, sums);
        }
    }

    pub fn is_discrete(&self) -> bool {
        self.law.support() != Support::Real
    }
}

/// All parametric laws of a model. Their parameters come last.
#[derive(Debug, Clone, Default)]
pub struct Laws {
    pub blocks: Vec<BlockLaw>,
    pub span: Range<usize>,
}

impl Laws {
    /// `block_of` has the block of each outcome. A row's values come block by block.
    pub fn new(choices: &[Parametric], block_of: &[usize], classes: usize, start: usize) -> Self {
        let (mut blocks, mut end, mut first, mut slots) = (Vec::new(), start, 0, 0..0);
        for choice in choices {
            // `Assumptions::measured` has refused an unknown name.
            let Some(law) = families::named(&choice.family) else {
                continue;
            };
            let parameters = law.parameters(choice.categories);
            let mut places = vec![Vec::new(); classes];
            for &(_, role) in &parameters {
                let stride = usize::from(role != Role::Threshold);
                (0..classes).for_each(|class| places[class].push(end + stride * class));
                end += stride * (classes - 1) + 1;
            }
            let outcomes = block_of.iter().filter(|&&block| block == choice.block);
            slots = slots.end..slots.end + outcomes.count();
            let size = classes * parameters.len();
            blocks.push(BlockLaw {
                choice: choice.clone(),
                law,
                parameters,
                places,
                slots: slots.clone(),
                first,
            });
            first += size;
        }
        Self {
            blocks,
            span: start..end,
        }
    }

    pub fn of_block(&self, block: usize) -> Option<&BlockLaw> {
        self.blocks.iter().find(|own| own.choice.block == block)
    }

    /// Each law with each class, in the order of a list of derivatives.
    pub fn by_class(&self) -> impl Iterator<Item = (&BlockLaw, usize)> {
        let blocks = self.blocks.iter();
        blocks.flat_map(|own| (0..own.places.len()).map(move |class| (own, class)))
    }

    /// Each class's parameters: their places and roles. A shared one recurs.
    pub fn roles(&self) -> impl Iterator<Item = (usize, Role)> + '_ {
        self.by_class().flat_map(|(own, class)| {
            let roles = own.parameters.iter().map(|&(_, role)| role);
            own.places[class].iter().copied().zip(roles)
        })
    }

    /// Every parameter in both of its forms, so that no row need compute a link.
    pub fn unpacked(&self, theta: &[f64]) -> Vec<[f64; 2]> {
        let of_class = |(own, class): (&BlockLaw, usize)| own.unpacked(theta, &own.places[class]);
        self.by_class().flat_map(of_class).collect()
    }

    pub fn zero_derivatives(&self) -> Vec<Derivatives> {
        let zeros = |(own, _): (&BlockLaw, usize)| Derivatives::zeros(own.parameters.len());
        self.by_class().map(zeros).collect()
    }

    /// The laws' parameters with class `order[k]` renumbered `k`.
    pub fn reordered(&self, theta: &[f64], order: &[usize]) -> Vec<f64> {
        let mut moved = vec![0.0; self.span.len()];
        for (own, class) in self.by_class() {
            for (&to, &from) in own.places[class].iter().zip(&own.places[order[class]]) {
                moved[to - self.span.start] = theta[from];
            }
        }
        moved
    }

    /// Infinite where thresholds cross.
    pub fn penalty(&self, theta: &[f64], prior: f64) -> f64 {
        let of_class = |(own, class): (&BlockLaw, usize)| {
            own.penalty(&own.unpacked(theta, &own.places[class]), prior)
        };
        let penalty: f64 = self.by_class().map(of_class).sum();
        if penalty.is_nan() {
            f64::INFINITY
        } else {
            penalty
        }
    }

    /// Whether a class, of `sizes` expected rows each, has closed in on a point. The
    /// likelihood has no bound there. A `tied` spread rests on other classes' rows too.
    pub fn has_collapsed(
        &self,
        theta: &[f64],
        sizes: &[f64],
        tied: impl Fn(usize) -> bool,
    ) -> bool {
        self.by_class().any(|(own, class)| {
            let is_few = sizes[class] < CHANCE_ROWS && sizes.len() > 1;
            let least = |at| {
                if is_few && !tied(at) {
                    CHANCE_SPREAD
                } else {
                    POINT_SPREAD
                }
            };
            let mut all = own.parameters.iter().zip(&own.places[class]);
            all.any(|(own, &at)| own.1 == Role::Spread && theta[at] < least(at).ln())
        })
    }
}
