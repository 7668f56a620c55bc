# The figures by which fits are compared.

#' One row of the table that applied papers print
#'
#' @param fit A `triad_fit`.
#' @return A data frame of one row.
#' @noRd
fit_statistics <- function(fit) {
  log_likelihood <- logLik(fit)
  value <- as.numeric(log_likelihood)
  df <- attr(log_likelihood, "df")
  size <- nobs(fit)
  charged <- df * mean_design_effect(fit)
  list2DF(c(
    list(
      classes = fit$classes,
      logLik = value,
      df = df,
      AIC = 2 * charged - 2 * value,
      BIC = log(size) * charged - 2 * value,
      SABIC = log((size + 2) / 24) * charged - 2 * value,
      entropy = relative_entropy(fit),
      smallest_share = min(observed_shares(fit)),
      identified = fit$identified,
      converged = fit$converged
    ),
    table_fit(fit, df)
  ))
}

#' One less the posteriors' mean entropy over its largest possible value
#'
#' @param fit A `triad_fit`.
#' @return A number from 0 to 1; `NA` for one class, or without the rows.
#' @param posteriors Numeric matrix: its rows' posteriors.
#' @noRd
relative_entropy <- function(
  fit,
  posteriors = predict_rows(fit, fit$data, "posterior")
) {
  if (fit$classes == 1L || is.null(fit$data$columns)) {
    return(NA_real_)
  }
  entropies <- -rowSums(posteriors * log(posteriors + 1e-300))
  1 - stats::weighted.mean(entropies, row_weights(fit$data)) / log(fit$classes)
}

#' The log-likelihood of a fit
#'
#' The core's own figure is for densities that are flat within its cells. Where
#' the rows are at hand, the smooth densities are used, as by `predict()`.
#'
#' @param fit A `triad_fit`.
#' @noRd
fit_log_likelihood <- function(fit) {
  is_exact <- fit$method == "refined" && !any(is_smooth(fit))
  if (is_exact || is.null(fit$data$columns)) {
    return(fit$log_likelihood %||% NA_real_)
  }
  logs <- predict_rows(fit, fit$data, "density")
  sum(logs * row_weights(fit$data)) * nobs(fit) / fit$census$totals$weight
}
