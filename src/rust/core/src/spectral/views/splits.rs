//! The ways to deal outcomes into three views that are independent given the class.
//!
//! A view stacks its outcomes' features. Unlike the paper's Khatri-Rao product,
//! that grows with the number of outcomes, not with the size of their table.

use super::encoding::{Encoding, Slot, Term};
use crate::marginal::Census;
use crate::tuning::spectral::splits::VIEW_WIDTH;

/// The terms of each view. In a chain: the past, the future and the present.
pub(crate) type Split = [Vec<Term>; 3];

/// The outcomes that the first step reads: all that vary, or an even selection of
/// them with about `budget` features. Their order does not depend on the columns'.
pub(crate) fn anchors(census: &Census, encoding: &Encoding, budget: usize) -> Vec<usize> {
    let width = |outcome: usize| encoding.width(&[Slot { outcome, lead: 0 }]);
    let mut varying = census.canonical_order();
    varying.retain(|&outcome| width(outcome) > 0);
    let total: usize = varying.iter().map(|&outcome| 1 + width(outcome)).sum();
    let count = (budget * varying.len() / total.max(1))
        .max(6)
        .min(varying.len());
    (0..count)
        .map(|at| varying[(2 * at + 1) * varying.len() / (2 * count)])
        .collect()
}

/// Splits of a mixture's outcomes, with interactions of up to `order` outcomes.
pub(crate) fn of_mixture(
    encoding: &Encoding,
    anchors: &[usize],
    order: usize,
    classes: usize,
) -> Vec<Split> {
    let build = |deal: Vec<usize>| {
        [0, 1, 2].map(|view| {
            let dealt = anchors.iter().zip(&deal).filter(|(_, &to)| to == view);
            let slots: Vec<Slot> = dealt
                .map(|(&outcome, _)| Slot { outcome, lead: 0 })
                .collect();
            terms(encoding, &slots, order, VIEW_WIDTH.max(2 * classes))
        })
    };
    deals(anchors.len()).into_iter().map(build).collect()
}

/// The `window` periods on each side of the present, with their interactions.
pub(crate) fn of_chain(
    encoding: &Encoding,
    anchors: &[usize],
    window: usize,
    classes: usize,
) -> Split {
    let view = |direction: isize, periods: usize| {
        let period = |distance: isize| {
            let lead = direction * distance;
            anchors.iter().map(move |&outcome| Slot { outcome, lead })
        };
        let slots: Vec<Slot> = (1..=periods as isize).flat_map(period).collect();
        terms(encoding, &slots, window, VIEW_WIDTH.max(2 * classes))
    };
    [view(-1, window), view(1, window), view(0, 1)]
}

/// Two views of about `budget` features together, and of `rank` each if interactions
/// allow. Also the periods in each: a chain's views lie before and after one moment.
pub(crate) fn halves(
    census: &Census,
    encoding: &Encoding,
    budget: usize,
    rank: usize,
    left_out: &[usize],
) -> ([Vec<Term>; 2], usize) {
    let chain = census.schema.sequential;
    let mut anchors = anchors(census, encoding, if chain { budget / 2 } else { budget });
    anchors.retain(|outcome| !left_out.contains(outcome));
    let width = |outcome: usize| encoding.width(&[Slot { outcome, lead: 0 }]);
    let (mut sides, mut window): ([Vec<Slot>; 2], usize) = (Default::default(), 1);
    if chain {
        let features: usize = anchors.iter().map(|&outcome| width(outcome)).sum();
        let wanted = match features {
            1 => 3,
            2..=4 => 2,
            _ => 1,
        };
        window = ((census.size() / census.totals.units / 2.0) as usize).clamp(1, wanted);
        for (lead, &outcome) in
            (0..window as isize).flat_map(|lead| anchors.iter().map(move |own| (lead, own)))
        {
            sides[0].push(Slot {
                outcome,
                lead: -1 - lead,
            });
            sides[1].push(Slot { outcome, lead });
        }
    } else {
        anchors.sort_by_key(|&outcome| std::cmp::Reverse(width(outcome)));
        for outcome in anchors {
            let [first, second] = sides
                .each_ref()
                .map(|side| side.iter().map(|slot| width(slot.outcome)).sum::<usize>());
            sides[usize::from(second < first)].push(Slot { outcome, lead: 0 });
        }
    }
    (
        sides.map(|slots| terms(encoding, &slots, slots.len(), rank)),
        window,
    )
}

/// Every slot alone, then interactions of rising order while there is room.
fn terms(encoding: &Encoding, slots: &[Slot], order: usize, room: usize) -> Vec<Term> {
    let term = |members: &[usize]| -> Term { members.iter().map(|&at| slots[at]).collect() };
    let mut sets: Vec<Vec<usize>> = (0..slots.len()).map(|at| vec![at]).collect();
    let mut width: usize = sets.iter().map(|set| encoding.width(&term(set))).sum();
    let mut next = 0;
    while next < sets.len() && sets[next].len() < order {
        for added in sets[next][sets[next].len() - 1] + 1..slots.len() {
            let set = [&sets[next][..], &[added]].concat();
            let more = encoding.width(&term(&set));
            if width + more <= room {
                width += more;
                sets.push(set);
            }
        }
        next += 1;
    }
    sets.iter().map(|set| term(set)).collect()
}

/// The view of each of `count` outcomes: every deal of a few, and some of many.
fn deals(count: usize) -> Vec<Vec<usize>> {
    if count <= 5 {
        let digits = |code: usize| {
            (0..count)
                .map(|at| code / 3usize.pow(at as u32) % 3)
                .collect()
        };
        // Naming the views in order of appearance leaves one copy of each deal.
        let is_first_copy = |deal: &Vec<usize>| {
            let first = [0, 1, 2].map(|view| deal.iter().position(|&to| to == view));
            first[0].is_some() && first.is_sorted()
        };
        let all = (0..3usize.pow(count as u32)).map(digits);
        return all.filter(is_first_copy).collect();
    }
    let deal = |round: usize| {
        let mut places: Vec<usize> = (0..count).collect();
        if round > 0 {
            let key = |&at: &usize| (((at + 1) * (at + 2 * round + 7)) as f64).sin();
            places.sort_by(|a, b| key(a).total_cmp(&key(b)));
        }
        // Two large views and one outcome reach ranks that three equal views cannot.
        let lopsided = round % 4 == 1;
        let view = |place: usize| match (lopsided, place) {
            (false, _) => place % 3,
            (true, 0) => 2,
            (true, _) => place % 2,
        };
        places.into_iter().map(view).collect()
    };
    (0..if count <= 18 { 12 } else { 3 }).map(deal).collect()
}

#[cfg(test)]
mod tests {
    use super::deals;

    #[test]
    fn few_outcomes_are_dealt_in_every_way() {
        // Stirling numbers of the second kind.
        assert_eq!([2, 3, 4, 5].map(|count| deals(count).len()), [0, 1, 6, 25]);
    }
}
