//! Reading the rows, and cutting them into cells.

/// For `marginal::irregular`.
pub mod irregular {
    /// A value this many times further from the median than all nearer ones is wild.
    pub const WILD_RATIO: f64 = 50.0;

    /// A heap this large can carry a probability of its own, however small its share.
    pub const AMPLE_TIES: f64 = 200.0;

    /// Each point mass is a parameter in every class, and a comparison for every row.
    pub const MOST_ATOMS: usize = 32;
}

/// For `marginal::rounding`.
pub mod rounding {
    /// Where values repeat this often on average, those seen are taken to be all there are.
    pub const TIES_PER_VALUE: f64 = 2.5;

    /// A finer lattice cannot be told from rounding error, unless it is of whole numbers.
    pub const MOST_STEPS: f64 = 1e5;

    /// Larger doubles are all whole.
    pub const LARGEST_WHOLE: f64 = 1e15;
}

/// For `marginal::sketch`.
pub mod sketch {
    /// Columns with no more distinct values than this are kept exactly.
    pub const EXACT_POINTS: usize = 4096;

    /// Longer ones keep this many groups of equal weight, and their extremes.
    pub const GROUPS: f64 = 2048.0;

    /// The values at each end that are kept one by one, so that wild ones can be seen.
    pub const EXTREME_POINTS: usize = 32;

    /// Rows sorted at once: a fraction of a second, and little memory.
    pub const ROWS_PER_SORT: usize = super::source::FEW_VALUES;

    /// Sketches of parts are merged once this many wait, which bounds their memory.
    pub const MOST_WAITING: usize = 32;
}

/// For `memory`.
pub mod memory {
    /// Fewer bytes than this are not worth asking the system about.
    pub const ALWAYS_AVAILABLE: f64 = 64e6;
}

/// For `rows::cells`.
pub mod cells {
    /// Rows per job: enough to outweigh merging its sums, and the same for any number of
    /// threads.
    pub const ROWS_PER_JOB: usize = 1 << 16;

    /// A pilot sample cuts longer sequences into pieces of this many periods.
    pub const PIECE: usize = 200;

    /// The empty periods in a row that the search for starts keeps. It ranks the starts again
    /// on the whole sequences.
    pub const LONGEST_GAP: usize = 20;

    /// Standardised numbers are hashed to this precision, which is far above their rounding error.
    pub const HASHED_STEP: f64 = 1.0 / (1 << 23) as f64;

    /// The rows that are pooled first, to see whether pooling all would pay.
    pub const PROBE: usize = 4096;

    /// A sparse sample is drawn in two stages, and the first keeps one row in this many.
    pub const FIRST_QUOTA: f64 = 16.0;
}

/// For `rows::grid`.
pub mod grid {
    /// Bounds the table of cells, and so the cost of every M-step.
    pub const MOST_INTERVALS: usize = 480;

    /// Not quite zero, so that a log-density stays finite.
    pub const HOLE_FACTOR: f64 = 1e-12;

    /// The values at each end whose spacing says how far the law may reach beyond them.
    pub const END_SPACINGS: usize = 4;

    /// The outermost quarter of the values near an end take 0.25 of their stretch at a wall,
    /// 0.5 in a gamma law's short tail, and 0.6 in a normal's.
    pub const WALL_CROWDING: f64 = 0.33;

    /// Fewer values than this near an end cannot tell a wall from a short tail.
    pub const FEWEST_AT_WALL: f64 = 24.0;

    /// What is left of a tail beyond a wall, so that new values there are rare but possible.
    pub const WALL_FACTOR: f64 = 1e-4;
}

/// For `rows::locator`.
pub mod locator {
    /// The size of the index from values to cells, which then stays in the cache.
    pub const MOST_SLOTS: usize = 4096;
}

/// For `rows::source`.
pub mod source {
    /// Parts with no more values than this in all send counts by value and by pattern.
    /// Their fit is then the very one that memory gives.
    pub const FEW_VALUES: usize = 1 << 20;
}

/// For `rows::subsample`.
pub mod subsample {
    /// Steps across an outcome's range: coarse enough that a change of units keeps them.
    pub const RESOLUTION: f64 = (1u64 << 30) as f64;

    /// The share of the data that may have no value by which to be drawn.
    pub const MOST_ANONYMOUS: f64 = 1e-3;

    /// An outcome with fewer drawn values than this is cut by its sketch.
    pub const FEWEST_MARKS: usize = 1000;
}
