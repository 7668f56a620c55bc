# From prepared data to a fit, for both models and both methods.

format_version <- 1L

#' Read data of any kind for a model
#'
#' @param model String: `"mixture"` or `"hmm"`.
#' @param x,data,... As in [fit_mixture()] and [fit_hmm()].
#' @return A `triad_data`.
#' @noRd
read_data <- function(model, x, data = NULL, ...) {
  if (missing(x)) {
    abort_input("`x` is missing. Give the outcomes, or a formula.")
  }
  if (model == "hmm") read_hmm(x, data, ...) else read_mixture(x, data, ...)
}

#' Check what the user asks of a fit, before any data are read
#'
#' @param classes The user's number of classes or states.
#' @param name String: that argument's name.
#' @param method,control,initial As in [fit_hmm()]; `initial` is `NULL` for a
#'   mixture.
#' @noRd
fit_request <- function(classes, name, method, control, initial = NULL) {
  request <- list(
    classes = check_count(classes, name, limit = limits$classes),
    method = check_choice(method, c("refined", "spectral"), "method"),
    control = as_control(control),
    dynamics = "none"
  )
  if (name == "states") {
    request$dynamics <- check_choice(
      initial,
      c("stationary", "free"),
      "initial"
    )
  }
  if (request$dynamics == "free" && request$method == "spectral") {
    abort_input(
      "The spectral estimator assumes a stationary chain. For ",
      "`initial = \"free\"`, use `method = \"refined\"`."
    )
  }
  request
}

#' A method's call, under the name of its generic
#'
#' @param call A call.
#' @param name String.
#' @noRd
generic_call <- function(call, name) {
  call[[1L]] <- as.name(name)
  call
}

#' Fit, and warn of what the user should know
#'
#' @param data A `triad_data`.
#' @param request A list from `fit_request()`.
#' @param call The user's call.
#' @param census A list from `take_census()`.
#' @return A `triad_fit`.
#' @noRd
fit_model <- function(
  data,
  request,
  call,
  census = take_census(data, request$control)
) {
  fit <- estimate_model(data, census, request)
  fit$call <- call
  if (request$method == "refined" && is.null(data$parts)) {
    fit["spectral"] <- list(spectral_comparison(data, census, request))
  }
  fit["problems"] <- list(find_problems(fit))
  warn_problems(fit$problems)
  fit
}

#' Summarise each outcome, and warn of odd values
#'
#' @param data A `triad_data`.
#' @param control A list from [triad_control()].
#' @noRd
take_census <- function(data, control) {
  census <- data$census %||%
    core("census", schema = data_schema(data), data = data, control = control)
  warn_odd_values(data, census)
  census
}

#' Run an estimator, in silence
#'
#' @inheritParams fit_model
#' @param start `NULL`, or the `triad_fit` from which to climb.
#' @noRd
estimate_model <- function(data, census, request, start = NULL) {
  scaling <- start$scaling %||% covariate_scaling(data)
  link <- model_link(data, request)
  result <- core(
    paste0("fit_", request$method),
    census = census,
    classes = request$classes,
    link = link,
    start = start$model$refined$model,
    settings = request$control,
    data = standardised(data, scaling),
    control = request$control
  )
  new_fit(result, data, census, request, link, scaling)
}

#' How the classes link the rows
#'
#' @inheritParams fit_model
#' @noRd
model_link <- function(data, request) {
  terms <- max(ncol(data$design), 1L)
  if (terms > 1L && request$method == "spectral") {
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

#' The matrix that centres and scales a model matrix's columns
#'
#' @param data A `triad_data`.
#' @return A square matrix, or `NULL` without covariates.
#' @noRd
covariate_scaling <- function(data) {
  design <- data$design
  if (is.null(design)) {
    return(NULL)
  }
  weights <- data$weights %||% rep(1, nrow(design))
  weights <- weights / sum(weights)
  centre <- colSums(design * weights)
  deviations <- sweep(design, 2, centre)[, -1, drop = FALSE]
  spread <- c(1, sqrt(colSums(deviations^2 * weights)))
  scaling <- diag(1 / spread)
  scaling[1, -1] <- -centre[-1] / spread[-1]
  dimnames(scaling) <- list(colnames(design), NULL)
  scaling
}

#' Data with their covariates as the core takes them
#'
#' @param data A `triad_data`.
#' @param scaling A matrix from `covariate_scaling()`, or `NULL`.
#' @noRd
standardised <- function(data, scaling) {
  if (!is.null(data$design)) {
    data$design <- data$design %*% scaling
  }
  data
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
  "strength",
  "weak"
)

#' The spectral estimates to keep beside a refined fit
#'
#' They are only for comparison, so large data are sampled.
#'
#' @inheritParams fit_model
#' @noRd
spectral_comparison <- function(data, census, request) {
  # No density is kept, so one term of each series is enough.
  settings <- request$control
  settings[c("standard_errors", "terms")] <- list(FALSE, 1L)
  data["design"] <- list(NULL)
  estimate <- function() {
    if (length(data$columns[[1L]]) > comparison_rows && is.null(data$census)) {
      data <- sample_rows(data)
      census <- core("census", schema = census$schema, data = data)
    }
    fit <- core(
      "fit_spectral",
      census = census,
      classes = request$classes,
      settings = settings,
      data = data,
      control = settings
    )
    c(fit$estimates[c("shares", "transitions", "masses")], fit["weak"])
  }
  tryCatch(estimate(), triad_error = function(error) NULL)
}

comparison_rows <- 50000L

#' Evenly spaced rows of a mixture, or the first periods of a chain
#'
#' @param data A `triad_data` with more than `comparison_rows` rows.
#' @noRd
sample_rows <- function(data) {
  last <- if (is.null(data$starts)) {
    length(data$columns[[1L]])
  } else {
    comparison_rows
  }
  rows <- round(seq(1, last, length.out = comparison_rows))
  data$columns <- lapply(data$columns, `[`, rows)
  data[c("weights", "cluster")] <- list(data$weights[rows], data$cluster[rows])
  if (!is.null(data$starts)) {
    data$starts <- c(data$starts[data$starts < last], last)
  }
  data
}

#' The request that made a fit
#'
#' @param fit A `triad_fit`.
#' @noRd
request_of <- function(fit) {
  list(
    classes = fit$classes,
    method = fit$method,
    control = fit$control,
    dynamics = fit$link$dynamics
  )
}
