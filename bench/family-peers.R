# The log-likelihood of one default call, beside the best that a peer finds for
# the same model. Peers that are not installed are left out.
#
#   Rscript bench/family-peers.R

source("bench/designs.R")

peer_starts <- 10

data_of <- function(name, package) {
  home <- new.env()
  utils::data(list = name, package = package, envir = home)
  home[[name]]
}

best_of_starts <- function(fit_once) {
  attempt <- function(seed) {
    set.seed(seed)
    tryCatch(as.numeric(fit_once()), error = function(error) -Inf)
  }
  max(vapply(seq_len(peer_starts), attempt, 0))
}

comparison <- function(model, ours, peer) {
  ours <- as.numeric(logLik(suppressWarnings(ours)))
  data.frame(
    model,
    triad = ours,
    peer = as.numeric(peer),
    gain = ours - c(peer)
  )
}

against_mclust <- function() {
  suppressPackageStartupMessages(library(mclust))
  cases <- list(
    list("faithful", faithful, 2),
    list("faithful", faithful, 3),
    list("iris", iris[1:4], 3),
    list("diabetes", mclust::diabetes[-1], 3),
    list("thyroid", mclust::thyroid[-1], 3),
    list("banknote", mclust::banknote[-1], 4),
    list("crabs", MASS::crabs[4:8], 4)
  )
  one <- function(name, y, classes, model) {
    equal <- if (model == "EEI") "sd"
    comparison(
      paste0("mclust ", model, ", ", name, ", ", classes, " classes"),
      fit_mixture(y, classes = classes, family = "normal", equal = equal),
      Mclust(y, classes, model, verbose = FALSE)$loglik
    )
  }
  both <- function(case) {
    rbind(do.call(one, c(case, "VVI")), do.call(one, c(case, "EEI")))
  }
  do.call(rbind, lapply(cases, both))
}

against_flexmix <- function() {
  flexible <- function(formula, data, k, family, ...) {
    best_of_starts(function() {
      model <- flexmix::FLXMRglm(family = family)
      control <- list(minprior = 0, tolerance = 1e-10, iter.max = 3000)
      flexmix::flexmix(
        formula,
        data,
        k,
        model = model,
        control = control,
        ...
      )@logLik
    })
  }
  patent <- data_of("patent", "flexmix")
  faults <- data_of("fabricfault", "flexmix")
  trials <- data_of("betablocker", "flexmix")
  deaths <- cbind(Deaths, Total - Deaths) ~ 1
  binomial <- function(k) {
    comparison(
      paste0("flexmix binomial, betablocker, ", k, " classes"),
      fit_mixture(Deaths ~ 1, trials, k, family = "binomial", trials = "Total"),
      flexible(deaths, trials, k = k, "binomial")
    )
  }
  rbind(
    comparison(
      "flexmix Poisson, fabricfault, 2 classes",
      fit_mixture(Faults ~ 1, faults, 2, family = "poisson"),
      flexible(Faults ~ 1, faults, k = 2, "poisson")
    ),
    comparison(
      "flexmix Poisson, patent, 4 classes",
      fit_mixture(Patents ~ 1, patent, 4, family = "poisson"),
      flexible(Patents ~ 1, patent, k = 4, "poisson")
    ),
    comparison(
      "flexmix Poisson, patent, 3 classes, shares on `lgRD`",
      fit_mixture(Patents ~ lgRD, patent, 3, family = "poisson"),
      flexible(
        Patents ~ 1,
        patent,
        k = 3,
        "poisson",
        concomitant = flexmix::FLXPmultinom(~lgRD)
      )
    ),
    binomial(2),
    binomial(3)
  )
}

against_depmix <- function() {
  speed <- get(data("speed", package = "depmixS4", envir = environment()))
  one <- function(name, y, states, family, lengths = length(y)) {
    rows <- data.frame(y = c(y), id = rep(seq_along(lengths), lengths))
    law <- if (family == "normal") gaussian() else poisson()
    model <- depmixS4::depmix(
      y ~ 1,
      rows,
      states,
      family = law,
      ntimes = lengths
    )
    comparison(
      paste0("depmixS4 ", family, ", ", name, ", ", states, " states"),
      fit_hmm(
        y ~ 1,
        rows,
        states,
        id = "id",
        family = family,
        initial = "free"
      ),
      best_of_starts(function() {
        capture.output(fitted <- depmixS4::fit(model, verbose = FALSE))
        depmixS4::logLik(fitted)
      })
    )
  }
  rbind(
    one("response times", speed$rt, 2, "normal", c(168, 134, 137)),
    one("response times", speed$rt, 3, "normal", c(168, 134, 137)),
    one("geyser", MASS::geyser$waiting, 3, "normal"),
    one("Nile", Nile, 2, "normal"),
    one("discoveries", discoveries, 2, "poisson"),
    one("discoveries", discoveries, 3, "poisson"),
    one("van drivers killed", Seatbelts[, "VanKilled"], 3, "poisson")
  )
}

against_mass <- function() {
  housing <- MASS::housing[rep(1:72, MASS::housing$Freq), ]
  rbind(
    comparison(
      "polr, housing, 1 class",
      fit_mixture(Sat ~ 1, housing, 1, family = "ordinal"),
      logLik(MASS::polr(Sat ~ 1, housing))
    ),
    comparison(
      "glm.nb, quine, 1 class",
      fit_mixture(Days ~ 1, MASS::quine, 1, family = "negbin"),
      logLik(MASS::glm.nb(Days ~ 1, MASS::quine))
    )
  )
}

peers <- list(
  mclust = against_mclust,
  flexmix = against_flexmix,
  depmixS4 = against_depmix,
  MASS = against_mass
)
present <- vapply(names(peers), requireNamespace, NA, quietly = TRUE)
results <- do.call(rbind, lapply(peers[present], do.call, list()))
results[-1] <- lapply(results[-1], sprintf, fmt = "%.3f")
print(results, row.names = FALSE, right = FALSE)
