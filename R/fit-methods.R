#' The usual model methods
#'
#' `coef()` holds the parameters that are finite in number, named `share[1]`,
#' `prob[outcome=category,1]`, `transition[1,2]`, `initial[1]` and
#' `beta[term,2]`. A `beta` is the effect on the log-odds of a class against the
#' first; in a hidden Markov model, `beta[term,1,2]` is that of a move from
#' state 1 to state 2, against a move to the first state. A [parametric
#' family][triad-assumptions] adds its own, such as `mean[outcome,1]` and
#' `sd[outcome,1]`, and a [regression][triad-regressions] `slope[outcome~x,1]`.
#' Probabilities that sum to one are all
#' listed, so `vcov()` is singular. For a spectral fit it follows
#' from Theorems 5 and 6.
#'
#' `logLik()` counts each smooth density by its effective degrees of freedom, so
#' that [AIC()] and [BIC()] work. Sampling weights are scaled to sum to the
#' number of rows. `nobs()` counts the rows that answer at least one outcome, or
#' the sum of their frequency weights. Under a [survey's design][triad-surveys],
#' the criteria charge each parameter the mean design effect.
#'
#' `update()` also works on a fit made inside a function or `lapply()`: where
#' the call's variables are out of sight, it takes what the fit has kept of
#' them. In a new `varying` or `common`, a dot stands for the fit's own formula,
#' as in `update(fit, varying = ~ . - age)`.
#'
#' @param object A result of [fit_mixture()] or [fit_hmm()].
#' @param parm Names or positions of parameters; all if missing.
#' @param level Number between 0 and 1: the confidence level.
#' @param formula A change to the fit's formula, as in [update.formula()].
#' @param evaluate Logical: fit the changed call, or only return it?
#' @param ... For `update()`, named arguments to change. Otherwise it must be
#'   empty.
#' @return As for [lm()].
#' @seealso [triad-rows] for `fitted()`, `residuals()` and the like.
#' @examples
#' fit <- suppressWarnings(fit_mixture(Titanic, classes = 2))
#' head(coef(fit))
#' confint(fit, "share[1]")
#' BIC(fit, update(fit, classes = 1))
#' @name triad-methods
#' @importFrom stats AIC BIC coef confint logLik nobs update vcov
NULL

#' @rdname triad-methods
#' @export
coef.triad_fit <- function(object, ...) {
  check_no_dots(...)
  object <- as_fit(object)
  parameters <- user_parameters(object, covariance = FALSE)
  stats::setNames(
    parameters$estimate,
    parameter_names(object, parameters$layout)
  )
}

#' @rdname triad-methods
#' @export
vcov.triad_fit <- function(object, ...) {
  check_no_dots(...)
  object <- as_fit(object)
  names <- names(coef(object))
  draws <- from_draws(object, coef)
  matrix <- parameter_covariance(object, user_parameters(object), draws)
  dimnames(matrix) <- list(names, names)
  matrix
}

#' @rdname triad-methods
#' @export
confint.triad_fit <- function(object, parm, level = 0.95, ...) {
  check_no_dots(...)
  object <- as_fit(object)
  chosen_limits(parameter_table(object, check_level(level)), parm, level)
}

#' What `confint()` returns
#'
#' @param table A data frame of `term`, `conf.low` and `conf.high`.
#' @inheritParams confint.triad_fit
#' @noRd
chosen_limits <- function(table, parm, level) {
  limits <- cbind(table$conf.low, table$conf.high)
  dimnames(limits) <- list(table$term, limit_labels(level))
  if (missing(parm)) {
    return(limits)
  }
  known <- if (is.numeric(parm)) seq_along(table$term) else table$term
  if (!is.atomic(parm) || !all(parm %in% known)) {
    abort_argument(parm, "parm", "among the names of `coef(fit)`")
  }
  limits[match(parm, known), , drop = FALSE]
}

#' @rdname triad-methods
#' @export
logLik.triad_fit <- function(object, ...) {
  check_no_dots(...)
  object <- as_fit(object)
  structure(
    fit_log_likelihood(object),
    df = parameter_count(object),
    nobs = nobs(object),
    class = "logLik"
  )
}

#' @rdname triad-methods
#' @export
nobs.triad_fit <- function(object, ...) {
  check_no_dots(...)
  object <- as_fit(object)
  totals <- object$census$totals
  count <- if (object$data$frequency) totals$weight else totals$rows
  if (count == round(count) && count < 2^31) as.integer(count) else count
}

#' @rdname triad-methods
#' @export
update.triad_fit <- function(object, formula, ..., evaluate = TRUE) {
  object <- as_fit(object)
  formula <- if (!missing(formula)) formula
  changes <- as.list(match.call(expand.dots = FALSE)$...)
  finish <- if (evaluate) refit else updated_call
  finish(object, formula, changes, parent.frame())
}
