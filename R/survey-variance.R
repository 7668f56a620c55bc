# A survey's design as the variance of a total, in the form that the core takes.

#' Attach the design of the clusters that were prepared
#'
#' @param data A `triad_data`.
#' @param survey What `read_survey()` returns.
#' @return `data`, with `sampling`: the fields of the core's `Sampling`, the
#'   design's `df`, and the `first` stage by cluster if there are stages. For
#'   `within_certain`, see `within_certain_units()`.
#' @noRd
with_sampling <- function(data, survey) {
  if (is.null(survey)) {
    return(data)
  }
  count <- max(data$cluster)
  rows <- match(seq_len(count), take_rows(data$cluster, data$position))
  weights <- row_weights(data)
  is_used <- take_rows(weights, data$position) > 0 & !is.na(survey$cluster)
  is_used <- is_used %in% TRUE
  is_weightless <- (survey$weights %||% 1) %in% 0
  # Rows that the fit leaves out are treated as `subset()` would treat them.
  present <- which(is_used | is_weightless | isTRUE(survey$keeps_rows))
  present <- present[!is.na(survey$cluster[present])]
  stages <- lapply(survey$stages, function(stage) {
    stage <- with_stage_scales(lapply(stage, `[`, present))
    # A cluster without an answer has a total of zero, whatever its factors.
    own <- match(survey$cluster[rows], survey$cluster[present])
    lapply(stage, `[`, replace(own, is.na(own), 1L))
  })
  layers <- unlist(lapply(stages, stage_layers), recursive = FALSE)
  stacked <- function(field) {
    as.double(do.call(rbind, lapply(layers, `[[`, field)))
  }
  is_answered <- survey$cluster[rows] %in% survey$cluster[present]
  data$sampling <- list(
    clusters = count,
    sets = stacked("set"),
    factors = stacked("factor") * rep(is_answered, each = length(layers)),
    contrasts = as.double(survey$contrasts[, survey$cluster[rows]]),
    df = Inf,
    first = if (length(stages) > 0L) resampled_stage(stages[[1L]], stages)
  )
  data$sampling$within_certain <- within_certain_units(stages)
  is_whole <- all(is_used | is_weightless)
  in_use <- if (is.null(survey$df) || !is_whole) {
    cluster_df(data, which(weights > 0))
  }
  data$sampling$df <- max(min(survey$df, in_use), 1)
  data
}

#' What multiplies the squared deviations of a stage's totals
#'
#' It follows `onestrat()` and `onestage()` of the survey package.
#'
#' @param stage A list from `new_stage()`, for the rows that are in the design.
#' @return `stage`, with each row's `scale`; `centre`, its weight in the term
#'   for the stratum's mean; and whether its unit is `lonely`.
#' @noRd
with_stage_scales <- function(stage) {
  size <- stage$size
  is_first <- !duplicated(stage$unit)
  by_stratum <- function(values, summary) {
    strata <- stage$stratum[is_first]
    stats::ave(values[is_first], strata, FUN = summary)[
      match(stage$stratum, strata)
    ]
  }
  rule <- getOption("survey.lonely.psu", "fail")
  is_random <- stage$fraction < 1 - 1e-7 & stage$reach > 0
  stage$lonely <- is_random & size == 1L
  check_lonely_rule(rule, stage$labels[stage$lonely])
  if (isTRUE(getOption("survey.adjust.domain.lonely"))) {
    is_alone <- is_random & size > 1L & by_stratum(size, length) == 1L
    warn_alone_in_domain(stage$labels[is_alone])
    is_adjusted <- is_alone & rule %in% c("adjust", "average")
    stage$lonely <- stage$lonely | is_adjusted
  }
  scale <- stage$reach * (1 - stage$fraction) * size / pmax(size - 1, 1)
  if (rule != "adjust" && any(stage$lonely)) {
    if (all(stage$lonely & stage$parent == 1L & stage$reach == 1)) {
      abort_lonely(stage$labels, "No stratum has more. ")
    }
    scale[stage$lonely] <- 0
    if (rule == "average") {
      heads <- !duplicated(stage$stratum)
      share <- stats::ave(!stage$lonely[heads], stage$parent[heads])
      share <- share[match(stage$stratum, stage$stratum[heads])]
      scale <- scale / pmax(share, 1e-9)
    }
  }
  stage$scale <- scale
  stage$centre <- (2 * scale - by_stratum(scale, mean)) / size
  stage$centre[stage$lonely | size == 1L] <- 0
  stage$lonely <- stage$lonely & rule %in% c("adjust", "average")
  stage
}

#' A stage's variance as sums of squared totals
#'
#' In a stratum whose units have totals `x`, the sum of `scale * (x -
#' mean(x))^2` is `sum(scale * x^2) - sum(x) * sum(centre * x)`. That product is
#' a difference of two squares, of which the second is zero unless the units
#' were drawn with unequal chances.
#'
#' @param stage A list from `with_stage_scales()`.
#' @return A list of layers, each a list of every cluster's `set` and `factor`.
#' @noRd
stage_layers <- function(stage) {
  top <- stats::ave(abs(stage$centre), stage$stratum, FUN = max)
  square <- function(values) values * (values / pmax(4 * top, 1e-300))
  layers <- list(
    list(set = stage$unit, factor = stage$scale),
    list(set = stage$stratum, factor = -square(top + stage$centre)),
    list(set = stage$stratum, factor = square(top - stage$centre))
  )
  if (all(top == stage$centre)) layers[1:2] else layers
}

#' A stage as the bootstrap draws it again
#'
#' @inheritParams stage_layers
#' @param stages A list of that stage and the later ones.
#' @noRd
resampled_stage <- function(stage, stages) {
  if (length(stages) > 1L) {
    # Units that are resampled with replacement carry the later stages' noise.
    stage$fraction[] <- 0
  }
  fields <- c("stratum", "unit", "size", "fraction", "scale")
  stage[c(fields, if (any(stage$lonely)) "lonely")]
}

#' What the bootstrap draws where a first stage took all of a stratum's units
#'
#' Such units do not vary between samples, but what was drawn within them does.
#'
#' @param stages A list of lists from `with_stage_scales()`.
#' @return `NULL` if there are none. Otherwise a stage like `resampled_stage()`,
#'   which has for each cluster the first stage that was left to chance.
#' @noRd
within_certain_units <- function(stages) {
  if (length(stages) < 2L) {
    return(NULL)
  }
  outer <- stages[[1L]]
  is_certain <- stats::ave(outer$fraction, outer$stratum, FUN = min) > 1 - 1e-7
  if (!any(is_certain)) {
    return(NULL)
  }
  outer <- resampled_stage(outer, stages)
  inner <- within_certain_units(stages[-1L]) %||%
    resampled_stage(stages[[2L]], stages[-1L])
  inner$stratum <- inner$stratum + max(outer$stratum)
  inner$unit <- inner$unit + max(outer$unit)
  choose <- function(field) {
    ifelse(is_certain, inner[[field]] %||% FALSE, outer[[field]] %||% FALSE)
  }
  sapply(union(names(outer), names(inner)), choose, simplify = FALSE)
}

#' Refuse strata with one sampling unit, unless the user says what to do
#'
#' @param rule The option `survey.lonely.psu`.
#' @param labels A vector: the names of such strata.
#' @param remark String: a sentence to add.
#' @noRd
check_lonely_rule <- function(rule, labels) {
  rules <- c("remove", "certainty", "average", "adjust")
  if (length(labels) > 0L && !isTRUE(rule %in% rules)) {
    abort_lonely(labels)
  }
}

abort_lonely <- function(labels, remark = "") {
  abort_input(
    "A stratum with one sampling unit says nothing of the variance: ",
    list_values(unique(labels)),
    ". ",
    remark,
    "Merge it with a similar one, or set ",
    "`options(survey.lonely.psu = \"adjust\")`."
  )
}

#' Warn, as the survey package does, of strata that a subpopulation thins out
#'
#' @inheritParams check_lonely_rule
#' @noRd
warn_alone_in_domain <- function(labels) {
  if (length(labels) > 0L) {
    warn_input(
      "Only one sampling unit is in use in some strata: ",
      list_values(unique(labels)),
      ". They follow `options(survey.lonely.psu)`."
    )
  }
}
