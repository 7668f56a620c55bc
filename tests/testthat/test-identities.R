# bench/identities.R is the long form of this test.

test_that("random combinations of options break no identity", {
  withr::local_options(triad.threads = 1)
  for (seed in 1:25) {
    breaks <- identity_breaks(seed)
    label <- paste("Seed", seed, describe_combination(attr(breaks, "case")))
    expect_identical(c(breaks), character(), label = label)
  }
})
