# The resampling test behind select_groups().

test_reductions <- function(fits, reps, threshold, seed, threads) {
  fits <- unweighted_fits(fits, threads)
  seeds <- with_seed(seed, draw_seeds(length(fits) - 1))
  steps <- lapply(seq_along(seeds), function(i) {
    list(smaller = fits[[i]], larger = fits[[i + 1]], seed = seeds[i])
  })
  rows <- map_tasks(
    steps, test_reduction, reps, threshold,
    threads = threads, progress = progress_bar("Testing", environment())
  )
  as.data.frame(do.call(rbind, c(NA, rows)))
}

# Sampling weights do not change how many groups there are. They only make the
# criterion noisier, which would cost the test its power.
unweighted_fits <- function(fits, threads) {
  first <- fits[[1]]
  panel <- first$panel
  if (length(unique(panel$weights)) < 2) {
    return(fits)
  }
  panel$weights <- NULL
  specs <- lapply(fits, `[[`, "spec")
  fit_in_turn(panel, specs, list(first$control), first$seed, threads)
}

test_reduction <- function(step, reps, threshold, threads, progress) {
  smaller <- classification_fit(step$smaller)
  larger <- step$larger
  observed <- log(step$smaller$objective / larger$objective)
  # A fit that is exact up to rounding leaves nothing to explain.
  y <- outcome(smaller$panel$model)
  residuals <- smaller$residuals
  if (sum(residuals^2) <= 1e-20 * sum((y - mean(y))^2)) {
    return(c(drop = 0, null_mean = NA, null_sd = NA, z = NA))
  }
  job <- c(
    resampling_job(smaller, step$seed), error_factors(smaller),
    list(
      fitted = net_outcome(smaller$panel$model) - residuals,
      larger = larger$n_groups
    )
  )
  round <- ceiling(seq_len(reps) / max(10, ceiling(reps / 6)))
  null <- numeric()
  for (draws in split(seq_len(reps), round)) {
    job$draws <- draws
    null <- c(null, run_reductions(job, threads, progress))
    null <- null[is.finite(null)]
    z <- (observed - mean(null)) / stats::sd(null)
    if (is_decisive(z, length(null), threshold)) break
  }
  c(drop = observed, null_mean = mean(null), null_sd = stats::sd(null), z = z)
}

# Whether `z`, from the mean and standard deviation of `n` draws, is more than
# three of its own standard errors from the threshold.
is_decisive <- function(z, n, threshold) {
  isTRUE(abs(z - threshold) > 3 * sqrt(1 / n + z^2 / (2 * (n - 1))))
}

# Matrices F with FF' the covariance of the residuals over time: of the part
# `shared` by a cluster's units, and `by_group` of the rest. Each pair of
# periods uses the units seen in both, and negative eigenvalues are dropped.
error_factors <- function(fit) {
  layout <- fit$panel$layout
  check_size(length(layout$times), 2000, "periods for the test to simulate")
  # Periods by periods: the cross products of the sums of `x` for each `owner`.
  products <- function(x, owner, rows = seq_along(owner)) {
    owner <- match(owner[rows], unique(owner[rows]))
    sums <- matrix(0, max(owner, 0), length(layout$times))
    cell <- owner + nrow(sums) * (layout$period[rows] - 1)
    sums[unique(cell)] <- rowsum(x[rows], cell, reorder = FALSE)
    crossprod(sums)
  }
  mean_of <- function(sum_of) {
    sum_of(fit$residuals) / pmax(sum_of(rep(1, length(layout$unit))), 1)
  }
  shared <- matrix(0, length(layout$times), 0)
  if (clustering(fit$panel)$number < length(fit$groups)) {
    shared <- covariance_factor(mean_of(function(x) {
      products(x, row_clusters(fit$panel)) - products(x, layout$unit)
    }))
  }
  by_group <- lapply(seq_len(fit$n_groups), function(g) {
    rows <- which(row_groups(fit) == g)
    total <- mean_of(function(x) products(x, layout$unit, rows))
    covariance_factor(total - tcrossprod(shared))
  })
  list(shared = shared, by_group = by_group)
}
