# The one door for users' data. Reading has three steps: collect the raw
# columns and row variables (a "source"), choose and order the rows (a "plan"),
# then describe and encode each outcome.

#' Read the data of a mixture
#'
#' @param x A formula, data frame, matrix, list of columns, table of counts,
#'   `triad_partitions` or lazy table.
#' @param data `NULL`, or the data of a formula.
#' @param ... Must be empty.
#' @param weights,cluster,subset,strata Vectors with an element a row,
#'   expressions in the data's columns, or the name of a column.
#' @param id,time Like `weights`: the unit and the period of each row.
#' @param weight_type `"sampling"` or `"frequency"`.
#' @param types A character vector named by outcome.
#' @param support A list of `c(lower, upper)`, named by outcome.
#' @param blocks A vector with a label for each outcome.
#' @param dependence See [triad-dependence].
#' @param family,trials,known,fixed,equal,start See [triad-assumptions].
#' @param varying,common See [triad-regressions].
#' @return A `triad_data`: see `new_triad_data()`.
#' @noRd
read_mixture <- function(
  x,
  data = NULL,
  ...,
  id = NULL,
  time = NULL,
  weights = NULL,
  weight_type = "sampling",
  cluster = NULL,
  subset = NULL,
  types = NULL,
  support = NULL,
  blocks = NULL,
  dependence = NULL,
  family = NULL,
  trials = NULL,
  known = NULL,
  fixed = NULL,
  equal = NULL,
  start = NULL,
  varying = NULL,
  common = NULL,
  strata = NULL
) {
  check_no_dots(...)
  arguments <- row_arguments(
    c("id", "time", "weights", "cluster", "subset", "strata", row_facts),
    environment()
  )
  prepared <- read_input(
    "mixture",
    x,
    data,
    arguments,
    weight_type,
    types,
    support,
    blocks,
    family,
    list(fixed = fixed, equal = equal, start = start, dependence = dependence),
    check_regressors(varying, common)
  )
  if (!has_assumptions(prepared)) {
    check_three_outcomes(names(prepared$outcomes))
  }
  warn_count_column(prepared)
  prepared
}

#' Read the data of a hidden Markov model
#'
#' @param x A formula, vector, factor, time series, data frame, list of series,
#'   wide matrix, or table of counts with a dimension a period.
#' @inheritParams read_mixture
#' @noRd
read_hmm <- function(
  x,
  data = NULL,
  ...,
  id = NULL,
  time = NULL,
  weights = NULL,
  weight_type = "sampling",
  cluster = NULL,
  subset = NULL,
  types = NULL,
  support = NULL,
  dependence = NULL,
  family = NULL,
  trials = NULL,
  known = NULL,
  fixed = NULL,
  equal = NULL,
  start = NULL,
  varying = NULL,
  common = NULL,
  strata = NULL
) {
  check_no_dots(...)
  arguments <- row_arguments(
    c("id", "time", "weights", "cluster", "subset", "strata", row_facts),
    environment()
  )
  prepared <- read_input(
    "hmm",
    x,
    data,
    arguments,
    weight_type,
    types,
    support,
    NULL,
    family,
    list(fixed = fixed, equal = equal, start = start, dependence = dependence),
    check_regressors(varying, common)
  )
  longest <- prepared$parts$longest %||% longest_sequence(prepared)
  if (longest < 2L || !has_assumptions(prepared)) {
    check_periods(longest, length(prepared$outcomes))
  }
  prepared
}

#' Read data wherever they are: in memory, in partitions or in a database
#'
#' @param model `"mixture"` or `"hmm"`.
#' @param arguments A list from `row_arguments()`.
#' @param assumed A list of the user's `fixed`, `equal`, `start` and
#'   `dependence`.
#' @param regressors A list from `check_regressors()`.
#' @inheritParams read_mixture
#' @return A `triad_data`.
#' @noRd
read_input <- function(
  model,
  x,
  data,
  arguments,
  weight_type,
  types,
  support,
  blocks = NULL,
  family = NULL,
  assumed = NULL,
  regressors = list()
) {
  check_choice(weight_type, c("sampling", "frequency"), "weight_type")
  formula <- if (inherits(x, "formula")) x
  family <- check_family(family)
  if (!is.null(formula)) {
    paired <- with_binomial_left(formula, data, arguments, family)
    x <- formula <- paired$formula
    arguments <- paired$arguments
  }
  holder <- if (is.null(formula) && is.null(data)) x else data
  structured <- c(
    names(regressors),
    if (model == "mixture") intersect(c("id", "time"), names(arguments))
  )
  request <- list(
    model = model,
    formula = formula,
    frequency = identical(weight_type, "frequency"),
    types = types,
    support = support,
    blocks = blocks,
    family = family,
    regressors = regressors,
    constrained = !is.null(arguments$known) ||
      length(structured) > 0L ||
      length(c(assumed$fixed, assumed$equal, assumed$dependence)) > 0L
  )
  check_data_has_formula(x, data)
  check_survey_place(x, data, arguments)
  prepared <- if (is_remote(holder)) {
    check_remote_lags(formula, arguments, model)
    read_remote(holder, arguments, request)
  } else {
    rows <- survey_variables(collected(data))
    source <- collect_source(
      collected(x),
      rows,
      arguments,
      model,
      TRUE,
      regressors
    )
    survey <- read_survey(data, source, request$frequency)
    with_sampling(
      prepare_data(with_survey_rows(source, survey), request),
      survey
    )
  }
  if (is.null(arguments$weights) && !prepared$frequency) {
    warn_if_unused("weight_type", "without `weights`", owner = read_mixture)
  }
  prepared["assumed"] <- list(assumed)
  prepared
}

#' Turn a source into prepared data
#'
#' @param source A list from `collect_source()`.
#' @param request The list that `read_input()` makes of the user's arguments.
#' @noRd
prepare_data <- function(source, request) {
  settings <- request_settings(request, names(source$columns))
  check_lags_have_time(source)
  check_time_has_id(source)
  source$facts <- check_facts(source)
  plan <- plan_rows(source)
  check_several_clusters(if (!is.null(plan$cluster)) max(plan$cluster))
  read <- read_outcomes(source, plan$rows, settings)
  prepared <- new_triad_data(source, plan, read$columns, read$outcomes)
  prepared$outcomes <- with_trials(prepared$outcomes, prepared$trials)
  prepared <- check_successes(
    prepared,
    row_locator(plan$rows, source$periods),
    TRUE
  )
  prepared$frequency <- !is.null(plan$weights) &&
    (source$is_table || request$frequency)
  prepared <- with_regressions(prepared, source, plan)
  check_units(prepared)
  prepared$nobs <- count_observations(prepared)
  prepared
}

#' Report an outcome that seems to count the patterns of the others
#'
#' @param data A `triad_data`.
#' @noRd
warn_count_column <- function(data) {
  names <- names(data$outcomes)
  count <- match(TRUE, tolower(names) %in% c("freq", "frequency", "count", "n"))
  if (is.na(count) || !is.null(data$weights) || is.null(data$columns)) {
    return(invisible(NULL))
  }
  others <- data$columns[-count]
  is_patterns <- length(others) > 0L &&
    all(vapply(others, is.integer, NA)) &&
    anyDuplicated(do.call(paste, others)) == 0L
  if (is_patterns) {
    warn_input(
      quote_names(names[count]),
      " is used as an outcome, but seems to count ",
      "the rows. If so, pass `weights = ",
      names[count],
      ", weight_type = \"frequency\"`."
    )
  }
}

#' Read data of any kind for a model
#'
#' @param model String: `"mixture"` or `"hmm"`.
#' @param x,data,... As in [fit_mixture()] and [fit_hmm()].
#' @return A `triad_data`.
#' @noRd
read_data <- function(model, x, data = NULL, ...) {
  if (missing(x)) {
    abort_input("`x` is missing. Give the outcomes, or a formula.")
  }
  if (model == "hmm") read_hmm(x, data, ...) else read_mixture(x, data, ...)
}
