# Coefficients by class, with their intervals.

#' A panel for each term, since each has units of its own
#'
#' @param fit A `triad_fit`.
#' @param outcomes Character vector: the outcomes to show.
#' @param level Number: the confidence level.
#' @noRd
coefficient_panels <- function(fit, outcomes, level) {
  table <- if (!is_markov(fit)) class_coefs(fit, level)
  table <- table[table$outcome %in% outcomes, ]
  titles <- table$term
  if (length(unique(table$outcome)) > 1L) {
    titles <- paste0(table$outcome, ": ", titles)
  }
  columns <- c("class", broom_columns)
  logits <- if (!is_hmm(fit)) coefficient_table(fit, level)
  logits <- logits[logits$variable != "(Intercept)", ]
  titles <- c(titles, sprintf("Shares' log-odds: %s", logits$variable))
  table <- rbind(table[columns], logits[columns])
  of_term <- function(points, title) {
    # A common coefficient is that of every class.
    if (anyNA(points$class)) {
      points <- points[rep(1L, fit$classes), ]
      points$class <- seq_len(fit$classes)
    }
    points$class <- class_factor(points$class, fit)
    list(kind = "coefficients", title = title, points = points)
  }
  terms <- split(table, factor(titles, unique(titles)))
  first_panels(Map(of_term, terms, names(terms)))
}

#' Has a fit anything for such panels?
#'
#' @inheritParams coefficient_panels
#' @noRd
has_coefficients <- function(fit) {
  any(parameter_layout(fit)$kind %in% c("law", if (!is_hmm(fit)) "beta"))
}
