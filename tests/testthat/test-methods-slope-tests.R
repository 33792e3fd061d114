test_that("with two groups the p-value is Welch's", {
  fit <- fit_toy(
    simulate_panel(24, n_groups = 2, sigma = 1:2, seed = 1), y ~ x, gfe,
    n_groups = NULL, groups = "group", group_slopes = TRUE
  )
  variances <- diag(vcov(fit))
  df <- effective_clusters(fit) - 1
  t_value <- diff(coef(fit)) / sqrt(sum(variances * (df + 1) / df))
  welch_df <- sum(variances)^2 / sum(variances^2 / df)
  expect_equal(
    summary(fit)$slope_tests$p.value,
    2 * stats::pt(-abs(t_value[[1]]), welch_df)
  )
})

test_that("p-values are given only where misplaced units do not spoil them", {
  tests <- function(fit) summary(fit)$slope_tests
  close <- simulate_panel(
    300, sigma = c(0.6, 1, 1.4), separation = 1.2, errors = "ar1", seed = 1
  )
  fit <- fit_toy(close, y ~ x, group_slopes = TRUE)
  expect_equal(tests(fit)$p.value, NA_real_)
  expect_equal(tests(bootstrap_fit(fit, 9, seed = 1))$p.value, NA_real_)
  expect_output(print(summary(fit)), "no p-values, as misplaced units")
  expect_gt(tests(update(fit, estimator = "mgfe"))$p.value, 0.05)
  clear <- transform(clear_panel(separation = 4), y = y + x * group)
  expect_lt(tests(fit_toy(clear, y ~ x, group_slopes = TRUE))$p.value, 1e-6)
})
