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
