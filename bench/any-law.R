# The default fit on random designs: how far the shares lie from the truth, and
# whether a miss comes with a warning.
#
#   Rscript bench/any-law.R [--first=10001] [--designs=200] [--n=100000]
#     [--labels=1]
#
# Without `--n`, each design has its own size, from 500 to 5,000. `--labels` is
# the number of rows whose class is given.

source("bench/designs.R")
source("bench/random-designs.R")

well_separated <- 2.5

judge <- function(seed) {
  design <- random_design(seed)
  sample <- draw_random_design(design, option("n", design$size))
  rows <- seq_len(option("labels", 0))
  known <- if (length(rows) > 0) replace(sample$class, -rows, NA)
  fit <- suppressWarnings(fit_mixture(
    sample$y,
    length(design$shares),
    known = known
  ))
  fit <- aligned(fit, sample$class)
  shares <- class_shares(fit)
  unwidened <- fit$checks$second_opinion$plain_error[fit$order]
  data.frame(
    seed = seed,
    class = shares$class,
    gap = design$gap,
    distance = abs(shares$estimate - design$shares) / shares$std.error,
    unwidened = abs(shares$estimate - design$shares) /
      if (is.null(unwidened)) shares$std.error else unwidened,
    missed = !covered(shares, design$shares),
    warned = any(names(fit$problems) != "boundary")
  )
}

seeds <- option("first", 10001) - 1 + seq_len(option("designs", 200))
shares <- do.call(
  rbind,
  parallel::mclapply(seeds, judge, mc.cores = option("cores", 1))
)
fits <- shares[shares$class == 1, ]
silent <- shares$missed & !shares$warned

print(shares[shares$distance > 3.3, ], digits = 3, row.names = FALSE)
figures <- c(
  "shares within 3.3 standard errors" = mean(shares$distance <= 3.3),
  "shares within 1.96 standard errors" = mean(shares$distance <= 1.96),
  "the same, without the widening" = mean(shares$unwidened <= 1.96),
  "shares missed without a warning" = mean(silent),
  "fits that so miss their largest share" = mean(silent[shares$class == 1]),
  "fits that so miss any share" = mean(tapply(silent, shares$seed, any)),
  "fits that warn" = mean(fits$warned),
  "well-separated fits that warn" = mean(fits$warned[
    fits$gap >= well_separated
  ])
)
cat(sprintf("%-40s %5.1f%%\n", names(figures), 100 * figures), sep = "")
