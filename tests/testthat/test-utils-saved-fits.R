# Each format-*.rds holds fits as a release saved them, with the answers that
# they gave. It is never rebuilt: a new format gets a file of its own.

test_that("every method works on saved fits of format version 1", {
  for (saved in readRDS(test_path("fixtures", "format-1.rds"))) {
    fit <- saved$fit
    expect_equal(fit$format_version, 1)
    for (name in names(saved$answers)) {
      answer <- get(name)(fit)
      # A table may have gained columns.
      if (is.data.frame(answer)) answer <- answer[names(saved$answers[[name]])]
      expect_equal(answer, saved$answers[[name]], label = name)
    }
    data <- fit[["data"]]
    expect_equal(
      stats::na.omit(predict(fit, data)), fitted(fit), ignore_attr = TRUE
    )
    frame <- stats::model.frame(formula(fit), data)
    expect_equal(frame[[2]], model.frame(fit)[[2]])
    expect_equal(suppressMessages(update(fit))$objective, fit$objective)
    expect_output(print(fit), "Criterion")
    expect_output(print(summary(fit)), "Criterion")
    expect_equal(dim(simulate(fit, 2, seed = 1)), c(nobs(fit), 2))
    expect_equal(nrow(bootstrap_fit(fit, 3, seed = 1)$bootstrap$slopes), 3)
    expect_equal(nrow(monte_carlo(fit, 1, "gfe", seed = 1)), length(coef(fit)))
    expect_equal(compare_groups(fit, fit)$agreement, 1)
    expect_s3_class(ggplot2::ggplot_build(plot(fit)), "ggplot_built")
    expect_equal(
      unname(colSums(estfun.grouped_fit(fit) %*% bread.grouped_fit(fit))),
      0 * unname(coef(fit)), tolerance = 1e-4
    )
    if (fit$estimator != "ggfe") {
      expect_gt(homosk_test(fit, reps = 3, seed = 1)$statistic, 0)
    }
  }
})

test_that("a fit made in a function is small and works in a new process", {
  make_fit <- function() {
    unrelated <- stats::runif(1e6)
    panel <- toy_panel()
    power <- 2
    bend <- function(x) abs(x)^power
    first <- 2
    wgfe(y ~ lag(y) + bend(x1), panel, toy_index, 3,
      subset = time >= first & length(letters) > 0,
      group_slopes = ~ lag(y), seed = length(unrelated)
    )
  }
  fit <- make_fit()
  path <- withr::local_tempfile()
  saveRDS(fit, path, compress = FALSE)
  expect_lt(file.size(path), 2e5)

  use_fit <- function(path, data) {
    loadNamespace("wgfe")
    fit <- readRDS(path)
    list(
      summary(fit)$coefficients, stats::predict(fit, data),
      stats::simulate(fit, seed = 1),
      stats::coef(stats::update(fit, n_groups = 2)), stats::model.matrix(fit),
      stats::vcov(suppressWarnings(wgfe::bootstrap_fit(fit, 5, seed = 1))),
      wgfe::separation(fit)$pairs
    )
  }
  expect_equal(
    in_new_process(use_fit, path, toy_panel()), use_fit(path, toy_panel())
  )
})

test_that("a fit from a later format, or a damaged one, is refused", {
  fit <- fit_toy()
  fit$groups[1] <- 9L
  expect_error(bootstrap_fit(fit, 5), "damaged")
  fit$format_version <- 99L
  expect_refusal(coef(fit), "newer version")
})

test_that("saved fits of format version 2 give the answers that they gave", {
  for (saved in readRDS(test_path("fixtures", "format-2.rds"))) {
    fit <- saved$fit
    expect_equal(fit$format_version, 2)
    for (name in names(saved$answers)) {
      answer <- get(name)(fit)
      if (is.data.frame(answer)) answer <- answer[names(saved$answers[[name]])]
      expect_equal(answer, saved$answers[[name]], label = name)
    }
    expect_equal(predict(fit, saved$data)[names(fitted(fit))], fitted(fit))
    # The mixture's penalty on small scales was different then: see NEWS.md.
    expect_equal(
      coef(update(fit)), coef(fit),
      tolerance = if (inherits(fit, "mgfe")) 1e-3 else 1e-4
    )
    expect_output(print(summary(fit)), "Coefficients")
    expect_equal(nrow(bootstrap_fit(fit, 3, seed = 1)$bootstrap$slopes), 3)
    expect_s3_class(ggplot2::ggplot_build(plot(fit)), "ggplot_built")
  }
})

test_that("saved fits of format version 3 give the answers that they gave", {
  for (saved in readRDS(test_path("fixtures", "format-3.rds"))) {
    fit <- saved$fit
    for (name in names(saved$answers)) {
      answer <- get(name)(fit)
      if (is.data.frame(answer)) answer <- answer[names(saved$answers[[name]])]
      expect_equal(answer, saved$answers[[name]], label = name)
    }
    if (inherits(fit, "grouped_fit")) {
      again <- suppressMessages(update(fit))
      expect_equal(coef(again), coef(fit), tolerance = 1e-4)
    }
    expect_output(print(summary(fit)), "Estimate")
    expect_s3_class(ggplot2::ggplot_build(plot(fit)), "ggplot_built")
  }
})
