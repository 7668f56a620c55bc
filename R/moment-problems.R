# When an estimate from moments is of no use.

# A probability this far outside 0 and 1, or a total this far from one, is more
# than the noise around a value on the boundary.
farthest_excess <- 0.15

#' Say why a fit by `"paper"` or `"spectral"` cannot be trusted
#'
#' @param fit A `triad_fit`.
#' @return A string, or `NULL`.
#' @noRd
moment_problem <- function(fit) {
  if (is.null(fit$raw)) {
    return(NULL)
  }
  impossible <- impossible_estimate(fit)
  # A table of probabilities has no sampling error.
  is_sample <- fit$census$totals$units >= 1.001
  if (!is.null(impossible)) {
    paste0(
      "This estimate is of no use: the moments give ",
      impossible,
      ". Use `method = \"refined\"`, which needs less of the data, or fewer ",
      plural_noun(fit),
      "."
    )
  } else if (isTRUE(fit$checks$weak) && is_sample) {
    paste0(
      "The moments identify this model only weakly: the whitening is close to ",
      "singular, or two ",
      plural_noun(fit),
      " have nearly the same eigenvalues. The estimates and their intervals ",
      "may be far off. Use `method = \"refined\"`, or fewer ",
      plural_noun(fit),
      "."
    )
  }
}

#' Describe the raw estimate that lies furthest from what is possible
#'
#' @param fit A `triad_fit` with `raw` estimates.
#' @return A string; `NULL` if none lies far outside.
#' @noRd
impossible_estimate <- function(fit) {
  raw <- fit$raw
  items <- fit$data$outcomes[outcome_names(fit, "categorical")]
  masses <- raw$masses[vapply(items, `[[`, 0, "block")]
  # Each column is a distribution.
  tables <- c(list(cbind(raw$shares), t(raw$transitions %||% 1)), masses)
  nouns <- c("share", "transition", rep("probability", length(items)))
  plurals <- c("shares", "transitions", rep("probabilities", length(items)))
  owners <- c(
    "",
    "",
    vapply(
      names(items),
      function(name) {
        paste(" for", quote_names(name))
      },
      ""
    )
  )
  furthest <- function(values, from) values[which.max(abs(values - from))]
  entries <- vapply(tables, furthest, 0, 0.5)
  totals <- vapply(lapply(tables, colSums), furthest, 0, 1)
  excess <- c(abs(entries - 0.5) - 0.5, abs(totals - 1))
  phrases <- c(
    sprintf("a %s of %.3g%s", nouns, entries, owners),
    sprintf("%s that sum to %.3g%s", plurals, totals, owners)
  )
  if (max(excess) > farthest_excess) phrases[which.max(excess)]
}
