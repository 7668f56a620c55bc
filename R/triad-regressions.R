#' Regressions, panels and lags within a class
#'
#' A formula's right side shifts the shares or the transitions. These arguments
#' of [fit_mixture()], [fit_hmm()], [select_classes()] and [select_states()]
#' let variables shift the outcomes themselves. They need `method = "refined"`.
#' An outcome with regressors cannot be in a group of `dependence`.
#'
#' @section `varying` and `common`:
#' Each is a one-sided formula for all outcomes, or a list of them named by
#' outcome. Slopes in `varying` differ by class, and those in `common` do not.
#' Each class has its own intercept. Factors, interactions, splines and
#' `offset()` work as in [glm()].
#'
#' | family | regressors act on | with one class, as in |
#' | --- | --- | --- |
#' | none, or `"smooth"` | the mean | [lm()]; see the next section |
#' | `"normal"` | the mean | [lm()] |
#' | `"poisson"`, `"negbin"` | the log of the mean | [glm()], `MASS::glm.nb()` |
#' | `"binomial"` | the log-odds | [glm()] |
#' | categorical | each log-odds against the first | `nnet::multinom()` |
#' | `"ordinal"` | the shift | `MASS::polr()` |
#'
#' [class_coefs()] lists the coefficients. In [coef()][triad-methods], `fixed`
#' and `equal` they are `slope[y~x,1]` and `slope[y~(Intercept),1]`, or
#' `slope[y=b~x,1]` for category `b`. A common slope is listed for every class.
#' [class_probs()] and [class_density()] describe a row at the means of the
#' regressors, and `predict(type = "response")` gives each class's mean in any
#' row.
#'
#' An outcome counts as missing in a row that lacks one of its regressors.
#'
#' @section Outcomes of any shape:
#' With no `family`, the slopes are those of the class's mean, and the rest of
#' the distribution has a free shape in each class. The regressors move that
#' distribution in one of three forms. A printed fit names its form, and
#' `summary(fit)$forms` holds it.
#'
#' | form | within a class | slopes |
#' | --- | --- | --- |
#' | `"shifted"` | the mean plus an error of one law | maximum likelihood |
#' | `"scaled"` | the same, with a log-linear spread | least squares |
#' | `"tilted"` | fixed values, reweighted to give the mean | least squares |
#'
#' The tilted form is that of Rathouz and Gao (2009). A row's distribution is
#' proportional to \eqn{f(y) \exp(t y)}, where \eqn{f} is free and \eqn{t} gives
#' the row its mean. So whole numbers, a floor, a ceiling and heaps stay in
#' place. An outcome with many tied values gets this form. If its `sd` is
#' constrained, it gets a scaled normal error instead.
#'
#' Any other outcome gets the shifted form, whose slopes are more precise than
#' those of least squares if the error is skewed. That form must have a lower
#' BIC than the tilted one, and pass two tests at the 0.1% level. One compares
#' its slopes with those of least squares, and the other asks whether the spread
#' changes with the regressors. Otherwise the fit takes the scaled or the tilted
#' form, by AIC. A departure that is too small to detect can still bias the
#' shifted form's slopes. To rule that out, to give several fits the same form,
#' or to save the time of the comparison, set `regression` in [triad_control()].
#'
#' Under the scaled and tilted forms, the likelihood only gives each row its
#' class probabilities. The reported slopes are those of least squares weighted
#' by these probabilities. Their standard errors are robust to
#' heteroskedasticity, and allow for the estimation of the probabilities. So
#' with one class they are the slopes of [lm()], whatever the distribution. With
#' classes that overlap, they are as good as the probabilities, and [diagnose()]
#' tests the form on which those rest. [anova()][anova.triad_fit] uses a Wald
#' test for these slopes. All other standard errors of such a fit are robust
#' too.
#'
#' A number with at most ten distinct values is categorical by default. Give
#' `family = "smooth"` for the slopes of its mean.
#'
#' The log-density is a penalised spline, which stays simple unless another
#' shape gains what BIC charges for it. So a skewed class is not split in two.
#' Smoothing a skewed error biases the shares, by up to about 0.4 of a standard
#' error in simulated panels. To allow for that, standard errors use a much
#' lighter penalty.
#'
#' With one such outcome and one row a unit, only their slopes tell the classes
#' apart, since parallel lines are one line with a wider error. Where their
#' errors have long tails and overlap, either class can claim the far rows. So
#' can either claim the rows of a heap, such as the zeros. The estimates are
#' then less certain than their intervals say, and the fit says so.
#'
#' A class that a few rows fit almost exactly has a likelihood without bound. A
#' climb is dropped if it gives a class barely more rows than coefficients, or
#' fewer than 6 rows for each and a tenth of another class's standard deviation.
#'
#' @section Types in a panel:
#' With `id`, all rows of a unit share one class in [fit_mixture()]. They are
#' independent given it and the regressors. Units may have any number of rows,
#' in any order. Weights, clusters and `known` labels belong to the unit, and
#' its shares follow the covariates of its first row. [nobs()] and [BIC()] count
#' rows.
#'
#' @section `lag()`:
#' `lag(x, k = 1)` is `x` in the same unit, `k` periods earlier: see
#' [triad-formulas]. A row that `subset` leaves out is a gap.
#'
#' A unit's first periods, and those after a gap, lack their lags. They say
#' something about its class, so they get laws of their own, of the outcome's
#' family and with the regressors that they do have. Their parameters are named
#' as in `mean[first(y),1]`. With two lags, second periods have a law too, under
#' `first2(y)`. A bare kind in `equal` leaves these laws free.
#'
#' Such a law needs 20 rows, and 10 more for each regressor if it is to keep
#' them. With fewer, as in a single series, the likelihood is conditional on
#' those periods, and [nobs()] leaves them out.
#'
#' @section Several groups:
#' To test whether the classes mean the same in each group (measurement
#' invariance), put the group on the formula's right side, so that the shares
#' may differ. Then compare that fit, by [anova()][anova.triad_fit], with one
#' that also has the group in `common`, which shifts an item alike in all
#' classes, or in `varying`, which gives each group its own classes.
#'
#' @references Rathouz, P. J. and Gao, L. (2009). Generalized linear models with
#'   unspecified reference distribution. *Biostatistics*, 10, 205-218.
#' @examples
#' # Two kinds of chick, each with its own growth curve
#' growth <- fit_mixture(
#'   log(weight) ~ 1,
#'   ChickWeight,
#'   classes = 2,
#'   id = Chick,
#'   varying = ~Time,
#'   common = ~ I(Time^2)
#' )
#' class_coefs(growth)
#' predict(growth, data.frame(Time = c(0, 10, 20)), type = "response")
#'
#' # An autoregression that switches between two regimes
#' lynxes <- data.frame(y = log10(as.vector(lynx)))
#' fit_hmm(y ~ 1, lynxes, 2, family = "normal", varying = ~ lag(y) + lag(y, 2))
#' @name triad-regressions
NULL
