//! The spectral estimator and the paper's.

/// For `basis::recurrence`.
pub mod recurrence {
    /// Beyond this, the first Hermite function underflows.
    pub const HERMITE_LIMIT: f64 = 37.0;
}

/// For `paper::features`.
pub mod paper_features {
    /// The paper's kappa in its Monte Carlo.
    pub const BASIS_SIZE: usize = 10;
}

/// For `paper::fit`.
pub mod paper_fit {
    /// A whitening is close to singular if its margin is below this many standard errors.
    pub const CLEAR_MARGIN: f64 = 2.0;

    /// Keeps every class and every move possible.
    pub const LEAST_PROBABILITY: f64 = 1e-10;
}

/// For `paper::tables`.
pub mod paper_tables {
    /// The largest table: its singular values take some seconds.
    pub const MOST_CELLS: f64 = 2e6;
}

/// For `spectral::algebra::array::three_way`.
pub mod three_way {
    /// Directions carried beyond the rank, which speed the subspace iteration.
    pub const SPARE_DIRECTIONS: usize = 6;

    /// The subspace only starts the decomposition, so it need not converge.
    pub const SUBSPACE_ITERATIONS: usize = 4;

    /// The longest way whose Gram matrix is cheaper, and the columns added to it at once.
    pub const GRAM_ROWS: usize = 200;

    /// The columns that are added to a Gram matrix at once, so that they stay in the cache.
    pub const GRAM_COLUMNS: usize = 256;

    /// The mixtures of slices that are tried, of which the best conditioned whitens the rest.
    pub const PIVOTS: usize = 12;

    /// Bounds the sweeps of least squares that polish a decomposition.
    pub const SWEEPS: usize = 12;
}

/// For `spectral::algebra::array::unfolding`.
pub mod unfolding {
    /// The unfoldings that are tried before an array counts as unidentified.
    pub const ATTEMPTS: usize = 24;
}

/// For `spectral::algebra::joint_diag`.
pub mod joint_diag {
    /// The mixtures of the matrices whose eigenvectors are tried as a start.
    pub const COMBINATIONS: usize = 6;

    /// The past steps from which the quasi-Newton method learns the curvature.
    pub const MEMORY: usize = 8;

    /// Bounds each entry of a relative step, which holds only to first order.
    pub const LONGEST_STEP: f64 = 0.5;
}

/// For `spectral::algebra::kernels`.
pub mod kernels {
    /// Up to this many pairs of columns, plain loops beat a general product's set-up.
    pub const FEW_PAIRS: usize = 16;
}

/// For `spectral::algebra::whiten`.
pub mod whiten {
    /// A singular value below this share of the largest is rounding error.
    pub const SINGULAR: f64 = 1e-11;
}

/// For `spectral::chunk`.
pub mod chunk {
    /// The rows whose features are held at once, so that they stay in the cache.
    pub const CHUNK_ROWS: usize = 512;

    /// Rows per job: enough to outweigh merging its sums, and the same for any number of
    /// threads.
    pub const JOB_ROWS: usize = 32_768;
}

/// For `spectral::inference::dependence`.
pub mod dependence {
    /// A shorter stretch of a series would miss the dependence between its periods.
    pub const SHORTEST_BATCH: usize = 20;
}

/// For `spectral::inference::rank`.
pub mod rank {
    /// The features of both views together, where there are many outcomes.
    pub const BUDGET: usize = 48;

    /// Outcomes are left out only if the others can test this many ranks, or as many as all.
    pub const USEFUL_RANKS: usize = 3;
}

/// For `spectral::series::grid`.
pub mod grid {
    /// The points over which weights are spread: many for each wave of a basis function.
    pub const NODES: usize = 2048;

    /// Below this many rows, evaluating the basis at each is as cheap.
    pub const LEAST_ROWS: f64 = 20_000.0;

    /// The most numbers that one thread's grids may hold.
    pub const MOST_CELLS: usize = 1 << 22;
}

/// For `spectral::series::law`.
pub mod law {
    /// Quadrature points over a series' range: many for each wave of a basis function.
    pub const MESH_POINTS: usize = 2049;
}

/// For `spectral::structure`.
pub mod structure {
    /// Keeps every class possible, and so a chain's stationary law unique.
    pub const LEAST_PROBABILITY: f64 = 1e-10;
}

/// For `spectral::views::canonical`.
pub mod canonical {
    /// A canonical correlation below this is rounding error.
    pub const ZERO: f64 = 1e-9;

    /// By how many standard errors a correlation must exceed what noise would give.
    pub const CLEAR: f64 = 1.0;
}

/// For `spectral::views::encoding`.
pub mod encoding {
    /// The features that each outcome brings to an interaction.
    pub const INTERACTING: usize = 3;
}

/// For `spectral::views::screening`.
pub mod screening {
    /// The multiplications that the reading may take, and the most columns that it may have.
    pub const WORK: f64 = 5e10;

    /// The most columns that the reading may have, which bounds its memory.
    pub const WIDTH: f64 = 1500.0;
}

/// For `spectral::views::search`.
pub mod search {
    /// Further splits are measured only while all their features number fewer than this.
    pub const MEASURED_WIDTH: usize = 256;

    /// The most splits that are kept, to be diagonalized.
    pub const ATTEMPTS: usize = 4;
}

/// For `spectral::views::splits`.
pub mod splits {
    /// Interactions are added to a view until it has this many features.
    pub const VIEW_WIDTH: usize = 48;
}

/// For `spectral::series::terms`.
pub mod terms {
    /// The most whole numbers that each get a probability, as each is a column of the moments.
    pub const MOST_CELLS: usize = 240;
}
