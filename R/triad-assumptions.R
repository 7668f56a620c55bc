#' Families, constraints and known classes
#'
#' By default `triad` assumes nothing about an outcome's law within a class.
#' These arguments of [fit_mixture()], [fit_hmm()], [select_classes()] and
#' [select_states()] add what you are willing to assume, or know. They combine
#' with one another, and need `method = "refined"`.
#'
#' @section `family`:
#' One string for all outcomes, or a vector named by outcome. An outcome that is
#' not named keeps its guessed type.
#'
#' | family | law within a class | names in `coef()` |
#' | --- | --- | --- |
#' | `"smooth"` | A density of any shape. | |
#' | `"categorical"` | A probability for each category. | `prob[y=a,1]` |
#' | `"normal"` | As in [dnorm()]. | `mean[y,1]`, `sd[y,1]` |
#' | `"poisson"` | As in [dpois()]. | `mean[y,1]` |
#' | `"negbin"` | As in [dnbinom()]. | `mean[y,1]`, `size[y,1]` |
#' | `"binomial"` | As in [dbinom()]. | `prob[y,1]` |
#' | `"ordinal"` | A cumulative logit. | `shift[y,2]`, and thresholds |
#'
#' An ordinal outcome is a factor or a number. The log-odds of an answer up to
#' `a` are `threshold[y=a|b]` less the class's shift. All classes share the
#' thresholds, and the first class's shift is zero.
#'
#' A binomial outcome counts successes, and needs `trials`: a number, or one for
#' each row, which is looked up in `data`. Where they differ by row,
#' [class_density()] describes a row drawn at random.
#'
#' With a parametric family, one outcome can identify the classes. They then
#' rest on that family alone: a skewed law will be split into normal classes.
#' [diagnose()] tests the shape, and [class_coefs()] lists the parameters.
#'
#' The normal likelihood has no bound where a class closes in on one value. A
#' climb that heads there is dropped. So is one that gives a class fewer than 5
#' rows and a standard deviation below 2% of the outcome's mean distance from
#' its median. If every climb does, the fit is refused.
#'
#' @section `fixed` and `equal`:
#' `fixed` holds parameters at given values, named as in
#' [coef()][triad-methods]: `c("transition[3,1]" = 0, "mean[y,1]" = 0)`.
#'
#' `equal` is a list of vectors of such names, each tied to one value:
#' `list(c("prob[a=yes,1]", "prob[b=yes,1]"))`. A bare kind, such as `"sd"`,
#' `"size"` or `"share"`, is tied across the classes, outcome by outcome.
#'
#' A single series starts from its long-run shares by default. Where the
#' constraints name `initial`, or cut one state off from another, its first
#' period is free instead.
#'
#' Degrees of freedom and standard errors allow for the constraints, and
#' [anova()][anova.triad_fit] tests them. What follows from other parameters
#' cannot be constrained: a chain's shares, an ordinal outcome's probabilities,
#' a smooth outcome's point masses, and the shares or transitions of a model
#' with covariates, whose `beta` coefficients can.
#'
#' @section `known`:
#' A class number or `NA` for each row, looked up in `data`. A factor's levels
#' are numbered in order. In a hidden Markov model it is the state of each
#' period. Whether a row is labelled may depend on its outcomes, but not
#' otherwise on its class. The likelihood is that of the labels and the outcomes
#' together. [predict()][predict.triad_fit] keeps the labels of the fit's own
#' rows, and uses none in `newdata`.
#'
#' @section `start`:
#' A fit, a class for each row, or a matrix of posteriors with a row for each
#' row. It is the only start, so the fit is the maximum nearest to it, and may
#' not be the highest.
#'
#' @section The classes' numbers:
#' Where `fixed`, `equal`, `known` or `start` names a class, the classes keep
#' your numbers. Otherwise they are numbered by decreasing share.
#'
#' @section Data out of memory:
#' [partitions()], database tables and Arrow data sets take all of these but
#' `start`.
#'
#' @examples
#' # One normal outcome, with one standard deviation for both classes
#' fit_mixture(faithful[2], classes = 2, family = "normal", equal = "sd")
#'
#' # Ten flowers of each species are labelled
#' flowers <- transform(iris, label = replace(Species, 1:150 %% 5 != 0, NA))
#' fit <- fit_mixture(flowers[-5], 3, family = "normal", known = label)
#' table(predict(fit, type = "class"), iris$Species)
#'
#' # One change in the Nile's flow, from which there is no way back
#' change <- fit_hmm(
#'   Nile,
#'   states = 2,
#'   family = "normal",
#'   fixed = c("initial[1]" = 1, "transition[2,1]" = 0)
#' )
#' class_coefs(change)
#' @name triad-assumptions
NULL
