test_that("with clear groups the bootstrap agrees with the sandwich", {
  for (missing in c(0, 0.2)) {
    data <- toy_panel(240, 6, separation = 4, missing = missing)
    data$y <- data$y + data$x1 * data$group
    fit <- fit_toy(data, group_slopes = ~x1)
    boot <- bootstrap_fit(fit, 400, seed = 1)
    # Unmatched labels would mix the groups' slopes and effects.
    expect_lt(max(abs(sqrt(diag(vcov(boot)) / diag(vcov(fit))) - 1)), 0.2)
    expect_lt(
      max(
        abs(group_effects(boot)$std.error / group_effects(fit)$std.error - 1)
      ),
      0.25
    )
    expect_lt(max(abs(boot$bootstrap$bias) / sqrt(diag(vcov(fit)))), 0.3)
    expect_gt(mean(boot$bootstrap$stability), 0.99)
    expect_identical(coef(boot), coef(fit))
  }
})

test_that("overlap widens the errors and shows in the units' stability", {
  fit <- fit_democracy()
  boot <- bootstrap_fit(fit, seed = 1)
  expect_true(all(diag(vcov(boot)) > 2 * diag(vcov(fit))))
  expect_lt(boot$bootstrap$stability[["Morocco"]], 0.7)
  expect_gt(boot$bootstrap$stability[["Sweden"]], 0.95)
  expect_output(print(summary(boot)), "199 bootstrap draws")

  fixed <- bootstrap_fit(fit_democracy(n_groups = NULL, groups = fit), seed = 1)
  expect_true(all(fixed$bootstrap$stability == 1))
  expect_true(all(diag(vcov(fixed)) < diag(vcov(boot)) / 2))
})

test_that("percentile and basic intervals come from the draws", {
  boot <- bootstrap_fit(fit_toy(), 39, seed = 1)
  ends <- t(apply(boot$bootstrap$slopes, 2, range))
  expect_equal(confint(boot, type = "percentile"), ends, ignore_attr = TRUE)
  expect_equal(
    confint(boot, type = "basic"), 2 * coef(boot) - ends[, 2:1],
    ignore_attr = TRUE
  )
  expect_refusal(confint(fit_toy(), type = "basic"), "bootstrap_fit")
})

test_that("failed draws are counted and reported", {
  data <- toy_panel()
  data$rare <- data$x2 * (data$unit == 1)
  expect_warning(fit <- fit_toy(data, y ~ x1 + rare), "on one unit")
  expect_warning(boot <- bootstrap_fit(fit, 100, seed = 1), "draws failed")
  # A given unit is missing from about 1 / e of the draws.
  expect_equal(boot$bootstrap$failed, 36, tolerance = 0.4)
  expect_equal(nrow(boot$bootstrap$slopes), 100 - boot$bootstrap$failed)
})

test_that("it works with every estimator and option", {
  fits <- list(
    fit_toy(toy_panel(missing = 0.2), unit_effects = TRUE),
    fit_toy(formula = y ~ 1),
    fit_toy(toy_panel(90), estimator = ggfe), fit_toy(n_groups = 1)
  )
  for (fit in fits) {
    boot <- bootstrap_fit(fit, 10, seed = 1)
    expect_true(all(diag(vcov(boot)) > 0))
    expect_true(all(suppressWarnings(group_effects(boot))$std.error > 0))
    expect_output(print(summary(boot)), "stability")
  }
})

test_that("its intervals cover far better than the clustered ones", {
  skip_on_cran()
  study <- function(reps, draws) {
    monte_carlo(fit_democracy(), reps, "wgfe", bootstrap = draws, seed = 1)
  }
  expect_gt(mean(study(100, 39)$coverage), 0.9)
  expect_lt(mean(study(500, 0)$coverage), 0.85)
})
