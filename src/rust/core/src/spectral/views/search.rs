//! Searches for three views of the outcomes that have the rank.

use super::canonical::{Candidate, Support};
use super::encoding::{Encoding, Term};
use super::moments::Moments;
use super::screening::most_dependent;
use super::splits::{self, Split};
use crate::error::Result;
use crate::marginal::Census;
use crate::rows::source::Source;
use crate::runtime::Runtime;
use crate::tuning::spectral::search::{ATTEMPTS, MEASURED_WIDTH};

/// The best splits, best first. Other outcomes, interactions and wider windows are
/// measured only while the rank is in doubt.
pub(crate) fn candidates(
    source: &impl Source,
    census: &Census,
    encoding: &Encoding,
    classes: usize,
    runtime: &Runtime,
) -> Result<Vec<Candidate>> {
    let chain = census.schema.sequential;
    let budget = ((census.effective_size() / 8.0).clamp(64.0, 192.0) as usize).max(12 * classes);
    let mut anchors = splits::anchors(census, encoding, if chain { budget / 3 } else { budget });
    let enough = if chain {
        Support::Pair
    } else {
        Support::Triple
    };
    let (mut found, mut measured): (Vec<Candidate>, Vec<Term>) = Default::default();
    let (mut order, mut screened) = (1, chain);
    while order <= classes.min(8) {
        let mut splits = match chain {
            true => vec![splits::of_chain(encoding, &anchors, order, classes)],
            false => splits::of_mixture(encoding, &anchors, order, classes),
        };
        let terms = affordable_terms(encoding, &mut splits);
        if terms == measured {
            break;
        }
        measured = terms.clone();
        let moments = Moments::take(source, census, encoding, terms, runtime)?;
        for split in splits {
            runtime.check()?;
            found.extend(Candidate::new(
                &moments,
                encoding,
                split,
                classes - 1,
                chain,
            ));
        }
        found.sort_by(|a, b| b.support.cmp(&a.support).then(b.merit.total_cmp(&a.merit)));
        found.truncate(ATTEMPTS);
        if found
            .first()
            .is_some_and(|best| best.support == enough || order >= 3)
        {
            break;
        }
        if !std::mem::replace(&mut screened, true) {
            if let Some(better) = most_dependent(source, census, encoding, anchors.len(), runtime)?
            {
                anchors = better;
                measured.clear();
                continue;
            }
        }
        order += 1;
    }
    Ok(found)
}

/// Drops the splits that would make one reading too wide, and lists the rest's terms.
fn affordable_terms(encoding: &Encoding, splits: &mut Vec<Split>) -> Vec<Term> {
    let mut terms: Vec<Term> = Vec::new();
    let mut seen = 0;
    splits.retain(|split| {
        let new = split.iter().flatten().filter(|term| !terms.contains(term));
        let all: Vec<Term> = terms.iter().chain(new).cloned().collect();
        seen += 1;
        let fits = seen <= 2
            || all.len() == terms.len()
            || encoding.offsets(&all)[all.len()] <= MEASURED_WIDTH;
        if fits {
            terms = all;
        }
        fits
    });
    terms
}
