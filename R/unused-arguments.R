# An argument that a call does not use is an error.

# What R and other packages pass to a generic whatever the model, with the
# values that hold for every fit; `NULL` for any value. R hands its own settings
# to `print()` for each element of a list.
customary_arguments <- list(
  print = lapply(formals(print.default)[-1L], function(default) NULL),
  coef = list(complete = NULL),
  vcov = list(complete = NULL),
  nobs = list(use.fallback = NULL),
  logLik = list(REML = FALSE),
  tidy = list(effects = "fixed", parametric = TRUE)
)

#' Refuse what is left in a function's dots
#'
#' @param ... The caller's dots. Only the customary ones are evaluated.
#' @noRd
check_no_dots <- function(...) {
  if (...length() == 0L) {
    return(invisible(NULL))
  }
  generic <- get0(".Generic", parent.frame(), inherits = FALSE, ifnotfound = "")
  given <- ...names() %||% character(...length())
  customary <- customary_arguments[[generic]]
  is_unused <- !given %in% names(customary)
  for (at in which(!is_unused)) {
    wanted <- customary[[given[at]]]
    is_unused[at] <- !is.null(wanted) && !identical(...elt(at), wanted)
  }
  if (any(is_unused) && !is_tabulating(generic)) {
    abort_unknown_arguments(given[is_unused])
  }
}

#' Is modelsummary asking for a table?
#'
#' It offers the same arguments, which vary with its version, to each of several
#' packages, and expects each to take those that it knows.
#'
#' @param generic String: the generic that was called.
#' @noRd
is_tabulating <- function(generic) {
  home <- function(frame) environmentName(topenv(frame))
  generic %in%
    c("tidy", "glance") &&
    "modelsummary" %in% vapply(sys.frames(), home, "")
}

#' Name the arguments that a function does not have
#'
#' @param given Character vector: their names, or `""`.
#' @noRd
abort_unknown_arguments <- function(given) {
  named <- given[nzchar(given)]
  if (length(named) == 0L) {
    abort_input(
      "Found ",
      count_noun(length(given), "extra argument"),
      " with no name. Name each optional argument."
    )
  }
  abort_input(
    "Unknown argument",
    if (length(named) > 1L) "s",
    " ",
    quote_names(named),
    ". Check the spelling against the help page."
  )
}

#' Refuse arguments that are set, but that this call has no use for
#'
#' @param names Character vector: the arguments that nothing will read. They
#'   must be at their defaults.
#' @param reason String that follows "has no effect".
#' @param values An environment or a list that holds the arguments.
#' @param owner The function whose arguments they are.
#' @noRd
check_unused <- function(
  names,
  reason,
  values = parent.frame(),
  owner = sys.function(sys.parent())
) {
  defaults <- formals(owner)
  is_set <- function(name) {
    default <- eval(defaults[[name]], baseenv())
    !isTRUE(all.equal(default, values[[name]], tolerance = 0))
  }
  set <- Filter(is_set, names)
  if (length(set) > 0L) {
    abort_input(
      quote_names(set),
      if (length(set) > 1L) " have" else " has",
      " no effect ",
      reason,
      ". Leave ",
      if (length(set) > 1L) "them" else "it",
      " out."
    )
  }
}
