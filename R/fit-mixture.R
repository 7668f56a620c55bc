#' Find latent classes
#'
#' Fits a finite mixture in which three or more outcomes are independent within
#' each class. Outcomes may be categorical (a latent class model), continuous
#' with any shape, or both. One call gives the same answer every time: there is
#' nothing to restart, and no seed to set. Within a class, outcomes may also
#' have [families][triad-assumptions], [dependence][triad-dependence] and
#' [regressors][triad-regressions].
#'
#' @section The three methods:
#' `method = "paper"` is the estimator of Bonhomme, Jochmans and Robin (2016),
#' as published. It turns moments of the outcomes into matrices that share their
#' eigenvectors, and reads the classes off their joint diagonalization (Theorems
#' 1 to 3). Densities are orthogonal series (Theorems 7 and 8). [paper_steps()]
#' shows each step. Use it to teach, to replicate, or to cite the theory.
#'
#' * Every outcome must tell all the classes apart, and the others must have a
#'   table of full rank.
#' * The paper estimates the shares once from each outcome, and the fit reports
#'   their mean. Where no outcome has as many categories as there are classes,
#'   two groups of outcomes serve instead.
#' * Nothing makes shares or probabilities sum to one. An estimate outside 0 and
#'   1 is reported at that bound. Predictions, simulations and quantiles use the
#'   nearest proper distributions; `class_density(type = "raw")` is the series.
#' * It takes frequency weights, but no sampling weights, clusters, blocks,
#'   covariates or missing values. It warns of point masses and small counts.
#'
#' `method = "spectral"` is this package's variant of that estimator, and gives
#' other numbers. It whitens by canonical correlations; it stacks the outcomes
#' into three views that it chooses from the data, and diagonalizes once; and
#' its probabilities sum to one. It is less noisy, scales to many outcomes, and
#' takes all of the above but covariates. `vignette("replication")` compares the
#' two, and `docs/estimators.md` in the sources measures each departure.
#'
#' Neither iterates over the data. Where classes are weakly identified, as with
#' few items and three or more classes, both can be far from the best fit. They
#' warn (`triad_warning_weak`) if a probability or a total is more than 0.15
#' from what is possible, or if noise could have produced one of the classes.
#'
#' `method = "refined"` is this package's extension, and the paper's theorems do
#' not cover it. It starts from several spectral estimates and a fixed list of
#' other starts, and climbs to the highest likelihood. Each class's log-density
#' is a penalised spline whose smoothness and axis are chosen from the data. It
#' breaks where a law has an edge or a step, and allows for heaps at round
#' numbers, so its bias vanishes for any law. An outcome on which the classes do
#' not differ gets one density for all. It is the default, and the most accurate
#' of the three.
#'
#' A refined fit checks itself against one that cuts each outcome into a few
#' categories and smooths nothing. In a mixture, the gap between the two widens
#' the shares' intervals. The fit warns, with class `triad_warning_weak`, if
#' they clearly disagree, if the classes overlap too much for the sample, or if
#' another maximum fits about as well.
#'
#' @section Standard errors:
#' A refined fit inverts the observed information, and uses a sandwich under
#' sampling weights or clusters. A spectral fit uses its full influence
#' function. Missing answers are taken to be missing at random by the refined
#' estimator, and completely at random by the spectral one. The paper's
#' estimator uses Theorem 6 and the delta method. Its intervals for a density
#' rest on a longer series than the estimate does, because Theorem 8 needs the
#' bias to be negligible; `class_density(se = "paper")` is that theorem's
#' formula at the estimate's own terms.
#'
#' @param x A data frame, matrix or contingency table of outcomes; a formula
#'   such as `cbind(y1, y2, y3) ~ 1`; [partitions()]; or a dbplyr table.
#'   Covariates on a formula's right side enter the shares through a multinomial
#'   logit. See [triad-inputs] for all that is accepted.
#' @param data A data frame that holds the formula's variables, or a
#'   [design from the survey package][triad-surveys].
#' @param classes Whole number: how many classes. See [select_classes()].
#' @param ... Named arguments that describe the data, and what you assume of
#'   them. With a formula, `weights`, `cluster`, `subset`, `id`, `time`,
#'   `trials` and `known` are looked up in `data`, as in [lm()].
#'
#'   * `weights`: numeric, one per row.
#'   * `weight_type`: `"sampling"` (the default; robust standard errors, and the
#'     weights' scale does not matter) or `"frequency"` (counts).
#'   * `cluster`: one label per row, for cluster-robust standard errors.
#'   * `strata`: one label per row, for a [stratified sample][triad-surveys].
#'   * `subset`: logical or row numbers: the rows to use.
#'   * `types`: a named character vector of `"categorical"` or `"continuous"`,
#'     to overrule the guess. Factors, text, logicals, labelled vectors and
#'     numbers with at most 10 distinct values are categorical.
#'   * `support`: a named list of `c(lower, upper)` for bounded outcomes.
#'   * `blocks`: one label per outcome. Outcomes with one label share their
#'     class distributions, as repeated measurements do.
#'   * `dependence`: `"auto"`, `"all"`, or a list of the groups of outcomes
#'     that depend on one another within a class. See [triad-dependence].
#'   * `family`: `"normal"`, `"poisson"`, `"negbin"`, `"binomial"` (with
#'     `trials`) or `"ordinal"`, for all outcomes or named by outcome. With one
#'     of these, a single outcome can be enough.
#'   * `varying`, `common`: formulas of regressors for the outcomes, with slopes
#'     that differ by class or do not. `id`, `time`: the unit and the period of
#'     each row, where all rows of a unit share a class. See
#'     [triad-regressions].
#'   * `fixed`, `equal`, `known` and `start`: parameters held at a value or tied
#'     together, rows whose class is known, and where to start. These and the
#'     families are described in [triad-assumptions].
#' @param method String: `"refined"`, `"spectral"` or `"paper"`.
#' @param control A list from [triad_control()].
#' @return A list of class `triad_mixture` and `triad_fit`, with the classes
#'   numbered by decreasing share unless you have numbered them. Read it with
#'   [class_shares()],
#'   [class_probs()], [class_density()], [class_means()] and
#'   [predict()][predict.triad_fit], and check it with [diagnose()]. These
#'   elements may be read directly:
#'
#'   * `converged`, `identified`: logical.
#'   * `starts`: how many starts were `tried`, how many of those were
#'     `spectral`, how many were `finished` rather than dropped early, and how
#'     many of the finished `agreed` on the best fit.
#'   * `search`: under `dependence = "auto"`, the structures that were tried.
#'   * `spectral`: in a refined fit, the spectral `shares`, `transitions` and
#'     `masses` (probabilities by outcome), for comparison, from at most
#'     50,000 rows. It is `NULL` where the spectral estimator lacks the rank,
#'     for partitions, and with `dependence`, regressors or `id`.
#'   * `raw`: for the other two methods, the same as the moments give them,
#'     which need not be probabilities.
#' @references Bonhomme, S., Jochmans, K. and Robin, J.-M. (2016). Estimating
#'   multivariate latent-structure models. *The Annals of Statistics*, 44(2),
#'   540-563. \doi{10.1214/15-AOS1376}
#' @examples
#' set.seed(1)
#' fit <- fit_mixture(simulate_design("student", 500)[1:3], classes = 2)
#' fit
#' plot(fit)
#'
#' # A contingency table brings its own counts
#' class_probs(suppressWarnings(fit_mixture(Titanic, classes = 2)))
#' @export
fit_mixture <- function(x, ...) {
  moved <- formula_first(match.call(), parent.frame(), x, ...)
  if (!is.null(moved)) {
    return(eval.parent(moved))
  }
  UseMethod("fit_mixture")
}

#' @rdname fit_mixture
#' @export
fit_mixture.default <- function(
  x,
  classes,
  ...,
  method = "refined",
  control = triad_control()
) {
  request <- fit_request(classes, "classes", method, control)
  call <- generic_call(match.call(), "fit_mixture")
  fit_model(read_data("mixture", x, ...), request, call)
}

#' @rdname fit_mixture
#' @export
fit_mixture.formula <- function(
  x,
  data = NULL,
  classes,
  ...,
  method = "refined",
  control = triad_control()
) {
  request <- fit_request(classes, "classes", method, control)
  call <- generic_call(match.call(), "fit_mixture")
  fit_model(read_data("mixture", x, data, ...), request, call)
}
