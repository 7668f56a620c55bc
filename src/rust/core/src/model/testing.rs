//! Small models and data for the tests, with every feature switched on.

use super::assumptions::Assumptions;
use super::instance::Model;
use super::specification::Specification;
use crate::emission::law::Role;
use crate::estep::counts::Counts;
use crate::estep::dataset::Dataset;
use crate::latent::{Dynamics, Latent};
use crate::marginal::Census;
use crate::rows::binning::Binning;
use crate::rows::cells::Cells;
use crate::rows::table::{Block, Column, Schema, Table};
use crate::runtime::Runtime;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

/// Two continuous columns that share a block, with a point mass and gaps, and
/// one item; in weighted units of four rows.
pub struct Sample {
    reals: [Vec<f64>; 2],
    codes: Vec<i32>,
    weights: Vec<f64>,
    design: [Vec<f64>; 2],
    starts: Vec<i32>,
    known: Vec<i32>,
    /// An offset that leaves out first periods and two regressors, and then an offset for those.
    regressors: [Vec<f64>; 4],
    pub latent: Latent,
    pub assumptions: Assumptions,
}

pub const PROCESSES: [(Dynamics, usize); 5] = [
    (Dynamics::None, 1),
    (Dynamics::None, 2),
    (Dynamics::Stationary, 1),
    (Dynamics::Free, 1),
    (Dynamics::Free, 2),
];

impl Sample {
    pub fn new(classes: usize, (dynamics, terms): (Dynamics, usize)) -> Self {
        const ROWS: usize = 120;
        let mut random = Xoshiro256PlusPlus::seed_from_u64(7);
        let mut draw = || {
            (0..ROWS)
                .map(|_| random.random::<f64>())
                .collect::<Vec<f64>>()
        };
        let irregular = |value: f64| match value {
            ..0.1 => f64::NAN,
            ..0.3 => 0.0,
            _ => value * value,
        };
        Self {
            reals: [draw(), draw()].map(|column| column.into_iter().map(irregular).collect()),
            codes: draw()
                .into_iter()
                .map(|value| (4.0 * value) as i32)
                .collect(),
            weights: (0..ROWS).map(|row| 1.0 + (row / 4 % 3) as f64).collect(),
            design: [vec![1.0; ROWS], draw()],
            starts: (0..=ROWS as i32).step_by(4).collect(),
            known: (0..ROWS as i32)
                .map(|row| i32::from(row % 7 == 0) * (1 + row % 2))
                .collect(),
            regressors: [
                (draw().into_iter().enumerate())
                    .map(|(row, own)| if row % 4 == 0 { f64::NAN } else { own / 9.0 })
                    .collect(),
                draw(),
                draw(),
                (0..ROWS)
                    .map(|row| if row % 4 == 0 { 0.0 } else { f64::NAN })
                    .collect(),
            ],
            assumptions: Assumptions::default(),
            latent: Latent {
                classes,
                terms,
                dynamics,
            },
        }
    }

    pub fn table(&self) -> Table<'_> {
        Table {
            columns: vec![
                Column::Real(&self.reals[0]),
                Column::Code(&self.codes),
                Column::Real(&self.reals[1]),
            ],
            weights: Some(&self.weights),
            cluster: None,
            sampling: None,
            design: self
                .design
                .iter()
                .filter(|_| self.latent.has_covariates())
                .map(Vec::as_slice)
                .collect(),
            regressors: self.regressors.iter().map(Vec::as_slice).collect(),
            starts: (self.latent.is_chain() || self.assumptions.panel).then_some(&self.starts),
            trials: None,
            known: (!self.assumptions.labelled.is_empty()).then_some(&self.known),
        }
    }

    pub fn binning(&self) -> Binning {
        let block = |categories| Block {
            categories,
            lower: f64::NEG_INFINITY,
            upper: f64::INFINITY,
        };
        let schema = Schema {
            blocks: vec![block(0), block(3)],
            block_of: vec![0, 1, 0],
            frequency: false,
            clustered: false,
            sequential: self.latent.is_chain(),
        };
        let census = Census::take(&self.table(), schema, &Runtime::new(1)).unwrap();
        Binning::new(&census).assuming(self.assumptions.clone().measured(&census).unwrap())
    }

    /// The binned rows, and a model with splines at a point that is no maximum.
    pub fn model(&self) -> (Cells, Model) {
        let (runtime, binning) = (Runtime::new(1), self.binning());
        let cells = binning.bin(&self.table(), &runtime).unwrap();
        let spec = Specification::saturated(
            self.latent,
            binning.block_of(),
            binning.grids.iter().map(|grid| grid.cells()),
            0.01,
        )
        .assuming(binning.assumptions.clone());
        let mut theta = vec![0.0; spec.size()];
        for own in &spec.laws.blocks {
            let cuts = (0..own.count).filter(|&at| own.parameters[at].1 == Role::Threshold);
            cuts.for_each(|at| theta[own.places[0][at]] = 2.0 * at as f64 - 2.0);
        }
        let flat = Model { theta, spec };
        let counts: Counts = cells.evaluate(&flat.spec, &flat.theta, &runtime).unwrap().1;
        let mut model = flat.retuned(&binning.grids, &counts, 8, &runtime).unwrap();
        let mut plan = model.spec.plan.clone();
        plan.stiffness.iter_mut().for_each(|own| own.fill(0.5));
        model.spec = plan.into();
        let mut random = Xoshiro256PlusPlus::seed_from_u64(8);
        model
            .theta
            .iter_mut()
            .for_each(|value| *value += random.random::<f64>());
        model.spec.constraints.impose(&mut model.theta);
        (cells, model)
    }
}

pub fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    let scale = expected
        .iter()
        .fold(1.0f64, |largest, value| largest.max(value.abs()));
    for (at, (found, expected)) in found.iter().zip(expected).enumerate() {
        assert!(
            (found - expected).abs() <= tolerance * scale,
            "entry {at}: {found} against {expected}"
        );
    }
}
