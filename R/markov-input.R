# The request and the data of a mixture of Markov chains.

#' Make a mixture's request one for chains
#'
#' @param request A list from `fit_request()`.
#' @param order The user's value.
#' @return The request, with that value in `memory`.
#' @noRd
markov_request <- function(request, order) {
  if (request$method != "refined") {
    abort_input(
      "A mixture of Markov chains is fitted by likelihood. Leave out `method`."
    )
  }
  c(request, list(memory = check_count(order, "order", limit = 30)))
}

#' Read sequences of one categorical outcome
#'
#' @inheritParams read_hmm
#' @return A `triad_data`, marked as `whole_units`.
#' @noRd
read_markov <- function(
  x,
  data = NULL,
  ...,
  id = NULL,
  time = NULL,
  weights = NULL,
  weight_type = "sampling",
  cluster = NULL,
  subset = NULL,
  types = "categorical",
  strata = NULL
) {
  if (missing(x)) {
    abort_input("`x` is missing. Give the sequences, or a formula.")
  }
  check_markov_dots(...)
  if (is_remote(data %||% x)) {
    abort_input(
      "A mixture of Markov chains needs its rows in memory. Count the equal ",
      "sequences, and pass the counts as frequency weights."
    )
  }
  names <- c("id", "time", "weights", "cluster", "subset", "strata")
  arguments <- row_arguments(names, environment())
  prepared <- NULL
  if (!any(c("id", "time") %in% names(arguments))) {
    arguments$id <- wide_units(x)
    prepared <- read_wide_formula(x, data, arguments, weight_type)
  }
  prepared <- prepared %||%
    read_input("hmm", x, data, arguments, weight_type, types, NULL)
  check_one_chain(prepared$outcomes)
  prepared$whole_units <- TRUE
  check_units(prepared)
  prepared
}

#' Refuse the arguments of the other models, and any unknown one
#'
#' @param ... The user's dots.
#' @noRd
check_markov_dots <- function(...) {
  others <- c(
    names(formals(read_hmm)),
    c("blocks", "method", "initial", "states", "varying", "common")
  )
  given <- intersect(names(substitute(list(...))), others)
  if (length(given) > 0L) {
    abort_input(
      "A mixture of Markov chains takes no ",
      quote_names(given),
      ": its states are observed, and every class has a free chain."
    )
  }
  check_no_dots(...)
}

#' An `id` for a data frame whose columns are numbered or dated
#'
#' A chain has one outcome, so such columns can only be periods, and a unit on
#' each row tells the reader so.
#'
#' @param x The user's value.
#' @return An element as of `row_arguments()`, or `NULL`.
#' @noRd
wide_units <- function(x) {
  periods <- if (is.data.frame(x)) period_columns(names(x))
  if (is.null(periods) || length(panel_index(x)) > 0L) {
    return(NULL)
  }
  key <- identifier_column(x, periods)
  ids <- if (is.na(key)) attr(x, "row.names") else x[[key]]
  row_arguments("id", list2env(list(id = ids), parent = emptyenv()))$id
}

#' Read a formula whose left side lists the periods; `NULL` for any other `x`
#'
#' @inheritParams read_input
#' @return A `triad_data`, with what finds those columns in new data in `wide`.
#' @noRd
read_wide_formula <- function(x, data, arguments, weight_type) {
  if (!inherits(x, "formula") || length(panel_index(data)) > 0L) {
    return(NULL)
  }
  source <- collect_source(x, data, arguments, "mixture")
  if (length(source$columns) < 2L) {
    return(NULL)
  }
  check_choice(weight_type, c("sampling", "frequency"), "weight_type")
  request <- list(
    model = "hmm",
    frequency = weight_type == "frequency",
    types = "categorical",
    constrained = FALSE
  )
  prepared <- prepare_data(stack_outcomes(source), request)
  prepared$wide <- list(
    outcomes = lapply(source$columns, \(x) NA),
    recipe = source$recipe
  )
  prepared
}

#' Lay a source's outcomes end to end, as the periods of each row's sequence
#'
#' @param source A list from `collect_source()`.
#' @noRd
stack_outcomes <- function(source) {
  times <- seq_along(source$columns)
  panel <- stack_periods(
    source,
    list(columns = cbind(y = times), times = times)
  )
  if (length(source$covariates$variables) > 0L) {
    rows <- rep(seq_len(source$size), each = length(times))
    panel$covariates <- source$covariates
    panel$covariates$variables <- lapply(
      source$covariates$variables,
      take_rows,
      rows
    )
  }
  panel
}

#' The prepared rows of new data, or else of all the fit's input
#'
#' @param fit A `triad_markov`.
#' @param newdata The user's value.
#' @noRd
markov_rows <- function(fit, newdata) {
  data <- fit$data
  if (is.null(newdata)) {
    return(input_rows(data))
  }
  if (is.null(data$wide)) {
    return(read_new(data, newdata))
  }
  source <- shape_input(newdata, "mixture", argument = "newdata")
  if (source$size == 0L) {
    abort_input("`newdata` has no rows. Check the step that made it.")
  }
  source$columns <- new_outcomes(data$wide, source)
  source$covariates$variables <- new_covariates(data, source$variables)
  panel <- stack_outcomes(source)
  encode_source(data, panel, plan_new_rows(data, panel))
}

#' Refuse outcomes that are not the states of one chain
#'
#' @param outcomes The `outcomes` of a `triad_data`.
#' @noRd
check_one_chain <- function(outcomes) {
  if (length(outcomes) > 1L) {
    abort_input(
      "A Markov chain has one outcome, but these data have ",
      quote_names(names(outcomes)),
      ". If they are periods, pass them with `as.matrix()`. For a long table, ",
      "write `state ~ 1` with `id` and `time`. Join several outcomes with ",
      "`interaction()`."
    )
  }
  values <- outcomes[[1L]]$values %||% 0
  is_measured <- length(values) > few_values && any(values != round(values))
  if (outcomes[[1L]]$type != "categorical" || is_measured) {
    abort_input(
      "A Markov chain's outcome must be categorical, but ",
      quote_names(names(outcomes)),
      " holds measurements. Group them with `cut()`, or see `fit_hmm()`."
    )
  }
}
