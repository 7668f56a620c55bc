# Hidden Markov models: the coverage of 95% intervals, and the recovery of
# transitions and states beside hmmlearn's Gaussian model.
#
#   Rscript bench/chains.R [--parts=coverage,recovery] [--reps=400]
#     [--methods=refined,spectral] [--layouts=1,2] [--series=100]

source("bench/designs.R")

layouts <- list(
  "paper, n = 500" = list(chain = chains$paper, units = 500, periods = 3),
  "paper, n = 5,000" = list(chain = chains$paper, units = 5000, periods = 3),
  "3 states, 5,000 x 5" = list(
    chain = chains$skewed,
    units = 5000,
    periods = 5
  ),
  "3 states, 1,000 x 5" = list(
    chain = chains$skewed,
    units = 1000,
    periods = 5
  ),
  "one series of 5,000" = list(chain = chains$paper, units = 1, periods = 5000)
)

fit_drawn <- function(drawn, states, ...) {
  y <- if (nrow(drawn$y) == 1) as.vector(drawn$y) else drawn$y
  aligned(fit_hmm(y, states, ...), as.vector(t(drawn$state)))
}

report_coverage <- function(name, method) {
  layout <- layouts[[name]]
  tables <- tabulate_laws(list(layout$chain$laws))
  rates <- colMeans(replications(option("reps", 400), function() {
    drawn <- draw_series(layout$chain, layout$units, layout$periods)
    fit <- fit_drawn(drawn, nrow(layout$chain$moves), method = method)
    moves <- mean(covered(transitions(fit), t(layout$chain$moves)))
    100 * c(moves, density_coverage(fit, tables))
  }))
  cat(sprintf(
    "%-9s %-20s transitions %.1f  densities %.1f\n",
    method,
    name,
    rates[1],
    rates[2]
  ))
}

# The mean squared error of the transitions, and the share of states missed.
mistakes <- function(moves, path, drawn, chain) {
  states <- seq_len(nrow(moves))
  order <- triad:::match_classes(unclass(table(
    drawn$state,
    factor(path, states)
  )))
  c(
    mean((moves[order, order] - chain$moves)^2),
    mean(match(path, order) != drawn$state)
  )
}

report_recovery <- function(name, periods = 2000) {
  chain <- chains[[name]]
  states <- nrow(chain$moves)
  set.seed(1)
  series <- replicate(
    option("series", 100),
    draw_series(chain, 1, periods),
    FALSE
  )
  values <- c(states, periods, unlist(lapply(series, `[[`, "y")))
  peer <- matrix(in_python("recover", values), ncol = length(series))
  errors <- vapply(seq_along(series), FUN.VALUE = numeric(4), function(i) {
    fit <- suppressWarnings(fit_hmm(as.vector(series[[i]]$y), states))
    own <- matrix(transitions(fit)$estimate, states, byrow = TRUE)
    moves <- seq_len(states^2)
    c(
      mistakes(own, predict(fit, type = "class"), series[[i]], chain),
      mistakes(
        matrix(peer[moves, i], states),
        peer[-moves, i],
        series[[i]],
        chain
      )
    )
  })
  means <- rowMeans(errors)
  cat(sprintf(
    "%-9s transition RMSE %.4f (peer %.4f); states missed %.1f%% (%.1f%%)\n",
    name,
    sqrt(means[1]),
    sqrt(means[3]),
    100 * means[2],
    100 * means[4]
  ))
}

parts <- option("parts", c("coverage", "recovery"))
if ("coverage" %in% parts) {
  for (method in option("methods", c("refined", "spectral"))) {
    chosen <- names(layouts)[option("layouts", seq_along(layouts))]
    invisible(lapply(chosen, report_coverage, method))
  }
}
if ("recovery" %in% parts) {
  invisible(lapply(c("skewed", "gaussian"), report_recovery))
}
