#' Show a selection or a diagnosis
#'
#' A selection's plot shows the information criteria against the number of
#' classes. Lower is better. The best fit is ringed, and a cross marks a fit
#' that is not identified (Theorem 1). `print()` gives its table, and says what
#' to do next.
#'
#' A diagnosis has up to three kinds of panel. `"shape"` lays the laws of up to
#' six parametric outcomes over those that assume no shape, which are in colour
#' and have intervals. `"dependence"` ranks up to 15 tests of the
#' dependence left within a class by Holm's adjusted p-value; a point past the
#' dashed line is significant at 5%. `"classification"` shows how often the rows
#' of each class would be assigned to each class.
#'
#' @param x,object A result of [select_classes()], [select_states()] or
#'   [diagnose()].
#' @param which Character vector: `"shape"`, `"dependence"`, `"classification"`,
#'   or `NULL` for all. `autoplot()` takes the first.
#' @inheritParams plot.triad_fit
#' @return `plot()` and `print()` return `x`, invisibly; `autoplot()` returns a
#'   ggplot.
#' @examples
#' set.seed(1)
#' choice <- select_classes(simulate_design("normal", 500)[1:3], classes = 1:3)
#' plot(choice)
#' plot(diagnose(choice$best))
#' @order 1
#' @export
plot.triad_selection <- function(x, main = NULL, ...) {
  panel <- criteria_panel(x)
  draw_page(list(panel), levels(panel$points$criterion), main, ...)
  invisible(x)
}

#' @rdname plot.triad_selection
#' @order 2
#' @export
plot.triad_diagnosis <- function(x, which = NULL, main = NULL, ...) {
  panels <- diagnosis_panels(x, which)
  has_shapes <- is.null(which) || "shape" %in% which
  draw_page(panels, if (has_shapes) x$comparison$key, main, ...)
  invisible(x)
}

#' The information criteria of a selection
#'
#' @param selection A `triad_selection`.
#' @noRd
criteria_panel <- function(selection) {
  criteria <- c("BIC", "SABIC", "AIC")
  table <- selection$table[!is.na(selection$table$BIC), ]
  if (nrow(table) == 0L) {
    abort_input("No fit of this selection has a BIC to plot.")
  }
  points <- data.frame(
    classes = table$classes,
    identified = table$identified,
    criterion = factor(rep(criteria, each = nrow(table)), criteria),
    value = unlist(table[criteria], use.names = FALSE)
  )
  is_best <- points$classes %in% selection$best$classes
  noun <- plural_noun(Find(Negate(is.null), selection$fits))
  list(
    kind = "criteria",
    title = "",
    xlab = paste("Number of", noun),
    points = points,
    best = points[is_best & points$criterion == "BIC", ]
  )
}

#' The panels of a diagnosis
#'
#' @param diagnosis A `triad_diagnosis`.
#' @param which The user's value.
#' @noRd
diagnosis_panels <- function(diagnosis, which) {
  panels <- list(
    shape = diagnosis$comparison$panels,
    dependence = list(dependence_panel(diagnosis)),
    classification = list(classification_panel(diagnosis))
  )
  panels <- Filter(function(own) !is.null(own[[1L]]), panels)
  do.call(c, unname(panels[choose_kinds(which, names(panels))]))
}

dependence_panel <- function(diagnosis) {
  tests <- utils::head(dependence_tests(diagnosis), 15L)
  if (nrow(tests) == 0L) {
    return(NULL)
  }
  term <- make.unique(tests$term, " ")
  evidence <- pmin(-log10(tests$p.adjusted), 8)
  is_significant <- tests$p.adjusted < diagnosis_level
  list(
    kind = "dependence",
    title = "Dependence left",
    points = data.frame(
      term = factor(term, term),
      evidence,
      colour = class_colours(2L)[1L + is_significant]
    ),
    threshold = -log10(diagnosis_level),
    axis = list(
      title = "Holm's adjusted p-value",
      at = c(0, 2, 8),
      labels = c("1", "0.01", "<1e-8")
    )
  )
}

classification_panel <- function(diagnosis) {
  cells <- as.data.frame.table(diagnosis$classification)
  names(cells) <- c("row", "column", "value")
  cells$text <- format_fixed(cells$value, 2L)
  truth <- paste("True", diagnosed_noun(diagnosis))
  matrix_panel(cells, "Classification", "Assigned to", truth)
}
