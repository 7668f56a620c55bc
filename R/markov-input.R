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
  if (inherits(data %||% x, c("triad_partitions", "tbl_sql"))) {
    abort_input(
      "A mixture of Markov chains needs its rows in memory. Count the equal ",
      "sequences, and pass the counts as frequency weights."
    )
  }
  names <- c("id", "time", "weights", "cluster", "subset", "strata")
  arguments <- row_arguments(names, environment())
  if (!any(c("id", "time") %in% names(arguments))) {
    arguments$id <- wide_units(x)
  }
  prepared <- read_input("hmm", x, data, arguments, weight_type, types, NULL)
  check_one_chain(prepared$outcomes)
  warn_changing_covariates(prepared)
  prepared$whole_units <- TRUE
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
  if (outcomes[[1L]]$type != "categorical") {
    abort_input("A Markov chain's outcome must be categorical. See `cut()`.")
  }
}

#' Report covariates whose later values go unused
#'
#' @param data A `triad_data`.
#' @noRd
warn_changing_covariates <- function(data) {
  first <- rep(first_rows(data), diff(data$starts))
  changes <- function(x) {
    !identical(take_rows(x, first), take_rows(x, seq_along(first)))
  }
  changing <- names(Filter(changes, data$covariates$frame))
  if (length(changing) > 0L) {
    warn_input(
      "A unit has one class, so the shares use only the first period's value ",
      "of ",
      quote_names(changing),
      ", which changes within units."
    )
  }
}
