# The default regression with one class, on public data that nothing was tuned
# on. It prints each fit's form, and the largest gap between its slopes and
# those of lm(), in lm()'s robust standard errors.
#
#   Rscript bench/public-regressions.R

library(triad)

# Each is named by its package and its data.
regressions <- list(
  "AER::CPS1985" = wage ~ education + experience + gender,
  "AER::CPS1988" = log(wage) ~ education + experience + I(experience^2),
  "AER::CASchools" = read ~ income + english + lunch,
  "AER::RecreationDemand" = trips ~ quality + income + costS,
  "AER::HousePrices" = price ~ lotsize + bedrooms + aircon,
  "AER::Journals" = subs ~ price + citations,
  "AER::TeachingRatings" = eval ~ beauty + gender + age,
  "AER::Fatalities" = fatal ~ beertax + unemp + pop,
  "AER::Guns" = violent ~ law + density + income,
  "AER::CollegeDistance" = score ~ distance + gender + income,
  "AER::Medicaid1986" = visits ~ health1 + children + age,
  "AER::DoctorVisits" = reduced ~ illness + health + age,
  "AER::SmokeBan" = age ~ smoker + ban + gender,
  "AER::Fertility2" = work ~ morekids + age,
  "MASS::Boston" = medv ~ rm + lstat + crim,
  "MASS::quine" = Days ~ Eth + Sex + Age,
  "MASS::birthwt" = bwt ~ lwt + smoke + age,
  "MASS::epil" = y ~ base + age + trt,
  "MASS::Insurance" = Claims ~ Holders + District,
  "datasets::airquality" = Ozone ~ Temp + Wind,
  "datasets::quakes" = stations ~ mag + depth,
  "datasets::faithful" = waiting ~ eruptions,
  "datasets::swiss" = Fertility ~ Education + Catholic,
  "survival::lung" = meal.cal ~ age + sex
)

public_data <- function(name) {
  parts <- strsplit(name, "::", fixed = TRUE)[[1]]
  if (parts[1] == "AER") {
    get(data(list = parts[2], package = "AER", envir = environment()))
  } else {
    getExportedValue(parts[1], parts[2])
  }
}

for (name in names(regressions)) {
  formula <- regressions[[name]]
  data <- na.omit(public_data(name)[all.vars(formula)])
  peer <- lm(formula, data)
  fit <- fit_mixture(update(formula, . ~ 1), data, 1, varying = formula[-2])
  terms <- names(coef(peer))[-1]
  slopes <- sprintf("slope[%s~%s,1]", deparse1(formula[[2]]), terms)
  errors <- sqrt(diag(sandwich::vcovHC(peer, "HC1")))[terms]
  ratios <- range(sqrt(diag(vcov(fit)))[slopes] / errors)
  cat(sprintf(
    "%-22s %6d rows, %-7s gap %4.2f; error over lm()'s %4.2f to %4.2f\n",
    name,
    nrow(data),
    summary(fit)$forms,
    max(abs(coef(fit)[slopes] - coef(peer)[terms]) / errors),
    ratios[1],
    ratios[2]
  ))
}
