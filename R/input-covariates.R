# The right side of a formula, as clean columns.

#' Gather the terms and raw variables of a formula's right side
#'
#' @param right A call, a name or a number.
#' @param others A character vector: the columns that `.` stands for.
#' @param source A list from `shape_formula_data()`.
#' @param scope The formula's environment.
#' @return `NULL` for `~ 1`, or a list of `terms` and `variables`.
#' @noRd
collect_covariates <- function(right, others, source, scope) {
  if (identical(right, 1)) {
    return(NULL)
  }
  formula <- stats::as.formula(call("~", right), env = baseenv())
  dot <- new_frame(source$variables[others[nzchar(others)]], source$size)
  terms <- in_covariates(stats::terms(formula, data = dot))
  is_plain <- attr(terms, "intercept") == 1L &&
    is.null(attr(terms, "offset")) &&
    !has_bar(right)
  if (!is_plain) {
    abort_input(
      "The formula's right side must keep the intercept, and cannot have an ",
      "offset or `|`. Write it as in `~ age + region`."
    )
  }
  labels <- attr(terms, "term.labels")
  if (length(labels) == 0L) {
    return(NULL)
  }
  check_covariate_count(length(labels))
  # Written afresh, the terms forget the variables that `-` removed.
  terms <- stats::terms(formula_of(term_codes(terms)))
  code <- attr(terms, "variables")
  variables <- row_inputs(code, source, scope)
  check_unrepeated(names(variables), names(source$variables))
  check_lengths(variables, source$size)
  environment(terms) <- small_scope(code, names(variables), scope)
  list(terms = terms, variables = variables)
}

#' The code of each term. Labels would not serve: they lose their brackets.
#'
#' @param terms A `terms` object.
#' @noRd
term_codes <- function(terms) {
  variables <- as.list(attr(terms, "variables"))[-1L]
  lapply(seq_along(attr(terms, "term.labels")), function(at) {
    used <- variables[attr(terms, "factors")[, at] > 0L]
    Reduce(function(a, b) call(":", a, b), used)
  })
}

#' The one-sided formula of some terms
#'
#' @param codes A list of calls and names.
#' @noRd
formula_of <- function(codes) {
  right <- Reduce(function(a, b) call("+", a, b), codes)
  stats::as.formula(call("~", right), env = baseenv())
}

#' Turn R's own errors about covariates into input errors
#'
#' @param value Code to evaluate.
#' @noRd
in_covariates <- function(value) {
  tryCatch(value, error = function(error) {
    abort_input(
      "Cannot evaluate the covariates: ",
      conditionMessage(error),
      "."
    )
  })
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

#' Read the raw covariates of some rows
#'
#' @param source A list from `collect_source()`.
#' @param rows `NULL`, or an integer vector of input rows.
#' @return A data frame.
#' @noRd
clean_covariates <- function(source, rows) {
  variables <- source$covariates$variables
  code <- as.list(attr(source$covariates$terms, "variables"))[-1L]
  is_term <- names(variables) %in% as.character(Filter(is.name, code))
  frame <- Map(
    clean_covariate,
    variables,
    names(variables),
    is_term,
    list(rows)
  )
  new_frame(frame, if (is.null(rows)) source$size else length(rows))
}

#' Read one covariate as `lm()` would read it from a clean file
#'
#' @param raw A column of any class.
#' @param name A string: the column's name.
#' @param is_term `TRUE` if it enters the model as it is, not through a call.
#' @inheritParams clean_covariates
#' @noRd
clean_covariate <- function(raw, name, is_term, rows) {
  if (length(dim(raw)) == 2L || is_date(raw)) {
    return(take_rows(raw, rows))
  }
  column <- new_column(raw, name, rows)
  x <- column$values
  if (!is_text(x)) {
    return(if (is_term) labelled_covariate(column) else x)
  }
  if (is_term && is_digit_codes(x)) {
    column$values <- factor(x, sort(unique(x), method = "radix"))
  }
  x <- settle_column(column, NA, row_locator(rows))$values
  if (is.factor(x)) style_factor(x, raw, is_term) else x
}

#' Is this text a few whole numbers, which only a choice would make text?
#'
#' @param x A character vector or a factor.
#' @noRd
is_digit_codes <- function(x) {
  if (is.factor(x)) {
    return(FALSE)
  }
  distinct <- unique(x[!is.na(x)])
  length(distinct) <= few_values && all(grepl("^\\d+$", as_utf8(distinct)))
}

#' Make a factor of a covariate whose values all have labels
#'
#' @param column A list from `new_column()`.
#' @noRd
labelled_covariate <- function(column) {
  x <- column$values
  if (length(column$labels) == 0L) {
    return(x)
  }
  values <- sort(unique(x))
  if (!all(values %in% column$labels)) {
    warn_labelled_codes(column)
    return(x)
  }
  new_factor(match(x, values), number_names(values, column$labels))
}

#' Give cleaned categories the class and contrasts of their raw column
#'
#' @param x A factor.
#' @inheritParams clean_covariate
#' @noRd
style_factor <- function(x, raw, is_term) {
  if (!is.factor(raw)) {
    return(if (is_term) x else as.character(x))
  }
  if (is.ordered(raw)) {
    class(x) <- c("ordered", "factor")
  }
  if (nlevels(x) == nlevels(raw)) {
    attr(x, "contrasts") <- attr(raw, "contrasts")
  }
  x
}

#' Evaluate the terms, keeping every row
#'
#' @param terms A `terms` object.
#' @param frame A data frame of raw covariates.
#' @param ... Passed to `model.frame()`.
#' @noRd
evaluate_terms <- function(terms, frame, ...) {
  model <- stats::model.frame(terms, frame, na.action = stats::na.pass, ...)
  if (nrow(model) != nrow(frame)) {
    stop("they must be columns of the data", call. = FALSE)
  }
  model
}

#' Which rows lack a covariate once the terms are evaluated?
#'
#' @inheritParams evaluate_terms
#' @return A list: `rows`, a logical vector, and `culprits`, the variables.
#' @noRd
lacking_covariates <- function(terms, frame) {
  # Some terms, such as poly(), refuse missing values; others replace them.
  model <- tryCatch(
    suppressWarnings(evaluate_terms(terms, frame)),
    error = function(error) frame
  )
  culprits <- names(model)[vapply(model, anyNA, NA)]
  if (length(culprits) == 0L) {
    return(list(rows = logical(nrow(frame)), culprits = culprits))
  }
  list(rows = !stats::complete.cases(model), culprits = culprits)
}

#' In a series, carry missing covariates from the unit's nearest period
#'
#' @inheritParams evaluate_terms
#' @param plan A list from `arrange_rows()`.
#' @return A list: `frame`, `lacking` (the rows still incomplete), `culprits`.
#' @noRd
fill_covariates <- function(frame, terms, plan) {
  lacking <- lacking_covariates(terms, frame)
  is_gap <- if (is.null(plan$rows)) FALSE else is.na(plan$rows)
  wanted <- lacking$rows | is_gap
  if (is.null(plan$starts) || !any(wanted)) {
    return(list(
      frame = frame,
      lacking = lacking$rows,
      culprits = lacking$culprits
    ))
  }
  carry <- function(x, absent) {
    carried <- take_rows(x, nearest_rows(absent, plan$starts))
    if (is.factor(x)) {
      `attr<-`(carried, "contrasts", attr(x, "contrasts"))
    } else {
      carried
    }
  }
  cells <- lapply(frame, function(x) {
    carry(x, wanted & !stats::complete.cases(x))
  })
  # A term may still be undefined, as the log of a negative number is.
  undefined <- lacking_covariates(terms, new_frame(cells, nrow(frame)))$rows
  frame <- new_frame(lapply(cells, carry, undefined), nrow(frame))
  left <- lacking_covariates(terms, frame)$rows
  carried <- sum(lacking$rows & !is_gap & !left)
  if (carried > 0L) {
    warn_input(
      "A covariate (",
      quote_names(lacking$culprits),
      ") is missing in ",
      count_noun(carried, "row"),
      ", and was carried from the unit's nearest ",
      "period."
    )
  }
  list(frame = frame, lacking = left, culprits = lacking$culprits)
}

#' For each row, the nearest row of its sequence that has a value
#'
#' The earlier wins a tie. A row with no such neighbour points to itself.
#'
#' @param absent A logical vector.
#' @param starts An integer vector of zero-based offsets, with the total last.
#' @noRd
nearest_rows <- function(absent, starts) {
  row <- seq_along(absent)
  unit <- rep.int(seq_len(length(starts) - 1L), diff(starts))
  before <- cummax(ifelse(absent, -Inf, row))
  after <- rev(cummin(rev(ifelse(absent, Inf, row))))
  before[before <= starts[unit]] <- -Inf
  after[after > starts[unit + 1L]] <- Inf
  nearest <- ifelse(row - before <= after - row, before, after)
  as.integer(ifelse(is.finite(nearest), nearest, row))
}
