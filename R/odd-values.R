# Warnings about the values that the census of the outcomes shows.

#' Warn of wild values and of likely codes for "missing"
#'
#' @param data A `triad_data`.
#' @param census A list from the core.
#' @noRd
warn_odd_values <- function(data, census) {
  for (i in which(is_continuous(data$outcomes))) {
    marginal <- census$marginals[[data$outcomes[[i]]$block]]
    check_spread(data$outcomes[[i]]$name, marginal)
    warn_wild(data, i, marginal$fences)
  }
  warn_codes(data$outcomes, census)
}

#' Refuse values so close together that their density would overflow
#'
#' @param name String: the outcome's name.
#' @param marginal One of the census's marginals.
#' @noRd
check_spread <- function(name, marginal) {
  values <- marginal$spread$values
  if (length(values) > 1L && diff(range(values)) < 1e-250) {
    abort_input(
      "The values of ",
      quote_names(name),
      " differ too little to have a density. Rescale them."
    )
  }
}

#' Name the rows whose values lie outside the fences
#'
#' @param data A `triad_data`.
#' @param i Whole number: the outcome's position.
#' @param fences Two numbers.
#' @noRd
warn_wild <- function(data, i, fences) {
  if (all(abs(fences) == .Machine$double.xmax)) {
    return(invisible(NULL))
  }
  values <- data$columns[[i]]
  wild <- which(values < fences[1L] | values > fences[2L])
  where <- if (is.null(values) || !is.null(data$census)) {
    "a few values"
  } else if (length(wild) > 0L) {
    rows <- if (is.null(data$position)) wild else match(wild, data$position)
    paste0(
      list_values(values[wild]),
      if (length(rows) > 1L) " in rows " else " in row ",
      list_values(rows)
    )
  }
  if (!is.null(where)) {
    warn_input(
      quote_names(names(data$outcomes)[i]),
      " has ",
      where,
      ", far from all its other values. ",
      if (!all(data$outcomes[[i]]$family == "smooth")) {
        "Under its `family` this pulls the estimates. "
      } else if (names(data$outcomes)[i] %in% names(data$regressions$frame)) {
        "As a regressor this pulls the estimates. "
      } else {
        "This is treated as missing. "
      },
      "Correct it, or take logs if it is real."
    )
  }
}
