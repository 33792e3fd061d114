# The estimators' assignment rules, at a fit's parameters.

# Units by groups; the smallest score wins. NA for a unit with no usable row.
# `rows` is as described at own_rows().
assignment_scores <- function(fit, rows) UseMethod("assignment_scores")

#' @export
assignment_scores.grouped_fit <- function(fit, rows) {
  scores_by_group(fit, rows, squares_score)
}

scores_by_group <- function(fit, rows, score) {
  scores <- lapply(seq_len(fit$n_groups), function(g) {
    net <- rows$y - regression_part(fit, rows, g)
    score(fit, g, replace(net, !is.finite(net) | is.na(rows$period), NA), rows)
  })
  matrix(unlist(scores), length(rows$known))
}

squares_score <- function(fit, g, net, rows) {
  usable <- !is.na(net)
  residual <- net - fit$effects[rows$period, g]
  if (fit$spec$unit_effects) {
    residual <- residual - unit_means(residual, rows)[rows$unit]
  }
  if (has_covariances(fit)) {
    return(covariance_score(fit, g, residual, rows))
  }
  # A row in an empty cell is NA here, and would be fitted exactly.
  distance <- unit_sums(rows$weights * residual^2, rows)
  weight <- fit$group_weights[g]
  common <- estimator_of(fit)$variances == "common"
  penalty <- if (common) 0 else unit_masses(fit, usable, rows) / weight
  replace(weight * distance + penalty, unit_sums(usable, rows) == 0, NA)
}

# What each unit's `usable` rows add to the mass of its group. A unit effect
# uses one of them, and the fit's masses still sum to its number of rows.
unit_masses <- function(fit, usable, rows) {
  mass <- unit_sums(rows$weights * usable, rows)
  if (!fit$spec$unit_effects) {
    return(mass)
  }
  layout <- fit$panel$layout
  used <- mean(relative_weights(fit$panel) / layout$lengths[layout$unit])
  mass * (1 - 1 / unit_sums(usable, rows)) / (1 - used)
}

# Units by periods, with NA in the gaps.
unit_paths <- function(fit, residual, rows) {
  paths <- matrix(NA_real_, length(rows$known), nrow(fit$effects))
  usable <- !is.na(residual) & !is.na(rows$unit)
  paths[cbind(rows$unit[usable], rows$period[usable])] <- residual[usable]
  paths
}

covariance_score <- function(fit, g, residual, rows) {
  paths <- unit_paths(fit, residual, rows)
  weight <- fit$covariance$weights[[g]]
  rowSums((paths %*% weight) * paths) + sum(weight * fit$covariance$groups[[g]])
}

best_groups <- function(scores) max.col(-scores, ties.method = "first")

# These two skip missing values.
unit_sums <- function(x, rows) {
  placed <- !is.na(rows$unit)
  c(rowsum(as.double(x[placed]), rows$unit[placed], na.rm = TRUE))
}

unit_means <- function(x, rows) {
  weights <- rows$weights %||% 1
  count <- unit_sums(weights * !is.na(x), rows)
  unit_sums(weights * x, rows) / replace(count, count == 0, NA)
}

# By group, the standard deviation of errors that would leave residuals as large
# as the fit's. A unit effect takes up one of its unit's rows.
error_deviations <- function(fit, pooled) {
  layout <- fit$panel$layout
  weights <- fit$panel$weights %||% 1
  kept <- 1 - fit$spec$unit_effects / layout$lengths[layout$unit]
  sums <- rowsum(
    weights * cbind(fit$residuals^2, kept),
    if (pooled) rep(1L, length(kept)) else row_groups(fit)
  )
  variance <- ifelse(sums[, 2] > 0, sums[, 1] / sums[, 2], 0)
  rep_len(sqrt(variance), fit$n_groups)
}
