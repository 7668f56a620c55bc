# One test for each trouble that users of other packages report.

test_that("every coding of an item gives the same fit", {
  items <- binary_people()
  fit <- fit_mixture(items, 2)
  codings <- list(
    function(y) 1 + 8 * y,
    function(y) 1 - 2 * y,
    function(y) y == 1,
    function(y) c("no", "yes")[y + 1],
    function(y) factor(y, c(2, 1, 0))
  )
  for (coding in codings) {
    recoded <- fit_mixture(as.data.frame(lapply(items, coding)), 2)
    expect_same_results(recoded, fit)
    expect_equal(attr(logLik(recoded), "df"), 11)
  }
})

test_that("items of different sizes get the right entropy and parameters", {
  items <- binary_people(items = 6)
  items <- data.frame(
    a = items$V1,
    b = items$V2 + items$V3,
    c = rowSums(items[4:6])
  )
  choice <- select_classes(items, 2)
  posteriors <- predict(choice$best)
  expect_equal(choice$table$df, 1 + 2 * (1 + 2 + 3))
  expect_equal(
    choice$table$entropy,
    1 + sum(posteriors * log(posteriors)) / (400 * log(2))
  )
})

test_that("every answered item is used, though no row is complete", {
  items <- as.matrix(binary_people(3000, items = 6))
  items[cbind(1:3000, 1:6)] <- NA
  for (method in both_methods) {
    fit <- fit_mixture(items, 2, method = method)
    expect_equal(nobs(fit), 3000)
    expect_near_truth(class_probs(fit), c(0.2, 0.8, 0.8, 0.2))
  }
})

test_that("predictions stay aligned with partly or wholly empty rows", {
  people <- normal_people()[1:3]
  people[2, ] <- NA
  people$y1[5] <- NA
  for (method in both_methods) {
    fit <- fit_mixture(people, 2, method = method)
    expect_equal(nobs(fit), 499)
    expect_equal(unname(predict(fit)[2, ]), class_shares(fit)$estimate)
    expect_equal(predict(fit)[5:6, ], predict(fit, people[5:6, ]))
  }
})

test_that("a thousand items do not underflow", {
  items <- binary_people(150, items = 1000)
  class <- attr(items, "true_class")
  fit <- quietly(fit_mixture(items, 2, control = list(standard_errors = FALSE)))
  expect_equal(predict(fit, type = "class"), class)
  known <- apply(items, 2, function(y) {
    sum(dbinom(y, 1, ave(y, class), log = TRUE))
  })
  expect_equal(
    logLik(fit)[1],
    sum(known) + sum(log(prop.table(table(class)))[class])
  )
})

test_that("a frequency of two is the row twice, and of zero no row", {
  people <- cbind(normal_people(400)[1:3], binary_people(items = 1))
  counts <- rep(c(1, 2, 0, 1), 100)
  for (method in both_methods) {
    fit <- fit_mixture(
      people,
      2,
      weights = counts,
      weight_type = "frequency",
      method = method
    )
    repeated <- fit_mixture(people[rep(1:400, counts), ], 2, method = method)
    expect_same_results(fit, repeated)
    expect_equal(
      class_density(fit, "y1", 0:3),
      class_density(repeated, "y1", 0:3),
      tolerance = 1e-5
    )
    expect_equal(class_means(fit), class_means(repeated), tolerance = 1e-5)
    expect_equal(
      fit_statistics(fit),
      fit_statistics(repeated),
      tolerance = 1e-5
    )
  }
})

test_that("sampling weights move the estimates, and their scale does not", {
  people <- normal_people()
  weights <- c(3, 1)[people$class]
  share <- weighted.mean(people$class == 1, weights)
  error <- sqrt(sum((weights * ((people$class == 1) - share))^2)) / sum(weights)
  for (method in both_methods) {
    fit <- fit_mixture(people[1:3], 2, weights = weights, method = method)
    expect_equal(class_shares(fit)$estimate[1], share, tolerance = 0.02)
    expect_equal(class_shares(fit)$std.error[1], error, tolerance = 0.1)
    expect_same_results(
      fit_mixture(people[1:3], 2, weights = 1e4 * weights, method = method),
      fit
    )
  }
})

test_that("seeds and the order of rows and columns change nothing", {
  people <- cbind(normal_people(400)[1:3], binary_people(items = 2))
  for (method in both_methods) {
    withr::local_seed(1)
    before <- .Random.seed
    fit <- fit_mixture(people, 2, method = method)
    expect_identical(.Random.seed, before)
    rows <- sample(400)
    shuffled <- fit_mixture(people[rows, c(4, 2, 5, 1, 3)], 2, method = method)
    expect_same_results(shuffled, fit, 1e-8)
    expect_equal(predict(shuffled), predict(fit)[rows, ], tolerance = 1e-7)
    expect_identical(coef(fit_mixture(people, 2, method = method)), coef(fit))
  }
})

test_that("36,000 rows of 16 items are fitted", {
  fit <- fit_mixture(binary_people(36000, items = 16), 2)
  expect_near_truth(class_probs(fit), c(0.2, 0.8, 0.8, 0.2))
})

test_that("a class of two points has no spike, and is named", {
  withr::local_seed(1)
  y <- rbind(matrix(rnorm(600), 200), rep(9, 3), rep(9.001, 3))
  others <- capture_warnings(expect_warning(
    fit <- fit_mixture(y, 2),
    "`class2` has collapsed",
    class = "triad_warning_weak"
  ))
  expect_length(others, 0)
  expect_lt(max(class_density(fit, at = seq(8, 10, 1e-3))$estimate), 3)
  expect_true(all(is.finite(as.matrix(class_shares(fit)))))
})

test_that("a state that is hardly visited is named", {
  y <- withr::with_seed(1, replace(rnorm(400), 200:201, c(12, 12.1)))
  expect_warning(
    fit <- suppressWarnings(fit_hmm(y, 2), "triad_warning_boundary"),
    "`state2` is hardly ever visited",
    class = "triad_warning_weak"
  )
  expect_true(all(is.finite(as.matrix(transitions(fit)))))
})

test_that("one wild value barely moves the fit, and its row is named", {
  people <- normal_people()[1:3]
  wild <- people
  wild$y2[17] <- 1e9
  for (method in both_methods) {
    expect_input_warning(
      fit <- fit_mixture(wild, 2, method = method),
      "`y2`.*row 17"
    )
    clean <- fit_mixture(people, 2, method = method)
    expect_lt(
      max(abs(class_shares(fit)$estimate - class_shares(clean)$estimate)),
      0.002
    )
    expect_equal(
      class_means(fit)$estimate,
      class_means(clean)$estimate,
      tolerance = 0.01
    )
  }
  expect_snapshot(show_message(fit_mixture(wild, 2)))
})

test_that("a probability of zero is flagged, with an honest interval", {
  items <- binary_people(items = 8)
  items$rare <- as.integer(rowSums(items) >= 7)
  expect_warning(
    fit <- fit_mixture(items, 2),
    "rare=1,2",
    class = "triad_warning_boundary"
  )
  edge <- subset(
    class_probs(fit),
    outcome == "rare" & category == "1" & class == 2
  )
  size <- 400 * class_shares(fit)$estimate[2]
  expect_true(edge$boundary)
  expect_equal(
    edge$conf.high,
    qnorm(0.975)^2 / (size + qnorm(0.975)^2),
    tolerance = 1e-4
  )
  expect_gt(edge$std.error, 0.5 / size)
  expect_equal(
    sqrt(vcov(fit)["prob[rare=1,2]", "prob[rare=1,2]"]),
    edge$std.error
  )
})

test_that("three classes on four binary items are not identified", {
  for (name in c("values", "cheating")) {
    items <- shared_data(name)[1:4]
    expect_warning(
      fit <- suppressWarnings(fit_mixture(items, 3), "triad_warning_boundary"),
      "not identified",
      class = "triad_warning_weak"
    )
    expect_false(fit$identified)
    expect_error(
      fit_mixture(items, 3, method = "spectral"),
      class = "triad_error_unidentified"
    )
  }
})

test_that("new data may be one row, reordered, or hold a new category", {
  items <- binary_people()
  fit <- fit_mixture(items, 2)
  expect_equal(predict(fit, items[3, 5:1]), predict(fit)[3, , drop = FALSE])
  expect_input_warning(
    unseen <- predict(fit, replace(items[3, ], "V2", 7)),
    "V2"
  )
  expect_equal(unseen, predict(fit, replace(items[3, ], "V2", NA)))
})

test_that("binary and continuous outcomes go into one fit", {
  people <- normal_people(1000)
  people$y3 <- withr::with_seed(2, rbinom(1000, 1, c(0.1, 0.7)[people$class]))
  for (method in both_methods) {
    fit <- fit_mixture(people[1:3], 2, method = method)
    expect_near_truth(class_probs(fit), c(0.3, 0.7, 0.9, 0.1))
    expect_near_truth(class_means(fit), c(3, 0, 4, 0, 0.7, 0.1))
  }
})

test_that("a panel's gaps are missing values, and it has standard errors", {
  wide <- withr::with_seed(
    1,
    as.matrix(simulate_design("hmm", 400, periods = 5)[1:5])
  )
  wide[1:150, 3] <- NA
  wide[300:400, 5] <- NA
  long <- na.omit(data.frame(
    id = c(row(wide)),
    year = 2000 + c(col(wide)),
    y = c(wide)
  ))
  long <- long[order(long$y), ]
  for (method in both_methods) {
    fit <- fit_hmm(y ~ 1, long, 2, id = id, time = year, method = method)
    expect_equal(
      transitions(fit)$estimate,
      transitions(fit_hmm(wide, 2, method = method))$estimate,
      tolerance = 2e-3
    )
    expect_near_truth(transitions(fit), c(0.8, 0.2, 0.2, 0.8))
  }
  expect_input_error(
    fit_hmm(y ~ 1, long[c(1, 1:900), ], 2, id = id, time = year),
    as.character(long$year[1])
  )
})

test_that("a repeated code far from the other values is named", {
  people <- normal_people()[1:3]
  people$y1[1:4] <- -99
  people$y3[5:30] <- 9999
  expect_input_warning(
    expect_input_warning(fit <- fit_mixture(people, 2), "`y1` repeats -99"),
    "`y3` repeats 9999"
  )
  expect_near_truth(class_shares(fit), c(0.7, 0.3))
  expect_snapshot(show_message(fit_mixture(people[-(1:4), ], 2)))
})

test_that("a code next to the other values is not said to be far", {
  people <- normal_people()[1:3]
  people$y1 <- people$y1 - max(people$y1) + 997
  people$y1[1:30] <- 998
  expect_input_warning(fit_mixture(people, 2), "998, outside the range")
})

test_that("zeros and a top code become point masses", {
  people <- normal_people(2000)
  people$y1 <- clip(people$y1, 0, 4)
  for (method in both_methods) {
    fit <- fit_mixture(people[1:3], 2, method = method)
    masses <- class_probs(fit)
    expect_equal(masses$category, c("0", "4", "0", "4"))
    expect_near_truth(masses[2:3, ], c(pnorm(-1), 0.5))
    areas <- density_areas(fit, "y1") +
      tapply(masses$estimate, masses$class, sum)
    expect_equal(as.vector(areas), c(1, 1), tolerance = 5e-3)
  }
})

test_that("rounded and heaped values give smooth densities", {
  people <- normal_people(3000)[1:3]
  people$y1 <- round(2 * people$y1) / 2
  people$y2[1:600] <- round(2 * people$y2[1:600]) / 2
  fit <- fit_mixture(people, 2)
  y <- seq(-1, 1, 0.05)
  expect_equal(
    class_density(fit, "y1", 3 + y)$estimate[seq_along(y)],
    dnorm(y),
    tolerance = 0.06
  )
  expect_equal(
    class_density(fit, "y2", 4 + y)$estimate[seq_along(y)],
    dnorm(y),
    tolerance = 0.06
  )
})

test_that("odd names come through unchanged", {
  people <- cbind(normal_people(400)[1:2], binary_people(items = 1))
  names <- c(
    "100% {sure} %s",
    "r\u00e9mun\u00e9ration nette",
    iconv("gr\u00f6\u00dfe", "UTF-8", "latin1")
  )
  fit <- quietly(fit_mixture(setNames(people, names), 2))
  expect_equal(unique(class_means(fit)$variable), names)
  expect_contains <- function(text, part) {
    expect_true(any(grepl(part, text, fixed = TRUE)))
  }
  expect_contains(names(coef(fit)), enc2utf8(names[3]))
  expect_contains(
    tryCatch(class_density(fit, "other"), error = conditionMessage),
    names[1]
  )
})

test_that("tibbles, data tables and labelled columns give the plain fit", {
  skip_if_not_installed("dplyr")
  skip_if_not_installed("data.table")
  skip_if_not_installed("haven")
  items <- binary_people()
  items$V1[1:5] <- NA
  fit <- fit_mixture(items, 2)
  labelled <- items
  labelled$V1 <- haven::labelled_spss(
    replace(items$V1, 1:5, 9),
    c(no = 0, yes = 1, refused = 9),
    na_values = 9
  )
  for (form in list(
    dplyr::group_by(items, V2),
    data.table::as.data.table(items),
    labelled
  )) {
    expect_same_results(fit_mixture(form, 2), fit)
  }
  expect_equal(
    class_probs(fit_mixture(labelled, 2))$category[1:2],
    c("no", "yes")
  )
})
