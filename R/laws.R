# Questions to the core about each class's distribution of an outcome.

#' Ask one question of each class's distribution of an outcome
#'
#' @param fit A `triad_fit`.
#' @param name String: the outcome.
#' @param question String: `"density"`, `"cdf"`, `"quantile"`, `"mean"` or
#'   `"support"`.
#' @param points A numeric vector, or a list with one per class.
#' @param variant A list from `law_variant()`.
#' @param trials `NULL`, or a list like `points`: the trials behind each.
#' @return A list with an answer per class, in the user's order.
#' @noRd
describe_laws <- function(
  fit,
  name,
  question,
  points,
  variant = law_variant(fit),
  trials = NULL
) {
  if (!is.list(points)) {
    points <- rep(list(points), fit$classes)
  }
  outcome <- fit$data$outcomes[[name]]
  if (!is.null(outcome$family)) {
    return(ask_refined(
      "describe_parametric",
      fit,
      question = question,
      block = outcome$block - 1,
      points = points[order(fit$order)],
      row_trials = trials[order(fit$order)],
      data = NULL
    )[fit$order])
  }
  ask_fit(
    "describe",
    fit,
    question = question,
    block = outcome$block - 1,
    variant = variant,
    points = points[order(fit$order)]
  )[fit$order]
}

#' Join the classes' answers, as `measured_table()` takes them
#'
#' @param laws A list from `describe_laws()`.
#' @param picks Integer vector: the elements wanted of each.
#' @noRd
stack_laws <- function(laws, picks) {
  fields <- c(estimate = "estimate", centre = "centre", error = "error")
  laws <- lapply(laws, function(law) {
    law$centre <- law$centre %||% law$estimate
    law
  })
  lapply(fields, function(field) {
    unlist(lapply(laws, function(law) law[[field]][picks]))
  })
}

#' Which of a fit's densities the user asks for
#'
#' @inheritParams class_density
#' @noRd
law_variant <- function(fit, type = "density", se = "full") {
  se <- check_choice(se, c("full", "paper"), "se")
  variant <- list(raw = type == "raw", plug_in = se == "paper")
  if (any(unlist(variant)) && fit$method == "refined") {
    abort_input(
      "`type = \"raw\"` and `se = \"paper\"` describe an orthogonal series. ",
      "Fit with `method = \"paper\"` or `method = \"spectral\"`."
    )
  }
  variant
}

#' An outcome's element of the census
#'
#' @inheritParams describe_laws
#' @noRd
outcome_marginal <- function(fit, name) {
  fit$census$marginals[[fit$data$outcomes[[name]]$block]]
}

#' The possible values of an outcome in whole numbers, or an even choice of them
#'
#' @param marginal An element of the census.
#' @param ends Two numbers: the range to cover.
#' @noRd
whole_grid <- function(marginal, ends) {
  origin <- marginal$spread$values[1L]
  steps <- round((ends - origin) / marginal$step)
  picks <- seq(steps[1L], steps[2L], length.out = min(diff(steps) + 1, 1000))
  origin + marginal$step * round(picks)
}
