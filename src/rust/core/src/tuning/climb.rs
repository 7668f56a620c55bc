//! The starts, the E-step and the climb.

/// For `estep::bundles`.
pub mod bundles {
    /// Filling a joint cell and folding its count cost about this many look-ups.
    pub const LOOKUPS_PER_CELL: f64 = 1.5;

    /// A larger joint table would leave the second cache. Its codes then also fit 16 bits.
    pub const MOST_NUMBERS: f64 = 16_384.0;
}

/// For `estep::expectation`.
pub mod expectation {
    /// Rows whose posteriors are found before any is counted, so that the divisions overlap.
    pub const BATCH: usize = 32;

    /// Cell look-ups per job: enough to outweigh merging its counts.
    pub const CELLS_PER_JOB: usize = 1 << 18;
}

/// For `estep::louis::chain`.
pub mod louis_chain {
    /// A stretch has this many steps over the number of lanes, so that it stays in the cache.
    pub const STRETCH_LANES: usize = 128;

    /// Periods times parameters between looks for an interrupt.
    pub const WORK_PER_CHECK: usize = 1 << 17;
}

/// For `estep::louis::doubts`.
pub mod louis_doubts {
    /// A class with a smaller posterior takes too little information to show in any interval.
    pub const LEAST_DOUBT: f64 = 1e-6;

    /// With fewer parameters for each column, a dense factor is as quick.
    pub const PARAMETERS_PER_DOUBT: usize = 3;

    /// Rows between counts of the doubts, so that most data are given up on early.
    pub const ROWS_PER_LOOK: usize = 256;
}

/// For `estep::louis::mixture` and `estep::louis::class_pairs`.
pub mod louis_mixture {
    /// A row this sure of its class loses no information.
    pub const CERTAIN: f64 = 1.0 - 1e-11;

    /// A row whose two posteriors have a smaller product tells those classes apart. A million
    /// such rows weigh a tenth of an observation at most.
    pub const NEGLIGIBLE_DOUBT: f64 = 1e-7;

    /// Enough to outweigh spreading the sums, and few enough for the codes to stay in the cache.
    pub const ROWS_PER_JOB: usize = 1 << 16;
}

/// For `estep::louis::rowwise`.
pub mod louis_rowwise {
    /// Rows per job: enough to outweigh merging its sums, and the same for any number of
    /// threads.
    pub const ROWS_PER_JOB: usize = 1 << 13;

    /// Vectors whose outer products are summed at once.
    pub const BATCH: usize = 128;

    /// A vector with less weight than this is not worth its outer product.
    pub const NEGLIGIBLE: f64 = 1e-18;
}

/// For `estep::rowwise`.
pub mod rowwise {
    /// Rows per job: enough to outweigh merging its sums, and the same for any number of
    /// threads.
    pub const ROWS_PER_JOB: usize = 1 << 13;

    /// The numbers that are worked on together: few enough to stay in the first cache, and at
    /// least one for each class.
    pub const BATCH: usize = 128;

    /// The same for a mixture's E-step, in rows. Its buffers are kept, so they may be larger.
    pub const UNIT_BATCH: usize = 256;

    /// A class's log-likelihood is kept within this of the best class's, so that a sequence
    /// that the transitions force through it still has a likelihood.
    pub const LOWEST_LOG_RATIO: f64 = -200.0;

    /// A row with a smaller posterior adds nothing that a class's derivatives could show.
    pub const NEGLIGIBLE: f64 = 1e-30;
}

/// For `estep::splice`.
pub mod splice {
    /// Periods in a piece: few enough for its messages to stay in the cache.
    pub const PIECE: usize = 1 << 15;

    /// A filter that remembers for longer is not cut there.
    pub const LONGEST_OVERLAP: usize = 1 << 10;

    /// Filters this close, relatively, differ by little more than rounding.
    pub const FORGOTTEN: f64 = 1e-13;
}

/// For `estep::tabulated`.
pub mod tabulated {
    /// Outcomes multiplied between rescalings.
    pub const OUTCOMES_PER_RESCALE: usize = 16;
}

/// For `latent::lattice`.
pub mod lattice {
    /// The least probability of a class, given a unit's rows so far. Later rows are divided by it.
    pub const LEAST_FILTERED: f64 = 1e-200;

    /// A message below this is rescaled, while one more period still cannot make it underflow.
    pub const FAINT: f64 = 1e-60;
}

/// For `latent::logit_update`.
pub mod logit_update {
    /// Keeps the coefficients of standardised covariates finite under separation.
    pub const RIDGE: f64 = 1e-6;

    /// The furthest that one M-step moves a logit coefficient.
    pub const LONGEST_STEP: f64 = 1.5;
}

/// For `latent::logits`.
pub mod logits {
    /// Rows whose derivatives are summed together. A power of two.
    pub const BATCH: usize = 32;

    /// No class or move is quite impossible, so every sequence has a likelihood.
    pub const LOWEST_LOGIT: f64 = -40.0;
}

/// For `model::constraints`.
pub mod constraints {
    /// A value at the end of its range, such as a mean count of zero, is held this far out
    /// on its link's scale.
    pub const LINK_LIMIT: f64 = 30.0;
}

/// For `model::directions`.
pub mod directions {
    /// What is left of a repeated equation, relative to its largest coefficient.
    pub const ROUNDING: f64 = 1e-12;
}

/// For `model::objective`.
pub mod objective {
    /// No cell is less likely than this, so a product of 16 cannot underflow.
    pub const LOWEST_PROBABILITY: f64 = 1e-13;
}

/// For `model::simplex`.
pub mod simplex {
    /// The logit that stands for a probability of zero.
    pub const IMPOSSIBLE: f64 = -60.0;

    /// How far fixed probabilities may miss a sum of one.
    pub const ROUNDING: f64 = 1e-9;

    /// Bounds the search for the multipliers, which has no end if the constraints conflict.
    pub const MOST_STEPS: usize = 200;
}

/// For `optimise::curvature`.
pub mod curvature {
    /// The first damping that is tried: enough to outweigh rounding in a singular information.
    pub const LEAST_DAMPING: f64 = 1e-7;

    /// A matrix that this much damping leaves indefinite is given up.
    pub const MOST_DAMPING: f64 = 1e4;
}

/// For `optimise::em`.
pub mod em {
    /// How often a step of the slopes that loses is cut to a quarter.
    pub const MOST_RETREATS: usize = 4;

    /// No extrapolation moves a parameter further than this: a logit thrown far
    /// down takes EM hundreds of steps to bring back.
    pub const LONGEST_LEAP: f64 = 2.5;
}

/// For `optimise::fit`.
pub mod fit {
    /// Rows on which smoothness is chosen and the finalists are compared.
    pub const PILOT_ROWS: f64 = 20_000.0;

    /// What a later start must gain to displace an earlier one, where densities are
    /// smoothed: tails under other classes gain about this much from noise alone.
    pub const RIVAL_MARGIN: f64 = 3.0;

    /// How often the smoothness is chosen afresh, as the expected counts move with it.
    pub const SMOOTHING_ROUNDS: usize = 2;

    /// Larger models are left to EM, whose cost is linear, until standard errors need the
    /// information. Their many outcomes leave few rows in doubt, so EM is quick.
    pub const CHEAP_NEWTON: usize = 2_000;

    /// Without smoothing, a later start displaces an earlier one by any gain beyond rounding.
    pub const TIE: f64 = 1e-6;

    /// The gain at which EM hands over to Newton's method, which is faster from there.
    pub const SETTLED: f64 = 1e-3;

    /// Rivals without splines may be this close, and must be climbed until they can be ranked.
    pub const RANKED: f64 = 1e-5;

    /// Between choices of the smoothness, the counts need only be roughly right.
    pub const ROUND_TOLERANCE: f64 = 0.05;

    /// Six accelerated cycles between choices of the smoothness.
    pub const ROUND_STEPS: usize = 18;

    /// With splines EM's steps are dear, and Newton's method soon takes over.
    pub const SMOOTH_STEPS: usize = 30;

    /// The outcomes times the squared classes, over this, are the passes worth half an information.
    pub const PASSES_PER_INFORMATION: usize = 10;

    /// Without splines they are cheap, and surer near a boundary.
    pub const PLAIN_STEPS: usize = 600;

    /// A climb that needs more is not near a regular maximum.
    pub const MOST_NEWTON_STEPS: usize = 1000;
}

/// For `optimise::newton`.
pub mod newton {
    /// Summing the information costs about as much as this many plain steps.
    pub const STEPS_PER_CURVATURE: usize = 12;

    /// Steps that may fail before the information is summed afresh.
    pub const MOST_REFUSALS: usize = 1;

    /// Each step on the pilot's information costs a pass over all rows.
    pub const TRANSFER_STEPS: usize = 3;

    /// A step on the pilot's information is worth a pass if it promises this much.
    pub const TRANSFER_GAIN: f64 = 5.0;

    /// Rounding in the sum over rows hides smaller relative gains than this.
    pub const ROUNDING: f64 = 1e-13;

    /// A step that needs more damping is far from a regular maximum.
    pub const STRUGGLING: f64 = 1e-3;

    /// A probability's relative change beyond which its information must be summed afresh.
    pub const RESHAPING: f64 = 0.1;
}

/// For `optimise::scoring`.
pub mod scoring {
    /// The furthest that a log or a logit moves. Up to here, a scoring step cannot lower a
    /// normal, Poisson or binomial likelihood.
    pub const LONGEST_STEP: f64 = 1.0;

    /// After this many, a step is too short to make thresholds cross.
    pub const MOST_HALVINGS: usize = 40;
}

/// For `optimise::starts::groupings`.
pub mod groupings {
    /// The probability that a soft guess spreads over the other classes.
    pub const DOUBT: f64 = 0.1;

    /// The regressors whose slopes a guess may part the classes by.
    pub const MOST_SLOPES: usize = 8;

    /// A guess from a handful of rows has this many for each coefficient.
    pub const HANDFUL: usize = 3;
}

/// For `optimise::starts::guess`.
pub mod guess {
    /// Every class also gets this share of an average row, so that no cell starts dead and no
    /// variance at zero.
    pub const BORROWED_ROWS: f64 = 0.1;

    /// The scoring steps that take a link's slopes from zero to near the guess's own.
    pub const SCORING_STEPS: usize = 3;
}

/// For `optimise::starts::guided`.
pub mod guided {
    /// Fewer than without assumptions, since a start that ignores them is only a rough guide.
    pub const SPECTRAL_STARTS: usize = 4;

    /// The pairs of classes that a round tries: all of them, up to five classes.
    pub const MOST_REARRANGEMENTS: usize = 20;

    /// Bounds the rounds of swaps, which otherwise end when one gains nothing.
    pub const MOST_ROUNDS: usize = 6;
}

/// For `optimise::starts::openings`.
pub mod openings {
    /// Distinct coarse rows on which the starts are first compared.
    pub const SEARCH_ROWS: f64 = 3_000.0;

    /// Coarse cells and their prior may misjudge maxima that are closer than this.
    pub const DOUBT: f64 = 3.0;

    /// The coarse maxima that are smoothed and compared. Each costs a fit on the pilot.
    pub const MOST_RIVALS: usize = 3;

    /// The power by which a class gives up cells in which another is likelier.
    pub const SHARPNESS: i32 = 3;

    /// With fewer rows than this for each parameter, the best coarse fit may be one of noise.
    pub const ROWS_PER_PARAMETER: f64 = 5.0;

    /// The fewest cells that show a shift, and a change of spread.
    pub const FEWEST_BINS: [usize; 2] = [2, 3];

    /// With many classes the search takes more rows, so that a small one is still seen.
    pub const ROWS_PER_CLASS: f64 = 600.0;

    /// Bounds the wide cells, which otherwise grow with the classes that they must part.
    pub const MOST_BINS: usize = 24;

    /// In observations per cell. It lets a cell that a start left empty come back to life.
    pub const SEARCH_PRIOR: f64 = 0.01;
}

/// For `optimise::starts::rivals`.
pub mod rivals {
    /// Maxima that put fewer rows than this share in other classes tell the same story.
    pub const SAME_STORY: f64 = 0.03;

    /// The standard errors by which a sample's best maximum must lead to be the whole's too.
    pub const SAFE_LEAD: f64 = 3.5;
}

/// For `optimise::starts::search`.
pub mod search {
    /// The most splits into views that give a start. The other starts are drawn.
    pub const SPECTRAL_STARTS: usize = 12;

    /// Three accelerated cycles, after which the first half of the starts is dropped.
    pub const FIRST_ROUND_STEPS: usize = 9;

    /// Bounds a finalist's climb where the likelihood is flat.
    pub const LAST_ROUND_STEPS: usize = 300;

    /// The starts that are climbed to their end, however they rank before it.
    pub const FINALISTS: usize = 4;

    /// The pairs of classes that a round tries: all of them, up to five classes.
    pub const MOST_SWAPS: usize = 20;

    /// Bounds the rounds of swaps, which otherwise end when one gains nothing.
    pub const MOST_ROUNDS: usize = 6;

    /// A climb ends at a gain well below the gap by which maxima are told apart.
    pub const TOLERANCE: f64 = 1e-3;

    /// Climbs that end this close to one another found the same maximum.
    pub const AGREEMENT: f64 = 0.02;

    /// A rough search's tolerances are this many times as wide, and still far below `DOUBT`.
    pub const ROUGHNESS: f64 = 15.0;

    /// The starts that a rough search tries before it asks whether they agree.
    pub const FIRST_WAVE: usize = 16;

    /// So many starts do not meet at a maximum that is made of noise.
    pub const QUORUM: usize = 7;

    /// The starts grow by 16 a class up to this. Swaps then do more than further starts.
    pub const MOST_STARTS: usize = 64;
}

/// For `optimise::starts::spectral`.
pub mod spectral {
    /// A start needs only a few outcomes a view, and each adds to its cost.
    pub const MOST_OUTCOMES_PER_VIEW: usize = 6;

    /// A wider view's moments would cost more than the start is worth.
    pub const MOST_FEATURES_PER_VIEW: usize = 300;
}

/// For `refined`.
pub mod refined {
    /// A larger model is far more likely a mistake, such as an identifier among the outcomes.
    pub const MOST_PARAMETERS: usize = 20_000;
}

/// For `optimise::starts::growth`.
pub mod growth {
    /// The tilt, in log-density from end to end, that sets a new class apart from its origin.
    pub const NUDGE: f64 = 0.2;
}
