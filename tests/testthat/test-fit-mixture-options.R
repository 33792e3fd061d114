mixture_option_panel <- function(n_units = 150, ...) {
  data <- overlapping_panel(n_units, 4, ...)
  data$size <- 1 + data$unit %% 3
  data$state <- data$unit %/% 5
  data$region <- data$unit %% 4
  data$y <- data$y + cos(data$region * data$time)
  data
}

test_that("a unit of weight 2 is that unit listed twice", {
  data <- mixture_option_panel(missing = 0.1)
  copies <- data[rep(seq_len(nrow(data)), data$size), ]
  copies$original <- copies$unit
  copies$unit <- copies$unit + sequence(data$size) / 10
  weighted <- fit_mixture(data, weights = size, correlation = "ar1")
  listed <- fit_mixture(copies, cluster = "original", correlation = "ar1")
  # The penalties are worth one unit in both.
  expect_equal(coef(weighted), coef(listed), tolerance = 0.005)
  expect_equal(c(vcov(weighted) / vcov(listed)), 1, tolerance = 0.05)
  expect_gt(abs(coef(weighted) - coef(fit_mixture(data))), 0.005)
  expect_same_fit(
    fit_mixture(data, weights = 1e3 * size, correlation = "ar1"), weighted, 1e-5
  )
})

test_that("clusters sum the units' influence, at the fit or afterwards", {
  data <- mixture_option_panel()
  plain <- fit_mixture(data)
  fit <- fit_mixture(data, cluster = "state")
  expect_identical(coef(fit), coef(plain))
  expect_equal(vcov(fit), vcov(plain, cluster = "state"))
  expect_equal(df.residual(fit), 30)
})

test_that("later clusters reach the errors of the group effects", {
  data <- mixture_option_panel(missing = 0.1)
  errors <- c("effect_variance", "effect_slope_covariance")
  for (groups in list(NULL, "group")) {
    fit <- function(...) {
      mgfe(
        y ~ x, data, toy_index, if (is.null(groups)) 2, groups,
        group_slopes = TRUE, seed = 1, ...
      )
    }
    expected <- renumber_groups(fit(cluster = "state"), 2:1)[errors]
    plain <- renumber_groups(fit(), 2:1)
    later <- function(fit) with_clusters(fit, "state", environment())[errors]
    expect_equal(later(plain), expected, tolerance = 1e-4)
    plain$mixture[c("maximum", "logit")] <- NULL # as in format 2
    # Its penalty on small scales is then worked out anew.
    expect_equal(later(plain), expected, tolerance = 0.05)
  }
})

test_that("a fit saved without its logit keeps its own units' probabilities", {
  data <- mixture_option_panel()
  fit <- fit_mixture(data)
  fit$mixture[c("maximum", "logit")] <- NULL
  expect_equal(group_probabilities(fit, data), group_probabilities(fit))
})

test_that("a heavy unit does not capture a group", {
  for (seed in 1:3) {
    data <- simulate_panel(300, sigma = c(0.6, 1, 1.4), seed = seed)
    data$w <- withr::with_seed(seed, stats::rlnorm(300, sd = 1.5))[data$unit]
    fit <- fit_mixture(data, n_groups = 3, weights = w)
    expect_gte(min(effective_sizes(fit)), 4.99)
    expect_gt(min(tabulate(fit$groups)), 40)
  }
})

test_that("the bootstrap draws whole clusters", {
  data <- simulate_panel(100, 4, 2, seed = 1)
  copies <- transform(data[rep(1:400, 4), ], original = unit)
  copies$unit <- copies$unit + rep(1:4, each = 400) / 10
  boot <- fit_mixture(copies, cluster = "original", bootstrap = 60)
  # Drawing units would give a quarter of this.
  expect_equal(c(vcov(boot) / vcov(fit_mixture(data))), 1, tolerance = 0.4)
})

test_that("absorbed effects equal their dummies", {
  data <- mixture_option_panel(missing = 0.15)
  data$cell <- factor(ifelse(data$region == 0, 0, data$region + 4 * data$time))
  for (unit_effects in c(FALSE, TRUE)) {
    fit <- function(formula) {
      suppressWarnings(mgfe(
        formula, data, toy_index,
        groups = "group", unit_effects = unit_effects, correlation = "ar1"
      ))
    }
    absorbed <- fit(y ~ x | region^time)
    dummies <- fit(y ~ x + cell)
    expect_equal(coef(absorbed), coef(dummies)[1], tolerance = 1e-5)
    expect_equal(c(vcov(absorbed)), vcov(dummies)[1], tolerance = 1e-4)
    expect_equal(logLik(absorbed), logLik(dummies))
    expect_equal(fitted(absorbed), fitted(dummies), tolerance = 1e-4)
  }
})

test_that("the search, the scores and the bootstrap take absorbed effects", {
  skip_if_not_installed("mvtnorm")
  data <- mixture_option_panel(missing = 0.15)
  fit <- fit_mixture(data, y ~ x | region^time, weights = size)
  shifted <- transform(data, y = y + 9 * sin(region + time^2 * region))
  again <- fit_mixture(shifted, y ~ x | region^time, weights = size)
  expect_equal(coef(again), coef(fit), tolerance = 1e-3)
  expect_equal(c(vcov(again) / vcov(fit)), 1, tolerance = 0.01)
  joint <- joint_densities(fit, data, data$y - own_rows(fit)$offset)
  weights <- tapply(data$size, data$unit, mean)
  expect_equal(
    c(logLik(fit)), sum(weights * log(rowSums(joint))) / mean(weights)
  )
  expect_equal(predict(fit, data), fitted(fit))
  expect_true(all(separation(fit)$units$margin >= 0))
  boot <- bootstrap_fit(fit, 30, seed = 1)
  expect_equal(c(vcov(boot) / vcov(fit)), 1, tolerance = 0.7)
})

test_that("the options that mgfe() lacks are refused by name", {
  data <- mixture_option_panel(30)
  expect_refusal(fit_mixture(data, paths = 1), "restricted paths")
  expect_refusal(fit_mixture(data, y ~ 1 | x ~ size), "instruments")
  expect_refusal(fit_mixture(data, weights = time), "constant within a unit")
  expect_refusal(
    select_groups(y ~ x, data, toy_index, 1:2, method = "mixture", paths = 1),
    "needs another method"
  )
  expect_refusal(
    select_groups(y ~ x, overlapping_panel(70, 100), toy_index, 1:31, "mgfe"),
    "3,000"
  )
})
