# A panel whose rows are shuffled, and whose units skip some periods.
ragged <- withr::with_seed(1, {
  rows <- data.frame(id = rep(1:60, each = 6), t = 1:6)
  rows$x <- rnorm(360, 3)
  rows$z <- runif(360, 1, 2)
  rows$f <- factor(sample(c("b", "a", "c"), 360, TRUE), c("c", "b", "a"))
  rows$y <- 5 + rows$x + rows$z^2 + as.integer(rows$f) + rnorm(360)
  class <- rbinom(60, 1, 0.5)[rows$id]
  rows[c("a", "b", "c")] <- lapply(1:3, \(item) rnorm(360, 3 * class))
  rows[sample(360, 330), ]
})

before <- function(x, k = 1, data = ragged) {
  x[match(paste(data$id, data$t - k), paste(data$id, data$t))]
}

regress <- function(right, data = ragged, left = y ~ 1, ...) {
  fit_mixture(left, data, 1, family = "normal", varying = right, ...)
}

along <- function(...) regress(..., id = id, time = t)

# The coefficients of the regression itself, not those of first periods.
slopes_of <- function(fit) {
  all <- coef(fit)
  unname(all[grepl("^slope\\[", names(all)) & !grepl("first", names(all))])
}

expect_like_lm <- function(fit, ols) {
  expect_equal(slopes_of(fit), unname(coef(ols)), tolerance = 1e-5)
}

learnt <- c(
  ~ poly(x, 2) + scale(z),
  ~ splines::ns(x, 3) + base::scale(z, TRUE, FALSE),
  ~ I(x - mean(x)) * I(z > median(z)),
  ~ rank(x) + cut(z, 3),
  ~ cut(x, quantile(x, 0:3 / 3), include.lowest = TRUE),
  ~ I(scale(x)^2) + poly(x, 3)[, 3] + ecdf(z)(z),
  ~ relevel(factor(t), "3") + as.numeric(factor(2 * id)),
  ~ factor(t > 3, labels = c("early", "late")) + as.integer(f)
)

test_that("terms that learn from the data mean what they do in lm()", {
  holed <- transform(ragged, y = replace(y, 1:20, NA))
  for (right in c(learnt, ~ ave(x, id) + cumsum(z) + c(NA, diff(x)))) {
    fit <- suppressWarnings(regress(right, holed, subset = z < 1.8))
    ols <- lm(update(right, y ~ .), holed, subset = z < 1.8)
    expect_like_lm(fit, ols)
    design <- suppressWarnings(
      read_mixture(update(right, cbind(a, b, c) ~ .), ragged, subset = z < 1.8)
    )$design
    expected <- model.matrix(lm(update(right, a ~ .), ragged, subset = z < 1.8))
    expect_equal(design, expected, ignore_attr = TRUE)
  }
})

test_that("they keep their basis in new rows", {
  for (right in learnt) {
    fit <- regress(right)
    expected <- unname(fitted(lm(update(right, y ~ .), ragged)))
    for (rows in list(7L, 1:3)) {
      new <- expect_silent(predict(fit, ragged[rows, ], type = "response"))
      expect_equal(c(new), expected[rows], tolerance = 1e-5)
    }
  }
  data <- read_mixture(cbind(a, b, w = y - mean(y)) ~ I(x / sd(x)), ragged)
  new <- read_new(data, ragged[4, ])
  expect_equal(new$columns[[3]], data$columns[[3]][4])
  expect_equal(new$design, data$design[4, , drop = FALSE])
})

test_that("a term with no basis to keep says so in new rows", {
  fit <- regress(~ ave(x, id))
  rows <- ragged$id < 4
  new <- expect_input_warning(
    predict(fit, ragged[rows, ], type = "response"),
    "new rows alone"
  )
  expect_equal(new, predict(fit, type = "response")[rows, , drop = FALSE])
})

test_that("lags and differences follow id and time, at any depth", {
  pairs <- list(
    c(~ lag(x, 0:2), ~ x + before(x) + before(x, 2)),
    c(~ diff(x) + log(plm::lag(z)), ~ I(x - before(x)) + log(before(z))),
    c(~ dplyr::lag(f, n = 2) * z, ~ before(f, 2) * z),
    c(~ diff(log(z), 2), ~ log(z / before(z, 2))),
    c(~ diff(x, differences = 2), ~ I(x - 2 * before(x) + before(x, 2))),
    c(~ lag(scale(x)) + lag(rank(z)), ~ before(scale(x)) + before(rank(z))),
    c(~ scale(lag(x)), ~ scale(before(x))),
    c(~ log(lag(z, 1:2)):x, ~ (log(before(z)) + log(before(z, 2))):x)
  )
  unit <- ragged$id %in% 1:2
  for (pair in pairs) {
    fit <- suppressWarnings(along(pair[[1]]))
    expect_like_lm(fit, lm(update(pair[[2]], y ~ .), ragged))
    suppressWarnings(expect_equal(
      predict(fit, ragged[unit, ], type = "response"),
      predict(fit, type = "response")[unit, , drop = FALSE]
    ))
  }
})

test_that("an outcome may be a difference, and be lagged as one", {
  change <- log(ragged$y / before(ragged$y))
  fit <- along(~ lag(diff(log(y))) + x, left = diff(log(y)) ~ 1)
  expect_like_lm(fit, lm(change ~ before(change) + x, ragged))
  expect_equal(predict(fit, ragged), predict(fit))
  new <- read_new(fit$data, ragged[ragged$id == 3, ])
  expect_equal(
    new$columns[[1]][new$position],
    change[ragged$id == 3]
  )
  expect_input_error(along(~ diff(y)), "own regressor")
  expect_input_error(regress(~x, left = diff(y) ~ 1), "order in time")
})

test_that("without a data frame, diff() is R's own", {
  y <- ragged$y
  x <- ragged$x
  fit <- regress(~ diff(x), NULL, diff(y) ~ 1)
  expect_like_lm(fit, lm(diff(y) ~ diff(x)))
})

test_that("a covariate's lag moves the transitions, now and in forecasts", {
  series <- withr::with_seed(2, {
    state <- cumsum(runif(300) < 0.2) %% 2
    data.frame(t = 1:300, z = rnorm(300), y = rnorm(300, 4 * state))
  })
  series$old <- series$z[c(1, 1:299)]
  fit <- function(formula) {
    fit_hmm(formula, series, 2, family = "normal", time = t)
  }
  lagged <- expect_silent(fit(y ~ lag(z)))
  plain <- fit(y ~ old)
  expect_equal(unname(coef(lagged)), unname(coef(plain)))
  expect_equal(marginal_effects(lagged)[-1], marginal_effects(plain)[-1])
  expect_equal(
    forecast.triad_fit(lagged, 2, future = data.frame(z = 3:4))$estimate,
    forecast.triad_fit(
      plain,
      2,
      future = data.frame(old = c(series$z[300], 3))
    )$estimate
  )
  at <- function(fit, rows) transitions(fit, newdata = rows)$estimate
  expect_equal(at(lagged, series[1:4, ]), at(plain, series[1:4, ]))
  expect_equal(at(lagged, list(`lag(z)` = 1)), at(plain, list(old = 1)))
  expect_input_error(at(lagged, list(z = 1)), "column named `lag\\(z\\)`")
})

test_that("class_regression() reads the same terms", {
  fit <- fit_mixture(cbind(a, b, c) ~ 1, ragged, 2, id = id, time = t)
  made <- transform(
    ragged,
    change = y - before(y),
    x1 = before(x),
    x2 = before(x, 2),
    place = rank(z)
  )
  expect_equal(
    unname(coef(class_regression(
      fit,
      diff(y) ~ .class + lag(x, 1:2) + rank(z)
    ))),
    unname(coef(class_regression(fit, change ~ .class + x1 + x2 + place, made)))
  )
  expect_input_error(class_regression(fit, y ~ lag(.class)), "be lagged")
  expect_input_error(class_regression(fit, y ~ .class + (1 | id)), "random")
  doubled <- transform(ragged, x = 2 * x)
  expect_equal(
    coef(with(doubled, class_regression(fit, y ~ .class + x))),
    coef(class_regression(fit, y ~ .class + x, doubled))
  )
})

test_that("a factor keeps its levels, whatever they look like", {
  levels <- list(1:55, 1:15 / 7, c("a", "A", "a ", "", "NA", "."), c("u", NA))
  for (own in levels) {
    ragged$g <- factor(rep_len(own, 330), own, exclude = NULL)
    fit <- expect_silent(regress(~g, ragged))
    ols <- lm(y ~ g, ragged)
    expect_like_lm(fit, ols)
    expect_equal(
      c(predict(fit, ragged[1:6, ], type = "response")),
      unname(fitted(ols))[1:6],
      tolerance = 1e-5
    )
  }
  ragged$code <- sprintf("%02d", rep_len(1:30, 330))
  for (right in c(~code, ~ substr(code, 1, 1), ~ I(code == "07"))) {
    expect_like_lm(regress(right, ragged), lm(update(right, y ~ .), ragged))
  }
})

test_that("parts give the fit in memory, or refuse the term", {
  contrasts(ragged$f) <- contr.sum(3)
  parts <- partitions(split(ragged, ragged$id %% 3), identity)
  same <- function(fit) {
    expect_equal(coef(fit(parts)), coef(fit(ragged)), tolerance = 1e-4)
  }
  same(\(data) along(~ f + diff(x), data, diff(y) ~ 1))
  same(\(data) {
    regress(~ splines::ns(z, knots = 1.5, Boundary.knots = 1:2), data)
  })
  same(function(data) {
    suppressWarnings(
      fit_hmm(y ~ lag(x) + f, data, 2, id = id, time = t, family = "normal")
    )
  })
  centred <- function(x) x - min(x)
  refused <- c(
    learnt[1:7],
    ~ cumsum(z),
    ~ centred(t),
    ~ I(id %% 3 - mean(id %% 3))
  )
  for (right in refused) {
    expect_input_error(regress(right, parts), "other rows")
  }
})

test_that("successes and failures are one outcome", {
  trials <- transform(ragged, yes = t %/% 2 + (x > 3), no = id %% 4)
  trials$no[5] <- NA
  fit <- function(left, data = trials) {
    fit_mixture(left, data, 1, family = "binomial", varying = ~x)
  }
  trials$both <- cbind(trials$yes, trials$no)
  trials$high <- factor(trials$y > 12, labels = c("low", "high"))
  for (left in c(cbind(yes, no) ~ 1, both ~ 1, y > 12 ~ 1, high ~ 1)) {
    expected <- glm(update(left, . ~ x), binomial, trials)
    expect_like_lm(fit(left), expected)
    expect_equal(c(logLik(fit(left))), c(logLik(expected)))
  }
  parts <- partitions(split(trials, trials$id %% 2), identity)
  expect_like_lm(
    fit(cbind(yes, no) ~ 1, parts),
    glm(cbind(yes, no) ~ x, binomial, trials)
  )
  expect_input_error(fit(yes ~ 1), "needs `trials`")
})

test_that("a dot in update() is the fit's own regressors", {
  right <- ~ lag(x, 1:2) + z
  fit <- along(right)
  right <- ~f
  changed <- function(...) update(fit, ..., evaluate = FALSE)
  expect_equal(
    changed(varying = ~ . - lag(x, 2))$varying,
    quote(~ lag(x, 1) + z)
  )
  expect_equal(changed(common = ~ . + f)$common, quote(~f))
  expect_equal(
    changed(varying = list(y = ~ . - lag(x, 1:2)))$varying,
    quote(list(y = ~z))
  )
  few <- ragged[c("y", "x", "f")]
  expect_like_lm(update(regress(~., few), varying = ~ . - f), lm(y ~ x, few))
})

test_that("labels may be text, and a blank one is unknown", {
  label <- rep_len(c("well", "", "ill", NA), 330)
  for (known in list(label, factor(label))) {
    data <- read_mixture(cbind(a, b, c) ~ 1, ragged, known = known)
    expect_identical(data$known[1:4], c(2L, NA, 1L, NA))
  }
})

test_that("a forecast carries a date on, and finds a unit by its number", {
  days <- data.frame(id = rep(99999:100000, each = 30), t = 1:30, y = sin(1:60))
  days$date <- as.Date("2020-01-01") + days$t
  days$y <- days$y + days$t
  ahead <- function(right, ...) {
    forecast.triad_fit(along(right, days), ...)$estimate
  }
  expect_equal(ahead(~date, 5), ahead(~t, 5), tolerance = 1e-5)
  future <- data.frame(id = c(1e5, 99999), t = 31)
  expect_equal(ahead(~t, future = future), ahead(~t))
})

test_that("what a formula cannot mean is refused", {
  expect_input_error(regress(y ~ x), "one-sided")
  expect_input_error(regress(~ x + (1 | id)), "random effects")
  expect_input_error(along(~ dplyr::lag(x, default = 0)), "no other argument")
  expect_input_error(along(~ stats::lag(x, -1)), "1 or more")
  expect_input_error(along(~x, subset = lag(x) > 1), "only in a formula")
  expect_input_error(regress(~ I(f^2)), "not meaningful")
  for (size in c(1e-200, 1e200)) {
    scaled <- transform(ragged, x = x * size)
    expect_input_error(regress(~x, scaled), "escale")
    expect_input_error(read_mixture(cbind(a, b, c) ~ x, scaled), "escale")
  }
  ragged$time <- structure(cbind(time = ragged$z, status = 1), class = "Surv")
  expect_input_error(regress(~x, ragged, time ~ 1), "censored")
})
