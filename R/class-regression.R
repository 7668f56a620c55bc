#' Regress on the classes, or the classes on covariates
#'
#' A regression in which the latent class, `.class`, is the response or a
#' predictor. Assigning each row to its likeliest class and calling [glm()]
#' pulls the coefficients towards zero, and its intervals miss. This corrects
#' for the error in the classes, and its standard errors include the error in
#' `fit` itself. The classes stay as `fit` found them.
#'
#' `.class ~ age + sex` is a multinomial logit against the first class. It
#' maximises the likelihood with the classes' distributions held fixed (Bakk and
#' Kuha 2018).
#'
#' `income ~ .class * school` is a generalised linear model within the classes.
#' Each row's chance of each class is found as above, from its outcomes and the
#' formula's other predictors. Its expected response is the classes' means
#' averaged with those chances, and is fitted by quasi-likelihood. So `family`
#' gives the link and the efficient weights, and the response's distribution
#' need not be known: a skewed income does not bias the result.
#'
#' Both assume that the formula's variables tell nothing of the fit's outcomes
#' once the class is known. So an outcome of the fit cannot be among them. The
#' fit's own covariates can, and they count only if the formula has them.
#'
#' @section Coverage:
#' How often 95% intervals held the truth in 300 to 1,000 simulated samples with
#' an entropy of 0.70. In brackets is the same for `glm()` on the likeliest
#' classes, whose estimates were 20% to 30% too small. The script is
#' `bench/class-regression.R` in the sources.
#'
#' | outcomes | classes | rows | `.class ~ x` | `y ~ .class + x` | binary `y` |
#' | --- | --- | --- | --- | --- | --- |
#' | 6 items | 2 | 1,000 | 94% (38%) | 94% (14%) | 93% (69%) |
#' | 6 items | 2 | 400 | 96% (67%) | 96% (47%) | 94% (86%) |
#' | 6 items | 3 | 1,500 | 95% (9%) | 94% (0%) | 96% (37%) |
#' | 3 skewed scores | 2 | 1,000 | 95% (28%) | 95% (10%) | 94% (63%) |
#'
#' The correction rests on the fit's distributions, and fails with them. It
#' warns, with class `triad_warning_weak`, if the fit did, if the entropy is
#' below 0.5, or if the outcomes explain less than 40% of the variance of some
#' contrast between classes.
#'
#' @section Kinds of fit:
#' Weights, clusters and a [survey's design][triad-surveys] are those of `fit`.
#' Rows that lack a variable, or all outcomes, are left out.
#'
#' After [fit_markov()], or [fit_mixture()] with `id`, a unit has one class. It
#' counts once if the formula's variables are constant within units, as they
#' must be for `.class` on the left. Otherwise each of its rows counts, and the
#' standard errors allow for their being one unit.
#'
#' For a hidden Markov model `.class` is the state in each period. Only that
#' period's outcomes are used to tell it, since a lasting covariate bears on the
#' other periods' too. Where the outcomes have lags or other
#' [regressors][triad-regressions], each row's chances also draw on what the fit
#' expected of it beforehand. That is an approximation.
#'
#' After [bootstrap_fit()], each draw is regressed again. A spectral fit, or the
#' paper's, gets 100 such draws from a fixed seed. Its densities are rougher
#' than a refined fit's, so prefer that.
#'
#' @inheritParams class_shares
#' @param formula A formula with `.class` on one side. `.class` is a factor,
#'   whose levels are the classes' numbers or their
#'   [names][relabel_classes]. On the right, `offset()` works. The other terms,
#'   `lag()` and `diff()` among them, are read as in
#'   [any formula][triad-formulas].
#' @param data A data frame with the rows that were given to the fit, or the
#'   fit's survey design. Rows in another order are matched by their row names,
#'   or by the columns that they share with the fit's data. For a panel it may
#'   have a row a unit, with the `id` if there is one. `NULL` takes the data
#'   frame of an enclosing [with()], as for mice's imputations, or else the
#'   fit's own data.
#' @param family For `.class` on the right: a family as [glm()] takes it.
#' @return A list of class `triad_regression`, with the
#'   [usual methods][summary.triad_regression]. Coefficients are named as by
#'   `glm()`. With `.class` on the left and more than two classes, each name
#'   begins with its class, as in `3:age`.
#' @references Bakk, Z. and Kuha, J. (2018). Two-step estimation of models
#'   between latent classes and external variables. *Psychometrika*, 83(4),
#'   871-892. \doi{10.1007/s11336-017-9592-7}
#' @seealso [class_means()] for plain means by class.
#' @examples
#' set.seed(1)
#' people <- simulate_design("normal", 600)
#' people$age <- 40 + 5 * people$class + rnorm(600, sd = 8)
#' people$income <- 10 * people$class + 0.5 * people$age + rnorm(600, sd = 5)
#' fit <- fit_mixture(cbind(y1, y2, y3) ~ 1, people, classes = 2)
#'
#' class_regression(fit, .class ~ age, people)
#' summary(class_regression(fit, income ~ .class + age, people))
#' class_regression(fit, income > 40 ~ .class, people, family = binomial())
#' @export
class_regression <- function(
  fit,
  formula,
  data = NULL,
  family = stats::gaussian()
) {
  fit <- as_fit(fit)
  check_regressable(fit)
  formula <- regression_formula(formula, parent.frame())
  is_logit <- identical(formula[[2L]], quote(.class))
  family <- regression_family(family, is_logit, parent.frame())
  data <- data %||% surrounding_data(fit, formula, parent.frame())
  result <- keeping_warnings(fit_on_classes(fit, formula, data, family))
  result$call <- match.call()
  with_warnings(result, kept_warnings(fit))
}

#' Fit a regression on the classes, once its arguments are checked
#'
#' @inheritParams class_regression
#' @return A `triad_regression`, without its call.
#' @noRd
fit_on_classes <- function(fit, formula, data, family) {
  is_logit <- identical(formula[[2L]], quote(.class))
  model <- regression_model(fit, formula, data, family)
  regress <- function(fit) {
    logs <- class_log_likelihoods(fit)[model$rows, , drop = FALSE]
    weights <- draw_rows(fit)$weights[model$rows] %||% rep(1, nrow(logs))
    step <- if (is_logit) logit_step else mean_step
    step(model, logs, weights)
  }
  step <- regress(fit)
  errors <- regression_errors(fit, model, step, regress)
  size <- length(model$rows)
  if (fit$data$frequency) {
    size <- sum(fit$data$weights[model$rows])
  }
  names <- model$terms$term
  separation <- class_separation(fit, model$rows)
  result <- list(
    call = NULL,
    formula = detached_formula(formula),
    family = if (!is_logit) unlist(family[c("family", "link")]),
    coefficients = stats::setNames(step$estimate, names),
    covariance = structure(errors$covariance, dimnames = list(names, names)),
    parts = model$terms,
    levels = class_levels(fit),
    nobs = size,
    left_out = model$left_out,
    df.residual = max(min(errors$df, size - length(names)), 1),
    sample = describe_sampling(fit$data),
    draws = errors$draws,
    entropy = separation[["entropy"]],
    problems = regression_problems(fit, separation, step, names)
  )
  warn_problems(result$problems)
  structure(result, class = "triad_regression")
}

#' Refuse a fit whose classes cannot enter a regression
#'
#' @param fit A `triad_fit`.
#' @noRd
check_regressable <- function(fit) {
  if (!has_rows(fit)) {
    abort_input(
      "This fit's rows are in partitions or a database, and a regression on ",
      "the classes needs them in memory. Fit a sample of the rows."
    )
  }
  if (fit$classes == 1L) {
    abort_input("`fit` has one ", class_noun(fit), ". Use `glm()`.")
  }
  if (!fit$identified) {
    abort_unidentified(
      "`fit` is not identified, so neither is a regression on its ",
      plural_noun(fit),
      ". Fit fewer."
    )
  }
}

#' Check the user's formula
#'
#' @param formula The user's value.
#' @param caller The environment of the call.
#' @noRd
regression_formula <- function(formula, caller) {
  formula <- if (!missing(formula)) text_as_formula(formula, caller)
  is_sound <- inherits(formula, "formula") &&
    length(formula) == 3L &&
    if (".class" %in% all.vars(formula[[3L]])) {
      !".class" %in% all.vars(formula[[2L]])
    } else {
      identical(formula[[2L]], quote(.class))
    }
  if (!is_sound) {
    abort_input(
      "`formula` must have `.class` on one side, as in ",
      "`.class ~ age` or `income ~ .class + age`."
    )
  }
  formula
}

#' The data frame of a `with()` around the call, if the formula reads it
#'
#' @param fit A `triad_fit`.
#' @inheritParams regression_formula
#' @return `NULL`, or that frame. If it has the fit's rows, it gains the fit's
#'   other columns.
#' @noRd
surrounding_data <- function(fit, formula, caller) {
  frames <- sys.frames()
  # `eval()` makes an environment of the columns, in the frame after its own.
  frame_behind <- function(at) {
    is_made <- identical(sys.function(at), eval) &&
      is_within(caller, frames[[at + 1L]])
    given <- if (is_made) frames[[at]]$envir
    if (is.data.frame(given) && any(all.vars(formula) %in% names(given))) given
  }
  found <- lapply(rev(seq_len(length(frames) - 1L)), frame_behind)
  data <- Find(Negate(is.null), found)
  own <- fit$data$input$data
  if (is.data.frame(own) && identical(row.names(own), row.names(data))) {
    lacking <- setdiff(names(own), names(data))
    data[lacking] <- as.data.frame(own)[lacking]
  }
  data
}

#' Is one environment another, or enclosed by it?
#'
#' @param inner,outer Environments.
#' @noRd
is_within <- function(inner, outer) {
  while (!identical(inner, outer) && !identical(inner, emptyenv())) {
    inner <- parent.env(inner)
  }
  identical(inner, outer)
}

#' A formula that keeps no frame alive
#'
#' @param formula A formula.
#' @noRd
detached_formula <- function(formula) {
  environment(formula) <- topenv(environment(formula))
  formula
}

#' Check the user's family
#'
#' @param family The user's value.
#' @param is_logit Logical: is the class the response?
#' @inheritParams regression_formula
#' @noRd
regression_family <- function(family, is_logit, caller) {
  given <- family
  if (is.character(family) && length(family) == 1L) {
    family <- get0(family, caller, mode = "function")
  }
  if (is.function(family)) {
    family <- tryCatch(family(), error = function(error) NULL)
  }
  needed <- c("linkfun", "linkinv", "mu.eta", "variance", "dev.resids")
  if (!inherits(family, "family") || !all(needed %in% names(family))) {
    abort_argument(given, "family", "a family, such as `binomial()`")
  }
  is_default <- family$family == "gaussian" && family$link == "identity"
  if (is_logit && !is_default && family$link != "logit") {
    abort_input(
      "With `.class` on the left the model is a logit. Leave out `family`."
    )
  }
  family
}

# The draws that a fit without scores gets. Its errors are then good to 7%.
regression_draws <- 100L

#' The covariance of a regression's coefficients
#'
#' @param fit A `triad_fit`.
#' @param model A list from `regression_model()`.
#' @param step A list from `logit_step()` or `mean_step()`.
#' @param regress The function of a fit that gave it.
#' @return A list of the `covariance`, its `df`, and the number of `draws`.
#' @noRd
regression_errors <- function(fit, model, step, regress) {
  if (fit$method != "refined" && is.null(fit$draws)) {
    fit <- with_fixed_draws(fit)
  }
  holders <- class_holders(fit)
  influence <- sums_by(step$influence, holders[model$rows], max(holders))
  if (is.null(fit$draws)) {
    first <- first_step_influence(fit, step$slopes, model$rows)
    influence <- influence + sums_by(first, holders, max(holders))
  }
  total <- total_variance(fit, on_rows(influence, fit))
  if (!is.null(fit$draws)) {
    draws <- from_draws(fit, function(draw) {
      tryCatch(regress(draw)$estimate, triad_error = function(error) NULL)
    })
    if (NCOL(draws) < 2L) {
      abort_unidentified("The resampled data could not be regressed.")
    }
    total$covariance <- stats::cov(t(draws))
  }
  list(
    covariance = total$covariance + step$vagueness,
    df = min(
      fit$data$sampling$df %||% (total$groups - 1),
      cluster_df(fit$data, model$rows)
    ),
    draws = if (!is.null(fit$draws)) ncol(draws)
  )
}

#' Bootstrap a fit, whatever the state of R's random stream
#'
#' @param fit A `triad_fit`.
#' @noRd
with_fixed_draws <- function(fit) {
  if (!is.null(fit$data$sampling) && is.null(fit$data$sampling$first)) {
    abort_input(
      "Under replicate weights, a regression on the classes needs a fit with ",
      "`method = \"refined\"`."
    )
  }
  keeping_random_state({
    set.seed(1L, "Mersenne-Twister", "Inversion", "Rejection")
    bootstrap_fit(fit, regression_draws)
  })
}

# In `bench/class-regression.R` the intervals hold at an entropy of 0.5, and not
# at 0.34. A small class raises the entropy however faint it is.
least_separation <- c(entropy = 0.5, explained = 0.4)

#' How well the outcomes tell the classes apart
#'
#' @param fit A `triad_fit`.
#' @param rows An integer vector of prepared rows.
#' @return The `entropy`, and the least share of the variance of a contrast
#'   between classes that is `explained`.
#' @noRd
class_separation <- function(fit, rows) {
  logs <- class_log_likelihoods(fit)[rows, , drop = FALSE]
  weights <- fit$data$weights[rows] %||% rep(1, length(rows))
  shares <- pmax(observed_shares(fit)[fit$order], 1e-12)
  chances <- softmax(sweep(logs, 2, log(shares), `+`))$chances
  entropies <- -rowSums(chances * log(pmax(chances, 1e-300)))
  moments <- stats::cov.wt(chances, weights / sum(weights), method = "ML")
  spread <- sqrt(pmax(moments$center, 1e-12))
  explained <- eigen(moments$cov / outer(spread, spread), TRUE, TRUE)$values
  c(
    entropy = 1 - stats::weighted.mean(entropies, weights) / log(fit$classes),
    # The last is that of the constant, which is no contrast.
    explained = max(explained[fit$classes - 1L], 0)
  )
}

#' What is wrong with a regression, as `find_problems()` would list it
#'
#' @inheritParams regression_errors
#' @param separation A vector from `class_separation()`.
#' @param names Character vector: the coefficients' names.
#' @noRd
regression_problems <- function(fit, separation, step, names) {
  doubts <- intersect(c("weak", "collapsed", "crowded"), names(fit$problems))
  c(
    weak = if (any(separation < least_separation)) {
      paste0(
        "The ",
        plural_noun(fit),
        " are too poorly separated for the correction to be trusted: the ",
        "entropy is ",
        format_fixed(separation[["entropy"]], 2L),
        ", and the outcomes explain ",
        round(100 * separation[["explained"]]),
        "% of the faintest contrast. Add outcomes, fit fewer, or put the ",
        "covariates in the fit itself."
      )
    } else if (length(doubts) > 0L) {
      paste(
        "The regression rests on a fit that is in doubt.",
        fit$problems[[doubts[1L]]]
      )
    },
    boundary = if (any(step$unbounded)) {
      paste0(
        "The data set no bound on ",
        quote_names(names[step$unbounded]),
        ": some group has a fitted chance or mean at the end of its range. ",
        "Merge small categories, or drop the term."
      )
    },
    convergence = if (!step$converged) {
      "The regression did not converge. Try fewer terms, or another link."
    }
  )
}
