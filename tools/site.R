# Builds the pkgdown site from the installed package, with no network.

options(pkgdown.internet = FALSE)
site <- pkgdown::as_pkgdown(override = list(destination = "build/site"))
pkgdown::build_site(site, install = FALSE, new_process = FALSE, preview = FALSE)

# The README links to these, and pkgdown renders only the top folder's pages.
dir.create(file.path(site$dst_path, "docs"), showWarnings = FALSE)
for (page in Sys.glob("docs/*.md")) {
  lines <- readLines(page)
  html <- system2("pandoc", "--from=gfm", stdout = TRUE, input = lines[-1])
  pkgdown::render_page(
    site,
    "title-body",
    data = list(
      pagetitle = sub("^# ", "", lines[1]),
      body = paste(html, collapse = "\n")
    ),
    path = sub("md$", "html", page)
  )
}
