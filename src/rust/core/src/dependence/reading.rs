//! What a fitted dependence says: its measures and margins, its density, and draws from it.

use super::association::Association;
use super::copula::{Copula, Scores};
use super::location::Location;
use super::normal::{normal_cdf, normal_quantile, LEAST_TAIL};
use super::{At, Coupling, Couplings};
use crate::linalg::{jacobian, root};
use crate::marginal::Census;
use crate::matrix::{add_scaled, dot, Matrix};
use crate::model::instance::Model;
use crate::rows::grid::Grid;
use crate::rows::table::Table;
use serde::Serialize;
use std::f64::consts::TAU;

/// An estimate, and its derivatives by the places of the parameters.
pub type Linearised = (f64, Vec<(usize, f64)>);

fn at(Model { spec, theta }: &Model, class: usize) -> At<'_> {
    At { spec, theta, class }
}

impl Couplings {
    /// The word for the measure of a pair of blocks, and the scale on which its error is normal.
    pub fn measure_name(&self, blocks: [usize; 2]) -> [&'static str; 2] {
        let categories = |block| {
            let own = self.table_of(block);
            own.map(|own| own.sizes[own.member(block)])
        };
        match blocks.map(categories) {
            [None, None] => ["cor", "atanh"],
            [Some(2), Some(2)] => ["log_odds_ratio", "identity"],
            [Some(_), Some(_)] => ["cramer_v", "logit"],
            [Some(2), None] | [None, Some(2)] => ["shift", "identity"],
            _ => ["cor_ratio", "logit"],
        }
    }
}

impl Coupling {
    fn member(&self, block: usize) -> usize {
        self.group
            .blocks
            .iter()
            .take_while(|&&own| own != block)
            .count()
    }

    /// One for each of `pairs`.
    pub fn measures(&self, model: &Model, class: usize) -> Vec<Linearised> {
        if self.is_mixed() {
            return self.mixed_measures(model, class);
        }
        if self.group.has_smooth() {
            let of = |place: usize| {
                (
                    model.theta[place].tanh(),
                    vec![(place, model.theta[place].cosh().powi(-2))],
                )
            };
            return self.span(class).map(of).collect();
        }
        let table = Association(self);
        self.linearise(model, class, |at| {
            let (joint, mut place) = (table.joint(at), self.span(class).start);
            let measure = |(i, j): (usize, usize)| {
                let terms = (self.sizes[i] - 1) * (self.sizes[j] - 1);
                place += terms;
                if terms == 1 {
                    return at.theta[place - 1];
                }
                let [rows, columns, both] =
                    [(i, i), (j, j), (i, j)].map(|own| table.margin(&joint, own));
                let square = |(cell, mass): (usize, &f64)| {
                    let apart = (rows[cell % rows.len()] * columns[cell / rows.len()]).max(1e-300);
                    (mass - apart).powi(2) / apart
                };
                let squares: f64 = both.iter().enumerate().map(square).sum();
                (squares / (rows.len().min(columns.len()) - 1).max(1) as f64).sqrt()
            };
            self.pairs().map(measure).collect()
        })
    }

    fn mixed_measures(&self, model: &Model, class: usize) -> Vec<Linearised> {
        let (location, blocks) = (Location::new(self), &self.group.blocks);
        let (smooth, items) = (location.copula.0, location.table.0);
        let is_item = |block: usize| items.group.blocks.contains(&block);
        let between = self.linearise(model, class, |at| {
            let (joint, mut measures) = (location.table.joint(at), Vec::new());
            let shifts = |score, item| &at.theta[location.shifts_by(class, score, item)];
            for score in 0..smooth.members() {
                for item in 0..items.members() {
                    measures.push(match shifts(score, item) {
                        [only] => *only,
                        own => correlation_ratio(&location.table.margin(&joint, (item, item)), own),
                    });
                }
            }
            measures
        });
        let mut within = [smooth, items].map(|own| own.measures(model, class).into_iter());
        let measure = |(i, j): (usize, usize)| {
            let (score, item) = match [blocks[i], blocks[j]].map(is_item) {
                [false, true] => (blocks[i], blocks[j]),
                [true, false] => (blocks[j], blocks[i]),
                [kind, _] => return within[usize::from(kind)].next(),
            };
            Some(between[smooth.member(score) * items.members() + items.member(item)].clone())
        };
        self.pairs().filter_map(measure).collect()
    }

    fn linearise(
        &self,
        model: &Model,
        class: usize,
        of: impl Fn(At) -> Vec<f64>,
    ) -> Vec<Linearised> {
        let places: Vec<usize> =
            (self.places(&model.spec, class).iter().map(|own| own.0)).collect();
        let own: Vec<f64> = places.iter().map(|&place| model.theta[place]).collect();
        let slopes = jacobian(&own, |own| {
            let mut theta = model.theta.clone();
            (places.iter().zip(own)).for_each(|(&place, &value)| theta[place] = value);
            of(At {
                theta: &theta,
                ..at(model, class)
            })
        });
        let estimates = of(at(model, class)).into_iter().enumerate();
        estimates
            .map(|(row, value)| (value, places.iter().copied().zip(slopes.row(row)).collect()))
            .collect()
    }

    fn category_margin(&self, at: At, block: usize) -> Vec<f64> {
        let member = self.member(block);
        Association(self).margin(&Association(self).joint(at), (member, member))
    }

    /// The probabilities of the categories of a member of a categorical group.
    pub fn linearised_margin(&self, model: &Model, block: usize, class: usize) -> Vec<Linearised> {
        self.linearise(model, class, |at| self.category_margin(at, block))
    }
}

/// Of a score of unit variance with the `shifts` of all categories but the first.
fn correlation_ratio(masses: &[f64], shifts: &[f64]) -> f64 {
    let mean = dot(&masses[1..], shifts);
    let squares = [0.0].iter().chain(shifts).map(|own| (own - mean).powi(2));
    let variance: f64 = squares.zip(masses).map(|(own, mass)| own * mass).sum();
    (variance / (1.0 + variance)).sqrt()
}

/// The probabilities of a tabulated block's cells in a class, whatever it depends on.
pub fn margin(model: &Model, block: usize, class: usize) -> Vec<f64> {
    let emission = model.spec.emission(block, class);
    match model.spec.couplings.table_of(block) {
        Some(own) => own.category_margin(at(model, class), block),
        _ => emission.probabilities(&model.theta[emission.span()]),
    }
}

/// Two moments of each pair of smooth outcomes in a group. Their scores, less any shifts, are the
/// same upside down, so the moments have mean zero. They see a dependence that is stronger in one
/// tail, or that bends.
pub struct Asymmetries<'a> {
    couplings: &'a Couplings,
    states: Vec<f64>,
}

impl<'a> Asymmetries<'a> {
    pub fn new(Model { spec, theta }: &'a Model) -> Self {
        Self {
            couplings: &spec.couplings,
            states: spec.couplings.states(&spec.table(theta).0).to_vec(),
        }
    }

    /// The moments of two blocks, if they are in one group.
    pub fn count(&self, blocks: [usize; 2]) -> Option<usize> {
        let are_smooth = !blocks.iter().any(|&own| self.couplings.is_associated(own));
        let group = &self.couplings.of_block(blocks[0])?.group;
        (group.blocks.contains(&blocks[1])).then_some(2 * usize::from(are_smooth))
    }

    /// Adds those of a row, whose class probabilities are `masses`, to as many `moments`.
    pub fn add(&self, codes: &[u16], masses: &[f64], blocks: [usize; 2], moments: &mut [f64]) {
        if moments.is_empty() {
            return;
        }
        for (class, mass) in masses.iter().enumerate() {
            if let Some(scores) = self.residuals(codes, class, blocks) {
                let [a, b] = scores.map(|own| (own / 2.0).tanh());
                add_scaled(moments, mass * a * b, &[a, b]);
            }
        }
    }

    /// Nothing, if the row lacks one of the two, or an answer that shifts them.
    fn residuals(&self, codes: &[u16], class: usize, blocks: [usize; 2]) -> Option<[f64; 2]> {
        let own = self.couplings.of_block(blocks[0])?;
        let (state, smooth) = (own.state_of(&self.states, class), own.part(true)?);
        let mut scores = Copula(smooth).scores(state, codes);
        if own.is_mixed() {
            let own = Location::new(own);
            scores.means = own.residuals(own.split(state).shifts, &scores, own.table.cell(codes)?);
        }
        let members = blocks.map(|block| smooth.member(block));
        (members.iter().all(|&own| scores.places[own] > 0))
            .then(|| members.map(|own| scores.means[own]))
    }
}

/// The distribution function of the values of a smooth outcome that are at no point mass.
struct Levels<'a> {
    grid: &'a Grid,
    /// At each edge.
    below: Vec<f64>,
}

impl<'a> Levels<'a> {
    fn new(model: &'a Model, block: usize, class: usize) -> Self {
        let (grid, mut below) = (&model.spec.plan.grids[block], vec![0.0]);
        for (interval, mass) in margin(model, block, class)[grid.atoms..].iter().enumerate() {
            below.push(below[interval] + mass.max(1e-300));
        }
        let total = below[grid.intervals()];
        below.iter_mut().for_each(|own| *own /= total);
        Self { grid, below }
    }

    fn at(&self, value: f64) -> f64 {
        let interval = self.grid.interval_of(value);
        let share = match self.grid.width(interval) {
            width if width.is_finite() => (value - self.grid.edges[interval]) / width,
            _ => 0.5,
        };
        let [low, high] = [self.below[interval], self.below[interval + 1]];
        low + share.clamp(1e-3, 1.0 - 1e-3) * (high - low)
    }
}

/// A function that adds, for each class, the log of a row's joint density over the product of
/// its margins. It reads the row's own values, not its cells.
///
/// A class of `n` rows says nothing of what happens once in `n`. So its smooth members are
/// independent of the rest that often, which keeps the margins, and no single new row is all but impossible.
pub fn log_ratios<'a>(
    model: &'a Model,
    census: &'a Census,
    table: &'a Table,
) -> impl Fn(usize, &mut [f64]) + 'a {
    let Model { spec, theta } = model;
    let states = spec.couplings.states(&spec.table(theta).0).to_vec();
    let describe = |(own, class): (&'a Coupling, usize)| {
        let blocks = own.group.blocks.iter();
        let column = |block| census.schema.block_of.iter().position(|own| own == block);
        let columns: Vec<usize> = blocks.clone().filter_map(column).collect();
        let laws = blocks.map(|&block| {
            (
                margin(model, block, class),
                Levels::new(model, block, class),
            )
        });
        let scores = 0..own.parts.first().map_or(0, Coupling::members);
        let shifted =
            scores.map(|score| Location::new(own).law(own.state_of(&states, class), score));
        (
            own,
            class,
            columns,
            laws.collect::<Vec<_>>(),
            shifted.collect::<Vec<_>>(),
        )
    };
    let parts: Vec<_> = spec.couplings.each().map(describe).collect();
    let unseen = spec.classes() as f64 / (spec.classes() as f64 + census.effective_size());
    move |row, logs| {
        for (own, class, columns, laws, shifted) in &parts {
            let (state, mut scores) = (own.state_of(&states, *class), Scores::default());
            let (mut codes, mut score, mut alone) = (vec![u16::MAX; table.columns.len()], 0, 0.0);
            for (member, (masses, levels)) in laws.iter().enumerate() {
                let marginal = &census.marginals[own.group.blocks[member]];
                let value = table.columns[columns[member]].value(row);
                if marginal.is_spread(value) {
                    let level = levels.at(value);
                    scores.places[score] = 1;
                    scores.means[score] = normal_quantile(level);
                    if let Some(law) = shifted.get(score) {
                        scores.means[score] = law.quantile(level);
                        alone += (TAU.sqrt() * law.at(scores.means[score])[1]).ln();
                    }
                } else if marginal.is_categorical() && marginal.admits(value) {
                    codes[own.columns[member]] = value as u16;
                    logs[*class] -= masses[value as usize].max(f64::MIN_POSITIVE).ln();
                }
                score += usize::from(!marginal.is_categorical());
            }
            // Of the answers, and of the smooth members given those.
            let (answers, given) = if own.is_mixed() {
                let own = Location::new(own);
                let answers = own.table.probability(own.split(state).table, &codes).ln();
                (
                    answers,
                    own.log_density(state, &scores, &codes) - alone - answers,
                )
            } else if own.group.has_smooth() {
                (0.0, Copula(own).log_density(state, &scores))
            } else {
                (Association(own).probability(state, &codes).ln(), 0.0)
            };
            let larger = given.max(0.0);
            let mixed = (1.0 - unseen) * (given - larger).exp() + unseen * (-larger).exp();
            logs[*class] += answers + larger + mixed.ln();
        }
    }
}

/// Draws, with a row per row and a column per block.
#[derive(Serialize)]
pub struct Draws {
    /// Where to read each outcome's quantile function in the row's class.
    pub levels: Matrix,
    /// A category or a point mass that is drawn instead; otherwise NaN.
    pub values: Matrix,
}

/// Makes independent `uniforms` depend on one another as the rows' `classes` say.
pub fn draw(model: &Model, census: &Census, classes: &[usize], uniforms: Matrix) -> Draws {
    let mut draws = Draws {
        values: Matrix::from_fn(uniforms.rows, uniforms.cols, |_, _| f64::NAN),
        levels: uniforms,
    };
    for (own, class) in model.spec.couplings.each() {
        let rows: Vec<usize> = (0..classes.len())
            .filter(|&row| classes[row] == class)
            .collect();
        let cells = (own.part(false)).map_or(Vec::new(), |own| {
            draw_table(own, at(model, class), &rows, &mut draws)
        });
        let Some(smooth) = own.part(true) else {
            continue;
        };
        let mut levels = draw_scores(smooth, model, census, class, &rows, &mut draws);
        if own.is_mixed() {
            let (state, own) = (own.local(at(model, class)).state, Location::new(own));
            for (score, shifts) in own
                .split(&state)
                .shifts
                .chunks(own.table.cells())
                .enumerate()
            {
                let law = own.law(&state, score);
                for (level, &cell) in levels.col_mut(score).iter_mut().zip(&cells) {
                    *level = law.at(*level + shifts[cell])[0].clamp(LEAST_TAIL, 1.0 - LEAST_TAIL);
                }
            }
        } else {
            (levels.data.iter_mut()).for_each(|own| *own = normal_cdf(*own));
        }
        for (member, &block) in smooth.group.blocks.iter().enumerate() {
            let (atoms, masses) = (
                &census.marginals[block].atoms,
                point_masses(smooth, model, member, class),
            );
            let law = Levels::new(model, block, class);
            for (&level, &row) in levels.col(member).iter().zip(&rows) {
                let passed = (atoms.iter().zip(&masses)).filter(|own| law.at(*own.0) < level);
                draws.levels[(row, block)] =
                    level * masses[atoms.len()] + passed.map(|own| own.1).sum::<f64>();
            }
        }
    }
    draws
}

/// The mass in which `level` falls, and how far into it: a fresh uniform number.
fn pick(masses: &[f64], mut level: f64) -> (usize, f64) {
    let mut cell = 0;
    while cell + 1 < masses.len() && level >= masses[cell] {
        (level, cell) = (level - masses[cell], cell + 1);
    }
    (cell, level / masses[cell].max(f64::MIN_POSITIVE))
}

/// Draws the categories of `rows`, and returns their cells.
fn draw_table(own: &Coupling, at: At, rows: &[usize], draws: &mut Draws) -> Vec<usize> {
    let (joint, blocks) = (Association(own).joint(at), &own.group.blocks);
    let draw = |&row: &usize| {
        let cell = pick(&joint, draws.levels[(row, blocks[0])]).0;
        for (&block, category) in blocks.iter().zip(Association(own).categories(cell)) {
            draws.values[(row, block)] = category as f64;
        }
        cell
    };
    rows.iter().map(draw).collect()
}

/// A smooth member's point masses, and then all the rest.
fn point_masses(own: &Coupling, model: &Model, member: usize, class: usize) -> Vec<f64> {
    let mut masses = margin(model, own.group.blocks[member], class);
    masses.truncate(own.atoms[member]);
    masses.push(1.0 - masses.iter().sum::<f64>());
    masses
}

/// Draws the point masses of `rows`, and returns their correlated scores: a column per member.
fn draw_scores(
    own: &Coupling,
    model: &Model,
    census: &Census,
    class: usize,
    rows: &[usize],
    draws: &mut Draws,
) -> Matrix {
    let mut scores = Matrix::zeros(rows.len(), own.members());
    for (member, &block) in own.group.blocks.iter().enumerate() {
        let atoms = &census.marginals[block].atoms[..own.atoms[member]];
        let masses = point_masses(own, model, member, class);
        for (score, &row) in scores.col_mut(member).iter_mut().zip(rows) {
            let (part, level) = pick(&masses, draws.levels[(row, block)]);
            draws.values[(row, block)] = atoms.get(part).copied().unwrap_or(f64::NAN);
            *score = normal_quantile(level);
        }
    }
    match root(&Copula(own).correlations(&model.theta, class)) {
        Some(root) => scores.outer(&root),
        None => scores,
    }
}
