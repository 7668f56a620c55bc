# The periods after each sequence's last row, and what is known of them.

#' Add periods without outcomes to each sequence
#'
#' @param data A `triad_data`.
#' @param h Whole number: the periods to add.
#' @param future The user's value.
#' @return The data, with each row's `step`, which is zero in the past.
#' @noRd
with_future <- function(data, h, future) {
  sizes <- diff(data$starts)
  unit <- rep(seq_along(sizes), sizes + h)
  period <- sequence(sizes + h)
  origin <- data$starts[unit] + pmin(period, sizes[unit])
  step <- pmax(period - sizes[unit], 0L)
  past <- replace(origin, step > 0L, NA)
  given <- future_values(data, h, future)
  carry <- function(x, name) {
    carried_on(x, given[[name]], name, data$starts, origin, step)
  }
  needed <- future_inputs(data, h)
  warn_held(needed[!names(needed) %in% names(given)], data$starts)
  longer <- data
  longer[c("starts", "step")] <- list(c(0L, cumsum(sizes + h)), step)
  longer$columns <- lapply(data$columns, `[`, past)
  longer[c("known", "regressors")] <- list(
    data$known[past],
    take_rows(data$regressors, past)
  )
  longer[c("weights", "cluster")] <- list(NULL)
  longer["design"] <- list(take_rows(data$design, origin))
  if (length(data$recipe$trials) > 0L) {
    longer$trials <- carry(data$trials, trials_name(data))
  }
  if (data$model == "hmm" && !is.null(data$design)) {
    covariates <- data$covariates
    frame <- covariates$frame[names(covariates$prototypes)]
    frame <- new_frame(Map(carry, frame, names(frame)), length(step))
    frame <- with_lags(frame, covariates, longer$starts)
    filled <- suppressWarnings(fill_covariates(
      frame,
      covariates,
      longer["starts"]
    ))
    ahead <- predict_design(covariates, filled$frame)[step > 0L, ]
    longer$design[step > 0L, ] <- ahead
  }
  if (!is.null(data$regressions)) {
    frame <- lapply(data$regressions$frame, take_rows, past)
    outside <- outside_regressors(data)
    frame[outside] <- Map(carry, data$regressions$frame[outside], outside)
    longer$regressions$frame <- with_lags(
      new_frame(frame, length(step)),
      data$regressions,
      longer$starts
    )
    longer$regressions$given <- lapply(data$regressions$given, `[`, past)
  }
  longer
}

#' The variables that the model takes as given
#'
#' @inheritParams with_future
#' @noRd
outside_regressors <- function(data) {
  setdiff(names(data$regressions$prototypes), names(data$outcomes))
}

trials_name <- function(data) c(data$recipe$trials$inputs, "trials")[1L]

# Those whose future values matter, as a named list of their past ones.
future_inputs <- function(data, h) {
  regressions <- data$regressions
  covariates <- if (data$model == "hmm") data$covariates
  lagged <- function(lags) {
    near <- Filter(function(lag) lag$k < h, lags)
    unlist(lapply(near, function(lag) current_variables(lag$code)))
  }
  read <- c(
    unlist(lapply(regressions$models, `[[`, "inputs")),
    lagged(regressions$lags)
  )
  moving <- c(
    read_columns(covariates$terms, covariates$frame),
    lagged(covariates$lags)
  )
  inputs <- c(
    regressions$frame[intersect(outside_regressors(data), read)],
    covariates$frame[intersect(names(covariates$prototypes), moving)],
    if (length(data$recipe$trials) > 0L) {
      stats::setNames(list(data$trials), trials_name(data))
    }
  )
  as.list(inputs[!duplicated(names(inputs))])
}

#' What a variable gains each period; `NA` unless that is the same in all
#'
#' @param x A column of prepared rows.
#' @param starts An integer vector, as in a `triad_data`.
#' @noRd
steady_change <- function(x, starts) {
  if (is_date(x)) {
    x <- as.double(x)
  }
  later <- which(sequence(diff(starts)) > 1L)
  pair <- lapply(list(later, later - 1L), take_rows, x = x)
  if (all(pair[[1L]] == pair[[2L]], na.rm = TRUE)) {
    return(0)
  }
  if (!is.numeric(x) || is.matrix(x)) {
    return(NA_real_)
  }
  changes <- stats::na.omit(pair[[1L]] - pair[[2L]])
  is_steady <- length(changes) > 1L &&
    diff(range(changes)) < 1e-6 * abs(changes[1L])
  if (is_steady) mean(changes) else NA_real_
}

#' Report the variables whose future is anyone's guess
#'
#' @param inputs A named list of columns.
#' @inheritParams steady_change
#' @noRd
warn_held <- function(inputs, starts) {
  held <- names(inputs)[is.na(vapply(inputs, steady_change, 0, starts))]
  if (length(held) > 0L) {
    warn_input(
      "The forecast holds ",
      quote_names(held),
      " at the last value, and its intervals allow for no change there. Give ",
      "the coming values in `future`."
    )
  }
}

#' A variable in the past and the future
#'
#' @param given `NULL`, or its future values from `future_values()`.
#' @param name String.
#' @param origin,step Integer vectors: each row's latest past row, and how many
#'   periods it is after that.
#' @inheritParams steady_change
#' @noRd
carried_on <- function(x, given, name, starts, origin, step) {
  values <- take_rows(x, origin)
  ahead <- which(step > 0L)
  if (!is.null(given)) {
    given <- conform_covariate(take_rows(x, integer()), given, name, NULL)
    return(replace(values, in_rows(ahead, values), given))
  }
  change <- steady_change(x, starts)
  if (isTRUE(change != 0)) values + change * step else values
}

#' The user's future values, with a row for each unit and step
#'
#' @inheritParams with_future
#' @return A named list of columns.
#' @noRd
future_values <- function(data, h, future) {
  if (is.null(future)) {
    return(list())
  }
  if (!is.data.frame(future)) {
    abort_argument(future, "future", "a data frame")
  }
  used <- intersect(names(future), names(future_inputs(data, Inf)))
  if (length(used) == 0L) {
    abort_input(
      "`future` has none of this fit's regressors, trials or covariates of ",
      "the transitions. To forecast other sequences, use `newdata`."
    )
  }
  index <- lapply(data$recipe[c("id", "time")], function(part) {
    if (!is.null(part) && all(part$inputs %in% names(future))) {
      evaluate_column(part$code, future, part$scope)
    }
  })
  sorted <- order(index$time %||% seq_len(nrow(future)))
  rows <- if (is.null(index$id)) {
    rep(list(sorted), length(data$ids))
  } else {
    unit <- match_ids(index$id, data$ids)[sorted]
    split(sorted, factor(unit, seq_along(data$ids)))
  }
  wrong <- lengths(rows) != h
  if (any(wrong)) {
    abort_input(
      "`future` needs ",
      count_noun(h, "row"),
      " for each unit, one for each step of `h`, but has ",
      lengths(rows)[wrong][1L],
      " for unit ",
      list_values(data$ids[wrong][1L]),
      "."
    )
  }
  lapply(future[used], take_rows, unlist(rows, use.names = FALSE))
}
