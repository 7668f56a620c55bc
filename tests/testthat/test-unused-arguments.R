# One object of each class that has a method.
specimens <- function() {
  withr::local_seed(1)
  people <- simulate_design("normal", 200)
  people$x <- rnorm(200)
  panel <- as.matrix(simulate_design("hmm", 100, periods = 5)[1:5])
  fit <- fit_hmm(panel, 2, family = "normal")
  mixture <- fit_mixture(cbind(y1, y2, y3) ~ 1, people, 2, family = "normal")
  chains <- fit_markov(panel > 0, 1)
  regression <- class_regression(mixture, x ~ .class)
  paper <- suppressWarnings(fit_mixture(people[1:3], 2, method = "paper"))
  factors <- cbind(c(0.8, 0.2), c(0.1, 0.9))
  cube <- function(class) Reduce(outer, rep(list(factors[, class]), 3))
  list(
    default = people[1:3],
    formula = cbind(y1, y2, y3) ~ 1,
    triad_fit = fit,
    triad_markov = chains,
    triad_regression = regression,
    summary.triad_fit = summary(fit),
    summary.triad_markov = summary(chains),
    summary.triad_regression = summary(regression),
    triad_selection = select_classes(people[1:3], 1:2, family = "normal"),
    triad_diagnosis = diagnose(mixture),
    triad_forecast = generics::forecast(fit),
    triad_control = triad_control(),
    triad_partitions = partitions(list(people), identity),
    triad_rank_test = rank_test(people[1:3]),
    triad_steps = paper_steps(paper),
    triad_series = series_density(people$x),
    triad_decomposition = decompose_array(0.6 * cube(1) + 0.4 * cube(2), 2),
    triad_joint_diag = joint_diag(list(diag(1:2), diag(2:1))),
    triad_weights = estimate_weights(factors, c(0.5, 0.5))
  )
}

test_that("every method refuses an argument that it does not know", {
  skip_if_not_installed("generics")
  withr::local_pdf(NULL)
  objects <- specimens()
  methods <- getNamespaceInfo("triad", "S3methods")
  expect_gt(nrow(methods), 80L)
  for (row in seq_len(nrow(methods))) {
    generic <- methods[[row, 1L]]
    class <- methods[[row, 2L]]
    home <- methods[[row, 4L]]
    is_absent <- !is.na(home) && !requireNamespace(home, quietly = TRUE)
    # Only sandwich is ever given an object of that class.
    if (is_absent || class == "triad_scores") {
      next
    }
    call <- if (is.na(home)) get(generic) else getExportedValue(home, generic)
    count <- switch(
      generic,
      fit_hmm = list(states = 2),
      fit_markov = ,
      fit_mixture = list(classes = 2)
    )
    arguments <- c(list(objects[[class]]), count, list(nonsense = 1))
    expect_error(
      do.call(call, arguments),
      "nonsense|Use `vcov",
      class = "triad_error_input",
      label = paste0(generic, ".", class)
    )
  }
})

test_that("an argument that this call would not read is named", {
  skip_if_not_installed("generics")
  withr::local_pdf(NULL)
  objects <- specimens()
  fit <- objects$triad_fit
  people <- objects$default
  expect_idle <- function(code, name) {
    said <- paste0("`", name, "` has no effect")
    expect_warning(code, said, class = "triad_warning_input")
  }
  expect_idle(predict(fit, horizon = 3), "horizon")
  expect_idle(predict(fit, outcome = "y"), "outcome")
  expect_idle(plot(fit, "densities", unit = 1), "unit")
  expect_idle(plot(fit, "transitions", weighted = FALSE), "weighted")
  expect_idle(plot(objects$triad_weights, level = 0.5), "level")
  mixture <- fit_mixture(people, 2)
  expect_idle(generics::augment(mixture, people, people), "data")
  expect_input_error(generics::tidy(fit, exponentiate = TRUE), "no effect")
  expect_idle(simulate_design("hmm", share = 0.5), "share")
  expect_idle(simulate_design("normal", periods = 5), "periods")
  expect_idle(fit_mixture(people, 2, control = list(terms = 5)), "terms")
  expect_idle(
    fit_mixture(people, 2, method = "spectral", control = list(starts = 5)),
    "starts"
  )
  expect_identical(predict(fit, horizon = 1L), predict(fit))
})

test_that("an unknown argument is matched with what may have been meant", {
  people <- simulate_design("normal", 50)[1:3]
  expect_input_error(fit_mixture(people, 2, weight = 1), "mean `weights`")
  expect_input_error(fit_mixture(people, 2, starts = 9), "triad_control")
  expect_input_error(rank_test(people, dependence = "all"), "`dependence`")
})

test_that("what R and other packages pass on their own goes through", {
  skip_if_not_installed("generics")
  objects <- specimens()
  fit <- objects$triad_fit
  expect_output(print(objects[-(1:2)], digits = 4, quote = FALSE), "Mixture|2")
  expect_identical(nobs(fit, use.fallback = TRUE), 500L)
  expect_identical(vcov(fit, complete = FALSE), vcov(fit))
  expect_identical(
    generics::tidy(fit, effects = "fixed", parametric = TRUE),
    generics::tidy(fit)
  )
  expect_input_error(generics::tidy(fit, effects = "ran_pars"), "`effects`")
  expect_input_error(logLik(fit, REML = TRUE), "`REML`")
})

test_that("`digits` is followed by selections and diagnoses", {
  skip_if_not_installed("generics")
  for (object in specimens()[c("triad_selection", "triad_diagnosis")]) {
    expect_output(print(object, digits = 5), "\\d\\.\\d{5}")
  }
})
