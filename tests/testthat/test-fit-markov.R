panel <- chain_panel()
fit <- quiet_markov(panel, 2)

test_that("careers reach the best known likelihoods", {
  best <- list(
    `school-to-work` = c(-9023.663, -8898.045, -8830.230),
    `family-life` = c(-12517.067, -12396.974)
  )
  for (name in names(best)) {
    for (classes in seq_along(best[[name]])) {
      own <- quiet_markov(shared_data(name), classes)
      expect_gt(as.numeric(logLik(own)), best[[name]][classes] - 1e-3)
      expect_true(own$converged)
    }
  }
})

test_that("one class is the table of moves, with binomial errors", {
  one <- fit_markov(panel, 1)
  counts <- table(panel[, -8], panel[, -1])
  shares <- c(t(prop.table(counts, 1)))
  visits <- rep(unname(rowSums(counts)), each = 3)
  moves <- transitions(one)
  expect_named(
    moves,
    c("class", "from", "to", "visits", "boundary", broom_columns)
  )
  expect_equal(moves$estimate, shares)
  expect_equal(moves$visits, visits)
  expect_equal(moves$std.error, sqrt(shares * (1 - shares) / visits))
  expect_equal(class_probs(one)$estimate, tabulate(factor(panel[, 1])) / 400)
  expect_equal(durations(one)$estimate, 1 / (1 - shares[c(1, 5, 9)]))
  expect_equal(attr(logLik(one), "df"), 8)
})

test_that("a population table of four periods gives back its chains", {
  truth <- movers_and_stayers
  paths <- as.matrix(expand.grid(rep(list(1:3), 4)))
  chance <- function(path, k) {
    steps <- truth$moves[[k]][cbind(path[-4], path[-1])]
    truth$shares[k] * truth$initial[k, path[1]] * prod(steps)
  }
  cells <- apply(paths, 1, \(path) chance(path, 1) + chance(path, 2))
  own <- fit_markov(as.table(array(cells, rep(3, 4))), 2)
  expect_equal(class_shares(own)$estimate, truth$shares, tolerance = 1e-5)
  expect_equal(class_probs(own)$estimate, c(t(truth$initial)), tolerance = 1e-5)
  wanted <- unlist(lapply(truth$moves, t))
  expect_equal(transitions(own)$estimate, wanted, tolerance = 1e-5)
  expect_gt(own$starts$spectral, 0)
})

test_that("gaps and higher orders agree with sums over every path", {
  gapped <- chain_panel(300, 6, seed = 2)
  gapped[withr::with_seed(1, sample(1800, 200))] <- NA
  gapped[1:3, ] <- rbind(
    c(NA, "a", NA, "b", NA, "c"),
    "a",
    c("b", NA, NA, "c", "a", NA)
  )
  for (order in 1:2) {
    own <- suppressWarnings(fit_markov(gapped, 2, order))
    joint <- t(apply(gapped[1:3, ], 1, path_chances, own, order))
    expect_equal(unname(predict(own)[1:3, ]), joint / rowSums(joint))
    densities <- predict(own, type = "density")
    expect_equal(densities[1:3], rowSums(joint))
    expect_equal(sum(log(densities)), as.numeric(logLik(own)))
  }
})

test_that("every layout, order of rows and number of threads gives one fit", {
  long <- long_chains(panel)
  shuffled <- long[withr::with_seed(1, sample(nrow(long))), ]
  own <- quiet_markov(state ~ 1, shuffled, 2, id = person, time = year)
  expect_equal(coef(own), coef(fit))
  expect_equal(predict(own), predict(fit)[shuffled$person, ])
  frame <- as.data.frame(panel)[do.call(order, as.data.frame(panel)), ]
  expect_equal(coef(quiet_markov(frame, 2)), coef(fit))
  listed <- quiet_markov(split(panel, row(panel)), 2)
  expect_equal(predict(listed), predict(fit))
  single <- quiet_markov(panel, 2, control = triad_control(threads = 1))
  expect_identical(vcov(single), vcov(fit))
})

test_that("weights count sequences, and clusters of copies add nothing", {
  copies <- rep(1:2, 200)
  colnames(panel) <- paste0("wave", 1:8)
  counted <- quiet_markov(panel, 2, weights = copies, weight_type = "frequency")
  repeated <- quiet_markov(panel[rep(1:400, copies), ], 2)
  expect_equal(coef(counted), coef(repeated), tolerance = 1e-5)
  expect_equal(vcov(counted), vcov(repeated), tolerance = 1e-4)
  expect_equal(logLik(counted), logLik(repeated))
  sampled <- quiet_markov(panel, 2, weights = copies / 7)
  unit <- rep(1:400, copies)
  clustered <- quiet_markov(panel[unit, ], 2, cluster = unit)
  expect_equal(vcov(sampled), vcov(clustered), tolerance = 1e-4)
})

test_that("covariates move the shares", {
  long <- long_chains(chain_panel(1500, slope = 1))
  own <- quiet_markov(state ~ x, long, 2, id = person, time = year)
  limits <- confint(own, "beta[x,2]")
  expect_true(limits[1] < 1 && limits[2] > 1 && diff(c(limits)) < 0.5)
  at_zero <- class_shares(own, newdata = data.frame(x = 0))$estimate
  expect_equal(at_zero[2], stats::plogis(coef(own)[["beta[(Intercept),2]"]]))
  expect_gt(marginal_effects(own)$conf.low[2], 0.1)
  swapped <- relabel_classes(own, 2:1, c("mover", "stayer"))
  expect_equal(coef(swapped)[["beta[x,2]"]], -coef(own)[["beta[x,2]"]])
  expect_equal(
    transitions(swapped)$estimate,
    transitions(own)$estimate[c(10:18, 1:9)]
  )
  expect_equal(
    transitions(swapped)$visits,
    transitions(own)$visits[c(10:18, 1:9)]
  )
  expect_identical(
    transitions(swapped)$label,
    rep(c("mover", "stayer"), each = 9)
  )
  plain <- quiet_markov(state ~ 1, long, 2, id = person, time = year)
  test <- anova(plain, own)
  expect_equal(test$Chisq[2], 2 * c(logLik(own) - logLik(plain)))
  expect_equal(test$Df[2], 1)
  long$x <- long$x + long$year
  expect_warning(
    quiet_markov(state ~ x, long, 1, id = person, time = year),
    "`x` changes within a unit"
  )
})

test_that("a wide formula is the long one, also in new data", {
  people <- chain_panel(300, 4, slope = 1)
  wide <- data.frame(as.data.frame(people), x = attr(people, "x"))
  own <- quiet_markov(cbind(V1, V2, V3, V4) ~ x, wide, 2)
  long <- long_chains(people)
  expect_equal(coef(own), coef(quiet_markov(state ~ x, long, 2, id = person)))
  expect_equal(predict(own, wide[5:4, ]), predict(own)[5:4, ])
})

test_that("classes that a single chain could make are reported", {
  alike <- chain_panel(600, 8)
  alike <- alike[attr(alike, "true_class") == 1L, ]
  expect_warning(quiet_markov(alike, 2), class = "triad_warning_weak")
})

test_that("the units' scores are those behind the standard errors", {
  units <- markov_units(fit)
  joint <- exp(units$log_likelihoods) * units$shares
  expect_equal(sum(log(rowSums(joint))), as.numeric(logLik(fit)))
  expect_lt(max(abs(colSums(units$scores))), 1e-3)
  own <- units$owners > 0
  posteriors <- unname(predict(fit))[, units$owners[own]]
  expect_equal(units$scores[, own], units$class_scores[, own] * posteriors)
  slope <- prod(class_shares(fit)$estimate)
  expect_equal(slope^2 * units$inverse_information[1, 1], vcov(fit)[1, 1])
})

test_that("the bootstrap agrees with the information", {
  draws <- withr::with_seed(1, bootstrap_fit(fit, 60))
  ratios <- sqrt(diag(vcov(draws)) / diag(vcov(fit)))
  expect_true(all(ratios > 0.65 & ratios < 1.5))
})

test_that("simulated sequences follow the fit", {
  drawn <- simulate(fit, seed = 1, n = 4000)
  expect_identical(dim(drawn), c(32000L, 3L))
  first <- attr(drawn, "classes") == 1L
  own <- fit_markov(y ~ 1, drawn[first, ], 1, id = id, time = time)
  expect_lt(abs(mean(first) - coef(fit)[["share[1]"]]), 0.025)
  gaps <- transitions(own)$estimate - transitions(fit)$estimate[1:9]
  expect_lt(max(abs(gaps)), 0.025)
})

test_that("a selection finds the number of chains", {
  choice <- select_classes(panel, 1:3, order = 1)
  expect_equal(coef(choice$best), coef(fit))
  expect_equal(coef(suppressWarnings(eval(choice$best$call))), coef(fit))
  expect_equal(select_classes(fit, 1:3)$table, choice$table)
  tested <- withr::with_seed(1, select_classes(fit, 1:2, bootstrap = 9))
  expect_equal(tested$table$lrt_p[2], 0.1)
  expect_output(print(choice), "BIC prefers 2 classes")
})

test_that("reports and tidiers show the chains", {
  expect_output(print(fit), "Mixture of 2 Markov chains of order 1")
  expect_output(print(summary(fit)), "\\(start\\) +0\\.\\d+ \\(0\\.0")
  skip_if_not_installed("generics")
  terms <- generics::tidy(fit)
  own <- terms[terms$term == "transition[a,b,2]", ]
  expect_identical(
    c(own$component, own$from, own$category),
    c("transition", "a", "b")
  )
  expect_equal(generics::glance(fit)$BIC, BIC(fit))
  classes <- as.integer(generics::augment(fit)$.class)
  expect_gt(mean(classes == attr(panel, "true_class")), 0.85)
  listed <- quiet_markov(split(panel, row(panel)), 2)
  expect_identical(as.integer(generics::augment(listed)$.class), classes)
})

test_that("three periods do not identify three binary chains", {
  short <- chain_panel(2000, 4) == "a"
  expect_true(suppressWarnings(fit_markov(short, 2))$identified)
  expect_warning(fit <- quiet_markov(short[, 1:3], 3), "4 parameters")
  expect_false(fit$identified)
})

test_that("what cannot work is refused with its cause", {
  refuses <- function(code, text, class = "triad_error_input") {
    expect_error(code, text, class = class)
  }
  long <- long_chains(panel)
  refuses(fit_markov(panel, 2, order = 0), "`order`")
  refuses(fit_markov(panel, 2, order = 8), "9 or more observed")
  refuses(fit_markov(panel, 4, order = 7), "parameters", "triad_error_limit")
  refuses(fit_markov(panel, 2, family = "normal"), "takes no `family`")
  refuses(fit_markov(c(panel), 2), "1 sequence", "triad_error_unidentified")
  refuses(
    fit_markov(cbind(state, x > 0) ~ 1, long, 2, id = person),
    "one outcome"
  )
  refuses(
    fit_markov(state ~ 1, long[c(1, 1:3200), ], 2, id = person, time = year),
    "same `id`"
  )
  refuses(transitions(fit, newdata = long), "move the shares")
  for (reader in list(
    class_density,
    class_means,
    diagnose,
    rank_test,
    quantile
  )) {
    refuses(reader(fit), "does not apply to a mixture of Markov chains")
  }
})
