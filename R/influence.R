# What a later step needs from a fit: each row's evidence on its class, and each
# row's influence.

#' Each prepared row's log-likelihood in each class, up to a constant
#'
#' @param fit A `triad_fit` with its rows.
#' @return A matrix with a column for each of the user's classes.
#' @noRd
class_log_likelihoods <- function(fit) {
  # They are the posteriors of a plain mixture with equal shares.
  fit$link[c("terms", "dynamics")] <- list(1L, "none")
  fit$estimates$shares[] <- 1 / fit$classes
  fit$estimates["transitions"] <- list(NULL)
  data <- replace(fit$data, c("design", "starts"), list(NULL))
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
  size <- length(fit$data$columns[[1L]])
  all <- array(0, c(size, ncol(slopes[[1L]]), fit$classes))
  all[rows, , fit$order] <- unlist(slopes, use.names = FALSE)
  ask_refined("influence_through_likelihoods", fit, slopes = all)$rows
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
  found <- ask_refined("influence_on_estimates", fit)
  map <- user_map(fit)
  list(
    rows = tcrossprod(found$rows, map),
    plain = map %*% tcrossprod(found$plain, map)
  )
}

#' The linear map from the core's estimates to the user's
#'
#' @param fit A `triad_fit`.
#' @noRd
user_map <- function(fit) {
  count <- length(core_estimates(fit))
  at <- function(values) user_parameters(fit, FALSE, values)$estimate
  origin <- at(numeric(count))
  column <- function(j) at(replace(numeric(count), j, 1)) - origin
  matrix(vapply(seq_len(count), column, origin), ncol = count)
}
