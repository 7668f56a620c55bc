# What the variables of a formula mean. Every formula is read here.
#
# As in `model.frame()`, a variable is evaluated on all the rows that were
# given, before `subset` and missing values remove any. It is then rewritten as
# code that needs one row at a time, which becomes the terms' `predvars`:
#
# * what it learnt from the data, such as a mean or a spline's knots, is written
#   into the code, at any depth;
# * a lag, or anything else that needs other rows, such as `ave(x, id)`, becomes
#   a "step": a column of its own, which the code reads by name.

#' Rewrite variables so that each needs one row at a time
#'
#' @param codes A list of calls and names.
#' @param rows A list from `formula_rows()`.
#' @param in_part `TRUE` to refuse what one part of the data cannot compute.
#' @return A list of the new `codes`, the `steps` and the `columns`, which now
#'   hold those of the steps too. A step has its `code`, the periods `k` by
#'   which that is lagged, which may be zero, and the `depth` to which it
#'   reaches back.
#' @noRd
fix_variables <- function(codes, rows, in_part = FALSE) {
  state <- list2env(c(rows, list(steps = list(), in_part = in_part)))
  fix <- function(code) {
    code <- diffs_as_lags(
      with_plain_lags(code),
      names(rows$columns),
      rows$scope
    )
    fix_variable(code, state, is_inner = FALSE)
  }
  codes <- lapply(codes, fix)
  steps <- state$steps[needed_names(codes, state$steps, names(state$steps))]
  list(codes = codes, steps = steps, columns = state$columns)
}

#' The rows on which a formula is evaluated
#'
#' @param columns A named list of vectors and matrices, with `size` rows each.
#' @param size A count.
#' @param scope The formula's environment.
#' @param plan A list with `rows` and `starts`, as from `arrange_rows()`. It is
#'   evaluated only if there is a lag.
#' @return A list of the first three, and `earlier`, a function that gives the
#'   row that lies `k` periods before each, or `NA`.
#' @noRd
formula_rows <- function(columns, size, scope, plan = one_series(size)) {
  earlier <- function(k) {
    rows <- plan$rows %||% seq_len(size)
    at <- which(sequence(diff(plan$starts)) > k & !is.na(rows))
    replace(rep(NA_integer_, size), rows[at], rows[at - k])
  }
  # These classes align their rows by an index of their own.
  by_position <- function(x) {
    if (inherits(x, c("zoo", "ts", "pseries"))) {
      attributes(x)[c("index", "tsp", "frequency", "names")] <- NULL
      oldClass(x) <- intersect(oldClass(x), c("ordered", "factor", "Date"))
    }
    x
  }
  list(
    columns = lapply(columns, by_position),
    size = size,
    scope = scope,
    earlier = earlier
  )
}

one_series <- function(size) list(starts = c(0L, size))

#' Those of some names that code reads, itself or through its steps
#'
#' @inheritParams fix_variables
#' @param steps A named list of steps, each after those that it reads.
#' @param names A character vector.
#' @noRd
needed_names <- function(codes, steps, names) {
  read <- unlist(lapply(codes, code_variables))
  for (label in rev(names(steps))) {
    if (label %in% read) {
      read <- c(read, code_variables(steps[[label]]$code))
    }
  }
  intersect(names, read)
}

#' How far back the deepest of some lags reaches
#'
#' @param lags A list of steps.
#' @noRd
lag_depth <- function(lags) max(0, vapply(lags, `[[`, 0, "depth"))

#' Rewrite code that must have a value for each row
#'
#' @param code A call, a name or a value.
#' @param state An environment with the fields of `formula_rows()`, `in_part`
#'   and the `steps` so far.
#' @param is_inner `TRUE` if it is the argument of another call.
#' @noRd
fix_variable <- function(code, state, is_inner) {
  fixed <- if (is.call(code)) fix_call(code, state, is_inner) else code
  if (is.name(fixed) && reads_columns(fixed, state) || has_class(fixed)) {
    return(fixed)
  }
  label <- code_text(code)
  value <- in_formula(known_value(fixed, state), quote_names(label))$value
  check_lengths(stats::setNames(list(value), label), state$size)
  if (reads_columns(fixed, state)) fixed else add_step(code, code, 0, state)
}

#' Facts about code
#'
#' @inheritParams fix_variable
#' @noRd
reads_columns <- function(code, state) {
  any(code_variables(code) %in% names(state$columns))
}

# In `class_regression()`, the class has no value until the terms are fixed.
has_class <- function(code) ".class" %in% code_variables(code)

#' Rewrite a call, the calls inside it first
#'
#' @inheritParams fix_variable
#' @return Code; or the call's value, if that sums up the rows.
#' @noRd
fix_call <- function(code, state, is_inner = TRUE) {
  if (is_call_to(code, "lag")) {
    return(fix_lag(code, state))
  }
  check_no_hidden_lag(code)
  fixed <- map_inner_calls(code, fix_call, state)
  is_open <- is_call_to(code, "~") || has_class(code)
  if (is_open || !reads_columns(code, state)) {
    return(fixed)
  }
  # The call around this one may never evaluate it, or not among the columns.
  known <- tryCatch(known_value(fixed, state), error = function(error) NULL)
  if (is.null(known)) {
    return(fixed)
  }
  if (NROW(known$value) != state$size) {
    if (!is_inner) {
      return(fixed)
    }
    check_not_in_part(code, state)
    return(known$value)
  }
  fix_column(code, fixed, known, state, is_inner)
}

#' Rewrite a call that gives a value for each row
#'
#' @param fixed The call, with the calls inside it rewritten.
#' @param known Its list from `known_value()`.
#' @inheritParams fix_variable
#' @return Code.
#' @noRd
fix_column <- function(code, fixed, known, state, is_inner) {
  if (!reads_columns(fixed, state)) {
    return(add_step(code, code, 0, state))
  }
  versions <- c(
    if (!state$in_part) with_basis(fixed, known, state, is_inner),
    fixed
  )
  Find(function(version) is_row_by_row(version, known, state), versions) %||%
    add_step(code, fixed, 0, state)
}

#' Refuse a lag that would be left to R, whose `lag()` moves no values
#'
#' @param code A call.
#' @noRd
check_no_hidden_lag <- function(code) {
  if (is_call_to(code, c("with", "local")) && "lag" %in% all.names(code)) {
    abort_input(
      "`lag()` cannot follow `id` and `time` inside ",
      quote_names(code_text(code)),
      ". Apply it to the data's own columns."
    )
  }
}

#' Make a step of a call to `lag()`
#'
#' @inheritParams fix_variable
#' @return The step's name.
#' @noRd
fix_lag <- function(code, state) {
  if (has_class(code)) {
    abort_input(
      "`.class` cannot be lagged. See `transitions()` for how one period's ",
      "state bears on the next."
    )
  }
  given <- read_lag(code, state$scope)
  add_step(code, fix_variable(given$code, state, TRUE), given$k, state)
}

#' Give a call a column of its own
#'
#' @param written The call as it was written, which names the column.
#' @param k A count of periods by which `code` is lagged.
#' @inheritParams fix_variable
#' @return The column's name.
#' @noRd
add_step <- function(written, code, k, state) {
  if (k == 0) {
    check_not_in_part(written, state)
  }
  label <- deparse1(written, backtick = FALSE)
  inner <- state$steps[intersect(code_variables(code), names(state$steps))]
  step <- list(
    code = code,
    k = k,
    depth = if (k > 0) k + lag_depth(inner) else 0
  )
  state$steps[[label]] <- step
  state$columns[[label]] <- step_column(step, label, state)
  as.name(label)
}

#' Refuse, in a part of the data, a call that needs the other parts
#'
#' @inheritParams fix_variable
#' @noRd
check_not_in_part <- function(code, state) {
  if (state$in_part) {
    abort_input(
      quote_names(code_text(code)),
      " depends on other rows, so each part would compute it differently. ",
      "Compute it inside `read` or the query, from figures for the whole data",
      if (is_call_to(code, "poly")) ", or add `raw = TRUE`",
      "."
    )
  }
}

#' The values of a step
#'
#' @param step,label An element of `steps`, and its name.
#' @param rows A list from `formula_rows()`.
#' @noRd
step_column <- function(step, label, rows) {
  value <- in_formula(known_value(step$code, rows), quote_names(label))$value
  check_lengths(stats::setNames(list(value), label), rows$size)
  if (step$k > 0) take_rows(value, rows$earlier(step$k)) else value
}

#' Rows with a column for each of a fit's steps
#'
#' @inheritParams step_column
#' @inheritParams needed_names
#' @noRd
with_steps <- function(rows, steps) {
  for (label in names(steps)) {
    if (steps[[label]]$k == 0) {
      warn_input(
        quote_names(label),
        " depends on other rows, and is computed from the new rows alone."
      )
    }
    rows$columns[[label]] <- step_column(steps[[label]], label, rows)
  }
  rows
}

#' Evaluate code; if missing values defeat it, on the rows that have none
#'
#' `poly()` refuses them, and `mean()` is `NA`. Every lag has some.
#'
#' @param code A call, a name or a value.
#' @inheritParams step_column
#' @return A list of the `value`, the `rows` that gave it (`NULL` for all), the
#'   value as they `found` it, and the text of any `warning`.
#' @noRd
known_value <- function(code, rows) {
  read <- rows$columns[intersect(code_variables(code), names(rows$columns))]
  said <- NULL
  evaluate <- function(columns) {
    withCallingHandlers(eval(code, columns, rows$scope), warning = function(w) {
      said <<- conditionMessage(w)
      tryInvokeRestart("muffleWarning")
    })
  }
  found <- tryCatch(evaluate(read), error = identity)
  used <- NULL
  if ((inherits(found, "error") || is_void(found)) && anyNA(read, TRUE)) {
    used <- which(Reduce(`&`, lapply(read, stats::complete.cases)))
    if (length(used) > 0L) {
      found <- evaluate(lapply(read, take_rows, used))
    }
  }
  check_evaluated(found, said, read)
  # One row left cannot tell a summary from a column, but a summary of it is NA.
  is_column <- length(used) > 0L && NROW(found) == length(used)
  value <- take_rows(found, if (is_column) match(seq_len(rows$size), used))
  list(value = value, rows = if (is_column) used, found = found, warning = said)
}

is_void <- function(x) is.atomic(x) && anyNA(x) && all(is.na(x))

#' Stop if code failed, or if arithmetic on a factor left only missing values
#'
#' @param found The code's value, or its error.
#' @param said `NULL`, or a string: the warning that it gave.
#' @param read A list of the columns that it read.
#' @noRd
check_evaluated <- function(found, said, read) {
  if (inherits(found, "error")) {
    stop(found)
  }
  if (is_void(found) && !is.null(said) && any(vapply(read, is.factor, NA))) {
    stop(said, ". A factor, or text of codes, holds categories", call. = FALSE)
  }
}

#' Does code give rows the same values, whichever rows it sees with them?
#'
#' @param known A list from `known_value()`.
#' @inheritParams fix_variable
#' @noRd
is_row_by_row <- function(code, known, state) {
  if (is_call_to(code, c("I", "(", "+", "-", "*", "/", "^", "log"))) {
    constants <- Filter(\(x) !reads_columns(x, state), as.list(code)[-1L])
    if (all(vapply(constants, is_number, NA))) {
      return(TRUE)
    }
  }
  read <- state$columns[intersect(code_variables(code), names(state$columns))]
  count <- NROW(known$found)
  spaced <- unique(round(seq(1, count, length.out = 1000L)))
  is_odd <- seq_along(spaced) %% 2L == 1L
  alone <- lapply(c(1L, (count + 1L) %/% 2L, count), rep, 2L)
  agrees <- function(at) {
    rows <- known$rows[at] %||% at
    few <- suppressWarnings(eval(
      code,
      lapply(read, take_rows, rows),
      state$scope
    ))
    plain <- function(x) if (is.factor(x)) as.character(x) else unclass(x)
    pair <- lapply(list(few, take_rows(known$found, at)), \(x) c(plain(x)))
    isTRUE(all.equal(pair[[1L]], pair[[2L]], 1e-10, check.attributes = FALSE))
  }
  samples <- Filter(
    length,
    c(list(rev(spaced[is_odd]), spaced[!is_odd]), alone)
  )
  verdicts <- vapply(samples, \(at) tryCatch(agrees(at), error = \(e) NA), NA)
  !all(is.na(verdicts)) && all(verdicts, na.rm = TRUE)
}

#' A call with what it learnt from the data written into it
#'
#' @inheritParams is_row_by_row
#' @inheritParams fix_variable
#' @return A call, or `NULL` if there is nothing to write.
#' @noRd
with_basis <- function(code, known, state, is_inner) {
  head <- code[[1L]]
  name <- deparse1(if (is_call_to(head, "::")) head[[3L]] else head)
  write <- function() {
    if (
      !name %in% c("scale", "cut", "rank", "factor", "as.factor", "ordered")
    ) {
      return(stats::makepredictcall(known$found, code))
    }
    named <- match.call(get(if (name == "cut") "cut.default" else name), code)
    x <- take_rows(known_value(named$x, state)$value, known$rows)
    switch(
      name,
      scale = stats::makepredictcall(
        known$found,
        call("scale", named$x, center = FALSE, scale = FALSE)
      ),
      cut = with_breaks(named, x, known_value(named$breaks, state)$value),
      rank = rank_among(named$x, x, known$found),
      # A whole variable gets its levels from the model matrix.
      if (is_inner || !is.null(named$labels)) with_levels(named, x, name)
    )
  }
  written <- tryCatch(write(), error = function(error) NULL)
  if (!identical(written, code)) written
}

#' A call to `cut()` with the breaks that it chose for a number of intervals
#'
#' @param code A matched call.
#' @param x,breaks The values of those arguments.
#' @noRd
with_breaks <- function(code, x, breaks) {
  if (is.numeric(x) && is_number(breaks)) {
    ends <- range(x, na.rm = TRUE)
    breaks <- seq.int(ends[1L], ends[2L], length.out = as.integer(breaks + 1))
    breaks[c(1L, length(breaks))] <- ends + c(-1, 1) * diff(ends) / 1000
    code$breaks <- breaks
    code
  }
}

#' Code that places values among the fitted ones, where ties have one rank
#'
#' @param code The code of what is ranked.
#' @param x,ranks Its values, and their ranks.
#' @noRd
rank_among <- function(code, x, ranks) {
  if (is.numeric(x) && identical(unname(ranks), unname(ranks[match(x, x)]))) {
    at <- match(sort(unique(x)), x)
    table <- lapply(list(x[at], ranks[at]), as.double)
    bquote(
      stats::approx(..(table), .(code), rule = 2, ties = "ordered")$y,
      splice = TRUE
    )
  }
}

#' A call that makes a factor, with the levels that it found
#'
#' @inheritParams with_breaks
#' @param name A string: the function's name.
#' @noRd
with_levels <- function(code, x, name) {
  if (
    name == "as.factor" &&
      is.factor(x) ||
      length(code) > 2L && name == "ordered"
  ) {
    return(NULL)
  }
  if (is.null(code$levels)) {
    code$levels <- unique(as.character(sort(unique(x), na.last = TRUE)))
    code[[1L]] <- if (name == "ordered") quote(ordered) else quote(factor)
    code
  }
}
