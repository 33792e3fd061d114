# The designs of findings.R and slope-tests.R. Each sample has paths of its own.
# None of these designs was used to set the checks' limits.

# The slope of x is 1. The paths of any two groups lie `distance` apart, in
# standard deviations of the errors. With a finite `shape` the innovations are
# gamma distributed, and `rho` makes the errors persistent.
draw_panel <- function(n_units, n_periods, n_groups, distance = 7, shape = Inf,
                       rho = 0) {
  directions <- matrix(stats::rnorm(n_periods * n_groups), n_periods)
  paths <- qr.Q(qr(scale(directions, scale = FALSE))) * distance / sqrt(2)
  n <- n_units * n_periods
  errors <- matrix(nrow = n_periods, if (is.finite(shape)) {
    (stats::rgamma(n, shape) - shape) / sqrt(shape)
  } else {
    stats::rnorm(n)
  })
  for (t in seq_len(n_periods)[-1]) {
    errors[t, ] <- rho * errors[t - 1, ] + sqrt(1 - rho^2) * errors[t, ]
  }
  group <- sample.int(n_groups, n_units, replace = TRUE)
  x <- 0.6 * c(paths[, group]) + stats::rnorm(n)
  data.frame(
    unit = rep(seq_len(n_units), each = n_periods), time = seq_len(n_periods),
    group = rep(group, each = n_periods), x, y = x + c(paths[, group] + errors)
  )
}

fit_on <- function(data, n_groups, formula = y ~ x, estimator = wgfe, ...) {
  do.call(estimator, list(
    formula, data, c("unit", "time"), n_groups, seed = 1, threads = 1, ...
  ))
}

each_unit <- function(data, draw, ...) draw(max(data$unit), ...)[data$unit]

with_dynamics <- function(data, coefficient) {
  y <- matrix(data$y, max(data$time))
  for (t in seq_len(nrow(y))[-1]) y[t, ] <- y[t, ] + coefficient * y[t - 1, ]
  replace(data, "y", list(c(y)))
}

# Units adopt with the `chances` of their groups, in period 6, 8 or 10. The
# effect starts at 1 and rises by `growth` a period.
with_policy <- function(data, growth, chances = rep(0.45, 3)) {
  adopts <- each_unit(data, stats::runif) < chances[data$group]
  since <- data$time - 4 - 2 * ceiling(each_unit(data, stats::runif, 0, 3))
  data$law <- 1 * (adopts & since >= 0)
  data$y <- data$y + data$law * (1 + growth * since)
  data
}

# Half of the units are in a trial's treated `arm`, and all differ in level.
with_trial <- function(data, sd) {
  data$arm <- data$unit %% 2
  data$y <- data$y + data$arm / 2 + each_unit(data, stats::rnorm, sd = sd)
  data
}

# Each row gets a judge, who moves x by `strength`. There are 25 towns.
with_judges <- function(data, n_judges, strength) {
  data$judge <- factor(sample.int(n_judges, nrow(data), replace = TRUE))
  shift <- strength * stats::rnorm(n_judges)[data$judge]
  data[c("x", "y")] <- data[c("x", "y")] + shift
  cbind(data, town = data$unit %% 25)
}

with_weights <- function(data, sd, heaviest = 1) {
  weight <- each_unit(data, stats::rlnorm, sdlog = sd)
  cbind(data, w = ifelse(data$unit == 1, heaviest, weight))
}

dynamic_fit <- function(data, n_groups, ...) {
  fit_on(data, n_groups, y ~ lag(y) + x, unit_effects = TRUE, ...)
}
policy_fit <- function(data, n_groups) {
  fit_on(data, n_groups, y ~ x + law, unit_effects = TRUE)
}
judged_fit <- function(n_judges, strength) {
  data <- with_judges(draw_panel(75, 6, 2), n_judges, strength)
  fit_on(data, 2, y ~ 1 | x ~ judge, cluster = "town")
}
borrowed_fit <- function(data) fit_on(data, NULL, groups = fit_on(data, 2))
