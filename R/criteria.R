# Information criteria that allow for a survey's design.

#' @rdname triad-methods
#' @param k Number: the charge for each parameter.
#' @export
AIC.triad_fit <- function(object, ..., k = 2) {
  fits <- c(list(object), models_in_dots(...))
  with_design_charges(NextMethod(), fits, function(fit) k)
}

#' @rdname triad-methods
#' @export
BIC.triad_fit <- function(object, ...) {
  charge <- function(fit) log(nobs(fit))
  fits <- c(list(object), models_in_dots(...))
  with_design_charges(NextMethod(), fits, charge)
}

#' Add to criteria what their fits' designs cost
#'
#' @param criteria A number, or a data frame of `df` and the criterion.
#' @param fits A list of models of any class.
#' @param charge A function of a fit: the criterion's charge for a parameter.
#' @noRd
with_design_charges <- function(criteria, fits, charge) {
  extra <- function(fit) {
    if (!inherits(fit, "triad_fit") || is.null(fit$data$sampling)) {
      return(0)
    }
    charge(fit) * parameter_count(fit) * (mean_design_effect(fit) - 1)
  }
  extras <- vapply(fits, extra, 0)
  if (!is.data.frame(criteria)) {
    return(criteria + extras)
  }
  criteria[[2L]] <- criteria[[2L]] + extras
  criteria
}

#' A fit's free parameters, a smooth density's by its effective number
#'
#' @param fit A `triad_fit`.
#' @noRd
parameter_count <- function(fit) fit$df %||% series_parameters(fit)

#' The number of free parameters of a spectral fit
#'
#' @inheritParams parameter_count
#' @noRd
series_parameters <- function(fit) {
  r <- fit$classes
  atoms <- vapply(fit$estimates$masses, nrow, 0L)
  link <- (r - 1) * if (is_hmm(fit)) r else 1
  link + r * sum(atoms - 1) + sum(unlist(fit$series_terms))
}

#' How many parameters of a simple random sample each of a fit's is worth
#'
#' It is at least one: even a census is one draw from the model. It is `NA`
#' where the information cannot be inverted.
#'
#' @inheritParams parameter_count
#' @noRd
mean_design_effect <- function(fit) {
  if (is.null(fit$data$sampling)) {
    return(1)
  }
  measure <- function(fit) {
    if (fit$method != "refined") {
      # The effect is defined by the likelihood's scores.
      request <- replace(request_of(fit), "method", "refined")
      request$control$standard_errors <- FALSE
      fit <- estimate_model(fit$data, fit$census, request)
    }
    if (is_markov(fit)) {
      markov_design_effect(fit)
    } else {
      ask_refined("design_effect", fit)
    }
  }
  max(tryCatch(measure(fit), triad_error = function(error) NA_real_), 1)
}
