//! Groups the ways of an array into three, and parts them again (section 3.1).

use super::{cells, Array, Submodel};
use crate::linalg::svd;
use crate::matrix::{dot, Matrix};
use crate::tuning::spectral::unfolding::ATTEMPTS;
use std::borrow::Cow;
use std::cmp::Reverse;

#[derive(Debug, Clone)]
pub(super) struct Unfolding {
    /// The ways of the slices' rows, of their columns, and those that number them.
    groups: [Vec<usize>; 3],
}

/// The unfoldings whose slices are large enough for `rank`, most promising first.
pub(super) fn candidates(extents: &[usize], rank: usize, submodels: &[Submodel]) -> Vec<Unfolding> {
    // Past eight ways, the later ones repeat the pattern of the earlier.
    let free = extents.len().min(8);
    let unfolding = |code: usize| {
        let group = |way: usize| code / 3usize.pow((free - 1 - way % free) as u32) % 3;
        let members = |own: usize| {
            (0..extents.len())
                .filter(|&way| group(way) == own)
                .collect()
        };
        Unfolding {
            groups: [0, 1, 2].map(members),
        }
    };
    let usable = |Unfolding { groups }: &Unfolding| {
        groups.iter().all(|group| !group.is_empty())
            && groups[0][0] < groups[1][0]
            && groups[..2]
                .iter()
                .all(|group| cells(extents, group) >= rank)
    };
    let mut found: Vec<Unfolding> = (0..3usize.pow(free as u32))
        .map(unfolding)
        .filter(usable)
        .collect();
    found.sort_by_cached_key(|own| {
        let sizes = own.groups.each_ref().map(|group| cells(extents, group));
        let smallest = sizes.into_iter().min();
        (
            own.first_slice(submodels).is_none(),
            Reverse(smallest),
            Reverse(sizes[0].min(sizes[1])),
        )
    });
    found.truncate(ATTEMPTS);
    found
}

impl Unfolding {
    /// The paper's `A_0`: the submodel of the first two groups.
    fn first_slice<'a>(&self, submodels: &'a [Submodel]) -> Option<&'a Submodel> {
        let mut ways = self.groups[..2].concat();
        ways.sort_unstable();
        submodels.iter().find(|submodel| submodel.ways == ways)
    }

    /// The three-way array and its extents. `A_0`, if known, is one more slice at the end.
    pub fn unfold<'a>(
        &self,
        array: Array<'a>,
        submodels: &[Submodel],
    ) -> (Cow<'a, [f64]>, [usize; 3]) {
        let mut extents = self
            .groups
            .each_ref()
            .map(|group| cells(array.extents, group));
        let mut values = permuted(array.values, array.extents, &self.groups.concat());
        if let Some(submodel) = self.first_slice(submodels) {
            let slice = permuted(&submodel.values, array.extents, &self.groups[..2].concat());
            values.to_mut().extend_from_slice(&slice);
            extents[2] += 1;
        }
        (values, extents)
    }

    /// A factor per way with columns of length one, and the weight of each term.
    pub fn refold(&self, extents: &[usize], grouped: &[Matrix; 3]) -> (Vec<Matrix>, Vec<f64>) {
        let rank = grouped[0].cols;
        let mut factors: Vec<Matrix> = extents
            .iter()
            .map(|&rows| Matrix::zeros(rows, rank))
            .collect();
        let mut weights = vec![1.0; rank];
        for (group, grouped) in self.groups.iter().zip(grouped) {
            for (j, weight) in weights.iter_mut().enumerate() {
                let mut rest = grouped.col(j)[..cells(extents, group)].to_vec();
                for &way in group {
                    let (rows, cols) = (extents[way], rest.len() / extents[way]);
                    let table = Matrix {
                        rows,
                        cols,
                        data: rest,
                    };
                    if let Some(parts) = svd(&table) {
                        factors[way].col_mut(j).copy_from_slice(parts.left.col(0));
                    }
                    rest = (0..cols)
                        .map(|col| dot(table.col(col), factors[way].col(j)))
                        .collect();
                }
                *weight *= rest[0];
            }
        }
        (factors, weights)
    }
}

/// Rearranges an array that has the ways in `order`, stored in increasing order.
fn permuted<'a>(values: &'a [f64], extents: &[usize], order: &[usize]) -> Cow<'a, [f64]> {
    if order.is_sorted() {
        return Cow::Borrowed(values);
    }
    let stride = |way: usize| -> usize {
        order
            .iter()
            .filter(|&&other| other < way)
            .map(|&other| extents[other])
            .product()
    };
    let mut sources = vec![0];
    for &way in order {
        let (earlier, stride) = (sources.len(), stride(way));
        for at in 0..earlier * (extents[way] - 1) {
            sources.push(sources[at] + stride);
        }
    }
    sources.into_iter().map(|source| values[source]).collect()
}
