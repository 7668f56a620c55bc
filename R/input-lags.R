# `lag()` in a formula of regressors. Each call is worked out once, along the
# prepared sequences, and kept as a column under its own text. What is left of
# the formula then needs one row at a time.

#' Code in which every package's `lag()` is plain `lag()`
#'
#' @param code A call, a name or a value.
#' @noRd
with_plain_lags <- function(code) {
  if (!is.call(code)) {
    return(code)
  }
  if (is_call_to(code[[1L]], "::") && identical(code[[1L]][[3L]], quote(lag))) {
    code[[1L]] <- quote(lag)
  }
  inner <- which(vapply(as.list(code), is.call, NA))
  code[inner] <- lapply(as.list(code)[inner], with_plain_lags)
  code
}

#' Find the lags in some code, the inner ones first
#'
#' @param code A call, a name or a value.
#' @param scope The formula's environment.
#' @return A list named by each call's text, of the `code` that is lagged, the
#'   periods `k`, and the `depth` to which it reaches back in all.
#' @noRd
find_lags <- function(code, scope) {
  if (!is.call(code)) {
    return(list())
  }
  inner <- do.call(c, lapply(unname(as.list(code)[-1L]), find_lags, scope))
  if (!is_call_to(code, "lag")) {
    return(as.list(inner[!duplicated(names(inner))]))
  }
  given <- tryCatch(
    {
      matched <- match.call(function(x, k) NULL, code)
      list(code = matched$x, k = eval(matched$k %||% 1, scope))
    },
    error = function(error) NULL
  )
  if (
    is.null(given$code) ||
      !is_number(given$k) ||
      given$k < 1 ||
      given$k %% 1 != 0
  ) {
    abort_input(
      "Cannot read ",
      quote_names(deparse1(code)),
      ". Write `lag(x)`, or `lag(x, k)` with one whole number of periods, 1 ",
      "or more."
    )
  }
  given$depth <- given$k + lag_depth(inner)
  c(inner, stats::setNames(list(given), deparse1(code)))
}

#' How far back the deepest of some lags reaches
#'
#' @param lags A list from `find_lags()`.
#' @noRd
lag_depth <- function(lags) max(0, vapply(lags, `[[`, 0, "depth"))

#' The variables that code reads in a row's own period
#'
#' @param code A call, a name or a value.
#' @noRd
current_variables <- function(code) {
  if (is_call_to(code, "lag")) {
    character()
  } else if (is.call(code) && !is_call_to(code, c("$", "@", "::", ":::"))) {
    unique(as.character(unlist(lapply(as.list(code)[-1L], current_variables))))
  } else {
    code_variables(code)
  }
}

#' What `lag()` means where a formula of regressors is evaluated
#'
#' @param ... Not evaluated.
#' @noRd
stored_lag <- function(...) get(deparse1(sys.call()), parent.frame())

#' One lag's values in some rows
#'
#' @param lag An element of `find_lags()`.
#' @param frame A list of columns, with any lags inside this one.
#' @param scope An environment from `regressor_scope()`.
#' @param periods An integer vector: each row's place in its sequence.
#' @param rows An integer vector of prepared rows.
#' @noRd
lagged_values <- function(
  lag,
  frame,
  scope,
  periods,
  rows = seq_along(periods)
) {
  earlier <- replace(rows - lag$k, periods[rows] <= lag$k, NA)
  stored <- frame[[code_text(lag$code)]]
  if (!is.null(stored)) {
    return(take_rows(stored, earlier))
  }
  if (length(rows) < length(periods)) {
    return(eval(lag$code, lapply(frame, take_rows, earlier), scope))
  }
  values <- in_covariates(eval(lag$code, frame, scope))
  check_lengths(
    stats::setNames(list(values), code_text(lag$code)),
    length(rows)
  )
  take_rows(values, earlier)
}

#' A frame of regressors with a column for each lag
#'
#' @param frame A data frame of prepared rows.
#' @param regressions The `regressions` of a `triad_data`.
#' @param starts An integer vector, as in a `triad_data`.
#' @noRd
with_lags <- function(frame, regressions, starts) {
  for (label in names(regressions$lags)) {
    frame[[label]] <- lagged_values(
      regressions$lags[[label]],
      frame,
      regressions$scope,
      sequence(diff(starts))
    )
  }
  frame
}

#' Refuse lags where the rows have no order in time
#'
#' @param source A list from `collect_source()`.
#' @noRd
check_lags_have_time <- function(source) {
  lacking <- setdiff(c("id", "time"), names(source$row_variables))
  if (source$model == "mixture" && has_lags(source) && length(lacking) > 0L) {
    abort_input(
      "`lag()` needs an order in time, but ",
      quote_names(lacking),
      if (length(lacking) == 1L) " is" else " are",
      " not given. Give `id` and `time` or, for one series, use `fit_hmm()`."
    )
  }
}
