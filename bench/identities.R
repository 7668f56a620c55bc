# The long form of tests/testthat/test-identities.R. It checks random
# combinations of options, and prints each break with the seed that repeats it.
# Usage: Rscript bench/identities.R [--seed 10001] [--count 1000]

library(triad)
options(triad.threads = 1)
for (file in Sys.glob("tests/testthat/helper-identit*.R")) {
  source(file)
}

words <- unlist(strsplit(commandArgs(trailingOnly = TRUE), "="))
settings <- c("--seed" = 10001, "--count" = 1000)
is_name <- seq_along(words) %% 2 == 1
values <- suppressWarnings(as.integer(words[!is_name]))
is_valid <- all(words[is_name] %in% names(settings)) &&
  length(values) == sum(is_name) &&
  isTRUE(all(values > 0))
if (!is_valid) {
  stop("Usage: Rscript bench/identities.R [--seed 10001] [--count 1000]")
}
settings[words[is_name]] <- values
seeds <- settings[["--seed"]] + seq_len(settings[["--count"]]) - 1

broken <- 0
for (seed in seeds) {
  breaks <- identity_breaks(seed)
  if (length(breaks) > 0) {
    broken <- broken + 1
    cat("--seed", seed, describe_combination(attr(breaks, "case")), "\n")
    writeLines(paste("   ", breaks))
  }
}
cat(sprintf(
  "%d of %d combinations break an identity (%.0f s of processor time).\n",
  broken,
  length(seeds),
  sum(proc.time()[1:2])
))
quit(status = broken > 0)
