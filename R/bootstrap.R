#' Bootstrap a fit
#'
#' Fits the model again to resampled data, and lines up each draw's classes with
#' the fit's. [vcov()], [confint()] and the tables of the result then use the
#' draws: their standard deviation, and percentile intervals. This is a check on
#' the analytic errors of Theorems 5, 6 and 8, or of the refined estimator.
#'
#' What is resampled follows the data: clusters if there are any; otherwise the
#' units of a panel; otherwise stretches of a long series; otherwise rows.
#' Frequency weights are resampled as the rows that they count. A refined draw
#' climbs from the fit, and chooses its smoothness afresh.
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
  data <- fit_rows(check_fit(fit), "the bootstrap")
  replicates <- check_count(replicates, "replicates", 2, 1e5)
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
  if (length(draws) < replicates) {
    warn_convergence(
      replicates - length(draws),
      " of ",
      replicates,
      " draws could not be fitted and were left out, so the intervals may be ",
      "too narrow. Try fewer classes."
    )
  }
  fit$draws <- draws
  fit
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
  request$control$tolerance <- max(request$control$tolerance, 1e-5)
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

#' The data with their weights multiplied by resampling counts
#'
#' @param data A `triad_data`.
#' @param seed Whole number.
#' @noRd
resampled <- function(data, seed) {
  restore <- random_state_restorer()
  on.exit(restore())
  set.seed(seed, kind = "Mersenne-Twister")
  rows <- length(data$columns[[1L]])
  if (is.null(data$cluster) && has_few_long_series(data) && !data$frequency) {
    # Stretches of the series stand in for units.
    cuts <- seq(0L, rows, by = max(as.integer(sqrt(rows)), 10L))
    data$starts <- sort(unique(c(data$starts, cuts)))
  }
  starts <- data$starts %||% 0:rows
  group <- data$cluster %||% rep(seq_along(starts[-1L]), diff(starts))
  group <- match(group, unique(group))
  weights <- data$weights %||% rep(1, rows)
  copies <- if (data$frequency && is.null(data$cluster)) {
    weights[!duplicated(group)]
  } else {
    rep(1, max(group))
  }
  size <- clip(round(sum(copies)), 1, .Machine$integer.max)
  counts <- stats::rmultinom(1L, size, copies) * sum(copies) / size
  data$weights <- weights * (counts / copies)[group]
  data
}

#' Are there too few series to resample them whole?
#'
#' @param data A `triad_data`.
#' @noRd
has_few_long_series <- function(data) {
  length(data$starts) %in% 2:40 && max(diff(data$starts)) > 30L
}

#' Pair each class with the draw's class that it shares most rows with
#'
#' @param agreement A square matrix: the fit's classes by the draw's.
#' @return An integer vector: the draw's class for each of the fit's.
#' @noRd
match_classes <- function(agreement) {
  sizes <- outer(rowSums(agreement), colSums(agreement))
  similarity <- agreement / sqrt(pmax(sizes, .Machine$double.xmin))
  order <- integer(nrow(agreement))
  for (step in seq_along(order)) {
    best <- arrayInd(which.max(similarity), dim(similarity))
    order[best[1L]] <- best[2L]
    similarity[best[1L], ] <- -1
    similarity[, best[2L]] <- -1
  }
  order
}

#' Measure something on each bootstrap draw
#'
#' @param fit A `triad_fit`.
#' @param measure A function of a fit that returns a numeric vector.
#' @return A matrix with a column per draw, or `NULL` if there are none.
#' @noRd
from_draws <- function(fit, measure) {
  draws <- fit$draws
  fit[c("draws", "covariance")] <- list(NULL)
  on_draw <- function(draw) {
    fit[c("estimates", "model", "seed")] <- draw[c(
      "estimates",
      "model",
      "seed"
    )]
    fit$order <- draw$order[fit$order]
    measure(fit)
  }
  do.call(cbind, lapply(draws, on_draw))
}

#' The rows of a fit, or of the bootstrap draw that it stands for
#'
#' @param fit A `triad_fit`.
#' @noRd
draw_rows <- function(fit) {
  if (is.null(fit$seed)) fit$data else resampled(fit$data, fit$seed)
}
