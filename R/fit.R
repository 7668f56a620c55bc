# From a user's request to a fit with its warnings.

#' Check what the user asks of a fit, before any data are read
#'
#' @param classes The user's number of classes or states.
#' @param name String: that argument's name.
#' @param method,control,initial As in [fit_hmm()]; a mixture has no
#'   `initial`.
#' @noRd
fit_request <- function(classes, name, method, control, initial = NULL) {
  request <- list(
    classes = check_count(classes, name, limit = limits$classes),
    method = check_choice(method, c("refined", "spectral", "paper"), "method"),
    control = as_control(control),
    dynamics = "none"
  )
  if (name == "states") {
    request$dynamics <- if (is.null(initial)) {
      "default"
    } else {
      check_choice(initial, c("stationary", "free"), "initial")
    }
  }
  if (request$dynamics == "free" && request$method != "refined") {
    abort_input(
      "The paper's and the spectral estimator assume a stationary chain. For ",
      "`initial = \"free\"`, use `method = \"refined\"`."
    )
  }
  request
}

#' Fit, and warn of what the user should know
#'
#' @param data A `triad_data`.
#' @param request A list from `fit_request()`.
#' @param call The user's call.
#' @param census A list from `take_census()`.
#' @param smaller `NULL`, or a `triad_fit` of the same data with fewer classes,
#'   which is a further start if this one ends below it.
#' @return A `triad_fit`.
#' @noRd
fit_model <- function(
  data,
  request,
  call,
  census = take_census(data, request$control),
  smaller = NULL
) {
  # `data` and `census` are promises, so the warnings of reading are kept too.
  keeping_warnings(fit_and_warn(data, request, call, census, smaller))
}

#' How a chain starts, once the default is resolved
#'
#' @inheritParams fit_model
#' @return String.
#' @noRd
settled_dynamics <- function(data, request, census) {
  if (request$dynamics == "stationary" && !is.null(data$covariates)) {
    abort_input(
      "With covariates a chain has no one long-run distribution to start ",
      "from. Leave out `initial`."
    )
  }
  if (request$dynamics != "default") {
    return(request$dynamics)
  }
  is_free <- request$method == "refined" &&
    (census$totals$units > 1 || needs_free_start(data, request$classes))
  if (is_free) "free" else "stationary"
}

#' The work of `fit_model()`
#'
#' @inheritParams fit_model
#' @noRd
fit_and_warn <- function(data, request, call, census, smaller) {
  warn_unused_settings(request$control, request$method)
  request$dynamics <- settled_dynamics(data, request, census)
  fit <- best_estimate(data, census, request, smaller)
  fit <- with_call(fit, call)
  fit$na.action <- omitted_rows(data)
  is_plain <- !has_dependence(fit) && !is_structured(data) && !is_markov(fit)
  if (request$method == "refined" && is.null(data$parts) && is_plain) {
    fit["spectral"] <- list(spectral_comparison(data, census, request))
  }
  if (request$method == "paper") {
    warn_no_density(data, census)
  }
  fit["problems"] <- list(find_problems(fit))
  warn_problems(fit$problems)
  fit
}

#' Estimate a model, or the best structure for it
#'
#' @inheritParams fit_model
#' @noRd
best_estimate <- function(data, census, request, smaller) {
  if (identical(unname(data$assumed$dependence), "auto")) {
    return(search_dependence(data, census, request))
  }
  fit <- estimate_model(data, census, request)
  if (!ends_below(fit, smaller)) {
    return(fit)
  }
  grown <- estimate_model(data, census, request, smaller)
  grown$starts <- fit$starts
  # A likelihood that was bought with rougher densities is no better fit.
  is_better <- ends_below(fit, grown) &&
    isTRUE(stats::BIC(grown) <= stats::BIC(fit))
  if (is_better) grown else fit
}

#' Did a climb end at a lower likelihood than another fit?
#'
#' Constraints that name the classes need not nest one number in the next.
#'
#' @param fit A `triad_fit`.
#' @param other A `triad_fit`, or `NULL`.
#' @noRd
ends_below <- function(fit, other) {
  !is.null(other) &&
    fit$method == "refined" &&
    length(fit$data$assumed$fixed) == 0L &&
    fit_log_likelihood(fit) < fit_log_likelihood(other)
}
