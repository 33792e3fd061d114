# Each group's distance from the overall mean, variable by variable.

#' @export
plot.group_description <- function(x, level = 0.95, ...) {
  check_dots_empty(...)
  if (!is_whole_description(x)) {
    abort("Only a table with every group and column can be drawn.")
  }
  grouping <- attr(x, "grouping")
  overall <- attr(x, "overall")
  overall <- overall[match(x$variable, overall$variable), ]
  scale <- replace(overall$sd, overall$sd == 0, Inf)
  gap <- (x$mean - overall$mean) / scale
  ends <- interval(gap, x$std.error / scale, check_level(level))
  variables <- unique(x$variable)
  points <- data.frame(
    group = factor(x$group), gap = gap, low = ends[[1]], high = ends[[2]],
    place = match(x$variable, variables) +
      0.7 * ((x$group - 0.5) / grouping$n_groups - 0.5)
  )
  group_plot(points, mapping(x = "gap", y = "place"), grouping) +
    group_markers(grouping) +
    ggplot2::geom_hline(
      yintercept = seq_along(variables)[-1] - 0.5, colour = "grey85"
    ) +
    ggplot2::geom_vline(xintercept = 0, colour = "grey45") +
    ggplot2::geom_linerange(
      mapping(xmin = "low", xmax = "high"), na.rm = TRUE, show.legend = FALSE
    ) +
    ggplot2::geom_point(size = 1.8, na.rm = TRUE) +
    ggplot2::scale_y_reverse(
      breaks = seq_along(variables), labels = variables
    ) +
    ggplot2::theme(panel.grid.major.y = ggplot2::element_blank()) +
    ggplot2::labs(
      x = "Group mean less overall mean, in standard deviations across units",
      y = NULL,
      caption = sprintf(
        "Lines: %s intervals, clustered by %s.", percent(level, 3),
        grouping$clusters
      )
    )
}
