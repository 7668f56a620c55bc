# The default search on item data, against the best of 50 random starts of the
# same engine, each climbed to its end.
#
#   Rscript bench/starts.R [--simulated=20]

source("bench/designs.R")

from_package <- function(name, package) {
  found <- new.env()
  data(list = name, package = package, envir = found)
  found[[name]]
}

as_items <- function(x) as.data.frame(lapply(as.data.frame(unclass(x)), factor))

real <- list(
  Titanic = list(x = Titanic, classes = 2:4),
  VerbalAggression = list(
    x = as_items(from_package("VerbalAggression", "psychotools")$resp),
    classes = 2:5
  ),
  MathExam = list(
    x = as_items(from_package("MathExam14W", "psychotools")$solved),
    classes = 2:5
  ),
  Conspiracy = list(
    x = as_items(from_package("ConspiracistBeliefs2016", "psychotools")$resp),
    classes = 3:6
  ),
  YouthGratitude = list(
    x = as_items(round(from_package("YouthGratitude", "psychotools")[4:15])),
    classes = 3:5
  )
)

simulated <- lapply(seq_len(option("simulated", 20)), function(seed) {
  set.seed(seed)
  classes <- sample(3:6, 1)
  design <- item_design(sample(6:12, 1), sample(2:4, 1), runif(classes, 0.2, 1))
  list(
    x = draw_items(design, sample(c(300, 1000, 3000), 1))$y,
    classes = classes
  )
})
names(simulated) <- sprintf("simulated%d", seq_along(simulated))

from_random_start <- function(fit) {
  theta <- fit$model$refined$model$theta
  fit$model$refined$model$theta <- log(runif(length(theta)))
  request <- triad:::request_of(fit)
  triad:::estimate_model(fit$data, fit$census, request, fit)$log_likelihood
}

cases <- c(real, simulated)
for (name in names(cases)) {
  for (classes in cases[[name]]$classes) {
    control <- triad_control(standard_errors = FALSE)
    fit <- suppressWarnings(fit_mixture(
      cases[[name]]$x,
      classes,
      control = control
    ))
    random <- replications(50, function() from_random_start(fit))
    best <- max(random, logLik(fit))
    cat(sprintf(
      "%-17s %d classes: %+.3f on the best random start; %2.0f%% reach it\n",
      name,
      classes,
      logLik(fit) - max(random),
      100 * mean(random > best - 0.01)
    ))
  }
}
