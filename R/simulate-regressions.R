# Drawing outcomes that have regressors, which may be other drawn outcomes.

#' Draw the outcomes that have regressors
#'
#' A row that no law describes keeps what it was given, as the first period of
#' a single series does.
#'
#' @param fit A `triad_fit`.
#' @param data A `triad_data` with each row's class in `drawn`, its other
#'   outcomes drawn, and the `frame` and `given` of its `regressions`. It may
#'   bring its own `uniforms`, a vector for each outcome.
#' @param kept A logical vector: further rows that keep what they were given.
#' @return `data`, with its `columns`, `regressors` and `frame` brought in line.
#' @noRd
draw_regressions <- function(fit, data, kept = FALSE) {
  regressions <- data$regressions
  models <- regressions$models
  frame <- as.list(regressions$frame)
  fed <- fed_outcomes(data)
  as_regressor <- function(name, values) {
    values <- decode_outcome(data$outcomes[[name]], values)
    conform_covariate(regressions$prototypes[[name]], values, name, NULL)
  }
  plain <- setdiff(fed, regressed_outcomes(data))
  columns <- data$columns[match(plain, names(data$outcomes))]
  frame[plain] <- Map(as_regressor, plain, columns)
  size <- length(data$drawn)
  kept <- rep_len(kept, size)
  periods <- sequence(diff(data$starts %||% c(0L, size)))
  is_dynamic <- all(length(fed) > 0L, has_lags(data))
  steps <- split(seq_len(size), periods * is_dynamic)
  ordered <- models[drawing_order(models)]
  members <- lapply(ordered, `[[`, "outcomes")
  model_of <- stats::setNames(rep(ordered, lengths(members)), unlist(members))
  for (rows in steps) {
    for (label in names(regressions$lags)[is_dynamic]) {
      lag <- regressions$lags[[label]]
      values <- lagged_values(lag, frame, regressions$scope, periods, rows)
      frame[[label]][in_rows(rows, frame[[label]])] <- values
    }
    for (name in names(model_of)) {
      model <- model_of[[name]]
      own <- new_frame(lapply(frame, take_rows, rows), length(rows))
      values <- model_values(model, own, quiet = TRUE)
      places <- unlist(law_places(models, model$outcomes[1L]))
      data$regressors[rows, places] <- model_columns(model, values)
      at <- match(name, names(data$outcomes))
      values <- draw_rows_of(fit, data, name, rows)
      values[kept[rows]] <- NA
      values <- first_found(values, regressions$given[[at]][rows])
      data$columns[[at]][rows] <- values
      if (name %in% fed) {
        frame[[name]][rows] <- as_regressor(name, values)
      }
    }
  }
  data$regressions$frame <- new_frame(frame, size)
  data
}

#' The positions of some rows in a vector or a matrix
#'
#' @param rows An integer vector.
#' @param column A vector or a matrix.
#' @noRd
in_rows <- function(rows, column) {
  rows + rep((seq_len(NCOL(column)) - 1L) * NROW(column), each = length(rows))
}

#' Draw one outcome in some rows, as its column holds it
#'
#' @inheritParams draw_regressions
#' @param name String: the outcome.
#' @param rows An integer vector.
#' @noRd
draw_rows_of <- function(fit, data, name, rows) {
  own <- list(
    columns = lapply(data$columns, `[`, rows),
    regressors = data$regressors[rows, , drop = FALSE],
    trials = data$trials[rows]
  )
  cells <- cbind(seq_along(rows), data$drawn[rows])
  levels <- matrix(NA_real_, length(rows), fit$classes)
  levels[cells] <- data$uniforms[[name]][rows] %||% stats::runif(length(rows))
  values <- conditional_laws(fit, name, "quantile", own, levels)[cells]
  is_number <- data$outcomes[[name]]$type == "continuous"
  if (is_number) values else as.integer(values) + 1L
}

#' The outcomes that are regressors too, now or with a lag
#'
#' @param data A `triad_data`.
#' @noRd
fed_outcomes <- function(data) {
  variables <- names(data$regressions$prototypes)
  lagged <- unlist(lapply(data$regressions$lags, function(lag) {
    if (!code_text(lag$code) %in% variables) current_variables(lag$code)
  }))
  lagged <- c(lagged, vapply(data$regressions$lags, \(x) code_text(x$code), ""))
  inputs <- unlist(lapply(data$recipe$outcomes, `[[`, "inputs"))
  hidden <- setdiff(intersect(lagged, inputs), names(data$outcomes))
  if (length(hidden) > 0L) {
    abort_input(
      "An outcome is computed from ",
      quote_names(hidden),
      ", whose lag is a regressor, so new values cannot be carried forward. ",
      "Make the outcome a column of the data, and lag that."
    )
  }
  intersect(names(data$outcomes), variables)
}
