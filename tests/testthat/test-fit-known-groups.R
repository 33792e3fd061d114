# At given groups the estimators are regressions on dummies.

options_grid <- expand.grid(
  estimator = c("gfe", "wgfe"), missing = c(0, 0.25),
  unit_effects = c(FALSE, TRUE),
  specific = c(FALSE, TRUE), stringsAsFactors = FALSE
)

test_that("every option matches lm() and sandwich", {
  skip_if_not_installed("sandwich")
  for (i in seq_len(nrow(options_grid))) {
    case <- options_grid[i, ]
    data <- shuffle(toy_panel(40, seed = i, missing = case$missing))
    fit <- get(case$estimator)(
      y ~ x1 + x2, data, toy_index,
      groups = "group", unit_effects = case$unit_effects,
      group_slopes = if (case$specific) ~x2 else FALSE
    )
    data$group <- unit_groups(fit)[as.character(data$unit)]
    terms <- c("x1", if (case$specific) "x2:factor(group)" else "x2")
    oracle <- dummy_fit(
      data, terms, case$estimator == "wgfe", case$unit_effects
    )
    slopes <- grep("^x|:x", names(coef(oracle)), value = TRUE)
    expect_equal(unname(coef(fit)), unname(coef(oracle)[slopes]))
    expect_equal(residuals(fit), residuals(oracle))
    expect_equal(fitted(fit), fitted(oracle))
    expect_equal(predict(fit), fitted(oracle))
    expect_equal(deviance(fit), sum(residuals(oracle)^2))
    variances <- row_variances(
      residuals(oracle), data$group, data$unit, case$unit_effects
    )
    expect_equal(sigma(fit), c(sqrt(tapply(variances, data$group, mean))))

    k <- length(slopes) + nrow(unique(data[c("group", "time")]))
    covariance <- nrow(data) / (nrow(data) - k) *
      sandwich::vcovCL(oracle, data$unit, type = "HC0", cadjust = FALSE)
    expect_equal(unname(vcov(fit)), unname(covariance[slopes, slopes]))
    if (case$unit_effects) next
    effects <- stats::na.omit(suppressWarnings(group_effects(fit)))
    cells <- paste0("cell", effects$group, ".", effects$time)
    expect_equal(effects$estimate, unname(coef(oracle)[cells]))
    expect_equal(effects$std.error, unname(sqrt(diag(covariance))[cells]))
  }
})

test_that("the paper's errors for the effects follow its formula", {
  data <- toy_panel()
  fit <- fit_toy(data)
  cell <- list(data$time, unit_groups(fit)[data$unit])
  expected <- tapply(
    residuals(fit), cell, function(u) sqrt(sum(u^2)) / length(u)
  )
  expect_equal(group_effects(fit, se = "paper")$std.error, c(expected))
})

test_that("unit effects average zero, and the effects' errors follow", {
  data <- toy_panel(24, missing = 0.2, seed = 3)
  data$y <- data$y + sin(data$unit)
  refit <- function(rows) {
    gfe(y ~ x1, rows, toy_index, groups = "group", unit_effects = TRUE)
  }
  fit <- refit(data)
  unit <- as.character(data$unit)
  expect_equal(c(rowsum(unit_effects(fit)[unit], data$group)), numeric(3))

  # A unit's influence is how the effects move when it counts a little more:
  # here, once more in 400 copies of the panel.
  copies <- do.call(
    rbind, lapply(1:400, function(k) transform(data, unit = unit + 100 * k))
  )
  influence <- vapply(unique(data$unit), function(i) {
    400 * c(refit(rbind(copies, data[data$unit == i, ]))$effects - fit$effects)
  }, numeric(15))
  expected <- sqrt(rowSums(influence^2) * nrow(data) / (nrow(data) - 16))
  expect_equal(
    suppressWarnings(group_effects(fit))$std.error, expected, tolerance = 2e-3
  )
})

test_that("periods that no unit links are each normalised", {
  data <- toy_panel(24, 6)
  data <- data[(data$unit %% 2 == 0) == (data$time <= 3), ]
  fit <- gfe(y ~ x1, data, toy_index, groups = "group", unit_effects = TRUE)
  expect_equal(fitted(fit), fitted(dummy_fit(data, "x1", FALSE, TRUE)))
  expect_equal(predict(fit), fitted(fit))
})

test_that("one group gives plm's period-effects and two-way fits", {
  skip_if_not_installed("plm")
  for (missing in c(0, 0.2)) {
    data <- toy_panel(missing = missing)
    for (effect in c("time", "twoways")) {
      fit <- fit_toy(
        data, estimator = gfe, n_groups = 1, unit_effects = effect == "twoways"
      )
      oracle <- plm::plm(y ~ x1 + x2, data, index = toy_index, effect = effect)
      expect_equal(coef(fit), coef(oracle))
      expect_equal(deviance(fit), deviance(oracle))
    }
  }
})

test_that("groups are numbered by mean effect, and keep their labels", {
  data <- toy_panel()
  data$y <- data$y + c(5, -5, 10)[data$group]
  data$name <- c("mid", "low", "top")[data$group]
  fit <- fit_toy(data, n_groups = NULL, groups = "name")
  expect_equal(summary(fit)$groups$label, c("top", "mid", "low"))
  expect_equal(
    unname(unit_groups(fit)), c(2L, 3L, 1L)[data$group[data$time == 1]]
  )
  expect_null(fit$search)
  expect_same_fit(
    fit, fit_toy(data, n_groups = NULL, groups = rev(unit_groups(fit)))
  )
})

test_that("bad known groups are refused", {
  data <- toy_panel()
  known <- function(groups) fit_toy(data, n_groups = NULL, groups = groups)
  expect_refusal(known("time"), "changes within")
  expect_refusal(known("region"), "not a column")
  expect_refusal(known(data$group), "named by unit")
  expect_refusal(known(c("1" = 1, "2" = 2)), "no group for 28 units")
  expect_refusal(fit_toy(data, groups = "group"), "either")
})

test_that("group slopes are named by term and group, and tested for equality", {
  skip_if_not_installed("car")
  fit <- fit_toy(group_slopes = ~x2)
  expect_named(coef(fit), c("x1", paste0("x2:group", 1:3)))
  oracle <- car::linearHypothesis(fit, rbind(c(0, 1, -1, 0), c(0, 1, 0, -1)))
  expect_equal(summary(fit)$slope_tests$statistic, oracle$Chisq[2])
  expect_equal(summary(fit_toy(group_slopes = TRUE))$slope_tests$df, c(2, 2, 4))
  expect_output(print(summary(fit)), "Wald tests")
  expect_refusal(fit_toy(group_slopes = ~z), "terms are x1 and x2")
})
