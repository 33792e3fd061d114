# A fit's parameters applied to rows.

# Rows to predict or to score: their regressors `x`, outcome `y` and relative
# `weights`, their `offset` with any absorbed effects, those absorbed `factors`,
# any `instruments`, their `period` in the fit, and their `unit`, which is
# number `known[unit]` in the fit or NA.
own_rows <- function(fit) {
  panel <- fit$panel
  list(
    x = with_columns(panel)$columns, y = outcome(panel$model),
    offset = offset_of(panel$model) + absorbed_part(fit, panel$factors),
    factors = panel$factors, instruments = panel$instruments,
    weights = relative_weights(panel), period = panel$layout$period,
    unit = panel$layout$unit, known = seq_along(fit$groups)
  )
}

# The sum of each row's absorbed effects; NA for a level that the fit lacks.
# `factors` is as in a panel.
absorbed_part <- function(fit, factors) {
  total <- 0
  for (name in names(fit$absorbed_effects)) {
    effects <- fit$absorbed_effects[[name]]
    at <- match(factors[[name]]$levels, names(effects))
    total <- total + unname(effects)[at][factors[[name]]$code]
  }
  total
}

# x'theta plus the offset, with each row's slopes taken from `group`.
regression_part <- function(fit, rows, group) {
  slopes <- slopes_by_group(fit)
  total <- rows$offset + numeric(length(rows$unit))
  for (k in seq_along(rows$x)) {
    total <- total + rows$x[[k]] * slopes[k, group]
  }
  total
}

row_groups <- function(fit) fit$groups[fit$panel$layout$unit]

# From a list of the regressors to a matrix with a column for each coefficient.
spread_by_group <- function(fit, columns) {
  group <- row_groups(fit)
  result <- matrix(
    0, length(group), length(fit$coefficients),
    dimnames = list(rownames(fit$panel$model), names(fit$coefficients))
  )
  for (k in seq_along(columns)) {
    result[cbind(seq_along(group), fit$slope_map[k, group])] <- columns[[k]]
  }
  result
}

# Units by periods, with NA in the gaps.
unit_paths <- function(fit, residual, rows) {
  paths <- matrix(NA_real_, length(rows$known), nrow(fit$effects))
  usable <- !is.na(residual) & !is.na(rows$unit)
  paths[cbind(rows$unit[usable], rows$period[usable])] <- residual[usable]
  paths
}

# Each unit's weighted mean of the values that are not missing; NA if it has
# none.
unit_means <- function(x, unit, n_units, weights = 1) {
  used <- !is.na(x + unit + weights)
  terms <- cbind(weights * x, rep_len(weights, length(x)))
  sums <- rowsum(terms[used, , drop = FALSE], unit[used])
  seen <- tabulate(unit[used], n_units) > 0
  replace(rep(NA_real_, n_units), seen, sums[, 1] / sums[, 2])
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
