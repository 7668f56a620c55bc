# Runs CRAN's checks on a tarball, with no network and an empty cargo home.
# Fails on an error, a warning, or a note that cran-comments.md does not cover.
# Usage: Rscript tools/check.R <tarball> [options of R CMD check]

explained_notes <- c("CRAN incoming feasibility", "installed package size")

#' Make an empty package repository, for the checks that would consult CRAN
#'
#' @return Its URL.
empty_repository <- function() {
  root <- tempfile("repository")
  index <- file.path(root, "src", "contrib")
  database <- file.path(root, "web", "packages")
  lapply(c(index, database), dir.create, recursive = TRUE)
  file.create(file.path(index, "PACKAGES"))
  packages <- data.frame(Package = character(), Maintainer = character())
  saveRDS(packages, file.path(database, "packages.rds"))
  paste0("file://", root)
}

repository <- empty_repository()
profile <- tempfile("profile")
writeLines(sprintf("options(repos = c(CRAN = '%s'))", repository), profile)
Sys.unsetenv(c("NOT_CRAN", "TRIAD_SHARED", "TRIAD_CRATE"))
Sys.setenv(
  R_PROFILE_USER = profile,
  R_CRAN_WEB = repository,
  R_CRAN_SRC = repository,
  CARGO_HOME = tempfile("cargo"),
  CARGO_NET_OFFLINE = "true",
  `_R_CHECK_CRAN_INCOMING_REMOTE_` = "false",
  `_R_CHECK_FORCE_SUGGESTS_` = "false",
  `_R_CHECK_SYSTEM_CLOCK_` = "false"
)

flags <- c("--as-cran", "--no-manual", "--output=build")
status <- tools::Rcmd(c("check", flags, commandArgs(trailingOnly = TRUE)))

findings <- tools::check_packages_in_dir_details(
  logs = "build/triad.Rcheck/00check.log"
)
# Debian lacks a few suggested packages.
only_absent <- "^Packages? suggested but not available for checking:[^:]*$"
is_explained <- grepl("^(note|info)", findings$Status, ignore.case = TRUE) &
  (findings$Check %in% explained_notes | grepl(only_absent, findings$Output))
faults <- findings[!is_explained & !findings$Status %in% c("OK", "SKIPPED"), ]
writeLines(sprintf("To mend: %s (%s)", faults$Check, faults$Status))
quit(status = status != 0 || nrow(faults) > 0)
