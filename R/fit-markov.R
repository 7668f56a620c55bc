#' Find kinds of sequences
#'
#' Fits a mixture of Markov chains to a panel of one categorical outcome, such
#' as careers. Each unit belongs to one class throughout. Each class has its own
#' law of the first period and its own transitions between the observed states.
#' One call gives the same answer every time, with standard errors.
#'
#' The likelihood has many maxima. The search begins at the spectral estimator
#' of Higgins and Jochmans (2023), which diagonalizes the tables of the states
#' before and after each history, and at a fixed list of other starts. It then
#' splits, merges and crosses the best fits' classes for as long as that gains.
#' The spectral start needs runs of `order + 3` observed periods, and no more
#' classes than states. Shorter sequences may not identify the classes, and the
#' fit warns if they do not.
#'
#' A missing period, or a gap in `time`, is summed over, so the chain keeps
#' moving through it. That includes missing periods at the start of a row of a
#' wide table. With `order` above one, a sequence's first periods follow laws of
#' their own, given the shorter histories before them. So every order describes
#' the same periods, and BIC can compare orders.
#'
#' A move between two states that never occurs in the data is no parameter, and
#' the degrees of freedom do not count it. As in [fit_hmm()], BIC's sample size
#' is the number of observed periods.
#'
#' @section Reading the fit:
#' [coef()] holds `share[1]`, `initial[state,1]`, `transition[from,to,1]` and
#' `beta[term,2]`, where the last number is the class. A longer history is
#' written oldest first, as in `a>b`. [transitions()] has the columns `class`,
#' `from`, `to`, and the `visits` to `from` that the class is expected to have
#' made. Where there are none, the estimate is that of all classes together,
#' and its standard error is 0.5. [class_probs()] gives the first period's law,
#' and [durations()] the length of a stay in each state.
#'
#' [predict()][predict.triad_fit] and `augment()` give a row for each unit of a
#' wide table or a list, and a row for each row of a long table.
#' [class_shares()], [marginal_effects()], [relabel_classes()],
#' [bootstrap_fit()], [anova()], [simulate()],
#' [`forecast()`][forecast.triad_fit], [plot()][plot.triad_fit] and the tidiers
#' work as for other fits. [select_classes()] with `order` chooses the number of
#' classes.
#'
#' @param x A matrix or data frame with a row per unit and a column per period;
#'   a list of sequences; a table that counts paths; or a formula, such as
#'   `state ~ 1` for a long panel or `cbind(y1, y2, y3, y4) ~ 1` for a wide one.
#'   Covariates on a formula's right side enter the shares through a multinomial
#'   logit, at their values in each unit's first period.
#' @param classes Whole number: how many classes.
#' @param order Whole number: how many past periods the next state depends on.
#' @param ... Named arguments that describe the data: `id`, `time`, `weights`,
#'   `weight_type`, `cluster`, `strata` and `subset`, as in [fit_hmm()].
#' @param control A list from [triad_control()]. With `starts` of five or fewer,
#'   the best fits are not rearranged.
#' @inheritParams fit_mixture
#' @return A list of class `triad_markov` and `triad_fit`, with the classes
#'   numbered by decreasing share.
#' @references Higgins, A. and Jochmans, K. (2023). Identification of mixtures
#'   of dynamic discrete choices. *Journal of Econometrics*, 237(1).
#' @examplesIf requireNamespace("plm", quietly = TRUE)
#' data("Males", package = "plm")
#' fit <- fit_markov(union ~ ethn, Males, classes = 2, id = nr, time = year)
#' fit
#' transitions(fit)
#' plot(fit)
#' @export
fit_markov <- function(x, ...) {
  moved <- formula_first(match.call(), parent.frame(), x, ...)
  if (!is.null(moved)) {
    return(eval.parent(moved))
  }
  UseMethod("fit_markov")
}

#' @rdname fit_markov
#' @export
fit_markov.default <- function(
  x,
  classes,
  order = 1,
  ...,
  control = triad_control()
) {
  request <- fit_request(classes, "classes", "refined", control)
  request <- markov_request(request, order)
  call <- generic_call(match.call(), "fit_markov")
  fit_model(read_markov(x, ...), request, call)
}

#' @rdname fit_markov
#' @export
fit_markov.formula <- function(
  x,
  data = NULL,
  classes,
  order = 1,
  ...,
  control = triad_control()
) {
  request <- fit_request(classes, "classes", "refined", control)
  request <- markov_request(request, order)
  call <- generic_call(match.call(), "fit_markov")
  fit_model(read_markov(x, data, ...), request, call)
}
