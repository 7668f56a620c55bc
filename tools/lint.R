# Lints every R file and vignette of the checkout.

folders <- c("R", "tests", "tools", "bench", "vignettes", "inst")
files <- list.files(folders, "[.](R|Rmd)$", full.names = TRUE, recursive = TRUE)

# Tests call testthat and their own helpers, which lintr must be able to see.
library(testthat)
helpers <- new.env(parent = asNamespace("triad"))
invisible(source_test_helpers("tests/testthat", env = helpers))
attach(helpers, warn.conflicts = FALSE)

lints <- unlist(lapply(files, lintr::lint), recursive = FALSE)
for (lint in lints) {
  print(lint)
}
cat(length(lints), "lints in", length(files), "files\n")
quit(status = length(lints) > 0)
