# Names, values and counts as they stand in a message.

#' List names in backticks
#'
#' @param x A character vector.
#' @param most A count: how many to show.
#' @noRd
quote_names <- function(x, most = 5) {
  shown <- utils::head(x, most)
  join_words(sprintf("`%s`", shorten(as.character(shown), 80L)), length(x))
}

#' List values, with text in quotes
#'
#' @param x An atomic vector, a factor or dates.
#' @param most A count: how many to show.
#' @noRd
list_values <- function(x, most = 5) {
  shown <- utils::head(x, most)
  words <- if (is.numeric(shown)) {
    sprintf("%.15g", as.double(shown))
  } else if (is.character(shown) || is.factor(shown)) {
    encodeString(shorten(as.character(shown), 40L), quote = "\"")
  } else {
    as.character(shown)
  }
  join_words(words, length(x))
}

#' Join words with commas and a last "and"
#'
#' @param words A character vector.
#' @param total A count: the words shown and those left out.
#' @noRd
join_words <- function(words, total = length(words)) {
  if (total > length(words)) {
    words <- c(words, paste(format_count(total - length(words)), "more"))
  }
  last <- length(words)
  if (last < 2L) {
    return(paste(words, collapse = ""))
  }
  paste(paste(words[-last], collapse = ", "), "and", words[last])
}

#' Cut long text short
#'
#' @param text A character vector, in any encoding.
#' @param width A count of characters.
#' @noRd
shorten <- function(text, width) {
  text <- as_utf8(text)
  long <- which(nchar(text) > width)
  text[long] <- paste0(substr(text[long], 1L, width - 3L), "...")
  text
}

#' Write a count in full, with commas
#'
#' @param count A number.
#' @noRd
format_count <- function(count) {
  format(count, big.mark = ",", decimal.mark = ".", scientific = count >= 1e15)
}

#' Write a count and its noun, as in "1 row" or "2 rows"
#'
#' @param count A number.
#' @param noun A string whose plural ends in "s".
#' @noRd
count_noun <- function(count, noun) {
  paste0(format_count(count), " ", noun, if (count != 1) "s")
}
