# What the core is told of the regressions, and what a fit says of them.

#' The laws of a block, as the core reads them
#'
#' @param outcome The block's first outcome, which has a `family`.
#' @param models The `models` of a data set's `regressions`, or `NULL`.
#' @return A list with an element for each law.
#' @noRd
block_laws <- function(outcome, models) {
  family <- list(
    block = outcome$block - 1,
    family = outcome$family,
    trials = as.double(outcome$trials),
    form = outcome[["form"]]
  )
  model <- models[[outcome$name]]
  if (is.null(model)) {
    return(list(family))
  }
  describe <- function(law, columns, stage) {
    regression <- list(
      first_column = columns[1L] - 1,
      varying = sum(model$varies[law$columns]),
      centres = law$centres,
      spreads = law$spreads,
      rotation = law$rotation,
      moves = law$has_offset || length(law$columns) > 0L,
      stage = stage
    )
    c(family, list(regression = regression))
  }
  places <- law_places(models, outcome$name)
  Map(describe, model$laws, places, seq_along(places) - 1)
}

#' The columns of `regressors` that each of a model's laws reads
#'
#' @inheritParams block_laws
#' @param name String: the model's first outcome.
#' @return A list of integer vectors.
#' @noRd
law_places <- function(models, name) {
  widths <- lapply(models, \(own) lengths(lapply(own$laws, `[[`, "centres")))
  before <- sum(unlist(widths[seq_len(match(name, names(models)) - 1L)]))
  own <- widths[[name]]
  unname(split(before + seq_len(sum(own)), rep(seq_along(own), own)))
}

#' Refuse smooth regressions that nothing could tell from one wider error law
#'
#' @param data A `triad_data`.
#' @param classes Whole number.
#' @noRd
check_lines_identify <- function(data, classes) {
  is_bare <- all(
    classes > 1L,
    data$model == "mixture",
    !is_panel(data),
    is.na(data$known),
    identical(unname(outcome_families(data$outcomes)), "smooth")
  )
  model <- if (is_bare) data$regressions$models[[1L]]
  if (is.null(model)) {
    return(invisible(NULL))
  }
  columns <- 1L + seq_len(sum(model$varies))
  regressors <- data$regressors %||% data$parts$regressors
  distinct <- function(at) length(unique(stats::na.omit(regressors[, at])))
  if (sum(vapply(columns, distinct, 0) - 1) < 2) {
    abort_unidentified(
      "With errors of any shape, one outcome tells classes apart only by ",
      "their slopes, so `varying` needs a regressor with three or more ",
      "values. Add one, or more outcomes, or `id`, or assume ",
      "`family = \"normal\"`."
    )
  }
}

#' Describe each parameter's place in a regression
#'
#' @param fit A `triad_fit`.
#' @param layout A list from `parameter_layout()`, or some of its rows.
#' @return A list of vectors with an element per parameter: the `regressor`'s
#'   name and its `spread` given the others (`NA` but for slopes), the
#'   `category` of a multinomial logit (`NA` otherwise), and the `stage`, which
#'   is `""` but for first periods.
#' @noRd
regression_places <- function(fit, layout) {
  count <- length(layout$kind)
  stage <- layout$stage %||% integer(count)
  places <- list(
    regressor = rep(NA_character_, count),
    spread = rep(NA_real_, count),
    category = rep(NA_character_, count),
    stage = ifelse(
      stage > 0L,
      paste0("first", ifelse(stage > 1L, stage, "")),
      ""
    )
  )
  blocks <- names(block_outcomes(fit))
  for (at in which(layout$kind == "law" & layout$symbol == "slope")) {
    model <- fit$data$regressions$models[[blocks[layout$block[at]]]]
    law <- model$laws[[stage[at] + 1L]]
    spreads <- law$spreads[-1L] / sqrt(rowSums((law$rotation %||% diag(1))^2))
    position <- layout$regressor[at] + 1L
    places$regressor[at] <- c("(Intercept)", model$names[law$columns])[position]
    places$spread[at] <- c(NA, spreads)[position]
  }
  for (at in which(layout$category > 0L & layout$class > 0L)) {
    levels <- fit$data$outcomes[[blocks[layout$block[at]]]]$levels
    places$category[at] <- levels[layout$category[at]]
  }
  places
}

#' The names of the regressors whose slopes vary by class, and of the others
#'
#' @param fit A `triad_fit`.
#' @noRd
regressor_lists <- function(fit) {
  models <- fit$data$regressions$models
  pick <- function(varies) {
    unique(unlist(lapply(models, function(own) {
      own$names[own$varies == varies]
    })))
  }
  list(`Slopes by class` = pick(TRUE), `Common slopes` = pick(FALSE))
}

#' Ask about an outcome's law in each class, at each row's regressors
#'
#' @param fit A `triad_fit`.
#' @param name String: an outcome that has a `family`, as all with regressors
#'   do.
#' @param question String: `"mean"`, `"sd"`, `"density"`, `"cdf"` or
#'   `"quantile"`.
#' @param data A list of the rows' `columns`, `regressors` and `trials`, such as
#'   a `triad_data`. The columns only count the rows.
#' @param points Numbers: one, one a row, or a matrix with a column per class.
#'   Categories count from zero.
#' @return A matrix with a row per row and a column per class, in the user's
#'   order. It is `NA` at an `NA` point, and where no law describes the row.
#' @noRd
conditional_laws <- function(fit, name, question, data = fit$data, points = 0) {
  points <- matrix(as.double(points), length(data$columns[[1L]]), fit$classes)
  answers <- ask_refined(
    "conditional",
    fit,
    block = fit$data$outcomes[[name]]$block - 1,
    question = question,
    points = points[, order(fit$order), drop = FALSE],
    data = unclass(data)[c("columns", "regressors", "trials")]
  )
  replace(answers, is.nan(answers), NA)[, fit$order, drop = FALSE]
}
