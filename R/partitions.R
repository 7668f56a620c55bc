#' Data in parts, for more rows than memory holds
#'
#' `partitions()` names the parts of a data set, such as files or queries, and
#' the function that reads one. Give the result to [fit_mixture()] or
#' [fit_hmm()] as `x`, or as the `data` of a formula. Each part is read, reduced
#' to sums and dropped, once for each step of the fit. The paper's estimator
#' allows this because Theorems 1 to 3 need only means over the rows.
#'
#' @section Agreement with memory:
#' The refined fit is the one that the same rows give in memory, to rounding.
#' The exception is data of more than a million values in which many rows are
#' alike or have only point masses, or in which smooth outcomes come with
#' covariates, regressors, `trials` or `known`. There, and for the spectral fit,
#' the two can differ by a part of a standard error. In such large data,
#' `dependence = "auto"` looks for associated items in a sample of the rows.
#'
#' Without the rows, [logLik()] takes each density as flat within its narrow
#' cells, which makes it a little lower. Compare it only between fits to the
#' same parts.
#'
#' Workers send sums, and a sample of about 20,000 rows on which the search
#' runs. Parts with at most a million values in all send their rows or counts.
#' So partitions are no privacy measure.
#'
#' @section Workers:
#' Parts are read on the workers of your `future::plan()`: local processes,
#' other hosts, or a batch system through future.batchtools. Each needs triad
#' installed, and reads one part at a time on one thread. Without a plan, or
#' without the future package, this R process reads them in turn.
#'
#' The variables and packages that `read` uses go to the workers with it. A
#' database connection cannot: open and close it inside `read`.
#'
#' @section What the parts must satisfy:
#' * They have the same columns. They may be sorted, unequal or empty, and may
#'   lack a category. Types and categories are decided from all of them.
#' * `read` returns the same rows each time.
#' * Each cluster, and each unit of a panel, lies within one part. Labels that
#'   two parts share give an error, but only a sample of each part's labels is
#'   compared. Without `id`, each part is a series of its own.
#' * `weights`, `cluster`, `subset`, `id`, `time`, `trials` and `known` use the
#'   parts' columns. They, the outcomes, the covariates and the regressors are
#'   computed a part at a time. So `log(wage)` and `poly(age, 2, raw = TRUE)`
#'   serve, and `scale(wage)` and `poly(age, 2)` are refused.
#'
#' A part that cannot be read, or whose worker dies, gives an error of class
#' `triad_error_part` that names it.
#'
#' The fit holds no rows, but for a small sample of its covariates.
#' [predict()][predict.triad_fit] needs `newdata`, and [marginal_effects()]
#' reads the parts again. `start`, [diagnose()] and [bootstrap_fit()] need rows
#' in memory.
#'
#' @section Database tables and Arrow data sets:
#' The fitters also take a dbplyr lazy table, or an Arrow data set or query,
#' with no need for `partitions()`. They read it in one of two ways.
#'
#' **Counts of patterns.** SQLite, PostgreSQL, MariaDB, MySQL and DuckDB count
#' the patterns of answers, with continuous outcomes cut into narrow cells, and
#' R fits the counts. This suits many rows of few outcomes: with more than three
#' or four continuous ones, nearly every row is a pattern of its own. It serves
#' for a mixture with `subset`, frequency weights, `dependence`, constraints and
#' the ordinal family. dbplyr translates the code in the formula and the
#' arguments. The package is tested on the first three of these databases.
#'
#' **Runs of rows.** For any other model or database, and for Arrow, this R
#' process runs one query for each step of the fit, and takes its rows as parts
#' of `getOption("triad.part_rows", 5e5)` rows. R evaluates the code. The query
#' is sorted by `cluster` or `id`, and a hidden Markov model needs `time`. A
#' single series is read whole. Arrow sorts in memory, and some drivers, such as
#' RPostgreSQL, hold a whole result there. To avoid that, or to use workers,
#' give `partitions()` a file or a query for each part.
#'
#' @param sources A vector or a list, with an element for each part. Its names,
#'   if any, name the parts in messages.
#' @param read A function that takes one element of `sources` and returns that
#'   part: a data frame, or anything else that the fitter takes as `x`. It may
#'   return `NULL` for an empty part.
#' @param x An object from `partitions()`.
#' @param ... Must be empty.
#' @return An object of class `triad_partitions`. Nothing is read until a fit.
#' @examples
#' people <- as.data.frame(Titanic)
#' files <- replicate(4, tempfile(fileext = ".csv"))
#' by_class <- split(people, people$Class)
#' for (i in 1:4) write.csv(by_class[[i]], files[i], row.names = FALSE)
#'
#' # To read two at a time, first run future::plan("multisession", workers = 2)
#' parts <- partitions(files, read.csv)
#' fit <- fit_mixture(
#'   cbind(Class, Sex, Survived) ~ 1,
#'   data = parts, classes = 2, weights = Freq, weight_type = "frequency"
#' )
#' class_shares(fit)
#' unlink(files)
#' @export
partitions <- function(sources, read) {
  if (missing(sources) || missing(read)) {
    abort_input("Give `sources` and `read`: `partitions(files, read.csv)`.")
  }
  is_listing <- (is.atomic(sources) || is.list(sources)) &&
    !is.data.frame(sources) &&
    length(sources) > 0L
  if (!is_listing) {
    wanted <- "a vector or a list with an element for each part"
    abort_argument(sources, "sources", wanted)
  }
  if (!is.function(read)) {
    abort_argument(read, "read", "a function that reads one part")
  }
  structure(
    list(sources = sources, read = portable_function(read)),
    class = "triad_partitions"
  )
}

#' @rdname partitions
#' @export
print.triad_partitions <- function(x, ...) {
  check_no_dots(...)
  count <- length(x$sources)
  cat("Data in ", count_noun(count, "part"), "\n", sep = "")
  shown <- part_names(x$sources, seq_len(min(count, 5L)))
  writeLines(paste0("  ", c(shown, if (count > 5L) "...")))
  invisible(x)
}

#' Cut a function loose from the frame that it was defined in
#'
#' That frame would otherwise go to every worker, and into a saved fit.
#'
#' @param fun A function.
#' @noRd
portable_function <- function(fun) {
  home <- environment(fun)
  if (is.null(home) || identical(home, topenv(home))) {
    return(fun)
  }
  code <- as.call(lapply(c("list", free_names(fun)), as.name))
  fun <- utils::removeSource(fun)
  environment(fun) <- small_scope(code, NULL, home)
  fun
}

#' Name parts as the user knows them
#'
#' @param sources The vector or list given to [partitions()].
#' @param numbers An integer vector: positions in it.
#' @return A character vector.
#' @noRd
part_names <- function(sources, numbers) {
  name <- function(number) {
    label <- names(sources)[number]
    if (!isTRUE(nzchar(label))) {
      label <- sources[[number]]
    }
    if (!is.atomic(label) || length(label) != 1L) {
      return(paste("part", number))
    }
    # A path differs from its neighbours at its end.
    label <- sub("^.{4,}(.{57})$", "...\\1", as_utf8(as.character(label)))
    sprintf("part %d (%s)", number, label)
  }
  vapply(numbers, name, "")
}
