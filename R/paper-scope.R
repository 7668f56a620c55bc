# What the paper's estimator covers.

#' Refuse what the paper does not cover, and name the methods that do
#'
#' The core refuses missing values, which it alone can see in partitions.
#'
#' @inheritParams fit_model
#' @noRd
check_paper_scope <- function(data, census, request) {
  if (request$method != "paper") {
    return(invisible(NULL))
  }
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
  for (outcome in data$outcomes) {
    if (outcome$type == "continuous") {
      check_has_density(outcome$name, census$marginals[[outcome$block]])
    }
  }
}

#' Refuse a continuous outcome with values that no density describes
#'
#' @param name String: the outcome's name.
#' @param marginal One of the census's marginals.
#' @noRd
check_has_density <- function(name, marginal) {
  if (length(marginal$atoms) > 0L) {
    abort_beyond_paper(
      paste0(
        "point masses in a continuous outcome (",
        quote_names(name),
        " has them at ",
        list_values(marginal$atoms),
        ")"
      ),
      otherwise = "make it categorical with `types`"
    )
  }
  if (any(abs(marginal$fences) < .Machine$double.xmax)) {
    abort_beyond_paper(
      paste("the wild values of", quote_names(name)),
      otherwise = "correct or drop them"
    )
  }
}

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
