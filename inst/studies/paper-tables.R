# The paper's Monte Carlo: RMSE and misclassification on its two DGPs.
source("inst/studies/common.R")
n_samples <- 1000

cells <- expand.grid(n_groups = 2:5, dgp = 1:2)

# Two of the paper's WGFE groupings are one move short of the best, and it
# simulates from those.
published_design <- function(dgp, n_groups) {
  fit <- paper_design(dgp, n_groups)
  if (dgp == 1 || !n_groups %in% c(2, 4)) {
    return(fit)
  }
  groups <- unit_groups(fit)
  if (n_groups == 2) {
    groups["Nepal"] <- 3L - groups["Nepal"]
  } else {
    groups["Morocco"] <- groups["China"]
  }
  stats::update(fit, groups = groups)
}

store(name = "paper-tables", over_cells(cells, function(cell, i) {
  study <- monte_carlo(
    published_design(cell$dgp, cell$n_groups), n_samples,
    seed = i
  )
  data.frame(
    study[c("estimator", "term", "bias", "rmse", "misclassified")],
    samples = n_samples
  )
}))
