#' The steps of the paper's estimator
#'
#' Opens a fit by `method = "paper"`, and returns what Bonhomme, Jochmans and
#' Robin (2016) compute on the way to it. `vignette("how-it-works")` goes
#' through the steps one by one.
#'
#' The paper diagonalizes once toward each outcome, and whitens by the others.
#' Beyond three outcomes it lets those others be split into any two groups.
#' Here they are cut in their own order, where the two groups' tables come
#' closest in size, and a group's first outcome runs fastest in its Khatri-Rao
#' product. In a hidden Markov model the outcomes are `past`, `present` and
#' `future`, from every run of three observed periods.
#'
#' @param fit A result of [fit_mixture()] or [fit_hmm()] with
#'   `method = "paper"`, whose rows are in memory.
#' @return A list of class `triad_steps`. Classes come in the fit's order, and
#'   nothing is forced to be a probability. The numbers are the paper's
#'   equations.
#'
#'   * `n`: the rows, or the runs of three periods.
#'   * `array`: the means of the products of the outcomes' indicators or basis
#'     functions (2.1, 2.4, 2.5). `NULL` beyond two million cells.
#'   * `directions`: a list with an element for each outcome.
#'     * `basis`: for a continuous outcome, the `family` of functions, which are
#'       taken at `(y - centre) / scale`.
#'     * `groups`: the outcomes in the rows and in the columns of `submodel`.
#'     * `submodel`, `singular_values`: \eqn{A_0} (3.3) and its singular values.
#'     * `whitening`: \eqn{W_1} and \eqn{W_2}, with \eqn{W_1 A_0 W_2' = I}.
#'     * `matrices`: the \eqn{C_k = W_1 A_k W_2'} to diagonalize (3.4).
#'     * `vectors`, `criterion`: \eqn{Q}, and the squares that it leaves off the
#'       diagonals (4.4).
#'     * `eigenvalues`: the diagonals (4.5), a row for each \eqn{C_k}.
#'   * `shares`: Theorem 3 (3.5), a row for each outcome. It is `NA` where an
#'     outcome has fewer categories than there are classes.
#'   * `transitions`: \eqn{K = B' P (P'P)^{-1}}, where \eqn{P} and \eqn{B} are
#'     the eigenvalues of `present` and `future`. `NULL` for a mixture.
#'   * `weights`: for each outcome, the [observation_weights()]
#'     \eqn{e_j' \Omega_m e_j}.
#'   * `series`: for each continuous outcome, the `coefficients` (5.1), the
#'     `cross_validation` criterion of a series that ends at each of them, and
#'     the number of `terms` that each class's density keeps (5.2). The density
#'     is that series divided by `scale`.
#' @inherit fit_mixture references
#' @examples
#' set.seed(1)
#' people <- simulate_design("normal", 500)[1:3]
#' steps <- paper_steps(fit_mixture(people, classes = 2, method = "paper"))
#' steps
#'
#' # Q makes each whitened slice nearly diagonal
#' toward <- steps$directions$y3
#' solve(toward$vectors, toward$matrices[[1]] %*% toward$vectors)
#' toward$eigenvalues[1, ]
#' @export
paper_steps <- function(fit) {
  fit <- as_fit(fit)
  if (fit$method != "paper") {
    abort_input(
      "`paper_steps()` shows the paper's own estimator. Fit with ",
      "`method = \"paper\"`."
    )
  }
  model <- fit$model$paper
  moments <- core(
    "paper_moments",
    model = model,
    schema = fit$census$schema,
    data = fit_rows(fit, "`paper_steps()`"),
    control = fit$control
  )
  labels <- function_names(fit)
  outcomes <- stats::setNames(nm = outcome_names(fit))
  directions <- lapply(seq_along(labels), function(way) {
    direction_steps(fit, way, moments$submodels[[way]], labels)
  })
  shares <- lapply(fit$raw_shares, function(own) own %||% NA_real_[fit$order])
  shares <- do.call(rbind, stats::setNames(shares, outcomes))
  moves <- fit$raw$transitions
  steps <- list(
    n = model$size,
    array = if (!is.null(moments$array)) {
      array(moments$array, unname(lengths(labels)), labels)
    },
    directions = stats::setNames(directions, names(labels)),
    shares = by_class(shares, fit),
    transitions = if (!is.null(moves)) {
      by_class(t(by_class(t(moves), fit)), fit)
    },
    weights = lapply(outcomes, observation_weights, fit = fit),
    series = lapply(
      outcomes[outcome_names(fit, "continuous")],
      series_steps,
      fit
    )
  )
  structure(steps, class = "triad_steps")
}

#' The names of the functions along each way of the array
#'
#' @param fit A `triad_fit` by the paper's estimator.
#' @return A named list of character vectors.
#' @noRd
function_names <- function(fit) {
  label <- function(way) {
    if (is.null(way$basis)) {
      fit$data$outcomes[[way$outcome + 1]]$levels
    } else {
      paste0("phi", seq_len(way$size))
    }
  }
  names <- if (is_hmm(fit)) c("past", "present", "future")
  labels <- lapply(fit$model$paper$features$ways, label)
  stats::setNames(labels, names %||% outcome_names(fit))
}

#' The diagonalization toward one way of the array
#'
#' @inheritParams function_names
#' @param way Whole number.
#' @param submodel A matrix: that direction's two-way table.
#' @param labels A list from `function_names()`.
#' @noRd
direction_steps <- function(fit, way, submodel, labels) {
  model <- fit$model$paper
  own <- model$directions[[way]]
  functions <- labels[[way]]
  means <- model$coefficients[[way]]$means
  eigenvalues <- means[seq_along(functions), , drop = FALSE]
  rownames(eigenvalues) <- functions
  vectors <- by_class(own$vectors, fit)
  # Reordering the classes may have turned the determinant's sign.
  vectors[, 1L] <- vectors[, 1L] * sign(det(vectors))
  list(
    basis = model$features$ways[[way]]$basis[c("family", "centre", "scale")],
    groups = lapply(own$whitening$groups, function(at) names(labels)[at + 1]),
    submodel = submodel,
    singular_values = own$whitening$singular_values,
    whitening = lapply(own$whitening$maps, t),
    matrices = stats::setNames(own$matrices, functions),
    vectors = vectors,
    criterion = own$criterion,
    eigenvalues = by_class(eigenvalues, fit)
  )
}

#' The series of one continuous outcome
#'
#' @param name String: the outcome.
#' @inheritParams function_names
#' @noRd
series_steps <- function(name, fit) {
  position <- match(name, outcome_names(fit))
  found <- fit$model$paper$coefficients[[position + is_hmm(fit)]]
  terms <- fit$series_terms[[position]][fit$order]
  list(
    coefficients = by_class(found$means, fit),
    cross_validation = by_class(found$losses, fit),
    terms = stats::setNames(as.integer(terms), class_names(fit))
  )
}

#' @rdname paper_steps
#' @param x A result of `paper_steps()`.
#' @param digits Whole number: the significant digits.
#' @param ... Must be empty.
#' @export
print.triad_steps <- function(x, digits = 3, ...) {
  check_no_dots(...)
  digits <- check_digits(digits)
  show <- function(heading, table) {
    if (length(table) > 0L) {
      cat("\n", heading, "\n", sep = "")
      print_rows(table, digits)
    }
  }
  by_name <- function(parts, value) do.call(rbind, lapply(parts, value))
  extents <- vapply(x$directions, function(own) nrow(own$eigenvalues), 0L)
  writeLines(paragraph(
    "The paper's estimator on ",
    count_noun(signif(x$n, 12), "observation"),
    ", from a ",
    paste(extents, collapse = " x "),
    " array of moments"
  ))
  leading <- seq_len(ncol(x$shares) + 1L)
  show(
    "Leading singular values of A0 (3.3), toward each outcome",
    by_name(x$directions, function(own) own$singular_values[leading])
  )
  show(
    "Squares left off the diagonals (4.4)",
    by_name(x$directions, function(own) c(criterion = own$criterion))
  )
  show("Shares from each outcome (3.5)", x$shares)
  show("Transitions", x$transitions)
  show(
    "Terms in each density (5.2)",
    by_name(x$series, function(own) own$terms)
  )
  invisible(x)
}
