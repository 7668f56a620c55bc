#' Classify rows, and forecast states
#'
#' `predict()` applies Bayes' rule to the fitted shares and class distributions.
#' `observation_weights()` gives the weights whose weighted means are an
#' outcome's class distributions: for `method = "paper"` the
#' \eqn{e_j' \Omega_m e_j} of its section 5.1, which may be negative, and which
#' are zero in a period that lacks a neighbour; for a spectral fit their
#' counterparts; and for a refined fit each posterior over its mean.
#'
#' In a [panel of types][triad-regressions], a row's posterior is that of its
#' unit, and its density is given the unit's earlier rows.
#'
#' Every row of the input gets a row, in the input's order. Missing outcomes are
#' skipped, so a row with none gets the shares at its covariates, and `newdata`
#' may hold the covariates alone. A category that the fit has not
#' seen counts as missing, with a warning. A row with a missing covariate starts
#' from the average shares. The rows of a wide matrix's result run through the
#' first unit's periods, then the second's.
#'
#' @param object,fit A result of [fit_mixture()] or [fit_hmm()].
#' @param newdata Data with the fit's outcomes, in any form that the fit could
#'   take; `NULL` for the fit's own.
#' @param type String.
#'
#'   * `"posterior"`: each class's probability given the row, or for a hidden
#'     Markov model given the unit's whole series.
#'   * `"class"`: the likeliest class; for a hidden Markov model, the likeliest
#'     path (Viterbi).
#'   * `"density"`: the row's density or probability; for a hidden Markov model,
#'     given the unit's earlier rows.
#'   * `"filtered"`: each state's probability given the series up to the row.
#'   * `"forecast"`: each state's probability `horizon` periods after the row,
#'     given the series up to the row. A unit's last row holds its forecast
#'     beyond the data. Covariates stay at that row's values.
#'   * `"response"`: the mean in each class of an outcome with
#'     [regressors][triad-regressions], or its probability if it is binomial or
#'     has two categories. `newdata` needs only the regressors.
#' @param horizon Whole number: how many periods ahead to forecast.
#' @param ... Must be empty.
#' @return A matrix with a column per class; for `"class"` an integer vector,
#'   and for `"density"` a numeric one. The `"response"` of an outcome with more
#'   than two categories is an array of rows, classes and categories.
#' @examples
#' set.seed(1)
#' fit <- fit_mixture(simulate_design("normal", 500)[1:3], classes = 2)
#' predict(fit, data.frame(y1 = c(0, 1.5), y2 = c(0, NA), y3 = c(0, NA)))
#' table(predict(fit, type = "class"))
#' colMeans(observation_weights(fit, "y1"))
#' @export
predict.triad_fit <- function(
  object,
  newdata = NULL,
  type = "posterior",
  horizon = 1,
  ...,
  outcome = NULL
) {
  object <- as_fit(object)
  check_no_dots(...)
  types <- c("posterior", "class", "density", "response")
  if (is_hmm(object)) {
    types <- c(types, "filtered", "forecast")
  }
  type <- check_choice(type, types, "type")
  if (type != "forecast") {
    warn_if_unused("horizon", "unless `type` is \"forecast\"")
  }
  if (type != "response") {
    warn_if_unused("outcome", "unless `type` is \"response\"")
  }
  data <- if (is.null(newdata)) {
    input_rows(fit_rows(object, "`predict()`"))
  } else {
    read_new(object$data, newdata, type != "response")
  }
  if (type == "response") {
    return(predict_response(object, data, outcome))
  }
  target <- switch(
    type,
    class = "path",
    forecast = list(forecast = check_count(horizon, "horizon")),
    type
  )
  values <- in_input_order(predict_rows(object, data, target), data)
  switch(
    type,
    class = match(values + 1, object$order),
    density = exp(drop(values)),
    by_class(values, object)
  )
}

#' @rdname predict.triad_fit
#' @param outcome String: one outcome's name. `predict()` needs it only for the
#'   `"response"`, where several outcomes have regressors.
#' @export
observation_weights <- function(fit, outcome) {
  fit <- check_not_markov(as_fit(fit), "observation_weights")
  data <- fit_rows(fit, "`observation_weights()`")
  if (missing(outcome) && length(data$outcomes) == 1L) {
    outcome <- 1L
  }
  if (missing(outcome) || length(outcome) != 1L) {
    abort_input(
      "`outcome` must name one of ",
      quote_names(outcome_names(fit)),
      "."
    )
  }
  position <- match(choose_outcomes(fit, outcome), outcome_names(fit))
  if (fit$method != "refined") {
    weights <- ask_fit(
      "observation_weights",
      fit,
      outcome = position - 1,
      data = data
    )
  } else {
    weights <- predict_rows(fit, data, "posterior")
    answered <- row_weights(data) * !is.na(data$columns[[position]])
    weights <- sweep(
      weights,
      2,
      colSums(weights * answered) / sum(answered),
      "/"
    )
  }
  weights <- in_input_order(weights, data)
  by_class(replace(weights, is.na(weights), 0), fit)
}

#' Each class's regression in some rows, in the input's order
#'
#' @param fit A `triad_fit`.
#' @param data A `triad_data`.
#' @param outcome The user's value.
#' @noRd
predict_response <- function(fit, data, outcome) {
  regressed <- regressed_outcomes(fit$data)
  name <- if (is.null(outcome)) regressed else choose_outcomes(fit, outcome)
  if (length(regressed) == 0L) {
    abort_input(
      "No outcome of this fit has regressors, so its mean in a class is the ",
      "same in every row. See `class_means()` and `class_probs()`."
    )
  }
  if (length(name) != 1L || !name %in% regressed) {
    abort_input("`outcome` must name one of ", quote_names(regressed), ".")
  }
  data$trials <- rep(1, length(data$columns[[1L]]))
  ask <- function(question, point = 0) {
    values <- conditional_laws(fit, name, question, data, point)
    colnames(values) <- class_names(fit)
    in_input_order(values, data)
  }
  levels <- fit$data$outcomes[[name]]$levels
  if (length(levels) <= 2L) {
    return(ask("mean"))
  }
  chances <- lapply(seq_along(levels) - 1, ask, question = "density")
  array(
    unlist(chances),
    c(dim(chances[[1L]]), length(levels)),
    list(NULL, class_names(fit), levels)
  )
}

#' Predict for prepared rows, under the core's classes
#'
#' @param fit A `triad_fit`.
#' @param data A `triad_data`.
#' @param target What the core reads as a `Target`.
#' @return A matrix with a row per prepared row.
#' @noRd
predict_rows <- function(fit, data, target) {
  if (!anyNA(data$design)) {
    return(ask_fit("predict", fit, target = target, data = data))
  }
  lacking <- !stats::complete.cases(data$design)
  data$design[lacking, ] <- 0
  values <- predict_rows(fit, data, target)
  data["design"] <- list(NULL)
  values[lacking, ] <- predict_rows(fit, data, target)[lacking, ]
  values
}

#' Order and name a matrix's columns as the user's classes
#'
#' @param values A matrix with a column per class of the core.
#' @param fit A `triad_fit`.
#' @noRd
by_class <- function(values, fit) {
  values <- values[, fit$order, drop = FALSE]
  colnames(values) <- class_names(fit)
  values
}
