# Describing outcomes: their types, categories and supports.

#' Describe a column as an outcome
#'
#' @param column A list from `settle_column()`.
#' @param type `NA`, or the type that the user declared.
#' @param support `NULL`, or two numbers.
#' @return A list: `name`, `label`, `type`, `levels`, `values`, `support`, and
#'   for later reading `decimal_mark`, `keep_order` and `guessed` (`TRUE` if it
#'   is categorical only for having few values).
#' @noRd
describe_column <- function(column, type = NA, support = NULL) {
  x <- column$values
  categories <- if (is.factor(x)) {
    list(levels = levels(x))
  } else if (!type %in% "continuous") {
    number_categories(column, declared = !is.na(type))
  }
  list(
    name = column$name,
    label = column$label,
    type = if (is.null(categories)) "continuous" else "categorical",
    levels = categories$levels,
    values = categories$values,
    support = if (is.null(support)) c(-Inf, Inf) else support,
    decimal_mark = column$decimal_mark,
    keep_order = isTRUE(column$keep_order),
    guessed = is.na(type) && isTRUE(categories$guessed)
  )
}

#' The categories of a numeric, logical or labelled column
#'
#' @param column A list from `settle_column()`.
#' @param declared `TRUE` if the user declared it categorical.
#' @return A list of `levels`, `values` and `guessed`; `NULL` if continuous.
#' @noRd
number_categories <- function(column, declared) {
  labels <- column$labels
  most <- if (declared) Inf else few_values + length(labels) * 5L
  values <- distinct_numbers(column$values, most)
  labelled <- values %in% labels
  if (is.null(values) || !(declared || is_scale(values, labelled))) {
    return(NULL)
  }
  check_category_count(length(values), column$name)
  list(
    levels = number_names(values, labels, is.logical(column$values)),
    values = values,
    guessed = !any(labelled)
  )
}

#' Are these few values, or the points of a labelled scale?
#'
#' A scale may label only its ends. An income that labels only "refused" is
#' not one.
#'
#' @param values A double vector of distinct values.
#' @param labelled A logical vector: which of them have a label.
#' @noRd
is_scale <- function(values, labelled) {
  length(values) <= few_values ||
    mean(labelled) >= 0.5 ||
    (sum(labelled) >= 2L && all(values == round(values)))
}

#' The sorted distinct values of a column, unless there are too many
#'
#' @param x A numeric or logical vector.
#' @param most A number.
#' @return A double vector, or `NULL` if there are more than `most`.
#' @noRd
distinct_numbers <- function(x, most) {
  # Continuous data show themselves within the first rows.
  for (size in c(64, 4096, Inf)) {
    values <- unique(if (size < length(x)) x[seq_len(size)] else x)
    values <- unique(round_off(values[!is.na(values)]))
    if (length(values) > most) {
      return(NULL)
    }
    if (size >= length(x)) {
      return(values[order(values)])
    }
  }
}

#' Drop rounding error, so that 0.1 + 0.2 and 0.3 are one category
#'
#' @param values A numeric or logical vector.
#' @noRd
round_off <- function(values) {
  values <- as.double(values) + 0
  inexact <- which(values != round(values))
  values[inexact] <- signif(values[inexact], 14L)
  values
}

#' Name numeric categories
#'
#' @param values A double vector.
#' @param labels A named numeric vector, or `NULL`.
#' @param is_logical `TRUE` if the values stand for `FALSE` and `TRUE`.
#' @noRd
number_names <- function(values, labels = NULL, is_logical = FALSE) {
  if (is_logical) {
    return(as.character(as.logical(values)))
  }
  digits <- sprintf(c("%.15g", "%.17g")[1L + (abs(values) >= 1e15)], values)
  if (length(labels) == 0L) {
    return(digits)
  }
  text <- clean_text(names(labels))[match(values, labels)]
  distinguish_names(ifelse(is.na(text), digits, text), digits)
}

#' Add their values to the categories that share a name
#'
#' @param text,digits Character vectors: the names and the values.
#' @noRd
distinguish_names <- function(text, digits) {
  shared <- text %in% text[duplicated(text)]
  text[shared] <- paste0(text[shared], " (", digits[shared], ")")
  text
}

#' Refuse too many categories
#'
#' @param count A count.
#' @param name A string: the column's name.
#' @noRd
check_category_count <- function(count, name) {
  check_limit(
    count,
    limits$categories,
    paste("categories in", quote_names(name)),
    "Merge rare categories, or declare it continuous in `types`."
  )
}

#' Give outcomes one type and one set of categories
#'
#' It serves the outcomes of a block, and one outcome seen in several parts.
#'
#' @param outcomes A list of lists from `describe_column()`.
#' @return The same list.
#' @noRd
share_description <- function(outcomes) {
  if (length(outcomes) == 1L) {
    return(outcomes)
  }
  shared <- if (pools_to_continuous(outcomes)) {
    list(type = "continuous", levels = NULL, values = NULL)
  } else {
    pool_categories(outcomes)
  }
  check_category_count(length(shared$levels), outcomes[[1L]]$name)
  lapply(outcomes, function(outcome) replace(outcome, names(shared), shared))
}

#' Are these outcomes continuous when taken together?
#'
#' @inheritParams share_description
#' @noRd
pools_to_continuous <- function(outcomes) {
  continuous <- vapply(outcomes, `[[`, "", "type") == "continuous"
  fixed <- !continuous & !vapply(outcomes, `[[`, NA, "guessed")
  if (any(continuous) && any(fixed)) {
    abort_input(
      "The outcomes of a block must have one type, but ",
      quote_names(outcomes[continuous][[1L]]$name),
      " is continuous and ",
      quote_names(outcomes[fixed][[1L]]$name),
      " is categorical. ",
      "Change `blocks` or `types`."
    )
  }
  values <- unique(unlist(lapply(outcomes, `[[`, "values")))
  any(continuous) || (!any(fixed) && length(values) > few_values)
}

#' The union of several outcomes' categories
#'
#' @inheritParams share_description
#' @return A list of `levels` and `values`.
#' @noRd
pool_categories <- function(outcomes) {
  outcomes <- unname(outcomes)
  levels <- unlist(lapply(outcomes, `[[`, "levels"))
  values <- unlist(lapply(outcomes, `[[`, "values"))
  if (length(values) == length(levels)) {
    first <- which(!duplicated(values))
    first <- first[order(values[first])]
    levels <- distinguish_names(levels[first], number_names(values[first]))
    return(list(levels = levels, values = values[first]))
  }
  # The fullest factor sets the order, as the others may lack a level.
  sizes <- vapply(outcomes, function(outcome) length(outcome$levels), 0L)
  levels <- c(outcomes[[which.max(sizes)]]$levels, levels)
  levels <- levels[!duplicated(answer_key(levels))]
  if (!any(vapply(outcomes, `[[`, NA, "keep_order"))) {
    levels <- levels[order(text_key(levels), method = "radix")]
  }
  list(levels = levels, values = NULL)
}

#' Which outcomes are continuous?
#'
#' @param outcomes A list of lists from `describe_column()`.
#' @noRd
is_continuous <- function(outcomes) {
  vapply(outcomes, `[[`, "", "type") == "continuous"
}
