overlapping <- simulate_panel(
  600, 7, sigma = c(0.6, 1, 1.4), separation = 1.2, errors = "ar1", seed = 1
)

test_that("clear groups give no findings, whatever the estimator", {
  data <- clear_panel()
  for (estimator in list(gfe, wgfe, ggfe, mgfe)) {
    found <- diagnose(fit_toy(data, y ~ x, estimator))
    expect_equal(
      as.data.frame(found),
      data.frame(
        check = character(), message = character(), remedy = character()
      )
    )
  }
  expect_output(print(found), "No check found a problem.*cannot see")
  expect_length(checks(fit_toy(data, y ~ 1)), 0)
  expect_length(checks(fit_toy(clear_panel(3000, 5, missing = 0.2), y ~ x)), 0)
  expect_refusal(diagnose(stats::lm(y ~ x, data)), "must be a fit")
})

test_that("bins of the units' levels are found, and unit effects cure them", {
  data <- with_levels(clear_panel(), 8)
  expect_true("level_bins" %in% checks(fit_toy(data, y ~ x)))
  expect_length(checks(fit_toy(data, y ~ x, unit_effects = TRUE)), 0)
  apart <- clear_panel(effects = outer(1:7 / 7, c(0, 4, 8), `+`))
  expect_length(checks(fit_toy(apart, y ~ x)), 0)
})

test_that("overlap is found where it biases the slope, and debias() cures it", {
  fit <- fit_toy(overlapping, y ~ x)
  expect_gt(confint(fit)[1], 1)
  expect_equal(checks(fit), "overlap")
  expect_match(diagnose(fit)$message, "slope of x.*debias")
  corrected <- take_advice(fit)
  expect_lt(confint(corrected)[1], 1)
  expect_length(checks(corrected), 0)
  expect_false("overlap" %in% checks(fit_toy(overlapping, y ~ x, mgfe)))
  known <- fit_toy(overlapping, y ~ x, n_groups = NULL, groups = "group")
  expect_length(checks(known), 0)
})

test_that("an outcome that hardly varies is found, except for gfe()", {
  data <- clear_panel(120)
  outcomes <- list(
    "is binary" = data$y > 0, "is 0 in [0-9]+% of" = pmax(data$y - 2, 0),
    "never changes" = ifelse(data$unit <= 30, 1, data$y)
  )
  for (cause in names(outcomes)) {
    data$outcome <- as.double(outcomes[[cause]])
    fit <- without_warnings(fit_toy(data, outcome ~ x, n_groups = 4))
    found <- diagnose(fit)
    expect_match(found$message[found$check == "constant_outcome"], cause)
    plain <- fit_toy(data, outcome ~ x, gfe)
    expect_false("constant_outcome" %in% checks(plain))
  }
})

test_that("the units of a tiny group are named", {
  data <- transform(
    clear_panel(),
    y = y + 20 * (unit %in% 7:8) * (-1)^time, unit = paste0("firm", unit)
  )
  found <- diagnose(fit_toy(data, y ~ x, n_groups = 4))
  expect_match(found$message[found$check == "tiny_group"], "firm7 and firm8")
})

test_that("a short search, a stalled solver and failed draws are reported", {
  data <- transform(clear_panel(40), law = unit == 1 & time > 3)
  fit <- without_warnings(fit_toy(
    data, y ~ x + law, control = search_control(starts = 2), bootstrap = 30
  ))
  fit$converged <- FALSE
  expect_equal(
    checks(fit), c("few_starts", "not_converged", "failed_draws", "thin_slopes")
  )
  expect_output(print(summary(fit)), "Diagnostics:\n\\* Few starts")
})

test_that("the findings do not depend on row order, scale or origin", {
  panels <- list(clear_panel(), overlapping, with_levels(clear_panel(), 8))
  for (data in panels) {
    moved <- transform(shuffle(data), y = 1e5 * (y + 300), x = 1e-4 * (x - 50))
    expect_equal(
      diagnose(fit_toy(moved, y ~ x)), diagnose(fit_toy(data, y ~ x))
    )
  }
})

test_that("diagnose() draws no random numbers", {
  fit <- fit_toy(clear_panel(1500), y ~ x)
  withr::local_seed(1)
  before <- .Random.seed
  diagnose(fit)
  expect_identical(.Random.seed, before)
})

test_that("few clusters and weak instruments are reported", {
  data <- transform(
    clear_panel(),
    region = unit %% 5, strong = x + sin(seq_along(x)), weak = sin(seq_along(x))
  )
  fit <- without_warnings(fit_toy(data, y ~ x, cluster = "region"))
  expect_match(diagnose(fit)$message, "only 5 clusters (region)", fixed = TRUE)
  expect_equal(checks(fit_toy(data, y ~ 1 | x ~ weak)), "weak_instruments")
  expect_length(checks(fit_toy(data, y ~ 1 | x ~ strong)), 0)
})

test_that("the scale of the weights changes no finding", {
  for (data in list(clear_panel(), overlapping)) {
    data$large <- 1e6 * (1 + data$unit %% 3)
    data$small <- data$large / 1e12
    found <- lapply(c("large", "small"), function(weights) {
      checks(wgfe(y ~ x, data, toy_index, 3, weights = weights, seed = 1))
    })
    expect_equal(found, rep(list(checks(fit_toy(data, y ~ x))), 2))
  }
})
