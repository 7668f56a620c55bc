# Text of unknown encoding, as UTF-8.

#' Decode text to UTF-8
#'
#' Bytes that are not UTF-8 are taken as Windows-1252, which extends Latin-1.
#'
#' @param text A character vector.
#' @noRd
as_utf8 <- function(text) {
  latin1 <- Encoding(text) == "latin1"
  text[latin1] <- enc2utf8(text[latin1])
  valid <- validUTF8(text)
  if (!all(valid)) {
    text[!valid] <- decode_stray_bytes(text[!valid])
  }
  unmarked <- Encoding(text) %in% c("unknown", "bytes")
  if (any(unmarked)) {
    Encoding(text[unmarked]) <- "UTF-8"
  }
  text
}

#' Decode the bytes that are not UTF-8, and leave the rest as it is
#'
#' @param text A character vector.
#' @noRd
decode_stray_bytes <- function(text) {
  Encoding(text) <- "unknown"
  text <- iconv(text, "UTF-8", "UTF-8", sub = "byte")
  escapes <- regmatches(text, gregexpr("<[89a-f][0-9a-f]>", text, perl = TRUE))
  for (escape in unique(unlist(escapes))) {
    byte <- list(as.raw(strtoi(substr(escape, 2L, 3L), 16L)))
    letter <- iconv(byte, "CP1252", "UTF-8")
    if (is.na(letter)) {
      letter <- iconv(byte, "latin1", "UTF-8")
    }
    text <- gsub(escape, letter, text, fixed = TRUE)
  }
  text
}
