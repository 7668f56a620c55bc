#' Read a regression on the classes
#'
#' `summary()` adds a Wald test of each term, over all its classes and levels.
#' `plot()` draws the coefficients with their intervals, intercepts aside. Tests
#' and intervals use Student's t, with the design's degrees of freedom, or the
#' clusters less one, or else the rows less the coefficients. Only the clusters
#' that have rows in the regression count.
#'
#' @param object,x A result of [class_regression()]; for one method, its
#'   summary.
#' @param parm Names or positions of coefficients; all if missing.
#' @param level,conf.level Number between 0 and 1: the confidence level.
#' @param digits Whole number: about the significant digits to print.
#' @param main String: a title, or `NULL`.
#' @param conf.int Logical: add confidence limits?
#' @param exponentiate Logical: give the estimates and limits as ratios of odds
#'   or of rates? Standard errors stay on the log scale.
#' @param vcov `NULL`, or a covariance matrix of the coefficients to use in
#'   place of the regression's own, or a function that returns one.
#' @param ... For `plot()`, settings for [par()], and for `terms()` the
#'   arguments of [terms.formula()]. Otherwise it must be empty.
#' @return As for [glm()]. `summary()` holds the data frames `coefficients` and
#'   `tests`. `tidy()` has a row a `term`. With `.class` on the left, that is
#'   also split into its `variable` and `class`.
#' @examples
#' set.seed(1)
#' people <- simulate_design("normal", 600)
#' people$age <- 40 + 5 * people$class + rnorm(600, sd = 8)
#' people$urban <- runif(600) < 0.3 * people$class
#' fit <- fit_mixture(cbind(y1, y2, y3) ~ 1, people, classes = 2)
#' who <- class_regression(fit, .class ~ I(age / 10) + urban)
#' summary(who)
#' exp(confint(who))
#' plot(who)
#' @export
summary.triad_regression <- function(object, level = 0.95, ..., vcov = NULL) {
  check_no_dots(...)
  object <- with_regression_covariance(object, vcov)
  level <- check_level(level)
  object$tests <- term_tests(object)
  object$coefficients <- regression_table(object, level)
  object$level <- level
  structure(object, class = "summary.triad_regression")
}

#' @rdname summary.triad_regression
#' @export
print.triad_regression <- function(x, digits = 3, ...) {
  check_no_dots(...)
  report <- summary(x)
  report$tests <- NULL
  print(report, digits = digits)
  invisible(x)
}

#' @rdname summary.triad_regression
#' @export
print.summary.triad_regression <- function(x, digits = 3, ...) {
  check_no_dots(...)
  digits <- check_digits(digits)
  table <- x$coefficients
  headings <- if (is.null(x$family)) {
    paste("Log-odds of class", table$class, "against class", x$levels[1L])
  } else {
    rep("Coefficients", nrow(table))
  }
  one_table <- function(heading) {
    own <- table[headings == heading, ]
    write <- function(values) format_alike(values, digits)
    extra <- list(p.value = format_p(own$p.value))
    section(heading, estimate_lines(own$variable, own, x$level, write, extra))
  }
  tests <- x$tests
  writeLines(c(
    regression_header(x),
    unlist(lapply(unique(headings), one_table)),
    if (NROW(tests) > 0L) {
      cells <- list(
        statistic = format_fixed(tests$statistic, 2L),
        df = tests$df,
        p.value = format_p(tests$p.value)
      )
      section("Wald tests", table_lines(tests$term, cells))
    },
    section("Notes", bullet_lines(unname(x$problems)))
  ))
  invisible(x)
}

#' The opening lines of a regression's report
#'
#' @param report A `summary.triad_regression`.
#' @noRd
regression_header <- function(report) {
  family <- report$family
  sample <- c(
    count_noun(signif(report$nobs, 12), "observation"),
    if (report$left_out > 0L) {
      paste(format_count(report$left_out), "left out for missing values")
    },
    report$sample,
    paste("entropy", format_fixed(report$entropy, 2L))
  )
  c(
    paragraph("Regression with latent classes: ", deparse1(report$formula)),
    if (!is.null(family)) {
      paragraph("Family ", family[["family"]], ", ", family[["link"]], " link")
    },
    paragraph(toString(sample)),
    paragraph(
      "Corrected for classification error. Standard errors ",
      if (isTRUE(report$has_given_covariance)) {
        "are from `vcov`"
      } else {
        paste0("include the fit's", sprintf(", by %s draws", report$draws))
      },
      "."
    )
  )
}

#' @rdname summary.triad_regression
#' @export
vcov.triad_regression <- function(object, ...) {
  check_no_dots(...)
  object$covariance
}

#' @rdname summary.triad_regression
#' @export
nobs.triad_regression <- function(object, ...) {
  check_no_dots(...)
  object$nobs
}

#' @rdname summary.triad_regression
#' @export
terms.triad_regression <- function(x, ...) {
  check_passed_on(...names(), stats::terms.formula)
  terms(x$formula, ...)
}

#' @rdname summary.triad_regression
#' @export
confint.triad_regression <- function(object, parm, level = 0.95, ...) {
  check_no_dots(...)
  chosen_limits(regression_table(object, check_level(level)), parm, level)
}

#' @rdname summary.triad_regression
#' @export
plot.triad_regression <- function(x, level = 0.95, main = NULL, ...) {
  table <- regression_table(x, check_level(level))
  is_slope <- table$variable != "(Intercept)"
  points <- table[is_slope | !any(is_slope), ]
  points$category <- factor(points$variable, unique(points$variable))
  points$class <- if (is.null(x$family)) {
    factor(points$class, x$levels)
  } else {
    factor(character(nrow(points)))
  }
  # An interval without bounds would squeeze the others to points.
  widths <- points$conf.high - points$conf.low
  framed <- widths < 1e3 * stats::median(widths)
  panel <- list(
    kind = "effects",
    title = "",
    points = points,
    limits = range(0, points$conf.low[framed], points$conf.high[framed]),
    xlab = if (is.null(x$family)) {
      paste("Log-odds against class", x$levels[1L])
    } else {
      link <- setdiff(x$family[["link"]], "identity")
      paste0("Effect on ", deparse1(x$formula[[2L]]), sprintf(" (%s)", link))
    }
  )
  key <- paste("class", replace(x$levels, 1L, paste(x$levels[1L], "(base)")))
  key <- if (is.null(x$family)) key
  draw_page(list(panel), key, main, ...)
  invisible(x)
}

# nolint start: object_name_linter. The generics and broom fix these names.

#' @rdname summary.triad_regression
#' @method tidy triad_regression
#' @exportS3Method generics::tidy triad_regression
tidy.triad_regression <- function(
  x,
  conf.int = FALSE,
  conf.level = 0.95,
  exponentiate = FALSE,
  ...,
  vcov = NULL
) {
  check_no_dots(...)
  x <- with_regression_covariance(x, vcov)
  table <- regression_table(x, check_level(conf.level))
  if (!is.null(x$family)) {
    table[c("variable", "class")] <- NULL
  }
  tidy_estimates(table, TRUE, conf.int, exponentiate)
}

#' @rdname summary.triad_regression
#' @method glance triad_regression
#' @exportS3Method generics::glance triad_regression
glance.triad_regression <- function(x, ...) {
  check_no_dots(...)
  figures <- unclass(x)[c("entropy", "df.residual", "nobs")]
  as_tidy(list2DF(c(list(classes = length(x$levels)), figures)))
}
# nolint end

#' A regression with the user's covariance in place of its own
#'
#' @param regression A `triad_regression`.
#' @param vcov The user's value.
#' @noRd
with_regression_covariance <- function(regression, vcov) {
  if (!is.null(vcov)) {
    regression$covariance[] <- given_covariance(regression, vcov)
    regression$has_given_covariance <- TRUE
  }
  regression
}

#' A regression's coefficients, with their tests and intervals
#'
#' @param regression A `triad_regression`.
#' @param level Number: the confidence level.
#' @noRd
regression_table <- function(regression, level) {
  estimate <- unname(regression$coefficients)
  error <- sqrt(pmax(unname(diag(regression$covariance)), 0))
  df <- regression$df.residual
  critical <- stats::qt((1 + level) / 2, df)
  data.frame(
    regression$parts[c("term", "variable", "class")],
    estimate,
    std.error = error,
    statistic = estimate / error,
    p.value = 2 * stats::pt(-abs(estimate / error), df),
    conf.low = estimate - critical * error,
    conf.high = estimate + critical * error
  )
}

#' The Wald test of each term of a regression
#'
#' @inheritParams regression_table
#' @noRd
term_tests <- function(regression) {
  effects <- regression$parts$effect
  terms <- setdiff(effects, "(Intercept)")
  one_term <- function(term) {
    own <- effects == term
    covariance <- regression$covariance[own, own, drop = FALSE]
    statistic <- wald_statistic(regression$coefficients[own], covariance)
    p_value <- wald_p(statistic, sum(own), regression$df.residual)
    data.frame(term, statistic, df = sum(own), p.value = p_value)
  }
  do.call(rbind, lapply(terms, one_term))
}
