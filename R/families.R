# The `family` of each outcome. The core lists the parametric families, and says
# which values each allows; no name of one appears here.

# The families that assume no shape, and the types of outcome that they mean.
free_families <- c(smooth = "continuous", categorical = "categorical")

#' What each parametric family's outcomes may be
#'
#' @return A character vector named by family, of `"real"`, `"count"`,
#'   `"successes"` and `"ordered"`.
#' @noRd
family_supports <- function() {
  listed <- call_core("families", data = NULL, control = NULL)
  stats::setNames(unlist(listed$support), unlist(listed$name))
}

#' Check the names in `family`
#'
#' @param family The user's value.
#' @return A character vector, perhaps named or empty.
#' @noRd
check_family <- function(family) {
  if (is.null(family)) {
    return(character())
  }
  choices <- c(names(free_families), names(family_supports()))
  is_text <- is.character(family) || (is.list(family) && !is.object(family))
  if (!is_text) {
    wanted <- paste("strings among", list_values(choices, Inf))
    abort_argument(family, "family", wanted)
  }
  vapply(family, check_choice, "", choices, "family", USE.NAMES = FALSE) |>
    stats::setNames(names(family))
}

#' The type of outcome that each family needs
#'
#' @param families Character vector; `NA` where none is given.
#' @noRd
family_types <- function(families) {
  supports <- if (!all(is.na(families))) family_supports()
  types <- ifelse(supports == "ordered", "categorical", "continuous")
  unname(c(free_families, types)[families])
}

#' Give an outcome its parametric family
#'
#' @param outcome A list from `describe_column()`.
#' @param family String, or `NA`.
#' @return The outcome; with a parametric family, it gains `family` and what
#'   that `allows`.
#' @noRd
with_family <- function(outcome, family) {
  if (is.na(family) || family %in% names(free_families)) {
    return(outcome)
  }
  if (length(outcome$levels) > 2L && !has_known_order(outcome)) {
    abort_input(
      quote_names(outcome$name),
      " is text, so the order of its categories is not known. For the family ",
      list_values(family),
      ", make it a factor with its levels in order."
    )
  }
  c(outcome, list(family = family, allows = family_supports()[[family]]))
}

#' Are an outcome's categories in an order that the user meant?
#'
#' Text is sorted by its letters, which serves only if it begins with numbers.
#'
#' @inheritParams with_family
#' @noRd
has_known_order <- function(outcome) {
  numbers <- regmatches(outcome$levels, regexpr("^[0-9]+", outcome$levels))
  !is.null(outcome$values) ||
    outcome$keep_order ||
    (length(numbers) == length(outcome$levels) &&
      !is.unsorted(as.numeric(numbers), strictly = TRUE))
}

#' Each outcome's parametric family
#'
#' @param outcomes A list of outcomes.
#' @return A named character vector, with `NA` where no shape is assumed.
#' @noRd
outcome_families <- function(outcomes) {
  vapply(outcomes, function(outcome) outcome$family %||% NA_character_, "")
}

#' Which outcomes count successes?
#'
#' @inheritParams outcome_families
#' @noRd
has_trials <- function(outcomes) {
  vapply(outcomes, function(own) identical(own$allows, "successes"), NA)
}

#' Which values cannot be counts?
#'
#' @param x A double vector.
#' @param most Numeric vector: the trials, or `Inf`.
#' @return An integer vector of positions.
#' @noRd
not_counts <- function(x, most = Inf) which(x < 0 | x != round(x) | x > most)

#' Refuse a value that an outcome's family does not allow
#'
#' @param x A double vector: the outcome's values.
#' @param outcome A list from `with_family()`.
#' @param locate A function from an index to the words for that row.
#' @param strict `TRUE` to refuse; `FALSE` to make it missing, with a warning.
#' @param trials Numeric vector: one number, or one for each value.
#' @return `x`.
#' @noRd
check_allowed <- function(x, outcome, locate, strict, trials = Inf) {
  is_counted <- any(outcome$allows %in% c("count", "successes"))
  wrong <- if (is_counted) not_counts(x, trials)
  if (length(wrong) == 0L) {
    return(x)
  }
  first <- wrong[1L]
  fault <- if (x[first] < 0) {
    "a count cannot be negative"
  } else if (x[first] != round(x[first])) {
    "a count must be a whole number"
  } else {
    most <- trials[min(first, length(trials))]
    paste("that is more than its `trials` of", list_values(most))
  }
  found <- paste0(
    quote_names(outcome$name),
    " is ",
    list_values(x[first]),
    " in ",
    locate(first),
    ", but its family is ",
    list_values(outcome$family),
    " and ",
    fault
  )
  if (strict) {
    abort_input(found, ". Correct it, or choose another `family`.")
  }
  warn_input(found, ". Such values are treated as missing.")
  replace(x, wrong, NA)
}

#' The census, with no values of a parametric outcome set apart
#'
#' A family's law covers them all, so it has no point masses, and no fences
#' unless it is smooth. It also settles whether the values are whole numbers.
#'
#' @param census A list from the core.
#' @inheritParams outcome_families
#' @noRd
undivided_census <- function(census, outcomes) {
  for (outcome in outcomes[!is.na(outcome_families(outcomes))]) {
    own <- census$marginals[[outcome$block]]
    if (outcome$type == "continuous") {
      counts <- own$masses * sum(own$spread$counts) / sum(own$spread$weights)
      atoms <- list(own$atoms, own$masses, counts, counts)
      fields <- c("values", "weights", "ties", "counts")
      spread <- Map(c, own$spread[fields], atoms)
      own$spread[fields] <- lapply(spread, `[`, order(spread$values))
      own[c("atoms", "masses")] <- list(numeric())
      if (outcome$family != "smooth") {
        own$fences <- c(-1, 1) * .Machine$double.xmax
      }
      if (outcome$allows != "real") {
        own[c("resolution", "step")] <- list("whole", 1)
      } else if (outcome$family != "smooth" || !is_on_lattice(own)) {
        own[c("resolution", "step")] <- list("continuous", 0)
      }
      census$marginals[[outcome$block]] <- own
    }
  }
  census
}

#' Are all of an outcome's values a whole number of steps apart?
#'
#' @param marginal An element of the census, with no values set apart.
#' @noRd
is_on_lattice <- function(marginal) {
  steps <- (marginal$spread$values - marginal$spread$values[1L]) / marginal$step
  marginal$step > 0 && all(abs(steps - round(steps)) < 1e-3)
}
