//! Standard errors, identification and tests.

/// For `inference::aliasing`.
pub mod aliasing {
    /// A row is in a span if no more than this share of its length lies outside, as in `lm()`.
    pub const TOLERANCE: f64 = 1e-7;
}

/// For `inference::assumed`.
pub mod assumed {
    /// Larger models are not checked numerically: their singular values fade too gradually.
    pub const MOST_CHECKED: usize = 400;

    /// Expected rows on a probability of zero, beyond which the data must have needed it.
    pub const IMPOSSIBLE_ROWS: f64 = 0.01;
}

/// For `inference::covariance`.
pub mod covariance {
    /// The information is as good as singular once not knowing the classes inflates
    /// a variance by this factor.
    pub const MOST_INFLATION: f64 = 1e6;

    /// A standard error above 20, on the scale of a log or a logit, bounds nothing.
    pub const UNBOUNDED_VARIANCE: f64 = 400.0;

    /// Counting the penalty as noise widens an interval for the bias that it causes.
    /// In simulations, all of it made density intervals too wide and none too narrow.
    pub const PENALTY_AS_NOISE: f64 = 0.5;

    /// The share of a free shape's penalty that standard errors keep. With more, the shares'
    /// intervals cover too little, and with less, the slopes' too much.
    pub const SHAPE_SHARE: f64 = 0.06;

    /// Steps from the light penalty back to the chosen one.
    pub const STIFFENINGS: [f64; 4] = [0.0, 0.02, 0.1, 0.4];
}

/// For `inference::diagnostics`.
pub mod diagnostics {
    /// In observations: scores that move less than this explain nothing.
    pub const RIDGE: f64 = 0.05;

    /// Rows whose outer products are summed at once, so that a matrix product does the work.
    pub const ROWS_PER_PRODUCT: usize = 128;
}

/// For `inference::groups`.
pub mod groups {
    /// So many sequences of equal length are left whole in a variance. Fewer would make it too
    /// noisy, and cutting more would lose the dependence within them (`bench/few-units.R`).
    pub const UNITS_FOR_VARIANCES: f64 = 10.0;

    /// The same in a test of many moments, whose statistic cannot exceed the number of groups.
    pub const UNITS_FOR_TESTS: f64 = 40.0;

    /// Groups whose outer products are summed at once, so that a matrix product does the work.
    pub const BUFFER: usize = 128;
}

/// For `inference::identification`.
pub mod identification {
    /// Larger models are not checked numerically: their singular values fade too gradually.
    pub const MOST_CHECKED: usize = 400;
}

/// For `inference::law`.
pub mod law {
    /// Quadrature points over a spline's range.
    pub const MESH_POINTS: f64 = 1000.0;
}

/// For `inference::nested`.
pub mod nested {
    /// EM only brings the larger model near enough for Newton's method.
    pub const EM_STEPS: usize = 60;
}

/// For `inference::parametric`.
pub mod parametric {
    /// The width of a cell, in standard deviations. Probabilities are then right to 1e-7.
    pub const FINENESS: f64 = 1e-3;
}

/// For `inference::residuals`.
pub mod residuals {
    /// The lags at which a chain's outcomes are tested. Each further one dilutes Holm's
    /// correction.
    pub const LAGS: usize = 3;
}

/// For `inference::second_opinion`.
pub mod second_opinion {
    /// Cells an outcome, beyond one for each class.
    pub const SPARE_BINS: usize = 4;

    /// Many outcomes tell the classes apart with fewer cells each, and cost far more.
    pub const CELLS_PER_CLASS: usize = 120;

    /// The fewest cells an outcome that show a change of spread.
    pub const FEWEST_BINS: usize = 3;

    /// More would be too thinly filled to check anything.
    pub const MOST_BINS: usize = 12;

    /// In observations per cell. It keeps the information of empty cells definite.
    pub const PRIOR: f64 = 0.05;

    /// A gain in log-likelihood this small leaves a share within a hundredth of its standard error.
    pub const TOLERANCE: f64 = 1e-5;

    /// After a larger gain, the information is summed afresh.
    pub const STALENESS: f64 = 0.01;

    /// Bounds the cost of the check, which starts at the smooth fit's classes.
    pub const MOST_STEPS: usize = 200;

    /// Up to this many times the smooth fit's variance, the coarse one is believed in full.
    pub const TRUSTED_NOISE: f64 = 3.0;
}

/// For `inference::shift_test`.
pub mod shift_test {
    /// The level of each test. It is low because one needless fall back on least squares costs the
    /// precision of many fits where the errors have a sharp edge.
    pub const LEVEL: f64 = 0.001;

    /// Two estimates agree if their distance has less than this share of least squares' variance.
    pub const NEGLIGIBLE_VARIANCE: f64 = 0.01;

    /// No row's standard deviation falls below this share of the narrowest class's.
    pub const SPREAD_FLOOR: f64 = 0.05;

    /// The climb to a moving spread needs no more than the test can tell apart.
    pub const TOLERANCE: f64 = 0.02;
    pub const STEPS: usize = 60;
}

/// For `inference::shape`.
pub mod shape {
    /// Bounds the memory for the functions' means, where each row has regressors of its own.
    pub const MOST_REMEMBERED: usize = 100_000;

    /// Four functions see location, spread, skewness and the tails.
    pub const FUNCTIONS: usize = 4;

    /// The regressors along which a form is tested one by one. A test of more would have little power.
    pub const MOST_REGRESSORS: usize = 8;

    /// The width of a quadrature cell, in standard deviations.
    pub const FINENESS: f64 = 0.02;
}

/// For `linalg`.
pub mod linalg {
    /// Near the cube root of the rounding error, where a central difference is most exact.
    pub const STEP: f64 = 1e-5;
}

/// For `inference::leftover`.
pub mod leftover {
    /// A lag that a regression lacks shows within two periods.
    pub const LAGS: usize = 2;

    /// The moments in the joint test, whose cost is their cube.
    pub const MOST_JOINT: usize = 200;
}
