//! Families, known classes and constraints, against finite differences and sums over all paths.

use super::dataset::Dataset;
use crate::emission::law::Observation;
use crate::emission::parametric::Parametric;
use crate::emission::regression::Regression;
use crate::inference::scores::for_each_score;
use crate::latent::Dynamics;
use crate::linalg::jacobian;
use crate::matrix::{add_scaled, Matrix};
use crate::model::assumptions::{Assumptions, Tie};
use crate::model::instance::Model;
use crate::model::parameters::{Kind, Name};
use crate::model::testing::{assert_close, Sample, PROCESSES};
use crate::optimise::curvature::Curvature;
use crate::optimise::em::Climb;
use crate::rows::cells::Cells;
use crate::runtime::Runtime;

fn family(block: usize, name: &str) -> Parametric {
    Parametric {
        block,
        family: name.into(),
        ..Parametric::default()
    }
}

/// A regression with one slope of each kind, and then the law of its first periods.
fn regressed(block: usize, name: &str) -> Vec<Parametric> {
    let law = |first_column: usize, columns: usize, stage: usize| Parametric {
        regression: Some(Regression {
            first_column,
            varying: columns / 2,
            centres: vec![0.1; columns],
            spreads: vec![0.7; columns],
            rotation: Some(Matrix::from_fn(columns - 1, columns - 1, |i, j| {
                f64::from(i <= j) / (1 + j - i.min(j)) as f64
            })),
            moves: stage == 0,
            stage,
        }),
        ..family(block, name)
    };
    vec![law(0, 3, 0), law(3, 1, 1)]
}

/// Regressions of every kind, in each latent process and in a panel.
fn each_regression(check: impl Fn(&Cells, &Model, &Runtime)) {
    let choices = [
        [regressed(0, "normal"), regressed(1, "ordinal")].concat(),
        regressed(1, "categorical"),
        regressed(0, "smooth")[..1].to_vec(),
        Vec::new(),
    ];
    for families in choices {
        let panels = PROCESSES[..2].iter().map(|&latent| (latent, true));
        let others = [(PROCESSES[0], false), (PROCESSES[4], false)];
        // A free shape has many parameters, and the process does not touch them.
        let count = if families.iter().any(Parametric::has_free_shape) {
            1
        } else {
            4
        };
        for (latent, panel) in panels.chain(others).take(count) {
            let mut sample = Sample::new(2, latent);
            (sample.assumptions.families, sample.assumptions.panel) = (families.clone(), panel);
            let (cells, model) = sample.model();
            check(&cells, &model, &Runtime::new(1));
        }
    }
}

/// Each family stands beside a tabulated block, and then both stand together.
fn each_case(check: impl Fn(&Cells, &Model, &Runtime)) {
    let (normal, ordinal) = (family(0, "normal"), family(1, "ordinal"));
    let choices = [
        (vec![normal.clone()], vec![]),
        (vec![ordinal.clone()], vec![0, 1]),
        (vec![ordinal, normal], vec![]),
        (vec![], vec![0, 1]),
    ];
    for (families, labelled) in choices {
        for (classes, latent) in [2, 3]
            .into_iter()
            .flat_map(|classes| PROCESSES.map(|latent| (classes, latent)))
        {
            let mut sample = Sample::new(classes, latent);
            (sample.assumptions.families, sample.assumptions.labelled) =
                (families.clone(), labelled.clone());
            let (cells, model) = sample.model();
            check(&cells, &model, &Runtime::new(1));
        }
    }
}

#[test]
fn gradients_scores_and_information_match_finite_differences() {
    each_case(check_derivatives);
}

#[test]
fn so_do_those_of_regressions_and_panels() {
    each_regression(check_derivatives);
}

fn check_derivatives(cells: &Cells, model: &Model, runtime: &Runtime) {
    let Model { spec, theta } = model;
    let evaluate = |theta: &[f64]| cells.evaluate(spec, theta, runtime).unwrap();
    let gradient = |theta: &[f64]| spec.gradient(theta, &evaluate(theta).1);
    assert_close(
        &gradient(theta),
        &jacobian(theta, |at| vec![evaluate(at).0]).data,
        1e-7,
    );
    let observed = Curvature::at(spec, theta, cells, runtime)
        .unwrap()
        .0
        .observed
        .entries();
    assert_close(
        &spec.penalised(&observed).data,
        &jacobian(theta, gradient).scaled(-1.0).data,
        1e-7,
    );
    let mut total = vec![0.0; theta.len()];
    for_each_score(model, cells, runtime, &mut |row| {
        add_scaled(&mut total, row.weight, row.score)
    })
    .unwrap();
    assert_close(
        &total,
        &jacobian(theta, |at| vec![evaluate(at).1.log_likelihood]).data,
        1e-7,
    );
}

#[test]
fn the_likelihood_is_the_sum_over_the_paths_that_the_labels_allow() {
    each_case(|cells, Model { spec, theta }, runtime| {
        let (latent, table, unpacked) = (
            spec.latent(),
            spec.table(theta).0,
            spec.laws.unpacked(theta),
        );
        let emission = |row: usize, class: usize| -> f64 {
            let (places, valued) = (
                cells.row(row).iter().zip(&spec.column_offsets),
                cells.valued(row),
            );
            let mut product: f64 = places
                .map(|(&code, offset)| table[(offset + code as usize) * spec.lanes() + class])
                .product();
            for law in &spec.laws.blocks {
                for &value in valued.values[law.place.slots.clone()]
                    .iter()
                    .filter(|value| !value.is_nan())
                {
                    product *= law
                        .law
                        .log_density(
                            law.own(&unpacked, class),
                            Observation {
                                value,
                                trials: f64::NAN,
                            },
                        )
                        .exp();
                }
            }
            product * f64::from(valued.known.is_none_or(|known| known == class))
        };
        let of_unit = |rows: std::ops::Range<usize>| {
            let of_path = |path: usize| -> f64 {
                let state = |row: usize| {
                    path / latent.classes.pow((row - rows.start) as u32) % latent.classes
                };
                let prior = |row: usize| match cells.covariates(row..row + 1) {
                    covariates if row == rows.start => {
                        latent.initial(theta, covariates)[state(row)]
                    }
                    covariates => {
                        latent.transitions(theta, covariates)[(state(row - 1), state(row))]
                    }
                };
                rows.clone()
                    .map(|row| prior(row) * emission(row, state(row)))
                    .product()
            };
            let paths = 0..latent.classes.pow(rows.len() as u32);
            cells.scale * cells.weight(rows.start) * paths.map(of_path).sum::<f64>().ln()
        };
        let expected: f64 = (0..cells.units())
            .map(|unit| of_unit(cells.unit(unit)))
            .sum();
        let found = cells
            .evaluate(spec, theta, runtime)
            .unwrap()
            .1
            .log_likelihood;
        assert_close(&[found], &[expected], 1e-12);
    });
}

#[test]
fn em_steps_raise_the_objective_and_reordering_leaves_it_alone() {
    each_case(|cells, model, runtime| {
        let value = |Model { spec, theta }: &Model| cells.evaluate(spec, theta, runtime).unwrap();
        let (before, counts) = value(model);
        let theta = model.spec.update(&model.theta, &counts);
        assert!(
            value(&Model {
                theta,
                ..model.clone()
            })
            .0 > before
        );
        if model.spec.plan.assumptions.labelled.is_empty() {
            let order: Vec<usize> = (1..model.spec.classes()).chain([0]).collect();
            assert_close(&[value(&model.reordered(&order)).0], &[before], 1e-12);
        }
    });
}

fn constrained_chain() -> (Cells, Model) {
    let name = |kind, class, block, item, from| Name {
        kind,
        class,
        block,
        item,
        from,
    };
    let tie = |parameters: &[Name], value| Tie {
        parameters: parameters.to_vec(),
        value,
        label: String::new(),
    };
    let (stay, sd) = (
        |state| name(Kind::Transition, state, 0, 0, state),
        |class| name(Kind::Law, class, 1, 2, 0),
    );
    let mut sample = Sample::new(3, (Dynamics::Free, 1));
    sample.assumptions = Assumptions {
        families: vec![family(0, "normal")],
        ties: vec![
            tie(&[name(Kind::Transition, 1, 0, 0, 3)], Some(0.0)),
            tie(&[stay(1), stay(2)], None),
            tie(
                &[name(Kind::Prob, 1, 2, 1, 0), name(Kind::Prob, 2, 2, 3, 0)],
                None,
            ),
            tie(&[name(Kind::Prob, 2, 2, 2, 0)], Some(0.25)),
            tie(&[sd(1), sd(2), sd(3)], None),
            tie(&[name(Kind::Law, 2, 1, 1, 0)], Some(0.5)),
        ],
        ..Assumptions::default()
    };
    sample.model()
}

#[test]
fn the_information_along_constraints_matches_finite_differences() {
    let ((cells, Model { spec, theta }), runtime) = (constrained_chain(), &Runtime::new(1));
    let free = spec.directions(&theta);
    assert_eq!(free.count() + 7, spec.free(&theta).len());
    let descent = |lengths: &[f64]| {
        let (mut moved, changes) = (theta.clone(), free.step(lengths, theta.len()));
        let is_relative = |at: usize| spec.constraints.binds_probability(at);
        for (at, change) in changes.iter().enumerate() {
            moved[at] += if is_relative(at) {
                change.ln_1p()
            } else {
                *change
            };
        }
        let counts = cells.evaluate(&spec, &moved, runtime).unwrap().1;
        let mut gradient = spec.gradient(&moved, &counts);
        for (at, slope) in gradient.iter_mut().enumerate() {
            *slope /= -1.0 - changes[at] * f64::from(is_relative(at));
        }
        free.slopes(&gradient)
    };
    let expected = jacobian(&vec![0.0; free.count()], descent);
    let observed = Curvature::at(&spec, &theta, &cells, runtime)
        .unwrap()
        .0
        .observed
        .entries();
    assert_close(&free.restrict(&observed).data, &expected.data, 1e-7);
}

#[test]
fn em_keeps_the_constraints_and_ends_where_no_free_direction_climbs() {
    let ((cells, Model { spec, theta }), runtime) = (constrained_chain(), &Runtime::new(1));
    let start = Climb::begin(&spec, theta, &cells, runtime).unwrap();
    let Climb { theta, counts, .. } = start.run(&spec, &cells, 1e-11, 20_000, runtime).unwrap();
    let moves = spec.latent().transitions(&theta, &[1.0]);
    let item = |class: usize| {
        spec.emission(1, class)
            .probabilities(&theta[spec.emission(1, class).span()])
    };
    let law = |class: usize, at: usize| spec.laws.blocks[0].reported(class, at).at(&theta);
    assert_close(
        &[
            moves[(2, 0)],
            moves[(0, 0)],
            item(0)[0],
            item(1)[1],
            law(0, 1),
            law(1, 1),
            law(1, 0),
        ],
        &[
            0.0,
            moves[(1, 1)],
            item(1)[2],
            0.25,
            law(2, 1),
            law(2, 1),
            0.5,
        ],
        1e-12,
    );
    let slopes = spec
        .directions(&theta)
        .slopes(&spec.gradient(&theta, &counts));
    assert_close(&slopes, &vec![0.0; slopes.len()], 1e-3);
}
