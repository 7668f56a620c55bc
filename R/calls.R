# The call behind a fit: reading its formula in any place, and making it again.

#' Text that holds a formula as that formula; anything else as it is
#'
#' @param x Any object.
#' @param scope The environment in which it was written.
#' @noRd
text_as_formula <- function(x, scope) {
  code <- if (is.character(x) && length(x) == 1L) {
    tryCatch(str2lang(x), error = function(error) NULL)
  } else if (is.call(x) && !is.object(x)) {
    x
  }
  if (is_call_to(code, "~")) eval(code, scope) else x
}

#' A generic's call with its formula first, where it was given otherwise
#'
#' The formula may be text, be named `formula`, or follow piped data.
#'
#' @param call The generic's matched call.
#' @param caller The environment of that call.
#' @param x,... The generic's arguments.
#' @return A call, or `NULL` if it can be dispatched as it is.
#' @noRd
formula_first <- function(call, caller, x, ...) {
  names <- ...names() %||% character(...length())
  unnamed <- which(is.na(names) | !nzchar(names))
  at <- match("formula", names, nomatch = unnamed[1L])
  moved <- if (!is.na(at)) text_as_formula(...elt(at), caller)
  if (inherits(moved, "formula")) {
    call[[1L + at + !missing(x)]] <- NULL
    if (!missing(x)) {
      if ("data" %in% names || is_call_to(call$x, "~")) {
        abort_input("Give one formula, and the data once.")
      }
      call$data <- call$x
    }
  } else if ("formula" %in% names) {
    abort_argument(moved, "formula", "a formula, such as `cbind(a, b, c) ~ 1`")
  } else if (!missing(x) && !inherits(x, "formula")) {
    moved <- text_as_formula(x, caller)
  }
  if (inherits(moved, "formula")) {
    call$x <- moved
    call
  }
}

#' A method's call, under the name of its generic
#'
#' It carries the method's frame and its caller's to `with_call()`.
#'
#' @param call A call.
#' @param name String.
#' @noRd
generic_call <- function(call, name) {
  call[[1L]] <- as.name(name)
  structure(call, method = parent.frame(), caller = parent.frame(2L))
}

#' Give a fit its call, and what `update()` needs wherever it is called
#'
#' That is its `origin`: the `formula`, the `depths` of the call's local
#' variables, and the `values` of those that the fit does not hold otherwise.
#'
#' @param fit A `triad_fit`.
#' @param call A call from `generic_call()`.
#' @noRd
with_call <- function(fit, call) {
  caller <- attr(call, "caller") %||% globalenv()
  formula <- bare_formula(attr(call, "method")$x)
  attributes(call)[c("method", "caller")] <- NULL
  call$x <- bare_formula(call$x) %||% call$x
  depths <- variable_depths(as.call(c(as.list(call), formula)), caller)
  depths <- depths[depths > 0L]
  others <- as.call(c(as.list(call)[!names(call) %in% held_arguments], formula))
  input <- fit$data$input
  wanted <- intersect(code_variables(others), names(depths))
  # An array of one dimension has no second set of names.
  columns <- if (length(dim(input$data)) == 2L) colnames(input$data)
  wanted <- setdiff(wanted, columns)
  values <- lapply(
    stats::setNames(nm = wanted),
    small_value,
    caller,
    input$size
  )
  fit$call <- call
  fit$origin <- list(
    formula = formula,
    depths = depths,
    values = Filter(Negate(is.null), values)
  )
  fit
}

held_arguments <- c("x", "data", "classes", "states", "method", "control")

#' A formula without its environment; `NULL` for anything else
#'
#' @param x Any object.
#' @noRd
bare_formula <- function(x) {
  if (inherits(x, "formula")) as.call(as.list(unclass(x)))
}

#' A local variable's value, unless it would swell a fit or keep a frame alive
#'
#' @param name String.
#' @param scope An environment.
#' @param rows `NULL`, or the count of the fit's rows.
#' @noRd
small_value <- function(name, scope, rows) {
  value <- tryCatch(
    suppressWarnings(eval(as.name(name), scope)),
    error = function(error) NULL
  )
  if (inherits(value, "formula")) {
    environment(value) <- topenv(scope)
    return(value)
  }
  is_plain <- function(x) {
    is.atomic(x) || (is.list(x) && all(vapply(x, is_plain, NA)))
  }
  is_small <- utils::object.size(value) <= 1e4 + 8 * (rows %||% 0)
  if (is_small && is_plain(value)) value
}

#' How many of the user's frames enclose the one that holds each variable
#'
#' @param code A call.
#' @param scope An environment.
#' @return A named integer vector; zero for a variable that no frame holds.
#' @noRd
variable_depths <- function(code, scope) {
  depth <- function(name) {
    home <- user_home(if (grepl("^[.][.][0-9]+$", name)) "..." else name, scope)
    count <- 0L
    top <- list(NULL, topenv(scope), emptyenv())
    while (!any(vapply(top, identical, NA, home))) {
      count <- count + 1L
      home <- parent.env(home)
    }
    count
  }
  vapply(code_variables(code), depth, 0L)
}

#' A fit's formula, as a bare call
#'
#' @param fit A `triad_fit`.
#' @noRd
fit_formula <- function(fit) {
  written <- fit$origin$formula
  if (!is.null(written) && !"." %in% all.vars(written)) {
    return(written)
  }
  parts <- lapply(fit$data$recipe$outcomes, `[[`, "code")
  if (length(parts) == 0L) {
    parts <- lapply(stats::setNames(nm = outcome_names(fit)), as.name)
  }
  names(parts)[names(parts) == vapply(parts, code_text, "")] <- ""
  left <- if (length(parts) > 1L) {
    as.call(c(quote(cbind), parts))
  } else {
    parts[[1L]]
  }
  call("~", left, fit$data$covariates$terms[[2L]] %||% 1)
}

#' The local variables of a fit's call that are out of sight from a scope
#'
#' A variable of that name at another depth is another variable.
#'
#' @param fit A `triad_fit`.
#' @param scope An environment.
#' @noRd
lost_variables <- function(fit, scope) {
  depths <- fit$origin$depths
  code <- as.call(c(quote(list), lapply(names(depths), as.name)))
  names(depths)[variable_depths(code, scope) != depths]
}

#' An environment in which a fit's call means what it meant
#'
#' @inheritParams lost_variables
#' @param except Character vector: names that keep their meaning in `scope`.
#' @noRd
call_scope <- function(fit, scope, except = NULL) {
  input <- fit$data$input$data
  holder <- fit$call$data %||% if (!has_formula(fit)) fit$call$x
  values <- c(fit$origin$values, if (is.null(holder)) as.list(input))
  if (is.name(holder)) {
    values[[as.character(holder)]] <- input
  }
  values <- values[
    names(values) %in% setdiff(lost_variables(fit, scope), except)
  ]
  if (length(values) == 0L) scope else list2env(values, parent = scope)
}

#' Facts about a fit's call
#'
#' @param fit A `triad_fit`.
#' @noRd
has_formula <- function(fit) {
  !is.null(fit$origin$formula %||% fit$data$recipe$outcomes)
}

# The fit keeps a design's rows, but not the design.
was_given_design <- function(fit) {
  !is.null(fit$data$sampling) && is.null(fit$call$strata)
}

#' A fit's call, with changes
#'
#' @param fit A `triad_fit`.
#' @param formula `NULL`, or a change to the formula.
#' @param changes A named list of code.
#' @param caller The environment in which they were written.
#' @noRd
updated_call <- function(fit, formula, changes, caller) {
  call <- fit$call
  # The variable of a loop has moved on, or is gone.
  call[[plural_noun(fit)]] <- as.double(fit$classes)
  formula <- text_as_formula(formula, caller)
  if (
    !is.null(formula) && !(inherits(formula, "formula") && has_formula(fit))
  ) {
    abort_input(
      "Only a fit made from a formula can take a new one. Name any other ",
      "argument to change, as in `update(fit, classes = 3)`."
    )
  }
  if (has_formula(fit)) {
    call$x <- updated_formula(fit, formula, caller)
  }
  for (name in intersect(names(changes), c("varying", "common"))) {
    changes[name] <- list(updated_regressors(
      fit,
      name,
      changes[[name]],
      caller
    ))
  }
  for (name in names(changes)) {
    call[name] <- changes[name]
  }
  call
}

#' Whether a value is a list of one-sided formulas, with a dot among them
#'
#' @param x Any value.
#' @noRd
has_dotted_formulas <- function(x) {
  is_one_sided <- function(x) is_call_to(x, "~") && length(x) == 2L
  is.list(x) &&
    all(vapply(x, is_one_sided, NA)) &&
    "." %in% unlist(lapply(x, all.vars))
}

#' The code of `varying` or `common`, with the fit's own formula for each dot
#'
#' @param name String: the argument's name.
#' @param code The code of its new value.
#' @inheritParams updated_call
#' @noRd
updated_regressors <- function(fit, name, code, caller) {
  as_list <- function(x) if (is_call_to(x, "~")) list(x) else x
  new <- as_list(tryCatch(eval(code, caller), error = function(error) NULL))
  if (!has_dotted_formulas(new)) {
    return(code)
  }
  # A fit that was saved without its formulas has them in its call.
  old <- fit$data$regressions$formulas[[name]] %||%
    as_list(in_formula(eval(fit$call[[name]], call_scope(fit, caller))))
  outcomes <- if (
    is.null(names(old)) && length(old) > 0L && !is.null(names(new))
  ) {
    outcome_names(fit)
  }
  outcomes <- union(c(outcomes, names(old)), names(new))
  pick <- function(formulas, outcome, otherwise) {
    formulas <- as.list(formulas)
    at <- if (is.null(names(formulas))) 1L else match(outcome, names(formulas))
    right <- formulas[at][[1L]][[2L]] %||% otherwise
    formula_of(list(expand_right_side(right, caller)))
  }
  change <- function(outcome) {
    bare_formula(stats::update(
      pick(old, outcome, 1),
      pick(new, outcome, quote(.))
    ))
  }
  if (length(outcomes) == 0L) {
    return(change(NULL))
  }
  as.call(c(quote(list), lapply(stats::setNames(nm = outcomes), change)))
}

#' The code of a fit's formula, with any change
#'
#' @inheritParams updated_call
#' @noRd
updated_formula <- function(fit, formula, caller) {
  code <- fit$call$x
  written <- fit$origin$formula
  named <- if (!is_call_to(code, "~")) {
    tryCatch(eval(code, caller), error = function(error) NULL)
  }
  # A variable that still holds the formula also holds its environment.
  is_intact <- inherits(named, "formula") &&
    (is.null(written) || identical(bare_formula(named), written))
  if (is.null(formula)) {
    return(if (is_intact) code else written %||% fit_formula(fit))
  }
  # With a term for each lag, one of them can be dropped.
  expanded <- function(own) {
    own[[length(own)]] <- expand_right_side(
      own[[length(own)]],
      call_scope(fit, caller)
    )
    own
  }
  changed <- stats::update(
    expanded(eval(fit_formula(fit), baseenv())),
    expanded(formula)
  )
  environment(changed) <- environment(named)
  if (is_intact) changed else bare_formula(changed)
}

#' Fit again, with changes
#'
#' @inheritParams updated_call
#' @noRd
refit <- function(fit, formula, changes, caller) {
  call <- updated_call(fit, formula, changes, caller)
  written <- code_variables(as.call(c(quote(list), changes)))
  if (was_given_design(fit)) {
    written <- c(written, code_variables(fit$call$data))
  }
  held <- list(
    x = if (!has_formula(fit)) fit$data$input$data,
    data = if (!was_given_design(fit)) fit$data$input$data,
    method = fit$method,
    control = fit$control
  )
  scope <- call_scope(fit, caller, written)
  lost <- lost_variables(fit, caller)
  for (name in setdiff(names(call)[-1L], names(changes))) {
    gone <- intersect(code_variables(call[[name]]), lost)
    is_dot <- is.name(call[[name]]) && any(startsWith(gone, ".."))
    value <- held[[name]] %||% if (is_dot) fit$origin$values[[gone]]
    if (length(gone) > 0L && !is.null(value)) {
      # Under a name of its own, which the user's changes cannot mean.
      call[[name]] <- as.name(paste0(".", name))
      scope <- list2env(
        stats::setNames(list(value), paste0(".", name)),
        NULL,
        scope
      )
    }
  }
  eval(call, scope)
}
