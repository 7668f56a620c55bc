# Where a chain spends its periods, and whether it starts in equilibrium.

#' The share of the observed periods in each state
#'
#' @inheritParams class_shares
#' @noRd
occupancy_shares <- function(fit, level) {
  measure <- function(fit) {
    list(
      estimate = occupancy(fit)[fit$order],
      error = occupancy_errors(fit)[fit$order]
    )
  }
  leading <- list(class = seq_len(fit$classes))
  measured_table(fit, leading, measure, level, c(0, 1))
}

#' Each core state's share of the observed periods
#'
#' @param fit A `triad_hmm`.
#' @noRd
occupancy <- function(fit) {
  if (length(fit$estimates$occupancy) > 0L) {
    return(fit$estimates$occupancy)
  }
  fit_rows(fit, "`type = \"occupancy\"`")
  data <- draw_rows(fit)
  weights <- row_weights(data)
  colSums(predict_rows(fit, data, "posterior") * weights) / sum(weights)
}

#' The standard errors of the occupancy that the chain expects, by core's state
#'
#' @param fit A `triad_hmm`.
#' @noRd
occupancy_errors <- function(fit) {
  is_free <- fit$link$dynamics == "free"
  if (is.null(fit$covariance) || (is_free && !has_rows(fit))) {
    return(rep(NA_real_, fit$classes))
  }
  if (!is_free) {
    return(sqrt(diag(fit$covariance)[seq_len(fit$classes)]))
  }
  kinds <- if (is.null(fit$scaling)) c("transition", "initial") else "beta"
  own <- parameter_layout(fit)$kind %in% kinds
  slopes <- ask_fit("occupancy_slopes", fit, data = fit$data)
  sqrt(pmax(rowSums((slopes %*% fit$covariance[own, own]) * slopes), 0))
}

# Few units cannot show that their first periods differ.
fewest_units <- 20

#' Say if a panel's first periods contradict a stationary start
#'
#' @param fit A `triad_fit`.
#' @noRd
start_problem <- function(fit) {
  is_tested <- fit$link$dynamics == "stationary" &&
    fit$classes > 1L &&
    has_rows(fit) &&
    length(fit$data$starts) > fewest_units &&
    !is_population(fit)
  test <- if (is_tested) ask_fit("start_test", fit, data = fit$data)
  p_value <- if (isTRUE(test[2L] > 0)) {
    wald_p(test[1L], test[2L], design_df(fit$data))
  }
  if (isTRUE(p_value < 0.001)) {
    paste0(
      "The units' first periods differ from their later ones (p < 0.001), so ",
      "the panel does not start in its stationary law and the transitions are ",
      "biased. Use `initial = \"free\"`",
      if (fit$method != "refined") " with `method = \"refined\"`",
      "."
    )
  }
}
