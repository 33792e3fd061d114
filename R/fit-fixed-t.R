# Bonhomme and Manresa's covariance of the GFE slopes for a fixed number of
# periods. Units near the boundary between two groups flatten the criterion, and
# a kernel estimates by how much. `vignette("methods")` has the formulas.

fixed_t_covariance <- function(fit) {
  check_fixed_t(fit)
  kept <- !is.na(fit$coefficients)
  data <- balanced_paths(fit)
  hessian <- fixed_t_hessian(data, fit$groups, fixed_t_bandwidth(data))
  scale <- 1 / sqrt(abs(diag(hessian)))
  root <- tryCatch(
    cholesky(hessian * outer(scale, scale)), error = function(e) NULL
  )
  if (is.null(root)) {
    abort(
      "Fixed-T errors do not exist for this fit: so many units lie between two",
      "groups that the estimated Hessian is not positive definite. Use",
      "{.fn bootstrap_fit}."
    )
  }
  slopes <- length(data$effects) + seq_len(sum(kept))
  response <- scale * backsolve(root, backsolve(
    root, scale * outer(seq_along(scale), slopes, "=="), transpose = TRUE
  ))
  moves <- lapply(seq_len(fit$n_groups), function(g) {
    scores_in_group(data, which(fit$groups == g), g) %*%
      response[c(cells_of(data, g), slopes), , drop = FALSE]
  })
  covariance <- fit$vcov
  covariance[kept, kept] <- crossprod(do.call(rbind, moves))
  covariance
}

check_fixed_t <- function(fit) {
  panel <- fit$panel
  obstacles <- c(
    "another estimator" = fit$estimator != "gfe",
    "an unbalanced panel" = !is_balanced(panel$layout),
    "known groups" = !is.null(fit$spec$fixed_groups),
    "a correction" = class(fit)[1] != fit$estimator,
    "group slopes" = any(fit$spec$has_group_slope),
    weights = !is.null(panel$weights),
    clusters = max(row_clusters(panel)) < length(fit$groups),
    "absorbed effects" = length(active_factors(panel, fit$spec)) > 0,
    "restricted paths" = !has_free_paths(fit$spec),
    instruments = any(fit$spec$endogenous)
  )
  if (any(obstacles)) {
    abort(
      "Fixed-T errors are for {.fn gfe} on a balanced panel, and are not",
      "available with {names(which(obstacles))}. Use {.fn bootstrap_fit}."
    )
  }
  check_size(
    length(fit$effects) + length(fit$coefficients), 5000,
    "slopes and group effects for fixed-T errors"
  )
}

# Matrices of units by periods: `net`, which is y - x'theta, each regressor in
# `x`, and the `effects` with a group a row. With unit effects the columns are
# orthonormal contrasts of the periods. `spread` is the quartiles' distance in
# the outcome net of the regressors and of any unit effects.
balanced_paths <- function(fit) {
  rows <- own_rows(fit)
  # The first of the Householder directions is the constant.
  constant <- qr(rep(1, nrow(fit$effects)))
  contrast <- function(x) {
    if (!fit$spec$unit_effects) {
      return(x)
    }
    t(qr.qty(constant, t(x)))[, -1, drop = FALSE]
  }
  by_unit <- function(x) contrast(unit_paths(fit, x, rows))
  net <- unit_paths(fit, rows$y - regression_part(fit, rows, 1), rows)
  # Centring changes no slope's error, and keeps the Hessian well conditioned.
  x <- lapply(rows$x[!is.na(fit$coefficients)], function(x) {
    by_unit(x - mean(x))
  })
  list(
    net = contrast(net), x = x, effects = contrast(t(fit$effects)),
    spread = stats::IQR(net - fit$spec$unit_effects * rowMeans(net), type = 5)
  )
}

# Silverman's rule, on the direction between two groups that varies least.
fixed_t_bandwidth <- function(data) {
  effects <- data$effects
  pairs <- which(upper.tri(diag(nrow(effects))), arr.ind = TRUE)
  # x[g, g] + x[h, h] - 2 x[g, h], for each pair of groups.
  of_gaps <- function(x) {
    diag(x)[pairs[, 1]] + diag(x)[pairs[, 2]] - 2 * x[pairs]
  }
  effects <- sweep(effects, 2, colMeans(effects))
  variances <- of_gaps(stats::cov(tcrossprod(data$net, effects))) /
    of_gaps(tcrossprod(effects))
  1.06 * min(sqrt(variances), data$spread / 1.34) * nrow(data$net)^(-1 / 5)
}

cells_of <- function(data, g) (g - 1) * ncol(data$net) + seq_len(ncol(data$net))

# Over the effects, group by group, and then the slopes.
fixed_t_hessian <- function(data, groups, bandwidth) {
  size <- length(data$effects) + length(data$x)
  slopes <- length(data$effects) + seq_along(data$x)
  rivals <- nearest_rivals(data, groups)
  hessian <- matrix(0, size, size)
  for (pair in split(seq_along(groups), list(groups, rivals), drop = TRUE)) {
    g <- groups[pair[1]]
    h <- rivals[pair[1]]
    at <- c(cells_of(data, g), slopes)
    hessian[at, at] <- hessian[at, at] + design_products(data, pair)
    if (g == h) next
    at <- c(cells_of(data, h), at)
    for (block in in_blocks(length(pair), length(at)^2 / 4)) {
      hessian[at, at] <- hessian[at, at] -
        boundary_products(data, pair[block], g, h, bandwidth)
      allow_interrupt()
    }
  }
  hessian
}

# Each unit's nearest group other than its own; its own if there is no other.
nearest_rivals <- function(data, groups) {
  closeness <- 2 * tcrossprod(data$net, data$effects) -
    rep(rowSums(data$effects^2), each = length(groups))
  closeness[cbind(seq_along(groups), groups)] <- -Inf
  max.col(closeness, ties.method = "first")
}

# The units' residuals if they were in group `g`, then their slopes' scores.
scores_in_group <- function(data, units, g) {
  residuals <- sweep(data$net[units, , drop = FALSE], 2, data$effects[g, ])
  do.call(cbind, c(list(residuals), lapply(data$x, function(x) {
    rowSums(x[units, , drop = FALSE] * residuals)
  })))
}

# The cross-products of the units' period dummies and regressors.
design_products <- function(data, units) {
  n_periods <- ncol(data$net)
  period <- rep(seq_len(n_periods), each = length(units))
  x <- vapply(data$x, function(x) c(x[units, ]), numeric(length(period)))
  dim(x) <- c(length(period), length(data$x))
  sums <- rowsum(x, period)
  rbind(
    cbind(diag(length(units), n_periods), sums), cbind(t(sums), crossprod(x))
  )
}

# Over the effects of `h`, those of `g`, and the slopes.
boundary_products <- function(data, units, g, h, bandwidth) {
  own <- scores_in_group(data, units, g)
  rival <- scores_in_group(data, units, h)
  periods <- seq_len(ncol(data$net))
  squares <- function(scores) rowSums(scores[, periods, drop = FALSE]^2)
  width <- bandwidth * sqrt(sum((data$effects[g, ] - data$effects[h, ])^2))
  kernel <- stats::dnorm((squares(own) - squares(rival)) / (2 * width)) / width
  own[, -periods] <- own[, -periods] - rival[, -periods]
  gaps <- sqrt(kernel) * cbind(-rival[, periods, drop = FALSE], own)
  crossprod(gaps[kernel > 0, , drop = FALSE])
}
