//! The blocks whose laws read each row's own value, and the places of their parameters.

use super::families;
use super::law::{Derivatives, Information, Law, Observation, Parameters, Role, Sums, Support};
use super::regression::{Batch, Placement, Regression};
use super::tilted::reference::Reference;
use crate::linalg::Cholesky;
use crate::matrix::Matrix;
use crate::rows::cells::Cells;
use crate::tuning::emission::parametric::{CHANCE_ROWS, CHANCE_SPREAD, POINT_SPREAD, RIDGE};
use crate::tuning::emission::regression;
use crate::tuning::emission::shaped::NORMAL_PENALTY;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

/// How regressors move a distribution of free shape.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Form {
    /// One error is added to the mean.
    Shifted,
    /// The log of that error's standard deviation is linear in the regressors too.
    Scaled,
    /// The possible values stay in place, and their probabilities are tilted.
    Tilted,
}

/// The family that the user chose for one block. The laws of its first periods follow it.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Parametric {
    pub block: usize,
    pub family: String,
    /// Numbers of trials that stand for the rows' own, where the law is described.
    pub trials: Vec<f64>,
    #[serde(default)]
    pub regression: Option<Regression>,
    /// The core fills in the rest. A law sees `(value - origin) / unit`.
    #[serde(default)]
    pub origin: f64,
    #[serde(default)]
    pub unit: f64,
    #[serde(default)]
    pub categories: usize,
    /// Where a smooth outcome has wild values, the range outside which they count as missing.
    #[serde(default)]
    pub fences: Option<[f64; 2]>,
    /// For a free shape. Where it is absent, the error is shifted.
    #[serde(default)]
    pub form: Option<Form>,
    /// The standard deviation that no scaled error falls below, in the law's units.
    #[serde(default)]
    pub spread_floor: f64,
    /// Whether the error keeps the normal shape. A free one would put spikes on tied values.
    #[serde(default)]
    pub stays_normal: bool,
    /// The cells of a tilted distribution.
    #[serde(default)]
    pub reference: Option<Reference>,
    /// Whether the law only describes the reported estimates, and is not climbed.
    #[serde(skip)]
    pub described: bool,
}

impl Parametric {
    /// `value` as the law sees it.
    #[inline(always)]
    pub fn standardised(&self, value: f64) -> f64 {
        (value - self.origin) / self.unit
    }

    pub fn has_free_shape(&self) -> bool {
        self.family == families::SMOOTH
    }

    pub fn is_tilted(&self) -> bool {
        self.form == Some(Form::Tilted)
    }

    /// Whether the reported slopes are those of least squares, and not the likelihood's own.
    pub fn is_projected(&self) -> bool {
        matches!(self.form, Some(Form::Scaled | Form::Tilted))
    }

    pub fn slopes(&self) -> usize {
        self.regression.as_ref().map_or(0, Regression::slopes)
    }

    pub fn varying(&self) -> usize {
        self.regression.as_ref().map_or(0, |own| own.varying)
    }

    pub fn stage(&self) -> usize {
        self.regression.as_ref().map_or(0, |own| own.stage)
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

    pub fn minus(mut self, other: &Self) -> Self {
        self.constant -= other.constant;
        (self.terms).extend(other.terms.iter().map(|&(at, factor)| (at, -factor)));
        self
    }
}

/// One block's law in every class.
#[derive(Debug, Clone)]
pub struct BlockLaw {
    pub choice: Parametric,
    pub law: Arc<dyn Law>,
    /// The law's own, and then the slopes of each parameter that regressors move.
    pub parameters: Vec<(&'static str, Role)>,
    /// How many are the law's own.
    pub count: usize,
    /// Per class, where each parameter is among the model's.
    pub places: Vec<Vec<usize>>,
    pub place: Placement,
    /// Per class, the penalty on a free shape; empty without one.
    pub stiffness: Vec<f64>,
    /// Where its parameters begin in a list from `Laws::unpacked`.
    first: usize,
}

impl BlockLaw {
    /// The length of one class's part of a list from `Laws::unpacked`.
    #[inline(always)]
    fn stride(&self) -> usize {
        self.parameters.len() + self.law.derived_size().div_ceil(2)
    }

    /// A class's parameters at the regressors' means.
    #[inline(always)]
    pub fn own<'a>(&self, unpacked: &'a [[f64; 2]], class: usize) -> Parameters<'a> {
        let stride = self.stride();
        self.read(&unpacked[self.first + class * stride..][..stride])
    }

    /// The same, from the result of `unpacked`.
    #[inline(always)]
    pub fn read<'a>(&self, unpacked: &'a [[f64; 2]]) -> Parameters<'a> {
        let (pairs, derived) = unpacked.split_at(self.parameters.len());
        Parameters::new(pairs, self.count, derived.as_flattened())
    }

    #[inline(always)]
    pub fn batch<'a>(&'a self, cells: &'a Cells, rows: Range<usize>) -> Batch<'a> {
        Batch {
            place: &self.place,
            numbers: cells.values_of(rows),
            depth: cells.depth,
        }
    }

    /// The block's outcomes in one row, the missing ones aside.
    #[inline(always)]
    pub fn observations<'a>(
        &'a self,
        values: &'a [f64],
        trials: f64,
    ) -> impl Iterator<Item = Observation> + 'a {
        let present = values[self.place.slots.clone()].iter().copied();
        let present = present.filter(|value| !value.is_nan());
        present.map(move |value| Observation { value, trials })
    }

    /// The place of the first class's shift, which is held where it is.
    pub fn anchor(&self) -> Option<usize> {
        let shift = self.parameters.iter().position(|own| own.1 == Role::Shift);
        shift.map(|at| self.places[0][at])
    }

    /// Whether parameter `at` is reported as a regression's intercept.
    fn is_intercept(&self, at: usize) -> bool {
        (self.choice.regression.as_ref()).is_some_and(|own| own.moves)
            && self.place.indices.contains(&at)
            && !matches!(self.parameters[at].1, Role::Shift | Role::Spread)
    }

    /// The name and the role under which parameter `at` is reported.
    pub fn reported_as(&self, at: usize) -> (&'static str, Role) {
        match self.is_intercept(at) {
            true => ("slope", Role::Slope),
            false => self.parameters[at],
        }
    }

    /// For a slope: which of the moved parameters it belongs to, and its regressor.
    pub fn slope_of(&self, at: usize) -> Option<(usize, usize)> {
        let (at, slopes) = (at.checked_sub(self.count)?, self.choice.slopes());
        Some((at / slopes, at % slopes))
    }

    /// A parameter on its link's scale, in the user's units.
    pub fn reported(&self, class: usize, at: usize) -> Linear {
        let (place, unit) = (self.places[class][at], self.choice.unit);
        let scaled = |constant: f64, factor: f64| Linear {
            constant,
            terms: vec![(place, factor)],
        };
        let origin = || self.at_zero(0, self.place.indices.start);
        if let Some(((_, column), own)) = self.slope_of(at).zip(self.choice.regression.as_ref()) {
            let (slopes, weights) = (&self.places[class][at - column..], own.user_slope(column));
            return Linear {
                constant: 0.0,
                terms: Vec::from_iter(weights.iter().map(|&(at, own)| (slopes[at], unit * own))),
            };
        }
        match self.parameters[at].1 {
            Role::Spread => scaled(unit.ln(), 1.0),
            Role::Threshold => scaled(0.0, 1.0).minus(&origin()),
            Role::Shift => self.at_zero(class, at).minus(&origin()),
            _ if self.place.indices.contains(&at) => self.at_zero(class, at),
            _ => scaled(0.0, 1.0),
        }
    }

    /// A parameter that regressors move, where they and the offset are zero.
    fn at_zero(&self, class: usize, at: usize) -> Linear {
        let (places, unit) = (&self.places[class], self.choice.unit);
        let mut form = Linear {
            constant: self.choice.origin,
            terms: vec![(places[at], unit)],
        };
        if let Some(own) = &self.choice.regression {
            let slopes = &places[self.count + (at - self.place.indices.start) * own.slopes()..];
            let columns = own.centres.iter().zip(&own.spreads).skip(1);
            let mut factors =
                Vec::from_iter(columns.map(|(centre, spread)| -unit * centre / spread));
            own.rotate(&mut factors);
            form.constant -= own.centres[0];
            form.terms.extend(slopes.iter().copied().zip(factors));
        }
        form
    }

    /// One observation of each category, if there are categories.
    pub fn categories(&self) -> impl Iterator<Item = Observation> {
        (0..self.choice.categories).map(|category| Observation {
            value: category as f64,
            trials: f64::NAN,
        })
    }

    /// The derivatives of one row's log-density in the class's parameters, at the regressors' means.
    pub fn score(&self, own: Parameters, row: Observation) -> Vec<f64> {
        let mut totals = Derivatives::of_score(self.parameters.len());
        let sums = &mut Sums::plain(&mut totals);
        (self.law).differentiate(own, row, 1.0, Information::Working, sums);
        totals.score
    }

    /// One class's parameters in both of their forms, and what the law derives from them.
    /// That is NaN where they describe no law.
    pub fn unpacked(&self, theta: &[f64], class: usize) -> Vec<[f64; 2]> {
        let all = self.places[class].iter().zip(&self.parameters);
        let mut pairs: Vec<[f64; 2]> = all
            .map(|(&at, (_, role))| [theta[at], role.unlinked(theta[at])])
            .collect();
        let derived = self.law.derive(Parameters::new(&pairs, self.count, &[]));
        pairs.resize(self.stride(), [f64::NAN; 2]);
        let slots = pairs[self.parameters.len()..].as_flattened_mut().iter_mut();
        slots
            .zip(derived.unwrap_or_default())
            .for_each(|(slot, value)| *slot = value);
        pairs
    }

    /// The penalty on one parameter, and its first two derivatives.
    fn ridge(&self, class: usize, at: usize, linked: f64) -> [f64; 3] {
        let weight = match self.parameters[at].1 {
            Role::Spread if self.choice.stage() > 0 => {
                let precision = (-2.0 * linked).exp();
                let terms = [precision / 2.0 + linked, 1.0 - precision, 2.0 * precision];
                return terms.map(|term| regression::FIRST_PERIOD_PRIOR * term);
            }
            Role::Shape => self.stiffness[class],
            Role::Nuisance(weight) => weight,
            Role::Location | Role::Spread => 0.0,
            Role::Slope if !self.is_discrete() => regression::LEAST_SQUARES_RIDGE,
            _ => RIDGE,
        };
        [weight * linked * linked / 2.0, weight * linked, weight]
    }

    /// One class's ridges, and the log-prior of `prior` pseudo-observations per category.
    fn penalty(&self, own: Parameters, class: usize, prior: f64) -> f64 {
        if own.derived().first().is_some_and(|own| own.is_nan()) {
            return f64::INFINITY;
        }
        let ridges = (0..self.parameters.len()).map(|at| self.ridge(class, at, own.linked(at))[0]);
        let logs = self.categories().map(|row| self.law.log_density(own, row));
        ridges.sum::<f64>() - prior * logs.sum::<f64>()
    }

    /// Takes the derivatives of that penalty from `totals`.
    pub fn subtract_penalty(
        &self,
        own: Parameters,
        class: usize,
        prior: f64,
        totals: &mut Derivatives,
    ) {
        let sums = &mut Sums::plain(totals);
        for at in 0..self.parameters.len() {
            let [_, slope, bend] = self.ridge(class, at, own.linked(at));
            sums.add(1.0, [at], [-slope], [[bend]]);
        }
        for row in self.categories() {
            self.law
                .differentiate(own, row, prior, Information::Observed, sums);
        }
    }

    /// The effective number of a class's coefficients of shape. `information` includes their ridges.
    pub fn shape_freedom(&self, class: usize, information: &Matrix) -> f64 {
        let ridge = |at: usize| self.ridge(class, at, 0.0)[2];
        let is_free =
            |&at: &usize| !self.parameters[at].1.is_reported() && ridge(at) < NORMAL_PENALTY;
        let free: Vec<usize> = (0..self.count).filter(is_free).collect();
        let factor = (!free.is_empty()).then(|| Cholesky::new(&information.select(&free, &free)));
        let Some(inverse) = factor.flatten().map(Cholesky::into_inverse) else {
            return 0.0;
        };
        let shares = (free.iter().enumerate()).map(|(i, &at)| 1.0 - ridge(at) * inverse[(i, i)]);
        shares.sum::<f64>().max(0.0)
    }

    pub fn is_discrete(&self) -> bool {
        self.law.support() != Support::Real
    }

    /// Whether a class that describes `rows` rows has closed in on a point or a plane. A `tied`
    /// spread rests on other classes' rows too.
    fn has_collapsed(
        &self,
        theta: &[f64],
        class: usize,
        rows: f64,
        tied: impl Fn(usize) -> bool,
    ) -> bool {
        let spread = self.parameters.iter().position(|own| own.1 == Role::Spread);
        let Some(at) = spread.filter(|_| self.choice.stage() == 0) else {
            return false;
        };
        let spread = |places: &Vec<usize>| theta[places[at]].exp();
        let own = spread(&self.places[class]);
        if self.places.len() == 1 || tied(self.places[class][at]) {
            return own < POINT_SPREAD;
        }
        let coefficients = 1.0 + self.choice.varying() as f64;
        let widest = self.places.iter().map(spread).fold(0.0, f64::max);
        let is_chance = match self.choice.slopes() {
            0 => rows < CHANCE_ROWS && own < CHANCE_SPREAD,
            _ if rows < coefficients + regression::SPARE_ROWS => true,
            _ => {
                rows < regression::CHANCE_ROWS * coefficients
                    && own < regression::CHANCE_RATIO * widest
            }
        };
        is_chance || own < POINT_SPREAD
    }
}

/// All such laws of a model. Their parameters come last.
#[derive(Debug, Clone, Default)]
pub struct Laws {
    pub blocks: Vec<BlockLaw>,
    pub span: Range<usize>,
}

impl Laws {
    /// `block_of` has the block of each outcome. A row's values come law by law. A free shape
    /// is provisional until it has its `stiffness`, a penalty for each class.
    pub fn new(
        choices: &[Parametric],
        stiffness: &[Vec<f64>],
        block_of: &[usize],
        classes: usize,
        start: usize,
    ) -> Self {
        let (mut blocks, mut end, mut first, mut slot) = (Vec::new(), start, 0, 0);
        for (position, choice) in choices.iter().enumerate() {
            let stiffness = stiffness.get(position).cloned().unwrap_or_default();
            // `Assumptions::measured` has refused an unknown name.
            let Some(law) = families::law_of(choice, stiffness.len() == classes) else {
                continue;
            };
            let mut parameters = law.parameters(choice.categories);
            let (count, indices) = (parameters.len(), law.indices(parameters.len()));
            let mut is_shared: Vec<bool> = (parameters.iter())
                .map(|own| own.1 == Role::Threshold)
                .collect();
            for at in 0..indices.len() * choice.slopes() {
                let role = match parameters[indices.start + at / choice.slopes()].1 {
                    Role::Spread => Role::Nuisance(regression::SPREAD_RIDGE),
                    _ => Role::Slope,
                };
                parameters.push(("slope", role));
                is_shared.push(at % choice.slopes() >= choice.varying());
            }
            let mut places = vec![Vec::new(); classes];
            for stride in is_shared.into_iter().map(|shared| usize::from(!shared)) {
                (0..classes).for_each(|class| places[class].push(end + stride * class));
                end += stride * (classes - 1) + 1;
            }
            let outcomes = block_of.iter().filter(|&&block| block == choice.block);
            let slots = slot..slot + outcomes.count();
            slot = slots.end + (choice.regression.as_ref()).map_or(0, |own| own.centres.len());
            let own = BlockLaw {
                choice: choice.clone(),
                law,
                count,
                places,
                place: Placement {
                    design: slots.end..slot,
                    slots,
                    role: parameters
                        .get(indices.start)
                        .map_or(Role::Slope, |own| own.1),
                    indices,
                },
                parameters,
                stiffness,
                first,
            };
            first += classes * own.stride();
            blocks.push(own);
        }
        Self {
            blocks,
            span: start..end,
        }
    }

    /// The block's law, rather than that of its first periods.
    pub fn of_block(&self, block: usize) -> Option<&BlockLaw> {
        self.blocks.iter().find(|own| own.choice.block == block)
    }

    /// The parameters of a block's laws that a fit reports: each law, and the position in it.
    pub fn items(&self, block: usize) -> impl Iterator<Item = (&BlockLaw, usize)> {
        let laws = self.blocks.iter();
        laws.filter(move |own| own.choice.block == block)
            .flat_map(|own| (0..own.parameters.len()).map(move |at| (own, at)))
            .filter(|&(own, at)| own.parameters[at].1.is_reported())
    }

    /// Each law with each class, in the order of a list of derivatives.
    pub fn by_class(&self) -> impl Iterator<Item = (&BlockLaw, usize)> {
        let blocks = self.blocks.iter();
        blocks.flat_map(|own| (0..own.places.len()).map(move |class| (own, class)))
    }

    /// The place of each coefficient that is not reported, and the weight of its ridge.
    pub fn shape_ridges(&self) -> BTreeMap<usize, f64> {
        let of_class = |(own, class): (&BlockLaw, usize)| {
            let hidden =
                (0..own.parameters.len()).filter(|&at| !own.parameters[at].1.is_reported());
            Vec::from_iter(hidden.map(|at| (own.places[class][at], own.ridge(class, at, 0.0)[2])))
        };
        self.by_class().flat_map(of_class).collect()
    }

    /// Those places alone.
    pub fn shapes(&self) -> impl Iterator<Item = usize> {
        self.shape_ridges().into_keys()
    }

    /// Every parameter in both of its forms, so that no row need compute a link.
    pub fn unpacked(&self, theta: &[f64]) -> Vec<[f64; 2]> {
        let of_class = |(own, class): (&BlockLaw, usize)| own.unpacked(theta, class);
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

    /// Writes into `theta` the values at `source` of the same laws in an `earlier` layout, which
    /// may lack the shapes.
    pub fn carry(&self, earlier: &Self, source: &[f64], theta: &mut [f64]) {
        for ((own, class), (old, _)) in self.by_class().zip(earlier.by_class()) {
            let (to, from) = (&own.places[class], &old.places[class]);
            let slopes = to[own.count..].iter().zip(&from[old.count..]);
            for (&to, &from) in to[..own.count].iter().zip(&from[..old.count]).chain(slopes) {
                theta[to] = source[from];
            }
        }
    }

    /// Infinite where the parameters describe no law, as when thresholds cross.
    pub fn penalty(&self, unpacked: &[[f64; 2]], prior: f64) -> f64 {
        let of_class =
            |(own, class): (&BlockLaw, usize)| own.penalty(own.own(unpacked, class), class, prior);
        let penalty: f64 = self.by_class().map(of_class).sum();
        if penalty.is_nan() {
            f64::INFINITY
        } else {
            penalty
        }
    }

    /// Whether a class has closed in on a few rows, where the likelihood has no bound.
    pub fn has_collapsed(
        &self,
        theta: &[f64],
        sums: &[Derivatives],
        tied: impl Fn(usize) -> bool,
    ) -> bool {
        let mut all = self.by_class().zip(sums);
        all.any(|((own, class), sums)| own.has_collapsed(theta, class, sums.rows, &tied))
    }
}
