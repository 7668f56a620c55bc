# One class is a model that R already has. These compare a fit with it.

# `fit` takes a formula and rows whose weights are `w`. Where the peer is
# `exact`, it has the same likelihood. `coefs` names its estimates as
# class_coefs() does.
identity_peers <- local({
  tight <- stats::glm.control(1e-12, 100)
  linear <- function(family, exact = TRUE) {
    fit <- function(formula, rows) {
      stats::glm(formula, family, rows, weights = w, control = tight)
    }
    list(fit = fit, coefs = stats::coef, exact = exact, has_errors = TRUE)
  }
  binomial <- linear(stats::binomial())
  binomial$fit <- function(formula, rows) {
    formula[[2]] <- quote(cbind(y, tries - y))
    linear(stats::binomial())$fit(formula, rows)
  }
  list(
    mean = linear(stats::gaussian(), exact = FALSE),
    normal = linear(stats::gaussian()),
    poisson = linear(stats::poisson()),
    binary = linear(stats::binomial()),
    binomial = binomial,
    negbin = list(
      fit = \(formula, rows) MASS::glm.nb(formula, rows, weights = w),
      coefs = stats::coef,
      exact = TRUE
    ),
    ordinal = list(
      fit = function(formula, rows) {
        MASS::polr(formula, rows, weights = w, control = list(reltol = 1e-14))
      },
      coefs = \(peer) c(stats::coef(peer), peer$zeta),
      exact = TRUE
    ),
    nominal = list(
      fit = function(formula, rows) {
        nnet::multinom(formula, rows, w, trace = FALSE, reltol = 1e-14)
      },
      coefs = function(peer) {
        table <- stats::coef(peer)
        names <- outer(rownames(table), colnames(table), paste, sep = ":")
        stats::setNames(c(table), names)
      },
      exact = TRUE
    )
  )
})

#' How a fit of one class differs from its peers, as text
peer_breaks <- function(case, fit) {
  if (case$model == "chains") {
    return(chain_peer_breaks(case, fit))
  }
  if (has_option(case, "frequency")) {
    case$rows <- repeated_units(case$rows)
  }
  names <- names(case$outcomes)
  peers <- lapply(names, fit_peer, case)
  is_exact <- vapply(peers, `[[`, NA, "exact")
  # Periods that lack a lag have distributions of their own, if they are many.
  is_unbroken <- case$model == "series" &&
    !has_option(case, c("missing", "gaps"))
  is_whole <- all(is_exact) &&
    !has_option(case, c("dependence", "sampling")) &&
    (!has_option(case, "lag") || is_unbroken)
  likelihoods <- lapply(peers, \(peer) stats::logLik(peer$model))
  c(
    unlist(Map(coefficient_breaks, names, peers, list(case), list(fit))),
    if (is_whole) {
      c(
        differs("logLik", logLik(fit), sum(unlist(likelihoods)), 1e-3),
        differs(
          "df",
          attr(logLik(fit), "df"),
          sum(vapply(likelihoods, attr, 0, "df")),
          1e-8
        )
      )
    }
  )
}

#' One outcome's entry of `identity_peers`, with its fitted `model` and `rows`
fit_peer <- function(name, case) {
  rows <- case$rows
  rows$y <- rows[[name]]
  if (!has_option(case, "sampling")) {
    rows$w <- 1
  }
  before <- match(paste(rows$id, rows$t - 1), paste(rows$id, rows$t))
  meanings <- list(
    lag = \(values) values[before],
    poly = \(x, degree) stats::predict(stats::poly(x[!is.na(x)], degree), x)
  )
  terms <- if (name %in% case$regressed) c(case$varying, case$common)
  formula <- eval(call("~", quote(y), sum_of_terms(terms)), meanings)
  peer <- identity_peers[[case$outcomes[[name]]$peer]]
  # The peers warn of weights that are not whole numbers.
  peer$model <- suppressWarnings(peer$fit(formula, rows))
  peer$rows <- rows[rownames(stats::model.frame(formula, rows)), ]
  peer
}

#' How one outcome's estimates and standard errors differ from its peer's
coefficient_breaks <- function(name, peer, case, fit) {
  if (!name %in% case$regressed) {
    return(margin_breaks(name, peer, case, fit))
  }
  own <- class_coefs(fit)
  theirs <- peer$coefs(peer$model)
  own <- own[own$outcome == name, ]
  own <- own[match(sorted_terms(names(theirs)), sorted_terms(own$term)), ]
  # These bases depend on how often each row occurs.
  is_kept <- !has_option(case, "frequency") | !has_fitted_basis(case)
  label <- paste("the coefficients of", name)
  if (!is_kept) {
    return(NULL)
  }
  if (!peer$exact) {
    errors <- design_errors(peer, case)
    return(differs(label, own$estimate, theirs, 3 * errors))
  }
  c(
    differs(label, own$estimate, theirs, 0.01 * own$std.error),
    if (isTRUE(peer$has_errors)) {
      errors <- peer_errors(peer, case, any(summary(fit)$forms != "shifted"))
      differs(paste("the errors of", name), own$std.error, errors, errors / 50)
    }
  )
}

# The order of an interaction's variables follows the rest of its formula.
sorted_terms <- function(terms) {
  vapply(strsplit(terms, ":"), \(own) paste(sort(own), collapse = ":"), "")
}

#' How an outcome with no regressors differs from its rows' shares or mean
margin_breaks <- function(name, peer, case, fit) {
  rows <- peer$rows
  is_joined <- has_option(case, "dependence")
  if (case$outcomes[[name]]$peer %in% c("binary", "nominal")) {
    own <- class_probs(fit)
    own <- own[own$outcome == name, ]
    shares <- tapply(rows$w, rows$y, sum)[own$category] / sum(rows$w)
    # In a group, the other outcomes tell of this one's missing values.
    room <- own$std.error * if (is_joined) 1 else 0.01
    differs(paste("the shares of", name), own$estimate, shares, room)
  } else if (!is_category(case$outcomes[[name]])) {
    mean <- stats::weighted.mean(rows$y, rows$w)
    own <- class_means(fit)
    own <- own[own$variable == name, ]
    is_exact <- peer$exact && case$outcomes[[name]]$peer != "binomial"
    room <- stats::sd(rows$y) / sqrt(nrow(rows)) * if (is_exact) 0.01 else 1
    differs(paste("the mean of", name), own$estimate, mean, room)
  }
}

#' A glm's standard errors: by maximum likelihood, or for a design
#'
#' @param is_robust Whether the fit has slopes of least squares. All its errors
#'   then come from one sandwich.
peer_errors <- function(peer, case, is_robust) {
  if (is_robust || has_option(case, c("sampling", "cluster"))) {
    return(design_errors(peer, case))
  }
  is_normal <- peer$model$family$family == "gaussian"
  dispersion <- if (is_normal) mean(stats::residuals(peer$model)^2) else 1
  sqrt(diag(stats::vcov(peer$model, dispersion = dispersion)))
}

#' A glm's sandwich, from the spread of the clusters' totals within strata
design_errors <- function(peer, case) {
  model <- peer$model
  design <- stats::model.matrix(model)
  bread <- solve(crossprod(design * sqrt(model$weights)))
  pulls <- (design * model$residuals * model$weights) %*% bread
  cluster <- if (has_option(case, "cluster")) "psu" else "id"
  labels <- \(rows) if (case$model == "series") rows$t else rows[[cluster]]
  all <- case$rows[!duplicated(labels(case$rows)), ]
  totals <- crossprod(outer(labels(peer$rows), labels(all), `==`), pulls)
  strata <- all$stratum * has_option(case, "strata")
  variances <- lapply(split(data.frame(totals), strata), function(own) {
    nrow(own) * vapply(own, stats::var, 0)
  })
  sqrt(Reduce(`+`, variances))
}

#' How one chain differs from the table of its moves, where no period is missing
chain_peer_breaks <- function(case, fit) {
  if (has_option(case, c("missing", "gaps", "order"))) {
    return(NULL)
  }
  rows <- case$rows[order(case$rows$id, case$rows$t), ]
  rows$from <- ifelse(rows$t > 1, c(NA, as.character(rows$y1)), NA)
  rows$w <- rows$w %||% 1
  shares <- prop.table(stats::xtabs(w ~ from + y1, rows), 1)
  own <- transitions(fit)
  cells <- cbind(as.character(own$from), as.character(own$to))
  differs("the transitions", own$estimate, shares[cells], 1e-5)
}
