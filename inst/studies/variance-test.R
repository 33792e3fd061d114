# How often homosk_test() rejects at the 5% level on design D (simulate_panel()
# with three groups and seven periods): twelve true nulls, then an alternative.
source("inst/studies/common.R")
n_samples <- 500

cells <- rbind(
  merge(
    data.frame(errors = c("normal", "t", "ar1", "lognormal")),
    data.frame(n_units = c(90, 90, 400), separation = c(2, 1.2, 1.2), gap = 0)
  ),
  data.frame(errors = "normal", n_units = 90, separation = 2, gap = 0.15)
)

store(name = "variance-test", over_cells(cells, function(cell, i) {
  p_values <- over_samples(n_samples, i, function(seed) {
    panel <- simulate_panel(
      cell$n_units,
      sigma = 1 + c(-1, 0, 1) * cell$gap, separation = cell$separation,
      errors = cell$errors, seed = seed
    )
    fit <- wgfe(y ~ x, panel, panel_index, 3, seed = seed, threads = 1)
    c(
      asymptotic = homosk_test(fit, "asymptotic")$p.value,
      bootstrap = homosk_test(fit, seed = seed, threads = 1)$p.value
    )
  })
  data.frame(samples = n_samples, t(colMeans(p_values <= 0.05)))
}))
