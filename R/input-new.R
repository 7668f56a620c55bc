# Reading new data, and the rows that a fit left out, under a fit's description.

#' Read new data for prediction
#'
#' @param template A `triad_data`, with or without its rows.
#' @param newdata Anything that the fit's reader takes, but a formula.
#' @param answered `FALSE` to read only what the regressions need.
#' @return A `triad_data` with a prepared row for every input row.
#' @noRd
read_new <- function(template, newdata, answered = TRUE) {
  source <- shape_new(template, newdata)
  if (source$size == 0L) {
    abort_input("`newdata` has no rows. Check the step that made it.")
  }
  source$model <- template$model
  source$recipe$shifts <- template$recipe$shifts
  if (answered) {
    source <- with_answers(template, source)
  } else {
    template["covariates"] <- list(NULL)
    source$columns <- regressor_outcomes(template, source)
  }
  source$covariates$variables <- new_covariates(template, source$variables)
  source$regressions <- new_regressors(template, source)
  source <- with_new_index(template, source, answered)
  encode_source(template, source, plan_new_rows(template, source))
}

#' Give new data their units and periods
#'
#' @inheritParams new_outcomes
#' @inheritParams read_new
#' @noRd
with_new_index <- function(template, source, answered = TRUE) {
  if (is_panel(template) && (answered || has_lags(template))) {
    source$row_variables <- new_units(template, source)
  }
  if (template$model == "hmm" && is.null(source$layout)) {
    source$row_variables <- new_index(template, source)
    source$layout <- if (length(source$row_variables)) "long" else "series"
    source$dates <- if (source$layout == "series") source$dates
  }
  source
}

#' The order in time that lags follow in new data, found without a report
#'
#' @inheritParams new_outcomes
#' @noRd
new_lag_plan <- function(template, source) {
  source$model <- template$model
  source$recipe$shifts <- TRUE
  suppressWarnings(plan_new_rows(template, with_new_index(template, source)))
}

#' Find the outcomes and trials of new data, unless they hold covariates alone
#'
#' @inheritParams new_outcomes
#' @noRd
with_answers <- function(template, source) {
  if (has_covariates_alone(template, source)) {
    return(without_answers(template, source))
  }
  source$columns <- new_outcomes(template, source)
  source$facts <- new_facts(template, source)
  source
}

#' Do new data have the covariates of a fit, and none of its outcomes?
#'
#' @inheritParams new_outcomes
#' @noRd
has_covariates_alone <- function(template, source) {
  wanted <- names(template$outcomes)
  inputs <- unlist(lapply(wanted, outcome_inputs, template$recipe))
  inputs <- c(wanted, inputs, names(template$recipe$outcomes))
  covariates <- raw_inputs(template$covariates)
  length(covariates) > 0L &&
    all(covariates %in% names(source$variables)) &&
    !any(setdiff(inputs, covariates) %in% names(source$variables))
}

#' Make such data rows without answers, each its own unit if they have no `id`
#'
#' @inheritParams new_outcomes
#' @noRd
without_answers <- function(template, source) {
  size <- source$size
  source$columns <- lapply(template$outcomes, function(own) rep(NA, size))
  if (!is.null(template$recipe$trials)) {
    source$facts <- list(trials = rep(1, size))
  }
  nowhere <- rep(NA_integer_, size)
  absent <- lapply(template$regressions$prototypes, take_rows, nowhere)
  id <- template$recipe$id$inputs
  if (!all(id %in% names(source$variables))) {
    absent[id] <- list(seq_len(size))
    absent[template$recipe$time$inputs] <- list(rep(template$times[1L], size))
  }
  absent <- absent[!names(absent) %in% names(source$variables)]
  source$variables <- c(source$variables, absent)
  source
}

#' Prepare every input row of a fit, those that it left out included
#'
#' @param data A `triad_data` with its rows.
#' @noRd
input_rows <- function(data) {
  source <- data$input$source
  if (is.null(source)) {
    return(data)
  }
  source$original <- data$input$data
  # A row may have been left out because it repeats a period or is off the grid.
  plan <- tryCatch(
    suppressWarnings(plan_new_rows(data, source)),
    triad_error = function(error) {
      suppressWarnings(plan_new_rows(data, source, is.na(data$position)))
    }
  )
  # The fit has reported on these rows already.
  suppressWarnings(encode_source(data, source, plan))
}

#' Build the model matrix of new covariate values
#'
#' @param template A `triad_data`, with or without its rows.
#' @param newdata A data frame, a named list, or a matrix with column names.
#' @return A double matrix, with a row of `NA` where a covariate is missing;
#'   `NULL` for a fit without covariates.
#' @noRd
new_design <- function(template, newdata) {
  if (is.null(template$covariates)) {
    return(NULL)
  }
  if (is.list(newdata) && !is.object(newdata)) {
    longest <- max(lengths(newdata), 0L)
    single <- lengths(newdata) == 1L
    newdata[single] <- lapply(newdata[single], rep, longest)
  }
  source <- shape_input(newdata, "mixture", argument = "newdata")
  covariates <- template$covariates
  if (length(c(covariates$lags, covariates$steps)) > 0L) {
    return(design_of_steps(template, source))
  }
  variables <- new_covariates(template, source$variables)
  frame <- conformed_frame(covariates, variables, list(), source$size)
  predict_design(covariates, frame)
}

#' The same, where covariates are lagged or computed from several rows
#'
#' Unless the rows have `id` or `time`, each is a case by itself, so it must
#' hold a lag as a column.
#'
#' @inheritParams new_outcomes
#' @noRd
design_of_steps <- function(template, source) {
  covariates <- template$covariates
  read <- code_variables(attr(covariates$terms, "predvars"))
  steps <- c(covariates$lags, covariates$steps)
  index <- c(template$recipe$id$inputs, template$recipe$time$inputs)
  is_dated <- length(index) > 0L && all(index %in% names(source$variables))
  given <- intersect(read, names(steps))
  if (all(given %in% names(source$variables))) {
    example <- new_frame(covariates$prototypes, 0L)
    example <- with_lags(example, covariates, 0L)
    prototypes <- as.list(example)[read_columns(covariates$terms, example)]
    check_found(
      names(prototypes),
      names(source$variables),
      "the covariates",
      "`newdata`"
    )
    frame <- conform_covariates(
      list(prototypes = prototypes),
      source$variables,
      NULL,
      source$size
    )
    return(predict_design(covariates, frame))
  }
  has_lag <- any(vapply(steps, `[[`, 0, "k") > 0)
  if (has_lag && !is_dated) {
    abort_input(
      "`newdata` needs a column named ",
      quote_names(given),
      ", as from `data.frame(check.names = FALSE)`",
      if (length(index) > 0L) paste0(", or else ", quote_names(index)),
      "."
    )
  }
  plan <- if (has_lag) new_lag_plan(template, source)
  variables <- new_covariates(template, source$variables)
  frame <- conformed_frame(covariates, variables, plan, source$size)
  design <- predict_design(
    covariates,
    fill_covariates(frame, covariates, plan)$frame
  )
  take_rows(design, input_positions(plan$rows, source$size))
}

#' Lay out new data
#'
#' @inheritParams read_new
#' @return A list from `new_source()`.
#' @noRd
shape_new <- function(template, newdata) {
  newdata <- survey_variables(newdata)
  if (template$model == "mixture") {
    is_row <- is_flat(newdata) && length(newdata) > 1L
    if (is_row) {
      newdata <- as.list(newdata)
    }
  } else if (is.matrix(newdata) && !is.object(newdata)) {
    # With several outcomes, or columns named after them, rows are periods.
    is_long <- length(template$outcomes) > 1L ||
      all(names(template$outcomes) %in% colnames(newdata))
    is_wide <- ncol(newdata) > 1L || template$layout == "wide"
    return(
      if (is_wide && !is_long) shape_wide(newdata) else shape_matrix(newdata)
    )
  }
  source <- shape_input(newdata, template$model, argument = "newdata")
  stack_new_periods(template, source)
}

#' Lay out a new data frame as a wide fit's was, if its names tell the periods
#'
#' @inheritParams new_outcomes
#' @noRd
stack_new_periods <- function(template, source) {
  is_wide <- identical(template$layout, "wide") &&
    is.data.frame(source$original) &&
    !all(names(template$outcomes) %in% names(source$variables))
  if (!is_wide) {
    return(source)
  }
  source$columns <- source$variables
  periods <- frame_periods(source)
  if (is.null(periods)) {
    return(source)
  }
  panel <- stack_periods(source, periods, warn = FALSE)
  panel$variables <- panel$columns
  panel$unnamed <- length(panel$columns) == 1L
  panel
}

#' Find a fit's outcomes in new data
#'
#' @param template A `triad_data`.
#' @param source A list from `shape_new()`.
#' @return A named list of raw columns, in the fit's order.
#' @noRd
new_outcomes <- function(template, source) {
  wanted <- names(template$outcomes)
  columns <- source$variables
  if (source$unnamed && length(columns) == length(wanted)) {
    return(stats::setNames(columns, wanted))
  }
  if (source$unnamed && length(columns) > 1L) {
    abort_input(
      "`newdata` has no names, and ",
      count_noun(length(columns), "column"),
      " for the fit's ",
      count_noun(length(wanted), "outcome"),
      ". Give a data frame."
    )
  }
  names(columns) <- name_blanks(names(columns), length(columns))
  computed <- compute_outcomes(
    template$recipe,
    columns,
    source$size,
    new_lag_plan(template, source)
  )
  if (!all(wanted %in% c(names(computed), names(columns)))) {
    columns <- flatten_columns(columns)
  }
  check_unrepeated(wanted, names(columns))
  lacking <- setdiff(wanted, c(names(computed), names(columns)))
  inputs <- lapply(lacking, outcome_inputs, template$recipe)
  check_found(unlist(inputs), names(columns), "the outcomes", "`newdata`")
  check_found(lacking, names(columns), "the outcomes", "`newdata`")
  found <- c(computed, columns)[wanted]
  stats::setNames(flatten_columns(found), wanted)
}

#' Those outcomes of new data that are regressors too, and `NA` for the others
#'
#' @inheritParams new_outcomes
#' @noRd
regressor_outcomes <- function(template, source) {
  columns <- lapply(template$outcomes, function(own) rep(NA_real_, source$size))
  wanted <- names(columns) %in% names(template$regressions$prototypes)
  if (any(wanted)) {
    template$outcomes <- template$outcomes[wanted]
    columns[wanted] <- new_outcomes(template, source)
  }
  columns
}

#' The columns that an outcome is computed from
#'
#' @param name A string: the outcome's name.
#' @param recipe The `recipe` of a `triad_data`.
#' @noRd
outcome_inputs <- function(name, recipe) {
  part <- recipe$outcomes[[name]]
  if (is.null(part) || is_call_to(part$code, "$")) name else part$inputs
}

#' Evaluate those outcomes of a formula whose columns new data have
#'
#' @param recipe The `recipe` of a `triad_data`.
#' @param variables A named list of columns.
#' @inheritParams formula_rows
#' @noRd
compute_outcomes <- function(recipe, variables, size, plan) {
  computed <- list()
  for (i in seq_along(recipe$outcomes)) {
    part <- recipe$outcomes[[i]]
    if (length(part$inputs) > 0L && all(part$inputs %in% names(variables))) {
      value <- list(new_outcome(part, variables, size, plan))
      names(value) <- names(recipe$outcomes)[i]
      check_lengths(value, size)
      computed <- c(computed, flatten_columns(value))
    }
  }
  computed
}

#' Find a fit's raw covariates in new data
#'
#' @param template A `triad_data`.
#' @param variables A named list of columns.
#' @noRd
new_covariates <- function(template, variables) {
  wanted <- raw_inputs(template$covariates)
  check_found(wanted, names(variables), "the covariates", "`newdata`")
  check_unrepeated(wanted, names(variables))
  variables[wanted]
}

#' Find a fit's raw regressors in new data
#'
#' @inheritParams new_outcomes
#' @return A list of `lags` and `variables`, or `NULL`.
#' @noRd
new_regressors <- function(template, source) {
  if (is.null(template$regressions)) {
    return(NULL)
  }
  wanted <- raw_inputs(template$regressions)
  present <- c(source$columns, source$variables)
  check_found(wanted, names(present), "the regressors", "`newdata`")
  check_unrepeated(wanted, names(source$variables))
  list(lags = template$regressions$lags, variables = present[wanted])
}

#' Find the units of a mixture in new data. Without `id`, each row is one.
#'
#' @inheritParams new_outcomes
#' @noRd
new_units <- function(template, source) {
  present <- names(source$variables)
  if (has_lags(template)) {
    inputs <- c(template$recipe$id$inputs, template$recipe$time$inputs)
    check_found(inputs, present, "`lag()`", "`newdata`")
  }
  if (all(template$recipe$id$inputs %in% present)) {
    new_index(template, source)
  } else if (source$size > 1L) {
    warn_input(
      "`newdata` has no column ",
      quote_names(template$recipe$id$inputs),
      ", so each of its rows is read as a unit of its own."
    )
    NULL
  }
}

#' Find `id` and `time` in new data, which may be one series without them
#'
#' @inheritParams new_outcomes
#' @noRd
new_index <- function(template, source) {
  index <- as.list(panel_index(source$original))
  for (name in c("id", "time")) {
    part <- template$recipe[[name]]
    if (is.null(part)) {
      index[[name]] <- NULL
    } else if (all(part$inputs %in% names(source$variables))) {
      value <- evaluate_column(part$code, source$variables, part$scope)
      index[[name]] <- list(value = value)
    }
  }
  index <- Map(row_variable, index, names(index), list(source))
  if (template$model != "mixture") {
    warn_lacking_index(template, source, index)
  }
  index
}

#' Report new data that may hold a fit's `id` or `time` under another name
#'
#' @inheritParams new_outcomes
#' @param index A named list: those that were found.
#' @noRd
warn_lacking_index <- function(template, source, index) {
  lacking <- setdiff(
    intersect(c("id", "time"), names(template$recipe)),
    names(index)
  )
  spare <- length(source$variables) -
    length(c(source$columns, source$covariates$variables, index)) -
    sum(!names(source$regressions$variables) %in% names(source$columns))
  if (length(lacking) > 0L && spare > 0L && source$size > 1L) {
    inputs <- unlist(lapply(template$recipe[lacking], `[[`, "inputs"))
    warn_input(
      "`newdata` has no column ",
      quote_names(inputs),
      ", so its rows are ",
      "read as ",
      if ("id" %in% lacking) "one series" else "consecutive periods",
      "."
    )
  }
}

#' Order all the rows of a source for prediction
#'
#' @inheritParams new_outcomes
#' @param loose A logical vector: rows to treat as sequences of one period, as
#'   are those without an `id` or a `time`.
#' @noRd
plan_new_rows <- function(template, source, loose = FALSE) {
  if (template$model == "mixture" && is.null(source$row_variables$id)) {
    return(list())
  }
  index <- source$row_variables
  index <- index[intersect(c("id", "time"), names(index))]
  loose <- Reduce(`|`, lapply(index, lacks_value), rep_len(loose, source$size))
  loose[source$junk] <- TRUE
  plan <- list(rows = integer(), starts = 0L)
  if (!all(loose)) {
    kept <- keep_rows(c(list(rows = NULL), index), !loose)
    plan <- arrange_series(source, kept, fitted_spacing(template))
  }
  if (any(loose)) add_loose_rows(plan, which(loose)) else plan
}

#' Append rows as sequences of one period
#'
#' @param plan A list from `arrange_series()`.
#' @param rows An integer vector of input rows.
#' @noRd
add_loose_rows <- function(plan, rows) {
  warn_input(
    "`id` or `time` is missing in ",
    count_noun(length(rows), "row"),
    " of `newdata`. Each is read as a series of its own."
  )
  pad <- function(x) c(x, if (is.null(x)) NA)[seq_len(length(x) + length(rows))]
  plan$starts <- c(plan$starts, length(plan$rows) + seq_along(rows))
  plan$rows <- c(plan$rows, rows)
  plan$ids <- pad(plan$ids)
  plan$times <- pad(plan$times)
  plan
}

#' Encode a source under a fit's description
#'
#' @inheritParams new_outcomes
#' @param plan A list from `plan_new_rows()`.
#' @noRd
encode_source <- function(template, source, plan) {
  locate <- row_locator(plan$rows, source$periods)
  encode <- function(outcome) {
    column <- new_column(
      source$columns[[outcome$name]],
      outcome$name,
      plan$rows
    )
    encode_column(column, outcome, locate, strict = FALSE)
  }
  columns <- unname(lapply(template$outcomes, encode))
  covariates <- template$covariates
  if (!is.null(covariates)) {
    variables <- source$covariates$variables
    frame <- conformed_frame(covariates, variables, plan, source$size)
    covariates$frame <- fill_covariates(frame, covariates, plan)$frame
    plan$design <- predict_design(covariates, covariates$frame)
    plan$covariates <- covariates
  }
  source$recipe <- template$recipe
  data <- new_triad_data(source, plan, columns, template$outcomes)
  data <- check_successes(data, locate, strict = FALSE)
  data <- with_new_regressors(
    data,
    template$regressions,
    source$regressions$variables,
    plan$rows
  )
  data$nobs <- count_observations(data)
  data
}
