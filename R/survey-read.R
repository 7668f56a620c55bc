# Reading a survey's design: an object of the survey package, or `strata`.

#' Is this a design from the survey package?
#'
#' @param x Any object.
#' @noRd
is_survey <- function(x) inherits(x, c("survey.design", "svyrep.design"))

#' The data frame inside a design; other data as they are
#'
#' @param data The user's `data`.
#' @noRd
survey_variables <- function(data) {
  if (!is_survey(data)) {
    return(data)
  }
  is_supported <- inherits(data, c("survey.design2", "svyrep.design")) &&
    is.data.frame(data$variables)
  if (!is_supported) {
    abort_input(
      "A design of class ",
      quote_names(class(data)[1L]),
      " cannot be used. Give one with its data in memory, from `svydesign()` ",
      "or `svrepdesign()`. Replicate weights can stand for any other."
    )
  }
  data$variables
}

#' Refuse a design where it cannot work
#'
#' @param x,data The user's arguments.
#' @param arguments A list from `row_arguments()`.
#' @noRd
check_survey_place <- function(x, data, arguments) {
  if (is_survey(x)) {
    abort_input(
      "A survey design goes in `data`, after a formula that names the ",
      "outcomes, as in `cbind(y1, y2, y3) ~ 1, data = design`."
    )
  }
  if (is_remote(data %||% x) && !is.null(arguments$strata)) {
    abort_input("`strata` needs the rows in memory.")
  }
}

#' Describe how the rows of a source were sampled
#'
#' @param data The user's `data`.
#' @param source A list from `collect_source()`.
#' @param frequency Logical: do the weights count rows?
#' @return `NULL` without a design. Otherwise a list of each input row's
#'   `weights` and `cluster`, and either `stages` (see `new_stage()`) or the
#'   `contrasts` of replicates, a column a cluster, with their `df`.
#'   `keeps_rows` tells that `subset()` would drop none of the design's rows.
#' @noRd
read_survey <- function(data, source, frequency) {
  given <- source$row_variables
  if (!is_survey(data) && is.null(given$strata)) {
    return(NULL)
  }
  if (frequency || source$is_table) {
    abort_input(
      "A survey's design goes with sampling weights, not with counts of rows."
    )
  }
  if (!is_survey(data)) {
    return(read_strata(source))
  }
  clash <- intersect(c("weights", "cluster", "strata"), names(given))
  if (length(clash) > 0L) {
    abort_input(
      "The design in `data` has its own weights, clusters and strata. Leave ",
      "out ",
      quote_names(clash),
      "."
    )
  }
  survey <- read_design(data)
  check_units_whole(survey$cluster, source)
  if (!is.null(survey$stages) && !is.null(data$postStrata)) {
    warn_input(
      "The design is calibrated. Its weights are used, but the standard ",
      "errors take no credit for the calibration. To count it, call ",
      "`as.svrepdesign()` before you calibrate."
    )
  }
  survey
}

#' Read a design of the survey package
#'
#' @param design A design that `survey_variables()` accepts.
#' @return A list as from `read_survey()`.
#' @noRd
read_design <- function(design) {
  if (!requireNamespace("survey", quietly = TRUE)) {
    abort_input("Install the survey package to use one of its designs.")
  }
  if (inherits(design, "svyrep.design")) {
    read_replicates(design)
  } else {
    read_stages(design)
  }
}

#' The design that `strata`, `cluster` and `weights` describe
#'
#' Clusters are taken to be numbered within their strata.
#'
#' @inheritParams read_survey
#' @noRd
read_strata <- function(source) {
  given <- source$row_variables
  units <- given$cluster %||% sampled_units(source)
  known <- !lacks_value(given$strata) & !lacks_value(units)
  known[source$junk] <- FALSE
  strata <- group_codes(given$strata[known], "strata")
  unit <- nested_codes(strata$codes, group_codes(units[known], "cluster")$codes)
  size <- tabulate(strata$codes[!duplicated(unit)])[strata$codes]
  at <- match(seq_len(source$size), which(known))
  stage <- new_stage(strata$codes, unit, size, 0, strata$labels[strata$codes])
  check_units_whole(unit[at], source)
  list(
    weights = given$weights,
    cluster = unit[at],
    stages = list(lapply(stage, `[`, at))
  )
}

#' What is sampled whole: a panel's units, or else the rows
#'
#' @inheritParams read_survey
#' @noRd
sampled_units <- function(source) {
  source$row_variables$id %||%
    if (source$model == "hmm") rep(1L, source$size) else seq_len(source$size)
}

#' Refuse a design that splits a panel's unit
#'
#' @param cluster An integer vector with an element an input row.
#' @inheritParams read_survey
#' @noRd
check_units_whole <- function(cluster, source) {
  units <- sampled_units(source)
  known <- !lacks_value(units) & !is.na(cluster)
  units <- units[known]
  if (any(cluster[known] != cluster[known][match(units, units)])) {
    abort_input(
      "All rows of a unit must be in one stratum and one cluster, and have ",
      "the same weights. Give `id`, and in `svydesign()` name the units, or ",
      "groups of them, as the clusters (`ids`)."
    )
  }
}

#' Number the groups within groups, in the order of the outer ones
#'
#' @param outer An integer vector of codes from one.
#' @param inner A vector of labels.
#' @noRd
nested_codes <- function(outer, inner) {
  keys <- as.double(outer) * length(inner) + match(inner, unique(inner))
  match(keys, sort(unique(keys)))
}

#' One stage of sampling
#'
#' @param stratum,unit Integer vectors with an element a row.
#' @param size Numeric vector: the units drawn in the row's stratum, those
#'   outside a subpopulation included.
#' @param fraction Numeric vector: their share of the stratum's units.
#' @param labels A vector: the name of the row's stratum.
#' @param parent An integer vector: the row's unit at the stage before.
#' @param reach Numeric vector: the sampling fraction of the earlier stages.
#' @return A list of them all, each with an element a row.
#' @noRd
new_stage <- function(
  stratum,
  unit,
  size,
  fraction,
  labels,
  parent = 1L,
  reach = 1
) {
  list(
    stratum = stratum,
    unit = unit,
    size = size,
    fraction = rep_len(fraction, length(size)),
    labels = labels,
    parent = rep_len(parent, length(size)),
    reach = rep_len(reach, length(size))
  )
}

#' Read a design from `svydesign()`
#'
#' As there, later stages count only where the populations' sizes are given.
#'
#' @param design A `survey.design2`.
#' @noRd
read_stages <- function(design) {
  sizes <- design$fpc$sampsize
  fractions <- sizes / (design$fpc$popsize %||% Inf)
  # The option is a flag or a number of stages, of which zero stands for all.
  depth <- as.integer(getOption("survey.ultimate.cluster", FALSE))
  depth <- if (is.null(design$fpc$popsize)) 1L else depth[depth > 0L]
  unit <- rep(1L, nrow(sizes))
  reach <- 1
  stages <- list()
  for (at in seq_len(min(depth, ncol(sizes)))) {
    labels <- design$strata[[at]]
    parent <- unit
    stratum <- nested_codes(parent, labels)
    unit <- nested_codes(stratum, design$cluster[[at]])
    fraction <- unname(fractions[, at])
    size <- unname(sizes[, at])
    stages[[at]] <-
      new_stage(stratum, unit, size, fraction, labels, parent, reach)
    reach <- reach * fraction
  }
  list(
    weights = unname(1 / design$prob),
    cluster = unit,
    stages = stages,
    keeps_rows = !is.null(design$postStrata) || isTRUE(design$pps)
  )
}

#' Read a design with replicate weights
#'
#' Rows that every replicate treats alike are one cluster.
#'
#' @param design A `svyrep.design`.
#' @noRd
read_replicates <- function(design) {
  weights <- as.double(unlist(stats::weights(design, "sampling")))
  ratios <- unname(as.matrix(stats::weights(design, "analysis"))) / weights
  if (any(is.infinite(ratios[which(weights == 0), ]))) {
    abort_input(
      "Some rows of the design have a weight in a replicate, but none in the ",
      "full sample. Leave them out with `subset()`."
    )
  }
  ratios[which(weights == 0), ] <- 1
  if (!all(is.finite(ratios))) {
    abort_input("The design has weights that are missing or infinite.")
  }
  cluster <- rep(1L, length(weights))
  for (replicate in seq_len(ncol(ratios))) {
    cluster <- nested_codes(cluster, signif(ratios[, replicate], 10))
  }
  ratios <- ratios[match(seq_len(max(cluster)), cluster), , drop = FALSE]
  scales <- rep_len(design$scale * design$rscales, ncol(ratios))
  centre <- if (isTRUE(design$mse)) {
    1
  } else {
    rowMeans(ratios[, scales > 0, drop = FALSE])
  }
  list(
    weights = weights,
    cluster = cluster,
    contrasts = t(ratios - centre) * sqrt(scales),
    df = survey::degf(design)
  )
}

#' Give a source the weights and clusters of its design
#'
#' @inheritParams read_survey
#' @param survey What `read_survey()` returns.
#' @noRd
with_survey_rows <- function(source, survey) {
  if (!is.null(survey)) {
    # The clusters come last, so that a gap is blamed on the user's own column.
    source$row_variables$cluster <- NULL
    source$row_variables$weights <- survey$weights
    source$row_variables$cluster <- survey$cluster
  }
  source
}
