drawn <- function(plot, layer) ggplot2::layer_data(plot, layer)

expect_draws <- function(plot) {
  withr::local_pdf(NULL)
  testthat::expect_silent(print(plot))
}

test_that("the effects plot shows the effects and their bands", {
  fit <- fit_democracy()
  expect_equal(drawn(plot(fit, "effects"), 2)$y, group_effects(fit)$estimate)
  expect_equal(
    drawn(plot(fit, "effects", level = 0.5), 1)$ymin,
    group_effects(fit, 0.5)$conf.low
  )
  expect_length(plot(fit, se = FALSE)$layers, length(plot(fit)$layers) - 1)
})

test_that("the paths are the effects of a model with centred regressors", {
  data <- transform(toy_panel(45, missing = 0.1), x1 = x1 + 50, x2 = x2 - 20)
  centred <- transform(data, x1 = x1 - mean(x1), x2 = x2 - mean(x2))
  sorted <- function(table, columns) {
    unname(as.list(table[order(table[[columns[1]]]), columns]))
  }
  models <- list(
    list(), list(group_slopes = TRUE), list(paths = 1), list(estimator = mgfe),
    list(cluster = ~ unit %/% 2)
  )
  for (model in models) {
    fits <- lapply(list(data, centred), function(one) {
      do.call(fit_toy, c(list(one, n_groups = NULL, groups = "group"), model))
    })
    for (pair in list(fits, lapply(fits, bootstrap_fit, 5, seed = 1))) {
      expect_equal(
        sorted(plot(pair[[1]])$data, c("value", "conf.low")),
        sorted(group_effects(pair[[2]]), c("estimate", "conf.low")),
        tolerance = 1e-4
      )
    }
  }
})

test_that("a group of one unit is drawn without a band", {
  data <- transform(toy_panel(), y = y + 50 * (unit == 1))
  picture <- plot(fit_toy(data, estimator = gfe))
  expect_draws(picture)
  expect_equal(nrow(drawn(picture, 1)), 2 * 5)
  expect_equal(nrow(drawn(picture, 2)), 3 * 5)
})

test_that("the axes name the outcome, and show a few periods as coded", {
  data <- simulate_panel(20, 48, 2, seed = 1)
  data$month <- 200001 + 100 * ((data$time - 1) %/% 12) + (data$time - 1) %% 12
  picture <- plot(gfe(I(2 * y) ~ x, data, c("unit", "month"), 2, seed = 1))
  expect_equal(picture$labels$x, "month")
  expect_match(picture$labels$y, "I(2 * y)", fixed = TRUE)
  expect_equal(
    unname(ggplot2::layer_scales(picture)$x$get_labels()),
    paste0(2000:2003, "01")
  )
})

test_that("the slopes view shows each fit's slope beside two-way effects", {
  data <- toy_panel(45)
  choice <- select_groups(y ~ x1 + x2, data, toy_index, 1:4, seed = 1)
  picture <- plot(choice, "slopes", terms = "x2")
  expect_equal(
    picture$data$estimate, vapply(choice$fits, function(f) coef(f)[["x2"]], 1),
    ignore_attr = TRUE
  )
  two_way <- stats::lm(y ~ x1 + x2 + factor(unit) + factor(time), data)
  expect_equal(drawn(picture, 2)$yintercept, coef(two_way)[["x2"]])
  expect_refusal(plot(choice, "slopes", terms = "x3"), "must pick from")
})

test_that("the probabilities view gives each group its expected size", {
  fit <- fit_toy(toy_panel(60, separation = 0.8), estimator = mgfe)
  bars <- plot(fit, "probabilities")$data
  area <- with(bars, tapply((right - left) * (high - low), group, sum))
  expect_equal(c(area), colSums(group_probabilities(fit)))
  expect_refusal(plot(fit_toy(), "probabilities"), "Only")
})

test_that("group averages can be drawn for any variable", {
  data <- shuffle(toy_panel())
  fit <- fit_toy(data, y ~ x1)
  by_cell <- function(x, average) {
    c(tapply(x, list(data$time, unit_groups(fit)[data$unit]), average))
  }
  expect_equal(drawn(plot(fit, "means"), 1)$y, by_cell(data$y, mean))
  expect_equal(
    drawn(plot(fit, "medians", "x2", shuffle(data, 2)), 1)$y,
    by_cell(data$x2, stats::median)
  )
  expect_equal(
    drawn(plot(fit, "means", ~ x1 > 0), 1)$y, by_cell(data$x1 > 0, mean)
  )
  expect_refusal(plot(fit, "means", "x2"), "Pass the data")
})

test_that("a group has one colour in every plot", {
  fit <- fit_democracy()
  types <- c("effects", "means", "residuals", "membership")
  colours <- lapply(types, function(type) {
    layer <- drawn(plot(fit, type), if (type == "effects") 2 else 1)
    unique(layer$colour[order(layer$group)])
  })
  expect_length(unique(colours), 1)
  expect_length(colours[[1]], 4)
})

test_that("every plot draws, with few or many groups and any kind of time", {
  dates <- transform(income_democracy, year = as.Date(paste0(year, "-01-01")))
  waves <- transform(toy_panel(missing = 0.1), time = paste0("w", time + 7))
  fits <- list(
    bootstrap_fit(fit_democracy(n_groups = 2), 10, seed = 1),
    wgfe(democracy_model, dates, democracy_index, 13, seed = 1), fit_toy(waves),
    fit_toy(simulate_panel(30, 1, 1, seed = 1), y ~ x, gfe, 2),
    fit_toy(estimator = mgfe)
  )
  types <- eval(formals(plot.grouped_fit)$type)
  for (fit in fits) {
    for (type in setdiff(types, if (!inherits(fit, "mgfe")) "probabilities")) {
      expect_draws(plot(fit, type))
    }
  }
  expect_equal(levels(plot(fits[[3]])$data$time), paste0("w", 8:12))
  for (method in c("bootstrap", "asymptotic", "permutation")) {
    expect_draws(plot(homosk_test(fits[[1]], method, reps = 19, seed = 1)))
  }
  for (method in c("test", "bic", "mixture")) {
    chosen <- without_warnings(
      select_groups(y ~ x1, waves, toy_index, 1:4, method = method, seed = 1)
    )
    expect_draws(plot(chosen))
  }
})

test_that("with unit effects the paths are centred, and so are their bands", {
  skip_if_not_installed("sandwich")
  data <- toy_panel(45)
  data$y <- data$y + 30 * sin(data$unit)
  fit <- fit_toy(
    data, estimator = gfe, n_groups = NULL, groups = "group",
    unit_effects = TRUE
  )
  within <- lapply(data[c("y", "x1", "x2")], function(x) x - ave(x, data$unit))
  within$cell <- interaction(data$time, row_groups(fit))
  dummies <- lm(y ~ 0 + cell + x1 + x2, within)
  cells <- seq_along(fit$effects)
  errors <- sqrt(diag(
    sandwich::vcovCL(dummies, data$unit, "HC0", cadjust = FALSE)
  ))[cells]
  paths <- plot(fit)$data
  expect_equal(paths$value, coef(dummies)[cells], ignore_attr = TRUE)
  # The two differ by their small-sample factors.
  ratio <- (paths$conf.high - paths$value) / qnorm(0.975) / errors
  expect_equal(ratio, rep(ratio[1], length(cells)), ignore_attr = TRUE)
  expect_equal(ratio[[1]], 1, tolerance = 0.1)
  drawn <- plot(bootstrap_fit(fit, 199, seed = 1))$data
  expect_equal(drawn$conf.high - drawn$value, 1.96 * unname(errors),
    tolerance = 0.15
  )
})

test_that("many groups and periods of sixteen digits can be drawn", {
  data <- toy_panel(90)
  data$time <- 2e15 + data$time
  fit <- fit_toy(data, estimator = gfe, n_groups = 25)
  expect_draws(plot(fit))
  expect_draws(plot(fit, "membership"))
  expect_length(unique(drawn(plot(fit), 1)$x), length(unique(data$time)))
})
