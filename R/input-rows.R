# Choosing and grouping rows: `subset`, `weights` and `cluster`.

#' Apply `subset` and `weights`, and drop rows that hold nothing at all
#'
#' @param source A list from `collect_source()`.
#' @return A list: `rows` (or `NULL` for all), and the row variables there.
#' @noRd
select_rows <- function(source) {
  variables <- source$row_variables
  flags <- variables$subset
  variables$subset <- NULL
  if (length(source$junk) > 0L) {
    flags <- replace(rep_len(c(flags, TRUE), source$size), source$junk, FALSE)
  }
  kept <- c(list(rows = NULL), variables)
  if (!is.null(flags)) {
    kept <- keep_rows(kept, flags)
  }
  if (!is.null(kept$weights)) {
    locate <- row_locator(kept$rows, source$periods)
    kept$weights <- as_numbers(kept$weights, "weights", locate)
    check_weights(kept$weights, locate)
    kept <- keep_rows(kept, is.na(kept$weights) | kept$weights > 0)
  }
  for (name in names(variables)) {
    kept <- keep_rows(kept, !empty_rows(kept, name, source))
  }
  kept
}

#' Narrow a selection of rows
#'
#' @param kept A list from `select_rows()`.
#' @param flags A logical vector, an element a selected row.
#' @noRd
keep_rows <- function(kept, flags) {
  if (all(flags)) {
    return(kept)
  }
  if (!any(flags)) {
    abort_no_rows()
  }
  index <- which(flags)
  rows <- kept$rows[index] %||% index
  c(list(rows = rows), lapply(kept[names(kept) != "rows"], take_rows, index))
}

#' Say that no rows are left, with a class that lets one part be empty
#' @noRd
abort_no_rows <- function() {
  abort_triad(
    "No rows are left to fit. Check `subset`, `weights` and the covariates.",
    c("triad_error_no_rows", "triad_error_input")
  )
}

#' Refuse weights that are negative or infinite
#'
#' @param weights A double vector.
#' @param locate A function from an index to the words for that row.
#' @noRd
check_weights <- function(weights, locate) {
  wrong <- match(TRUE, weights < 0 | weights > limits$magnitude)
  if (!is.na(wrong)) {
    abort_input(
      "`weights` is ",
      list_values(weights[wrong]),
      " in ",
      locate(wrong),
      ". Weights must be finite, of moderate size, and zero or more."
    )
  }
}

#' Find the blank lines of a file; refuse other rows that lack a row variable
#'
#' @param kept A list from `select_rows()`.
#' @param name A string: the row variable.
#' @param source A list from `collect_source()`.
#' @return A logical vector, or `FALSE` if there are none.
#' @noRd
empty_rows <- function(kept, name, source) {
  lacking <- lacks_value(kept[[name]])
  if (!any(lacking)) {
    return(FALSE)
  }
  rows <- if (is.null(kept$rows)) which(lacking) else kept$rows[lacking]
  is_empty <- function(raw, name) is_blank(bare_vector(raw, name)[rows])
  empty <- Reduce(`&`, Map(is_empty, source$columns, names(source$columns)))
  if (!all(empty)) {
    abort_input(
      "`",
      name,
      "` is missing in ",
      row_locator(rows[!empty], source$periods)(1L),
      if (sum(!empty) > 1L) {
        paste(" and", format_count(sum(!empty) - 1L), "more")
      },
      ". Fill it in, or leave such rows out with `subset`."
    )
  }
  lacking
}

#' Which elements of a row variable are missing or blank?
#'
#' The text "NA" is not, since it is the code of a country.
#'
#' @param x A vector from `bare_vector()`.
#' @noRd
lacks_value <- function(x) {
  if (!is_text(x)) {
    return(is.na(x))
  }
  distinct <- distinct_text(x)
  absent <- is_missing_text(distinct$text) & !distinct$text %in% "NA"
  is.na(x) | absent[distinct$codes]
}

#' Number the groups of `id` or `cluster`, whatever the order of the rows
#'
#' @param x A vector from `bare_vector()`, without missing values.
#' @param name A string: the argument's name.
#' @return A list: `codes`, an integer a row, and `labels`, one a group.
#' @noRd
group_codes <- function(x, name) {
  if (!is_text(x)) {
    labels <- sort(unique(x), method = "radix")
    return(list(codes = match(x, labels), labels = labels))
  }
  distinct <- distinct_text(x)
  labels <- unique(distinct$text)
  if (!is.factor(x)) {
    labels <- labels[order(
      parse_numbers(labels, "."),
      labels,
      method = "radix"
    )]
  }
  keys <- text_key(labels)
  if (anyDuplicated(keys) > 0L) {
    warn_input(
      "`",
      name,
      "` has values that differ only in case, such as ",
      list_values(labels[keys == keys[anyDuplicated(keys)]]),
      ". They are ",
      "kept apart; if they are the same, apply `tolower()`."
    )
  }
  list(codes = match(distinct$text, labels)[distinct$codes], labels = labels)
}

#' Refuse a single cluster
#'
#' @param count A count of clusters, or `NULL` if there are none.
#' @noRd
check_several_clusters <- function(count) {
  if (isTRUE(count < 2L)) {
    abort_input(
      "`cluster` has one value, and cluster-robust standard errors need ",
      "several. Leave it out, or choose a finer grouping."
    )
  }
}

#' Find units among others, whether their ids are numbers, text or a factor
#'
#' @param ids,among Vectors of any class.
#' @return An integer vector, as from `match()`.
#' @noRd
match_ids <- function(ids, among) {
  pair <- lapply(list(ids, among), bare_vector, "id")
  is_numbers <- any(vapply(pair, is.numeric, NA))
  key <- function(x) {
    if (is.numeric(x)) {
      return(x)
    }
    text <- clean_text(as.character(x))
    if (is_numbers) suppressWarnings(as.numeric(text)) else text
  }
  match(key(pair[[1L]]), key(pair[[2L]]), incomparables = NA)
}
