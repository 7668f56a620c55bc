# The spectral estimator on the designs of section 6.1 of the paper: n = 500,
# three outcomes, two classes. Prints the root mean integrated squared error
# over outcomes and classes. Given a file of the authors' own (see
# bench/paper-checks.R), it prints those too, and fails if ours is higher.
#
#   Rscript bench/paper-rmise.R [replications] [file]

library(triad)

replications <- as.integer(c(commandArgs(trailingOnly = TRUE), 500)[1])
size <- 500
shifts <- 3:5
step <- 0.1
grid <- seq(-8, 20, by = step)

families <- list(
  normal = list(random = rnorm, density = dnorm),
  student = list(
    random = function(n, shift) rt(n, 10, shift),
    density = function(x, shift) suppressWarnings(dt(x, 10, shift))
  )
)

defaults <- triad_control(standard_errors = FALSE)
published <- triad_control(
  basis = "hermite",
  basis_size = 10,
  standardize = FALSE,
  standard_errors = FALSE
)

# The integrated squared errors, a row per class and a column per outcome. The
# first class is the one centred at zero.
squared_errors <- function(fit, type, truth) {
  heights <- class_density(fit, at = grid, type = type)$estimate
  dim(heights) <- dim(truth)
  near_zero <- apply(heights[abs(grid) < 1, , ], 2, sum)
  step * colSums((heights[, order(-near_zero), ] - truth)^2)
}

one_sample <- function(family, share, truth) {
  shifted <- runif(size) > share
  outcomes <- sapply(shifts, function(by) family$random(size, by * shifted))
  fit <- function(control) {
    fit_mixture(outcomes, 2, method = "spectral", control = control)
  }
  as_published <- fit(published)
  cbind(
    defaults = c(squared_errors(fit(defaults), "density", truth)),
    paper_settings = c(squared_errors(as_published, "density", truth)),
    unprojected = c(squared_errors(as_published, "raw", truth))
  )
}

# The authors' errors, in the order of `squared_errors()`. They saved first
# shares up to 0.4. A higher one is held to its mirror image, and a half to 0.4.
authors_errors <- function(design, share) {
  smaller <- min(share, 1 - share, 0.4)
  file <- commandArgs(trailingOnly = TRUE)[2]
  saved <- if (!is.na(file)) read.csv(file)
  saved <- saved[saved$design == design & abs(saved$share1 - smaller) < 1e-6, ]
  classes <- if (share > 0.5) c("rmise2", "rmise1") else c("rmise1", "rmise2")
  if (NROW(saved) == 0) NA else c(t(saved[classes]))
}

one_design <- function(design, share) {
  set.seed(1)
  family <- families[[design]]
  truth <- sapply(c(rbind(0, shifts)), family$density, x = grid)
  dim(truth) <- c(length(grid), 2, 3)
  draws <- replicate(
    replications,
    suppressWarnings(one_sample(family, share, truth), "triad_warning")
  )
  errors <- rowMeans(draws, dims = 2)
  authors <- authors_errors(design, share)
  data.frame(
    design,
    share,
    t(sqrt(colMeans(errors))),
    authors = sqrt(mean(authors^2)),
    worst_ratio = if (share < 0.45) max(sqrt(errors[, 1:2]) / authors) else NA
  )
}

cases <- expand.grid(share = 1:9 / 10, design = names(families))
results <- Map(one_design, as.character(cases$design), cases$share)
results <- do.call(rbind, unname(results))
print(results, digits = 3, row.names = FALSE)
cat(
  "\nunprojected: the paper's settings, and the series as it stands.",
  "worst_ratio: of any one density's error to the authors', either setting.",
  sep = "\n"
)
# The paper's basis is centred on the first class, so its errors have no mirror.
as_published <- ifelse(results$share < 0.45, results$paper_settings, 0)
worse <- pmax(results$defaults, as_published) > results$authors
if (any(worse, na.rm = TRUE)) {
  stop("The error is higher than the authors' on some design.")
}
