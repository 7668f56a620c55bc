# Whether the rows of a chain's data are periods or units.

#' Read a wide data frame as a panel, and report a layout that looks wrong
#'
#' @param source A list from `finish_source()`.
#' @param variables A named list: all the columns of the user's data.
#' @param reshape `FALSE` to report a wide frame, and leave it as it is.
#' @return The source.
#' @noRd
orient_source <- function(source, variables, reshape) {
  given <- source$row_variables
  if (source$layout == "wide" && is.matrix(source$original)) {
    warn_outcome_matrix(source$original)
  }
  has_order <- !is.null(c(given$time[1L], source$clock, source$dates[1L]))
  if (has_order || anyDuplicated(given$id) > 0L) {
    return(source)
  }
  periods <- frame_periods(source)
  layout <- frame_layout(source, periods)
  if (layout == "wide" && reshape) {
    warn_sequence_weights(source)
    return(stack_periods(source, periods))
  }
  if (layout != "series") {
    warn_wide_frame(names(source$columns), periods)
  } else if (is.null(given$id)) {
    warn_stacked_units(source, variables)
  }
  source
}

#' The periods that a data frame's columns stand for
#'
#' @param source A list from `new_source()`, with `columns`.
#' @return `NULL`, or a list as from `period_columns()`.
#' @noRd
frame_periods <- function(source) {
  if (!inherits(source$original, "stslist")) {
    return(period_columns(names(source$columns)))
  }
  times <- seq_along(source$columns)
  list(columns = cbind(y = times), times = times, evidence = 2)
}

#' Judge a table that has a row a period, unless it is wide
#'
#' @inheritParams orient_source
#' @param periods A list from `frame_periods()`.
#' @return `"series"`, `"wide"` or `"doubtful"`.
#' @noRd
frame_layout <- function(source, periods) {
  if (is.null(periods)) {
    return(if (rows_look_like_units(source)) "doubtful" else "series")
  }
  has_units <- inherits(source$original, "stslist") ||
    !is.null(source$row_variables$id)
  if (has_units) "wide" else numbered_layout(source, periods)
}

#' Judge a table whose columns are numbered or dated
#'
#' @inheritParams frame_layout
#' @noRd
numbered_layout <- function(source, periods) {
  columns <- source$columns
  found <- table_dependence(glimpse(columns[stats::na.omit(c(
    periods$columns
  ))]))
  is_series <- found$down & (found$comparable | periods$evidence == 0)
  if (is_series) {
    return(if (periods$evidence == 2) "doubtful" else "series")
  }
  if (periods$evidence > 0 || !is.na(identifier_column(columns, periods))) {
    return("wide")
  }
  if (found$only_along || length(columns) > source$size) {
    "doubtful"
  } else {
    "series"
  }
}

#' Do the values alone, without a hint from the names, show a wide table?
#'
#' @inheritParams orient_source
#' @noRd
rows_look_like_units <- function(source) {
  # In fewer rows, a series' dependence may go unseen.
  if (length(source$columns) < 3L || source$size < 200L) {
    return(FALSE)
  }
  seen <- glimpse(source$columns)
  table_dependence(seen)$only_along && are_alike(seen)
}

#' The position of the column that names a wide frame's units, or `NA`
#'
#' @param columns A named list of raw columns.
#' @inheritParams frame_layout
#' @noRd
identifier_column <- function(columns, periods) {
  named <- grep(identifier_pattern, names(columns), perl = TRUE)
  is_key <- function(j) !anyNA(columns[[j]]) && !anyDuplicated(columns[[j]])
  c(Filter(is_key, setdiff(named, periods$columns)), NA_integer_)[1L]
}

#' Lay the rows of a wide frame end to end
#'
#' @inheritParams frame_periods
#' @inheritParams frame_layout
#' @param warn `TRUE` to report the columns that belong to no period.
#' @noRd
stack_periods <- function(source, periods, warn = TRUE) {
  columns <- source$columns
  units <- source$size
  count <- length(periods$times)
  check_period_count(as.double(units) * count)
  given <- source$row_variables
  key <- identifier_column(columns, periods)
  others <- setdiff(seq_along(columns), c(periods$columns, key))
  if (warn && length(others) > 0L) {
    warn_input(
      "The data are read as a panel with a column for each period. Left out, ",
      "as they name no period: ",
      quote_names(names(columns)[others]),
      "."
    )
  }
  by_unit <- as.vector(t(matrix(seq_len(units * count), units)))
  stack <- function(name) {
    pieces <- unname(columns[periods$columns[, name]])
    pieces[lengths(pieces) == 0L] <- list(rep(NA, units))
    joined <- join_pieces(pieces, name)
    structure(joined[by_unit], labels = attr(joined, "labels", exact = TRUE))
  }
  stacked <- sapply(colnames(periods$columns), stack, simplify = FALSE)
  ids <- given$id %||% if (!is.na(key)) bare_vector(columns[[key]], "id")
  if (is.null(ids) && isTRUE(.row_names_info(source$original) > 0L)) {
    ids <- attr(source$original, "row.names")
  }
  panel <- new_panel_source(
    NULL,
    rep.int(count, units),
    ids,
    source$original,
    columns = stacked,
    model = "hmm",
    layout = "wide",
    dates = rep(periods$times, units),
    junk = which(rep(seq_len(units) %in% source$junk, each = count))
  )
  given$id <- NULL
  panel$row_variables <- c(
    panel$row_variables,
    lapply(given, rep, each = count)
  )
  panel
}

#' Report the weights of TraMineR's sequences, if they go unused
#'
#' @inheritParams orient_source
#' @noRd
warn_sequence_weights <- function(source) {
  weights <- attr(source$original, "weights", exact = TRUE)
  if (length(unique(weights)) > 1L && is.null(source$row_variables$weights)) {
    warn_input(
      "The sequences carry weights, which are not used. To use them, pass ",
      "`weights = attr(x, \"weights\")`."
    )
  }
}

#' Say that the rows of a frame look like units
#'
#' @param names A character vector: its outcomes.
#' @inheritParams frame_layout
#' @noRd
warn_wide_frame <- function(names, periods) {
  warn_input(
    "The rows are read as the periods of one series, with the outcomes ",
    quote_names(names, 3L),
    ". But the rows look like units, and the columns like periods. If so, ",
    if (NCOL(periods$columns) > 1L) {
      "`reshape()` them to a row a unit and period, and pass `id` and `time`"
    } else {
      "pass those columns as a matrix, with `as.matrix()`"
    },
    ". If not, give the rows' order as `time`."
  )
}

#' Report a wide matrix whose columns look like the outcomes of one series
#'
#' @param x A matrix.
#' @noRd
warn_outcome_matrix <- function(x) {
  periods <- period_columns(colnames(x))
  if (NCOL(periods$columns) > 1L) {
    return(warn_input(
      "The matrix is read as one outcome with a column for each period, but ",
      "its names show the outcomes ",
      quote_names(colnames(periods$columns)),
      ". If they differ, pass it with `as.data.frame()`."
    ))
  }
  if (isTRUE(periods$evidence > 0)) {
    return(warn_stray_columns(x, c(periods$columns)))
  }
  if (
    columns_look_like_outcomes(x, is.null(periods) && !is.null(colnames(x)))
  ) {
    warn_input(
      "The matrix is read with a row for each unit and a column for each ",
      "period. But the rows look like periods, and the columns like outcomes. ",
      "If so, pass it with `as.data.frame()`; if each column is a unit, with ",
      "`t()`. If not, name the columns `wave1`, `wave2` and so on."
    )
  }
}

#' Do a matrix's values show one series of several outcomes?
#'
#' @param x A matrix.
#' @param is_named `TRUE` if its columns have names that are not numbered.
#' @noRd
columns_look_like_outcomes <- function(x, is_named) {
  seen <- glimpse(x)
  found <- table_dependence(seen)
  if (is_named && length(seen) > 1L) {
    found$down || !are_alike(seen)
  } else {
    found$down && found$comparable
  }
}

#' Report the columns of a wide matrix that are out of order, or no period
#'
#' @param x A matrix.
#' @param dated An integer vector: the columns that name a period, in its order.
#' @noRd
warn_stray_columns <- function(x, dated) {
  if (is.unsorted(dated)) {
    warn_input(
      "The matrix's columns are read in the order given, which is not that ",
      "of their names. To go by the names, pass it with `as.data.frame()`."
    )
  }
  is_stray <- function(j) {
    seen <- glimpse(x[, c(j, dated[1L]), drop = FALSE])
    grepl(identifier_pattern, colnames(x)[j], perl = TRUE) ||
      (length(seen) == 2L && !are_alike(seen))
  }
  stray <- Filter(is_stray, setdiff(seq_len(ncol(x)), dated))
  if (length(stray) > 0L) {
    warn_input(
      "Each column of the matrix is read as a period, even ",
      quote_names(colnames(x)[stray]),
      ". Leave out those that are not."
    )
  }
}

#' Report one series that looks like a panel without its `id`
#'
#' @inheritParams orient_source
#' @noRd
warn_stacked_units <- function(source, variables) {
  seen <- glimpse(source$columns)
  if (length(seen) == 0L) {
    return(invisible(NULL))
  }
  rows <- seq_along(seen[[1L]])
  sizes <- Filter(\(size) source$size %% size == 0L, 2:120)
  keys <- lapply(Filter(is_flat, utils::head(variables, 100L)), function(x) {
    x <- as.vector(unclass(x[rows]))
    codes <- match(x, unique(x))
    if (!is.unsorted(codes)) diff(codes) > 0L
  })
  keys <- keys[lengths(keys) > 0L]
  cuts <- c(keys, lapply(sizes, \(size) rows[-length(rows)] %% size == 0L))
  best <- find_unit_cuts(seen, cuts)
  if (is.na(best)) {
    return(invisible(NULL))
  }
  advice <- if (best <= length(keys)) {
    name <- names(keys)[best]
    paste0(
      "where ",
      quote_names(name),
      " changes. If so, pass that column as `id`."
    )
  } else {
    size <- sizes[best - length(keys)]
    sprintf(
      "every %d rows. If so, pass `id = rep(1:%.0f, each = %d)`.",
      size,
      source$size / size,
      size
    )
  }
  warn_input(
    "The rows are read as one series, but look like a panel that starts a ",
    "new unit ",
    advice
  )
}
