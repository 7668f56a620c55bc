# The core's fit of a mixture of Markov chains, and the table of its parameters.

#' Ask the core for the maximum
#'
#' @inheritParams estimate_model
#' @inheritParams new_fit
#' @return A list that `new_fit()` takes.
#' @noRd
markov_result <- function(data, census, request, link, scaling, start) {
  check_chain_sample(data, census, request)
  result <- core(
    "fit_markov",
    census = census,
    link = link,
    order = request$memory,
    start = start$model$markov,
    estimates = start$estimates,
    settings = request$control,
    data = standardised(data, scaling),
    control = request$control
  )
  result$parameters <- markov_layout(result, link)
  result
}

#' Refuse sequences too few or too short for the model
#'
#' @inheritParams estimate_model
#' @noRd
check_chain_sample <- function(data, census, request) {
  if (longest_sequence(data) <= request$memory) {
    abort_triad(
      paste0(
        "A chain of order ",
        request$memory,
        " needs a sequence of ",
        request$memory + 1L,
        " or more observed periods, but the longest has ",
        longest_sequence(data),
        ". Check `id` and `order`."
      ),
      c("triad_error_unidentified", "triad_error_input")
    )
  }
  if (length(data$starts) <= request$classes) {
    abort_unidentified(
      "Each sequence has one class, so ",
      count_noun(length(data$starts) - 1L, "sequence"),
      " cannot show ",
      request$classes,
      " classes. Check `id`, or see `fit_hmm()` for regimes within a series."
    )
  }
}

#' Say what each estimate is, as `parameter_layout()` does
#'
#' A chain's probability has its history in `block` and its state in `item`.
#'
#' @inheritParams new_fit
#' @noRd
markov_layout <- function(result, link) {
  classes <- seq_len(link$classes)
  part <- function(kind, class, block = 0L, item = 0L) {
    grid <- expand.grid(item = item, block = block, class = class)
    data.frame(kind = rep(kind, nrow(grid)), grid)
  }
  shape <- result$model$histories
  table <- rbind(
    part("share", classes),
    part("prob", classes, seq_along(shape$visited), seq_len(shape$states)),
    if (link$terms > 1L) part("beta", classes[-1L], item = seq_len(link$terms))
  )
  table[c("from", "regressor", "category", "stage")] <- 0L
  as.list(data.frame(table, symbol = "", link = "", fixed = NA_real_))
}

#' Give a fit what only a mixture of chains has
#'
#' @param fit A `triad_fit` from `new_fit()`.
#' @inheritParams new_fit
#' @noRd
as_markov_fit <- function(fit, result) {
  fit$model <- list(markov = result$model)
  fit$memory <- as.integer(result$model$histories$order)
  fit$histories <- lapply(result$histories, \(states) as.integer(states) + 1L)
  fit$estimates$visits <- result$visits
  structure(fit, class = c("triad_markov", "triad_fit"))
}
