# The first step's rule for a unit: the nearest centre of the groups' moments.

#' @export
assignment_scores.two_step_gfe <- function(fit, rows) {
  step <- fit$spec$first_step
  scores <- matrix(NA_real_, length(rows$known), fit$n_groups)
  if (is.null(step)) {
    return(scores)
  }
  moments <- unit_moments(step, fit$panel)
  points <- moment_points(fit, moments)
  present <- mean_unit_weights(fit$panel) * !is.na(points)
  centres <- rowsum(present * points, fit$groups, na.rm = TRUE) /
    rowsum(present, fit$groups)
  if (!is.null(rows$source)) {
    new <- new_moments(fit, rows)
    if (is.null(new)) {
      return(scores)
    }
    points <- moment_points(fit, new, moments$layout$times)
  }
  points <- t(points)
  for (g in seq_len(fit$n_groups)) {
    scores[, g] <- colSums((points - centres[g, ])^2, na.rm = TRUE)
  }
  scores[colSums(!is.na(points)) == 0, ] <- NA
  scores
}

# Units by the coordinates of k-means, with NA in the gaps. `times` are the
# periods of the fit's own first step.
moment_points <- function(fit, moments, times = moments$layout$times) {
  layout <- moments$layout
  period <- match_values(layout$times, times)[layout$period]
  scales <- fit$moments
  do.call(cbind, lapply(which(scales$weight > 0), function(k) {
    z <- moments$columns[[k]] * scales$weight[k] / scales$sd[k]
    z[!is.finite(z)] <- NA
    if (fit$spec$first_step$on == "means") {
      return(unit_means(z, layout$unit, length(layout$lengths)))
    }
    paths <- matrix(NA_real_, length(layout$lengths), length(times))
    paths[cbind(layout$unit, period)[!is.na(period), , drop = FALSE]] <-
      z[!is.na(period)]
    paths
  }))
}

# The moments of the units in new `rows`; NULL if their data lack a column.
new_moments <- function(fit, rows) {
  step <- fit$spec$first_step
  read <- intersect(first_step_variables(step), names(fit$panel$data))
  columns <- check_data(rows$source, "newdata")
  if (!all(read %in% names(columns))) {
    return(NULL)
  }
  data <- take_columns(columns, read, fit$index, row_names_of(rows$source))
  time <- encode(data[[fit$index[2]]], fit$index[2])
  axis <- fit$panel$time_axis
  coordinates <- c(axis, list(
    names = fit$index, unit = rows$unit, units = seq_along(rows$known),
    period = match_rows(time, axis$times)
  ))
  unit <- rows$unit
  if (is.null(step$window)) unit[is.na(rows$period)] <- NA
  unit[data.table::rowid(unit, coordinates$period) > 1] <- NA
  read_moments(step, data, coordinates, unit, length(rows$known))
}
