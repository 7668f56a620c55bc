#' @section Where to start:
#' * Fit with [fit_mixture()], [fit_hmm()] or [fit_markov()].
#' * Say what holds within a class: see [triad-assumptions], [triad-dependence]
#'   and [triad-regressions].
#' * Relate the classes to other variables with [class_regression()].
#' * Read a fit with [summary()][summary.triad_fit], [plot()][plot.triad_fit],
#'   [class_shares()], [class_density()] and [predict()][predict.triad_fit].
#' * Choose and check with [select_classes()], [rank_test()] and [diagnose()].
#' * See [triad-inputs] and [triad-formulas] for the data that are accepted, and
#'   [partitions()] for data that do not fit in memory.
#' * Take the paper's steps one by one (Theorems 1 to 8) with [joint_diag()],
#'   [decompose_array()], [estimate_weights()] and [series_density()].
#'
#' `vignette("triad")` goes from a data frame to a table for a paper, and
#' `vignette(package = "triad")` lists the others.
#'
#' @section Options:
#' `triad.threads` is the number of threads that a fit uses, 2 by default. The
#' results are the same for any number. `triad.part_rows` is the number of
#' rows that are taken at once from a lazy table: see [partitions()].
#'
#' @inherit fit_mixture references
#' @examples
#' set.seed(1)
#' people <- simulate_design("student", 500)
#' fit <- fit_mixture(cbind(y1, y2, y3) ~ 1, people, classes = 2)
#' class_shares(fit)
"_PACKAGE"
