# The warnings that a new fit gives.

describe_effects <- function(fit) {
  kinds <- c(
    if (!is.null(fit$absorbed_effects)) "absorbed",
    if (fit$spec$unit_effects) "unit",
    if (has_free_paths(fit$spec)) "group-period" else "group"
  )
  paste0(
    sub(", ([^,]*)$", " and \\1", toString(kinds)), " effects",
    if (any(fit$spec$endogenous)) ", or no instrument is left for it", "."
  )
}

warn_about_fit <- function(fit) {
  warn_if_few_clusters(fit$panel)
  aliased <- names(which(is.na(fit$coefficients)))
  if (length(aliased) > 0) {
    warn(
      "{.field {aliased}} cannot be told apart from the other regressors and",
      "the", describe_effects(fit),
      "{cli::qty(aliased)}{?Its/Their} coefficient{?s} {?is/are} NA."
    )
  }
  warn_about_solution(fit)
  warn_about_heavy_units(fit)
  if (length(fit$residuals) <= all_parameters(fit)) {
    warn(
      "The model has as many parameters as rows, so its standard errors mean",
      "nothing."
    )
  } else if (!any(fit$floored)) { # which has had its own warning
    warn_about_thin_slopes(fit)
  }
}

# One unit is fitted exactly by a path of its own, which passes for a variance
# of zero and draws the slopes to that unit.
warn_about_heavy_units <- function(fit) {
  if (is.null(fit$panel$weights) || estimator_of(fit)$variances == "common") {
    return(invisible())
  }
  sizes <- effective_sizes(fit)
  heavy <- as.character(which(sizes < 1.5 & tabulate(fit$groups) > 1))
  if (length(heavy) > 0) {
    warn(
      "One unit has nearly all the weight in group{?s} {heavy}, whose variance",
      "is therefore too small and decides too much. Use {.fn gfe}, fewer",
      "groups, or less unequal {.arg weights}."
    )
  } else if (has_estimated_groups(fit) && fit$spec$min_size > 2 &&
    min(sizes) < fit$spec$min_size - 1e-6) {
    warn(
      "The {.arg weights} are so unequal that group {which.min(sizes)} counts",
      "as {signif(min(sizes), 2)} units, which is below {.arg min_size}."
    )
  }
}

# Of variances on their floor, and of a solver that did not converge.
warn_about_solution <- function(fit) UseMethod("warn_about_solution")

#' @export
warn_about_solution.grouped_fit <- function(fit) {
  floored <- as.character(which(fit$floored))
  if (length(floored) > 0) {
    warn(
      "Group{?s} {floored} {?has/have}",
      if (has_covariances(fit)) {
        "a nearly singular covariance,"
      } else {
        "(almost) zero variance,"
      },
      "so the weights rest on a floor and the standard errors are unreliable.",
      "Try fewer groups or a larger {.arg min_size} in {.fn search_control}."
    )
  }
  if (!fit$converged) {
    warn(
      "The solver for the slopes stopped at its limit of iterations, so the",
      "estimates may be inexact. A group's variance may be close to zero: try",
      "fewer groups or a larger {.arg min_size} in {.fn search_control}."
    )
  }
}
