#' The leading Hermite functions, a column each
#'
#' @param y Numeric vector.
#' @param count Whole number, at least 3.
hermite <- function(y, count) {
  values <- matrix(pi^-0.25 * exp(-y^2 / 2), length(y), count)
  values[, 2] <- sqrt(2) * y * values[, 1]
  for (k in 2:(count - 1)) {
    ahead <- sqrt(2 / k) * y * values[, k]
    values[, k + 1] <- ahead - sqrt(1 - 1 / k) * values[, k - 1]
  }
  values
}
