# The paths that plot() draws by default. Each function returns the fit with
# those paths in place of its effects, in their variances and draws too.

# Each group's linear predictor with the regressors at their means. An offset,
# and any other effects that are finite, are held at their mean too.
with_paths_at_means <- function(fit) {
  rows <- own_rows(fit)
  rest <- rows$offset + (fit$unit_intercepts[rows$unit] %||% 0)
  kept <- !is.na(fit$coefficients)
  design <- mean_design(fit, rows)[, kept, drop = FALSE]
  fit$effects <- fit$effects + c(design %*% fit$coefficients[kept]) +
    mean_over_rows(rep_len(rest, nobs(fit)), rows)
  if (any(kept)) fit$effect_variance$joint <- joint_path_variance(fit, design)
  if (!is.null(fit$bootstrap)) {
    fit$bootstrap$effects <- fit$bootstrap$effects +
      tcrossprod(fit$bootstrap$slopes[, kept, drop = FALSE], design)
  }
  fit
}

mean_over_rows <- function(x, rows) {
  stats::weighted.mean(x, is.finite(x) * rows$weights)
}

# Cells by coefficients: the regressors' means, under the slopes of the cell's
# group.
mean_design <- function(fit, rows) {
  design <- matrix(0, fit$n_groups, length(fit$coefficients))
  design[cbind(c(col(fit$slope_map)), c(fit$slope_map))] <-
    vapply(rows$x, mean_over_rows, 1, rows)
  design[c(col(fit$effects)), , drop = FALSE]
}

# Fits saved before the effects' covariance with the slopes was kept have only
# the variance at given slopes, which is close to the path's.
joint_path_variance <- function(fit, design) {
  if (is.null(fit$effect_slope_covariance)) {
    return(fit$effect_variance$paper)
  }
  kept <- !is.na(fit$coefficients)
  cross <- fit$effect_slope_covariance[, kept, drop = FALSE]
  added <- rowSums(design * (2 * cross + design %*% fit$vcov[kept, kept]))
  pmax(fit$effect_variance$joint + added, 0)
}

# The effects less each group's mean over its rows. Their variances are those of
# a model in which no unit has a level: least squares at the fit's groups, on
# the residuals and regressors less their units' means.
with_centred_paths <- function(fit) {
  job <- least_squares_job(fit)
  job$design$columns[[length(job$design$columns)]] <- unname(fit$residuals)
  unit <- fit$panel$layout$unit
  weights <- relative_weights(fit$panel)
  job$design$columns <- lapply(job$design$columns, function(x) {
    x - unit_means(x, unit, length(fit$groups), weights)[unit]
  })
  fit$effect_variance[c("joint", "paper")] <-
    run_fit(job)[c("joint", "conditional")]
  counts <- replace(fit$counts, is.na(fit$effects), 0)
  centre <- function(path) {
    seen <- counts * !is.na(path)
    path - (colSums(seen * path, na.rm = TRUE) / colSums(seen))[c(col(seen))]
  }
  fit$effects[] <- centre(c(fit$effects))
  if (!is.null(fit$bootstrap)) {
    fit$bootstrap$effects <- t(apply(fit$bootstrap$effects, 1, centre))
  }
  # Whatever the estimator, these variances take the groups as known.
  structure(fit, class = "grouped_fit")
}
