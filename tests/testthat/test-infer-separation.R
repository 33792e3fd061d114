test_that("misclassification chances agree with simulation", {
  withr::local_seed(1)
  cases <- list(
    c(0.6, 1, 1), c(0.6, 1.5, 1), c(0.6, 1, 1.5), c(0, 1, 2), c(0.6, 1, 1.0001)
  )
  for (case in cases) {
    u <- matrix(stats::rnorm(5e5, sd = case[2]), 5)
    own <- colSums(u^2)
    other <- colSums((u + case[1])^2)
    wrong <- other / case[3] + 5 * case[3] < own / case[2] + 5 * case[2]
    expect_lt(
      abs(misclassification_prob(case[1], case[2], case[3], 5) - mean(wrong)),
      0.005
    )
    if (case[1] == 0) next
    expect_lt(
      abs(
        misclassification_prob(case[1], case[2], case[3], 5, "gfe") -
          mean(other < own)
      ),
      0.005
    )
  }
  expect_equal(misclassification_prob(0, 1, 1, 1:2), c(0.5, 0.5))
  expect_refusal(misclassification_prob(1, 0, 1, 5), "`sigma`")
})

test_that("chances at a large noncentrality agree with the Poisson series", {
  cases <- expand.grid(
    ratio = c(0.1, 0.9, 0.99999, 1.01, 1.5), periods = c(1, 10, 300),
    centrality = c(1001, 2000)
  )
  series <- function(ratio, periods, centrality) {
    j <- 0:5000
    sum(stats::dpois(j, centrality / 2) * stats::pchisq(
      ratio * (centrality + periods), periods + 2 * j, lower.tail = ratio < 1
    ))
  }
  chance <- with(cases, misclassification_prob(
    abs(1 - ratio) * sqrt(centrality / periods), 1, ratio, periods
  ))
  expect_lt(max(abs(chance / do.call(mapply, c(series, cases)) - 1)), 5e-4)
  expect_equal(misclassification_prob(c(1e200, 1), 1, c(2, 1e-100), 5), c(0, 0))
})

test_that("separation() applies the paper's condition and rule", {
  data <- toy_panel()
  fit <- fit_toy(data)
  result <- separation(fit)
  effects <- matrix(group_effects(fit)$estimate, 5)
  s <- unname(sigma(fit))
  pair <- result$pairs[result$pairs$group == 3 & result$pairs$other == 1, ]
  expect_equal(pair$distance, mean((effects[, 3] - effects[, 1])^2))
  expect_equal(pair$threshold, abs(s[3] - s[1]) * max(s)^2 / min(s))
  expect_equal(
    pair$misclassification,
    misclassification_prob(sqrt(pair$distance), s[3], s[1], 5)
  )

  net <- (data$y - model.matrix(fit) %*% coef(fit))[data$unit == 7]
  scores <- colSums((net - effects)^2) / s + 5 * s
  expect_equal(result$units$runner_up[7], order(scores)[2])
  expect_equal(result$units$margin[7], diff(sort(scores))[1])
  expect_output(print(result), "closest to another group")
})

test_that("separation() covers the model options", {
  data <- toy_panel(45)
  sloped <- fit_toy(data, group_slopes = TRUE)
  for (fit in list(sloped, fit_toy(data, unit_effects = TRUE))) {
    expect_true(all(separation(fit)$pairs$distance > 1))
  }
  expect_true(
    all(
      is.na(
        separation(
          fit_toy(toy_panel(90), estimator = ggfe)
        )$pairs$misclassification
      )
    )
  )
})

test_that("compare_groups() ignores labels and finds the units that moved", {
  a <- c(p = 1, q = 1, r = 2, s = 2, t = 3, u = 3)
  result <- compare_groups(
    a, c(u = "x", t = "x", s = "y", r = "z", q = "z", p = "z", v = "x")
  )
  expect_equal(result$agreement, 5 / 6)
  expect_equal(result$moved$unit, "r")
  expect_equal(unname(diag(result$table)), c(2, 1, 2))
  expect_equal(compare_groups(a, pmin(a, 2))$agreement, 4 / 6)
  expect_output(print(result), "83.3%")
  expect_refusal(compare_groups(a, 1:6), "named by unit")
})

test_that("the chance of misclassification is the share that is misplaced", {
  data <- simulate_panel(4000, 3, 2, sigma = c(0.8, 1.2), 1.2, seed = 1)
  fit <- wgfe(y ~ x, data, toy_index, groups = "group", unit_effects = TRUE)
  found <- separation(fit)
  misplaced <- tapply(found$units$margin < 0, found$units$group, mean)
  expect_equal(
    found$pairs$misclassification, as.vector(misplaced), tolerance = 0.1
  )
  mixture <- fit_mixture(data)
  truth <- match_groups(attr(data, "truth")$groups, mixture$groups, 2)[
    attr(data, "truth")$groups
  ]
  expect_equal(
    separation(mixture)$pairs$misclassification,
    as.vector(tapply(mixture$groups != truth, truth, mean)),
    tolerance = 0.15
  )
})

test_that("margins ignore a unit's weight, and follow the reduced form", {
  data <- option_panel()
  fit <- function(formula, ...) gfe(formula, data, toy_index, 3, seed = 1, ...)
  weighted <- fit(y ~ x1, weights = size)
  squares <- sapply(1:3, function(g) {
    residual <- data$y - coef(weighted) * data$x1 -
      weighted$effects[data$time, g]
    rowsum(residual^2, data$unit)
  })
  expect_equal(
    separation(weighted)$units$margin,
    apply(squares, 1, function(unit) diff(sort(unit))[1])
  )
  margins <- function(formula) {
    separation(fit(formula, group_slopes = ~x1))$units$margin
  }
  expect_equal(
    margins(y ~ x1 + x2 | job | d ~ z1 + z2),
    margins(y ~ x1 + x2 + z1 + z2 | job)
  )
})
