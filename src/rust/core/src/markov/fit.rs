//! From sequences to a reported mixture of chains.

use super::chains::{Chains, Histories};
use super::climb::{Climb, Evaluated, Likelihood, Pieces, Point};
use super::identification::{chain_parameters, deficiency, possible_cells};
use super::information::{finish, Free};
use super::panel::Panel;
use super::search::Search;
use super::spectral;
use crate::error::{Error, Result};
use crate::estimates::Estimates;
use crate::inference::averages::Average;
use crate::inference::groups::{corrected, GroupSums, Grouping};
use crate::inference::influence::add_cross;
use crate::inference::unbounded;
use crate::latent::Latent;
use crate::marginal::Census;
use crate::matrix::{add_scaled, arg_max, decreasing_order, Matrix};
use crate::memory::require_memory;
use crate::optimise::fit::Settings;
use crate::optimise::starts::rivals::{matched_weight, Rival};
use crate::optimise::starts::search::Tally;
use crate::predict::link_parameters;
use crate::rows::table::Table;
use crate::runtime::Runtime;
use crate::tuning::inference::covariance::MOST_INFLATION;
use crate::tuning::markov::*;
use serde::Serialize;

#[derive(Serialize)]
pub struct MarkovFit {
    pub model: Chains,
    /// `masses` holds one matrix: the probabilities of the visited histories' cells.
    pub estimates: Estimates,
    /// The states of each visited history.
    pub histories: Vec<Vec<usize>>,
    /// Expected visits: a row per visited history, a column per class.
    pub visits: Matrix,
    pub log_likelihood: f64,
    pub degrees_of_freedom: usize,
    /// What the fit gains on a single chain, less the parameters that it adds.
    pub strength: f64,
    pub converged: bool,
    pub iterations: usize,
    pub starts: Option<Tally>,
    pub rivals: Vec<Rival>,
    pub singular: bool,
    pub deficiency: usize,
    pub groups: Option<f64>,
}

/// What turns the weights into numbers of units.
fn weight_scale(table: &Table, census: &Census) -> f64 {
    let weights = (0..table.units()).map(|unit| table.weight(table.unit(unit).start));
    let total: f64 = weights.sum();
    match census.schema.frequency {
        true if total < 1.001 => POPULATION / total,
        true => 1.0,
        false => table.units() as f64 / total,
    }
}

fn states_of(table: &Table, census: &Census) -> Result<usize> {
    let is_filled = (0..table.units()).all(|unit| !table.unit(unit).is_empty());
    match census.schema.blocks[..] {
        [block] if block.categories > 1 && is_filled => Ok(block.categories),
        _ => Err(Error::Input(
            "A Markov chain needs one outcome with two or more states.".into(),
        )),
    }
}

/// The maximum with a single class, which takes EM only if there are gaps.
fn single_chain(panel: &Panel, latent: Latent, runtime: &Runtime) -> Result<Evaluated> {
    let even = panel.pooled_chain(&vec![1.0; panel.histories.cells()]);
    let likelihood = Likelihood {
        panel,
        patterns: &panel.patterns,
        latent: Latent {
            classes: 1,
            terms: 1,
            ..latent
        },
        pooled: &even,
        runtime,
    };
    // Where no two observed periods are adjacent, even chances are a saddle.
    let (states, visited) = (panel.histories.states, &panel.histories.visited);
    let persistent = Matrix::from_fn(even.len(), 1, |cell, _| {
        let last = visited
            .get(cell / states)
            .and_then(|&own| panel.histories.last_state(own));
        f64::from(last == Some(cell % states))
    });
    let point = Point {
        logits: vec![0.0],
        moves: likelihood.smoothed(&persistent, 1.0),
    };
    Ok(Climb::begin(&likelihood, point)?
        .run(&likelihood, 1e-10, ROUGH_CLIMB.1)?
        .at)
}

/// `start` is a fit of the same sequences: the only start, or a smaller fit to grow from.
pub fn fit(
    table: &Table,
    census: &Census,
    latent: Latent,
    order: usize,
    start: Option<(Chains, Estimates)>,
    settings: &Settings,
    runtime: &Runtime,
) -> Result<MarkovFit> {
    runtime.stage("counting the moves");
    let (states, scale) = (states_of(table, census)?, weight_scale(table, census));
    let panel = Panel::new(table, Histories::new(states, order)?, scale, runtime)?;
    let histories = &panel.histories;
    let size = latent.classes * histories.visited_cells() + latent.size();
    if size > MOST_PARAMETERS {
        return Err(Error::Limit(format!(
            "This model has {size} parameters, and the limit is {MOST_PARAMETERS}. \
             Choose a lower `order` or fewer classes, or merge rare states."
        )));
    }
    require_memory(6.0 * (size as f64).powi(2), "the information matrix")?;
    let single = single_chain(&panel, latent, runtime)?;
    let pooled = panel.pooled_chain(&single.counts.data);
    let likelihood = Likelihood {
        panel: &panel,
        patterns: &panel.patterns,
        latent,
        pooled: &pooled,
        runtime,
    };
    runtime.stage("searching the starts");
    let start = start
        .map(|own| saved_point(histories, latent, own))
        .transpose()?;
    let is_refit = (start.as_ref()).is_some_and(|own| own.moves.cols == latent.classes);
    let (points, starts) = match start {
        Some(point) if point.moves.cols == latent.classes => {
            let counts = likelihood.evaluate(point.clone())?.counts;
            let moves = likelihood.smoothed(&counts, 10.0 * FAINT_COUNT);
            (vec![Point { moves, ..point }], None)
        }
        _ if latent.classes == 1 => {
            let logits = vec![0.0; latent.size()];
            (
                vec![Point {
                    logits,
                    moves: single.point.moves.clone(),
                }],
                None,
            )
        }
        smaller => search(&likelihood, table, smaller, settings)?,
    };
    runtime.stage("climbing");
    let rough = |at: usize| {
        let passes = ROUGH_CLIMB.1.min(settings.max_iterations);
        Climb::begin(&likelihood, points[at].clone())?.run(&likelihood, ROUGH_CLIMB.0, passes)
    };
    let mut climbs = runtime.map(points.len(), rough)?;
    climbs.sort_by(|a, b| b.at.value.total_cmp(&a.at.value));
    let (best, converged) = finish(&likelihood, climbs.remove(0), settings)?;
    let shares = Average::over_rows(&latent, &best.at.point.logits, table).estimate;
    let at = likelihood.evaluate(reordered(
        &best.at.point,
        latent,
        &decreasing_order(&shares),
    ))?;
    runtime.stage("standard errors");
    let errors = (settings.standard_errors)
        .then(|| Errors::new(&likelihood, &at, table, census))
        .transpose()?;
    let possible = possible_cells(histories, &single.counts.data);
    let deficiency = match !is_refit && (latent.classes > 1 || !panel.gaps.is_empty()) {
        true => deficiency(&likelihood, table, &possible)?,
        false => 0,
    };
    let to_sample = census.size() / (census.totals.weight * scale);
    let precision = census.effective_size() / (census.totals.weight * scale);
    let per_chain = chain_parameters(&possible, states);
    let parameters = latent.size() - latent.terms + latent.classes * per_chain;
    Ok(MarkovFit {
        histories: histories
            .visited
            .iter()
            .map(|&own| histories.spelled(own))
            .collect(),
        visits: visits(&at, histories).scaled(precision),
        log_likelihood: at.log_likelihood * to_sample,
        degrees_of_freedom: parameters - deficiency,
        strength: (at.log_likelihood - single.log_likelihood) * precision
            - (parameters - per_chain) as f64,
        converged,
        iterations: best.passes,
        starts,
        rivals: climbs
            .iter()
            .map(|own| rival(&likelihood, &at, &own.at))
            .collect(),
        singular: errors.as_ref().is_some_and(|own| own.singular),
        deficiency,
        groups: errors.as_ref().and_then(|own| own.groups),
        estimates: Estimates {
            covariance: errors.map(|own| own.covariance),
            ..estimates(&likelihood, &at.point, table)
        },
        model: Chains {
            histories: histories.clone(),
            moves: at.point.moves,
        },
    })
}

fn saved_point(histories: &Histories, latent: Latent, saved: (Chains, Estimates)) -> Result<Point> {
    let (chains, estimates) = saved;
    let own = Latent {
        classes: estimates.shares.len(),
        ..latent
    };
    chains.validate(histories.states, own.classes)?;
    let coefficients =
        usize::from(own.has_covariates()) * own.classes.saturating_sub(1) * own.terms;
    let fits = chains.histories.visited == histories.visited
        && (1..=latent.classes).contains(&own.classes)
        && estimates.coefficients.len() == coefficients;
    let point = || Point {
        logits: link_parameters(&own, &estimates),
        moves: chains.moves,
    };
    (fits.then(point)).ok_or_else(|| Error::Input("The start does not match the data.".into()))
}

/// The best few maxima, from a sample of the sequences if they are many.
fn search(
    likelihood: &Likelihood,
    table: &Table,
    smaller: Option<Point>,
    settings: &Settings,
) -> Result<(Vec<Point>, Option<Tally>)> {
    let Likelihood {
        panel,
        latent,
        pooled,
        runtime,
        ..
    } = *likelihood;
    let is_large = panel.patterns.len() > SEARCH_PATTERNS && smaller.is_none();
    let sample = is_large.then(|| panel.sample(SEARCH_PATTERNS));
    let mut search = Search::new(Likelihood {
        patterns: sample.as_deref().unwrap_or(&panel.patterns),
        ..*likelihood
    });
    match smaller {
        Some(point) => search.grow(&point)?,
        None => {
            let spectral =
                spectral::estimates(table, &panel.histories, latent.classes, pooled, runtime)?;
            search.explore(&spectral, settings.starts)?;
        }
    }
    let (maxima, tally) = search.finish();
    let to_point = |own: Evaluated| match is_large {
        // The sample's zeros need not be the panel's.
        true => Point {
            moves: likelihood.smoothed(&own.counts, START_PRIOR),
            ..own.point
        },
        false => own.point,
    };
    Ok((maxima.into_iter().map(to_point).collect(), Some(tally)))
}

/// The point with class `order[k]` renumbered `k`, and its logits against the first.
fn reordered(point: &Point, latent: Latent, order: &[usize]) -> Point {
    let logits = latent.reordered(&point.logits, order);
    let contrast = |at: usize| logits[at] - logits[at % latent.terms];
    Point {
        logits: (0..logits.len()).map(contrast).collect(),
        moves: Matrix::from_fn(point.moves.rows, order.len(), |i, j| {
            point.moves[(i, order[j])]
        }),
    }
}

fn visits(at: &Evaluated, histories: &Histories) -> Matrix {
    let states = histories.states;
    Matrix::from_fn(histories.visited.len(), at.counts.cols, |row, class| {
        at.counts.col(class)[row * states..][..states].iter().sum()
    })
}

fn estimates(likelihood: &Likelihood, point: &Point, table: &Table) -> Estimates {
    let (latent, cells) = (
        likelihood.latent,
        likelihood.panel.histories.visited_cells(),
    );
    let rounded = |chance: f64| match chance {
        _ if chance < ROUNDED_TO_ZERO => 0.0,
        _ if chance > 1.0 - ROUNDED_TO_ZERO => 1.0,
        _ => chance,
    };
    let coefficients = point.logits[latent.terms..].iter().copied();
    Estimates {
        shares: Average::over_rows(&latent, &point.logits, table).estimate,
        masses: vec![Matrix::from_fn(cells, latent.classes, |i, j| {
            rounded(point.moves[(i, j)])
        })],
        coefficients: coefficients.filter(|_| latent.has_covariates()).collect(),
        ..Estimates::default()
    }
}

fn rival(likelihood: &Likelihood, best: &Evaluated, other: &Evaluated) -> Rival {
    let (latent, classes) = (likelihood.latent, likelihood.latent.classes);
    let readings =
        [best, other].map(|own| (&own.point, Pieces::new(likelihood.panel, &own.point.moves)));
    let (mut overlaps, mut posterior) = (Matrix::zeros(classes, classes), vec![0.0; classes]);
    for pattern in likelihood.patterns {
        let [own, theirs] = readings.each_ref().map(|(point, pieces)| {
            let shares = latent.probabilities(&point.logits, 0, &pattern.covariates);
            pieces.fill_posterior(pattern, &shares, &mut posterior);
            arg_max(&posterior)
        });
        overlaps[(own, theirs)] += pattern.weight;
    }
    Rival {
        gap: best.value - other.value,
        moved: 1.0 - matched_weight(overlaps) / best.classes.first.iter().sum::<f64>(),
    }
}

/// The inverse of the observed information, and whether that is all but singular.
fn inverse_information(free: &Free) -> Result<(Matrix, bool)> {
    if free.size() == 0 {
        return Ok((Matrix::default(), false));
    }
    let refusal = "The information matrix cannot be inverted. Try fewer classes.";
    let (factor, damping) = (free.factor()?).ok_or_else(|| Error::Unidentified(refusal.into()))?;
    let (inverse, complete) = (factor.inverse(), free.complete());
    let is_inflated = |at: usize| inverse[(at, at)] * complete[(at, at)] > MOST_INFLATION;
    let singular = damping > 0.0 || (0..free.size()).any(is_inflated);
    Ok((inverse, singular))
}

struct Errors {
    /// Of the estimates, in their order.
    covariance: Matrix,
    singular: bool,
    groups: Option<f64>,
}

impl Errors {
    fn new(
        likelihood: &Likelihood,
        at: &Evaluated,
        table: &Table,
        census: &Census,
    ) -> Result<Self> {
        let (panel, latent, schema) = (likelihood.panel, likelihood.latent, &census.schema);
        let (free, scale) = (Free::new(likelihood, at), weight_scale(table, census));
        let (bread, singular) = inverse_information(&free)?;
        let grouping = Grouping::new(table, schema.frequency, false);
        let variance_of_total = |size: usize, term: &dyn Fn(usize) -> Vec<f64>| {
            let mut sums = GroupSums::new(size);
            for unit in 0..table.units() {
                let row = table.unit(unit).start;
                sums.add(grouping.of(unit, row), table.weight(row), &term(unit));
            }
            sums.finish()
        };
        let pattern = |unit: usize| &panel.patterns[panel.pattern_of[unit]];
        let is_robust = schema.clustered || (census.totals.weighted && !schema.frequency);
        let meat =
            is_robust.then(|| variance_of_total(free.size(), &|unit| free.score(pattern(unit))));
        let groups = meat.as_ref().map(|own| own.1);
        let variance = match meat {
            Some(meat) => {
                let meat = corrected(meat).scaled(scale * scale);
                unbounded::sandwich(&bread, &meat, 0..free.logits)
            }
            None => bread.clone().scaled(scale),
        };
        let average = Average::over_rows(&latent, &at.point.logits, table);
        let slopes = slopes(likelihood, &free, &average);
        let mut covariance = delta_method(&slopes, &variance);
        if latent.has_covariates() {
            // The mean shares also vary with the covariates that were drawn.
            let total: f64 = panel.patterns.iter().map(|own| own.weight / scale).sum();
            let deviation = |unit: usize| {
                let mut shares =
                    latent.probabilities(&at.point.logits, 0, &pattern(unit).covariates);
                add_scaled(&mut shares, -1.0, &average.estimate);
                shares
            };
            let spread = corrected(variance_of_total(latent.classes, &deviation));
            for class in 0..latent.classes {
                add_scaled(covariance.col_mut(class), total.powi(-2), spread.col(class));
            }
            if schema.clustered {
                let (size, both) = (free.size(), |unit| {
                    [free.score(pattern(unit)), deviation(unit)].concat()
                });
                let joint = corrected(variance_of_total(size + latent.classes, &both));
                let cross = Matrix::from_fn(size, latent.classes, |i, j| joint[(i, size + j)]);
                let cross = dense(&slopes, size).cross(&bread.times(&cross));
                add_cross(&mut covariance, &cross.scaled(scale / total));
            }
        }
        let (cells, visits) = (
            panel.histories.visited_cells(),
            visits(at, &panel.histories),
        );
        for cell in 0..cells * latent.classes {
            // Nothing is known of a history that a class never visits.
            if visits.data[cell / likelihood.states()] < 100.0 * FAINT_COUNT {
                let own = &mut covariance[(latent.classes + cell, latent.classes + cell)];
                *own = own.max(0.25);
            }
        }
        Ok(Self {
            covariance,
            singular,
            groups,
        })
    }
}

/// Per estimate, the free parameters that move it, with its derivative in each.
fn slopes(likelihood: &Likelihood, free: &Free, shares: &Average) -> Vec<Vec<(usize, f64)>> {
    let (latent, histories) = (likelihood.latent, &likelihood.panel.histories);
    let of_share = |class: usize| {
        let own = shares.gradients.col(class)[latent.terms..].iter();
        own.copied().enumerate().collect()
    };
    let of_moves = |class: usize| {
        (0..histories.visited_cells())
            .map(move |cell| free.slopes(class * histories.cells() + cell))
    };
    let coefficients = (0..free.logits).filter(|_| latent.has_covariates());
    ((0..latent.classes).map(of_share))
        .chain((0..latent.classes).flat_map(of_moves))
        .chain(coefficients.map(|at| vec![(at, 1.0)]))
        .collect()
}

/// The same, a column per estimate.
fn dense(slopes: &[Vec<(usize, f64)>], size: usize) -> Matrix {
    let mut matrix = Matrix::zeros(size, slopes.len());
    for (j, own) in slopes.iter().enumerate() {
        own.iter().for_each(|&(at, slope)| matrix[(at, j)] += slope);
    }
    matrix
}

fn delta_method(slopes: &[Vec<(usize, f64)>], variance: &Matrix) -> Matrix {
    let mut half = Matrix::zeros(variance.rows, slopes.len());
    for (j, own) in slopes.iter().enumerate() {
        (own.iter()).for_each(|&(at, slope)| add_scaled(half.col_mut(j), slope, variance.col(at)));
    }
    Matrix::from_fn(slopes.len(), slopes.len(), |i, j| {
        slopes[i]
            .iter()
            .map(|&(at, slope)| slope * half[(at, j)])
            .sum()
    })
}

/// What a second step needs of each unit. Every matrix but the last two has a row per unit.
#[derive(Serialize)]
pub struct UnitScores {
    /// A column per class; without the shares.
    pub log_likelihoods: Matrix,
    pub shares: Matrix,
    /// A column per free parameter.
    pub scores: Matrix,
    /// The derivative of the log-likelihood in the class that owns the parameter.
    pub class_scores: Matrix,
    /// That class, counted from one; zero for a logit of the shares.
    pub owners: Vec<usize>,
    /// Under the table's own weights.
    pub inverse_information: Matrix,
    /// The estimates' derivatives in the free parameters, a column each.
    pub gradients: Matrix,
}

pub fn unit_scores(
    table: &Table,
    census: &Census,
    latent: Latent,
    saved: (Chains, Estimates),
    runtime: &Runtime,
) -> Result<UnitScores> {
    saved
        .0
        .validate(states_of(table, census)?, latent.classes)?;
    let scale = weight_scale(table, census);
    let panel = Panel::new(table, saved.0.histories.clone(), scale, runtime)?;
    let likelihood = Likelihood {
        panel: &panel,
        patterns: &panel.patterns,
        latent,
        pooled: &[],
        runtime,
    };
    let at = likelihood.evaluate(saved_point(&panel.histories, latent, saved)?)?;
    let free = Free::new(&likelihood, &at);
    require_memory(
        5.0 * table.units() as f64 * free.size() as f64,
        "the scores",
    )?;
    let by_unit = |of: &dyn Fn(&super::panel::Pattern) -> Vec<f64>| {
        let rows: Vec<Vec<f64>> = panel.patterns.iter().map(of).collect();
        Matrix::from_fn(table.units(), rows[0].len(), |unit, j| {
            rows[panel.pattern_of[unit]][j]
        })
    };
    let owners = free.moves.iter().map(|at| at / panel.histories.cells() + 1);
    let average = Average::over_rows(&latent, &at.point.logits, table);
    Ok(UnitScores {
        gradients: dense(&slopes(&likelihood, &free, &average), free.size()),
        log_likelihoods: by_unit(&|pattern| {
            let mut logs = vec![0.0; latent.classes];
            free.pieces.fill_log_likelihoods(pattern, &mut logs);
            logs
        }),
        shares: by_unit(&|own| latent.probabilities(&at.point.logits, 0, &own.covariates)),
        scores: by_unit(&|pattern| free.score(pattern)),
        class_scores: by_unit(&|pattern| {
            let mut dense = vec![0.0; free.size()];
            let own = (0..latent.classes).flat_map(|class| free.class_score(pattern, class));
            own.for_each(|(at, slope)| dense[at] = slope);
            dense
        }),
        owners: std::iter::repeat_n(0, free.logits).chain(owners).collect(),
        inverse_information: inverse_information(&free)?.0.scaled(scale),
    })
}
