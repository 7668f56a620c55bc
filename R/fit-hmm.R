#' Find hidden states that persist over time
#'
#' Fits a hidden Markov model to one long series or to a panel. Each period may
#' have one outcome or several, categorical or continuous with any shape. One
#' call gives the same answer every time, with standard errors.
#'
#' `method = "paper"` is the estimator of section 2.3 of Bonhomme, Jochmans and
#' Robin (2016), as published. A period and its two neighbours are three
#' outcomes that are independent given its state, so Theorems 1 to 3 apply. It
#' averages over every run of three observed periods, and takes one outcome a
#' period. The transitions are \eqn{B' P (P'P)^{-1}} (see [paper_steps()]), so
#' their rows need not sum to one. Its other limits are as in [fit_mixture()].
#'
#' `method = "spectral"` is this package's variant. It also widens the past and
#' the future to several periods where one is not enough, and takes several
#' outcomes a period. Both assume that the chain is stationary. Their standard
#' errors are clustered by unit in a panel, and allow for serial dependence in a
#' long series.
#'
#' `method = "refined"` is this package's extension. It climbs the penalised
#' likelihood from the spectral starts, as in [fit_mixture()]. The transitions
#' depend on where the states' tails overlap, so their standard errors assume
#' less smoothness than the estimates do.
#'
#' A gap in `time` is a period with missing outcomes, so the chain keeps moving
#' through it.
#'
#' @param x A vector, factor or time series; a list of series; a matrix with a
#'   row per unit and a column per period; a formula such as `y ~ 1` or
#'   `cbind(y1, y2) ~ 1` for a long panel; or [partitions()]. Covariates on a
#'   formula's right side enter the first period's state and, with their values
#'   in the period entered, the transitions.
#' @param states Whole number: how many states. See [select_states()].
#' @param ... Named arguments that describe the data: `id` (the unit) and `time`
#'   (numbers or dates), which are looked up in `data`, and `weights`,
#'   `weight_type`, `cluster`, `strata`, `subset`, `types` and `support` as in
#'   [fit_mixture()]. Weights and clusters must be constant within a unit.
#'   `family`, `trials`, `fixed`, `equal`, `known` and `start` are described in
#'   [triad-assumptions], `dependence` between the outcomes of one period in
#'   [triad-dependence], and the regressors and lags of `varying` and `common`
#'   in [triad-regressions].
#' @param initial String: `"stationary"` starts each sequence from the chain's
#'   long-run distribution, as in the paper, and warns if a panel contradicts
#'   that. `"free"` estimates the first period's distribution. `NULL` is free
#'   for a refined fit of several sequences, and stationary otherwise. With
#'   covariates it is free, and cannot be stationary.
#' @inheritParams fit_mixture
#' @return A list of class `triad_hmm` and `triad_fit`, with the states numbered
#'   by decreasing long-run share. Read it with [transitions()] and with all
#'   that reads a [mixture][fit_mixture].
#' @inherit fit_mixture references
#' @examples
#' set.seed(1)
#' panel <- simulate_design("hmm", 500)
#' fit <- fit_hmm(as.matrix(panel[1:3]), states = 2)
#' transitions(fit)
#' plot(fit)
#' @export
fit_hmm <- function(x, ...) {
  moved <- formula_first(match.call(), parent.frame(), x, ...)
  if (!is.null(moved)) {
    return(eval.parent(moved))
  }
  UseMethod("fit_hmm")
}

#' @rdname fit_hmm
#' @export
fit_hmm.default <- function(
  x,
  states,
  ...,
  method = "refined",
  initial = NULL,
  control = triad_control()
) {
  request <- fit_request(states, "states", method, control, initial)
  call <- generic_call(match.call(), "fit_hmm")
  fit_model(read_data("hmm", x, ...), request, call)
}

#' @rdname fit_hmm
#' @export
fit_hmm.formula <- function(
  x,
  data = NULL,
  states,
  ...,
  method = "refined",
  initial = NULL,
  control = triad_control()
) {
  request <- fit_request(states, "states", method, control, initial)
  call <- generic_call(match.call(), "fit_hmm")
  fit_model(read_data("hmm", x, data, ...), request, call)
}
