# The figures in which a two-step fit differs from a linear one.

#' @export
plot.two_step_gfe <- function(x, type = "paths", variable = NULL, data = NULL,
                              level = 0.95, se = NULL, ...) {
  fit <- check_fit(x)
  type <- check_choice(type, eval(formals(plot.grouped_fit)$type))
  if (type == "membership" && is.null(fit$moments)) {
    abort("The groups were given, so no moments say how firmly a unit belongs.")
  }
  if (type != "paths" || is_linear(fit) || !is.null(variable)) {
    return(plot.grouped_fit(fit, type, variable, data, level, se, ...))
  }
  check_dots_empty(...)
  plot_mean_outcomes(fit, level, se)
}

# The paths and their bands are made on the scale of the link, and then moved to
# that of the outcome.
plot_mean_outcomes <- function(fit, level, se) {
  label <- paste0(
    "Mean of ", outcome_name(fit),
    if (length(fit$coefficients) > 0) "\nat the regressors' means"
  )
  # The bands of a fit with unit effects are for centred paths.
  if (fit$spec$unit_effects && !isFALSE(se %||% FALSE)) {
    abort(
      "With unit effects the mean outcomes have no bands. Use",
      "{.code type = \"effects\"}."
    )
  }
  if (fit$spec$unit_effects) se <- FALSE
  plot_with_bands(
    fit, link_at_means(fit), label, level, se, TRUE, family_of(fit)$mean
  )
}

# An offset and any finite absorbed effects are held at their mean too.
link_at_means <- function(fit) {
  rows <- own_rows(fit)
  rest <- rows$offset + (fit$unit_intercepts[rows$unit] %||% 0)
  rest <- rep_len(rest, nobs(fit))
  weights <- is.finite(rest) * relative_weights(fit$panel)
  slopes <- replace(fit$coefficients, is.na(fit$coefficients), 0)
  c(fit$effects) + c(mean_design(fit) %*% slopes) +
    stats::weighted.mean(rest, weights)
}
