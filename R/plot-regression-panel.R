# Each class's regression line over the data.

#' The outcomes and regressors that can be drawn against each other
#'
#' @param fit A `triad_fit`.
#' @param outcomes Character vector: the outcomes to show.
#' @return A list of pairs of names: the regressor, and the outcome.
#' @noRd
regression_pairs <- function(fit, outcomes) {
  regressions <- fit$data$regressions
  is_axis <- function(x) is.numeric(x) && !is.matrix(x)
  of_model <- function(model) {
    axes <- names(Filter(
      is_axis,
      regressions$frame[c(names(model$lags), model$inputs)]
    ))
    shown <- fit$data$outcomes[intersect(model$outcomes, outcomes)]
    has_mean <- lengths(lapply(shown, `[[`, "levels")) <= 2L
    grid <- expand.grid(axes, names(shown)[has_mean], stringsAsFactors = FALSE)
    unname(Map(c, grid[[1L]], grid[[2L]]))
  }
  do.call(c, unname(lapply(regressions$models, of_model)))
}

#' The panel of one outcome against one regressor
#'
#' @param pair An element of `regression_pairs()`.
#' @inheritParams regression_pairs
#' @noRd
regression_panel <- function(pair, fit) {
  data <- fit$data
  outcome <- data$outcomes[[pair[2L]]]
  model <- Find(\(own) outcome$name %in% own$outcomes, data$regressions$models)
  frame <- data$regressions$frame
  y <- data$columns[[match(outcome$name, outcome_names(fit))]]
  if (outcome$type == "categorical") {
    y <- y - 1
  } else if (!is.null(outcome$trials)) {
    y <- y / (data$trials %||% outcome$trials)
  }
  used <- c(model$inputs, names(model$lags))
  rows <- which(is.finite(y) & stats::complete.cases(frame[used]))
  posteriors <- by_class(predict_rows(fit, data, "posterior"), fit)[
    rows,
    ,
    drop = FALSE
  ]
  class <- class_factor(max.col(posteriors, "first"), fit)
  points <- data.frame(x = frame[[pair[1L]]][rows], y = y[rows], class)
  of_class <- function(own) {
    weights <- posteriors[, own] * row_weights(data)[rows]
    line <- regression_line(fit, pair, lapply(frame, take_rows, rows), weights)
    data.frame(
      x = line$x,
      y = line$means[, own],
      class = class_factor(own, fit),
      line = own
    )
  }
  lines <- stats::na.omit(do.call(
    rbind,
    lapply(seq_len(fit$classes), of_class)
  ))
  points <- points[even_sample(rep(1, length(rows)), 2000L), ]
  titles <- c(pair[1L], outcome_title(outcome))
  list(
    kind = "pairs",
    title = paste(titles[2L], "against", titles[1L]),
    xlab = titles[1L],
    ylab = titles[2L],
    limits = list(range(points$x, lines$x), range(points$y)),
    points = points,
    contours = lines,
    is_bold = TRUE
  )
}

#' The means along one regressor, with the others at what is typical of a class
#'
#' @param frame A list of the regressors' columns.
#' @param weights Numeric vector: each row's weight in the class.
#' @inheritParams regression_panel
#' @return A list of `x`, and `means` with a column per class.
#' @noRd
regression_line <- function(fit, pair, frame, weights) {
  x <- frame[[pair[1L]]]
  x <- x[weights >= 0.1 * max(weights)]
  # A number may stand in `factor()`, so a line keeps to the values that occur.
  x <- sort(unique(x))
  x <- x[unique(c(
    1L,
    even_sample(diff(c(x[1L], x)) + 1e-300, 200L),
    length(x)
  ))]
  typical <- function(column) {
    take_rows(column, rep(typical_row(column, weights), length(x)))
  }
  frame <- new_frame(
    replace(lapply(frame, typical), pair[1L], list(x)),
    length(x)
  )
  columns <- function(model) {
    model_columns(model, model_values(model, frame, TRUE))
  }
  rows <- list(
    columns = lapply(fit$data$columns, `[`, rep(NA_integer_, length(x))),
    regressors = do.call(cbind, lapply(fit$data$regressions$models, columns)),
    trials = rep(1, length(x))
  )
  list(x = x, means = conditional_laws(fit, pair[2L], "mean", rows))
}

#' The row that is nearest to a number's mean, or has the commonest category
#'
#' @param column A vector, or a matrix, whose first column decides.
#' @inheritParams regression_line
#' @noRd
typical_row <- function(column, weights) {
  if (is.matrix(column)) {
    column <- column[, 1L]
  }
  weights[is.na(column)] <- 0
  if (is.numeric(column)) {
    centre <- stats::weighted.mean(column, weights)
    return(c(which.min(abs(column - centre)), 1L)[1L])
  }
  which.max(stats::ave(weights, match(column, column), FUN = sum))
}
