test_that("simulate_panel() has the stated paths, regressors and errors", {
  for (errors in c("normal", "t", "ar1", "lognormal")) {
    data <- simulate_panel(20000, 4, sigma = 1:3, errors = errors, seed = 1)
    path <- 2 * cos(pi * data$group * (data$time - 0.5) / 4)
    e <- matrix((data$y - data$x - path) / data$group, 4)
    expect_equal(stats::var(data$x - path / 2), 1, tolerance = 0.03)
    expect_equal(apply(e, 1, stats::var), rep(1, 4), tolerance = 0.05)
    expect_lt(abs(stats::cor(e[2, ], e[3, ]) - 0.6 * (errors == "ar1")), 0.03)
    expect_equal(mean(e^4) > 4, errors %in% c("t", "lognormal"))
  }
  expect_equal(
    nrow(simulate_panel(1000, missing = 0.2, seed = 1)), 5600, tolerance = 0.03
  )
  expect_refusal(simulate_panel(sigma = 1:2), "`sigma`")
})

test_that("simulate() draws errors with the estimator's own variances", {
  data <- toy_panel(60)
  for (estimator in list(gfe, wgfe, ggfe)) {
    fit <- fit_toy(data, estimator = estimator)
    errors <- as.matrix(simulate(fit, 300, seed = 1)) - fitted(fit)
    spread <- sqrt(
      c(tapply(rowMeans(errors^2), predict(fit, type = "group"), mean))
    )
    expected <- if (fit$estimator == "gfe") {
      rep(glance(fit)$sigma, 3)
    } else {
      sigma(fit)
    }
    expect_equal(unname(spread), unname(expected), tolerance = 0.03)
  }
})

test_that("simulate() feeds simulated outcomes into the lags", {
  data <- shuffle(toy_panel(missing = 0.1))
  data$level <- exp(data$y)
  dynamic <- fit_toy(
    data, log(level) ~ lag(log(level)) + I(lag(log(level)) * x1),
    unit_effects = TRUE
  )
  drawn <- simulate(dynamic, seed = 1)
  data[rownames(drawn), "level"] <- exp(drawn$sim_1)
  errors <- with_seed(1, draw_errors(dynamic))
  expect_equal(
    drawn$sim_1 - unname(predict(dynamic, data)[rownames(drawn)]), errors
  )

  for (formula in c(diff(y) ~ lag(y), y ~ lead(y), y ~ diff(y))) {
    fit <- suppressWarnings(fit_toy(formula = formula, n_groups = 2))
    expect_refusal(simulate(fit), "cannot be simulated")
  }
})

test_that("monte_carlo() summarises its samples", {
  study <- monte_carlo(list(sigma = 0.3, slopes = c(1, 2)), 40, seed = 1)
  samples <- attr(study, "samples")
  one <- samples[samples$estimator == "gfe" & samples$term == "x2", ]
  expect_equal(
    unlist(
      study[4, c("truth", "bias", "rmse", "coverage", "misclassified")],
      use.names = FALSE
    ),
    c(
      2, mean(one$estimate - 2), sqrt(mean((one$estimate - 2)^2)),
      mean(abs(one$estimate - 2) < stats::qnorm(0.975) * one$std.error), 0
    )
  )
  # Two-way effects leave the group paths in the error, which x picks up.
  expect_true(all(study$bias[study$estimator == "twoway"] > 0.3))
  expect_refusal(monte_carlo(list(units = 5)), "named from")
})

test_that("monte_carlo() matches group slopes to the right groups", {
  data <- toy_panel(90, separation = 4)
  data$y <- data$y + data$x1 * data$group
  study <- monte_carlo(
    fit_toy(data, group_slopes = ~x1), 10, c("wgfe", "ggfe"), seed = 1
  )
  expect_lt(max(study$rmse), 0.2)
})

test_that("a small run reproduces the paper's DGP 2 with three groups", {
  skip_on_cran()
  study <- suppressMessages(
    monte_carlo(fit_democracy(n_groups = 3), 150, c("wgfe", "gfe"), seed = 1)
  )
  expect_lt(max(abs(study$rmse / c(0.049, 0.010, 0.067, 0.022) - 1)), 0.2)
  expect_lt(max(abs(study$misclassified[c(1, 3)] - c(0.0485, 0.1693))), 0.015)
})

test_that("simulated errors allow for what unit effects take up", {
  data <- simulate_panel(2000, 3, 2, sigma = 1:2, missing = 0.2, seed = 1)
  for (estimator in list(gfe, wgfe, mgfe)) {
    within <- function(data) {
      estimator(y ~ x, data, toy_index, groups = "group", unit_effects = TRUE)
    }
    fit <- within(data)
    again <- within(transform(data, y = simulate(fit, seed = 1)[[1]]))
    expect_equal(deviance(again), deviance(fit), tolerance = 0.08)
  }
})

test_that("a mixture is simulated with its own tails and correlation", {
  data <- shuffle(overlapping_panel(3000, missing = 0.1))
  fit <- fit_mixture(data)
  again <- fit_mixture(transform(data, y = simulate(fit, seed = 1)[[1]]))
  for (field in c("df", "scale", "shape")) {
    expect_equal(again$mixture[[field]], fit$mixture[[field]], tolerance = 0.12)
  }
  study <- suppressMessages(
    monte_carlo(fit_democracy(mgfe, 2), 5, c("mgfe", "wgfe"), seed = 1)
  )
  expect_lt(max(study$rmse), 0.15)
})

test_that("a dynamic simulation keeps absorbed effects", {
  data <- transform(option_panel(), y = y + 50 * job)
  fit <- gfe(y ~ lag(y) + x1 | job, data, toy_index, groups = "group")
  noise <- simulate(fit, seed = 1)[[1]] - fitted(fit)
  expect_equal(sd(noise), sd(residuals(fit)), tolerance = 0.2)
  expect_refusal(simulate(fit_toy(data, y ~ x1 | d ~ z1)), "instruments")
})
