# Which class of one fit is which class of another.

#' Pair classes one to one, so that they share as many rows as they can
#'
#' @param agreement A square matrix: the rows that each class of one fit shares
#'   with each class of the other.
#' @return An integer vector: the other's class for each of the first's.
#' @noRd
match_classes <- function(agreement) best_pairing(similarities(agreement))

# So that a small class counts as much as a large one.
similarities <- function(agreement) {
  sizes <- outer(rowSums(agreement), colSums(agreement))
  agreement / sqrt(pmax(sizes, .Machine$double.xmin))
}

#' The column of each row that gives the greatest total
#'
#' @param gains A square matrix.
#' @noRd
best_pairing <- function(gains) {
  as.integer(core("assignment", gains = gains)) + 1L
}

#' The order that gives a fit's classes the numbers of another's
#'
#' @param fit A `triad_fit`.
#' @param like The user's value.
#' @noRd
order_like <- function(fit, like) {
  if (!inherits(like, "triad_fit")) {
    abort_argument(like, "like", "another fit")
  }
  like <- as_fit(like)
  if (like$classes != fit$classes) {
    abort_input(
      "`like` has ",
      like$classes,
      " and `fit` has ",
      fit$classes,
      " ",
      plural_noun(fit),
      ". They must have as many."
    )
  }
  gains <- row_similarities(like, fit)
  if (is.null(gains)) {
    gains <- t(row_similarities(fit, like) %||% -profile_distances(fit, like))
  }
  order <- best_pairing(gains)
  paired <- gains[cbind(seq_along(order), order)]
  astray <- paired < apply(gains, 1, max) | paired < apply(gains, 2, max)[order]
  if (any(astray)) {
    warn_weak(
      "The two fits have not found the same ",
      plural_noun(fit),
      ": no clear match for ",
      quote_names(class_names(like)[astray]),
      " of `like`. Compare their profiles before you pool them."
    )
  }
  order
}

#' How alike two fits classify the rows of the second
#'
#' @param judge,owner Each a `triad_fit`.
#' @return A matrix of the first's classes by the second's; `NULL` if the first
#'   cannot read those rows.
#' @noRd
row_similarities <- function(judge, owner) {
  if (!has_rows(owner)) {
    return(NULL)
  }
  rows <- function(fit) fit$data[c("columns", "position", "starts")]
  judged <- tryCatch(
    suppressWarnings(
      if (identical(rows(judge), rows(owner))) {
        stats::predict(judge)
      } else if (any(outcome_names(judge) %in% outcome_names(owner))) {
        stats::predict(judge, owner$data$input$data)
      }
    ),
    triad_error = function(error) NULL
  )
  own <- stats::predict(owner)
  if (NROW(judged) == nrow(own)) similarities(crossprod(judged, own))
}

#' The squared distances between two fits' classes, on their common outcomes
#'
#' @param fit,like Each a `triad_fit`.
#' @return A matrix of the first's classes by the second's.
#' @noRd
profile_distances <- function(fit, like) {
  common <- function(type) {
    intersect(outcome_names(fit, type), outcome_names(like, type))
  }
  smooth <- common("continuous")
  points <- lapply(smooth, function(name) {
    stats::quantile(like, c(0.25, 0.5, 0.75), name)$estimate
  })
  profile <- function(own) {
    own["draws"] <- list(NULL)
    probs <- class_probs(own)
    probs <- probs[probs$outcome %in% common("categorical"), ]
    keys <- paste(probs$outcome, probs$category)
    chances <- function(name, y) {
      table <- class_density(own, name, y, type = "cdf")
      do.call(cbind, split(table$estimate, table$class))
    }
    values <- do.call(rbind, Map(chances, smooth, points))
    if (!is.null(values)) {
      rownames(values) <- seq_len(nrow(values))
    }
    masses <- if (nrow(probs)) {
      tapply(probs$estimate, list(keys, probs$class), c)
    }
    rbind(values, masses)
  }
  profiles <- lapply(list(fit, like), profile)
  shared <- do.call(intersect, lapply(profiles, rownames))
  if (length(shared) == 0L) {
    abort_input("`fit` and `like` have no outcome in common to compare.")
  }
  distances <- apply(
    profiles[[2L]][shared, , drop = FALSE],
    2,
    function(other) {
      colSums((profiles[[1L]][shared, , drop = FALSE] - other)^2)
    }
  )
  matrix(distances, fit$classes)
}
