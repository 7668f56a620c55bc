//! The paper's steps, in order.

use super::coefficients::{candidate_terms, CoefficientPass, Coefficients};
use super::direction::diagonalize;
use super::errors::add_covariances;
use super::features::{Features, Way};
use super::labels::align;
use super::model::PaperModel;
use super::structure::{candidate_margins, Margin};
use super::tables::{average, halve, Groups};
use crate::error::{Error, Result};
use crate::estimates::Estimates;
use crate::marginal::Census;
use crate::matrix::{decreasing_order, Matrix};
use crate::rows::source::Source;
use crate::runtime::Runtime;
use crate::spectral::algebra::simplex::project;
use crate::spectral::series::terms::{undersmoothed, Series};
use crate::spectral::Settings;
use crate::tuning::spectral::paper_fit::{CLEAR_MARGIN, LEAST_PROBABILITY};
use serde::Serialize;
use std::ops::RangeInclusive;

#[derive(Debug, Clone, Serialize)]
pub struct PaperFit {
    /// As `raw`, but a probability outside 0 and 1 is put at that bound.
    pub estimates: Estimates,
    pub raw: Estimates,
    /// Theorem 3 on each outcome alone; `None` where it has too few categories.
    pub raw_shares: Vec<Option<Vec<f64>>>,
    pub model: PaperModel,
    /// Whether noise alone could have produced one of the classes.
    pub weak: bool,
    /// Per outcome and class; zero for a categorical outcome.
    pub terms: Vec<Vec<usize>>,
    pub converged: bool,
}

pub fn fit(
    source: &impl Source,
    census: &Census,
    classes: usize,
    settings: &Settings,
    runtime: &Runtime,
) -> Result<PaperFit> {
    runtime.stage("diagonalizing");
    let features = Features::new(source, census, settings, runtime)?;
    let mut model = decompose(source, features, classes, settings, runtime)?;
    let (margins, raw_shares) = choose_margins(source, &model, runtime)?;
    let unidentified = || {
        Error::Unidentified(format!(
            "The paper's estimator cannot tell {classes} classes or states apart: their \
             distributions are linearly dependent. Ask for fewer, or use `method = \"refined\"`."
        ))
    };
    let shares = model
        .structure(&margins)
        .shares()
        .ok_or_else(unidentified)?;
    let order = decreasing_order(&shares);
    model.reorder(&vec![order.clone(); model.directions.len()]);
    let structure = model.structure(&margins);
    let in_order = |shares: Vec<f64>| order.iter().map(|&class| shares[class]).collect();

    let candidates = term_range(settings, model.size);
    let own_ways = model.features.own_ways();
    let of_way = |&way: &usize| {
        let (own, found) = (&model.features.ways[way], &model.coefficients[way]);
        (0..classes)
            .map(|class| series(own, found, class, candidates.clone()))
            .collect()
    };
    model.series = own_ways.iter().map(of_way).collect();
    let mut covariance = None;
    if settings.standard_errors {
        runtime.stage("finding standard errors");
        covariance = add_covariances(source, census, &mut model, &structure, runtime)?;
    }

    let masses = |&way: &usize| match model.features.ways[way].basis {
        Some(_) => Matrix::zeros(0, classes),
        None => structure.eigenvalues[way].clone(),
    };
    let raw = Estimates {
        shares: in_order(shares),
        transitions: structure.transitions(),
        masses: own_ways.iter().map(masses).collect(),
        ..Estimates::default()
    };
    let terms = |series: &Vec<Series>| series.iter().map(|own| own.damping.len()).collect();
    Ok(PaperFit {
        estimates: within_bounds(Estimates {
            covariance,
            ..raw.clone()
        }),
        raw,
        raw_shares: raw_shares
            .into_iter()
            .map(|own| own.map(in_order))
            .collect(),
        weak: classes > 1 && is_weak(&model),
        terms: model.series.iter().map(terms).collect(),
        converged: model.directions.iter().all(|own| own.converged),
        model,
    })
}

fn term_range(settings: &Settings, size: f64) -> RangeInclusive<usize> {
    settings
        .terms
        .map_or(candidate_terms(size), |terms| terms..=terms)
}

/// Theorem 2: Theorem 1 toward each way, with the classes in one order.
fn decompose(
    source: &impl Source,
    features: Features,
    classes: usize,
    settings: &Settings,
    runtime: &Runtime,
) -> Result<PaperModel> {
    let (sizes, own_ways) = (features.sizes(), features.own_ways());
    if classes == 0 || (classes > 1 && sizes.len() < 3) {
        return Err(Error::Unidentified(
            "The paper's estimator needs a class, and three outcomes to tell classes apart.".into(),
        ));
    }
    let unfold = |way: usize| match classes {
        // With nothing latent, every observation has a weight of one.
        1 => Groups::default(),
        _ => halve(
            &sizes,
            &(0..sizes.len())
                .filter(|&other| other != way)
                .collect::<Vec<_>>(),
        ),
    };
    let groups: Vec<Groups> = (0..sizes.len()).map(unfold).collect();
    let (tables, size) = average(source, &features, &groups, runtime)?;
    let tables: Vec<(Groups, Matrix)> = groups.into_iter().zip(tables).collect();
    let directions = diagonalize(source, &features, &tables, (classes, size), runtime)?;

    runtime.stage("weighting the outcomes");
    let longest = undersmoothed(*term_range(settings, size).end());
    let length = |way: usize| match features.ways[way].basis.is_some() && own_ways.contains(&way) {
        true => longest.max(sizes[way]),
        false => sizes[way],
    };
    let pass = CoefficientPass {
        lengths: (0..sizes.len()).map(length).collect(),
        features,
        directions,
        classes,
    };
    let sums = source.reduce(&pass, runtime)?;
    let mut model = PaperModel {
        features: pass.features,
        directions: pass.directions,
        coefficients: sums
            .iter()
            .map(|own| Coefficients::new(own, size))
            .collect(),
        series: Vec::new(),
        size,
    };
    model.reorder(&align(&model.directions, &sums, &model.eigenvalues()));
    Ok(model)
}

type SharesByOutcome = Vec<Option<Vec<f64>>>;

/// The margins that have the rank for Theorem 3, and what each outcome alone gives.
fn choose_margins(
    source: &impl Source,
    model: &PaperModel,
    runtime: &Runtime,
) -> Result<(Vec<Margin>, SharesByOutcome)> {
    let structure = model.structure(&[]);
    let measure = |sets: Vec<Vec<usize>>| -> Result<Vec<Margin>> {
        let groups: Vec<Groups> = sets.iter().map(|ways| [ways.clone(), Vec::new()]).collect();
        let (tables, _) = average(source, &model.features, &groups, runtime)?;
        let margin = |(ways, table): (Vec<usize>, Matrix)| Margin {
            ways,
            means: table.data,
        };
        Ok(sets.into_iter().zip(tables).map(margin).collect())
    };
    let [alone, grouped] = candidate_margins(&model.features.own_ways(), &model.directions[0]);
    let mut margins = measure(alone)?;
    let shares: SharesByOutcome = margins.iter().map(|own| structure.regress(own)).collect();
    if shares.iter().all(Option::is_none) && !model.features.chain {
        margins = measure(grouped)?;
    }
    margins.retain(|own| structure.regress(own).is_some());
    Ok((margins, shares))
}

/// (5.2), with the further terms that its intervals need: Theorem 8 asks for a series
/// so long that its bias is small beside its standard error.
fn series(
    way: &Way,
    found: &Coefficients,
    class: usize,
    candidates: RangeInclusive<usize>,
) -> Series {
    let means = found.means.col(class);
    let (masses, terms, length) = match way.basis {
        Some(_) => {
            let terms = found.best_terms(class, candidates);
            (Vec::new(), terms, undersmoothed(terms))
        }
        None => (project(means), 0, way.size),
    };
    Series {
        masses,
        means: means[..length].to_vec(),
        damping: vec![1.0; terms],
        covariance: None,
        plug_in: None,
    }
}

/// Whether either condition of Theorem 1 is in doubt, in a direction that the estimates use.
fn is_weak(model: &PaperModel) -> bool {
    let mut used = usize::from(model.features.chain)..model.directions.len();
    used.any(|way| {
        model.directions[way].margin < CLEAR_MARGIN
            || model.coefficients[way].classes_blur(model.features.ways[way].size)
    })
}

fn within_bounds(mut estimates: Estimates) -> Estimates {
    let moves = estimates
        .transitions
        .iter_mut()
        .flat_map(|own| &mut own.data);
    for value in estimates.shares.iter_mut().chain(moves) {
        *value = value.clamp(LEAST_PROBABILITY, 1.0);
    }
    for value in estimates.masses.iter_mut().flat_map(|own| &mut own.data) {
        *value = value.clamp(0.0, 1.0);
    }
    estimates
}
