# What the paper's estimator covers.

#' The census as the paper's estimator takes it
#'
#' What the paper does not cover is refused, naming the methods that do. The
#' core refuses missing values, which it alone can see in partitions.
#'
#' @inheritParams fit_model
#' @noRd
paper_census <- function(data, census, request) {
  schema <- census$schema
  if (request$control$smoothing != "truncate") {
    abort_beyond_paper("`smoothing = \"shrink\"`", "spectral")
  }
  if (census$totals$weighted && !schema$frequency) {
    abort_beyond_paper(
      "sampling weights",
      otherwise = "say `weight_type = \"frequency\"` if they are counts"
    )
  }
  if (schema$clustered) {
    abort_beyond_paper("`cluster`")
  }
  if (anyDuplicated(schema$block_of)) {
    abort_beyond_paper("`blocks`")
  }
  if (schema$sequential && length(schema$block_of) > 1L) {
    abort_beyond_paper("several outcomes a period")
  }
  refuse_wild_values(data, census)
  census$marginals <- lapply(census$marginals, without_point_masses)
  census
}

#' Refuse values that the census would treat as missing
#'
#' @inheritParams fit_model
#' @noRd
refuse_wild_values <- function(data, census) {
  for (outcome in data$outcomes) {
    fences <- census$marginals[[outcome$block]]$fences
    if (
      outcome$type == "continuous" && any(abs(fences) < .Machine$double.xmax)
    ) {
      abort_beyond_paper(
        paste("the wild values of", quote_names(outcome$name)),
        otherwise = "correct or drop them"
      )
    }
  }
}

#' Put a continuous outcome's point masses back among its other values
#'
#' @param marginal One of the census's marginals, whose weights are counts.
#' @noRd
without_point_masses <- function(marginal) {
  spread <- marginal$spread
  if (length(spread$values) > 0L) {
    added <- lapply(spread, function(field) marginal$masses)
    added$values <- marginal$atoms
    order <- order(c(spread$values, added$values))
    marginal$spread <- Map(function(...) c(...)[order], spread, added)
    marginal[c("atoms", "masses")] <- list(numeric())
  }
  marginal
}

#' Warn of continuous outcomes that have no density for a series to estimate
#'
#' @inheritParams fit_model
#' @noRd
warn_no_density <- function(data, census) {
  continuous <- Filter(function(own) own$type == "continuous", data$outcomes)
  for (outcome in continuous) {
    marginal <- census$marginals[[outcome$block]]
    steps <- diff(range(marginal$spread$values)) / marginal$step
    cause <- if (length(marginal$atoms) > 0L) {
      paste("piles up at", list_values(signif(marginal$atoms, 7)))
    } else if (
      identical(marginal$resolution, "whole") && steps < fewest_steps
    ) {
      "takes only a few whole numbers"
    }
    if (!is.null(cause)) {
      warn_input(
        quote_names(outcome$name),
        " ",
        cause,
        ", which the paper's series cannot follow. The shares stay ",
        "consistent, but this outcome's distributions do not. Make it ",
        "categorical with `types`, or use `method = \"refined\"`."
      )
    }
  }
}

# Over fewer steps than this, a series begins to trace the gaps between values.
fewest_steps <- 30

#' Signal one such refusal
#'
#' @param what String: what is not covered.
#' @param methods Character vector: the methods that cover it.
#' @param otherwise String: another remedy, or `NULL`.
#' @noRd
abort_beyond_paper <- function(
  what,
  methods = c("refined", "spectral"),
  otherwise = NULL
) {
  abort_input(
    "The paper's estimator does not cover ",
    what,
    ". Use ",
    paste0("`method = \"", methods, "\"`", collapse = " or "),
    if (!is.null(otherwise)) paste0(", or ", otherwise),
    "."
  )
}
