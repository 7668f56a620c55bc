//! The outcomes' laws, and the choice of their smoothness.

/// For `emission::logspline::breaks`.
pub mod breaks {
    /// The widths, in cells, of the windows that are compared across an edge.
    pub const WINDOWS: [usize; 4] = [1, 2, 4, 8];

    /// The deviance that marks a step. Of some hundred windows, none reaches it by chance.
    pub const STEP_DEVIANCE: f64 = 16.0;

    /// The observations that a fit must put beyond a class's extreme to suggest an edge.
    pub const LEAK: f64 = 1.5;
}

/// For `emission::logspline::smoothing`.
pub mod smoothing {
    /// The range ends where fewer than this many observations lie beyond...
    pub const OUTSIDE_COUNT: f64 = 0.3;

    /// ...and is then widened by this share of its length on each side.
    pub const MARGIN: f64 = 0.12;

    /// A range of fewer cells could not hold a cubic piece and its tails.
    pub const FEWEST_INTERVALS: usize = 6;

    /// The factor between the penalty weights that are tried.
    pub const PENALTY_STEP: f64 = 6.0;

    /// The search ends here, where the penalty is far below one observation's information.
    pub const LOWEST_PENALTY: f64 = 0.01;

    /// The search stops once the evidence has fallen this far below its best.
    pub const EVIDENCE_DROP: f64 = 2.0;

    /// Bounds the search for a class's breaks, each of which costs several fits.
    pub const MOST_BREAKS: usize = 8;

    /// What a spline must gain in log-likelihood, per effective coefficient, bend and break.
    pub const COMPLEXITY_COST: f64 = 1.5;

    /// What a break or a wall must gain besides. Its place is the best of many, and a false
    /// one costs a density more than a missed one.
    pub const BREAK_COST: f64 = 4.0;

    /// What the classes' own splines must gain besides, on one for all. Their expected counts
    /// echo whatever noise the last fit took for a difference.
    pub const SEPARATION_COST: f64 = 2.0;

    /// What an axis that bends at both ends must gain besides, in a chain. A state's
    /// expected counts under another state largely echo the last fit, so a tail that was
    /// cut short there would otherwise go on to confirm itself.
    pub const TWO_ENDS_COST: f64 = 5.0;

    /// A bend is at least this many cells wide, as the cells could not show a sharper one.
    pub const CELLS_PER_BEND: f64 = 1.5;

    /// A bend spans this many observations, so that it cannot fit a single one.
    pub const OBSERVATIONS_PER_BEND: f64 = 3.5;

    /// The share of the chosen penalty that intervals use.
    pub const LIGHT_SHARE: f64 = 0.03;

    /// Scales the cap on their penalty, which leaves about six coefficients free.
    pub const LIGHT_CAP: f64 = 0.007;

    /// Quartiles that lie closer than this share of the range lighten that cap no further.
    pub const LEAST_CENTRAL_SHARE: f64 = 0.035;

    /// A thinned spline has this many coefficients beyond those that its intervals use.
    pub const SPARE_COEFFICIENTS: f64 = 2.5;

    /// And this many for each degree of freedom that a normal density lacks. Without them, the
    /// intervals of heavy-tailed densities cover 92%.
    pub const SPARE_PER_FEATURE: f64 = 4.0;

    /// Five spans, which a normal density's range fills with two standard deviations each.
    pub const FEWEST_COEFFICIENTS: usize = 8;

    /// Fewer knots may cost this much penalised log-likelihood, a third of one coefficient's price.
    pub const THINNING_LOSS: f64 = 0.5;
}

/// For `emission::logspline::spline`.
pub mod spline {
    /// A Newton step that promises less than half of this is the last.
    pub const SETTLED: f64 = 0.05;

    /// A step that still loses after so many is lost in rounding.
    pub const MOST_HALVINGS: u32 = 12;

    /// A tail falls as `(1 + distance / TAIL_LENGTH)^-4`, the range having length one.
    /// Saved fits rest on it: a change needs a new format.
    pub const TAIL_LENGTH: f64 = 0.12;

    /// A faint penalty on slopes, which keeps a class of two points from becoming a spike.
    pub const SLOPE_PENALTY: f64 = 1e-3;

    /// With fewer spans than this it is lighter, as the differences are then longer.
    pub const SLOPE_SPANS: f64 = 17.0;

    /// In its place, one that leaves an anchored spline nothing but its level.
    pub const ANCHOR_PENALTY: f64 = 1e8;

    /// Bounds the Newton steps that fit a spline to moved masses.
    pub const STEPS: usize = 20;

    /// The step, in the log of the penalty, of the difference that gives the effective size.
    pub const STEP: f64 = 0.05;
}

/// For `emission::parametric`.
pub mod parametric {
    /// Keeps a parameter finite where the maximum is at a limit, such as a mean count of zero.
    pub const RIDGE: f64 = 1e-6;

    /// A spread below this share of the outcome's own is that of a single value.
    pub const POINT_SPREAD: f64 = 1e-7;

    /// A class of fewer rows, with a spread below `CHANCE_SPREAD`, is a chance cluster.
    /// Such maxima arise in any normal mixture, and can top the real one.
    pub const CHANCE_ROWS: f64 = 5.0;

    /// The share of the outcome's spread below which so few rows are a chance cluster.
    pub const CHANCE_SPREAD: f64 = 0.02;
}

/// For `emission::quadrature`.
pub mod quadrature {
    /// The cells end where the log-density has fallen this far below that at the mean.
    pub const LOG_DEPTH: f64 = 36.0;

    /// No law here reaches further from its mean, in standard deviations.
    pub const MOST_DEVIATIONS: usize = 500;
}

/// For `emission::special`.
pub mod special {
    /// From here up, the asymptotic series below are right to about 1e-13.
    pub const SERIES_FROM: f64 = 15.0;
}

/// For `emission::regression`, and the laws that have one.
pub mod regression {
    /// Up to this many linear predictors, a row needs no memory from the heap.
    pub const STACKED_INDICES: usize = 4;

    /// Only keeps a slope finite in a class that has no row in which its regressor varies.
    pub const LEAST_SQUARES_RIDGE: f64 = 1e-10;

    /// On the slopes of a log standard deviation, per standard deviation of the regressor. It holds
    /// those that a few rows alone would decide.
    pub const SPREAD_RIDGE: f64 = 1.0;

    /// Keeps a sum of odds finite, however far out a regressor lies.
    pub const HIGHEST_ODDS: f64 = 1e290;

    /// A class with fewer rows than this for each coefficient, and a spread below
    /// `CHANCE_RATIO` times another class's, has found rows that line up by chance.
    pub const CHANCE_ROWS: f64 = 6.0;
    pub const CHANCE_RATIO: f64 = 0.1;

    /// A class needs this many rows more than it has coefficients, or it fits them exactly.
    pub const SPARE_ROWS: f64 = 1.5;

    /// The pseudo-observations that keep the spread of first periods from zero. A class may
    /// rightly have one unit, and so one first period.
    pub const FIRST_PERIOD_PRIOR: f64 = 0.02;
}

/// For `emission::shaped`.
pub mod shaped {
    /// The knots on each side, in standard deviations. They are closest where skewed laws have
    /// their edge, as a rounded edge draws rows from other classes. The splines level off between
    /// the last two. Saved fits rest on them: a change needs a new format.
    pub const KNOTS: [f64; 19] = [
        0.0, 0.25, 0.45, 0.6, 0.75, 0.9, 1.05, 1.2, 1.35, 1.5, 1.7, 2.0, 2.5, 3.2, 4.2, 5.5, 7.4,
        10.0, 14.0,
    ];

    /// Beyond the knots the density falls as `(1 + (distance / TAIL_LENGTH)^2)^-2`. Saved fits
    /// rest on it too.
    pub const TAIL_LENGTH: f64 = 4.0;

    /// A penalty that leaves the normal law.
    pub const NORMAL_PENALTY: f64 = 1e14;

    /// Penalties are tried from the class's size down to this, each so many times lighter.
    pub const LIGHTEST_PENALTY: f64 = 1e-6;
    pub const PENALTY_RATIO: f64 = 4.0;

    /// The log-likelihood that a degree of freedom must gain. A higher price biases the shares, and
    /// a lower one adds noise to the slopes.
    pub const FREEDOM_COST: f64 = 1.25;

    /// The ladder of penalties ends once it has fallen this far below its best.
    pub const HOPELESS: f64 = 6.0;

    /// The degrees of freedom of the errors' provisional law.
    pub const SEARCH_FREEDOM: f64 = 6.0;

    /// Fewer rows cannot show a shape.
    pub const FEWEST_ROWS: f64 = 30.0;

    /// The penalties are chosen afresh at most so often, and until the likelihood moves less than
    /// `SETTLED`.
    pub const ROUNDS: usize = 8;
    pub const SETTLED: f64 = 0.2;

    /// How closely the mean and the variance are met.
    pub const MOMENT_ERROR: f64 = 1e-12;

    /// Bounds on Newton's method for one class's shape, which takes about five steps.
    pub const MOST_STEPS: usize = 100;
    pub const MOST_HALVINGS: usize = 50;
}

/// For `emission::tilted`. Saved fits rest on the bends, the nodes and the number of cosines: a
/// change needs a new format.
pub mod tilted {
    /// The cells over the values seen. A row's exact value is still used for the slopes.
    pub const CELLS: usize = 64;

    /// Where the values have no bound, so many cells reach this share of their range beyond them.
    pub const MARGIN_CELLS: usize = 4;
    pub const MARGIN: f64 = 0.25;

    /// An outcome is tied if a larger share of its pairs of rows are equal. A rounded normal
    /// outcome reaches this when its standard deviation is under six steps.
    pub const TIED_PAIRS: f64 = 0.05;

    /// The lowest or the highest value is a floor or a ceiling if it holds this share of the rows,
    /// and so many of them.
    pub const TIED_END: f64 = 0.01;
    pub const FEWEST_TIES: f64 = 3.0;

    pub const MOST_HEAPS: usize = 8;
    pub const COSINES: usize = 16;

    /// These only keep the coefficients finite, as that of a heap which a class lacks.
    pub const SQUARE_RIDGE: f64 = 1e-6;
    pub const LOG_RIDGE: f64 = 1e-2;
    pub const HEAP_RIDGE: f64 = 3e-2;

    /// The length over which the mean bends at an end of the range, as a share of the distance from
    /// the pooled mean to the nearer end. A sharp bend would let one row decide a climb, but
    /// describes the reported line better.
    pub const BEND: f64 = 0.05;
    pub const DESCRIBED_BEND: f64 = 0.002;

    /// The nodes go on for so many of those lengths beyond each end.
    pub const BEND_LENGTHS: f64 = 14.0;

    /// Nodes are at most so many cells apart, and at most this share of their distance from an end.
    pub const NODE_CELLS: f64 = 1.5;
    pub const NODE_GROWTH: f64 = 0.4;
    pub const FEWEST_NODES: f64 = 16.0;

    /// No cell's log-probability is further below the highest.
    pub const LOWEST_LOG: f64 = -600.0;

    /// How closely a node's mean is met, and a bound on the steps, of which it takes about four.
    pub const MEAN_ERROR: f64 = 1e-11;
    pub const MOST_STEPS: usize = 200;
}
