# No argument is ignored in silence.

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
    known <- as.character(names(formals(sys.function(sys.parent()))))
    abort_unknown_arguments(given[is_unused], setdiff(known, "..."))
  }
}

#' Refuse dots that the function which receives them would ignore
#'
#' @param given Character vector: their names, or `NULL`.
#' @param receiver A function.
#' @param others Character vector: what it reads from its own dots.
#' @noRd
check_passed_on <- function(given, receiver, others = NULL) {
  known <- c(names(formals(receiver)), others)
  is_unknown <- nzchar(given) & is.na(pmatch(given, known))
  if (any(is_unknown)) {
    abort_unknown_arguments(given[is_unknown], known)
  }
}

#' The models among a comparison's dots; anything else there is refused
#'
#' @param ... The caller's dots.
#' @noRd
models_in_dots <- function(...) {
  dots <- list(...)
  given <- names(dots) %||% character(length(dots))
  is_option <- nzchar(given) & !vapply(dots, is.object, NA)
  # The test that `anova()` makes, under the names that `glm()` has for it.
  is_usual <- given == "test" & vapply(dots, is_ratio_test, NA)
  if (any(is_option & !is_usual)) {
    abort_unknown_arguments(given[is_option & !is_usual], character())
  }
  dots[!is_option]
}

is_ratio_test <- function(x) identical(x, "Chisq") || identical(x, "LRT")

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
#' @param known Character vector: the arguments that it has.
#' @noRd
abort_unknown_arguments <- function(given, known) {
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
    ". ",
    argument_advice(named[1L], known)
  )
}

#' What the user may have meant by an unknown argument
#'
#' @param name String.
#' @inheritParams abort_unknown_arguments
#' @noRd
argument_advice <- function(name, known) {
  distances <- utils::adist(name, known, ignore.case = TRUE)
  is_near <- distances <= nchar(name) %/% 4L | endsWith(known, name)
  if ("weight_type" %in% known && name %in% names(formals(triad_control))) {
    paste0("Give it as `control = triad_control(", name, " = )`.")
  } else if (any(is_near)) {
    paste0("Did you mean ", quote_names(known[is_near][1L]), "?")
  } else {
    "The help page lists those that this function takes."
  }
}

#' Warn of arguments that are set, but that this call has no use for
#'
#' The function does have these arguments, so programs written for an earlier
#' release may pass them in every call. An error would stop those programs.
#'
#' @param names Character vector: the arguments that nothing will read. They
#'   must be at their defaults.
#' @param reason String that follows "has no effect".
#' @param values An environment or a list that holds the arguments.
#' @param owner The function whose arguments they are.
#' @noRd
warn_if_unused <- function(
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
    warn_input(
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
