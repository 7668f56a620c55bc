# The largest problems that the package takes on. `gap_periods` bounds the
# empty periods that gaps in time may add to a small data set; a large one may
# grow by `gap_ratio` times its own rows. `varying_cells` bounds an array that
# comes with a covariance, and `matrix_rows` a matrix to be diagonalized.
# `group_members` and `joint_cells` bound a group of dependent outcomes.
limits <- list(
  classes = 64,
  categories = 1000,
  outcomes = 5000,
  basis_size = 200,
  array_cells = 1e8,
  varying_cells = 4096,
  matrix_rows = 200,
  group_members = 32,
  joint_cells = 1024,
  covariates = 500,
  periods = 2e9,
  gap_periods = 1e6,
  gap_ratio = 10,
  design_cells = 1e9,
  magnitude = 1e150
)

#' Refuse a size past its limit
#'
#' @param size A number.
#' @param limit A number.
#' @param what A string: the plural of what is counted.
#' @param advice A string: what the user can do.
#' @noRd
check_limit <- function(size, limit, what, advice) {
  if (size > limit) {
    abort_limit(
      "There are ",
      format_count(size),
      " ",
      what,
      ", and the limit is ",
      format_count(limit),
      ". ",
      advice
    )
  }
  invisible(size)
}

#' Refuse more periods than can be indexed
#'
#' @param count A number.
#' @noRd
check_period_count <- function(count) {
  check_limit(count, limits$periods, "periods", "Fit a sample of the units.")
}
