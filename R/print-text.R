# Text that keeps within the console, whatever the data's names hold.

#' The width of printed lines
#'
#' @noRd
line_width <- function() clip(getOption("width", 80L), 40L, 80L)

#' Text as the console will show it, on one line
#'
#' @param text Character vector.
#' @noRd
console_text <- function(text) {
  enc2native(gsub("[[:cntrl:]]+", " ", as_utf8(as.character(text))))
}

#' Cut the middle out of long names, whose ends tend to tell them apart
#'
#' @param text Character vector.
#' @param width Number: the room for each.
#' @param measure A function that gives the room that each string takes.
#' @noRd
abridge <- function(text, width, measure = display_width) {
  abridge_one <- function(text) {
    size <- nchar(text)
    kept <- seq(min(size, 200L), min(size, 2L))
    last <- kept %/% 3L
    trials <- paste0(
      substring(text, 1L, kept - last),
      "..",
      substring(text, size - last + 1L, size)
    )
    trials[match(TRUE, measure(trials) <= width, length(trials))]
  }
  long <- which(measure(text) > width & nchar(text) > 4L)
  replace(text, long, vapply(text[long], abridge_one, ""))
}

display_width <- function(text) nchar(text, "width")

#' Break a paragraph into lines
#'
#' @param ... Strings and numbers, pasted together.
#' @param bullet String that opens the first line; the rest are indented.
#' @noRd
paragraph <- function(..., bullet = "") {
  indent <- min(nchar(bullet), 2L)
  words <- strsplit(console_text(paste0(bullet, ...)), " +")[[1L]]
  text <- paste(abridge(words, line_width() - indent), collapse = " ")
  strwrap(text, line_width() + 1L, exdent = indent)
}

#' A list with a dash before each item
#'
#' @param items Character vector.
#' @noRd
bullet_lines <- function(items) {
  unlist(lapply(items, paragraph, bullet = "- "), use.names = FALSE)
}

#' Lines under a heading; nothing if there are none
#'
#' @param heading String.
#' @param lines Character vector, or `NULL`.
#' @noRd
section <- function(heading, lines) {
  if (length(lines) > 0L) c("", paragraph(heading), lines)
}

#' Lay out a table, in several stacks if it is too wide for one
#'
#' @param labels Character vector: the rows' names.
#' @param cells Character matrix with column names, or a named list of columns.
#' @param keep Whole number: the width that labels keep, if need be by stacking.
#' @noRd
table_lines <- function(labels, cells, keep = 24L) {
  if (is.list(cells)) {
    cells <- do.call(cbind, cells)
  }
  cells <- rbind(abridge(console_text(colnames(cells)), 16L), cells)
  widths <- apply(display_width(cells), 2, max) + 2L
  keep <- min(keep, line_width() - max(widths) - 2L)
  room <- max(line_width() - sum(widths) - 2L, keep)
  labels <- abridge(console_text(c("", labels)), room)
  labels <- paste0("  ", labels, padding(labels, max(display_width(labels))))
  cells[] <- paste0(padding(cells, widths[col(cells)]), cells)
  stacks <- pack(widths, line_width() - display_width(labels[1L]))
  lines <- lapply(split(seq_along(widths), stacks), function(columns) {
    rows <- apply(cells[, columns, drop = FALSE], 1, paste, collapse = "")
    c("", sub(" +$", "", paste0(labels, rows)))
  })
  unlist(lines, use.names = FALSE)[-1L]
}

#' The spaces that bring text to a width
#'
#' @param text Character vector.
#' @param width Integer vector.
#' @noRd
padding <- function(text, width) strrep(" ", width - display_width(text))

#' Number the runs of consecutive items that each fit in some room
#'
#' @param sizes Numeric vector.
#' @param room Number.
#' @noRd
pack <- function(sizes, room) {
  add <- function(used, size) if (used + size > room) size else used + size
  cumsum(Reduce(add, sizes, accumulate = TRUE) == sizes)
}

#' Write numbers with a fixed count of decimals
#'
#' @param x Numeric vector.
#' @param digits Whole number.
#' @noRd
format_fixed <- function(x, digits) {
  # Adding zero turns a rounded -0 into 0.
  ifelse(is.na(x), "", sprintf("%.*f", digits, round(x, digits) + 0))
}

#' Write numbers of one unit alike, whatever that unit's size
#'
#' @param x Numeric vector.
#' @param digits Whole number: the significant digits of `scale`.
#' @param scale Numeric vector: values of the size that matters.
#' @noRd
format_alike <- function(x, digits, scale = x) {
  size <- max(abs(scale[is.finite(scale)]), 0)
  power <- if (size > 0) floor(log10(size)) else 0
  largest <- max(abs(x[is.finite(x)]), 0)
  if (power < -5 || largest >= 1e9) {
    decimals <- digits - 1L + clip(floor(log10(largest)) - power, 0, 6)
    return(ifelse(is.na(x), "", sprintf("%.*e", decimals, x)))
  }
  format_fixed(x, max(digits - 1L - power, 0L))
}

#' Write p-values
#'
#' @param p Numeric vector.
#' @param digits Whole number: the decimals.
#' @noRd
format_p <- function(p, digits = 3L) {
  least <- 10^-digits
  small <- paste0("<", format_fixed(least, digits))
  ifelse(!is.na(p) & p < least, small, format_fixed(p, digits))
}

#' Write a share as a percentage
#'
#' @param share Numeric vector.
#' @noRd
format_percent <- function(share) paste0(signif(100 * share, 3), "%")

#' Check the digits that a user asks to see
#'
#' @param digits The user's value.
#' @noRd
check_digits <- function(digits) check_count(digits, "digits", limit = 10)
