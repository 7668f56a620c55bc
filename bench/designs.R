# The simulation designs, and what every accuracy script does with them.
# Scripts are run from the repository's root.

library(triad)
options(triad.threads = 1, width = 120)

shared <- new.env()
sys.source(
  file.path(Sys.getenv("TRIAD_SHARED", "../shared"), "designs.R"),
  shared
)

family_law <- shared$from_family

# Designs that differ in kind from the seven shared ones.
further_designs <- list(
  bounded = list(
    shares = c(0.6, 0.4),
    support = list(y1 = c(0, 1), y2 = c(0, 1), y3 = c(0, Inf)),
    laws = list(
      list(family_law("beta", 1, 3), family_law("beta", 4, 1.5)),
      list(family_law("beta", 5, 2), family_law("beta", 1.5, 5)),
      list(family_law("exp", 1), family_law("gamma", 5))
    )
  ),
  long_tailed = list(
    shares = c(0.65, 0.35),
    laws = list(
      list(family_law("cauchy", 5), family_law("cauchy", 0)),
      list(family_law("lnorm", 2, 0.8), family_law("lnorm", 0, 1)),
      list(family_law("t", 2, shift = 4), family_law("logis"))
    )
  ),
  scales = list(
    shares = c(0.7, 0.3),
    laws = list(
      list(family_law("norm", 4e4, 5e3), family_law("norm", 2e4, 200)),
      list(family_law("norm", 0, 1e-3), family_law("gamma", 4, 20)),
      list(family_law("norm", 1000, 1), family_law("norm", 0, 30))
    )
  )
)

designs <- c(shared$designs, further_designs)

# The value of `--name=value` on the command line, split at commas.
option <- function(name, default) {
  prefix <- paste0("--", name, "=")
  given <- Filter(function(x) startsWith(x, prefix), commandArgs(TRUE))
  if (length(given) == 0) {
    return(default)
  }
  values <- strsplit(substring(given[[1]], nchar(prefix) + 1), ",")[[1]]
  if (is.numeric(default)) as.numeric(values) else values
}

# Runs `once()` under seeds 1 to `count`, and binds the results as rows.
replications <- function(count, once) {
  seeded <- function(seed) {
    set.seed(seed + option("seed", 0))
    suppressWarnings(once())
  }
  cores <- option("cores", 1)
  do.call(rbind, parallel::mclapply(seq_len(count), seeded, mc.cores = cores))
}

# The fit, with its classes in the order of the true ones.
aligned <- function(fit, truth) {
  order <- triad:::match_classes(rowsum(predict(fit), truth))
  relabel_classes(fit, order)
}

covered <- function(table, truth) {
  table$conf.low <= truth & truth <= table$conf.high
}

# Each law with its deciles, and a quadrature rule for squared errors.
tabulate_laws <- function(laws) {
  tabulate <- function(law) {
    ends <- law$quantile(c(0.001, 0.999))
    marks <- law$quantile(seq(0.001, 0.999, length.out = 150))
    margin <- c(-1, 1) * diff(law$quantile(c(0.1, 0.9)))
    y <- sort(c(marks, seq(ends[1] + margin[1], ends[2] + margin[2], length.out = 250)))
    deciles <- law$quantile(1:9 / 10)
    list(
      y = y,
      width = (c(diff(y), 0) + c(0, diff(y))) / 2,
      density = law$density(y),
      deciles = deciles,
      at_deciles = law$density(deciles)
    )
  }
  lapply(laws, function(outcome) lapply(outcome, tabulate))
}

# The mean over outcomes and classes of `measure(outcome, class, table)`.
over_laws <- function(tables, measure) {
  mean(unlist(lapply(seq_along(tables), function(outcome) {
    Map(measure, outcome, seq_along(tables[[outcome]]), tables[[outcome]])
  })))
}

# Integrated squared error over the integral of the squared density.
relative_error <- function(tables, estimate) {
  over_laws(tables, function(outcome, class, table) {
    error <- estimate(outcome, class, table$y) - table$density
    sum(table$width * error^2) / sum(table$width * table$density^2)
  })
}

# `class_density()` at each class's own points, one call per outcome.
densities_at <- function(fit, tables, points) {
  lapply(seq_along(tables), function(outcome) {
    at <- lapply(tables[[outcome]], `[[`, points)
    all <- class_density(fit, outcome, unlist(at))
    own <- all$class == rep(seq_along(at), lengths(at))
    split(all[own, ], all$class[own])
  })
}

fit_error <- function(fit, tables) {
  found <- densities_at(fit, tables, "y")
  relative_error(tables, function(i, j, y) found[[i]][[j]]$estimate)
}

density_coverage <- function(fit, tables) {
  found <- densities_at(fit, tables, "deciles")
  over_laws(tables, function(i, j, table) {
    covered(found[[i]][[j]], table$at_deciles)
  })
}
