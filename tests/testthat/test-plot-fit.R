test_that("plots draw in silence on any device, and restore par()", {
  fits <- list(
    mixed_fit(),
    mixed_fit(method = "spectral"),
    mixed_fit(control = list(standard_errors = FALSE)),
    chain_fit(),
    crowded_fit()
  )
  kept <- c("mfrow", "mar", "oma", "cex", "las", "mgp", "xpd", "family")
  for (size in c(7, 2)) {
    local_device(size, size)
    par(mfrow = c(1, 2), cex = 0.7, mar = c(1, 1, 1, 1))
    before <- par(kept)
    for (fit in fits) {
      expect_silent(plot(fit, main = "Title", family = "serif"))
      expect_equal(par(kept), before)
    }
  }
})

test_that("a lone panel takes the next figure of the user's layout", {
  local_device()
  par(mfrow = c(2, 2))
  fit <- mixed_fit()
  plot(fit, outcome = "income")
  plot(fit, outcome = "score")
  expect_equal(par("mfg"), c(1L, 2L, 2L, 2L))
})

test_that("a fit without its rows is plotted without its series", {
  local_device()
  fit <- chain_fit()
  fit$data["columns"] <- list(NULL)
  expect_identical(expect_invisible(plot(fit)), fit)
})

test_that("a misspelt argument is refused", {
  local_device()
  expect_input_error(plot(mixed_fit(), outcomes = "income"), "`outcomes`")
})

test_that("the legend stays on top when a plot is replayed at another size", {
  fit <- mixed_fit()
  legend_height <- function(draw) {
    file <- withr::local_tempfile()
    withr::with_pdf(file, draw(), 8, 8, compress = FALSE, useKerning = FALSE)
    line <- grep("Tm \\(class1", readLines(file), value = TRUE, useBytes = TRUE)
    as.numeric(sub(".* ([0-9.]+) Tm .*", "\\1", line))
  }
  recorded <- withr::with_pdf(NULL, width = 8, height = 4, {
    grDevices::dev.control("enable")
    plot(fit)
    grDevices::recordPlot()
  })
  expect_equal(
    legend_height(function() grDevices::replayPlot(recorded)),
    legend_height(function() plot(fit)),
    tolerance = 0.01
  )
})
