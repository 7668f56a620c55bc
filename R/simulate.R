#' Simulate from a fit
#'
#' Draws classes from the fitted shares or chain, and outcomes from the fitted
#' class distributions, with their dependence. The new data have the rows,
#' sequences and covariates of the old, in the same order, and no missing
#' values. A row with a frequency weight is drawn that many times. Such data
#' satisfy the model that the paper's Theorems 1 to 3 identify, so they show how
#' the estimators behave when it is true.
#'
#' Regressors keep their values, but an outcome's `lag()` is that of the drawn
#' outcome. A row that the fit conditions on keeps the value that it had.
#'
#' @param object A result of [fit_mixture()] or [fit_hmm()].
#' @param nsim Whole number: how many data sets.
#' @param seed `NULL`, or a whole number for [set.seed()]. The caller's random
#'   stream is then left as it was.
#' @param n Whole number: the rows (for a hidden Markov model, the periods of
#'   one series; for a mixture of chains, the sequences) to draw instead. Not
#'   for a fit with covariates or regressors, or a panel of types.
#' @param ... Must be empty.
#' @return A data frame with a column per outcome, after `id` and `time` for a
#'   hidden Markov model or a panel; a list of such data frames if `nsim`
#'   exceeds one. `time` counts each unit's periods. The columns that the fit
#'   took as `id` and `time` are there too, under their own names and with their
#'   own values. The attribute `"classes"` holds each row's class.
#' @examples
#' fit <- suppressWarnings(fit_mixture(Titanic, classes = 2))
#' simulate(fit, seed = 1, n = 5)
#' @importFrom stats simulate
#' @export
simulate.triad_fit <- function(object, nsim = 1, seed = NULL, n = NULL, ...) {
  object <- as_fit(object)
  check_no_dots(...)
  nsim <- check_count(nsim, "nsim", limit = 1e6)
  frame <- simulation_frame(object, n, nsim)
  if (!is.null(seed)) {
    seed <- check_number(seed, "seed", -2e9, 2e9)
    restore <- random_state_restorer()
    on.exit(restore())
    set.seed(seed)
  }
  frames <- lapply(seq_len(nsim), function(draw) {
    as_simulated_frame(object, draw_data(object, frame))
  })
  if (nsim == 1L) {
    frames[[1L]]
  } else {
    stats::setNames(frames, paste0("sim_", seq_len(nsim)))
  }
}

#' Unweighted rows with every outcome missing, for a simulation to fill
#'
#' @param fit A `triad_fit`.
#' @param n `NULL`, or the user's number of rows.
#' @param nsim Whole number: how many draws will be kept.
#' @return A `triad_data`, with the fit's prepared row behind each in `origin`.
#' @noRd
simulation_frame <- function(fit, n = NULL, nsim = 1L) {
  frame <- data_template(fit$data)
  frame[c("frequency", "census", "parts")] <- list(FALSE, NULL, NULL)
  if (is.null(n)) {
    data <- fit_rows(fit, "`simulate()` without `n`")
    starts <- data$starts %||% 0:length(data$columns[[1L]])
    first <- utils::head(starts, -1L) + 1L
    copies <- if (data$frequency) round(data$weights[first]) else 1
    check_draw_size(fit, sum(diff(starts) * copies), nsim)
    units <- rep(seq_along(first), copies)
    lengths <- diff(starts)[units]
    frame$origin <- sequence(lengths, first[units])
    frame["design"] <- list(data$design[frame$origin, , drop = FALSE])
    frame["trials"] <- list(data$trials[frame$origin])
    frame <- with_origin_regressors(frame, data)
  } else if (is_structured(fit$data)) {
    abort_input("`n` cannot be set: this fit has regressors or units.")
  } else if (length(fit$data$recipe$trials) > 0L) {
    abort_input("`n` cannot be set: this fit's rows have trials of their own.")
  } else if (is.null(fit$scaling)) {
    lengths <- check_count(n, "n")
    periods <- if (is_markov(fit)) mean(diff(fit$data$starts)) else 1
    check_draw_size(fit, ceiling(lengths * periods), nsim)
  } else {
    abort_input(
      "`n` cannot be set: this fit's classes depend on its covariates."
    )
  }
  if (is_markov(fit) && !is.null(n)) {
    lengths <- rep_len(diff(fit$data$starts), lengths)
  }
  if (any(is_hmm(fit), is_markov(fit), is_panel(frame))) {
    frame$starts <- c(0L, cumsum(lengths))
  }
  frame$columns <- lapply(unname(frame$outcomes), function(outcome) {
    rep(
      if (outcome$type == "continuous") NA_real_ else NA_integer_,
      sum(lengths)
    )
  })
  frame
}

#' Refuse to draw more rows than memory can hold
#'
#' @param rows Number: the rows of one draw.
#' @inheritParams simulation_frame
#' @noRd
check_draw_size <- function(fit, rows, nsim) {
  data <- fit$data
  columns <- length(data$outcomes) +
    length(data$covariates$prototypes) +
    length(data$regressions$prototypes) +
    2
  check_memory(
    rows * (nsim * columns + working_numbers(fit)) + 100 * nsim * columns,
    paste0(
      if (nsim > 1L) paste(format_count(nsim), "draws of "),
      count_noun(rows, "simulated row")
    ),
    "Lower `n` or `nsim`, and draw in several calls."
  )
  check_count(ceiling(rows), "n")
}

#' Give a frame the regressors of the rows behind it
#'
#' @param frame A `triad_data` with an `origin`.
#' @param data The fit's `triad_data`.
#' @noRd
with_origin_regressors <- function(frame, data) {
  if (!is.null(data$regressions)) {
    rows <- frame$origin
    frame$regressors <- take_rows(data$regressors, rows)
    frame$regressions$frame <- take_rows(data$regressions$frame, rows)
    frame$regressions$given <- lapply(data$regressions$given, `[`, rows)
  }
  frame
}

#' Fill a frame with one draw
#'
#' @param fit A `triad_fit`.
#' @param frame A `triad_data` from `simulation_frame()`.
#' @return The frame, with each row's class in `drawn`.
#' @noRd
draw_data <- function(fit, frame) {
  if (is_markov(fit)) {
    return(draw_chains(fit, frame))
  }
  rows <- length(frame$columns[[1L]])
  drawn <- ask_fit(
    "draw_classes",
    fit,
    uniforms = stats::runif(rows),
    data = frame
  )
  frame$drawn <- match(drawn + 1, fit$order)
  classes <- factor(frame$drawn, seq_len(fit$classes))
  # A row without trials, as in a gap, has no successes to draw.
  trials <- replace(frame$trials, is.na(frame$trials), 0)
  joint <- if (has_dependence(fit)) {
    levels <- matrix(stats::runif(rows * length(block_outcomes(fit))), rows)
    ask_fit(
      "draw_dependent",
      fit,
      classes = drawn,
      uniforms = levels,
      data = frame
    )
  }
  members <- unlist(fit_groups(fit))
  is_plain <- !names(frame$outcomes) %in% regressed_outcomes(frame)
  frame$columns[is_plain] <- lapply(
    frame$outcomes[is_plain],
    function(outcome) {
      is_member <- outcome$name %in% members
      levels <- if (is_member) {
        joint$levels[, outcome$block]
      } else {
        stats::runif(rows)
      }
      uniforms <- unname(split(levels, classes))
      values <- numeric(rows)
      split(values, classes) <- describe_laws(
        fit,
        outcome$name,
        "quantile",
        uniforms,
        trials = if (!is.null(outcome$trials) && length(trials) > 0L) {
          unname(split(trials, classes))
        }
      )
      if (is_member) {
        values <- first_found(joint$values[, outcome$block], values)
      }
      if (outcome$type == "continuous") values else as.integer(values) + 1L
    }
  )
  if (all(is_plain)) frame else draw_regressions(fit, frame)
}

#' A drawn data set in the user's terms
#'
#' @param fit A `triad_fit`.
#' @param data A `triad_data` from `draw_data()`.
#' @noRd
as_simulated_frame <- function(fit, data) {
  covariates <- if (!is.null(data$design)) {
    fit$data$covariates$frame[data$origin, , drop = FALSE]
  }
  regressors <- data$regressions$frame[names(data$regressions$prototypes)]
  outcomes <- Map(decode_outcome, data$outcomes, data$columns)
  columns <- c(outcomes, covariates, regressors)
  columns <- columns[!duplicated(names(columns))]
  if (length(fit$data$recipe$trials) > 0L) {
    part <- fit$data$recipe$trials
    columns[[if (is.name(part$code)) part$inputs else "trials"]] <- data$trials
  }
  columns <- with_simulated_index(columns, fit$data, data)
  rows <- drawn_input_order(fit$data, data)
  classes <- take_rows(data$drawn, rows)
  frame <- new_frame(lapply(columns, take_rows, rows), length(classes))
  attr(frame, "classes") <- classes
  frame
}

#' Add the units and periods of drawn rows, if they form sequences
#'
#' @param columns A named list.
#' @param own The fit's `triad_data`.
#' @param drawn A `triad_data` from `draw_data()`.
#' @noRd
with_simulated_index <- function(columns, own, drawn) {
  if (is.null(drawn$starts)) {
    return(columns)
  }
  lengths <- diff(drawn$starts)
  origin <- drawn$origin
  index <- list(id = rep(seq_along(lengths), lengths), time = sequence(lengths))
  named <- list()
  if (!is.null(origin)) {
    # The copies of a unit with a frequency weight are units of their own.
    if (!is.null(own$id_name) && anyDuplicated(origin) == 0L) {
      index$id <- own$ids[findInterval(origin, first_rows(own))]
    }
    sources <- Filter(is.name, list(id = own$id_name, time = own$time_name))
    named <- list(id = index$id, time = own$times[origin])[names(sources)]
    names(named) <- vapply(sources, as.character, "")
  }
  index[names(named)] <- named
  index <- index[setdiff(names(index), names(columns))]
  is_leading <- names(index) %in% c("id", "time")
  c(index[is_leading], columns, index[!is_leading])
}

#' The drawn rows that stand for input rows, in the input's order
#'
#' The periods in a gap are drawn, but were never among the data's rows.
#'
#' @inheritParams with_simulated_index
#' @return An integer vector, or `NULL` for all rows as they are.
#' @noRd
drawn_input_order <- function(own, drawn) {
  if (!is.null(drawn$origin) && !is.null(own$position)) {
    order(match(drawn$origin, own$position), na.last = NA)
  }
}
