//! What a fitted dependence says: its measures and margins, its density, and draws from it.

use super::association::Association;
use super::copula::{Copula, Scores};
use super::normal::{normal_cdf, normal_quantile};
use super::{At, Coupling, Couplings};
use crate::linalg::{jacobian, root};
use crate::marginal::Census;
use crate::matrix::Matrix;
use crate::model::instance::Model;
use crate::rows::grid::Grid;
use crate::rows::table::Table;
use serde::Serialize;

/// An estimate, and its derivatives by the places of the parameters.
pub type Linearised = (f64, Vec<(usize, f64)>);

fn at(Model { spec, theta }: &Model, class: usize) -> At<'_> {
    At { spec, theta, class }
}

impl Couplings {
    /// The word for the measure of a pair of blocks, and the scale on which its error is normal.
    pub fn measure_name(&self, blocks: [usize; 2]) -> [&'static str; 2] {
        let categories = |block| {
            let own = self.of_block(block).filter(|own| !own.group.smooth);
            own.map(|own| own.sizes[own.member(block)])
        };
        match blocks.map(categories) {
            [None, None] => ["cor", "atanh"],
            [Some(2), Some(2)] => ["log_odds_ratio", "identity"],
            _ => ["cramer_v", "logit"],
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
        if self.group.smooth {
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

/// The probabilities of a tabulated block's cells in a class, whatever it depends on.
pub fn margin(model: &Model, block: usize, class: usize) -> Vec<f64> {
    let emission = model.spec.emission(block, class);
    match model.spec.couplings.of_block(block) {
        Some(own) if !own.group.smooth => own.category_margin(at(model, class), block),
        _ => emission.probabilities(&model.theta[emission.span()]),
    }
}

/// The mean normal score of each interval of a member of a copula.
pub fn interval_scores(model: &Model, block: usize, class: usize) -> Vec<f64> {
    let levels = Levels::new(model, block, class).below;
    (levels
        .windows(2)
        .map(|own| normal_quantile((own[0] + own[1]) / 2.0)))
    .collect()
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
/// A class of `n` rows says nothing of what happens once in `n`. So its copula is mixed with that
/// much independence, which keeps the margins, and no single new row is all but impossible.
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
        (own, class, columns, laws.collect::<Vec<_>>())
    };
    let parts: Vec<_> = spec.couplings.each().map(describe).collect();
    let unseen = spec.classes() as f64 / (spec.classes() as f64 + census.effective_size());
    move |row, logs| {
        for (own, class, columns, laws) in &parts {
            let (state, mut scores) = (own.state_of(&states, *class), Scores::default());
            let mut codes = vec![
                u16::MAX;
                if own.group.smooth {
                    0
                } else {
                    table.columns.len()
                }
            ];
            for (member, (masses, levels)) in laws.iter().enumerate() {
                let marginal = &census.marginals[own.group.blocks[member]];
                let value = table.columns[columns[member]].value(row);
                if marginal.is_spread(value) {
                    (scores.means[member], scores.places[member]) =
                        (normal_quantile(levels.at(value)), 1);
                } else if own.group.smooth && marginal.is_categorical() && marginal.admits(value) {
                    scores.places[member] =
                        (Copula(own).first_place(member) + 2 * value as usize) as u32;
                } else if !own.group.smooth && marginal.admits(value) {
                    codes[own.columns[member]] = value as u16;
                    logs[*class] -= masses[value as usize].max(f64::MIN_POSITIVE).ln();
                }
            }
            logs[*class] += match own.group.smooth {
                true => {
                    let log = Copula(own).log_density(state, &scores);
                    let larger = log.max(0.0);
                    larger + ((1.0 - unseen) * (log - larger).exp() + unseen * (-larger).exp()).ln()
                }
                false => Association(own).probability(state, &codes).ln(),
            };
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
        if own.group.smooth {
            draw_copula(own, model, census, class, &rows, &mut draws);
            continue;
        }
        let joint = Association(own).joint(at(model, class));
        for row in rows {
            let cell = pick(&joint, draws.levels[(row, own.group.blocks[0])]).0;
            for (&block, category) in own
                .group
                .blocks
                .iter()
                .zip(Association(own).categories(cell))
            {
                draws.values[(row, block)] = category as f64;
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

fn draw_copula(
    own: &Coupling,
    model: &Model,
    census: &Census,
    class: usize,
    rows: &[usize],
    draws: &mut Draws,
) {
    let mut scores = Matrix::zeros(rows.len(), own.members());
    // Each member's point masses, and then all the rest.
    let parts = |member: usize, block: usize| {
        let mut masses = margin(model, block, class);
        masses.truncate(own.atoms[member]);
        masses.push(1.0 - masses.iter().sum::<f64>());
        masses
    };
    for (member, &block) in own.group.blocks.iter().enumerate() {
        let (atoms, masses) = (
            &census.marginals[block].atoms[..own.atoms[member]],
            parts(member, block),
        );
        for (score, &row) in scores.col_mut(member).iter_mut().zip(rows) {
            let (part, level) = pick(&masses, draws.levels[(row, block)]);
            draws.values[(row, block)] = atoms.get(part).copied().unwrap_or(f64::NAN);
            *score = normal_quantile(level);
        }
    }
    if let Some(root) = root(&Copula(own).correlations(&model.theta, class)) {
        scores = scores.outer(&root);
    }
    for (member, &block) in own.group.blocks.iter().enumerate() {
        if own.item == Some(member) {
            let masses = margin(model, block, class);
            for (&score, &row) in scores.col(member).iter().zip(rows) {
                draws.values[(row, block)] = pick(&masses, normal_cdf(score)).0 as f64;
            }
            continue;
        }
        let (atoms, masses) = (&census.marginals[block].atoms, parts(member, block));
        let levels = Levels::new(model, block, class);
        for (&score, &row) in scores.col(member).iter().zip(rows) {
            let level = normal_cdf(score);
            let passed = (atoms.iter().zip(&masses)).filter(|own| levels.at(*own.0) < level);
            draws.levels[(row, block)] =
                level * masses[atoms.len()] + passed.map(|own| own.1).sum::<f64>();
        }
    }
}
