//! Mixtures of Markov chains.

/// A longer memory is far more likely a mistake, and its histories would overflow their codes.
pub const MOST_HISTORIES: f64 = 1e9;
/// The covariance of more parameters would take too long to interrupt, and too much memory.
pub const MOST_PARAMETERS: usize = 5000;
/// The steps through all gaps, each of which every pass runs along.
pub const MOST_GAP_STEPS: usize = 20_000_000;
/// No probability falls below this, so a move that no class makes favours none of them.
pub const LEAST_PROBABILITY: f64 = 1e-14;
/// A probability this close to 0 or 1 is reported there.
pub const ROUNDED_TO_ZERO: f64 = 1e-10;
/// Visits lent by the pooled chain, which decide only the rows that a class never visits.
pub const VACANT_PRIOR: f64 = 1e-9;
/// A move that is expected fewer times than this is on the boundary.
pub const FAINT_COUNT: f64 = 1e-3;
/// A faint move that EM would multiply by more than this is given back ten faint counts.
pub const REVIVING_GROWTH: f64 = 1.001;
/// The units that a table of probabilities stands for, so that none of its moves is faint.
pub const POPULATION: f64 = 1e6;
/// The distinct sequences in one job of a pass.
pub const JOB_SIZE: usize = 4096;

/// The distinct sequences on which starts compete.
pub const SEARCH_PATTERNS: usize = 5000;
/// The busiest histories, each of which gives one spectral start.
pub const HUBS: usize = 4;
/// Drawn starts for each class after the first.
pub const DRAWS_PER_CLASS: usize = 20;
/// Visits lent by the pooled chain to each row of a start, because EM never leaves a zero.
pub const START_PRIOR: f64 = 2.0;
/// The standard deviations of the noise on a start's log-probabilities, taken in turn.
pub const NOISE: [f64; 3] = [0.3, 0.8, 1.5];
/// The passes that every start gets. Each later round doubles them for the better half.
pub const FIRST_PASSES: usize = 12;
/// The starts of a race that are climbed to their end.
pub const FINALISTS: usize = 5;
/// The gain of a cycle at which starts are compared, and the most passes until then.
pub const ROUGH_CLIMB: (f64, usize) = (1e-4, 600);
/// Maxima whose log-likelihoods are closer than this are taken for one,
pub const SAME_MAXIMUM: f64 = 0.02;
/// unless some share differs by this much.
pub const SAME_SHARES: f64 = 0.05;
/// A climb this close below a known maximum, in log-likelihood and in shares, is bound for it.
pub const FALLING_BACK: (f64, f64) = (1.5, 0.02);
/// Rearrangements of the best maxima in one round, for each class after the first.
pub const REARRANGEMENTS_PER_CLASS: usize = 12;
/// Rounds in a row that may fail to gain once the maxima differ, and the most rounds in all.
pub const ROUNDS: (usize, usize) = (3, 25);
/// The most searches from fresh starts, while no two end at one maximum.
pub const SEARCHES: usize = 4;

/// Steps of Newton's method, which needs few after EM.
pub const NEWTON_STEPS: usize = 200;
/// With more free parameters, a step of it costs more than the EM that it saves.
pub const MOST_NEWTON_PARAMETERS: usize = 1500;
/// The shares of the complete information that are added until the observed one is definite.
pub const DAMPINGS: [f64; 8] = [0.0, 1e-8, 1e-6, 1e-4, 1e-3, 1e-2, 0.1, 1.0];
/// The step of the differences that give the variance of the moves within a gap.
pub const DIFFERENCE_STEP: f64 = 1e-6;
/// The parameters up to which identification is checked by an eigendecomposition.
pub const MOST_CHECKED: usize = 600;
/// Simulated sequences for each parameter in that check.
pub const CHECK_DRAWS: usize = 30;
/// An eigenvalue below this share of the largest is rounding error.
pub const RANK_TOLERANCE: f64 = 1e-12;
