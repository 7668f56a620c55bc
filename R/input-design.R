# The model matrix of the covariates.

#' Build and check the model matrix of the fitted rows
#'
#' @inheritParams evaluate_terms
#' @param locate A function from an index to the words for that row.
#' @return A list of the `design`, and the `terms`, `xlevels`, `contrasts` and
#'   `assign` that describe it.
#' @noRd
fit_design <- function(terms, frame, locate) {
  described <- describe_design(terms, frame)
  check_design(described$design, locate)
  described
}

describe_design <- function(terms, frame) {
  model <- fitted_terms(terms, frame)
  check_design_size(terms, model)
  design <- in_formula(stats::model.matrix(terms, model))
  list(
    design = plain_matrix(design),
    terms = attr(model, "terms"),
    xlevels = lapply(Filter(is.factor, as.list(model)), levels),
    contrasts = attr(design, "contrasts"),
    assign = attr(design, "assign")
  )
}

#' The model frame of the fitted rows, whose factors have the levels in use
#'
#' @inheritParams evaluate_terms
#' @noRd
fitted_terms <- function(terms, frame) {
  model <- evaluate_terms(terms, frame)
  for (name in names(model)) {
    x <- model[[name]]
    if (is.character(x)) {
      # This order is the same in every locale.
      model[[name]] <- factor(x, sort(unique(x), method = "radix"))
    } else if (is.factor(x) && any(tabulate(x, nlevels(x)) == 0L)) {
      model[[name]] <- droplevels(x)
      if (!is.null(attr(x, "contrasts"))) {
        warn_input(
          quote_names(name),
          " has levels that no fitted row has, so its contrasts were dropped. ",
          "Set them after `droplevels()`."
        )
      }
    }
  }
  model
}

#' The `design` and the `covariates` of prepared data
#'
#' @param described A list from `describe_design()`.
#' @inheritParams new_reading
#' @noRd
covariate_design <- function(described, fixed, frame) {
  covariates <- c(
    described[names(described) != "design"],
    new_reading(fixed, frame),
    list(frame = frame)
  )
  list(design = described$design, covariates = covariates)
}

#' Build the model matrix of covariates that conform to a fit
#'
#' @inheritParams conform_covariates
#' @param frame A data frame from `conform_covariates()`.
#' @noRd
predict_design <- function(covariates, frame) {
  design <- terms_matrix(covariates, conformed_terms(covariates, frame))
  design[!is.finite(rowSums(design)), ] <- NA_real_
  design
}

#' Evaluate a fit's terms in new rows, with its factors' levels
#'
#' @inheritParams predict_design
#' @param noted A logical vector: the rows in which to report an unseen level.
#' @return A model frame, with `NA` where a term is undefined, as `log(-1)` is.
#' @noRd
conformed_terms <- function(covariates, frame, noted = TRUE) {
  model <- evaluate_terms(covariates$terms, frame)
  for (name in names(covariates$xlevels)) {
    text <- as.character(model[[name]])
    levels <- covariates$xlevels[[name]]
    warn_unseen(name, setdiff(text[noted], c(levels, NA)))
    model[[name]] <- factor(text, levels, exclude = NULL)
  }
  model
}

#' The model matrix of such terms
#'
#' @inheritParams predict_design
#' @param model A model frame from `conformed_terms()`.
#' @noRd
terms_matrix <- function(covariates, model) {
  plain_matrix(in_formula(
    stats::model.matrix(covariates$terms, model, covariates$contrasts)
  ))
}

#' Drop the row names and attributes of a model matrix
#'
#' @param design A matrix from `model.matrix()`.
#' @noRd
plain_matrix <- function(design) {
  attributes(design) <- list(
    dim = dim(design),
    dimnames = list(NULL, colnames(design))
  )
  design
}

#' Refuse, before it is built, a model matrix that is too large or undefined
#'
#' @param terms A `terms` object.
#' @param model A model frame.
#' @noRd
check_design_size <- function(terms, model) {
  is_factor <- vapply(model, is.factor, NA)
  sizes <- vapply(
    model,
    function(x) if (is.factor(x)) nlevels(x) else NCOL(x),
    0
  )
  if (any(is_factor & sizes < 2)) {
    abort_collinear(names(model)[is_factor & sizes < 2])
  }
  # A factor loses a column where its code in a term is 1, and none where 2.
  width <- function(codes) prod((sizes - (is_factor & codes == 1L))[codes > 0L])
  factors <- attr(terms, "factors")
  count <- if (length(factors) > 0L) sum(apply(factors, 2L, width)) else 0
  check_covariate_count(count)
  check_limit(
    (count + 1) * nrow(model),
    limits$design_cells,
    "cells in the matrix of covariates",
    "Use fewer covariates or fewer rows."
  )
}

#' Refuse a model matrix that is infinite or lacks full rank
#'
#' @param design A double matrix.
#' @param locate A function from an index to the words for that row.
#' @noRd
check_design <- function(design, locate) {
  check_magnitudes(design, locate)
  check_rank(design)
}

check_magnitudes <- function(design, locate) {
  if (!isTRUE(max(-min(design), max(design)) <= limits$magnitude)) {
    wrong <- which(is.na(design) | abs(design) > limits$magnitude)[1L]
    cell <- arrayInd(wrong, dim(design))
    abort_input(
      "The covariate ",
      quote_names(colnames(design)[cell[2L]]),
      " is ",
      list_values(design[wrong]),
      " in ",
      locate(cell[1L]),
      ". Correct or rescale it, or set it to NA."
    )
  }
}

check_rank <- function(design) {
  # The variance of such a covariate's coefficient could not be represented.
  sizes <- vapply(seq_len(ncol(design)), \(at) max(abs(design[, at])), 0)
  is_tiny <- sizes > 0 & sizes < 1 / limits$magnitude
  if (any(is_tiny)) {
    abort_input(
      "The values of ",
      quote_names(colnames(design)[is_tiny]),
      " are too close to zero to compute with. Rescale them."
    )
  }
  decomposition <- qr(design)
  redundant <- decomposition$pivot[-seq_len(decomposition$rank)]
  if (length(redundant) > 0L) {
    abort_collinear(colnames(design)[redundant])
  }
}

#' Name the covariates that add nothing to the others
#'
#' @param names A character vector.
#' @noRd
abort_collinear <- function(names) {
  abort_input(
    "These covariates are constant, or combinations of the others: ",
    quote_names(names),
    ". Remove them from the formula."
  )
}
