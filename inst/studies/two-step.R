# The two simulations of Bonhomme, Lamadon and Manresa (2022), with their
# figures. The first `n_further` samples also get unit dummies, the jackknife
# and a bootstrap. The search has one start, as k-means has two dimensions here.
source("inst/studies/common.R")
n_samples <- 1000
n_further <- 100
n_units <- 1000
# So few draws give a noisy standard error, which a t quantile allows for.
n_draws <- 20

cells <- data.frame(
  design = rep(c("dynamic", "varying"), 3:2), periods = c(10, 20, 50, 10, 20),
  published_bias = c(-0.204, -0.088, -0.032, -0.028, -0.009),
  published_sd = c(0.040, 0.028, 0.017, 0.028, 0.019),
  published_dummies = c(-0.415, -0.211, -0.085, 0.253, 0.116),
  published_groups = c(5.8, 7.0, 10.1, 3.9, 4.4)
)

# Matrices of periods by units, as a panel.
as_panel <- function(y, ...) {
  data.frame(unit = c(col(y)), time = c(row(y)), lapply(list(y = y, ...), c))
}

designs <- list(
  dynamic = function(periods) {
    a <- stats::rnorm(n_units)
    y <- matrix(0, periods + 1, n_units)
    earlier <- 1
    for (t in seq_len(periods + 1)) {
      y[t, ] <- earlier <- a + earlier > stats::rnorm(n_units)
    }
    w <- a[col(y)] + stats::rnorm(length(y))
    list(
      formula = y ~ lag(y), data = as_panel(y, w = w), moments = ~ I(w * y) + y,
      paths = "constant"
    )
  },
  varying = function(periods) {
    a <- outer(stats::rexp(periods), stats::rexp(n_units), "+") / 2
    x <- a + stats::rnorm(length(a))
    y <- 1 * (x + a + stats::rnorm(length(a)) > 0)
    list(formula = y ~ x, data = as_panel(y, x = x), moments = NULL,
         paths = "free")
  }
)

one_sample <- function(cell, seed) {
  set.seed(seed)
  model <- designs[[cell$design]](cell$periods)
  probit <- function(...) {
    suppressWarnings(two_step_gfe(
      model$formula, model$data, panel_index, moments = model$moments,
      family = stats::binomial("probit"), paths = model$paths, seed = seed,
      threads = 1, control = search_control(starts = 1), ...
    ))
  }
  fit <- probit()
  # Their script for this design takes one group more than the rule.
  n_groups <- if (cell$design == "varying") fit$n_groups + 1
  if (!is.null(n_groups)) fit <- probit(n_groups)
  result <- c(
    error = coef(fit)[[1]] - 1, se = sqrt(vcov(fit)[1]), groups = fit$n_groups,
    dummies = NA, jackknife = NA, bootstrap = NA, effect = NA, effect_se = NA
  )
  if (seed %% 1e5 <= n_further) {
    boot <- suppressWarnings(bootstrap_fit(fit, n_draws, seed, threads = 1))
    result[4:8] <- c(
      coef(probit(1, unit_effects = TRUE)) - 1,
      coef(probit(n_groups, jackknife = TRUE)) - 1, sqrt(vcov(boot)),
      unlist(partial_effects(boot)[-1])
    )
  }
  result
}

store(name = "two-step", over_cells(cells, function(cell, i) {
  all <- as.data.frame(
    over_samples(n_samples, i, function(seed) one_sample(cell, seed))
  )
  some <- all[seq_len(n_further), ]
  # With new period effects in each sample, the true partial effect varies too.
  if (cell$design == "varying") some$effect <- some$effect_se <- NA_real_
  reach <- stats::qt(0.975, n_draws - 1) * some$bootstrap
  data.frame(
    bias = mean(all$error), sd = stats::sd(all$error),
    dummies = mean(some$dummies), groups = mean(all$groups),
    coverage = mean(abs(all$error) <= stats::qnorm(0.975) * all$se),
    bootstrap_coverage = mean(abs(some$error) <= reach),
    bootstrap_se = sqrt(mean(some$bootstrap^2)),
    jackknife_bias = mean(some$jackknife),
    jackknife_sd = stats::sd(some$jackknife),
    effect_sd = stats::sd(some$effect),
    effect_se = sqrt(mean(some$effect_se^2))
  )
}))
