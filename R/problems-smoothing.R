# Why a refined fit's shares may be less sure than their intervals say.

# Intervals fail once overlap adds more than this fraction of a share to its
# standard error: the likelihood is then far from a parabola.
most_overlap_error <- 0.15

# A second opinion that is this many of its own standard errors away, and far
# enough to matter, contradicts the fit.
most_disagreement <- c(errors = 3, distance = 0.01)

# Another maximum matters if it trails by less than `gap`, which a
# likelihood-ratio test would not reject, and moves more rows than `moved`.
close_rival <- c(gap = 2, moved = 0.15)

#' One message for each kind of problem, or `NULL`
#'
#' @param fit A `triad_fit`.
#' @noRd
overlap_problem <- function(fit) {
  opinion <- fit$checks$second_opinion
  if (is.null(opinion) || is_hmm(fit)) {
    return(NULL)
  }
  shares <- opinion$smooth
  members <- parameter_sizes(fit, parameter_layout(fit))[1L]
  known <- shares * (1 - shares) / members
  added <- sqrt(pmax(opinion$plain_error^2 - known, 0)) / shares
  blurred <- which(added[fit$order] > most_overlap_error)
  if (length(blurred) > 0L) {
    paste0(
      "The classes overlap too much for a sample of this size: the share of ",
      quote_names(class_names(fit)[blurred]),
      " is weakly identified, and intervals may be too narrow. Try fewer ",
      "classes, or add outcomes that tell them apart."
    )
  }
}

smoothing_problem <- function(fit) {
  opinion <- fit$checks$second_opinion
  distance <- abs(as.double(opinion$smooth) - opinion$coarse)
  errors <- distance /
    opinion$error *
    (distance > most_disagreement["distance"])
  if (!any(errors > most_disagreement["errors"], na.rm = TRUE)) {
    return(NULL)
  }
  worst <- which.max(errors)
  place <- arrayInd(worst, c(fit$classes, fit$classes))
  names <- class_names(fit)[match(place, fit$order)]
  paste0(
    "The answer hangs on the smoothing: ",
    if (is_hmm(fit)) {
      paste("the move from", quote_names(names[2L]), "to ")
    } else {
      "the share of "
    },
    quote_names(names[1L]),
    sprintf(" is %.2f, but %.2f", opinion$smooth[worst], opinion$coarse[worst]),
    " with each outcome cut into a few categories. Often the outcomes depend ",
    "on one another within a ",
    class_noun(fit),
    ": see `diagnose()`. Otherwise declare any bounds in `support`, ",
    "or `cut()` ",
    "the outcomes yourself."
  )
}

rival_problem <- function(fit) {
  is_close <- function(rival) {
    rival$gap < close_rival["gap"] && rival$moved > close_rival["moved"]
  }
  rivals <- Filter(is_close, fit$checks$rivals)
  if (length(rivals) > 0L) {
    paste0(
      "Another maximum of the likelihood fits about as well, and puts ",
      round(100 * max(vapply(rivals, `[[`, 0, "moved"))),
      "% of the rows in other ",
      plural_noun(fit),
      ". The intervals do not allow for it. Try fewer ",
      plural_noun(fit),
      ", and keep only the conclusions that survive."
    )
  }
}
