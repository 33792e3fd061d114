#' @rdname group_did_methods
#' @export
plot.group_did <- function(x, type = c("event", "paths"), level = 0.95,
                           cohort = NULL, ...) {
  check_dots_empty(...)
  fit <- check_did(x)
  if (check_choice(type) == "paths") {
    return(plot_did_paths(fit, cohort))
  }
  if (!is.null(cohort)) {
    abort("{.arg cohort} goes with {.code type = \"paths\"}.")
  }
  plot_event_study(fit, check_level(level))
}

plot_event_study <- function(fit, level) {
  events <- tidy(fit, "event", conf.int = TRUE, conf.level = level)
  colours <- c(Placebo = contrast_colour, Effect = accent)
  events$kind <- factor(names(colours)[2 - events$placebo], names(colours))
  bars <- function(low, high, width) {
    ggplot2::geom_linerange(
      mapping(ymin = low, ymax = high), linewidth = width, na.rm = TRUE,
      show.legend = FALSE
    )
  }
  plain_plot(events, mapping(x = "event", y = "estimate")) +
    mapping(colour = "kind", shape = "kind") +
    ggplot2::geom_hline(yintercept = 0, colour = "grey35") +
    ggplot2::geom_vline(xintercept = -0.5, colour = "grey35", linetype = 3) +
    bars("band.low", "band.high", 0.4) +
    bars("conf.low", "conf.high", min(1.3, 40 / nrow(events))) +
    ggplot2::geom_point(size = min(2.6, 80 / nrow(events))) +
    ggplot2::scale_colour_manual(NULL, values = colours) +
    ggplot2::scale_shape_manual(NULL, values = c(Placebo = 17, Effect = 16)) +
    ggplot2::scale_x_continuous(breaks = whole_breaks) +
    ggplot2::labs(
      x = "Periods since adoption", y = paste("Effect on", outcome_name(fit)),
      caption = if (has_interval(fit)) {
        paste0(
          "Thick bars: ", percent(level, 3), " intervals. Thin bars: ",
          "simultaneous band.",
          if (anyNA(events$std.error)) " No bar: too few units."
        )
      }
    )
}

# A panel for each group within a cohort.
plot_did_paths <- function(fit, cohort, most = 9) {
  dates <- time_names(fit$panel$time_axis$times)
  paths <- fit$paths
  if (!is.null(cohort)) {
    valid <- unique(dates[paths$cohort])
    if (length(cohort) == 0 || !all(time_names(cohort) %in% valid)) {
      abort("{.arg cohort} must pick from {.val {valid}}, not {echo(cohort)}.")
    }
    paths <- paths[dates[paths$cohort] %in% time_names(cohort), ]
    most <- Inf
  }
  paths <- paths[order(paths$cohort, paths$group), ]
  titles <- sprintf(
    "Cohort %s, group %d\n%s treated, %s comparison", dates[paths$cohort],
    paths$group, big(paths$n_treated), big(paths$n_comparison)
  )
  largest <- utils::head(unique(titles[order(-paths$n_treated)]), most)
  paths$title <- factor(titles, intersect(titles, largest))
  caption <- paste0(
    "Changes since the period at the dotted line.",
    if (anyNA(paths$title)) {
      sprintf(
        " The %d of %d groups with the most treated units.", most,
        length(unique(titles))
      )
    }
  )
  draw_did_paths(fit, paths[!is.na(paths$title), ]) +
    ggplot2::labs(caption = caption)
}

draw_did_paths <- function(fit, paths) {
  times <- plotted_times(fit)
  colours <- c(Treated = accent, Comparison = contrast_colour)
  lines <- data.frame(
    title = paths$title, time = times[paths$period],
    units = factor(rep(names(colours), each = nrow(paths)), names(colours)),
    change = c(paths$treated, paths$comparison)
  )
  bases <- lines[which(paths$period == paths$base), ]
  plain_plot(lines, mapping(x = "time", y = "change")) +
    ggplot2::geom_vline(
      mapping(xintercept = "time"), bases, colour = "grey35", linetype = 3
    ) +
    ggplot2::geom_line(
      mapping(colour = "units", linetype = "units", group = "units"),
      lines[!is.na(lines$change), ], linewidth = 0.7
    ) +
    ggplot2::facet_wrap("title", scales = "free_y") +
    ggplot2::scale_colour_manual(NULL, values = colours) +
    time_scale(times) +
    ggplot2::theme(
      legend.position = "bottom",
      axis.text.x = ggplot2::element_text(angle = 45, hjust = 1)
    ) +
    ggplot2::labs(
      x = fit$index[2], linetype = NULL,
      y = paste0(
        "Change in ", outcome_name(fit),
        if (nrow(fit$slopes) > 0) ", net of controls"
      )
    )
}
