for (method in c("paper", "spectral")) {
  test_that(paste("a useless moment estimate says so:", method), {
    skip_if_not_installed("MASS")
    warns <- function(code) {
      messages <- capture_warnings(code)
      expect_match(messages, "method = \"refined\"", all = FALSE)
    }
    warns(fit_hmm(MASS::SP500, 2, method = method))
    noise <- withr::with_seed(1, matrix(stats::rnorm(3000), ncol = 3))
    warns(fit_mixture(noise, 2, method = method))
    expect_no_warning(fit_mixture(normal_people()[1:3], 2, method = method))
  })

  test_that(paste("an impossible probability is named:", method), {
    # This table has rank two, but no two classes can produce it.
    probs <- list(
      a = cbind(c(0.3, 0.7), c(1.2, -0.2)),
      b = cbind(c(0.6, 0.4), c(0.3, 0.7)),
      c = cbind(c(0.7, 0.3), c(0.4, 0.6))
    )
    table <- population_table(c(0.8, 0.2), probs)
    expect_warning(
      fit <- fit_mixture(table, 2, method = method),
      "of no use: the moments give a probability of (1.2|-0.2) for",
      class = "triad_warning_weak"
    )
    expect_equal(range(class_probs(fit)$estimate), c(0, 1))
  })
}
