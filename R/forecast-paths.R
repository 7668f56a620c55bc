# Forecasts of outcomes with regressors, by following many paths from each
# sequence's end. The paths' draws are stratified and always the same.

# The paths of one unit: as many as `rows` allows for all, within these bounds.
# A batch of units has no more than `batch` rows, which bounds the memory.
path_budget <- c(fewest = 500, most = 10000, rows = 1e6, batch = 1e6)

#' Every outcome's future laws, as `new_forecast()` takes them
#'
#' @param fit A `triad_fit`.
#' @param data A `triad_data` from `with_future()`.
#' @param posteriors A matrix with a row per row, under the user's classes.
#' @param tails Numeric vector: the probabilities of the quantiles wanted.
#' @noRd
path_forecast <- function(fit, data, posteriors, tails) {
  paths <- path_budget[["rows"]] %/% sum(data$step > 0L)
  paths <- clip(paths, path_budget[["fewest"]], path_budget[["most"]])
  spans <- path_spans(data)
  batch <- cumsum(spans$size * paths) %/% path_budget[["batch"]]
  of_batch <- function(spans) {
    set.seed(1L, "Mersenne-Twister")
    drawn <- draw_paths(fit, data, spans, posteriors, paths)
    ahead <- which(drawn$step > 0L)
    ahead <- ahead[order(drawn$origin[ahead])]
    summarise <- function(outcome, column) {
      summarise_paths(matrix(column[ahead], paths), outcome, tails)
    }
    Map(summarise, data$outcomes, drawn$columns)
  }
  laws <- keeping_random_state(lapply(unname(split(spans, batch)), of_batch))
  do.call(Map, c(list(rbind), laws))
}

#' The rows that each unit's paths run through
#'
#' @inheritParams path_forecast
#' @return A data frame: the `first` row, the `size`, and how many rows are
#'   `kept`, which reach from the deepest lag to the last that has an outcome.
#' @noRd
path_spans <- function(data) {
  first <- first_rows(data)
  answered <- which(answered_rows(given_columns(data)))
  last <- data$starts[-1L]
  seen <- pmax(c(0L, answered)[findInterval(last, answered) + 1L], first - 1L)
  first <- pmax(first, seen + 1L - as.integer(lag_depth(data$regressions$lags)))
  data.frame(first, size = last - first + 1L, kept = seen - first + 1L)
}

#' Draw the paths of some units
#'
#' @param spans Some rows of `path_spans()`.
#' @param paths Whole number: the paths of each.
#' @inheritParams path_forecast
#' @return A `triad_data` with a sequence a path.
#' @noRd
draw_paths <- function(fit, data, spans, posteriors, paths) {
  each <- lapply(spans, rep, each = paths)
  origin <- sequence(each$size, each$first)
  depth <- sequence(each$size, 1L - each$kept)
  drawn <- data
  drawn[c("starts", "origin", "step")] <- list(
    c(0L, cumsum(each$size)),
    origin,
    data$step[origin]
  )
  drawn$columns <- lapply(data$columns, `[`, origin)
  drawn["trials"] <- list(data$trials[origin])
  drawn$drawn <- path_classes(fit, data, origin, depth, posteriors)
  open <- which(depth > 0L)
  strata <- origin[open] * fit$classes + drawn$drawn[open]
  drawn$uniforms <- lapply(data$outcomes, function(outcome) {
    replace(rep(NA_real_, length(origin)), open, stratified(strata))
  })
  for (name in setdiff(names(data$outcomes), regressed_outcomes(data))) {
    at <- match(name, names(data$outcomes))
    drawn$columns[[at]][open] <- plain_draws(fit, drawn, name, open)
  }
  if (is.null(data$regressions)) {
    return(drawn)
  }
  frame <- lapply(data$regressions$frame, take_rows, origin)
  drawn$regressions$frame <- new_frame(frame, length(origin))
  drawn$regressions$given <- lapply(data$regressions$given, `[`, origin)
  values <- lapply(
    data$regressions$models,
    model_values,
    data$regressions$frame,
    TRUE
  )
  regressors <- do.call(
    cbind,
    Map(model_columns, data$regressions$models, values)
  )
  drawn$regressors <- regressors[origin, , drop = FALSE]
  draw_regressions(fit, drawn, kept = depth <= 0L)
}

#' Uniform numbers that are evenly spread, in a drawn order, within each stratum
#'
#' @param strata A vector of whole numbers.
#' @noRd
stratified <- function(strata) {
  sorted <- order(strata, stats::runif(length(strata)))
  sizes <- rle(strata[sorted])$lengths
  uniforms <- numeric(length(strata))
  uniforms[sorted] <- (sequence(sizes) - 0.5) / rep(sizes, sizes)
  uniforms
}

#' Each path's class in each of its rows; the first where a row is kept
#'
#' @param origin Integer vector: the row of `data` behind each.
#' @param depth Integer vector: how many periods each is after the kept rows.
#' @inheritParams path_forecast
#' @noRd
path_classes <- function(fit, data, origin, depth, posteriors) {
  count <- fit$classes
  running <- upper.tri(diag(count), diag = TRUE)[, -count, drop = FALSE]
  pick <- function(chances, strata) {
    1L + as.integer(rowSums(chances %*% running < stratified(strata)))
  }
  classes <- rep(1L, length(origin))
  for (rows in split(seq_along(depth), depth)[as.character(seq_len(max(
    depth
  )))]) {
    own <- origin[rows]
    classes[rows] <- if (depth[rows[1L]] == 1L) {
      pick(posteriors[own, , drop = FALSE], own)
    } else if (is_hmm(fit)) {
      from <- classes[rows - 1L]
      pick(moves_into(fit, data, own, from), own * count + from)
    } else {
      classes[rows - 1L]
    }
  }
  classes
}

#' The transitions into some rows, under the user's states
#'
#' @param rows,from Integer vectors: the rows, and the states before them.
#' @inheritParams path_forecast
#' @noRd
moves_into <- function(fit, data, rows, from) {
  if (is.null(data$design)) {
    return(fit$estimates$transitions[fit$order[from], fit$order, drop = FALSE])
  }
  distinct <- unique(rows)
  design <- data$design[distinct, , drop = FALSE]
  logits <- lapply(link_probabilities(design, fit, FALSE), `[[`, "estimate")
  # Each row's first logit is that of a first period.
  column <- (match(rows, distinct) - 1L) *
    (fit$classes + 1L) +
    fit$order[from] +
    1L
  t(matrix(unlist(logits), fit$classes)[fit$order, column, drop = FALSE])
}

#' Draw an outcome that has no regressors
#'
#' @param drawn A `triad_data` with `drawn` classes and `uniforms`.
#' @param name String: the outcome.
#' @param rows Integer vector.
#' @inheritParams path_forecast
#' @noRd
plain_draws <- function(fit, drawn, name, rows) {
  outcome <- drawn$outcomes[[name]]
  classes <- factor(drawn$drawn[rows], seq_len(fit$classes))
  by_class <- function(x) unname(split(x[rows], classes))
  trials <- if (!is.null(outcome$trials)) drawn$trials
  values <- unsplit(
    describe_laws(
      fit,
      name,
      "quantile",
      by_class(drawn$uniforms[[name]]),
      trials = if (length(trials) > 0L) {
        by_class(replace(trials, is.na(trials), 0))
      }
    ),
    classes
  )
  if (outcome$type == "continuous") values else as.integer(values) + 1L
}

#' The law of the paths at each unit and step
#'
#' @param values A matrix with a row a path.
#' @param outcome An element of a `triad_data`'s `outcomes`.
#' @inheritParams path_forecast
#' @noRd
summarise_paths <- function(values, outcome, tails) {
  if (outcome$type == "categorical") {
    shares <- lapply(seq_along(outcome$levels), \(code) {
      colMeans(values == code)
    })
    return(do.call(cbind, shares))
  }
  means <- colMeans(values)
  spreads <- sqrt(colMeans((values - rep(means, each = nrow(values)))^2))
  values[] <- values[order(col(values), values)]
  ranks <- pmax(ceiling(tails * nrow(values) - 1e-9), 1)
  law <- unname(cbind(means, spreads, t(values[ranks, , drop = FALSE])))
  law[!is.finite(spreads), ] <- NA
  law
}
