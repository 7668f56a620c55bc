# A covariance matrix that the user gives in place of a fit's own.

#' A fit whose tables of parameters use the user's covariance
#'
#' @param fit A `triad_fit`.
#' @param vcov The user's value.
#' @noRd
with_given_covariance <- function(fit, vcov) {
  if (!is.null(vcov)) {
    fit$given_covariance <- given_covariance(fit, vcov)
    fit["draws"] <- list(NULL)
  }
  fit
}

#' Check the user's covariance, and put it in the order of `coef()`
#'
#' @param model A fit or a regression.
#' @param vcov A matrix, or a function of `model` that returns one.
#' @noRd
given_covariance <- function(model, vcov) {
  covariance <- if (is.function(vcov)) vcov(model) else vcov
  terms <- names(stats::coef(model))
  is_square <- is.numeric(covariance) &&
    identical(dim(covariance), rep(length(terms), 2L))
  if (!is_square) {
    abort_input(
      "`vcov` must be a matrix with a row and a column for each of the ",
      count_noun(length(terms), "element"),
      " of `coef()`, or a function that returns one, such as ",
      "`sandwich::sandwich`."
    )
  }
  places <- lapply(1:2, function(side) {
    names <- dimnames(covariance)[[side]] %||% terms
    if (identical(names, terms)) seq_along(terms) else match(terms, names)
  })
  if (anyNA(unlist(places))) {
    lacking <- terms[is.na(places[[1L]] + places[[2L]])]
    abort_input("`vcov` has no row or column for ", quote_names(lacking), ".")
  }
  covariance <- covariance[places[[1L]], places[[2L]], drop = FALSE]
  if (!all(is.finite(covariance))) {
    abort_input("`vcov` must hold finite numbers.")
  }
  unname(named_vcov(covariance, terms))
}
