# The level at which a diagnosis calls a Holm-adjusted p-value significant.
diagnosis_level <- 0.05

identification_problems <- c("unidentified", "collapsed", "crowded", "weak")

#' @rdname diagnose
#' @param x A result of `diagnose()`.
#' @param digits Whole number: the decimals of a probability.
#' @param ... Must be empty.
#' @export
print.triad_diagnosis <- function(x, digits = 3, ...) {
  check_no_dots(...)
  digits <- check_digits(digits)
  writeLines(c(
    paste("Checks of a fit with", count_diagnosed(x)),
    section("Identification", bullet_lines(identification_findings(x))),
    section(
      paste("Dependence left within a", diagnosed_noun(x)),
      dependence_lines(x, digits)
    ),
    shape_section(x, digits),
    form_section(x, digits),
    classification_section(x, digits),
    section("Warnings of the fit", bullet_lines(other_warnings(x))),
    section("What to do next", bullet_lines(diagnosis_advice(x))),
    if (!is.null(x$remedy)) c("", paste0("    ", console_text(x$remedy)))
  ))
  invisible(x)
}

#' Words for the classes of a diagnosis
#'
#' @param x A `triad_diagnosis`.
#' @param change Whole number to add to the count.
#' @noRd
count_diagnosed <- function(x, change = 0L) {
  count_classes(nrow(x$classification) + change, diagnosed_noun(x))
}

diagnosed_noun <- function(x) if (x$model == "hmm") "state" else "class"

#' Write a p-value inside a sentence
#'
#' @param p Number.
#' @noRd
p_phrase <- function(p) {
  if (p < 0.001) "(p < 0.001)" else paste0("(p = ", format_p(p), ")")
}

#' The tests of pairs and of lags in one table, the most significant first
#'
#' @param x A `triad_diagnosis`.
#' @return A data frame of `term`, `serial` and the tests' columns.
#' @noRd
dependence_tests <- function(x) {
  columns <- c("statistic", "df", "p.value", "p.adjusted")
  tests <- rbind(x$pairs[columns], x$serial[columns])
  term <- c(
    sprintf("%s, %s", x$pairs$outcome1, x$pairs$outcome2),
    sprintf("%s at lag %d", x$serial$outcome, x$serial$lag)
  )
  serial <- seq_along(term) > nrow(x$pairs)
  tests <- data.frame(term, serial, tests)[order(tests$p.adjusted), ]
  rownames(tests) <- NULL
  tests
}

#' Parts of a printed diagnosis
#'
#' @param x A `triad_diagnosis`.
#' @param digits Whole number.
#' @noRd
identification_findings <- function(x) {
  found <- x$identification
  faults <- x$problems[identification_problems]
  faults <- faults[!is.na(faults)]
  c(
    if (length(faults)) faults else "The model is identified.",
    found$basis,
    if (
      nrow(x$separation) > 0L &&
        all(x$separation$separating > 0L) &&
        length(faults) == 0L
    ) {
      paste0(
        "Each ",
        diagnosed_noun(x),
        " differs clearly from every other on at least ",
        count_noun(min(x$separation$separating), "outcome"),
        "."
      )
    },
    if (isTRUE(x$comparison$pooled)) {
      paste(
        "Without its assumptions it would not be, so the answer rests on them.",
        "Three outcomes would need none."
      )
    },
    if (!is.na(found$rank_p)) {
      paste0(
        "The rank test ",
        if (found$rank_p < diagnosis_level) "rejects " else "does not reject ",
        count_diagnosed(x, -1L),
        " ",
        p_phrase(found$rank_p),
        "."
      )
    }
  )
}

other_warnings <- function(x) {
  x$problems[!names(x$problems) %in% identification_problems]
}

dependence_lines <- function(x, digits) {
  tests <- dependence_tests(x)
  tests <- tests[tests$df > 0, ]
  overall <- x$overidentification
  if (nrow(tests) == 0L && overall$df == 0) {
    return(bullet_lines("None can be tested: the model fits any such data."))
  }
  shown <- utils::head(tests, 6L)
  cells <- list(
    statistic = format_fixed(c(overall$statistic, shown$statistic), 1L),
    df = format_fixed(c(overall$df, shown$df), 1L),
    p.value = format_p(c(overall$p.value, shown$p.value), digits),
    `Holm's p` = format_p(c(NA, shown$p.adjusted), digits)
  )
  left <- tests$p.adjusted[-seq_len(nrow(shown))]
  c(
    table_lines(c("all at once", shown$term), cells),
    if (length(left)) {
      paste0(
        "  ... and ",
        format_count(length(left)),
        " more, ",
        format_count(sum(left < diagnosis_level)),
        " of them significant"
      )
    }
  )
}

shape_section <- function(x, digits) {
  tests <- utils::head(x$shape, 12L)
  if (NROW(tests) > 0L) {
    cells <- c(list(family = tests$family), test_cells(tests, digits))
    section("Assumed shapes", table_lines(tests$outcome, cells))
  }
}

#' The columns of a table of tests, as text
#'
#' @param tests A data frame from `ranked_tests()`.
#' @param digits Whole number.
#' @noRd
test_cells <- function(tests, digits) {
  list(
    statistic = format_fixed(tests$statistic, 1L),
    df = format_fixed(tests$df, 1L),
    p.value = format_p(tests$p.value, digits),
    `Holm's p` = format_p(tests$p.adjusted, digits)
  )
}

shape_advice <- function(x) {
  failed <- x$shape$outcome[x$shape$p.adjusted < diagnosis_level]
  if (length(failed) > 0L) {
    paste0(
      "The data reject the `family` of ",
      quote_names(failed),
      ", so the ",
      if (x$model == "hmm") "states" else "classes",
      " may be bent to mend a wrong shape. See how with `plot()`, and try ",
      "another family, or none."
    )
  }
}

classification_section <- function(x, digits) {
  table <- x$classification
  if (nrow(table) > 1L) {
    section(
      paste0(
        "Share of each true ",
        diagnosed_noun(x),
        " (row) assigned to each (column); entropy ",
        format_fixed(x$entropy, 2L)
      ),
      table_lines(rownames(table), format_fixed(table, digits))
    )
  }
}

diagnosis_advice <- function(x) {
  found <- x$identification
  advice <- c(
    if (!found$identified || found$weak) {
      paste0(
        "Do not interpret this fit yet. Try ",
        count_diagnosed(x, -1L),
        ", or add outcomes that tell them apart."
      )
    } else if (isTRUE(found$rank_p >= diagnosis_level)) {
      paste0("Compare with ", count_diagnosed(x, -1L), ", which may suffice.")
    },
    shape_advice(x),
    form_advice(x),
    dependence_advice(x),
    if (length(other_warnings(x)) > 0L) {
      "Read the fit's warnings above before you rely on it."
    },
    if (min(diag(x$classification)) < 0.8) {
      paste(
        "Many rows would be assigned wrongly. Carry the posterior",
        "probabilities forward, not the assignments, and relate other",
        "variables to the fit with `class_means()`."
      )
    }
  )
  advice %||% "Nothing: these checks find no fault with the fit."
}

dependence_advice <- function(x) {
  tests <- dependence_tests(x)
  failed <- tests[which(tests$p.adjusted < diagnosis_level), ]
  more <- paste0("Try ", count_diagnosed(x, 1L))
  pairs <- x$pairs[x$pairs$p.adjusted < diagnosis_level, ]
  is_joined <- pairs$joined %||% logical(nrow(pairs))
  worst <- function(own) quote_names(c(own$outcome1[1L], own$outcome2[1L]))
  advice <- c(
    if (any(!is_joined)) {
      paste0(
        worst(pairs[!is_joined, ]),
        " depend on each other within a ",
        diagnosed_noun(x),
        if (sum(!is_joined) > 1L) {
          paste0(", the worst of ", sum(!is_joined), " such pairs")
        },
        ". ",
        more,
        if (is.null(x$remedy)) {
          ", or drop or merge outcomes that measure the same thing."
        } else {
          ", or model that with `dependence = \"auto\"` or the call below."
        }
      )
    },
    if (any(is_joined)) {
      paste0(
        "The dependence of ",
        worst(pairs[is_joined, ]),
        " is not that of a Gaussian copula. ",
        more,
        ", and see `plot(fit, \"pairs\")`."
      )
    },
    if (any(failed$serial)) {
      paste0(
        quote_names(x$serial$outcome[1L]),
        " depends on its own past by more than the model explains. ",
        more,
        ", add a `lag()` to `varying`, or remove any trend and lasting ",
        "differences between units."
      )
    }
  )
  if (is.null(advice) && x$overidentification$p.value < diagnosis_level) {
    advice <- paste0(
      "The model is rejected as a whole, though no one test stands out. ",
      more,
      "."
    )
  }
  advice
}

#' The tests of the regressions' forms, and their advice
#'
#' @param x A `triad_diagnosis`.
#' @param digits Whole number.
#' @noRd
form_section <- function(x, digits) {
  tests <- utils::head(x$regression[x$regression$df > 0, ], 12L)
  if (NROW(tests) > 0L) {
    cells <- c(list(form = tests$form), test_cells(tests, digits))
    section(
      "How the regressors move each outcome",
      table_lines(paste0(tests$outcome, ": ", tests$feature), cells)
    )
  }
}

form_advice <- function(x) {
  tests <- x$regression
  failed <- tests[tests$p.adjusted < diagnosis_level, ]
  is_mean <- failed$feature == "mean"
  others <- failed[!is_mean, ]
  c(
    if (any(is_mean)) {
      paste0(
        "The mean of ",
        quote_names(unique(failed$outcome[is_mean])),
        " is not linear in the regressors, so the slopes describe the closest ",
        "line. Add squares, splines or interactions, or transform the outcome."
      )
    },
    if (NROW(others) > 0L) {
      paste0(
        "The ",
        join_words(unique(others$feature)),
        " of ",
        quote_names(unique(others$outcome)),
        if (nrow(others) > 1L) " change" else " changes",
        " with the regressors in a way that the fit's form lacks. ",
        if (nrow(x$classification) == 1L && all(others$form != "shifted")) {
          paste(
            "The slopes and their standard errors still hold, but predicted",
            "distributions and simulations may not."
          )
        } else {
          paste(
            "The estimates may be bent to make up for that. Compare them with",
            "those under another `triad_control(regression = )` or a `family`."
          )
        }
      )
    }
  )
}
