#' Test how many classes the data need
#'
#' A sequence of tests, for 1, 2, ... classes or states, that needs no fit. The
#' first number that is not rejected estimates a lower bound on the true one.
#'
#' The outcomes are dealt into two groups; for a hidden Markov model, the groups
#' are the periods before and after a moment. With r classes, the table of
#' moments between the groups has rank r at most, as the paper notes after
#' Theorem 1. So at most r - 1 canonical correlations between their features
#' differ from zero. The statistic of Robin and Smith sums the squares of the
#' others. Its limit is a weighted sum of chi-squares, which is matched to a
#' single chi-square by three moments; hence the fractional degrees of freedom.
#'
#' The features are few, because many would distort the test's size: six basis
#' functions for a continuous outcome (`basis_size` in `control` changes that),
#' indicators for up to ten categories, and interactions where a group would
#' otherwise have fewer than `max_rank`. Of many outcomes, an even selection
#' with about 48 features is used.
#'
#' Missing answers are allowed. Where an outcome's gaps go with other answers,
#' as under a skip pattern, the test leaves that outcome out, and so keeps its
#' size if answers are missing at random. If too few outcomes would remain, it
#' uses the complete rows instead, and warns: that keeps the size where each
#' skip follows from one answer, but not where it follows from several. For a
#' hidden Markov model it uses the complete runs of periods.
#'
#' The result is only a bound, since a class that is small, or that differs from
#' another in one group alone, adds little or nothing to the rank. Outcomes that
#' depend on each other within a class do add to it.
#'
#' @param x A fit, or the data in any form that [fit_mixture()] or [fit_hmm()]
#'   takes.
#' @param ... For data, the fitters' arguments that describe them: `data`,
#'   `weights`, `weight_type`, `cluster`, `subset`, `types`, `support`, `id` and
#'   `time`. For `plot()`, arguments to [graphics::plot()].
#' @param model String: `"mixture"` or `"hmm"`. `NULL` means a hidden Markov
#'   model for a single outcome, a time series, or data with `id` or `time`, and
#'   a mixture otherwise.
#' @param max_rank Whole number: the most classes to test. Few features may
#'   allow fewer.
#' @param alpha Number between 0 and 1: the size of each test.
#' @param control A list from [triad_control()]. `NULL` takes that of the fit,
#'   or the defaults.
#' @param digits Whole number: the significant digits to print.
#' @return A list of class `triad_rank_test`:
#'   * `table`: a data frame with a row per hypothesis that `rank` classes
#'     suffice. It holds the `statistic`, its `df` and `p.value`, and the
#'     largest canonical `correlation` that the hypothesis says is zero.
#'   * `classes`: the first rank not rejected. If all are, one more than the
#'     last.
#'   * `groups`: the outcomes on each side.
#'   * `selective`: the outcomes whose gaps go with other answers; and
#'     `complete_rows`, which is `TRUE` if they were kept.
#'   * `window`: for a hidden Markov model, the periods on each side.
#'   * `model` and `alpha`: as used.
#'
#'   `plot()` draws the correlations, filled where the test finds them real.
#' @references Robin, J.-M. and Smith, R. J. (2000). Tests of rank. *Econometric
#'   Theory*, 16(2), 151-175.
#'
#'   Bonhomme, S., Jochmans, K. and Robin, J.-M. (2016). Estimating multivariate
#'   latent-structure models. *The Annals of Statistics*, 44(2), 540-563.
#'   \doi{10.1214/15-AOS1376}
#' @seealso [select_classes()], which compares fitted models.
#' @examples
#' # Three classes, seen through three outcomes
#' set.seed(1)
#' means <- sample(c(0, 3, 6), 1000, replace = TRUE)
#' outcomes <- replicate(3, rnorm(1000, means))
#' test <- rank_test(outcomes)
#' test
#' plot(test)
#'
#' # The states behind one series
#' rank_test(faithful$waiting)
#' @export
rank_test <- function(
  x,
  ...,
  model = NULL,
  max_rank = 8,
  alpha = 0.05,
  control = NULL
) {
  moved <- formula_first(match.call(), parent.frame(), x, ...)
  if (!is.null(moved)) {
    return(eval.parent(moved))
  }
  if (missing(x)) {
    abort_input("`x` is missing. Give the outcomes, a formula or a fit.")
  }
  max_rank <- check_count(max_rank, "max_rank", limit = limits$classes)
  alpha <- check_number(alpha, "alpha", 0, 1)
  if (!is.null(model)) {
    model <- check_choice(model, c("mixture", "hmm"), "model")
  }
  if (inherits(x, "triad_fit")) {
    check_no_dots(...)
    x <- check_not_markov(as_fit(x), "rank_test")
    control <- as_control(control %||% x$control)
    data <- x$data
    census <- x$census
    if (!is.null(model) && model != data$model) {
      abort_input("A fit brings its own model. Leave out `model`.")
    }
  } else {
    check_describes_data(...names())
    control <- as_control(control %||% triad_control())
    data <- read_data(model %||% implied_model(x, ...names()), x, ...)
    census <- take_census(data, control)
  }
  if (is_structured(data)) {
    abort_input(
      "The rank test would take regressors, or the rows of one unit, for ",
      "further classes. Use `select_classes()` or `select_states()`."
    )
  }
  result <- core(
    "rank_test",
    census = census,
    max_rank = max_rank,
    settings = control,
    data = data,
    control = control
  )
  test <- new_rank_test(result, data, alpha)
  if (test$complete_rows && test$model == "mixture") {
    warn_input(
      selection_note(test),
      " It may reject too often if a question is skipped on the strength of ",
      "several answers together."
    )
  }
  test
}

#' Refuse what the fitters assume of the classes, since the test fits none
#'
#' @param given Character vector: the names in the user's dots.
#' @noRd
check_describes_data <- function(given) {
  assumed <- c("family", "dependence", "known", "fixed", "equal", "start")
  if (any(given %in% assumed)) {
    abort_input(
      "The rank test fits no classes, so it has no use for ",
      quote_names(intersect(given, assumed)),
      ". To compare such models, use `select_classes()` or `select_states()`."
    )
  }
}

#' Say what a test did about gaps that go with other answers
#'
#' @param test A `triad_rank_test`.
#' @return A string, or `NULL` if there are none.
#' @noRd
selection_note <- function(test) {
  if (length(test$selective) > 0L && test$model == "mixture") {
    paste0(
      "The gaps in ",
      quote_names(test$selective),
      " go with other answers, so the rank test ",
      if (test$complete_rows) {
        "uses only complete rows."
      } else {
        "does without them."
      }
    )
  }
}

#' The model that the shape of the data suggests
#'
#' @param x The user's data or formula.
#' @param arguments A character vector: the names of the other arguments.
#' @noRd
implied_model <- function(x, arguments) {
  is_series <- if (inherits(x, "formula")) {
    left <- x[[2L]]
    !is_call_to(left, c("cbind", "data.frame")) && !identical(left, quote(.))
  } else {
    stats::is.ts(x) || ((is.atomic(x) || is.data.frame(x)) && NCOL(x) == 1L)
  }
  if (is_series || any(c("id", "time") %in% arguments)) "hmm" else "mixture"
}

#' Turn the core's statistics into a sequence of tests
#'
#' @param result A list from the core.
#' @param data A `triad_data`.
#' @param alpha A number: the size of each test.
#' @noRd
new_rank_test <- function(result, data, alpha) {
  p <- chi_square_p(result$statistics, result$freedoms, data)
  table <- data.frame(
    rank = seq_along(p),
    statistic = result$statistics,
    p.value = p,
    df = result$freedoms,
    correlation = result$correlations
  )
  name_view <- function(view) names(data$outcomes)[sort(unique(view)) + 1]
  structure(
    list(
      table = table,
      classes = match(TRUE, c(p >= alpha, TRUE)),
      groups = lapply(result$views, name_view),
      selective = name_view(result$selective),
      complete_rows = result$complete_rows,
      window = if (data$model == "hmm") as.integer(result$window),
      model = data$model,
      alpha = alpha
    ),
    class = "triad_rank_test"
  )
}

#' @rdname rank_test
#' @export
print.triad_rank_test <- function(x, digits = 3, ...) {
  check_no_dots(...)
  digits <- check_count(digits, "digits", limit = 22)
  nouns <- if (x$model == "hmm") c("state", "states") else c("class", "classes")
  sides <- vapply(x$groups, quote_names, "")
  compared <- if (x$model == "hmm") {
    paste0(sides[1L], ": ", count_noun(x$window, "period"), " against the next")
  } else {
    paste(sides, collapse = " against ")
  }
  cat("Rank test of the number of ", nouns[2L], "\n", sep = "")
  cat(strwrap(c(compared, selection_note(x))), "", sep = "\n")
  shown <- x$table[c("rank", "correlation", "statistic", "df", "p.value")]
  shown[2:4] <- Map(round, shown[2:4], c(digits, 1, 1))
  shown$p.value <- format.pval(round(shown$p.value, digits), eps = 10^-digits)
  print(shown, row.names = FALSE)
  verdict <- paste0(
    "At the ",
    100 * x$alpha,
    "% level, the data need at least ",
    x$classes,
    " ",
    nouns[min(x$classes, 2L)],
    ".",
    if (x$classes > nrow(x$table)) " No higher number was tested."
  )
  cat("", strwrap(verdict), sep = "\n")
  invisible(x)
}

#' @rdname rank_test
#' @export
plot.triad_rank_test <- function(x, ...) {
  # Rejecting one rank is evidence for the class after it.
  added <- x$table$rank + 1L
  heights <- x$table$correlation
  defaults <- list(
    xlab = if (x$model == "hmm") "Added state" else "Added class",
    ylab = "Canonical correlation",
    xaxt = "n"
  )
  open_plot(c(1.5, max(added) + 0.5), c(0, heights), defaults, ...)
  graphics::axis(1, added)
  colour <- class_colours(1L)
  fill <- ifelse(added <= x$classes, colour, "white")
  graphics::segments(added, 0, y1 = heights, col = colour)
  graphics::points(added, heights, pch = 21, col = colour, bg = fill, cex = 1.5)
  graphics::legend(
    "bottom",
    legend = c(paste0("needed at ", 100 * x$alpha, "%"), "not needed"),
    pch = 21,
    col = colour,
    pt.bg = c(colour, "white"),
    horiz = TRUE,
    bty = "n",
    inset = c(0, 1),
    xpd = NA
  )
  invisible(x)
}

#' The rank test's p-value for each number of classes, where it has one
#'
#' @param fit A `triad_fit`.
#' @param counts Integer vector.
#' @noRd
rank_p_values <- function(fit, counts) {
  # The test takes dependence within a class for further classes.
  table <- if (!has_dependence(fit)) {
    tryCatch(rank_test(fit)$table, triad_error = function(error) NULL)
  }
  c(table$p.value, NA_real_)[match(counts, table$rank)]
}
