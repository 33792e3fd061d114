# The parts of a formula after its bars, and what is refused early.

data <- option_panel()
one_group <- function(formula, rows = data, ...) {
  gfe(formula, rows, toy_index, 1, ...)
}

test_that("a term built from an endogenous regressor draws a warning", {
  built <- c(
    y ~ x1 + x1:d | d ~ z1, y ~ I(d^2) | d ~ z1, y ~ d | exp(d) ~ z1,
    y ~ diff(d) | d ~ z1, y ~ lag(d, 0:1) | d ~ z1, y ~ 1 | d ~ z1 + z1:d
  )
  for (formula in built) {
    expect_match(
      capture_warnings(one_group(formula)), "built from an endog", all = FALSE
    )
  }
  sound <- c(
    y ~ x1 | d + d:x1 ~ z1 + z1:x1, y ~ lag(d) | d ~ z1 + lag(d, 2),
    y ~ log(w) | I(d / w) ~ z1, diff(y) ~ 1 | lag(diff(y)) ~ lag(y, 2)
  )
  for (formula in sound) expect_silent(one_group(formula))
})

test_that("absorbed terms and instruments are rebuilt as regressors are", {
  rows <- data$x2 > 0.5
  formulas <- c(
    y ~ x1 | I(x2 > median(x2)), y ~ 1 | d ~ I(z1 - mean(z1)),
    y ~ x1 | I(x2 > max(x2) / 2), y ~ x1 | I(x2 > min(x2) / 2)
  )
  for (formula in formulas) {
    fit <- fit_toy(data, formula)
    expect_warning(predict(fit, data[rows, ]), "depends on the other units")
    expect_equal(expect_silent(predict(fit, data)), fitted(fit))
  }
  fit <- fit_toy(data, y ~ x1 | I(x2 > 0) + lag(job) | d ~ poly(z1, 2))
  twin <- transform(data[data$unit == 5, ], unit = 0)
  expect_equal(expect_silent(predict(fit, twin))[-1], fitted(fit)[17:20],
               ignore_attr = TRUE)
})

test_that("labels that contain ^ stay apart", {
  pairs <- rbind(c("a^b", "c"), c("a", "b^c"), c("\"a^b\"", "c"), c("a", "c"))
  data[c("p", "q")] <- pairs[match(data$region, letters), ]
  fit <- one_group(y ~ x1 | p^q, data)
  expect_equal(coef(one_group(y ~ x1 | region)), coef(fit))
  expect_equal(predict(fit, data), fitted(fit))
  without_warnings(
    expect_equal(vcov(fit, cluster = ~ p^q), vcov(fit, cluster = ~region))
  )
})

test_that("fixest's other syntax is refused by name, even if it can be found", {
  refusals <- list(
    "group_did" = y ~ sunab(job, time),
    "group_did" = y ~ fixest::sunab(job, time),
    "each model" = y ~ csw(x1, x2), "each model" = y ~ x1 | sw(job, region),
    "slopes" = y ~ x1 | job^region[x2], "slopes" = y ~ x1 | job[[x2]],
    "Join terms" = y ~ 1 | c(d, x1) ~ z1 + z2, "each outcome" = c(y, d) ~ x1,
    "reformulate" = y ~ .[names], "reformulate" = y ~ ..controls,
    "job\\^2" = y ~ x1 | job^2, "A dot" = y ~ x1 | .
  )
  for (j in seq_along(refusals)) {
    expect_refusal(one_group(refusals[[j]]), names(refusals)[j])
  }
  sw <- function(x) x^2
  expect_same_fit(one_group(y ~ sw(x1) | 0 + job), one_group(y ~ I(x1^2) | job))
  for (estimator in list(wgfe, mgfe)) {
    expect_refusal(fit_toy(estimator = estimator, family = 1), "two_step_gfe")
  }
})

test_that("a subset may be a formula", {
  first <- 3
  fit <- gfe(y ~ x1, data, toy_index, 1, subset = ~ time >= first)
  expect_same_fit(fit, one_group(y ~ x1, data[data$time >= 3, ]))
  first <- 1
  expect_same_fit(update(fit), fit)
  held <- ~ time > 2
  expect_refusal(gfe(y ~ x1, data, toy_index, 1, subset = held), "call itself")
})

test_that("too many slopes or lags are refused before they are made", {
  expect_refusal(one_group(y ~ lag(x1, 1:1000)), "span 4 steps")
  large <- simulate_panel(1e4, 5, seed = 1)
  large$f <- factor(seq_len(5e4) %% 401)
  for (groups in list(list(n_groups = 3), list(groups = "group"))) {
    before <- gc(reset = TRUE)["Vcells", "used"]
    arguments <- c(list(y ~ f, large, toy_index, group_slopes = TRUE), groups)
    expect_refusal(do.call(gfe, arguments), "1,200 slopes")
    # The regressors alone would be 2e7 numbers.
    expect_lt(gc()["Vcells", "max used"] - before, 1e7)
  }
})

test_that("instruments and moments read dates and text as regressors do", {
  data$days <- round(10 * data$z1)
  data$date <- as.Date("2020-01-01") + data$days
  fit <- fit_toy(data, y ~ x1 | d ~ date, gfe, 2)
  expect_same_fit(fit, fit_toy(data, y ~ x1 | d ~ days, gfe, 2))
  twins <- transform(data, unit = unit + 1000)
  expect_equal(predict(fit, twins), fitted(fit))
  expect_refusal(one_group(y ~ x1 | d ~ I(1 / days), data), "is not finite")
  data$text <- factor(format(data$z1, decimal.mark = ","))
  expect_refusal(
    two_step_gfe(y ~ x1, data, toy_index, moments = ~text), "numbers as text"
  )
})

test_that("absorbed effects are crossed by any mix of ^ and :", {
  data$late <- data$time > 2
  data$odd <- data$unit %% 2
  expect_same_fit(
    one_group(y ~ x1 | job^late:odd, data),
    one_group(y ~ x1 | interaction(job, late, odd), data)
  )
})

test_that("a subset that cannot be evaluated is named", {
  expect_refusal(one_group(y ~ x1, subset = absent > 1), "`subset` cannot be")
})
