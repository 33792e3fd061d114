# The contracts of other packages, against the packages themselves.

data <- shuffle(toy_panel(45))
data$kind <- factor(data$x2 > 0)
fit <- wgfe(y ~ x1 + lag(x2), data, toy_index, 3, seed = 1)
error <- sqrt(diag(vcov(fit)))

test_that("sandwich rebuilds the fit's covariance", {
  skip_if_not_installed("sandwich")
  fits <- list(
    fit, fit_toy(data[-(1:20), ], unit_effects = TRUE, group_slopes = ~x2),
    fit_toy(data, estimator = ggfe, n_groups = 2),
    suppressWarnings(fit_toy(data, y ~ x1 + time + x2, gfe))
  )
  for (one in fits) {
    correction <- nobs(one) / (nobs(one) - one$n_parameters)
    expect_equal(
      correction * sandwich::vcovCL(one, cadjust = FALSE),
      vcov(one, complete = FALSE)
    )
    expect_equal(rownames(sandwich::estfun(one)), names(residuals(one)))
  }
  expect_equal(sandwich::vcovCL(fit, data$unit), sandwich::vcovCL(fit))
  expect_equal(sandwich::vcovCL(fit, ~unit), sandwich::vcovCL(fit))
  expect_equal(
    sandwich::vcovBS(fit, R = 10, seed = 1),
    vcov(bootstrap_fit(fit, 10, seed = 1))
  )
  expect_refusal(sandwich::vcovBS(fit, ~time), "must lie in one cluster")
  expect_equal(
    tidy(fit, vcov = sandwich::vcovCL)$std.error,
    unname(sqrt(diag(sandwich::vcovCL(fit))))
  )
})

test_that("lmtest and car use the fit's covariance and the normal", {
  skip_if_not_installed("lmtest")
  skip_if_not_installed("car")
  expect_equal(lmtest::coeftest(fit)[, ], summary(fit)$coefficients)
  expect_equal(lmtest::coefci(fit), confint(fit))
  expect_equal(
    car::linearHypothesis(fit, "x1 = 1")$Chisq[2],
    ((coef(fit) - 1) / error)[["x1"]]^2
  )

  dynamic <- fit_democracy()
  b <- unname(coef(dynamic))
  gradient <- c(b[2] / (1 - b[1])^2, 1 / (1 - b[1]))
  long_run <- car::deltaMethod(
    dynamic, "b2 / (1 - b1)", parameterNames = c("b1", "b2")
  )
  expect_equal(long_run$Estimate, b[2] / (1 - b[1]))
  expect_equal(long_run$SE, sqrt(c(gradient %*% vcov(dynamic) %*% gradient)))
  expect_equal(
    car::deltaMethod(dynamic, "`lag(income)` / (1 - `lag(democracy)`)")$SE,
    long_run$SE
  )
})

test_that("texreg prints the estimates, whichever package loads first", {
  skip_if_not_installed("texreg")
  table <- texreg::screenreg(fit, digits = 4)
  for (number in c(coef(fit), error, fit$objective)) {
    expect_match(table, sprintf("%.4f", number), fixed = TRUE)
  }
  expect_equal(table, in_new_process(function(path) {
    loadNamespace("texreg")
    loadNamespace("wgfe")
    texreg::screenreg(unserialize(path), digits = 4)
  }, serialize(fit, NULL)))
})

test_that("modelsummary prints the estimates and the bootstrap errors", {
  skip_if_not_installed("modelsummary")
  boot <- bootstrap_fit(fit, 20, seed = 1)
  table <- modelsummary::modelsummary(
    list(a = fit, b = boot), output = "data.frame", fmt = 4
  )
  expect_equal(table$a[c(1, 3)], sprintf("%.4f", coef(fit)))
  expect_equal(table$a[c(2, 4)], sprintf("(%.4f)", error))
  expect_equal(table$b[c(2, 4)], sprintf("(%.4f)", sqrt(diag(vcov(boot)))))
  expect_true("180" %in% table$a)
})

test_that("marginaleffects recovers slopes and contrasts", {
  skip_if_not_installed("marginaleffects")
  local_null_default()
  curved <- wgfe(y ~ x1 + I(x1^2) + kind, data, toy_index, 3, seed = 1)
  effects <- marginaleffects::avg_slopes(
    curved, newdata = data[names(data) != "group"]
  )
  gradient <- rbind(c(0, 0, 1), c(1, 2 * mean(data$x1), 0))
  expect_equal(effects$estimate, c(gradient %*% coef(curved)), tolerance = 1e-5)
  expect_equal(
    effects$std.error, sqrt(diag(gradient %*% vcov(curved) %*% t(gradient))),
    tolerance = 1e-3
  )
})

test_that("a Wald test is refused where its covariance is singular", {
  skip_if_not_installed("lmtest")
  skip_if_not_installed("car")
  few <- suppressWarnings(gfe(
    y ~ x1 + x2 + z1 + z2 + factor(time * job %% 5), option_panel(), toy_index,
    2, cluster = ~region, seed = 1
  ))
  four <- c("x1", "x2", "z1", "z2")
  without_warnings({
    expect_refusal(lmtest::waldtest(few, four), "more than 4 clusters")
    expect_equal(lmtest::waldtest(few, four[-1])$Df[2], -3)
  })
  expect_refusal(car::linearHypothesis(few, four), "region has 4")
  expect_refusal(car::Anova(few), "region has 4")
  expect_refusal(lmtest::waldtest(bootstrap_fit(fit, 2, 1)), "bootstrap draws")
  expect_equal(
    unlist(car::deltaMethod(few, "x1", level = 0.9, parameterNames = make.names(
      names(coef(few))
    ))[3:4]),
    confint(few, "x1", 0.9)[1, ], ignore_attr = TRUE
  )
})

test_that("mice fits inside with(), and pools quietly", {
  skip_if_not_installed("mice")
  data <- option_panel()[c("unit", "time", "state", "x1", "x2", "y")]
  data$state <- data$unit %% 24
  data$x1[seq(3, 240, 11)] <- NA
  imputed <- mice::mice(data, m = 2, maxit = 1, printFlag = FALSE, seed = 1)
  inside <- with(imputed, wgfe(
    y ~ ., index = toy_index, n_groups = 3, cluster = ~state, seed = 1
  ))
  apart <- lapply(mice::complete(imputed, "all"), fit_toy, cluster = ~state)
  pooled <- expect_silent(mice::pool(inside))$pooled
  expect_equal(
    pooled$estimate[match(c("x1", "x2"), pooled$term)],
    unname(rowMeans(sapply(apart, coef)))
  )
  expect_equal(pooled$dfcom, c(23, 23))
  expect_refusal(wgfe(y ~ x1, index = toy_index, n_groups = 2), "only inside")
})

test_that("tidy() exponentiates the estimates and intervals alone", {
  plain <- tidy(fit, conf.int = TRUE)
  scaled <- c("estimate", "conf.low", "conf.high")
  plain[scaled] <- exp(plain[scaled])
  expect_equal(tidy(fit, conf.int = TRUE, exponentiate = TRUE), plain)
})
