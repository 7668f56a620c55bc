survey <- scale_survey()

# Fits a data frame and its copy in a database alike, and compares them.
expect_same_in_database <- function(frame, connection, fit) {
  in_database <- fit(as_table(frame, connection))
  expect_same_fit(in_database, fit(frame))
  invisible(in_database)
}

databases <- list(
  SQLite = local_sqlite,
  PostgreSQL = local_postgres,
  MariaDB = local_mariadb
)

for (name in names(databases)) {
  connect <- databases[[name]]

  test_that(paste(name, "gives the fit of the rows in memory"), {
    connection <- connect()
    frame <- survey[1:6]
    frame$y1[1:300] <- NA
    frame$b[200:500] <- NA
    frame[1:5, ] <- NA
    for (method in c("refined", "spectral")) {
      for (columns in list(1:3, 4:6, c(1, 4, 5))) {
        expect_same_in_database(frame[columns], connection, function(data) {
          fit_mixture(data, 2, method = method)
        })
      }
    }
    expect_same_in_database(survey[1:3], connection, function(data) {
      fit_mixture(data, 2, blocks = c("u", "u", "v"))
    })
  })

  test_that(paste(name, "takes formulas, frequency weights and subsets"), {
    lowest <- -1.5
    fit <- expect_same_in_database(survey, connect(), function(data) {
      fit_mixture(
        cbind(y1, z = 2 * y2, a) ~ 1,
        data,
        2,
        weights = w - 1,
        weight_type = "frequency",
        subset = y3 > lowest
      )
    })
    expect_equal(dim(predict(fit, survey[1:7, ])), c(7, 2))
    expect_input_error(predict(fit), "`newdata`")
  })

  test_that(paste(name, "finds point masses, rounding and wild values"), {
    frame <- survey[1:3]
    frame$y1 <- pmax(frame$y1, 0.1)
    frame$y2 <- round(frame$y2, 1)
    frame$y3[9] <- 1e9
    fit <- expect_same_in_database(frame, connect(), function(data) {
      expect_input_warning(fit_mixture(data, 2), "far from all its other")
    })
    marginals <- fit$census$marginals
    expect_equal(marginals[[1]]$atoms, 0.1)
    expect_equal(marginals[[1]]$masses, sum(frame$y1 == 0.1))
    expect_equal(marginals[[2]]$step, 0.1)
  })

  test_that(paste(name, "keeps odd column names as names"), {
    connection <- connect()
    frame <- survey[c(1, 2, 4:7)]
    as_table(frame, connection, "odd")
    odd <- c(
      "net pay, 100%s",
      "it's \"quoted\" `twice`",
      "{braces} ?",
      "r\u00e9ponse",
      "1); SELECT 2 --",
      "select"
    )
    for (i in seq_along(odd)) {
      names <- DBI::dbQuoteIdentifier(connection, c(names(frame)[i], odd[i]))
      rename <- "ALTER TABLE odd RENAME COLUMN %s TO %s"
      DBI::dbExecute(connection, sprintf(rename, names[1], names[2]))
    }
    fit <- function(data, weights) {
      fit_mixture(data, 2, weights = weights, weight_type = "frequency")
    }
    renamed <- fit(dplyr::tbl(connection, "odd"), "select")
    expect_named(renamed$data$outcomes, odd[1:5])
    expect_same_fit(renamed, fit(frame, "w"))
  })

  test_that(paste(name, "sends rows where counts cannot carry the model"), {
    connection <- connect()
    withr::local_options(triad.part_rows = 377)
    people <- scale_covariates(800)
    expect_same_model(people, as_table(people, connection), function(data) {
      fit_mixture(
        cbind(a, b, visits) ~ age + region,
        data,
        2,
        family = c(visits = "poisson"),
        weights = w,
        cluster = village
      )
    })
    panel <- scale_panel(200)[withr::with_seed(1, sample(800)), ]
    expect_same_model(panel, as_table(panel, connection), function(data) {
      fit_hmm(y ~ 1, data, 2, id = person, time = year, family = "normal")
    })
  })

  test_that(paste(name, "counts words apart that differ by an accent"), {
    frame <- survey[1:600, 4:6]
    frame$b <- c("cote", "c\u00f4te", "top")[factor(frame$b)]
    patterns <- read_mixture(as_table(frame, connect()))
    expect_length(patterns$weights, nrow(unique(frame)))
  })

  test_that(paste(name, "has its faults reported as input errors"), {
    connection <- connect()
    table <- as_table(survey, connection)
    fit <- function(formula = cbind(y1, y2, a) ~ 1, ...) {
      fit_mixture(formula, table, 2, ..., weight_type = "frequency")
    }
    expect_input_error(fit(cbind(y1, y2, absent) ~ 1), "Cannot find `absent`")
    expect_input_error(fit(cbind(y1, y2, no_such(a)) ~ 1), "Cannot query")
    expect_input_error(fit(subset = y1 > 100), "No rows")
    expect_input_error(fit(weights = w - 2), "`weights` is -1")
    expect_input_error(fit(weights = b), "must hold numbers")
    expect_input_error(fit(weights = ifelse(w > 1, w, NA)), "is missing")
    expect_input_error(fit(support = list(y1 = c(0, 9))), "outside its support")
    written <- transform(survey[1:3], y1 = paste(y1))
    expect_input_error(
      fit_mixture(as_table(written, connection), 2),
      "must hold numbers in the database"
    )
  })
}

test_that("a query that cannot serve is refused before it runs", {
  table <- as_table(survey, local_sqlite())
  expect_input_error(fit_hmm(a ~ 1, table, 2), "no fixed order")
  expect_input_error(fit_mixture(cbind(a, b, c) ~ y9, table, 2), "`y9`.*`y1`")
})

test_that("a failed fit leaves no query open", {
  connection <- local_sqlite()
  withr::local_options(triad.part_rows = 1000)
  table <- as_table(survey, connection)
  expect_part_error(
    fit_mixture(cbind(a, b, c) ~ scale(y1), table, 2),
    "part 1 .*depends on other rows"
  )
  expect_silent(DBI::dbGetQuery(connection, "SELECT 1"))
})

test_that("counts of patterns carry dependence", {
  frame <- scale_covariates()[c("y1", "y2", "y3", "a", "b")]
  expect_same_in_database(frame, local_sqlite(), function(data) {
    fit_mixture(data, 2, dependence = list(c("y1", "y2"), c("a", "b")))
  })
})

test_that("only patterns leave the database", {
  table <- as_table(survey[4:6], local_sqlite())
  data <- read_mixture(dplyr::group_by(table, a))
  expect_length(data$weights, nrow(unique(survey[4:6])))
  expect_equal(sum(data$weights), nrow(survey))
})

test_that("text among SQLite's numbers is not read as zero", {
  connection <- local_sqlite()
  table <- as_table(scale_survey(2e4)[1:3], connection, "mixed")
  DBI::dbExecute(connection, "UPDATE mixed SET y1 = 'n/a' WHERE rowid = 19000")
  expect_input_error(fit_mixture(table, 2), "has the text \"n/a\"")
})

test_that("a sketch keeps the weight, the extremes and the quantiles", {
  skip_on_cran()
  frame <- scale_survey(3e5)[c("y1", "a", "b")]
  data <- read_mixture(as_table(frame, local_sqlite()))
  sketch <- data$census$marginals[[1]]$spread
  expect_lt(length(sketch$values), 2500)
  expect_equal(sum(sketch$weights), 3e5)
  expect_equal(utils::tail(sketch$values, 32), utils::tail(sort(frame$y1), 32))
  middles <- cumsum(sketch$weights) - sketch$weights / 2
  expect_lt(max(abs(middles - match(sketch$values, sort(frame$y1)))), 150)
})

test_that("a table with few values is cut into the cells that memory gets", {
  frame <- scale_survey(2e4)[1:3]
  expect_equal(
    class_shares(fit_mixture(as_table(frame, local_sqlite()), 2)),
    class_shares(fit_mixture(frame, 2)),
    tolerance = 1e-6
  )
})

test_that("a database takes ordinal outcomes and constraints", {
  connection <- local_sqlite()
  people <- family_people()
  frame <- data.frame(lapply(people[2:4], pmin, 3))
  fit <- function(x) {
    fit_mixture(x, classes = 2, family = "ordinal", fixed = c("share[1]" = 0.6))
  }
  table <- as_table(frame, connection)
  expect_equal(coef(fit(table)), coef(fit(frame)), tolerance = 1e-5)
})
