# Confidence limits, and the tables that hold them.

#' The normal quantile of a two-sided interval
#'
#' @param level Number between 0 and 1.
#' @noRd
critical_value <- function(level) stats::qnorm((1 + level) / 2)

#' Symmetric limits
#'
#' @param centre,error Numeric vectors.
#' @param level Number between 0 and 1.
#' @param critical Number: how many standard errors each side takes.
#' @return A matrix of two columns.
#' @noRd
normal_limits <- function(
  centre,
  error,
  level,
  critical = critical_value(level)
) {
  cbind(centre - critical * error, centre + critical * error)
}

# A standard error above this, on the scale of a log or a logit, bounds nothing.
widest_linked_error <- 20

#' Limits that are symmetric on the scale of each estimate's link
#'
#' @param estimate,error Numeric vectors.
#' @param link Character vector: `"log"`, `"logit"`, `"atanh"`, or anything
#'   else for none.
#' @inheritParams normal_limits
#' @noRd
linked_limits <- function(estimate, error, link, level) {
  spread <- linked_error(estimate, error, link)
  spread[link %in% c("log", "logit") & spread > widest_linked_error] <- Inf
  limits <- normal_limits(estimate, error, level)
  logs <- link == "log"
  limits[logs, ] <- exp(normal_limits(log(estimate[logs]), spread[logs], level))
  odds <- link == "logit"
  centre <- stats::qlogis(estimate[odds])
  limits[odds, ] <- stats::plogis(normal_limits(centre, spread[odds], level))
  cors <- link == "atanh"
  limits[cors, ] <- tanh(normal_limits(
    atanh(estimate[cors]),
    spread[cors],
    level
  ))
  limits
}

#' Standard errors on the scale of each estimate's link
#'
#' @inheritParams linked_limits
#' @noRd
linked_error <- function(estimate, error, link) {
  slope <- ifelse(link == "logit", estimate * (1 - estimate), estimate)
  slope <- ifelse(link == "atanh", 1 - estimate^2, slope)
  error / ifelse(link %in% c("log", "logit", "atanh"), slope, 1)
}

#' Wilson's score limits, widened for the classes being unknown
#'
#' The variance at a trial value is that of a proportion of `size` rows, plus
#' whatever the standard error has beyond that. So the limits stay within 0 and
#' 1, and keep their width at either end.
#'
#' @param estimate,error,size Numeric vectors.
#' @inheritParams normal_limits
#' @noRd
score_limits <- function(estimate, error, size, level) {
  binomial <- estimate * (1 - estimate)
  size <- ifelse(error > 0, pmax(size, binomial / error^2), size)
  extra <- pmax(error^2 - binomial / size, 0)
  square <- critical_value(level)^2
  slope <- square / size
  centre <- (estimate + slope / 2) / (1 + slope)
  spread <- pmax(centre^2 + (square * extra - estimate^2) / (1 + slope), 0)
  clip(normal_limits(centre, sqrt(spread), critical = 1), 0, 1)
}

#' Percentile limits of bootstrap draws
#'
#' @param draws A matrix with a row per estimate and a column per draw.
#' @param estimate Numeric vector.
#' @inheritParams normal_limits
#' @noRd
percentile_limits <- function(draws, estimate, level) {
  tails <- c(1 - level, 1 + level) / 2
  limits <- apply(
    draws,
    1,
    stats::quantile,
    tails,
    na.rm = TRUE,
    names = FALSE,
    type = 6
  )
  matrix(limits, nrow = length(estimate), byrow = TRUE)
}

#' How many standard errors make a band simultaneous (Hotelling's tube formula)
#'
#' @param turning Number: the length of the path of the standardised errors.
#' @inheritParams normal_limits
#' @noRd
tube_critical_value <- function(turning, level) {
  excess <- function(critical) {
    crossings <- turning / pi * exp(-critical^2 / 2)
    crossings + 2 * stats::pnorm(-critical) - (1 - level)
  }
  stats::uniroot(excess, c(0, 40), tol = 1e-8)$root
}

#' A table that ends in broom's columns
#'
#' @param leading A named list of columns.
#' @param estimate,error Numeric vectors.
#' @param limits A matrix of two columns. They are widened to hold `estimate`.
#' @noRd
estimate_table <- function(leading, estimate, error, limits) {
  columns <- list(
    estimate = estimate,
    std.error = error,
    conf.low = pmin(limits[, 1], estimate),
    conf.high = pmax(limits[, 2], estimate)
  )
  list2DF(lapply(c(leading, columns), unname))
}

broom_columns <- c("estimate", "std.error", "conf.low", "conf.high")

#' A table of estimates whose errors are normal, or else bootstrapped
#'
#' @param fit A `triad_fit`.
#' @param leading A named list of columns.
#' @param measure A function of a fit that returns a list of `estimate` and
#'   `error`, and perhaps the intervals' `centre`.
#' @param level Number between 0 and 1.
#' @param bounds Two numbers: the range of possible values.
#' @noRd
measured_table <- function(
  fit,
  leading,
  measure,
  level,
  bounds = c(-Inf, Inf)
) {
  draws <- from_draws(fit, function(draw) measure(draw)$estimate)
  interval_table(fit, leading, measure(fit), draws, level, bounds)
}

#' The same, from what has been measured
#'
#' @inheritParams measured_table
#' @param measured What `measure` returns for the fit.
#' @param draws A matrix with a column per bootstrap draw, or `NULL`.
#' @noRd
interval_table <- function(
  fit,
  leading,
  measured,
  draws,
  level,
  bounds = c(-Inf, Inf)
) {
  error <- if (is.null(draws)) measured$error else apply(draws, 1, stats::sd)
  limits <- if (is.null(draws) || !is.null(measured$critical)) {
    critical <- measured$critical %||% critical_value(level)
    normal_limits(
      measured$centre %||% measured$estimate,
      error,
      level,
      critical
    )
  } else {
    percentile_limits(draws, measured$estimate, level)
  }
  limits <- clip(limits, bounds[1L], bounds[2L])
  with_labels(estimate_table(leading, measured$estimate, error, limits), fit)
}

#' Add the classes' own names to a table, where the user has given any
#'
#' @param table A data frame.
#' @param fit A `triad_fit`.
#' @noRd
with_labels <- function(table, fit) {
  rownames(table) <- NULL
  if (is.null(fit$labels)) {
    return(table)
  }
  numbered <- c("class", if (!is_markov(fit)) c("from", "to"))
  numbered <- intersect(numbered, names(table))
  labels <- lapply(table[numbered], function(class) fit$labels[class])
  names(labels) <- sub("^class_", "", paste0(numbered, "_label"))
  leading <- setdiff(names(table), broom_columns)
  list2DF(c(table[leading], labels, table[broom_columns]))
}

#' Normal limits, labelled as `confint()` labels them
#'
#' @param centre A named numeric vector.
#' @param error A numeric vector of standard errors.
#' @param level The user's confidence level.
#' @noRd
limits_matrix <- function(centre, error, level) {
  limits <- normal_limits(centre, error, check_level(level))
  dimnames(limits) <- list(names(centre), limit_labels(level))
  limits
}

#' The names of the columns of `confint()`
#'
#' @inheritParams normal_limits
#' @noRd
limit_labels <- function(level) {
  paste(format(50 * c(1 - level, 1 + level), trim = TRUE, digits = 3), "%")
}
