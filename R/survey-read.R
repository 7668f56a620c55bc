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
  if (!requireNamespace("survey", quietly = TRUE)) {
    abort_input("Install the survey package to use one of its designs.")
  }
  is_replicated <- inherits(data, "svyrep.design")
  survey <- if (is_replicated) read_replicates(data) else read_stages(data)
  check_units_whole(survey$cluster, source)
  survey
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
#' @param reach Numeric vector: the sampling fraction of the earlier stages.
#' @return A list of the first four, and `scale`, which multiplies the squared
#'   deviations of the units' totals.
#' @noRd
new_stage <- function(stratum, unit, size, fraction, labels, reach = 1) {
  fraction <- rep_len(fraction, length(size))
  scale <- reach * (1 - fraction) * size / pmax(size - 1, 1)
  lonely <- size == 1L & fraction < 1 - 1e-7 & reach > 0
  rule <- getOption("survey.lonely.psu", "fail")
  if (any(lonely) && rule %in% c("remove", "certainty", "average")) {
    scale[lonely] <- 0
    if (rule == "average") {
      scale <- scale / max(mean(!lonely[!duplicated(stratum)]), 1e-9)
    }
  } else if (any(lonely) && rule != "adjust") {
    abort_input(
      "A stratum with one sampling unit says nothing of the variance: ",
      list_values(unique(labels[lonely])),
      ". Merge it with a similar one, or set ",
      "`options(survey.lonely.psu = \"adjust\")`."
    )
  }
  list(
    stratum = stratum,
    unit = unit,
    size = size,
    fraction = fraction,
    scale = scale
  )
}

#' Read a design from `svydesign()`
#'
#' As there, later stages count only where the populations' sizes are given.
#'
#' @param design A `survey.design2`.
#' @noRd
read_stages <- function(design) {
  if (!is.null(design$postStrata)) {
    warn_input(
      "The design is calibrated. Its weights are used, but the standard ",
      "errors take no credit for the calibration. To count it, call ",
      "`as.svrepdesign()` before you calibrate."
    )
  }
  sizes <- design$fpc$sampsize
  fractions <- sizes / (design$fpc$popsize %||% Inf)
  is_ultimate <- is.null(design$fpc$popsize) ||
    isTRUE(getOption("survey.ultimate.cluster"))
  unit <- rep(1L, nrow(sizes))
  reach <- 1
  stages <- list()
  for (at in seq_len(if (is_ultimate) 1L else ncol(sizes))) {
    labels <- design$strata[[at]]
    stratum <- nested_codes(unit, labels)
    unit <- nested_codes(stratum, design$cluster[[at]])
    fraction <- unname(fractions[, at])
    size <- unname(sizes[, at])
    stages[[at]] <- new_stage(stratum, unit, size, fraction, labels, reach)
    reach <- reach * fraction
  }
  list(weights = unname(1 / design$prob), cluster = unit, stages = stages)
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

#' Attach the design of the clusters that were prepared
#'
#' @param data A `triad_data`.
#' @inheritParams with_survey_rows
#' @return `data`, with `sampling`: the fields of the core's `Sampling`, the
#'   design's `df`, and the `first` stage by cluster if there are stages.
#' @noRd
with_sampling <- function(data, survey) {
  if (is.null(survey)) {
    return(data)
  }
  count <- max(data$cluster)
  prepared <- take_rows(data$cluster, data$position)
  rows <- match(seq_len(count), prepared)
  stages <- lapply(survey$stages, lapply, `[`, rows)
  layers <- function(of_stage) {
    as.double(do.call(rbind, lapply(stages, of_stage)))
  }
  first <- if (length(stages) > 0L) stages[[1L]]
  df <- survey$df %||% -diff(lengths(lapply(first[2:1], unique)))
  if (length(stages) > 1L) {
    # Units that are resampled with replacement carry the later stages' noise.
    first$fraction[] <- 0
  }
  data$sampling <- list(
    clusters = count,
    sets = layers(function(own) rbind(own$unit, own$stratum)),
    factors = layers(function(own) {
      rbind(own$scale, -own$scale * (own$size > 1L) / own$size)
    }),
    contrasts = as.double(survey$contrasts[, survey$cluster[rows]]),
    df = max(unname(df), 1),
    first = first
  )
  data
}
