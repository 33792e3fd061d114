# Dynamic panels, and the corrections worked out with dummies.

# option_panel() with two lags of the outcome as the columns y1 and y2.
dynamic_panel <- function(n_units = 48, n_periods = 7, seed = 1, gaps = FALSE,
                          rho = c(0.5, 0), noise = 0) {
  data <- option_panel(n_units, n_periods, seed)
  withr::local_seed(seed + 1)
  errors <- (noise + data$group / 4) * stats::rnorm(nrow(data))
  shocks <- matrix(
    data$x1 + data$size + 2 * sin(data$group * data$time) + errors, n_periods
  )
  y <- rbind(matrix(stats::rnorm(2 * n_units), 2), shocks)
  for (t in seq_len(n_periods) + 2) {
    y[t, ] <- y[t, ] + rho[1] * y[t - 1, ] + rho[2] * y[t - 2, ]
  }
  shifted <- function(k) c(y[seq_len(n_periods) + 2 - k, ])
  data[c("y", "y1", "y2")] <- lapply(0:2, shifted)
  if (gaps) data[stats::runif(nrow(data)) > 0.15 | data$time < 3, ] else data
}

# Iterates theta = theta_LS + B^-1 delta(theta), where the first `n_lags`
# columns of `x` are lags of the outcome.
nickell_oracle <- function(data, x, n_lags, effects, w, by_sigma) {
  units <- split(seq_len(nrow(data)), data$unit)
  mass <- w * (1 - 1 / stats::ave(w, data$unit, FUN = length))
  sigma <- 1
  slopes <- numeric(ncol(x))
  for (step in 1:300) {
    root <- sqrt(w / sigma)
    if (step == 1 || by_sigma && step %% 20 == 0) {
      net <- qr.resid(qr(root * effects), root * cbind(data$y, x))
      used <- root
    }
    e <- c(net %*% c(1, -slopes))
    response <- c(0, 0, stats::filter(
      c(1, numeric(max(data$time))), slopes[seq_len(n_lags)], "recursive"
    ))
    delta <- vapply(seq_len(ncol(x)), function(k) {
      if (k > n_lags || step == 1) {
        return(0)
      }
      sum(vapply(units, function(i) {
        h <- outer(data$time[i], data$time[i], "-")
        pairs <- outer(w[i], w[i])
        sum(e[i]^2) * sum(pairs[h > 0] * response[h[h > 0] - k + 3]) /
          sum(pairs[h != 0])
      }, 1))
    }, 1)
    before <- slopes
    slopes <- c(solve(
      crossprod(net[, -1]), crossprod(net[, -1], net[, 1]) + delta
    ))
    if (by_sigma) {
      sums <- function(v) stats::ave(v, data$group, FUN = sum)
      sigma <- sqrt(sums(w * (e / used)^2) / sums(mass))
    } else if (max(abs(slopes - before)) < 1e-12) {
      break
    }
  }
  slopes
}

# How far a unit moves the slopes of `refit(weights)`, by differences.
numeric_influence <- function(refit, data, unit, step = 1e-3) {
  at <- function(factor) coef(refit(ifelse(data$unit == unit, factor, 1)))
  (at(1 + step) - at(1 - step)) / (2 * step)
}
