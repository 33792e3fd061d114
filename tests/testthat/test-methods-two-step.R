# Everything that takes a fit either takes a two-step fit or says why not.

for (package in c(
  "car", "lmtest", "marginaleffects", "modelsummary", "sandwich", "texreg"
)) {
  skip_if_not_installed(package)
}
# marginaleffects uses this operator of R 4.4 without defining it.
if (getRversion() < "4.4") {
  withr::local_environment(list2env(list("%||%" = `%||%`)))
}

data <- shuffle(outcome_panel(120, gaps = TRUE))
fits <- list(
  linear = fit_outcome("y", data, unit_effects = TRUE),
  probit = fit_outcome("probit", data, n_groups = 5, bootstrap = 9),
  poisson = fit_outcome(
    "count", data, "x1 + x2 + offset(log(size)) | job", weights = "w",
    cluster = "state", jackknife = TRUE, window = 1:5, paths = "constant"
  ),
  given = fit_outcome(
    "logit", data, n_groups = NULL, groups = "group", group_slopes = ~x2
  )
)

drawn <- function(...) ggplot2::ggplot_build(plot(...))
taken <- alist(
  capture.output(print(fit), print(summary(fit))), confint(fit), nobs(fit),
  deviance(fit), sigma(fit), formula(fit), model.frame(fit), model.matrix(fit),
  family(fit), hatvalues(fit), tidy(fit, TRUE), glance(fit), augment(fit),
  augment(fit, newdata = data), group_effects(fit), diagnose(fit),
  compare_groups(fit, fits$linear), simulate(fit, seed = 1),
  partial_effects(fit), describe_groups(fit, ~d), drawn(fit),
  drawn(fit, "effects"), drawn(fit, "means", "x1"), drawn(fit, "medians"),
  drawn(fit, "residuals"), sandwich::vcovHC(fit), sandwich::vcovPL(fit),
  sandwich::vcovBS(fit, R = 4, seed = 1), lmtest::waldtest(fit, "x1"),
  car::linearHypothesis(fit, "x1 = 0"), texreg::screenreg(fit),
  robustness(fit, reps = 4)
)
refused <- alist(
  logLik(fit), AIC(fit), lmtest::lrtest(fit), homosk_test(fit), separation(fit),
  monte_carlo(fit, 2), debias(fit), group_covariances(fit),
  group_probabilities(fit), vcov(fit, type = "fixed_t"),
  plot(fit, "probabilities"), sandwich::NeweyWest(fit), lmtest::bptest(fit)
)

for (name in names(fits)) {
  test_that(paste("every function takes or refuses the", name, "fit"), {
    fit <- fits[[name]]
    for (code in taken) {
      expect_warning(result <- eval(code), NA, label = deparse1(code))
      expect_gt(length(result), 0, label = deparse1(code))
    }
    for (code in refused) {
      expect_error(eval(code), class = "wgfe_error", label = deparse1(code))
    }
    for (type in c("membership", "search")) {
      if (name == "given") {
        expect_refusal(plot(fit, type), "given|known")
      } else {
        expect_silent(drawn(fit, type))
      }
    }
    errors <- unname(sqrt(diag(vcov(fit))))
    expect_equal(unname(lmtest::coeftest(fit)[, 2]), errors)
    expect_equal(car::deltaMethod(fit, "2 * x1")$SE, 2 * errors[1])
    expect_equal(predict(fit), fitted(fit))
    expect_equal(coef(update(fit)), coef(fit))
  })
}

test_that("tables show the fit's own numbers and name its family", {
  table <- modelsummary::modelsummary(fits["probit"], output = "data.frame")
  shown <- c(coef(fits$probit)[1], sqrt(vcov(fits$probit)[1]))
  expect_equal(table$probit[1:2], sprintf(c("%.3f", "(%.3f)"), shown))
  expect_true("Two-step probit" %in% table$probit)
})

test_that("marginaleffects gives errors only where the slopes decide them", {
  fit <- fits$probit
  expect_warning(
    slopes <- marginaleffects::avg_slopes(fit, variables = "x1"), "partial_eff"
  )
  expect_equal(
    slopes$estimate, partial_effects(fit)$estimate[1], tolerance = 1e-4
  )
  expect_null(slopes$std.error)
  fit <- fits$poisson
  link <- marginaleffects::avg_slopes(
    fit, variables = "x1", type = "link", df = 39
  )
  expect_equal(
    c(link$estimate, link$std.error), c(coef(fit)[[1]], sqrt(vcov(fit)[1])),
    tolerance = 1e-3
  )
})

test_that("the paths are drawn on the outcome's scale", {
  fit <- fits$probit
  typical <- expand.grid(time = 1:6, unit = match(1:5, fit$groups))
  typical[c("x1", "x2")] <- as.list(colMeans(data[c("x1", "x2")]))
  expect_equal(plot(fit)$data$value, unname(predict(fit, typical)))
})

test_that("renumbering the groups changes no prediction", {
  fit <- fits$poisson
  other <- align_groups(fit, 4 - unit_groups(fit))
  copies <- transform(data, unit = -unit)
  expect_equal(
    predict(other, copies, "group"), 4 - predict(fit, copies, "group")
  )
  expect_equal(predict(other, copies), predict(fit, copies))
})

test_that("simulated outcomes have the fitted means", {
  for (fit in fits[c("probit", "poisson")]) {
    means <- rowMeans(simulate(fit, 200, seed = 1))
    expect_equal(means, fitted(fit), tolerance = 0.1)
  }
  expect_refusal(
    simulate(fit_outcome("logit", data, "lag(logit)")), "lag\\(logit\\)"
  )
})

test_that("diagnose() reports each limit, and its remedies end there", {
  data <- outcome_panel(200, 10)
  levels <- withr::with_seed(2, matrix(stats::rnorm(400), 200))[data$unit, ]
  data[c("a", "b")] <- levels + data[c("x2", "w")]
  data$fixed <- levels[, 1]
  limits <- c(
    short_panel = "lag(logit)", fixed_moment = "fixed",
    dimensions = "x1 + a + b"
  )
  for (check in names(limits)) {
    fit <- fit_outcome("logit", data, limits[[check]], paths = "constant")
    found <- diagnose(fit)
    expect_equal(found$check, check)
    if (is.na(found$remedy)) next
    expect_equal(nrow(diagnose(eval(str2lang(found$remedy)))), 0)
  }
  expect_equal(nrow(diagnose(fit_outcome("logit", data))), 0)
})

test_that("a saved fit holds what its first step reads, and no more", {
  make <- function(data) {
    unrelated <- stats::runif(1e5)
    power <- 2
    last <- 4
    two_step_gfe(
      logit ~ x1, data, toy_index, 3, ~ I(y^power), binomial,
      window = time <= last, seed = 1
    )
  }
  fit <- make(data)
  saved <- serialize(fit, NULL)
  expect_lt(length(saved), 4e5)
  read <- unserialize(saved)
  power <- 1
  expect_equal(update(read)$objective, fit$objective)
  expect_equal(
    vcov(bootstrap_fit(read, 5, seed = 1)),
    vcov(bootstrap_fit(fit, 5, seed = 1))
  )
  expect_equal(predict(read, transform(data, unit = -unit)), fitted(fit))
})
