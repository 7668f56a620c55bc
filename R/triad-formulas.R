#' What the terms of a formula mean
#'
#' Outcomes, covariates, the regressors in `varying` and `common`, and the
#' formula of [class_regression()] are all read in the same way. A term means
#' what it means in [glm()], apart from `lag()` and `diff()`.
#'
#' @section Factors:
#' A factor is a set of categories, even if its levels look like numbers.
#' Convert it yourself to get one slope on the codes.
#'
#' @section Lags and differences:
#' These follow `id` and `time` on both sides of any formula, and inside other
#' calls. They never reach across units or gaps. In [fit_mixture()] they need
#' `id` and `time`.
#'
#' | term | meaning |
#' | --- | --- |
#' | `lag(x)`, `lag(x, k)` | `x` in the same unit, 1 or `k` periods earlier |
#' | `lag(x, 1:4)` | Four terms, one for each lag |
#' | `dplyr::lag(x)`, `plm::lag(x)` | The same as `lag(x)` |
#' | `diff(x)` | `x - lag(x)` |
#' | `diff(x, lag, differences)` | Longer or repeated differences |
#'
#' [triad-regressions] says how the periods that lack a lag are modelled.
#'
#' @section Terms that learn from the data:
#' As in [model.frame()], a term is computed on all rows, before `subset` and
#' missing values remove any. What it learns there is kept for new rows: the
#' basis of `poly()` or a spline, the centre of `scale()`, the breaks of
#' `cut()`, or the mean in `I(x - mean(x))`. A term with nothing to keep, such
#' as `ave(x, id)`, is computed again from the new rows, with a warning. Data in
#' [parts][partitions()] refuse a term that each part would compute differently.
#'
#' @section Binomial outcomes:
#' With `family = "binomial"` and no `trials`, `cbind(yes, no)` is one outcome,
#' the successes among `yes + no` trials. An outcome of zeros and ones, or a
#' factor with two levels, has one trial.
#'
#' @section Collinear terms:
#' A coefficient that the data cannot tell apart from the others is `NA`, as in
#' [lm()]. It is not counted in the degrees of freedom.
#'
#' @section Updating a fit:
#' In `update(fit, varying = ~ . - x)`, the dot is the fit's own formula for
#' that argument.
#'
#' @examples
#' chicks <- fit_mixture(
#'   diff(log(weight)) ~ 1,
#'   subset(ChickWeight, Time <= 20),
#'   classes = 1,
#'   id = Chick,
#'   time = Time,
#'   varying = ~ poly(Time, 2) + Diet
#' )
#' class_coefs(chicks)
#' class_coefs(update(chicks, varying = ~ . - Diet))
#' @name triad-formulas
NULL
