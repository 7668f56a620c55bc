# Runs a function in a new R process with a limit on its vectors. A limit below
# the present size of the heap cannot be set, so this process would not do.
with_little_memory <- function(work, ...) {
  files <- withr::local_tempfile(pattern = c("job", "result"))
  environment(work) <- asNamespace("triad")
  saveRDS(list(work, list(...)), files[1])
  code <- paste(
    "files <- commandArgs(TRUE); job <- readRDS(files[1]);",
    "stopifnot(mem.maxVSize(gc()[2, 4] + 1) < 90);",
    "saveRDS(do.call(job[[1]], job[[2]]), files[2])"
  )
  libraries <- paste(.libPaths(), collapse = .Platform$path.sep)
  withr::local_envvar(R_LIBS = libraries)
  system2(file.path(R.home("bin"), "Rscript"), shQuote(c("-e", code, files)))
  readRDS(files[2])
}

test_that("a result that R cannot hold leaves no memory behind", {
  skip_on_cran()
  skip_if_not(file.exists("/proc/self/status"), "Needs Linux")
  fit <- fit_mixture(binary_people(40), 1)
  found <- with_little_memory(fit = fit, function(fit) {
    megabytes <- function() {
      status <- grep("VmRSS", readLines("/proc/self/status"), value = TRUE)
      as.numeric(gsub("\\D", "", status)) / 1024
    }
    # The covariance of these terms takes 93 megabytes.
    fail <- function() {
      terms <- matrix(1, 40, 3500)
      tryCatch(total_variance(fit, terms), error = conditionMessage)
    }
    message <- fail()
    before <- megabytes()
    replicate(3, fail())
    list(message = message, growth = megabytes() - before, later = predict(fit))
  })
  expect_match(found$message, "vector memory")
  expect_lt(found$growth, 50)
  expect_equal(found$later, predict(fit))
})

test_that("a compact vector that R cannot write out is a returned condition", {
  skip_on_cran()
  schema <- data_schema(read_mixture(binary_people(40)))
  reply <- with_little_memory(schema = schema, function(schema) {
    rows <- list(columns = list(seq_len(1e8)), schema = schema)
    run_core("census", c(rows, threads = 1, progress_after = Inf))
  })
  expect_match(conditionMessage(reply$condition), "vector memory")
})
