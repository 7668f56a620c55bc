//! Dependence within a class.

/// The outcomes of one group. A row's scores are held in arrays of this length.
pub const MOST_MEMBERS: usize = 32;
/// The cells of a categorical group's joint table, which every step runs through.
pub const MOST_JOINT_CELLS: usize = 1024;
/// The objective gains this many halves of the correlations' log-determinant, which holds those
/// of an empty class at zero and costs any other about one row.
pub const CORRELATION_PRIOR: f64 = 1.0;
/// Rows spread evenly over a joint table, which keep the term of an empty cell finite.
pub const JOINT_PRIOR: f64 = 2e-4;
/// Cycles of proportional fitting in one M-step.
pub const FITTING_CYCLES: usize = 2;
/// A row with less weight in a class adds nothing that its derivatives could show.
pub const NEGLIGIBLE_MASS: f64 = 1e-14;
/// The step of the differences of gradients, which balances rounding against curvature.
pub const DIFFERENCE_STEP: f64 = 1e-7;

/// Starts drawn for each class after the first.
pub const DRAWS_PER_CLASS: usize = 12;
/// Each draw costs more with more classes, so their number stops growing at four classes.
pub const MOST_DRAWS: usize = 36;
/// The rows on which normal mixtures are fitted as starts.
pub const NORMAL_ROWS: usize = 600;
/// The steps of EM that every drawn start gets, and those that the best few get.
pub const DRAWN_STEPS: [usize; 2] = [12, 60];
/// The drawn starts that go on.
pub const KEPT_DRAWS: usize = 3;
/// The starts that are climbed to their maximum before one is chosen.
pub const MOST_FINALISTS: usize = 3;
/// A start that trails by more than this many log-likelihoods for each correlation or term,
/// before Newton's method, is not climbed further.
pub const HOPELESS_GAP: f64 = 3.0;
/// What a step of Newton's method must promise while starts are compared, and the most steps.
pub const ROUGH_CLIMB: (f64, usize) = (0.05, 40);
/// The precision of a category's shift before any row is seen. It holds that of an empty category
/// among the others, and draws any other towards them by a quarter of a row.
pub const SHIFT_PRIOR: f64 = 0.25;
/// No cell's scores lie farther out, which bounds the knots of their law.
pub const LARGEST_SHIFT: f64 = 100.0;
/// The knots reach this far past the outermost shifts, where less than the least tail is left.
pub const SCORE_REACH: f64 = 7.25;
/// Quintics between knots this far apart miss a normal distribution function by about 1e-8.
pub const KNOT_SPACING: f64 = 0.25;
