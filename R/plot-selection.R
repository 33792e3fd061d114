#' Plot the choice of the number of groups
#'
#' Shows the evidence for the chosen number of groups, or how much the slopes
#' depend on that number. A dashed line marks the choice.
#'
#' @param x The result of [select_groups()].
#' @param type What to draw:
#'   * `"criterion"`: for the test, each observed drop in the log criterion
#'     against the range that noise alone would give, so that a point above its
#'     bar is a significant step; for the other methods, the BIC;
#'   * `"slopes"`: each slope and its interval against the number of groups,
#'     beside the estimate from two-way fixed effects. The intervals use each
#'     fit's own standard errors, which for all estimators but [mgfe()] treat
#'     the groups as known.
#' @param terms For `"slopes"`, the names of the regressors to show. The default
#'   is the first nine that have an estimate.
#' @param level The confidence level.
#' @param ... Unused; a misspelt argument is an error.
#' @return A ggplot2 object.
#' @examples
#' panel <- simulate_panel(90, 7, n_groups = 3, seed = 1)
#' choice <- select_groups(y ~ x, panel, c("unit", "time"), 1:5, seed = 1)
#' plot(choice)
#' plot(choice, "slopes")
#' @export
plot.group_selection <- function(x, type = c("criterion", "slopes"),
                                 terms = NULL, level = 0.95, ...) {
  check_dots_empty(...)
  plot <- switch(check_choice(type),
    criterion = plot_criterion(x),
    slopes = plot_slopes(lapply(x$fits, check_fit), terms, check_level(level))
  )
  plot +
    ggplot2::geom_vline(
      xintercept = x$n_groups, colour = accent, linetype = 2, alpha = 0.6
    ) +
    ggplot2::scale_x_continuous(
      "Number of groups", breaks = x$table$n_groups,
      guide = ggplot2::guide_axis(check.overlap = TRUE)
    )
}

plot_criterion <- function(choice) {
  table <- choice$table
  if (choice$method != "test") {
    table$value <- table[[if (choice$method == "bic") "bic" else "mixture_bic"]]
    return(
      plain_plot(table, mapping(x = "n_groups", y = "value")) +
        ggplot2::geom_line(colour = "grey60", na.rm = TRUE) +
        ggplot2::geom_point(size = 2.2, na.rm = TRUE) +
        ggplot2::labs(y = "BIC")
    )
  }
  table$low <- table$null_mean - choice$threshold * table$null_sd
  table$high <- table$null_mean + choice$threshold * table$null_sd
  plain_plot(table, mapping(x = "n_groups", y = "drop")) +
    ggplot2::geom_linerange(
      mapping(ymin = "low", ymax = "high"),
      linewidth = 4, colour = "grey80", na.rm = TRUE
    ) +
    ggplot2::geom_point(size = 2.2, na.rm = TRUE) +
    ggplot2::labs(
      y = "Drop in log criterion",
      caption = "Bars: the drop that splitting noise gives."
    )
}

plot_slopes <- function(fits, terms, level) {
  last <- fits[[length(fits)]]
  estimated <- matrix(
    !is.na(last$coefficients)[c(last$slope_map)], ncol = last$n_groups
  )
  terms <- check_plotted_terms(
    terms, rownames(last$slope_map)[rowSums(estimated) > 0]
  )
  slopes <- do.call(rbind, lapply(fits, slope_intervals, terms, level))
  benchmark <- two_way_fit(last)
  ends <- mapping(ymin = "conf.low", ymax = "conf.high")
  plain_plot(slopes, mapping(x = "place", y = "estimate")) +
    (if (!is.null(benchmark)) {
      benchmark_layers(slope_intervals(benchmark, terms, level))
    }) +
    ggplot2::geom_linerange(ends, na.rm = TRUE) +
    ggplot2::geom_point(size = 1.8, na.rm = TRUE) +
    ggplot2::facet_wrap("term", scales = "free_y") +
    ggplot2::scale_y_continuous(n.breaks = if (length(terms) > 6) 4) +
    ggplot2::labs(
      y = paste("Slope in the model of", outcome_name(last)),
      caption = paste0(
        "Points: ", toupper(last$estimator), ". ",
        if (!is.null(benchmark)) "Horizontal band: two-way fixed effects. ",
        "\n", describe_intervals(last, level)
      )
    )
}

check_plotted_terms <- function(terms, regressors) {
  if (length(regressors) == 0) {
    abort("The model has no slopes to plot.")
  }
  terms <- terms %||% utils::head(regressors, 9)
  if (!is.character(terms) || length(terms) == 0 ||
    !all(terms %in% regressors)) {
    abort("{.arg terms} must pick from {.val {regressors}}, not {echo(terms)}.")
  }
  unique(terms)
}

# A row for each slope of `terms`. A term's group slopes stand side by side.
slope_intervals <- function(fit, terms, level) {
  table <- tidy(fit, conf.int = TRUE, conf.level = level)
  do.call(rbind, lapply(terms, function(term) {
    at <- unique(fit$slope_map[term, ])
    data.frame(
      term = factor(term, terms),
      place = fit$n_groups + 0.6 * ((seq_along(at) - 0.5) / length(at) - 0.5),
      table[at, c("estimate", "conf.low", "conf.high")], row.names = NULL
    )
  }))
}

# Unit and period effects on the fit's panel; NULL if the panel does not allow
# them.
two_way_fit <- function(fit) {
  tryCatch(
    without_warnings(fit_panel(
      fit$panel,
      model_spec("gfe", with_columns(fit$panel), 1, unit_effects = TRUE),
      search_control(), fit$seed, threads = 1
    )),
    wgfe_error = function(e) NULL
  )
}

benchmark_layers <- function(slopes) {
  slopes <- slopes[!is.na(slopes$estimate), ]
  list(
    ggplot2::geom_rect(
      mapping(ymin = "conf.low", ymax = "conf.high"), slopes,
      xmin = -Inf, xmax = Inf, fill = contrast_colour, alpha = 0.12,
      inherit.aes = FALSE
    ),
    ggplot2::geom_hline(
      mapping(yintercept = "estimate"), slopes, colour = contrast_colour
    )
  )
}
