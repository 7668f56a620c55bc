#' Average marginal effects of covariates
#'
#' How each class's share moves with each covariate, averaged over the sample.
#' A numeric covariate gets the slope, per unit. A factor or logical gets the
#' change from its first level to each other one. Interactions and
#' transformations in the formula are followed. For a hidden Markov model the
#' effects are on the transition probabilities.
#'
#' The standard errors are by the delta method, with the sample's covariates
#' held fixed. Covariates are this package's extension of the paper, whose
#' theorems do not cover them.
#'
#' @inheritParams class_shares
#' @return A data frame of `variable`, `contrast` and `class` (for a hidden
#'   Markov model, `from` and `to`), then `estimate`, `std.error`, `conf.low`
#'   and `conf.high`.
#' @seealso [class_shares()] with `newdata`, for predicted shares.
#' @examples
#' set.seed(1)
#' people <- simulate_design("normal", 500)
#' people$age <- 40 + 5 * people$class + rnorm(500, sd = 8)
#' fit <- fit_mixture(cbind(y1, y2, y3) ~ age, people, classes = 2)
#' marginal_effects(fit)
#' class_shares(fit, newdata = data.frame(age = c(30, 60)))
#' @export
marginal_effects <- function(fit, level = 0.95) {
  fit <- as_fit(fit)
  check_covariates(fit)
  level <- check_level(level)
  frame <- fit$data$covariates$frame
  places <- link_places(fit, is_hmm(fit))
  one_contrast <- function(contrast, name) {
    moved <- lapply(contrast$moves, function(move) {
      moved_data(fit$data, c(move, name = name))
    })
    measure <- function(fit) {
      ends <- lapply(moved, function(data) {
        link_probabilities(data$design, replace(fit, "data", list(data)), TRUE)
      })
      change <- Map(
        function(low, high) (high - low) / contrast$step,
        ends[[1]],
        ends[[2]]
      )
      link_measure(fit, change, is_hmm(fit))
    }
    labels <- list(variable = name, contrast = contrast$label)
    leading <- c(lapply(labels, rep, length(places[[1L]])), places)
    measured_table(fit, leading, measure, level)
  }
  read <- read_columns(fit$data$covariates$terms, frame)
  tables <- lapply(read, function(name) {
    contrasts <- covariate_contrasts(frame[[name]], name, fit$data$covariates)
    do.call(rbind, lapply(contrasts, one_contrast, name))
  })
  do.call(rbind, tables)
}

#' Prepared data with one covariate moved
#'
#' @param data A `triad_data`.
#' @inheritParams move_covariate
#' @noRd
moved_data <- function(data, move) {
  if (is.null(data$parts)) {
    frame <- move_covariate(data$covariates$frame, move)
    data$design <- predict_design(data$covariates, frame)
  } else {
    data$parts$move <- move
  }
  data
}

#' The pairs of values between which a covariate is moved
#'
#' @param x The covariate: a vector.
#' @param name String: its name.
#' @param covariates The `covariates` of a `triad_data`.
#' @return A list of lists of `label`, two `moves` and the `step` between them.
#' @noRd
covariate_contrasts <- function(x, name, covariates) {
  if (!is.null(dim(x))) {
    return(list())
  }
  is_factor <- names(attr(covariates$terms, "dataClasses")) %in%
    names(covariates$xlevels)
  codes <- term_variables(covariates$terms, "predvars")
  factors <- lapply(codes[is_factor], code_variables)
  is_slope <- is.numeric(unclass(x)) &&
    !is.factor(x) &&
    !name %in% unlist(factors)
  if (is_slope) {
    step <- 1e-5 * stats::sd(as.double(x))
    moves <- list(list(by = 0), list(by = step))
    return(list(list(label = "slope", moves = moves, step = step)))
  }
  levels <- sort(unique(x), method = "radix")
  lapply(seq_along(levels)[-1L], function(other) {
    list(
      label = paste(levels[other], "-", levels[1L]),
      moves = lapply(c(1L, other), function(at) list(to = levels[at])),
      step = 1
    )
  })
}

#' Shares or transitions at given covariates
#'
#' @inheritParams class_shares
#' @param moves Logical: transitions rather than shares?
#' @noRd
predicted_link <- function(fit, newdata, level, moves) {
  design <- new_design(check_covariates(fit)$data, newdata)
  if (nrow(design) == 0L || anyNA(design)) {
    abort_input(
      "`newdata` must have rows, and every covariate in each of them."
    )
  }
  measure <- function(fit) {
    rows <- link_probabilities(design, fit, average = FALSE)
    stack_laws(lapply(rows, link_measure, fit = fit, moves = moves), TRUE)
  }
  places <- link_places(fit, moves)
  leading <- c(
    list(row = rep(seq_len(nrow(design)), each = length(places[[1L]]))),
    lapply(places, rep, nrow(design))
  )
  table <- measured_table(fit, leading, measure, level, c(0, 1))
  if (is.null(fit$draws)) {
    # Coefficients are near normal, so the interval is built on the logit.
    p <- clip(table$estimate, 1e-15, 1 - 1e-15)
    error <- table$std.error / (p * (1 - p))
    limits <- stats::plogis(normal_limits(stats::qlogis(p), error, level))
    table[c("conf.low", "conf.high")] <- list(limits[, 1], limits[, 2])
  }
  table
}

#' Refuse a fit without covariates
#'
#' @param fit A `triad_fit`.
#' @noRd
check_covariates <- function(fit) {
  if (is.null(fit$scaling)) {
    abort_input(
      "This fit has no covariates. Put them on the formula's right side, as ",
      "in `cbind(y1, y2, y3) ~ age`."
    )
  }
  fit
}

#' The logits' probabilities and their gradients, from the core
#'
#' @param design A model matrix.
#' @param fit A `triad_fit`.
#' @param average Logical: average over the fit's own rows, or answer by row?
#' @noRd
link_probabilities <- function(design, fit, average) {
  rows <- if (average) fit$data else list(columns = list(numeric(nrow(design))))
  rows$design <- design
  ask_fit(
    "link_probabilities",
    fit,
    link = fit$link,
    schema = fit$census$schema,
    average = average,
    data = rows
  )
}

#' The leading columns of a table of shares or of transitions
#'
#' @inheritParams predicted_link
#' @noRd
link_places <- function(fit, moves) {
  classes <- seq_len(fit$classes)
  if (moves) {
    list(
      from = rep(classes, each = fit$classes),
      to = rep(classes, fit$classes)
    )
  } else {
    list(class = classes)
  }
}

#' Pick shares or transitions out of the core's answer, with standard errors
#'
#' @param answer A list of `estimate` and `gradients`.
#' @inheritParams predicted_link
#' @noRd
link_measure <- function(fit, answer, moves) {
  r <- fit$classes
  logits <- if (moves) fit$order else 0L
  picks <- as.vector(outer(fit$order, logits * r, `+`))
  # The first class's coefficients are zero, and have no covariance.
  is_free <- rep_len(
    rep(seq_len(r) > 1L, each = fit$link$terms),
    nrow(answer$gradients)
  )
  gradients <- answer$gradients[is_free, picks, drop = FALSE]
  error <- rep(NA_real_, length(picks))
  if (!is.null(fit$covariance)) {
    betas <- parameter_layout(fit)$kind == "beta"
    variances <- colSums(
      gradients * (fit$covariance[betas, betas] %*% gradients)
    )
    error <- sqrt(pmax(variances, 0))
  }
  list(estimate = answer$estimate[picks], error = error)
}
