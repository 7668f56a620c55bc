# The first pass over partitions: one description from the surveys of all parts.

#' Describe data that are in parts
#'
#' @param partitions A `triad_partitions`.
#' @param arguments A list from `portable_arguments()`.
#' @inheritParams prepare_data
#' @return A `triad_data` without rows. Its `parts` has `sources`, `numbers`
#'   and `sizes` (of the parts that have rows), `rows` (the count of those that
#'   are fitted), `reader`, `close` (see `stream_table()`), `longest`, `traffic`
#'   (see `reply_stream()`) and the covariates' `scaling`. Its `design` has no
#'   rows, and its covariates' `frame` is a sample.
#' @noRd
read_partitions <- function(partitions, arguments, request) {
  parts <- list(
    sources = partitions$sources,
    numbers = seq_along(partitions$sources),
    reader = list(
      read = partitions$read,
      model = request$model,
      formula = request$formula,
      arguments = arguments,
      regressors = request$regressors
    ),
    close = partitions$close,
    traffic = new.env(parent = emptyenv())
  )
  on.exit(close_parts(parts))
  next_reply <- reply_stream(parts, survey_part, list(name = "survey"))
  replies <- lapply(parts$numbers, function(number) next_reply())
  relay_warnings(replies, parts)
  surveys <- lapply(replies, `[[`, "value")
  parts$numbers <- which(lengths(surveys) > 0L)
  if (length(parts$numbers) == 0L) {
    abort_input(
      "No part has rows to fit. Check `read`, `subset`, `weights` and the ",
      "covariates."
    )
  }
  surveys <- surveys[parts$numbers]
  parts$sizes <- vapply(surveys, `[[`, 0, "size")
  parts$rows <- sum(vapply(surveys, `[[`, 0, "rows"))
  parts$longest <- max(vapply(surveys, `[[`, 0, "longest"))
  names(surveys) <- part_names(parts$sources, parts$numbers)
  data <- pool_surveys(surveys, surveys[[which.max(parts$sizes)]], request)
  data$parts <- parts
  data <- pool_facts(data, lapply(surveys, `[[`, "facts"))
  if (!is.null(surveys[[1L]]$covariates)) {
    data <- add_covariates(data, surveys)
  }
  pool_regressions(data, unname(lapply(surveys, `[[`, "regressions")))
}

#' Describe the covariates of data in parts, which takes one more pass
#'
#' @param data A `triad_data` with `parts`.
#' @inheritParams pool_surveys
#' @noRd
add_covariates <- function(data, surveys) {
  pooled <- pool_covariates(unname(lapply(surveys, `[[`, "covariates")))
  data$covariates <- pooled$covariates
  data$design <- pooled$design[0L, , drop = FALSE]
  pieces <- map_parts(data, condense_design, list(name = "design"))
  data$parts$scaling <- pool_scaling(pieces)
  data
}

#' Pool the surveys of the parts
#'
#' @param surveys A list of lists from `survey_part()`, named by part.
#' @param largest The one among them with the most rows.
#' @inheritParams prepare_data
#' @return A `triad_data` without rows.
#' @noRd
pool_surveys <- function(surveys, largest, request) {
  check_same_columns(surveys, largest)
  check_groups_apart(surveys, "id")
  check_groups_apart(surveys, "cluster")
  clustered <- "cluster" %in% largest$row_variables
  if (clustered && length(surveys) == 1L) {
    check_several_clusters(length(largest$groups$cluster))
  }
  source <- largest$source
  outcomes <- pool_outcomes(surveys, largest, request)
  data <- new_triad_data(source, pool_spacing(surveys), NULL, outcomes)
  data$frequency <- "weights" %in%
    largest$row_variables &&
    (source$is_table || request$frequency)
  data$clustered <- clustered
  data_template(data)
}

#' Describe the outcomes from the digests of all parts
#'
#' @inheritParams pool_surveys
#' @noRd
pool_outcomes <- function(surveys, largest, request) {
  names <- names(largest$digests)
  settings <- request_settings(request, names)
  pool <- function(name, type) {
    digests <- lapply(surveys, function(survey) survey$digests[[name]])
    if (is.na(type) && all(vapply(digests, `[[`, NA, "is_serial"))) {
      abort_identifier(name, "continuous")
    }
    expand_digests(digests, names(surveys))
  }
  columns <- Map(pool, names, settings$types)
  describe_digests(columns, settings, largest$source$is_table)
}

#' Refuse parts whose columns differ
#'
#' @inheritParams pool_surveys
#' @noRd
check_same_columns <- function(surveys, largest) {
  columns_of <- function(survey) {
    covariates <- names(c(
      survey$covariates$variables,
      survey$regressions$variables
    ))
    c(names(survey$digests), survey$row_variables, covariates)
  }
  wanted <- columns_of(largest)
  for (place in names(surveys)) {
    found <- columns_of(surveys[[place]])
    lacking <- setdiff(wanted, found)
    # A short part gives too little evidence that a column holds row names.
    extra <- setdiff(found, c(wanted, row_name_headers))
    if (length(lacking) + length(extra) > 0L) {
      abort_part(paste0(
        "Unlike the largest part, ",
        place,
        if (length(lacking) > 0L) " lacks " else " has ",
        quote_names(if (length(lacking) > 0L) lacking else extra),
        ". Make `read` return the same columns for every part."
      ))
    }
  }
}

#' Refuse a unit or a cluster that is seen in two parts
#'
#' @param name `"id"` or `"cluster"`.
#' @inheritParams pool_surveys
#' @noRd
check_groups_apart <- function(surveys, name) {
  samples <- lapply(surveys, function(survey) survey$groups[[name]])
  labels <- unlist(samples, use.names = FALSE)
  again <- anyDuplicated(labels)
  if (again > 0L) {
    places <- rep(names(surveys), lengths(samples))[labels == labels[again]]
    abort_part(paste0(
      "`",
      name,
      "` is ",
      list_values(labels[again]),
      " in both ",
      join_words(places[1:2]),
      ". Split the data so that each value lies in one part or, if these ",
      "are different groups, give them different values."
    ))
  }
}

#' The spacing of periods that suits every part
#'
#' A part may skip periods throughout, and so see a coarser grid.
#'
#' @inheritParams pool_surveys
#' @return A list of `time_step` and `time_unit`, or an empty one.
#' @noRd
pool_spacing <- function(surveys) {
  spacings <- Filter(length, lapply(surveys, `[[`, "spacing"))
  if (length(spacings) == 0L) {
    return(list())
  }
  units <- vapply(spacings, `[[`, "", "time_unit")
  unit <- intersect(c("second", "day", "month", "number"), units)[1L]
  steps <- unname(vapply(spacings[units == unit], `[[`, 0, "time_step"))
  step <- common_step(steps)
  list(time_step = if (is.na(step)) min(steps) else step, time_unit = unit)
}
