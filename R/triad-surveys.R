#' Survey designs and multiple imputation
#'
#' Give a fitter a design from the survey package as `data`, or describe a
#' simple one with `weights`, `cluster` and `strata`. Every standard error of
#' the fit then follows the design, and so do [class_means()] and
#' [class_regression()].
#'
#' @section Designs:
#' * **Strata, clusters and weights.** Use `svydesign()`; or `strata`, `cluster`
#'   and `weights`, where clusters may be numbered within their strata.
#' * **Finite populations and several stages.** Use `svydesign(fpc = )`, with
#'   `pps = "brewer"` if the clusters had unequal chances.
#' * **Replicate weights** of any type. Use `svrepdesign()`.
#' * **A subpopulation.** Take `subset()` of the design, or use the argument
#'   `subset`. Do not drop the rows first: the variance needs to know of the
#'   other clusters. [class_regression()] also takes a `subset()` of the fit's
#'   design.
#' * **Calibration.** Calibrate a design with replicate weights. Otherwise the
#'   calibrated weights are used, with a warning that their gain is not counted.
#' * **A panel.** Give a row a period, with `id`. A unit must lie within one
#'   cluster.
#'
#' The errors are by linearisation. Replicate weights are applied to the rows'
#' scores, so nothing is fitted again and no replicate can swap its classes. A
#' stratum with one cluster is an error, unless `options(survey.lonely.psu)`
#' says what to do. The options `survey.adjust.domain.lonely` and
#' `survey.ultimate.cluster` are followed too, as they stand when the model is
#' fitted. Two-phase designs, `pps` designs other than Brewer's and designs in a
#' database are refused, as are negative weights and `method = "paper"`.
#'
#' @section Tests and criteria:
#' [anova()][anova.triad_fit], [diagnose()] and [rank_test()] scale their
#' statistics for the design (Rao and Scott 1984). Their p-values, and those of
#' the Wald tests, allow for its degrees of freedom: the clusters in use less
#' their strata, as `survey::degf()` counts them. The intervals of the fit
#' itself do not, and it warns if they are fewer than nine.
#'
#' [AIC()], [BIC()], [select_classes()] and `dependence = "auto"` charge each
#' parameter the fit's mean design effect, if that exceeds one, in the manner of
#' Lumley and Scott (2015). Otherwise the likeness of a cluster's rows would
#' pass for further classes. `weights` and `cluster` alone, without `strata`,
#' leave the criteria as they are. `G2` and the bootstrap likelihood-ratio test
#' assume independent rows, and are not offered.
#'
#' [bootstrap_fit()] resamples clusters within strata (Rao and Wu 1988). Where
#' all of a stratum's clusters were taken, it resamples the next stage's units.
#' A stratum's only cluster varies about zero, under both `"adjust"` and
#' `"average"`.
#'
#' @section Multiple imputation:
#' Missing outcomes need no imputation, but missing covariates do. Fit each
#' completed data set, line the classes up with `relabel_classes(like = )`, and
#' give the list to `mice::pool()`. Without that step, two classes of about one
#' size may swap places, and their estimates would be averaged. Results of
#' [class_regression()] pool in the same way.
#'
#' @references Lumley, T. and Scott, A. (2015). AIC and BIC for modeling with
#'   complex survey data. *Journal of Survey Statistics and Methodology*, 3(1),
#'   1-18.
#'
#'   Rao, J. N. K. and Scott, A. J. (1984). On chi-squared tests for multiway
#'   contingency tables with cell proportions estimated from survey data. *The
#'   Annals of Statistics*, 12(1), 46-60.
#'
#'   Rao, J. N. K. and Wu, C. F. J. (1988). Resampling inference with complex
#'   survey data. *Journal of the American Statistical Association*, 83(401),
#'   231-241.
#' @seealso `vignette("applied")`, from a survey file to a table.
#' @examplesIf requireNamespace("survey", quietly = TRUE)
#' data("api", package = "survey")
#' design <- survey::svydesign(
#'   ~ dnum + snum,
#'   fpc = ~ fpc1 + fpc2,
#'   data = apiclus2
#' )
#' fit <- fit_mixture(cbind(meals, ell, col.grad) ~ 1, design, classes = 2)
#' class_shares(fit)
#' class_regression(fit, api00 ~ .class + stype)
#' @name triad-surveys
NULL
