#' Find latent classes
#'
#' Fits a finite mixture in which three or more outcomes are independent within
#' each class. Outcomes may be categorical (a latent class model), continuous
#' with any shape, or both. One call gives the same answer every time: there is
#' nothing to restart, and no seed to set.
#'
#' @section What is the paper's, and what is this package's:
#' `method = "spectral"` is the estimator of Bonhomme, Jochmans and Robin
#' (2016). It turns moments of the outcomes into matrices that share their
#' eigenvectors, and reads the classes off one joint diagonalization (Theorems
#' 1 to 3). Densities are orthogonal series (Theorems 7 and 8). It needs no
#' iteration over the data. It departs from the paper in one step: the moments
#' are whitened by their canonical correlations, which makes the weights less
#' noisy. Where classes are weakly identified, as with few items and three or
#' more classes, it can be far from the best fit.
#'
#' `method = "refined"` is this package's extension, and the paper's theorems do
#' not cover it. It starts from several spectral estimates and a fixed list of
#' other starts, and climbs to the highest likelihood. Each class's log-density
#' is a penalised spline whose smoothness and axis are chosen from the data. It
#' is the more accurate of the two. Weights, clusters, missing values, blocks
#' and covariates are extensions too.
#'
#' @section Standard errors:
#' A refined fit inverts the observed information, and uses a sandwich under
#' sampling weights or clusters. A spectral fit uses its full influence
#' function. Missing answers are taken to be missing at random by the refined
#' estimator, and completely at random by the spectral one.
#'
#' @param x A data frame, matrix or contingency table of outcomes; a formula
#'   such as `cbind(y1, y2, y3) ~ 1`; [partitions()]; or a dbplyr table.
#'   Covariates on a formula's right side enter the shares through a multinomial
#'   logit. See [triad-inputs] for all that is accepted.
#' @param data A data frame that holds the formula's variables.
#' @param classes Whole number: how many classes. See [select_classes()].
#' @param ... Named arguments that describe the data. With a formula, `weights`,
#'   `cluster` and `subset` are looked up in `data`, as in [lm()].
#'
#'   * `weights`: numeric, one per row.
#'   * `weight_type`: `"sampling"` (the default; robust standard errors, and the
#'     weights' scale does not matter) or `"frequency"` (counts).
#'   * `cluster`: one label per row, for cluster-robust standard errors.
#'   * `subset`: logical or row numbers: the rows to use.
#'   * `types`: a named character vector of `"categorical"` or `"continuous"`,
#'     to overrule the guess. Factors, text, logicals, labelled vectors and
#'     numbers with at most 10 distinct values are categorical.
#'   * `support`: a named list of `c(lower, upper)` for bounded outcomes.
#'   * `blocks`: one label per outcome. Outcomes with one label share their
#'     class distributions, as repeated measurements do.
#' @param method String: `"refined"` or `"spectral"`.
#' @param control A list from [triad_control()].
#' @return A list of class `triad_mixture` and `triad_fit`, with the classes
#'   numbered by decreasing share. Read it with [class_shares()],
#'   [class_probs()], [class_density()], [class_means()] and
#'   [predict()][predict.triad_fit], and check it with [diagnose()]. These
#'   elements may be read directly:
#'
#'   * `converged`, `identified`: logical.
#'   * `starts`: how many starts were `tried`, how many of those were
#'     `spectral`, how many were `finished` rather than dropped early, and how
#'     many of the finished `agreed` on the best fit.
#'   * `spectral`: in a refined fit, the spectral `shares`, `transitions` and
#'     `masses` (probabilities by outcome), for comparison, from at most
#'     50,000 rows. It is `NULL` where the spectral estimator lacks the rank,
#'     and for partitions.
#'   * `raw`: in a spectral fit, the same before projection onto probabilities.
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
