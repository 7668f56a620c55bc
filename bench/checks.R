# The size and power of the tests, the choice of the number of classes, and
# inference on covariates and outside variables. All at n = 1,000.
#
#   Rscript bench/checks.R [--parts=tests,serial,selection,covariates]
#     [--reps=400] [--designs=a,b]

source("bench/designs.R")

n <- 1000
reps <- option("reps", 400)
all_designs <- c(basic_designs, item_designs)

draw_any <- function(design) {
  if (is.null(design$laws)) draw_items(design, n) else draw_mixture(design, n)
}

by_design <- function(once) {
  rates <- lapply(
    all_designs[option("designs", names(all_designs))],
    function(design) {
      colMeans(replications(reps, function() {
        once(draw_any(design), length(design$shares))
      }))
    }
  )
  print(round(100 * do.call(rbind, rates), 1))
}

# Within each class, a third of the rows take their second outcome in the order
# of their first. That leaves every class distribution as it was.
plant_pair <- function(sample) {
  y <- sample$y
  for (rows in split(seq_len(n %/% 3), sample$class[seq_len(n %/% 3)])) {
    y$y2[rows[order(y$y1[rows])]] <- sort(y$y2[rows])
  }
  y
}

parts <- list(
  tests = function() {
    by_design(function(sample, classes) {
      ranks <- rank_test(sample$y)$table
      checks <- diagnose(fit_mixture(sample$y, classes))
      first <- diagnose(fit_mixture(plant_pair(sample), classes))$pairs[1, ]
      c(
        true_rank = ranks$p.value[ranks$rank == classes] < 0.05,
        rank_one = ranks$p.value[ranks$rank == 1] < 0.05,
        pairs = mean(checks$pairs$p.value < 0.05),
        joint = checks$overidentification$p.value < 0.05,
        planted_first = first$outcome1 == "y1" && first$outcome2 == "y2"
      )
    })
  },
  serial = function() {
    rates <- colMeans(replications(reps, function() {
      checks <- function(units, periods) {
        y <- drop(draw_series(chains$paper, units, periods)$y)
        mean(diagnose(fit_hmm(y, 2))$serial$p.value < 0.05)
      }
      c(series = checks(1, n), panel = checks(n, 5))
    }))
    print(round(100 * rates, 1))
  },
  selection = function() {
    # mclust finds its own functions only when it is attached.
    suppressMessages(library(mclust))
    by_design(function(sample, classes) {
      gaussian <- if (is.numeric(sample$y[[1]])) {
        mclust::Mclust(sample$y, 1:6, "VVI", verbose = FALSE)$G
      }
      gaussian <- c(gaussian, NA)[1]
      c(
        triad = select_classes(sample$y, 1:4)$best$classes == classes,
        mclust = gaussian == classes,
        mclust_mean = gaussian / 100
      )
    })
  },
  covariates = function() {
    truth <- c(-1, 0.8, -0.5)
    draw_people <- function() {
      people <- data.frame(x = rnorm(n), group = rbinom(n, 1, 0.4))
      class <- 1 +
        rbinom(n, 1, plogis(cbind(1, people$x, people$group) %*% truth))
      people[c("y1", "y2", "y3")] <- lapply(
        designs$overlap$laws,
        draw_values,
        class
      )
      cbind(people, class, outside = c(0, 1)[class] + rexp(n) - 1)
    }
    fit_people <- function(people, formula = cbind(y1, y2, y3) ~ x + group) {
      aligned(fit_mixture(formula, people, 2), people$class)
    }
    rates <- colMeans(replications(reps, function() {
      people <- draw_people()
      limits <- tail(confint(fit_people(people)), 3)
      outside <- function(fit) {
        mean(covered(class_means(fit, people$outside), 0:1))
      }
      c(
        coefficients = mean(limits[, 1] <= truth & truth <= limits[, 2]),
        outside = outside(fit_people(people, cbind(y1, y2, y3) ~ 1)),
        outside_with_covariates = outside(fit_people(people))
      )
    }))
    print(round(100 * rates, 1))
    ratios <- replications(5, function() {
      people <- draw_people()
      errors <- function(fit) {
        c(
          sqrt(diag(vcov(fit)))[-2],
          mean = class_means(fit, people$outside)$std.error
        )
      }
      fit <- fit_people(people)
      errors(bootstrap_fit(fit, 400)) / errors(fit)
    })
    cat("Bootstrap over analytic standard errors, in five samples:\n")
    print(round(ratios, 2))
  }
)

for (part in option("parts", names(parts))) {
  cat(part, "(percentages)\n")
  parts[[part]]()
}
