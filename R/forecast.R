# nolint start: object_name_linter. lintr does not see the generic.

#' Forecast the outcomes
#'
#' Gives the law of each outcome in the periods after each sequence's last row,
#' given all of that sequence. It weighs the classes or states by how likely
#' they are then, so the intervals follow the fitted shapes, skewed or not. It
#' works once generics, or a package that exports its `forecast()`, is loaded.
#'
#' The intervals allow for the unknown class and for chance within it. They take
#' the fit's estimates as true, so in a short series they are somewhat narrow.
#'
#' An outcome with [regressors][triad-regressions] is followed along 500 to
#' 10,000 paths from each sequence's end, each of which feeds its own values
#' into `lag()`. The paths' draws are stratified, are the same in every call,
#' and leave R's seed alone.
#'
#' Other regressors, covariates of the transitions and `trials` take their
#' values from `future`. Without it, one that changes by the same amount in
#' every period, as age does, goes on doing so. Any other stays at its last
#' value, with a warning if it has ever changed.
#'
#' A category is forecast as an outcome that is 1 if it occurs and 0 if not. So
#' `estimate` is its probability, and `conf.high` is 0 where it can be ruled out
#' at this level.
#'
#' `plot()` draws the last periods of a few sequences, and then a fan of the
#' 50%, 80% and `level` intervals around the mean, or the categories' stacked
#' probabilities.
#'
#' @param object A result of [fit_hmm()], [fit_markov()], or [fit_mixture()]
#'   with `id`; for `autoplot()`, a forecast.
#' @param h Whole number: how many periods ahead.
#' @param level Number between 0 and 1: the prediction intervals' level.
#' @param newdata Other sequences to forecast, in any form that the fit could
#'   take; `NULL` for the fit's own.
#' @param future `NULL`, or a data frame of the regressors' coming values, with
#'   `h` rows for each unit. They are sorted by `time` if it has that column.
#'   Without the column of `id`, its `h` rows serve every unit.
#' @param ... For `plot()`, settings for [par()]. Otherwise empty.
#' @return A data frame of class `triad_forecast`, with `id`, `step`, `outcome`
#'   and, if any outcome is categorical, `category`. Then come the law's mean
#'   (`estimate`), its standard deviation (`std.error`), and the prediction
#'   interval with equal tails (`conf.low` and `conf.high`).
#' @examplesIf requireNamespace("generics", quietly = TRUE)
#' fit <- fit_hmm(faithful$waiting, states = 2)
#' ahead <- generics::forecast(fit, h = 6, level = 0.8)
#' ahead
#' plot(ahead)
#' @order 1
#' @method forecast triad_fit
#' @exportS3Method generics::forecast triad_fit
forecast.triad_fit <- function(
  object,
  h = 1,
  level = 0.95,
  newdata = NULL,
  future = NULL,
  ...
) {
  fit <- as_fit(object)
  check_no_dots(...)
  h <- check_count(h, "h", limit = 1e5)
  level <- check_level(level)
  if (!has_sequences(fit)) {
    abort_input(
      "This fit's rows have no order in time, so nothing follows them. Fit ",
      "with `id` and `time`, or see `predict()`."
    )
  }
  data <- if (is.null(newdata)) {
    fit_rows(fit, "`forecast()`")
  } else if (is_markov(fit)) {
    markov_rows(fit, newdata)
  } else {
    read_new(fit$data, newdata)
  }
  check_forecast_size(fit, data, h)
  levels <- c(fan_levels[fan_levels < level], level)
  tails <- c(rbind(1 - levels, 1 + levels)) / 2
  laws <- if (is_markov(fit)) {
    if (!is.null(future)) {
      abort_input("Nothing in `future` could move a mixture of Markov chains.")
    }
    list(chain_forecast(fit, data, h))
  } else {
    state_forecast(fit, data, h, future, tails)
  }
  table <- new_forecast(laws, data, h, levels)
  if (anyNA(table$estimate)) {
    warn_input(
      "The forecasts of unit ",
      list_values(unique(table$id[is.na(table$estimate)])),
      " are NA, because a lag or a regressor is missing, is a level that the ",
      "fit never saw, or grows without bound. See `future`."
    )
  }
  table
}

# nolint end

fan_levels <- c(0.5, 0.8)

#' Refuse a forecast that memory could not hold
#'
#' @param fit A `triad_fit`.
#' @param data A `triad_data`: the sequences to go on from.
#' @param h Whole number: the steps.
#' @noRd
check_forecast_size <- function(fit, data, h) {
  periods <- as.double(h) * length(data$ids)
  categories <- lengths(lapply(data$outcomes, `[[`, "levels"))
  each_period <- 40 * sum(pmax(categories, 1)) + 6 * fit$classes
  # Paths are drawn for a few units at a time, but for no less than a whole one.
  has_paths <- !is.null(data$regressions) || length(data$recipe$trials) > 0L
  path_rows <- has_paths * h * path_budget[["fewest"]]
  check_memory(
    periods * each_period + path_rows * (working_numbers(fit) + 16),
    paste(
      "a forecast of",
      count_noun(length(data$ids), "sequence"),
      "over",
      count_noun(h, "period")
    ),
    "Lower `h`."
  )
}

#' Lay the outcomes' future laws out as one table
#'
#' @param laws A list with a matrix an outcome, which has a row for each unit
#'   and step. Its columns are the categories' probabilities; or else the mean,
#'   the standard deviation, and the two limits at each of `levels`.
#' @param data A `triad_data`.
#' @param h Whole number: the steps.
#' @param levels Increasing numeric vector; the last is the user's.
#' @noRd
new_forecast <- function(laws, data, h, levels) {
  tail <- (1 - max(levels)) / 2
  of_outcome <- function(outcome, law) {
    if (outcome$type == "categorical") {
      # The core keeps impossible moves just above zero.
      p <- round(c(law), 12L)
      law <- cbind(p, sqrt(p * (1 - p)), p > 1 - tail, p > tail)
    }
    columns <- as.data.frame(law[, c(1:2, ncol(law) - 1:0), drop = FALSE])
    places <- seq_len(h * length(data$ids))
    data.frame(
      place = places,
      outcome = outcome$name,
      category = rep(outcome$levels %||% NA_character_, each = length(places)),
      stats::setNames(columns, broom_columns)
    )
  }
  table <- do.call(rbind, unname(Map(of_outcome, data$outcomes, laws)))
  table <- table[order(table$place), ]
  place <- table$place - 1L
  table[c("place", if (all(is.na(table$category))) "category")] <- NULL
  structure(
    list2DF(c(
      list(id = data$ids[place %/% h + 1L], step = place %% h + 1L),
      table
    )),
    fan = list(
      laws = laws,
      levels = levels,
      h = h,
      data = c(
        unclass(data)[c("outcomes", "starts", "ids")],
        list(columns = given_columns(data))
      )
    ),
    class = c("triad_forecast", "data.frame")
  )
}
