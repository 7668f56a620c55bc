# Adds src/rust/vendor.tar.xz and inst/AUTHORS to a copy of the package.
# Usage: Rscript tools/vendor.R <folder>

#' Run cargo on the workspace
#'
#' @param ... Strings: a subcommand and its arguments.
#' @return The lines that it prints.
cargo <- function(...) {
  arguments <- c(..., "--locked", "--manifest-path", "src/rust/Cargo.toml")
  output <- system2("cargo", shQuote(arguments), stdout = TRUE)
  stopifnot(is.null(attr(output, "status")))
  output
}

#' The crates that an installation compiles, wherever R runs
#'
#' @return A character vector of `name-version`.
compiled_crates <- function() {
  systems <- c(
    "unknown-linux-gnu",
    "unknown-linux-musl",
    "unknown-freebsd",
    "apple-darwin",
    "pc-windows-gnullvm"
  )
  targets <- c(
    outer(c("x86_64", "aarch64"), systems, paste, sep = "-"),
    "x86_64-pc-windows-gnu",
    "i686-unknown-linux-gnu"
  )
  tree <- cargo(
    "tree",
    "--edges=no-dev",
    "--prefix=none",
    paste0("--target=", targets)
  )
  unique(sub("^(\\S+) v(\\S+).*", "\\1-\\2", tree))
}

#' Remove from a vendored crate what no installation reads
#'
#' cargo wants a manifest for every crate in the lock file, so a crate that
#' only the tests use stays as an empty shell.
#'
#' @param folder String.
#' @param is_compiled Logical.
trim_crate <- function(folder, is_compiled) {
  entries <- list.files(folder, all.files = TRUE, no.. = TRUE)
  spare <- if (is_compiled) {
    pattern <- "^(tests|benches|examples|[.].*|Cargo[.]lock|CHANGELOG.*)$"
    grep(pattern, entries, value = TRUE)
  } else {
    setdiff(entries, "Cargo.toml")
  }
  checksums <- file.path(folder, ".cargo-checksum.json")
  package <- jsonlite::read_json(checksums)$package
  unlink(file.path(folder, spare), recursive = TRUE)
  writeLines(sprintf('{"files":{},"package":"%s"}', package), checksums)
  if (!is_compiled) {
    dir.create(file.path(folder, "src"))
    file.create(file.path(folder, "src", "lib.rs"))
  }
}

#' Credit a crate
#'
#' @param crate A list: one package of `cargo metadata`.
#' @return Lines of text.
credit <- function(crate) {
  authors <- trimws(sub("<.*", "", unlist(crate$authors)))
  if (length(authors) == 0L) {
    authors <- paste("The", crate$name, "authors")
  }
  c(
    "",
    sprintf("%s %s (%s)", crate$name, crate$version, crate$license),
    strwrap(toString(authors), 80, indent = 2, exdent = 2),
    sprintf("  %s", crate$repository)
  )
}

#' Write the list of the bundled crates' authors
#'
#' @param crates Character vector of `name-version`.
#' @param path String.
write_authors <- function(crates, path) {
  metadata <- cargo("metadata", "--format-version=1")
  packages <- jsonlite::parse_json(metadata)$packages
  names(packages) <- vapply(
    packages,
    function(crate) paste0(crate$name, "-", crate$version),
    ""
  )
  heading <- c(
    "triad is by The triad authors. Its source package bundles these Rust",
    "crates, which belong to their authors. The licence files that come with",
    "them are in src/rust/vendor.tar.xz."
  )
  credits <- lapply(packages[sort(crates, method = "radix")], credit)
  writeLines(enc2utf8(c(heading, unlist(credits))), path, useBytes = TRUE)
}

root <- normalizePath(commandArgs(trailingOnly = TRUE)[[1]])
vendor <- file.path(root, "src", "rust", "vendor")

invisible(cargo("vendor", "--quiet", "--versioned-dirs", vendor))
compiled <- intersect(list.files(vendor), compiled_crates())
for (crate in list.files(vendor)) {
  trim_crate(file.path(vendor, crate), crate %in% compiled)
}
write_authors(compiled, file.path(root, "inst", "AUTHORS"))

setwd(dirname(vendor))
# A larger dictionary finds what the crates have in common.
Sys.setenv(XZ_OPT = "-9e")
status <- utils::tar("vendor.tar.xz", "vendor", "xz", tar = "tar")
unlink(vendor, recursive = TRUE)
quit(status = status)
