# The structures of dependence that a fit suggests trying next.

#' The smaller groups of continuous outcomes that some fits suggest
#'
#' @param fits A list of `triad_fit`s, or of the errors in their place.
#' @param names Character vector: the continuous outcomes that may be joined.
#' @param common Logical: do the classes share the dependence?
#' @param rows A `triad_data` with the fits' rows, or a sample of them.
#' @return A list of distinct structures, each a list of character vectors.
#' @noRd
smaller_structures <- function(fits, names, common, rows) {
  fits <- Filter(function(fit) inherits(fit, "triad_fit"), fits)
  structures <- lapply(fits, suggested_groups, names, common, rows)
  is_between <- function(groups) {
    length(groups) > 0L && max(lengths(groups)) < length(names)
  }
  unique(Filter(is_between, structures))
}

#' The groups that the correlations within a fit's classes suggest
#'
#' Groups are merged in the order of what they would gain were the classes
#' known. The best of that sequence is taken, by its charged BIC.
#'
#' @param fit A `triad_fit` with no group, or with one group of all `names`.
#' @inheritParams smaller_structures
#' @return A list of character vectors.
#' @noRd
suggested_groups <- function(fit, names, common, rows) {
  sizes <- effective_size(fit) * observed_shares(fit)
  matrices <- class_correlations(fit, names, rows)
  if (common) {
    matrices <- list(Reduce(`+`, Map(`*`, matrices, sizes / sum(sizes))))
    sizes <- sum(sizes)
  }
  cost <- function(group) {
    if (length(group) > limits$group_members) {
      return(Inf)
    }
    volume <- function(own) determinant(own[group, group, drop = FALSE])$modulus
    sum(sizes * vapply(matrices, volume, 0)) +
      length(matrices) * choose(length(group), 2) * log(nobs(fit)) +
      search_charge(length(group), length(names))
  }
  groups <- cheapest_grouping(length(names), cost)
  lapply(groups[lengths(groups) > 1L], function(group) names[group])
}

#' What is added to the BIC of a structure that is the best of many
#'
#' Among many pairs, one would otherwise pay its way by chance, as in the
#' extended BIC of Chen and Chen (2008). No dependence and one whole group are
#' not picked from the data, and cost nothing.
#'
#' @param sizes Integer vector: the sizes of its groups.
#' @param outcomes Whole number: how many outcomes there are.
#' @noRd
search_charge <- function(sizes, outcomes) {
  mergers <- sum(sizes[sizes < outcomes] - 1)
  2 * mergers * log(max(choose(outcomes, 2), 1))
}

#' Merge groups greedily, and keep the cheapest grouping on the way
#'
#' @param count Whole number: how many members there are.
#' @param cost A function of a group's members, which is zero for one alone.
#' @return A list of integer vectors, in the order of their first members.
#' @noRd
cheapest_grouping <- function(count, cost) {
  groups <- best <- as.list(seq_len(count))
  costs <- numeric(count)
  least <- 0
  changes <- matrix(Inf, count, count)
  merged <- function(one, other) sort(c(groups[[one]], groups[[other]]))
  change <- function(one, other) {
    cost(merged(one, other)) - costs[one] - costs[other]
  }
  pairs <- which(upper.tri(changes), arr.ind = TRUE)
  changes[pairs] <- mapply(change, pairs[, 1L], pairs[, 2L])
  while (any(is.finite(changes))) {
    two <- sort(arrayInd(which.min(changes), dim(changes)))
    groups[two] <- list(merged(two[1L], two[2L]), integer())
    costs[two] <- c(cost(groups[[two[1L]]]), 0)
    changes[two, ] <- changes[, two] <- Inf
    others <- setdiff(which(lengths(groups) > 0L), two)
    changes[two[1L], others] <- vapply(others, change, 0, two[1L])
    if (sum(costs) < least) {
      best <- groups
      least <- sum(costs)
    }
  }
  best[lengths(best) > 0L]
}

#' Each class's correlations of normal scores: its copula's, or else its rows'
#'
#' @inheritParams suggested_groups
#' @return A list of matrices.
#' @noRd
class_correlations <- function(fit, names, rows) {
  if (has_dependence(fit)) {
    pairs <- matrix(fit$estimates$pairs, ncol = fit$classes)
    return(lapply(seq_len(fit$classes), function(class) {
      upper <- diag(0.5, length(names))
      upper[upper.tri(upper)] <- pairs[, class]
      upper + t(upper)
    }))
  }
  lapply(class_products(fit, names, rows), function(own) {
    # One row of no correlation keeps the matrix of a small class regular.
    stats::cov2cor(own$products + diag(length(names)))
  })
}

#' The cross-products of the outcomes' scores within each class
#'
#' @inheritParams suggested_groups
#' @return A list with an entry for each class: the `products`, whose diagonal
#'   is about the class's size; that `size`; and the `outcome` of each column.
#' @noRd
class_products <- function(fit, names, rows) {
  weights <- row_weights(rows)
  weights <- weights * effective_size(fit) / sum(weights)
  masses <- predict_rows(fit, rows, "posterior") * weights
  places <- match(names, outcome_names(fit))
  is_smooth <- is_continuous(fit$data$outcomes[places])
  lapply(seq_len(fit$classes), function(class) {
    mass <- masses[, class]
    scores <- Map(outcome_scores, rows$columns[places], is_smooth, list(mass))
    list(
      products = crossprod(do.call(cbind, scores) * sqrt(mass)),
      size = sum(mass),
      outcome = rep(names, vapply(scores, ncol, 0L))
    )
  })
}

#' An outcome's normal scores, or its categories' Pearson residuals, in a class
#'
#' @param values A column of a `triad_data`.
#' @param is_smooth Logical: is it continuous?
#' @param mass Numeric vector: each row's weight in the class.
#' @return A matrix, which is zero where the value is missing.
#' @noRd
outcome_scores <- function(values, is_smooth, mass) {
  seen <- !is.na(values)
  cells <- match(values[seen], sort(unique(values[seen])))
  shares <- c(rowsum(mass[seen], cells)) + .Machine$double.eps
  shares <- shares / sum(shares)
  by_cell <- if (is_smooth) {
    levels <- pmin(cumsum(shares) - shares / 2, 1 - .Machine$double.eps)
    cbind(stats::qnorm(levels))
  } else {
    t((diag(length(shares)) - shares) / sqrt(shares))
  }
  scores <- matrix(0, length(values), ncol(by_cell))
  scores[seen, ] <- by_cell[cells, ]
  scores
}

#' A fit's groups with one more pair joined, for the likeliest pairs
#'
#' The tests of [diagnose()] add up the classes, and miss an association whose
#' sign differs between them. The association within the classes misses what
#' the fit has moved its classes to absorb. So each names its best pairs.
#'
#' @param fit A `triad_fit`.
#' @inheritParams smaller_structures
#' @return A list of lists of character vectors.
#' @noRd
next_associations <- function(fit, rows) {
  free <- joinable_outcomes(fit$data$outcomes)
  items <- intersect(outcome_names(fit, "categorical"), free)
  if (length(items) == 0L || length(free) < 2L) {
    return(list())
  }
  leading <- function(pairs, most) {
    first <- pairs$outcome1
    second <- pairs$outcome2
    is_open <- (first %in% items | second %in% items) &
      !are_joined(fit, first, second)
    choices <- list()
    for (at in which(is_open)) {
      pair <- c(first[at], second[at])
      groups <- joined_groups(fit_groups(fit), pair, fit$data$outcomes)
      choices <- unique(Filter(length, c(choices, list(groups))))
      if (length(choices) == most) {
        break
      }
    }
    choices
  }
  within <- within_class_pairs(fit, free, rows)
  # Neither ranking sees much where a probability is at 0 or 1.
  every <- leading(within, 11L)
  if (length(every) <= 10L && !any(is_smooth(fit))) {
    return(every)
  }
  overall <- pair_tests(fit, ask_dependence(fit, rows))
  unique(c(leading(overall, 2L), utils::head(every, 2L)))
}

#' The pairs of outcomes, from the most associated within the classes down
#'
#' They are ranked by the sum of the classes' Pearson statistics.
#'
#' @inheritParams suggested_groups
#' @return A list of two character vectors, `outcome1` and `outcome2`.
#' @noRd
within_class_pairs <- function(fit, names, rows) {
  classes <- class_products(fit, names, rows)
  outcome <- match(classes[[1L]]$outcome, names)
  squares <- lapply(classes, function(own) own$products^2 / (own$size + 1))
  statistics <- rowsum(t(rowsum(Reduce(`+`, squares), outcome)), outcome)
  terms <- pmax(tabulate(outcome) - 1, 1)
  pairs <- which(upper.tri(statistics), arr.ind = TRUE)
  logs <- stats::pchisq(
    statistics[pairs],
    fit$classes * outer(terms, terms)[pairs],
    lower.tail = FALSE,
    log.p = TRUE
  )
  pairs <- pairs[order(logs), , drop = FALSE]
  list(outcome1 = names[pairs[, 1L]], outcome2 = names[pairs[, 2L]])
}
