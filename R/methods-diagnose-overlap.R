# The findings about groups that are hard to tell apart. `sample` comes from
# diagnostic_sample() and `paths` from path_deviations().

overlap_finding <- function(fit, sample) {
  if (!overlap_matters(fit) || !is.null(probabilities_of(fit)) ||
    !is.null(constant_outcome_finding(fit, sample)) || is_binary(sample$y)) {
    return(NULL)
  }
  bins <- !is.null(level_bin_share(fit, sample))
  at_risk <- slopes_at_risk(fit, sample, bins)
  if (length(at_risk) == 0) {
    return(NULL)
  }
  message <- sprintf(
    "The groups overlap enough to bias the %s of %s.",
    if (length(at_risk) == 1) "slope" else "slopes", list_some(at_risk, 4)
  )
  if (bins) {
    return(finding(message, "Deal with the level bins first."))
  }
  correction_finding(fit, message, "The bootstrap does not remove this bias.")
}

# Groups that differ only in variance bias no slope. With instruments the groups
# come from the reduced form, whose residuals the fit does not keep.
overlap_matters <- function(fit) {
  !has_instruments(fit) && !all(is.na(fit$coefficients)) &&
    (!identical(fit$spec$paths, "none") || any(fit$spec$has_group_slope))
}

# The names of the slopes that misplaced units may bias, the worst first. Level
# `bins` may only sort persistent errors and hide the true groups altogether.
slopes_at_risk <- function(fit, sample, bins) {
  limits <- diagnostic_limits
  bias <- overlap_bias(fit, sample, path_deviations(fit, sample))
  size <- abs(bias$estimate) / sqrt(diag(fit$vcov))
  # Misplaced units also blur the differences between the groups' regressors, so
  # the first-order estimate falls short as their share grows. Among few units
  # the paths fit the noise, which hides most of that share.
  hidden <- allowing_for_noise("bias_per_misplaced", fit) * bias$misplaced
  most <- if (bins) limits$misplaced_in_bins else limits$misplaced
  if (isTRUE(bias$misplaced > most)) hidden <- Inf
  size <- size * (abs(bias$estimate) > limits$bias_z * bias$error)
  worst <- order(-size)
  names(fit$coefficients)[worst][which(size[worst] + hidden > limits$bias)]
}

# The mixture's errors are symmetric. Where units are hard to place, its groups
# fit any skewness in the errors, and its probabilities are then wrong.
skewed_errors_finding <- function(fit, sample) {
  if (!overlap_matters(fit) || is.null(probabilities_of(fit))) {
    return(NULL)
  }
  found <- skewness_statistics(fit, sample)
  limits <- diagnostic_limits[c("doubtful", "skewness", "z")]
  if (isTRUE(all(abs(found) > unlist(limits)))) {
    finding(
      sprintf("The errors have a skewness of %.1f", found[["skewness"]]),
      "and the groups are close, so the mixture's groups may fit the skewness",
      "and bias the slopes. Unless a transformation of the outcome removes it,",
      "these data cannot settle the slopes more closely than the range of this",
      "fit and the plain wgfe() fit: report both."
    )
  }
}

# The expected share of the units that are not in their likeliest group, and the
# skewness of the residuals over all the groups that a unit may be in.
skewness_statistics <- function(fit, sample) {
  chances <- probabilities_of(fit)[sample$units, , drop = FALSE]
  weight <- sample$weight * chances[sample$unit, , drop = FALSE]
  r <- sample$residual -
    gaps_to_groups(fit, sample, path_deviations(fit, sample))
  group_mean <- function(x) {
    rep(colSums(weight * x) / pmax(colSums(weight), 1e-100), each = nrow(x))
  }
  r <- r - group_mean(r)
  r <- r / pmax(sqrt(group_mean(r^2)), 1e-100)
  # Taking off 3 r allows for the estimated mean.
  third <- rowsum(rowSums(weight * (r^3 - 3 * r)), sample$cluster[sample$unit])
  c(
    doubtful = 1 - mean(chances[sample$own]),
    skewness = sum(third) / sum(weight), z = sum(third) / sqrt(sum(third^2))
  )
}

# A unit of group h that is put in group g brings along h's regressors, and a
# residual that points towards h's path. The two are correlated. Returns a
# first-order `estimate` of each slope's bias, its standard `error`, and the
# expected share of the units that are `misplaced`.
overlap_bias <- function(fit, sample, paths) {
  chances <- chances_of_other_groups(fit, sample, paths)
  x <- sample$x
  if (fit$spec$unit_effects) x <- less_unit_means(x, sample)
  cells <- cell_summaries(fit, sample, x, chances)
  bread <- replace(fit$bread, is.na(fit$bread), 0) / sample$share
  estimate <- colSums(
    slope_moves(fit, bread, cells$loadings * cells$means, c(col(paths)))
  )
  # Each unit adds to the error through the means of its cells.
  scores <- sum_by_unit(
    (x - cells$means[sample$cell, , drop = FALSE]) *
      (sample$weight * (cells$loadings / cells$mass)[sample$cell]),
    sample
  )
  # In a thinned panel it is also chance how many doubtful units were drawn.
  error <- sqrt(
    colSums(slope_moves(fit, bread, scores, sample$group)^2) +
      estimate^2 * (1 - sample$share) / max(sum(chances), 1)
  )
  list(
    estimate = estimate, error = error, misplaced = sum(chances) / nrow(chances)
  )
}

# How far each row of `scores`, which has a column for each regressor and
# belongs to `group`, moves each coefficient.
slope_moves <- function(fit, bread, scores, group) {
  moves <- matrix(0, nrow(scores), ncol(bread))
  for (g in seq_len(fit$n_groups)) {
    moves[group == g, ] <- scores[group == g, , drop = FALSE] %*%
      bread[fit$slope_map[, g], , drop = FALSE]
  }
  moves
}

# For each cell: its `mass`, its `means` of `x`, and the `loadings` with which
# those means enter the expected scores. All are 0 for a cell with no row.
cell_summaries <- function(fit, sample, x, chances) {
  n_periods <- nrow(fit$effects)
  seen <- tabulate(sample$cell, length(fit$effects)) > 0
  # Each row's residual, counted towards the groups that its unit may be from.
  flows <- chances[sample$unit, , drop = FALSE] * c(weigh_rows(
    fit, cbind(sample$weight * sample$residual), sample$row_group, NULL
  ))
  sums <- matrix(0, length(seen), 1 + ncol(x) + fit$n_groups)
  sums[seen, ] <- rowsum(
    cbind(sample$weight, x * sample$weight, flows), sample$cell
  )
  # Nothing flows to an empty cell.
  flows <- sums[, -seq_len(1 + ncol(x)), drop = FALSE] *
    matrix(seen, n_periods)[c(row(fit$effects)), , drop = FALSE]
  arriving <- rowsum(flows, c(row(fit$effects)), reorder = FALSE)
  list(
    mass = sums[, 1], loadings = c(arriving) - rowSums(flows),
    means = sums[, 1 + seq_len(ncol(x)), drop = FALSE] / (sums[, 1] + !seen)
  )
}

# Units by groups: the chance, by Bayes' rule with normal errors, that a unit
# belongs to a group other than its own. Its own group gets 0.
chances_of_other_groups <- function(fit, sample, paths) {
  gaps <- gaps_to_groups(fit, sample, paths)
  odds <- if (has_covariances(fit)) {
    covariance_log_odds(fit, sample, gaps)
  } else {
    variance_log_odds(fit, sample, gaps)
  }
  odds <- odds / noise_inflation(fit, sample)
  sizes <- log(tabulate(sample$group, fit$n_groups))
  odds <- odds + rep(sizes, each = nrow(odds)) - sizes[sample$group]
  # No other group counts as likelier than the one that the estimator chose.
  odds <- exp(replace(odds, odds > 0, 0))
  replace(odds / rowSums(odds), sample$own, 0)
}

# The search chose the groups to make the residuals small, so they understate
# the noise, and more so the more they persist.
noise_inflation <- function(fit, sample) {
  earlier <- sample$residual[-sample$last]
  later <- sample$residual[-(sample$last - sample$lengths + 1L)]
  persistence <- sum(earlier * later) / sum(later^2)
  # Unit effects alone make residuals alternate.
  if (fit$spec$unit_effects) {
    persistence <- persistence + length(sample$last) / length(later)
  }
  1.25 * (1 + min(max(persistence, 0, na.rm = TRUE), 1))
}

# Rows by groups: how much higher the fitted value would be in that group.
gaps_to_groups <- function(fit, sample, paths) {
  fitted <- paths[sample$period, , drop = FALSE]
  if (any(fit$spec$has_group_slope)) {
    centred <- sample$x - rep(sample$x_means, each = nrow(fitted))
    fitted <- fitted + centred %*% slopes_by_group(fit)
  }
  gaps <- fitted - fitted[cbind(seq_along(sample$unit), sample$row_group)]
  if (fit$spec$unit_effects) less_unit_means(gaps, sample) else gaps
}

# Units by groups: the log likelihood less that in the unit's own group. Errors
# that are correlated over time may vary more along the gap between two paths
# than independent ones, and the evidence is discounted by that factor.
variance_log_odds <- function(fit, sample, gaps) {
  along <- sum_by_unit(gaps * sample$residual, sample)
  distance <- sum_by_unit(gaps^2, sample)
  squares <- sum_by_unit(sample$residual^2, sample)
  df <- sample$lengths - fit$spec$unit_effects
  totals <- crossprod(sample$indicators, cbind(squares, df))
  variance <- totals[, 1] / pmax.int(totals[, 2], 1)
  variance <- pmax.int(variance, 1e-12 * max(variance), 1e-200)
  log_likelihood <- -tcrossprod(df, log(variance)) / 2 -
    (squares - 2 * along + distance) / rep(2 * variance, each = length(df))
  factor <- crossprod(sample$indicators, along^2) /
    crossprod(sample$indicators, distance) / variance
  factor <- (factor + t(factor)) / 2
  factor[is.na(factor) | factor < 1] <- 1
  (log_likelihood - log_likelihood[sample$own]) / factor[sample$group, ]
}

# The same with a covariance matrix for each group, on a balanced panel.
covariance_log_odds <- function(fit, sample, gaps) {
  n_periods <- nrow(fit$effects)
  ridge <- diag(1e-6 * mean(diag(fit$covariance$barycenter)), n_periods)
  log_likelihood <- vapply(seq_len(fit$n_groups), function(g) {
    root <- chol(fit$covariance$groups[[g]] + ridge)
    residuals <- matrix(sample$residual - gaps[, g], n_periods)
    -colSums(backsolve(root, residuals, transpose = TRUE)^2) / 2 -
      sum(log(diag(root)))
  }, sample$mass)
  log_likelihood - log_likelihood[sample$own]
}
