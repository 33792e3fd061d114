#' The groups and their effects
#'
#' `unit_groups()` says which group each unit is in, `group_effects()` gives
#' each group's path over time, and `unit_effects()` the unit effects of a fit
#' that has them.
#'
#' @details
#' A group's effect is the mean of \eqn{y - x'\theta}{y - x' theta} in its cell,
#' so the error in the slopes enters it in proportion to the cell's mean of
#' \eqn{x}. `"joint"` standard errors include that. The paper's, which are the
#' root of the cell's sum of squared residuals over its number of rows, do not.
#' They are far too small for the level of an effect when \eqn{x} is far from
#' zero, but they show how well the shape of a path is known. With unit effects
#' both include the spread of those effects within the group.
#'
#' For [mgfe()], `unit_groups()` gives each unit's likeliest group, the effects
#' weigh all units by their probabilities, and the `"joint"` errors allow for
#' the groups being uncertain.
#'
#' @param fit A fit.
#' @param level The confidence level.
#' @param se `"joint"` or `"paper"`, which take the groups as known, or
#'   `"bootstrap"`. The default is `"bootstrap"` after [bootstrap_fit()], and
#'   otherwise `"joint"`.
#'
#' @return `unit_groups()` gives an integer vector and `unit_effects()` a
#'   numeric one, both named by unit. `group_effects()` gives a data frame with
#'   a row for each group and period and the columns `group`, `time`,
#'   `estimate`, `std.error`, `conf.low` and `conf.high`. Empty cells have `NA`.
#' @examples
#' fit <- wgfe(democracy ~ lag(democracy) + lag(income), income_democracy,
#'   index = c("country", "year"), n_groups = 4, seed = 1
#' )
#' names(which(unit_groups(fit) == 3))
#' head(group_effects(fit))
#' @export
unit_groups <- function(fit) by_unit(check_fit(fit), fit$groups)

#' @rdname unit_groups
#' @export
group_effects <- function(fit, level = 0.95, se = NULL) {
  fit <- check_fit(fit)
  se <- check_se(se, fit)
  error <- if (se == "bootstrap") {
    column_sds(fit$bootstrap$effects)
  } else {
    sqrt(c(fit$effect_variance[[se]]))
  }
  error[is.na(fit$effects)] <- NA
  lone <- sum(lone_effects(fit))
  if (lone > 0) {
    warn(
      "{lone} effect{?s} {?is/are} estimated from a single",
      if (is.null(fit$panel$clusters)) "unit," else "cluster,",
      "whose own noise the standard error leaves out."
    )
  }
  data.frame(
    group = c(col(fit$effects)),
    time = fit$panel$layout$times[c(row(fit$effects))],
    estimate = c(fit$effects), std.error = error,
    interval(c(fit$effects), error, check_level(level), fit$df.residual),
    row.names = NULL
  )
}

check_se <- function(se, fit) {
  se <- check_choice(
    se %||% if (is.null(fit$bootstrap)) "joint" else "bootstrap",
    c("joint", "paper", "bootstrap"), "se"
  )
  if (se == "bootstrap") check_draws(fit)
  se
}

#' @rdname unit_groups
#' @export
unit_effects <- function(fit) {
  fit <- check_fit(fit)
  if (!fit$spec$unit_effects) {
    abort(
      "The fit has no unit effects. Refit with {.code unit_effects = TRUE}."
    )
  }
  by_unit(fit, fit$unit_intercepts)
}

#' The covariances behind a GGFE fit
#'
#' Each group's residual covariance over time, and their Wasserstein barycenter,
#' as `vignette("methods")` defines them. With unit effects the matrices have
#' rank \eqn{T - 1}.
#'
#' @param fit A fit from [ggfe()].
#'
#' @return A list of `covariances` (a matrix for each group), the `barycenter`,
#'   whose trace is `fit$objective`, and the `weights` of the generalized least
#'   squares fit.
#' @examples
#' panel <- simulate_panel(120, 4, n_groups = 2, errors = "ar1",
#'   rho = c(0.8, -0.4), seed = 1
#' )
#' fit <- ggfe(y ~ x, panel, c("unit", "time"), n_groups = 2, seed = 1)
#' lapply(group_covariances(fit)$covariances, round, 1)
#' @export
group_covariances <- function(fit) {
  fit <- check_fit(fit)
  if (!has_covariances(fit)) {
    abort(
      "Only {.fn ggfe} estimates covariances. For the variances of a",
      "{.fn {fit$estimator}} fit, use {.fn sigma}."
    )
  }
  times <- format(fit$panel$layout$times, trim = TRUE)
  label <- function(x) structure(x, dimnames = list(times, times))
  each <- function(x) stats::setNames(lapply(x, label), seq_along(x))
  list(
    covariances = each(fit$covariance$groups),
    barycenter = label(fit$covariance$barycenter),
    weights = each(fit$covariance$weights)
  )
}
