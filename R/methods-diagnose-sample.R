# The rows that diagnose() reads. A large panel is thinned to evenly spaced
# units, so that the checks cost little next to the fit.

# The result is sorted by unit and period.
#
#   by row    the outcome `y`, the regressors `x` (a matrix), `residual`,
#             `weight`, `period`, `unit`, `row_group`, the `cell` of the effects
#   by unit   its number in `units`, `group`, `cluster`, `lengths` in rows, the
#             `last` row, `mass` (the sum of the weights), and its `own` element
#             in a matrix of units by groups
#   others    `indicators`, such a matrix of 0 and 1; the `x_means`; the `share`
#             of the panel's units that is here
diagnostic_sample <- function(fit) {
  layout <- fit$panel$layout
  units <- spaced_units(fit)
  lengths <- layout$lengths[units]
  rows <- sequence(lengths, cumsum(layout$lengths)[units] - lengths + 1L)
  if (!is.null(layout$order)) rows <- layout$order[rows]
  group <- fit$groups[units]
  sample <- list(
    y = as.double(.subset2(fit$panel$model, 1)[rows]),
    x = regressor_rows(fit$panel, rows), residual = fit$residuals[rows],
    weight = sampled_weights(fit$panel, rows),
    period = layout$period[rows], unit = rep.int(seq_along(units), lengths),
    row_group = rep.int(group, lengths), group = group, lengths = lengths,
    last = cumsum(lengths), units = units,
    cluster = fit$panel$clusters$code[units] %||% units,
    own = seq_along(units) + length(units) * (group - 1),
    indicators = diag(fit$n_groups)[group, , drop = FALSE],
    share = length(units) / length(fit$groups)
  )
  sample$cell <- sample$period + nrow(fit$effects) * (sample$row_group - 1L)
  sample$mass <- sum_by_unit(sample$weight, sample)
  sample$x_means <- c(crossprod(sample$weight, sample$x)) / sum(sample$mass)
  sample
}

# Every group keeps its share of the units, and at least one.
spaced_units <- function(fit) {
  n_units <- length(fit$groups)
  wanted <- max(
    diagnostic_limits$sample_units * fit$n_groups,
    diagnostic_limits$sample_rows * n_units / length(fit$residuals)
  )
  if (n_units <= wanted) {
    return(seq_len(n_units))
  }
  # Multiples of the golden ratio spread evenly, and unlike every k-th unit they
  # cannot match a cycle in the order of the units.
  spread <- ceiling(n_units * (seq_len(wanted) * (sqrt(5) - 1) / 2) %% 1)
  absent <- which(tabulate(fit$groups[spread], fit$n_groups) == 0)
  unique(c(spread, if (length(absent) > 0) match(absent, fit$groups)))
}

sampled_weights <- function(panel, rows) {
  if (is.null(panel$weights)) {
    return(rep(1, length(rows)))
  }
  panel$weights[rows] / mean(panel$weights)
}

regressor_rows <- function(panel, rows) {
  if (length(rows) == nrow(panel$model)) {
    columns <- lapply(with_columns(panel)$columns, `[`, rows)
  } else {
    panel$model <- frame_rows(panel$model, rows)
    columns <- with_columns(panel)$columns
  }
  matrix(as.double(unlist(columns, use.names = FALSE)), length(rows))
}

# `x` is a vector, or a matrix whose columns are summed separately.
sum_by_unit <- function(x, sample) {
  sums <- unname(rowsum(x, sample$unit, reorder = FALSE))
  if (is.matrix(x)) sums else c(sums)
}

mean_by_unit <- function(x, sample) {
  sum_by_unit(sample$weight * x, sample) / sample$mass
}

less_unit_means <- function(x, sample) {
  x - mean_by_unit(x, sample)[sample$unit, , drop = FALSE]
}

# Takes out effects for the units and for the values of `by`, and multiplies by
# the root of the weights. Alternating projections need more rounds with gaps.
less_effects <- function(x, by, sample) {
  level <- match(by, unique(by))
  for (round in 1:5) {
    x <- less_unit_means(x, sample)
    sums <- rowsum(sample$weight * cbind(1, x), level)
    x <- x - (sums[, -1, drop = FALSE] / sums[, 1])[level, ]
  }
  sqrt(sample$weight) * x
}

# The z statistic of `x` in a regression of `y` on it, the `controls` and those
# effects, with jackknife errors by cluster. NA if either has no variation left.
partial_z <- function(y, x, controls, by, sample) {
  net <- less_effects(cbind(y, x, controls), by, sample)
  net <- qr.resid(qr(net[, -(1:2), drop = FALSE]), net[, 1:2])
  if (any(colMeans(net^2) <= 1e-10 * c(stats::var(y), stats::var(x)))) {
    return(NA)
  }
  sums <- rowsum(net * net[, 2], sample$cluster[sample$unit])
  leverage <- sums[, 2] / sum(sums[, 2])
  total <- sum(sums[, 1])
  total / sqrt(sum(((sums[, 1] - leverage * total) / (1 - leverage))^2))
}

changes_within_units <- function(x, sample) {
  later <- which(diff(sample$unit) == 0) + 1
  x[later, , drop = FALSE] - x[later - 1, , drop = FALSE]
}

# Periods by groups: each group's fitted outcome at the regressors' means, less
# the average over groups in that period. An empty cell gets 0.
path_deviations <- function(fit, sample) {
  paths <- fit$effects +
    rep(sample$x_means %*% slopes_by_group(fit), each = nrow(fit$effects))
  paths <- paths -
    rowSums(fit$counts * paths, na.rm = TRUE) / rowSums(fit$counts)
  replace(paths, is.na(paths), 0)
}
