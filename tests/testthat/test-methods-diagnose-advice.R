message_of <- function(fit, check) {
  found <- diagnose(fit)
  found$message[found$check == check]
}

test_that("following the advice ends within three steps on public panels", {
  source(system.file("bench", "panels.R", package = "wgfe"), local = TRUE)
  count_steps <- function(estimator, panel) {
    fit <- without_warnings(
      estimator(panel$formula, panel$data, panel$index, 3, seed = 1)
    )
    steps <- 0
    while (steps < 4 && !is.null(after <- take_advice(fit))) {
      fit <- after
      steps <- steps + 1
    }
    steps
  }
  panels <- public_panels()
  # The largest are slow.
  panels <- Filter(function(panel) nrow(panel$data) < 4000, panels)
  small <- panels[names(panels) %in% c("democracy", "guns")]
  steps <- c(
    vapply(panels, count_steps, 1, estimator = wgfe),
    vapply(small, count_steps, 1, estimator = mgfe)
  )
  expect_equal(names(which(steps > 3)), character())
  expect_gt(sum(steps), 0)
})

test_that("the Nickell bias is found, with about its true size", {
  data <- clear_panel(300)
  data$y <- stats::ave(data$y, data$unit, FUN = function(y) {
    stats::filter(y, 0.7, "recursive")
  })
  fit <- fit_toy(data, y ~ lag(y) + x, unit_effects = TRUE)
  stated <- sub(".*by about (\\S+),.*", "\\1", message_of(fit, "nickell"))
  expect_equal(as.double(stated) / (coef(fit)[[1]] - 0.7), 1, tolerance = 0.3)
  expect_length(checks(take_advice(fit)), 0)
  expect_length(checks(fit_toy(data, y ~ lag(y) + x)), 0)
  mixture <- fit_toy(data, y ~ lag(y) + x, mgfe, unit_effects = TRUE)
  expect_equal(coef(take_advice(mixture)), coef(take_advice(fit)))
  squared <- diagnose(update(fit, . ~ . + I(lag(y)^2)))
  expect_equal(squared$remedy[squared$check == "nickell"], NA_character_)
})

test_that("the advice on level bins corrects the bias that it brings", {
  corrected <- take_advice(fit_democracy(n_groups = 3))
  expect_true(corrected$spec$unit_effects)
  expect_equal(corrections_of(corrected), "nickell")
  # The mixture cannot take an outcome that is mostly 0 or 1.
  expect_equal(stats::na.omit(diagnose(corrected)$remedy), character(),
    ignore_attr = TRUE
  )
})

test_that("serial correlation is found after the Nickell correction", {
  data <- simulate_panel(400, 8, 1, errors = "ar1", seed = 1)
  fit <- fit_toy(data, y ~ lag(y) + x, n_groups = 1, unit_effects = TRUE)
  expect_equal(checks(take_advice(fit)), "serial_correlation")
})

test_that("a policy whose effect grows is sent to group_did()", {
  data <- clear_panel(120)
  since <- data$time - c(3, 5, Inf, Inf)[data$unit %% 4 + 1]
  data <- transform(
    data,
    law = factor(since >= 0, labels = c("no", "yes")), post = time >= 5,
    treat = 1 * (unit %% 4 == 1), flat = y + (since >= 0),
    grows = y + pmax(since + 1, 0)
  )
  expect_length(checks(fit_toy(data, flat ~ x + law, unit_effects = TRUE)), 0)
  fit <- fit_toy(data, grows ~ x + law, unit_effects = TRUE)
  expect_match(message_of(fit, "policy_timing"), "lawyes.*group_did")
  truth <- mean(since[since >= 0] + 1)
  expect_lt(confint(fit)["lawyes", 2], truth)
  expect_equal(findInterval(truth, confint(take_advice(fit))), 1)
  dynamic <- update(fit, . ~ . + x:law + lag(grows))
  expect_s3_class(take_advice(dynamic), "group_did")
  single <- subset(transform(data, post = 1 * post), unit %% 4 != 0)
  fit <- fit_toy(single, grows ~ x + treat:post, unit_effects = TRUE)
  expect_equal(findInterval(2, confint(take_advice(fit))), 1)
})

test_that("the groups follow the timing in fixest's staggered panel", {
  skip_if_not_installed("fixest")
  data <- transform(fixest::base_stagg, on = year >= year_treated)
  fit <- wgfe(y ~ x1 + on | id, data, c("id", "year"), 2, seed = 1)
  expect_equal(checks(fit)[1], "policy_timing")
})

test_that("a binary outcome is sent to two_step_gfe()", {
  data <- transform(clear_panel(), y = 1 * (y > 0))
  for (estimator in list(gfe, wgfe)) {
    fit <- without_warnings(fit_toy(data, y ~ x, estimator))
    expect_match(message_of(fit, "binary_outcome"), "shrinks the slopes")
    expect_s3_class(take_advice(fit), "two_step_gfe")
  }
})

test_that("a regressor that is fixed within units keeps a slope to report", {
  data <- with_levels(simulate_panel(300, 7, 1, seed = 1))
  data <- transform(data, arm = unit %% 2, y = y + unit %% 2)
  alone <- fit_toy(data, y ~ arm)
  expect_match(message_of(alone, "level_bins"), "shrinks.*\\(arm\\)")
  expect_equal(
    coef(take_advice(alone)), coef(stats::lm(y ~ arm, data))["arm"]
  )
  expect_named(coef(take_advice(fit_toy(data, y ~ arm + x))), "x")
})

test_that("groups from another fit bring its findings", {
  data <- with_levels(clear_panel(), 8)
  first <- fit_toy(data, y ~ x)
  found <- diagnose(fit_toy(data, y ~ x, n_groups = NULL, groups = first))
  expect_equal(found$check, checks(first))
  expect_match(found$message, "from another fit")
  expect_true(all(is.na(found$remedy)))
})

test_that("skewed errors are reported only where the groups are close", {
  mixture <- function(distance, skewed = TRUE) {
    data <- simulate_panel(
      600, 5, 2, sigma = 1 - skewed, seed = 1,
      effects = outer(c(1, -1, 0, -1, 1), c(-1, 1)) * distance / 4
    )
    noise <- withr::with_seed(2, stats::rgamma(3000, 4) / 2)
    fit_toy(transform(data, y = y + skewed * noise), y ~ x, mgfe, 2)
  }
  expect_true("skewed_errors" %in% checks(mixture(1.5)))
  expect_false("skewed_errors" %in% checks(mixture(4)))
  expect_false("skewed_errors" %in% checks(mixture(1.5, skewed = FALSE)))
})

test_that("useless instruments are found when the clustered F is not", {
  data <- transform(clear_panel(60), state = unit %% 30)
  for (n_judges in c(29, 41)) {
    data$judge <- withr::with_seed(1, factor(sample(n_judges, 420, TRUE)))
    fit <- fit_toy(data, y ~ 1 | x ~ judge, cluster = ~state)
    expect_false(isTRUE(fit$first_stage$statistic < 10))
    expect_equal(checks(fit), "weak_instruments")
  }
  # With one instrument the effective F is the clustered F.
  stage <- fit_toy(transform(data, z = x + sin(y)), y ~ 1 | x ~ z)$first_stage
  expect_equal(stage$effective, stage$statistic)
})

test_that("heavy units and lone effects are reported", {
  data <- transform(clear_panel(), w = ifelse(unit == 1, 500, 1))
  given <- function(data, ...) {
    without_warnings(wgfe(y ~ x, data, toy_index, groups = "group", ...))
  }
  heavy <- given(data, weights = "w")
  expect_match(message_of(heavy, "heavy_units"), "weight")
  expect_no_match(diagnose(heavy)$message, "outcome")
  expect_s3_class(take_advice(heavy), "gfe")
  lone <- subset(data, time > 1 | group != group[1] | unit == 1)
  expect_match(message_of(given(lone), "lone_effects"), "In 1 period ")
})
