# The format in which fits are saved. Every reader begins with `as_fit()`.

format_version <- 3L

#' Open a fit of any released format, and refuse anything else
#'
#' @param fit Any object.
#' @return A `triad_fit` in today's format.
#' @noRd
as_fit <- function(fit) {
  if (missing(fit)) {
    abort_input("`fit` is missing. Give a result of `fit_mixture()`.")
  }
  if (!inherits(fit, "triad_fit") || !is.list(fit)) {
    abort_argument(fit, "fit", "a result of `fit_mixture()` or `fit_hmm()`")
  }
  version <- fit$format_version
  if (!is_number(version)) {
    abort_input("The fit is damaged: it has no format version. Fit it again.")
  }
  if (version > format_version) {
    abort_input(
      "This fit was saved in format ",
      version,
      " by a newer version of triad; this one reads up to format ",
      format_version,
      ". Update the package."
    )
  }
  # Later formats only add fields. Where they are absent, the core reads no
  # breaks, heaping, rounding or families (format 1), and shifts each error by
  # regressors that are only scaled (format 2). So an older fit keeps its laws.
  fit$format_version <- format_version
  fit
}
