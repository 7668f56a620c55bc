g2_of <- function(items) {
  fit <- fit_mixture(items, 2)
  c(table_fit(fit, attr(logLik(fit), "df")), fit = list(fit))
}

test_that("under a skip, G2 is that of the table of possible answers", {
  withr::local_seed(1)
  items <- sample_items(3000, 6)
  items[items$V1 == 0, 2:3] <- NA
  found <- g2_of(items)
  counts <- table(do.call(paste, items))
  saturated <- sum(counts * log(counts / 3000))
  expect_equal(
    found$G2,
    2 * (saturated - c(logLik(found$fit))),
    tolerance = 1e-4
  )
  expect_equal(found$G2_df, 32 + 8 - 1 - 13)
})

test_that("skips after several answers, and nested ones, are counted", {
  withr::local_seed(2)
  items <- sample_items(3000, 6)
  either <- items
  either[items$V1 + items$V2 == 0, 3] <- NA
  expect_equal(g2_of(either)$G2_df, 48 + 8 - 1 - 13)
  items[items$V1 == 0, 2:3] <- NA
  items[items$V2 %in% 0, 3] <- NA
  expect_equal(g2_of(items)$G2_df, 4 * 8 - 1 - 13)
})

test_that("gaps at random give the saturated likelihood that factors", {
  withr::local_seed(3)
  items <- sample_items(4000, 4)
  items$V4[stats::runif(4000) < 0.1 + 0.5 * items$V1] <- NA
  first <- do.call(paste, items[1:3])
  margin <- table(first)
  last <- table(first, items$V4)
  saturated <- sum(margin * log(margin / 4000)) +
    sum(last * log(proportions(last, 1)))
  found <- g2_of(items)
  expect_equal(
    found$G2,
    2 * (saturated - c(logLik(found$fit))),
    tolerance = 1e-3
  )
  expect_equal(found$G2_df, 6)
})
