# Designs whose variance has a rule of its own, against the survey package.

# In the order of the clusters, on which survey's pps variance relies.
ordered_people <- function() {
  people <- applied_survey()
  people$cluster <- 3L * people$stratum + people$psu
  people$person <- seq_len(nrow(people))
  people$chance <- withr::with_seed(1, runif(70, 0.05, 0.95))[people$cluster]
  people$age <- people$person %% 3
  people <- people[order(people$cluster), ]
  people$V1 <- withr::with_seed(2, rbinom(1500, 1, people$stratum / 21))
  people
}

ordered_design <- function(ids = ~cluster, ..., people = ordered_people()) {
  skip_if_not_installed("survey")
  survey::svydesign(ids, strata = ~stratum, weights = ~w, data = people, ...)
}

calibrated <- function(design) {
  survey::postStratify(design, ~age, data.frame(age = 0:2, Freq = 7:9 * 100))
}

# `...` goes to the fit, and `reference` is the design that it stands for.
expect_like_svymean <- function(design, ..., reference = design) {
  expected <- suppressWarnings(survey::svymean(~V1, reference))
  fit <- suppressWarnings(fit_mixture(five_items, design, 1, ...))
  expect_ratios_within(
    class_probs(fit)$std.error[2],
    survey::SE(expected),
    1e-3
  )
  expect_equal(df.residual(fit), survey::degf(reference))
}

test_that("unequal chances get Brewer's variance", {
  people <- ordered_people()
  people$chance[people$cluster %% 7 == 0] <- 1
  people$inner <- 0.5
  design <- ordered_design(fpc = ~chance, pps = "brewer", people = people)
  expect_like_svymean(design)
  part <- subset(design, cluster %% 4 > 0)
  expect_like_svymean(part)
  expect_like_svymean(design, subset = cluster %% 4 > 0, reference = part)
  expect_like_svymean(ordered_design(
    ~ cluster + person,
    fpc = ~ chance + inner,
    pps = "brewer",
    people = people
  ))
  shuffled <- people[withr::with_seed(1, sample(1500)), ]
  expect_like_svymean(
    ordered_design(fpc = ~chance, pps = "brewer", people = shuffled),
    reference = design
  )
})

test_that("a subpopulation's lonely clusters follow the survey package", {
  design <- ordered_design()
  kept <- with(design$variables, stratum > 12 | (psu == 1 & stratum > 2))
  for (rule in c("fail", "remove", "certainty", "adjust", "average")) {
    for (is_adjusted in c(FALSE, TRUE)) {
      withr::local_options(
        survey.lonely.psu = rule,
        survey.adjust.domain.lonely = is_adjusted
      )
      expect_like_svymean(design[kept, ])
      expect_like_svymean(design, subset = kept, reference = design[kept, ])
    }
  }
  expect_input_warning(
    fit_mixture(five_items, design[kept, ], 1),
    "Only one sampling unit"
  )
})

test_that("a lonely stratum outside the subpopulation does not count", {
  people <- subset(ordered_people(), stratum > 4 | psu == 1)
  design <- ordered_design(people = people)
  part <- subset(design, stratum > 4)
  expect_like_svymean(design, subset = stratum > 4, reference = part)
  withr::local_options(survey.lonely.psu = "average")
  part <- subset(design, stratum < 12)
  expect_like_svymean(design, subset = stratum < 12, reference = part)
  expect_input_error(
    fit_mixture(five_items, subset(design, stratum <= 4), 1),
    "No stratum has more"
  )
})

test_that("lonely units of a later stage are averaged within their cluster", {
  people <- ordered_people()
  people$layer <- stats::ave(people$x, people$cluster, FUN = function(x) {
    c(1, rep(2:3, 12))
  })
  people[c("clusters", "persons")] <- list(4, 30)
  skip_if_not_installed("survey")
  design <- survey::svydesign(
    ~ cluster + person,
    strata = ~ stratum + layer,
    fpc = ~ clusters + persons,
    data = people
  )
  for (rule in c("remove", "adjust", "average")) {
    withr::local_options(survey.lonely.psu = rule)
    expect_like_svymean(design)
  }
  withr::local_options(survey.ultimate.cluster = TRUE)
  expect_like_svymean(design)
})

test_that("clusters without an answer give no degrees of freedom", {
  people <- ordered_people()
  people[people$stratum < 6 | people$cluster == 30, 1:5] <- NA
  design <- ordered_design(people = people)
  expect_like_svymean(design, reference = subset(design, !is.na(V1)))
  replicated <- survey::as.svrepdesign(ordered_design())
  fit <- fit_mixture(five_items, replicated, 1, subset = stratum > 8)
  expect_equal(df.residual(fit), survey::degf(subset(replicated, stratum > 8)))
})

test_that("the bootstrap lets lonely clusters vary under the rule \"adjust\"", {
  withr::local_options(survey.lonely.psu = "adjust")
  people <- subset(ordered_people(), stratum > 10 | psu == 1)
  fit <- fit_mixture(five_items, ordered_design(people = people), 1)
  drawn <- withr::with_seed(1, bootstrap_fit(fit, 150))
  errors <- lapply(list(drawn, fit), \(own) class_probs(own)$std.error[2])
  expect_ratios_within(errors[[1]], errors[[2]], 0.2)
})

test_that("rows that only replicates weigh are refused", {
  skip_if_not_installed("survey")
  people <- applied_survey()
  replicates <- withr::with_seed(1, matrix(rexp(15000), 1500)) * people$w
  people$w[1] <- 0
  design <- survey::svrepdesign(
    data = people,
    repweights = replicates,
    weights = ~w,
    type = "bootstrap"
  )
  expect_input_error(fit_mixture(five_items, design, 1), "none in the full")
})

test_that("a quasi family's slopes are glm()'s in any unit of the response", {
  people <- applied_people(600, sure = 0.999)
  people$cost <- withr::with_seed(1, rbinom(600, 1, 0.5) * rexp(600)) *
    exp(people$class + people$x / 2)
  fit <- quietly(fit_mixture(five_items, people, 2))
  people$known <- factor(predict(fit, type = "class"))
  usual <- glm(
    cost ~ known + x,
    quasi("log", "mu^2"),
    people,
    start = c(0, 1, 0.5),
    control = list(epsilon = 1e-12)
  )
  slopes <- function(unit, family) {
    people$cost <- unit * people$cost
    unname(coef(class_regression(fit, cost ~ .class + x, people, family))[-1])
  }
  expected <- unname(coef(usual)[-1])
  expect_equal(slopes(1, quasi("log", "mu^2")), expected, tolerance = 1e-3)
  families <- list(
    quasi("log", "mu"),
    quasi("log", "mu^2"),
    quasi("log", "mu^3"),
    quasi("log", "constant")
  )
  for (family in families) {
    for (unit in c(1e-5, 1e5)) {
      expect_equal(slopes(unit, family), slopes(1, family), tolerance = 1e-4)
    }
  }
  expect_input_error(
    class_regression(fit, x ~ .class, people, quasi("log", "mu")),
    "does not allow"
  )
})

test_that("the bootstrap draws within clusters that were sure to be taken", {
  people <- ordered_people()
  people$clusters <- ifelse(people$stratum > 2, 3, 30)
  people$persons <- 100
  people$V1 <- withr::with_seed(1, rbinom(1500, 1, people$psu / 4))
  design <- ordered_design(
    ~ cluster + person,
    fpc = ~ clusters + persons,
    people = people
  )
  expect_like_svymean(design)
  fit <- fit_mixture(five_items, design, 1)
  drawn <- withr::with_seed(1, bootstrap_fit(fit, 150))
  errors <- lapply(list(drawn, fit), \(own) class_probs(own)$std.error[2])
  expect_ratios_within(errors[[1]], errors[[2]], 0.2)
})

test_that("regressions within one class have svyglm()'s errors", {
  design <- subset(applied_design(), noise > 0)
  compare <- function(formula, family, usual) {
    outcome <- update(formula, . ~ 1)
    fit <- fit_mixture(outcome, design, 1, varying = ~x, family = family)
    own <- subset(class_coefs(fit), term == "x")
    usual <- survey::svyglm(formula, design, family = usual)
    expect_equal(own$estimate, coef(usual)[["x"]], tolerance = 1e-3)
    expect_ratios_within(own$std.error, survey::SE(usual)[["x"]], 1e-3)
  }
  compare(y ~ x, "normal", gaussian())
  compare(count ~ x, "poisson", quasipoisson())
  compare(V1 ~ x, "categorical", quasibinomial())
})
