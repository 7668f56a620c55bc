# From a formula with `.class` to the matrices of a regression.

#' The levels of `.class`
#'
#' @param fit A `triad_fit`.
#' @noRd
class_levels <- function(fit) fit$labels %||% as.character(seq_len(fit$classes))

#' Build the model of a regression on the classes
#'
#' @inheritParams class_regression
#' @param family A `family`.
#' @return A list. `rows` are the prepared rows in use, and `left_out` counts
#'   those that lack a variable. `context` is from `class_context()`.
#'   `x` is the model matrix; with `.class` on the
#'   right it has all rows as of the first class, then of the second, and so on,
#'   and `offset`, `y`, `trials` and `family` go with it. `terms` is a data
#'   frame of each coefficient's `term`, `variable`, `class` and `effect`.
#' @noRd
regression_model <- function(fit, formula, data, family) {
  design <- data
  data <- regression_data(fit, data)
  places <- in_domain(data_rows(fit, data), design, fit$data)
  scope <- environment(formula) %||% globalenv()
  formula[[2L]] <- with_plain_lags(formula[[2L]])
  formula[[3L]] <- expand_right_side(formula[[3L]], scope)
  others <- data[setdiff(names(data), c(outcome_columns(fit), ".class"))]
  terms <- in_formula(stats::terms(formula, data = others, simplify = TRUE))
  check_outside(fit, terms)
  holders <- class_holders(fit)
  is_answered <- holders %in% holders[row_weights(fit$data) > 0]
  rows <- which(!is.na(places) & is_answered)
  levels <- factor(class_levels(fit), class_levels(fit))
  read <- regression_variables(fit, terms, data, places, scope)
  terms <- read$terms
  frame <- take_rows(read$frame, rows)
  frame$.class <- rep_len(levels, length(rows))
  evaluated <- evaluate_terms(terms, frame)
  kept <- which(stats::complete.cases(evaluated))
  if (length(kept) == 0L) {
    abort_input("No row has all of the formula's variables.")
  }
  is_logit <- identical(formula[[2L]], quote(.class))
  left_out <- length(rows) - length(kept)
  variables <- take_rows(frame[names(frame) != ".class"], kept)
  if (is_by_unit(fit, variables, holders[rows[kept]], is_logit)) {
    kept <- kept[!duplicated(holders[rows[kept]])]
    left_out <- length(unique(holders[rows])) - length(kept)
  }
  copies <- if (is_logit) 1L else fit$classes
  frame <- take_rows(frame, rep(kept, copies))
  frame$.class <- if (is_logit) {
    rep_len(levels, length(kept))
  } else {
    rep(levels, each = length(kept))
  }
  evaluated <- fitted_terms(terms, frame)
  locate <- row_locator(places[rep(rows[kept], copies)])
  c(
    list(rows = rows[kept], left_out = left_out),
    list(context = class_context(fit, rows[kept], all.vars(formula[[2L]]))),
    regression_matrix(evaluated, if (is_logit) levels[-1L], locate),
    if (!is_logit) regression_response(evaluated, length(kept), family)
  )
}

#' Should each unit count once, not once a row?
#'
#' @param fit A `triad_fit`.
#' @param variables A data frame of the formula's variables.
#' @param units An integer vector: the unit of each of its rows.
#' @param is_logit Logical: is the class the response?
#' @noRd
is_by_unit <- function(fit, variables, units, is_logit) {
  if (!has_unit_classes(fit)) {
    return(FALSE)
  }
  firsts <- match(units, units)
  changes <- function(x) any(x != take_rows(x, firsts), na.rm = TRUE)
  changing <- names(Filter(changes, variables))
  if (is_logit && length(changing) > 0L) {
    abort_input(
      "A unit has one class, but ",
      quote_names(changing),
      " changes within units. Use its first value or its mean."
    )
  }
  length(changing) == 0L
}

#' What the fit knew of each row's class before it saw the row's outcomes
#'
#' Without regressors this can be ignored. With them, how well a row's outcomes
#' tell its class may depend on the very things that predict that class.
#'
#' @param fit A `triad_fit`.
#' @param rows An integer vector of prepared rows.
#' @param response Character vector: the variables on the formula's left.
#' @return A matrix with a row for each of `rows`, or `NULL`.
#' @noRd
class_context <- function(fit, rows, response) {
  data <- fit$data
  if (is.null(data$regressions)) {
    return(NULL)
  }
  if (any(response %in% names(data$covariates$frame))) {
    return(NULL)
  }
  holders <- class_holders(fit)
  context <- data$design[match(holders, holders)[rows], , drop = FALSE]
  if (is_hmm(fit) && length(data$regressions$lags) > 0L) {
    ahead <- predict_rows(fit, data, list(forecast = 1))
    is_first <- rows %in% first_rows(data)
    ahead <- log(pmax(ahead[pmax(rows - 1L, 1L), , drop = FALSE], 1e-6))
    context <- cbind(context, is_first, (ahead - ahead[, 1L]) * !is_first)
  }
  context
}

#' The user's data, as a data frame
#'
#' @inheritParams class_regression
#' @noRd
regression_data <- function(fit, data) {
  if (is_survey(data) && is.null(fit$data$sampling)) {
    abort_input(
      "`data` is a survey design, but `fit` was made without one. Give the ",
      "design to the fit: the regression takes its weights from there."
    )
  }
  given <- survey_variables(data) %||% fit$data$input$data
  if (is.data.frame(given)) {
    return(as.data.frame(given))
  }
  if (is.null(data) && !is.array(given)) {
    return(new_frame(stats::setNames(list(), character()), fit$data$input$size))
  }
  frame <- if (is.list(given) || is.array(given)) {
    tryCatch(as.data.frame(given), error = function(error) NULL)
  }
  frame %||% abort_argument(data, "data", "a data frame")
}

#' The columns that a fit's outcomes come from
#'
#' @param fit A `triad_fit`.
#' @noRd
outcome_columns <- function(fit) {
  inputs <- lapply(outcome_names(fit), outcome_inputs, fit$data$recipe)
  unique(unlist(inputs))
}

#' Refuse a formula that uses the fit's outcomes, or explains a regressor
#'
#' @param fit A `triad_fit`.
#' @param terms A `terms` object.
#' @noRd
check_outside <- function(fit, terms) {
  # An outcome such as `I(wage / hours)` does not give away either column.
  inputs <- lapply(outcome_names(fit), outcome_inputs, fit$data$recipe)
  inputs <- c(unlist(inputs[lengths(inputs) == 1L]), outcome_names(fit))
  # Outcomes that came without names have made-up ones.
  inputs <- intersect(inputs, colnames(fit$data$input$data))
  inside <- intersect(all.vars(terms), inputs)
  regressors <- names(fit$data$regressions$prototypes)
  inside <- union(inside, intersect(all.vars(terms[[2L]]), regressors))
  if (length(inside) > 0L) {
    abort_input(
      quote_names(inside),
      " helped to find the ",
      plural_noun(fit),
      ", so the correction does not hold for it. Leave it out of the fit, or ",
      "see `class_means()` and `class_probs()`."
    )
  }
}

#' The row of the user's data behind each prepared row, or `NA`
#'
#' @param fit A `triad_fit`.
#' @param data A data frame.
#' @noRd
data_rows <- function(fit, data) {
  unit_rows(fit, data) %||%
    in_prepared_order(aligned_rows(fit, data, "data"), fit$data)
}

#' The same, for a panel's data with a row a unit; `NULL` for other data
#'
#' @inheritParams data_rows
#' @noRd
unit_rows <- function(fit, data) {
  own <- fit$data
  input <- own$input
  if (is.null(own$starts) || nrow(data) == input$size) {
    return(NULL)
  }
  if (!isTRUE(own$layout %in% c("wide", "list"))) {
    return(rows_by_id(own, data))
  }
  sizes <- if (own$layout == "list") {
    vapply(input$data, NROW, 0L)
  } else {
    rep(input$size %/% NROW(input$data), NROW(input$data))
  }
  if (nrow(data) == length(sizes)) {
    in_prepared_order(
      rep(aligned_rows(fit, data, "data", length(sizes)), sizes),
      own
    )
  }
}

#' The row of a table of units that has each prepared row's `id`, or `NULL`
#'
#' @param prepared A `triad_data`.
#' @param data A data frame.
#' @noRd
rows_by_id <- function(prepared, data) {
  id <- prepared$recipe$id
  if (is.null(id) || !all(id$inputs %in% names(data))) {
    return(NULL)
  }
  ids <- bare_vector(evaluate_column(id$code, as.list(data), id$scope), "id")
  rows <- match_ids(prepared$ids, ids)
  if (anyDuplicated(ids) == 0L && !all(is.na(rows))) {
    rep(rows, diff(prepared$starts))
  }
}

#' Read a formula's variables as a fit reads its regressors
#'
#' @param fit A `triad_fit`.
#' @param terms A `terms` object.
#' @param data A data frame.
#' @param places An integer vector from `data_rows()`.
#' @param scope The formula's environment.
#' @return A list of the fixed `terms`, and the `frame` of what they read in
#'   each prepared row, without `.class`.
#' @noRd
regression_variables <- function(fit, terms, data, places, scope) {
  code <- attr(terms, "variables")
  check_visible(term_variables(terms), c(names(data), ".class"), scope)
  variables <- row_inputs(
    code,
    list(variables = as.list(data), size = nrow(data)),
    scope
  )
  variables$.class <- NULL
  check_unrepeated(names(variables), names(data))
  plan <- list(rows = places)
  slots <- seq_along(places)
  if (has_shift(code, names(variables), scope)) {
    plan <- period_plan(fit$data, places)
    slots <- plan$slots
  }
  asked <- list(terms = list(terms), variables = variables, scope = scope)
  fixed <- fix_terms(asked, nrow(data), plan)
  # A response of numbers with labels, or in text, is numbers.
  fixed$bare <- bare_names(term_variables(terms)[-1L], scope)
  frame <- clean_variables(fixed, plan$rows, length(plan$rows))
  frame <- with_lags(frame, fixed, plan$starts)
  terms <- fixed$terms[[1L]]
  list(
    terms = terms,
    frame = take_rows(frame[read_columns(terms, frame)], slots)
  )
}

#' A fit's rows on a grid of periods, which lags can follow
#'
#' @param prepared A `triad_data`.
#' @inheritParams regression_variables
#' @return A list of `rows` and `starts`, as from `arrange_rows()`, and the
#'   `slots`: each prepared row's place among them.
#' @noRd
period_plan <- function(prepared, places) {
  is_mixture <- prepared$model == "mixture"
  if (is_mixture && is.null(prepared$time_name)) {
    abort_input(
      "`lag()` and `diff()` need an order in time. Give `id` and `time` to ",
      "the fit."
    )
  }
  if (anyDuplicated(places, incomparables = NA) > 0L) {
    abort_input(
      "`lag()` and `diff()` need a row for each period, but `data` has a row ",
      "for each unit."
    )
  }
  slots <- seq_along(places)
  firsts <- first_rows(prepared)
  # A mixture without lags has no rows for the periods that a unit skips.
  if (is_mixture && !has_lags(prepared)) {
    slots <- time_grid(prepared$times, slots %in% firsts, list())$slots
  }
  list(
    rows = replace(rep(NA_integer_, max(slots)), slots, places),
    starts = c(slots[firsts] - 1L, max(slots)),
    slots = slots
  )
}

#' The model matrix of a regression, and what its coefficients are
#'
#' @param frame A model frame.
#' @param responses `NULL`, or a factor: the classes that each have a logit.
#' @param locate A function from an index to the words for that row.
#' @noRd
regression_matrix <- function(frame, responses, locate) {
  terms <- attr(frame, "terms")
  if (length(attr(terms, "term.labels")) > 0L) {
    check_design_size(terms, frame)
  }
  x <- in_formula(stats::model.matrix(terms, frame))
  offset <- stats::model.offset(frame)
  if (ncol(x) == 0L || !is.null(responses) && !is.null(offset)) {
    abort_input("With `.class` on the left, give terms and no `offset()`.")
  }
  if (!all(is.finite(offset))) {
    abort_input(
      "The offset is infinite in ",
      locate(which.max(abs(offset))),
      "."
    )
  }
  effects <- c("(Intercept)", attr(terms, "term.labels"))[
    attr(x, "assign") + 1L
  ]
  x <- plain_matrix(x)
  check_design(x, locate)
  class <- rep(as.character(responses %||% NA), each = ncol(x))
  term <- paste0(if (length(responses) > 1L) paste0(class, ":"), colnames(x))
  list(
    x = x,
    offset = offset %||% 0,
    terms = data.frame(term, variable = colnames(x), class, effect = effects)
  )
}

#' The response of a regression, as its family reads it
#'
#' @param frame A model frame.
#' @param size A count of rows, of which the frame holds copies.
#' @param family A `family`.
#' @noRd
regression_response <- function(frame, size, family) {
  y <- take_rows(stats::model.response(frame), seq_len(size))
  y <- if (is.character(y)) {
    factor(y)
  } else if (is.logical(y)) {
    y + 0
  } else {
    y
  }
  name <- quote_names(names(frame)[1L])
  check_uncensored(frame[[1L]], attr(frame, "terms")[[2L]])
  if (is.factor(y) && (nlevels(y) > 2L || !grepl("binomial$", family$family))) {
    abort_input(
      name,
      " has categories. With two, use `family = binomial()`; with more, ",
      "regress each in turn, or see `class_means()`."
    )
  }
  if (!is.factor(y) && !isTRUE(all(abs(y) <= limits$magnitude))) {
    abort_input(name, " must hold finite numbers.")
  }
  state <- list2env(list(
    y = y,
    nobs = size,
    weights = rep(1, size),
    family = family,
    start = NULL,
    etastart = NULL,
    # A mean outside the link's range is caught later, and a row's need not be.
    mustart = 1
  ))
  in_formula(eval(family$initialize, state))
  if (NCOL(state$y) != 1L || length(unique(state$y)) < 2L) {
    abort_input(name, " must be one variable that takes several values.")
  }
  list(y = as.double(state$y), trials = unname(state$weights), family = family)
}
