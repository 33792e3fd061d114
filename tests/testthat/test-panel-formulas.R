# Formulas, collinearity, scales and degenerate panels.

data <- toy_panel()
data$kind <- c("a", "b", "c")[1 + (seq_len(nrow(data)) * 7) %% 11 %% 3]
reference <- fit_toy(data)

test_that("terms mean what they mean in lm()", {
  terms <- c("kind * x1", "poly(x2, 2)", "I(x1^2)", "offset(2 * x2)")
  fit <- gfe(stats::reformulate(terms, "y"), data, toy_index, groups = "group")
  oracle <- dummy_fit(data, terms, FALSE)
  expect_equal(coef(fit), coef(oracle)[-(1:15)])
  expect_equal(fitted(fit), fitted(oracle))
  expect_equal(model.matrix(fit)[, ], model.matrix(oracle)[, -(1:15)])
  expect_equal(predict(fit, data[17, ]), fitted(oracle)[17])
})

test_that("the intercept is immaterial, and the dot leaves out the index", {
  expect_same_fit(
    fit_toy(data, y ~ kind + x1 - 1), fit_toy(data, y ~ kind + x1)
  )
  expect_same_fit(
    fit_toy(data[c(toy_index, "y", "x1", "x2")], y ~ .), reference
  )
  expect_same_fit(fit_toy(data, y ~ . - group - kind), reference)
  expect_same_fit(fit_toy(data, "y ~ x1 + x2"), reference)
  expect_same_fit(
    fit_toy(data, y ~ x1 | unit), fit_toy(data, y ~ x1, unit_effects = TRUE)
  )
  expect_refusal(fit_toy(data, ~x1), "must be a formula")
  expect_refusal(fit_toy(data, y ~ absent), "'absent' not found")
})

test_that("renaming changes only labels", {
  renamed <- stats::setNames(
    data[c(toy_index, "y", "x1", "x2")], c("N", "group", "time", "my x", "lag")
  )
  fit <- wgfe(time ~ `my x` + lag, renamed, c("N", "group"), 3)
  expect_same_fit(fit, reference)
  expect_named(coef(fit), c("`my x`", "lag"))
  expect_equal(group_effects(fit), group_effects(reference))
})

test_that("an aliased regressor is named, and is NA everywhere", {
  data$twice <- 2e9 * data$x1
  data$trend <- 1e-9 * (2000.1 + data$time^2)
  data$fixed <- sin(data$unit)
  for (name in c("twice", "trend", "fixed")) {
    within <- name == "fixed"
    formula <- stats::reformulate(c("x1", name, "x2"), "y")
    expect_warning(
      fit <- fit_toy(data, formula, unit_effects = within),
      paste(name, "cannot be told apart")
    )
    clean <- fit_toy(data, unit_effects = within)
    expect_equal(coef(fit, complete = FALSE), coef(clean))
    expect_equal(vcov(fit, complete = FALSE), vcov(clean))
    expect_equal(predict(fit, data), fitted(clean))
    boot <- bootstrap_fit(fit, 5, seed = 1)
    expect_true(all(is.na(c(
      coef(fit)[name], vcov(fit)[name, ], confint(fit)[name, ],
      unlist(tidy(fit)[2, -1]),
      summary(fit)$coefficients[name, ],
      confint(boot, type = "percentile")[name, ]
    ))))
  }
})

test_that("rescaling and shifting change only the estimates' scale", {
  for (estimator in list(gfe, wgfe)) {
    original <- fit_democracy(estimator, 5)
    for (scale in c(1e8, 1e-8)) {
      changed <- transform(
        income_democracy, y = 1e-5 * democracy, income = scale * income,
        shifted = democracy + 1e6
      )
      fit <- estimator(
        y ~ lag(shifted) + lag(income), changed, democracy_index, 5, seed = 1
      )
      expect_identical(unit_groups(fit), unit_groups(original))
      factor <- 1e5 * c(1, scale)
      expect_equal(
        unname(coef(fit) * factor), unname(coef(original)), tolerance = 1e-7
      )
      expect_equal(
        unname(vcov(fit) * outer(factor, factor)), unname(vcov(original)),
        tolerance = 1e-7
      )
    }
  }
})

test_that("a rare dummy that some groupings absorb does not stop the search", {
  data$rare <- as.double(data$unit == 1)
  fit <- suppressWarnings(fit_toy(data, y ~ x1 + x2 + rare, gfe, 6))
  expect_lte(
    fit$objective,
    fit_toy(data, estimator = gfe, n_groups = 6)$objective * (1 + 1e-9)
  )
})

test_that("single rows and empty cells follow the stated rules", {
  first <- data$unit[data$group == 1][1]
  sparse <- data[
    data$group != 1 | data$time > 2 | (data$time == 2 & data$unit == first),
  ]
  sparse <- sparse[sparse$unit != 30 | sparse$time == 4, ]
  fit <- fit_toy(sparse, n_groups = NULL, groups = "group")
  expect_warning(effects <- group_effects(fit), "1 effect .* single unit")
  expect_equal(sum(is.na(effects$estimate)), 1)
  expect_equal(
    unname(residuals(fit)[sparse$unit == first & sparse$time == 2]), 0
  )
  expect_output(print(summary(fit)), "1 empty, 1 one-row")
  expect_equal(
    unname(residuals(fit_toy(sparse, unit_effects = TRUE))[sparse$unit == 30]),
    0
  )
})

test_that("a group with no variance gives finite results and a warning", {
  data[data$unit <= 6, c("y", "x1", "x2")] <- 50
  expect_warning(fit <- fit_toy(data, n_groups = 4), "zero variance")
  expect_equal(min(sigma(fit)), 0)

  expect_equal(coef(fit), coef(fit_toy(data[data$unit > 6, ])))
  expect_true(all(is.finite(vcov(fit))))
})

test_that("one period is a cross-section", {
  section <- data[data$time == 1, ]
  fit <- fit_toy(section, estimator = gfe, n_groups = 2)
  oracle <- stats::lm(y ~ x1 + x2 + factor(unit_groups(fit)), section)
  expect_equal(coef(fit), coef(oracle)[2:3])
  expect_refusal(fit_toy(section, unit_effects = TRUE), "seen more than once")
})

test_that("the outcome is dropped from the regressors, as in lm()", {
  expect_warning(fit <- fit_toy(formula = y ~ y + x1), "y is dropped")
  expect_same_fit(fit, fit_toy(formula = y ~ x1))
})

test_that("a formula may have as many terms as the limit allows", {
  rows <- simulate_panel(100, seed = 1)[c(toy_index, "y")]
  terms <- paste0("v", seq_len(limits$regressors))
  rows[terms] <- with_seed(1, stats::rnorm(nrow(rows) * length(terms)))
  fit <- gfe(stats::reformulate(terms, "y"), rows, toy_index, 1)
  dummies <- stats::lm(y ~ . - unit, transform(rows, time = factor(time)))
  expect_equal(coef(fit), coef(dummies)[terms])
  expect_equal(predict(fit, rows), fitted(dummies))
  expect_equal(
    coef(update(fit, . ~ . - v1)), coef(gfe(y ~ . - v1, rows, toy_index, 1))
  )
})
