# Paired timings, for the scripts that measure speed.

source("bench/designs.R")

installed <- function(package) nzchar(system.file(package = package))

python_has <- function(module) {
  code <- shQuote(paste("import", module))
  status <- suppressWarnings(system2(
    "env",
    c("-u LD_LIBRARY_PATH python3 -c", code),
    FALSE,
    FALSE
  ))
  status == 0
}

seconds <- function(work) {
  gc()
  start <- Sys.time()
  work()
  as.numeric(Sys.time() - start, units = "secs")
}

# `peer` returns its own seconds if it is `self_timed`.
paired <- function(ours, peer, times, self_timed = FALSE) {
  ours()
  pairs <- replicate(times, {
    c(seconds(ours), if (self_timed) peer() else seconds(peer))
  })
  list(ours = median(pairs[1, ]), peer = median(pairs[2, ]), note = "")
}

comparison <- function(work, peer, present, run) {
  list(work = work, peer = peer, present = present, run = run)
}

report_timings <- function(comparisons) {
  line <- function(...) cat(sprintf("%-36s %-14s %8s %8s %8s  %s\n", ...))
  line("work", "beside", "triad s", "other s", "speed-up", "")
  for (row in comparisons[option("rows", seq_along(comparisons))]) {
    figures <- c("", "", "", "the peer is not installed")
    if (row$present) {
      result <- row$run()
      times <- c(result$ours, result$peer, result$peer / result$ours)
      figures <- c(signif(times, 3), result$note)
    }
    do.call(line, as.list(c(row$work, row$peer, figures)))
  }
}
