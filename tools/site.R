# Builds the pkgdown site from the installed package, with no network.

options(pkgdown.internet = FALSE)
pkgdown::build_site(
  override = list(destination = "build/site"),
  install = FALSE,
  new_process = FALSE,
  preview = FALSE
)
