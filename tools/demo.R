# Finds two wage classes among 595 workers of the Panel Study of Income
# Dynamics, prints their shares and saves their densities.

library(triad)

data("PSID7682", package = "AER")
wages <- with(PSID7682, tapply(log(wage), list(id, year), mean))
wages <- wages[, c("1976", "1979", "1982")]

fit <- fit_mixture(wages, classes = 2)
fit <- relabel_classes(
  fit,
  order = order(quantile(fit, 0.5, outcome = "1982")$estimate),
  names = c("low wage", "high wage")
)
print(fit)

file <- file.path("build", "wage-classes.png")
dir.create(dirname(file), showWarnings = FALSE)
png(file, width = 9, height = 3.6, units = "in", res = 130)
plot(fit, main = "Log wages of 595 US workers, by latent class")
invisible(dev.off())
cat("\nThe plot is in ", file, "\n", sep = "")
