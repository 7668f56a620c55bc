# The simulation designs, and what every accuracy script does with them.
# Scripts are run from the repository's root.

library(triad)
options(triad.threads = 1, width = 120)

new_law <- function(random, density, quantile) {
  mget(c("random", "density", "quantile"))
}

# One of R's laws, by the ending of its functions' names, moved by `shift`.
family_law <- function(ending, ..., shift = 0) {
  ask <- function(letter, at) {
    suppressWarnings(do.call(paste0(letter, ending), list(at, ...)))
  }
  new_law(
    random = function(n) ask("r", n) + shift,
    density = function(y) ask("d", y - shift),
    quantile = function(p) ask("q", p) + shift
  )
}

gauss <- function(mean, sd = 1) family_law("norm", mean, sd)

# Equal parts of two narrow normal laws.
twin_peaks <- function(peaks, sd = 0.6) {
  blend <- function(law, y) rowMeans(outer(y, peaks, law, sd = sd))
  invert <- function(p) {
    uniroot(function(y) blend(pnorm, y) - p, peaks + c(-10, 10))$root
  }
  new_law(
    random = function(n) rnorm(n, sample(peaks, n, replace = TRUE), sd),
    density = function(y) blend(dnorm, y),
    quantile = function(p) vapply(p, invert, 0)
  )
}

# Each outcome has one law at its own place in class 1, and at zero in class 2.
location_design <- function(first_share, law_at, places) {
  list(
    shares = c(first_share, 1 - first_share),
    laws = lapply(places, function(place) list(law_at(place), law_at(0)))
  )
}

# A design has `shares`, and `laws` by outcome and then class. The first two are
# those of the paper's section 6.1.
basic_designs <- list(
  normal = location_design(0.7, gauss, 3:5),
  student = location_design(
    0.7,
    function(at) if (at == 0) family_law("t", 10) else family_law("t", 10, at),
    3:5
  ),
  overlap = location_design(0.7, gauss, rep(1.5, 3)),
  skewed = list(
    shares = c(0.6, 0.4),
    laws = list(
      lapply(c(8, 3), family_law, ending = "gamma"),
      Map(family_law, "lnorm", c(1.2, 0), c(0.4, 0.6), USE.NAMES = FALSE),
      Map(family_law, "beta", c(6, 2), c(2, 4), USE.NAMES = FALSE)
    )
  ),
  heavy = location_design(0.6, \(at) family_law("t", 3, shift = at), 2:4),
  bimodal = list(
    shares = c(0.6, 0.4),
    laws = list(
      list(twin_peaks(c(1, 4)), gauss(0)),
      list(gauss(3), twin_peaks(c(-2, 1))),
      Map(gauss, c(2.5, 0), c(1, 0.7))
    )
  ),
  three = list(
    shares = c(0.5, 0.3, 0.2),
    laws = list(
      list(gauss(0), family_law("gamma", 6, 2), gauss(6)),
      list(family_law("gamma", 12, 2), gauss(0), family_law("t", 5, shift = 3)),
      lapply(c(3, 6, 0), gauss),
      lapply(c(0, 2, -2), gauss)
    )
  )
)

# A sample: a data frame `y` of the outcomes, and each row's `class`.
draw_mixture <- function(design, n) {
  class <- sample.int(length(design$shares), n, TRUE, design$shares)
  members <- factor(class, seq_along(design$shares))
  outcome <- function(laws) {
    unsplit(Map(\(law, size) law$random(size), laws, table(members)), members)
  }
  y <- list2DF(lapply(design$laws, outcome))
  list(y = setNames(y, paste0("y", seq_along(y))), class = class)
}

# Designs that differ in kind from those seven.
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

designs <- c(basic_designs, further_designs)

# Latent classes whose items' probabilities are drawn from a flat Dirichlet.
item_design <- function(items, categories, shares) {
  one_item <- function(item) {
    masses <- matrix(rexp(categories * length(shares)), categories)
    prop.table(masses + 0.1, 2)
  }
  list(shares = shares, probs = lapply(seq_len(items), one_item))
}

# Items with a matrix each: a row per category, a column per class.
item_designs <- list(
  binary = list(
    shares = c(0.6, 0.4),
    probs = lapply(c(0.8, 0.85, 0.75, 0.9, 0.7), function(p) {
      cbind(c(p, 1 - p), c(0.25, 0.75))
    })
  ),
  likert = list(
    shares = c(0.5, 0.3, 0.2),
    probs = lapply(0:5, function(item) {
      profiles <- cbind(
        c(0.7, 0.15, 0.1, 0.05),
        c(0.1, 0.6, 0.2, 0.1),
        c(0.05, 0.1, 0.2, 0.65)
      )
      profiles[, (0:2 + item) %% 3 + 1]
    })
  )
)

draw_items <- function(design, n, class = draw_classes(design, n)) {
  one_item <- function(probs) {
    thresholds <- t(apply(probs, 2, cumsum))[class, ]
    factor(1 + rowSums(runif(n) > thresholds), seq_len(nrow(probs)))
  }
  names <- paste0("y", seq_along(design$probs))
  list(
    y = as.data.frame(lapply(design$probs, one_item), col.names = names),
    class = class
  )
}

draw_classes <- function(design, n) {
  sample(length(design$shares), n, replace = TRUE, prob = design$shares)
}

# One value per element of `class`, from that class's law.
draw_values <- function(laws, class) {
  values <- numeric(length(class))
  for (j in seq_along(laws)) {
    values[class == j] <- laws[[j]]$random(sum(class == j))
  }
  values
}

skew_normal <- function(location, slant) {
  density <- function(y) 2 * dnorm(y - location) * pnorm(slant * (y - location))
  grid <- location + seq(-7, 7, length.out = 14001)
  cdf <- (cumsum(density(grid)) - density(grid) / 2) / 1000
  new_law(
    function(n) {
      location + (slant * abs(rnorm(n)) + rnorm(n)) / sqrt(1 + slant^2)
    },
    density,
    function(p) approx(cdf, grid, p, ties = mean)$y
  )
}

three_moves <- rbind(c(0.85, 0.1, 0.05), c(0.05, 0.8, 0.15), c(0.2, 0.05, 0.75))

chains <- list(
  paper = list(
    moves = rbind(c(0.8, 0.2), c(0.2, 0.8)),
    laws = list(skew_normal(-2, 5), skew_normal(2, -5))
  ),
  gaussian = list(
    moves = three_moves,
    laws = lapply(c(0, 2.5, 5), gauss)
  ),
  skewed = list(
    moves = three_moves,
    laws = list(
      family_law("lnorm", 0, 0.7),
      family_law("gamma", 3, 1.5, shift = 2),
      family_law("gamma", 2, 0.8, shift = 5)
    )
  )
)

# Matrices of values and states, with a row per unit.
draw_series <- function(chain, units, periods) {
  count <- nrow(chain$moves)
  stationary <- solve(t(diag(count) - chain$moves + 1), rep(1, count))
  thresholds <- t(apply(chain$moves, 1, cumsum))
  state <- matrix(sample(count, units, TRUE, stationary), units, periods)
  for (t in seq_len(periods)[-1]) {
    passed <- runif(units) > thresholds[state[, t - 1], , drop = FALSE]
    state[, t] <- 1 + .rowSums(passed, units, count)
  }
  list(y = matrix(draw_values(chain$laws, state), units), state = state)
}

# Runs a peer in Python on `values`. It prints its seconds, then other figures.
in_python <- function(task, values) {
  file <- tempfile()
  on.exit(unlink(file))
  writeBin(as.vector(values), file)
  # R's own settings would give Python other libraries and slower kernels.
  unset <- paste(
    "-u",
    c("LD_LIBRARY_PATH", "OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE")
  )
  threads <- paste0(c("OMP", "OPENBLAS"), "_NUM_THREADS=1")
  command <- c(unset, threads)
  command <- c(command, "python3", "bench/peers.py", task, file)
  as.numeric(system2("env", command, stdout = TRUE))
}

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
    y <- sort(c(
      marks,
      seq(ends[1] + margin[1], ends[2] + margin[2], length.out = 250)
    ))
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
