# Fits in other processes: saved, forked, interrupted and short of memory.

# Runs R code in a new process, and returns its value.
in_new_process <- function(code, prefix = "") {
  skip_on_cran()
  skip_on_os("windows")
  files <- withr::local_tempfile(fileext = c(".R", ".rds"))
  libraries <- call(".libPaths", .libPaths())
  script <- bquote({
    .(libraries)
    library(triad)
    saveRDS(.(code), .(files[2]))
  })
  writeLines(deparse(script), files[1])
  command <- shQuote(c(file.path(R.home("bin"), "Rscript"), files[1]))
  # Work that should have been stopped must not hold up the other tests.
  system(paste(prefix, command[1], command[2]), timeout = 180)
  readRDS(files[2])
}

test_that("a saved fit gives the same answers in a new process", {
  people <- cbind(normal_people(), x = sin(1:500))
  fits <- list(
    fit_mixture(cbind(y1, y2, y3) ~ poly(x, 2), people, 2),
    fit_mixture(people[1:3], 2, method = "spectral")
  )
  file <- withr::local_tempfile()
  saveRDS(fits, file)
  reading <- quote(lapply(fits, function(fit) {
    list(
      confint(fit),
      class_density(fit),
      predict(fit, fit$data$input$data[1:5, ])
    )
  }))
  expect_identical(
    in_new_process(bquote(with(list(fits = readRDS(.(file))), .(reading)))),
    eval(reading)
  )
})

test_that("fits saved in each format still open whole", {
  for (saved in readRDS(test_path("fixtures", "format-1.rds"))) {
    expect_equal(confint(saved$fit), saved$limits)
    expect_equal(class_density(saved$fit, at = 0:2), saved$densities)
    expect_equal(predict(saved$fit), saved$posteriors)
  }
})

test_that("a released fit of each kind says what it said when it was saved", {
  files <- sprintf("kinds-format-%d.rds", seq_len(format_version))
  for (saved in do.call(c, lapply(test_path("fixtures", files), readRDS))) {
    fit <- saved$fit
    expect_identical(as_fit(fit)$format_version, format_version)
    expect_output(print(summary(fit)), "class|state")
    expect_equal(coef(fit), saved$coef)
    expect_equal(vcov(fit), saved$vcov)
    expect_equal(confint(fit), saved$limits)
    expect_equal(logLik(fit), saved$log_likelihood)
    expect_equal(predict(fit), saved$posteriors)
    if (!is.null(saved$densities)) {
      expect_equal(class_density(fit, at = 0:2), saved$densities)
    }
    if (!is.null(saved$rows)) {
      expect_equal(predict(fit, saved$rows), saved$new_posteriors)
    }
    if (!is.null(saved$responses)) {
      expect_equal(predict(fit, saved$rows, "response"), saved$responses)
    }
    expect_equal(sum(class_shares(fit, type = "occupancy")$estimate), 1)
  }
})

test_that("a released regression keeps its shifted error in every reader", {
  withr::local_pdf(NULL)
  saved <- readRDS(test_path("fixtures", "kinds-format-2.rds"))
  for (own in saved[c("shifted", "shifted_lag", "fanning", "switching")]) {
    fit <- own$fit
    expect_identical(unname(summary(fit)$forms), "shifted")
    expect_s3_class(diagnose(fit), "triad_diagnosis")
    expect_identical(nrow(simulate(fit, seed = 1)), nrow(own$rows))
    expect_no_error(plot(fit))
  }
})

test_that("a fit from a newer format is refused", {
  fit <- fit_mixture(binary_people(), 2)
  fit$format_version <- format_version + 1L
  for (read in list(print, predict, coef, class_shares, diagnose)) {
    expect_input_error(read(fit), "newer version")
  }
})

test_that("threaded fits work in forked children", {
  skip_on_cran()
  skip_on_os("windows")
  people <- normal_people()[1:3]
  shares <- function(i) {
    coef(fit_mixture(people, 2, control = list(threads = 2)))
  }
  expected <- shares()
  expect_identical(
    parallel::mclapply(1:2, shares, mc.cores = 2),
    list(expected, expected)
  )
})

test_that("an interrupt stops a fit, and leaves R sound", {
  result <- in_new_process(quote({
    items <- matrix(sample(4, 3e5, replace = TRUE), ncol = 30)
    endless <- triad_control(starts = 1e4)
    system(paste("(sleep 1; kill -INT", Sys.getpid(), ")"), wait = FALSE)
    stopped <- tryCatch(
      fit_mixture(items, 12, control = endless),
      interrupt = class
    )
    list(stopped, coef(fit_mixture(items, 1))[[1]])
  }))
  expect_identical(result, list(c("interrupt", "condition"), 1))
})

test_that("a time limit raises R's own error, in memory and in parts", {
  result <- in_new_process(
    quote({
      items <- matrix(sample(4, 3e4, replace = TRUE), ncol = 30)
      endless <- triad_control(starts = 1e4)
      limited <- function(x) {
        on.exit(setTimeLimit())
        setTimeLimit(elapsed = 0.5)
        tryCatch(
          repeat {
            fit_mixture(x, 12, control = endless)
          },
          error = conditionMessage
        )
      }
      slow <- function(part) {
        repeat {
          NULL
        }
      }
      list(
        c(limited(items), limited(partitions(1, slow))),
        coef(fit_mixture(items, 1))[[1]]
      )
    }),
    # R's compiler swallows any error, a time limit's too.
    "LANGUAGE=en R_ENABLE_JIT=0"
  )
  expect_match(result[[1]], "reached elapsed time limit")
  expect_identical(result[[2]], 1)
})

test_that("many answers from the core leave nothing behind", {
  growth <- in_new_process(quote({
    people <- simulate_design("normal", 200)
    people$x <- rnorm(200)
    fit <- fit_mixture(cbind(y1, y2, y3) ~ x, people, 2)
    ask <- function(rows) {
      triad:::link_probabilities(cbind(1, rnorm(rows)), fit, FALSE)
      gc()["Vcells", "used"]
    }
    before <- c(ask(2), ask(2), ask(2))[3]
    ask(1e5) - before
  }))
  expect_lt(growth, 2e4)
})

test_that("work past a limit is refused under a cap on memory", {
  skip_on_os("mac")
  classes <- in_new_process(
    quote({
      refusal <- function(code) {
        tryCatch(code, error = function(error) class(error)[1])
      }
      wide <- matrix(rnorm(1e5), 100)
      c(
        refusal(fit_mixture(wide, 5)),
        refusal(fit_mixture(wide[, 1:300], 5)),
        refusal(fit_mixture(wide[, 1:200], 5)),
        refusal(fit_mixture(wide[, 1:3], 1e6)),
        refusal(fit_mixture(matrix(0:1, 2, 6000), 2)),
        refusal(fit_mixture(wide, 2, control = list(basis_size = 1e6)))
      )
    }),
    "ulimit -v 2000000; OPENBLAS_NUM_THREADS=1"
  )
  expect_identical(classes, rep("triad_error_limit", 6))
})
