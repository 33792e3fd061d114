# Random small panels with every kind of awkwardness.

awkward_case <- function(seed) {
  withr::local_seed(seed)
  sometimes <- function(chance = 0.3) stats::runif(1) < chance
  n_periods <- sample(1:5, 1)
  data <- simulate_panel(
    sample(6:14, 1), n_periods, min(2, n_periods), slopes = c(1, 1),
    missing = if (sometimes(0.5)) 0.2 else 0
  )
  if (sometimes()) data[c("y", "x1")] <- round(data[c("y", "x1")] / 2)
  if (sometimes(0.2)) data[data$unit <= 3, c("y", "x1", "x2")] <- 1
  if (sometimes(0.2)) data$x2 <- data$x1 + 10^-sample(c(3, 5, 12), 1) * data$x2
  if (sometimes(0.2)) data$x2 <- as.double(data$unit == 2 & data$time == 1)
  for (name in c("y", "x1")) {
    if (sometimes()) data[[name]] <- data[[name]] * 10^sample(-30:30, 1)
  }
  estimators <- c(
    "gfe", "wgfe",
    if (nrow(data) == max(data$unit) * n_periods &&
      nrow(data) >= 2 * n_periods * (n_periods + 1)) "ggfe"
  )
  estimator <- sample(estimators, 1)
  list(
    estimator = estimator,
    n_groups = if (estimator == "ggfe") 2 else sample(2:3, 1),
    arguments = list(
      formula = sample(c(y ~ 1, y ~ x1, y ~ x1 + x2, y ~ x1 + x2), 1)[[1]],
      data = data, index = c("unit", "time"), seed = seed,
      unit_effects = n_periods > 2 && sometimes(), group_slopes = sometimes(0.2)
    )
  )
}

test_that("awkward panels give finite fits that no single move improves", {
  fitted <- 0
  for (seed in seq_len(n_seeds(300))) {
    case <- awkward_case(seed)
    run <- function(...) {
      without_warnings(do.call(case$estimator, c(case$arguments, list(...))))
    }
    fit <- tryCatch(
      run(n_groups = case$n_groups), wgfe_error = function(e) NULL
    )
    if (is.null(fit)) next
    fitted <- fitted + 1
    label <- paste("seed", seed)
    effects <- without_warnings(group_effects(fit))
    expect_true(
      all(
        is.finite(
          c(
            fit$objective, sigma(fit), residuals(fit),
            vcov(fit, complete = FALSE)
          )
        )
      ),
      label = label
    )
    expect_false(
      any(is.nan(c(coef(fit), unlist(effects), unlist(tidy(fit)[-1])))),
      label = label
    )
    expect_output(print(summary(fit)), "Criterion")
    # The floors limit how finely near-exact fits can be ranked.
    resolution <- if (any(fit$floored)) 1e-4 else 1e-7
    panel <- with_columns(fit$panel)
    neighbour <- best_neighbour(fit, function(groups) {
      run_fit(core_job(panel, fit$spec, unname(groups)))$objective
    })
    expect_gte(
      neighbour, fit$objective - resolution * run(n_groups = 1)$objective,
      label = label
    )
  }
  expect_gt(fitted, 0.8 * seed - 1)
})
