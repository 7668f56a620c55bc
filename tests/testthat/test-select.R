test_that("the true number of classes has the lowest BIC", {
  people <- withr::with_seed(1, simulate_design("student", 800))
  choice <- select_classes(cbind(y1, y2, y3) ~ 1, people, 1:3)
  expect_equal(choice$best$classes, 2)
  expect_equal(choice$table$BIC, unname(sapply(choice$fits, BIC)))
  expect_true(choice$table$rank_p[1] < 1e-6 && choice$table$rank_p[2] > 0.01)
  expect_equal(coef(update(choice$best)), coef(choice$best))
})

test_that("models that fail or are not identified do not lose the others", {
  choice <- expect_silent(select_classes(shared_data("values"), 1:4))
  expect_equal(choice$table$identified, c(TRUE, TRUE, FALSE, FALSE))
  expect_equal(choice$table$G2[2], 2.720, tolerance = 1e-3)
  expect_equal(choice$table$G2_df[2], 6)
  expect_null(choice$fits[["4"]])
  expect_match(choice$table$note[4], "only 15 free cells")
  expect_equal(choice$best$classes, 2)
})

test_that("the bootstrap test rejects too few classes only", {
  withr::local_seed(1)
  p_values <- select_classes(binary_people(), 1:3, bootstrap = 19)$table$lrt_p
  expect_equal(p_values[1:2], c(NA, 0.05))
  expect_gt(p_values[3], 0.05)
  expect_input_error(
    select_classes(binary_people(), 1:2, weights = 1:400, bootstrap = 5),
    "equally weighted"
  )
})

test_that("the bootstrap test has no p-value if no replicate can be fitted", {
  smaller <- fit_mixture(binary_people(), 1)
  too_large <- replace(fit_mixture(binary_people(), 2), "classes", 60L)
  expect_identical(ratio_test(smaller, too_large, 3), NA_real_)
})

test_that("the true number of states is chosen", {
  panel <- withr::with_seed(1, as.matrix(simulate_design("hmm", 500)[1:3]))
  expect_equal(select_states(panel, 1:3)$best$classes, 2)
  expect_input_error(select_states(panel, integer()), "`states`")
})
