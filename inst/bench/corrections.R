# debias() against the fits that it builds on, and against itself on a smaller
# panel.

bench_corrections <- function() {
  corrector <- function(fit, method) {
    force(fit)
    function(seed) wgfe::debias(fit, method, threads = 1)$objective
  }
  fit_to <- function(data, ...) {
    wgfe::wgfe(model_of(data), data, panel_index, 5, seed = 1, ...)
  }
  races <- list(
    "Overlap / MGFE" = function(data, ...) {
      mixture <- fitter(wgfe::mgfe, model_of(data), data, 5)
      race(list(corrector(fit_to(data), "overlap"), mixture), ...)
    },
    "Nickell / WGFE" = function(data, ...) {
      data <- with_dynamics(data, 0.7)
      plain <- fitter(wgfe::wgfe, model_of(data), data, 5, unit_effects = TRUE)
      fit <- fit_to(data, unit_effects = TRUE)
      # Misplaced units can pass for serial correlation, which warns.
      suppressWarnings(race(list(corrector(fit, "nickell"), plain), ...))
    }
  )
  at_most <- c("Overlap / MGFE" = 2, "Nickell / WGFE" = 5)
  for (kind in names(spreads)) {
    for (work in names(races)) {
      times <- vapply(c(1000, 3e4, 3e5), function(n_units) {
        data <- grouped_panel(n_units, 5, 3, spreads[[kind]])
        raced <- races[[work]](data, if (n_units > 1e5) 1 else 3)
        label <- sprintf("N = %s, %s: %s", thousands(n_units), kind, work)
        slower(label, raced, at_most[[work]])
        raced$time[1]
      }, 1)
      label <- sprintf(
        "%s, ten times the units, from 30,000, %s", sub(" /.*", "", work), kind
      )
      slower(label, list(time = times[3:2]), 12)
    }
  }
}

# Adds `rho` times its own lag to the outcome of a balanced, sorted panel.
with_dynamics <- function(data, rho) {
  y <- matrix(data$y, max(data$time))
  lagged <- 0 * y
  for (t in seq_len(nrow(y))[-1]) {
    lagged[t, ] <- y[t - 1, ]
    y[t, ] <- y[t, ] + rho * lagged[t, ]
  }
  data[c("y", "xlag")] <- list(c(y), c(lagged))
  data
}
