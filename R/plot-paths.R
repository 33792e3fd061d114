# A line for each group over time: its effects, or a variable's averages.

plot_effects <- function(fit, level, se, at_means) {
  values <- if (at_means) paths_at_means(fit) else c(fit$effects)
  label <- if (!at_means) {
    paste("Group effect on", outcome_name(fit))
  } else if (is_centred(fit)) {
    paste0("Group effect on ", outcome_name(fit), ",\nless its mean over time")
  } else if (length(fit$coefficients) > 0) {
    paste0(outcome_name(fit), "\nat the regressors' means")
  } else {
    outcome_name(fit)
  }
  plot_with_bands(fit, values, label, level, se, at_means)
}

# The paths and the ends of their bands are drawn through `rescale`.
plot_with_bands <- function(fit, values, label, level, se, at_means,
                            rescale = identity) {
  # A model without paths has no errors for them.
  if (isFALSE(se) || identical(fit$spec$paths, "none") ||
    is.null(se) && has_many_groups(fit)) {
    return(plot_paths(fit, rescale(values), label))
  }
  se <- if (!isTRUE(se)) se
  ends <- rescale(interval(
    values, path_errors(fit, se, at_means), NULL, check_level(level),
    df = fit$df.residual
  ))
  plot_paths(
    fit, rescale(values), label, band_layer(fit),
    list(conf.low = ends[, 1], conf.high = ends[, 2])
  ) +
    ggplot2::labs(caption = band_caption(fit, level, se, at_means))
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

band_caption <- function(fit, level, se, at_means) {
  if (!is.null(se) && pmatch(se, "bootstrap", 0) == 0) fit$bootstrap <- NULL
  label <- errors_of(fit)$label
  if (at_means && is_centred(fit) && is.null(fit$bootstrap) &&
    has_estimated_groups(fit)) {
    label <- sprintf(error_kinds$groups_as_known$label, errors_of(fit)$name)
  }
  sprintf("Bands: %s intervals, %s.", percent(level, 3), label)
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
