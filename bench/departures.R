# What each departure of `method = "spectral"` from the paper gains, on the
# paper's mixtures (n = 500) and on the first five outcomes of random designs.
# Rows that are not of the ladder change one thing in the package's own fits.
#
#   Rscript bench/departures.R [samples]
#
# The error of a fit is the root mean square error of the classes' distribution
# functions, at the deciles of each outcome. That of a failed fit is infinite.

library(triad)
hermite <- source("bench/hermite.R")$value
class_weights <- source("bench/departure-steps.R")$value
designs <- new.env()
sys.source("bench/random-designs.R", designs)

samples <- as.integer(c(commandArgs(trailingOnly = TRUE), 160)[1])
options(triad.threads = 1)
population <- 50000

# Each rung keeps those before it.
ladder <- c(
  "paper",
  "optimiser",
  "canonical",
  "stacked",
  "fewer_matrices",
  "one_diagonalization",
  "chosen_split"
)

#' An outcome's indicators, or ten Hermite functions of its standard scores
#'
#' @param y A factor or a numeric vector.
paper_features <- function(y) {
  if (is.factor(y)) outer(y, unique(y), `==`) + 0 else hermite(c(scale(y)), 10)
}

#' A sample, and a far larger one that stands for its population
#'
#' @param index Whole number.
paper_case <- function(index) {
  set.seed(index)
  design <- c("normal", "student")[1 + index %% 2]
  draw <- function(n) {
    people <- simulate_design(design, n, (1 + index %/% 2 %% 4) / 10)
    list(y = people[1:3], class = people$class)
  }
  list(sample = draw(500), all = draw(population))
}

random_case <- function(index) {
  design <- designs$random_design(10000 + index)
  design$outcomes <- head(design$outcomes, 5)
  list(
    sample = designs$draw_random_design(design),
    all = designs$draw_random_design(design, population)
  )
}

#' The estimate's class behind each true one, by least squares
#'
#' @param estimate,truth Matrices with a column per class.
best_order <- function(estimate, truth) {
  r <- ncol(truth)
  orders <- as.matrix(expand.grid(rep(list(seq_len(r)), r)))
  orders <- orders[rowSums(2^orders) == sum(2^seq_len(r)), ]
  gains <- crossprod(estimate, truth)[cbind(c(orders), c(col(orders)))]
  orders[which.max(rowSums(matrix(gains, ncol = r))), ]
}

#' The root mean square error over outcomes, each in its best order of classes
#'
#' @param estimates,truths Lists of matrices.
distance <- function(estimates, truths) {
  one <- function(own, truth) mean((own[, best_order(own, truth)] - truth)^2)
  sqrt(mean(unlist(Map(one, estimates, truths))))
}

#' Every measure of one case
#'
#' @param case A list from `paper_case()` or `random_case()`.
measure_case <- function(case) {
  y <- case$sample$y
  r <- max(case$all$class)
  by_class <- function(values) {
    t(rowsum(values + 0, case$all$class) / tabulate(case$all$class))
  }
  deciles <- function(own) {
    # Halfway between whole numbers, a density and a law on them agree.
    own <- as.numeric(own)
    quantile(own, 1:9 / 10, type = 1) + all(own == round(own)) / 2
  }
  points <- lapply(case$all$y, deciles)
  below <- function(own, at) outer(as.numeric(own), at, `<=`)
  truths <- lapply(Map(below, case$all$y, points), by_class)
  or_failure <- function(code, value = Inf) {
    tryCatch(code, error = function(error) value)
  }

  features <- lapply(y, paper_features)
  rung <- function(top) {
    weights <- class_weights(features, r, ladder[seq_len(top)])
    distance(
      Map(
        \(own, at, w) crossprod(below(own, at), w) / nrow(y),
        y,
        points,
        weights
      ),
      truths
    )
  }
  rungs <- vapply(seq_along(ladder), \(top) or_failure(rung(top)), 0)

  fit <- function(method, ..., errors = FALSE) {
    control <- triad_control(..., standard_errors = errors)
    or_failure(
      suppressWarnings(fit_mixture(y, r, method = method, control = control)),
      NULL
    )
  }
  continuous <- function(fit) {
    names(Filter(\(own) own$type == "continuous", fit$data$outcomes))
  }
  cdfs <- function(fit, ...) {
    one <- \(name) class_density(fit, name, points[[name]], type = "cdf", ...)
    sapply(continuous(fit), one, simplify = FALSE)
  }
  error <- function(fit) {
    if (is.null(fit)) {
      return(Inf)
    }
    found <- lapply(cdfs(fit), \(table) matrix(table$estimate, ncol = r))
    distance(found, truths[names(found)])
  }
  coverage <- function(fit, se) {
    one <- function(table, truth) {
      order <- best_order(matrix(table$estimate, ncol = r), truth)
      truth <- c(truth[, order(order)])
      table$conf.low - 1e-4 <= truth & truth <= table$conf.high + 1e-4
    }
    found <- cdfs(fit, se = se)
    mean(unlist(Map(one, found, truths[names(found)])))
  }
  # The chance of each stretch between the deciles, by the midpoint rule.
  stretch_error <- function(fit, type) {
    names <- Filter(\(name) !anyDuplicated(y[[name]]), continuous(fit))
    one <- function(name) {
      at <- approx(0:8, points[[name]], (1:160 - 0.5) / 20)$y
      heights <- class_density(fit, name, at, type = type)$estimate
      matrix(colMeans(matrix(heights, 20)), 8) * diff(points[[name]])
    }
    distance(lapply(names, one), lapply(truths[names], diff))
  }
  without_masses <- function(fit) {
    census <- fit$census
    census$marginals <- lapply(census$marginals, triad:::without_point_masses)
    triad:::estimate_model(fit$data, census, triad:::request_of(fit))
  }
  # The squared error of the first 120 coefficients, under two ranges of terms.
  range_errors <- function(fit) {
    steps <- paper_steps(fit)
    one <- function(name) {
      basis <- steps$directions[[name]]$basis
      truth <- by_class(hermite(
        (case$all$y[[name]] - basis$centre) / basis$scale,
        120
      ))
      means <- steps$series[[name]]$coefficients[1:120, ]
      losses <- steps$series[[name]]$cross_validation
      within <- function(terms) {
        kept <- outer(1:120, terms[apply(losses[terms, ], 2, which.min)], `<=`)
        distance(list(means * kept), list(truth))^2 / mean(truth^2)
      }
      n <- nrow(y)
      c(
        within(3:round(21 * max(n / 500, 1)^(1 / 3))),
        within(1:min(max(20 + 4.5 * n^0.25, 1.2 * sqrt(n)), 120))
      )
    }
    sqrt(rowMeans(vapply(names(steps$series), one, c(0, 0))))
  }

  spectral <- fit("spectral", errors = TRUE)
  paper <- fit("paper")
  warned <- function(fit) {
    if (is.null(fit)) {
      NA
    } else {
      any(c("weak", "collapsed") %in% names(fit$problems))
    }
  }
  c(
    setNames(rungs, paste0("ladder_", ladder)),
    paper = error(paper),
    spectral = error(spectral),
    no_point_masses = or_failure(error(without_masses(spectral))),
    raw_values = error(fit("spectral", standardize = FALSE)),
    ten_functions = error(fit("spectral", basis_size = 10)),
    stretches_raw = or_failure(stretch_error(spectral, "raw"), NA),
    stretches_proper = or_failure(stretch_error(spectral, "density"), NA),
    setNames(
      or_failure(range_errors(fit("paper", terms = 120)), c(NA, NA)),
      c("terms_narrow", "terms_wide")
    ),
    covers_theorem_8 = or_failure(coverage(spectral, "paper"), NA),
    covers_full = or_failure(coverage(spectral, "full"), NA),
    warned_paper = warned(paper),
    warned_spectral = warned(spectral),
    has_masses = or_failure(
      any(class_probs(spectral)$outcome %in% continuous(spectral)),
      FALSE
    )
  )
}

#' Print the medians and rates of one family of designs
#'
#' @param make `paper_case` or `random_case`.
report <- function(make) {
  found <- as.data.frame(do.call(
    rbind,
    lapply(seq_len(samples), \(at) measure_case(make(at)))
  ))
  errors <- found[!grepl("^(covers|warned|has)_", names(found))]
  print(
    cbind(
      median = sapply(errors, median, na.rm = TRUE),
      top_decile = sapply(errors, quantile, 0.9, na.rm = TRUE),
      failed = colSums(errors == Inf, na.rm = TRUE)
    ),
    digits = 3
  )
  cat("\nWith point masses:", sum(found$has_masses), "samples\n")
  print(
    sapply(
      found[found$has_masses == 1, c("no_point_masses", "spectral")],
      median
    ),
    digits = 3
  )
  cat("\nCoverage in the fits that do not warn\n")
  print(
    colMeans(
      found[
        which(found$warned_spectral == 0),
        c("covers_theorem_8", "covers_full")
      ],
      na.rm = TRUE
    ),
    digits = 3
  )
  for (method in c("paper", "spectral")) {
    cat("\nWarnings of", method, "by its error\n")
    print(table(
      cut(found[[method]], c(0, 0.05, 0.1, 0.2, 10)),
      found[[paste0("warned_", method)]]
    ))
  }
}

cat("The paper's designs\n")
report(paper_case)
cat("\nRandom designs\n")
report(random_case)

cat("\nThree states behind a binary outcome, from the table of seven periods\n")
moves <- rbind(c(0.8, 0.15, 0.05), c(0.05, 0.7, 0.25), c(0.4, 0.05, 0.55))
emissions <- rbind(c(0.9, 0.5, 0.1), c(0.1, 0.5, 0.9))
paths <- as.matrix(expand.grid(rep(list(1:2), 7)))
start <- solve(t(diag(3) - moves + 1), rep(1, 3))
chances <- apply(paths, 1, \(path) {
  sum(Reduce(\(mass, y) (mass * emissions[y, ]) %*% moves, path, start))
})
for (method in c("paper", "spectral")) {
  found <- try(fit_hmm(
    paths,
    3,
    weights = 1e9 * chances,
    weight_type = "frequency",
    method = method
  ))
  if (!inherits(found, "try-error")) {
    cat(
      method,
      "is off by",
      max(abs(transitions(found)$estimate - c(t(moves)))),
      "\n"
    )
  }
}

cat(
  "\nThe grid, on a million rows: seconds without and with; largest change\n"
)
set.seed(1)
gridded <- fit_mixture(
  simulate_design("normal", 1e6)[1:3],
  2,
  method = "spectral"
)
refit <- function(rows) {
  # The count of rows decides whether the core uses its grid.
  census <- gridded$census
  census$totals$rows <- rows
  time <- system.time(
    fit <- triad:::estimate_model(
      gridded$data,
      census,
      triad:::request_of(gridded)
    )
  )
  cat(time[["user.self"]], "")
  class_density(fit)$estimate
}
cat(max(abs(refit(19999) - refit(1e6))), "\n")
