# The process's resident memory over a thousand fits in a row, on Linux.
#
#   Rscript bench/memory.R

library(triad)
options(triad.threads = 1)

resident_megabytes <- function() {
  gc()
  line <- grep("^VmRSS", readLines("/proc/self/status"), value = TRUE)
  as.numeric(gsub("\\D", "", line)) / 1024
}

hundred_fits <- function(round) {
  for (fit in 1:100) {
    people <- simulate_design("normal", 200)[1:3]
    class_density(suppressWarnings(fit_mixture(people, 2)))
  }
  data.frame(fits = 100 * round, megabytes = resident_megabytes())
}

set.seed(1)
print(do.call(rbind, lapply(1:10, hundred_fits)), digits = 4, row.names = FALSE)
