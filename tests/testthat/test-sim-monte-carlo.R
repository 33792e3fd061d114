test_that("the two-way comparison has period effects whatever the paths", {
  data <- option_panel()
  fit <- fit_toy(data, y ~ x1, paths = "constant", weights = w)
  study <- suppressMessages(monte_carlo(fit, 1, "twoway", seed = 1))
  data$y <- simulate(
    fit, seed = with_seed(with_seed(1, draw_seeds(1)), draw_seeds(3))[1]
  )[[1]]
  two_way <- stats::lm(y ~ x1 + factor(unit) + factor(time), data, weights = w)
  expect_equal(attr(study, "samples")$estimate, coef(two_way)[["x1"]])
})

test_that("a study of a fit says that it takes the fit as the truth", {
  study <- expect_silent(monte_carlo(fit_toy(), 1, "gfe", seed = 1))
  expect_output(print(study), "takes the fit as the truth")
  bins <- fit_toy(with_levels(clear_panel(), 8), y ~ x)
  expect_message(monte_carlo(bins, 1, "gfe", seed = 1), "truth.*level_bins")
})
