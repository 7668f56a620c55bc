#' Means by class
#'
#' The mean of each numeric outcome in each class, or of a function of it, or of
#' variables that took no part in the fit.
#'
#' Averaging an outside variable with posterior probabilities as weights pulls
#' the classes' means together. Here it is weighted so that each class's weights
#' average one in that class and zero in the others, as do those behind
#' the paper's Theorems 7 and 8, and those of Bolck, Croon and Hagenaars (2004).
#' This assumes that the variable is independent of the outcomes within a class.
#' The standard errors include the error in the fit itself.
#'
#' @seealso [class_regression()], to adjust for further covariates.
#' @inheritParams class_shares
#' @param values `NULL` for the outcomes themselves; a function to apply to each
#'   numeric outcome; or a vector or data frame of outside variables, with a row
#'   per row of the data. A factor gives a row per level. Rows in another order
#'   are matched by their row names, or by the columns that they share with the
#'   fit's data, and it is an error if neither tells which row is which. A
#'   vector with no such names is taken to be in the data's order.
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
  fit <- check_not_markov(as_fit(fit), "class_means")
  level <- check_level(level)
  measure <- if (is.null(values) || is.function(values)) {
    outcome_measure(fit, values %||% identity)
  } else {
    outside_measure(fit, values, substitute(values))
  }
  means <- measure(fit)
  draws <- from_draws(fit, function(draw) {
    stack_laws(measure(draw), TRUE)$estimate
  })
  variable <- rep(seq_along(means), each = fit$classes)
  test_one <- function(own, at) {
    if (!is.null(draws)) {
      own$covariance <- stats::cov(t(draws[variable == at, , drop = FALSE]))
    }
    list2DF(c(
      list(variable = names(means)[at]),
      equality_test(own$estimate, own$covariance, design_df(fit$data))
    ))
  }
  tests <- do.call(rbind, unname(Map(test_one, means, seq_along(means))))
  leading <- list(
    variable = names(means)[variable],
    class = rep(seq_len(fit$classes), length(means)),
    p.value = tests$p.value[variable]
  )
  table <- interval_table(fit, leading, stack_laws(means, TRUE), draws, level)
  structure(table, test = tests)
}

#' How to measure the means of a function of each numeric outcome
#'
#' @param fit A `triad_fit`.
#' @param transform A function of a numeric vector.
#' @return A function of a fit that returns a named list of means.
#' @noRd
outcome_measure <- function(fit, transform) {
  is_numeric <- function(own) own$type == "continuous" || !is.null(own$values)
  outcomes <- Filter(is_numeric, fit$data$outcomes)
  if (length(outcomes) == 0L) {
    abort_input(
      "This fit has no numeric outcome. See `class_probs()`, or give outside ",
      "variables as `values`."
    )
  }
  # In a group, whether a value is missing may depend on the other outcomes.
  # The fitted law allows for that, and the mean of the rows would not.
  gapped <- outcome_names(fit)[vapply(fit$data$columns, anyNA, NA)]
  gapped <- intersect(gapped, unlist(fit_groups(fit)))
  by_row <- which(
    has_rows(fit) &
      outcome_names(fit) %in% setdiff(outcome_names(fit, "continuous"), gapped)
  )
  values <- lapply(by_row, function(position) {
    outcome <- fit$data$outcomes[[position]]
    y <- fit$data$columns[[position]]
    fences <- fit$census$marginals[[outcome$block]]$fences
    used <- which(y >= fences[1L] & y <= fences[2L])
    replace(
      rep(NA_real_, length(y)),
      used,
      transformed(y[used], transform, outcome$name)
    )
  })
  names(values) <- outcome_names(fit)[by_row]
  from_law <- function(outcome, fit) {
    apply <- function(y) transformed(y, transform, outcome$name)
    if (outcome$type == "categorical") {
      category_means(fit, outcome$block, apply(outcome$values))
    } else {
      integrated_means(fit, outcome$name, apply)
    }
  }
  function(fit) {
    others <- lapply(
      outcomes[!names(outcomes) %in% names(values)],
      from_law,
      fit
    )
    c(weighted_means(fit, values, by_row - 1), others)[names(outcomes)]
  }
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
#' @param code The expression that gave `values`.
#' @noRd
outside_measure <- function(fit, values, code) {
  data <- fit_rows(fit, "the mean of an outside variable")
  table <- outside_table(values, code, data$input$size)
  rows <- in_prepared_order(aligned_rows(fit, table, "values"), data)
  if (is.atomic(values) && !is.matrix(values) && !is.name(code)) {
    names(table) <- "value"
  }
  columns <- do.call(c, unname(Map(outside_columns, table, names(table))))
  columns <- lapply(columns, take_rows, rows)
  function(fit) weighted_means(fit, columns, NULL)
}

#' Outside variables as a data frame, with whatever tells its rows apart
#'
#' @inheritParams outside_measure
#' @param size A count: the rows of the fit's input.
#' @noRd
outside_table <- function(values, code, size) {
  if (is.matrix(values)) {
    values <- as.data.frame(values)
  }
  labels <- if (is.data.frame(values)) row_labels(values)
  if (!is.list(values)) {
    labels <- names(values)
    values <- stats::setNames(list(values), column_name(code))
  }
  count <- unique(lengths(values))
  if (length(count) != 1L || (is.null(labels) && count != size)) {
    abort_input(
      "`values` must have one row for each of the data's ",
      count_noun(size, "row"),
      ". Give the variables themselves, as in `data[c(\"age\", \"sex\")]`."
    )
  }
  names(values) <- name_blanks(names(values), length(values))
  table <- new_frame(as.list(values), count)
  if (length(unique(labels[!is.na(labels)])) == count) {
    row.names(table) <- labels
  }
  table
}

#' The name of the column that code such as `people$income` takes
#'
#' @inheritParams outside_measure
#' @noRd
column_name <- function(code) {
  if (is_call_to(code, "$") || is_call_to(code, "[[")) {
    code <- code[[3L]]
  }
  if (is.name(code) || is.character(code)) as.character(code)[1L] else "value"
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
#' @param values A named list of numeric vectors with an element per prepared
#'   row; or one numeric vector with an element per category.
#' @param outcomes The positions, from zero, of the outcomes that `values` are
#'   functions of; `NULL` for outside variables.
#' @param block Whole number.
#' @param name String: the outcome.
#' @param apply A function of a numeric vector.
#' @noRd
weighted_means <- function(fit, values, outcomes) {
  if (length(values) == 0L) {
    return(list())
  }
  means <- ask_fit(
    "means",
    fit,
    values = unlist(values, use.names = FALSE),
    outcomes = outcomes,
    errors = !is.null(fit$covariance) && is.null(fit$draws),
    data = draw_rows(fit)
  )
  in_order <- function(own) {
    with_errors(
      own$estimate[fit$order],
      own$covariance[fit$order, fit$order, drop = FALSE]
    )
  }
  stats::setNames(lapply(means, in_order), names(values))
}

category_means <- function(fit, block, values) {
  parameters <- user_parameters(fit)
  layout <- parameters$layout
  own <- which(layout$kind == "prob" & layout$block == block)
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
#' @param available Number: that matrix's degrees of freedom.
#' @noRd
equality_test <- function(estimate, covariance, available = Inf) {
  df <- length(estimate) - 1L
  statistic <- NA_real_
  if (df > 0L && !is.null(covariance) && !anyNA(covariance)) {
    contrasts <- cbind(-1, diag(df))
    statistic <- wald_statistic(
      contrasts %*% estimate,
      contrasts %*% covariance %*% t(contrasts)
    )
  }
  p_value <- wald_p(statistic, df, available)
  list(statistic = statistic, df = df, p.value = p_value)
}
