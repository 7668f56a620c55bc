# A dbplyr table as prepared data: its patterns of answers, and their counts.

#' Reduce a lazy table to patterns with frequency weights
#'
#' @param table A `tbl_sql`.
#' @param arguments A list from `column_arguments()`.
#' @inheritParams prepare_data
#' @return A `triad_data` with a row a pattern, and the `census` of the table's
#'   own rows.
#' @noRd
read_database <- function(table, arguments, request) {
  recipes <- table_outcomes(request$formula, arguments, colnames(table))
  settings <- request_settings(request, names(recipes))
  rows <- table_rows(table, recipes, arguments)
  digests <- Map(table_digest, names(recipes), settings$types, list(rows))
  outcomes <- describe_digests(digests, settings)
  for (outcome in outcomes[is_continuous(outcomes)]) {
    check_table_numbers(rows, outcome)
  }
  source <- new_source(NULL, 0L, NULL, model = "mixture")
  source$recipe$outcomes <- recipes
  data <- new_triad_data(source, list(), NULL, outcomes)
  data$frequency <- TRUE
  data <- add_patterns(data, count_patterns(rows, outcomes))
  data$census <- table_census(data, rows)
  if (any(is_continuous(outcomes))) {
    cells <- outcome_cells(outcomes, data$census)
    data <- add_patterns(data, count_patterns(rows, outcomes, cells))
  }
  data
}

#' Can the database count patterns, and do the counts carry this model?
#'
#' @inheritParams read_database
#' @noRd
is_countable <- function(table, arguments, request) {
  carried <- c("subset", if (request$frequency) "weights")
  is_plain <- request$model == "mixture" &&
    all(names(arguments) %in% carried) &&
    length(request$regressors) == 0L &&
    identical(request$formula[[3L]] %||% 1, 1) &&
    !is.null(sql_dialect(dbplyr::remote_con(table)))
  if (!is_plain) {
    return(FALSE)
  }
  recipes <- table_outcomes(request$formula, arguments, colnames(table))
  settings <- request_settings(request, names(recipes))
  is_parametric <- !settings$families %in% c(NA, names(free_families))
  pieces <- c(recipes, arguments[names(arguments) == "weights"])
  !any(is_parametric & settings$types %in% "continuous") &&
    is_for_database(pieces, arguments$subset, table)
}

#' The code of each outcome
#'
#' @param formula `NULL`, or a formula from `portable_formula()`.
#' @param arguments A list from `column_arguments()`.
#' @param present A character vector: the table's columns.
#' @return A list of lists from `new_recipe()`, named by outcome.
#' @noRd
table_outcomes <- function(formula, arguments, present) {
  # The columns of a condition such as `y1 > 0` may be outcomes as well.
  if (is.call(arguments$subset$code)) {
    arguments$subset <- NULL
  }
  taken <- unlist(lapply(arguments, function(one) code_variables(one$code)))
  formula <- formula %||% stats::as.formula(". ~ 1", env = baseenv())
  scope <- environment(formula)
  parts <- outcome_parts(formula[[2L]], setdiff(present, taken))
  check_outcome_names(names(parts))
  check_found(
    unlist(lapply(parts, plain_variables)),
    c(present, ls(scope)),
    "the formula"
  )
  lapply(parts, function(code) {
    new_recipe(code, intersect(code_variables(code), present), scope)
  })
}

#' Sum up an outcome's distinct values
#'
#' @param name A string: the outcome's name.
#' @param type `NA`, or the type that the user declared.
#' @param rows A list from `table_rows()`.
#' @return A list from `expand_digests()`.
#' @noRd
table_digest <- function(name, type, rows) {
  # The first rows show a continuous column, and spare it a sort.
  found <- count_values(rows, name, first = 4 * digest_size())
  is_settled <- is.numeric(found$value) &&
    nrow(found) > many_categories &&
    !type %in% "categorical"
  if (!is_settled) {
    found <- count_values(rows, name)
  }
  digest <- new_column(found$value %||% logical(), name)
  digest$counts <- as.double(found$ties)
  expand_digests(list(digest), "the table")
}

#' Refuse a continuous outcome that the database cannot cut into cells
#'
#' @param rows A list from `table_rows()`.
#' @param outcome A list from `describe_column()`.
#' @noRd
check_table_numbers <- function(rows, outcome) {
  ends <- column_range(rows, rows$columns[[outcome$name]], outcome$name)
  encode_numbers(ends, outcome, function(index) "the table", strict = TRUE)
}

#' Put patterns into prepared data
#'
#' @param data A `triad_data`.
#' @param patterns A list from `count_patterns()`.
#' @noRd
add_patterns <- function(data, patterns) {
  encode <- function(values, outcome) {
    encode_column(new_column(values, outcome$name), outcome)
  }
  data$columns <- unname(Map(encode, patterns$columns, data$outcomes))
  data$weights <- patterns$weights
  data$input$size <- length(data$weights)
  data$nobs <- count_observations(data)
  data
}

#' Take the census of a table's own rows
#'
#' @param data A `triad_data` of patterns. They give the totals and the masses
#'   of the categories.
#' @param rows A list from `table_rows()`.
#' @noRd
table_census <- function(data, rows) {
  schema <- data_schema(data)
  sums <- core(
    "sketch",
    pass = list(schema = schema, exact = FALSE),
    schema = schema,
    data = data
  )
  sketches <- sums[[2L]]
  for (column in which(is_continuous(data$outcomes))) {
    sketch <- table_sketch(rows, names(data$outcomes)[column])
    sketches[[column]] <- list(sketches = list(sketch), exact = TRUE)
  }
  core(
    "census_of_sketches",
    schema = schema,
    totals = sums[[1L]],
    sketches = sketches
  )
}
