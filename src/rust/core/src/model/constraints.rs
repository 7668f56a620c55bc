//! The user's ties between parameters, as restrictions on the climb.

use super::assumptions::Tie;
use super::directions::Directions;
use super::linear::LinearConstraints;
use super::parameters::{Kind, Name};
use super::simplex::{Group, SimplexConstraints};
use super::specification::Specification;
use crate::emission::law::Role;
use crate::emission::parametric::{BlockLaw, Linear};
use crate::error::{Error, Result};
use crate::estep::counts::Counts;
use crate::latent::Dynamics;
use crate::tuning::climb::constraints::LINK_LIMIT;
use std::ops::Range;

#[derive(Debug, Clone, Default)]
pub struct Constraints {
    linear: LinearConstraints,
    simplex: SimplexConstraints,
}

/// How a reported parameter rests on the model's.
enum Source {
    /// The place of its logit, and those of its whole distribution.
    Probability(usize, Range<usize>),
    /// The parameter on its link's scale.
    Linear(Linear, Role),
}

impl Constraints {
    /// Of `spec`, only the layout and the ties are read.
    pub fn new(spec: &Specification) -> Result<Self> {
        let ties = &spec.plan.assumptions.ties;
        let (mut equations, mut owners) = (Vec::new(), Vec::new());
        let (mut groups, mut spans) = (Vec::new(), Vec::new());
        for tie in ties {
            let (mut places, mut forms) = (Vec::new(), Vec::new());
            for &name in &tie.parameters {
                match source(spec, name).map_err(|why| refusal(tie, why))? {
                    Source::Probability(at, span) => {
                        places.push(at);
                        spans.push(span);
                    }
                    Source::Linear(form, role) => forms.push((form, role)),
                }
            }
            let is_mixed = forms
                .iter()
                .any(|own| !places.is_empty() || own.1.link() != forms[0].1.link());
            if is_mixed {
                return Err(refusal(tie, "these parameters are of different kinds"));
            }
            if !places.is_empty() {
                if tie.value.is_some_and(|value| !(0.0..=1.0).contains(&value)) {
                    return Err(refusal(tie, "a probability lies between 0 and 1"));
                }
                groups.push((
                    Group {
                        places,
                        value: tie.value,
                    },
                    tie,
                ));
            }
            equations.extend(equations_of(tie, &forms)?);
            owners.resize(equations.len(), tie);
        }
        spans.sort_by_key(|span| span.start);
        spans.dedup();
        let linear = LinearConstraints::new(&equations, anchors(spec))
            .map_err(|at| refusal(owners[at], "it contradicts the model or another constraint"))?;
        let (groups, owners): (Vec<Group>, Vec<&Tie>) = groups.into_iter().unzip();
        let simplex = SimplexConstraints::new(spans.clone(), &groups).map_err(|at| {
            let span = spans.iter().find(|span| span.contains(&at));
            let touches = |own: &Group| {
                own.places
                    .iter()
                    .any(|at| span.is_some_and(|span| span.contains(at)))
            };
            let involved = groups.iter().zip(owners).filter(|(own, _)| touches(own));
            let labels: Vec<&str> = involved.map(|(_, tie)| tie.label.as_str()).collect();
            Error::Input(format!(
                "These constraints contradict each other, or the probabilities' sum of one: {}.",
                labels.join("; ")
            ))
        })?;
        Ok(Self { linear, simplex })
    }

    /// Whether a constraint touches the distribution in which `at` is a logit.
    pub fn binds_probability(&self, at: usize) -> bool {
        self.simplex.governs(at)
    }

    /// Whether a linear constraint involves `at`.
    pub fn binds_linearly(&self, at: usize) -> bool {
        self.linear.governs(at)
    }

    fn binds_coefficients(&self, spec: &Specification) -> bool {
        self.linear
            .places
            .first()
            .is_some_and(|&at| at < spec.latent().size())
    }

    /// The directions of the families' parameters, and of constrained coefficients.
    pub fn linear_directions(&self, spec: &Specification) -> Directions {
        let (latent, anchors) = (spec.latent(), anchors(spec));
        let coefficients = 0..if self.binds_coefficients(spec) {
            latent.size()
        } else {
            0
        };
        let movable = coefficients
            .chain(spec.laws.span.clone())
            .filter(|at| !anchors.contains(at));
        let mut directions = Directions::along(movable.filter(|&at| !self.linear.governs(at)));
        directions.0.extend(self.linear.directions());
        directions
    }

    /// All directions in which `theta` may move. Probabilities move by relative changes.
    pub fn directions(&self, spec: &Specification, theta: &[f64]) -> Directions {
        let first = if self.binds_coefficients(spec) {
            spec.latent().size()
        } else {
            0
        };
        let is_left =
            |at: &usize| (first..spec.laws.span.start).contains(at) && !self.simplex.governs(*at);
        let mut directions = Directions::along(spec.free(theta).into_iter().filter(is_left));
        directions.0.extend(self.simplex.directions(theta));
        (directions.0).extend(Directions::along(spec.couplings.span.clone()).0);
        directions.0.extend(self.linear_directions(spec).0);
        directions
    }

    /// Moves `theta` to a point nearby that meets the constraints.
    pub fn impose(&self, theta: &mut [f64]) {
        self.impose_linear(theta);
        self.simplex.impose(theta, |_| 1.0);
    }

    pub fn impose_linear(&self, theta: &mut [f64]) {
        self.linear.impose(theta);
    }

    /// Turns the unconstrained M-step for the probabilities into the constrained one.
    pub fn pool_probabilities(&self, spec: &Specification, counts: &Counts, theta: &mut [f64]) {
        if !self.simplex.spans.is_empty() {
            let mut sizes = spec.counts_by_parameter(counts);
            for span in &self.simplex.spans {
                let total = sizes[span.clone()].iter().sum();
                sizes[span.clone()].fill(total);
            }
            self.simplex.impose(theta, |at| sizes[at]);
        }
    }

    /// The places of the probabilities that are held at zero.
    pub fn zeros(&self) -> impl Iterator<Item = usize> + '_ {
        self.simplex
            .fixed
            .iter()
            .filter(|own| own.1 == 0.0)
            .map(|own| own.0)
    }

    /// The value of a reported parameter, if the model or the constraints settle it.
    pub fn value_of(&self, spec: &Specification, name: Name) -> Option<f64> {
        let (form, role) = match source(spec, name).ok()? {
            Source::Probability(at, _) => {
                return self
                    .simplex
                    .fixed
                    .iter()
                    .find(|own| own.0 == at)
                    .map(|own| own.1)
            }
            Source::Linear(form, role) => (form, role),
        };
        let ties = spec.plan.assumptions.ties.iter();
        let given = ties
            .filter(|tie| tie.parameters.contains(&name))
            .find_map(|tie| tie.value);
        let anchors = anchors(spec);
        let is_bound = |&(at, _): &(usize, f64)| self.linear.governs(at) || anchors.contains(&at);
        if given.is_some() || !form.terms.iter().all(is_bound) {
            return given;
        }
        let mut theta = vec![0.0; spec.size()];
        form.terms
            .iter()
            .for_each(|&(at, factor)| theta[at] += factor);
        let largest = theta
            .iter()
            .fold(0.0, |largest, own| own.abs().max(largest));
        let slopes = Directions(self.linear.directions()).slopes(&theta);
        slopes
            .iter()
            .all(|slope| slope.abs() <= 1e-12 * largest)
            .then(|| {
                theta.fill(0.0);
                self.linear.impose(&mut theta);
                role.value(form.at(&theta)).0
            })
    }
}

fn refusal(tie: &Tie, why: &str) -> Error {
    Error::Input(format!(
        "The constraint {} cannot be used: {why}.",
        tie.label
    ))
}

/// The parameters that only set an origin: the first class's shifts and coefficients.
fn anchors(spec: &Specification) -> Vec<usize> {
    let latent = spec.latent();
    let first_class =
        (0..latent.logits()).flat_map(|logit| latent.index(logit, 0)..latent.index(logit, 1));
    first_class
        .chain(spec.laws.blocks.iter().filter_map(BlockLaw::anchor))
        .collect()
}

/// The quantities that a tie sets to zero.
fn equations_of(tie: &Tie, forms: &[(Linear, Role)]) -> Result<Vec<Linear>> {
    let Some((first, role)) = forms.first() else {
        return Ok(Vec::new());
    };
    let target = match tie.value.map(|value| role.linked(value)) {
        None => first.clone(),
        Some(linked)
            if linked.is_nan()
                || (linked.is_infinite()
                    && !matches!(role, Role::Positive | Role::Probability)) =>
        {
            return Err(refusal(tie, "the value is outside the parameter's range"));
        }
        Some(linked) => Linear {
            constant: if linked.is_finite() {
                linked
            } else {
                LINK_LIMIT.copysign(linked)
            },
            terms: Vec::new(),
        },
    };
    let gap = |(form, _): &(Linear, Role)| form.clone().minus(&target);
    Ok(forms[usize::from(tie.value.is_none())..]
        .iter()
        .map(gap)
        .collect())
}

/// The error says why the parameter cannot be constrained.
fn source(spec: &Specification, name: Name) -> std::result::Result<Source, &'static str> {
    const UNKNOWN: &str = "the model has no such parameter";
    let latent = spec.latent();
    let [class, block, item, from] =
        [name.class, name.block, name.item, name.from].map(|own| own.saturating_sub(1));
    if class.max(from) >= latent.classes || block >= spec.blocks() {
        return Err(UNKNOWN);
    }
    let of_logit = |logit: usize| {
        Ok(Source::Probability(
            latent.index(logit, class),
            latent.span(logit),
        ))
    };
    match name.kind {
        Kind::Share if latent.is_chain() => {
            Err("a chain's shares follow from its transitions, so constrain those")
        }
        Kind::Share | Kind::Initial | Kind::Transition if latent.has_covariates() => Err(
            "with covariates this probability differs by row, so constrain the `beta` coefficients",
        ),
        Kind::Share => of_logit(0),
        Kind::Initial if latent.dynamics == Dynamics::Free => of_logit(0),
        Kind::Transition if latent.is_chain() => of_logit(latent.leaving(from)),
        Kind::Prob => {
            let (emission, grid) = (spec.emission(block, class), &spec.plan.grids[block]);
            if spec.laws.of_block(block).is_some() {
                Err("this probability follows from its family's parameters, so constrain those")
            } else if spec.couplings.is_associated(block) {
                Err("its outcome is in a group of `dependence`")
            } else if grid.intervals() > 0 {
                Err("it is a point mass of a smooth outcome")
            } else if item < emission.atoms {
                Ok(Source::Probability(emission.offset + item, emission.span()))
            } else {
                Err(UNKNOWN)
            }
        }
        Kind::Beta if name.from < latent.logits() => {
            let scaling = spec.plan.assumptions.scaling.as_ref();
            let scaling = scaling.filter(|own| own.cols == latent.terms && item < own.rows);
            let factors = scaling.ok_or(UNKNOWN)?.row(item).into_iter().enumerate();
            let contrast = |(term, factor): (usize, f64)| {
                [(class, factor), (0, -factor)]
                    .map(|(class, factor)| (latent.index(name.from, class) + term, factor))
            };
            let terms = factors
                .filter(|own| own.1 != 0.0)
                .flat_map(contrast)
                .collect();
            Ok(Source::Linear(
                Linear {
                    constant: 0.0,
                    terms,
                },
                Role::Shift,
            ))
        }
        Kind::Pair => Err("the dependence can only be tied as a whole, by `equal = \"cor\"`"),
        Kind::Law => {
            let (law, at) = spec.laws.items(block).nth(item).ok_or(UNKNOWN)?;
            Ok(Source::Linear(
                law.reported(class, at),
                law.reported_as(at).1,
            ))
        }
        _ => Err(UNKNOWN),
    }
}
