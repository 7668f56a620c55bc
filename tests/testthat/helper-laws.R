# Outcomes drawn by `law(z)`, where z is 1 in a class of share 0.3.
law_people <- function(n, law, seed = 1, outcomes = 3) {
  withr::local_seed(seed)
  z <- stats::rbinom(n, 1, 0.3)
  columns <- replicate(outcomes, law(z), simplify = FALSE)
  names(columns) <- letters[seq_len(outcomes)]
  structure(as.data.frame(columns), z = z)
}

# States 0 and 1, with a row per unit.
two_state_panel <- function(units, periods, stay, first) {
  state <- matrix(stats::rbinom(units, 1, first), units, periods)
  for (t in seq_len(periods)[-1]) {
    last <- state[, t - 1]
    state[, t] <- ifelse(stats::runif(units) < stay[last + 1], last, 1 - last)
  }
  state
}

stays_of <- function(fit) {
  moves <- transitions(fit)
  moves <- moves[moves$from == moves$to, ]
  moves[order(moves$estimate), ]
}
