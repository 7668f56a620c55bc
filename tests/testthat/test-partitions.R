survey <- scale_survey()
thirds <- rep(1:3, c(500, 4000, 1500))
amounts <- cbind(y1, y2, y3) ~ 1

test_that("partitions() checks its arguments, and prints its parts", {
  expect_input_error(partitions("a.csv"), "`read`")
  expect_input_error(partitions(character(), identity), "`sources`")
  expect_input_error(partitions(survey, identity), "`sources`")
  expect_input_error(partitions("a.csv", "read.csv"), "`read`")
  expect_equal(
    capture.output(partitions(list("a.csv", b = 1:2, 1:3), identity)),
    c("Data in 3 parts", "  part 1 (a.csv)", "  part 2 (b)", "  part 3")
  )
})

for (method in c("refined", "spectral")) {
  test_that(paste("sorted, unequal parts give the", method, "mixture"), {
    for (columns in list(1:3, 4:6, c(1, 2, 4, 5))) {
      frame <- survey[order(survey[[columns[1]]]), columns]
      expect_same_fit(
        fit_mixture(split_parts(frame, thirds), 2, method = method),
        fit_mixture(frame, 2, method = method)
      )
    }
  })

  test_that(paste("row arguments work in a", method, "mixture"), {
    lowest <- -1.5
    fit <- function(data, ...) {
      fit_mixture(
        cbind(y1, exp(y2 / 4), a) ~ 1,
        data,
        2,
        ...,
        weights = w,
        subset = y3 > lowest,
        method = method
      )
    }
    parts <- split_parts(survey, thirds)
    expect_same_fit(fit(parts), fit(survey))
    expect_same_fit(
      fit(parts, cluster = village),
      fit(survey, cluster = village)
    )
    expect_same_fit(
      fit(parts, weight_type = "frequency"),
      fit(survey, weight_type = "frequency")
    )
  })

  test_that(paste("parts of a panel give the", method, "chain"), {
    panel <- scale_panel()
    fit <- function(data) {
      fit_hmm(
        y ~ 1,
        data,
        2,
        id = person,
        time = year,
        weights = w,
        method = method
      )
    }
    in_parts <- fit(split_parts(panel, thirds))
    expect_same_fit(in_parts, fit(panel))
    expect_same_fit(in_parts, fit(panel), transitions)
  })
}

test_that("without `id`, each part is a series", {
  withr::local_seed(5)
  noisy <- scale_panel()$y + stats::rnorm(6000, sd = 1.3)
  series <- unname(split(findInterval(noisy, -1:1), thirds))
  expect_same_fit(fit_hmm(partitions(series, identity), 2), fit_hmm(series, 2))
})

test_that("large parts of distinct rows give the very fit of memory", {
  skip_on_cran()
  panel <- withr::with_seed(1, simulate_design("hmm", 4e5)[1:3])
  sorted <- lapply(split(panel, panel[[1]] > 1), as.matrix)
  fit <- fit_hmm(partitions(sorted, identity), 2)
  expect_true(all(
    c("subsample", "counts") %in% fit$data$parts$traffic$passes$pass
  ))
  expect_equal(
    transitions(fit),
    transitions(fit_hmm(as.matrix(panel), 2)),
    tolerance = 1e-5
  )
})

test_that("large parts whose rows repeat give the same fit", {
  skip_on_cran()
  frame <- round(scale_survey(4e5)[1:3], 1)
  fit <- fit_mixture(split_parts(frame, frame$y1 > 1), 2)
  expect_true(all(c("pilot", "counts") %in% fit$data$parts$traffic$passes$pass))
  expect_same_fit(fit, fit_mixture(frame, 2))
})

test_that("empty, tiny and unanswered parts change nothing", {
  frame <- survey[c("y1", "a", "b", "w")]
  frame$a[1:500] <- NA
  pieces <- c(
    list(NULL, frame[0, ], frame[1, ], transform(frame[1:9, ], w = 0)),
    list(data.frame(y1 = NA, a = NA, b = NA, w = 1)),
    split(frame[-1, 4:1], thirds[-1])
  )
  for (method in c("refined", "spectral")) {
    expect_same_fit(
      fit_mixture(
        partitions(pieces, identity),
        2,
        weights = "w",
        method = method
      ),
      fit_mixture(frame, 2, weights = w, method = method)
    )
  }
  expect_input_error(
    fit_mixture(partitions(pieces[1:2], identity), 2),
    "No part"
  )
})

test_that("a fit from parts predicts new rows, and says that it has none", {
  fit <- fit_mixture(amounts, split_parts(survey, thirds), 2)
  expect_equal(
    predict(fit, survey[1:50, ]),
    predict(fit_mixture(amounts, survey, 2), survey[1:50, ]),
    tolerance = 0.01
  )
  expect_input_error(predict(fit), "`newdata`")
})

test_that("a saved fit holds only what the reader names", {
  make_parts <- function(...) {
    unrelated <- stats::runif(1e6)
    folder <- withr::local_tempdir(.local_envir = parent.frame())
    path <- function(i) file.path(folder, i)
    for (i in 1:3) {
      utils::write.table(survey[thirds == i, 4:6], path(i))
    }
    partitions(1:3, function(i) utils::read.table(path(i), ...))
  }
  parts <- make_parts(stringsAsFactors = TRUE)
  fit <- fit_mixture(parts, 2)
  expect_true(fit$data$outcomes$b$keep_order)
  expect_lt(length(serialize(fit, NULL)), 2e5)
})

test_that("continuous series in small parts give the very fit of memory", {
  series <- unname(split(scale_panel()$y, thirds))
  expect_equal(
    transitions(fit_hmm(partitions(series, identity), 2)),
    transitions(fit_hmm(series, 2)),
    tolerance = 1e-8
  )
})
