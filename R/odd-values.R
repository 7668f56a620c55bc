# Warnings about values that the census of a continuous outcome set apart.

#' Warn of wild values and of likely codes for "missing"
#'
#' @param data A `triad_data`.
#' @param census A list from the core.
#' @noRd
warn_odd_values <- function(data, census) {
  for (i in seq_along(data$outcomes)) {
    outcome <- data$outcomes[[i]]
    if (outcome$type == "continuous") {
      marginal <- census$marginals[[outcome$block]]
      check_spread(outcome$name, marginal)
      warn_wild(data, i, marginal$fences)
      warn_codes(outcome$name, marginal)
    }
  }
}

#' Refuse values so close together that their density would overflow
#'
#' @inheritParams warn_codes
#' @noRd
check_spread <- function(name, marginal) {
  if (diff(range(marginal$spread$values)) < 1e-250) {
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
      ", far from all its other values. This is treated as missing. ",
      "Correct it, or take logs if it is real."
    )
  }
}

#' Name repeated values outside an outcome's range
#'
#' A value must lie far out, or look like a usual code such as 998 or -1.
#'
#' @param name String: the outcome's name.
#' @param marginal One of the census's marginals.
#' @noRd
warn_codes <- function(name, marginal) {
  atoms <- marginal$atoms
  if (length(atoms) == 0L) {
    return(invisible(NULL))
  }
  ends <- range(marginal$spread$values)
  distance <- pmax(ends[1L] - atoms, atoms - ends[2L]) / diff(ends)
  looks_coded <- grepl("^(-?9+[6-9]|-[1-9])$", sprintf("%.15g", atoms))
  codes <- atoms[atoms != 0 & distance > ifelse(looks_coded, 0, 0.5)]
  if (length(codes) > 0L) {
    warn_input(
      quote_names(name),
      " repeats ",
      list_values(codes),
      ", outside the range of its other values. It is fitted as a point mass. ",
      "If it is a code for a missing value, replace it with NA."
    )
  }
}
