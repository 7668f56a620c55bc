# The panel of a continuous outcome. It reads the fit's sketch of the data, so
# it needs no rows and takes the same time for any number of them.

#' One outcome's class densities, histogram and point masses
#'
#' @param outcome An element of the fit's `outcomes`.
#' @param fit A `triad_fit`.
#' @inheritParams plot.triad_fit
#' @return A panel of `curves`, their `total`, `bars` and `spikes`.
#' @noRd
density_panel <- function(outcome, fit, level, weighted) {
  marginal <- outcome_marginal(fit, outcome$name)
  window <- density_window(fit, outcome$name, marginal)
  bars <- histogram_bars(marginal, window, effective_size(fit))
  curves <- density_curves(fit, outcome$name, window, level)
  shares <- observed_shares(fit)[fit$order]
  total <- rowsum(curves$estimate * shares[curves$class], curves$y)
  heights <- c("estimate", "conf.low", "conf.high")
  if (weighted) {
    curves[heights] <- curves[heights] * shares[curves$class]
  }
  # A band or a point mass may be far taller than all else, and is cut off.
  top <- 1.25 * max(bars$height, tapply(curves$estimate, curves$class, crest))
  curves[heights] <- lapply(curves[heights], pmin, top)
  curves$class <- class_factor(curves$class, fit)
  width <- if (is_whole(marginal)) 1 else bars$right[1L] - bars$left[1L]
  list(
    kind = "densities",
    title = outcome_title(outcome),
    note = hidden_note(marginal, window),
    axis = if (is_whole(marginal)) "Probability" else "Density",
    curves = curves[c("class", "y", heights)],
    total = data.frame(
      y = sort(unique(curves$y)),
      estimate = pmin(drop(total), top)
    ),
    bars = bars,
    spikes = mass_spikes(fit, outcome, width, top)
  )
}

#' Each class's density, or its steps of probability for whole numbers
#'
#' @param name String: the outcome.
#' @param window Two numbers: the range to cover.
#' @inheritParams density_panel
#' @noRd
density_curves <- function(fit, name, window, level) {
  marginal <- outcome_marginal(fit, name)
  if (!is_whole(marginal)) {
    at <- seq(window[1L], window[2L], length.out = 300L)
    return(class_density(fit, name, at, level))
  }
  # A point mass has a stem of its own.
  at <- setdiff(whole_grid(marginal, window), marginal$atoms)
  curves <- class_density(fit, name, at, level)
  curves <- curves[rep(seq_len(nrow(curves)), each = 2L), ]
  curves$y <- curves$y + c(-0.499, 0.499) * marginal$step
  curves
}

#' The height of a curve, without any spike too narrow to matter
#'
#' @param heights Numeric vector, on an even grid.
#' @noRd
crest <- function(heights) stats::quantile(heights, 0.99, names = FALSE)

#' The range that holds the bulk of every class, without the far tails
#'
#' @param fit A `triad_fit`.
#' @param name String: the outcome.
#' @param marginal The outcome's element of the census.
#' @noRd
density_window <- function(fit, name, marginal) {
  probs <- c(0.001, 0.1, 0.9, 0.999)
  bulk <- function(q) {
    reach <- 1.25 * (q[3L] - q[2L])
    c(max(q[1L], q[2L] - reach), min(q[4L], q[3L] + reach))
  }
  ends <- range(lapply(describe_laws(fit, name, "quantile", probs), bulk))
  seen <- range(marginal$spread$values)
  ends <- clip(ends, seen[1L], seen[2L])
  if (!isTRUE(ends[2L] > ends[1L])) {
    ends <- seen
  }
  if (is_whole(marginal)) {
    return(ends)
  }
  ends <- ends + c(-0.02, 0.02) * diff(ends)
  support <- fit$data$outcomes[[name]]$support
  clip(ends, support[1L], support[2L])
}

#' A histogram of the values that are not point masses
#'
#' @param marginal An element of the census.
#' @param window Two numbers: the range to cover.
#' @param size Number: the sample's size.
#' @noRd
histogram_bars <- function(marginal, window, size) {
  spread <- marginal$spread
  count <- clip(round(3 * size^(1 / 3)), 12, 60)
  breaks <- seq(window[1L], window[2L], length.out = count + 1L)
  step <- marginal$step
  if (step > 0) {
    # Each bar holds as many of the rounded values as the next.
    width <- step * ceiling(diff(window) / count / step)
    first <- spread$values[spread$values >= window[1L]][1L] - step / 2
    breaks <- first + width * 0:ceiling((window[2L] - first) / width)
  }
  below <- cumsum(spread$weights)
  below <- if (all(spread$ties == spread$counts)) {
    c(0, below)[findInterval(breaks, spread$values, left.open = TRUE) + 1L]
  } else {
    # The sketch has merged neighbours, so its steps are smoothed.
    middle <- below - spread$weights / 2
    stats::approx(spread$values, middle, breaks, rule = 2, ties = mean)$y
  }
  unit <- if (is_whole(marginal)) step else 1
  data.frame(
    left = breaks[-length(breaks)],
    right = breaks[-1L],
    height = unit * diff(below) / diff(breaks) / marginal_weight(marginal)
  )
}

#' Say how much of the data lies off the axis, if that is much
#'
#' @inheritParams histogram_bars
#' @noRd
hidden_note <- function(marginal, window) {
  values <- marginal$spread$values
  hidden <- marginal$spread$weights[values < window[1L] | values > window[2L]]
  percent <- round(100 * sum(hidden) / marginal_weight(marginal))
  if (percent >= 1) paste0(" (", percent, "% off the axis)") else ""
}

#' Point masses as stems, each divided among the classes
#'
#' A stem is as tall as the histogram's bar of that mass would be.
#'
#' @inheritParams density_panel
#' @param width Number: the width of a bar.
#' @param top Number: the height of the panel.
#' @noRd
mass_spikes <- function(fit, outcome, width, top) {
  atoms <- fit$census$marginals[[outcome$block]]$atoms
  masses <- fit$estimates$masses[[outcome$block]]
  joint <- (t(masses) * observed_shares(fit))[fit$order, , drop = FALSE]
  totals <- colSums(joint)
  heights <- sweep(joint, 2, pmax(width, totals / (0.9 * top)), "/")
  ends <- lower.tri(diag(fit$classes), diag = TRUE) %*% heights
  is_named <- row(joint) == fit$classes & totals[col(joint)] >= 0.05
  text <- sprintf("%.0f%%", 100 * totals[col(joint)])
  data.frame(
    y = atoms[col(joint)],
    class = class_factor(as.vector(row(joint)), fit),
    bottom = as.vector(ends - heights),
    top = as.vector(ends),
    text = replace(text, !is_named, "")
  )
}
