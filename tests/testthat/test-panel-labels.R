# Stata's value labels.

skip_if_not_installed("haven")

data <- option_panel()
data$school <- haven::labelled(data$job, c(low = 1, mid = 2, high = 3))
data$level <- haven::as_factor(data$school)

test_that("the formula, the subset and the options see the labels", {
  as_factor <- haven::as_factor
  is_high <- function(x) as_factor(x) == "high"
  expected <- fit_toy(data, y ~ x1 + level)
  fit <- expect_silent(fit_toy(data, y ~ x1 + haven::as_factor(school)))
  expect_same_fit(fit, expected)
  expect_match(names(coef(fit))[3], "high$")
  expect_equal(predict(fit, data[5:9, ]), fitted(fit)[5:9])
  expect_equal(predict(fit, transform(data, school = job)), fitted(fit))
  expect_same_fit(
    update(fit_toy(data, y ~ x1 + school), . ~ x1 + as_factor(school)), expected
  )
  expect_same_fit(
    gfe(
      y ~ x1 + is_high(school), data, toy_index, 2, seed = 1,
      subset = as_factor(school) != "low" | time < 3,
      weights = 1 + (as_factor(school) == "mid")
    ),
    gfe(
      y ~ x1 + I(job == 3), data, toy_index, 2, seed = 1,
      subset = job != 1 | time < 3, weights = 1 + (job == 2)
    )
  )
  own <- function(x) x^2
  expect_same_fit(
    fit_toy(data, y ~ own(school) + lag(school) + log(school)),
    fit_toy(data, y ~ own(job) + lag(job) + log(job))
  )
})

test_that("a labelled code inside a measured variable is named", {
  age <- 18 + seq_len(nrow(data)) %% 50
  coded <- function(x, labels, rows = seq(4, 240, 13)) {
    transform(data, v = haven::labelled(replace(x, rows, labels[1]), labels))
  }
  suspects <- list(
    coded(age, c(other = -1)), coded(age, c("weiss nicht" = 98)),
    coded(data$x2, c(code = -9)),
    coded(data$job, c(Refused = 4, low = 1, mid = 2, high = 3))
  )
  formulas <- c(y ~ v, v ~ x1, y ~ I(v^2), y ~ lag(v), y ~ 1 | d ~ z1 + v)
  for (rows in suspects) {
    for (formula in formulas) {
      expect_warning(fit_toy(rows, formula, gfe, 1), "v counts as a number")
    }
    expect_silent(gfe(y ~ v, rows, toy_index, 1, subset = -seq(4, 240, 13)))
  }
  expect_silent(fit_toy(suspects[[4]], y ~ factor(v), gfe, 1))
  innocent <- list(
    coded(age, c("68 or older" = 68)), coded(age, c(none = 0)),
    coded(age %% 7 - 3, c(left = -3, right = 3)), coded(age, c(missing = -9), 0)
  )
  for (rows in innocent) expect_silent(fit_toy(rows, y ~ v, gfe, 1))
})

test_that("the window of a first step sees the labels", {
  data$era <- haven::labelled(1 + (data$time > 2), c(early = 1, late = 2))
  expect_same_fit(
    two_step_gfe(
      y ~ x1, data, toy_index, 3, window = haven::as_factor(era) != "late",
      seed = 1
    ),
    two_step_gfe(y ~ x1, data, toy_index, 3, window = time <= 2, seed = 1)
  )
})
