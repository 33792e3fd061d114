# describe_groups(), against R's own tests and sandwich.

data <- shuffle(outcome_panel(gaps = TRUE))
data$even <- data$unit %% 2 == 0
data$kind <- c("a", "b", "c")[1 + (data$unit + data$group) %% 3]
units <- data[match(1:90, data$unit), ]
units$size <- c(tapply(data$size, data$unit, mean))

test_that("means, errors and tests are the textbook ones, for any fit", {
  fits <- c(
    lapply(list(gfe, wgfe, ggfe), function(estimator) {
      fit_toy(outcome_panel(), y ~ x1, estimator)
    }),
    list(fit_outcome("logit", data))
  )
  for (fit in fits) {
    g <- unit_groups(fit)
    found <- split(describe_groups(fit, ~ size + even + kind, data), ~variable)
    expect_equal(found$size$mean, unname(c(tapply(units$size, g, mean))))
    expect_equal(
      found$size$std.error,
      unname(c(tapply(units$size, g, stats::sd))) / sqrt(tabulate(g))
    )
    expect_equal(
      found$size$p.value[1], stats::oneway.test(units$size ~ g)$p.value
    )
    expect_equal(
      found$even$p.value[1],
      suppressWarnings(stats::chisq.test(units$even, g))$p.value
    )
    expect_equal(
      found[["kind = b"]]$mean, unname(c(tapply(units$kind == "b", g, mean)))
    )
  }
})

test_that("weights and clusters are the fit's", {
  skip_if_not_installed("sandwich")
  fit <- fit_outcome("y", data, weights = "w", cluster = "state")
  units$g <- factor(unit_groups(fit))
  units$w <- c(tapply(data$w, data$unit, mean))
  model <- stats::lm(size ~ 0 + g, units, weights = w)
  found <- describe_groups(fit, "size")
  expect_equal(found$mean, unname(coef(model)))
  mass <- tapply(units$w, units[c("state", "g")], sum, default = 0)
  clusters <- colSums(mass)^2 / colSums(mass^2)
  bare <- sandwich::vcovCL(model, units$state, type = "HC0", cadjust = FALSE)
  expect_equal(
    found$std.error, unname(sqrt(diag(bare) * clusters / (clusters - 1)))
  )
})

test_that("copies of the units in one cluster add no evidence", {
  data$id <- data$unit
  twice <- rbind(data, transform(data, unit = -unit))
  describe <- function(data) {
    fit <- gfe(y ~ x1, data, toy_index, groups = "group", cluster = "id")
    as.data.frame(unclass(describe_groups(fit, ~ size + even, data)))
  }
  # The test of a share uses the F distribution if clusters hold several units.
  expect_equal(describe(twice)[1:3, ], describe(data)[1:3, ])
  statistic <- stats::qchisq(describe(data)$p.value[4], 2, lower.tail = FALSE)
  expect_equal(
    describe(twice)$p.value[4],
    stats::pf(statistic / 2, 2, 2 * 89, lower.tail = FALSE)
  )
})

test_that("a mixture's means allow for misplaced units", {
  panel <- simulate_panel(
    3000, 4, 2, sigma = c(1, 1), effects = cbind(rep(1.2, 4), 0), seed = 1
  )
  panel$first <- panel$group == 1
  fit <- mgfe(y ~ x, panel, toy_index, 2, seed = 1)
  truth <- c(tapply(panel$first, panel$unit, mean))
  expect_lt(-diff(tapply(truth, unit_groups(fit), mean)), 0.85)
  found <- describe_groups(fit, ~ first + y)
  expect_equal(found$mean[1:2], c(1, 0), tolerance = 0.05)
  p <- group_probabilities(fit)
  expect_equal(
    found$mean[3:4],
    unname(colSums(p * c(tapply(panel$y, panel$unit, mean))) / colSums(p))
  )
  expect_equal(is.na(found$p.value), c(FALSE, FALSE, TRUE, TRUE))
})

test_that("only what made the groups goes untested", {
  fit <- fit_outcome("logit", data, moments = ~y)
  tested <- function(fit) {
    found <- describe_groups(fit, ~ log(size) + y + I(x1^2) + lag(logit))
    !is.na(found$p.value[found$group == 1])
  }
  expect_equal(tested(fit), c(TRUE, FALSE, FALSE, FALSE))
  expect_true(all(tested(gfe(y ~ x1, data, toy_index, groups = "group"))))
})

test_that("a policy's groups are described before adoption", {
  data <- outcome_panel()
  data$treated <- data$unit %% 2 == 0 & data$time > 4
  fit <- group_did(y ~ 1, data, toy_index, treated, 2, reps = 0, seed = 1)
  before <- data[data$time <= 4, ]
  expect_equal(
    describe_groups(fit, ~size, cohort = 5)$mean,
    unname(c(tapply(before$size, fit$groups[before$unit, 1], mean)))
  )
  expect_refusal(describe_groups(fit, ~size, cohort = 2), "must be one of 5")
})

test_that("a table of units will do, and missing values are counted", {
  fit <- fit_outcome("y", data)
  units$size[fit$groups == 1][-1] <- NA
  units$time <- NULL
  found <- describe_groups(fit, ~ size + I(0 * state), units)
  expect_equal(is.na(found$std.error[1:3]), c(TRUE, FALSE, FALSE))
  rest <- fit$groups > 1
  expect_equal(
    found$p.value[c(1, 4)],
    c(stats::t.test(units$size[rest] ~ fit$groups[rest])$p.value, NA)
  )
  expect_output(print(found), paste(sum(!rest) - 1, "for size"))
  small <- update(fit, n_groups = 20, paths = "constant")
  expect_output(print(describe_groups(small, ~size)), "under five clusters")
  expect_silent(ggplot2::ggplot_build(plot(describe_groups(small, ~size))))
  expect_output(print(found[1:2, ]), "variable +group")
  expect_silent(ggplot2::ggplot_build(plot(found)))
})

test_that("the figure shows standardised differences", {
  fit <- fit_outcome("y", data)
  z <- units$size - mean(units$size)
  expect_equal(
    plot(describe_groups(fit, ~size))$data$gap,
    unname(c(tapply(z, fit$groups, mean))) / sqrt(mean(z^2))
  )
})

test_that("bad variables are refused by name", {
  fit <- fit_outcome("y", data)
  expect_refusal(describe_groups(fit, ~nothing), "nothing")
  expect_refusal(describe_groups(fit, y ~ size), "one-sided")
  expect_refusal(describe_groups(fit, ~ size:d), "interactions")
  expect_refusal(describe_groups(fit, ~ log(d)), "log\\(d\\) is infinite")
  expect_refusal(describe_groups(fit, ~size, data["size"]), "unit column")
  expect_refusal(
    describe_groups(fit, ~size, transform(data, unit = -unit)), "none of"
  )
  expect_refusal(describe_groups(fit, ~size, cohort = 1), "group_did")
  expect_refusal(describe_groups(data, ~size), "must be a fit")
})
