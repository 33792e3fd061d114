# Pure noise has many local minima, which makes it the hard case for a search.
noise_panel <- function(n_units, n_periods, seed, ...) {
  simulate_panel(n_units, n_periods, 1, separation = 0, seed = seed, ...)
}

test_that("the search agrees with exhaustive enumeration", {
  cases <- expand.grid(
    weighted = c(FALSE, TRUE), missing = c(0, 0.15), n_groups = 2:3,
    option = c("none", "unit_effects", "group_slopes"), stringsAsFactors = FALSE
  )
  for (i in seq_len(nrow(cases))) {
    case <- cases[i, ]
    data <- noise_panel(7, 5, i, missing = case$missing)
    flags <- c("unit_effects", "group_slopes") == case$option
    fit <- suppressWarnings(fit_toy(
      data, y ~ x, if (case$weighted) wgfe else gfe, case$n_groups,
      unit_effects = flags[1], group_slopes = flags[2]
    ))
    partitions <- all_partitions(7, case$n_groups, 1 + case$weighted)
    values <- apply(partitions, 1, function(groups) {
      criterion_at(
        data, data$x, groups[data$unit], case$weighted, flags[1], flags[2]
      )
    })
    expect_equal(
      fit$objective, min(values), tolerance = 1e-5, label = paste("case", i)
    )
  }
})

test_that("no descent step raises the criterion", {
  for (seed in 1:12) {
    estimator <- list(gfe, wgfe, ggfe)[[1 + seed %% 3]]
    data <- toy_panel(
      45, 4, seed, missing = if (seed %% 3 < 2 && seed > 6) 0.2 else 0
    )
    start <- stats::setNames(rep(1:3, 15), 1:45)
    fit <- fit_toy(
      data, estimator = estimator, n_groups = NULL, groups = start,
      unit_effects = seed %% 2 == 0
    )
    path <- .Call(core_descent_path, with_runtime(resampling_job(fit)))$values
    expect_gt(length(path), 2)
    # The first steps are the paper's, which a public fit reports from the rows.
    lloyd <- update(
      fit, n_groups = 3, control = search_control("lloyd", init = start)
    )
    gap <- abs(path / path[1] - lloyd$objective / fit$objective)
    expect_lt(min(gap), 1e-7)
    # The path also lists a step that was undone, so a mispriced move shows.
    # GGFE prices its single moves to first order only, and may undo some.
    if (fit$estimator == "ggfe") path <- path[seq_len(which.min(gap))]
    expect_lt(max(diff(path)), 1e-10 * path[1])
  }
})

test_that("no single move improves a large fit, whose moves are screened", {
  for (seed in 1:2) {
    data <- noise_panel(1100, 3, seed, slopes = c(1, 1), missing = 0.1)
    estimator <- list(gfe, wgfe)[[seed]]
    fit <- fit_toy(
      data, estimator = estimator, control = search_control(starts = 1)
    )
    groups <- unit_groups(fit)
    closest <- utils::head(
      separation(fit)$units[order(separation(fit)$units$margin), ], 40
    )
    values <- mapply(function(unit, group) {
      fit_toy(
        data, estimator = estimator, n_groups = NULL,
        groups = replace(groups, unit, group)
      )$objective
    }, closest$unit, closest$runner_up)
    expect_gte(min(values), fit$objective * (1 - 1e-12))
  }
})

test_that("every algorithm and initialisation finds a clear optimum", {
  data <- toy_panel()
  best <- fit_toy(data)
  inits <- c(
    as.list(init_kinds),
    list(c(x2 = 0, x1 = 1), best, attr(data, "truth")$groups)
  )
  for (algorithm in c("auto", "vns", "lloyd")) {
    for (init in inits) {
      expect_same_fit(
        fit_toy(data, control = search_control(algorithm, 30, init)), best
      )
    }
  }
})

test_that("the paper's search starts from the slopes it is given", {
  data <- toy_panel(separation = 0.5)
  one_start <- function(init) {
    vapply(1:10, function(seed) {
      control <- search_control("lloyd", 1, init, mix = 0.25)
      gfe(
        y ~ x1 + x2, data, toy_index, 3, seed = seed, control = control
      )$objective
    }, 1)
  }
  pooled <- coef(fit_toy(data, n_groups = 1))
  two_way <- coef(fit_toy(data, n_groups = 1, unit_effects = TRUE))
  expect_equal(one_start("pooled"), one_start(pooled))
  expect_equal(one_start("twoway"), one_start(two_way))
  expect_equal(one_start("mix"), one_start(0.25 * pooled + 0.75 * two_way))
  expect_false(isTRUE(all.equal(one_start("pooled"), one_start(c(-5, 5)))))
})

test_that("the corrected assignment rule leaves the optimum in place", {
  best <- fit_democracy()
  expect_equal(
    unit_groups(fit_democracy(control = search_control("lloyd", init = best))),
    unit_groups(best)
  )
  expect_true(all(separation(best)$units$margin > 0))
})

test_that("min_size and starts are honoured", {
  fit <- fit_democracy(
    gfe, 6, control = search_control(starts = 2, min_size = 14)
  )
  expect_gte(min(tabulate(unit_groups(fit))), 14)
  expect_equal(fit$search$starts, 2)
  expect_output(print(summary(fit)), "Few starts agree")
})

test_that("the report gives each start's own value, and counts the hits", {
  data <- noise_panel(60, 4, 2)
  fit <- function(starts) {
    fit_toy(data, y ~ x, gfe, 5, control = search_control("lloyd", starts))
  }
  # A seed fixes each start, so a shorter search is the opening of a longer one.
  so_far <- vapply(1:8, function(starts) {
    criterion_at(data, data$x, unit_groups(fit(starts))[data$unit], FALSE)
  }, 1)
  report <- fit(8)$search
  expect_gt(length(unique(so_far)), 1)
  expect_equal(cummin(report$values), so_far)
  expect_identical(report$hits, sum(report$values < so_far[8] * (1 + 1e-9)))
  expect_false(report$agreed)
  expect_identical(fit(1)$search$agreed, NA)
  expect_true(fit_toy()$search$agreed)
})

# Kish's effective number of units in each group.
kish <- function(weights, groups) {
  c(tapply(weights, groups, function(w) sum(w)^2 / sum(w^2)))
}

test_that("with weights, the search is over groups of enough effective units", {
  partitions <- all_partitions(8, 2, 3)
  for (seed in 1:3) {
    data <- noise_panel(8, 4, seed)
    w <- withr::with_seed(seed, stats::runif(8, 1, 4))
    data$w <- w[data$unit]
    values <- apply(partitions, 1, function(groups) {
      if (min(kish(w, groups)) < 3) {
        return(Inf)
      }
      data$group <- groups[data$unit]
      fit_toy(
        data, y ~ x, n_groups = NULL, groups = "group", weights = w
      )$objective
    })
    fit <- fit_toy(
      data, y ~ x, n_groups = 2, weights = w,
      control = search_control(min_size = 3)
    )
    expect_equal(fit$objective, min(values))
  }
})

test_that("one heavy unit does not capture a group", {
  data <- toy_panel(80, 4, separation = 0.5)
  w <- withr::with_seed(1, exp(stats::rnorm(80, sd = 1.3)))
  data$w <- w[data$unit]
  for (algorithm in c("auto", "vns", "lloyd")) {
    for (estimator in list(gfe, wgfe, ggfe)) {
      fit <- fit_toy(
        data, estimator = estimator, weights = w,
        control = search_control(algorithm, 2, min_size = 6, iterations = 1)
      )
      expect_gt(min(kish(w, unit_groups(fit))), 6 - 1e-6)
    }
  }
})

test_that("equal weights change no size, even with gaps", {
  data <- transform(noise_panel(20, 5, 1, missing = 0.3), w = 2)
  fit <- function(...) {
    fit_toy(data, y ~ x, gfe, 4, control = search_control(min_size = 5), ...)
  }
  expect_equal(unit_groups(fit(weights = w)), unit_groups(fit()))
})

test_that("a rotating panel ends as low as a descent from the true groups", {
  options <- list(
    list(), list(estimator = gfe), list(group_slopes = TRUE),
    list(weights = ~w), list(unit_effects = TRUE)
  )
  for (seed in seq_along(options)) {
    withr::local_seed(seed)
    paths <- matrix(stats::rnorm(120, sd = 2), 40)
    data <- simulate_panel(1500, 40, effects = paths, seed = seed)
    since_entry <- data$time - sample(0:36, 1500, TRUE)[data$unit]
    data <- data[since_entry %in% 1:4, ]
    data$w <- stats::runif(nrow(data), 0.5, 2)
    fit <- function(...) {
      do.call(fit_toy, c(list(data, y ~ x, ...), options[[seed]]))$objective
    }
    truth <- c(tapply(data$group, data$unit, min))
    expect_lt(
      fit(control = search_control(starts = 2)),
      fit(control = search_control("lloyd", init = truth)) * (1 + 1e-4)
    )
  }
})

test_that("starts agree where absorbed effects meet a group of no variance", {
  for (seed in 1:6) {
    data <- simulate_panel(60, 5, 3, separation = 4, seed = seed)
    data$kind <- withr::with_seed(seed, sample(20, 300, TRUE))
    data[data$group == 1, c("x", "y")] <- 0
    fit <- function(...) {
      suppressWarnings(fit_toy(data, y ~ x | kind, wgfe, ...))
    }
    found <- fit(3)
    expect_gte(found$search$hits, 0.8 * found$search$starts)
    expect_lte(
      found$objective, fit(NULL, groups = "group")$objective * (1 + 1e-6)
    )
  }
})

test_that("one start finds sixty groups", {
  paths <- withr::with_seed(1, matrix(stats::rnorm(600, sd = 2), 10))
  data <- simulate_panel(1200, 10, 60, effects = paths, seed = 1)
  fit <- function(...) fit_toy(data, y ~ x, gfe, ...)$objective
  expect_lte(
    fit(60, control = search_control(starts = 1)),
    fit(NULL, groups = "group") * (1 + 1e-9)
  )
})

test_that("a large panel starts on a subsample and finishes on all units", {
  for (missing in c(0, 0.2)) {
    data <- simulate_panel(
      if (missing > 0) 20000 else 64000, 6, 4, c(0.6, 0.8, 1, 1.2), 1.2,
      missing = missing, seed = 1
    )
    fit <- fit_toy(data, y ~ x, n_groups = 4)
    # Only starts that were compared on all units are evidence.
    expect_equal(fit$search$n_units, min(length(fit$groups), 60000))
    expect_identical(fit$search$agreed, if (missing > 0) TRUE else NA)
    expect_lt(
      fit$objective,
      fit_toy(data, y ~ x, n_groups = NULL, groups = "group")$objective
    )
    expect_gt(min(separation(fit)$units$margin), 0)
    one_thread <- fit_toy(data, y ~ x, n_groups = 4, threads = 1)
    expect_identical(
      one_thread[c("groups", "vcov", "objective")],
      fit[c("groups", "vcov", "objective")]
    )
  }
})

test_that("many overlapping units end no worse than kmeans() from the truth", {
  for (seed in 1:2) {
    data <- simulate_panel(
      40000, 8, 6, separation = 0.9, slopes = NULL, seed = seed
    )
    peer <- stats::kmeans(
      matrix(data$y, ncol = 8, byrow = TRUE), t(attr(data, "truth")$effects),
      1000, algorithm = "Lloyd"
    )
    fit <- fit_toy(data, y ~ 1, gfe, 6)
    expect_lte(fit$objective, peer$tot.withinss)
    expect_identical(
      fit_toy(data, y ~ 1, gfe, 6, threads = 1)$groups, fit$groups
    )
  }
})

test_that("a group too rare for the subsample is still found", {
  for (seed in 1:3) {
    effects <- cbind(rep(0, 4), rep(6, 4), c(150, -150, 150, -150))
    data <- simulate_panel(
      40000, 4, slopes = NULL, effects = effects, shares = c(1, 1, 4e-4),
      seed = seed
    )
    expect_equal(
      compare_groups(
        attr(data, "truth")$groups, fit_toy(data, y ~ 1, gfe)
      )$agreement,
      1
    )
  }
})

test_that("groups that the regressors mask are found", {
  for (seed in 1:3) {
    paths <- withr::with_seed(seed, matrix(stats::rnorm(70, sd = 2), 10))
    data <- simulate_panel(
      400, 10, 7,
      slopes = rep(1, 9), effects = paths, seed = seed
    )
    fit <- function(...) fit_toy(data, y ~ . - group, ...)$objective
    truth <- fit(n_groups = NULL, groups = "group")
    expect_lte(fit(n_groups = 7), truth * (1 + 1e-9))
  }
})

test_that("clustering the outcome does at least as well as kmeans()", {
  data <- simulate_panel(300, 8, 6, separation = 0.8, slopes = NULL, seed = 1)
  paths <- matrix(data$y, ncol = 8, byrow = TRUE)
  peer <- withr::with_seed(1, stats::kmeans(paths, 6, 100, nstart = 200))
  expect_lte(
    fit_toy(data, y ~ 1, gfe, 6)$objective, peer$tot.withinss * (1 + 1e-10)
  )
})

test_that("bad settings are refused", {
  expect_refusal(search_control("anneal"), "must be one of")
  expect_refusal(search_control(starts = 0), "whole number from 1")
  expect_refusal(search_control(restarts = 5), "no argument `restarts`")
  expect_refusal(
    fit_toy(control = search_control(init = 1:3)),
    "a slope for each of x1 and x2"
  )
  expect_refusal(
    fit_toy(n_groups = 2, control = search_control(init = fit_toy())),
    "has 3 groups"
  )
})
