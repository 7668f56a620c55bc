# The two estimators behind `class_regression()`. They call the functions of
# the user's family, so they are in R.
#
# Each takes a model, the rows' log-likelihoods by class and their weights. It
# returns the `estimate`; each row's direct `influence` on it; its `slopes` in
# the log-likelihoods, a matrix a class; and what `ascend()` says of the climb.

#' Rows of log-odds as chances, with the logs of their totals
#'
#' @param logs A matrix.
#' @noRd
softmax <- function(logs) {
  top <- logs[cbind(seq_len(nrow(logs)), max.col(logs, "first"))]
  odds <- exp(logs - top)
  totals <- rowSums(odds)
  list(chances = odds / totals, log_totals = top + log(totals))
}

#' Orthogonal columns of mean square one that span those of a matrix
#'
#' @param x A matrix.
#' @return A list of the new `x`, and the `map` from its coefficients to those
#'   of the independent columns.
#' @noRd
whitened <- function(x) {
  decomposition <- qr(x)
  kept <- seq_len(decomposition$rank)
  triangle <- qr.R(decomposition)[kept, kept, drop = FALSE]
  map <- backsolve(triangle, diag(sqrt(nrow(x)), length(kept)))
  list(x = x[, decomposition$pivot[kept], drop = FALSE] %*% map, map = map)
}

#' Each column of `left` times each of `right`, the latter running fastest
#'
#' @param left,right Matrices with as many rows.
#' @noRd
row_products <- function(left, right) {
  do.call(cbind, lapply(seq_len(ncol(left)), function(j) left[, j] * right))
}

#' The inverse of an information matrix, made positive definite
#'
#' @param information A symmetric matrix.
#' @param usual Number: the size of an eigenvalue where the data tell enough.
#' @return A list of the `inverse`, and of its `vague` part: that in the
#'   directions of which the data tell as good as nothing.
#' @noRd
positive_inverse <- function(information, usual) {
  parts <- eigen(information, symmetric = TRUE)
  usual <- max(usual, abs(parts$values), .Machine$double.xmin^0.5)
  values <- pmax(abs(parts$values), 1e-13 * usual)
  scaled <- t(parts$vectors) / values
  list(
    inverse = parts$vectors %*% scaled,
    vague = parts$vectors %*% (scaled * (values < 1e-9 * usual))
  )
}

#' Maximise by Newton's steps, halved until they gain
#'
#' @param starts A list of numeric vectors, of which the best is taken.
#' @param evaluate A function of such a vector. It returns a list with the
#'   `value`, and if that is finite the rows' `scores` and the `information`.
#' @return That list at the maximum, with the `estimate`, whether it
#'   `converged`, and the result of `positive_inverse()`.
#' @noRd
ascend <- function(starts, evaluate) {
  states <- lapply(starts, evaluate)
  usual <- max(abs(states[[1L]]$information))
  best <- which.max(vapply(states, `[[`, 0, "value"))
  estimate <- starts[[best]]
  state <- states[[best]]
  for (iteration in seq_len(200L)) {
    inverse <- positive_inverse(state$information, usual)$inverse
    step <- drop(inverse %*% colSums(state$scores))
    # A leap could land on a plateau, where nothing points back.
    step <- step * min(1, max(2, abs(estimate) / 2) / max(abs(step)))
    before <- state$value
    for (halving in 0:30) {
      trial <- evaluate(estimate + step / 2^halving)
      if (isTRUE(trial$value >= before)) {
        estimate <- estimate + step / 2^halving
        state <- trial
        break
      }
    }
    converged <- state$value - before <=
      1e-12 * max(abs(before), 1e-3 * abs(states[[1L]]$value))
    if (converged) {
      break
    }
  }
  c(
    state,
    list(estimate = estimate, converged = converged),
    positive_inverse(state$information, usual)
  )
}

#' How chances times covariates move with one class's log-odds
#'
#' @param chances A matrix with a column a class.
#' @param class Whole number.
#' @param x A matrix of covariates.
#' @noRd
chance_slopes <- function(chances, class, x) {
  gaps <- sweep(-chances, 2, seq_len(ncol(chances)) == class, `+`)
  row_products(chances[, class] * gaps[, -1L, drop = FALSE], x)
}

#' Fit a multinomial logit of the class, whose likelihoods are known
#'
#' @param x A matrix from `whitened()`.
#' @param logs A matrix: the rows' log-likelihoods by class.
#' @param weights Numeric vector.
#' @return A list from `ascend()`, with `influence`, `slopes` and posterior
#'   `chances`.
#' @noRd
fit_logit <- function(x, logs, weights) {
  classes <- seq_len(ncol(logs))
  moves <- function(class, chances) chance_slopes(chances, class, weights * x)
  evaluate <- function(coefficients) {
    odds <- cbind(0, x %*% matrix(coefficients, ncol(x)))
    prior <- softmax(odds)
    after <- softmax(odds + logs)
    curvature <- function(class) {
      crossprod(moves(class, prior$chances) - moves(class, after$chances), x)
    }
    surprise <- (after$chances - prior$chances)[, -1L, drop = FALSE]
    list(
      value = sum(weights * (after$log_totals - prior$log_totals)),
      scores = row_products(weights * surprise, x),
      information = do.call(cbind, lapply(classes[-1L], curvature)),
      chances = after$chances
    )
  }
  top <- ascend(list(numeric(ncol(x) * (ncol(logs) - 1L))), evaluate)
  top$influence <- top$scores %*% top$inverse
  top$slopes <- lapply(classes, function(class) {
    moves(class, top$chances) %*% top$inverse
  })
  top
}

#' The class on covariates
#'
#' @param model A list from `regression_model()`.
#' @inheritParams fit_logit
#' @noRd
logit_step <- function(model, logs, weights) {
  basis <- whitened(model$x)
  weights <- weights / mean(weights)
  top <- if (is.null(model$context)) {
    fit_logit(basis$x, logs, weights)
  } else {
    logit_of_chances(basis$x, model$context, logs, weights)
  }
  in_own_units(top, diag(ncol(logs) - 1L) %x% basis$map)
}

#' Find the chances given further predictors, and then average those out
#'
#' @param context A matrix of the further predictors.
#' @inheritParams fit_logit
#' @noRd
logit_of_chances <- function(x, context, logs, weights) {
  predictors <- whitened(cbind(1, x, context))$x
  logit <- fit_logit(predictors, logs, weights)
  classes <- seq_len(ncol(logs))
  evaluate <- function(coefficients) {
    odds <- cbind(0, x %*% matrix(coefficients, ncol(x)))
    prior <- softmax(odds)
    curvature <- function(class) {
      crossprod(chance_slopes(prior$chances, class, weights * x), x)
    }
    surprise <- (logit$chances - prior$chances)[, -1L, drop = FALSE]
    list(
      value = sum(weights * (rowSums(logit$chances * odds) - prior$log_totals)),
      scores = row_products(surprise, weights * x),
      information = do.call(cbind, lapply(classes[-1L], curvature))
    )
  }
  top <- ascend(list(numeric(ncol(x) * (ncol(logs) - 1L))), evaluate)
  pulls <- lapply(classes, chance_slopes, chances = logit$chances, weights * x)
  after_logit(top, pulls, logit, predictors)
}

#' Complete an estimate that rests on a logit's chances
#'
#' @param top A list from `ascend()`.
#' @param pulls A list with a matrix a class: how the rows' scores move with
#'   that class's log-odds.
#' @param logit A list from `fit_logit()`.
#' @param predictors The logit's matrix.
#' @return `top`, with `influence` and `slopes`.
#' @noRd
after_logit <- function(top, pulls, logit, predictors) {
  pulls <- lapply(pulls, `%*%`, top$inverse)
  through <- do.call(
    rbind,
    lapply(pulls[-1L], \(own) crossprod(predictors, own))
  )
  top$influence <- top$scores %*% top$inverse + logit$influence %*% through
  top$slopes <- Map(\(own, its) own + its %*% through, pulls, logit$slopes)
  top$converged <- top$converged && logit$converged
  top
}

#' A response on the class and covariates
#'
#' @inheritParams logit_step
#' @noRd
mean_step <- function(model, logs, weights) {
  check_response_range(model)
  weights <- weights / mean(weights)
  classes <- seq_len(ncol(logs))
  basis <- whitened(model$x)
  class_of <- rep(classes, each = nrow(logs))
  by_class <- function(x) {
    lapply(classes, function(class) x[class_of == class, , drop = FALSE])
  }
  # Whatever predicts the response must also be allowed to predict the class.
  predictors <- c(by_class(cbind(model$x, model$offset)), list(model$context))
  predictors <- whitened(do.call(cbind, c(1, predictors)))$x
  logit <- fit_logit(predictors, logs, weights)
  evaluate <- mixed_means(model, basis$x, logit$chances, weights)
  top <- ascend(mean_starts(model, basis$x, logit$chances, evaluate), evaluate)
  pulls <- lapply(classes, function(class) {
    gaps <- top$mean - top$means[, class]
    logit$chances[, class] * gaps * top$instruments
  })
  in_own_units(after_logit(top, pulls, logit, predictors), basis$map)
}

#' The quasi-likelihood of a response whose mean is a mixture of the classes'
#'
#' @inheritParams logit_step
#' @param x The model's matrix, whitened.
#' @param chances A matrix: each row's chance of each class.
#' @return A function for `ascend()`.
#' @noRd
mixed_means <- function(model, x, chances, weights) {
  family <- model$family
  weights <- weights * model$trials
  row_of <- rep(seq_along(weights), ncol(chances))
  is_valid <- function(test, values) {
    all(is.finite(values)) && (is.null(test) || test(values))
  }
  function(coefficients) {
    linear <- drop(x %*% coefficients) + model$offset
    means <- if (is_valid(family$valideta, linear)) family$linkinv(linear)
    if (is.null(means) || !is_valid(family$validmu, means)) {
      return(list(value = -Inf))
    }
    means <- matrix(means, ncol = ncol(chances))
    mean <- rowSums(chances * means)
    gradients <- rowsum(c(chances) * family$mu.eta(linear) * x, row_of)
    instruments <- unname(gradients) * (weights / family$variance(mean))
    list(
      value = quasi_likelihood(family, model$y, mean, weights),
      scores = instruments * (model$y - mean),
      information = crossprod(instruments, gradients),
      instruments = instruments,
      mean = mean,
      means = means
    )
  }
}

#' The quasi-likelihood of some means, up to a constant
#'
#' A family's deviance can be infinite or cut off where the response is at the
#' end of its range, as for `quasi(variance = "mu^2")` at zero. But the
#' quasi-likelihood is linear in the response, so two inner points give it.
#'
#' @param family A `family`.
#' @param y,mean,weights Numeric vectors with an element a row.
#' @noRd
quasi_likelihood <- function(family, y, mean, weights) {
  centre <- rep(stats::weighted.mean(y, weights), length(y))
  deviance <- function(y) sum(family$dev.resids(y, mean, weights))
  deviance(centre) / 2 - deviance((y + centre) / 2)
}

#' Refuse a response that its family cannot have
#'
#' `quasi()` does not check this itself.
#'
#' @param model A list from `regression_model()`.
#' @noRd
check_response_range <- function(model) {
  family <- model$family
  # A response may be at an end of the range of the means, but not beyond it.
  inner <- model$y + 1e-8 * (mean(model$y) - model$y)
  if (!is.null(family$validmu) && !family$validmu(inner)) {
    abort_input(
      "The response runs from ",
      list_values(min(model$y)),
      " to ",
      list_values(max(model$y)),
      ", which its `family` does not allow. Choose another."
    )
  }
}

#' Where the climb of `mixed_means()` may begin: at one mean, or at `glm()`'s
#'
#' @inheritParams mixed_means
#' @param evaluate The function that it returns.
#' @noRd
mean_starts <- function(model, x, chances, evaluate) {
  averaged <- function(x) rowsum(c(chances) * x, c(row(chances)))
  attempt <- function(start) {
    start <- tryCatch(suppressWarnings(unname(start)), error = function(e) NA)
    if (all(is.finite(start)) && is.finite(evaluate(start)$value)) list(start)
  }
  level <- function() model$family$linkfun(mean(model$y)) - mean(model$offset)
  starts <- c(
    attempt(colMeans(x * level())),
    attempt(stats::coef(stats::glm.fit(
      averaged(x),
      model$y,
      model$trials,
      offset = drop(averaged(model$offset)),
      family = model$family
    )))
  )
  if (length(starts) == 0L) {
    abort_input(
      "The response has no valid mean under the link ",
      quote_names(model$family$link),
      ". Choose another `family`."
    )
  }
  starts
}

#' A step's result in the units of the user's variables
#'
#' A sandwich gives a coefficient on its way to infinity almost no variance. Its
#' `vagueness` is what the information gives it, as in `glm()`.
#'
#' @param top A list from `ascend()`, with `influence` and `slopes`.
#' @param map A matrix: from its coefficients to the user's.
#' @noRd
in_own_units <- function(top, map) {
  vagueness <- map %*% tcrossprod(top$vague, map)
  loadings <- diag(vagueness) / rowSums(map^2)
  unbounded <- loadings > 1e-6 * max(loadings)
  list(
    estimate = drop(map %*% top$estimate),
    influence = tcrossprod(top$influence, map),
    slopes = lapply(top$slopes, tcrossprod, map),
    converged = top$converged,
    unbounded = unbounded,
    vagueness = vagueness * outer(unbounded, unbounded)
  )
}
