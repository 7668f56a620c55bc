# What the panels of every kind share.

# More panels than this cannot be read on one page.
most_panels <- 30L

#' As many items as have room for a panel each
#'
#' @param items A list.
#' @noRd
first_panels <- function(items) {
  if (length(items) > most_panels) {
    message(
      "Showing the first ",
      most_panels,
      " of ",
      length(items),
      " panels. Choose others with `outcome`."
    )
  }
  utils::head(items, most_panels)
}

#' A legend's text: each class's name and share
#'
#' @param fit A `triad_fit`.
#' @noRd
class_key <- function(fit) {
  percent <- round(100 * observed_shares(fit)[fit$order])
  paste0(abridge(as_utf8(class_names(fit)), 24L), " (", percent, "%)")
}
