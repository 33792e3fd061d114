# The designs on which debias() is measured, and how its results are scored.

# The groups' paths: design D's cosines with this `separation`, or normal draws
# whose closest pair is as far apart as those cosines are.
study_paths <- function(kind, n_periods, separation, n_groups) {
  if (kind == "cosine") {
    steps <- seq_len(n_periods) - 0.5
    return(separation * cos(pi * outer(steps, seq_len(n_groups)) / n_periods))
  }
  paths <- scale(matrix(rnorm(n_periods * n_groups), n_periods), scale = FALSE)
  paths * separation * sqrt(n_periods) / min(dist(t(paths)))
}

# Periods by units, with unit variance. "skewed" is the gamma with shape 4.
study_errors <- function(kind, n_periods, n_units) {
  n <- n_periods * n_units
  e <- matrix(nrow = n_periods, switch(sub("_?ar1", "", kind),
    skewed = (rgamma(n, 4) - 4) / 2, t = rt(n, 5) * sqrt(3 / 5), rnorm(n)
  ))
  for (t in seq_len(if (endsWith(kind, "ar1")) n_periods else 0)[-1]) {
    e[t, ] <- 0.6 * e[t - 1, ] + 0.8 * e[t, ]
  }
  e
}

study_sigma <- function(cell) {
  seq(1 - cell$sigma_range, 1 + cell$sigma_range, length.out = cell$n_groups)
}

# y = rho lag(y) + x + path + level + error, where x is half the path and the
# level plus noise. Random paths are drawn anew in each sample. A cell with no
# `rho` has no lag and no levels; the others start 20 periods before the sample.
study_panel <- function(cell, seed) {
  set.seed(seed)
  dynamic <- !is.null(cell$rho)
  n_groups <- cell$n_groups
  group <- sample(n_groups, cell$n_units, TRUE)
  paths <- study_paths(cell$paths, cell$n_periods, cell$separation, n_groups)
  mean <- rbind(matrix(0, 20 * dynamic, n_groups), paths)[, group]
  n_rows <- nrow(mean)
  mean <- mean + rep(rnorm(cell$n_units) * dynamic, each = n_rows)
  x <- mean / 2 + rnorm(length(mean))
  y <- x + mean + rep(study_sigma(cell)[group], each = n_rows) *
    study_errors(cell$errors, n_rows, cell$n_units)
  for (t in seq_len(n_rows * dynamic)[-1]) {
    y[t, ] <- y[t, ] + cell$rho * y[t - 1, ]
  }
  seen <- n_rows - cell$n_periods + seq_len(cell$n_periods)
  panel <- data.frame(
    unit = rep(seq_along(group), each = cell$n_periods), time = seen,
    x = c(x[seen, ]), y = c(y[seen, ])
  )
  if (dynamic) panel$lag <- c(y[seen - 1, ])
  panel[runif(nrow(panel)) >= cell$missing, ]
}

# The errors of the slopes, their standard errors, and whether diagnose() has a
# finding after the correction. All are NA if debias() refuses.
study_result <- function(fit, truth) {
  fit <- tryCatch(
    suppressWarnings(suppressMessages(fit)),
    wgfe_uncorrectable = function(e) NULL
  )
  if (is.null(fit)) {
    return(rep(NA, 2 * length(truth) + 1))
  }
  finding <- if (inherits(fit, "debiased")) nrow(diagnose(fit)) > 0 else NA
  c(coef(fit) - truth, sqrt(diag(vcov(fit))), finding)
}

# `results` has a row for each sample, from study_result().
score_results <- function(results, terms) {
  fitted <- results[!is.na(results[, 1]), , drop = FALSE]
  error <- fitted[, seq_along(terms), drop = FALSE]
  se <- fitted[, length(terms) + seq_along(terms), drop = FALSE]
  spread <- apply(error, 2, sd)
  data.frame(
    term = terms, bias = colMeans(error), sd = spread,
    bias_over_sd = colMeans(error) / spread, mean_se = colMeans(se),
    coverage = colMeans(abs(error) < qnorm(0.975) * se),
    finding = mean(fitted[, ncol(fitted)]),
    refused = 1 - nrow(fitted) / nrow(results), samples = nrow(results)
  )
}

# A row for each of the `methods` and each term. "none" is the plain fit.
run_cell <- function(cell, number, methods, n_samples) {
  truth <- c(lag = cell$rho, x = 1)
  results <- over_samples(n_samples, number, function(seed) {
    fit <- suppressWarnings(wgfe(
      reformulate(names(truth), "y"), study_panel(cell, seed), panel_index,
      cell$n_groups, unit_effects = length(truth) > 1, seed = seed,
      threads = 1
    ))
    unlist(lapply(methods, function(method) {
      study_result(if (method == "none") fit else debias(fit, method, 1), truth)
    }))
  })
  method <- rep(methods, each = ncol(results) / length(methods))
  do.call(rbind, lapply(methods, function(name) {
    data.frame(
      method = name, score_results(results[, method == name], names(truth))
    )
  }))
}
