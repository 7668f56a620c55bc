# Text as files hold it. Every function here works on a column's distinct
# values, so its cost does not grow with the rows.

# What software and people write for "no value", in lower case.
missing_marks <- c(
  "na",
  "n/a",
  "n.a.",
  "n.a",
  "#n/a",
  "#na",
  "<na>",
  "nan",
  "null",
  "\\n",
  ".",
  "..",
  "...",
  "-",
  "--",
  "---",
  "\u2013",
  "\u2014",
  "?",
  "%",
  "*",
  "#div/0!",
  "#value!",
  "#ref!",
  "#num!",
  "#null!",
  "#name?"
)

# Among numbers these mean "no value" too. Among words they may be answers.
missing_words <- c(
  "missing",
  "unknown",
  "nil",
  "n/d",
  "nd",
  paste0(".", letters)
)

#' Decode text, and drop stray spaces and invisible marks
#'
#' @param text A character vector.
#' @return A character vector in which blanks are `NA`.
#' @noRd
clean_text <- function(text) {
  text <- gsub("\u001b\\[[0-9;]*m", "", as_utf8(text), perl = TRUE)
  text <- gsub(
    "\ufeff|\u200b|\u001a|^\u00ef\u00bb\u00bf",
    "",
    text,
    perl = TRUE
  )
  text <- gsub("[\\s\u00a0\u2009\u202f\u3000]+", " ", text, perl = TRUE)
  text <- gsub("^ | $", "", text, perl = TRUE)
  text[!nzchar(text)] <- NA_character_
  text
}

#' Text without its case
#'
#' @param text A character vector from `clean_text()`.
#' @noRd
text_key <- function(text) {
  # tolower() leaves accented capitals alone in the C locale.
  capitals <- c(0xC0:0xD6, 0xD8:0xDE)
  chartr(
    intToUtf8(c(capitals, 0x2019)),
    intToUtf8(c(capitals + 32L, 0x27)),
    tolower(text)
  )
}

#' What the spellings of one answer have in common
#'
#' Only marks that change no meaning go: "A-", "1.5" and "YES!" keep theirs.
#'
#' @param text A character vector from `clean_text()`.
#' @noRd
answer_key <- function(text) {
  idle <- paste(
    "(?<=\\pL) ?[.,;:]+$",
    "(?<=\\pL)['`\u00b4\u2018](?=\\pL)",
    "(?<=\\pL\\pL)(?:, ?| ?[_-] ?)(?=\\pL\\pL)",
    sep = "|"
  )
  narrow <- chartr(
    intToUtf8(0xFF21:0xFF3A),
    paste(letters, collapse = ""),
    text
  )
  narrow <- chartr(
    intToUtf8(0xFF41:0xFF5A),
    paste(letters, collapse = ""),
    narrow
  )
  key <- gsub(idle, "", text_key(narrow), perl = TRUE)
  gsub("(?<=\\pL\\pL) (?=\\pL\\pL)", "", key, perl = TRUE)
}

#' Which values stand for "no value"?
#'
#' @param text A character vector from `clean_text()`.
#' @param among_numbers `TRUE` if the other values are numbers.
#' @noRd
is_missing_text <- function(text, among_numbers = FALSE) {
  marks <- c(missing_marks, if (among_numbers) missing_words)
  if ("+" %in% text) {
    marks <- setdiff(marks, c("-", "--", "---"))
  }
  # Stars may be a rating, or the tick in a box.
  if ("**" %in% text || all(text %in% c("*", NA))) {
    marks <- setdiff(marks, "*")
  }
  is.na(text) | tolower(text) %in% marks
}

#' Split a text column into its distinct values and an index into them
#'
#' @param x A character vector or a factor.
#' @return A list: `text` (clean), `raw` (as given), `codes` (an integer a row)
#'   and `counts`. Unused levels are left out.
#' @noRd
distinct_text <- function(x) {
  if (is.factor(x)) {
    raw <- levels(x)
    codes <- as.integer(x)
  } else {
    raw <- unique(x)
    codes <- match(x, raw)
  }
  counts <- tabulate(codes, length(raw))
  used <- counts > 0L
  if (!all(used)) {
    codes <- cumsum(used)[codes]
  }
  raw <- raw[used]
  list(text = clean_text(raw), raw = raw, codes = codes, counts = counts[used])
}

#' Turn distinct text into categories, merging the spellings of each
#'
#' @param distinct A list from `distinct_text()`.
#' @param name A string: the column's name.
#' @param keep_order `TRUE` to keep the order of a factor's levels.
#' @return A factor.
#' @noRd
merge_spellings <- function(distinct, name, keep_order) {
  text <- distinct$text
  absent <- is_missing_text(text)
  warn_missing_marks(text[absent], name)
  keys <- replace(answer_key(text), absent, NA)
  categories <- unique(keys[!absent])
  # The commonest spelling names the category, whatever the order of the rows.
  commonest <- order(-distinct$counts, text, method = "radix")
  levels <- text[commonest][match(categories, keys[commonest])]
  if (!keep_order) {
    levels <- levels[order(text_key(levels), method = "radix")]
  }
  category <- match(keys, answer_key(levels))
  warn_merged(distinct$raw, category, name)
  new_factor(category[distinct$codes], levels)
}

#' Build a factor from its parts
#'
#' @param codes An integer vector.
#' @param levels A character vector.
#' @noRd
new_factor <- function(codes, levels) {
  structure(codes, levels = levels, class = "factor")
}

#' Report the words that were read as missing
#'
#' @param marks A character vector; `NA` for blanks, which need no report.
#' @param name A string: the column's name.
#' @noRd
warn_missing_marks <- function(marks, name) {
  marks <- sort(unique(marks), method = "radix")
  if (length(marks) > 0L) {
    warn_input(
      "In ",
      quote_names(name),
      ", read ",
      list_values(marks),
      " as missing. ",
      "To keep such an answer as a category, rename it."
    )
  }
}

#' Report the spellings that were merged
#'
#' @param spellings A character vector.
#' @param category An integer vector: the category of each spelling.
#' @param name A string: the column's name.
#' @noRd
warn_merged <- function(spellings, category, name) {
  shared <- category %in% category[duplicated(category, incomparables = NA)]
  if (!any(shared)) {
    return(invisible(NULL))
  }
  groups <- split(as_utf8(spellings[shared]), category[shared])
  listed <- vapply(
    utils::head(groups, 5L),
    function(group) list_values(sort(group, method = "radix")),
    ""
  )
  warn_input(
    "In ",
    quote_names(name),
    ", merged values that differ only in case, spaces or ",
    "punctuation: ",
    paste(listed, collapse = "; "),
    if (length(groups) > 5L) "; and others",
    ". To keep them apart, rename them."
  )
}
