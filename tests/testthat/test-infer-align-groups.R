test_that("aligning a fit moves everything that it holds by group", {
  data <- toy_panel(90)
  for (estimator in list(wgfe, ggfe, mgfe)) {
    fit <- fit_toy(data, estimator = estimator, group_slopes = ~x1)
    fit <- bootstrap_fit(fit, 5, seed = 1)
    new <- c(3L, 1L, 2L)
    reference <- stats::setNames(new[fit$groups], names(unit_groups(fit)))
    aligned <- align_groups(fit, reference)
    expect_equal(unit_groups(aligned), reference)
    slopes <- paste0("x1:group", 1:3)
    expect_equal(
      tidy(aligned)[match(slopes[new], names(coef(fit))), -1],
      tidy(fit)[1:3, -1],
      ignore_attr = TRUE
    )
    for (se in c("joint", "bootstrap")) {
      effects <- group_effects(aligned, se = se)
      expect_equal(
        effects[order(match(effects$group, new)), -1],
        group_effects(fit, se = se)[-1], ignore_attr = TRUE
      )
    }
    copies <- transform(data, unit = unit + 1000)
    expect_equal(predict(aligned, copies), predict(fit, copies))
    expect_equal(separation(aligned)$units$margin, separation(fit)$units$margin)
    expect_equal(align_groups(aligned, fit), fit)
  }
  expect_refusal(align_groups(fit, fit_toy(data, n_groups = 2)), "cannot match")
})

test_that("another fit's groups keep their numbers and their caveat", {
  data <- toy_panel()
  first <- fit_toy(data)
  second <- fit_toy(data, I(-y) ~ x1, n_groups = NULL, groups = first)
  expect_equal(unit_groups(second), unit_groups(first))
  for (fit in list(second, bootstrap_fit(second, 5, seed = 1))) {
    expect_false(summary(fit)$stars)
    expect_output(print(summary(fit)), "3 groups from another fit")
  }
  given <- fit_toy(data, n_groups = NULL, groups = "group")
  expect_true(summary(fit_toy(data, n_groups = NULL, groups = given))$stars)
})
