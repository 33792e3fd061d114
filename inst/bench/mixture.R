# mgfe() against WGFE, against itself on a smaller panel, and against flexmix.

# Its cost should follow the observed rows.
mixture_shapes <- function() {
  on <- function(make, ..., estimator = wgfe::mgfe) {
    set.seed(1)
    fitter(estimator, y ~ x, make(...), 3)
  }
  rotating <- function(...) on(rotating_panel, 2000, ...)
  long <- function(n_periods) on(long_panel, 300, n_periods)
  slower(
    "Rotating, N = 2,000: MGFE, T = 50 / T = 10",
    race(list(rotating(50), rotating(10)))
  )
  slower(
    "Rotating, N = 2,000, T = 100: MGFE / WGFE",
    race(list(rotating(100), rotating(100, estimator = wgfe::wgfe))), 5
  )
  slower(
    "Long, N = 300: MGFE, T = 200 / T = 50", race(list(long(200), long(50))), 6
  )
}

# flexmix fits the nearest model that it has: a path and a variance for each
# group, a common slope, and independent normal errors.
mixture_peer <- function(data) {
  if (!requireNamespace("flexmix", quietly = TRUE)) {
    return(cat("The package flexmix is not installed: skipped.\n"))
  }
  theirs <- function(seed) {
    set.seed(seed)
    fit <- flexmix::flexmix(
      y ~ 0 + factor(time) | unit, data,
      k = 3, model = flexmix::FLXMRglmfix(fixed = ~ 0 + x)
    )
    -fit@logLik
  }
  ours <- function(seed) {
    -c(stats::logLik(wgfe::mgfe(
      y ~ x, data, panel_index, 3,
      correlation = "independent", df = Inf, seed = seed, threads = 1
    )))
  }
  faster(
    "N = 1,000, normal errors: flexmix, one start / MGFE",
    race(list(ours, theirs), 3, c(5, 1)), 1
  )
}

mixture_selection <- function(data) {
  select <- function(seed) {
    wgfe::select_groups(
      y ~ x, data, panel_index, 1:7, method = "mixture", seed = seed,
      threads = 1
    )$best$objective
  }
  slower(
    "N = 1,000: choosing among 1 to 7 mixtures / MGFE at the true G",
    race(list(select, fitter(wgfe::mgfe, y ~ x, data, 3)), 3, c(1, 5)), 35
  )
}

bench_mixture <- function() {
  mixture_shapes()
  overlapping <- wgfe::simulate_panel(
    1000, sigma = c(0.6, 1, 1.4), separation = 1.2, errors = "ar1", seed = 1
  )
  mixture_selection(overlapping)
  mixture_peer(overlapping)
  both <- function(make, ...) {
    race(list(make(wgfe::mgfe), make(wgfe::wgfe)), ...)
  }
  on_panel <- function(data) {
    function(estimator) fitter(estimator, model_of(data), data, 5)
  }
  slower(
    "Democracy, G = 4: MGFE / WGFE",
    both(function(estimator) democracy_fitter(estimator, 4), 5, 10), 3
  )
  for (kind in names(spreads)) {
    make <- function(n_units) grouped_panel(n_units, 5, 5, spreads[[kind]])
    slower(
      sprintf("N = 1,158, %s: MGFE / WGFE", kind), both(on_panel(make(1158))), 3
    )
    large <- make(1e6)
    raced <- both(on_panel(large), 1)
    slower(sprintf("N = 1,000,000, %s: MGFE / WGFE", kind), raced, 5)
    base <- make(1e5)
    work <- sprintf("MGFE, ten times the units, from 100,000, %s: ", kind)
    raced$time[2] <- race(list(on_panel(base)(wgfe::mgfe)), 1)$time
    slower(paste0(work, "time"), raced, 12)
    memory <- vapply(list(large, base), function(data) {
      peak_memory(data, 5, "mgfe")[1]
    }, 1)
    report(
      paste0(work, "MB"), memory[1], memory[2], memory[1] / memory[2],
      at_most = 12
    )
  }
}
