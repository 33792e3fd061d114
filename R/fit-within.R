# A fit's regressors net of all its effects, and the first stage.

# Returns the `regressors`, with a column for each coefficient, any excluded
# `instruments`, and the regressors as `predicted` by the first stage, which are
# the regressors themselves if none is endogenous.
within_design <- function(fit) {
  core <- run_within(resampling_job(fit))
  from <- core_slopes(fit$spec, fit$slope_map)
  labels <- list(rownames(fit$panel$model), names(fit$coefficients))
  by_coefficient <- function(x) {
    structure(x[, from, drop = FALSE], dimnames = labels)
  }
  regressors <- by_coefficient(core$columns)
  if (!any(fit$spec$endogenous)) {
    return(list(regressors = regressors, predicted = regressors))
  }
  list(
    regressors = regressors,
    instruments = core$columns[, -seq_along(from), drop = FALSE],
    predicted = by_coefficient(tcrossprod(core$columns, core$first_stage))
  )
}

# The sampling weights as the core uses them: by row, with a mean of 1.
relative_weights <- function(panel) {
  if (is.null(panel$weights)) 1 else panel$weights / mean(panel$weights)
}

# Their mean in each unit.
mean_unit_weights <- function(panel) {
  layout <- panel$layout
  if (is.null(panel$weights)) {
    return(rep(1, length(layout$units)))
  }
  c(rowsum(relative_weights(panel), layout$unit)) / layout$lengths
}

# Each row's weight in the regression, with that of its group.
row_weights <- function(fit) {
  relative_weights(fit$panel) * fit$group_weights[row_groups(fit)]
}

# Each row's cluster, which is its unit unless the fit has clusters.
row_clusters <- function(panel) {
  unit <- panel$layout$unit
  if (is.null(panel$clusters)) unit else panel$clusters$code[unit]
}

# The parameters, with the unit effects. The groups' paths, if they have any,
# hold one level of those each.
all_parameters <- function(fit) {
  shared <- if (identical(fit$spec$paths, "none")) 0 else fit$n_groups
  fit$n_parameters + max(length(fit$unit_intercepts) - shared, 0)
}

# What the core multiplies a sandwich by.
small_sample_factor <- function(fit, n_parameters = fit$n_parameters) {
  design <- core_design(with_columns(fit$panel), fit$spec)
  run_small_sample_factor(design, n_parameters)
}

# For each endogenous regressor, the F statistic of the excluded instruments in
# its first stage, at the fit's groups and weights.
first_stage_tests <- function(fit) {
  design <- within_design(fit)
  root <- sqrt(row_weights(fit))
  endogenous <- fit$spec$endogenous[slope_regressors(fit)]
  estimated <- !is.na(fit$coefficients)
  x <- root * design$regressors
  exogenous <- qr(x[, !endogenous & estimated, drop = FALSE])
  z <- instrument_basis(fit, root * design$instruments, root, exogenous)
  d <- qr.resid(exogenous, x[, endogenous, drop = FALSE])
  n_parameters <- fit$n_parameters - sum(endogenous & estimated) + ncol(z)
  tests <- lapply(seq_len(ncol(d)), function(j) {
    first_stage_test(fit, z, d[, j], n_parameters)
  })
  data.frame(term = colnames(d), do.call(rbind, tests))
}

# An orthonormal basis of what the effects and the exogenous regressors leave of
# the instruments `z`.
instrument_basis <- function(fit, z, root, exogenous) {
  z <- qr.resid(exogenous, z)
  spread <- vapply(fit$panel$instruments, function(x) {
    sum((root * (x - mean(x)))^2)
  }, 1)
  left <- qr(z[, colSums(z^2) > 1e-14 * spread & spread > 0, drop = FALSE])
  qr.Q(left)[, seq_len(left$rank), drop = FALSE]
}

first_stage_test <- function(fit, z, d, n_parameters) {
  if (ncol(z) == 0) {
    return(data.frame(
      statistic = NA_real_, classical = NA_real_, df = 0L, effective = NA_real_
    ))
  }
  slopes <- crossprod(z, d)
  residuals <- c(d - z %*% slopes)
  n <- length(d)
  scores <- rowsum(z * residuals, row_clusters(fit$panel))
  covariance <- crossprod(scores) * small_sample_factor(fit, n_parameters)
  # The scores sum to zero, so it is singular without more clusters than that.
  wald <- if (nrow(scores) > ncol(z) && rcond(covariance) > 1e-12) {
    sum(slopes * solve(covariance, slopes))
  } else {
    NA_real_
  }
  df <- n - n_parameters - (all_parameters(fit) - fit$n_parameters)
  variance <- sum(residuals^2) / max(df, 1)
  data.frame(
    statistic = wald / ncol(z), classical = mean(slopes^2) / variance,
    df = ncol(z),
    # Montiel Olea and Pflueger's F inverts nothing, so it needs few clusters.
    effective = sum(slopes^2) / sum(diag(covariance))
  )
}
