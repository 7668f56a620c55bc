#' Choose the number of classes or states
#'
#' Fits each number in turn, and lays the fits side by side. The best is the
#' identified fit with the lowest BIC. A number that cannot be fitted gets a row
#' of `NA` and a note, and does not stop the others.
#'
#' Because no shape is assumed, a skewed class is not split to mend a poor fit,
#' as it is in a Gaussian mixture.
#'
#' Every number gets the search that [fit_mixture()] would give it. Each fit
#' chooses its own smoothness, so one with a class too many can end below the
#' fit before it. It is then also optimised from that fit, and the result is
#' kept if it improves both the likelihood and BIC. So no row is worse than that
#' fit on its own, but a larger model with smoother densities may have the lower
#' likelihood.
#'
#' @inheritParams fit_mixture
#' @inheritParams fit_hmm
#' @param x As in [fit_mixture()], [fit_hmm()] or [fit_markov()]; or a result of
#'   [fit_markov()], whose data and order are used.
#' @param order `NULL`, or a whole number: choose among mixtures of Markov
#'   chains of this order, as [fit_markov()] fits them.
#' @param classes,states Integer vector: the numbers to try.
#' @param ... Named arguments that describe the data, as in [fit_mixture()] or
#'   [fit_hmm()].
#' @param bootstrap Whole number: the replicates of a parametric bootstrap
#'   likelihood-ratio test of each number against the one before it. The default
#'   skips the test. Each replicate is searched as the data were, so it costs
#'   two fits. It runs on your [future::plan()], and is not valid under sampling
#'   weights or clusters.
#' @return A list of class `triad_selection`: the `fits`, named by their number
#'   of classes; the `best` of them; and a `table` with these columns.
#'
#'   * `classes`, `logLik`, `df` (effective), `AIC`, `BIC`, and `SABIC`, the BIC
#'     with the sample size adjusted to (n + 2) / 24.
#'   * `entropy`: 1 where every row's class is certain, 0 where none is known.
#'   * `smallest_share`, `identified` and `converged`.
#'   * `G2` and `G2_df`, for categorical outcomes: the likelihood-ratio
#'     statistic against the saturated table. It allows for missing answers
#'     and skipped questions.
#'   * `rank_p`: the p-value of [rank_test()] that this many classes suffice.
#'     That is the test of the rank condition of the paper's Theorem 1.
#'   * `lrt_p`, if asked for: the bootstrap p-value that the number before
#'     suffices.
#'   * `dependence`, if asked for: each fit's groups. With `"auto"` every
#'     number gets its own best structure, so the two are chosen together.
#'   * `note`: the fit's first problem, if it has any.
#' @examples
#' set.seed(1)
#' choice <- select_classes(simulate_design("student", 500)[1:3], classes = 1:3)
#' choice
#' class_shares(choice$best)
#' @export
select_classes <- function(x, ...) {
  moved <- formula_first(match.call(), parent.frame(), x, ...)
  if (!is.null(moved)) {
    return(eval.parent(moved))
  }
  UseMethod("select_classes")
}

#' @rdname select_classes
#' @export
select_classes.default <- function(
  x,
  classes = 1:6,
  ...,
  method = "refined",
  bootstrap = 0,
  control = triad_control(),
  order = NULL
) {
  requests <- fit_requests(classes, "classes", method, control)
  if (!is.null(order)) {
    requests <- lapply(requests, markov_request, order)
    call <- generic_call(match.call(), "fit_markov")
    return(select_fits(read_markov(x, ...), requests, bootstrap, call))
  }
  call <- generic_call(match.call(), "fit_mixture")
  select_fits(read_data("mixture", x, ...), requests, bootstrap, call)
}

#' @rdname select_classes
#' @export
select_classes.formula <- function(x, data = NULL, classes = 1:6, ...) {
  selection <- select_classes.default(x, classes, data = data, ...)
  is_chains <- any(vapply(selection$fits, is_markov, NA))
  fitter <- if (is_chains) "fit_markov" else "fit_mixture"
  with_calls(selection, generic_call(match.call(), fitter))
}

#' @rdname select_classes
#' @export
select_classes.triad_markov <- function(x, classes = 1:6, ..., bootstrap = 0) {
  x <- as_fit(x)
  check_no_dots(...)
  requests <- fit_requests(classes, "classes", x$method, x$control)
  requests <- lapply(requests, markov_request, x$memory)
  select_fits(x$data, requests, bootstrap, x$call)
}

#' @rdname select_classes
#' @export
select_states <- function(x, ...) {
  moved <- formula_first(match.call(), parent.frame(), x, ...)
  if (!is.null(moved)) {
    return(eval.parent(moved))
  }
  UseMethod("select_states")
}

#' @rdname select_classes
#' @export
select_states.default <- function(
  x,
  states = 1:5,
  ...,
  method = "refined",
  initial = NULL,
  bootstrap = 0,
  control = triad_control()
) {
  requests <- fit_requests(states, "states", method, control, initial)
  call <- generic_call(match.call(), "fit_hmm")
  select_fits(read_data("hmm", x, ...), requests, bootstrap, call)
}

#' @rdname select_classes
#' @export
select_states.formula <- function(x, data = NULL, states = 1:5, ...) {
  selection <- select_states.default(x, states, data = data, ...)
  with_calls(selection, generic_call(match.call(), "fit_hmm"))
}

#' One request per number of classes, in increasing order
#'
#' @param counts The user's vector.
#' @inheritParams fit_request
#' @noRd
fit_requests <- function(counts, name, method, control, initial = NULL) {
  if (!is.numeric(counts) || length(counts) == 0L || anyNA(counts)) {
    abort_argument(counts, name, "whole numbers, such as 1:4")
  }
  check_count(max(counts), name, limit = limits$classes)
  lapply(sort(unique(counts)), fit_request, name, method, control, initial)
}

#' Fit every request, and tabulate the fits
#'
#' @param data A `triad_data`.
#' @param requests A list from `fit_requests()`.
#' @param bootstrap The user's number of replicates.
#' @param call The user's call, under the fitter's name.
#' @noRd
select_fits <- function(data, requests, bootstrap, call) {
  keeping_warnings(tabulate_fits(data, requests, bootstrap, call))
}

#' The work of `select_fits()`
#'
#' @inheritParams select_fits
#' @noRd
tabulate_fits <- function(data, requests, bootstrap, call) {
  bootstrap <- check_count(bootstrap, "bootstrap", 0, 1e5)
  if (bootstrap > 0L && identical(unname(data$assumed$dependence), "auto")) {
    abort_input(
      "The `bootstrap` test needs one structure for all fits. Name the groups ",
      "in `dependence`."
    )
  }
  results <- fit_in_turn(data, requests, call)
  statistics <- lapply(results, `[[`, "statistics")
  results <- lapply(results, `[[`, "fit")
  counts <- vapply(requests, `[[`, 0L, "classes")
  fitted <- vapply(results, inherits, NA, "triad_fit")
  if (!any(fitted)) {
    stop(results[[1L]])
  }
  fits <- stats::setNames(replace(results, !fitted, list(NULL)), counts)
  table <- do.call(rbind, statistics)
  table <- table[match(counts, table$classes), ]
  table$classes <- counts
  table$identified[vapply(
    results,
    inherits,
    NA,
    "triad_error_unidentified"
  )] <- FALSE
  table$rank_p <- rank_p_values(fits[fitted][[1L]], counts)
  table$rank_p[vapply(fits, has_dependence, NA)] <- NA
  if (bootstrap > 0L) {
    table$lrt_p <- c(
      NA,
      unlist(Map(ratio_test, utils::head(fits, -1L), fits[-1L], bootstrap))
    )
  }
  if (length(data$assumed$dependence) > 0L) {
    describe <- function(fit) describe_dependence(fit) %||% NA_character_
    table$dependence <- vapply(fits, describe, "", USE.NAMES = FALSE)
  }
  table$note <- vapply(results, first_problem, "")
  rownames(table) <- NULL
  selection <- list(table = table, fits = fits, best = NULL)
  with_calls(structure(selection, class = "triad_selection"), call)
}

#' Give each fit the call that would make it alone, and pick the best
#'
#' @param selection A `triad_selection`.
#' @param call The user's call, under the fitter's name.
#' @noRd
with_calls <- function(selection, call) {
  call$bootstrap <- NULL
  selection$fits <- lapply(selection$fits, function(fit) {
    if (!is.null(fit)) {
      call[[plural_noun(fit)]] <- fit$classes
      fit <- with_call(fit, call)
    }
    fit
  })
  best <- which.min(ifelse(selection$table$identified, selection$table$BIC, NA))
  selection["best"] <- list(if (length(best)) selection$fits[[best]])
  selection
}

#' The gravest thing to say of a fit or of its failure
#'
#' @param result A `triad_fit` or an error.
#' @noRd
first_problem <- function(result) {
  if (inherits(result, "error")) {
    return(conditionMessage(result))
  }
  problems <- result$problems
  c(problems[!names(problems) %in% c("boundary", "limit")], "")[[1L]]
}
