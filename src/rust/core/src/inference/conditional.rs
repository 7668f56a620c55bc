//! An outcome's law in each class, at each row's own regressors.

use super::parametric::FittedParametric;
use crate::emission::law::{Observation, Parameters};
use crate::emission::parametric::BlockLaw;
use crate::emission::quadrature::log_density;
use crate::emission::regression::Batch;
use crate::error::{Error, Result};
use crate::estep::rowwise::{Row, RowReader};
use crate::matrix::Matrix;
use crate::model::instance::Model;
use crate::rows::table::{Schema, Table};
use crate::runtime::Runtime;
use serde::Deserialize;

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Question {
    Mean,
    Sd,
    Density,
    Cdf,
    Quantile,
}

/// `points` and the result have a row per row and a column per class. Categories count from
/// zero. The answer is NaN at a NaN point, and where no law describes the row. The rows' outcomes
/// are not read.
pub fn answer(
    model: &Model,
    schema: &Schema,
    table: &Table,
    block: usize,
    question: Question,
    points: &Matrix,
    runtime: &Runtime,
) -> Result<Matrix> {
    let (spec, rows) = (&model.spec, table.rows());
    if (points.rows, points.cols) != (rows, spec.classes()) {
        return Err(Error::Input("The points do not match the rows.".into()));
    }
    let reader = RowReader::new(&spec.plan.assumptions, schema);
    let (mut numbers, depth) = (reader.numbers(table)?, reader.depth());
    let mut answers = Matrix::from_fn(rows, spec.classes(), |_, _| f64::NAN);
    for law in (spec.laws.blocks.iter()).filter(|own| own.choice.block == block) {
        for values in numbers
            .chunks_mut(depth)
            .map(|own| &mut own[Row::LEADING..])
        {
            let applies = (values[law.place.design.clone()].iter()).all(|own| !own.is_nan());
            values[law.place.slots.clone()].fill(f64::NAN);
            values[law.place.slots.start] = if applies { 0.0 } else { f64::NAN };
        }
        let batch = Batch {
            place: &law.place,
            numbers: &numbers,
            depth,
        };
        for class in 0..spec.classes() {
            runtime.check()?;
            let (points, answers) = (points.col(class), answers.col_mut(class));
            let (unpacked, mut shifts) = (law.unpacked(&model.theta, class), Vec::new());
            let centre = law.read(&unpacked);
            let is_shifted =
                !law.is_discrete() && matches!(question, Question::Cdf | Question::Quantile);
            batch.visit(
                centre,
                |row| !points[row].is_nan(),
                |row, own, seen, _| match is_shifted {
                    true => shifts.push((row, law.choice.unit * (own.value(0) - centre.value(0)))),
                    false => answers[row] = of_row(law, own, seen.trials, question, points[row]),
                },
            );
            if shifts.is_empty() {
                continue;
            }
            // All rows share the errors' law, so it is summed once.
            let errors = FittedParametric::new(model, law, class, None);
            let moved = f64::from(question == Question::Cdf);
            let at: Vec<f64> = shifts
                .iter()
                .map(|own| points[own.0] - moved * own.1)
                .collect();
            let found = match question {
                Question::Cdf => errors.cdf(&at).estimate,
                _ => errors.quantiles(&at, &[]),
            };
            for ((row, shift), value) in shifts.into_iter().zip(found) {
                answers[row] = value + (1.0 - moved) * shift;
            }
        }
    }
    Ok(answers)
}

fn of_row(law: &BlockLaw, own: Parameters, trials: f64, question: Question, point: f64) -> f64 {
    let choice = &law.choice;
    let [mean, spread] = law.law.moments(own, trials);
    match question {
        Question::Mean => choice.origin + choice.unit * mean,
        Question::Sd => choice.unit * spread,
        Question::Density => {
            let value = choice.standardised(point);
            log_density(law, own, Observation { value, trials }).exp() / choice.unit
        }
        _ if !(mean + spread).is_finite() => f64::NAN,
        Question::Cdf => {
            FittedParametric::of_row(law, own, trials)
                .cdf(&[point])
                .estimate[0]
        }
        Question::Quantile => {
            FittedParametric::of_row(law, own, trials).quantiles(&[point], &[])[0]
        }
    }
}
