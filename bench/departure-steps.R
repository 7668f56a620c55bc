# The step from outcomes to class weights, in plain R, with a switch for each
# departure that has none in the package. departures.R turns them on in turn.

#' Join several outcomes' features
#'
#' @param features A list of matrices.
#' @param stacked Logical: side by side, or else by Khatri-Rao products?
join_features <- function(features, stacked) {
  products <- function(a, b) {
    a[, rep(seq_len(ncol(a)), ncol(b))] *
      b[, rep(seq_len(ncol(b)), each = ncol(a))]
  }
  Reduce(if (stacked) cbind else products, features)
}

#' Centre features and make them uncorrelated, under the package's ridge
#'
#' @param x A matrix.
uncorrelated <- function(x) {
  x <- scale(x, scale = FALSE)
  parts <- eigen(crossprod(x) / nrow(x), symmetric = TRUE)
  kept <- parts$values > 1e-10 * parts$values[1]
  values <- parts$values[kept]
  ridge <- mean(values) * min(20 / nrow(x), 0.1)
  sweep(x %*% parts$vectors[, kept], 2, sqrt(values + ridge), "/")
}

#' The `r - 1` combinations of `own` that the other views predict best
#'
#' @param own,others Matrices from `uncorrelated()`.
#' @param r Whole number: the classes.
variates <- function(own, others, r) {
  own %*% svd(crossprod(own, others), min(r - 1, ncol(own)), 0)$u
}

#' Diagonalize by sweeps of plane rotations and hyperbolic rotations
#'
#' This is the kind of algorithm that the paper's Monte Carlo used (Luciani and
#' Albera 2010). Each rotation minimises one pair's entries off the diagonal.
#'
#' @param matrices A list of square matrices.
sweep_diagonalizer <- function(matrices) {
  r <- nrow(matrices[[1]])
  q <- diag(r)
  entries <- function(i, j) vapply(matrices, `[`, 0, i, j)
  turn <- function(pair, block) {
    move <- diag(r)
    move[pair, pair] <- block
    back <- solve(move)
    matrices <<- lapply(matrices, function(m) back %*% m %*% move)
    q <<- q %*% move
  }
  for (round in 1:30) {
    before <- q
    for (pair in combn(r, 2, simplify = FALSE)) {
      i <- pair[1]
      j <- pair[2]
      gap <- entries(i, i) - entries(j, j)
      even <- entries(i, j) + entries(j, i)
      angle <- atan2(2 * sum(gap * even), sum(gap^2 - even^2)) / 4
      turn(pair, c(cos(angle), sin(angle), -sin(angle), cos(angle)))
      gap <- entries(i, i) - entries(j, j)
      odd <- entries(i, j) - entries(j, i)
      angle <- atanh(-2 * sum(gap * odd) / sum(gap^2 + odd^2)) / 4
      turn(pair, c(cosh(angle), sinh(angle), sinh(angle), cosh(angle)))
    }
    if (max(abs(q - before)) < 1e-5) break
  }
  q
}

#' Theorem 1 toward `own`: the two factors of each row's weights
#'
#' @param own,left,right Matrices of features.
#' @param r Whole number: the classes.
#' @param on Character vector: the departures that are on.
weight_factors <- function(own, left, right, r, on) {
  n <- nrow(own)
  if ("canonical" %in% on) {
    left <- cbind(1, uncorrelated(left))
    right <- cbind(1, uncorrelated(right))
  }
  if ("fewer_matrices" %in% on) {
    own <- variates(uncorrelated(own), cbind(left, right), r)
  }
  parts <- svd(crossprod(left, right) / n, r, r)
  left <- left %*% sweep(parts$u, 2, sqrt(parts$d[1:r]), "/")
  right <- right %*% sweep(parts$v, 2, sqrt(parts$d[1:r]), "/")
  slice <- function(k) crossprod(left * own[, k], right) / n
  matrices <- lapply(seq_len(ncol(own)), slice)
  q <- if ("optimiser" %in% on) {
    suppressWarnings(joint_diag(matrices))$vectors
  } else {
    sweep_diagonalizer(matrices)
  }
  list(left = left %*% t(solve(q)), right = right %*% q, own = own)
}

#' The view of each outcome: the deal whose weakest pair of views is strongest
#'
#' @param features A list of matrices, one per outcome.
#' @param r Whole number: the classes.
chosen_split <- function(features, r) {
  deals <- asplit(as.matrix(expand.grid(rep(list(1:3), length(features)))), 1)
  deals <- Filter(function(deal) identical(unique(c(deal)), 1:3), deals)
  evidence <- function(deal) {
    views <- lapply(split(features, deal), \(own) {
      uncorrelated(do.call(cbind, own))
    })
    n <- nrow(views[[1]])
    without <- function(out) {
      pair <- views[-out]
      correlations <- c(
        svd(crossprod(pair[[1]], pair[[2]]) / n, 0, 0)$d,
        rep(0, r)
      )
      sqrt(n) * correlations[r - 1] - sum(sqrt(vapply(pair, ncol, 0)))
    }
    vapply(1:3, without, 0)
  }
  found <- vapply(deals, evidence, numeric(3))
  best <- which.max(apply(found, 2, min))
  # The strongest pair whitens, so the view that it leaves out comes third.
  (deals[[best]] + 2 - which.max(found[, best])) %% 3 + 1
}

#' Each outcome's weights, a column per class, with a mean of one
#'
#' @inheritParams chosen_split
#' @inheritParams weight_factors
class_weights <- function(features, r, on) {
  join <- function(own) join_features(own, "stacked" %in% on)
  if (!"one_diagonalization" %in% on) {
    toward <- function(i) {
      half <- seq_len((length(features) - 1) %/% 2)
      others <- features[-i]
      found <- weight_factors(
        features[[i]],
        join(others[half]),
        join(others[-half]),
        r,
        on
      )
      found$left * found$right
    }
    return(lapply(seq_along(features), toward))
  }
  deal <- (seq_along(features) - 1) %% 3 + 1
  if ("chosen_split" %in% on) {
    deal <- chosen_split(features, r)
  }
  views <- lapply(split(features, deal), join)
  found <- weight_factors(views[[3]], views[[1]], views[[2]], r, on)
  scores <- cbind(1, found$own)
  third <- scores %*% solve(crossprod(found$left * found$right, scores))
  factors <- list(found$left, found$right, third)
  lapply(deal, function(view) {
    weights <- Reduce(`*`, factors[-view])
    sweep(weights, 2, colMeans(weights), "/")
  })
}
