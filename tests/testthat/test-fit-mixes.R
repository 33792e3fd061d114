# What holds for every mix of estimators and options.

mixes <- lapply(seq_len(n_seeds(24)), function(seed) {
  mix <- random_mix(seed)
  mix$fit <- without_warnings(fit_mix(mix, n_groups = 3))
  mix
})

test_that("the order of the terms changes nothing", {
  for (mix in mixes) {
    mix$terms <- lapply(mix$terms, rev)
    other <- without_warnings(fit_mix(mix, n_groups = 3))
    slopes <- names(coef(mix$fit))
    expect_equal(unit_groups(other), unit_groups(mix$fit), label = mix$label)
    expect_equal(
      cbind(coef(other)[slopes], vcov(other)[slopes, slopes]),
      cbind(coef(mix$fit), vcov(mix$fit)), tolerance = 1e-4, label = mix$label
    )
  }
})

test_that("a renamed copy of a unit is classified like the unit", {
  for (mix in mixes) {
    twins <- shuffle(transform(mix$data, unit = unit + 1000))
    rows <- rownames(mix$data)
    same <- predict(mix$fit, twins, type = "group")[rows] ==
      predict(mix$fit, type = "group")
    # A mixture reports the units that it holds in a group to keep up its size.
    expect_lte(
      length(unique(mix$data$unit[!same])), mix$fit$mixture$n_held %||% 0,
      label = mix$label
    )
    expect_equal(
      predict(mix$fit, twins)[rows][same], fitted(mix$fit)[same],
      tolerance = 1e-5, label = mix$label
    )
  }
})

test_that("no error is far too small without a warning", {
  thin <- list(
    function(data) data$unit == 7 & data$time > 1,
    function(data) data$state == 3 & data$time > 1,
    function(data) seq_len(nrow(data)) == 30,
    function(data) data$unit %% 3 == 0 & data$time > 1 & data$unit < 30
  )
  warned <- logical()
  for (i in seq_along(mixes)) {
    mix <- mixes[[i]]
    mix$data$law <- as.double(thin[[i %% 4 + 1]](mix$data))
    mix$terms$exogenous <- c("x1", "law")
    said <- capture_warnings(fit <- fit_mix(mix, n_groups = 3))
    warned[i] <- length(said) > 0
    # A mean of the treated rows cannot be much more precise than this.
    floor <- 0.05 * min(sigma(fit)) / sqrt(sum(mix$data$law))
    expect_true(
      warned[i] || sqrt(vcov(fit)["law", "law"]) > floor, label = mix$label
    )
  }
  expect_true(any(warned) && !all(warned))
})

test_that("every neighbouring package gives tidy()'s p-value", {
  packages <- c("lmtest", "car", "marginaleffects", "modelsummary", "texreg")
  for (package in c(packages, "mice")) skip_if_not_installed(package)
  local_null_default()
  data <- option_panel()
  data$noise <- cos(seq_len(nrow(data))^2)
  few <- function(estimator, formula = y ~ x1 + noise, ...) {
    estimator(formula, data, toy_index, 3, seed = 1, cluster = ~state, ...)
  }
  fits <- c(
    lapply(utils::head(mixes, 8), function(mix) {
      mix$data$noise <- cos(seq_len(nrow(mix$data))^2)
      mix$terms$exogenous <- c("x1", "noise")
      without_warnings(fit_mix(mix, n_groups = 3))
    }),
    without_warnings(list(
      few(gfe, bootstrap = 19), debias(few(wgfe), "overlap"), few(two_step_gfe),
      few(two_step_gfe, I(v > 0) ~ x1 + noise, family = "binomial",
          paths = "constant")
    ))
  )
  for (fit in fits) {
    own <- tidy(fit)
    row <- own$term == "noise"
    link <- if (inherits(fit, "two_step_gfe")) "link" else "response"
    given <- without_warnings(c(
      lmtest::coeftest(fit)["noise", 4], lmtest::waldtest(fit, "noise")[2, 4],
      rev(car::linearHypothesis(fit, "noise"))[2, 1],
      rev(car::Anova(fit))["noise", 1],
      rev(car::deltaMethod(fit, "noise", rhs = 0))[[1]],
      marginaleffects::hypotheses(fit, joint = "noise")$p.value,
      marginaleffects::avg_slopes(
        fit, variables = "noise", df = "residual", type = link
      )$p.value
    ))
    expect_equal(given, rep(own$p.value[row], 7), tolerance = 1e-3)
    shown <- if (errors_of(fit)$stars) own$p.value else NA * own$p.value
    expect_equal(modelsummary::get_estimates(fit)$p.value, shown)
    expect_equal(texreg::extract(fit)@pvalues, shown[!is.na(shown)])
    # Newer versions of mice warn when the degrees of freedom are infinite.
    pooled <- withCallingHandlers(
      mice::pool(list(fit, fit))$pooled,
      warning = function(w) {
        if (grepl("Large sample", w$message)) invokeRestart("muffleWarning")
      }
    )
    expect_equal(pooled$dfcom[row], df.residual(fit))
    expect_equal(sqrt(pooled$t), own$std.error)
  }
})
