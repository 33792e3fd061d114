# The paper's Monte Carlo: RMSE and misclassification on its two DGPs.
source("inst/studies/common.R")
n_samples <- 1000

cells <- expand.grid(n_groups = 2:5, dgp = 1:2)

# The paper simulates DGP 2 from groupings a few moves away from the best. These
# moves give the group sizes and standard deviations that it prints.
published_moves <- list(
  "2" = c(Nepal = 1L),
  "4" = c("Congo, Rep." = 3L, India = 2L, Morocco = 4L),
  "5" = c("Congo, Rep." = 4L, Jordan = 4L, Morocco = 3L, Uganda = 2L)
)

published_design <- function(dgp, n_groups) {
  fit <- paper_design(dgp, n_groups)
  moves <- if (dgp == 2) published_moves[[as.character(n_groups)]]
  stats::update(fit, groups = replace(unit_groups(fit), names(moves), moves))
}

# The paper's "FE" has unit effects but no period effects.
one_way <- function(design, seed) {
  frame <- stats::model.frame(design)
  n_periods <- glance(design)$n_periods
  paths <- function(x) matrix(x, n_periods)
  centre <- function(x) c(scale(paths(x), scale = FALSE))
  first_lag <- paths(frame[["lag(democracy)"]])[1, ]
  samples <- stats::simulate(design, n_samples, seed = seed)
  errors <- vapply(samples, function(y) {
    lagged <- rbind(first_lag, paths(y)[-n_periods, ])
    x <- cbind(centre(lagged), centre(frame[["lag(income)"]]))
    stats::lm.fit(x, centre(y))$coefficients - coef(design)
  }, numeric(2))
  data.frame(
    estimator = "oneway", term = names(coef(design)), bias = rowMeans(errors),
    rmse = sqrt(rowMeans(errors^2)), misclassified = NA
  )
}

store(name = "paper-tables", over_cells(cells, function(cell, i) {
  design <- published_design(cell$dgp, cell$n_groups)
  study <- function(...) {
    result <- monte_carlo(design, n_samples, seed = i, ...)
    result[c("estimator", "term", "bias", "rmse", "misclassified")]
  }
  # A search that only descends from the true groups stays close to them.
  local <- study("wgfe", control = search_control("lloyd", init = design))
  local$estimator <- "wgfe from the truth"
  data.frame(rbind(study(), one_way(design, i), local), samples = n_samples)
}))
