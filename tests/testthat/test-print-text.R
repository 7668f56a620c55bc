test_that("long names keep both ends", {
  expect_equal(abridge("household_income_1982", 11), "househ..982")
  expect_equal(abridge(c("short", "a"), 5), c("short", "a"))
})

test_that("wide characters count double", {
  skip_if_not(l10n_info()$`UTF-8`)
  lines <- table_lines(c(strrep("\u65e5", 60), "a"), list(x = c("1", "2")))
  expect_length(unique(nchar(lines, "width")), 1L)
  expect_lte(nchar(lines[1], "width"), 80L)
})

test_that("a table too wide for the console is stacked, and loses no cell", {
  cells <- matrix(
    sprintf("%.6f", 1:20),
    1,
    dimnames = list(NULL, LETTERS[1:20])
  )
  lines <- table_lines("row", cells)
  expect_lte(max(nchar(lines)), 80L)
  expect_equal(
    scan(text = sub("row", "", grep("row", lines, value = TRUE)), quiet = TRUE),
    1:20
  )
})

test_that("a paragraph wraps, even around a word longer than the line", {
  lines <- paragraph(strrep("word ", 40), strrep("x", 200), bullet = "- ")
  expect_lte(max(nchar(lines)), 80L)
  expect_equal(substr(lines, 1, 3), c("- w", "  w", "  w", "  x"))
})

test_that("numbers are written to their unit's size", {
  expect_equal(format_fixed(c(-1e-9, NA), 2L), c("0.00", ""))
  expect_equal(format_alike(c(41234.5, 12), 3L), c("41234", "12"))
  expect_equal(format_alike(0.0012345, 3L), "0.00123")
  expect_equal(format_alike(1.5e-20, 3L), "1.50e-20")
  expect_equal(format_alike(1.002e-9, 2L, scale = 5e-12), "1.0020e-09")
  expect_equal(format_p(c(1e-9, 0.25, NA)), c("<0.001", "0.250", ""))
})
