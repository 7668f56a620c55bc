#' Colours for classes that colour-blind readers can tell apart
#'
#' @param n Whole number: how many classes.
#' @return Character vector: the Okabe-Ito colours, or viridis past eight.
#' @noRd
class_colours <- function(n) {
  if (n > 8) {
    return(grDevices::hcl.colors(n, "viridis"))
  }
  okabe_ito <- unname(grDevices::palette.colors(9, "Okabe-Ito"))
  okabe_ito[c(6, 7, 4, 8, 2, 3, 1, 9)][seq_len(n)]
}

#' Symbols that tell classes apart without their colours
#'
#' @param n Whole number: how many classes.
#' @noRd
class_shapes <- function(n) rep_len(c(16L, 17L, 15L, 18L, 1L, 2L, 0L, 5L), n)

#' The colour and the symbol of each element of a factor
#'
#' @param class A factor.
#' @noRd
colour_of <- function(class) class_colours(nlevels(class))[class]

shape_of <- function(class) class_shapes(nlevels(class))[class]

# A regime's shade must stay behind the series that is drawn over it.
regime_opacity <- 0.18

#' The shades of a fan's bands, from the widest to the narrowest
#'
#' @param n Whole number: how many bands.
#' @noRd
fan_colours <- function(n) {
  grDevices::colorRampPalette(c("#D9EAF5", "#86BBDB"))(n)
}
