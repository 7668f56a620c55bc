# A sample of the rows of data in parts, for steps that only make suggestions.

# As many values as the core gathers from small parts, in tuning/rows.rs.
sampled_values <- 2^20

#' Bring evenly spaced units of the parts into memory; all, if they are few
#'
#' @param data A `triad_data`.
#' @return A `triad_data` with rows: `data` itself if it has them.
#' @noRd
gather_rows <- function(data) {
  if (is.null(data$parts)) {
    return(data)
  }
  share <- sampled_values / (data$parts$rows * length(data$outcomes))
  pieces <- map_parts(data, thin_part, list(name = "sample", share = share))
  field <- function(name) lapply(pieces, `[[`, name)
  data$columns <- do.call(Map, c(list(c), field("columns")))
  for (name in c("design", "regressors")) {
    data[name] <- list(do.call(rbind, field(name)))
  }
  for (name in c("weights", "trials", "known")) {
    data[name] <- list(unlist(field(name)))
  }
  if (!is.null(data$layout) || is_panel(data)) {
    data$starts <- cumsum(c(0L, unlist(field("periods"))))
  }
  if (isTRUE(data$clustered)) {
    sizes <- unlist(lapply(field("cluster"), function(own) rle(own)$lengths))
    data$cluster <- rep(seq_along(sizes), sizes)
  }
  data$parts <- NULL
  data
}

#' Keep a share of a part's units, and of the periods of a long series
#'
#' @param data The `triad_data` of one part.
#' @param task A list with `share`, a number.
#' @return A list of the fields that have a value a row, and the units'
#'   `periods`.
#' @noRd
thin_part <- function(data, task) {
  starts <- data$starts %||% seq(0L, length(data$columns[[1L]]))
  count <- length(starts) - 1L
  wanted <- min(task$share, 1) * count
  units <- round(seq(1, count, length.out = ceiling(wanted)))
  periods <- as.integer(ceiling(diff(starts)[units] * min(wanted, 1)))
  rows <- sequence(periods, starts[units] + 1L)
  fields <- c("weights", "cluster", "design", "regressors", "trials", "known")
  c(
    lapply(unclass(data)[fields], take_rows, rows),
    list(columns = lapply(data$columns, `[`, rows), periods = periods)
  )
}
