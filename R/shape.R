# The test of the shapes that parametric families assume, and its plot.

#' Test each parametric outcome's shape
#'
#' @param fit A `triad_fit` with its rows.
#' @return A data frame with a row per parametric block, or `NULL` if there is
#'   none.
#' @noRd
shape_tests <- function(fit) {
  if (all(is.na(outcome_families(fit$data$outcomes)))) {
    return(NULL)
  }
  found <- ask_refined("shape", fit)
  if (length(found$block) == 0L) {
    return(NULL)
  }
  blocks <- unname(block_outcomes(fit)[found$block + 1])
  leading <- list(
    outcome = vapply(blocks, `[[`, "", "block_name"),
    family = outcome_families(blocks)
  )
  ranked_tests(leading, chi_square_tests(found, fit$data), TRUE)
}

#' The core's tests, with their p-values
#'
#' @param found A list of `statistic` and `freedom`.
#' @param data The `triad_data` that were tested.
#' @noRd
chi_square_tests <- function(found, data) {
  tail <- chi_square_p(found$statistic, found$freedom, data)
  list2DF(list(
    statistic = found$statistic,
    df = found$freedom,
    p.value = ifelse(found$freedom > 0, tail, 1)
  ))
}

#' Some of the tests, the most significant first
#'
#' @param leading A named list of columns.
#' @param tests A data frame from `chi_square_tests()`.
#' @param keep Logical vector.
#' @noRd
ranked_tests <- function(leading, tests, keep) {
  table <- list2DF(c(leading, tests))[keep, ]
  table$p.adjusted <- stats::p.adjust(table$p.value, "holm")
  # Logs keep apart the p-values that round to zero.
  logs <- stats::pchisq(
    table$statistic,
    table$df,
    lower.tail = FALSE,
    log.p = TRUE
  )
  table <- table[order(table$df == 0, logs), ]
  rownames(table) <- NULL
  table
}

#' The same model with no assumed shapes, its classes numbered alike
#'
#' Where only the families identify the classes, this has one class: the law of
#' all rows together.
#'
#' @param fit A `triad_fit` with its rows.
#' @return A `triad_fit`, or `NULL` if not even that can be fitted.
#' @noRd
shapeless_fit <- function(fit) {
  data <- fit$data
  without_family <- function(outcome) {
    outcome[setdiff(names(outcome), c("family", "allows", "trials"))]
  }
  data$outcomes <- lapply(data$outcomes, without_family)
  data["trials"] <- list(NULL)
  census <- core("census", schema = data_schema(data), data = data)
  attempt <- function(data, classes) {
    request <- replace(request_of(fit), "classes", classes)
    request$control$standard_errors <- TRUE
    free <- tryCatch(
      estimate_model(data, census, request),
      triad_error = function(error) NULL
    )
    if (isTRUE(free$identified)) free
  }
  data$assumed <- list(start = fit, dependence = fit_groups(fit))
  attempt(data, fit$classes) %||%
    attempt(replace(data, c("assumed", "known", "design"), list(NULL)), 1L)
}

#' The panels that show each family against no assumed shape
#'
#' @param fit A `triad_fit` with its rows.
#' @param tests A data frame from `shape_tests()`, or `NULL`.
#' @return A list of the `panels`, the worst first, their legend's `key`, and
#'   whether they show all rows `pooled`.
#' @noRd
shape_comparison <- function(fit, tests) {
  free <- if (!is.null(tests) && is.null(fit$data$regressions)) {
    shapeless_fit(fit)
  }
  if (is.null(free)) {
    return(NULL)
  }
  is_pooled <- free$classes < fit$classes
  free["labels"] <- list(if (is_pooled) "all rows" else fit$labels)
  # The weight of each of the fit's classes in each of the shapeless fit's.
  shares <- observed_shares(fit)[fit$order]
  mixing <- if (is_pooled) cbind(shares) else diag(fit$classes)
  one_outcome <- function(name, family) {
    outcome <- free$data$outcomes[[choose_outcomes(free, name)]]
    compare <- if (outcome$type == "continuous") {
      compared_densities
    } else {
      compared_probabilities
    }
    panel <- compare(outcome, fit, free, mixing)
    mark <- if (outcome$type == "continuous") "dashed" else "crosses"
    panel$title <- paste0(outcome_title(outcome), " (", mark, ": ", family, ")")
    panel
  }
  shown <- utils::head(tests, 6L)
  list(
    panels = unname(Map(one_outcome, shown$outcome, shown$family)),
    key = class_key(free),
    pooled = is_pooled
  )
}

#' One outcome's panel of the shapeless fit, with the family's laws on top
#'
#' @param outcome An outcome of `free`.
#' @param fit,free The fit, and the result of `shapeless_fit()`.
#' @param mixing A matrix with a row per class of `fit`, and a column per class
#'   of `free`.
#' @noRd
compared_densities <- function(outcome, fit, free, mixing) {
  panel <- density_panel(outcome, free, 0.95, weighted = TRUE)
  y <- sort(unique(c(panel$total$y, panel$spikes$y)))
  # Counts are drawn in steps, and the bars of a lattice show probabilities.
  is_count <- fit$data$outcomes[[outcome$name]]$allows != "real"
  marginal <- outcome_marginal(free, outcome$name)
  unit <- if (is_whole(marginal)) marginal$step else 1
  if (is_count) {
    y <- rep(unique(round(y)), each = 2L) + c(-0.499, 0.499)
  }
  laws <- describe_laws(
    fit,
    outcome$name,
    "density",
    if (is_count) round(y) else y
  )
  heights <- unit * do.call(cbind, lapply(laws, `[[`, "estimate"))
  if (ncol(mixing) > 1L) {
    mixing <- diag(observed_shares(fit)[fit$order])
  }
  # A missing height lifts the pen between two classes.
  panel$total <- data.frame(
    y = c(y, max(y)),
    estimate = as.vector(rbind(heights %*% mixing, NA))
  )
  panel
}

compared_probabilities <- function(outcome, fit, free, mixing) {
  outcomes <- free$data$outcomes[outcome$name]
  panel <- probability_panels(free, outcomes, 0.95)[[1L]]
  masses <- fit$estimates$masses[[outcome$block]][, fit$order, drop = FALSE]
  panel$points$assumed <- as.vector(masses %*% mixing)
  panel
}

#' Test each regression's form against the data
#'
#' @param fit A `triad_fit` with its rows.
#' @return A data frame with a row per block and feature, or `NULL`.
#' @noRd
form_tests <- function(fit) {
  forms <- if (!is.null(fit$data$regressions)) regression_forms(fit)
  found <- if (length(forms) > 0L) ask_refined("forms", fit)
  if (length(found$block) == 0L) {
    return(NULL)
  }
  outcomes <- names(block_outcomes(fit))[found$block + 1]
  leading <- list(
    outcome = outcomes,
    form = unname(forms[outcomes]),
    feature = unlist(found$feature)
  )
  ranked_tests(leading, chi_square_tests(found, fit$data), TRUE)
}
