# Everything that reads or draws a fit. To test a new reader, add an entry.

# `read` is code in `fit`, `rows` and `case`. It may be refused, with a classed
# error, only in a combination for which `needs` is false. Slow readers have a
# `chance`, and those of another package name it.
identity_readers <- local({
  reader <- function(read, needs = TRUE, chance = 1, package = "stats") {
    list(
      read = substitute(read),
      needs = substitute(needs),
      chance = chance,
      package = package
    )
  }
  list(
    reader(print(fit)),
    reader(print(summary(fit))),
    reader(list(coef(fit), vcov(fit), confint(fit))),
    reader(list(logLik(fit), AIC(fit), BIC(fit), nobs(fit), df.residual(fit))),
    reader(list(formula(fit), terms(fit), weights(fit), model.frame(fit))),
    reader(list(fitted(fit), residuals(fit))),
    reader(class_shares(fit)),
    reader(
      class_shares(fit, newdata = rows[1:3, ]),
      has_option(case, "covariates")
    ),
    reader(class_shares(fit, type = "occupancy"), is_moving(case)),
    reader(class_probs(fit)),
    reader(class_coefs(fit), case$model != "chains"),
    reader(class_dependence(fit), case$model != "chains"),
    reader(class_density(fit), has_number(case)),
    reader(quantile(fit), has_number(case)),
    reader(class_means(fit), has_number(case)),
    reader(class_means(fit, rows["outside"]), case$model != "chains"),
    reader(transitions(fit), is_moving(case) || case$model == "chains"),
    reader(
      durations(fit),
      is_moving(case) || (case$model == "chains" && !has_option(case, "order"))
    ),
    reader(marginal_effects(fit), has_option(case, "covariates")),
    reader(observation_weights(fit, "y1"), case$model != "chains"),
    reader(print(relabel_classes(fit, rev(seq_len(case$classes))))),
    reader(
      print(summary(class_regression(fit, outside ~ .class + z, rows))),
      case$classes > 1
    ),
    reader(
      confint(class_regression(fit, .class ~ psu, rows)),
      case$classes > 1 && case$model != "series"
    ),
    reader(print(diagnose(fit)), case$model != "chains"),
    reader(plot(diagnose(fit)), case$model != "chains", chance = 0.2),
    reader(simulate(fit, seed = 1)),
    reader(vcov(bootstrap_fit(fit, 4)), chance = 0.1),
    reader(
      anova(update(fit, . ~ 1), fit),
      has_option(case, "covariates") && !has_option(case, "dependence"),
      chance = 0.3
    ),
    reader(plot(fit)),
    reader(plot(fit, "coefficients"), has_coefficients(case), chance = 0.3),
    reader(plot(fit, "pairs"), has_pairs(case), chance = 0.3),
    reader(
      plot(fit, "sequences"),
      case$model == "chains",
      chance = 0.3
    ),
    reader(
      ggplot2::ggplot_build(ggplot2::autoplot(fit))$data,
      chance = 0.1,
      package = "ggplot2"
    ),
    reader(generics::tidy(fit, conf.int = TRUE), package = "generics"),
    reader(generics::glance(fit), package = "generics"),
    reader(generics::augment(fit), package = "generics"),
    reader(
      plot(generics::forecast(fit, h = 2)),
      case$model != "mixture",
      chance = 0.3,
      package = "generics"
    ),
    reader(sandwich::sandwich(fit), package = "sandwich")
  )
})

has_number <- function(case) !all(vapply(case$outcomes, is_category, NA))

has_coefficients <- function(case) {
  covariates <- if (!is_moving(case)) case$covariates
  length(c(case_families(case), case$regressed, covariates)) > 0
}

has_pairs <- function(case) {
  is_measured <- vapply(case$outcomes, \(own) isTRUE(own$measured), NA)
  is_plain <- is.null(case$regressed) && case$model != "types"
  is_plain && sum(is_measured[joinable(case)]) > 1
}

#' What goes wrong as the readers read a fit, as text
reader_breaks <- function(case, fit) {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  scope <- list2env(list(case = case, fit = fit, rows = case$rows))
  is_drawn <- runif(length(identity_readers))
  read <- function(reader, draw) {
    if (
      draw > reader$chance || !nzchar(system.file(package = reader$package))
    ) {
      return(NULL)
    }
    printed <- utils::capture.output(seen <- watch(eval(reader$read, scope)))
    faults <- c(
      seen$faults,
      if (eval(reader$needs, scope)) seen$refusal,
      if (has_nan(seen$value) || any(grepl("NaN", printed))) "a NaN"
    )
    sprintf("%s: %s", deparse1(reader$read), faults)
  }
  unlist(Map(read, identity_readers, is_drawn))
}

# A fit's own fields are no result, and nor are those of a regression on it.
has_nan <- function(value) {
  if (is.list(value) && !inherits(value, "triad_fit")) {
    return(any(vapply(unclass(value), has_nan, NA)))
  }
  is.double(value) && any(is.nan(value))
}
