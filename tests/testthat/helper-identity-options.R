# Random combinations of a model, its outcomes and its options. A seed names
# one. To test a new model, outcome or option, add an entry to its table here.
#
# A combination is a list of the `model`, its number of `classes`, the `rows`,
# the `outcomes` (entries of `identity_outcomes`, by name), the terms of its
# `covariates`, `varying` and `common`, the outcomes that are `regressed`,
# further `arguments` as code, and the names of the `options` that it has.

`%||%` <- function(x, y) if (is.null(x)) y else x

# `periods` draws the length of each unit, and `outcomes` their number.
identity_models <- list(
  mixture = list(
    fitter = "fit_mixture",
    chance = 4,
    periods = function() rep(1, 300),
    outcomes = function(classes) if (classes == 1) pick(1:3) else pick(3:4)
  ),
  types = list(
    fitter = "fit_mixture",
    chance = 2,
    arguments = alist(id = id, time = t),
    periods = function() sample(3:6, pick(c(35, 70)), TRUE),
    outcomes = function(classes) pick(1:2)
  ),
  panel = list(
    fitter = "fit_hmm",
    chance = 2,
    arguments = alist(id = id, time = t),
    moves = TRUE,
    periods = function() sample(5:9, pick(c(35, 50)), TRUE),
    outcomes = function(classes) pick(1:2)
  ),
  series = list(
    fitter = "fit_hmm",
    chance = 1,
    arguments = alist(time = t),
    moves = TRUE,
    periods = function() 300,
    outcomes = function(classes) pick(1:2)
  ),
  chains = list(
    fitter = "fit_markov",
    chance = 1,
    arguments = alist(id = id, time = t),
    periods = function() sample(7:10, 80, TRUE),
    outcomes = function(classes) 1
  )
)

# `draw` takes the rows, whose `at` places the class and `shift` is what the
# regressors add. A `measured` outcome has a unit that may change. The `peer`
# names an entry of `identity_peers`.
identity_outcomes <- local({
  noise <- function(rows) rnorm(nrow(rows))
  line <- function(rows) 4 * rows$at + rows$shift
  chance <- function(rows) plogis(3.5 * rows$side + rows$shift)
  rate <- function(rows) exp(0.7 + 1.4 * rows$at + rows$shift / 2)
  laws <- list(
    smooth = function(rows) line(rows) + noise(rows),
    skewed = function(rows) line(rows) + rgamma(nrow(rows), 3, 1.7),
    rounded = function(rows) round(line(rows) + noise(rows), 1),
    bounded = function(rows) {
      pmin(line(rows) + noise(rows), 4 * max(rows$at) + 0.8)
    },
    zeros = function(rows) {
      is_zero <- runif(nrow(rows)) < 0.5 - 0.2 * rows$at
      ifelse(is_zero, 0, exp(line(rows) / 3 + noise(rows) / 3))
    },
    heteroskedastic = function(rows) line(rows) + noise(rows) * exp(rows$x / 3)
  )
  free <- lapply(laws, \(draw) {
    list(draw = draw, measured = TRUE, peer = "mean")
  })
  normal <- lapply(laws[names(laws) != "zeros"], function(draw) {
    list(draw = draw, measured = TRUE, family = "normal", peer = "normal")
  })
  names(normal) <- paste("normal", names(normal))
  counts <- function(rows) rnbinom(nrow(rows), 5, mu = rate(rows))
  others <- list(
    count = list(draw = \(rows) 2 * counts(rows) + counts(rows), peer = "mean"),
    binary = list(
      draw = \(rows) factor(runif(nrow(rows)) < chance(rows), labels = 0:1),
      peer = "binary"
    ),
    nominal = list(
      draw = function(rows) {
        is_usual <- runif(nrow(rows)) < plogis(1 + rows$shift)
        any <- sample(3, nrow(rows), TRUE)
        factor(letters[ifelse(is_usual, rows$class, any)])
      },
      peer = "nominal"
    ),
    poisson = list(
      draw = \(rows) rpois(nrow(rows), rate(rows)),
      family = "poisson",
      peer = "poisson"
    ),
    negbin = list(draw = counts, family = "negbin", peer = "negbin"),
    binomial = list(
      draw = \(rows) rbinom(nrow(rows), rows$tries, chance(rows)),
      family = "binomial",
      peer = "binomial"
    ),
    ordinal = list(
      draw = function(rows) {
        score <- 5 * rows$side + rows$shift + rlogis(nrow(rows))
        cut(score, c(-Inf, -1.5, 0, 1.5, Inf), ordered_result = TRUE)
      },
      family = "ordinal",
      peer = "ordinal"
    )
  )
  c(free, normal, others)
})

has_hidden_classes <- function(case) case$classes > 1 && case$model != "chains"

takes_frequencies <- function(case) {
  case$model != "series" && !has_option(case, "sampling")
}

needs_regressors <- function(case) {
  is_few <- case$model == "mixture" && length(case$outcomes) < 3
  is_few && is.null(case_families(case))
}

with_dependence <- function(case) {
  is_few <- case$model == "mixture" && length(case$outcomes) < 4
  pair <- list(list(joinable(case)[1:2]))
  choices <- c("auto", if (!is_few || case$classes == 1) pair)
  with_arguments(case, dependence = pick(choices))
}

# Each is drawn with its `chance` where it `applies`, in this order, and always
# where it is `needed`. `add` returns the changed combination.
identity_options <- list(
  covariates = list(
    chance = 0.3,
    applies = \(case) case$classes > 1,
    add = function(case) {
      case$covariates <- pick(list("z", "g", c("z", "g"), "poly(z, 2)"))
      case
    }
  ),
  regressors = list(
    chance = 0.55,
    needed = needs_regressors,
    applies = \(case) case$model != "chains",
    add = function(case) {
      case$regressed <- pick(list("y1", names(case$outcomes)))
      case$rows$shift <- 0.4 * case$rows$x + 0.4 * (case$rows$f == "b")
      with_terms(case, pick(list("x", "x", "poly(x, 2)", "scale(x)")))
    }
  ),
  factor = list(
    chance = 0.4,
    applies = \(case) has_option(case, "regressors"),
    add = \(case) with_terms(case, pick(list("f", "factor(code)", "x:flag")))
  ),
  transform = list(
    chance = 0.3,
    applies = \(case) has_option(case, "regressors"),
    add = \(case) with_terms(case, pick(list("log(v)", "I(v > 1)")))
  ),
  offset = list(
    chance = 0.4,
    applies = function(case) {
      identical(case$regressed, "y1") && !is_category(case$outcomes$y1)
    },
    add = \(case) with_terms(case, "offset(base)")
  ),
  lag = list(
    chance = 0.35,
    applies = \(case) has_option(case, "regressors") && case$model != "mixture",
    add = function(case) {
      is_measured <- isTRUE(case$outcomes$y1$measured)
      with_terms(case, pick(c("lag(x)", if (is_measured) "lag(y1)")))
    }
  ),
  outcomes = list(chance = 1, add = \(case) with_outcomes(case)),
  dependence = list(
    chance = 0.4,
    applies = \(case) length(joinable(case)) > 1,
    add = with_dependence
  ),
  missing = list(
    chance = 0.3,
    add = function(case) {
      for (name in c(names(case$outcomes), if (runif(1) < 0.4) "x")) {
        case$rows[[name]][runif(nrow(case$rows)) < 0.06] <- NA
      }
      case
    }
  ),
  gaps = list(
    chance = 0.2,
    applies = \(case) case$model != "mixture",
    add = function(case) {
      case$rows <- case$rows[runif(nrow(case$rows)) > 0.05 | case$rows$t == 1, ]
      case
    }
  ),
  sampling = list(
    chance = 0.25,
    applies = \(case) case$model != "series",
    add = function(case) {
      case$rows$w <- by_unit(case, \(count) runif(count, 0.5, 2.5))
      with_arguments(case, weights = quote(w))
    }
  ),
  frequency = list(
    chance = 0.2,
    applies = takes_frequencies,
    add = \(case) with_frequencies(case)
  ),
  cluster = list(
    chance = 0.2,
    applies = \(case) case$model != "series" && !has_option(case, "frequency"),
    add = \(case) with_arguments(case, cluster = quote(psu))
  ),
  strata = list(
    chance = 0.3,
    applies = \(case) has_option(case, c("sampling", "cluster")),
    add = \(case) with_arguments(case, strata = quote(stratum))
  ),
  known = list(
    chance = 0.15,
    applies = has_hidden_classes,
    add = function(case) {
      is_told <- by_unit(case, runif) < 0.15
      if (case$model == "series") {
        is_told <- runif(nrow(case$rows)) < 0.15
      }
      case$rows$label <- ifelse(is_told, case$rows$class, NA)
      with_arguments(case, known = quote(label))
    }
  ),
  fixed = list(
    chance = 0.15,
    applies = \(case) has_hidden_classes(case) && is.null(case$covariates),
    add = function(case) {
      fixed <- if (is_moving(case)) {
        c("transition[1,1]" = 0.8)
      } else {
        c("share[1]" = round(mean(case$rows$class == 1), 2))
      }
      with_arguments(case, fixed = fixed)
    }
  ),
  equal = list(
    chance = 0.25,
    applies = function(case) {
      case$classes > 1 && "normal" %in% case_families(case)
    },
    add = \(case) with_arguments(case, equal = "sd")
  ),
  order = list(
    chance = 0.25,
    applies = \(case) case$model == "chains",
    add = \(case) with_arguments(case, order = 2)
  ),
  unsorted = list(
    chance = 0.3,
    add = function(case) {
      case$rows <- case$rows[sample(nrow(case$rows)), ]
      case
    }
  )
)

#' Draw a combination from R's stream of random numbers
draw_combination <- function() {
  chances <- vapply(identity_models, `[[`, 0, "chance")
  name <- sample(names(identity_models), 1, prob = chances)
  model <- identity_models[[name]]
  classes <- sample(3, 1, prob = c(0.35, 0.55, 0.1))
  outcomes <- sample(identity_outcomes, model$outcomes(classes), TRUE)
  # Three classes need more than two categories to tell them apart.
  if (classes == 3 || (classes == 2 && name != "mixture")) {
    is_binary <- names(outcomes) == "binary" & seq_along(outcomes) <= 3
    outcomes[is_binary] <- identity_outcomes["poisson"]
    names(outcomes)[is_binary] <- "poisson"
  }
  if (name == "chains") {
    outcomes <- list(chain = list(draw = draw_chains, peer = "chain"))
  }
  case <- list(
    model = name,
    classes = classes,
    rows = draw_rows(model$periods(), classes, isTRUE(model$moves)),
    kinds = names(outcomes),
    outcomes = stats::setNames(outcomes, paste0("y", seq_along(outcomes))),
    arguments = as.list(model$arguments)
  )
  with_options(case)
}

with_options <- function(case) {
  for (name in names(identity_options)) {
    option <- identity_options[[name]]
    applies <- is.null(option$applies) || option$applies(case)
    is_needed <- !is.null(option$needed) && option$needed(case)
    if (applies && (runif(1) < option$chance || is_needed)) {
      case <- option$add(case)
      case$options <- c(case$options, name)
    }
  }
  case
}

#' The classes, and every variable that an option may use
draw_rows <- function(periods, classes, moves) {
  id <- rep(seq_along(periods), periods)
  size <- length(id)
  rows <- data.frame(id, t = sequence(periods), x = rnorm(size))
  shares <- rev(seq_len(classes)) + 2
  is_new <- rows$t == 1 | (moves & runif(size) < 0.3)
  rows$class <- sample(classes, size, TRUE, shares)[cumsum(is_new)]
  rows$at <- rows$class - 1
  rows$side <- (rows$at - (classes - 1) / 2) / sqrt(max(classes - 1, 1))
  rows$shift <- 0
  rows$z <- rnorm(size)
  rows$g <- sample(c("north", "south"), size, TRUE)
  rows$f <- factor(sample(c("a", "b", "c"), size, TRUE))
  rows$code <- sample(c(10, 20, 50), size, TRUE)
  rows$flag <- as.numeric(runif(size) < 0.5)
  rows$v <- exp(rnorm(size, sd = 0.5))
  rows$base <- runif(size, -0.2, 0.2)
  rows$tries <- sample(6:10, size, TRUE)
  rows$outside <- rows$at + rnorm(size)
  rows$psu <- sample(rep_len(1:24, length(periods)))[id]
  rows$stratum <- rows$psu %% 3
  rows
}

#' Chains on three states, whose classes move on by different steps
draw_chains <- function(rows) {
  is_usual <- runif(nrow(rows)) < 0.7 & rows$t > 1
  steps <- ifelse(is_usual, rows$at, sample(0:2, nrow(rows), TRUE))
  factor(letters[stats::ave(steps, rows$id, FUN = cumsum) %% 3 + 1])
}

#' The call that fits a combination, to data called `rows`
combination_call <- function(case) {
  outcomes <- lapply(names(case$outcomes), as.name)
  left <- if (length(outcomes) > 1) as.call(c(quote(cbind), outcomes))
  formula <- call("~", left %||% outcomes[[1]], sum_of_terms(case$covariates))
  regressors <- lapply(Filter(length, case[c("varying", "common")]), \(terms) {
    own <- call("~", sum_of_terms(terms))
    if (length(case$regressed) > 1) own else call("list", y1 = own)
  })
  families <- case_families(case)
  as.call(c(
    as.name(identity_models[[case$model]]$fitter),
    formula,
    quote(rows),
    case$classes,
    if (length(families) > 0) list(family = families),
    if ("binomial" %in% families) list(trials = as.name("tries")),
    regressors,
    case$arguments
  ))
}

sum_of_terms <- function(terms) str2lang(paste(terms %||% 1, collapse = "+"))

pick <- function(choices) choices[[sample(length(choices), 1)]]

by_unit <- function(case, draw) draw(max(case$rows$id))[case$rows$id]

has_option <- function(case, names) any(names %in% case$options)

case_families <- function(case) unlist(lapply(case$outcomes, `[[`, "family"))

case_terms <- function(case) c(case$covariates, case$varying, case$common)

is_moving <- function(case) isTRUE(identity_models[[case$model]]$moves)

is_category <- function(outcome) {
  outcome$peer %in% c("binary", "nominal", "ordinal", "chain")
}

joinable <- function(case) {
  setdiff(names(case$outcomes), c(names(case_families(case)), case$regressed))
}

with_arguments <- function(case, ...) {
  case$arguments <- utils::modifyList(case$arguments, list(...))
  case
}

with_terms <- function(case, terms) {
  place <- pick(c("varying", "common"))
  case[[place]] <- c(case[[place]], terms)
  case
}

with_outcomes <- function(case) {
  for (name in names(case$outcomes)) {
    rows <- case$rows
    rows$shift <- rows$shift * (name %in% case$regressed)
    case$rows[[name]] <- case$outcomes[[name]]$draw(rows)
  }
  case
}

with_frequencies <- function(case) {
  case$rows$w <- by_unit(case, \(count) sample(2, count, TRUE, c(0.7, 0.3)))
  with_arguments(case, weights = quote(w), weight_type = "frequency")
}
