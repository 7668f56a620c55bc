# A request too large for memory is refused before any of it is allocated. The
# core guards its own arrays with the same reading of the free memory.

# R frees what it has finished with only when it next collects its garbage, and
# the session must be left room to go on.
memory_margin <- 2

#' Refuse work that would not fit in the memory that is free
#'
#' @param numbers Number: how many doubles the work holds at its peak.
#' @param purpose String that follows "for".
#' @param advice String: what the user can do.
#' @noRd
check_memory <- function(numbers, purpose, advice) {
  numbers <- memory_margin * numbers
  bytes <- 8 * numbers
  has_room <- bytes < mem.maxVSize() * 2^20 &&
    call_core("has_memory", numbers = numbers, data = NULL, control = NULL)
  if (!has_room) {
    abort_limit(
      "There is not enough memory for ",
      purpose,
      ": about ",
      format(signif(bytes / 1e9, 2L), big.mark = ",", scientific = FALSE),
      " GB would be needed. ",
      advice
    )
  }
}

#' The doubles that drawing one row takes, beside those of the result
#'
#' @param fit A `triad_fit`.
#' @noRd
working_numbers <- function(fit) {
  data <- fit$data
  width <- 2 * length(data$outcomes) + NCOL(data$design) + NCOL(data$regressors)
  8 + 2 * width + if (is_structured(data)) 6 * fit$classes else 0
}

#' Refuse more bootstrap draws than memory can hold
#'
#' @param replicates Whole number.
#' @inheritParams working_numbers
#' @noRd
check_replicate_memory <- function(fit, replicates) {
  bytes <- as.double(utils::object.size(fit[c("estimates", "model")]))
  check_memory(
    replicates * bytes / 8,
    count_noun(replicates, "bootstrap draw"),
    "Lower `replicates`."
  )
}

#' Refuse a table over more points than memory can hold
#'
#' @param points The user's vector, which may not have been expanded yet.
#' @param name String: that argument's name.
#' @param curves Number: the estimates at each point.
#' @param draws Number: the bootstrap draws of each estimate.
#' @noRd
check_grid_memory <- function(points, name, curves = 1, draws = 0) {
  check_memory(
    length(points) * (40 + 3 * draws) * curves,
    paste("estimates at", count_noun(length(points), "point")),
    paste0("Give fewer values in `", name, "`.")
  )
}
