# Settings and helpers that every vignette shares.

knitr::opts_chunk$set(
  collapse = TRUE,
  comment = "#>",
  fig.width = 7,
  fig.height = 2.9,
  dpi = 76
)

# The chunk option `margins = TRUE` trims a base plot's margins, out of sight.
knitr::knit_hooks$set(margins = function(before) {
  if (before) {
    graphics::par(mar = c(4.5, 5, 1, 1), mgp = c(3.3, 0.8, 0), las = 1)
  }
  NULL
})
options(width = 76, knitr.kable.NA = "")

#' End the vignette here unless its suggested packages are installed
#'
#' @param ... Strings: the packages' names.
needs <- function(...) {
  absent <- Filter(
    function(name) !requireNamespace(name, quietly = TRUE),
    c(...)
  )
  if (length(absent) > 0) {
    knitr::knit_exit(paste0("This vignette needs ", toString(absent), "."))
  }
}

#' Write a figure for the text, which thus follows the output
#'
#' @param x Number.
#' @param digits Whole number: the decimals.
number <- function(x, digits = 2) {
  formatC(x, digits, format = "f", big.mark = ",")
}

percent <- function(x, digits = 0) paste0(number(100 * x, digits), "%")
