#' Estimate a density by an orthogonal series
#'
#' The weighted series estimator of section 5 of the paper. Each coefficient is
#' a weighted mean of a basis function, and cross-validation picks how many to
#' keep. With a column of [observation_weights()] as `weights`, this is the
#' density of one latent class.
#'
#' A truncated series can dip below zero. `predict()` therefore returns the
#' nearest proper density: the series less a constant, cut off at zero. Ask for
#' `type = "raw"` to see the series itself, whose error Theorem 7 bounds.
#'
#' Theorem 8 needs more terms than cross-validation keeps, so that the bias is
#' negligible. For an estimate of K terms, `confint()` centres its intervals on
#' the series of 1.5 K + 4 terms. They treat the rows as independent.
#'
#' @param y A numeric vector. Missing values are left out.
#' @param weights `NULL`, or a numeric vector with an entry per value. Weights
#'   may be negative, but their sum must be positive. Their scale is irrelevant.
#' @param basis String: `"hermite"`, `"legendre"`, `"chebyshev1"` or
#'   `"chebyshev2"`. `NULL` takes Legendre polynomials if both ends of `support`
#'   are finite, and Hermite functions otherwise. Polynomials take a bound that
#'   `support` lacks from the range of the data.
#' @param terms Whole number: how many terms to keep. `NULL` cross-validates.
#' @param support `NULL`, or `c(lower, upper)`; either end may be infinite. If
#'   the data crowd against one bound, Hermite functions are reflected there.
#' @param smoothing String: `"truncate"` keeps the terms whole, as in the paper;
#'   `"shrink"` damps each by the share of its square that is noise.
#' @param standardize Logical: centre and scale `y` for the Hermite functions?
#' @param x,object A result of `series_density()`.
#' @param at,parm A numeric vector: the points at which to evaluate. `NULL`
#'   takes 256 across the data. `confint()` accepts either name.
#' @param type String: `"density"` or `"raw"`.
#' @inheritParams joint_diag
#' @return A list of class `triad_series`:
#'   * `coefficients`: those of the basis at `(y - centre) / scale`.
#'   * `terms`: their number.
#'   * `basis`, `centre`, `scale`, `support` and `smoothing`: as used.
#'   * `cv`: the cross-validation criterion for 1, 2, ... terms.
#'   * `nobs` and `range`: of the values used.
#'
#'   `predict()` returns a numeric vector, and `confint()` a matrix with a row
#'   per point. `plot()` draws the density with its pointwise band.
#' @inherit fit_mixture references
#' @family building blocks
#' @examples
#' waiting <- series_density(faithful$waiting)
#' waiting
#' predict(waiting, at = c(55, 80))
#'
#' # Theorem 8
#' confint(waiting, at = c(55, 80))
#' plot(waiting, xlab = "Minutes between eruptions")
#'
#' # A bounded variable takes polynomials
#' series_density(swiss$Agriculture, support = c(0, 100))
#' @export
series_density <- function(
  y,
  weights = NULL,
  basis = NULL,
  terms = NULL,
  support = NULL,
  smoothing = "truncate",
  standardize = TRUE
) {
  if (missing(y)) {
    abort_input("`y` is missing. Give a numeric vector.")
  }
  settings <- triad_control(
    basis = basis,
    terms = terms,
    smoothing = smoothing,
    standardize = standardize
  )
  sample <- weighted_sample(y, weights)
  ends <- range(sample$y)
  model <- core(
    "series_density",
    values = sample$y,
    weights = sample$weights,
    support = check_series_support(support, ends),
    settings = settings
  )
  if (model$basis$family != "hermite") {
    warn_if_unused("standardize", "on a basis of polynomials")
  }
  damping <- model$series$damping
  structure(
    list(
      coefficients = model$series$means[seq_along(damping)] * damping,
      terms = length(damping),
      basis = model$basis$family,
      centre = model$basis$centre,
      scale = model$basis$scale,
      support = model$basis$support,
      smoothing = settings$smoothing,
      cv = model$losses,
      cross_validated = is.null(terms),
      nobs = length(sample$y),
      range = ends,
      model = model
    ),
    class = "triad_series"
  )
}

#' The values that are present and have weight
#'
#' @param y,weights The user's values.
#' @return A list of `y` and `weights`, which is `NULL` or has mean one.
#' @noRd
weighted_sample <- function(y, weights) {
  if (!is.numeric(y) || NCOL(y) != 1L) {
    abort_argument(y, "y", "a numeric vector")
  }
  kept <- !is.na(y)
  if (!is.null(weights)) {
    if (!is.numeric(weights) || length(weights) != length(y)) {
      wanted <- paste("a numeric vector of", count_noun(length(y), "value"))
      abort_argument(weights, "weights", wanted)
    }
    kept <- kept & !weights %in% 0
  }
  if (sum(kept) < 2L) {
    abort_input("`y` needs at least two values that are present and weighted.")
  }
  if (!is.null(weights)) {
    weights <- check_finite(as.double(weights[kept]), "weights", "numeric")
    if (sum(weights) <= 1e-10 * sum(abs(weights))) {
      abort_input("`weights` must have a positive sum.")
    }
    weights <- weights / mean(weights)
  }
  list(y = check_finite(as.double(y[kept]), "y", "numeric"), weights = weights)
}

#' Check a support against the data
#'
#' @param support The user's value.
#' @param ends A numeric vector: the range of the data.
#' @noRd
check_series_support <- function(support, ends) {
  support <- support %||% c(-Inf, Inf)
  if (!is_range(support)) {
    abort_argument(support, "support", "`c(lower, upper)`, with lower < upper")
  }
  if (ends[1L] < support[1L] || ends[2L] > support[2L]) {
    abort_input(
      "`y` runs from ",
      format(ends[1L]),
      " to ",
      format(ends[2L]),
      ", which is outside `support`. Widen it."
    )
  }
  as.double(support)
}

#' Evaluate a series density
#'
#' @param object A `triad_series`.
#' @param at The user's points, or `NULL`.
#' @param proper,with_errors Flags.
#' @return A list of `at`, `estimate`, `centre` and `error`; `NA` where `at` is.
#' @noRd
series_values <- function(object, at, proper = TRUE, with_errors = FALSE) {
  if (is.null(at)) {
    at <- covering_grid(object$range, object$support)
  }
  if (!is.numeric(at)) {
    abort_argument(at, "at", "a numeric vector")
  }
  check_grid_memory(at, "at")
  values <- core(
    "series_density_at",
    model = object$model,
    points = as.double(at),
    proper = proper,
    with_errors = with_errors
  )
  c(list(at = at), lapply(values, replace, is.na(at), NA))
}

#' @rdname series_density
#' @export
print.triad_series <- function(x, digits = 4, ...) {
  check_no_dots(...)
  digits <- check_count(digits, "digits", limit = 22)
  families <- c(
    hermite = "Hermite functions",
    legendre = "Legendre polynomials",
    chebyshev1 = "Chebyshev polynomials of the first kind",
    chebyshev2 = "Chebyshev polynomials of the second kind"
  )
  cat(
    "Series density of ",
    count_noun(x$nobs, "value"),
    "\nBasis: ",
    families[[x$basis]],
    if (x$model$basis$folded) ", reflected at the bound",
    "\nTerms: ",
    x$terms,
    if (x$cross_validated) ", by cross-validation",
    if (x$smoothing == "shrink") ", shrunk",
    "\n\nCoefficients:\n",
    sep = ""
  )
  print(zapsmall(x$coefficients, digits))
  invisible(x)
}

#' @rdname series_density
#' @export
predict.triad_series <- function(object, at = NULL, type = "density", ...) {
  check_no_dots(...)
  type <- check_choice(type, c("density", "raw"), "type")
  series_values(object, at, proper = type == "density")$estimate
}

#' @rdname series_density
#' @export
confint.triad_series <- function(
  object,
  parm = NULL,
  level = 0.95,
  at = parm,
  ...
) {
  check_no_dots(...)
  if (!missing(at)) {
    warn_if_unused("parm", "beside `at`, which is another name for it")
  }
  values <- series_values(object, at, with_errors = TRUE)
  centre <- stats::setNames(values$centre, signif(values$at, 6))
  limits <- pmax(limits_matrix(centre, values$error, level), 0)
  # The estimate is smoother than the centre, and may lie just outside.
  limits[, 1] <- pmin(limits[, 1], values$estimate)
  limits[, 2] <- pmax(limits[, 2], values$estimate)
  limits
}

#' @rdname series_density
#' @export
plot.triad_series <- function(x, level = 0.95, ...) {
  values <- series_values(x, NULL)
  limits <- stats::confint(x, level = level)
  colour <- class_colours(1L)
  open_plot(values$at, c(0, limits), list(xlab = "y", ylab = "Density"), ...)
  graphics::polygon(
    c(values$at, rev(values$at)),
    c(limits[, 1], rev(limits[, 2])),
    col = grDevices::adjustcolor(colour, 0.2),
    border = NA
  )
  graphics::lines(values$at, values$estimate, col = colour, lwd = 2)
  invisible(x)
}
