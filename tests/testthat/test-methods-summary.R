printed <- function(fit, ...) {
  gsub("\\s+", " ", paste(capture.output(summary(fit, ...)), collapse = " "))
}

data <- toy_panel(45)
mixture <- fit_toy(toy_panel(80, errors = "ar1"), estimator = mgfe)

test_that("stars appear only on errors that allow for the grouping", {
  fit <- fit_toy(data)
  expect_no_match(printed(fit), "***", fixed = TRUE)
  expect_match(printed(fit), "treat the estimated groups as known")
  starred <- list(
    bootstrap_fit(fit, 20, seed = 1), fit_toy(data, n_groups = 1), mixture,
    fit_toy(data, n_groups = NULL, groups = "group")
  )
  for (one in starred) expect_match(printed(one), "***", fixed = TRUE)
})

test_that("a mixture's summary shows its errors and how sure its groups are", {
  shown <- printed(mixture)
  sure <- mean(apply(group_probabilities(mixture), 1, max))
  for (part in c(
    sprintf("coefficient %.2f", mixture$mixture$correlation_parameters["ar1"]),
    sprintf("mean probability of %.2f", sure), "degrees of freedom",
    sprintf("BIC: %.2f", BIC(mixture)), "bootstrap_fit()"
  )) {
    expect_match(shown, part, fixed = TRUE)
  }
  many <- fit_toy(
    toy_panel(250), estimator = mgfe, df = Inf, correlation = "independent"
  )
  expect_match(printed(many), "normal, uncorrelated over time")
  expect_no_match(printed(many), "bootstrap_fit")
})

test_that("the tidiers add a mixture's likelihood and probabilities", {
  expect_equal(glance(mixture)$logLik, c(logLik(mixture)))
  expect_equal(glance(mixture)$BIC, BIC(mixture))
  rows <- augment(mixture)
  expect_equal(
    rows$.probability,
    group_probabilities(mixture)[cbind(rows$unit, rows$.group)]
  )
})

test_that("the summary never says that no start reached the best value", {
  fit <- fit_toy(data)
  fit$search$hits <- 0L
  expect_no_match(printed(fit), " 0 of ")
  expect_match(printed(fit), "refining")
})

rich <- transform(
  toy_panel(60),
  region = unit %/% 3, sector = unit %% 4, size = 1 + unit %% 5,
  z = x2 + sin(seq_along(y))
)

test_that("the summary names the options of the model", {
  fit <- wgfe(
    y ~ x1 | sector | x2 ~ z, rich, toy_index, 3,
    weights = size, cluster = "region", paths = 2, seed = 1
  )
  for (part in c(
    "polynomials of degree 2", "sector (4 levels)", "Weights: size",
    "x2 instrumented by z", "region (21 clusters)", "20 degrees of freedom",
    sprintf("F = %.1f", fit$first_stage$statistic), "t value"
  )) {
    expect_match(printed(fit), part, fixed = TRUE)
  }
  expect_equal(glance(fit)$first_stage_f, fit$first_stage$statistic)
  expect_equal(
    glance(fit)$sigma^2, stats::weighted.mean(residuals(fit)^2, rich$size)
  )
})

test_that("summary() and tidy() take the clusters of a fit made with them", {
  plain <- wgfe(y ~ x1 + x2, rich, toy_index, 3, seed = 1)
  clustered <- update(plain, cluster = "region")
  expect_equal(
    summary(plain, cluster = ~region)[c("coefficients", "errors")],
    summary(clustered)[c("coefficients", "errors")]
  )
  table <- tidy(plain, conf.int = TRUE, cluster = "region")
  expect_equal(table$p.value, 2 * stats::pt(-abs(table$statistic), 20))
  expect_equal(table$conf.low, unname(confint(clustered)[, 1]))
})

test_that("summary() and tidy() take each type of vcov()", {
  boot <- bootstrap_fit(fit_toy(rich, estimator = gfe), 10, seed = 1)
  for (type in c("sandwich", "bootstrap", "fixed_t")) {
    error <- sqrt(diag(vcov(boot, type = type)))
    expect_equal(summary(boot, type = type)$coefficients[, 2], error)
    expect_equal(tidy(boot, type = type)$std.error, unname(error))
    expect_equal(grepl("***", printed(boot, type = type), fixed = TRUE),
                 type != "sandwich")
  }
  expect_match(printed(boot, type = "fixed_t"), "fixed-T")
  expect_refusal(summary(mixture, type = "bootstrap"), "need draws")
})

test_that("every summary, tidier and plot takes every kind of model", {
  withr::local_pdf(NULL)
  models <- list(
    list(y ~ x1, weights = "size", cluster = "region", unit_effects = TRUE),
    list(y ~ x1 | sector^time, estimator = mgfe, weights = "size"),
    list(y ~ x1 | x2 ~ z, estimator = gfe),
    list(y ~ x1 | time, paths = "constant"), list(y ~ x1, paths = "none"),
    list(y ~ x1, paths = "none", group_slopes = TRUE, unit_effects = TRUE)
  )
  for (model in models) {
    fit <- do.call(fit_toy, c(list(rich[-(3:4), ]), model))
    expect_no_match(expect_silent(printed(fit)), "NaN|\\bNA\\b")
    expect_false(anyNA(c(tidy(fit, TRUE), glance(fit), recursive = TRUE)))
    expect_equal(augment(fit)$.resid, unname(residuals(fit)))
    expect_false(anyNA(expect_silent(print(plot(fit)))$data))
    expect_false(anyNA(plot(fit, "membership")$data))
  }
})

test_that("naming a fit's own kind of errors changes nothing in its summary", {
  panel <- simulate_panel(300, separation = 3, errors = "ar1", seed = 1)
  fit <- wgfe(y ~ x, panel, c("unit", "time"), 3, seed = 1, bootstrap = 9)
  # The finding of overlap is judged by the sandwich, whatever the draws say.
  fit$bootstrap$slopes <- fit$bootstrap$slopes / 1000
  expect_equal(summary(fit, type = "bootstrap"), summary(fit))
})
