survey <- scale_survey(900)[4:6]
pieces <- split(survey, rep(c("north", "south", "west"), each = 300))

# Reads as `identity()` does until the given call, and then as `misread()`.
failing_reader <- function(calls, misread) {
  state <- new.env()
  state$calls <- 0
  function(rows) {
    state$calls <- state$calls + 1
    if (state$calls >= calls) misread(rows) else rows
  }
}

fit_pieces <- function(read) fit_mixture(partitions(pieces, read), 2)

test_that("a part that cannot be read is named, in any pass", {
  for (calls in c(2, 5, 8)) {
    expect_part_error(
      fit_pieces(failing_reader(calls, function(rows) stop("disk 100% full"))),
      "In part 2 \\(south\\): `read` failed: disk 100% full"
    )
  }
  expect_part_error(
    fit_mixture(partitions(tempfile("lost"), readRDS), 2),
    "The last warning was: .*lost"
  )
  expect_part_error(fit_pieces(function(rows) sum), "must return a data frame")
})

test_that("a part that changes between passes is refused", {
  for (change in c(utils::head, function(rows) transform(rows, b = "new"))) {
    expect_part_error(
      fit_pieces(failing_reader(6, change)),
      "west.*have changed"
    )
  }
})

test_that("an interrupt while a part is read reaches the caller", {
  skip_on_os("windows")
  interrupt <- function(rows) {
    tools::pskill(Sys.getpid(), tools::SIGINT)
    Sys.sleep(2)
  }
  # A shell's background job ignores the signal, and R 4.5 leaves it so.
  is_heard <- tryCatch(!is.null(interrupt()), interrupt = \(condition) TRUE)
  skip_if_not(is_heard, "This process ignores Ctrl-C.")
  outcome <- tryCatch(
    fit_pieces(failing_reader(5, interrupt)),
    interrupt = function(condition) "interrupted"
  )
  expect_identical(outcome, "interrupted")
})

test_that("a reader that draws random numbers leaves the stream alone", {
  withr::local_seed(1)
  before <- .Random.seed
  fit_pieces(function(rows) rows[sample(nrow(rows)), ])
  expect_identical(.Random.seed, before)
})

test_that("passes are recorded, and their replies do not grow with the rows", {
  passes <- function(copies) {
    read <- function(rows) rows[rep(seq_len(300), copies), ]
    fit_pieces(read)$data$parts$traffic$passes
  }
  few <- passes(1)
  expect_equal(few$pass[1:3], c("survey", "sketch", "pilot"))
  expect_equal(passes(20)$received[1:3], few$received[1:3])
})

test_that("worker processes give the same fit, with the reader's globals", {
  skip_on_cran()
  folder <- withr::local_tempdir()
  for (name in names(pieces)) {
    saveRDS(pieces[[name]], file.path(folder, name))
  }
  assign("triad_test_folder", folder, globalenv())
  withr::defer(rm("triad_test_folder", envir = globalenv()))
  read <- eval(
    str2lang("function(name) readRDS(file.path(triad_test_folder, name))"),
    globalenv()
  )
  parts <- partitions(names(pieces), read)
  here <- fit_mixture(parts, 2)
  local_plan(future::multisession, workers = 2)
  withr::local_seed(1)
  before <- .Random.seed
  there <- fit_mixture(parts, 2)
  expect_identical(.Random.seed, before)
  expect_identical(class_shares(there), class_shares(here))
  expect_same_fit(there, fit_mixture(survey, 2))
})

test_that("a worker that is killed gives an error that names its part", {
  skip_on_cran()
  skip_on_os("windows")
  local_plan(future::multisession, workers = 2)
  seen <- withr::local_tempfile()
  main <- Sys.getpid()
  read <- function(name) {
    # The second reading is the first with the core on the stack.
    if (name == "south" && !dir.create(seen) && Sys.getpid() != main) {
      tools::pskill(Sys.getpid(), tools::SIGKILL)
    }
    pieces[[name]]
  }
  expect_part_error(
    fit_mixture(partitions(names(pieces), read), 2),
    "The worker for part 2 \\(south\\) died"
  )
})

test_that("batch jobs give the same fit", {
  skip_on_cran()
  skip_if_not_installed("future.batchtools")
  withr::local_options(future.cache.path = withr::local_tempdir())
  local_plan(future.batchtools::batchtools_local)
  parts <- partitions(list(survey[1:300, ], survey[-(1:300), ]), identity)
  expect_same_fit(
    fit_mixture(parts, 2, method = "spectral"),
    fit_mixture(survey, 2, method = "spectral")
  )
})
