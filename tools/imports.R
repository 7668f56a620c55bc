# Fails if the files of `R/` call one another in a circle.

#' The names that each of a file's definitions uses
#'
#' @param path A string.
#' @return A list of character vectors, named by definition.
names_used <- function(path) {
  is_definition <- function(code) {
    is.call(code) && identical(code[[1]], quote(`<-`))
  }
  definitions <- Filter(is_definition, as.list(parse(path)))
  names(definitions) <- vapply(definitions, \(x) as.character(x[[2]]), "")
  lapply(definitions, function(code) {
    codetools::findGlobals(as.function(list(code[[3]])))
  })
}

files <- list.files("R", full.names = TRUE)
used <- lapply(files, names_used)
home <- rep(files, lengths(used))
defined <- unlist(lapply(used, names))
imports <- Map(
  function(file, own) setdiff(home[defined %in% unlist(own)], file),
  files,
  used
)

# Peel off the files at either end. What is left lies on a circle.
repeat {
  has_imports <- vapply(imports, \(to) any(to %in% names(imports)), NA)
  is_inner <- has_imports & names(imports) %in% unlist(imports)
  if (all(is_inner)) {
    break
  }
  imports <- imports[is_inner]
}
for (file in names(imports)) {
  cat(file, "uses", intersect(imports[[file]], names(imports)), "\n")
}
cat(length(imports), "files import in a circle\n")
quit(status = length(imports) > 0)
