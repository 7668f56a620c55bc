# The default regression with one class, on public data that nothing was tuned
# on. It prints each fit's form, and the largest gap between its slopes and
# those of lm(), in lm()'s robust standard errors.
#
#   Rscript bench/public-regressions.R
#
# It needs the packages that hold the data.

library(triad)

# Each is named by its package and its data.
regressions <- list(
  "mlmRev::Early" = cog ~ age + trt,
  "mlmRev::egsingle" = math ~ year + black + lowinc,
  "mlmRev::Exam" = normexam ~ standLRT + sex,
  "mlmRev::Gcsemv" = course ~ written + gender,
  "mlmRev::Mmmec" = deaths ~ expected + uvb,
  "mlmRev::ScotsSec" = verbal ~ social + sex,
  "mlmRev::star" = read ~ cltype + ses + exp,
  "HSAUR3::BtheB" = bdi.2m ~ bdi.pre + treatment,
  "HSAUR3::CHFLS" = R_income ~ R_age + A_income,
  "HSAUR3::Forbes2000" = profits ~ sales + assets,
  "robustbase::CrohnD" = nrAdvE ~ BMI + treat + age,
  "robustbase::foodstamp" = income ~ tenancy + participation,
  "robustbase::NOxEmissions" = LNOx ~ LNOxEm + sqrtWS,
  "mlbench::Glass" = Ba ~ Al + Mg,
  "mlbench::PimaIndiansDiabetes" = insulin ~ glucose + mass + age,
  "geepack::dietox" = Weight ~ Time + Cu,
  "modeldata::ames" = Sale_Price ~ Gr_Liv_Area + Year_Built,
  "modeldata::attrition" = YearsSinceLastPromotion ~ YearsAtCompany + Age,
  "modeldata::concrete" = compressive_strength ~ cement + water + age,
  "modeldata::credit_data" = Debt ~ Income + Age + Seniority,
  "modeldata::stackoverflow" = Salary ~ YearsCodedJob + Remote,
  "psychTools::epi.bfi" = bdi ~ epiNeur + traitanx,
  "psychTools::globalWarm" = govact ~ negemot + ideology + age,
  "psychTools::sat.act" = ACT ~ education + age + gender
)

public_data <- function(name) {
  parts <- strsplit(name, "::", fixed = TRUE)[[1]]
  found <- new.env()
  data(list = parts[2], package = parts[1], envir = found)
  as.data.frame(found[[parts[2]]])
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
    "%-29s %6d rows, %-7s gap %4.2f; error over lm()'s %4.2f to %4.2f\n",
    name,
    nrow(data),
    summary(fit)$forms,
    max(abs(coef(fit)[slopes] - coef(peer)[terms]) / errors),
    ratios[1],
    ratios[2]
  ))
}
