# What a fit's plots show, as plain data. A panel is a list of its `kind`, its
# `title` and data frames; base graphics and ggplot2 draw the same panels.

#' Prepare the panels of a fit
#'
#' @param fit A `triad_fit`.
#' @param which Character vector from `choose_panels()`.
#' @inheritParams plot.triad_fit
#' @return A list of panels.
#' @noRd
fit_panels <- function(fit, which, outcome, level, weighted, unit, periods) {
  level <- check_level(level)
  weighted <- check_flag(weighted, "weighted")
  outcomes <- fit$data$outcomes[unique(choose_outcomes(fit, outcome))]
  blocks <- outcomes[!duplicated(vapply(outcomes, `[[`, 0, "block"))]
  # An outcome with regressors has no one law to lay over its histogram.
  blocks <- blocks[!names(blocks) %in% regressed_outcomes(fit$data)]
  is_continuous <- vapply(blocks, `[[`, "", "type") == "continuous"
  prepare <- function(kind) {
    switch(
      kind,
      densities = lapply(
        first_panels(blocks[is_continuous]),
        density_panel,
        fit,
        level,
        weighted
      ),
      pairs = lapply(first_panels(smooth_pairs(outcomes)), pair_panel, fit),
      probabilities = probability_panels(fit, blocks[!is_continuous], level),
      transitions = transition_panels(fit, level),
      sequences = sequence_panels(
        fit,
        intersect(names(outcomes), outcome_names(fit, "categorical"))[1L],
        periods
      ),
      regressions = lapply(
        first_panels(regression_pairs(fit, names(outcomes))),
        regression_panel,
        fit
      ),
      coefficients = coefficient_panels(fit, names(outcomes), level),
      series = series_panels(fit, utils::head(outcomes, 3L), unit, periods)
    )
  }
  unname(do.call(c, lapply(which, prepare)))
}

#' The arguments of a plot that none of its kinds of panel reads
#'
#' @inheritParams fit_panels
#' @noRd
idle_arguments <- function(which) {
  readers <- list(
    outcome = setdiff(which, "transitions"),
    level = setdiff(which, c("pairs", "regressions", "sequences", "series")),
    weighted = intersect(which, "densities"),
    unit = intersect(which, "series"),
    periods = intersect(which, c("sequences", "series"))
  )
  names(readers)[lengths(readers) == 0L]
}

#' Check the kinds of panel that a user asks for
#'
#' @inheritParams fit_panels
#' @param which The user's value; `NULL` for all that apply.
#' @noRd
choose_panels <- function(fit, which, outcome) {
  chosen <- choose_outcomes(fit, outcome)
  kinds <- panel_kinds(fit, chosen)
  is_plain <- !any(chosen %in% regressed_outcomes(fit$data))
  # These would crowd the page or need another legend, so must be asked for.
  extra <- c(
    "pairs",
    if (is_plain || "regressions" %in% kinds) "coefficients",
    if (is_markov(fit)) "transitions" else "sequences"
  )
  which <- choose_kinds(which %||% setdiff(kinds, extra), kinds)
  if (
    "sequences" %in% which && !all(which %in% c("sequences", "transitions"))
  ) {
    abort_input(
      "The sequences' colours are states, not classes. Plot them on their own."
    )
  }
  which
}

#' The kinds of panel that apply
#'
#' @param fit A `triad_fit`.
#' @param chosen Character vector: the outcomes to show.
#' @noRd
panel_kinds <- function(fit, chosen) {
  plain <- setdiff(chosen, regressed_outcomes(fit$data))
  count <- function(names, type) sum(outcome_names(fit, type) %in% names)
  has_units <- has_sequences(fit) && !is_hmm(fit) && has_rows(fit)
  applies <- c(
    densities = count(plain, "continuous") > 0L,
    probabilities = count(plain, "categorical") > 0L && !is_markov(fit),
    regressions = length(regression_pairs(fit, chosen)) > 0L,
    sequences = count(chosen, "categorical") > 0L && has_units,
    transitions = is_hmm(fit) || is_markov(fit),
    series = is_hmm(fit) && has_rows(fit),
    coefficients = has_coefficients(fit),
    pairs = count(chosen, "continuous") > 1L &&
      has_rows(fit) &&
      !is_structured(fit$data)
  )
  names(applies)[applies]
}

#' Check a choice among kinds of panel
#'
#' @param which The user's value; `NULL` for all.
#' @param kinds Character vector.
#' @noRd
choose_kinds <- function(which, kinds) {
  which <- which %||% kinds
  if (!is.character(which) || length(which) == 0L || !all(which %in% kinds)) {
    abort_argument(which, "which", paste("among", list_values(kinds, Inf)))
  }
  unique(which)
}

#' The transition matrix, or that of each class's chain
#'
#' @inheritParams probability_panels
#' @noRd
transition_panels <- function(fit, level) {
  moves <- transitions(fit, level)
  text <- format_fixed(moves$estimate, 2L)
  if (length(unique(moves$from)) <= 3L && !anyNA(moves$conf.low)) {
    limits <- lapply(moves[c("conf.low", "conf.high")], format_fixed, 2L)
    text <- paste0(text, "\n[", limits$conf.low, ", ", limits$conf.high, "]")
  }
  name <- function(state) {
    if (is_hmm(fit)) class_factor(state, fit) else factor(state, unique(state))
  }
  cells <- data.frame(
    row = name(moves$from),
    column = name(moves$to),
    value = moves$estimate,
    text
  )
  if (is_hmm(fit)) {
    return(list(matrix_panel(cells, "Transitions", "To", "From")))
  }
  cells[moves$visits < fewest_visits, c("value", "text")] <- list(0, "")
  by_class <- split(cells, moves$class)
  first_panels(Map(matrix_panel, by_class, class_key(fit), "To", "From"))
}

#' A shaded matrix of probabilities
#'
#' @param cells A data frame of `row` and `column` (factors), `value` and
#'   `text`.
#' @param title,xlab,ylab Strings.
#' @noRd
matrix_panel <- function(cells, title, xlab, ylab) {
  shades <- grDevices::colorRamp(c("#F5F5F5", "#253545"))
  cells$fill <- grDevices::rgb(shades(clip(cells$value, 0, 1)) / 255)
  cells$ink <- ifelse(cells$value > 0.55, "white", "black")
  list(kind = "matrix", title = title, xlab = xlab, ylab = ylab, cells = cells)
}
