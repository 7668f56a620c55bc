//! An outcome's law in each class, at each row's own regressors.

use super::parametric::FittedParametric;
use crate::emission::law::Parameters;
use crate::emission::parametric::BlockLaw;
use crate::emission::regression::Batch;
use crate::error::{Error, Result};
use crate::estep::rowwise::{Row, RowReader};
use crate::marginal::{Census, Marginal, Resolution, Rounding};
use crate::matrix::Matrix;
use crate::model::instance::Model;
use crate::rows::table::Table;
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
    census: &Census,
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
    let reader = RowReader::new(&spec.plan.assumptions, &census.schema);
    let (mut numbers, depth) = (reader.numbers(table)?, reader.depth());
    let rounding = census.rounding(block);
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
            let (unpacked, mut errors) = (law.unpacked(&model.theta, class), Vec::new());
            let centre = law.read(&unpacked);
            let is_scaled = !law.is_discrete() && law.law.cells().is_none();
            batch.visit(
                centre,
                |row| !points[row].is_nan(),
                |row, own, seen, _| match question {
                    Question::Cdf | Question::Quantile if is_scaled => {
                        errors.push((row, law.law.moments(own, seen.trials)));
                    }
                    _ => {
                        answers[row] =
                            of_row(law, own, seen.trials, rounding, question, points[row])
                    }
                },
            );
            if !errors.is_empty() {
                let found = of_errors((law, centre), &errors, rounding, question, points);
                (errors.iter().zip(found)).for_each(|(own, value)| answers[own.0] = value);
            }
        }
    }
    Ok(answers)
}

/// All `rows` share one distribution of errors, so it is summed once. Each has its own mean and
/// standard deviation.
fn of_errors(
    (law, centre): (&BlockLaw, Parameters),
    rows: &[(usize, [f64; 2])],
    rounding: Rounding,
    question: Question,
    points: &[f64],
) -> Vec<f64> {
    let (choice, central) = (&law.choice, law.law.moments(centre, f64::NAN));
    let moved = |value: f64, from: [f64; 2], to: [f64; 2]| {
        let error = (choice.standardised(value) - from[0]) / from[1];
        choice.origin + choice.unit * (to[0] + error * to[1])
    };
    let unrounded = Marginal {
        resolution: Resolution::Continuous,
        ..rounding.marginal.clone()
    };
    let exact = Rounding {
        marginal: &unrounded,
        ..rounding
    };
    let errors = FittedParametric::of_row(law, centre, f64::NAN, exact);
    if question == Question::Cdf {
        let at =
            |&(row, own): &(usize, [f64; 2])| moved(rounding.threshold(points[row]), own, central);
        return errors.cdf(&Vec::from_iter(rows.iter().map(at))).estimate;
    }
    let found = errors.quantiles(&Vec::from_iter(rows.iter().map(|own| points[own.0])), &[]);
    let quantile =
        |(own, value): (&(usize, [f64; 2]), f64)| rounding.nearest(moved(value, central, own.1));
    rows.iter().zip(found).map(quantile).collect()
}

fn of_row(
    law: &BlockLaw,
    own: Parameters,
    trials: f64,
    rounding: Rounding,
    question: Question,
    point: f64,
) -> f64 {
    let choice = &law.choice;
    if question == Question::Mean && !law.is_discrete() {
        return choice.origin + choice.unit * own.value(0);
    }
    // A tilt cannot take the mean beyond the values seen, so from there on the distribution shifts.
    let (mut shift, mut held) = (0.0, [[0.0; 2]]);
    let own = match &choice.reference {
        Some(reference) => {
            let (mean, [low, high]) = (
                choice.origin + choice.unit * own.value(0),
                reference.open_ends,
            );
            let inside = if rounding.is_whole() {
                mean.max(rounding.ends[0])
            } else {
                mean
            };
            shift = inside - inside.clamp(low, high);
            if rounding.marginal.step > 0.0 {
                shift = rounding.marginal.step * (shift / rounding.marginal.step).round();
            }
            held[0] = [choice.standardised(mean - shift); 2];
            own.moved(0, &held)
        }
        None => own,
    };
    let [mean, spread] = law.law.moments(own, trials);
    let fitted = FittedParametric::of_row(law, own, trials, rounding);
    match question {
        Question::Mean => mean,
        Question::Sd => choice.unit * spread,
        _ if !(mean + spread).is_finite() => f64::NAN,
        Question::Density => fitted.density(&[point - shift]).estimate[0],
        Question::Cdf => fitted.cdf(&[point - shift]).estimate[0],
        Question::Quantile => fitted.quantiles(&[point], &[])[0] + shift,
    }
}
