# A line for each group over time: its effects, or a variable's averages.

# With unit effects a group's level is only its units' average, and uncertainty
# about that would hide the path's shape. Such paths are centred.
plot_outcomes <- function(fit, level, se) {
  if (fit$spec$unit_effects && !identical(fit$spec$paths, "none")) {
    label <- paste0(effect_label(fit), ",\nless its mean over time")
    return(plot_effects(with_centred_paths(fit), label, level, se))
  }
  plot_effects(with_paths_at_means(fit), outcome_label(fit), level, se)
}

effect_label <- function(fit) paste("Group effect on", outcome_name(fit))

outcome_label <- function(fit) {
  paste0(
    outcome_name(fit),
    if (length(fit$coefficients) > 0) "\nat the regressors' means"
  )
}

# The effects and the ends of their bands are drawn through `rescale`.
plot_effects <- function(fit, label, level, se, rescale = identity) {
  values <- rescale(c(fit$effects))
  # A model without paths has no errors for them.
  if (isFALSE(se) || identical(fit$spec$paths, "none") ||
    is.null(se) && has_many_groups(fit)) {
    return(plot_paths(fit, values, label))
  }
  se <- check_se(if (!isTRUE(se)) se, fit)
  if (se != "bootstrap") fit$bootstrap <- NULL
  effects <- without_warnings(group_effects(fit, level, se))
  # A cell with one row is fitted exactly, which says nothing about its noise.
  effects[c(fit$counts <= 1) & has_free_paths(fit$spec), ] <- NA
  ends <- lapply(effects[c("conf.low", "conf.high")], rescale)
  plot_paths(fit, values, label, band_layer(fit), ends) +
    ggplot2::labs(caption = paste("Bands:", describe_intervals(fit, level)))
}

band_layer <- function(fit) {
  ends <- mapping(ymin = "conf.low", ymax = "conf.high")
  if (nrow(fit$effects) == 1) {
    return(ggplot2::geom_linerange(ends, na.rm = TRUE))
  }
  # ggplot2 cannot draw the ribbon of a group that has no band at all.
  with_band <- function(paths) {
    paths[paths$group %in% paths$group[is.finite(paths$conf.low)], ]
  }
  ggplot2::geom_ribbon(
    ends, with_band,
    alpha = min(0.18, 0.8 / fit$n_groups), colour = NA, na.rm = TRUE
  )
}

plot_averages <- function(fit, variable, data, average, label) {
  values <- variable_values(fit, variable, data)
  cell <- fit$panel$layout$period + nrow(fit$effects) * (row_groups(fit) - 1L)
  averages <- tapply(
    values$values, factor(cell, seq_along(fit$effects)), average, na.rm = TRUE
  )
  plot_paths(fit, as.vector(averages), paste(label, "of", values$name))
}

# A variable on the rows of the fit.
variable_values <- function(fit, variable, data) {
  variable <- variable %||% outcome_name(fit)
  if (is_column_name(variable) && is.null(data) &&
    variable %in% names(fit$panel$model)) {
    return(numeric_values(fit$panel$model[[variable]], variable))
  }
  if (!is_column_name(variable) &&
    !(inherits(variable, "formula") && length(variable) == 2)) {
    abort(
      "{.arg variable} must be a column's name or a one-sided formula, not",
      "{echo(variable)}."
    )
  }
  code <- if (is.character(variable)) as.name(variable) else variable[[2]]
  data <- data %||% fit$panel$data
  row <- locate_rows(fit$panel, data)$row
  columns <- take_columns(check_data(data), all.vars(code), fit$index, NULL)
  scope <- formula_scope(
    index_rows(columns, fit$index, fit$panel$time_step),
    environment(variable) %||% emptyenv()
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
    name <- paste(name, "=", levels(values)[2])
    values <- as.double(values) - 1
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
  times <- plotted_times(fit)
  paths <- data.frame(
    group = factor(c(col(fit$effects))), time = times[c(row(fit$effects))],
    value = values
  )
  paths[names(ends)] <- ends
  group_plot(paths, mapping(x = "time", y = "value", group = "group"), fit) +
    group_markers(fit) +
    band +
    (if (length(times) > 1) ggplot2::geom_line(linewidth = 0.7, na.rm = TRUE)) +
    ggplot2::geom_point(size = min(2, 35 / length(times)), na.rm = TRUE) +
    time_scale(times) +
    ggplot2::labs(x = fit$index[2], y = label)
}
