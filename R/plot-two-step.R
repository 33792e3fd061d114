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
  # The bands of a fit with unit effects are for centred paths.
  if (fit$spec$unit_effects && !isFALSE(se %||% FALSE)) {
    abort(
      "With unit effects the mean outcomes have no bands. Use",
      "{.code type = \"effects\"}."
    )
  }
  if (fit$spec$unit_effects) se <- FALSE
  # The paths and bands move from the scale of the link to that of the outcome.
  plot_effects(
    with_paths_at_means(fit), paste("Mean of", outcome_label(fit)), level, se,
    family_of(fit)$mean
  )
}
