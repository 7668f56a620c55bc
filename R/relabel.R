#' Reorder and name the classes
#'
#' Classes come numbered by decreasing share. The model does not care about
#' their order (Theorem 1 identifies them up to it), but a reader may. Every
#' table, plot and prediction of the result follows the new order and names.
#'
#' @inheritParams class_shares
#' @param order Integer vector, or current names: the present class that is to
#'   come first, then second, and so on. `NULL` keeps the order.
#' @param names Character vector: a name for each class, in the new order.
#'   Tables keep the number in `class`, and gain a column `label`.
#' @param like Another fit with as many classes, or `NULL`. The classes take the
#'   numbers and names of the closest ones there: those that hold the same rows,
#'   or else have the nearest distributions. Use it before you compare or
#'   [pool][triad-surveys] fits. It warns if the classes do not correspond.
#' @return The fit.
#' @examples
#' set.seed(1)
#' fit <- fit_mixture(simulate_design("normal", 500)[1:3], classes = 2)
#' class_shares(relabel_classes(fit, order = 2:1, names = c("low", "high")))
#'
#' again <- fit_mixture(simulate_design("normal", 500)[1:3], classes = 2)
#' class_shares(relabel_classes(again, like = relabel_classes(fit, 2:1)))
#' @export
relabel_classes <- function(fit, order = NULL, names = NULL, like = NULL) {
  fit <- as_fit(fit)
  if (!is.null(like)) {
    if (!is.null(order)) {
      abort_input("Give `order` or `like`, not both.")
    }
    order <- order_like(fit, like)
    names <- names %||% like$labels
  }
  classes <- seq_len(fit$classes)
  if (!is.null(order)) {
    known <- if (is.character(order)) class_names(fit) else classes
    picks <- if (is.atomic(order)) match(order, known)
    if (!identical(sort(picks, na.last = TRUE), classes)) {
      abort_argument(
        order,
        "order",
        paste(list_values(known, 8), "in some order")
      )
    }
    fit$order <- fit$order[picks]
    fit["labels"] <- list(fit$labels[picks])
  }
  if (!is.null(names)) {
    usable <- if (is.character(names)) {
      unique(names[!is.na(names) & nzchar(names)])
    }
    if (length(names) != fit$classes || length(usable) != fit$classes) {
      abort_argument(names, "names", paste(fit$classes, "different names"))
    }
    fit$labels <- usable
  }
  kept <- kept_warnings(fit)
  fit["problems"] <- list(find_problems(fit))
  with_warnings(fit, kept)
}
