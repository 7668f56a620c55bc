# The Wald test that `anova()` makes where slopes are those of least squares.
# The likelihood has slopes of its own there, so its ratio would test those.

#' Test the restrictions that a smaller fit puts on a larger one's slopes
#'
#' The smaller fit's estimates meet its restrictions, and its covariance spans
#' the directions that they leave free.
#'
#' @param smaller,larger Nested `triad_fit`s.
#' @return A list of the `statistic` and its `df`, which is zero if the slopes
#'   are as free in one fit as in the other.
#' @noRd
restricted_slopes <- function(smaller, larger) {
  narrow <- slope_estimates(smaller)
  wide <- slope_estimates(larger)
  # An intercept that the smaller fit reports in another way is free in it.
  is_tested <- wide$regressor != "(Intercept)" | wide$name %in% narrow$name
  map <- slope_map(narrow, wide, smaller, larger)[is_tested, , drop = FALSE]
  covariance <- wide$covariance[is_tested, is_tested, drop = FALSE]
  whitener <- whitening(covariance)
  gap <- whitener %*% (wide$estimate[is_tested] - map %*% c(narrow$estimate, 1))
  moves <- whitener %*% map[, seq_along(narrow$estimate), drop = FALSE]
  if (length(gap) == 0L) {
    return(list(statistic = 0, df = 0))
  }
  free <- eigen(moves %*% tcrossprod(narrow$covariance, moves), TRUE)
  held <- free$vectors[, free$values < 1e-9 * max(free$values, 1), drop = FALSE]
  list(statistic = sum(crossprod(held, gap)^2), df = ncol(held))
}

#' The identified coefficients of a fit's regressors and covariates
#'
#' @param fit A `triad_fit`.
#' @return A list of their `name`, `estimate` and `covariance`, and their
#'   places: `regressor`, `class` and `block`, which is zero for first periods.
#' @noRd
slope_estimates <- function(fit) {
  # Bootstrap draws span too few directions, and constraints name the core's
  # classes.
  fit[c("draws", "order")] <- list(NULL, seq_len(fit$classes))
  layout <- parameter_layout(fit)
  places <- regression_places(fit, layout)
  is_beta <- layout$kind == "beta"
  places$regressor[is_beta] <- rownames(fit$scaling)[layout$item[is_beta]]
  estimates <- coef(fit)
  kept <- !is.na(places$regressor) & !is.na(estimates)
  covariance <- vcov(fit)[kept, kept, drop = FALSE]
  if (anyNA(covariance)) {
    abort_input("This test needs fits with standard errors.")
  }
  list(
    name = names(estimates)[kept],
    estimate = unname(estimates[kept]),
    covariance = unname(covariance),
    regressor = places$regressor[kept],
    class = layout$class[kept],
    block = (layout$block * !nzchar(places$stage))[kept]
  )
}

#' The larger fit's coefficients that reproduce the smaller fit's
#'
#' @param narrow,wide Their results from `slope_estimates()`.
#' @inheritParams restricted_slopes
#' @return A matrix with a row for each of `wide`, a column for each of
#'   `narrow`, and a last column for the constant that an offset gives.
#' @noRd
slope_map <- function(narrow, wide, smaller, larger) {
  map <- cbind(outer(wide$name, narrow$name, `==`), 0)
  # Data in parts have no rows here, and their regressors match by name.
  models <- if (!is.null(smaller$data$columns)) smaller$data$regressions$models
  for (name in intersect(names(models), names(regression_forms(larger)))) {
    inner <- regression_columns(smaller, name)
    outer <- regression_columns(larger, name)
    rows <- is.finite(rowSums(inner) + rowSums(outer))
    block <- smaller$data$outcomes[[name]]$block
    for (class in seq_len(smaller$classes)) {
      from <- which(narrow$block == block & narrow$class == class)
      to <- which(wide$block == block & wide$class == class)
      map[to, c(from, ncol(map))] <- qr.coef(
        qr(outer[rows, wide$regressor[to], drop = FALSE], tol = 1e-12),
        cbind(
          inner[rows, narrow$regressor[from]],
          (inner[, 1L] - outer[, 1L])[rows]
        )
      )
    }
  }
  map
}

#' An outcome's offset, intercept and regressors, as named columns
#'
#' @param fit A `triad_fit` with its rows.
#' @param name String: an outcome that has a regression.
#' @noRd
regression_columns <- function(fit, name) {
  models <- fit$data$regressions$models
  columns <- fit$data$regressors[, law_places(models, name)[[1L]], drop = FALSE]
  colnames(columns) <- c(
    "",
    models[[name]]$names[models[[name]]$laws[[1L]]$columns]
  )
  cbind(columns, `(Intercept)` = 1)
}
