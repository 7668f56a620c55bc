# The user's `start`, as a guess at each row's class.

#' Each prepared row's class probabilities under the user's start
#'
#' @param data A `triad_data`.
#' @param classes Whole number.
#' @return A matrix with a column per row, or `NULL` if there is no start.
#' @noRd
start_guess <- function(data, classes) {
  start <- data$assumed$start
  if (is.null(start)) {
    return(NULL)
  }
  if (is.null(data$columns) || !is.null(data$census)) {
    abort_input("`start` needs the rows in memory.")
  }
  guess <- if (inherits(start, "triad_fit")) {
    posteriors_under(as_fit(start), data)
  } else {
    given <- as_guess(start, classes, data$input$size)
    given[in_prepared_order(seq_len(nrow(given)), data), , drop = FALSE]
  }
  if (ncol(guess) != classes) {
    abort_input(
      "`start` has ",
      ncol(guess),
      " classes or states, but the model has ",
      classes,
      "."
    )
  }
  guess <- guess / rowSums(guess)
  empty <- which(colSums(guess, na.rm = TRUE) == 0)
  if (length(empty) > 0L) {
    abort_input("`start` puts no row in class ", empty[1L], ".")
  }
  # A row without a guess counts for next to nothing.
  t(replace(guess, is.na(guess), 1e-3 / classes))
}

#' A class for each row, or a matrix of posteriors, as a matrix
#'
#' @param start The user's value.
#' @param classes,size Whole numbers: the classes, and the input's rows.
#' @noRd
as_guess <- function(start, classes, size) {
  given <- if (is.factor(start)) factor_classes(start) else start
  given <- if (is.data.frame(given)) as.matrix(given) else given
  if (!is.numeric(given) || NROW(given) != size) {
    wanted <- paste0(
      "a fit, or a class or a row of posteriors for each of the ",
      count_noun(size, "row")
    )
    abort_argument(start, "start", wanted)
  }
  if (NCOL(given) > 1L) {
    if (any(given < 0 | given > 1 + 1e-8, na.rm = TRUE)) {
      abort_input("The posteriors in `start` must lie between 0 and 1.")
    }
    return(given)
  }
  wrong <- given[not_counts(given - 1, classes - 1)]
  if (length(wrong) > 0L) {
    abort_input(
      "`start` has the label ",
      list_values(wrong[1L]),
      ". Labels must be whole numbers from 1 to ",
      classes,
      "."
    )
  }
  diag(classes)[as.vector(given), , drop = FALSE]
}

#' The posteriors of prepared rows under another fit, in its user's order
#'
#' @param fit A `triad_fit`.
#' @param data A `triad_data`.
#' @noRd
posteriors_under <- function(fit, data) {
  lacking <- setdiff(names(fit$data$outcomes), names(data$outcomes))
  if (length(lacking) > 0L) {
    abort_input(
      "`start` was fitted to ",
      quote_names(lacking),
      ", which this model lacks. Give `start = predict(fit)` instead."
    )
  }
  recode <- function(outcome) {
    own <- data$outcomes[[outcome$name]]
    x <- data$columns[[match(outcome$name, names(data$outcomes))]]
    if (own$type == "categorical") {
      x <- (own$values %||% own$levels)[x]
    }
    encode_column(new_column(x, outcome$name), outcome, strict = FALSE)
  }
  rows <- unclass(data)[c("starts", "trials")]
  rows$columns <- suppressWarnings(lapply(unname(fit$data$outcomes), recode))
  if (!is.null(fit$data$regressions)) {
    if (nrow(fit$data$regressors) != length(data$columns[[1L]])) {
      abort_input(
        "`start` has regressors, and was fitted to other rows. Give ",
        "`start = predict(fit, data)` instead."
      )
    }
    rows$regressors <- fit$data$regressors
  }
  if (!is_hmm(fit) && !is_panel(fit$data)) {
    rows["starts"] <- list(NULL)
  }
  if (identical(colnames(data$design), colnames(fit$data$design))) {
    rows["design"] <- list(data$design)
  }
  by_class(predict_rows(fit, rows, "posterior"), fit)
}
