#' Plot a grouped fit
#'
#' Each group has the same colour in every plot. The colours are safe for
#' colour-blind readers, and the paths also differ in their markers.
#'
#' @param x A fit.
#' @param type What to draw:
#'   * `"effects"`: the group effects over time, with bands from
#'     [group_effects()];
#'   * `"means"` or `"medians"`: those of `variable` in each group over time;
#'   * `"residuals"`: their spread in each group;
#'   * `"membership"`: how firmly each unit belongs to its group, by its margin
#'     (see [separation()]) or, after [bootstrap_fit()], its stability;
#'   * `"search"`: the criterion that each start reached, and the best so far.
#' @param variable A column's name, or a one-sided formula such as
#'   `~ union == "yes"`. The default is the outcome.
#' @param data A data frame with the index, needed if `variable` uses a column
#'   that the model does not. Only the rows of the fit count.
#' @inheritParams unit_groups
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
                               "effects", "means", "medians", "residuals",
                               "membership", "search"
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
    effects = plot_effects(fit, level, se),
    means = plot_averages(fit, variable, data, mean, "Mean"),
    medians = plot_averages(fit, variable, data, stats::median, "Median"),
    residuals = plot_residuals(fit),
    membership = plot_membership(fit),
    search = plot_search(fit)
  )
}

plot_effects <- function(fit, level, se) {
  effects <- group_effects(fit, level, se)
  ends <- mapping(ymin = "conf.low", ymax = "conf.high")
  band <- if (nrow(fit$effects) > 1) {
    ggplot2::geom_ribbon(
      ends, alpha = min(0.18, 0.8 / fit$n_groups), colour = NA, na.rm = TRUE
    )
  } else {
    ggplot2::geom_linerange(ends, na.rm = TRUE)
  }
  plot_paths(
    fit, effects$estimate, "Group effect", band,
    effects[c("conf.low", "conf.high")]
  )
}

plot_averages <- function(fit, variable, data, average, label) {
  values <- variable_values(fit, variable, data)
  cell <- fit$layout$period + nrow(fit$effects) * (row_groups(fit) - 1L)
  averages <- tapply(
    values$values, factor(cell, seq_along(fit$effects)), average, na.rm = TRUE
  )
  plot_paths(fit, as.vector(averages), paste(label, "of", values$name))
}

# A variable on the rows of the fit.
variable_values <- function(fit, variable, data) {
  variable <- variable %||% names(fit$model)[1]
  if (is_column_name(variable) && is.null(data) &&
    variable %in% names(fit$model)) {
    return(numeric_values(fit$model[[variable]], variable))
  }
  if (!is_column_name(variable) &&
    !(inherits(variable, "formula") && length(variable) == 2)) {
    abort(
      "{.arg variable} must be a column's name or a one-sided formula, not",
      "{echo(variable)}."
    )
  }
  code <- if (is.character(variable)) as.name(variable) else variable[[2]]
  data <- data %||% fit$data
  row <- locate_rows(fit, data)$row
  columns <- take_columns(check_data(data), all.vars(code), fit$index, NULL)
  scope <- panel_operators(
    locate_by_name(fit$index), environment(variable) %||% emptyenv()
  )
  values <- tryCatch(eval(code, columns, scope), error = function(e) NULL)
  if (NROW(values) != length(row) || !is.atomic(values)) {
    abort(
      "{.field {deparse1(code)}} is not among the fit's variables. Pass the",
      "data frame that has it as {.arg data}."
    )
  }
  numeric_values(
    take_rows(values, match(seq_len(nobs(fit)), row)), deparse1(code)
  )
}

numeric_values <- function(values, name) {
  if (is.factor(values) && nlevels(values) == 2) {
    return(
      list(
        values = as.double(values) - 1,
        name = paste(name, "=", levels(values)[2])
      )
    )
  }
  if (!(is.numeric(values) || is.logical(values)) || NCOL(values) > 1) {
    abort(
      "{.field {name}} must be numeric, logical or a factor with two levels."
    )
  }
  list(values = as.double(values), name = name)
}

# `values` runs over periods within groups.
plot_paths <- function(fit, values, label, band = NULL, ends = NULL) {
  times <- fit$layout$times
  if (is.character(times) || is.factor(times)) {
    times <- factor(as.character(times), as.character(times))
  }
  paths <- data.frame(
    group = factor(c(col(fit$effects))), time = times[c(row(fit$effects))],
    value = values
  )
  paths[names(ends)] <- ends
  group_plot(
    paths, mapping(x = "time", y = "value", group = "group", shape = "group"),
    fit$n_groups
  ) +
    band +
    (if (length(times) > 1) ggplot2::geom_line(linewidth = 0.7, na.rm = TRUE)) +
    ggplot2::geom_point(size = if (length(times) > 30) 1 else 2, na.rm = TRUE) +
    ggplot2::labs(x = fit$index[2], y = label)
}

plot_residuals <- function(fit) {
  residuals <- data.frame(
    group = factor(row_groups(fit)), residual = fit$residuals
  )
  group_plot(residuals, mapping(x = "group", y = "residual"), fit$n_groups) +
    ggplot2::geom_boxplot(
      alpha = 0.35, outlier.size = 0.8, show.legend = FALSE
    ) +
    ggplot2::labs(x = "Group", y = "Residual")
}

plot_membership <- function(fit) {
  units <- separation(fit)$units
  resampled <- !is.null(fit$bootstrap)
  units$value <- if (resampled) {
    unname(fit$bootstrap$stability)
  } else {
    units$margin
  }
  units$group <- factor(units$group)
  # Within a group the units fan out in order, which needs no random jitter.
  rank <- stats::ave(
    units$value, units$group,
    FUN = function(x) (rank(x, ties.method = "first") - 0.5) / length(x)
  )
  units$place <- as.integer(units$group) + 0.7 * (rank - 0.5)
  sorted <- units[order(units$value), ]
  weakest <- sorted[!duplicated(sorted$group), ]
  group_plot(units, mapping(x = "value", y = "place"), fit$n_groups) +
    ggplot2::geom_point(show.legend = FALSE, na.rm = TRUE) +
    ggplot2::geom_text(
      mapping(label = "unit"), weakest,
      colour = "grey20", size = 2.8, hjust = 1.15, na.rm = TRUE
    ) +
    ggplot2::scale_x_continuous(expand = ggplot2::expansion(c(0.22, 0.04))) +
    ggplot2::scale_y_reverse(breaks = seq_len(fit$n_groups)) +
    ggplot2::labs(
      y = "Group",
      x = if (resampled) {
        "Share of bootstrap draws in the same group"
      } else {
        "Margin over the runner-up group"
      }
    )
}

plot_search <- function(fit) {
  if (is.null(fit$search)) {
    abort("This fit ran no search: its groups are known, or it has only one.")
  }
  values <- fit$search$values
  starts <- data.frame(
    start = seq_along(values), value = values, best = cummin(values)
  )
  plain_plot(starts, mapping(x = "start", y = "value")) +
    (if (length(values) > 1) ggplot2::geom_step(
      mapping(y = "best"), colour = accent
    )) +
    ggplot2::geom_point() +
    ggplot2::expand_limits(y = min(values) * 1.001) +
    ggplot2::scale_x_continuous(breaks = whole_breaks) +
    ggplot2::labs(x = "Start", y = "Criterion")
}
