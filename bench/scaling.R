# How time and memory grow with rows, outcomes and threads.
#
#   Rscript bench/scaling.R
#
# Peak memory needs Linux.

source("bench/designs.R")

# The fits run in turn, so that a slow spell of the machine falls on them all.
median_seconds <- function(fits, times = 7) {
  seconds <- function(fit) system.time(fit())[["elapsed"]]
  apply(replicate(times, vapply(fits, seconds, 0)), 1, median)
}

resident_bytes <- function(field) {
  line <- grep(paste0("^", field), readLines("/proc/self/status"), value = TRUE)
  1024 * as.numeric(gsub("\\D", "", line))
}

# The most memory that a call holds beyond what was in use before it.
peak_bytes <- function(fit) {
  gc()
  # This resets the kernel's record of the peak.
  cat("5", file = "/proc/self/clear_refs")
  before <- resident_bytes("VmRSS")
  fit()
  resident_bytes("VmHWM") - before
}

set.seed(1)
large <- draw_mixture(designs$normal, 1e7)$y
small <- large[seq_len(1e6), ]
for (method in c("refined", "spectral")) {
  fitter <- function(rows, threads) {
    control <- triad_control(threads = threads)
    function() fit_mixture(rows, 2, method = method, control = control)
  }
  memory <- peak_bytes(fitter(large, 2)) / as.numeric(object.size(large))
  times <- median_seconds(
    list(fitter(small, 1), fitter(large, 1), fitter(large, 2))
  )
  cat(sprintf(
    paste(
      "%-9s 1e6 rows %.2f s, 1e7 rows %.2f s (%.1f times);",
      "two threads %.2f times as fast, %s; extra memory %.2f of the input\n"
    ),
    method,
    times[1],
    times[2],
    times[2] / times[1],
    times[2] / times[3],
    if (identical(fitter(large, 1)()$model, fitter(large, 2)()$model)) {
      "identical"
    } else {
      "DIFFERENT"
    },
    memory
  ))
}

items <- draw_items(item_design(160, 4, c(0.3, 0.25, 0.2, 0.15, 0.1)), 36000)$y
for (method in c("refined", "spectral")) {
  control <- triad_control(standard_errors = FALSE)
  times <- median_seconds(lapply(c(16, 160), function(count) {
    function() {
      suppressWarnings(
        fit_mixture(
          items[seq_len(count)],
          5,
          method = method,
          control = control
        )
      )
    }
  }))
  cat(sprintf(
    "%-9s 16 items %.2f s, 160 items %.2f s (%.1f times)\n",
    method,
    times[1],
    times[2],
    times[2] / times[1]
  ))
}
