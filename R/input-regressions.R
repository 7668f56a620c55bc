# From regressors to the columns that the core reads.
#
# An outcome with regressors has a "model": its terms, and one or more "laws".
# The first law is its regression. Each other is that of first periods, which
# lack some lag, and keeps the regressors that they have. A law's columns in
# `regressors` are an offset and then its regressors, `NA` in other laws' rows.

# A law of first periods needs this many rows, and half as many again for each
# regressor. Fewer are conditioned on, as a single series' first periods are.
fewest_first_periods <- 20L

#' Give prepared data their regressions
#'
#' @param data A `triad_data`.
#' @param source A list from `collect_source()`.
#' @param plan A list from `plan_rows()`.
#' @return `data`, with `regressors` and `regressions`.
#' @noRd
with_regressions <- function(data, source, plan) {
  asked <- source$regressions
  if (!any(names(asked$terms) %in% names(data$outcomes))) {
    return(data)
  }
  asked <- fix_terms(asked, source$size, plan)
  frame <- clean_variables(asked, plan$rows, length(data$columns[[1L]]))
  regressions <- regressor_types(asked, frame)
  frame <- with_lags(frame, regressions, data$starts)
  locate <- row_locator(plan$rows, source$periods)
  fit_regressions(data, asked, regressions, frame, locate)
}

#' The regressors' reading, and their formulas for `update()`
#'
#' @param asked A list from `fix_terms()`.
#' @param frame A data frame from `clean_variables()`.
#' @noRd
regressor_types <- function(asked, frame) {
  c(new_reading(asked, frame), asked["formulas"])
}

#' Give prepared data a model for each block that has regressors
#'
#' @param regressions A list from `regressor_types()`.
#' @inheritParams with_regressions
#' @inheritParams regressor_types
#' @inheritParams fit_regression
#' @noRd
fit_regressions <- function(data, asked, regressions, frame, locate) {
  blocks <- vapply(data$outcomes, `[[`, "", "block_name")
  # Sampling weights leave the number of rows as it is.
  counts <- data$weights %||% rep(1, nrow(frame))
  counts <- if (data$frequency) counts else counts / mean(counts)
  fitted <- list()
  for (members in split(names(blocks), factor(blocks, unique(blocks)))) {
    terms <- block_terms(asked$terms, members, blocks[[members[1L]]])
    if (!is.null(terms)) {
      data$outcomes[members] <- lapply(data$outcomes[members], as_regressed)
      columns <- data$columns[match(members, names(blocks))]
      answered <- answered_rows(columns) %||% TRUE
      own <- fit_regression(
        terms,
        asked$lags,
        frame,
        counts * answered,
        locate,
        members
      )
      check_offset(own$model, data$outcomes[[members[1L]]])
      fitted[[members[1L]]] <- own
    }
  }
  regressions$models <- lapply(fitted, `[[`, "model")
  drawing_order(regressions$models)
  attach_regressors(data, regressions, frame, lapply(fitted, `[[`, "values"))
}

#' The terms that the outcomes of a block share
#'
#' @param terms A list of `terms` objects, named by outcome.
#' @param members A character vector of outcomes.
#' @param label String: the block's name.
#' @noRd
block_terms <- function(terms, members, label) {
  own <- unique(unname(terms[members]))
  if (length(own) > 1L) {
    abort_input(
      "The outcomes of block ",
      quote_names(label),
      " have different regressors. Give them the same, or separate blocks."
    )
  }
  own[[1L]]
}

#' An outcome with the family that its regression needs
#'
#' @param outcome A list from `describe_column()`.
#' @noRd
as_regressed <- function(outcome) {
  if (!is.null(outcome$family)) {
    return(outcome)
  }
  if (any(is.finite(outcome$support))) {
    abort_input(
      quote_names(outcome$name),
      " has regressors, so it cannot have a `support`. Leave that out: its ",
      "regression finds a floor or a ceiling from the data."
    )
  }
  if (outcome$type == "continuous") {
    c(outcome, list(family = "smooth", allows = "real"))
  } else {
    c(outcome, list(family = "categorical", allows = "unordered"))
  }
}

#' Refuse an offset for a multinomial logit, which has several predictors
#'
#' @param model The `model` from `fit_regression()`.
#' @inheritParams as_regressed
#' @noRd
check_offset <- function(model, outcome) {
  is_multinomial <- outcome$allows == "unordered" && length(outcome$levels) > 2L
  if (is_multinomial && model$laws[[1L]]$has_offset) {
    abort_input(
      quote_names(outcome$name),
      " has more than two categories, so it has no one link for `offset()` ",
      "to act on. Remove the offset, or use `family = \"ordinal\"`."
    )
  }
}

#' Build and check one block's model
#'
#' @param terms A `terms` object from `joint_terms()`, with `predvars`.
#' @param lags A list of steps: the lags of all blocks.
#' @param frame A data frame from `with_lags()`.
#' @param counts A numeric vector: the rows' weights, zero without an outcome.
#' @param locate A function from an index to the words for that row.
#' @param members A character vector: the block's outcomes.
#' @return A list of the `model`, and its `values` as from `model_values()`.
#' @noRd
fit_regression <- function(terms, lags, frame, counts, locate, members) {
  answered <- counts > 0
  read <- read_columns(terms, frame)
  lags <- lags[intersect(names(lags), read)]
  inputs <- setdiff(read, names(lags))
  frame <- frame[c(inputs, names(lags))]
  usable <- answered & !lacking_covariates(terms, frame)$rows
  if (!any(usable)) {
    abort_input(
      "No row has ",
      quote_names(members[1L]),
      " and all of its regressors.",
      if (length(lags) > 0L) " A lag needs earlier periods of the same unit."
    )
  }
  rows <- which(usable)
  built <- fit_design(
    terms,
    if (all(usable)) frame else frame[rows, , drop = FALSE],
    function(at) locate(rows[at])
  )
  assign <- built$assign[-1L]
  depths <- vapply(
    term_variables(terms, "predvars"),
    function(own) lag_depth(lags[names(lags) %in% code_variables(own)]),
    0
  )
  depth_of <- function(term) max(depths[attr(terms, "factors")[, term] > 0L])
  model <- list(
    outcomes = members,
    design = built[c("terms", "xlevels", "contrasts")],
    inputs = inputs,
    example = frame[rows[1L], , drop = FALSE],
    lags = vapply(lags, `[[`, 0, "depth"),
    names = colnames(built$design)[-1L],
    varies = attr(terms, "varies")[assign],
    depths = vapply(assign, depth_of, 0),
    offset_depth = max(-1, depths[attr(terms, "offset")])
  )
  values <- if (all(usable) && model$offset_depth < 0) {
    list(design = built$design[, -1L, drop = FALSE], offset = 0, lacks = Inf)
  } else {
    model_values(model, frame, quiet = TRUE)
  }
  check_finite_offset(values$offset, usable, locate)
  values$counts <- counts
  is_first <- answered & is.finite(values$lacks)
  firsts <- lapply(sort(unique(values$lacks[is_first])), function(lacks) {
    first_law(model, values, which(is_first & values$lacks == lacks), lacks)
  })
  main <- new_law(model, values, rows, Inf, seq_along(model$names))
  model$laws <- c(list(main), Filter(Negate(is.null), firsts))
  list(model = model, values = values)
}

#' Refuse an infinite offset, as from the log of zero exposure
#'
#' @param offset A numeric vector.
#' @param usable A logical vector: the rows that the regression describes.
#' @inheritParams fit_regression
#' @noRd
check_finite_offset <- function(offset, usable, locate) {
  wrong <- match(TRUE, usable & abs(offset) > limits$magnitude)
  if (!is.na(wrong)) {
    abort_input(
      "The offset is ",
      list_values(offset[wrong]),
      " in ",
      locate(wrong),
      ". Correct it, or leave the row out with `subset`."
    )
  }
}

#' Evaluate a model's terms in any rows
#'
#' @param model The `model` from `fit_regression()`.
#' @param frame A data frame from `with_lags()`.
#' @param quiet `TRUE` to say nothing of a level that the regression lacks.
#' @return A list of the `design` without its intercept, the `offset`, and the
#'   shortest lag that each row `lacks`: `Inf` if none, and `NA` if it lacks
#'   another variable.
#' @noRd
model_values <- function(model, frame, quiet = FALSE) {
  frame <- frame[c(model$inputs, names(model$lags))]
  lacks <- rep(Inf, nrow(frame))
  for (label in names(sort(model$lags, decreasing = TRUE))) {
    lacks[!stats::complete.cases(frame[[label]])] <- model$lags[[label]]
  }
  if (length(model$lags) > 0L && length(model$inputs) > 0L) {
    lacks[!stats::complete.cases(frame[model$inputs])] <- NA
  }
  # A level may rightly be in first periods alone, as their year is.
  noted <- !quiet & lacks %in% Inf
  if (
    anyNA(frame) && !anyNA(model$example) && !any(stats::complete.cases(frame))
  ) {
    # A spline cannot be evaluated where all of its values are missing.
    padded <- model_values(model, rbind(frame, model$example), quiet)
    padded$offset <- rep_len(padded$offset, length(padded$lacks))
    return(lapply(padded, take_rows, seq_along(lacks)))
  }
  values <- conformed_terms(model$design, frame, noted)
  list(
    design = terms_matrix(model$design, values)[, -1L, drop = FALSE],
    offset = as.vector(stats::model.offset(values)) %||% 0,
    lacks = lacks
  )
}

#' Describe one law of a model
#'
#' @param values A list from `model_values()`, with the rows' `counts`.
#' @param rows An integer vector: the rows that it describes.
#' @param lacks Number: the shortest lag that they lack.
#' @param columns An integer vector: its columns of the design.
#' @inheritParams model_values
#' @noRd
new_law <- function(model, values, rows, lacks, columns) {
  law <- list(
    lacks = lacks,
    columns = columns[order(!model$varies[columns])],
    has_offset = model$offset_depth >= 0 && model$offset_depth < lacks
  )
  numbers <- law_columns(law, values)[rows, , drop = FALSE]
  shares <- values$counts[rows] / sum(values$counts[rows])
  law$centres <- colSums(shares * numbers)
  deviations <- numbers - rep(law$centres, each = length(rows))
  law$spreads <- sqrt(colSums(shares * deviations^2))
  if (length(columns) > 1L) {
    scaled <- sweep(deviations, 2L, law$spreads, `/`)[, -1L]
    law$rotation <- whitening_map(sqrt(shares) * scaled)
  }
  law
}

#' The law of some first periods; `NULL` if they are too few
#'
#' @inheritParams new_law
#' @noRd
first_law <- function(model, values, rows, lacks) {
  if (model$offset_depth < lacks && length(values$offset) > 1L) {
    rows <- rows[is.finite(values$offset[rows])]
  }
  count <- round(sum(values$counts[rows]))
  if (count < fewest_first_periods) {
    return(NULL)
  }
  design <- values$design[rows, , drop = FALSE]
  columns <- which(model$depths < lacks & is.finite(colSums(design)))
  decomposition <- qr(cbind(1, design[, columns, drop = FALSE]))
  columns <- columns[
    sort(decomposition$pivot[seq_len(decomposition$rank)]) - 1L
  ]
  if (count < fewest_first_periods * (1 + length(columns) / 2)) {
    columns <- integer()
  }
  new_law(model, values, rows, lacks, unname(columns))
}

#' A law's offset and regressors, with an `NA` in each row that is not its own
#'
#' @param law A list from `new_law()`.
#' @inheritParams new_law
#' @noRd
law_columns <- function(law, values) {
  offset <- rep_len(
    if (law$has_offset) values$offset else 0,
    nrow(values$design)
  )
  offset[!values$lacks %in% law$lacks] <- NA
  unname(cbind(offset, values$design[, law$columns, drop = FALSE]))
}

#' The columns of all of a model's laws
#'
#' @inheritParams new_law
#' @noRd
model_columns <- function(model, values) {
  do.call(cbind, lapply(model$laws, law_columns, values))
}

#' Put the regressors in prepared data, and hide outcomes that no law describes
#'
#' @param data A `triad_data`.
#' @param regressions A list of `prototypes`, `lags`, `scope` and `models`.
#' @param frame A data frame from `with_lags()`.
#' @param values A list from `model_values()` for each model.
#' @return `data`. Its `regressions` gain the `frame`, and the outcomes as they
#'   were `given`.
#' @noRd
attach_regressors <- function(data, regressions, frame, values) {
  regressions[c("frame", "given")] <- list(frame, data$columns)
  for (name in names(values)) {
    model <- regressions$models[[name]]
    columns <- lapply(model$laws, law_columns, values[[name]])
    data$regressors <- do.call(cbind, c(list(data$regressors), columns))
    hidden <- !Reduce(
      `|`,
      lapply(columns, function(own) is.finite(rowSums(own)))
    )
    if (any(hidden)) {
      at <- match(model$outcomes, names(data$outcomes))
      answered <- answered_rows(data$columns[at]) %||% TRUE
      lost <- hidden & answered & !is.finite(values[[name]]$lacks)
      warn_lacking_regressors(name, lost, frame[model$inputs])
      data$columns[at] <- lapply(data$columns[at], replace, hidden, NA)
    }
  }
  data$regressions <- regressions
  data
}

#' Report outcomes that are left out for want of a regressor
#'
#' @param name String: the outcome.
#' @param lost A logical vector: the rows.
#' @param inputs A data frame of the raw regressors.
#' @noRd
warn_lacking_regressors <- function(name, lost, inputs) {
  if (any(lost)) {
    culprits <- Filter(function(x) anyNA(take_rows(x, which(lost))), inputs)
    warn_input(
      quote_names(name),
      " is treated as missing in ",
      count_noun(sum(lost), "row"),
      " where a regressor",
      if (length(culprits) > 0L) {
        paste0(" (", quote_names(names(culprits)), ")")
      },
      " is missing or undefined."
    )
  }
}

#' Give new prepared rows the regressors of a fit
#'
#' @param data A `triad_data` of the new rows.
#' @param regressions The fit's `regressions`, or `NULL`.
#' @param variables A named list of raw columns.
#' @param rows `NULL`, or an integer vector of input rows.
#' @noRd
with_new_regressors <- function(data, regressions, variables, rows) {
  if (is.null(regressions)) {
    return(data)
  }
  plan <- list(rows = rows, starts = data$starts)
  frame <- conformed_frame(regressions, variables, plan, data$input$size)
  values <- lapply(regressions$models, model_values, frame)
  attach_regressors(data, regressions, frame, values)
}

#' The models in an order in which each follows the outcomes that it reads
#'
#' @param models The `models` of a data set's `regressions`.
#' @return An integer vector.
#' @noRd
drawing_order <- function(models) {
  order <- integer()
  while (length(order) < length(models)) {
    left <- setdiff(seq_along(models), order)
    waiting <- unlist(lapply(models[left], `[[`, "outcomes"))
    is_ready <- function(model) !any(model$inputs %in% waiting)
    ready <- left[vapply(models[left], is_ready, NA)]
    if (length(ready) == 0L) {
      abort_input(
        quote_names(waiting),
        " are regressors of one another, so they have no joint law. Let the ",
        "regressions run one way, or use `lag()`."
      )
    }
    order <- c(order, ready)
  }
  order
}
