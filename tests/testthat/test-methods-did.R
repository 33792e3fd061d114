policy_data <- policy_panel()
policy_fit <- group_did(y ~ 1, policy_data, toy_index, d, reps = 49, seed = 1)

test_that("every method gives the same errors and intervals", {
  for (by in c("overall", "event", "cohort", "period", "group")) {
    table <- tidy(policy_fit, by, conf.int = TRUE, conf.level = 0.9)
    expect_equal(table$term, names(coef(policy_fit, by)))
    expect_equal(table$std.error^2, unname(diag(vcov(policy_fit, by))))
    half <- stats::qt(0.95, table$df) * table$std.error
    expect_equal(table$conf.high, table$estimate + half)
    expect_equal(
      unname(confint(policy_fit, level = 0.9, by = by)[, 1]),
      table$estimate - half
    )
  }
  expect_equal(
    summary(policy_fit)$coefficients["ATT", ], unlist(tidy(policy_fit)[2:5]),
    ignore_attr = TRUE
  )
  expect_refusal(confint(policy_fit, "x"), "parm")
  expect_refusal(coef(policy_fit, "unit"), "by")
})

test_that("the band holds whole draws at its level", {
  table <- tidy(policy_fit, "event", conf.int = TRUE, conf.level = 0.8)
  widths <- with(table, (band.high - band.low) / (conf.high - conf.low))
  largest <- apply(abs(scale(draws_by(policy_fit, "event"))), 1, max)
  expect_equal(sum(largest < widths[1] * stats::qnorm(0.9) + 1e-9), 40)
  expect_equal(widths, rep(widths[1], 5))
})

test_that("the summary shows one group, the leads and the rows left out", {
  text <- paste(capture.output(summary(policy_fit)), collapse = " ")
  expect_match(text, "24 treated units in 2 cohorts")
  expect_match(text, "left out: 0 with no comparison")
  expect_match(text, "ATT, one group")
  expect_match(text, "placebo effects are zero: F(1, 23)", fixed = TRUE)
  expect_output(print(summary(fit_policy())), "no standard errors")
})

test_that("both figures draw what was estimated", {
  withr::local_pdf(NULL)
  events <- plot(policy_fit)
  expect_equal(events$data$estimate, unname(coef(policy_fit, "event")))
  paths <- plot(policy_fit, "paths", cohort = 8)
  lines <- subset(paths$data, time >= 8)
  means <- tapply(lines$change, droplevels(lines[c("title", "units")]), mean)
  expect_equal(
    unname(means[, "Treated"] - means[, "Comparison"]),
    subset(tidy(policy_fit, "group"), cohort == 8)$estimate
  )
  for (figure in list(events, paths, plot(fit_policy()))) {
    expect_no_warning(print(figure))
  }
  expect_refusal(plot(policy_fit, "paths", cohort = 7), "must pick from")
})

test_that("modelsummary and texreg print the effects", {
  skip_if_not_installed("modelsummary")
  skip_if_not_installed("texreg")
  for (by in c("overall", "cohort")) {
    table <- tidy(policy_fit, by)
    cells <- modelsummary::modelsummary(policy_fit, "data.frame", by = by)
    expect_equal(
      cells[cells$part == "estimates", 4],
      sprintf(c("%.3f", "(%.3f)"), rbind(table$estimate, table$std.error))
    )
    expect_match(
      texreg::screenreg(policy_fit, by = by, single.row = TRUE),
      sprintf("%.2f (%.2f)", table$estimate[1], table$std.error[1]),
      fixed = TRUE
    )
  }
  expect_match(texreg::screenreg(fit_policy()), "ATT, one group")
})

test_that("a saved result is small, and works without its session", {
  path <- withr::local_tempfile()
  local({
    ballast <- stats::runif(1e6)
    data <- policy_data
    saveRDS(group_did(y ~ 1, data, toy_index, d, reps = 49, seed = 1), path)
  })
  expect_lt(file.size(path), 1e5)
  expect_identical(
    in_new_process(function(path) wgfe::tidy(readRDS(path), "event"), path),
    tidy(policy_fit, "event")
  )
  newer <- utils::modifyList(policy_fit, list(format_version = 99L))
  expect_refusal(summary(newer), "newer version")
})

test_that("functions of a single regression refuse it, and update() works", {
  for (f in c(bootstrap_fit, separation, unit_groups, residuals, predict)) {
    expect_refusal(f(policy_fit), "for each cohort")
  }
  one <- update(policy_fit, n_groups = 1, reps = 0)
  expect_equal(unname(coef(one)), glance(policy_fit)$one_group)
})
