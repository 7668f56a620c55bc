# The formulas in `varying` and `common`, and the variables that they read.

#' Check the form of `varying` and `common`
#'
#' @param varying,common The user's values.
#' @return A list with those that are given, each a list of formulas: one
#'   without a name, or one for each outcome that it names.
#' @noRd
check_regressors <- function(varying, common) {
  check <- function(value, name) {
    formulas <- if (inherits(value, "formula")) list(value) else value
    is_sound <- function(own) inherits(own, "formula") && length(own) == 2L
    is_named <- inherits(value, "formula") ||
      (!is.null(names(value)) && all(nzchar(names(value))))
    if (
      !is.list(formulas) || !is_named || !all(vapply(formulas, is_sound, NA))
    ) {
      wanted <- "a formula such as `~ age`, or a list of them named by outcome"
      abort_argument(value, name, wanted)
    }
    lapply(formulas, function(formula) {
      formula[[2L]] <- with_plain_lags(formula[[2L]])
      formula
    })
  }
  given <- Filter(length, list(varying = varying, common = common))
  Map(check, given, names(given))
}

#' The columns that serve as regressors, and so are not outcomes by default
#'
#' @param asked A list from `check_regressors()`.
#' @noRd
regressor_columns <- function(asked) {
  formulas <- do.call(c, unname(asked))
  read <- lapply(formulas, function(own) current_variables(own[[2L]]))
  setdiff(unlist(read), names(formulas))
}

#' Gather each outcome's terms, and their raw variables
#'
#' @param asked A list from `check_regressors()`.
#' @param source A list from `collect_source()`, with its outcomes.
#' @param variables A named list: the data's columns.
#' @return `NULL` without regressors. Otherwise a list of `terms` (by outcome,
#'   from `joint_terms()`), `lags`, `variables` and their `scope`.
#' @noRd
collect_regressors <- function(asked, source, variables) {
  outcomes <- names(source$columns)
  pick <- function(name) {
    formulas <- asked[[name]]
    if (is.null(formulas)) {
      return(vector("list", length(outcomes)))
    }
    unname(formulas[match_setting(formulas, outcomes, name)])
  }
  terms <- Map(joint_terms, pick("varying"), pick("common"), outcomes)
  terms <- Filter(Negate(is.null), stats::setNames(terms, outcomes))
  if (length(terms) == 0L) {
    return(NULL)
  }
  formulas <- unname(do.call(c, unname(asked)))
  read <- lapply(formulas, formula_inputs, source, variables)
  gather <- function(field) {
    all <- do.call(c, lapply(read, `[[`, field))
    as.list(all[!duplicated(names(all))])
  }
  list(
    terms = terms,
    lags = gather("lags"),
    variables = gather("variables"),
    scope = regressor_scope(formulas, names(gather("variables")))
  )
}

#' The lags and the raw variables of one formula
#'
#' An outcome's lag is that of the outcome itself, even if it is an expression.
#'
#' @param formula A one-sided formula.
#' @inheritParams collect_regressors
#' @noRd
formula_inputs <- function(formula, source, variables) {
  scope <- environment(formula) %||% globalenv()
  lags <- find_lags(formula[[2L]], scope)
  lagged <- lapply(unname(lags), `[[`, "code")
  texts <- vapply(lagged, code_text, "")
  is_outcome <- texts %in% names(source$columns)
  codes <- c(list(formula[[2L]]), lagged[!is_outcome])
  wanted <- union(unlist(lapply(codes, current_variables)), texts[is_outcome])
  is_column <- vapply(variables, NROW, 0) == source$size
  present <- c(source$columns, variables[is_column])
  symbols <- lapply(wanted, as.name)
  check_visible(
    c(symbols[wanted %in% texts], formula[[2L]]),
    names(present),
    scope
  )
  found <- row_inputs(
    as.call(c(quote(list), symbols)),
    list(variables = present, size = source$size),
    scope
  )
  check_unrepeated(names(found), names(variables))
  list(lags = lags, variables = found)
}

#' An environment with what the formulas need, and the meaning of `lag()`
#'
#' @param formulas A list of formulas.
#' @param inputs A character vector: their variables.
#' @noRd
regressor_scope <- function(formulas, inputs) {
  scopes <- lapply(formulas, function(own) {
    small_scope(own[[2L]], inputs, environment(own) %||% globalenv())
  })
  scope <- scopes[[1L]]
  for (other in scopes[-1L]) {
    list2env(as.list(other, all.names = TRUE), scope)
  }
  scope$lag <- stored_lag
  scope
}

#' One outcome's terms from both formulas, so that factors are coded as one
#'
#' @param varying,common Each a one-sided formula, or `NULL`.
#' @param outcome String: the outcome's name.
#' @return `NULL` if there are none. Otherwise a `terms` object, whose attribute
#'   `"varies"` has a flag for each term.
#' @noRd
joint_terms <- function(varying, common, outcome) {
  read <- function(formula) {
    terms <- in_covariates(stats::terms(formula %||% ~1))
    if (attr(terms, "intercept") == 0L || has_bar(terms[[2L]])) {
      abort_input(
        "`varying` and `common` must keep the intercept, and cannot have `|`. ",
        "Each class has an intercept, which `fixed` can hold at zero and ",
        "`equal` can tie."
      )
    }
    terms
  }
  parts <- lapply(list(varying, common), read)
  keys <- lapply(parts, term_keys)
  twice <- intersect(keys[[1L]], keys[[2L]])
  if (length(twice) > 0L) {
    abort_input(
      quote_names(twice),
      " is in both `varying` and `common`. Keep it in one."
    )
  }
  codes <- unlist(lapply(parts, function(terms) {
    variables <- as.list(attr(terms, "variables"))[-1L]
    c(term_codes(terms), variables[attr(terms, "offset")])
  }))
  if (length(codes) == 0L) {
    return(NULL)
  }
  check_covariate_count(length(codes))
  terms <- stats::terms(formula_of(codes))
  labels <- attr(terms, "term.labels")
  if (outcome %in% c(labels, current_variables(attr(terms, "variables")))) {
    abort_input(
      quote_names(outcome),
      " cannot be its own regressor. Use `lag()`, or name the outcomes that ",
      "it explains, as in `varying = list(y2 = ~ y1)`."
    )
  }
  structure(terms, varies = term_keys(terms) %in% keys[[1L]])
}

#' A name for each term that ignores the order of its variables
#'
#' @param terms A `terms` object.
#' @noRd
term_keys <- function(terms) {
  factors <- attr(terms, "factors")
  key <- function(at) {
    paste(sort(rownames(factors)[factors[, at] > 0L]), collapse = ":")
  }
  vapply(seq_along(attr(terms, "term.labels")), key, "")
}

#' Read the raw regressors of some rows
#'
#' @param regressions A list from `collect_regressors()`.
#' @param rows `NULL`, or an integer vector of input rows.
#' @param size A count of prepared rows.
#' @return A data frame.
#' @noRd
clean_regressors <- function(regressions, rows, size) {
  codes <- c(
    do.call(c, lapply(regressions$terms, \(x) as.list(attr(x, "variables")))),
    lapply(regressions$lags, `[[`, "code")
  )
  names <- names(regressions$variables)
  is_term <- names %in% vapply(codes, code_text, "")
  columns <- Map(
    clean_covariate,
    regressions$variables,
    names,
    is_term,
    list(rows)
  )
  new_frame(columns, size)
}
