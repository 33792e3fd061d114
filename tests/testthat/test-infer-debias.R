# debias(), against regressions on dummies and numerical derivatives.

fit_dynamic <- function(data, formula = y ~ y1 + x1, estimator = wgfe,
                        n_groups = 3, ...) {
  estimator(
    formula, data, toy_index, n_groups, unit_effects = TRUE, seed = 1, ...
  )
}

expect_uncorrectable <- function(code, message) {
  testthat::expect_error(code, message, class = "wgfe_uncorrectable")
}

close_groups <- simulate_panel(
  240, 5, sigma = c(0.7, 1, 1.3), separation = 1.5, slopes = c(1, -1), seed = 2
)

test_that("the Nickell correction gives the reference values", {
  # From a separate implementation in plain R, written before the package's.
  fit <- fit_democracy(gfe, 1, unit_effects = TRUE)
  expect_equal(unname(coef(fit)), c(0.283478, -0.031254), tolerance = 1e-5)
  expect_message(corrected <- debias(fit), "Corrected for the Nickell bias\\.")
  expect_equal(
    unname(coef(corrected)), c(0.521325, -0.046626), tolerance = 1e-5
  )
  expect_equal(corrected$correction$plain$coefficients, coef(fit))
})

test_that("it solves its equation with gaps, lags, weights and factors", {
  for (seed in 1:4) {
    data <- dynamic_panel(seed = seed, gaps = seed > 1, rho = c(0.4, 0.2))
    if (seed == 1) data$w <- 1
    if (seed == 2) data$w <- data$size
    absorbs <- seed > 2
    by_sigma <- seed %% 2 == 0
    fit <- suppressWarnings(debias(fit_dynamic(
      data, if (absorbs) y ~ y1 + y2 + x1 | job else y ~ y1 + y2 + x1,
      if (by_sigma) wgfe else gfe, NULL, groups = "group", weights = w
    ), "nickell"))
    effects <- effect_dummies(data, "free", TRUE, if (absorbs) list(data$job))
    expect_equal(
      unname(coef(fit)),
      nickell_oracle(
        data, as.matrix(data[c("y1", "y2", "x1")]), 2, effects, data$w, by_sigma
      ),
      tolerance = 1e-7
    )
  }
})

test_that("lags are recognised in any form, scale and order", {
  data <- dynamic_panel()
  slopes <- function(formula, data) {
    coef(debias(fit_dynamic(data, formula), "nickell"))
  }
  usual <- unname(slopes(y ~ lag(y) + x1, data))
  later <- data[data$time > 1, ]
  expect_equal(unname(slopes(y ~ x1 + y1, shuffle(later)))[2:1], usual)
  expect_equal(
    unname(slopes(y ~ I(100 * y1 + 3) + x1, later)), usual / c(100, 1)
  )
  expect_equal(
    unname(slopes(y ~ round(y1, 1) + x1, later)), usual, tolerance = 0.01
  )
  expect_equal(unname(slopes(diff(y) ~ lag(y) + x1, data)), usual - c(1, 0))
})

test_that("the groups are those of the corrected slopes", {
  data <- dynamic_panel(120, noise = 1.5, rho = c(0.7, 0))
  fit <- fit_dynamic(data, estimator = gfe)
  corrected <- suppressWarnings(debias(fit, "nickell"))
  expect_gt(sum(corrected$groups != fit$groups), 0)
  data$net <- data$y - coef(corrected)[["y1"]] * data$y1
  again <- align_groups(fit_dynamic(data, net ~ x1, gfe), corrected)
  expect_equal(unit_groups(again), unit_groups(corrected))
  expect_equal(coef(again), coef(corrected)["x1"])
  expect_false(wgfe:::errors_of(corrected)$stars)
})

test_that("the overlap correction spreads units as the mixture does", {
  fit <- debias(fit_toy(close_groups), "overlap")
  mixture <- align_groups(fit_toy(close_groups, estimator = mgfe), fit)
  expect_equal(
    group_probabilities(fit), group_probabilities(mixture), tolerance = 1e-3
  )
  expect_equal(fit$groups, max.col(group_probabilities(fit)))
  for (seed in 1:3) {
    data <- option_panel(90, seed = seed, gaps = seed > 1)
    data$y <- data$x1 - data$x2 + data$job + 2 * sin(data$group * data$time) +
      data$v * (0.6 + data$group / 5)
    within <- seed == 2
    fit <- debias(fit_toy(
      data, y ~ x1 + x2 | job, if (seed == 1) gfe else wgfe,
      unit_effects = within, group_slopes = if (seed == 3) ~x1 else FALSE,
      weights = w, cluster = ~state
    ), "overlap")
    copies <- do.call(rbind, lapply(1:3, function(g) {
      data$w <- data$w * group_probabilities(fit)[data$unit, g]
      data[c("group", "unit")] <- list(g, data$unit + 1000 * g)
      data[data$w > 1e-9, ]
    }))
    x1 <- copies$x1 * if (seed == 3) outer(copies$group, 1:3, "==") else 1
    oracle <- option_oracle(
      copies, cbind(x1, copies$x2),
      effect_dummies(copies, "free", within, list(copies$job)), copies$w,
      seed > 1, within, steps = 8
    )
    expect_equal(unname(coef(fit)), unname(oracle$slopes), tolerance = 1e-4)
  }
})

test_that("with one group it changes nothing", {
  fit <- fit_toy(
    option_panel(gaps = TRUE), y ~ x1 + x2 | job, n_groups = 1, weights = w,
    cluster = ~state, unit_effects = TRUE
  )
  expect_message(corrected <- debias(fit), "With one group")
  expect_same_fit(corrected, fit)
  expect_equal(residuals(corrected), residuals(fit))
  expect_equal(group_effects(corrected), group_effects(fit))
})

test_that("the errors are the units' influences on the whole estimate", {
  compare <- function(data, correct, units, tolerance) {
    refit <- function(w) correct(cbind(data, weight = w))
    fit <- refit(1)
    numeric <- sapply(units, numeric_influence, refit = refit, data = data)
    influence <- rowsum(sandwich::estfun(fit), data$unit)
    scale <- sqrt(colMeans(influence^2))
    expect_equal(
      unname(t(influence[units, ]) / scale), unname(numeric / scale),
      tolerance = tolerance
    )
    n <- nobs(fit)
    expect_equal(vcov(fit), crossprod(influence) * n / (n - fit$n_parameters))
  }
  compare(dynamic_panel(), function(data) {
    debias(fit_dynamic(
      data, y ~ y1 + y2 + x1, gfe, NULL, groups = "group", weights = weight
    ), "nickell")
  }, 1:3, 1e-5)
  # The mixture's penalties and features are taken as fixed.
  compare(close_groups, function(data) {
    debias(fit_toy(data, estimator = gfe, weights = weight), "overlap")
  }, 1:8, 0.05)
})

test_that("both corrections bring a biased slope to the truth", {
  data <- dynamic_panel(900, 5, noise = 1.5, rho = c(0.7, 0))
  fit <- fit_dynamic(data)
  expect_message(corrected <- debias(fit), "the Nickell bias and overlap")
  errors <- function(fit) abs(coef(fit)[[1]] - 0.7) / sqrt(vcov(fit)[1])
  expect_gt(errors(fit), 8)
  expect_lt(errors(corrected), 2)
  stepwise <- debias(suppressWarnings(debias(fit, "nickell")), "overlap")
  expect_same_fit(stepwise, corrected)
  expect_same_fit(suppressMessages(debias(fit, threads = 1)), corrected, 1e-14)
})

test_that("serially correlated errors draw a warning", {
  data <- simulate_panel(300, 8, 1, errors = "ar1", slopes = 2, seed = 1)
  fit <- fit_dynamic(data, y ~ lag(y) + x, n_groups = 1)
  expect_warning(corrected <- debias(fit, "nickell"), "serially uncorrelated")
  # Born and Breitung's moment, on seven periods.
  e <- matrix(residuals(corrected), 7)
  expect_equal(
    corrected$correction$serial$correlation,
    sum(e[-1, ] * e[-7, ]) / sum(e^2) + 1 / 7
  )
})

test_that("a correction that does not apply says why, and what to report", {
  data <- dynamic_panel()
  nickell <- function(...) debias(fit_dynamic(data, ...), "nickell")
  expect_uncorrectable(debias(fit_democracy()), "outcome is 1 in .*report")
  expect_uncorrectable(debias(fit_democracy(), "nickell"), "unit effects")
  expect_uncorrectable(nickell(y ~ x1), "No regressor is a lag")
  expect_uncorrectable(nickell(y ~ lag(y) + I(lag(y)^2)), "not a plain lag")
  expect_uncorrectable(nickell(y ~ y1 * x1), "y1:x1 .* not a plain lag")
  expect_uncorrectable(nickell(group_slopes = TRUE), "share the slopes")
  expect_uncorrectable(nickell(estimator = mgfe), "estimator = \"wgfe\"")
  expect_uncorrectable(nickell(y ~ y1 | d ~ z1), "instruments")
  expect_uncorrectable(debias(fit_toy(estimator = mgfe)), "already allows")
  expect_uncorrectable(
    debias(fit_toy(n_groups = NULL, groups = "group")), "were given"
  )
  expect_uncorrectable(
    debias(fit_toy(n_groups = NULL, groups = fit_toy())), "another fit"
  )
  utils::data("Crime", package = "plm", envir = environment())
  crime <- wgfe(
    lcrmrte ~ lprbarr + lprbconv + lpolpc, Crime, c("county", "year"), 3,
    unit_effects = TRUE, seed = 1
  )
  expect_uncorrectable(debias(crime), "With 3 groups the mixture")
  walks <- simulate_panel(200, 6, 1, slopes = NULL, seed = 1)
  walks$y <- stats::ave(walks$y, walks$unit, FUN = cumsum)
  expect_uncorrectable(
    debias(fit_dynamic(walks, y ~ lag(y), n_groups = 1)), "has no root"
  )
  expect_refusal(debias(lm(y ~ x1, data)), "must be a fit")
  expect_refusal(debias(fit_toy(), "other"), "method")
  expect_message(
    debias(fit_democracy(n_groups = 2, unit_effects = TRUE)),
    "Nickell bias. The overlap is not corrected. The outcome is 1"
  )
})

test_that("a corrected fit works like any other", {
  plain <- fit_toy(close_groups, group_slopes = ~x1)
  fit <- debias(plain, "overlap")
  expect_output(print(summary(fit)), "corrected for overlap.*Uncorrected")
  expect_equal(glance(fit)$estimator, "WGFE + overlap")
  expect_equal(predict(fit, close_groups), fitted(fit))
  expect_equal(fitted(fit) + residuals(fit), close_groups$y, ignore_attr = TRUE)
  expect_equal(lmtest::coeftest(fit)[, 2], sqrt(diag(vcov(fit))))
  expect_s3_class(plot(fit), "ggplot")
  expect_length(fit$effective_clusters, 4)
  expect_equal(
    homosk_test(fit, "asymptotic")$statistic,
    homosk_test(plain, "asymptotic")$statistic
  )
  expect_same_fit(unserialize(serialize(fit, NULL)), fit)

  turned <- align_groups(fit, 4 - unit_groups(fit))
  expect_equal(
    group_probabilities(turned), group_probabilities(fit)[, 3:1],
    ignore_attr = TRUE
  )
  expect_equal(
    sandwich::vcovCL(turned), sandwich::vcovCL(fit)[c(3:1, 4), c(3:1, 4)],
    ignore_attr = TRUE
  )
  expect_equal(
    coef(debias(turned, "overlap")), coef(turned), tolerance = 1e-5
  )
  expect_equal(
    vcov(fit, cluster = ~ I(unit %/% 4)),
    vcov(debias(update(plain, cluster = ~ I(unit %/% 4)), "overlap"))
  )
})

test_that("update() and the bootstrap repeat the correction", {
  data <- dynamic_panel(90, noise = 0.5)
  plain <- fit_dynamic(data)
  fit <- debias(plain, "nickell")
  expect_same_fit(
    update(fit, . ~ . + x2), debias(update(plain, . ~ . + x2), "nickell")
  )
  expect_same_fit(eval(update(fit, evaluate = FALSE)), fit)
  expect_message(static <- update(fit, . ~ x1), "not corrected")
  expect_false(inherits(static, "debiased"))

  boot <- bootstrap_fit(fit, 60, seed = 1)
  shift <- coef(fit)[[1]] - coef(plain)[[1]]
  expect_lt(abs(boot$bootstrap$bias[[1]]), shift / 5)
  expect_equal(diag(vcov(boot)), diag(vcov(fit)), tolerance = 0.3)
  expect_equal(
    debias(bootstrap_fit(plain, 60, seed = 1), "nickell", 1)$bootstrap,
    boot$bootstrap
  )
  biased <- fit_toy(simulate_panel(
    300, 5, separation = 1.2, slopes = c(1, 1), errors = "ar1", seed = 1
  ))
  spread <- bootstrap_fit(debias(biased, "overlap"), 12, seed = 1)
  shift <- sum(coef(spread) - coef(biased))
  expect_lt(abs(sum(spread$bootstrap$bias)), abs(shift) / 3)
})
