csv_lines <- function(frame, sep = ",", dec = ".") {
  utils::capture.output(utils::write.table(
    frame,
    sep = sep,
    dec = dec,
    na = "",
    quote = FALSE,
    row.names = FALSE
  ))
}

save_lines <- function(lines, encoding = "UTF-8", envir = parent.frame()) {
  path <- withr::local_tempfile(fileext = ".csv", .local_envir = envir)
  text <- paste0(lines, "\n", collapse = "")
  writeBin(iconv(text, "UTF-8", encoding, toRaw = TRUE)[[1]], path)
  path
}

csv_readers <- function() {
  skip_if_not_installed("readr")
  list(
    utils::read.csv,
    function(path) utils::read.csv(path, stringsAsFactors = TRUE),
    function(path) {
      suppressMessages(readr::read_csv(path, progress = FALSE, lazy = FALSE))
    }
  )
}

test_that("a survey saved in other ways gives the clean columns", {
  survey <- sample_survey()
  lines <- csv_lines(survey)
  total <- paste("Total", sum(survey$rating), sum(survey$income), sep = ",")
  files <- list(
    save_lines(c(paste0("\ufeff", lines[1]), lines[-1])),
    save_lines(paste0(lines, "\r")),
    save_lines(sub("yes", "s\u00ed", lines), "latin1"),
    save_lines(c(lines[1:30], toupper(lines[-(1:30)]))),
    save_lines(gsub(",", " , ", lines)),
    save_lines(paste0(lines, ",,")),
    save_lines(paste0(c("", 1:60), ",", lines)),
    save_lines(append(lines, lines[1], 30)),
    save_lines(append(lines, "Do you smoke?,Rate it,In dollars", 1)),
    save_lines(c(lines, total)),
    save_lines(c(lines, sub("Total", "", total))),
    save_lines(c(lines, "Source: our survey,,"))
  )
  clean <- read_mixture(survey)$columns
  for (read in csv_readers()) {
    for (path in files) {
      data <- suppressWarnings(read_mixture(read(path)), "triad_warning_input")
      expect_equal(data$columns, clean)
    }
  }
})

test_that("a panel saved in other ways gives the clean sequences", {
  panel <- sample_panel()
  lines <- csv_lines(panel)
  files <- list(
    save_lines(c(lines[1], rev(lines[-1]))),
    save_lines(c(append(lines, ",,,", 9), ",,,")),
    save_lines(append(lines, lines[1], 20)),
    save_lines(append(lines, "-,-,-,-", 1)),
    save_lines(sub(",(200.),", ",31/12/\\1,", lines)),
    save_lines(sub(",(200.),", ",\\1-06-30,", lines)),
    save_lines(sub(",(\\d)(\\d{3}[.]\\d+),", ",\"$\\1,\\2\",", lines))
  )
  fields <- c("columns", "starts", "nobs")
  clean <- read_hmm(panel, id = person, time = year)[fields]
  for (read in csv_readers()) {
    for (path in files) {
      data <- suppressWarnings(
        read_hmm(read(path), id = person, time = year),
        "triad_warning_input"
      )
      expect_equal(data[fields], clean)
    }
  }
})

test_that("a file read with the wrong settings names the cause", {
  survey <- sample_survey()
  causes <- list(
    read.csv2 = save_lines(csv_lines(survey, ";")),
    read.delim = save_lines(csv_lines(survey, "\t")),
    skip = save_lines(c("Survey of 2020,,", ",,", csv_lines(survey)))
  )
  for (read in csv_readers()) {
    for (cause in names(causes)) {
      expect_input_error(read_mixture(read(causes[[cause]])), cause)
    }
  }
  commas <- save_lines(csv_lines(survey[survey$income %% 1 > 0, ], ";", ","))
  expect_snapshot({
    show_message(read_mixture(read.csv(commas)))
    show_message(read_mixture(read.csv(causes$skip)))
    show_message(read_mixture(rbind(survey, names(survey))))
  })
})

test_that("decimal commas are converted, or reported where readr lost them", {
  skip_if_not_installed("readr")
  survey <- sample_survey()
  path <- save_lines(csv_lines(survey, ";", ","))
  data <- read_mixture(utils::read.csv(path, sep = ";"))
  expect_equal(data$columns[[3]], survey$income)
  lost <- readr::read_delim(path, ";", show_col_types = FALSE, progress = FALSE)
  expect_input_warning(read_mixture(lost), "decimal_mark")
})

test_that("Stata and SPSS files give the clean columns and their labels", {
  skip_if_not_installed("haven")
  survey <- sample_survey()
  clean <- read_mixture(survey)$columns
  survey$smokes <- haven::labelled(clean[[1]], c(No = 1L, Yes = 2L))
  path <- withr::local_tempfile()
  for (format in c("dta", "sav")) {
    getExportedValue("haven", paste0("write_", format))(survey, path)
    saved <- getExportedValue("haven", paste0("read_", format))(path)
    data <- expect_silent(read_mixture(saved))
    expect_identical(data$columns, clean)
    expect_identical(data$outcomes$smokes$levels, c("No", "Yes"))
  }
})

test_that("a real last row is not taken for totals", {
  survey <- sample_survey()
  survey$smokes[c(30, 60)] <- "total"
  survey$income[60] <- 1e9
  expect_identical(expect_silent(read_mixture(survey))$nobs, 60L)
})

test_that("UTF-16 read as bytes names the cause", {
  survey <- sample_survey()
  names(survey)[1] <- rawToChar(as.raw(c(0xff, 0xfe, 0x73)))
  expect_input_error(read_mixture(survey), "UTF-16")
})
