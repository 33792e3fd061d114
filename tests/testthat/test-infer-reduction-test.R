test_that("shocks to clusters do not pass for groups", {
  data <- simulate_panel(300, 6, 2, separation = 6, seed = 5)
  data$town <- data$unit %% 12 + 1
  shocks <- withr::with_seed(5, matrix(stats::rnorm(72, sd = 2), 6))
  data$y <- data$y + shocks[cbind(data$time, data$town)]
  choose <- function(...) {
    select_groups(y ~ x, data, toy_index, 1:4, seed = 1, ...)
  }
  expect_warning(choose(), "4 groups, is at the edge")
  expect_equal(without_warnings(choose(cluster = ~town))$n_groups, 2)

  fit <- without_warnings(fit_toy(data, y ~ x, gfe, 1, cluster = ~town))
  r <- matrix(residuals(fit), 6)
  pairs <- outer(1:300, 1:300, function(i, j) i != j & i %% 12 == j %% 12)
  shared <- r %*% pairs %*% t(r) / sum(pairs)
  factors <- error_factors(fit)
  expect_equal(tcrossprod(factors$shared), shared)
  expect_equal(tcrossprod(factors$by_group[[1]]), tcrossprod(r) / 300 - shared)
})

test_that("unequal weights cost the test no power", {
  data <- simulate_panel(150, seed = 1)
  data$w <- withr::with_seed(2, exp(stats::rnorm(150, sd = 2)))[data$unit]
  plain <- select_groups(y ~ x, data, toy_index, 2:4, seed = 1)
  weighted <- without_warnings(
    select_groups(y ~ x, data, toy_index, 2:4, seed = 1, weights = w)
  )
  expect_equal(weighted$n_groups, 3)
  expect_equal(weighted$table$z, plain$table$z)
})
