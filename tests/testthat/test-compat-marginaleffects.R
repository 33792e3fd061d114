# marginaleffects, against the coefficients.

skip_if_not_installed("marginaleffects")
local_null_default()

data <- shuffle(option_panel(n_regions = 24, gaps = TRUE))

expect_slopes <- function(effects, fit, gradient, covariance = vcov(fit)) {
  gradient <- gradient[effects$term, , drop = FALSE]
  errors <- unname(sqrt(diag(gradient %*% covariance %*% t(gradient))))
  testthat::expect_equal(
    effects$estimate, c(gradient %*% coef(fit)), tolerance = 1e-4
  )
  testthat::expect_equal(effects$std.error, errors, tolerance = 1e-3)
}

test_that("a change in a regressor reaches its lags", {
  h <- 2
  fit <- wgfe(
    y ~ x1 + lag(x1, h) + I(lag(x2)^2) + d, data, toy_index, 3, seed = 1
  )
  before <- mean(model.frame(update(fit, . ~ . + lag(x2)))$`lag(x2)`)
  gradient <- rbind(
    x1 = c(1, 1, 0, 0), x2 = c(0, 0, 2 * before, 0), d = c(0, 0, 0, 1)
  )
  effects <- expect_silent(marginaleffects::avg_slopes(fit))
  expect_setequal(effects$term, rownames(gradient))
  expect_slopes(effects, fit, gradient)
  for (newdata in list(NULL, "mean", data[names(fitted(fit))[1:2], -3])) {
    effects <- marginaleffects::avg_comparisons(
      fit, variables = list(x1 = c(0, 1)), newdata = newdata
    )
    expect_slopes(effects, fit, gradient)
  }
})

test_that("averages are over the fit's rows, whatever became of the data", {
  fit <- wgfe(y ~ lag(x1), data, toy_index, 3, subset = time >= 4, seed = 1)
  regions <- data[names(fitted(fit)), "region"]
  by_region <- marginaleffects::avg_predictions(
    fit, by = "region", vcov = FALSE
  )
  expect_equal(
    by_region$estimate, c(tapply(fitted(fit), regions, mean))[by_region$region],
    ignore_attr = TRUE
  )
  data$x1 <- 0
  expect_warning(
    average <- marginaleffects::avg_predictions(fit), "leave out the error"
  )
  expect_equal(average$estimate, mean(fitted(fit)))
})

test_that("every option gives the coefficients as slopes", {
  fits <- list(
    wgfe(y ~ x1 + d | job, data, toy_index, 3, weights = w, paths = 1),
    gfe(y ~ x1 | job | d ~ z1 + z2, data, toy_index, 3, cluster = ~region),
    mgfe(y ~ x1 + d, data, toy_index, 3, unit_effects = TRUE)
  )
  identity <- rbind(x1 = 1:0, d = 0:1)
  for (fit in fits) {
    effects <- marginaleffects::avg_slopes(fit, df = "residual")
    expect_setequal(effects$term, c("x1", "d"))
    expect_slopes(effects, fit, identity)
  }
  expect_slopes(
    marginaleffects::avg_slopes(fits[[1]], vcov = ~state, wts = TRUE, df = 23),
    fits[[1]], identity, vcov(fits[[1]], cluster = ~state)
  )
})

test_that("new units, and changes in a lagged category, are refused", {
  early <- data[data$unit <= 30, ]
  fit <- wgfe(y ~ x1, early, toy_index, 2, unit_effects = TRUE)
  expect_error(
    marginaleffects::avg_slopes(fit, newdata = data[data$unit > 30, -3]),
    "units that are in the fit"
  )
  data$job <- factor(data$job)
  fit <- wgfe(y ~ x1 + lag(job), data, toy_index, 2)
  expect_error(marginaleffects::avg_slopes(fit), "lags of the category job")
  expect_slopes(
    marginaleffects::avg_slopes(fit, variables = "x1"), fit,
    rbind(x1 = c(1, 0, 0))
  )
})

test_that("weights, robust errors and known groups reach marginaleffects", {
  skip_if_not_installed("sandwich")
  fit <- gfe(y ~ x1 + I(x1^2), data, toy_index, groups = "group",
             weights = 1 / w)
  gradient <- rbind(x1 = c(1, 2 * stats::weighted.mean(data$x1, 1 / data$w)))
  for (type in list(c("robust", "HC3"), c("stata", "HC1"), c("HC0", "HC0"))) {
    expect_slopes(
      marginaleffects::avg_slopes(fit, wts = TRUE, vcov = type[1]), fit,
      gradient, sandwich::vcovHC(fit, type[2])
    )
  }
  expect_error(marginaleffects::avg_slopes(fit, vcov = "HAC"), "must be one of")
  expect_message(marginaleffects::avg_slopes(fit, vcov = ~state), "df = 23")
  expect_message(
    marginaleffects::hypotheses(update(fit, cluster = ~state), "x1 = 1"),
    "df = 23"
  )
})

test_that("an infinite index is refused with the reason", {
  fit <- two_step_gfe(I(y > 6) ~ x1, data, toy_index, 4, family = "binomial",
                      seed = 1)
  expect_error(marginaleffects::avg_slopes(fit, type = "link"), "all alike")
})
