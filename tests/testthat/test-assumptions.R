items <- binary_people(items = 4)

# The log-likelihood of binary items, from a row of probabilities per class.
item_likelihood <- function(share, probs, known = NA) {
  answers <- as.matrix(items)
  joint <- exp(answers %*% t(log(probs)) + (1 - answers) %*% t(log1p(-probs)))
  joint <- sweep(joint, 2, c(share, 1 - share), "*")
  joint[which(col(joint) != known)] <- 0
  sum(log(rowSums(joint)))
}

passing <- function(item, class) sprintf("prob[V%d=1,%d]", item, class)

test_that("fixed and equal probabilities have the right maximum and errors", {
  fit <- fit_mixture(
    items,
    classes = 2,
    fixed = c("prob[V4=1,1]" = 0.25),
    equal = list(passing(1:2, 1), c("prob[V3=1,1]", "prob[V3=0,2]"))
  )
  free <- c("share[1]", passing(c(1, 3), 1), passing(c(1, 2, 4), 2))
  expect_maximum(fit, free, function(p) {
    item_likelihood(
      p[1],
      rbind(c(p[c(2, 2, 3)], 0.25), c(p[4:5], 1 - p[3], p[6]))
    )
  })
  # The fixed value belongs to the smaller class, which stays the first.
  expect_lt(coef(fit)[["share[1]"]], 0.5)
  expect_identical(coef(fit)[["prob[V4=0,1]"]], 0.75)
  expect_equal(unname(confint(fit, "prob[V4=1,1]")[1, ]), c(0.25, 0.25))
  expect_equal(unname(vcov(fit)["prob[V4=1,1]", ]), numeric(18))
})

test_that("known classes enter the likelihood, and number the classes", {
  truth <- 3L - attr(items, "true_class")
  label <- replace(truth, 41:400, NA)
  fit <- fit_mixture(cbind(items, label), classes = 2, known = label)
  expect_maximum(
    fit,
    c("share[1]", passing(1:4, 1), passing(1:4, 2)),
    function(p) {
      item_likelihood(p[1], rbind(p[2:5], p[6:9]), label)
    }
  )
  expect_lt(coef(fit)[["share[1]"]], 0.5)
  expect_equal(unname(predict(fit)[1:40, 1]), as.numeric(truth[1:40] == 1))
  expect_lt(max(predict(fit, items[1:40, ])), 1)
})

test_that("with every class known, the estimates are the groups' own", {
  fit <- fit_mixture(
    Sepal.Width ~ 1,
    iris,
    classes = 3,
    family = "normal",
    known = Species,
    equal = "sd"
  )
  model <- lm(Sepal.Width ~ 0 + Species, iris)
  expected <- c(coef(model), rep(sqrt(mean(resid(model)^2)), 3))
  expect_equal(class_coefs(fit)$estimate, unname(expected), tolerance = 1e-6)
})

test_that("a few labels number the classes of a large sample", {
  people <- family_people(50000)
  for (order in list(1:2, 2:1)) {
    people$label <- replace(order[people$class], -(1:8), NA)
    fit <- fit_mixture(
      height ~ 1,
      people,
      classes = 2,
      family = "normal",
      known = label
    )
    expect_equal(
      class_coefs(fit)$estimate[order],
      c(100, 130),
      tolerance = 0.01
    )
  }
})

test_that("a chain takes structural zeros, equal stays and one spread", {
  moves <- rbind(c(0.8, 0.2, 0), c(0.1, 0.8, 0.1), c(0.3, 0, 0.7))
  y <- withr::with_seed(6, rnorm(600, c(6, 3, 0)[draw_states(moves, 600)]))
  fit <- fit_hmm(
    y,
    states = 3,
    family = "normal",
    fixed = c("transition[1,3]" = 0, "transition[3,2]" = 0, "mean[y,3]" = 0),
    equal = list("sd", c("transition[1,1]", "transition[2,2]"))
  )
  free <- c(
    sprintf("transition[%d,1]", 1:3),
    "mean[y,1]",
    "mean[y,2]",
    "sd[y,1]"
  )
  expect_maximum(fit, free, function(p) {
    moves <- rbind(
      c(p[1], 1 - p[1], 0),
      c(p[2], p[1], 1 - p[1] - p[2]),
      c(p[3], 0, 1 - p[3])
    )
    densities <- outer(y, c(p[4:5], 0), dnorm, sd = p[6])
    forward_likelihood(densities, stationary_law(moves), moves)
  })
  expect_identical(move_matrix(fit)[1, 3], 0)
  expect_length(fit$problems, 0)
})

test_that("a chain that cannot return finds the change in the Nile", {
  one_way <- c("initial[1]" = 1, "transition[2,1]" = 0)
  fit <- fit_hmm(Nile, states = 2, family = "normal", fixed = one_way)
  expect_equal(predict(fit, type = "class"), rep(1:2, c(28, 72)))
  expect_error(bootstrap_fit(fit), "stretches", class = "triad_error_input")
  expect_length(fit$problems, 0)
  expect_error(
    fit_hmm(
      Nile,
      states = 2,
      family = "normal",
      fixed = one_way[2],
      initial = "stationary"
    ),
    "initial = \"free\"",
    class = "triad_error_input"
  )
})

test_that("known states are laid out as a wide panel is", {
  panel <- withr::with_seed(7, {
    states <- t(replicate(60, draw_states(rbind(c(0.7, 0.3), c(0.2, 0.8)), 5)))
    list(states = states, y = matrix(rpois(300, c(8, 2)[states]), 60))
  })
  fit <- suppressWarnings(fit_hmm(
    panel$y,
    states = 2,
    family = "poisson",
    known = panel$states,
    initial = "free"
  ))
  counts <- table(panel$states[, -5], panel$states[, -1])
  expect_equal(
    c(move_matrix(fit)),
    c(counts / rowSums(counts)),
    tolerance = 1e-5
  )
  expect_equal(
    class_coefs(fit)$estimate,
    unname(c(tapply(panel$y, panel$states, mean))),
    tolerance = 1e-6
  )
})

test_that("a coefficient is fixed in the covariate's own units", {
  people <- family_people()
  people$x <- withr::with_seed(8, rnorm(600, 50 + 10 * people$class, 10))
  fit <- fit_mixture(
    visits ~ x,
    people,
    classes = 2,
    family = "poisson",
    fixed = c("beta[x,2]" = 0.1)
  )
  free <- c("beta[(Intercept),2]", "mean[visits,1]", "mean[visits,2]")
  expect_maximum(fit, free, function(p) {
    share <- plogis(p[1] + 0.1 * people$x)
    densities <- outer(people$visits, p[2:3], dpois)
    sum(log(rowSums(densities * cbind(1 - share, share))))
  })
})

test_that("a mean fixed at zero gives a zero-inflated Poisson law", {
  y <- withr::with_seed(9, rpois(500, 3) * rbinom(500, 1, 0.7))
  fit <- fit_mixture(
    data.frame(y),
    classes = 2,
    family = "poisson",
    fixed = c("mean[y,1]" = 0)
  )
  expect_maximum(fit, c("share[1]", "mean[y,2]"), function(p) {
    sum(log(p[1] * (y == 0) + (1 - p[1]) * dpois(y, p[2])))
  })
})

test_that("constraints hold beside smooth outcomes, and in the bootstrap", {
  people <- normal_people(400)[1:3]
  fit <- fit_mixture(people, classes = 2, fixed = c("share[1]" = 0.4))
  expect_equal(class_shares(fit)$estimate, c(0.4, 0.6))
  drawn <- withr::with_seed(1, bootstrap_fit(fit, 3))
  for (draw in drawn$draws) {
    expect_equal(draw$estimates$shares, c(0.4, 0.6))
  }
})

test_that("a start of any form is the only one, and numbers the classes", {
  fit <- fit_mixture(items, classes = 2)
  swapped <- relabel_classes(fit, 2:1)
  starts <- list(swapped, predict(swapped), predict(swapped, type = "class"))
  for (start in starts) {
    again <- fit_mixture(items, classes = 2, start = start)
    expect_equal(coef(again), coef(swapped), tolerance = 1e-5)
    expect_equal(again$starts$tried, 0)
  }
})

test_that("the selection of classes keeps the assumptions", {
  choice <- withr::with_seed(1, {
    select_classes(
      faithful[2],
      classes = 1:3,
      family = "normal",
      equal = "sd",
      bootstrap = 4
    )
  })
  expect_equal(choice$table$df, c(2, 4, 6))
  expect_equal(choice$best$classes, 2)
  expect_equal(choice$table$lrt_p[2], 0.2)
})

test_that("assumptions that cannot hold are refused by name", {
  refused <- function(message, ...) {
    expect_error(
      fit_mixture(items, classes = 2, ...),
      message,
      class = "triad_error_input"
    )
  }
  refused("`prob\\[V9=1,1\\]`.*nearest", fixed = c("prob[V9=1,1]" = 0.5))
  refused("named", fixed = 0.5)
  refused("between 0 and 1", fixed = c("share[1]" = 1.5))
  refused("contradict.*share", fixed = c("share[1]" = 0.5, "share[2]" = 0.6))
  refused("contradict", fixed = c("share[1]" = 0.3), equal = "share")
  refused("impossible", fixed = stats::setNames(c(0, 0), passing(1, 1:2)))
  refused("kinds are", equal = "sd")
  refused("to nothing", equal = list("share[1]"))
  refused("label 3.*`classes` is 2", known = rep(c(3, NA), 200))
  refused("`known` is 0 in row 1", known = rep(0:1, 200))
  refused("needs 400", known = 1:2)
  refused("label 3", start = rep(c(1, 3), 200))
  refused("no row in class 2", start = rep(1, 400))
  refused("3 classes", start = matrix(1 / 3, 400, 3))
  refused("400 rows", start = 1:2)

  normal <- function(message, ...) {
    expect_error(
      fit_mixture(faithful, classes = 2, family = "normal", ...),
      message,
      class = "triad_error_input"
    )
  }
  normal("range", fixed = c("sd[waiting,1]" = 0))
  normal(
    "contradicts",
    fixed = c("sd[waiting,1]" = 5, "sd[waiting,2]" = 6),
    equal = "sd"
  )
  normal("different kinds", equal = list(c("sd[waiting,1]", "mean[waiting,1]")))
})
