# G2: how far a fit falls short of the best that any table of the answers does.

# The most cells of a table, and of its rows' possible completions, to fit.
table_cells <- 1e5
table_completions <- 2e6

#' The likelihood-ratio statistic against the saturated table
#'
#' Both likelihoods are those of the answers given, so the statistic keeps its
#' law where answers are missing at random.
#'
#' @param fit A `triad_fit`.
#' @param df Number: its parameters.
#' @return A list of `G2` and `G2_df`; `NULL` unless the fit is a mixture of
#'   categorical outcomes without covariates or a survey's design.
#' @noRd
table_fit <- function(fit, df) {
  data <- fit$data
  if (!is_table_model(fit)) {
    return(NULL)
  }
  sizes <- lengths(lapply(data$outcomes, `[[`, "levels"))
  weights <- row_weights(data) * nobs(fit) / fit$census$totals$weight
  # A larger table is too sparse for any law, so its complete rows will do.
  is_large <- prod(sizes) > min(table_cells, 4 * nobs(fit))
  used <- if (is_large) do.call(stats::complete.cases, data$columns) else TRUE
  rows <- which(used & weights > 0)
  keys <- do.call(paste, lapply(data$columns, `[`, rows))
  counts <- drop(rowsum(weights[rows], keys, reorder = FALSE))
  rows <- rows[!duplicated(keys)]
  patterns <- do.call(cbind, lapply(data$columns, `[`, rows))
  best <- if (anyNA(patterns)) {
    saturate(patterns, counts, sizes)
  } else {
    list(logs = log(counts / sum(counts)), cells = prod(sizes))
  }
  terms <- counts * (best$logs - predict_rows(fit, data, "density")[rows])
  list(
    G2 = if (all(is.na(terms))) {
      NA_real_
    } else {
      max(2 * sum(terms, na.rm = TRUE), 0)
    },
    G2_df = best$cells - 1 - df
  )
}

#' Is a fit a model of one table of answers, whose rows are at hand?
#'
#' @param fit A `triad_fit`.
#' @noRd
is_table_model <- function(fit) {
  data <- fit$data
  all(
    !is.null(data$columns),
    is.null(data$starts),
    !is_structured(data),
    is.null(fit$scaling),
    is.null(data$sampling),
    is.na(data$known),
    length(outcome_names(fit, "continuous")) == 0L
  )
}

#' Fit the saturated table to patterns with gaps
#'
#' Cells that differ only in a question that is never asked there are one cell.
#'
#' @param patterns An integer matrix of distinct rows of answers.
#' @param counts A numeric vector: the weight of each.
#' @param sizes An integer vector: each outcome's categories.
#' @return A list: the number of `cells`, and each pattern's log-probability in
#'   `logs`, which is `NA` for those that cannot be used.
#' @noRd
saturate <- function(patterns, counts, sizes) {
  skips <- find_skips(patterns, counts, sizes)
  cells <- arrayInd(seq_len(prod(sizes)), sizes)
  unasked <- skipped_answers(cells, skips)
  # The first category stands for a question that is not asked.
  cells <- cells[rowSums(unasked & cells > 1L) == 0L, , drop = FALSE]
  unasked <- skipped_answers(patterns, skips)
  # Without the answers that decide a skip, a row fits no set of cells.
  used <- rowSums(is.na(unasked)) == 0L
  filled <- replace(patterns, which(unasked), 1L)[used, , drop = FALSE]
  logs <- rep(NA_real_, nrow(patterns))
  completions <- exp(is.na(filled) %*% log(sizes))
  # Without a full row, the data do not tell every cell apart.
  if (any(completions == 1) && sum(completions) <= table_completions) {
    logs[used] <- saturated_logs(filled, counts[used], sizes)
  }
  list(logs = logs, cells = nrow(cells))
}

#' The patterns' log-probabilities under the likeliest table, by EM
#'
#' @inheritParams saturate
#' @noRd
saturated_logs <- function(patterns, counts, sizes) {
  pattern <- seq_along(counts)
  cell <- numeric(length(counts))
  for (j in seq_along(sizes)) {
    copies <- ifelse(is.na(patterns[pattern, j]), sizes[[j]], 1L)
    pattern <- rep(pattern, copies)
    answer <- pmax(patterns[pattern, j], sequence(copies), na.rm = TRUE)
    cell <- rep(cell, copies) * sizes[[j]] + answer
  }
  cell <- match(cell, unique(cell))
  owners <- pattern[order(cell)]
  pattern_ends <- cumsum(tabulate(pattern))
  cell_ends <- cumsum(tabulate(cell))
  run_sums <- function(values, ends) diff(c(0, cumsum(values)[ends]))
  shares <- counts / sum(counts)
  table <- rep(1 / max(cell), max(cell))
  reached <- -Inf
  repeat {
    chances <- pmax(run_sums(table[cell], pattern_ends), .Machine$double.eps)
    value <- sum(counts * log(chances))
    if (value - reached < max(1e-4, 1e-12 * abs(value))) {
      return(log(chances))
    }
    reached <- value
    table <- table * run_sums((shares / chances)[owners], cell_ends)
  }
}

#' Find the answers after which a question is never answered
#'
#' @inheritParams saturate
#' @return A list of skips, each with its `outcome`, and the `answers` that
#'   cause it: an integer an outcome, `NA` for those that do not matter.
#' @noRd
find_skips <- function(patterns, counts, sizes) {
  skips <- list()
  for (j in seq_along(sizes)) {
    lacking <- is.na(patterns[, j])
    open <- lacking
    # Chance must not explain so many gaps under any condition that was open.
    least <- log(100 * prod(sizes[-j] + 1)) /
      -log(sum(counts[lacking]) / sum(counts))
    while (sum(counts[open]) > least) {
      start <- which(open)[which.max(counts[open])]
      answers <- widest_skip(patterns[start, ], patterns, counts, lacking)
      covered <- open & meets(patterns, answers) %in% TRUE
      if (is.null(answers) || sum(counts[covered]) <= least) {
        break
      }
      skips <- c(skips, list(list(outcome = j, answers = answers)))
      open <- open & !covered
    }
  }
  skips
}

#' Drop answers from a condition while all its rows still lack an outcome
#'
#' @param answers An integer vector: a pattern that lacks it.
#' @param lacking A logical vector: which patterns do.
#' @inheritParams saturate
#' @return The answers that stay; `NULL` if a row that has it gives them all.
#' @noRd
widest_skip <- function(answers, patterns, counts, lacking) {
  reach <- function(answers) {
    met <- meets(patterns, answers) %in% TRUE
    if (all(lacking[met])) sum(counts[met]) else 0
  }
  if (reach(answers) == 0) {
    return(NULL)
  }
  repeat {
    wider <- lapply(which(!is.na(answers)), \(j) replace(answers, j, NA))
    reaches <- vapply(wider, reach, 0)
    if (!any(reaches > 0)) {
      return(answers)
    }
    answers <- wider[[which.max(reaches)]]
  }
}

#' Which patterns give these answers? `NA` where a gap leaves it open.
#'
#' @param answers An integer vector, `NA` for the outcomes that do not matter.
#' @inheritParams saturate
#' @noRd
meets <- function(patterns, answers) {
  tests <- lapply(which(!is.na(answers)), \(j) patterns[, j] == answers[j])
  Reduce(`&`, tests, rep(TRUE, nrow(patterns)))
}

#' Which questions are not asked in each pattern?
#'
#' @param skips A list from `find_skips()`.
#' @inheritParams saturate
#' @return A logical matrix, `NA` where a gap leaves it open.
#' @noRd
skipped_answers <- function(patterns, skips) {
  unasked <- matrix(FALSE, nrow(patterns), ncol(patterns))
  for (skip in skips) {
    j <- skip$outcome
    unasked[, j] <- unasked[, j] | meets(patterns, skip$answers)
  }
  unasked
}
