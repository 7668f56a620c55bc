# Times whole R calls beside the peers that are installed, in one run.
# Each figure is the median of several calls, ours and the peer's in turn.
#
#   Rscript bench/speed.R [--rows=1,2,...]

source("bench/timing.R")

normal_rows <- function(n) {
  set.seed(1)
  draw_mixture(designs$normal, n)$y
}

against_npem <- function(n, times) {
  y <- normal_rows(n)
  paired(
    function() fit_mixture(y, 2),
    function() mixtools::npEM(as.matrix(y), 2, verb = FALSE),
    times
  )
}

against_density <- function(method) {
  y <- normal_rows(1e6)
  control <- triad_control(threads = 2)
  paired(
    function() fit_mixture(y, 2, method = method, control = control),
    function() lapply(y, density),
    7
  )
}

against_polca <- function(items, classes, peer, ...) {
  items[] <- lapply(items, function(item) as.integer(factor(item)))
  formula <- reformulate(
    "1",
    str2lang(sprintf("cbind(%s)", toString(names(items))))
  )
  found <- new.env()
  result <- paired(
    function() found$ours <- suppressWarnings(fit_mixture(items, classes)),
    function() {
      found$peer <- peer(
        formula,
        items,
        classes,
        nrep = 10,
        verbose = FALSE,
        ...
      )
    },
    3
  )
  gain <- logLik(found$ours) - found$peer$llik
  replace(result, "note", sprintf("log-likelihood %+.1g", gain))
}

election <- function() {
  answers <- get(data("election", package = "poLCA", envir = environment()))
  against_polca(na.omit(answers[1:12]), 4, poLCA::poLCA)
}

many_items <- function() {
  set.seed(1)
  items <- draw_items(item_design(16, 4, c(0.3, 0.25, 0.2, 0.15, 0.1)), 36000)$y
  against_polca(items, 5, poLCAParallel::poLCA, n.thread = 1)
}

# Both sides take more steps on some series than on others, so there are seven.
long_series <- function() {
  times <- vapply(1:7, FUN.VALUE = numeric(2), function(seed) {
    set.seed(seed)
    y <- as.vector(draw_series(chains$gaussian, 1, 1e6)$y)
    c(seconds(function() fit_hmm(y, 3)), in_python("hmm", y))
  })
  ratios <- sort(signif(times[2, ] / times[1, ], 2))
  list(
    ours = median(times[1, ]),
    peer = median(times[2, ]),
    note = paste("by series:", toString(ratios))
  )
}

noisy_array <- function() {
  set.seed(1)
  outer_sum <- function(factors) {
    pairs <- factors[[2]][rep(1:100, 100), ] *
      factors[[3]][rep(1:100, each = 100), ]
    array(tcrossprod(factors[[1]], pairs), rep(100, 3))
  }
  truth <- outer_sum(replicate(3, matrix(runif(1000), 100), simplify = FALSE))
  noisy <- truth + rnorm(1e6, sd = 0.01 * sd(truth))
  found <- new.env()
  result <- paired(
    function() found$ours <- decompose_array(noisy, 10),
    function() (found$peer <- in_python("parafac", c(noisy, truth)))[1],
    5,
    TRUE
  )
  factors <- found$ours$factors
  factors[[1]] <- factors[[1]] %*% diag(found$ours$weights)
  error <- sqrt(sum((outer_sum(factors) - truth)^2) / sum(truth^2))
  replace(
    result,
    "note",
    sprintf("error %.2g against %.2g", error, found$peer[2])
  )
}

comparisons <- list(
  comparison("refined, n = 500", "npEM", installed("mixtools"), function() {
    against_npem(500, 21)
  }),
  comparison(
    "refined, n = 5,000",
    "npEM",
    installed("mixtools"),
    function() against_npem(5000, 3)
  ),
  comparison("spectral, 1e6 x 3", "density()", TRUE, function() {
    against_density("spectral")
  }),
  comparison("refined, 1e6 x 3", "density()", TRUE, function() {
    against_density("refined")
  }),
  comparison("election, 4 classes", "poLCA", installed("poLCA"), election),
  comparison(
    "36,000 x 16, 5 classes",
    "poLCAParallel",
    installed("poLCAParallel"),
    many_items
  ),
  comparison(
    "HMM, 1e6 periods",
    "hmmlearn",
    python_has("hmmlearn"),
    long_series
  ),
  comparison(
    "100^3 array, rank 10",
    "tensorly",
    python_has("tensorly"),
    noisy_array
  )
)

report_timings(comparisons)
