//! Finds the outcomes that depend on others, where few of many do.
//!
//! This costs the square of the number of outcomes, so it runs only after an even
//! selection of them has failed to show the rank.

use super::canonical::View;
use super::encoding::{Encoding, Slot, Term};
use super::moments::Moments;
use super::splits;
use crate::error::Result;
use crate::marginal::Census;
use crate::matrix::{decreasing_order, dot};
use crate::rows::source::Source;
use crate::runtime::Runtime;
use crate::tuning::spectral::screening::{WIDTH, WORK};

/// The `count` outcomes that depend most on the others, strongest first; `None` if
/// no more than that can be compared.
pub(crate) fn most_dependent(
    source: &impl Source,
    census: &Census,
    encoding: &Encoding,
    count: usize,
    runtime: &Runtime,
) -> Result<Option<Vec<usize>>> {
    let budget = (WORK / census.effective_size()).sqrt().min(WIDTH);
    let outcomes = splits::anchors(census, encoding, budget as usize);
    if outcomes.len() <= count {
        return Ok(None);
    }
    let terms: Vec<Term> = outcomes
        .iter()
        .map(|&outcome| vec![Slot { outcome, lead: 0 }])
        .collect();
    let moments = Moments::take(source, census, encoding, terms.clone(), runtime)?;
    let views: Vec<View> = terms
        .chunks(1)
        .map(|own| View::new(&moments, moments.features(own)))
        .collect();
    let mut excess = vec![0.0; views.len()];
    for (i, a) in views.iter().enumerate() {
        runtime.check()?;
        for (j, b) in views[..i].iter().enumerate() {
            let cross = a
                .root
                .cross(&moments.covariance(&a.features, &b.features))
                .times(&b.root);
            // Between independent outcomes the statistic is at most a chi-square.
            let (statistic, freedom) = (
                moments.size * dot(&cross.data, &cross.data),
                cross.data.len() as f64,
            );
            let beyond = (statistic - freedom - 3.0 * (2.0 * freedom).sqrt()).max(0.0);
            excess[i] += beyond;
            excess[j] += beyond;
        }
    }
    Ok(Some(
        decreasing_order(&excess)[..count]
            .iter()
            .map(|&at| outcomes[at])
            .collect(),
    ))
}
