# From prepared data to estimates, for both models and every method.

#' Summarise each outcome, and warn of odd values
#'
#' @param data A `triad_data`.
#' @param control A list from [triad_control()].
#' @noRd
take_census <- function(data, control) {
  census <- data$census %||%
    core("census", schema = data_schema(data), data = data, control = control)
  warn_odd_values(data, census)
  undivided_census(census, data$outcomes)
}

#' Run an estimator, in silence
#'
#' @inheritParams fit_model
#' @param start `NULL`, or the `triad_fit` from which to climb.
#' @noRd
estimate_model <- function(data, census, request, start = NULL) {
  scaling <- start$scaling %||% covariate_scaling(data)
  link <- model_link(data, request)
  if (!is.null(request$memory)) {
    result <- markov_result(data, census, request, link, scaling, start)
    fit <- new_fit(result, data, census, request, link, scaling)
    return(as_markov_fit(fit, result))
  }
  check_method_assumes(data, request)
  origin <- climb_origin(data, census, request, link, scaling, start)
  if (request$method == "paper") {
    census <- paper_census(data, census, request)
  }
  result <- core(
    paste0("fit_", request$method),
    census = census,
    classes = request$classes,
    link = link,
    assumptions = origin$assumptions,
    start = origin$start,
    settings = unclass(request$control),
    data = standardised(data, scaling),
    control = request$control
  )
  new_fit(result, data, census, request, link, scaling)
}

#' What the refined estimator assumes, and where it starts
#'
#' @inheritParams estimate_model
#' @inheritParams new_fit
#' @return A list of what the core reads as `assumptions` and `start`.
#' @noRd
climb_origin <- function(data, census, request, link, scaling, start) {
  if (is.null(start)) {
    guess <- start_guess(data, link$classes)
    forms <- request$control$regression
    return(list(
      assumptions = model_assumptions(data, census, link, scaling, forms),
      start = if (!is.null(guess)) list(guess = guess)
    ))
  }
  assumptions <- fit_assumptions(start)
  # Shifts are measured from the first class, which must stay the first.
  if (has_assumptions(data)) {
    assumptions$numbered <- TRUE
  }
  model <- start$model$refined$model
  list(
    assumptions = assumptions,
    start = if (!is.null(model)) list(model = model)
  )
}

#' How the classes link the rows
#'
#' @inheritParams fit_model
#' @noRd
model_link <- function(data, request) {
  terms <- max(ncol(data$design), 1L)
  if (terms > 1L && request$method != "refined") {
    abort_input(
      "Covariates are fitted by likelihood. Use `method = \"refined\"`, or ",
      "`~ 1` with `class_means()` afterwards."
    )
  }
  has_start <- terms > 1L && request$dynamics != "none"
  list(
    classes = request$classes,
    terms = terms,
    dynamics = if (has_start) "free" else request$dynamics
  )
}

#' Assemble a fit
#'
#' The core's classes stay in its own order; `order` holds the core's class
#' behind each of the user's.
#'
#' @param result A list from the core.
#' @param link A list from `model_link()`.
#' @param scaling A matrix from `covariate_scaling()`, or `NULL`.
#' @inheritParams fit_model
#' @noRd
new_fit <- function(result, data, census, request, link, scaling) {
  covariance <- result$estimates$covariance
  result$estimates["covariance"] <- list(NULL)
  fit <- list(
    format_version = format_version,
    call = NULL,
    method = request$method,
    classes = request$classes,
    order = seq_len(request$classes),
    labels = NULL,
    converged = result$converged,
    identified = !isTRUE(result$deficiency > 0),
    iterations = result$iterations,
    starts = result$starts,
    estimates = result$estimates,
    parameters = as_layout(result$parameters),
    covariance = covariance,
    raw = result$raw,
    raw_shares = result$raw_shares,
    series_terms = result$terms,
    spectral = NULL,
    checks = result[intersect(check_fields, names(result))],
    problems = NULL,
    log_likelihood = result$log_likelihood,
    df = result$degrees_of_freedom,
    model = stats::setNames(list(result$model), request$method),
    link = link,
    scaling = scaling,
    census = census,
    data = data,
    control = request$control,
    draws = NULL
  )
  kind <- if (link$dynamics == "none") "triad_mixture" else "triad_hmm"
  structure(fit, class = c(kind, "triad_fit"))
}

check_fields <- c(
  "deficiency",
  "singular",
  "separation",
  "groups",
  "rivals",
  "second_opinion",
  "strength",
  "weak"
)

#' The request that made a fit
#'
#' @param fit A `triad_fit`.
#' @noRd
request_of <- function(fit) {
  list(
    classes = fit$classes,
    method = fit$method,
    control = fit$control,
    dynamics = fit$link$dynamics,
    memory = fit$memory
  )
}
