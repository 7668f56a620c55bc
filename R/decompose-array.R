#' Decompose an array into a sum of outer products
#'
#' Writes an array with three or more ways as
#' \eqn{\sum_j \pi_j \, x_{1j} \otimes \cdots \otimes x_{qj}}, without starting
#' values (Theorems 1 to 3 of the paper). This is the decomposition also known
#' as CANDECOMP or PARAFAC.
#'
#' The ways are unfolded into three groups. Two of them must have linearly
#' independent vectors, so each needs at least `rank` cells; the third must tell
#' the terms apart. The slices are whitened and passed to [joint_diag()], which
#' gives the vectors of every way under common labels. Where one unfolding is
#' singular, others are tried.
#'
#' Two steps go beyond the paper, and change nothing for an exact array. The
#' whitening uses the best conditioned of the paper's matrix and some other
#' combinations of the slices. And twelve least-squares sweeps over the
#' compressed array follow the diagonalization.
#'
#' An array alone does not say how a term's size divides between its weight and
#' its vectors. Submodels do: they are the same sum over fewer ways, such as the
#' moments of fewer outcomes. It is enough to give, for each way, the submodel
#' that leaves it out. Without submodels, the marginal sums serve: every vector
#' is scaled to sum to one, so none may sum to zero.
#'
#' @param x A numeric array or table with at least three ways.
#' @param rank Whole number: how many terms.
#' @param submodels `NULL`, or a list of numeric arrays named by the ways that
#'   they keep, in increasing order: `"1"`, `"1,2"` and so on.
#' @param vcov `NULL`, or a matrix: the covariance of `c(x, unlist(submodels))`,
#'   which may have up to 4,096 entries. The delta method carries it to the
#'   estimates, with numerical derivatives.
#' @param object A result of `decompose_array()`; so is `x` in the methods.
#' @param parm `NULL` for all parameters, or their positions or names, such as
#'   `"weight[1]"` and `"factor3[2,1]"`.
#' @param ways `NULL` for the first nine ways, or the numbers of those to draw.
#' @inheritParams joint_diag
#' @return A list of class `triad_decomposition`:
#'   * `weights`: the \eqn{\pi_j}, largest first.
#'   * `factors`: a matrix per way, with a column per term.
#'   * `residual`: the root of the share of the array's sum of squares that the
#'     terms leave unexplained.
#'   * `converged`: logical, from the joint diagonalization.
#'   * `vcov`: the covariance of `coef()`, which lists the weights and then the
#'     factors; `NULL` without the argument `vcov`.
#'
#'   `confint()` returns a matrix of limits. `plot()` draws a panel per way.
#' @inherit fit_mixture references
#' @family building blocks
#' @examples
#' # Two classes behind a table of three answers
#' first <- c(0.7, 0.2, 0.1) %o% c(0.8, 0.2) %o% c(0.6, 0.3, 0.1)
#' second <- c(0.1, 0.3, 0.6) %o% c(0.3, 0.7) %o% c(0.1, 0.2, 0.7)
#' population <- 0.6 * first + 0.4 * second
#' decompose_array(population, rank = 2)
#'
#' # A sample of 2,000 from it, with the multinomial covariance
#' set.seed(1)
#' p <- as.vector(rmultinom(1, 2000, population)) / 2000
#' sampled <- decompose_array(
#'   array(p, dim(population)),
#'   rank = 2,
#'   vcov = (diag(p) - p %o% p) / 2000
#' )
#' confint(sampled, c("weight[1]", "weight[2]"))
#' plot(sampled)
#'
#' # Theorem 2: submodels fix the scale of vectors that do not sum to one
#' a <- cbind(c(1, -1), c(2, 1))
#' pair <- a %*% diag(c(0.7, 0.3)) %*% t(a)
#' triple <- 0.7 * a[, 1] %o% a[, 1] %o% a[, 1] +
#'   0.3 * a[, 2] %o% a[, 2] %o% a[, 2]
#' decompose_array(triple, 2, list("1,2" = pair, "1,3" = pair, "2,3" = pair))
#' @export
decompose_array <- function(x, rank, submodels = NULL, vcov = NULL) {
  wanted <- "a numeric array with at least three ways"
  if (missing(x)) {
    abort_input("`x` is missing. Give ", wanted, ".")
  }
  if (length(dim(x)) < 3L) {
    abort_argument(x, "x", wanted)
  }
  x <- check_finite(x, "x", wanted)
  rank <- check_count(rank, "rank", limit = limits$classes)
  submodels <- check_submodels(submodels, dim(x))
  entries <- length(x) + sum(lengths(lapply(submodels, `[[`, "values")))
  if (!is.null(vcov)) {
    what <- "entries for `vcov` to describe"
    check_limit(entries, limits$varying_cells, what, "Leave `vcov` out.")
  }
  result <- core(
    "decompose_array",
    extents = dim(x),
    values = x,
    rank = rank,
    submodels = submodels,
    covariance = check_vcov(vcov, entries, "`c(x, unlist(submodels))`")
  )
  if (!result$converged) {
    warn_convergence(
      "The joint diagonalization stopped short of a minimum. The array may ",
      "have fewer than ",
      rank,
      " terms: lower `rank`."
    )
  }
  new_decomposition(result, dimnames(x))
}

#' Name what the core found
#'
#' @param result A list from the core.
#' @param labels `NULL`, or a list: the array's `dimnames()`.
#' @noRd
new_decomposition <- function(result, labels) {
  found <- result[c("weights", "factors", "residual", "converged")]
  for (way in seq_along(labels)) {
    rownames(found$factors[[way]]) <- labels[[way]]
  }
  names(found$factors) <- names(labels)
  class(found) <- "triad_decomposition"
  found["vcov"] <- list(named_vcov(
    result$covariance,
    names(stats::coef(found))
  ))
  found
}

#' Check submodels against their array
#'
#' @param submodels The user's value.
#' @param extents An integer vector: the array's `dim()`.
#' @return A list with the `ways`, from zero, and the `values` of each.
#' @noRd
check_submodels <- function(submodels, extents) {
  is_named <- length(names(submodels)) == length(submodels)
  if (!is.null(submodels) && !(is.list(submodels) && is_named)) {
    wanted <- "a list of arrays with names such as \"1\" and \"1,2\""
    abort_argument(submodels, "submodels", wanted)
  }
  check_one <- function(values, label) {
    ways <- submodel_ways(label, length(extents))
    name <- paste0("submodels[[\"", label, "\"]]")
    values <- check_finite(values, name, "a numeric array")
    given <- dim(values) %||% length(values)
    long <- function(extents) unname(extents[extents > 1L])
    if (!identical(long(given), long(extents[ways]))) {
      abort_input(
        "`",
        name,
        "` is ",
        format_extents(given),
        ", but those ways of `x` are ",
        format_extents(extents[ways]),
        "."
      )
    }
    list(ways = ways - 1L, values = as.vector(values))
  }
  unname(Map(check_one, submodels, names(submodels)))
}

#' The ways that a submodel's name lists
#'
#' @param label A string.
#' @param count A count: the ways of the array.
#' @noRd
submodel_ways <- function(label, count) {
  parts <- trimws(strsplit(label, ",", fixed = TRUE)[[1L]])
  ways <- match(parts, seq_len(count))
  is_subset <- !anyNA(ways) && length(ways) %in% seq_len(count - 1L)
  if (!is_subset || is.unsorted(ways, strictly = TRUE)) {
    abort_input(
      "The submodel named ",
      list_values(label),
      " must list some, but not all, of the ways 1 to ",
      count,
      " in increasing order, as in \"1,2\"."
    )
  }
  ways
}

#' The name of each way, or else its number
#'
#' @param factors A list of matrices.
#' @noRd
way_labels <- function(factors) {
  given <- names(factors) %||% character(length(factors))
  ifelse(nzchar(given), given, paste("Way", seq_along(factors)))
}

#' @rdname decompose_array
#' @export
print.triad_decomposition <- function(x, digits = 4, ...) {
  check_no_dots(...)
  digits <- check_count(digits, "digits", limit = 22)
  cat(
    "A ",
    format_extents(vapply(x$factors, nrow, 0L)),
    " array as a sum of ",
    count_noun(length(x$weights), "outer product"),
    "\nRelative residual: ",
    format(x$residual, digits = digits),
    if (!x$converged) " (not converged)",
    "\n\nWeights:\n",
    sep = ""
  )
  print(x$weights, digits = digits)
  for (way in seq_along(x$factors)) {
    cat("\n", way_labels(x$factors)[way], ":\n", sep = "")
    print_rows(x$factors[[way]], digits)
  }
  invisible(x)
}

#' @rdname decompose_array
#' @export
coef.triad_decomposition <- function(object, ...) {
  check_no_dots(...)
  names <- paste0("factor", seq_along(object$factors))
  factors <- Map(named_entries, unname(object$factors), names)
  c(named_weights(object$weights), unlist(factors))
}

#' @rdname decompose_array
#' @export
confint.triad_decomposition <- function(
  object,
  parm = NULL,
  level = 0.95,
  ...
) {
  check_no_dots(...)
  block_confint(object, parm, level, "decompose_array")
}

#' @rdname decompose_array
#' @export
plot.triad_decomposition <- function(x, ways = NULL, level = 0.95, ...) {
  if (is.null(x$vcov)) {
    warn_if_unused("level", "without `vcov`, as there are no intervals")
  }
  all_ways <- seq_along(x$factors)
  ways <- ways %||% utils::head(all_ways, 9L)
  if (!is.numeric(ways) || length(ways) == 0L || !all(ways %in% all_ways)) {
    abort_argument(ways, "ways", paste("numbers from 1 to", length(all_ways)))
  }
  layout <- rev(grDevices::n2mfrow(length(ways)))
  old <- graphics::par(mfrow = layout, mar = c(4, 4, 2.5, 1))
  on.exit(graphics::par(old))
  for (way in ways) {
    values <- x$factors[[way]]
    entries <- names(named_entries(values, paste0("factor", way)))
    limits <- if (!is.null(x$vcov)) stats::confint(x, entries, level)
    labels <- list(xlab = way_labels(x$factors)[way], ylab = "Entry")
    plot_columns(values, limits, labels, ...)
  }
  invisible(x)
}
