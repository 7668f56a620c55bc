#' Test nested fits against each other
#'
#' Likelihood-ratio tests of fits with one number of classes, each a special
#' case of the next: with more [constraints][triad-assumptions], fewer
#' covariates or regressors, `common` slopes for `varying` ones, or a narrower
#' family. The fits are sorted by their degrees of
#' freedom, and each is tested against the one before. Only the parameters that
#' the data identify are counted: see [logLik()][triad-methods].
#'
#' Under sampling weights or clusters, the statistic is divided by the mean
#' design effect of the tested parameters (Satorra and Bentler 2001). Under a
#' [survey's design][triad-surveys] the p-value also allows for its degrees of
#' freedom.
#'
#' Two fits of smooth outcomes differ in their smoothness too, which is no part
#' of the hypothesis. So the larger model is climbed again under the smaller
#' one's smoothness, and the statistic is twice the gain in the penalised
#' log-likelihood.
#'
#' A [regression][triad-regressions] of the scaled or the tilted form reports
#' the slopes of least squares. Where such fits differ in their slopes, the test
#' is Wald's, from the larger fit's robust covariance. The heading says so.
#'
#' Where the smaller fit holds a parameter at the end of its range, as with a
#' transition of zero or a Poisson law against a negative binomial, the p-value
#' is too large. With one such parameter it is twice the right one.
#'
#' The statistic has no chi-square law between different numbers of classes:
#' use `select_classes(bootstrap = )`. To test a family against no assumed
#' shape, use [diagnose()].
#'
#' @param object,... Two or more refined fits of the same rows.
#' @return A data frame of class `anova`, with a row per fit: its degrees of
#'   freedom `npar`, `AIC`, `BIC` and `logLik`, and the test's `Chisq`, `Df` and
#'   `Pr(>Chisq)`. Under weights or clusters, `Scale` is the design effect.
#' @references Satorra, A. and Bentler, P. M. (2001). A scaled difference
#'   chi-square test statistic for moment structure analysis. *Psychometrika*,
#'   66(4), 507-514. \doi{10.1007/BF02296192}
#' @examples
#' free <- fit_mixture(eruptions ~ 1, faithful, classes = 2, family = "normal")
#' anova(update(free, equal = "sd"), free)
#' @importFrom stats anova
#' @export
anova.triad_fit <- function(object, ...) {
  fits <- lapply(c(list(object), unname(models_in_dots(...))), as_fit)
  if (length(fits) < 2L) {
    abort_input("`anova()` compares nested fits. Give two or more.")
  }
  codes <- as.list(substitute(list(object, ...)))[-1L]
  labels <- fit_labels(codes[vapply(list(object, ...), is.object, NA)])
  lapply(fits, check_comparable, fits[[1L]])
  alike <- with_alike_laws(fits)
  sorted <- order(vapply(alike, counted_parameters, 0))
  fits <- fits[sorted]
  tests <- Map(nested_test, utils::head(alike[sorted], -1L), alike[sorted][-1L])
  is_wald <- vapply(tests, function(own) isTRUE(attr(own, "wald")), NA)
  likelihoods <- lapply(fits, logLik)
  table <- data.frame(
    npar = vapply(likelihoods, attr, 0, "df"),
    AIC = vapply(fits, stats::AIC, 0),
    BIC = vapply(fits, stats::BIC, 0),
    logLik = vapply(likelihoods, as.numeric, 0),
    rbind(NA, do.call(rbind, unname(tests))),
    row.names = labels[sorted],
    check.names = FALSE
  )
  heading <- paste0(
    if (all(is_wald)) "Wald" else "Likelihood-ratio",
    " tests of nested fits",
    if (has_design(fits[[1L]]) && !all(is_wald)) {
      ", scaled for the weights or clusters"
    },
    if (any(is_wald) && !all(is_wald)) {
      paste0("; Wald tests for ", toString(labels[sorted][-1L][is_wald]))
    },
    "\n"
  )
  structure(table, heading = heading, class = c("anova", "data.frame"))
}

#' Name fits by their variables, or else by their positions
#'
#' @param codes A list of expressions.
#' @noRd
fit_labels <- function(codes) {
  label <- function(code, at) {
    if (is.name(code)) as.character(code) else paste("fit", at)
  }
  make.unique(unlist(Map(label, codes, seq_along(codes)), use.names = FALSE))
}

#' Facts about a fit that a test needs
#'
#' @param fit A `triad_fit`.
#' @noRd
has_design <- function(fit) {
  schema <- fit$census$schema
  schema$clustered || (fit$census$totals$weighted && !schema$frequency)
}

has_free_shape <- function(fit) {
  is_smooth(fit) | outcome_families(fit$data$outcomes) %in% "smooth"
}

# The identified parameters, those of smooth outcomes aside.
counted_parameters <- function(fit) {
  if (!any(has_free_shape(fit))) {
    return(fit$df)
  }
  ask_refined("counted_parameters", fit, data = NULL) - unidentified_count(fit)
}

#' The fits, with one kind of law for each smooth outcome
#'
#' A regression has splines of its own kind, in one of three forms. A fit that
#' lacks the largest fit's kind is made again with it, or the test would compare
#' the splines.
#'
#' @param fits A list of `triad_fit`s of the same rows.
#' @noRd
with_alike_laws <- function(fits) {
  forms <- unlist(lapply(
    fits[order(-vapply(fits, counted_parameters, 0))],
    regression_forms
  ))
  forms <- forms[!duplicated(names(forms))]
  lapply(fits, function(fit) {
    shared <- forms[names(forms) %in% names(which(has_free_shape(fit)))]
    if (isTRUE(all(regression_forms(fit)[names(shared)] == shared))) {
      return(fit)
    }
    data <- fit_rows(fit, "a test of fits with smooth outcomes")
    blocks <- vapply(data$outcomes, `[[`, 0, "block")
    changed <- blocks %in% blocks[names(shared)] & is_smooth(fit)
    data$outcomes[changed] <- lapply(data$outcomes[changed], as_regressed)
    data$assumed$start <- fit
    census <- undivided_census(fit$census, data$outcomes[changed])
    request <- request_of(fit)
    request$control$regression <- shared
    estimate_model(data, census, request)
  })
}

#' Refuse fits whose likelihoods cannot be compared
#'
#' @param fit,other Each a `triad_fit`.
#' @noRd
check_comparable <- function(fit, other) {
  if (fit$method != "refined") {
    abort_input("`anova()` needs fits made with `method = \"refined\"`.")
  }
  if (fit$classes != other$classes) {
    abort_input(
      "These fits have different numbers of ",
      plural_noun(fit),
      ", so their likelihood ratio has no chi-square law. Use the bootstrap ",
      "test: `select_",
      plural_noun(fit),
      "(..., bootstrap = 200)`."
    )
  }
  rows <- function(own) {
    fields <- c("columns", "weights", "cluster", "starts", "known", "trials")
    values <- lapply(c(fields, "sampling"), function(field) own$data[[field]])
    c(values, own$census$totals)
  }
  if (!isTRUE(all.equal(rows(fit), rows(other), check.attributes = FALSE))) {
    abort_input(
      "These fits do not have the same rows, outcomes, types, weights, ",
      "clusters and known labels, so their likelihoods cannot be compared."
    )
  }
}

#' Why one fit is not a special case of another; `NULL` if it seems to be
#'
#' @param smaller,larger Each a `triad_fit`.
#' @noRd
nesting_fault <- function(smaller, larger) {
  has_covariates <- spans(larger$data$design, smaller$data$design)
  starts <- c(smaller$link$dynamics, larger$link$dynamics)
  if (is_markov(smaller) != is_markov(larger)) {
    "only one is a mixture of Markov chains"
  } else if (isTRUE(smaller$memory > larger$memory)) {
    "the smaller has the higher order"
  } else if (any(has_free_shape(smaller) != has_free_shape(larger))) {
    "a family is no special case of a smooth outcome (see `diagnose()`)"
  } else if (counted_parameters(smaller) == counted_parameters(larger)) {
    "they have as many parameters as each other"
  } else if (!has_wider_families(smaller, larger)) {
    "their families differ"
  } else if (!has_covariates || identical(starts, c("free", "stationary"))) {
    "the smaller has a covariate or a free start that the larger lacks"
  } else if (!has_wider_regressions(smaller, larger)) {
    "the smaller has a regressor, offset or first period that the larger lacks"
  } else if (!has_wider_dependence(smaller, larger)) {
    "the smaller has dependence that the larger lacks"
  } else if (!meets_ties(smaller, larger)) {
    "the smaller does not meet the larger's constraints"
  }
}

#' Is each column of one model matrix a combination of another's?
#'
#' @param wide,narrow Each a matrix, or `NULL` for the intercept. Those of data
#'   in parts have no rows, so their names decide.
#' @noRd
spans <- function(wide, narrow) {
  if (NROW(narrow) == 0L) {
    return(all(colnames(narrow) %in% colnames(wide)))
  }
  left <- qr.resid(qr(wide %||% rep(1, nrow(narrow))), narrow)
  max(abs(left)) < 1e-7 * max(abs(narrow))
}

#' Does the larger fit have each family's parameters, or none assumed?
#'
#' @inheritParams nesting_fault
#' @noRd
has_wider_families <- function(smaller, larger) {
  symbols <- function(fit, outcome) {
    layout <- parameter_layout(fit)
    own <- layout$symbol[layout$kind == "law" & layout$block == outcome$block]
    setdiff(own, c("mean", "prob", "slope"))
  }
  is_wider <- function(narrow, wide) {
    all(wide$family == "categorical") ||
      identical(narrow$family, wide$family) ||
      (identical(narrow$allows, wide$allows) &&
        all(symbols(smaller, narrow) %in% symbols(larger, wide)) &&
        !all(symbols(larger, wide) %in% symbols(smaller, narrow)))
  }
  all(unlist(Map(is_wider, smaller$data$outcomes, larger$data$outcomes)))
}

#' Can the larger fit's regressions give each of the smaller's?
#'
#' @inheritParams nesting_fault
#' @noRd
has_wider_regressions <- function(smaller, larger) {
  main_law <- function(fit, name) {
    models <- fit$data$regressions$models
    size <- length(fit$data$columns[[1L]])
    if (is.null(models[[name]])) {
      return(list(numbers = matrix(0, size), varying = integer(), laws = 1L))
    }
    list(
      numbers = fit$data$regressors[,
        law_places(models, name)[[1L]],
        drop = FALSE
      ],
      varying = 1L + seq_len(sum(models[[name]]$varies)),
      laws = length(models[[name]]$laws)
    )
  }
  is_wider <- function(name) {
    narrow <- main_law(smaller, name)
    wide <- main_law(larger, name)
    rows <- is.finite(rowSums(narrow$numbers) + rowSums(wide$numbers))
    narrow$numbers[, 1L] <- narrow$numbers[, 1L] - wide$numbers[, 1L]
    spans <- function(inner, outer) {
      inner <- narrow$numbers[rows, inner, drop = FALSE]
      left <- qr.resid(qr(cbind(1, wide$numbers[rows, outer])), inner)
      all(colSums(left^2) <= 1e-14 * colSums(inner^2))
    }
    # A free shape for first periods would be more than the test counts.
    is_smooth <- has_free_shape(larger)[[name]]
    (narrow$laws == wide$laws || (narrow$laws < wide$laws && !is_smooth)) &&
      spans(TRUE, -1L) &&
      spans(narrow$varying, wide$varying)
  }
  models <- c(smaller$data$regressions$models, larger$data$regressions$models)
  if (is.null(smaller$data$columns)) {
    is_wider <- function(name) {
      names_more(
        smaller$data$regressions$models[[name]],
        larger$data$regressions$models[[name]]
      )
    }
  }
  all(vapply(unique(names(models)), is_wider, NA))
}

#' Does one regression name all that another does? Data in parts show no more.
#'
#' @param narrow,wide Each a model from `fit_regression()`, or `NULL`.
#' @noRd
names_more <- function(narrow, wide) {
  offsets <- function(model) {
    terms <- model$design$terms
    as.character(attr(terms, "variables"))[attr(terms, "offset") + 1L]
  }
  all(narrow$names %in% wide$names) &&
    all(narrow$names[narrow$varies] %in% wide$names[wide$varies]) &&
    setequal(offsets(narrow), offsets(wide)) &&
    length(narrow$laws) <= max(length(wide$laws), 1L)
}

#' Can the larger fit have whatever dependence the smaller has?
#'
#' @inheritParams nesting_fault
#' @noRd
has_wider_dependence <- function(smaller, larger) {
  is_within <- function(group) all(are_joined(larger, group[1L], group))
  is_freer <- has_dependence(smaller) && !has_common_dependence(smaller)
  all(vapply(fit_groups(smaller), is_within, NA)) &&
    !(is_freer && has_common_dependence(larger))
}

#' Do the smaller fit's estimates meet the larger's constraints?
#'
#' @inheritParams nesting_fault
#' @noRd
meets_ties <- function(smaller, larger) {
  smaller$order <- seq_len(smaller$classes)
  estimates <- coef(smaller)
  meets <- function(tie) {
    layout <- do.call(Map, c(list(c), tie$parameters))
    own <- parameter_layout(larger)
    key <- function(table) do.call(paste, table[names(layout)])
    names <- parameter_names(larger, own)[match(key(layout), key(own))]
    values <- unname(estimates[names])
    values[
      is.na(values) & (layout$kind == "beta" | startsWith(names, "slope["))
    ] <- 0
    values <- c(values[!is.na(values)], tie$value)
    all(abs(values - values[1L]) <= 1e-6 * abs(values[1L]) + 1e-9)
  }
  all(vapply(fit_assumptions(larger)$ties, meets, NA))
}

#' One test of a fit against a larger one
#'
#' @inheritParams nesting_fault
#' @return A named numeric vector.
#' @noRd
nested_test <- function(smaller, larger) {
  fault <- nesting_fault(smaller, larger)
  if (!is.null(fault)) {
    abort_input("These fits are not nested: ", fault, ". Compare their BIC.")
  }
  df <- counted_parameters(larger) - counted_parameters(smaller)
  if (any(regression_forms(larger) != "shifted")) {
    slopes <- restricted_slopes(smaller, larger)
    if (slopes$df > 0) {
      return(wald_test(slopes, df, smaller))
    }
  }
  gain <- larger$log_likelihood - smaller$log_likelihood
  if (any(has_free_shape(smaller))) {
    fit_rows(smaller, "a test of fits with smooth outcomes")
    relaxed <- ask_refined(
      "relaxed",
      larger,
      smaller = smaller$model$refined$model,
      smaller_regressors = as.double(smaller$data$regressors)
    )
    larger$model$refined$model <- relaxed$model
    gain <- relaxed$gain
  }
  if (gain < -1e-3) {
    warn_convergence(
      "The larger model fits worse than the smaller. Either they are not ",
      "nested, or it missed its maximum: fit it again with `start =` the ",
      "smaller fit."
    )
  }
  scale <- if (has_design(smaller)) design_effect(smaller, larger, df)
  statistic <- 2 * max(gain, 0) / (scale %||% 1)
  p_value <- chi_square_p(statistic, df, smaller$data)
  c(Scale = scale, Chisq = statistic, Df = df, `Pr(>Chisq)` = p_value)
}

#' The same from a Wald statistic
#'
#' @param slopes A list from `restricted_slopes()`.
#' @param df Number: how many parameters the larger fit frees.
#' @inheritParams nesting_fault
#' @noRd
wald_test <- function(slopes, df, smaller) {
  if (slopes$df != df) {
    abort_input(
      "These fits differ in their slopes and in other ways, which need ",
      "different tests. Put a fit between them that makes only one change."
    )
  }
  test <- c(
    Scale = if (has_design(smaller)) NA,
    Chisq = slopes$statistic,
    Df = df,
    `Pr(>Chisq)` = wald_p(slopes$statistic, df, design_df(smaller$data))
  )
  structure(test, wald = TRUE)
}

#' The mean design effect of the parameters that the larger fit frees
#'
#' @inheritParams nesting_fault
#' @param df Number: how many those are.
#' @noRd
design_effect <- function(smaller, larger, df) {
  trace <- function(fit) {
    if (is_markov(fit)) {
      fit$df * markov_design_effect(fit)
    } else {
      ask_refined("design_trace", fit)
    }
  }
  traces <- vapply(list(smaller, larger), trace, 0)
  # In a small sample the difference can be negative.
  if (diff(traces) > 0) diff(traces) / df else traces[2L] / larger$df
}
