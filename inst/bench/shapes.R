# Shapes that are hard to search, against a regression that is told the groups.
# The criterion is ours over that of a descent from the true groups.

bench_shapes <- function() {
  set.seed(1)
  for (design in list(c(30, 2), c(100, 3), c(200, 6))) {
    against_known_groups(
      sprintf("Rotating, N = 20,000, T = %d, G = %d", design[1], design[2]),
      rotating_panel(20000, design[1], design[2])
    )
  }
  data <- wide_panel(4000, 1, 200)
  against_known_groups("N = 4,000, G = 200", data)
  methods_against_fit("N = 4,000, G = 200", data)
}

# The plot is drawn, on a device that writes no file.
methods_against_fit <- function(name, data) {
  fitting <- cpu_seconds(
    fit <- wgfe::wgfe(
      y ~ x, data, panel_index, max(data$group), seed = 1, threads = 1
    )
  )
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  methods <- list(
    "separation()" = function() wgfe::separation(fit),
    "plot()" = function() print(plot(fit))
  )
  for (method in names(methods)) {
    time <- stats::median(replicate(3, cpu_seconds(methods[[method]]())))
    report(
      sprintf("%s: %s / the fit", name, method), time, fitting, time / fitting
    )
  }
}

against_known_groups <- function(name, data) {
  n_groups <- max(data$group)
  raced <- race(list(
    fitter(wgfe::wgfe, y ~ x, data, n_groups),
    function(seed) {
      fixest::feols(y ~ x | group^time, data, ~unit, nthreads = 1)$ssr
    }
  ), repeats = c(1, 10))
  truth <- c(tapply(data$group, data$unit, min))
  from_truth <- fitter(
    wgfe::wgfe, y ~ x, data, n_groups,
    control = wgfe::search_control("lloyd", init = truth)
  )
  slower(
    paste0(name, ": ours / feols() told the groups"), raced,
    quality = raced$worst[1] / from_truth(1)
  )
}
