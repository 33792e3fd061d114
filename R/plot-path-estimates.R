# Each group's fitted outcome over time with the regressors at their means, and
# its standard error. All results run over periods within groups.

# With unit effects a group's level is only its units' average, and uncertainty
# about that would hide the path's shape. Such paths are centred.
is_centred <- function(fit) {
  fit$spec$unit_effects && !identical(fit$spec$paths, "none")
}

# Subtracts from each row of `paths` each group's mean over the fit's rows.
centre_paths <- function(paths, fit) {
  weights <- replace(fit$counts, is.na(fit$effects), 0)
  t(apply(paths, 1, function(path) {
    seen <- weights * !is.na(path)
    path - (colSums(seen * path, na.rm = TRUE) / colSums(seen))[c(col(seen))]
  }))
}

# The variances of centred paths are those of a model in which no unit has a
# level: least squares on the residuals and regressors less their units' means.
centred_path_variance <- function(fit, se) {
  job <- least_squares_job(fit)
  unit <- fit$panel$layout$unit
  weights <- relative_weights(fit$panel) + numeric(length(unit))
  job$design$columns[[length(job$design$columns)]] <- unname(fit$residuals)
  job$design$columns <- lapply(job$design$columns, function(x) {
    x - (rowsum(weights * x, unit) / rowsum(weights, unit))[unit]
  })
  c(run_fit(job)[[if (se == "paper") "conditional" else "joint"]])
}

paths_at_means <- function(fit) {
  if (is_centred(fit)) {
    return(c(centre_paths(rbind(c(fit$effects)), fit)))
  }
  rows <- own_rows(fit)
  group <- row_groups(fit)
  slopes <- replace(fit$coefficients, is.na(fit$coefficients), 0)
  # An offset and any absorbed effects are held at their mean too.
  rest <- fit$fitted.values - fit$effects[cbind(rows$period, group)] -
    regression_part(fit, rows, group) + rows$offset
  c(fit$effects) + c(mean_design(fit) %*% slopes) + mean_over_rows(rest, fit)
}

mean_over_rows <- function(x, fit) {
  weights <- fit$panel$weights
  if (is.null(weights)) mean(x) else stats::weighted.mean(x, weights)
}

# Cells by coefficients: the regressors' means, under the slopes of the cell's
# group.
mean_design <- function(fit) {
  means <- vapply(with_columns(fit$panel)$columns, mean_over_rows, 1, fit)
  design <- matrix(0, fit$n_groups, length(fit$coefficients))
  design[cbind(c(col(fit$slope_map)), c(fit$slope_map))] <- means
  design[c(col(fit$effects)), , drop = FALSE]
}

# `se` is as for group_effects(). A cell with one row is fitted exactly, which
# says nothing about its noise.
path_errors <- function(fit, se, at_means) {
  error <- without_warnings(group_effects(fit, se = se))$std.error
  se <- check_choice(
    se %||% if (is.null(fit$bootstrap)) "joint" else "bootstrap",
    c("joint", "paper", "bootstrap"), "se"
  )
  kept <- !is.na(fit$coefficients)
  if (at_means && is_centred(fit)) {
    error <- if (se == "bootstrap") {
      draws <- centre_paths(fit$bootstrap$effects, fit)
      apply(draws, 2, stats::sd, na.rm = TRUE)
    } else {
      sqrt(centred_path_variance(fit, se))
    }
  } else if (at_means && any(kept) && se != "paper") {
    design <- mean_design(fit)[, kept, drop = FALSE]
    error <- if (se == "joint") {
      sqrt(pmax(joint_path_variance(fit, design, kept), 0))
    } else {
      draws <- fit$bootstrap$effects +
        tcrossprod(fit$bootstrap$slopes[, kept, drop = FALSE], design)
      apply(draws, 2, stats::sd, na.rm = TRUE)
    }
  }
  replace(error, fit$counts <= 1 & has_free_paths(fit$spec), NA)
}

# Fits saved before the effects' covariance with the slopes was kept have only
# the variance at given slopes, which is close to the path's.
joint_path_variance <- function(fit, design, kept) {
  if (is.null(fit$effect_slope_covariance)) {
    return(c(fit$effect_variance$paper))
  }
  cross <- fit$effect_slope_covariance[, kept, drop = FALSE]
  c(fit$effect_variance$joint) +
    rowSums(design * (2 * cross + design %*% fit$vcov[kept, kept]))
}
