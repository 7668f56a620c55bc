test_that("a ragged panel's likelihood is the product over each unit's rows", {
  panel <- typed_panel()
  panel <- panel[withr::with_seed(1, sample(nrow(panel), 650)), ]
  panel$y[1:8] <- NA
  fit <- fit_types(panel, common = ~x, family = "normal")
  before <- year_before(panel, "y")
  of_class <- function(class) {
    own <- function(start) coef(fit)[[paste0(start, class, "]")]]
    law <- function(name, shift) {
      slope <- function(term) own(paste0("slope[", name, "~", term, ","))
      mean <- slope("(Intercept)") + slope("x") * panel$x + shift
      dnorm(panel$y, mean, own(paste0("sd[", name, ",")), log = TRUE)
    }
    later <- law("y", own("slope[y~lag(y),") * before)
    logs <- ifelse(is.na(before), law("first(y)", 0), later)
    own("share[") * exp(c(rowsum(logs, panel$id, na.rm = TRUE)))
  }
  joint <- cbind(of_class(1), of_class(2))
  expect_equal(c(logLik(fit)), sum(log(rowSums(joint))))
  unit <- match(panel$id, sort(unique(panel$id)))
  expect_equal(unname(predict(fit)), prop.table(joint, 1)[unit, ])
  expect_equal(predict(fit, panel[650:1, ]), predict(fit)[650:1, ])
  expect_identical(predict(fit, type = "class"), max.col(joint, "first")[unit])
  expect_equal(sum(log(predict(fit, type = "density"))), c(logLik(fit)))
  expect_identical(nobs(fit), 642L)
  expect_output(print(fit), "642 observations of 150 units")
})

test_that("a panel of one outcome is a mixture of a block of them", {
  panel <- typed_panel(periods = 4)
  panel$y <- withr::with_seed(1, rbinom(600, 2, c(0.2, 0.7)[panel$type]))
  panel$z <- panel$id %% 3
  wide <- data.frame(matrix(panel$y, 150), z = panel$z[1:150])
  long <- fit_mixture(y ~ z, panel, 2, id = id)
  block <- fit_mixture(. ~ z, wide, 2, blocks = rep("y", 4))
  expect_equal(c(logLik(long)), c(logLik(block)))
  expect_equal(vcov(long), vcov(block), tolerance = 1e-4)
})

test_that("a class that trails by any margin can still win a long unit", {
  y <- withr::with_seed(1, rnorm(4000, rep(c(0, 8), each = 2000)))
  panel <- data.frame(id = rep(1:40, each = 100), y)
  fit <- fit_mixture(y ~ 1, panel, 2, id = id, family = "normal")
  turn <- data.frame(id = 1, y = rep(c(0, 8), c(100, 300)))
  high <- which.max(coef(fit)[c("mean[y,1]", "mean[y,2]")])
  expect_equal(predict(fit, turn)[, high], rep(1, 400))
})

test_that("a second lag gives second periods a law, and few units none", {
  panel <- typed_panel()
  lags <- ~ lag(y) + stats::lag(y, k = 2)
  fit <- fit_types(panel, varying = lags, family = "normal", classes = 1)
  panel$one <- year_before(panel, "y")
  panel$two <- year_before(panel, "one")
  parts <- list(
    lm(y ~ 1, panel, year == 2002),
    lm(y ~ one, panel, year == 2004),
    lm(y ~ one + two, panel)
  )
  expect_equal(c(logLik(fit)), sum(vapply(parts, logLik, 0)))
  expect_equal(
    coef(fit)[c("mean[first(y),1]", "slope[first2(y)~lag(y),1]")],
    c(coef(parts[[1]]), coef(parts[[2]])[2]),
    ignore_attr = TRUE
  )
  few <- panel[panel$id <= 10, ]
  fit <- fit_types(few, varying = lags, family = "normal", classes = 1)
  expect_equal(c(logLik(fit)), c(logLik(lm(y ~ one + two, few))))
  expect_identical(nobs(fit), 30L)
})

test_that("weights count units, and errors are clustered by them", {
  panel <- typed_panel()
  panel$copies <- 1 + panel$id %% 2
  again <- transform(panel[panel$copies == 2, ], id = -id)
  fit <- function(...) fit_types(..., family = "normal")
  counted <- fit(panel, weights = "copies", weight_type = "frequency")
  stacked <- fit(rbind(panel, again))
  expect_equal(class_coefs(counted), class_coefs(stacked), tolerance = 1e-4)
  expect_equal(logLik(counted), logLik(stacked))
  expect_equal(
    vcov(fit(panel, weights = "copies")),
    vcov(fit(panel, weights = "copies", cluster = "id"))
  )
})

test_that("a simulation carries each drawn outcome into the next lag", {
  panel <- typed_panel(400)
  fit <- fit_types(panel, common = ~x, family = "normal")
  drawn <- simulate(fit, seed = 1)
  expect_identical(
    drawn[c("id", "year")],
    panel[c("id", "year")],
    ignore_attr = TRUE
  )
  drawn$before <- year_before(drawn, "y")
  classes <- attr(drawn, "classes")
  expect_identical(classes, classes[match(drawn$id, drawn$id)])
  for (class in 1:2) {
    model <- lm(y ~ before + x, drawn[classes == class, ])
    terms <- c("(Intercept)", "lag(y)", "x")
    gaps <- coef(model) - coef(fit)[sprintf("slope[y~%s,%d]", terms, class)]
    expect_lt(max(abs(gaps) / sqrt(diag(vcov(model)))), 3)
  }
  series <- data.frame(y = log(as.vector(lynx)[1:40]))
  curve <- fit_hmm(y ~ 1, series, 1, varying = ~ splines::ns(lag(y), 2))
  drawn <- simulate(curve, seed = 1)$y
  expect_identical(drawn == series$y, 1:40 == 1)
})

test_that("types are chosen, bootstrapped and checked", {
  panel <- typed_panel()
  choice <- select_classes(
    y ~ 1,
    panel,
    1:3,
    id = id,
    time = year,
    varying = ~ lag(y),
    common = ~x
  )
  expect_identical(choice$best$classes, 2L)
  drawn <- withr::with_seed(1, bootstrap_fit(choice$best, 30))
  ratios <- class_coefs(drawn)$std.error / class_coefs(choice$best)$std.error
  expect_equal(median(ratios), 1, tolerance = 0.2)
  static <- fit_types(panel, varying = ~x)
  expect_lt(diagnose(static)$serial$p.value[1], 1e-4)
  expect_gt(min(diagnose(choice$best)$serial$p.value), 0.01)
})

test_that("a panel that cannot be read is refused", {
  panel <- typed_panel()
  refuses <- function(code, words) {
    expect_error(code, words, fixed = TRUE, class = "triad_error_input")
  }
  fit <- function(...) fit_mixture(y ~ 1, panel, 2, ...)
  refuses(fit_types(panel[c(1, 1:750), ]), "the same `id`")
  refuses(fit(varying = ~ lag(y)), "order in time")
  refuses(fit(varying = ~ lag(y), id = id), "`time` is not given")
  refuses(fit(varying = ~x, time = year), "needs `id`")
  refuses(fit_types(panel, varying = ~ lag(y, 0)), "1 or more")
  refuses(fit_types(panel, varying = ~ lag(y, 5)), "earlier periods")
  refuses(fit(id = id, known = 1 + (x > 0)), "same in every period")
  refuses(rank_test(fit(id = id, family = "normal")), "select_classes()")
  expect_warning(
    fit_mixture(y ~ x, panel, 2, id = id, family = "normal"),
    "first period's value"
  )
})
