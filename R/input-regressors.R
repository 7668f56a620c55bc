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
    is_sound <- function(own) inherits(own, "formula")
    is_named <- inherits(value, "formula") ||
      (!is.null(names(value)) && all(nzchar(names(value))))
    if (
      !is.list(formulas) || !is_named || !all(vapply(formulas, is_sound, NA))
    ) {
      wanted <- "a formula such as `~ age`, or a list of them named by outcome"
      abort_argument(value, name, wanted)
    }
    lapply(formulas, function(formula) {
      if (length(formula) == 3L) {
        abort_input(
          quote_names(name),
          " must be a one-sided formula such as `~ age`, but has ",
          quote_names(code_text(formula[[2L]])),
          " on its left. Write `",
          deparse1(without_data(as.call(as.list(formula)[-2L]))),
          "`, and name the outcomes in the main formula."
        )
      }
      scope <- environment(formula) %||% globalenv()
      formula[[2L]] <- expand_right_side(formula[[2L]], scope)
      formula
    })
  }
  given <- list(
    varying = in_formula(varying, "`varying`, a formula such as `~ age`"),
    common = in_formula(common, "`common`, a formula such as `~ age`")
  )
  given <- Filter(length, given)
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
#' @param taken A character vector: the columns that `.` does not stand for.
#' @return `NULL` without regressors. Otherwise a list of `terms` (by outcome,
#'   from `joint_terms()`), `variables`, their `scope`, the `outcomes`, whether
#'   any term `shifts` in time, and the `formulas` as bare calls.
#' @noRd
collect_regressors <- function(asked, source, variables, taken) {
  outcomes <- names(source$columns)
  read <- function(formula) {
    scope <- environment(formula) %||% globalenv()
    dot <- setdiff(names(variables), taken)
    `environment<-`(right_side_terms(formula[[2L]], dot, scope), scope)
  }
  asked <- lapply(asked, lapply, read)
  pick <- function(name) {
    own <- asked[[name]]
    if (is.null(own)) {
      return(vector("list", length(outcomes)))
    }
    unname(own[match_setting(own, outcomes, name)])
  }
  terms <- Map(joint_terms, pick("varying"), pick("common"))
  terms <- Filter(Negate(is.null), stats::setNames(terms, outcomes))
  if (length(terms) == 0L) {
    return(NULL)
  }
  all <- unname(do.call(c, unname(asked)))
  found <- do.call(c, lapply(all, regressor_inputs, source, variables))
  found <- as.list(found[!duplicated(names(found))])
  scope <- regressor_scope(all, names(found))
  shifts <- Map(
    function(own, outcome) {
      code <- with_outcome_names(attr(own, "variables"), outcomes)
      check_not_own_regressor(diffs_as_lags(code, names(found), scope), outcome)
      has_shift(code, names(found), scope)
    },
    terms,
    names(terms)
  )
  list(
    terms = terms,
    variables = found,
    scope = scope,
    outcomes = outcomes,
    shifts = any(unlist(shifts)),
    formulas = lapply(asked, lapply, function(own) call("~", own[[2L]]))
  )
}

#' Refuse an outcome among its own regressors
#'
#' @param code A call: the regressors.
#' @param outcome String: the outcome's name.
#' @noRd
check_not_own_regressor <- function(code, outcome) {
  if (outcome %in% current_variables(code)) {
    abort_input(
      quote_names(outcome),
      " cannot be its own regressor. Use `lag()`, or name the outcomes that ",
      "it explains, as in `varying = list(y2 = ~ y1)`."
    )
  }
}

#' The raw variables of one formula
#'
#' Where it names an outcome, even one that is an expression, it reads that.
#'
#' @param terms A `terms` object.
#' @inheritParams collect_regressors
#' @noRd
regressor_inputs <- function(terms, source, variables) {
  scope <- environment(terms)
  code <- with_outcome_names(attr(terms, "variables"), names(source$columns))
  is_column <- vapply(variables, NROW, 0) == source$size
  present <- c(source$columns, variables[is_column])
  check_visible(as.list(code)[-1L], names(present), scope)
  found <- row_inputs(
    code,
    list(variables = present, size = source$size),
    scope
  )
  check_unrepeated(names(found), names(variables))
  found
}

#' An environment with what the formulas need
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
  scope
}

#' One outcome's terms from both formulas, so that factors are coded as one
#'
#' @param varying,common Each a `terms` object, or `NULL`.
#' @return `NULL` if there are none. Otherwise a `terms` object, whose attribute
#'   `"varies"` has a flag for each term.
#' @noRd
joint_terms <- function(varying, common) {
  parts <- lapply(list(varying, common), function(own) {
    own %||% stats::terms(~1)
  })
  if (any(vapply(parts, attr, 0L, "intercept") == 0L)) {
    abort_input(
      "`varying` and `common` must keep the intercept. Each class has an ",
      "intercept, which `fixed` can hold at zero and `equal` can tie."
    )
  }
  keys <- lapply(parts, term_keys)
  twice <- intersect(keys[[1L]], keys[[2L]])
  if (length(twice) > 0L) {
    abort_input(
      quote_names(twice),
      " is in both `varying` and `common`. Keep it in one."
    )
  }
  codes <- unlist(lapply(parts, function(terms) {
    c(term_codes(terms), term_variables(terms)[attr(terms, "offset")])
  }))
  if (length(codes) == 0L) {
    return(NULL)
  }
  check_covariate_count(length(codes))
  terms <- stats::terms(formula_of(codes))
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
