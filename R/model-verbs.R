#' A fit's rows, as other packages ask for them
#'
#' These follow [lm()]. They have a row for each row that the fit used, in the
#' input's order and under its row names. [predict()][predict.triad_fit] keeps
#' the other rows too.
#'
#' `fitted()` is each outcome's class means, at the row's regressors or after
#' its earlier states, averaged with the row's posterior. A number or a logical
#' is its own value. Any other outcome is an indicator: of its second category
#' if it has two, and otherwise of each. `residuals()` is those values less
#' `fitted()`.
#'
#' `df.residual()` is `nobs()` less the parameters, or the degrees of freedom of
#' a [survey's design][triad-surveys].
#'
#' For the scores of the rows, see [triad-sandwich].
#'
#' @param object,x,formula A result of [fit_mixture()], [fit_hmm()] or
#'   [fit_markov()].
#' @param type String. Residuals are of the type `"response"`, and weights of
#'   the type `"prior"`.
#' @param data,xlev Must be `NULL`: the frame is that of the fit's own rows.
#' @param ... For `terms()`, the arguments of [terms.formula()]. Otherwise it
#'   must be empty.
#' @return `fitted()` and `residuals()` return a matrix, or a vector if there is
#'   one column. `weights()` is `NULL` for an unweighted fit. `model.frame()` is
#'   a data frame of the outcomes, covariates and regressors, and any
#'   `(weights)`. `model.matrix()` is the matrix of the covariates, which are
#'   the right side of `formula()`.
#' @examples
#' fit <- fit_mixture(eruptions ~ 1, faithful, classes = 2, family = "normal")
#' formula(fit)
#' head(cbind(model.frame(fit), fitted = fitted(fit), left = residuals(fit)))
#' df.residual(fit)
#' @name triad-rows
#' @importFrom stats df.residual fitted formula model.frame residuals terms
#' @importFrom stats model.matrix weights
NULL

#' @rdname triad-rows
#' @export
fitted.triad_fit <- function(object, ...) {
  check_no_dots(...)
  object <- as_fit(object)
  fit_rows(object, "`fitted()`")
  in_used_rows(expected_values(object), object)
}

#' @rdname triad-rows
#' @export
residuals.triad_fit <- function(object, type = "response", ...) {
  check_no_dots(...)
  check_choice(type, "response", "type")
  object <- as_fit(object)
  data <- fit_rows(object, "`residuals()`")
  observed <- function(outcome, column) {
    if (outcome$type == "continuous") {
      return(column)
    }
    category_numbers(outcome)[column, , drop = FALSE]
  }
  values <- do.call(cbind, unname(Map(observed, data$outcomes, data$columns)))
  in_used_rows(unname(values) - expected_values(object), object)
}

#' @rdname triad-rows
#' @export
weights.triad_fit <- function(object, type = "prior", ...) {
  check_no_dots(...)
  check_choice(type, "prior", "type")
  object <- as_fit(object)
  if (object$census$totals$weighted) {
    fit_rows(object, "`weights()`")$weights[unname(used_rows(object))]
  }
}

#' @rdname triad-rows
#' @export
formula.triad_fit <- function(x, ...) {
  check_no_dots(...)
  x <- as_fit(x)
  scope <- call_scope(x, globalenv())
  structure(fit_formula(x), class = "formula", .Environment = scope)
}

#' @rdname triad-rows
#' @export
terms.triad_fit <- function(x, ...) {
  check_passed_on(...names(), stats::terms.formula)
  terms(formula(x), ...)
}

#' @rdname triad-rows
#' @export
model.frame.triad_fit <- function(formula, data = NULL, xlev = NULL, ...) {
  check_no_dots(...)
  if (!is.null(data) || !is.null(xlev)) {
    abort_input(
      "`model.frame()` gives the fit's own rows, and takes no `data` or ",
      "`xlev`. For other rows, see `predict()`."
    )
  }
  fit <- as_fit(formula)
  data <- fit_rows(fit, "`model.frame()`")
  decode <- function(outcome, column) {
    if (outcome$type == "continuous") {
      column
    } else {
      outcome$values[column] %||% new_factor(column, outcome$levels)
    }
  }
  covariates <- data$covariates
  columns <- c(
    Map(decode, data$outcomes, data$columns),
    if (!is.null(covariates)) {
      evaluate_terms(covariates$terms, covariates$frame)
    },
    data$regressions$frame,
    if (!is.null(data$weights)) list(`(weights)` = data$weights)
  )
  columns <- columns[!duplicated(names(columns))]
  rows <- used_rows(fit)
  frame <- new_frame(lapply(columns, take_rows, unname(rows)), length(rows))
  structure(frame, row.names = names(rows), na.action = fit$na.action)
}

#' @rdname triad-rows
#' @export
model.matrix.triad_fit <- function(object, ...) {
  check_no_dots(...)
  object <- as_fit(object)
  design <- fit_rows(object, "`model.matrix()`")$design
  rows <- used_rows(object)
  columns <- take_rows(design, rows) %||% cbind(`(Intercept)` = 1 + 0 * rows)
  rownames(columns) <- names(rows)
  columns
}

#' @rdname triad-rows
#' @export
df.residual.triad_fit <- function(object, ...) {
  check_no_dots(...)
  object <- as_fit(object)
  object$data$sampling$df %||% max(nobs(object) - parameter_count(object), 0)
}

#' A matrix's rows for the rows in use; a vector if it has one column
#'
#' @param values A matrix with a row per prepared row.
#' @param fit A `triad_fit`.
#' @noRd
in_used_rows <- function(values, fit) {
  rows <- used_rows(fit)
  values <- values[rows, , drop = FALSE]
  rownames(values) <- names(rows)
  if (ncol(values) == 1L) values[, 1L] else values
}

#' The numbers that stand for an outcome's categories
#'
#' @param outcome An element of a `triad_data`'s `outcomes`.
#' @return A matrix with a row per category, and named columns.
#' @noRd
category_numbers <- function(outcome) {
  count <- length(outcome$levels)
  values <- cbind(outcome$values %||% if (count == 2L) 0:1 else diag(count))
  colnames(values) <- paste0(
    outcome$name,
    if (ncol(values) > 1L) paste0("=", outcome$levels)
  )
  values
}

#' Each prepared row's expected outcomes, given its posterior
#'
#' @param fit A `triad_fit` with its rows.
#' @noRd
expected_values <- function(fit) {
  fit[c("draws", "covariance")] <- list(NULL)
  posteriors <- by_class(predict_rows(fit, fit$data, "posterior"), fit)
  if (is_markov(fit)) {
    parts <- Map(`*`, next_chances(fit), split(posteriors, col(posteriors)))
    return(Reduce(`+`, parts) %*% category_numbers(fit$data$outcomes[[1L]]))
  }
  probs <- class_probs(fit)
  average <- function(values) rowSums(posteriors * values)
  constant <- function(values) rep(values, each = nrow(posteriors))
  one_outcome <- function(outcome) {
    name <- outcome$name
    if (outcome$type == "continuous") {
      means <- if (is.null(outcome$family)) {
        constant(plain_means[[name]]$estimate)
      } else {
        conditional_laws(fit, name, "mean")
      }
      return(matrix(average(means), dimnames = list(NULL, name)))
    }
    chances <- if (name %in% regressed_outcomes(fit$data)) {
      of_category <- function(category) {
        average(conditional_laws(fit, name, "density", points = category))
      }
      do.call(cbind, lapply(seq_along(outcome$levels) - 1, of_category))
    } else {
      own <- probs$estimate[probs$outcome == name]
      tcrossprod(posteriors, matrix(own, ncol = fit$classes))
    }
    chances %*% category_numbers(outcome)
  }
  plain_means <- if (any(is_smooth(fit))) outcome_measure(fit, identity)(fit)
  do.call(cbind, unname(lapply(fit$data$outcomes, one_outcome)))
}

#' Each state's chance in each row of a mixture of chains, given the rows before
#'
#' @param fit A `triad_markov`.
#' @return A list with a matrix for each of the user's classes. A row that
#'   follows a gap is `NA`.
#' @noRd
next_chances <- function(fit) {
  states <- fit$data$columns[[1L]]
  period <- sequence(diff(fit$data$starts))
  history <- character(length(states))
  for (lag in seq_len(fit$memory)) {
    rows <- which(period > lag)
    history[rows] <- paste(states[rows - lag], history[rows])
  }
  known <- vapply(fit$histories, paste, "", collapse = " ")
  lapply(fit$order, function(class) {
    moves <- fit$estimates$masses[[1L]][, class]
    moves <- matrix(moves, length(known), byrow = TRUE)
    moves[match(trimws(history), known), , drop = FALSE]
  })
}
