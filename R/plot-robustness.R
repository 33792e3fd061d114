#' @rdname robustness
#' @export
plot.group_robustness <- function(x, terms = NULL, level = 0.95, ...) {
  check_dots_empty(...)
  if (!is_whole_robustness(x)) {
    abort("{.fn plot} needs all the columns that {.fn robustness} returned.")
  }
  fit <- attr(x, "fits")[[1]]
  terms <- check_plotted_terms(terms, unique(x$term))
  reach <- robustness_reach(x, level)
  rows <- as.data.frame(x)[x$term %in% terms, ]
  two_way <- startsWith(rows$model, "Two-way")
  name <- paste0(rows$model, ifelse(two_way, "", paste(", G =", rows$n_groups)))
  rows <- data.frame(
    name = factor(name, rev(unique(name))), term = factor(rows$term, terms),
    estimate = rows$estimate, own = name == name_model(fit),
    low = rows$estimate - reach * rows$std.error,
    high = rows$estimate + reach * rows$std.error
  )
  plain_plot(rows, mapping(x = "estimate", y = "name", colour = "own")) +
    ggplot2::geom_vline(xintercept = 0, colour = "grey50") +
    ggplot2::geom_vline(
      mapping(xintercept = "estimate"), rows[rows$own, ],
      colour = accent, linetype = 2, alpha = 0.6
    ) +
    ggplot2::geom_linerange(mapping(xmin = "low", xmax = "high")) +
    ggplot2::geom_point(size = 1.8) +
    ggplot2::scale_colour_manual(
      values = c("FALSE" = "grey15", "TRUE" = accent), guide = "none"
    ) +
    ggplot2::scale_x_continuous(n.breaks = 4) +
    ggplot2::facet_wrap("term", scales = "free_x") +
    ggplot2::theme(panel.spacing.x = ggplot2::unit(1.5, "lines")) +
    ggplot2::labs(
      x = paste("Slope in the model of", outcome_name(fit)), y = NULL,
      caption = paste("Dashed line: the fit.", describe_intervals(fit, level))
    )
}
