# Runs the R tests against the installed package, and prints their counts.
# Usage: Rscript tools/test.R [pattern of test files]

pattern <- commandArgs(trailingOnly = TRUE)[1]
Sys.setenv(NOT_CRAN = "true")

results <- as.data.frame(testthat::test_dir(
  "tests/testthat",
  filter = if (!is.na(pattern) && nzchar(pattern)) pattern,
  reporter = "check",
  package = "triad",
  load_package = "installed",
  stop_on_failure = FALSE
))

failed <- results$failed > 0 | results$error
skipped <- results$skipped & !failed
passed <- !failed & !skipped
cat(sprintf(
  "R tests: %d passed; %d failed; %d skipped\n",
  sum(passed),
  sum(failed),
  sum(skipped)
))
quit(status = any(failed) || !any(passed))
