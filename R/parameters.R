# The finite-dimensional parameters of a fit, as one named vector.

#' Say what each of the core's estimates is
#'
#' @param fit A `triad_fit`.
#' @return A list of vectors with an element per estimate: its `kind`, its
#'   `class`, and where they apply its `block`, its `item` (atom, term or
#'   parameter) and the state that it moves `from`. Classes are the core's. Zero
#'   stands for "does not apply". A family's parameter has a `symbol` and a
#'   `link`. `fixed` is `NA` unless the model or a constraint settles the value.
#'   `regression_places()` reads `regressor`, `category` and `stage`.
#' @noRd
parameter_layout <- function(fit) {
  fit[["parameters"]] %||% ask_layout(fit$census, fit$link)
}

#' The same, for a model that the refined estimator has not fitted
#'
#' @param census,link Lists, as a fit holds them.
#' @param assumptions `NULL`, or a list from `model_assumptions()`.
#' @noRd
ask_layout <- function(census, link, assumptions = NULL) {
  as_layout(core(
    "parameters",
    census = census,
    link = link,
    assumptions = assumptions
  ))
}

#' The core's table of parameters, as plain vectors
#'
#' @param table A list from the core, or `NULL`.
#' @noRd
as_layout <- function(table) {
  if (!is.null(table)) {
    numbers <- c(
      "class",
      "block",
      "item",
      "from",
      "regressor",
      "category",
      "stage"
    )
    table[numbers] <- lapply(table[numbers], as.integer)
    lapply(table, unlist)
  }
}

#' The word with which each parameter's name begins
#'
#' @param layout A list from `parameter_layout()`.
#' @noRd
parameter_kinds <- function(layout) {
  ifelse(layout$kind %in% c("law", "pair"), layout$symbol, layout$kind)
}

#' The core's estimates as one vector, in the order of `parameter_layout()`
#'
#' @param fit A `triad_fit`.
#' @noRd
core_estimates <- function(fit) {
  fields <- c(
    "shares",
    "transitions",
    "masses",
    "initial",
    "coefficients",
    "laws",
    "pairs"
  )
  unlist(fit$estimates[fields], use.names = FALSE)
}

#' The observations behind each probability; `NA` for a coefficient
#'
#' @param fit A `triad_fit`.
#' @param layout A list from `parameter_layout()`.
#' @noRd
parameter_sizes <- function(fit, layout) {
  if (is_markov(fit)) {
    return(markov_sizes(fit, layout))
  }
  size <- effective_size(fit)
  totals <- fit$census$totals
  observations <- if (fit$data$frequency) totals$weight else totals$rows
  units <- size * totals$units / observations
  answers <- vapply(fit$census$marginals, marginal_weight, 0)
  shares <- observed_shares(fit)
  members <- if (is_panel(fit$data)) units else size
  sizes <- c(share = members, initial = units)[layout$kind]
  moves <- layout$kind == "transition"
  sizes[moves] <- (size - units) * shares[layout$from[moves]]
  probs <- layout$kind == "prob"
  sizes[probs] <- size *
    answers[layout$block[probs]] /
    totals$weight *
    shares[layout$class[probs]]
  unname(pmax(sizes, 1e-3))
}

#' Is a probability within a hundredth of an observation of 0 or 1?
#'
#' @param estimate,size Numeric vectors.
#' @noRd
at_boundary <- function(estimate, size) {
  !is.na(size) & pmin(estimate, 1 - estimate) < pmin(0.01 / size, 1e-3)
}

#' Name parameters as `coef()` does
#'
#' @inheritParams parameter_sizes
#' @noRd
parameter_names <- function(fit, layout) {
  if (is_markov(fit)) {
    return(markov_names(fit, layout))
  }
  inside <- character(length(layout$kind))
  probs <- layout$kind == "prob"
  blocks <- vapply(block_outcomes(fit), `[[`, "", "block_name")
  inside[probs] <- paste0(
    blocks[layout$block[probs]],
    "=",
    atom_names(fit, layout$block[probs], layout$item[probs]),
    ","
  )
  betas <- layout$kind == "beta"
  inside[betas] <- paste0(rownames(fit$scaling)[layout$item[betas]], ",")
  laws <- layout$kind == "law"
  places <- regression_places(fit, layout)
  subject <- c("", blocks)[layout$block + 1L]
  is_first <- nzchar(places$stage)
  subject[is_first] <- paste0(places$stage, "(", subject, ")")[is_first]
  marked <- function(mark, text) ifelse(is.na(text), "", paste0(mark, text))
  inside[laws] <- paste0(
    subject,
    marked("=", places$category),
    marked("~", places$regressor),
    ","
  )[laws]
  pairs <- layout$kind == "pair"
  inside[pairs] <- paste0(
    blocks[layout$block[pairs]],
    ",",
    blocks[layout$item[pairs]],
    ","
  )
  from <- ifelse(layout$from > 0L, paste0(layout$from, ","), "")
  inside <- paste0(inside, from, layout$class)
  cuts <- threshold_names(fit, layout)
  shared <- !is.na(cuts)
  inside[shared] <- paste0(subject[shared], "=", cuts[shared])
  paste0(parameter_kinds(layout), "[", inside, "]")
}

#' The two categories that each threshold parts; `NA` for other parameters
#'
#' @inheritParams parameter_sizes
#' @noRd
threshold_names <- function(fit, layout) {
  cuts <- which(layout$class == 0L)
  side <- function(step) {
    atom_names(
      fit,
      layout$block[cuts],
      (layout$category %||% layout$item)[cuts] + step
    )
  }
  names <- rep(NA_character_, length(layout$class))
  if (length(cuts) > 0L) {
    names[cuts] <- paste0(side(0L), "|", side(1L))
  }
  names
}

#' The names of categories, or the values of point masses
#'
#' @param fit A `triad_fit`.
#' @param block,item Integer vectors of one length.
#' @noRd
atom_names <- function(fit, block, item) {
  name <- function(outcome, marginal) {
    if (outcome$type == "categorical") {
      outcome$levels
    } else {
      make.unique(sprintf("%.7g", marginal$atoms))
    }
  }
  names <- Map(name, block_outcomes(fit), fit$census$marginals)
  unlist(names, use.names = FALSE)[cumsum(c(0L, lengths(names)))[block] + item]
}

#' A fit's parameters under the user's classes and units
#'
#' @param fit A `triad_fit`.
#' @param covariance Logical: is the covariance matrix wanted?
#' @param values Numeric vector: the core's estimates.
#' @return A list of `layout`, `estimate`, `size` and `covariance`. An aliased
#'   coefficient is `NA`.
#' @noRd
user_parameters <- function(
  fit,
  covariance = TRUE,
  values = core_estimates(fit)
) {
  layout <- parameter_layout(fit)
  key <- function(class, from) {
    paste(layout$kind, layout$block, layout$item, class, from)
  }
  source <- match(
    key(
      c(0L, fit$order)[layout$class + 1L],
      c(0L, fit$order)[layout$from + 1L]
    ),
    key(layout$class, layout$from)
  )
  betas <- which(layout$kind == "beta")
  source[betas] <- betas
  estimate <- values[source]
  matrix <- if (covariance) fit$covariance[source, source, drop = FALSE]
  flat <- fit$estimates$aliasing[source, , drop = FALSE]
  if (length(betas) > 0L) {
    map <- coefficient_map(fit)
    if (!is.null(flat)) {
      flat[betas, ] <- cancelled_product(map, flat[betas, , drop = FALSE])
    }
    estimate[betas] <- map %*% estimate[betas]
    if (!is.null(matrix)) {
      matrix[betas, ] <- map %*% matrix[betas, , drop = FALSE]
      matrix[, betas] <- matrix[, betas, drop = FALSE] %*% t(map)
    }
  }
  identified <- without_aliased(estimate, matrix, flat, layout$kind)
  layout$fixed <- layout$fixed[source]
  # Under another order, a coefficient is a contrast with another class.
  if (is.unsorted(fit$order)) {
    layout$fixed[betas] <- NA
  }
  held <- !is.na(layout$fixed)
  list(
    layout = layout,
    estimate = replace(identified$estimate, held, layout$fixed[held]),
    size = replace(parameter_sizes(fit, layout)[source], held, NA),
    covariance = identified$covariance
  )
}

#' From the core's logit coefficients to the user's
#'
#' The user's are in the covariates' own units, against the user's first class.
#'
#' @param fit A `triad_fit` with covariates.
#' @noRd
coefficient_map <- function(fit) {
  picks <- diag(fit$classes)[fit$order, , drop = FALSE]
  contrasts <- sweep(picks, 2, picks[1, ])[-1, -1, drop = FALSE]
  logits <- if (is_hmm(fit)) diag(fit$classes + 1L)[c(1L, fit$order + 1L), ]
  unname((logits %||% diag(1)) %x% contrasts %x% fit$scaling)
}

#' Every parameter with its interval
#'
#' @param fit A `triad_fit`.
#' @param level Number: the confidence level.
#' @return A data frame: the layout, `term`, `boundary` and the broom columns.
#' @noRd
parameter_table <- function(fit, level) {
  parameters <- user_parameters(fit)
  estimate <- parameters$estimate
  boundary <- at_boundary(estimate, parameters$size) &
    (fit$classes > 1L | parameters$layout$kind == "prob")
  draws <- from_draws(fit, function(draw) user_parameters(draw, FALSE)$estimate)
  error <- sqrt(pmax(diag(parameter_covariance(fit, parameters, draws)), 0))
  limits <- if (is.null(draws)) {
    linked_limits(estimate, error, parameters$layout$link, level)
  } else {
    percentile_limits(draws, estimate, level)
  }
  scored <- !is.na(parameters$size) & error > 0 & (is.null(draws) | boundary)
  scored <- which(scored)
  limits[scored, ] <- score_limits(
    estimate[scored],
    ifelse(boundary & is.null(draws), 0, error)[scored],
    parameters$size[scored],
    level
  )
  held <- !is.na(parameters$layout$fixed)
  limits[held, ] <- estimate[held]
  leading <- c(
    parameters$layout,
    list(term = parameter_names(fit, parameters$layout), boundary = boundary)
  )
  estimate_table(leading, estimate, error, limits)
}

#' The covariance that `vcov()` reports
#'
#' At 0 or 1 the usual variance vanishes. There it is that of a proportion
#' after adding one success and one failure.
#'
#' @param fit A `triad_fit`.
#' @param parameters A list from `user_parameters()`.
#' @param draws A matrix with a column per bootstrap draw, or `NULL`.
#' @noRd
parameter_covariance <- function(fit, parameters, draws) {
  # The user's own, from `summary(vcov = )` or `tidy(vcov = )`.
  if (!is.null(fit[["given_covariance"]])) {
    return(fit$given_covariance)
  }
  count <- length(parameters$estimate)
  matrix <- if (is.null(draws)) {
    parameters$covariance
  } else {
    # A draw that lacks some level has no coefficient for it.
    stats::cov(t(draws), use = if (anyNA(draws)) "pairwise" else "everything")
  }
  if (is.null(matrix)) {
    return(matrix(NA_real_, count, count))
  }
  size <- parameters$size
  estimated <- fit$classes > 1L | parameters$layout$kind == "prob"
  edge <- which(at_boundary(parameters$estimate, size) & estimated)
  floor <- (size[edge] + 1) / (size[edge] + 2)^3
  matrix[cbind(edge, edge)] <- pmax(matrix[cbind(edge, edge)], floor)
  held <- !is.na(parameters$layout$fixed)
  matrix[held, ] <- 0
  matrix[, held] <- 0
  matrix
}
