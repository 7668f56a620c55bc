#' Check a fit
#'
#' Asks whether the data identify the classes, and whether the classes explain
#' all the dependence between the outcomes, as the model assumes. The printed
#' result says what to do next.
#'
#' Theorem 1 needs the outcomes' moments to have full rank, and the classes to
#' differ; `identification` and `separation` measure both. More moments are
#' available than the model needs, and the rest are tested. For these tests the
#' model is fitted again on a few cells per outcome, and each test allows for
#' its estimated parameters, and for weights and clusters.
#'
#' With [regressors or a panel][triad-regressions], the model is tested as it
#' was fitted, on each outcome's residuals within the classes. A regression
#' with no assumed shape is also tested along each of its first eight regressors
#' and along its fitted mean: whether the mean is linear, and whether the spread
#' and the skewness change as its form says.
#'
#' An outcome with a [parametric family][triad-assumptions] is also tested
#' against a law of no assumed shape. It is a score test, of four bounded
#' functions of the outcome in each class, which see a wrong spread, skewness or
#' tails. The plot lays the family's laws over those of a second fit that
#' assumes no shape. Where only the families identify the classes, it compares
#' the law of all rows together.
#'
#' @inheritParams class_shares
#' @return A list of class `triad_diagnosis`.
#'
#'   * `identification`: `identified` and `weak` (logical), and `rank_p`, the
#'     p-value of [rank_test()] that fewer classes would do. With
#'     [`dependence`][triad-dependence] or a regression of one outcome, `basis`
#'     says on what the classes rest.
#'   * `separation`: for each pair of classes, how many outcomes clearly differ
#'     (`separating`), and which look `alike`. Only for a refined fit.
#'   * `overidentification`: the test of all restrictions at once.
#'   * `pairs`: a test of the dependence left between each pair of outcomes,
#'     the strongest first. Where the fit has `joined` the two in a copula, it
#'     tests that the copula is symmetric, as a Gaussian one is.
#'   * `remedy`: a string with the call that would model the rejected pairs, or
#'     `NULL`.
#'   * `serial`: for a series or a panel, a test of the dependence left
#'     between each outcome and its own past, at each `lag`.
#'   * `shape`: a test of the shape of each outcome with a parametric `family`.
#'     `comparison` holds what the plot of shapes shows.
#'   * `regression`: for each regression with no assumed shape, its `form` and a
#'     test of each `feature`: the `"mean"`, the `"spread"` and the
#'     `"skewness"`.
#'   * `classification`: of the rows truly in each class (the rows of the
#'     matrix), the share that would be assigned to each class; and `entropy`.
#'   * `problems`: the fit's warnings.
#'
#'   Each test has a chi-square `statistic`, its `df` (which need not be whole),
#'   a `p.value`, and in a table of several tests Holm's `p.adjusted`. A
#'   restriction that the model cannot violate has no degrees of freedom and a
#'   p-value of 1.
#' @examples
#' set.seed(1)
#' people <- simulate_design("normal", 1000)[1:3]
#' people$y4 <- people$y1 + rnorm(1000)
#' diagnose(fit_mixture(people, classes = 2))
#' @export
diagnose <- function(fit) {
  fit <- check_not_markov(as_fit(fit), "diagnose")
  data <- fit_rows(fit, "`diagnose()`")
  posteriors <- predict_rows(fit, data, "posterior")
  found <- ask_dependence(fit, data, posteriors)
  names <- outcome_names(fit)
  tests <- chi_square_tests(found, fit$data)
  shape <- shape_tests(fit)
  single <- tests[-nrow(tests), ]
  pairs <- pair_tests(fit, found)
  pairs$joined <- are_joined(fit, pairs$outcome1, pairs$outcome2)
  serial <- list(outcome = names[found$first + 1], lag = as.integer(found$lag))
  diagnosis <- list(
    model = if (is_hmm(fit)) "hmm" else "mixture",
    identification = list(
      identified = fit$identified,
      weak = any(c("weak", "collapsed", "crowded") %in% names(fit$problems)),
      rank_p = rank_p_values(fit, fit$classes - 1L),
      basis = identification_basis(fit) %||% lone_regression_note(fit)
    ),
    separation = separated_pairs(fit),
    overidentification = list2DF(lapply(tests, utils::tail, 1L)),
    pairs = pairs,
    remedy = remedy_call(fit, pairs[pairs$p.adjusted < diagnosis_level, ]),
    serial = if (!is.null(data$starts)) {
      ranked_tests(serial, single, found$lag > 0)
    },
    shape = shape,
    regression = form_tests(fit),
    comparison = shape_comparison(fit, shape),
    classification = classification_table(fit, posteriors),
    entropy = relative_entropy(fit, posteriors),
    problems = fit$problems
  )
  structure(diagnosis, class = "triad_diagnosis")
}

#' The chance that a row of each class is assigned to each class
#'
#' @param fit A `triad_fit`.
#' @param posteriors Numeric matrix: its rows' posteriors, in the core's order.
#' @noRd
classification_table <- function(fit, posteriors) {
  posteriors <- by_class(posteriors, fit)
  assigned <- outer(max.col(posteriors, "first"), seq_len(fit$classes), `==`)
  counts <- crossprod(posteriors * row_weights(fit$data), assigned)
  dimnames(counts) <- list(true = class_names(fit), assigned = class_names(fit))
  counts / pmax(rowSums(counts), .Machine$double.xmin)
}
