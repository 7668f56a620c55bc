# What is wrong with a fit, in words. Each problem is a warning when the fit is
# made, and a note when it is printed.

# A class with fewer expected rows than this has collapsed.
fewest_rows <- 5

#' List a fit's problems
#'
#' @param fit A `triad_fit`.
#' @return A character vector of messages, named by kind of problem.
#' @noRd
find_problems <- function(fit) {
  if (is_markov(fit)) {
    return(markov_problems(fit))
  }
  collapsed <- collapse_problem(fit)
  # A few rows look like any class, so a second warning would mislead.
  is_judged <- fit$identified && is.null(collapsed)
  c(
    unidentified = unidentified_problem(fit),
    collapsed = collapsed,
    copy = if (has_dependence(fit)) copy_problem(fit),
    crowded = crowding_problem(fit),
    weak = moment_problem(fit) %||% if (is_judged) weakness_problem(fit),
    start = start_problem(fit),
    convergence = convergence_problem(fit),
    separation = separation_problem(fit),
    clusters = cluster_problem(fit),
    limit = limit_problem(fit),
    boundary = boundary_problem(fit)
  )
}

#' The same, for a mixture of Markov chains
#'
#' @param fit A `triad_markov`.
#' @noRd
markov_problems <- function(fit) {
  is_vague <- isTRUE(fit$checks$singular) || has_vague_shares(fit)
  weakness <- if (is_vague) {
    paste(
      "This model is only weakly identified: its classes overlap too much for",
      "these sequences. Intervals may be unreliable. Try fewer classes."
    )
  } else if (!is_population(fit)) {
    needless_class_problem(fit) %||% rival_problem(fit)
  }
  c(
    unidentified = short_chain_problem(fit),
    collapsed = empty_class_problem(fit, fewest_rows),
    weak = if (fit$identified) weakness,
    convergence = convergence_problem(fit),
    separation = separation_problem(fit),
    clusters = cluster_problem(fit),
    boundary = lacking_move_problem(fit)
  )
}

#' Signal each problem under its class
#'
#' @param problems A character vector from `find_problems()`.
#' @noRd
warn_problems <- function(problems) {
  for (kind in names(problems)) {
    warn <- switch(
      kind,
      convergence = warn_convergence,
      start = ,
      copy = ,
      clusters = warn_input,
      separation = ,
      limit = ,
      boundary = warn_boundary,
      warn_weak
    )
    warn(problems[[kind]])
  }
}

#' One message for each kind of problem, or `NULL`
#'
#' @param fit A `triad_fit`.
#' @noRd
unidentified_problem <- function(fit) {
  if (fit$identified) {
    return(NULL)
  }
  counts <- lengths(lapply(fit$data$outcomes, `[[`, "levels"))
  coarse <- names(counts)[counts > 0L & counts < fit$classes]
  paste0(
    "This model is not identified: other values of ",
    count_noun(fit$checks$deficiency, "parameter"),
    " fit equally well, however large the sample. ",
    if (length(coarse)) {
      paste0(quote_names(coarse), " have too few categories. ")
    },
    "Use fewer ",
    plural_noun(fit),
    ", or more outcomes."
  )
}

collapse_problem <- function(fit) {
  size <- max(effective_size(fit), fit$census$totals$rows)
  rows <- observed_shares(fit)[fit$order] * size
  small <- which(rows < min(fewest_rows, size / (2 * fit$classes)))
  if (length(small) == 0L || is_population(fit)) {
    return(NULL)
  }
  paste0(
    quote_names(class_names(fit)[small]),
    if (is_hmm(fit)) " is hardly ever visited" else " has collapsed",
    " (about ",
    join_words(format(round(rows[small], 1))),
    " rows), so its estimates mean little. Try fewer ",
    plural_noun(fit),
    "."
  )
}

weakness_cause <- function(fit) {
  pairs <- separated_pairs(fit)
  if (any(pairs$weak) && !is_population(fit)) {
    worst <- pairs[which.min(pairs$separating), ]
    names <- class_names(fit)[c(worst$class1, worst$class2)]
    paste0(
      quote_names(names),
      " differ clearly on ",
      count_noun(worst$separating, "outcome"),
      ", and look alike on ",
      quote_names(worst$alike[[1L]])
    )
  } else if (isTRUE(fit$checks$singular)) {
    # With one class the cause is an unbounded estimate, which is named apart.
    if (fit$classes > 1L || is.null(limit_problem(fit))) {
      "the information matrix is singular"
    }
  } else if (rests_on_tilt(fit)) {
    paste(
      "with one outcome and no assumed shape, many rows could belong to any",
      "class. A `family`, more outcomes or repeated rows would help"
    )
  } else if (has_assumptions(fit$data)) {
    if (has_vague_shares(fit)) {
      "its classes overlap too much for a sample of this size"
    }
  } else if (has_faint_rank(fit) && !is_population(fit)) {
    "the outcomes' moments barely have the rank that it needs"
  }
}

weakness_problem <- function(fit) {
  cause <- weakness_cause(fit)
  if (!is.null(cause)) {
    paste0(
      "This model is only weakly identified: ",
      cause,
      ". Intervals may be unreliable. Try fewer ",
      plural_noun(fit),
      ", and see `diagnose()`."
    )
  } else if (!is_population(fit)) {
    overlap_problem(fit) %||% smoothing_problem(fit) %||% rival_problem(fit)
  }
}

# Assumptions can identify classes that overlap almost wholly. Intervals then
# fail once the shares are both far vaguer than known classes would make them,
# and vague in themselves.
has_vague_shares <- function(fit) {
  if (is.null(fit$covariance) || is_population(fit)) {
    return(FALSE)
  }
  own <- user_parameters(fit)
  known <- pmax(own$estimate * (1 - own$estimate), 0.01) / own$size
  links <- own$layout$kind == if (is_hmm(fit)) "transition" else "share"
  any(
    diag(own$covariance)[links] > pmax(25 * known[links], 0.08^2),
    na.rm = TRUE
  )
}

# Tilted distributions of one outcome can trade the rows where they overlap, and
# those of a heap. Intervals fail once the overlap doubles a share's standard
# error, or a heap is larger than its interval.
rests_on_tilt <- function(fit) {
  is_tilted <- is_lone_regression(fit) && regression_forms(fit) == "tilted"
  if (!is_tilted || is.null(fit$covariance)) {
    return(FALSE)
  }
  own <- user_parameters(fit)
  shares <- own$layout$kind == "share"
  errors <- sqrt(diag(own$covariance))[shares]
  known <- sqrt((own$estimate * (1 - own$estimate) / own$size)[shares])
  cells <- fit_assumptions(fit)$families[[1L]]$reference
  heap <- max(0, cells$shares[unlist(cells$heaps) + 1])
  any(errors > 2 * known | (errors > 0 & heap > 4 * errors), na.rm = TRUE)
}

# The likelihood can find classes in moments too faint for the spectral
# estimator. So a refined fit is blamed only if not knowing the classes also
# multiplies the standard error of a share, or of a transition, by five.
has_faint_rank <- function(fit) {
  if (!isTRUE(fit$spectral$weak) || is.null(fit$covariance)) {
    return(isTRUE(fit$checks$weak))
  }
  own <- user_parameters(fit)
  known <- pmax(own$estimate * (1 - own$estimate), 0.01) / own$size
  links <- own$layout$kind == if (is_hmm(fit)) "transition" else "share"
  any(diag(own$covariance)[links] > 25 * known[links], na.rm = TRUE)
}

convergence_problem <- function(fit) {
  if (!fit$converged) {
    paste0(
      "The fit did not converge. Try fewer ",
      plural_noun(fit),
      ", or raise `max_iterations` in `triad_control()`."
    )
  }
}

cluster_problem <- function(fit) {
  count <- length(rle(fit$data$cluster %||% integer())$values)
  if (design_df(fit$data) < 9) {
    paste0(
      "The design has only ",
      count_noun(design_df(fit$data), "degree"),
      " of freedom, so the intervals are likely to be too narrow."
    )
  } else if (count %in% 1:9) {
    paste0(
      "`cluster` has only ",
      count,
      " clusters, so the intervals are likely to be too narrow."
    )
  } else if (isTRUE(fit$checks$groups < 10)) {
    paste0(
      "Under these weights or clusters the standard errors rest on only ",
      count_noun(fit$checks$groups, "independent group"),
      " of rows, so the intervals are likely to be too narrow."
    )
  }
}

separation_problem <- function(fit) {
  if (length(fit$estimates$coefficients) == 0L) {
    return(NULL)
  }
  slopes <- standardised_coefficients(fit)
  # Per standard deviation of a covariate, a slope this steep is a step.
  is_steep <- abs(slopes$estimate) > 8 | slopes$variance > widest_linked_error^2
  is_steep[is.na(is_steep)] <- FALSE
  # A few series have too few first periods for their logit to show anything.
  if (is_hmm(fit) && fit$census$totals$units < fewest_units) {
    is_steep[seq_len(length(is_steep) / (fit$classes + 1L))] <- FALSE
  }
  steep <- which(rowSums(matrix(is_steep, nrow = fit$link$terms)) > 0)
  terms <- rownames(fit$scaling)[setdiff(steep, 1L)]
  if (length(terms) > 0L) {
    paste0(
      "Separation: ",
      quote_names(terms),
      " can rule out a ",
      class_noun(fit),
      " for certain, so the coefficient is not finite and its interval is ",
      "not reliable. Merge rare levels, or drop the covariate."
    )
  }
}

# The logits' coefficients and their variances, in units of each covariate's
# standard deviation given the others.
standardised_coefficients <- function(fit) {
  fit$order <- seq_len(fit$classes)
  own <- user_parameters(fit)
  is_beta <- own$layout$kind == "beta"
  units <- rowSums(fit$scaling[, -1L, drop = FALSE]^2)[own$layout$item[is_beta]]
  variances <- if (!is.null(own$covariance)) diag(own$covariance)[is_beta]
  list(
    estimate = own$estimate[is_beta] / sqrt(units),
    variance = (variances %||% NA) / units
  )
}

# A family's parameter, or an odds ratio, whose maximum is at infinity on its
# link's scale.
limit_problem <- function(fit) {
  count <- length(c(fit$estimates$laws, fit$estimates$pairs))
  if (count == 0L || is.null(fit$covariance)) {
    return(NULL)
  }
  table <- parameter_table(fit, 0.95)
  spread <- linked_error(table$estimate, table$std.error, table$link)
  places <- regression_places(fit, table)
  is_real <- function(own) own$type == "continuous" && all(own$allows == "real")
  is_unitless <- table$link != "identity" |
    table$block %in% which(!vapply(block_outcomes(fit), is_real, NA))
  # An intercept may lie far from the rows, and a slope has units of its own.
  is_slope <- table$symbol == "slope"
  spread[is_slope] <- (spread * places$spread)[is_slope]
  is_reported <- (table$kind == "law" & !nzchar(places$stage)) |
    table$symbol == "log_odds_ratio"
  far <- which(is_reported & is_unitless & spread > widest_linked_error)
  if (length(far) > 0L) {
    paste0(
      "The data do not bound ",
      quote_names(table$term[far], 3),
      ": the likelihood is highest at the end of the range, or flat. Such an ",
      "estimate's standard error and interval mean little."
    )
  }
}

boundary_problem <- function(fit) {
  # That a class lacks some point mass is no news.
  items <- fit$data$outcomes[outcome_names(fit, "categorical")]
  if (length(items) == 0L && !is_hmm(fit)) {
    return(NULL)
  }
  items <- items[!names(items) %in% regressed_outcomes(fit$data)]
  item_blocks <- vapply(items, `[[`, 0, "block")
  parameters <- user_parameters(fit, covariance = FALSE)
  layout <- parameters$layout
  flagged <- at_boundary(parameters$estimate, parameters$size) &
    (layout$kind == "transition" | layout$block %in% item_blocks) &
    !is_population(fit)
  if (any(flagged) && !(is_hmm(fit) && fit$classes == 1L)) {
    paste0(
      sum(flagged),
      if (sum(flagged) == 1L) " probability is" else " probabilities are",
      " estimated at 0 or 1: ",
      quote_names(parameter_names(fit, layout)[flagged], 3),
      ". Their intervals rest on the size of the ",
      class_noun(fit),
      "."
    )
  }
}

# Families, labels and groups part classes more finely than wide cells can show.
fewest_separating <- function(fit) {
  assumptions <- fit_assumptions(fit)
  if (
    length(c(assumptions$families, assumptions$labelled, assumptions$groups)) >
      0L
  ) {
    0L
  } else if (is_hmm(fit) || has_assumptions(fit$data)) {
    1L
  } else {
    3L
  }
}

#' Which outcomes tell each pair of classes apart
#'
#' A pair is identified only if three outcomes differ between them; in a chain,
#' where each outcome recurs, one does.
#'
#' @param fit A `triad_fit`.
#' @return A data frame with a row per pair; none for a spectral fit.
#' @noRd
separated_pairs <- function(fit) {
  scores <- fit$checks$separation %||%
    matrix(0, length(fit$census$marginals), 0)
  clear <- scores[fit$census$schema$block_of + 1, , drop = FALSE] >
    stats::qnorm(0.95)
  pairs <- which(upper.tri(diag(fit$classes)), arr.ind = TRUE)
  pairs <- matrix(match(pairs, fit$order), ncol = 2)
  pairs <- pairs[seq_len(ncol(scores)), , drop = FALSE]
  list2DF(list(
    class1 = pmin(pairs[, 1], pairs[, 2]),
    class2 = pmax(pairs[, 1], pairs[, 2]),
    separating = as.integer(colSums(clear)),
    weak = colSums(clear) < fewest_separating(fit),
    alike = lapply(
      seq_len(ncol(clear)),
      function(pair) names(fit$data$outcomes)[!clear[, pair]]
    )
  ))
}
