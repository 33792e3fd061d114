test_that("the statistic follows its formula on an unbalanced panel", {
  data <- shuffle(toy_panel(missing = 0.2))
  fit <- fit_toy(data)
  u <- residuals(fit)
  s2 <- mean(u^2)
  tau <- s2 - fit$objective^2
  kappa <- sum(tapply(u^2 - s2, data$unit, sum)^2) / length(u)
  test <- homosk_test(fit, "asymptotic")
  expect_s3_class(test, "htest")
  expect_equal(test$estimate, c(tau = tau))
  expect_equal(test$statistic, c(S = 4 * length(u) * s2 * tau / kappa))
  expect_equal(
    test$p.value, stats::pchisq(test$statistic[[1]], 2, lower.tail = FALSE)
  )
  expect_equal(
    homosk_test(fit_toy(data, estimator = gfe), "asymptotic")$statistic,
    test$statistic
  )
})

test_that("with known groups the null draws are chi-squared", {
  for (missing in c(0, 0.2)) {
    fit <- fit_toy(
      toy_panel(300, missing = missing), n_groups = NULL, groups = "group",
      cluster = ~unit
    )
    test <- homosk_test(fit, reps = 500, seed = 1)
    expect_gt(stats::ks.test(test$draws, "pchisq", 2)$p.value, 0.001)
    expect_equal(test$p.value, 1 / 501)
  }
})

# A cluster for each unit changes no draw, and spares the permutation test.
p_values <- function(n_samples, ...) {
  vapply(seq_len(n_samples), function(seed) {
    fit <- fit_toy(simulate_panel(..., seed = seed), y ~ x, cluster = ~unit)
    c(
      homosk_test(fit, "asymptotic")$p.value,
      homosk_test(fit, reps = 39, seed = seed, stop_early = TRUE)$p.value
    )
  }, numeric(2))
}

test_that("resampling holds its size where the chi-squared test fails", {
  skip_on_cran()
  rates <- rowMeans(p_values(40, 400, separation = 1.2, errors = "ar1") <= 0.05)
  expect_gt(rates[1], 0.25)
  expect_lte(rates[2], 0.125)
})

test_that("it has power", {
  expect_gt(mean(p_values(20, sigma = c(0.85, 1, 1.15))[2, ] <= 0.05), 0.7)
})

test_that("it works with unit effects and group slopes, and needs two groups", {
  fit <- fit_toy(
    toy_panel(90, missing = 0.2), unit_effects = TRUE, group_slopes = TRUE
  )
  expect_lte(homosk_test(fit, reps = 19, seed = 1)$p.value, 0.05)
  expect_refusal(homosk_test(fit_toy(n_groups = 1)), "at least two groups")
  expect_refusal(homosk_test(stats::lm(y ~ x1, toy_panel())), "must be a fit")
})

one_path <- function(seed) {
  panel <- simulate_panel(90, 7, 2, c(1, 3), separation = 0, seed = seed)
  fit_toy(panel, y ~ x, n_groups = 2)
}

test_that("the permutation test compares tau over s^2", {
  fit <- fit_toy(shuffle(toy_panel(missing = 0.2)))
  s2 <- mean(residuals(fit)^2)
  test <- homosk_test(fit, "permutation", 39, seed = 1)
  expect_equal(test$statistic, c("tau/s^2" = 1 - fit$objective^2 / s2))
  expect_length(test$draws, 39)
  expect_equal(test$p.value, (1 + sum(test$draws >= test$statistic)) / 40)
})

test_that("with known groups and normal errors its draws are chi-squared", {
  for (unit_effects in c(FALSE, TRUE)) {
    data <- simulate_panel(400, missing = 0.2, seed = 1)
    fit <- fit_toy(
      data, y ~ x, n_groups = NULL, groups = "group",
      unit_effects = unit_effects
    )
    draws <- homosk_test(fit, "permutation", 300, seed = 1)$draws
    # The variance of a log standard deviation is 1 / (2 df).
    scaled <- 2 * (nrow(data) - 400 * unit_effects) * draws
    expect_gt(stats::ks.test(scaled, "pchisq", 2)$p.value, 0.001)
  }
})

test_that("the permutation test sees groups that differ only in variance", {
  for (seed in 1:5) {
    expect_equal(homosk_test(one_path(seed), "perm", 39, seed)$p.value, 1 / 40)
  }
  skip_if_not_installed("plm")
  hours <- get(utils::data(
    "LaborSupply", package = "plm", envir = environment()
  ))
  fit <- wgfe(lnhr ~ lnwg, hours, c("id", "year"), 5, seed = 1)
  expect_equal(homosk_test(fit, "permutation", 39, seed = 1)$p.value, 1 / 40)
})

test_that("it holds its size with outliers, serial correlation and gaps", {
  skip_on_cran()
  size <- function(draw, ...) {
    mean(vapply(1:50, function(seed) {
      fit <- fit_toy(draw(seed), y ~ x, ...)
      homosk_test(fit, "permutation", 19, seed, stop_early = TRUE)$p.value
    }, 1) <= 0.05)
  }
  no_groups <- function(seed) {
    data <- simulate_panel(sigma = 0, separation = 0, seed = seed)
    data$y <- data$y + withr::with_seed(-seed, stats::rt(nrow(data), 3))
    data
  }
  persistent <- function(seed) {
    simulate_panel(errors = "ar1", rho = 0.9, missing = 0.2, seed = seed)
  }
  # A test of size 5% exceeds 7 rejections in 50 once in 300 times.
  expect_lte(size(no_groups), 7 / 50)
  expect_lte(size(persistent), 7 / 50)
  expect_lte(size(persistent, unit_effects = TRUE), 7 / 50)
})

test_that("stopping early keeps the first draws, and every small p-value", {
  for (method in c("bootstrap", "permutation")) {
    stopped <- vapply(1:6, function(seed) {
      panel <- simulate_panel(sigma = 1 + c(0, 0, seed / 25), seed = seed)
      fit <- fit_toy(panel, y ~ x)
      full <- homosk_test(fit, method, 99, seed)
      short <- homosk_test(fit, method, 99, seed, 1, stop_early = TRUE)
      expect_identical(
        homosk_test(fit, method, 99, seed, 2, stop_early = TRUE), short
      )
      expect_length(full$draws, 99)
      if (full$p.value <= 0.1) {
        expect_identical(short$draws, full$draws)
        expect_identical(short$p.value, full$p.value)
      } else {
        last <- which(full$draws >= full$statistic)[10]
        expect_identical(short$draws, full$draws[seq_len(last)])
        expect_equal(short[c("p.value", "failed")], list(10 / last, 0),
          ignore_attr = TRUE
        )
      }
      full$p.value > 0.1
    }, TRUE)
    expect_setequal(stopped, c(TRUE, FALSE))
  }
})

test_that("the printout says what was asked, and gives the other verdict", {
  printed <- function(x) paste(utils::capture.output(print(x)), collapse = " ")
  fit <- fit_toy(simulate_panel(errors = "lognormal", seed = 2), y ~ x)
  test <- homosk_test(fit, seed = 1)
  other <- homosk_test(fit, "permutation", seed = 1)
  expect_lt(length(test$draws), 199)
  expect_identical(test$permutation_p_value, other$p.value)
  test$permutation_p_value <- 0.005
  expect_match(
    printed(test),
    "units noisier.*0.005 +yes.*groups noisier.*no evidence.*favours wgfe"
  )
  expect_match(printed(other), "units noisier.*tau/s\\^2 = ")
  expect_match(printed(homosk_test(fit, "asymptotic")), "\"permutation\"")
  verdict <- function(sigma) {
    fit <- fit_toy(simulate_panel(sigma = sigma, seed = 1), y ~ x)
    printed(homosk_test(fit, reps = 39, seed = 1))
  }
  expect_match(verdict(1), "gfe\\(\\) will do")
  expect_match(verdict(1:3 / 2), "units.*yes.*groups.*yes")
})

test_that("the statistic counts weights and clusters", {
  data <- shuffle(option_panel(gaps = TRUE))
  fit <- fit_toy(data, y ~ x1 + x2 | job, weights = w, cluster = "state")
  group <- with_groups_of(fit, data)$group
  w <- data$w / mean(data$w)
  u2 <- residuals(fit)^2
  s2 <- mean(w * u2)
  mass <- tapply(w, group, sum)
  sd <- sqrt(tapply(w * u2, group, sum) / mass)
  precision <- mass^2 / tapply(w^2, group, sum) * mean(w^2)
  spread <- sum(precision * (sd - stats::weighted.mean(sd, precision))^2)
  kappa <- sum(tapply(w * (u2 - s2), data$state, sum)^2) / length(w)
  test <- homosk_test(fit, "asymptotic")
  expect_equal(test$estimate, c(tau = s2 - fit$objective^2))
  expect_equal(test$statistic, c(S = 4 * s2 * spread / kappa))
  expect_refusal(homosk_test(fit, "permutation"), "clustered by state")
})

test_that("its draws are chi-squared when one group has the large weights", {
  data <- simulate_panel(600, seed = 1)
  data$w <- ifelse(data$group == 1, 3, 1)
  fit <- fit_toy(data, y ~ x, n_groups = NULL, groups = "group", weights = w)
  draws <- homosk_test(fit, reps = 400, seed = 1)$draws
  expect_gt(stats::ks.test(draws, "pchisq", 2)$p.value, 0.001)
})

test_that("absorbed effects do not leak into the simulated errors", {
  data <- option_panel()
  shifted <- data
  shifted$y <- data$y + 50 * sin(match(data$region, letters) * data$time^2)
  for (method in c("bootstrap", "permutation")) {
    draws <- lapply(list(data, shifted), function(panel) {
      fit <- fit_toy(
        panel, y ~ x1 + d | region^time, n_groups = NULL, groups = "group",
        paths = 1
      )
      homosk_test(fit, method, 9, seed = 1)$draws
    })
    expect_equal(draws[[1]], draws[[2]], tolerance = 1e-6)
  }
})

test_that("both tests of groups simulate an instrumented fit's reduced form", {
  data <- option_panel()
  forms <- list(y ~ x1 + x2 | d ~ z1 + z2, y ~ x1 + x2 + z1 + z2)
  tests <- lapply(forms, function(formula) {
    homosk_test(fit_toy(data, formula, group_slopes = ~x2), reps = 9, seed = 1)
  })
  fields <- c("statistic", "estimate", "draws")
  expect_equal(tests[[1]][fields], tests[[2]][fields], tolerance = 1e-6)
  expect_match(tests[[1]]$data.name, "reduced form")
  scores <- lapply(forms, function(formula) {
    select_groups(formula, data, toy_index, 2:4, seed = 1)$table$z
  })
  expect_equal(scores[[1]], scores[[2]], tolerance = 1e-6)
})

test_that("a mixture fit is tested at the WGFE fit", {
  test <- function(estimator) {
    homosk_test(fit_toy(estimator = estimator), "permutation", 9, seed = 1)
  }
  expect_equal(test(mgfe), test(wgfe))
})
