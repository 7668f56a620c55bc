#' Estimate the weights of known components
#'
#' Regresses a mixture's margin on its components, which is Theorem 3 of the
#' paper. The entries may be probabilities, series coefficients or any other
#' means.
#'
#' The paper's weights are unconstrained, so under noise they may be negative or
#' miss a sum of one. With `simplex = TRUE` they are the least-squares solution
#' among probabilities. Their covariance then allows for the sum but not for the
#' bounds, so a weight of zero keeps an interval of some width.
#'
#' @param components A numeric matrix with a column per component. The columns
#'   must be linearly independent.
#' @param margin A numeric vector, with an entry per row of `components`.
#' @param vcov `NULL`, or a matrix: the covariance of `margin` if the components
#'   are known, or of `c(components, margin)` if they are estimated too.
#' @param simplex Logical: must the weights be non-negative and sum to one?
#' @param x,object A result of `estimate_weights()`.
#' @param parm `NULL` for all weights, or their positions or names, such as
#'   `"weight[1]"`.
#' @inheritParams joint_diag
#' @return A list of class `triad_weights`:
#'   * `weights`: one per component.
#'   * `residuals`: the margin less the weighted components.
#'   * `simplex`: the argument.
#'   * `vcov`: the covariance of the weights; `NULL` without the argument.
#'
#'   `confint()` returns a matrix of limits. `plot()` draws the weights as bars.
#' @inherit fit_mixture references
#' @family building blocks
#' @examples
#' # Theorem 3: answers from 400 people, and two known profiles
#' profiles <- cbind(keen = c(0.1, 0.2, 0.7), cool = c(0.6, 0.3, 0.1))
#' p <- c(110, 85, 205) / 400
#' estimate_weights(profiles, p)
#'
#' shares <- estimate_weights(
#'   profiles,
#'   p,
#'   vcov = (diag(p) - p %o% p) / 400,
#'   simplex = TRUE
#' )
#' confint(shares)
#' plot(shares)
#' @export
estimate_weights <- function(components, margin, vcov = NULL, simplex = FALSE) {
  if (missing(components) || missing(margin)) {
    abort_input("Give both `components` and `margin`.")
  }
  if (is.data.frame(components)) {
    components <- as.matrix(components)
  }
  if (length(dim(components)) > 2L) {
    abort_argument(components, "components", "a numeric matrix")
  }
  components <- check_finite(components, "components", "a numeric matrix")
  components <- as.matrix(components)
  margin <- check_finite(margin, "margin", "a numeric vector")
  check_limit(ncol(components), limits$matrix_rows, "components", "Use fewer.")
  if (length(margin) != nrow(components)) {
    abort_input(
      "`margin` has ",
      count_noun(length(margin), "value"),
      ", but `components` has ",
      count_noun(nrow(components), "row"),
      ". Give one value for each row."
    )
  }
  sizes <- length(margin) + c(0, length(components))
  result <- core(
    "estimate_weights",
    components = components,
    margin = margin,
    covariance = check_vcov(vcov, sizes, "`margin` or `c(components, margin)`"),
    simplex = check_flag(simplex, "simplex")
  )
  structure(
    list(
      weights = stats::setNames(result$weights, colnames(components)),
      residuals = stats::setNames(result$residuals, rownames(components)),
      simplex = simplex,
      vcov = named_vcov(result$covariance, names(named_weights(result$weights)))
    ),
    class = "triad_weights"
  )
}

#' @rdname estimate_weights
#' @export
print.triad_weights <- function(x, digits = 4, ...) {
  check_no_dots(...)
  digits <- check_count(digits, "digits", limit = 22)
  cat(
    "Least-squares weights of ",
    count_noun(length(x$weights), "component"),
    if (x$simplex) ", on the simplex",
    "\nResidual sum of squares: ",
    format(sum(x$residuals^2), digits = digits),
    "\n\n",
    sep = ""
  )
  table <- cbind(estimate = x$weights)
  if (!is.null(x$vcov)) {
    table <- cbind(table, std.error = unname(sqrt(diag(x$vcov))))
  }
  print_rows(table, digits, Inf)
  invisible(x)
}

#' @rdname estimate_weights
#' @export
coef.triad_weights <- function(object, ...) {
  check_no_dots(...)
  named_weights(object$weights)
}

#' @rdname estimate_weights
#' @export
confint.triad_weights <- function(object, parm = NULL, level = 0.95, ...) {
  check_no_dots(...)
  limits <- block_confint(object, parm, level, "estimate_weights")
  if (object$simplex) clip(limits, 0, 1) else limits
}

#' @rdname estimate_weights
#' @export
plot.triad_weights <- function(x, level = 0.95, ...) {
  if (is.null(x$vcov)) {
    warn_if_unused("level", "without `vcov`, as there are no intervals")
  }
  at <- seq_along(x$weights)
  limits <- if (!is.null(x$vcov)) stats::confint(x, level = level)
  defaults <- list(xlab = "Component", ylab = "Weight", xaxt = "n")
  open_plot(c(0.5, length(at) + 0.5), c(0, x$weights, limits), defaults, ...)
  graphics::axis(1, at, names(x$weights) %||% at)
  colours <- class_colours(length(at))
  graphics::rect(at - 0.3, 0, at + 0.3, x$weights, col = colours, border = NA)
  if (!is.null(limits)) {
    graphics::segments(at, limits[, 1], y1 = limits[, 2], lwd = 2)
  }
  invisible(x)
}
