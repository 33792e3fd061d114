# All three estimators when two groups differ in serial correlation, with equal
# variances. The first cell has no such difference.
source("inst/studies/common.R")
n_samples <- 500

cells <- merge(
  data.frame(rho_1 = c(0.3, 0.8, 0.8), rho_2 = c(0.3, 0, -0.5)),
  data.frame(n_units = 90)
)

store(name = "serial-correlation", over_cells(cells, function(cell, i) {
  design <- list(
    n_units = cell$n_units, n_periods = 7, n_groups = 2, separation = 1,
    errors = "ar1", rho = c(cell$rho_1, cell$rho_2)
  )
  study <- monte_carlo(design, n_samples, c("gfe", "wgfe", "ggfe"), seed = i)
  data.frame(
    study[c("estimator", "bias", "rmse", "coverage", "misclassified")],
    samples = n_samples
  )
}))
