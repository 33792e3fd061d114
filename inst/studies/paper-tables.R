# The paper's Monte Carlo: RMSE and misclassification on its two DGPs.
source("inst/studies/common.R")
n_samples <- 1000

cells <- expand.grid(n_groups = 2:5, dgp = 1:2)

store(name = "paper-tables", over_cells(cells, function(cell, i) {
  study <- monte_carlo(
    paper_design(cell$dgp, cell$n_groups), n_samples,
    seed = i
  )
  data.frame(
    study[c("estimator", "term", "bias", "rmse", "misclassified")],
    samples = n_samples
  )
}))
