# How `lag()` and `diff()` are written in a formula.

# Calls whose arguments are not evaluated among the data's columns.
sealed_calls <- c("function", "$", "@", "::", ":::", "with", "local", "quote")

#' Apply a function to each call that a call evaluates among the columns
#'
#' @param code A call.
#' @param change A function of a call, which returns code or a value.
#' @param ... Passed to it.
#' @noRd
map_inner_calls <- function(code, change, ...) {
  if (!is_call_to(code, sealed_calls)) {
    for (at in which(vapply(as.list(code), is.call, NA))) {
      code[at] <- list(change(code[[at]], ...))
    }
  }
  code
}

#' The calls to some functions in code, the outer ones first
#'
#' @param code A call, a name or a value.
#' @param functions A character vector.
#' @return A list of calls.
#' @noRd
find_calls <- function(code, functions) {
  if (!is.call(code) || is_call_to(code, sealed_calls)) {
    return(list())
  }
  inner <- lapply(Filter(is.call, as.list(code)), find_calls, functions)
  c(if (is_call_to(code, functions)) list(code), do.call(c, unname(inner)))
}

#' Code in which every package's `lag()` is plain `lag()`
#'
#' @param code A call, a name or a value.
#' @noRd
with_plain_lags <- function(code) {
  if (!is.call(code)) {
    return(code)
  }
  is_owned <- is_call_to(code[[1L]], c("::", ":::"))
  if (is_owned && identical(code[[1L]][[3L]], quote(lag))) {
    code[[1L]] <- quote(lag)
  }
  map_inner_calls(code, with_plain_lags)
}

#' Code in which `diff()` is R's own, which returns one value fewer
#'
#' @inheritParams with_plain_lags
#' @noRd
with_base_diff <- function(code) {
  if (is_call_to(code, "diff")) {
    code[[1L]] <- quote(base::diff)
  }
  if (is.call(code)) map_inner_calls(code, with_base_diff) else code
}

#' Code without its `lag()` and `diff()`, which has as many values
#'
#' @inheritParams with_plain_lags
#' @noRd
without_shifts <- function(code) {
  while (is_call_to(code, c("lag", "diff")) && length(code) > 1L) {
    code <- as.list(code)[["x"]] %||% code[[2L]]
  }
  if (is.call(code)) map_inner_calls(code, without_shifts) else code
}

#' Code in which each `diff()` of columns is a difference from a lag
#'
#' @inheritParams with_plain_lags
#' @param columns A character vector: the variables that have a value a row.
#' @param scope The formula's environment.
#' @noRd
diffs_as_lags <- function(code, columns, scope) {
  if (!is.call(code)) {
    return(code)
  }
  # `c(NA, diff(x))` pads R's own.
  if (is_call_to(code, "c")) {
    code <- with_base_diff(code)
  }
  written <- code
  code <- map_inner_calls(code, diffs_as_lags, columns, scope)
  if (!is_call_to(code, "diff") || !any(code_variables(code) %in% columns)) {
    return(code)
  }
  given <- shift_arguments(code, function(x, lag, differences) NULL, scope)
  counts <- list(given$lag %||% 1, given$differences %||% 1)
  if (is.null(given$x) || !all(vapply(counts, is_period_count, NA))) {
    abort_input(
      "Cannot read ",
      quote_names(code_text(written)),
      ". Write `diff(x)`, or `diff(x, lag, differences)` with whole numbers, ",
      "1 or more."
    )
  }
  code <- given$x
  for (again in seq_len(counts[[2L]])) {
    earlier <- as.call(c(quote(lag), code, given$lag))
    code <- call("-", code, earlier)
  }
  code
}

#' Does code reach back to earlier periods?
#'
#' @inheritParams diffs_as_lags
#' @noRd
has_shift <- function(code, columns, scope) {
  code <- diffs_as_lags(with_plain_lags(code), columns, scope)
  length(find_calls(code, "lag")) > 0L
}

#' Is this one whole number, 1 or more?
#'
#' @param k Any object.
#' @noRd
is_period_count <- function(k) is_number(k) && k >= 1 && k %% 1 == 0

#' The code of a call's `x`, and the values of its other arguments
#'
#' @param code A call.
#' @param signature A function with the arguments that it may have.
#' @inheritParams diffs_as_lags
#' @return A named list, or `NULL` if the call has other arguments.
#' @noRd
shift_arguments <- function(code, signature, scope) {
  tryCatch(
    {
      given <- as.list(match.call(signature, code))[-1L]
      counts <- names(given) != "x"
      replace(given, counts, lapply(given[counts], eval, scope))
    },
    error = function(error) NULL
  )
}

#' Read a call to `lag()`
#'
#' @inheritParams shift_arguments
#' @param several `TRUE` to allow several lags, of which one may be zero.
#' @return A list of the `code` that is lagged and the periods `k`.
#' @noRd
read_lag <- function(code, scope, several = FALSE) {
  # dplyr calls the number of periods `n`.
  given <- shift_arguments(code, function(x, k, n) NULL, scope)
  k <- given$k %||% given$n %||% 1
  is_sound <- if (several && is.numeric(k) && length(k) > 1L) {
    all(vapply(k + 1, is_period_count, NA))
  } else {
    is_period_count(k)
  }
  if (is.null(given$x) || length(given) > 2L || !is_sound) {
    abort_input(
      "Cannot read ",
      quote_names(code_text(code)),
      ". Write `lag(x)`, or `lag(x, k)` with a whole number of periods, 1 or ",
      "more, or `lag(x, 1:4)` for several terms. It follows `id` and `time`, ",
      "and takes no other argument."
    )
  }
  list(code = given$x, k = as.double(k))
}

#' One copy of a variable for each lag that its `lag(x, 1:4)` lists
#'
#' @inheritParams diffs_as_lags
#' @return A list of code.
#' @noRd
lag_versions <- function(code, scope) {
  lags <- unique(find_calls(code, "lag"))
  periods <- lapply(lags, function(own) read_lag(own, scope, TRUE)$k)
  listing <- lags[lengths(periods) > 1L]
  if (length(listing) == 0L) {
    return(list(code))
  }
  if (length(listing) > 1L) {
    abort_input(
      quote_names(code_text(code)),
      " has two lists of lags. Give one list, or write each term out."
    )
  }
  given <- read_lag(listing[[1L]], scope, TRUE)
  check_covariate_count(length(given$k))
  with_lag <- function(code, k) {
    if (identical(code, listing[[1L]])) {
      if (k == 0) given$code else call("lag", given$code, k)
    } else {
      map_inner_calls(code, with_lag, k)
    }
  }
  lapply(unique(given$k), with_lag, code = code)
}

#' Refuse too many covariates
#'
#' @param count A number.
#' @noRd
check_covariate_count <- function(count) {
  check_limit(
    count,
    limits$covariates,
    "columns of covariates",
    "Use fewer terms, or merge the levels of large factors."
  )
}
