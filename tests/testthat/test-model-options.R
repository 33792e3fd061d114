clustered <- function(oracle, cluster, fit) {
  n <- length(cluster)
  sums <- rowsum(oracle$influence, cluster)
  crossprod(sums) * (n - 1) / (n - fit$n_parameters) / (1 - 1 / nrow(sums))
}

test_that("any mix of options is least squares on dummies at given groups", {
  for (case in sample_options(n_seeds(24), 1)) {
    data <- option_panel(gaps = case$gaps)
    fit <- fit_case(case, data, groups = "group", cluster = ~state)
    data <- with_groups_of(fit, data)
    oracle <- oracle_case(case, data)
    same <- function(a, b) {
      expect_equal(unname(a), unname(b), tolerance = 1e-6, label = case$label)
    }
    same(coef(fit), oracle$slopes)
    same(residuals(fit), oracle$residuals)
    same(fit$objective, oracle$objective)
    same(vcov(fit), clustered(oracle, data$state, fit))
    same(predict(fit, data), data$y - oracle$residuals)
  }
})

test_that("instruments give two-stage least squares at the groups", {
  for (case in sample_options(n_seeds(10), 2)) {
    data <- option_panel(gaps = case$gaps)
    fit <- fit_case(
      case, data, groups = "group", cluster = "state",
      instruments = "d ~ z1 + z2"
    )
    data <- with_groups_of(fit, data)
    oracle <- oracle_case(case, data, c("x2", "d"), c("x2", "z1", "z2"))
    same <- function(a, b) {
      expect_equal(unname(a), unname(b), tolerance = 1e-6, label = case$label)
    }
    same(coef(fit), oracle$slopes)
    same(residuals(fit), oracle$residuals)
    same(vcov(fit), clustered(oracle, data$state, fit))
  }
})

test_that("instrumented fits take their groups from the reduced form", {
  data <- option_panel()
  data$y <- data$y + withr::with_seed(1, stats::rnorm(nrow(data), sd = 3))
  fit <- fit_toy(data, y ~ x1 | d ~ z1 + z2)
  reduced <- fit_toy(data, y ~ x1 + z1 + z2)
  expect_equal(fit$objective, reduced$objective)
  expect_equal(sum(table(unit_groups(fit), unit_groups(reduced)) > 0), 3)
  expect_named(coef(fit), c("x1", "d"))
})

test_that("the search equals enumeration under any mix of options", {
  partitions <- all_partitions(6, 2, 2)
  for (case in sample_options(n_seeds(12), 3)) {
    no_paths <- case$paths == "none" ||
      (case$paths == "constant" && case$unit_effects)
    if (no_paths) case$group_slopes <- TRUE
    data <- option_panel(6, 10, seed = 4, gaps = case$gaps, n_regions = 2)
    values <- apply(partitions, 1, function(groups) {
      data$group <- groups[data$unit]
      oracle_case(case, data, steps = 80)$objective
    })
    # Two units can be fitted exactly, which draws a warning.
    fit <- without_warnings(fit_case(
      case, data, n_groups = 2, seed = 1, control = search_control(min_size = 2)
    ))
    expect_equal(fit$objective, min(values), tolerance = 1e-5,
                 label = case$label)
  }
})

test_that("errors, parameters and the first stage agree with fixest", {
  stored <- utils::read.csv(test_path("fixtures", "fixest.csv"))
  data <- option_panel(gaps = TRUE)
  models <- list(
    absorbed = y ~ x1 + d | job + region, nested = y ~ x1 + d | state,
    instruments = y ~ x1 | job | d ~ z1 + z2
  )
  for (model in names(models)) {
    fit <- gfe(models[[model]], data, toy_index, groups = "group", weights = w,
               cluster = ~state)
    peer <- stored[stored$model == model, ]
    expect_equal(
      cbind(coef(fit), confint(fit))[peer$term, ],
      as.matrix(peer[c("estimate", "low", "high")]),
      tolerance = 1e-6, ignore_attr = TRUE, label = model
    )
  }
  expect_equal(fit$first_stage$statistic, peer$first_stage[1], tolerance = 1e-6)
  data$cell <- interaction(data$group, data$time)
  short <- stats::lm(d ~ x1 + factor(job) + cell, data, weights = w)
  expect_equal(
    fit$first_stage$classical,
    stats::anova(short, stats::update(short, . ~ . + z1 + z2))$F[2]
  )
})

test_that("a weight of 2 is a unit listed twice, and the scale is irrelevant", {
  data <- option_panel()
  data$twice <- 1 + (data$unit <= 10)
  copies <- transform(data[data$unit <= 10, ], unit = unit + 100)
  for (estimator in list(gfe, wgfe, ggfe)) {
    fit <- estimator(y ~ x1, data, toy_index, groups = "group", weights = twice)
    listed <- update(fit, data = rbind(data, copies), weights = NULL)
    expect_equal(coef(fit), coef(listed), tolerance = 1e-6)
    expect_equal(fit$objective, listed$objective, tolerance = 1e-6)
    small <- fit_toy(data, estimator = estimator, weights = "size")
    large <- fit_toy(data, estimator = estimator, weights = ~ 1e6 * size)
    expect_equal(unit_groups(small), unit_groups(large))
    expect_equal(vcov(small), vcov(large), tolerance = 1e-6)
  }
})

test_that("rows of weight zero are dropped and counted", {
  data <- option_panel()
  data$w[c(1:5, 17)] <- 0
  fit <- fit_toy(data, weights = ~w)
  expect_same_fit(fit, fit_toy(data[data$w > 0, ], weights = ~w))
  expect_equal(sum(fit$dropped), 6)
  expect_equal(weights(fit), data$w[data$w > 0])
  expect_equal(sum(fit$counts), nobs(fit))
})

test_that("effects that the groups make redundant change nothing", {
  data <- option_panel()
  data$copy <- data$group
  plain <- wgfe(y ~ x1, data, toy_index, groups = "group")
  expect_same_fit(
    wgfe(y ~ x1 | copy^time + time, data, toy_index, groups = "group"), plain
  )
  expect_same_fit(
    fit_toy(data, y ~ x1 | unit), fit_toy(data, y ~ x1, unit_effects = TRUE)
  )
})

test_that("clusters given later equal clusters given to the fit", {
  data <- option_panel(gaps = TRUE)
  for (estimator in list(wgfe, mgfe)) {
    fit <- estimator(y ~ x1, data, toy_index, 3, seed = 1)
    by_state <- update(fit, cluster = ~state)
    expect_equal(vcov(fit, cluster = "state"), vcov(by_state))
    expect_equal(confint(fit, cluster = ~state), confint(by_state))
    expect_equal(
      vcov(bootstrap_fit(fit, 9, 1, cluster = ~state)),
      vcov(bootstrap_fit(by_state, 9, 1))
    )
  }
  expect_equal(df.residual(by_state), 23)
  expect_refusal(
    vcov(bootstrap_fit(fit, 9, 1), cluster = ~state), "did not resample by"
  )
  expect_warning(vcov(fit, cluster = ~region), "only 4 clusters")
  expect_refusal(vcov(fit, cluster = ~job), "Each unit must lie in one cluster")
  expect_refusal(vcov(fit, cluster = ~county), "no column.*county")
  data$y <- rev(data$y)
  expect_equal(vcov(fit, cluster = ~state), vcov(by_state))
  saved <- unserialize(serialize(fit, NULL))
  expect_refusal(vcov(saved, cluster = ~state), "gone or have changed")
})

test_that("the bootstrap keeps clusters whole", {
  data <- option_panel()
  twins <- rbind(data, transform(data, unit = unit + 100))
  twins$pair <- twins$unit %% 100
  draws <- function(data, ...) {
    fit <- gfe(y ~ x1, data, toy_index, groups = "group", ...)
    bootstrap_fit(fit, 20, 1)$bootstrap$slopes
  }
  expect_equal(draws(twins, cluster = ~pair), draws(data, cluster = ~unit))
})

test_that("update() changes each part of a formula", {
  data <- option_panel()
  fit <- wgfe(y ~ x1 | job | d ~ z1, data, toy_index, 3, seed = 1, weights = w)
  changed <- function(change) deparse(formula(update(fit, change)))
  expect_equal(changed(. ~ . + x2), "y ~ x1 + x2 | job | d ~ z1")
  expect_equal(changed(. ~ . | . + region), "y ~ x1 | job + region | d ~ z1")
  expect_equal(changed(. ~ . | 0 | . ~ . + z2), "y ~ x1 | d ~ z1 + z2")
  expect_same_fit(update(fit), fit)
})

test_that("bad options are refused by name", {
  data <- option_panel()
  refused <- function(message, ...) expect_refusal(fit_toy(...), message)
  refused("w.*negative.*row 3", within(data, w[3] <- -1), weights = ~w)
  refused("w.*missing.*row 4", within(data, w[4] <- NA), weights = ~w)
  refused("w.*all zero", within(data, w <- 0), weights = ~w)
  refused("job.*is both", data, cluster = ~job)
  refused("1 instrument.*2 endogenous", data, y ~ 1 | d + x1 ~ z1)
  refused("degree 5 is too high", data, paths = 5)
  refused("constant within a unit", data, estimator = ggfe, weights = ~w)
  refused("does not take instruments", data, y ~ 1 | d ~ z1, estimator = mgfe)
  refused("Nothing tells the groups apart", data, estimator = gfe,
          paths = "none")
})

test_that("the search ends where pairs of units share their absorbed effects", {
  for (seed in seq_len(n_seeds(6))) {
    data <- option_panel(20, seed = seed, gaps = TRUE)
    pairs <- function(...) {
      gfe(y ~ x1 + x2 | state^time, data, toy_index, weights = size,
          group_slopes = ~x1, seed = 1, ...)
    }
    expect_lte(pairs(n_groups = 3)$objective, pairs(groups = "group")$objective)
  }
})

test_that("a solver that reaches its cap says so", {
  skip_on_cran()
  # Each level meets only two of the other factor's, in one long chain.
  data <- simulate_panel(7000, 2, 2, seed = 1)
  row <- seq_len(nrow(data))
  data <- transform(data, a = row %/% 4, b = (row + 2) %/% 4)
  expect_warning(
    fit <- gfe(y ~ x | a + b, data, toy_index, 1), "limit of iterations"
  )
  expect_false(fit$converged)
  expect_true(gfe(y ~ x | a + b, data[1:400, ], toy_index, 1)$converged)
})
