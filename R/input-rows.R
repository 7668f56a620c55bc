# Choosing and ordering rows: `subset`, `weights` and `cluster`.

#' Check a row argument, and give it an element for each input row
#'
#' @param found A list from `evaluate_argument()`.
#' @param name A string: the argument's name.
#' @param source A list from `shape_input()`.
#' @noRd
row_variable <- function(found, name, source) {
  value <- found$value
  by_series <- !is.null(source$periods)
  size <- if (by_series) length(source$periods) else source$size
  if (name == "subset") {
    value <- subset_flags(value, size)
  } else if (is.data.frame(value) || NCOL(value) != 1L) {
    abort_argument(value, name, "a vector")
  }
  if (length(value) != size) {
    abort_input(
      "`",
      name,
      "` has ",
      count_noun(length(value), "value"),
      ", but needs ",
      format_count(size),
      ": one for each ",
      if (by_series) "series" else "row",
      "."
    )
  }
  value <- bare_row_variable(value, name)
  if (by_series) rep(value, source$periods) else value
}

#' Strip a row variable, but keep what tells its values apart or orders them
#'
#' @param value A vector of any class.
#' @param name A string: the argument's name.
#' @noRd
bare_row_variable <- function(value, name) {
  bare <- bare_vector(value, name)
  if (is.ordered(value)) {
    class(bare) <- c("ordered", "factor")
  }
  is_key <- inherits(value, "integer64") && name %in% c("id", "cluster")
  if (is_key && any(abs(bare) >= 2^53, na.rm = TRUE)) {
    # Doubles would merge neighbours, so write the digits out in two parts.
    halves <- integer64_halves(value)
    low <- halves$high * (2^32 %% 1e6) + halves$low
    high <- halves$high * (2^32 %/% 1e6) + low %/% 1e6
    bare <- replace(sprintf("%.0f%06.0f", high, low %% 1e6), is.na(bare), NA)
  }
  bare
}

#' Turn `subset` into a flag for each row
#'
#' @param subset A logical vector, or row numbers (negative to leave rows out).
#' @param size A count of rows.
#' @noRd
subset_flags <- function(subset, size) {
  if (is.logical(subset)) {
    flags <- as.vector(subset & !is.na(subset))
    return(if (length(flags) == 1L) rep(flags, size) else flags)
  }
  if (!is_row_numbers(subset, size)) {
    abort_input(
      "`subset` must be a condition, such as `age > 30`, or distinct row ",
      "numbers up to ",
      format_count(size),
      ". To repeat rows, use `weights`."
    )
  }
  replace(logical(size), subset, TRUE)
}

#' Are these distinct row numbers of one sign?
#'
#' @inheritParams subset_flags
#' @noRd
is_row_numbers <- function(subset, size) {
  is.numeric(subset) &&
    !anyNA(subset) &&
    all(subset == round(subset) & abs(subset) <= size) &&
    (all(subset > 0) || all(subset < 0)) &&
    anyDuplicated(subset) == 0L
}

#' Decide which input rows are prepared, and in what order
#'
#' @param source A list from `collect_source()`.
#' @return A plan: `rows` (the input row of each prepared row, `NA` in a gap,
#'   or `NULL` for all in order), `weights`, `cluster`, `design`, `covariates`
#'   and the fields of `arrange_series()`.
#' @noRd
plan_rows <- function(source) {
  kept <- select_rows(source)
  if (is.null(source$covariates)) {
    return(arrange_rows(source, kept))
  }
  plan_with_covariates(source, kept)
}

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
  rows <- if (is.null(kept$rows)) index else kept$rows[index]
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

#' Order the selected rows for the model
#'
#' @param source A list from `collect_source()`.
#' @param kept A list from `select_rows()`.
#' @inheritParams arrange_series
#' @noRd
arrange_rows <- function(source, kept, spacing = NULL) {
  if (!is.null(kept$cluster)) {
    kept$cluster <- group_codes(kept$cluster, "cluster")$codes
  }
  if (source$model == "hmm") {
    return(arrange_series(source, kept, spacing))
  }
  if (is.null(kept$cluster) || !is.unsorted(kept$cluster)) {
    return(kept)
  }
  sorted <- order(kept$cluster, method = "radix")
  list(
    rows = if (is.null(kept$rows)) sorted else kept$rows[sorted],
    weights = kept$weights[sorted],
    cluster = kept$cluster[sorted]
  )
}
