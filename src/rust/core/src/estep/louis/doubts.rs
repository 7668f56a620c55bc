//! The information lost to not knowing a mixture's classes, where few rows are in doubt.

use super::rowwise::deviation;
use crate::error::Result;
use crate::estep::rowwise::RowScorer;
use crate::estep::tabulated::Tabulated;
use crate::matrix::Matrix;
use crate::rows::cells::Cells;
use crate::runtime::Runtime;
use crate::tuning::climb::louis_doubts::{LEAST_DOUBT, PARAMETERS_PER_DOUBT, ROWS_PER_LOOK};

/// `U` such that the loss is `U U'`, with a column for each class but one that a row may be in.
/// `None` if the columns would be too many to pay, or the model is no bare mixture.
pub fn root(model: Tabulated, cells: &Cells, runtime: &Runtime) -> Result<Option<Matrix>> {
    let (spec, latent) = (model.spec, model.spec.latent());
    if latent.is_chain() || spec.is_rowwise() || !spec.plan.assumptions.is_empty() {
        return Ok(None);
    }
    let (mut doubtful, mut rank) = (Vec::new(), 0);
    for rows in cells.jobs(ROWS_PER_LOOK) {
        runtime.check()?;
        let posteriors = model.row_posteriors(cells, rows.clone());
        for (row, posterior) in rows.zip(posteriors.chunks(spec.lanes())) {
            let classes = posterior.iter().filter(|&&mass| mass > LEAST_DOUBT).count();
            if classes > 1 {
                rank += classes - 1;
                doubtful.push((row, posterior.to_vec()));
            }
        }
        if rank * PARAMETERS_PER_DOUBT > spec.size() {
            return Ok(None);
        }
    }
    let mut root = Matrix::zeros(spec.size(), rank);
    let (mut scorer, mut columns) = (RowScorer::new(model), root.data.chunks_mut(spec.size()));
    for (row, posterior) in doubtful {
        let links = latent.initial_scores(model.theta, cells.covariates(row..row + 1));
        let classes = (0..latent.classes).filter(|&class| posterior[class] > LEAST_DOUBT);
        let mut scores = classes.map(|class| {
            let mut score = links.col(class).to_vec();
            score.resize(spec.size(), 0.0);
            scorer.add(cells, row, class, &mut score);
            (score, posterior[class])
        });
        let Some((mut mean, mut seen)) = scores.next() else {
            continue;
        };
        for ((score, mass), column) in scores.zip(&mut columns) {
            let weight = cells.scale * cells.weight(row);
            deviation((&score, mass), (&mut mean, &mut seen), weight, column);
        }
    }
    Ok(Some(root))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::estep::dataset::Dataset;
    use crate::model::instance::Model;
    use crate::model::testing::{assert_close, Sample, PROCESSES};

    #[test]
    fn the_root_gives_the_information_that_is_summed_in_full() {
        for process in &PROCESSES[..2] {
            let (all, Model { spec, theta }) = Sample::new(3, *process).model();
            let (spec, theta, runtime) = (&spec, &theta[..], &Runtime::new(1));
            let table = &spec.table(theta).0;
            let model = Tabulated { spec, theta, table };
            assert!(root(model, &all, runtime).unwrap().is_none());
            let mut few = all;
            few.codes.truncate(6 * few.width);
            let root = root(model, &few, runtime).unwrap().unwrap();
            let expected = few.missing_information(model, runtime).unwrap().1;
            assert_close(&root.outer(&root).data, &expected.data, 1e-10);
        }
    }
}
