# robustness(), against the fits and draws that it stands for.

fit <- fit_democracy()
checks <- robustness(fit, reps = 19)

test_that("each row is the model that it names, on the same draws", {
  expect_named(checks, c(
    "model", "n_groups", "term", "estimate", "std.error", "difference",
    "difference.se"
  ))
  income <- checks[checks$term == "lag(income)", ]
  expect_equal(income$model, c(rep("WGFE", 3), "Two-way FE", "GFE"))
  expect_equal(income$n_groups, c(4, 3, 5, 1, 4))
  models <- list(
    fit, fit_democracy(n_groups = 3), fit_democracy(n_groups = 5),
    fit_democracy(gfe, 1, unit_effects = TRUE), fit_democracy(gfe)
  )
  slopes <- vapply(models, function(model) coef(model)[[2]], 1)
  draws <- sapply(models, function(model) {
    bootstrap_fit(model, 19, seed = 1)$bootstrap$slopes[, 2]
  })
  expect_equal(income$estimate, slopes)
  expect_equal(income$difference, slopes - slopes[1])
  expect_equal(income$std.error, apply(draws, 2, sd))
  expect_equal(income$difference.se, apply(draws - draws[, 1], 2, sd))
})

test_that("the printout says which conclusions hold, and what is left out", {
  withr::local_options(width = 500)
  text <- paste(capture.output(print(checks)), collapse = "\n")
  expect_match(text, "5% level: lag\\(democracy\\) is positive\\.")
  expect_match(text, "lag\\(income\\): not significant in 1, positive in 4")
  expect_match(text, "overlap is left out. The outcome is 1")
  expect_output(print(checks[c("model", "term")]), "Two-way FE +lag")
})

test_that("it has a figure and a table", {
  points <- ggplot2::layer_data(plot(checks, "lag(income)"), 4)
  expect_equal(points$x, checks$estimate[checks$term == "lag(income)"])
  expect_refusal(plot(checks, "other"), "must pick from")
  table <- modelsummary::modelsummary(
    attr(checks, "fits"), output = "data.frame"
  )
  expect_equal(table[["Two-way FE"]][1], "0.283")
})

test_that("corrections are added, or kept in every rival", {
  plain <- wgfe(
    y ~ y1 + x1, dynamic_panel(90, noise = 0.5), toy_index, 3,
    unit_effects = TRUE, seed = 1
  )
  added <- robustness(plain, 3, reps = 3)
  expect_equal(unique(added$model), c(
    "WGFE", "Two-way FE", "GFE", "WGFE + Nickell", "WGFE + Nickell + overlap"
  ))
  corrected <- debias(plain, "nickell")
  kept <- robustness(corrected, 3, reps = 3)
  expect_equal(unique(kept$model), c(
    "WGFE + Nickell", "Two-way FE + Nickell", "GFE + Nickell", "WGFE",
    "WGFE + Nickell + overlap"
  ))
  expect_equal(kept$estimate[kept$model == "WGFE"], unname(coef(plain)))
  expect_equal(
    kept$difference.se[kept$model == "WGFE"],
    added$difference.se[added$model == "WGFE + Nickell"]
  )
})

test_that("it takes every kind of fit, or says why not", {
  data <- option_panel(60)
  models <- function(...) {
    names(attr(robustness(fit_toy(data, ...), reps = 3), "fits"))
  }
  expect_equal(
    models(n_groups = NULL, groups = "group"),
    c("WGFE (given groups), G = 3", "Two-way FE", "GFE (given groups), G = 3")
  )
  expect_equal(
    models(estimator = mgfe)[c(2, 5)], c("MGFE, G = 2", "WGFE, G = 3")
  )
  expect_equal(models(estimator = ggfe)[6], "WGFE + overlap, G = 3")
  expect_length(models(y ~ x1 | job | d ~ z1, weights = w, cluster = ~state), 5)
  by_group <- robustness(fit_toy(data, group_slopes = ~x1), reps = 3)
  expect_equal(unique(by_group$term[by_group$n_groups != 3]), "x2")
  expect_lt(max(abs(by_group$difference[by_group$n_groups == 3])), 0.1)
  expect_output(print(robustness(fit_toy(data), 99, 3)), "G = 99 is left out")

  expect_refusal(robustness(fit_toy(data, y ~ 1)), "no slopes")
  expect_refusal(robustness(fit_toy(data), 1.5), "whole number")
  expect_refusal(
    robustness(fit_toy(data, group_slopes = TRUE), 2), "Every slope differs"
  )
  expect_refusal(
    robustness(fit_toy(data, n_groups = NULL, groups = fit_toy(data))),
    "another fit"
  )
})
