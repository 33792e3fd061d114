# two_step_gfe() against the same two steps by hand, and its bootstrap against
# one fit.

# Each unit has two traits. They drive two regressors, and with those a binary
# outcome.
traits_panel <- function(n_units, n_periods = 10) {
  set.seed(1)
  unit <- rep(seq_len(n_units), each = n_periods)
  noisy <- function(x) x + stats::rnorm(length(unit))
  a <- stats::rnorm(n_units)[unit]
  b <- stats::rnorm(n_units)[unit]
  data <- data.frame(
    unit = unit, time = rep(seq_len(n_periods), n_units), x1 = noisy(a),
    x2 = noisy(b)
  )
  data$y <- as.double(noisy((data$x1 - data$x2 + a + b) / 2) > 0)
  data
}

two_step_probit <- function(data, n_groups, seed) {
  wgfe::two_step_gfe(
    y ~ x1 + x2, data, panel_index, n_groups,
    family = stats::binomial("probit"), seed = seed, threads = 1
  )
}

# The same weighted moments, so that the criteria can be compared.
two_step_by_hand <- function(data, n_groups, seed) {
  set.seed(seed)
  n_periods <- max(data$time)
  points <- vapply(data[c("y", "x1", "x2")], function(h) {
    h <- matrix(h, n_periods)
    means <- colMeans(h)
    noise <- (mean(h^2) - mean(means^2)) / n_periods
    means * (1 - noise / mean((means - mean(means))^2)) / stats::sd(means)
  }, numeric(nrow(data) / n_periods))
  # It warns that its default of ten iterations is too few.
  groups <- suppressWarnings(stats::kmeans(points, n_groups, nstart = 10))
  data$group <- groups$cluster[data$unit]
  fixest::feglm(
    y ~ x1 + x2 | group^time, data, stats::binomial("probit"),
    cluster = ~unit, nthreads = 1, notes = FALSE
  )
  groups$tot.withinss / nrow(points)
}

bench_two_step <- function(n_units = 5e5) {
  large <- traits_panel(n_units)
  work <- sprintf("Two-step probit, N = %s, G = 50: ", thousands(n_units))
  faster(paste0(work, "kmeans + feglm"), race(list(
    function(seed) two_step_probit(large, 50, seed)$objective,
    function(seed) two_step_by_hand(large, 50, seed)
  ), 1), 1)
  memory <- peak_memory(large, 50, "two_step_gfe", family = "probit")
  report(
    paste0(work, "MB / input"), memory[1], memory[2], memory[1] / memory[2],
    at_most = 3
  )
  small <- traits_panel(1500)
  for (n_groups in list(NULL, 5)) {
    fit <- two_step_probit(small, n_groups, 1)
    work <- sprintf(
      "Two-step probit, N = 1,500, G = %d%s: 199 draws / one fit", fit$n_groups,
      if (is.null(n_groups)) " by rule" else ""
    )
    slower(work, race(list(
      function(seed) {
        wgfe::bootstrap_fit(fit, seed = seed, threads = 1)$objective
      },
      function(seed) two_step_probit(small, n_groups, seed)$objective
    ), 3, c(1, 3)), 40)
  }
}
