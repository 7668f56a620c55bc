#' Plot a fit
#'
#' `plot()` draws every kind of panel that applies on one page, in base
#' graphics. `autoplot()` returns one kind as a ggplot, which you can restyle.
#'
#' * `"densities"`: each continuous outcome's class densities with pointwise
#'   bands (the paper's Theorems 7 and 8), over the data's histogram. The dashed
#'   line is the fitted density of all classes together. A point mass, such as a
#'   top code, is a stem divided among the classes and kept out of the
#'   histogram. Far tails are left off the axis.
#' * `"probabilities"`: each category's probability by class, with intervals.
#'   Binary outcomes share a panel, which shows their second category.
#' * `"regressions"`: an outcome with [regressors][triad-regressions] against
#'   each numeric one, coloured by the likeliest class, under each class's
#'   regression line. A line holds the other regressors at values typical of its
#'   class. It takes the place of such an outcome's densities or probabilities.
#' * `"transitions"`: a hidden Markov model's transition matrix. For a mixture
#'   of chains, if asked for, that of each class.
#' * `"series"`: a hidden Markov model's first three outcomes over time (for
#'   `autoplot()`, the first), shaded by the likeliest path of states.
#' * `"sequences"`: the sequences that are likeliest to be in each class, a line
#'   a unit, sorted and coloured by their states. It is the default for a
#'   mixture of chains. A large class is shown by 400 of its units.
#' * `"coefficients"`, if asked for or if no line can be drawn: the parameters
#'   of the families and regressions, and the covariates' effects on the shares,
#'   by class and with intervals.
#' * `"pairs"`, only if asked for: each two continuous outcomes against each
#'   other, coloured by the likeliest class, under the contours that enclose
#'   half and nine tenths of each class. It shows the fitted
#'   [dependence][triad-dependence], or the lack of it.
#'
#' @param x,object A result of [fit_mixture()], [fit_hmm()] or [fit_markov()].
#' @param which Character vector: the kinds of panel, from those listed below.
#'   `NULL` takes all that apply; `autoplot()` takes the first of them.
#' @param outcome Character vector: the outcomes to show. `NULL` takes all, up
#'   to 30 panels of a kind.
#' @param level Number between 0 and 1: the confidence level.
#' @param weighted Logical: multiply each density and its band by the class's
#'   share, so that the curves add up to the histogram?
#' @param unit Vector of a panel's `id` values: whose series to show. `NULL`
#'   takes the first few.
#' @param periods Whole number: the most periods to show of a series.
#' @param main String: a title for the page, or `NULL`.
#' @param ... For `plot()`, settings for [par()], such as `family`. For
#'   `autoplot()` it must be empty.
#' @return `plot()` returns `x`, invisibly; `autoplot()` returns a ggplot.
#' @examples
#' set.seed(1)
#' fit <- fit_mixture(simulate_design("student", 500)[1:3], classes = 2)
#' plot(fit)
#' plot(fit, outcome = "y1", weighted = FALSE)
#'
#' chain <- fit_hmm(as.matrix(simulate_design("hmm", 200)[1:3]), states = 2)
#' plot(chain, which = c("transitions", "series"), unit = 1:5)
#'
#' if (requireNamespace("ggplot2", quietly = TRUE)) {
#'   ggplot2::autoplot(fit)
#' }
#' @order 1
#' @export
plot.triad_fit <- function(
  x,
  which = NULL,
  outcome = NULL,
  level = 0.95,
  weighted = TRUE,
  unit = NULL,
  periods = 300,
  main = NULL,
  ...
) {
  x <- as_fit(x)
  which <- choose_panels(x, which, outcome)
  warn_if_unused(idle_arguments(which), paste("on", list_values(which, Inf)))
  panels <- fit_panels(x, which, outcome, level, weighted, unit, periods)
  key <- tile_key(panels) %||%
    if (!identical(which, "transitions")) class_key(x)
  draw_page(panels, key, main, ...)
  invisible(x)
}
