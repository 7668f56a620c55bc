skip_if_not_installed("generics")
forecast <- generics::forecast

series <- switchers(1, 400, memory = 0.5)
switching <- fit_hmm(y ~ 1, series, 2, family = "normal", varying = ~ lag(y))
people <- earners()
types <- fit_mixture(
  y ~ 1,
  people[people$year <= 6, ],
  2,
  id = person,
  time = year,
  family = "normal",
  varying = ~ lag(y),
  common = ~x
)
terms_of <- function(fit, term) {
  table <- class_coefs(fit)
  table$estimate[table$term == term]
}

test_that("a chain's forecast is the mixture of its states' laws", {
  fit <- fit_hmm(switchers(1, 300)$y, 2, family = "normal")
  fit <- relabel_classes(fit, 2:1)
  ahead <- forecast(fit, h = 3, level = 0.8)
  expect_named(ahead, c("id", "step", "outcome", broom_columns))
  weights <- predict(fit, type = "forecast", horizon = 3)[300, ]
  means <- terms_of(fit, "mean")
  sds <- terms_of(fit, "sd")
  cdf <- function(y) sum(weights * stats::pnorm(y, means, sds))
  expect_equal(ahead$estimate[3], sum(weights * means), tolerance = 1e-4)
  square <- sum(weights * (means^2 + sds^2)) - ahead$estimate[3]^2
  expect_equal(ahead$std.error[3], sqrt(square), tolerance = 1e-4)
  levels <- c(cdf(ahead$conf.low[3]), cdf(ahead$conf.high[3]))
  expect_equal(levels, c(0.1, 0.9), tolerance = 2e-3)
})

test_that("a category's forecast is its probability", {
  panel <- chain_panel(200, 6)
  fit <- suppressWarnings(relabel_classes(fit_hmm(panel, 2), 2:1))
  weights <- predict(fit, type = "forecast")[6, ]
  probs <- xtabs(estimate ~ category + class, class_probs(fit))
  expect_equal(forecast(fit)$estimate[1:3], c(probs %*% weights))
  for (order in 1:2) {
    chains <- suppressWarnings(fit_markov(panel, 2, order))
    ahead <- forecast(chains, 2, newdata = panel[7:8, ])
    chance <- \(...) sum(path_chances(c(panel[8, ], ...), chains, order))
    own <- ahead[ahead$id == 2 & ahead$step == 2 & ahead$category == "c", ]
    expect_equal(own$estimate, chance(NA, "c") / chance())
  }
})

test_that("a state that was never left is reported", {
  panel <- chain_panel(50, 5)
  panel[3, 5] <- "z"
  expect_warning(forecast(fit_markov(panel, 1)), "unit 3 may reach")
})

test_that("a switching autoregression's means follow the recursion", {
  fit <- relabel_classes(switching, 2:1)
  moves <- matrix(transitions(fit)$estimate, 2, byrow = TRUE)
  weights <- predict(fit)[400, ]
  parts <- weights * series$y[400]
  means <- numeric(4)
  for (step in 1:4) {
    weights <- drop(weights %*% moves)
    parts <- weights *
      terms_of(fit, "(Intercept)") +
      drop(parts %*% moves) * terms_of(fit, "lag(y)")
    means[step] <- sum(parts)
  }
  expect_equal(forecast(fit, 4)$estimate, means, tolerance = 0.01)
})

test_that("paths are the same in every call, and leave the seed alone", {
  withr::local_seed(1)
  before <- .Random.seed
  expect_identical(forecast(switching, 2), forecast(switching, 2))
  expect_identical(.Random.seed, before)
})

test_that("missing last periods are forecast through", {
  gapped <- replace(series, "y", list(replace(series$y, 399:400, NA)))
  expect_equal(
    forecast(switching, newdata = gapped)$estimate,
    forecast(switching, 3, newdata = series[1:398, ])$estimate[3]
  )
})

test_that("a type's forecast uses its own future regressors", {
  past <- people[people$year <= 6 & people$person <= 3, ]
  future <- people[rev(which(people$year > 6 & people$person <= 3)), ]
  ahead <- forecast(types, 2, newdata = past, future = future)
  means <- past$y[past$person == 2][6]
  for (x in rev(future$x[future$person == 2])) {
    means <- terms_of(types, "(Intercept)") +
      terms_of(types, "lag(y)") * means +
      terms_of(types, "x") * x
  }
  expect_equal(
    ahead$estimate[4],
    sum(predict(types, past)[2, ] * means),
    tolerance = 1e-3
  )
  expect_warning(forecast(types, newdata = past), "holds `x` at the last")
  expect_input_error(
    forecast(types, 3, newdata = past, future = future),
    "needs 3 rows"
  )
  expect_input_error(forecast(types, future = data.frame(z = 1)), "has none")
  future$x[future$person == 2] <- NA
  expect_warning(
    forecast(types, 2, newdata = past, future = future),
    "unit 2 are NA"
  )
})

test_that("a trend goes on, and one class forecasts as `lm()` predicts", {
  fit <- fit_hmm(y ~ 1, series, 1, family = "normal", varying = ~ poly(year, 2))
  wanted <- predict(lm(y ~ poly(year, 2), series), data.frame(year = 401:402))
  expect_equal(forecast(fit, 2)$estimate, unname(wanted), tolerance = 1e-5)
})

test_that("future covariates move the transitions", {
  series$x <- sin(series$year)
  fit <- fit_hmm(y ~ x, series, 2, family = "normal", varying = ~ lag(y))
  fit <- relabel_classes(fit, 2:1)
  future <- data.frame(x = c(5, -5))
  moves <- split(
    transitions(fit, newdata = future)$estimate,
    rep(1:2, each = 4)
  )
  weights <- predict(fit)[400, ]
  parts <- weights * series$y[400]
  for (own in lapply(moves, matrix, 2, byrow = TRUE)) {
    weights <- drop(weights %*% own)
    parts <- weights *
      terms_of(fit, "(Intercept)") +
      drop(parts %*% own) * terms_of(fit, "lag(y)")
  }
  expect_equal(
    forecast(fit, 2, future = future)$estimate[2],
    sum(parts),
    tolerance = 0.01
  )
})

test_that("intervals follow skewed errors, and cover", {
  all <- earners(600, 8, seed = 2)
  fit <- fit_mixture(
    y ~ 1,
    all[all$year <= 6, ],
    2,
    id = person,
    time = year,
    varying = ~ lag(y),
    common = ~x
  )
  fresh <- earners(3000, 7, seed = 99)
  ahead <- forecast(
    fit,
    1,
    0.8,
    fresh[fresh$year <= 6, ],
    fresh[fresh$year == 7, ]
  )
  expect_lt(abs(forecast_coverage(ahead, fresh, 6) - 0.8), 0.02)
  sides <- (ahead$conf.high - ahead$estimate) /
    (ahead$estimate - ahead$conf.low)
  expect_gt(median(sides), 1.1)
})

test_that("what has no future is refused", {
  expect_input_error(forecast(mixed_fit()), "no order in time")
  expect_input_error(forecast(switching, 0), "`h`")
  expect_input_error(forecast(switching, level = 80), "`level`")
})

test_that("a fan holds the forecast's intervals", {
  ahead <- forecast(switching, 3, 0.9)
  panel <- forecast_panels(ahead, NULL, NULL, 10)[[1]]
  expect_identical(levels(panel$bands$level), c("90%", "80%", "50%"))
  widest <- panel$bands[panel$bands$level == "90%" & panel$bands$x > 0, ]
  expect_equal(widest$high, ahead$conf.high)
  expect_equal(panel$past$y, series$y[391:400])
})

test_that("regression lines and coefficients are the fit's", {
  fit <- relabel_classes(types, 2:1)
  expect_identical(choose_panels(fit, NULL, NULL), "regressions")
  lines <- panels_of(fit, "regressions")[[1]]$contours
  slopes <- vapply(
    split(lines, lines$class),
    \(own) coef(lm(y ~ x, own))[[2]],
    0
  )
  expect_equal(unname(slopes), terms_of(fit, "lag(y)"))
  panel <- Find(\(own) own$title == "lag(y)", panels_of(fit, "coefficients"))
  expect_equal(panel$points$estimate, terms_of(fit, "lag(y)"))
})

test_that("shades and tiles show the likeliest states and the data", {
  spans <- panels_of(switching, "series")[[1]]$regimes
  shaded <- rep(as.integer(spans$class), spans$right - spans$left)
  expect_identical(shaded, predict(switching, type = "class")[1:300])
  panel <- chain_panel(100, 5)
  panel[1:5, 2] <- NA
  fit <- suppressWarnings(fit_markov(panel, 2))
  tiles <- panels_of(fit, "sequences")[[2]]$tiles
  areas <- with(tiles, tapply((right - left) * (top - bottom), state, sum))
  own <- panel[predict(fit, type = "class") == 2L, ]
  expect_equal(as.vector(areas), as.vector(table(own)) / nrow(own))
})

test_that("each of these plots is drawn in silence", {
  skip_if_not_installed("ggplot2", "3.4.0")
  local_device()
  chains <- suppressWarnings(fit_markov(chain_panel(100, 6), 2, order = 2))
  cases <- list(
    list(chains, "sequences"),
    list(chains, "transitions"),
    list(types, "regressions"),
    list(types, "coefficients"),
    list(forecast(chains, 3)),
    list(forecast(switching, 3))
  )
  for (arguments in cases) {
    expect_silent(do.call(plot, arguments))
    expect_silent(print(do.call(ggplot2::autoplot, arguments)))
  }
})
