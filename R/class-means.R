#' Means by class
#'
#' The mean of each numeric outcome in each class, or of a function of it, or of
#' variables that took no part in the fit.
#'
#' Averaging an outside variable with posterior probabilities as weights pulls
#' the classes' means together. Here it is weighted so that each class's weights
#' average one in that class and zero in the others, as the paper's are in
#' section 5, and those of Bolck, Croon and Hagenaars (2004). This assumes that
#' the variable is independent of the outcomes within a class. The standard
#' errors include the error in the fit itself.
#'
#' @inheritParams class_shares
#' @param values `NULL` for the outcomes themselves; a function to apply to each
#'   numeric outcome; or a vector or data frame of outside variables, with a row
#'   per row of the data. A factor gives a row per level.
#' @return A data frame of `variable`, `class` and `p.value`, then `estimate`,
#'   `std.error`, `conf.low` and `conf.high`. `p.value` is that of the Wald test
#'   that the variable has one mean in all classes. The attribute `"test"` holds
#'   each test's `statistic` and `df` too.
#' @references Bolck, A., Croon, M. and Hagenaars, J. (2004). Estimating latent
#'   structure models with categorical variables: one-step versus three-step
#'   estimators. *Political Analysis*, 12(1), 3-27. \doi{10.1093/pan/mph001}
#' @examples
#' set.seed(1)
#' people <- simulate_design("normal", 500)
#' fit <- fit_mixture(people[1:3], classes = 2)
#' class_means(fit)
#' class_means(fit, function(y) y > 2)
#'
#' income <- 30 + 10 * people$class + rnorm(500, sd = 5)
#' class_means(fit, data.frame(income))
#' @export
class_means <- function(fit, values = NULL, level = 0.95) {
  check_fit(fit)
  level <- check_level(level)
  measures <- if (is.null(values) || is.function(values)) {
    outcome_measures(fit, values %||% identity)
  } else {
    name <- substitute(values)
    outside_measures(fit, values, if (is.name(name)) as.character(name))
  }
  one_variable <- function(measure, name) {
    measured <- measure(fit)
    draws <- from_draws(fit, function(draw) measure(draw)$estimate)
    covariance <- if (is.null(draws)) {
      measured$covariance
    } else {
      stats::cov(t(draws))
    }
    test <- equality_test(measured$estimate, covariance)
    leading <- list(
      variable = rep(name, fit$classes),
      class = seq_len(fit$classes),
      p.value = rep(test$p.value, fit$classes)
    )
    table <- measured_table(fit, leading, measure, level, measured = measured)
    list(table = table, test = list2DF(c(list(variable = name), test)))
  }
  results <- unname(Map(one_variable, measures, names(measures)))
  stacked <- function(part) do.call(rbind, lapply(results, `[[`, part))
  structure(stacked("table"), test = stacked("test"))
}

#' How to measure the means of a function of each numeric outcome
#'
#' @param fit A `triad_fit`.
#' @param transform A function of a numeric vector.
#' @return A named list of functions of a fit.
#' @noRd
outcome_measures <- function(fit, transform) {
  is_numeric <- function(own) own$type == "continuous" || !is.null(own$values)
  outcomes <- Filter(is_numeric, fit$data$outcomes)
  if (length(outcomes) == 0L) {
    abort_input(
      "This fit has no numeric outcome. See `class_probs()`, or give outside ",
      "variables as `values`."
    )
  }
  lapply(outcomes, function(outcome) {
    apply <- function(y) transformed(y, transform, outcome$name)
    if (outcome$type == "categorical") {
      function(fit) category_means(fit, outcome$block, apply(outcome$values))
    } else if (has_rows(fit)) {
      position <- match(outcome$name, outcome_names(fit))
      y <- fit$data$columns[[position]]
      fences <- fit$census$marginals[[outcome$block]]$fences
      used <- which(y >= fences[1L] & y <= fences[2L])
      y <- replace(rep(NA_real_, length(y)), used, apply(y[used]))
      function(fit) weighted_means(fit, y, position - 1)
    } else {
      function(fit) integrated_means(fit, outcome$name, apply)
    }
  })
}

#' Apply the user's function, and check what it returns
#'
#' @param y Numeric vector.
#' @param transform A function.
#' @param name String: the outcome.
#' @noRd
transformed <- function(y, transform, name) {
  result <- transform(y)
  valid <- (is.numeric(result) || is.logical(result)) &&
    length(result) == length(y) &&
    all(is.finite(result))
  if (!valid) {
    abort_input(
      "`values` must return one finite number for each value of ",
      quote_names(name),
      "."
    )
  }
  as.double(result)
}

#' How to measure the means of outside variables
#'
#' @param fit A `triad_fit`.
#' @param values A vector, matrix or data frame.
#' @param name String: a lone vector's name, or `NULL`.
#' @noRd
outside_measures <- function(fit, values, name) {
  data <- fit_rows(fit, "the mean of an outside variable")
  if (is.matrix(values)) {
    values <- as.data.frame(values)
  }
  if (!is.list(values)) {
    values <- stats::setNames(list(values), name %||% "value")
  }
  if (length(values) == 0L || any(lengths(values) != data$input$size)) {
    abort_input(
      "`values` must have one row for each of the data's ",
      count_noun(data$input$size, "row"),
      "."
    )
  }
  names <- name_blanks(names(values), length(values))
  columns <- do.call(c, unname(Map(outside_columns, values, names)))
  lapply(columns, function(column) {
    column <- in_prepared_order(column, data)
    function(fit) weighted_means(fit, column, NULL)
  })
}

#' One outside variable as numbers: itself, or an indicator per level
#'
#' @param x A vector.
#' @param name String.
#' @noRd
outside_columns <- function(x, name) {
  if (is.factor(x) || is.character(x)) {
    x <- factor(x)
    check_category_count(nlevels(x), name)
    columns <- lapply(levels(x), function(level) as.double(x == level))
    names(columns) <- paste0(name, "=", levels(x), recycle0 = TRUE)
  } else if (is.numeric(x) || is.logical(x)) {
    columns <- stats::setNames(list(as.double(replace(x, is.na(x), NA))), name)
  } else {
    columns <- NULL
  }
  usable <- function(x) !all(is.na(x)) && all(abs(x) < 1e150, na.rm = TRUE)
  if (length(columns) == 0L || !usable(columns[[1L]])) {
    abort_input(
      quote_names(name),
      " in `values` must hold finite numbers or categories."
    )
  }
  columns
}

#' Three ways to a class mean, each giving `estimate`, `error` and `covariance`
#'
#' @param fit A `triad_fit`.
#' @param values Numeric vector: one per prepared row, or per category.
#' @param outcome The position, from zero, of the outcome that `values` is a
#'   function of; `NULL` for an outside variable.
#' @param block Whole number.
#' @param name String: the outcome.
#' @param apply A function of a numeric vector.
#' @noRd
weighted_means <- function(fit, values, outcome) {
  means <- ask_fit(
    "means",
    fit,
    values = values,
    outcome = outcome,
    data = draw_rows(fit)
  )
  order <- fit$order
  with_errors(
    means$estimate[order],
    means$covariance[order, order, drop = FALSE]
  )
}

category_means <- function(fit, block, values) {
  parameters <- user_parameters(fit)
  own <- which(parameters$layout$block == block)
  map <- diag(fit$classes) %x% t(values)
  covariance <- parameter_covariance(fit, parameters, NULL)[own, own]
  with_errors(
    drop(map %*% parameters$estimate[own]),
    map %*% covariance %*% t(map)
  )
}

integrated_means <- function(fit, name, apply) {
  support <- describe_laws(fit, name, "support", numeric())
  marginal <- fit$census$marginals[[fit$data$outcomes[[name]]$block]]
  # The tails run past the data, where a function such as `log` may fail.
  ends <- range(marginal$atoms, marginal$spread$values)
  values <- lapply(support, function(y) apply(clip(y, ends[1L], ends[2L])))
  stack_laws(describe_laws(fit, name, "mean", values), 1L)
}

with_errors <- function(estimate, covariance) {
  error <- sqrt(pmax(diag(covariance), 0))
  list(estimate = estimate, error = error, covariance = covariance)
}

#' Wald test that all of `estimate` are equal
#'
#' @param estimate Numeric vector.
#' @param covariance Its covariance matrix, or `NULL` if that is not known.
#' @noRd
equality_test <- function(estimate, covariance) {
  df <- length(estimate) - 1L
  statistic <- NA_real_
  if (df > 0L && !is.null(covariance) && !anyNA(covariance)) {
    contrasts <- cbind(-1, diag(df))
    gaps <- contrasts %*% estimate
    weighted <- qr.coef(qr(contrasts %*% covariance %*% t(contrasts)), gaps)
    statistic <- sum(gaps * weighted)
  }
  p_value <- stats::pchisq(statistic, df, lower.tail = FALSE)
  list(statistic = statistic, df = df, p.value = p_value)
}
