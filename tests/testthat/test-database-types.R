# Where a database's types or arithmetic are not R's.

counted_people <- function(n = 900) {
  people <- applied_people(n)
  people$group <- (seq_len(n) - 1L) %/% 10L
  people$won <- people$count + 1L
  people$tried <- people$won + 1L + 3L * people$V4
  people
}

test_that("a column that outgrows 32 bits in a later part keeps its values", {
  connection <- local_sqlite()
  withr::local_options(triad.part_rows = 255)
  people <- counted_people()
  people$assets <- replace(people$count + 1, c(500, 800), 3e9)
  people$group <- ifelse(people$group > 50, 4e9, -20) + people$group
  types <- c(assets = "BIGINT", group = "BIGINT")
  DBI::dbWriteTable(connection, "people", people, field.types = types)
  fit <- function(data) {
    formula <- update(five_items, . ~ I(log(assets * 0.75)))
    fit_mixture(formula, data, 2, cluster = group)
  }
  streamed <- fit(dplyr::tbl(connection, "people"))
  expect_equal(coef(streamed), coef(fit(people)), tolerance = 1e-5)
  expect_equal(vcov(streamed), vcov(fit(people)), tolerance = 1e-4)

  # Doubles would merge these clusters.
  shift <- "UPDATE people SET `group` = `group` + 1e18 WHERE `group` > 1000"
  DBI::dbExecute(connection, sub("1e18", "1000000000000000000", shift))
  streamed <- fit(dplyr::tbl(connection, "people"))
  expect_equal(vcov(streamed), vcov(fit(people)), tolerance = 1e-4)
})

test_that("a part in which a column is all NULL does not decide its type", {
  connection <- local_sqlite()
  withr::local_options(triad.part_rows = 255)
  people <- counted_people()
  people$word <- replace(c("no", "yes")[people$V1 + 1], 1:300, NA)
  people$size <- replace(people$y, 1:300, NA)
  people$size[700] <- 3e9
  types <- c(word = "", size = "NUMERIC")
  DBI::dbWriteTable(connection, "people", people, field.types = types)
  fit <- function(data) {
    formula <- cbind(word, V2, V3, high = size > 3) ~ x
    coef(fit_mixture(formula, data, 2, cluster = group))
  }
  streamed <- fit(dplyr::tbl(connection, "people"))
  expect_equal(streamed, fit(people), tolerance = 1e-5)
})

test_that("code means on a lazy table what it means in R", {
  people <- counted_people()
  people$word <- replace(letters[people$won], 1:50, NA)
  table <- as_table(people, local_sqlite())
  formulas <- list(
    cbind(V1, V2, most = won / tried > 0.5) ~ 1,
    cbind(V1, V2, odd = (-won) %% 2 > 0) ~ 1,
    cbind(V1, V2, few = round(won * 0.5) < 1) ~ 1,
    cbind(V1, V2, early = word %in% c("a", "b")) ~ 1,
    cbind(V1, V2, I(won > 2), factor(V3)) ~ 1
  )
  for (formula in formulas) {
    fit <- function(data) fit_mixture(formula, data, 1)
    expect_equal(coef(fit(table)), coef(fit(people)), tolerance = 1e-6)
  }
  fit <- function(data) {
    fit_mixture(five_items, data, 1, subset = won / 4L > 0.6)
  }
  expect_equal(nobs(fit(table)), nobs(fit(people)))
})

test_that("the database still counts where its code is faithful", {
  table <- as_table(counted_people(), local_sqlite())
  is_counted <- function(...) is.null(read_mixture(..., data = table)$parts)
  expect_true(is_counted(
    cbind(V1, V2, a = won > 2) ~ 1,
    subset = won %in% c(2, 3, 4)
  ))
  expect_true(is_counted(cbind(V1, V2, a = y > mean(y, na.rm = TRUE)) ~ 1))
  least <- 0.5
  unquoted <- cbind(V1, V2, a = y / 2 > !!least) ~ 1
  expect_true(is_counted(unquoted))
  expect_false(is_counted(cbind(V1, V2, a = won / tried) ~ 1))
})

test_that("a reader's messages reach the user's handlers", {
  parts <- partitions(split(applied_people(300)[1:5], 1:2), function(part) {
    message("reading")
    part
  })
  printed <- capture.output(
    fit <- suppressMessages(fit_mixture(parts, 2)),
    type = "message"
  )
  expect_length(printed, 0)
  expect_equal(capture_messages(fit_mixture(parts, 2)), rep("reading\n", 2))
})
