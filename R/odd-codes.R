# Numbers that stand for "refused", "don't know" or "not asked".

#' Which values are among the usual codes
#'
#' These are 7 to 9, 77, 88, 95 to 99, 997, 99.9, and -1 to -9, -99 and so on.
#'
#' @param values A numeric vector.
#' @noRd
looks_like_code <- function(values) {
  pattern <- "^(-?(9*[7-9]|9+[56]|66+|77+|88+|9+[.]9+)|-[1-6])$"
  grepl(pattern, sprintf("%.15g", values), perl = TRUE)
}

#' Whether the lowest or the highest value is among the usual codes
#'
#' @inheritParams looks_like_code
#' @noRd
has_coded_end <- function(values) {
  ends <- c(min(values, Inf), max(values, -Inf))
  # Most ends have many decimals, and are spared the pattern.
  ends <- ends[ends == round(ends, 8L)]
  length(ends) > 0L && any(looks_like_code(ends))
}

#' Name the likely codes for "missing", once for the outcomes that share them
#'
#' @param outcomes A named list of lists from `describe_column()`.
#' @param census A list from the core.
#' @noRd
warn_codes <- function(outcomes, census) {
  found <- lapply(outcomes, \(outcome) {
    find_codes(value_counts(outcome, census))
  })
  found <- found[lengths(found) > 0L]
  for (own in unique(found)) {
    names <- names(found)[vapply(found, identical, NA, own)]
    words <- if (length(names) == 1L) {
      c("has", "repeats", "its")
    } else {
      c("have", "repeat", "their")
    }
    warn_input(
      paste(
        quote_names(names),
        words[1L + own$repeated],
        list_values(own$codes, 8L)
      ),
      if (own$outside) {
        paste(", outside the range of", words[3L], "other values")
      },
      if (length(own$codes) > 1L) {
        paste(
          ". They are fitted as real answers. If they are codes for missing",
          "values, replace them with NA."
        )
      } else {
        paste(
          ". It is fitted as a real answer. If it is a code for a missing",
          "value, replace it with NA."
        )
      }
    )
  }
}

#' An outcome's likely codes, and what is true of them all
#'
#' @param tally A list from `value_counts()`, or `NULL`.
#' @return `NULL`, or a list of `codes` and the flags `repeated` and `outside`.
#' @noRd
find_codes <- function(tally) {
  values <- tally$values
  codes <- if (length(values) > 2L) missing_codes(values, tally$counts)
  if (length(codes) > 0L) {
    rest <- setdiff(values, codes)
    list(
      codes = codes,
      repeated = all(tally$counts[values %in% codes] > 1),
      outside = all(codes < min(rest) | codes > max(rest))
    )
  }
}

#' An outcome's distinct numbers, and the observations that equal each
#'
#' @param outcome A list from `describe_column()`.
#' @inheritParams warn_codes
#' @return A list of increasing `values` and their `counts`. It is `NULL` for
#'   words, and where no value repeats or ends the range as a code would.
#' @noRd
value_counts <- function(outcome, census) {
  marginal <- census$marginals[[outcome$block]]
  spread <- marginal$spread
  values <- if (outcome$type == "continuous") {
    c(marginal$atoms, spread$values)
  } else {
    category_values(outcome)
  }
  if (anyNA(values)) {
    return(NULL)
  }
  ties <- as.double(spread$weights) *
    as.double(spread$ties) /
    as.double(spread$counts)
  counts <- c(marginal$masses, ties)
  if (!census$schema$frequency) {
    counts <- counts * census$totals$rows / census$totals$weight
  }
  if (all(counts < 3) && !has_coded_end(values[counts > 0])) {
    return(NULL)
  }
  kept <- which(counts > 0 & !duplicated(values))
  kept <- kept[order(values[kept])]
  list(values = values[kept], counts = counts[kept])
}

#' The values that look like codes, at either end or heaped on a row of nines
#'
#' @param values An increasing numeric vector.
#' @param counts A numeric vector: how often each occurs.
#' @noRd
missing_codes <- function(values, counts) {
  high <- outer_codes(values, counts, 1)
  rest <- !values %in% high
  low <- outer_codes(values[rest], counts[rest], -1)
  rest <- rest & !values %in% low
  nines <- which(rest & values %in% outer(10^(4:9), 1:3, "-"))
  is_heap <- function(at) {
    is_heaped(counts[at], counts[setdiff(at + -3:3, c(at, -3:0))])
  }
  sort(c(
    low,
    high,
    values[Filter(is_heap, nines)],
    codes_below_zero(values[rest], counts[rest])
  ))
}

#' Is a value far commoner than its neighbours?
#'
#' @param count A number.
#' @param neighbours A numeric vector of counts.
#' @noRd
is_heaped <- function(count, neighbours) {
  count > 4 * max(neighbours, 0, na.rm = TRUE) + 10
}

#' The longest run of codes at one end that stands apart from the rest
#'
#' @inheritParams missing_codes
#' @param side 1 for the upper end, -1 for the lower.
#' @noRd
outer_codes <- function(values, counts, side) {
  inwards <- if (side > 0) rev(seq_along(values)) else seq_along(values)
  values <- values[inwards]
  counts <- counts[inwards]
  outermost <- seq_len(clip(length(values) - 2L, 0L, 9L))
  # A code either looks like one or repeats.
  is_possible <- looks_like_code(values[outermost]) | counts[outermost] >= 3
  for (size in rev(outermost[cumsum(!is_possible) == 0L])) {
    run <- seq_len(size)
    if (stands_apart(values[run], counts[run], values[-run], counts[-run])) {
      return(values[run])
    }
  }
  numeric()
}

#' Are some outermost values codes, rather than the tail of the rest?
#'
#' @param codes,rest Numeric vectors, both ordered from the end inwards.
#' @param code_counts,counts Numeric vectors: how often each value occurs.
#' @noRd
stands_apart <- function(codes, code_counts, rest, counts) {
  gap <- abs(codes[length(codes)] - rest[1L])
  looks_coded <- looks_like_code(codes)
  is_far <- length(rest) > few_values && gap > diff(range(rest))
  # A scale from -2 to 2 may have no middle.
  is_bipolar <- setequal(-codes, rest)
  # The lowest of some high values, such as 7 below 9 and 10, is no code.
  points_inwards <- codes[1L] > 0 && codes[1L] < rest[1L]
  is_candidate <- looks_coded | (is_far & code_counts >= 3 & codes != 0)
  if (any(!is_candidate, is_bipolar, points_inwards)) {
    return(FALSE)
  }
  empty <- gap / usual_step(codes, rest, counts) - 1
  is_long <- all(abs(codes) > 9 & looks_coded)
  if (empty < 0.5) {
    return(is_long && is_heaped(min(code_counts), utils::head(counts, 3L)))
  }
  # A tail does not rise outwards, so it would leave some values in the gap.
  near <- abs(codes - rest[1L]) <= 3 * gap
  chance <- (sum(near) / (sum(near) + empty))^sum(code_counts[near])
  chance < (if (is_long) 0.02 else 1e-3) || counts[1L] >= 30
}

#' How far apart an outcome's values lie, next to some possible codes
#'
#' @inheritParams stands_apart
#' @noRd
usual_step <- function(codes, rest, counts) {
  step <- stats::median(abs(diff(utils::head(rest, 6L))))
  if (all(codes < 0) && all(rest >= 0)) {
    # An amount in hundreds does not step from 0 to -9.
    return(min(step, 1))
  }
  if (all(codes %in% 7:9)) {
    # A few imputed fractions do not make a scale's steps finer.
    commonest <- rest[utils::head(order(-counts), 5L)]
    step <- max(step, min(diff(sort(commonest))))
  }
  step
}

#' -1, and perhaps -2 and -3, just below a scale or an amount that starts at 0
#'
#' @inheritParams missing_codes
#' @noRd
codes_below_zero <- function(values, counts) {
  depth <- sum(values < 0)
  is_run <- depth %in%
    1:3 &&
    identical(values[seq_len(depth + 1L)], as.double(-depth:0)) &&
    max(values) > 3 * depth
  # A tail would step as the other values do, and at this rate would go on.
  if (is_run && (values[depth + 2L] != 1 || counts[1L]^2 / counts[2L] >= 8)) {
    values[seq_len(depth)]
  }
}
