# nolint start: object_name_linter. lintr does not see sandwich's generics.

#' Robust covariances through sandwich
#'
#' `sandwich::estfun()` gives each row's weighted score for `coef()`, with any
#' smooth densities profiled out, and `sandwich::bread()` the inverse of the
#' information. So `sandwich()`, `vcovCL()`, `vcovPL()`, `vcovHC()`,
#' `vcovHAC()`, `kernHAC()` and `NeweyWest()` work after a refined fit, and have
#' a row for each of `coef()`. The rows of a sequence are scored given the
#' earlier ones. As for [glm()], sandwich takes a row for one observation
#' whatever its weight, which is wrong for frequency weights.
#'
#' Some coefficients follow from others, as shares sum to one, so the scores are
#' collinear. Prewhitening and the choice of a bandwidth therefore use
#' orthonormal combinations of them, and `vcovOPG()` has rows only for a set of
#' free coefficients. Without `order.by`, the HAC estimators take each unit's
#' rows in the order of `time`.
#'
#' A mixture has no hat values, so the types `"HC2"` to `"HC5"` are refused. So
#' is `vcovBS()`, which would not line up the classes of its draws: use
#' [bootstrap_fit()]. A result of [class_regression()] is refused too, because
#' its own covariance is already a sandwich.
#'
#' @param x A result of [fit_mixture()], [fit_hmm()] or [fit_markov()].
#' @param type String: `"HC0"`, or `"HC1"` to allow for the number of free
#'   coefficients.
#' @param sandwich Logical: give the covariance, not only its meat?
#' @param order.by,prewhite,weights,adjust,diagnostics,ar.method,data As in
#'   `sandwich::vcovHAC()`.
#' @param ... Must be empty.
#' @return A matrix with a column for each of `coef()`.
#' @examplesIf requireNamespace("sandwich", quietly = TRUE)
#' fit <- fit_hmm(waiting ~ 1, faithful, 2, family = "normal")
#' sqrt(diag(sandwich::NeweyWest(fit)))
#' @name triad-sandwich
#' @method estfun triad_fit
#' @exportS3Method sandwich::estfun triad_fit
estfun.triad_fit <- function(x, ...) {
  check_no_dots(...)
  x <- as_fit(x)
  found <- used_influence(x)
  # These are not generic, and fail or mislead if the scores are collinear.
  caller <- if (sys.parent() > 0L) sys.function(sys.parent())
  is_caller <- function(name) {
    identical(caller, getExportedValue("sandwich", name))
  }
  if (is_caller("bwNeweyWest") || is_caller("bwAndrews")) {
    series_scores(x, found, parent.frame()$order.by)$scores
  } else if (is_caller("vcovOPG")) {
    free <- free_influence(found)$columns
    found$rows[, free, drop = FALSE] %*%
      structure(
        pseudo_inverse(found$plain[free, free, drop = FALSE]),
        dimnames = list(NULL, names(coef(x))[free])
      )
  } else {
    scores <- found$rows %*% pseudo_inverse(found$plain)
    structure(scores, dimnames = dimnames(found$rows))
  }
}

#' @rdname triad-sandwich
#' @method bread triad_fit
#' @exportS3Method sandwich::bread triad_fit
bread.triad_fit <- function(x, ...) {
  check_no_dots(...)
  found <- used_influence(as_fit(x))
  nrow(found$rows) * found$plain
}

#' @rdname triad-sandwich
#' @method vcovHC triad_fit
#' @exportS3Method sandwich::vcovHC triad_fit
vcovHC.triad_fit <- function(x, type = "HC0", sandwich = TRUE, ...) {
  check_no_dots(...)
  type <- check_choice(type, c("HC0", "HC", "HC1"), "type")
  found <- used_influence(as_fit(x))
  size <- nrow(found$rows)
  free <- if (type == "HC1") length(free_influence(found)$columns) else 0
  as_requested(crossprod(found$rows) * size / (size - free), found, sandwich)
}

#' @rdname triad-sandwich
#' @method vcovHAC triad_fit
#' @exportS3Method sandwich::vcovHAC triad_fit
vcovHAC.triad_fit <- function(
  x,
  order.by = NULL,
  prewhite = FALSE,
  weights = sandwich::weightsAndrews,
  adjust = TRUE,
  diagnostics = FALSE,
  sandwich = TRUE,
  ar.method = "ols",
  data = list(),
  ...
) {
  check_no_dots(...)
  x <- as_fit(x)
  found <- used_influence(x)
  if (inherits(order.by, "formula")) {
    order.by <- stats::model.matrix(order.by, data = data)
    order.by <- order.by[, ncol(order.by)]
  }
  if (!is.null(order.by) && length(order.by) != nrow(found$rows)) {
    abort_input(
      "`order.by` must have a value for each of the ",
      count_noun(nrow(found$rows), "row"),
      " that the fit used, but it has ",
      format_count(length(order.by)),
      "."
    )
  }
  series <- series_scores(x, found, order.by)
  meat <- sandwich::meatHAC(
    series,
    order.by = order.by,
    prewhite = prewhite,
    weights = weights,
    adjust = adjust,
    diagnostics = diagnostics,
    ar.method = ar.method
  )
  loadings <- crossprod(series$scores, found$rows[series$rows, , drop = FALSE])
  covariance <- crossprod(loadings, meat %*% loadings) / nrow(found$rows)
  structure(
    as_requested(covariance, found, sandwich),
    diagnostics = attr(meat, "diagnostics")
  )
}

#' @rdname triad-sandwich
#' @method vcovBS triad_fit
#' @exportS3Method sandwich::vcovBS triad_fit
vcovBS.triad_fit <- function(x, ...) {
  abort_input(
    "`vcovBS()` would not line up the classes of its draws. Use ",
    "`vcov(bootstrap_fit(fit))`, and give the fit any clusters in `cluster`."
  )
}

#' @method estfun triad_scores
#' @exportS3Method sandwich::estfun triad_scores
estfun.triad_scores <- function(x, ...) x$scores

#' @method estfun triad_regression
#' @exportS3Method sandwich::estfun triad_regression
estfun.triad_regression <- function(x, ...) {
  abort_input(
    "The covariance of a regression on the classes is already a sandwich. Use ",
    "`vcov()`, and give the fit any clusters in `cluster`."
  )
}

#' @method bread triad_regression
#' @exportS3Method sandwich::bread triad_regression
bread.triad_regression <- estfun.triad_regression

#' @method vcovHC triad_regression
#' @exportS3Method sandwich::vcovHC triad_regression
vcovHC.triad_regression <- estfun.triad_regression

#' @method vcovBS triad_regression
#' @exportS3Method sandwich::vcovBS triad_regression
vcovBS.triad_regression <- estfun.triad_regression
# nolint end

#' The influence of the rows in use, with the names that sandwich expects
#'
#' @param fit A `triad_fit`.
#' @return A list as from `coefficient_influence()`, in the input's order.
#' @noRd
used_influence <- function(fit) {
  found <- coefficient_influence(fit)
  rows <- used_rows(fit)
  terms <- names(coef(fit))
  found$rows <- found$rows[rows, , drop = FALSE]
  dimnames(found$rows) <- list(names(rows), terms)
  dimnames(found$plain) <- list(terms, terms)
  found
}

#' The coefficients that do not follow from earlier ones
#'
#' @param found A list from `used_influence()`.
#' @return A list of their `columns`, and a `basis` of their influence whose
#'   columns are orthogonal and have a mean square of one.
#' @noRd
free_influence <- function(found) {
  varying <- which(diag(found$plain) > 0 & colSums(found$rows^2) > 0)
  if (length(varying) == 0L) {
    abort_input("This fit has no free coefficient with a standard error.")
  }
  parts <- qr(found$rows[, varying, drop = FALSE])
  kept <- seq_len(parts$rank)
  signs <- sign(diag(parts$qr))[kept]
  list(
    columns = varying[parts$pivot[kept]],
    basis = sweep(qr.Q(parts)[, kept, drop = FALSE], 2, signs, `*`) *
      sqrt(nrow(found$rows))
  )
}

#' Scores that can be prewhitened, as a model that sandwich can read
#'
#' @param fit A `triad_fit`.
#' @inheritParams free_influence
#' @param order The user's `order.by`. If it is `NULL`, the rows are put in the
#'   order of their sequences.
#' @return A list of the `scores`, their `rows` of `found`, and `residuals` for
#'   `sandwich::weave()`.
#' @noRd
series_scores <- function(fit, found, order) {
  rows <- seq_len(nrow(found$rows))
  if (is.null(order) && !is.null(fit$data$starts)) {
    rows <- base::order(used_rows(fit))
  }
  scores <- free_influence(found)$basis[rows, , drop = FALSE]
  # Without this name, sandwich would look for an intercept's score among the
  # residuals, which may have several columns.
  colnames(scores) <- c("(Intercept)", seq_len(ncol(scores) - 1L))
  series <- list(scores = scores, rows = rows, residuals = scores[, 1L])
  structure(series, class = "triad_scores")
}

#' A robust covariance, or the meat that gives it
#'
#' @param covariance A matrix with a row for each of `coef()`.
#' @inheritParams free_influence
#' @inheritParams vcovHC.triad_fit
#' @noRd
as_requested <- function(covariance, found, sandwich) {
  if (!check_flag(sandwich, "sandwich")) {
    inverse <- pseudo_inverse(found$plain)
    covariance[] <- inverse %*% covariance %*% inverse / nrow(found$rows)
  }
  covariance
}

#' A generalised inverse of a covariance, whatever its variables' units
#'
#' @param covariance A symmetric matrix.
#' @noRd
pseudo_inverse <- function(covariance) crossprod(whitening(covariance))

#' The map to uncorrelated combinations with a variance of one, a row each
#'
#' @inheritParams pseudo_inverse
#' @noRd
whitening <- function(covariance) {
  if (length(covariance) == 0L) {
    return(covariance)
  }
  spread <- sqrt(pmax(diag(covariance), 0))
  spread[spread == 0] <- Inf
  parts <- eigen(covariance / outer(spread, spread), symmetric = TRUE)
  kept <- parts$values > 1e-10 * parts$values[1L]
  t(parts$vectors[, kept, drop = FALSE] / spread) / sqrt(parts$values[kept])
}
