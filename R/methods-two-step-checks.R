# What diagnose() checks in a two-step fit: the limits of the method.

#' @export
diagnostic_checks.two_step_gfe <- function(fit) {
  general <- NextMethod()
  kept <- c(
    "few_starts", "failed_draws", "few_clusters", "thin_slopes", "lone_effects"
  )
  c(
    list(not_converged = second_step_finding, short_panel = dynamic_finding),
    if (has_estimated_groups(fit)) {
      list(fixed_moment = fixed_moment_finding, dimensions = dimension_finding)
    },
    general[intersect(kept, names(general))]
  )
}

second_step_finding <- function(fit, sample) {
  if (!fit$converged) finding(describe_nonconvergence(fit))
}

# The jackknife is no remedy: with ten periods it overshoots by as much.
dynamic_finding <- function(fit, sample) {
  from_outcomes <- has_estimated_groups(fit) || fit$spec$unit_effects
  if (!from_outcomes || !any(lagged_outcomes(with_columns(fit$panel)))) {
    return(NULL)
  }
  finding(
    sprintf(
      "With a lagged outcome and %s a unit, the slopes can be biased by",
      count_of(round(mean(fit$panel$layout$lengths)), "period")
    ),
    "several standard errors, so even bootstrap intervals may not cover.",
    if (is.null(jackknife_obstacle(fit$panel, fit$spec))) {
      "Report them both with and without the jackknife, which can overshoot."
    }
  )
}

fixed_moment_finding <- function(fit, sample) {
  columns <- with_columns(fit$panel)$columns
  used <- fit$moments$term[fit$moments$weight > 0]
  columns <- columns[names(columns) %in% used]
  fixed <- names(Filter(function(x) {
    is_constant_within(x, fit$panel$layout$unit)
  }, columns))
  if (length(fixed) > 0) {
    finding(
      list_some(fixed), to_be(length(fixed)), "fixed within units and also",
      "among the moments, so the groups leave almost no variation to estimate",
      "a slope from. Name only other variables in `moments`, and do not read",
      "such a slope as an effect."
    )
  }
}

# K groups in d dimensions leave an error of the order of K^(-2 / d).
dimension_finding <- function(fit, sample) {
  if (fit$spec$unit_effects || fit$spec$first_step$on != "means") {
    return(NULL)
  }
  dimensions <- count_dimensions(fit)
  if (dimensions >= 3) {
    finding(
      sprintf(
        "The units' moments differ in %d dimensions, and %s cannot stand for",
        dimensions, count_of(fit$n_groups, "group")
      ),
      "so many. Unit fixed effects are then often less biased, so compare.",
      remedy = "update(fit, n_groups = 1, unit_effects = TRUE)"
    )
  }
}

# The principal components of the weighted moments that hold, beyond their
# noise, at least a quarter of the variance of one standardised moment.
count_dimensions <- function(fit) {
  noise <- fit$moments$noise[fit$moments$weight > 0]
  if (length(noise) < 3) {
    return(length(noise))
  }
  points <- moment_points(fit, unit_moments(fit$spec$first_step, fit$panel))
  signal <- stats::cov(points) - diag(noise)
  sum(eigen(signal, symmetric = TRUE, only.values = TRUE)$values > 0.25)
}
