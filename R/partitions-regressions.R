# Regressions in parts. The survey fixes the regressors' types, a sample of the
# rows with their lags fixes the laws, and a last pass measures the regressors.

# The rows that a part sends beyond its share of the sample: first periods, and
# those that lack a regressor, since they may be too rare to be drawn.
incomplete_rows <- 2000L

#' Describe the regressions of data in parts, which takes two more passes
#'
#' @param data A `triad_data` with `parts`.
#' @param surveys A list of lists from `survey_regressors()`.
#' @return `data`. Its `parts` gain the sample's distinct `regressors`.
#' @noRd
pool_regressions <- function(data, surveys) {
  asked <- surveys[[1L]]
  if (!any(names(asked$terms) %in% names(data$outcomes))) {
    return(data)
  }
  asked$variables <- join_variables(surveys)
  size <- if (length(asked$variables) > 0L) NROW(asked$variables[[1L]]) else 0L
  asked <- fix_terms(asked, size, in_part = TRUE)
  regressions <- regressor_types(asked, clean_variables(asked, NULL, size))
  width <- length(c(data$outcomes, asked$variables, asked$lags))
  task <- list(
    name = "regressors",
    terms = asked$terms,
    regressions = regressions,
    share = sampled_values / (data$parts$rows * width)
  )
  pieces <- map_parts(data, sample_regressors, task)
  field <- function(name) lapply(pieces, `[[`, name)
  sample <- data
  sample$columns <- do.call(Map, c(list(c), field("columns")))
  sample["weights"] <- list(unlist(field("weights")))
  frame <- new_frame(
    do.call(Map, c(list(stack_column), field("frame"))),
    length(sample$columns[[1L]])
  )
  # The last pass warns, with each part's own counts.
  sample <- suppressWarnings(
    fit_regressions(sample, asked, regressions, frame, function(at) "a row")
  )
  data[c("outcomes", "regressions")] <- data_template(sample)[
    c("outcomes", "regressions")
  ]
  data$parts$regressors <- apply(sample$regressors, 2L, \(x) unique(x)[1:10])
  sums <- map_parts(data, sum_regressors, list(name = "centres"))
  measure_regressors(data, Reduce(`+`, sums))
}

#' Join the pieces of a column that have one type and the same levels
#'
#' @param ... Vectors or matrices.
#' @noRd
stack_column <- function(...) {
  if (is.matrix(..1)) {
    return(rbind(...))
  }
  joined <- c(...)
  is_same <- is.factor(..1) && identical(levels(joined), levels(..1))
  if (is_same) factor_like(as.integer(joined), ..1) else joined
}

#' Some rows of a part's regressors, with their lags and outcomes
#'
#' @param data The `triad_data` of one part, from `encode_part()`.
#' @param task A list: the outcomes' `terms`, the `regressions` from
#'   `regressor_types()`, and the `share` of the rows that is wanted.
#' @return A list of `columns` and `frame`, each a list of columns, and the
#'   rows' `weights`.
#' @noRd
sample_regressors <- function(data, task) {
  regressions <- task$regressions
  size <- length(data$columns[[1L]])
  frame <- conformed_frame(
    regressions,
    data$raw_regressors,
    data["starts"],
    size
  )
  models <- lapply(unname(unique(task$terms)), function(terms) {
    # A spline refuses a part in which all of its values are missing.
    tryCatch(as.list(evaluate_terms(terms, frame)), triad_error = \(e) NULL)
  })
  values <- do.call(c, models)
  answered <- which(answered_rows(data$columns) %||% rep(TRUE, size))
  lacking <- do.call(paste, lapply(frame, stats::complete.cases))
  # Steps of the golden ratio cannot fall in with the length of a panel.
  is_drawn <- (seq_len(size) * 0.6180339887) %% 1 < task$share
  coded <- lapply(Filter(Negate(is.numeric), values), take_rows, answered)
  coded <- lapply(coded, function(x) paste(x, lacking[answered]))
  rows <- sort(unique(c(
    which(is_drawn),
    answered[telling_rows(coded, length(answered))],
    utils::head(grep("FALSE", lacking, fixed = TRUE), incomplete_rows)
  )))
  list(
    columns = lapply(data$columns, `[`, rows),
    weights = data$weights[rows],
    frame = lapply(frame, take_rows, rows)
  )
}

#' Sum each regressor's deviations from its centre, over its law's rows
#'
#' @param data The `triad_data` of one part.
#' @param task Unused.
#' @return A matrix with a column a regressor: the weight, the sum and the sum
#'   of squares.
#' @noRd
sum_regressors <- function(data, task) {
  models <- data$regressions$models
  of_model <- function(name) {
    outcomes <- match(models[[name]]$outcomes, names(data$outcomes))
    answered <- answered_rows(data$regressions$given[outcomes]) %||% TRUE
    of_law <- function(law, places) {
      numbers <- data$regressors[, places, drop = FALSE]
      check_magnitudes(
        structure(
          replace(numbers, is.na(numbers), 0),
          dimnames = list(
            NULL,
            c("offset", models[[name]]$names[law$columns])
          )
        ),
        function(at) "a row"
      )
      kept <- answered & !is.na(rowSums(numbers))
      weights <- (data$weights %||% rep(1, length(kept)))[kept]
      deviations <- numbers[kept, , drop = FALSE] -
        rep(law$centres, each = sum(kept))
      rbind(
        sum(weights),
        colSums(weights * deviations),
        colSums(weights * deviations^2)
      )
    }
    do.call(cbind, Map(of_law, models[[name]]$laws, law_places(models, name)))
  }
  do.call(cbind, lapply(names(models), of_model))
}

#' Replace the centres and spreads of the sample by those of all rows
#'
#' @param data A `triad_data`.
#' @param sums A matrix like that of `sum_regressors()`.
#' @noRd
measure_regressors <- function(data, sums) {
  models <- data$regressions$models
  measure <- function(law, places) {
    shift <- sums[2L, places] / sums[1L, places]
    law$centres <- law$centres + shift
    law$spreads <- sqrt(pmax(sums[3L, places] / sums[1L, places] - shift^2, 0))
    law
  }
  for (name in names(models)) {
    laws <- Map(measure, models[[name]]$laws, law_places(models, name))
    data$regressions$models[[name]]$laws <- laws
  }
  data
}
