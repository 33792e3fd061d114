data <- toy_panel(45)

test_that("summary, confint and tidy share one covariance and the normal", {
  plain <- fit_toy(data)
  for (fit in list(plain, bootstrap_fit(plain, 30, seed = 1))) {
    error <- sqrt(diag(vcov(fit)))
    table <- tidy(fit, conf.int = TRUE, conf.level = 0.9)
    expect_equal(summary(fit)$coefficients[, "Std. Error"], error)
    expect_equal(table$std.error, unname(error))
    expect_equal(
      table$p.value, unname(2 * stats::pnorm(-abs(coef(fit) / error)))
    )
    expect_equal(
      confint(fit, level = 0.9), stats::confint.default(fit, level = 0.9)
    )
    expect_equal(table$conf.low, unname(confint(fit, level = 0.9)[, 1]))
  }
  expect_refusal(confint(plain, "x3"), "must pick from")
  expect_refusal(confint(plain, level = 95), "`level`")
})

test_that("the summary shows the panel, the groups and the search", {
  shown <- paste(capture.output(summary(fit_democracy())), collapse = "\n")
  for (part in c(
    "90 units, 7 periods, 630 rows", "90 with no lagged value", "0.419266",
    "bootstrap_fit()", "0.06505", "Criterion: 0.1415161",
    "starts reached the best value"
  )) {
    expect_match(shown, part, fixed = TRUE)
  }
  expect_output(print(fit_democracy()), "27, 30, 12, 21")
  expect_length(
    capture.output(do.call(gfe, list(y ~ 1, data, toy_index, 3))), 8
  )
})

test_that("predict() gives one value a row, and NA where there is none", {
  fit <- fit_toy(data, y ~ lag(y) + x1)
  expect_equal(predict(fit, data)[data$time > 1], fitted(fit))
  expect_equal(
    unname(is.na(predict(fit, data[c(1, 3, 4), ]))), c(TRUE, TRUE, FALSE)
  )

  fit <- fit_toy(data)
  rows <- data[1:4, c(toy_index, "x1", "x2")]
  rows$time[2] <- 99L
  rows$unit[3] <- 99L
  rows$x1[4] <- NA
  expect_equal(unname(predict(fit, rows)), c(fitted(fit)[[1]], NA, NA, NA))
  expect_length(predict(fit, rows[0, ]), 0)
  expect_refusal(predict(fit, rows[-3]), "lacks the column x1")
  expect_refusal(predict(fit, transform(rows, x1 = "a")), "does not match")
  expect_refusal(
    predict(fit, interval = "confidence"), "no argument `interval`"
  )
})

test_that("a new copy of a unit is assigned and predicted as the unit is", {
  gaps <- toy_panel(45, missing = 0.15)
  cases <- list(
    list(gaps, estimator = gfe), list(gaps, unit_effects = TRUE),
    list(gaps, group_slopes = ~x1), list(data, estimator = ggfe),
    list(data, estimator = ggfe, unit_effects = TRUE)
  )
  for (case in cases) {
    fit <- suppressWarnings(do.call(fit_toy, c(case, n_groups = 2)))
    copies <- transform(case[[1]], unit = unit + 1000)
    expect_equal(
      predict(fit, copies, type = "group"), predict(fit, type = "group")
    )
    expect_equal(predict(fit, copies), fitted(fit))
  }
})

test_that("WGFE assigns a new unit by distance and variance together", {
  effects <- matrix(c(0.5, 0), 20, 2, byrow = TRUE)
  panel <- simulate_panel(
    200, 20, 2, c(0.2, 3), slopes = NULL, effects = effects, seed = 1
  )
  noisy <- data.frame(unit = 0, time = 1:20, y = 0.5 + c(-3, 3))
  known <- function(estimator) {
    estimator(y ~ 1, panel, toy_index, groups = "group")
  }
  expect_equal(predict(known(gfe), noisy, type = "group")[[1]], 1)
  expect_equal(predict(known(wgfe), noisy, type = "group")[[1]], 2)
})

test_that("update() changes the formula and the arguments", {
  fit <- wgfe(y ~ x1, data, toy_index, 2, seed = 1)
  power <- 2
  expect_same_fit(
    update(fit, . ~ . + I(x2^power), n_groups = 3),
    fit_toy(data, y ~ x1 + I(x2^2))
  )
  expect_same_fit(
    update(fit, subset = time > 1),
    fit_toy(data[data$time > 1, ], y ~ x1, n_groups = 2)
  )
  known <- update(fit, groups = "group")
  expect_null(known$search)
  expect_same_fit(update(known, n_groups = 2), fit)
  expect_true(is.call(update(fit, evaluate = FALSE)))
})

test_that("model.matrix() reproduces the fit with group slopes", {
  fit <- fit_toy(data, group_slopes = ~x1)
  effects <- group_effects(fit)
  cell <- match(
    paste(unit_groups(fit)[data$unit], data$time),
    paste(effects$group, effects$time)
  )
  expect_equal(
    drop(model.matrix(fit) %*% coef(fit)) + effects$estimate[cell], fitted(fit)
  )
})

test_that("glance() has one row, and augment() keeps every row", {
  fit <- fit_toy(data, y ~ lag(x1))
  expect_equal(
    glance(fit)[c("n_groups", "n_units", "nobs")],
    data.frame(n_groups = 3, n_units = 45, nobs = 180)
  )
  shuffled <- shuffle(data)
  augmented <- augment(fit, shuffled)
  expect_equal(augmented[names(data)], shuffled, ignore_attr = "truth")
  expect_equal(augmented$.fitted, unname(fitted(fit)[rownames(shuffled)]))
  expect_equal(augmented$.resid, shuffled$y - augmented$.fitted)
  expect_equal(augmented$.group, unname(unit_groups(fit)[shuffled$unit]))
  expect_equal(augment(fit, newdata = shuffled), augmented)
  expect_equal(nrow(augment(fit)), nrow(data))
})

test_that("a request for other standard errors is not silently ignored", {
  fit <- fit_toy()
  expect_warning(vcov(fit, robust = TRUE), "`robust` is ignored")
  expect_refusal(vcov(fit, cluster = ~time), "must lie in one cluster")
  expect_warning(summary(fit, vcov = "HC1"), "`vcov` is ignored")
})

test_that("a regressor set to plain NA predicts NA", {
  blank <- transform(toy_panel()[1:2, ], x1 = NA)
  expect_equal(unname(predict(fit_toy(), blank)), c(NA_real_, NA))
})

test_that("every method for R's own generics looks at its other arguments", {
  methods <- getNamespaceInfo("wgfe", "S3methods")
  own <- unlist(methods[is.na(methods[, 4]), 3])
  own <- Filter(function(name) "..." %in% names(formals(get(name))), own)
  expect_gt(length(own), 20)
  swallows <- function(name) !"..." %in% all.names(body(get(name)))
  expect_equal(Filter(swallows, own), character())
})
