#' Plot the choice of the number of groups
#'
#' For the test, each observed drop in the log criterion against the range that
#' noise alone would give: a point above its bar is a significant step. For BIC,
#' its value. The chosen number is marked.
#'
#' @param x The result of [select_groups()].
#' @param ... Unused.
#' @return A ggplot2 object.
#' @examples
#' panel <- simulate_panel(90, 7, n_groups = 3, seed = 1)
#' plot(select_groups(y ~ x, panel, c("unit", "time"), 1:5, seed = 1))
#' @export
plot.group_selection <- function(x, ...) {
  table <- x$table
  tested <- x$method == "test"
  table$value <- if (tested) table$drop else table$bic
  if (tested) {
    table$low <- table$null_mean - x$threshold * table$null_sd
    table$high <- table$null_mean + x$threshold * table$null_sd
  }
  plain_plot(table, mapping(x = "n_groups", y = "value")) +
    ggplot2::geom_vline(
      xintercept = x$n_groups, colour = accent, linetype = 2
    ) +
    (if (tested) {
      ggplot2::geom_linerange(
        mapping(ymin = "low", ymax = "high"),
        linewidth = 4, colour = "grey80", na.rm = TRUE
      )
    } else {
      ggplot2::geom_line(colour = "grey60")
    }) +
    ggplot2::geom_point(size = 2.2, na.rm = TRUE) +
    ggplot2::scale_x_continuous(breaks = table$n_groups) +
    ggplot2::labs(
      x = "Number of groups",
      y = if (tested) "Drop in log criterion" else "BIC",
      caption = if (tested) "Bars: the drop that splitting noise gives"
    )
}

#' Plot the test of equal variances
#'
#' The statistic against its null distribution: the bootstrap draws, if there
#' are any, and the asymptotic chi-squared density.
#'
#' @param x The result of [homosk_test()].
#' @param ... Unused.
#' @return A ggplot2 object.
#' @examples
#' panel <- simulate_panel(90, 7, sigma = c(0.9, 1, 1.1), seed = 1)
#' fit <- wgfe(y ~ x, panel, c("unit", "time"), n_groups = 3, seed = 1)
#' plot(homosk_test(fit, seed = 1))
#' @export
plot.homosk_test <- function(x, ...) {
  df <- x$n_groups - 1
  top <- 1.05 * max(x$statistic, x$draws, stats::qchisq(0.995, df))
  curve <- data.frame(s = seq(top / 100, top, length.out = 300))
  curve$density <- stats::dchisq(curve$s, df)
  bars <- if (length(x$draws) > 0) {
    bins <- graphics::hist(x$draws, seq(0, top, length.out = 41), plot = FALSE)
    ggplot2::geom_col(
      data = data.frame(s = bins$mids, density = bins$density),
      width = 0.95 * top / 40, fill = "grey75"
    )
  }
  plain_plot(curve, mapping(x = "s", y = "density")) +
    bars +
    ggplot2::geom_line(linetype = 2) +
    ggplot2::geom_vline(
      xintercept = x$statistic, colour = accent, linewidth = 1
    ) +
    ggplot2::labs(
      x = "S", y = "Density under equal variances",
      caption = sprintf(
        "%sDashed: chi-squared. Solid: the observed S (p = %s).",
        if (is.null(bars)) "" else "Bars: bootstrap draws. ",
        format(x$p.value, digits = 2)
      )
    )
}
