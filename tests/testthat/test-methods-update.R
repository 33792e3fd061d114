# The model options, through update() and with bad input.

data <- option_panel(n_regions = 24)
fit_options <- function(formula, rows = data, ...) {
  gfe(formula, rows, toy_index, 2, seed = 1, ...)
}

test_that("update() changes a formula part by part, and keeps the options", {
  settings <- list(weights = "w", cluster = "region", paths = 1)
  with_settings <- function(formula) {
    gfe(
      formula, data, toy_index, 2, seed = 1, weights = settings$weights,
      cluster = settings$cluster, paths = settings$paths
    )
  }
  fit <- with_settings(y ~ x1 | time + job^region | d ~ z1)
  changes <- list(
    c(. ~ . + x2, y ~ x1 + x2 | time + job^region | d ~ z1),
    c(. ~ . - d, y ~ x1 | time + job^region),
    c(. ~ . | . - time, y ~ x1 | job^region | d ~ z1),
    c(. ~ . | 0, y ~ x1 | d ~ z1),
    c(. ~ x2 | time | . ~ . - z1 + z2, y ~ x2 | time | d ~ z2)
  )
  expected <- lapply(changes, function(pair) with_settings(pair[[2]]))
  settings <- list(weights = "size", cluster = "unit", paths = "none")
  for (j in seq_along(changes)) {
    new <- update(fit, changes[[j]][[1]])
    expect_equal(deparse1(formula(new)), deparse1(changes[[j]][[2]]))
    expect_same_fit(new, expected[[j]])
  }
  expect_equal(model.weights(model.frame(fit)), data$w)
  expect_null(weights(update(fit, weights = NULL)))
  expect_equal(predict(fit, shuffle(data))[rownames(data)], fitted(fit))
})

test_that("a mixture keeps its own settings", {
  tails <- 5
  fit <- mgfe(y ~ x1, data, toy_index, 2, df = tails, seed = 1)
  tails <- 50
  expect_same_fit(update(fit), fit)
})

test_that("bad options are refused with the column and an example", {
  data$text <- replace(format(data$w), 7, "n/a")
  expect_refusal(fit_options(y ~ x1, data, weights = text), "text .*\"n/a\"")
  expect_refusal(fit_options(y ~ x1 | d ~ text, data), "text .*\"n/a\"")
  expect_refusal(fit_options(y ~ x1, cluster = region), "cluster = ~region")
  expect_refusal(vcov(fit_options(y ~ x1), cluster = region), "~region")
  expect_refusal(fit_options(y ~ x1 | job * region), "job \\* region")
  expect_refusal(fit_options(y ~ x1 | (d ~ z1)), "without brackets")
  expect_refusal(fit_options(y ~ x1 | d ~ z1 + y), "y cannot be an instrument")
  expect_warning(fit_options(y ~ x1 | d ~ z1^2), "I\\(z1\\^2\\)")
  expect_warning(fit_options(y ~ x1 | d ~ cumsum(z1)), "cumsum")
  data$region[data$unit == 1] <- toupper(data$region[1])
  expect_warning(fit_options(y ~ x1, data, cluster = ~region), "clusters")
  expect_warning(fit_options(y ~ x1 | region, data), "case or spacing")
})

test_that("slopes are compared with the F distribution under clusters", {
  skip_if_not_installed("car")
  fit <- fit_options(y ~ x1, group_slopes = TRUE, cluster = ~region)
  oracle <- car::linearHypothesis(fit, rbind(c(1, -1)), test = "F")
  expect_equal(summary(fit)$slope_tests$statistic, oracle[["F"]][2])
})

test_that("update() makes the same call under another estimator", {
  fit <- fit_options(y ~ x1 + x2, weights = size, subset = time > 1)
  for (estimator in c("wgfe", "ggfe", "mgfe")) {
    other <- expect_silent(update(fit, estimator = estimator))
    expect_s3_class(other, estimator)
    expect_same_fit(other, get(estimator)(
      y ~ x1 + x2, data, toy_index, 2, seed = 1, weights = size,
      subset = time > 1
    ))
  }
  mixture <- update(fit, estimator = mgfe, df = 5, corr = "independent")
  expect_equal(mixture$mixture$df, 5)
  expect_message(
    back <- update(mixture, estimator = "gfe"), "`correlation` and `df`"
  )
  expect_same_fit(back, fit)
  expect_refusal(update(fit, estimator = "wgfe", df = 5), "no argument `df`")
  expect_refusal(update(fit, estimator = stats::lm), "must be one of")
  expect_refusal(update(fit, estimator = "mgfe", paths = 1), "restricted paths")
})

test_that("groups from another fit are still estimates after update()", {
  borrowed <- gfe(y ~ x1, data, toy_index, groups = fit_options(y ~ x2))
  expect_match(glance(update(borrowed, . ~ . + x2))$vcov.type, "as known")
  expect_no_match(glance(update(borrowed, groups = "group"))$vcov.type, "known")
})

test_that("groups from another fit keep their numbers after update()", {
  first <- fit_options(I(-y) ~ x2)
  borrowed <- gfe(y ~ x1, data, toy_index, groups = first)
  twice <- update(update(borrowed, . ~ . + x2), estimator = "wgfe")
  expect_equal(unit_groups(twice), unit_groups(first))
  expect_match(glance(update(twice, bootstrap = 5))$vcov.type, "as known")
})

test_that("update() of group_did() needs neither its data nor its variables", {
  rows <- policy_panel()
  fit <- (function(panel, late, draws, compare) {
    group_did(
      y ~ 1, panel, toy_index, d * (date < late), comparison = compare,
      reps = draws, leads = draws - 4
    )
  })(rows, 7, 5, "never")
  expect_equal(tidy(expect_silent(update(fit)), "event"), tidy(fit, "event"))
  expected <- group_did(
    y ~ x, rows, toy_index, d * (date < 7), 2, "never", 5, leads = 1,
    weights = w, seed = fit$seed
  )
  changed <- update(update(fit, n_groups = 2), . ~ x, weights = w)
  expect_equal(tidy(changed, "event"), tidy(expected, "event"))
  passed <- lapply(list(fit), update, treatment = d, reps = 0)[[1]]
  expect_equal(passed$cohorts$cohort, c(6, 8))
})

test_that("every estimator takes its columns from with()", {
  rows <- transform(policy_panel(), high = factor(x > 0))
  inside <- with(rows, list(
    group_did(y ~ 1, index = toy_index, treatment = d, reps = 0, seed = 1),
    two_step_gfe(
      high ~ w, index = toy_index, n_groups = 2, family = "logit", seed = 1
    )
  ))
  expect_equal(coef(inside[[1]]), coef(fit_policy(rows)))
  expect_equal(coef(inside[[2]]), coef(two_step_gfe(
    x > 0 ~ w, rows, toy_index, 2, family = "logit", seed = 1
  )))
})
