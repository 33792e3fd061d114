# Bonhomme and Manresa's covariance of the GFE slopes for a fixed number of
# periods. Units near the boundary between two groups flatten the criterion, and
# a kernel estimates by how much. `vignette("methods")` has the formulas.

fixed_t_covariance <- function(fit) {
  check_fixed_t(fit)
  kept <- !is.na(fit$coefficients)
  data <- balanced_paths(fit)
  terms <- fixed_t_terms(data, fit$groups, fixed_t_bandwidth(data))
  scale <- 1 / sqrt(abs(diag(terms$hessian)))
  root <- tryCatch(
    chol(terms$hessian * outer(scale, scale)), error = function(e) NULL
  )
  if (is.null(root)) {
    abort(
      "Fixed-T errors do not exist for this fit: so many units lie between two",
      "groups that the estimated Hessian is not positive definite. Use",
      "{.fn bootstrap_fit}."
    )
  }
  slopes <- length(data$effects) + seq_len(sum(kept))
  response <- (chol2inv(root) * outer(scale, scale))[, slopes, drop = FALSE]
  covariance <- fit$vcov
  covariance[kept, kept] <- crossprod(response, terms$meat %*% response)
  covariance
}

check_fixed_t <- function(fit) {
  panel <- fit$panel
  obstacles <- c(
    "another estimator" = fit$estimator != "gfe",
    "an unbalanced panel" = !is_balanced(panel$layout),
    "known groups" = !is.null(fit$spec$fixed_groups),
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
  n_periods <- nrow(fit$effects)
  contrasts <- diag(n_periods)
  if (fit$spec$unit_effects) {
    contrasts <- qr.Q(qr(cbind(1, contrasts)))[, -1, drop = FALSE]
  }
  by_unit <- function(x) unit_paths(fit, x, rows) %*% contrasts
  net <- by_unit(rows$y - regression_part(fit, rows, 1))
  # Centring changes no slope's error, and keeps the Hessian well conditioned.
  x <- lapply(rows$x[!is.na(fit$coefficients)], function(x) {
    by_unit(x - mean(x))
  })
  list(
    net = net, x = x, effects = crossprod(fit$effects, contrasts),
    spread = stats::IQR(tcrossprod(net, contrasts), type = 5)
  )
}

# Silverman's rule, on the direction between two groups that varies least.
fixed_t_bandwidth <- function(data) {
  effects <- data$effects
  pairs <- which(upper.tri(diag(nrow(effects))), arr.ind = TRUE)
  gaps <- effects[pairs[, 1], , drop = FALSE] -
    effects[pairs[, 2], , drop = FALSE]
  variances <- rowSums((gaps %*% stats::cov(data$net)) * gaps) / rowSums(gaps^2)
  1.06 * min(sqrt(variances), data$spread / 1.34) * nrow(data$net)^(-1 / 5)
}

# The `hessian` and the `meat`, over the effects group by group and then the
# slopes.
fixed_t_terms <- function(data, groups, bandwidth) {
  n_periods <- ncol(data$net)
  size <- length(data$effects) + length(data$x)
  cells <- function(g) (g - 1) * n_periods + seq_len(n_periods)
  slopes <- length(data$effects) + seq_along(data$x)
  rivals <- nearest_rivals(data, groups)
  hessian <- meat <- matrix(0, size, size)
  for (units in split(seq_along(groups), list(groups, rivals), drop = TRUE)) {
    g <- groups[units[1]]
    h <- rivals[units[1]]
    own <- scores_in_group(data, units, g)
    at <- c(cells(g), slopes)
    meat[at, at] <- meat[at, at] + crossprod(own)
    hessian[at, at] <- hessian[at, at] + design_products(data, units)
    if (g == h) next
    at <- c(cells(h), at)
    hessian[at, at] <- hessian[at, at] -
      boundary_products(data, units, g, h, bandwidth)
  }
  list(hessian = hessian, meat = meat)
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
  crossprod(sqrt(kernel) * cbind(-rival[, periods, drop = FALSE], own))
}
