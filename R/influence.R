# What a later step needs from a fit: each row's evidence on its class, and each
# row's influence.

#' Do all rows of a unit share its class?
#'
#' @param fit A `triad_fit`.
#' @noRd
has_unit_classes <- function(fit) !is_hmm(fit) && !is.null(fit$data$starts)

#' Number the prepared rows by what has one class: their unit, or else the row
#'
#' @inheritParams has_unit_classes
#' @noRd
class_holders <- function(fit) {
  if (has_unit_classes(fit)) {
    rep(seq_along(first_rows(fit$data)), diff(fit$data$starts))
  } else {
    seq_along(fit$data$columns[[1L]])
  }
}

#' The log-likelihood of each row's holder in each class, up to a constant
#'
#' @param fit A `triad_fit` with its rows.
#' @return A matrix with a row per prepared row, and a column for each of the
#'   user's classes.
#' @noRd
class_log_likelihoods <- function(fit) {
  # They are the posteriors of a mixture with equal shares.
  data <- replace(fit$data, c("design", if (is_hmm(fit)) "starts"), list(NULL))
  fit$link[c("terms", "dynamics")] <- list(1L, "none")
  fit$estimates$shares[] <- 1 / fit$classes
  fit$estimates["transitions"] <- list(NULL)
  log(pmax(by_class(predict_rows(fit, data, "posterior"), fit), 1e-300))
}

#' Each row's influence, through the fit, on what a later step estimates
#'
#' @param fit A refined `triad_fit`.
#' @param slopes A list with a matrix for each of the user's classes: how the
#'   estimates (columns) move with `class_log_likelihoods()` at `rows`.
#' @param rows An integer vector of prepared rows.
#' @return A matrix with a row per prepared row.
#' @noRd
first_step_influence <- function(fit, slopes, rows) {
  holders <- class_holders(fit)
  slopes <- lapply(slopes, sums_by, holders[rows], max(holders))
  if (is_markov(fit)) {
    units <- markov_units(fit)
    of_class <- function(class) {
      crossprod(units$class_scores, slopes[[class]]) * (units$owners == class)
    }
    gradients <- Reduce(`+`, lapply(seq_along(slopes), of_class))
    return(on_rows(markov_influence(fit, units, gradients), fit))
  }
  all <- lapply(slopes[order(fit$order)], take_rows, holders)
  all <- unlist(all, use.names = FALSE)
  ask_refined("influence_through_likelihoods", fit, slopes = all)$rows
}

#' Sum a matrix's rows by group
#'
#' @param values A matrix.
#' @param groups An integer vector of numbers up to `count`.
#' @param count Whole number: the rows of the result.
#' @noRd
sums_by <- function(values, groups, count) {
  sums <- matrix(0, count, ncol(values))
  if (anyDuplicated(groups) > 0L) {
    values <- rowsum(values, groups, reorder = FALSE)
  }
  sums[unique(groups), ] <- values
  sums
}

#' Put each holder's values in its first row that has an answer
#'
#' @param values A matrix with a row for each of `class_holders()`.
#' @param fit A `triad_fit`.
#' @noRd
on_rows <- function(values, fit) {
  rows <- order(row_weights(fit$data) == 0)
  firsts <- rows[match(seq_len(nrow(values)), class_holders(fit)[rows])]
  sums_by(values, firsts, length(rows))
}

#' Each unit's influence on functions of a mixture of chains
#'
#' @param fit A `triad_markov`.
#' @param units A list from `markov_units()`.
#' @param gradients A matrix: the functions' derivatives, a column each.
#' @noRd
markov_influence <- function(fit, units, gradients) {
  weights <- fit$data$weights[units$rows] %||% 1
  (weights * units$scores) %*% (units$inverse_information %*% gradients)
}

#' The mean design effect of a mixture of chains, on the scale of `logLik()`
#'
#' @inheritParams markov_influence
#' @noRd
markov_design_effect <- function(fit) {
  units <- markov_units(fit)
  scores <- (fit$data$weights[units$rows] %||% 1) * units$scores
  trace <- function(variance) sum(variance * units$inverse_information)
  designed <- trace(total_variance(fit, on_rows(scores, fit))$covariance)
  simple <- trace(crossprod(scores, units$scores))
  designed / simple * nobs(fit) / fit$census$totals$weight
}

#' The covariance of totals over a fit's rows, under its clusters or design
#'
#' @param fit A `triad_fit`.
#' @param terms A matrix of weighted terms, with a row per prepared row.
#' @return A list of the `covariance`, and the independent `groups` behind it.
#' @noRd
total_variance <- function(fit, terms) {
  core(
    "total_variance",
    census = fit$census,
    terms = terms,
    data = fit$data,
    control = fit$control
  )
}

#' Each row's influence on `coef()`
#'
#' @param fit A `triad_fit`.
#' @return A list of `rows`, a matrix with a row per prepared row, and `plain`,
#'   the covariance that the information gives.
#' @noRd
coefficient_influence <- function(fit) {
  fit_rows(fit, "a score for each row")
  if (fit$method != "refined") {
    abort_input(
      "Only a fit with `method = \"refined\"` has scores. Give this one its ",
      "clusters in `cluster`."
    )
  }
  found <- if (is_markov(fit)) {
    markov_estimate_influence(fit)
  } else {
    ask_refined("influence_on_estimates", fit)
  }
  map <- user_map(fit)
  list(
    rows = tcrossprod(found$rows, map),
    plain = map %*% tcrossprod(found$plain, map)
  )
}

#' The same for a mixture of chains, on the core's estimates
#'
#' @inheritParams markov_influence
#' @noRd
markov_estimate_influence <- function(fit) {
  units <- markov_units(fit)
  gradients <- units$gradients
  rows <- markov_influence(fit, units, gradients)
  plain <- crossprod(gradients, units$inverse_information %*% gradients)
  # The mean shares also move with the covariates that were drawn.
  weights <- fit$data$weights[units$rows] %||% rep(1, nrow(rows))
  deviations <- sweep(units$shares, 2, fit$estimates$shares[fit$order])
  deviations <- deviations * (fit$link$terms > 1L) / sum(weights)
  shares <- fit$order
  rows[, shares] <- rows[, shares] + weights * deviations
  plain[shares, shares] <- plain[shares, shares] +
    crossprod(weights * deviations, deviations)
  list(rows = on_rows(rows, fit), plain = plain)
}

#' The linear map from the core's estimates to the user's
#'
#' @param fit A `triad_fit`.
#' @noRd
user_map <- function(fit) {
  count <- length(core_estimates(fit))
  at <- function(values) {
    estimate <- user_parameters(fit, FALSE, values)$estimate
    replace(estimate, is.na(estimate), 0)
  }
  origin <- at(numeric(count))
  column <- function(j) at(replace(numeric(count), j, 1)) - origin
  matrix(vapply(seq_len(count), column, origin), ncol = count)
}
