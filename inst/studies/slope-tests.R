# The size of summary()'s test that the slopes are equal across groups: the
# shares of the samples in which it `prints` a p-value, and `rejects` at
# 5%. `wald` is the share that the plain Wald test would reject. The true
# slopes are always equal.
source("inst/studies/common.R")
source("inst/studies/designs/findings.R")

sloped_fit <- function(...) fit_on(..., group_slopes = TRUE)
design_d <- function(n_units) {
  simulate_panel(
    n_units, sigma = c(0.6, 1, 1.4), separation = 1.2, errors = "ar1"
  )
}

designs <- alist(
  "Known groups, N = 24" =
    sloped_fit(draw_panel(24, 6, 3), NULL, groups = "group"),
  "Known groups, 10 clusters" = sloped_fit(
    transform(draw_panel(90, 6, 3), town = unit %% 10), NULL,
    groups = "group", cluster = "town"
  ),
  "Clear groups, N = 36" = sloped_fit(draw_panel(36, 6, 3, 10), 3),
  "Clear groups, N = 150, skewed AR(1) errors" =
    sloped_fit(draw_panel(150, 6, 3, 11, 3, 0.6), 3),
  "Design D, AR(1), N = 200" = sloped_fit(design_d(200), 3),
  "The same, mixture" = sloped_fit(design_d(200), 3, estimator = mgfe),
  "The same, corrected for overlap" =
    debias(sloped_fit(design_d(200), 3), "overlap", 1),
  "Close groups, N = 80, mixture" =
    sloped_fit(draw_panel(80, 5, 2, 4.5), 2, estimator = mgfe),
  "One group too many, N = 100, mixture" =
    sloped_fit(draw_panel(100, 4, 2), 3, estimator = mgfe)
)

cells <- data.frame(design = names(designs))
store(name = "slope-tests", over_cells(cells, function(cell, number) {
  results <- over_samples(500, number, function(seed) {
    set.seed(seed)
    test <- tryCatch(
      summary(suppressWarnings(eval(designs[[number]])))$slope_tests,
      wgfe_uncorrectable = function(e) NULL
    )
    c(
      prints = isTRUE(test$p.value >= 0),
      rejects = isTRUE(test$p.value <= 0.05),
      wald = isTRUE(test$statistic > stats::qchisq(0.95, max(test$df, 1)))
    )
  })
  data.frame(samples = nrow(results), t(colMeans(results)))
}))
