# nolint start: object_name_linter. lintr does not see lmtest's generics.

#' Tests through lmtest
#'
#' `lmtest::lrtest()` gives the tests of [anova()][anova.triad_fit] in its own
#' layout, so it allows for weights, clusters and smoothing. Between fits that
#' are not nested, or have different numbers of classes, it warns that its
#' p-value does not hold.
#'
#' `lmtest::waldtest()` tests that the slopes which the larger fit adds are
#' zero. `lmtest::coeftest()` needs no method; read its p-values for slopes
#' alone, since a probability of zero is on the boundary.
#'
#' @param object A result of [fit_mixture()] or [fit_hmm()].
#' @param ... Further fits, or changes to the one before: a formula, or the
#'   names or positions of terms to drop. With none, all covariates are dropped.
#' @param vcov `NULL`, a function of a fit that gives its covariance, or for two
#'   fits the larger one's covariance.
#' @param test String: `"Chisq"` or `"F"`. Under a survey's design both give the
#'   p-value of the adjusted F.
#' @param name `NULL`, or a function of a fit that describes it.
#' @return A data frame of class `anova`.
#' @examplesIf requireNamespace("lmtest", quietly = TRUE)
#' set.seed(1)
#' people <- simulate_design("normal", 500)
#' people$age <- 40 + 2 * people$class + rnorm(500, sd = 8)
#' fit <- fit_mixture(cbind(y1, y2, y3) ~ age, people, classes = 2)
#' lmtest::waldtest(fit, "age")
#' @name triad-lmtest
#' @method lrtest triad_fit
#' @exportS3Method lmtest::lrtest triad_fit
lrtest.triad_fit <- function(object, ..., name = NULL) {
  fits <- compared_fits(c(list(object), models_in_dots(...)), parent.frame())
  table <- do.call(lmtest::lrtest.default, c(fits, list(name = name)))
  for (at in seq_along(fits)[-1L]) {
    pair <- fits[at - 1:0]
    test <- tryCatch(do.call(anova, pair)[2L, ], triad_error = identity)
    if (inherits(test, "error")) {
      warn_input("This p-value does not hold. ", conditionMessage(test))
    } else {
      table$Df[at] <- test$Df * if (row.names(test) == "fit 2") 1 else -1
      table[at, c("Chisq", "Pr(>Chisq)")] <- test[c("Chisq", "Pr(>Chisq)")]
    }
  }
  table
}

#' @rdname triad-lmtest
#' @method waldtest triad_fit
#' @exportS3Method lmtest::waldtest triad_fit
waldtest.triad_fit <- function(
  object,
  ...,
  vcov = NULL,
  test = c("Chisq", "F"),
  name = NULL
) {
  test <- check_choice(test, c("Chisq", "F"), "test")
  fits <- compared_fits(c(list(object), models_in_dots(...)), parent.frame())
  if (length(fits) > 2L && is.matrix(vcov)) {
    abort_input("For more than two fits, `vcov` must be a function.")
  }
  tests <- Map(slope_test, utils::head(fits, -1L), fits[-1L], list(vcov), test)
  table <- data.frame(
    vapply(fits, df.residual, 0),
    rbind(NA, do.call(rbind, tests))
  )
  names(table) <- c("Res.Df", "Df", test, paste0("Pr(>", test, ")"))
  name <- name %||% function(fit) deparse1(formula(fit))
  models <- paste0("Model ", seq_along(fits), ": ", lapply(fits, name))
  heading <- c("Wald test\n", paste(models, collapse = "\n"))
  structure(table, heading = heading, class = c("anova", "data.frame"))
}
# nolint end

#' The fits that lmtest's arguments stand for
#'
#' @param given A list of a fit, and then of fits or changes.
#' @param caller The environment of the call.
#' @noRd
compared_fits <- function(given, caller) {
  follow <- function(before, change) {
    if (inherits(change, "triad_fit")) {
      return(as_fit(change))
    }
    if (!inherits(change, "formula")) {
      labels <- attr(terms(before), "term.labels")
      dropped <- if (is.numeric(change)) labels[change] else change
      if (!is.character(dropped) || !all(dropped %in% labels)) {
        abort_argument(change, "...", "fits, formulas or terms of the fit")
      }
      change <- paste(c(". ~ .", dropped), collapse = " - ")
    }
    refit(before, change, list(), caller)
  }
  changes <- if (length(given) == 1L) list(. ~ 1) else unname(given[-1L])
  Reduce(follow, changes, as_fit(given[[1L]]), accumulate = TRUE)
}

#' The Wald test of the slopes that one of two fits adds to the other
#'
#' @param first,second Each a `triad_fit`.
#' @inheritParams waldtest.triad_fit
#' @return The change in parameters, the statistic and the p-value.
#' @noRd
slope_test <- function(first, second, vcov, test) {
  check_comparable(first, second)
  slopes <- lapply(list(first, second), slope_names)
  is_rising <- length(slopes[[2L]]) > length(slopes[[1L]])
  larger <- if (is_rising) second else first
  tested <- setdiff(slopes[[1L + is_rising]], slopes[[2L - is_rising]])
  change <- counted_parameters(second) - counted_parameters(first)
  own <- match(tested, names(coef(larger)))
  covariance <- tested_covariance(larger, vcov)[own, own, drop = FALSE]
  # A slope that the classes share is listed for each of them.
  inverse <- if (length(own) > 0L) pseudo_inverse(covariance)
  df <- round(sum(inverse * covariance))
  if (
    df == 0 || df != abs(change) || length(own) != abs(diff(lengths(slopes)))
  ) {
    abort_input(
      "A Wald test needs two fits that differ only in that one has further ",
      "covariates or regressors. For other nested fits, use `anova()`."
    )
  }
  estimates <- coef(larger)[own]
  statistic <- sum(estimates * (inverse %*% estimates))
  available <- if (test == "F") df.residual(larger) else design_df(larger$data)
  p_value <- wald_p(statistic, df, available)
  c(change, statistic / if (test == "F") df else 1, p_value)
}

#' The covariance that a user asks a Wald test to use
#'
#' @param fit A `triad_fit`.
#' @inheritParams waldtest.triad_fit
#' @noRd
tested_covariance <- function(fit, vcov) {
  covariance <- if (is.null(vcov)) {
    stats::vcov(fit)
  } else {
    given_covariance(fit, vcov)
  }
  if (anyNA(covariance)) {
    abort_input("A Wald test needs a fit with standard errors.")
  }
  covariance
}

#' The names of a fit's slopes
#'
#' @param fit A `triad_fit`.
#' @noRd
slope_names <- function(fit) {
  table <- term_table(fit, 0.95)
  is_slope <- table$component %in%
    c("beta", "slope") &
    !grepl("(Intercept)", table$term, fixed = TRUE)
  table$term[is_slope]
}
