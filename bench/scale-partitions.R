# Fits simulated rows in parts on two worker processes, and reports the cost.
# Usage: Rscript bench/scale-partitions.R [rows] [rows a part]
# The parts take 24 bytes a row of temporary disk. Peak memory needs Linux.

library(triad)

sizes <- c(1e8, 2.5e6)
given <- as.numeric(commandArgs(trailingOnly = TRUE))
sizes[seq_along(given)] <- given
part_rows <- sizes[2]
part_count <- ceiling(sizes[1] / part_rows)
rows <- part_count * part_rows
workers <- 2

#' Simulate a part and save it
#'
#' @param number A whole number, which seeds it.
#' @return The file's path.
write_part <- function(number) {
  set.seed(number)
  path <- tempfile(fileext = ".rds")
  part <- simulate_design("normal", part_rows, share = 0.3)[1:3]
  connection <- file(path, "wb")
  on.exit(close(connection))
  serialize(part, connection, xdr = FALSE)
  path
}

#' The most memory that this process has held, in megabytes
peak_memory <- function() {
  status <- if (file.exists("/proc/self/status")) readLines("/proc/self/status")
  as.numeric(gsub("\\D", "", grep("^VmHWM", status, value = TRUE)))[1] / 1024
}

#' Print a line of the report
#'
#' @param format A string for `sprintf()`.
#' @param ... Its values.
say <- function(format, ...) writeLines(sprintf(format, ...))

#' Work out the cost of more rows on more workers, in parts of the same size
#'
#' @param seconds A number: the time measured.
#' @param passes A data frame: the fit's record of its passes.
#' @param more_rows,more_workers Numbers.
say_projection <- function(
  seconds,
  passes,
  more_rows = 1e10,
  more_workers = 100
) {
  growth <- more_rows / rows
  # A sample of rows has a fixed size, however many parts it is drawn from.
  is_sample <- passes$pass %in% c("pilot", "subsample")
  received <- passes$received * ifelse(is_sample, 1, growth)
  say(
    "  %.0e rows on %d workers, if time follows the rows a worker: %.0f s",
    more_rows,
    more_workers,
    seconds * growth * workers / more_workers
  )
  say(
    "  and %.0f MB sent, %.0f MB received, at most %.0f MB in one pass",
    growth * sum(passes$sent) / 1e6,
    sum(received) / 1e6,
    max(received) / 1e6
  )
}

#' Fit on fresh workers, and report
#'
#' @param method A string.
#' @param files A character vector.
measure <- function(method, files) {
  cluster <- parallel::makeCluster(workers)
  on.exit(parallel::stopCluster(cluster))
  future::plan(future::cluster, workers = cluster)
  parts <- partitions(files, readRDS)
  seconds <- system.time(fit <- fit_mixture(parts, 2, method = method))[[3]]
  passes <- fit$data$parts$traffic$passes
  shares <- class_shares(fit)
  peaks <- unlist(parallel::clusterCall(cluster, peak_memory))
  say("\n%s: %.1f s, %d passes", method, seconds, nrow(passes))
  say(
    "  share %.6f (s.e. %.6f), truly 0.3",
    shares$estimate[2],
    shares$std.error[2]
  )
  say("  peak memory of worker %d: %.0f MB", seq_along(peaks), peaks)
  say(
    "  %.1f MB sent, %.1f MB received",
    sum(passes$sent) / 1e6,
    sum(passes$received) / 1e6
  )
  say_projection(seconds, passes)
  print(passes, row.names = FALSE)
}

say(
  "%.0f rows of 3 outcomes, in %.0f parts, on %d workers",
  rows,
  part_count,
  workers
)
files <- vapply(seq_len(part_count), write_part, "")
for (method in c("refined", "spectral")) {
  measure(method, files)
}
