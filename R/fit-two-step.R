# A two-step fit: its number of groups, its fields, and its second step as a
# weighted regression.

# Completes the spec with what the moments decide. `gamma` is NULL unless the
# rule is to choose the number of groups.
complete_first_step <- function(spec, panel, gamma, control, seed, threads) {
  control <- search_control(starts = control$starts)
  job <- core_job(panel, spec, control = control, seed = seed)
  spec$first_step$scales <- data.frame(
    term = names(panel$moments$columns), run_moment_scales(job)
  )
  check_moments_vary(spec$first_step, panel$moments$columns)
  if (is.null(gamma)) {
    return(spec)
  }
  spec$first_step$gamma <- gamma
  most <- min(
    limits$groups,
    if (has_free_paths(spec)) nrow(panel$model) %/% length(panel$layout$times)
  )
  count <- function(half) {
    check_rule(run_count_groups(job, gamma, most, half, threads), spec)
  }
  spec$n_groups <- count(0L)
  if (!is.null(spec$half_groups)) spec$half_groups <- vapply(1:2, count, 1L)
  check_shape(panel, spec)
  spec
}

check_rule <- function(n_groups, spec) {
  scales <- spec$first_step$scales
  if (n_groups == 0) {
    abort(
      "The rule cannot choose the number of groups:",
      if (sum(scales$noise) < 1e-20) {
        c(
          "{.field {scales$term[scales$weight > 0]}} {?does/do} not vary",
          "within units, so there is no noise to compare with. Give",
          "{.arg n_groups}."
        )
      } else {
        c(
          "it asks for more than the panel allows. Give {.arg n_groups}, fewer",
          "{.arg moments} or a larger {.arg gamma}."
        )
      }
    )
  }
  n_groups
}

#' @export
complete_fit.two_step_gfe <- function(fit, core) {
  fit$linear.predictors <- core$predictor
  fit$moving <- core$moving
  fit$moments <- fit$spec$first_step$scales
  if (is.null(fit$moments)) fit$objective <- NA_real_
  if (!is.null(core$uncorrected)) {
    slopes <- core$uncorrected[core_slopes(fit$spec, fit$slope_map)]
    fit$uncorrected <- stats::setNames(slopes, names(fit$coefficients))
  }
  check_distinct_moments(fit)
  fit$panel$moments <- NULL
  with_infinite_effects(fit, core$infinite)
}

# With fewer distinct units than groups, k-means splits equal units at random.
check_distinct_moments <- function(fit) {
  if (fit$n_groups == 1 || !isTRUE(fit$objective < 1e-20)) {
    return(invisible())
  }
  points <- moment_points(fit, unit_moments(fit$spec$first_step, fit$panel))
  distinct <- nrow(unique(round(points, 10)))
  if (distinct < fit$n_groups) {
    abort(
      "The units have only {distinct} distinct values of the moments, so",
      "{.arg n_groups} can be at most {distinct}, not {fit$n_groups}.",
      if (any(fit$spec$first_step$scales$weight == 0)) {
        "A moment does not count if its units differ only by noise."
      }
    )
  }
}

# `infinite` lists the core's cells, levels and units: 0 for a finite effect.
with_infinite_effects <- function(fit, infinite) {
  infinite[is.nan(infinite)] <- NA
  fit$effects <- fit$effects + infinite[seq_along(fit$effects)]
  before <- length(fit$effects)
  for (name in names(fit$absorbed_effects)) {
    levels <- fit$absorbed_effects[[name]]
    fit$absorbed_effects[[name]] <-
      levels + infinite[before + seq_along(levels)]
    before <- before + length(levels)
  }
  if (fit$spec$unit_effects) {
    fit$unit_intercepts <-
      fit$unit_intercepts + infinite[before + seq_along(fit$groups)]
  }
  lost <- which(!is.finite(fit$effects))
  fit$effect_variance <- lapply(fit$effect_variance, replace, lost, NA)
  fit$effect_slope_covariance[lost, ] <- NA
  fit
}

# Gives the first step its own copy of whatever it reads outside the data.
snapshot_first_step <- function(fit) {
  step <- fit$spec$first_step
  if (is.null(step)) {
    return(fit)
  }
  skip <- c(names(fit$panel$data), operator_names)
  environment(step$terms) <- freeze_scope(
    as.list(attr(step$terms, "predvars"))[-1], environment(step$terms), skip
  )
  if (step$chosen && length(frozen_objects(environment(step$terms))) > 0) {
    fit$call$moments <- stats::formula(step$terms) # for update()
  }
  if (!is.null(step$window)) {
    step$window$scope <- freeze_scope(
      list(step$window$code), step$window$scope, skip
    )
  }
  fit$spec$first_step <- step
  fit
}

# The second step alone, at the fit's groups and without the jackknife.
second_step_of <- function(fit) {
  fit$spec[c("first_step", "half_groups")] <- NULL
  fit$spec$fixed_groups <- fit$groups
  fit
}

#' @export
recluster.two_step_gfe <- function(fit) {
  take_errors(fit, fit_again(second_step_of(fit)))
}

#' @export
renumber_groups.two_step_gfe <- function(fit, old) {
  if (!is.null(fit$uncorrected)) {
    fit$uncorrected[] <- fit$uncorrected[renumbered_slopes(fit, old)]
  }
  NextMethod()
}

#' @export
warn_about_solution.two_step_gfe <- function(fit) {
  if (!fit$converged) warn("{describe_nonconvergence(fit)}")
}

describe_nonconvergence <- function(fit) {
  paste0(
    "The second step did not converge",
    if (length(fit$moving) > 0) {
      paste0(" in ", toString(fit$moving), ", which may nearly separate the ",
             "outcomes. Drop such a term")
    } else {
      ". Absorb fewer effects"
    },
    ", or use fewer groups."
  )
}

# The last regression of the second step, whose weights are the rows' expected
# information. As in the core, a row with an infinite effect keeps a tiny one.
#' @export
working_fit.two_step_gfe <- function(fit) {
  family <- family_of(fit)
  eta <- if (is.null(fit$uncorrected)) {
    fit$linear.predictors
  } else {
    run_fit(resampling_job(second_step_of(fit)))$predictor
  }
  y <- outcome(fit$panel$model)
  fit$residuals <- y - family$mean(eta)
  if (!is_linear(fit)) {
    ratio <- family$ratio(replace(eta, is.infinite(eta), 0))
    slope <- replace(family$slope(eta), is.infinite(eta), 0)
    information <- pmax(ratio * slope, 1e-30 * mean(y))
    fit$residuals <- ratio * fit$residuals / information
    fit$panel$weights <- relative_weights(fit$panel) * information
  }
  fit$spec <- with_estimator(fit$spec, "gfe")
  structure(fit, class = c("gfe", "grouped_fit"))
}

#' @export
check_joint_groups.two_step_gfe <- function(fit, user) {
  abort(
    "{.fn {user}} needs groups that were found from a linear model's own",
    "residuals, and {.fn two_step_gfe} finds them from moments. See",
    "{.fn diagnose} and {.fn describe_groups}."
  )
}
