# The panels of categorical outcomes.

#' Profiles: one panel for the binary outcomes, and one for each of the others
#'
#' @param fit A `triad_fit`.
#' @param outcomes A named list of categorical outcomes.
#' @param level Number: the confidence level.
#' @noRd
probability_panels <- function(fit, outcomes, level) {
  table <- class_probs(fit, level)
  table$class <- class_factor(table$class, fit)
  tables <- split(table, factor(table$outcome, names(outcomes)))
  titles <- make.unique(vapply(outcomes, outcome_title, ""), " ")
  panel <- function(points, title) {
    points$category <- factor(points$category, unique(points$category))
    points <- points[c("category", "class", broom_columns)]
    list(kind = "probabilities", title = title, points = points)
  }
  joint_panel <- function(members) {
    own <- Map(without_complement, tables[members], outcomes[members])
    points <- do.call(rbind, unname(own))
    title <- rep(titles[members], each = fit$classes)
    points$category <- paste0(title, ": ", points$category)
    panel(points, "")
  }
  is_binary <- lengths(lapply(outcomes, `[[`, "levels")) == 2L
  is_joined <- is_binary & sum(is_binary) > 1L
  binary <- which(is_joined)
  groups <- ceiling(length(binary) / 30)
  group <- ceiling(seq_along(binary) * groups / length(binary))
  first_panels(c(
    lapply(split(binary, group), joint_panel),
    Map(panel, tables[!is_joined], titles[!is_joined])
  ))
}
