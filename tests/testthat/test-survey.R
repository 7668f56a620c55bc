test_that("with one class, every kind of design gives svymean()'s errors", {
  design <- applied_design()
  people <- design$variables
  people$psus <- 4 + people$stratum %% 3
  people$person <- seq_len(nrow(people))
  people$persons <- 40
  stages <- survey::svydesign(
    ~ psu + person,
    strata = ~stratum,
    fpc = ~ psus + persons,
    nest = TRUE,
    data = people
  )
  replicates <- function(...) survey::as.svrepdesign(design, ...)
  withr::local_seed(1)
  designs <- list(
    design,
    stages,
    subset(stages, x > 1.5),
    subset(design, x > 1.5 & stratum > 3),
    survey::svydesign(~1, strata = ~stratum, weights = ~w, data = people)
  )
  compare <- function(design, margin) {
    reference <- survey::svymean(~V1, design)
    for (method in both_methods) {
      fit <- fit_mixture(five_items, design, 1, method = method)
      own <- class_probs(fit)[2, ]
      expect_equal(own$estimate, unname(coef(reference)), tolerance = 1e-4)
      expect_ratios_within(own$std.error, survey::SE(reference), margin)
    }
    expect_equal(df.residual(fit), survey::degf(design))
  }
  lapply(designs, compare, 1e-3)
  # Replicates of a ratio differ from its linear part.
  compare(replicates(), 0.01)
  compare(subset(replicates(mse = TRUE), x > 0), 0.01)
  compare(replicates(type = "subbootstrap", replicates = 30), 0.02)
})

test_that("errors are within 5% of the jackknife that fits again", {
  design <- applied_design()
  explained <- update(five_items, . ~ x)
  fit <- fit_mixture(explained, design, 2)
  plain <- fit_mixture(five_items, design, 2)
  control <- triad_control(standard_errors = FALSE)
  jackknife <- survey::withReplicates(
    survey::as.svrepdesign(design),
    function(weights, data) {
      data$own <- weights
      coef(fit_mixture(
        explained,
        data,
        2,
        weights = own,
        start = fit,
        control = control
      ))
    }
  )
  expect_ratios_within(standard_errors(fit), survey::SE(jackknife), 0.05)
  unstratified <- fit_mixture(
    five_items,
    design$variables,
    2,
    weights = w,
    cluster = paste(stratum, psu)
  )
  expect_lt(standard_errors(plain)[1], 0.9 * standard_errors(unstratified)[1])
})

test_that("`strata` and `subset` describe the design that svydesign() does", {
  design <- applied_design()
  given <- fit_mixture(
    five_items,
    design$variables,
    2,
    weights = w,
    cluster = psu,
    strata = stratum,
    subset = x > -1 & (psu > 1 | stratum > 9)
  )
  part <- subset(design, x > -1 & (psu > 1 | stratum > 9))
  fit <- fit_mixture(five_items, part, 2)
  expect_equal(vcov(given), vcov(fit), tolerance = 1e-6)
  expect_equal(BIC(given), BIC(fit))
  expect_equal(predict(fit, part), predict(fit))
  expect_equal(
    vcov(class_regression(given, y ~ .class + x)),
    vcov(class_regression(fit, y ~ .class + x, design)),
    tolerance = 1e-6
  )
  expect_output(print(fit), "51 sampling\\s+units\\s+in\\s+20\\s+strata")
})

test_that("a panel's units are sampled whole, within their strata", {
  skip_if_not_installed("survey")
  wide <- withr::with_seed(1, as.matrix(simulate_design("hmm", 200)[1:3]))
  long <- data.frame(y = c(wide), id = 1:200, time = rep(1:3, each = 200))
  long$half <- long$id %% 2
  design <- survey::svydesign(~id, strata = ~half, weights = ~1, data = long)
  fit <- fit_hmm(y ~ 1, design, 2, id = id, time = time)
  expect_equal(df.residual(fit), 198)
  expect_equal(
    transitions(fit_hmm(wide, 2, strata = 1:200 %% 2)),
    transitions(fit),
    tolerance = 1e-4
  )
  expect_input_error(
    fit_hmm(y ~ 1, long, 2, id = id, time = time, strata = time),
    "one stratum"
  )
})

test_that("copies of rows in their clusters add no evidence", {
  people <- applied_people(300)
  people$person <- 1:300
  people$all <- 1
  fit <- function(formula, copies, classes = 2) {
    rows <- people[rep(1:300, copies), ]
    fit_mixture(formula, rows, classes, cluster = person, strata = all)
  }
  noisy <- update(five_items, . ~ noise)
  small <- list(fit(five_items, 1), fit(noisy, 1))
  large <- list(fit(five_items, 5), fit(noisy, 5))
  expect_equal(AIC(large[[1]]) / 5, AIC(small[[1]]), tolerance = 1e-4)
  expect_equal(
    BIC(large[[1]], large[[2]])$BIC,
    vapply(large, function(own) summary(own)$statistics$BIC, 0)
  )
  p_values <- function(fits) {
    c(
      do.call(anova, fits)[2, "Pr(>Chisq)"],
      rank_test(fits[[1]])$table$p.value[2],
      diagnose(fits[[1]])$overidentification$p.value
    )
  }
  expect_equal(p_values(large), p_values(small), tolerance = 0.1)
  rows <- people[rep(1:300, 12), ]
  choose <- function(...) {
    select_classes(five_items, rows, 2:3, ...)$best$classes
  }
  expect_equal(choose(), 3)
  expect_equal(choose(cluster = person, strata = all), 2)
})

test_that("the bootstrap draws clusters within strata", {
  design <- applied_design()
  fit <- fit_mixture(five_items, design, 2)
  drawn <- withr::with_seed(1, bootstrap_fit(fit, 100))
  expect_ratios_within(standard_errors(drawn)[1], standard_errors(fit)[1], 0.15)
  replicated <- fit_mixture(five_items, survey::as.svrepdesign(design), 2)
  expect_input_error(bootstrap_fit(replicated), "Replicate weights")
})

test_that("a stratum with one cluster follows the survey package's option", {
  people <- subset(applied_survey(), stratum > 1 | psu == 1)
  design <- applied_design(people)
  expect_input_error(fit_mixture(five_items, design, 1), "one sampling unit")
  for (rule in c("remove", "adjust", "average")) {
    withr::local_options(survey.lonely.psu = rule)
    expect_ratios_within(
      class_probs(fit_mixture(five_items, design, 1))$std.error[2],
      survey::SE(survey::svymean(~V1, design)),
      1e-3
    )
  }
})

test_that("what a design cannot do is said", {
  design <- applied_design()
  people <- design$variables
  fit <- function(...) fit_mixture(five_items, classes = 2, ...)
  expect_input_error(fit_mixture(design, 2), "goes in `data`")
  expect_input_error(fit(design, weights = w), "Leave out `weights`")
  expect_input_error(fit(design, weight_type = "frequency"), "sampling weights")
  expect_input_error(
    fit(partitions(list(people), identity), strata = psu),
    "in memory"
  )
  phases <- survey::twophase(list(~1, ~1), subset = ~ I(x > 0), data = people)
  expect_input_error(fit(phases), "twophase")
  expect_input_error(
    fit(people, strata = replace(stratum, 7, NA)),
    "`strata` is missing in row 7"
  )
  totals <- data.frame(psu = 1:3, Freq = 1500)
  expect_warning(fit(survey::postStratify(design, ~psu, totals)), "calibrated")
  expect_warning(fit(subset(design, stratum < 5)), "8 degrees of freedom")
})
