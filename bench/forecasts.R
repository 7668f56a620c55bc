# How often 80% prediction intervals cover the next three periods.
#
#   Rscript bench/forecasts.R [--reps=10] [--designs=a,b]

source("bench/designs.R")
source("tests/testthat/helper-forecast.R")

# Each fits the periods up to `last`, and forecasts those after it.
forecast_designs <- list(
  types = list(
    last = 7,
    draw = function(seed) earners(500, 10, seed),
    fit = function(past) {
      fit_mixture(
        y ~ 1,
        past,
        2,
        id = person,
        time = year,
        varying = ~ lag(y),
        common = ~x
      )
    }
  ),
  regimes = list(
    last = 7,
    draw = function(seed) switchers(500, 10, 0, seed),
    fit = function(past) fit_hmm(y ~ 1, past, 2, id = person, time = year)
  ),
  switching = list(
    last = 7,
    draw = function(seed) switchers(500, 10, 0.5, seed),
    fit = function(past) {
      fit_hmm(y ~ 1, past, 2, id = person, time = year, varying = ~ lag(y))
    }
  ),
  # One series is fitted, and the fit forecasts 500 others from the same law.
  series = list(
    last = 30,
    draw = function(seed) switchers(500, 33, 0.5, seed),
    fit = function(past) {
      one <- switchers(1, 500, 0.5, sample.int(1e9, 1))
      fit_hmm(y ~ 1, one, 2, id = person, time = year, varying = ~ lag(y))
    }
  )
)

for (name in option("designs", names(forecast_designs))) {
  design <- forecast_designs[[name]]
  rates <- replications(option("reps", 10), function() {
    all <- design$draw(sample.int(1e9, 1))
    past <- all[all$year <= design$last, ]
    future <- if (!is.null(all$x)) all[all$year > design$last, ]
    ahead <- generics::forecast(design$fit(past), 3, 0.8, past, future)
    100 *
      vapply(split(ahead, ahead$step), forecast_coverage, 0, all, design$last)
  })
  cat(sprintf(
    "%-10s %.1f (standard error %.1f); by step %s\n",
    name,
    mean(rates),
    sd(rowMeans(rates)) / sqrt(nrow(rates)),
    toString(sprintf("%.1f", colMeans(rates)))
  ))
}
