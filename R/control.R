#' Settings for a fit
#'
#' The defaults suit most data. The first five settings shape the series
#' densities of `method = "paper"` and `method = "spectral"` (Theorems 7 and 8);
#' the refined estimator chooses its own smoothness.
#'
#' A setting that the chosen `method` does not read is an error: `terms` and
#' `smoothing` for a refined fit, and `tolerance`, `max_iterations`, `starts`
#' and `regression` for the other two.
#'
#' @param basis String: `"hermite"`, `"legendre"`, `"chebyshev1"` or
#'   `"chebyshev2"`. `NULL` takes Legendre polynomials for an outcome with two
#'   finite bounds in `support`, and Hermite functions otherwise. The spectral
#'   estimator then gives small counts a probability each.
#' @param basis_size Whole number: the paper's kappa, the number of basis
#'   functions per outcome that go into the joint diagonalization. `NULL` is the
#'   paper's 10, or for the spectral estimator twice the classes plus 4.
#' @param terms Whole number: the terms in each series density. `NULL`
#'   cross-validates them. The paper's estimator then tries 3 to 21 terms, as
#'   its authors did, and more beyond 500 rows: up to 45 at 5,000.
#' @param smoothing String: `"truncate"` keeps the first terms whole, as in the
#'   paper; `"shrink"`, for the spectral estimator, damps each by its noise.
#' @param standardize Logical: centre and scale each outcome before applying
#'   the basis? The paper's estimator takes the mean and the standard
#'   deviation, and the spectral one quantiles. The paper's Monte Carlo uses raw
#'   values (`FALSE`).
#' @param tolerance Positive number: the climb stops once the log-likelihood
#'   could gain less than this. Beyond 1,000 rows it grows with the data.
#' @param max_iterations Whole number: the most steps of the climb. With 0, a
#'   refined fit stays at its best start.
#' @param threads Whole number. The results are the same for any value.
#' @param verbose Logical: show progress? `NULL` shows it in an interactive
#'   session, once the work has taken two seconds.
#' @param standard_errors Logical. `FALSE` skips the covariance matrix, whose
#'   cost grows with the square of the number of outcomes. The estimates are the
#'   same; beyond 2,000 parameters, they are the same to within `tolerance`.
#' @param starts Whole number: how many starts the refined estimator tries.
#'   `NULL` chooses by the number of classes.
#' @param regression How regressors move a continuous outcome that has no
#'   `family`: the string `"shifted"`, `"scaled"` or `"tilted"`, or such strings
#'   named by outcome. `NULL` chooses from the data. See [triad-regressions].
#' @return A list of class `triad_control`.
#' @examples
#' # The settings of the paper's Monte Carlo
#' triad_control(basis = "hermite", basis_size = 10, standardize = FALSE)
#' @export
triad_control <- function(
  basis = NULL,
  basis_size = NULL,
  terms = NULL,
  smoothing = "truncate",
  standardize = TRUE,
  tolerance = 1e-7,
  max_iterations = 5000,
  threads = getOption("triad.threads", 2),
  verbose = NULL,
  standard_errors = TRUE,
  starts = NULL,
  regression = NULL
) {
  optional <- function(value, check, ...) if (!is.null(value)) check(value, ...)
  size <- limits$basis_size
  settings <- list(
    basis = optional(basis, check_choice, basis_names, "basis"),
    basis_size = optional(basis_size, check_count, "basis_size", 2, size),
    terms = optional(terms, check_count, "terms", 1, size),
    smoothing = check_choice(smoothing, c("truncate", "shrink"), "smoothing"),
    standardize = check_flag(standardize, "standardize"),
    tolerance = check_number(tolerance, "tolerance", 1e-14, 1),
    max_iterations = check_count(max_iterations, "max_iterations", 0, 1e9),
    threads = check_count(threads, "threads", limit = 1024),
    verbose = optional(verbose, check_flag, "verbose"),
    standard_errors = check_flag(standard_errors, "standard_errors"),
    starts = optional(starts, check_count, "starts", 1, 1e4),
    regression = optional(regression, check_forms)
  )
  structure(settings, class = "triad_control")
}

basis_names <- c("hermite", "legendre", "chebyshev1", "chebyshev2")

#' Accept a control object, or a plain list of its arguments
#'
#' @param control What the user gave as `control`.
#' @noRd
as_control <- function(control) {
  if (inherits(control, "triad_control")) {
    return(control)
  }
  known <- names(formals(triad_control))
  named <- is.list(control) && sum(names(control) %in% known) == length(control)
  if (!named) {
    abort_input("`control` must come from `triad_control()`.")
  }
  do.call(triad_control, control)
}
