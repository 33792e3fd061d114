choose <- function(data, n_groups = 1:5, ...) {
  select_groups(y ~ x, data, c("unit", "time"), n_groups, seed = 1, ...)
}

test_that("the test finds three groups, and one where there are none", {
  found <- vapply(1:10, function(seed) {
    suppressWarnings(c(
      choose(simulate_panel(sigma = c(0.6, 1, 1.4), seed = seed))$n_groups,
      choose(simulate_panel(n_groups = 1, seed = seed))$n_groups
    ))
  }, integer(2))
  expect_gte(min(rowSums(found == c(3, 1))), 8)
})

test_that("it works with gaps, unit effects, group slopes and GGFE", {
  gaps <- shuffle(simulate_panel(150, sigma = 0.5, missing = 0.15, seed = 1))
  expect_equal(choose(gaps, unit_effects = TRUE, reps = 20)$n_groups, 3)
  expect_equal(
    choose(gaps, estimator = "gfe", group_slopes = TRUE, reps = 20)$n_groups, 3
  )
  balanced <- simulate_panel(100, 4, 2, sigma = 0.5, seed = 1)
  expect_equal(choose(balanced, 1:3, estimator = "ggfe", reps = 10)$n_groups, 2)
})

test_that("the criterion never rises, even under a feeble search", {
  data <- simulate_panel(40, seed = 1)
  for (estimator in c("gfe", "wgfe")) {
    chosen <- suppressWarnings(
      choose(data, 1:12, estimator, "bic", control = search_control("lloyd", 1))
    )
    expect_true(all(diff(chosen$table$objective) <= 0))
  }
})

test_that("BIC follows its formula, and the range's edge draws a warning", {
  data <- simulate_panel(seed = 1)
  expect_warning(
    chosen <- choose(data, 1:3, method = "bic"), "edge of the range"
  )
  q <- chosen$table$objective^2
  s2 <- 630 * q[3] / (630 - 21 - 90 - 1)
  expect_equal(chosen$table$bic, q + s2 * (7 * 1:3 + 91) * log(630) / 630)
  expect_warning(choose(data, 3:5), "edge of the range")
  expect_refusal(choose(data, 3), "at least two")
})

test_that("the best fit is an ordinary fit", {
  data <- simulate_panel(seed = 1)
  chosen <- select_groups(
    y ~ x, data, toy_index, 2:4, subset = time > 1, seed = 1
  )
  expect_same_fit(chosen$best, fit_toy(data[data$time > 1, ], y ~ x))
  expect_same_fit(update(chosen$best, n_groups = 2), chosen$fits[["2"]])
  expect_output(print(chosen), "3 groups chosen")
})

test_that("the mixture's BIC finds overlapping groups with persistent errors", {
  found <- vapply(1:8, function(seed) {
    data <- simulate_panel(
      200, sigma = c(0.6, 1, 1.4), separation = 1.2, errors = "ar1", seed = seed
    )
    choose(data, 2:4, "mgfe")$n_groups
  }, 1L)
  expect_gte(sum(found == 3), 7)
})

test_that("the mixture chooses for any estimator, from mgfe()'s own fits", {
  data <- overlapping_panel()
  chosen <- choose(data, 1:3, "gfe", "mixture", df = 5)
  fits <- lapply(1:3, function(n) fit_mixture(data, n_groups = n, df = 5))
  full <- chosen$table$search == "full"
  expect_true(full[2])
  expect_equal(chosen$table$mixture_bic[full], vapply(fits[full], BIC, 1))
  expect_same_fit(update(chosen$best), fit_toy(data, y ~ x, gfe, 2))
  own <- choose(data, 1:3, "mgfe", df = 5)
  expect_same_fit(own$best, fits[[2]])
  expect_same_fit(update(own$best, n_groups = 3), fits[[3]])
  expect_output(print(own), "2 groups chosen by the mixture's BIC")
  expect_s3_class(plot(own), "ggplot")
  expect_output(print(choose(data, 1:3, reps = 10)), "method = \"mixture\"")
  expect_refusal(choose(data, 1:3, "mgfe", "test"), "mixture")
  expect_refusal(choose(data, 1:3, df = 5), "applies only")
})

test_that("a clearly worse BIC gets a brief search, unless `starts` is given", {
  data <- simulate_panel(400, 4, 3, seed = 1)
  for (estimator in c("mgfe", "wgfe")) {
    chosen <- choose(data, 2:5, estimator, "mixture")
    expect_equal(chosen$table$search, c("brief", "full", "brief", "brief"))
    starts <- lapply(unname(chosen$fits), function(fit) fit$control$starts)
    expect_equal(starts, list(2, NULL, 2, 2))
    expect_null(update(chosen$fits[["4"]])$control$starts)
  }
  # A loss of likelihood that is small beside BIC's penalty is searched in full.
  close <- simulate_panel(60, 4, 2, separation = 1.3, seed = 1)
  chosen <- choose(close, 1:3, "mgfe")
  expect_equal(chosen$n_groups, 2)
  expect_equal(chosen$table$search[1], "full")
  given <- choose(data, 2:4, "mgfe", control = search_control(starts = 1))
  expect_equal(given$table$search, rep("full", 3))
})

test_that("a selection made by do.call() keeps no data in its calls", {
  chosen <- do.call(select_groups, list(
    y ~ x, simulate_panel(seed = 1), toy_index, 2:4, reps = 10, seed = 1
  ))
  expect_lt(length(serialize(chosen$best$call$data, NULL)), 1000)
})

test_that("the model's options reach every fit", {
  data <- option_panel(90)
  model <- y ~ x1 + x2 + d | region^time
  chosen <- select_groups(
    model, data, toy_index, 2:4,
    reps = 10, weights = size, cluster = "state", paths = 3, seed = 1
  )
  expect_same_fit(chosen$best, wgfe(
    model, data, toy_index, 3,
    weights = size, cluster = "state", paths = 3, seed = 1
  ))
  expect_same_fit(update(chosen$best), chosen$best)
})

test_that("mixtures are chosen and bootstrapped alike on a future plan", {
  skip_on_cran()
  skip_if_not_installed("future.apply")
  run <- function() {
    chosen <- choose(overlapping_panel(), 1:3, "mgfe")
    list(chosen$table, bootstrap_fit(chosen$best, 6, seed = 1)$bootstrap)
  }
  here <- run()
  before <- future::plan("multisession", workers = 2)
  withr::defer(future::plan(before))
  expect_equal(run(), here, tolerance = 1e-12)
})
