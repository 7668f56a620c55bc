#' Outcomes that depend on one another within a class
#'
#' By default [fit_mixture()] and [fit_hmm()] take the outcomes to be
#' independent within a class, as the paper does. Where they are not, further
#' classes appear only to soak up the dependence. The argument `dependence`
#' models it instead, and still assumes no outcome's shape.
#'
#' * A list of character vectors names the groups of outcomes that depend on one
#'   another, as in `list(c("y1", "y2"), c("y3", "y4"))`. Groups cannot overlap.
#' * `"all"` makes one group of all outcomes.
#' * `"auto"` searches for the groups, and may choose none.
#'
#' Each class has its own dependence, unless `equal = "cor"` gives all the same.
#' Read it with [class_dependence()] and `plot(fit, "pairs")`.
#'
#' @section The model:
#' Continuous outcomes keep their free densities, and a Gaussian copula joins
#' them: within a class, their normal scores are jointly normal. A density in a
#' group stays normal unless its own shape lowers BIC. A value at a point mass
#' is taken to be independent of the rest of its group. Coarse rounding draws a
#' correlation towards zero.
#'
#' A group of categorical outcomes has a log-linear model, with a direct
#' association for each pair. [class_probs()] still gives each outcome's own
#' probabilities.
#'
#' A group may mix the two kinds. Its categorical outcomes keep their log-linear
#' model, and each category shifts the mean of each continuous outcome's normal
#' score, as in the general location model of Olkin and Tate (1961). The shifts
#' of several outcomes add up, and the order of the categories plays no part.
#' [class_density()] still gives each outcome's own density, over all
#' categories. A fit takes longer the more cells the joint table has.
#'
#' The margins, the dependence and the classes are estimated together, and the
#' standard errors allow for all three. Missing values are taken to be missing
#' at random. In a chain or a panel, the groups are of one period's outcomes.
#'
#' @section Identification:
#' A group is one outcome to the paper's theorems. So if three groups or lone
#' outcomes are independent of one another and tell the classes apart, the
#' classes are identified whatever the form of the dependence. Three periods of
#' a chain serve too. With fewer, the classes rest on the copula's being
#' Gaussian, and under another copula they may be artefacts. A printed fit says
#' which case holds, and [diagnose()] tests the copula's symmetry. In a group of
#' both kinds, two classes can then also trade the rows of one category, and let
#' their shifts make up for it. Be wary of very large shifts, and try
#' `equal = "cor"`.
#'
#' @section The search:
#' `"auto"` fits no dependence, one group of all continuous outcomes, and the
#' smaller groups that the correlations within either fit's classes suggest. It
#' then joins categorical outcomes a pair at a time: every pair of a small
#' table, and otherwise those that are the most associated, within the classes
#' or over all of them. It tries dependence both by class and common to all. No
#' significance test screens a structure out.
#'
#' The lowest BIC wins, after a group that was picked from the data is charged
#' twice the log of the number of pairs, for each member but its first. A fit
#' that is unidentified, or has too few rows for its correlations, is not
#' `sound` and is passed over. The fit's element `search` lists what was tried.
#' Standard errors take the chosen structure as given.
#'
#' Given to [select_classes()], `"auto"` chooses the number of classes and the
#' structure together.
#'
#' @section Limits:
#' `dependence` needs `method = "refined"`. An outcome with a `family`, with
#' regressors or in a shared block cannot be in a group. It may stand beside the
#' groups, and `"auto"` leaves it out of them. `fixed` and `equal` cannot name
#' one pair's dependence, nor the probabilities of an outcome in a group. A
#' group holds at most 32 outcomes, and the joint table of its categorical ones
#' 1,024 cells.
#'
#' @seealso `vignette("dependence")`
#' @examples
#' fit <- fit_mixture(iris[1:4], classes = 3, dependence = "all")
#' table(predict(fit, type = "class"), iris$Species)
#' plot(fit, "pairs")
#' @name triad-dependence
NULL
