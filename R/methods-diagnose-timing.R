# The findings about regressors with a timing of their own: a policy that units
# adopt, and a lagged outcome.

policy_timing_finding <- function(fit, sample) {
  changes <- changes_within_units(sample$x, sample)
  for (k in which(colSums(changes > 0) > 0 & colSums(changes < 0) == 0)) {
    if (is_binary(sample$x[, k]) && takes_effect(fit, sample, k)) {
      remedy <- did_call(fit, k)
      return(finding(
        sprintf(
          "The groups follow the timing of %s,", rownames(fit$slope_map)[k]
        ),
        "or its effect changes with the time since adoption. Either way their",
        "paths take part of that effect, which group_did() avoids.",
        if (is.na(remedy)) {
          "It does not take this model, so report it on a simpler one."
        },
        remedy = remedy
      ))
    }
  }
}

# Whether the paths take part of the effect of regressor `k`, a policy. One
# sign is that the residuals trend with the time since adoption. Two others are
# that they do so without the groups, or that the paths move with the policy.
# Types that adopt at different rates give those two signs as well, but can be
# told apart before adoption.
takes_effect <- function(fit, sample, k) {
  on <- 1 * (sample$x[, k] > min(sample$x[, k]))
  exposure <- cumsum(on) - c(0, cumsum(on)[sample$last])[sample$unit]
  path <- path_deviations(fit, sample)[sample$cell]
  related <- function(y, x, controls, by) {
    isTRUE(abs(partial_z(y, x, controls, by, sample)) > diagnostic_limits$z)
  }
  if (related(sample$residual, exposure, sample$x, sample$cell)) {
    return(TRUE)
  }
  signs <- related(sample$residual + path, exposure, sample$x, sample$period) ||
    related(path, on, NULL, sample$period)
  signs && isTRUE(diagnostic_limits$agreement > agreement(
    fit, with_columns(fit$panel)$columns[[k]] > min(sample$x[, k])
  ))
}

# The share of the units that the fit's rule puts in their own group. With rows
# that are `hidden`, it is among the units that have some, and from their other
# rows alone.
agreement <- function(fit, hidden = NULL) {
  rows <- own_rows(fit)
  rows$y[hidden] <- NA
  same <- best_groups(assignment_scores(fit, rows)) == fit$groups
  if (!is.null(hidden)) same <- same[unique(rows$unit[hidden])]
  mean(same, na.rm = TRUE)
}

# The call that makes regressor `k` the treatment of group_did(), or NA.
did_call <- function(fit, k) {
  panel <- with_columns(fit$panel)
  term <- attr(panel$columns, "assign")
  uses <- attr(panel$terms, "factors")[, term[k]] > 0
  applies <- !has_instruments(fit) &&
    length(active_factors(panel, fit$spec)) == 0 && sum(term == term[k]) == 1 &&
    all(panel$columns[[k]] %in% 0:1) &&
    (sum(uses) == 1 || !any(vapply(panel$model[which(uses)], is_text, TRUE)))
  if (!applies) {
    return(NA_character_)
  }
  # Whatever the policy moves cannot stay as a control.
  shared <- colSums(attr(panel$terms, "factors")[uses, , drop = FALSE]) > 0
  moved <- union(which(shared), term[lagged_outcomes(panel)])
  update_call(
    formula_without(fit, moved), "estimator = \"group_did\"", "n_groups = NULL",
    paste("treatment =", paste(names(which(uses)), collapse = " * "))
  )
}

nickell_finding <- function(fit, sample) {
  if (!fit$spec$unit_effects || "nickell" %in% corrections_of(fit)) {
    return(NULL)
  }
  lags <- outcome_lags(fit$panel)
  estimated <- rowSums(slopes_by_group(fit) != 0) > 0
  estimated[fit$spec$endogenous] <- FALSE
  found <- which(lags$lag > 0 & estimated)
  if (length(found) == 0) {
    if (length(other_dynamic_terms(fit$panel, lags)) == 0) {
      return(NULL)
    }
    size <- "the slopes"
  } else {
    k <- found[which.min(lags$lag[found])]
    bias <- nickell_bias(fit, sample, lags, k)
    error <- sqrt(min(diag(vcov(fit))[fit$slope_map[k, ]], na.rm = TRUE))
    if (!isTRUE(abs(bias) > diagnostic_limits$nickell_bias * error)) {
      return(NULL)
    }
    size <- sprintf(
      "the slope of %s by about %s, or %s standard errors",
      rownames(fit$slope_map)[k], signif(bias, 2), signif(abs(bias) / error, 2)
    )
  }
  correction_finding(
    fit,
    sprintf("Unit effects with a lagged outcome bias %s (Nickell bias).", size)
  )
}

# Nickell's (1981) bias in the slope of regressor `k`, as if it were the only
# lag and every unit had the mean number of rows. The formula needs the true
# coefficient and error variance, so it is iterated from the estimates.
nickell_bias <- function(fit, sample, lags, k) {
  x <- less_effects(sample$x, sample$cell, sample)
  lag <- qr.resid(qr(x[, -k, drop = FALSE]), x[, k]) / lags$scale[k]
  noise <- sum(sample$weight * sample$residual^2) / sum(lag^2)
  rho <- mean(slopes_by_group(fit)[k, ]) * lags$scale[k] + lags$accumulates[k]
  n <- mean(sample$lengths[sample$unit])
  steps <- seq_len(ceiling(n / lags$lag[k]) - 1)
  pairs <- (n - steps * lags$lag[k]) / (n * (n - 1))
  bias <- 0
  for (i in 1:20) {
    truth <- max(min(rho - bias, 1), -1)
    bias <- -sum(pairs * truth^(steps - 1)) * (noise + min(bias^2, 1))
  }
  bias / lags$scale[k]
}

# A finding whose remedy is debias(), if that applies to the fit. The other
# estimators are corrected by way of wgfe().
correction_finding <- function(fit, ...) {
  corrected <- "fit"
  if (!is_gfe_or_wgfe(fit)) {
    corrected <- update_call("estimator = \"wgfe\"")
    fit$estimator <- "wgfe"
  }
  obstacle <- correction_obstacle(fit, "auto") %||% fit$correction$omitted
  if (!is.null(obstacle)) {
    return(finding(..., "No correction can settle this.", obstacle))
  }
  finding(..., remedy = sprintf("debias(%s)", corrected))
}

serial_correlation_finding <- function(fit, sample) {
  test <- if ("nickell" %in% corrections_of(fit)) serial_correlation_test(fit)
  if (isTRUE(test$p.value < diagnostic_limits$serial_p_value)) {
    finding(
      "The errors have a serial correlation of",
      sprintf("%.2f,", test$correlation),
      "which the Nickell correction takes to be zero. Unless a model with",
      "another lag of the outcome is free of it, these data cannot settle the",
      "slopes: report the corrected and uncorrected fits side by side."
    )
  }
}
