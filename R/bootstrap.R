#' Bootstrap a fit
#'
#' Fits the model again to resampled data, and lines up each draw's classes with
#' the fit's. [vcov()], [confint()] and the tables of the result then use the
#' draws: their standard deviation, and percentile intervals. This is a check on
#' the analytic errors of Theorems 5, 6 and 8, or of the refined estimator.
#'
#' What is resampled follows the data: clusters if there are any, within their
#' strata; otherwise the units of a panel; otherwise stretches of a long series;
#' otherwise rows. Frequency weights are resampled as the rows that they count.
#' A refined draw climbs from the fit, and chooses its smoothness afresh.
#'
#' The draws run on the workers of your [future::plan()] if future.apply is
#' installed, and report to progressr if you use it. After [set.seed()] they are
#' the same for any number of workers.
#'
#' @inheritParams class_shares
#' @param replicates Whole number: how many draws.
#' @return The fit, with the draws attached.
#' @examples
#' set.seed(1)
#' fit <- fit_mixture(simulate_design("normal", 300)[1:3], classes = 2)
#' class_shares(fit)
#' class_shares(bootstrap_fit(fit, replicates = 20))
#' @export
bootstrap_fit <- function(fit, replicates = 200) {
  fit <- as_fit(fit)
  data <- fit_rows(fit, "the bootstrap")
  replicates <- check_count(replicates, "replicates", 2, 1e5)
  check_replicate_memory(fit, replicates)
  if (is_cut_in_stretches(data) && needs_free_start(data, fit$classes)) {
    abort_input(
      "A long series is resampled in stretches, and under these constraints ",
      "a stretch is not like the whole. Use the fit's own standard errors."
    )
  }
  if (!is.null(data$sampling) && is.null(data$sampling$first)) {
    abort_input(
      "Replicate weights do not say how to draw the sample again. The ",
      "standard errors of a fit with `standard_errors = TRUE` already use them."
    )
  }
  if (is_markov(fit) && fit$census$totals$units < fewest_units) {
    abort_input(
      "Chains are resampled whole, and fewer than ",
      fewest_units,
      " sequences are too few for that. Use the fit's own standard errors."
    )
  }
  fit["draws"] <- list(NULL)
  draws <- run_replicates(
    replicates,
    bootstrap_draw,
    fit = fit,
    posteriors = predict_rows(fit, data, "posterior") * row_weights(data),
    control = fit$control
  )
  draws <- Filter(Negate(is.null), draws)
  if (length(draws) < 2L) {
    abort_unidentified(
      "The resampled data could not be fitted. Try fewer classes."
    )
  }
  fit$draws <- draws
  keeping_warnings({
    if (length(draws) < replicates) {
      warn_convergence(
        replicates - length(draws),
        " of ",
        replicates,
        " draws could not be fitted and were left out, so the intervals may ",
        "be too narrow. Try fewer classes."
      )
    }
    fit
  })
}

#' One bootstrap draw
#'
#' @param fit A `triad_fit`.
#' @param posteriors A matrix: the fit's weighted posteriors.
#' @return The draw's `estimates` and `model`, its class behind each of the
#'   fit's (`order`), and the `seed` from which its weights can be drawn again;
#'   `NULL` if it cannot be fitted.
#' @noRd
bootstrap_draw <- function(fit, posteriors) {
  seed <- sample.int(.Machine$integer.max, 1L)
  request <- request_of(fit)
  request$control[c("standard_errors", "verbose")] <- FALSE
  draw <- tryCatch(
    estimate_model(resampled(fit$data, seed), fit$census, request, start = fit),
    triad_error = function(error) NULL
  )
  if (is.null(draw)) {
    return(NULL)
  }
  agreement <- crossprod(posteriors, predict_rows(draw, fit$data, "posterior"))
  c(
    draw[c("estimates", "model")],
    list(order = match_classes(agreement), seed = seed)
  )
}
