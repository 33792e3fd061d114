#' Plot a grouped fit
#'
#' Each group has the same colour in every plot. The colours are safe for
#' colour-blind readers, and the paths also differ in their markers.
#'
#' @param x A fit.
#' @param type What to draw:
#'   * `"paths"`: each group's fitted outcome over time, with the regressors
#'     at their means. With unit effects each path is centred on zero;
#'   * `"effects"`: the group effects of [group_effects()], which are the paths
#'     with the regressors at zero;
#'   * `"means"` or `"medians"`: those of `variable` in each group over time;
#'   * `"residuals"`: their spread in each group;
#'   * `"membership"`: how firmly each unit belongs to its group. This is its
#'     stability after [bootstrap_fit()], its probability for [mgfe()], and
#'     otherwise its margin (see [separation()]);
#'   * `"probabilities"`: for [mgfe()], each unit's probability of being in each
#'     group;
#'   * `"search"`: the criterion that each start reached, and the best so far.
#' @param variable A column's name, or a one-sided formula such as
#'   `~ union == "yes"`. The default is the outcome.
#' @param data A data frame with the index, needed if `variable` uses a column
#'   that the model does not. Only the rows of the fit count.
#' @param level The confidence level of the bands, which hold for one period at
#'   a time. A group with a single row in a period has no band there.
#' @param se `FALSE` for no bands, or a kind of standard error from
#'   [group_effects()]. The default is `"bootstrap"` after [bootstrap_fit()],
#'   and otherwise `"joint"`. Past 20 groups there are no bands by default, and
#'   no legend.
#' @param ... Unused; a misspelt argument is an error.
#'
#' @return A ggplot2 object, to which layers and themes can be added.
#' @examples
#' fit <- wgfe(democracy ~ lag(democracy) + lag(income), income_democracy,
#'   index = c("country", "year"), n_groups = 4, seed = 1
#' )
#' plot(fit)
#' plot(fit, "means", variable = "income")
#' @export
plot.grouped_fit <- function(x,
                             type = c(
                               "paths", "effects", "means", "medians",
                               "residuals", "membership", "probabilities",
                               "search"
                             ),
                             variable = NULL, data = NULL, level = 0.95,
                             se = NULL, ...) {
  check_dots_empty(...)
  fit <- check_fit(x)
  type <- check_choice(type)
  if (!is.null(variable) && !type %in% c("means", "medians")) {
    abort(
      "{.arg variable} goes with {.code type = \"means\"} or",
      "{.code \"medians\"}."
    )
  }
  switch(type,
    paths = plot_outcomes(fit, level, se),
    effects = plot_effects(fit, effect_label(fit), level, se),
    means = plot_averages(fit, variable, data, mean, "Mean"),
    medians = plot_averages(fit, variable, data, stats::median, "Median"),
    residuals = plot_residuals(fit),
    membership = plot_membership(fit),
    probabilities = plot_probabilities(fit),
    search = plot_search(fit)
  )
}

plot_residuals <- function(fit) {
  residuals <- data.frame(
    group = factor(row_groups(fit)), residual = fit$residuals
  )
  group_plot(residuals, mapping(x = "group", y = "residual"), fit) +
    ggplot2::geom_boxplot(
      alpha = 0.35, outlier.size = 0.8, show.legend = FALSE
    ) +
    ggplot2::labs(x = "Group", y = paste("Residual of", outcome_name(fit)))
}

plot_search <- function(fit) {
  if (is.null(fit$search)) {
    abort("This fit ran no search: its groups are known, or it has only one.")
  }
  values <- fit$search$values
  starts <- data.frame(
    start = seq_along(values), value = values, best = cummin(values)
  )
  best <- if (length(values) > 1) {
    ggplot2::geom_step(mapping(y = "best"), colour = accent)
  }
  plain_plot(starts, mapping(x = "start", y = "value")) +
    best +
    ggplot2::geom_point() +
    ggplot2::expand_limits(y = min(values) + abs(min(values)) / 1000) +
    ggplot2::scale_x_continuous(breaks = whole_breaks) +
    ggplot2::labs(x = "Start", y = "Criterion (lower is better)")
}
