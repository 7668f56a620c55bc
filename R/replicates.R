# Random work that is repeated many times, on the user's workers.

#' Run a function many times, each with a seed of its own
#'
#' The seeds are drawn here, so the results do not depend on the workers.
#'
#' @param count Whole number.
#' @param work A function of the dots.
#' @param ... Its named arguments.
#' @param control A list from [triad_control()].
#' @return A list of `count` results.
#' @noRd
run_replicates <- function(count, work, ..., control) {
  seeds <- sample.int(.Machine$integer.max, count)
  arguments <- list(...)
  report <- if (isNamespaceLoaded("progressr")) progressr::progressor(count)
  run_batch <- function(seeds) {
    if (has_workers()) {
      # Each replicate sets its own seed, so future need not check the stream.
      future.apply::future_lapply(
        seeds,
        run_seeded,
        work,
        arguments,
        report,
        future.seed = NULL,
        future.globals = FALSE
      )
    } else {
      lapply(seeds, run_seeded, work, arguments, report)
    }
  }
  restore <- random_state_restorer()
  on.exit(restore())
  after <- if (is.null(report)) progress_after(control) else Inf
  in_batches(seeds, run_batch, after)
}

#' Has the user asked future for workers?
#' @noRd
has_workers <- function() {
  isNamespaceLoaded("future") &&
    !inherits(future::plan(), "sequential") &&
    requireNamespace("future.apply", quietly = TRUE)
}

#' Run one replicate
#'
#' @param seed Whole number.
#' @param work A function.
#' @param arguments A named list.
#' @param report A progressor, or `NULL`.
#' @noRd
run_seeded <- function(seed, work, arguments, report) {
  set.seed(seed, "Mersenne-Twister", "Inversion", "Rejection")
  result <- do.call(work, arguments)
  if (!is.null(report)) {
    report()
  }
  result
}

#' Work through items, with a progress bar once it has taken a while
#'
#' @param items A vector.
#' @param run_batch A function of some items that returns a list.
#' @param after Number: the seconds after which progress shows.
#' @noRd
in_batches <- function(items, run_batch, after) {
  if (is.infinite(after)) {
    return(run_batch(items))
  }
  workers <- if (has_workers()) {
    min(future::nbrOfWorkers(), length(items))
  } else {
    1
  }
  size <- max(length(items) %/% 20, workers)
  started <- proc.time()[["elapsed"]]
  bar <- NULL
  results <- list()
  for (batch in split(items, (seq_along(items) - 1L) %/% size)) {
    results <- c(results, run_batch(batch))
    if (proc.time()[["elapsed"]] - started >= after) {
      bar <- bar %||%
        utils::txtProgressBar(0, length(items), style = 3, file = stderr())
      utils::setTxtProgressBar(bar, length(results))
    }
  }
  if (!is.null(bar)) {
    close(bar)
  }
  results
}
