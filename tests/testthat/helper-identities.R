# What must hold of every fit, whatever its options. The combinations are in
# helper-identity-options.R. To test a new identity, add an entry here.

# Each `check` takes a combination and its fit, and returns what broke as text.
identities <- list(
  "one class is lm() or glm()" = list(
    applies = \(case) case$classes == 1,
    check = \(case, fit) peer_breaks(case, fit)
  ),
  "the order of the rows and the units' labels change nothing" = list(
    check = function(case, fit) {
      other <- case
      other$rows$id <- paste0("unit ", by_unit(case, sample))
      other$rows$psu <- sample(24)[case$rows$psu]
      shuffled <- other$rows[sample(nrow(case$rows)), ]
      fit_breaks(case, fit, other, shuffled)
    }
  ),
  "the units of measurement change nothing" = list(
    check = function(case, fit) {
      other <- case
      other$rows$x <- case$rows$x * pick(c(1e-3, 2.54, 1e4))
      other$rows$z <- case$rows$z * pick(c(1e-3, 2.54, 1e4))
      is_measured <- vapply(case$outcomes, \(own) isTRUE(own$measured), NA)
      columns <- c(names(which(is_measured)), if (is_measured[1]) "base")
      unit <- pick(c(1e-3, 0.3048, 2.54))
      other$rows[columns] <- case$rows[columns] * unit
      if (has_option(case, "sampling")) {
        other$rows$w <- case$rows$w * 1000
      }
      ignored <- c("coef", if (any(is_measured)) "logLik")
      fit_breaks(case, fit, other, ignored = ignored)
    }
  ),
  "a split into parts changes nothing" = list(
    applies = \(case) case$model != "series",
    check = function(case, fit) {
      parts <- split(case$rows, case$rows$psu %% pick(c(2, 5)))
      # Without its rows, a fit takes each density as flat within its cells.
      is_smooth <- any(vapply(case$outcomes, `[[`, "", "peer") == "mean")
      fit_breaks(
        case,
        fit,
        data = partitions(parts, identity),
        ignored = if (is_smooth) "logLik",
        may_refuse = case$model == "chains" ||
          has_fitted_basis(case) ||
          has_option(case, "strata")
      )
    }
  ),
  "a weight of two is a row twice" = list(
    applies = function(case) {
      case$model != "series" && !has_option(case, c("sampling", "strata"))
    },
    check = function(case, fit) {
      if (!has_option(case, "frequency")) {
        case <- with_frequencies(case)
        fit <- fit_combination(case)
      }
      other <- with_arguments(case, weights = NULL, weight_type = NULL)
      ignored <- if (has_fitted_basis(case)) c("coef", "z")
      fit_breaks(case, fit, other, repeated_units(case$rows), ignored)
    }
  ),
  "the fit's own rows as newdata give its own predictions" = list(
    check = \(case, fit) newdata_breaks(case, fit)
  ),
  "the threads and the standard errors change no estimate" = list(
    applies = \(case) runif(1) < 0.2,
    check = function(case, fit) {
      control <- list(threads = 2, standard_errors = FALSE)
      other <- fit_combination(with_arguments(case, control = control))
      differs("coef", coef(other), coef(fit), 0)
    }
  ),
  "every reader and plot works" = list(
    check = \(case, fit) reader_breaks(case, fit)
  )
)

#' Check the combination that a seed names
#'
#' @return Its breaks as text, with the combination as the attribute `case`.
identity_breaks <- function(seed) {
  withr::local_seed(seed)
  case <- draw_combination()
  seeds <- sample.int(.Machine$integer.max, length(identities))
  seen <- watch(fit_combination(case))
  check <- function(name, seed) {
    set.seed(seed)
    own <- identities[[name]]
    if (is.null(own$applies) || own$applies(case)) {
      found <- watch(own$check(case, seen$value))
      sprintf("%s: %s", name, c(found$value, found$faults, found$refusal))
    }
  }
  breaks <- c(
    sprintf("the fit works: %s", c(seen$faults, seen$refusal)),
    if (!is.null(seen$value)) unlist(Map(check, names(identities), seeds))
  )
  structure(unname(breaks), case = case)
}

#' A combination in a line or two
describe_combination <- function(case) {
  shown <- setdiff(case$options, "outcomes")
  paste0(
    deparse1(combination_call(case)),
    " [",
    toString(c(case$kinds, intersect(shown, c("missing", "gaps", "unsorted")))),
    "]"
  )
}

fit_combination <- function(case, rows = case$rows) {
  eval(combination_call(case), list2env(list(rows = rows)))
}

#' Run code, and keep what it signals
#'
#' @return A list of its `value`, the message of a classed `refusal`, and the
#'   `faults`: any other error, and any warning that is not the package's own.
watch <- function(code) {
  seen <- list()
  note <- function(kind, condition) {
    text <- paste0(class(condition)[1], ": ", conditionMessage(condition))
    seen$faults <<- c(seen$faults, if (kind == "fault") text)
    seen$refusal <<- if (kind == "refusal") text
    NULL
  }
  on_warning <- function(warning) {
    if (!inherits(warning, "triad_warning")) {
      note("fault", warning)
    }
    invokeRestart("muffleWarning")
  }
  refusals <- paste0("triad_error_", c("input", "unidentified", "limit"))
  value <- tryCatch(
    withCallingHandlers(code, warning = on_warning),
    error = \(error) {
      note(if (inherits(error, refusals)) "refusal" else "fault", error)
    }
  )
  c(seen, list(value = value))
}

#' Say where two sets of numbers are further apart than `room`, or else `NULL`
differs <- function(label, actual, expected, room) {
  if (length(actual) != length(expected)) {
    return(paste(label, "has", length(actual), "values, not", length(expected)))
  }
  actual <- c(actual)
  expected <- c(expected)
  excess <- (abs(actual - expected) - room) / pmax(room, 1e-300)
  excess[is.na(excess)] <- Inf
  is_same <- actual == expected | (is.na(actual) & is.na(expected))
  excess[is_same %in% TRUE] <- 0
  if (any(excess > 0)) {
    at <- which.max(excess)
    place <- c(names(expected)[at], "")[1]
    sprintf("%s %s is %.6g, not %.6g", label, place, actual[at], expected[at])
  }
}

#' How the fit of an equivalent combination differs from `fit`, as text
#'
#' @param other The equivalent combination, whose rows match those of `case`.
#' @param data What `other` is fitted to.
#' @param ignored The figures that rightly differ: "logLik", "coef" and "z".
#' @param may_refuse Whether `other` may be refused as bad input.
fit_breaks <- function(
  case,
  fit,
  other = case,
  data = other$rows,
  ignored = NULL,
  may_refuse = FALSE
) {
  refused <- \(error) if (!may_refuse) stop(error)
  again <- tryCatch(
    fit_combination(other, data),
    triad_error_input = refused,
    triad_error_part = refused
  )
  if (is.null(again)) {
    return(NULL)
  }
  posteriors <- predict(fit, case$rows)
  theirs <- predict(again, other$rows)
  order <- closest_order(posteriors, theirs)
  again <- relabel_classes(again, order)
  likelihoods <- lapply(list(again, fit), logLik)
  dfs <- lapply(likelihoods, attr, "df")
  # Each later figure follows from the earlier ones, so one break is told.
  utils::head(
    n = 1,
    c(
      differs("nobs", nobs(again), nobs(fit), 0),
      if (!"logLik" %in% ignored) {
        differs("logLik", likelihoods[[1]], likelihoods[[2]], 0.01)
      },
      differs("df", dfs[[1]], dfs[[2]], 0.01),
      differs("a posterior", theirs[, order], posteriors, 0.01),
      estimate_breaks(again, fit, ignored)
    )
  )
}

#' The order of the columns of `theirs` that comes closest to `ours`
closest_order <- function(ours, theirs) {
  orders <- expand.grid(rep(list(seq_len(ncol(ours))), ncol(ours)))
  orders <- as.matrix(orders)[apply(orders, 1, anyDuplicated) == 0, ]
  orders <- matrix(orders, ncol = ncol(ours))
  gap <- \(order) sum(abs(ours - theirs[, order]), na.rm = TRUE)
  orders[which.min(apply(orders, 1, gap)), ]
}

#' How two fits' estimates and standard errors differ
#'
#' Estimates must agree to a fiftieth of a standard error, and those errors to
#' 2%. In other units of measurement, their ratios must.
estimate_breaks <- function(again, fit, ignored) {
  errors <- lapply(list(again, fit), \(own) sqrt(diag(vcov(own))))
  ratios <- Map(\(own, error) coef(own) / error, list(again, fit), errors)
  is_free <- errors[[2]] > 1e-7 * abs(coef(fit)) | is.na(errors[[2]])
  if (!"coef" %in% ignored) {
    c(
      differs("coef", coef(again), coef(fit), errors[[2]] / 50 + 1e-6),
      differs("the error of", errors[[1]], errors[[2]], errors[[2]] / 50 + 1e-6)
    )
  } else if (!"z" %in% ignored) {
    ratios <- lapply(ratios, `[`, is_free)
    room <- (1 + abs(ratios[[2]])) / 50
    differs("the z of", ratios[[1]], ratios[[2]], room)
  }
}

#' How predictions for the fit's rows, and for a few units, differ from its own
newdata_breaks <- function(case, fit) {
  rows <- case$rows
  is_few <- rows$id %in% sample(unique(rows$id), 3, TRUE)
  # A fit keeps the labels of its own rows, and uses none in new ones.
  types <- c(
    if (!has_option(case, "known")) {
      c("posterior", "class", "density", if (is_moving(case)) "filtered")
    },
    if (has_option(case, "regressors")) "response"
  )
  compare <- function(type) {
    ask <- function(newdata) {
      outcome <- if (type == "response") list(outcome = "y1")
      values <- do.call(predict, c(list(fit, newdata, type), outcome))
      matrix(values, NROW(values))
    }
    own <- ask(NULL)
    few <- own[is_few, ]
    c(
      differs(type, ask(rows), own, 1e-8 * abs(own)),
      differs(
        paste(type, "of a few"),
        ask(rows[is_few, ]),
        few,
        1e-8 * abs(few)
      )
    )
  }
  unlist(lapply(types, compare))
}

#' The rows, with a unit of their own for each count of their weight `w`
repeated_units <- function(rows) {
  copy <- sequence(rows$w)
  rows <- rows[rep(seq_len(nrow(rows)), rows$w), ]
  rows$id <- rows$id + (copy - 1) * max(rows$id)
  rows
}

# Such a term's columns depend on all rows together.
has_fitted_basis <- function(case) any(grepl("poly|scale", case_terms(case)))
