//! Turns outcomes into features: indicators of atoms, and basis functions elsewhere.

use crate::basis::{Basis, Purpose};
use crate::error::{Error, Result};
use crate::marginal::{Census, Marginal};
use crate::matrix::{decreasing_order, Matrix};
use crate::rows::table::Block;
use crate::runtime::vectorised;
use crate::spectral::algebra::kernels::scale_rows;
use crate::spectral::chunk::Chunk;
use crate::spectral::series::terms::cells_for;
use crate::spectral::Settings;
use crate::tuning::spectral::encoding::INTERACTING;
use serde::{Deserialize, Serialize};

/// The features of one block.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Encoder {
    pub fences: [f64; 2],
    pub atoms: Vec<f64>,
    /// `None` for a categorical block.
    pub basis: Option<Basis>,
    /// The same family, placed for the first step.
    feature_basis: Option<Basis>,
    /// The least and the greatest value that is not an atom.
    pub range: [f64; 2],
    /// The atoms whose indicators serve in the first step.
    marked: Vec<f64>,
    /// The basis functions that serve in the first step.
    pub functions: usize,
}

/// An outcome, read this many periods after the row.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Slot {
    pub outcome: usize,
    pub lead: isize,
}

/// The products of the features of some slots. It is missing where any of them is.
pub(crate) type Term = Vec<Slot>;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Encoding {
    pub encoders: Vec<Encoder>,
    pub block_of: Vec<usize>,
}

impl Encoder {
    fn new(marginal: &Marginal, block: &Block, size: FeatureCount, settings: &Settings) -> Self {
        let spread = &marginal.spread;
        let (support, continuous) = ([block.lower, block.upper], !marginal.is_categorical());
        let [basis, feature_basis] = [Purpose::Density, Purpose::Features].map(|purpose| {
            continuous.then(|| {
                Basis::new(
                    spread,
                    support,
                    settings.basis,
                    settings.standardize,
                    purpose,
                )
            })
        });
        let basis = basis.map(|own| cells_for(marginal, &own, settings).unwrap_or(own));
        // The commonest category is implied by the others.
        let marked = decreasing_order(&marginal.masses)
            .into_iter()
            .skip(usize::from(basis.is_none()))
            .filter(|&atom| marginal.masses[atom] > 0.0)
            .take(size.categories);
        Self {
            fences: marginal.fences,
            atoms: marginal.atoms.clone(),
            range: [spread.values.first(), spread.values.last()].map(|end| *end.unwrap_or(&0.0)),
            marked: marked.map(|atom| marginal.atoms[atom]).collect(),
            functions: if basis.is_some() { size.functions } else { 0 },
            basis,
            feature_basis,
        }
    }

    fn width(&self) -> usize {
        self.marked.len() + self.functions
    }

    /// `values` with the atoms blanked, so that the basis skips them.
    fn without_atoms(&self, mut values: Vec<f64>) -> Vec<f64> {
        for atom in &self.atoms {
            let blank = |value: &mut f64| *value = if value == atom { f64::NAN } else { *value };
            values.iter_mut().for_each(blank);
        }
        values
    }

    /// A column that says whether the row answered, then the first-step features.
    fn fill(&self, values: Vec<f64>, out: &mut [f64]) {
        let rest = fill_indicators(&values, &self.marked, out);
        if let Some(basis) = &self.feature_basis {
            basis.fill(&self.without_atoms(values), rest);
        }
    }

    /// The functions whose class means describe a distribution: whether the row
    /// answered, an indicator per atom, and `terms` weighted basis functions.
    pub fn targets(&self, values: Vec<f64>, terms: usize) -> Matrix {
        let mut targets = Matrix::zeros(values.len(), 1 + self.atoms.len() + terms);
        let rest = fill_indicators(&values, &self.atoms, &mut targets.data);
        if let Some(basis) = &self.basis {
            basis.fill_weighted(&self.without_atoms(values), rest);
        }
        targets
    }
}

/// Writes the answered column and the indicators, and returns the columns after them.
fn fill_indicators<'a>(values: &[f64], atoms: &[f64], out: &'a mut [f64]) -> &'a mut [f64] {
    let rows = values.len();
    let (own, rest) = out.split_at_mut(rows * (1 + atoms.len()));
    let (answered, indicators) = own.split_at_mut(rows);
    vectorised(
        #[inline(always)]
        || {
            for (entry, value) in answered.iter_mut().zip(values) {
                *entry = if value.is_nan() { 0.0 } else { 1.0 };
            }
            for (column, &atom) in indicators.chunks_mut(rows).zip(atoms) {
                for (entry, &value) in column.iter_mut().zip(values) {
                    *entry = if value == atom { 1.0 } else { 0.0 };
                }
            }
        },
    );
    rest
}

/// The most features that one outcome brings to the first step.
#[derive(Clone, Copy)]
pub(crate) struct FeatureCount {
    pub categories: usize,
    pub functions: usize,
}

impl Encoding {
    pub fn new(census: &Census, size: FeatureCount, settings: &Settings) -> Result<Self> {
        let schema = &census.schema;
        let encoder = |(index, (marginal, block)): (usize, (&Marginal, &Block))| {
            if marginal.is_categorical() && marginal.masses.iter().all(|&mass| mass <= 0.0) {
                let outcome = schema.block_of.iter().position(|&other| other == index);
                return Err(Error::Input(format!(
                    "Outcome {} has no value with a positive weight.",
                    outcome.unwrap_or(index) + 1
                )));
            }
            Ok(Encoder::new(marginal, block, size, settings))
        };
        let blocks = census.marginals.iter().zip(&schema.blocks).enumerate();
        Ok(Self {
            encoders: blocks.map(encoder).collect::<Result<_>>()?,
            block_of: schema.block_of.clone(),
        })
    }

    pub fn encoder(&self, outcome: usize) -> &Encoder {
        &self.encoders[self.block_of[outcome]]
    }

    /// The outcomes of each block.
    pub fn members(&self) -> Vec<Vec<usize>> {
        let mut members = vec![Vec::new(); self.encoders.len()];
        (self.block_of.iter().enumerate())
            .for_each(|(outcome, &block)| members[block].push(outcome));
        members
    }

    /// An outcome's values, with NaN for those that are missing or wild.
    pub fn read(&self, chunk: &Chunk, outcome: usize, lead: isize) -> Vec<f64> {
        let [lower, upper] = self.encoder(outcome).fences;
        let mut values = chunk.values(outcome, lead);
        vectorised(
            #[inline(always)]
            || {
                for value in &mut values {
                    let admitted = (*value >= lower) & (*value <= upper);
                    *value = if admitted { *value } else { f64::NAN };
                }
            },
        );
        values
    }

    /// The features of a term, not counting its answered column.
    pub fn width(&self, term: &[Slot]) -> usize {
        let most = if term.len() > 1 {
            INTERACTING
        } else {
            usize::MAX
        };
        let own = |slot: &Slot| self.encoder(slot.outcome).width().min(most);
        term.iter().map(own).product()
    }

    /// The first column of each term in `features`, then the number of columns.
    pub fn offsets(&self, terms: &[Term]) -> Vec<usize> {
        let mut offsets = vec![0];
        for (at, term) in terms.iter().enumerate() {
            offsets.push(offsets[at] + 1 + self.width(term));
        }
        offsets
    }

    /// For each term, its answered column and then its features, which are zero
    /// where it is missing. All are read `shift` periods later than the term says.
    pub fn features(&self, chunk: &Chunk, terms: &[Term], shift: isize) -> Matrix {
        let (rows, offsets) = (chunk.len(), self.offsets(terms));
        let mut features = Matrix::zeros(rows, offsets[terms.len()]);
        for (term, ends) in terms.iter().zip(offsets.windows(2)) {
            let out = &mut features.data[rows * ends[0]..rows * ends[1]];
            match term[..] {
                [slot] => self.fill_slot(chunk, slot, shift, out),
                _ => self.fill_interaction(chunk, term, shift, out),
            }
        }
        features
    }

    fn fill_slot(&self, chunk: &Chunk, slot: Slot, shift: isize, out: &mut [f64]) {
        let values = self.read(chunk, slot.outcome, slot.lead + shift);
        self.encoder(slot.outcome).fill(values, out);
    }

    fn fill_interaction(&self, chunk: &Chunk, term: &[Slot], shift: isize, out: &mut [f64]) {
        let rows = chunk.len();
        out.fill(1.0);
        let (answered, products) = out.split_at_mut(rows);
        let mut stride = 1;
        for &slot in term {
            let mut own = Matrix::zeros(rows, 1 + self.width(&[slot]));
            self.fill_slot(chunk, slot, shift, &mut own.data);
            scale_rows(answered, own.col(0));
            let used = (own.cols - 1).min(INTERACTING);
            for (at, column) in products.chunks_mut(rows).enumerate() {
                scale_rows(column, own.col(1 + at / stride % used));
            }
            stride *= used;
        }
    }
}
