# The paper's formulas in plain R. Nothing here calls the package.

# Assumption B.1, from the explicit sum for a Hermite polynomial.
hermite_functions <- function(y, count) {
  vapply(seq_len(count) - 1, FUN.VALUE = y, function(k) {
    m <- 0:(k %/% 2)
    factors <- (-1)^m * factorial(k) / factorial(m) / factorial(k - 2 * m)
    polynomial <- drop(outer(2 * y, k - 2 * m, `^`) %*% factors)
    polynomial * exp(-y^2 / 2) / sqrt(2^k * factorial(k) * sqrt(pi))
  })
}

indicators <- function(y) outer(y, sort(unique(y)), `==`) + 0

row_products <- function(matrices) {
  pair <- function(a, b) {
    do.call(cbind, lapply(asplit(b, 2), function(k) a * c(k)))
  }
  Reduce(pair, matrices)
}

# (4.4) by Gauss-Newton, over matrices whose columns have one length.
plain_diagonalizer <- function(matrices) {
  r <- nrow(matrices[[1]])
  off <- row(diag(r)) != col(diag(r))
  moved <- function(q, step) {
    q <- q %*% replace(diag(r), off, step)
    sweep(q, 2, sqrt(colSums(q^2)), "/")
  }
  residuals <- function(q) {
    unlist(lapply(matrices, function(m) solve(q, m %*% q)[off]))
  }
  starts <- lapply(matrices, function(m) eigen(m)$vectors)
  starts <- Filter(is.numeric, starts)
  q <- starts[[which.min(vapply(starts, function(q) sum(residuals(q)^2), 0))]]
  for (iteration in 1:100) {
    slopes <- apply(1e-6 * diag(sum(off)), 2, function(h) {
      (residuals(moved(q, h)) - residuals(moved(q, -h))) / 2e-6
    })
    q <- moved(q, -qr.solve(slopes, residuals(q)))
  }
  q
}

# Theorem 1 toward `own`, and the weights of section 5.1.
plain_direction <- function(own, first, second, r) {
  n <- nrow(own)
  a0 <- crossprod(first, second) / n
  parts <- svd(a0, r, r)
  w1 <- t(parts$u) / sqrt(parts$d[1:r])
  w2 <- t(parts$v) / sqrt(parts$d[1:r])
  matrices <- lapply(seq_len(ncol(own)), function(k) {
    w1 %*% (crossprod(first * own[, k], second) / n) %*% t(w2)
  })
  q <- plain_diagonalizer(matrices)
  omega <- function(m) {
    diag(solve(q, w1 %*% outer(first[m, ], second[m, ]) %*% t(w2) %*% q))
  }
  list(
    a0 = a0,
    values = t(vapply(matrices, function(m) diag(solve(q, m %*% q)), q[1, ])),
    weights = t(vapply(seq_len(n), omega, q[1, ]))
  )
}

# Theorems 2 and 3. The columns are put in order by the true classes.
plain_paper <- function(features, class) {
  lapply(seq_along(features), function(i) {
    others <- features[-i]
    half <- seq_len(length(others) %/% 2)
    found <- plain_direction(
      features[[i]],
      row_products(others[half]),
      row_products(others[-half]),
      max(class)
    )
    order <- apply(rowsum(found$weights, class), 1, which.max)
    x <- found$values[, order]
    margin <- colMeans(features[[i]])
    list(
      a0 = found$a0,
      values = x,
      weights = found$weights[, order],
      shares = if (nrow(x) >= ncol(x)) {
        drop(solve(crossprod(x), crossprod(x, margin)))
      }
    )
  })
}

# Classes whose shares fall, so that a fit numbers them as they are drawn.
draw_classes_of <- function(r, n) {
  sample(r, n, TRUE, list(c(0.65, 0.35), c(0.5, 0.3, 0.2))[[r - 1]])
}

# Three periods of a stationary chain, a column each.
draw_three_periods <- function(r, n) {
  shares <- list(c(0.65, 0.35), c(0.5, 0.3, 0.2))[[r - 1]]
  move <- function(z) {
    ifelse(stats::runif(n) < 0.75, z, sample(r, n, TRUE, shares))
  }
  first <- sample(r, n, TRUE, shares)
  second <- move(first)
  cbind(first, second, move(second), deparse.level = 0)
}

emit <- list(
  continuous = function(z) stats::rnorm(length(z), 2 * z - 3.5, 0.7),
  categorical = function(z) {
    ifelse(stats::runif(length(z)) < 0.7, z, sample(4, length(z), TRUE))
  }
)

raw_hermite <- function(...) {
  triad_control(basis_size = 6, standardize = FALSE, ...)
}

paper_features <- function(y, kind) {
  if (kind == "continuous") hermite_functions(y, 6) else indicators(y)
}

expect_close <- function(found, wanted, tolerance = 1e-6) {
  testthat::expect_length(found, length(wanted))
  testthat::expect_lt(max(abs(found - wanted)), tolerance)
}
