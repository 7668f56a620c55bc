#' Densities, distribution functions and quantiles by class
#'
#' `class_density()` gives each class's density of a continuous outcome, in the
#' data's own units. `quantile()` inverts its distribution function.
#'
#' An outcome in whole numbers has a law on the whole numbers. Its density is
#' the probability of each, point masses included, and is zero between them.
#' Counts stay at zero or above. For these and for other rounded values, the
#' distribution function steps, and a quantile is a value that can occur.
#'
#' Smoothing biases a density. So the intervals come from a less smoothed
#' estimate, and are not quite centred on `estimate`. Where another outcome has
#' point masses (see [class_probs()]), its density integrates to one less those
#' masses; the distribution function and the quantiles include them.
#'
#' @inheritParams class_shares
#' @param outcome Character vector of continuous outcomes; `NULL` for all.
#' @param at Numeric vector of values; `NULL` for a grid over the data's range.
#' @param type String: `"density"`, or `"cdf"` for the distribution function.
#'   With `method = "paper"` or `"spectral"`, `"raw"` gives the orthogonal
#'   series itself, which may dip below zero.
#' @param band String: `"pointwise"`, or `"simultaneous"` for a band that holds
#'   at all of `at` at once, class by class.
#' @param se String: `"full"` allows for all estimation error. For those two
#'   methods, `"paper"` is the formula of Theorem 8, which takes the first
#'   step's weights as known and ignores bias.
#' @return A data frame of `outcome`, `class` and `y` (for quantiles,
#'   `probability`), then `estimate`, `std.error`, `conf.low` and `conf.high`.
#' @examples
#' set.seed(1)
#' fit <- fit_mixture(simulate_design("normal", 500)[1:3], classes = 2)
#' class_density(fit, "y1", at = c(0, 3))
#' class_density(fit, "y1", at = 1.5, type = "cdf")
#' quantile(fit, 0.5)
#' @export
class_density <- function(
  fit,
  outcome = NULL,
  at = NULL,
  level = 0.95,
  type = "density",
  band = "pointwise",
  se = "full"
) {
  fit <- check_not_markov(as_fit(fit), "class_density")
  outcomes <- choose_outcomes(fit, outcome, "continuous")
  level <- check_level(level)
  type <- check_choice(type, c("density", "cdf", "raw"), "type")
  band <- check_choice(band, c("pointwise", "simultaneous"), "band")
  variant <- law_variant(fit, type, se)
  if (!is.null(at)) {
    curves <- fit$classes * length(outcomes)
    check_grid_memory(at, "at", curves, length(fit$draws))
    at <- check_points(at, "at", "finite numbers")
  }
  one_outcome <- function(name) {
    y <- at %||% default_points(fit, name)
    sorted <- sort(unique(y))
    measure <- function(fit) {
      question <- c(density = "density", cdf = "cdf", raw = "curve")[[type]]
      laws <- describe_laws(fit, name, question, sorted, variant)
      measured <- stack_laws(laws, match(y, sorted))
      if (band == "simultaneous") {
        turning <- vapply(laws, `[[`, 0, "turning")
        critical <- vapply(turning, tube_critical_value, 0, level)
        measured$critical <- rep(critical, each = length(y))
      }
      measured
    }
    top <- if (is_whole(outcome_marginal(fit, name))) 1 else Inf
    bounds <- list(density = c(0, top), cdf = c(0, 1), raw = c(-Inf, Inf))
    leading <- curve_columns(fit, name, list(y = y))
    measured_table(fit, leading, measure, level, bounds[[type]])
  }
  do.call(rbind, lapply(outcomes, one_outcome))
}

#' @rdname class_density
#' @param x A result of [fit_mixture()] or [fit_hmm()].
#' @param probs Numeric vector of probabilities.
#' @param ... Must be empty.
#' @importFrom stats quantile
#' @export
quantile.triad_fit <- function(
  x,
  probs = c(0.25, 0.5, 0.75),
  outcome = NULL,
  level = 0.95,
  ...
) {
  x <- check_not_markov(as_fit(x), "quantile")
  check_no_dots(...)
  outcomes <- choose_outcomes(x, outcome, "continuous")
  level <- check_level(level)
  curves <- x$classes * length(outcomes)
  check_grid_memory(probs, "probs", curves, length(x$draws))
  probs <- check_points(probs, "probs", "numbers from 0 to 1", 0, 1)
  one_outcome <- function(name) {
    invert <- function(probs, fit = x) {
      describe_laws(fit, name, "quantile", probs)
    }
    estimate <- invert(probs)
    leading <- curve_columns(x, name, list(probability = probs))
    if (!is.null(x$draws)) {
      measure <- function(fit) list(estimate = unlist(invert(probs, fit)))
      return(measured_table(x, leading, measure, level))
    }
    # Woodruff's interval: the quantiles at the limits of the probability.
    cdfs <- describe_laws(x, name, "cdf", estimate)
    limit <- function(side) {
      shifted <- lapply(cdfs, function(cdf) {
        probs +
          cdf$estimate -
          cdf$centre +
          side * critical_value(level) * cdf$error
      })
      replace(unlist(invert(shifted)), is.na(unlist(shifted)), NA)
    }
    limits <- cbind(limit(-1), limit(1))
    error <- (limits[, 2] - limits[, 1]) / (2 * critical_value(level))
    with_labels(estimate_table(leading, unlist(estimate), error, limits), x)
  }
  do.call(rbind, lapply(outcomes, one_outcome))
}

#' Check a vector of numbers
#'
#' @param values The user's value.
#' @param name,wanted Strings for the message.
#' @param lower,upper Numbers.
#' @noRd
check_points <- function(values, name, wanted, lower = -Inf, upper = Inf) {
  valid <- is.numeric(values) &&
    length(values) > 0L &&
    all(is.finite(values) & values >= lower & values <= upper)
  if (!valid) {
    abort_argument(values, name, wanted)
  }
  as.double(values)
}

#' An even grid over an outcome's values: the whole numbers, if they are such
#'
#' @inheritParams describe_laws
#' @noRd
default_points <- function(fit, name) {
  marginal <- outcome_marginal(fit, name)
  if (is_whole(marginal)) {
    return(whole_grid(marginal, range(marginal$spread$values, marginal$atoms)))
  }
  support <- fit$data$outcomes[[name]]$support
  covering_grid(range(marginal$spread$values), support)
}

#' The leading columns of a table over classes and points
#'
#' @inheritParams describe_laws
#' @param points A named list of one vector.
#' @noRd
curve_columns <- function(fit, name, points) {
  class <- rep(seq_len(fit$classes), each = length(points[[1L]]))
  c(
    list(outcome = rep(name, length(class)), class = class),
    lapply(points, rep, fit$classes)
  )
}
