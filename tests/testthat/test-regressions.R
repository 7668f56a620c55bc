expect_coefs_of <- function(fit, model, errors = 1e-4) {
  expected <- stats::coef(model)
  table <- class_coefs(fit)
  table <- table[match(names(expected), table$term), ]
  expect_equal(table$estimate, unname(expected), tolerance = 1e-5)
  expect_equal(
    table$std.error,
    unname(sqrt(diag(vcov(model)))[names(expected)]),
    tolerance = errors
  )
  expect_equal(c(logLik(fit)), c(logLik(model)), tolerance = 1e-8)
  expect_equal(attr(logLik(fit), "df"), attr(logLik(model), "df"))
}

test_that("with one class, a regression is that of lm() or glm()", {
  people <- regression_people()
  one <- function(formula, ...) fit_mixture(formula, people, 1, ...)
  curved <- one(
    y ~ 1,
    family = "normal",
    varying = ~ splines::ns(x, 2) * group,
    common = ~ offset(years) + poly(total, 2)
  )
  model <- lm(
    y ~ splines::ns(x, 2) * group + offset(years) + poly(total, 2),
    people
  )
  # lm() divides the squared errors by fewer rows.
  expect_coefs_of(curved, model, errors = 0.02)
  new <- data.frame(x = c(30, 61), group = "c", years = 2:3, total = 4)
  expect_equal(
    drop(predict(curved, new, type = "response")),
    unname(predict(model, new))
  )
  expect_coefs_of(one(y ~ 1, varying = ~x), lm(y ~ x, people), errors = 0.01)
  expect_coefs_of(
    one(visits ~ 1, family = "poisson", varying = ~ x + offset(log(years))),
    glm(visits ~ x + offset(log(years)), poisson, people)
  )
  expect_coefs_of(
    one(passed ~ 1, family = "binomial", trials = "total", common = ~x),
    glm(cbind(passed, total - passed) ~ x, binomial, people)
  )
  expect_coefs_of(
    one(high ~ 1, varying = ~ x + group),
    glm(high ~ x + group, binomial, people)
  )
  skip_if_not_installed("MASS")
  expect_coefs_of(
    one(visits ~ 1, family = "negbin", varying = ~x),
    MASS::glm.nb(visits ~ x, people),
    # Its errors rest on the expected information, at a known size.
    errors = 0.03
  )
  ordinal <- one(grade ~ 1, family = "ordinal", varying = ~ x + group)
  tight <- list(reltol = 1e-14)
  model <- MASS::polr(grade ~ x + group, people, Hess = TRUE, control = tight)
  expect_coefs_of(ordinal, model, errors = 0.001)
  expect_equal(
    class_coefs(ordinal)$estimate[1:2],
    unname(model$zeta),
    tolerance = 1e-5
  )
})

test_that("a multinomial logit on a factor gives each group's shares", {
  people <- regression_people()
  fit <- fit_mixture(grade ~ 1, people, 1, varying = ~group)
  shares <- prop.table(table(people$group, people$grade), 1)
  found <- predict(fit, data.frame(group = c("a", "b", "c")), type = "response")
  expect_equal(c(found), c(shares), tolerance = 1e-5)
  expect_equal(
    coef(fit)[["slope[grade=high~(Intercept),1]"]],
    log(shares["a", "high"] / shares["a", "low"]),
    tolerance = 1e-5
  )
  expect_true("middle:groupb" %in% class_coefs(fit)$term)
})

test_that("the default call reaches flexmix's best likelihoods", {
  reaches <- function(fit, best, df) {
    expect_gt(c(logLik(fit)), best - 1e-3)
    expect_lt(c(logLik(fit)), best + 0.02)
    expect_equal(fit$df, df)
  }
  patents <- suppressWarnings(fit_mixture(
    Patents ~ RDS,
    flexmix_data("patent"),
    3,
    family = "poisson",
    varying = ~lgRD
  ))
  reaches(patents, -197.675, 10)
  curves <- fit_mixture(
    yn ~ 1,
    flexmix_data("NPreg"),
    2,
    family = "normal",
    varying = ~ x + I(x^2)
  )
  reaches(curves, -642.545, 9)
  trials <- select_classes(
    Deaths ~ 1,
    flexmix_data("betablocker"),
    2:4,
    family = "binomial",
    trials = Total,
    id = Center,
    common = ~Treatment
  )
  Map(reaches, trials$fits, c(-181.331, -159.361, -155.754), c(4, 6, 8))
})

test_that("it reaches the best switching regressions of the funds rate", {
  funds <- shared_data("fed-funds")
  likelihood <- function(states, varying) {
    c(logLik(suppressWarnings(fit_hmm(
      rate ~ 1,
      funds,
      states,
      family = "normal",
      varying = varying,
      equal = "sd"
    ))))
  }
  taylor <- ~ lag(rate) + gap + inflation
  expect_equal(
    c(likelihood(2, ~ lag(rate)), likelihood(2, taylor), likelihood(3, taylor)),
    c(-264.711, -229.256, -180.806),
    tolerance = 5e-6
  )
})

test_that("anova() tests whether the classes are the same in each group", {
  views <- shared_data("abortion")
  same <- suppressWarnings(fit_mixture(. ~ DEGREE, views, 3))
  own <- suppressWarnings(update(same, varying = ~DEGREE))
  test <- anova(same, own)
  expect_equal(test$logLik, c(-672.414, -650.282), tolerance = 2e-6)
  expect_equal(test$Df[2], 54)
})

test_that("a free error law finds a skewed shape, and keeps its mean", {
  panel <- typed_panel(300, error = function(n) {
    rgamma(n, 2) / sqrt(2) - sqrt(2)
  })
  fit <- fit_types(panel, common = ~x)
  normal <- fit_types(panel, common = ~x, family = "normal")
  slopes <- c("slope[y~lag(y),1]", "slope[y~lag(y),2]", "slope[y~x,1]")
  errors <- sqrt(diag(vcov(fit))[slopes])
  expect_lt(max(abs(coef(fit)[slopes] - c(0.8, 0.2, 0.5)) / errors), 3)
  common <- slopes[3L]
  expect_lt(errors[[common]] / sqrt(vcov(normal)[common, common]), 0.7)
  expect_lt(BIC(fit), BIC(normal) - 100)
  row <- data.frame(id = 1, year = c(2002, 2004), y = 1, x = 0.3)
  grid <- seq(-9, 12, by = 0.005)
  rows <- read_new(fit$data, row)
  rows$regressors <- rows$regressors[rep(2L, length(grid)), ]
  rows$columns <- list(grid)
  masses <- 0.005 * conditional_laws(fit, "y", "density", rows, grid)
  expect_equal(colSums(masses), c(1, 1), tolerance = 1e-4)
  expect_equal(
    colSums(masses * grid),
    unname(predict(fit, row, type = "response")[2L, ]),
    tolerance = 1e-3
  )
  expect_gt(diagnose(fit)$overidentification$p.value, 0.01)
  expect_lt(diagnose(normal)$shape$p.value, 1e-6)
})

test_that("errors with a sharp edge are not taken for a singular fit", {
  panel <- typed_panel(1000, error = function(n) rexp(n) - 1)
  expect_no_warning(fit <- fit_types(panel, common = ~x))
  expect_equal(coef(fit)[["slope[y~x,1]"]], 0.5, tolerance = 0.01)
})

test_that("an outlier neither takes a class nor moves a smooth regression", {
  withr::local_seed(3)
  lines <- data.frame(x = runif(300, -10, 10))
  lines$y <- lines$x * c(0.3, -0.3) + rnorm(300)
  slopes <- function(first) {
    lines$y[1L] <- first
    fit <- suppressWarnings(fit_mixture(y ~ 1, lines, 2, varying = ~x))
    sort(unname(coef(fit)[c("slope[y~x,1]", "slope[y~x,2]")]))
  }
  expect_equal(slopes(40), slopes(NA), tolerance = 0.05)
  expect_equal(slopes(1e9), slopes(NA), tolerance = 0.01)
})

test_that("a class that a few rows fit exactly is never the best fit", {
  withr::local_seed(4)
  rows <- data.frame(x = rnorm(80))
  rows$y <- rows$x * c(1, -1) + rnorm(80, sd = 0.6)
  rows[1:4, ] <- list(1:4 / 2, 3 + 1:4 / 10)
  fit <- suppressWarnings(
    fit_mixture(y ~ 1, rows, 3, family = "normal", varying = ~x)
  )
  expect_gt(min(coef(fit)[sprintf("sd[y,%d]", 1:3)]), 0.03)
  expect_error(
    fit_mixture(I(2 * x) ~ 1, rows, 2, varying = ~x),
    "collapses",
    class = "triad_error_unidentified"
  )
})

test_that("slopes can be fixed, tied and tested", {
  panel <- typed_panel()
  fit <- function(...) fit_types(panel, family = "normal", ...)
  free <- fit(varying = ~ lag(y) + x)
  common <- fit(common = ~x)
  tied <- fit(
    varying = ~ lag(y) + x,
    equal = list(
      c("slope[y~x,1]", "slope[y~x,2]"),
      c("slope[first(y)~x,1]", "slope[first(y)~x,2]")
    )
  )
  expect_equal(logLik(tied), logLik(common))
  test <- anova(common, free)
  expect_equal(test$Df[2], 2)
  expect_equal(test$Chisq[2], 2 * c(logLik(free) - logLik(common)))
  expect_equal(anova(fit(equal = "sd"), fit())$Df[2], 1)
  held <- fit(fixed = c("slope[y~(Intercept),1]" = 0, "slope[y~lag(y),1]" = 1))
  walk <- predict(held, panel, type = "response")[panel$year > 2002, 1L]
  expect_equal(walk, year_before(panel, "y")[panel$year > 2002])
  expect_error(
    anova(fit(common = ~x), fit(varying = ~ lag(y) + I(x^2) + I(x^3))),
    "has a regressor",
    class = "triad_error_input"
  )
})

test_that("a smooth outcome's regressor is tested against none", {
  panel <- typed_panel()
  panel$y <- withr::with_seed(5, rnorm(nrow(panel), 2 * panel$type))
  fit <- function(...) fit_mixture(y ~ 1, panel, 2, id = id, ...)
  test <- anova(fit(), fit(varying = ~x))
  normal <- anova(fit(family = "normal"), fit(family = "normal", varying = ~x))
  expect_equal(test$Df[2], 2)
  expect_equal(test$Chisq[2], normal$Chisq[2], tolerance = 0.01)
})

test_that("regressors that cannot be used are refused by name", {
  people <- regression_people()
  refuses <- function(words, ..., formula = y ~ 1) {
    expect_error(
      fit_mixture(formula, people, 2, ...),
      words,
      fixed = TRUE,
      class = "triad_error"
    )
  }
  refuses("`I(2 * x)`", varying = ~x, common = ~ I(2 * x))
  refuses("`nope`", varying = ~nope)
  refuses("in both", varying = ~ x:group, common = ~ group:x)
  refuses("keep the intercept", varying = ~ x - 1)
  refuses("such as `~ age`", varying = y ~ x)
  refuses("must name outcomes", varying = list(x = ~years))
  refuses("its own regressor", varying = ~ log(y))
  refuses("only by their slopes", common = ~x)
  refuses("`varying`", varying = ~x, method = "spectral")
  refuses("`support`", varying = ~x, support = list(y = c(-99, 99)))
  refuses("offset is -Inf", varying = ~ x + offset(log(total - 3)))
  refuses("no one link", varying = ~ offset(x), formula = grade ~ 1)
  refuses(
    "regressors of one another",
    varying = list(x = ~y, y = ~x),
    formula = cbind(x, y) ~ 1
  )
  refuses("free cells", varying = ~group, formula = cbind(high, y > 4) ~ 1)
})

test_that("a row without a regressor loses that outcome alone", {
  people <- regression_people()
  people$x[1:5] <- NA
  expect_warning(
    fit <- fit_mixture(
      cbind(y, years) ~ 1,
      people,
      1,
      family = "normal",
      varying = list(y = ~x)
    ),
    "5 rows where a regressor (`x`)",
    fixed = TRUE
  )
  expect_equal(
    c(logLik(fit)),
    c(logLik(lm(y ~ x, people)) + logLik(lm(years ~ 1, people)))
  )
})
