# Lints every R file and vignette of the checkout.

#' The R files and vignettes under some folders
#'
#' @param folders A character vector.
r_files <- function(folders) {
  list.files(folders, "[.](R|Rmd)$", full.names = TRUE, recursive = TRUE)
}

#' Stand-ins for what a script defines, without running it
#'
#' @param path A string.
#' @return A named list of functions.
stand_ins <- function(path) {
  is_definition <- function(code) {
    is.call(code) && identical(code[[1]], quote(`<-`)) && is.name(code[[2]])
  }
  definitions <- Filter(is_definition, as.list(parse(path)))
  names(definitions) <- vapply(definitions, function(x) deparse(x[[2]]), "")
  lapply(definitions, function(code) function(...) NULL)
}

#' Lint the benchmarks, which see the designs and not the package's internals
#'
#' lintr decides what a file can see by where it lies, so it gets a copy.
#'
#' @return A list of lints.
lint_benchmarks <- function() {
  file.copy(c("bench", ".lintr"), tempdir(), recursive = TRUE)
  shared <- lapply(
    paste0(
      "bench/",
      c("designs", "family-designs", "random-designs", "timing"),
      ".R"
    ),
    stand_ins
  )
  attach(do.call(c, shared), name = "designs", warn.conflicts = FALSE)
  on.exit(detach("designs"))
  lint_file <- function(path) {
    lapply(lintr::lint(file.path(tempdir(), path)), replace, "filename", path)
  }
  unlist(lapply(r_files("bench"), lint_file), recursive = FALSE)
}

library(triad)
benchmark_lints <- lint_benchmarks()

# Tests call testthat and their own helpers, which lintr must be able to see.
library(testthat)
helpers <- new.env(parent = asNamespace("triad"))
invisible(source_test_helpers("tests/testthat", env = helpers))
attach(helpers, warn.conflicts = FALSE)

files <- r_files(c("R", "tests", "tools", "vignettes", "inst"))
lints <- c(
  benchmark_lints,
  unlist(lapply(files, lintr::lint), recursive = FALSE)
)
for (lint in lints) {
  print(lint)
}
cat(length(lints), "lints\n")
quit(status = length(lints) > 0)
