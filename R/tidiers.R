# nolint start: object_name_linter. The generics and broom fix these names.

#' Tidy tables, as in broom
#'
#' `tidy()` gives a row per parameter of [coef()][triad-methods], `glance()` one
#' row of fit statistics, and `augment()` the data with each row's class. They
#' work once generics or broom is loaded, and so do the table packages built on
#' them.
#'
#' Only a coefficient of a covariate or a regressor has a `statistic`
#' and a `p.value`: for a
#' probability, zero is on the boundary, where the usual test fails. A spectral
#' fit's standard errors follow from the paper's Theorems 5 and 6.
#'
#' @param x A result of [fit_mixture()] or [fit_hmm()]; for `tidy()` also of
#'   [select_classes()], [select_states()] or [diagnose()].
#' @param conf.int Logical: add confidence limits?
#' @param conf.level Number between 0 and 1: their level.
#' @param exponentiate Logical: give ratios of odds or of rates? That applies to
#'   the covariates' coefficients, to those of a regression with a log or logit
#'   link, and to log odds ratios. As in broom, standard errors stay on the log
#'   scale.
#' @param vcov `NULL` for the fit's own standard errors; or a covariance matrix
#'   of [coef()][triad-methods], or a function of the fit that returns one.
#' @param data A data frame of the rows that were given to the fit, to which the
#'   columns are added; `NULL` for the fit's own data. Rows in another order are
#'   matched by their row names, or by the columns that they share with the
#'   fit's data. It is an error if neither tells which row is which.
#' @param newdata Other data to classify, as in [predict.triad_fit()].
#' @param ... Must be empty.
#' @return A tibble, or a data frame where tibble is not installed.
#'
#'   * `tidy()` of a fit: `term`; its parts `component` (`"share"`,
#'     `"transition"`, `"prob"`, `"initial"`, `"beta"`, or a family's own such
#'     as `"mean"`), `variable`,
#'     `category`, `from` and `class`; then `estimate`, `std.error`, `statistic`
#'     and `p.value`. Of a selection: its table. Of a diagnosis: its tests.
#'   * `glance()`: the statistics that [select_classes()] lists,
#'     `df.residual` and `nobs`.
#'   * `augment()`: the data; `.class`, a factor of the likeliest class (for a
#'     hidden Markov model, the likeliest path); `.probability`, that class's
#'     posterior; and each class's posterior in `.fitted_class1` and so on.
#'     A wide panel comes back long, with `.id` and `.time`. A zoo or xts series
#'     has its index in `.time`.
#' @examplesIf requireNamespace("generics", quietly = TRUE)
#' set.seed(1)
#' fit <- fit_mixture(simulate_design("normal", 500)[1:3], classes = 2)
#' generics::tidy(fit, conf.int = TRUE)
#' generics::glance(fit)
#' head(generics::augment(fit))
#' @method tidy triad_fit
#' @exportS3Method generics::tidy triad_fit
tidy.triad_fit <- function(
  x,
  conf.int = FALSE,
  conf.level = 0.95,
  exponentiate = FALSE,
  ...,
  vcov = NULL
) {
  check_no_dots(...)
  x <- with_given_covariance(as_fit(x), vcov)
  table <- term_table(x, check_level(conf.level, "conf.level"))
  is_log <- is_log_ratio(table, x)
  if (check_flag(exponentiate, "exponentiate") && !any(is_log)) {
    abort_input(
      "`exponentiate` has no effect on this fit, which has no coefficient on ",
      "the scale of a log or a logit. Leave it out."
    )
  }
  tidy_estimates(table, is_log, conf.int, exponentiate)
}

#' Which parameters are logs of odds, of rates, or of their ratios?
#'
#' @param table A data frame from `term_table()`.
#' @param fit A `triad_fit`.
#' @noRd
is_log_ratio <- function(table, fit) {
  is_linked <- function(outcome) {
    outcome$type == "categorical" ||
      !any(outcome$family %in% c("normal", "smooth"))
  }
  linked <- vapply(Filter(is_linked, fit$data$outcomes), `[[`, "", "block_name")
  table$component %in%
    c("beta", "log_odds_ratio") |
    (table$component %in% c("slope", "shift") & table$variable %in% linked)
}

#' Apply broom's options to a table of estimates
#'
#' @param table A data frame with broom's columns.
#' @param is_log Logical vector: the rows that are logs of ratios.
#' @inheritParams tidy.triad_fit
#' @noRd
tidy_estimates <- function(table, is_log, conf.int, exponentiate) {
  if (check_flag(exponentiate, "exponentiate")) {
    columns <- c("estimate", "conf.low", "conf.high")
    table[is_log, columns] <- lapply(table[is_log, columns], exp)
  }
  if (!check_flag(conf.int, "conf.int")) {
    table[c("conf.low", "conf.high")] <- NULL
  }
  as_tidy(table)
}

#' @rdname tidy.triad_fit
#' @method tidy triad_selection
#' @exportS3Method generics::tidy triad_selection
tidy.triad_selection <- function(x, ...) {
  check_no_dots(...)
  as_tidy(x$table)
}

#' @rdname tidy.triad_fit
#' @method tidy triad_diagnosis
#' @exportS3Method generics::tidy triad_diagnosis
tidy.triad_diagnosis <- function(x, ...) {
  check_no_dots(...)
  overall <- data.frame(term = "all", x$overidentification, p.adjusted = NA)
  shape <- if (!is.null(x$shape)) {
    data.frame(term = paste("shape of", x$shape$outcome), x$shape[-(1:2)])
  }
  forms <- if (!is.null(x$regression)) {
    term <- paste(x$regression$feature, "of", x$regression$outcome)
    data.frame(term, x$regression[-(1:3)])
  }
  as_tidy(rbind(overall, dependence_tests(x)[names(overall)], shape, forms))
}

#' @rdname tidy.triad_fit
#' @method glance triad_fit
#' @exportS3Method generics::glance triad_fit
glance.triad_fit <- function(x, ...) {
  check_no_dots(...)
  x <- as_fit(x)
  table <- fit_statistics(x)
  # Every fit gets the same columns, so that their rows can be stacked.
  table[setdiff(c("G2", "G2_df"), names(table))] <- NA_real_
  table$df.residual <- df.residual(x)
  table$nobs <- nobs(x)
  as_tidy(table)
}

#' @rdname tidy.triad_fit
#' @method augment triad_fit
#' @exportS3Method generics::augment triad_fit
augment.triad_fit <- function(x, data = NULL, newdata = NULL, ...) {
  check_no_dots(...)
  x <- as_fit(x)
  if (!is.null(newdata)) {
    warn_if_unused("data", "beside `newdata`")
  }
  posteriors <- stats::predict(x, newdata)
  class <- stats::predict(x, newdata, type = "class")
  table <- augmented_rows(x, data, newdata, length(class))
  if (!is.null(data)) {
    rows <- input_row_of(x, table, length(class))
    posteriors <- posteriors[rows, , drop = FALSE]
    class <- class[rows]
  }
  table$.class <- factor(class, seq_len(x$classes), class_names(x))
  table$.probability <- posteriors[cbind(seq_along(class), class)]
  table[paste0(".fitted_", class_names(x))] <- as.data.frame(posteriors)
  as_tidy(table)
}
# nolint end

#' Every parameter, with the parts of its name and any test of it
#'
#' @param fit A `triad_fit`.
#' @param level Number: the confidence level.
#' @noRd
term_table <- function(fit, level) {
  if (is_markov(fit)) {
    return(markov_terms(fit, level))
  }
  table <- parameter_table(fit, level)
  probs <- table$kind == "prob"
  betas <- table$kind == "beta"
  variable <- category <- rep(NA_character_, nrow(table))
  blocks <- vapply(block_outcomes(fit), `[[`, "", "block_name")
  variable[probs] <- blocks[table$block[probs]]
  variable[betas] <- rownames(fit$scaling)[table$item[betas]]
  category[probs] <- atom_names(fit, table$block[probs], table$item[probs])
  laws <- table$kind == "law"
  variable[laws] <- blocks[table$block[laws]]
  category[laws] <- threshold_names(fit, table)[laws]
  pairs <- table$kind == "pair"
  variable[pairs] <- paste(
    blocks[table$block[pairs]],
    blocks[table$item[pairs]],
    sep = ","
  )
  table$class[table$class == 0L] <- NA
  statistic <- ifelse(
    (betas | table$symbol == "slope") & is.na(table$fixed),
    table$estimate / table$std.error,
    NA_real_
  )
  table <- data.frame(
    term = table$term,
    component = parameter_kinds(table),
    variable,
    category,
    from = replace(table$from, table$from == 0L, NA),
    table[c("class", broom_columns)]
  )
  table <- with_labels(table, fit)
  limits <- names(table) %in% c("conf.low", "conf.high")
  p_value <- 2 * stats::pnorm(-abs(statistic))
  data.frame(table[!limits], statistic, p.value = p_value, table[limits])
}

#' The data frame to which `augment()` adds its columns
#'
#' @param fit A `triad_fit`.
#' @param data,newdata The user's values.
#' @param size Whole number: the rows that were classified.
#' @noRd
augmented_rows <- function(fit, data, newdata, size) {
  given <- newdata %||% data %||% fit$data$input$data
  given <- as_rows(given, fit, size)
  if (is.data.frame(given) && (nrow(given) == size || !is.null(data))) {
    return(as.data.frame(given))
  }
  if (!is.null(newdata)) {
    return(decoded_rows(read_new(fit$data, newdata)))
  }
  if (!is.null(data)) {
    wanted <- paste("a data frame of", count_noun(size, "row"))
    abort_argument(data, "data", wanted)
  }
  decoded_rows(input_rows(fit$data))
}

#' The fit's input row behind each row of the user's `data`
#'
#' @param data A data frame.
#' @inheritParams augmented_rows
#' @noRd
input_row_of <- function(fit, data, size) {
  rows <- match(seq_len(nrow(data)), aligned_rows(fit, data, "data", size))
  if (anyNA(rows)) {
    abort_input(
      "`data` has ",
      count_noun(sum(is.na(rows)), "row"),
      " that the fit was not given. To classify other rows, use `newdata`."
    )
  }
  rows
}

#' Data as a data frame, if they have a row for each row that was classified
#'
#' @param given The user's data.
#' @inheritParams augmented_rows
#' @noRd
as_rows <- function(given, fit, size) {
  if (inherits(given, "zoo") && NROW(given) == size) {
    dated_rows(given, fit)
  } else if (is.table(given) || (is.matrix(given) && nrow(given) == size)) {
    as.data.frame(given)
  } else {
    given
  }
}

#' A zoo or xts series as a data frame, with its index in `.time`
#'
#' @param series The series.
#' @param fit A `triad_fit`.
#' @noRd
dated_rows <- function(series, fit) {
  times <- list(.time = series_index(series))
  if (is.matrix(series)) {
    return(list2DF(c(times, as.data.frame(zoo::coredata(series)))))
  }
  rows <- decoded_rows(suppressWarnings(read_new(fit$data, series)))
  replace(rows, ".time", times)
}

#' Prepared data as a long data frame, in the order of the input
#'
#' @param data A `triad_data`.
#' @noRd
decoded_rows <- function(data) {
  decode <- function(outcome, column) {
    if (outcome$type == "continuous") {
      return(column)
    }
    factor(column, seq_along(outcome$levels), outcome$levels)
  }
  index <- if (!is.null(data$starts)) {
    list(.id = rep(data$ids, diff(data$starts)), .time = data$times)
  }
  columns <- c(index, Map(decode, data$outcomes, data$columns))
  in_input_order(list2DF(columns), data)
}

#' A table as broom would return it
#'
#' @param table A data frame.
#' @noRd
as_tidy <- function(table) {
  rownames(table) <- NULL
  if (!requireNamespace("tibble", quietly = TRUE)) {
    return(table)
  }
  tibble::as_tibble(table, .name_repair = "minimal")
}
