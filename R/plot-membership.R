# How firmly each unit belongs to its group.

plot_membership <- function(fit) {
  if (fit$n_groups < 2) {
    abort("This fit has only one group, so every unit is in it.")
  }
  measure <- membership_measure(fit)
  units <- data.frame(
    unit = index_labels(fit$panel$layout$units), group = factor(fit$groups),
    value = unname(measure$values)
  )
  # A few huge margins would squeeze the doubtful units together.
  skewed <- isTRUE(measure$skewed)
  units$position <- if (skewed) signed_root(units$value) else units$value
  # Within a group the units fan out in order, which needs no random jitter.
  rank <- stats::ave(
    units$value, units$group,
    FUN = function(x) (rank(x, ties.method = "first") - 0.5) / length(x)
  )
  units$place <- as.integer(units$group) + 0.7 * (rank - 0.5)
  sorted <- units[order(units$value), ]
  weakest <- sorted[!duplicated(sorted$group), ]
  if (has_many_groups(fit)) weakest <- weakest[1, ]
  weakest$unit <- paste0(weakest$unit, "  ")
  shown <- units[drawn_units(units$group, units$value, 1000), ]
  group_plot(shown, mapping(x = "position", y = "place"), fit) +
    ggplot2::geom_point(
      size = if (nrow(shown) > 300) 0.7 else 1.5, show.legend = FALSE,
      na.rm = TRUE
    ) +
    ggplot2::geom_text(
      mapping(label = "unit"), weakest,
      colour = "grey20", size = 2.8, hjust = 1, na.rm = TRUE
    ) +
    membership_scale(units$position, skewed) +
    ggplot2::scale_y_reverse(
      breaks = if (has_many_groups(fit)) whole_breaks else seq_len(fit$n_groups)
    ) +
    ggplot2::labs(
      x = measure$label, y = "Group",
      caption = paste(
        "Each point is a unit.",
        if (has_many_groups(fit)) "The" else "Each group's",
        "most doubtful one is named."
      )
    )
}

# Leaves room on the left for the names.
membership_scale <- function(values, skewed) {
  ends <- range(values[is.finite(values)], if (skewed) 0)
  labels <- breaks <- pretty(ends)
  if (skewed) {
    labels <- unique(signif(breaks * abs(breaks), 1))
    breaks <- signed_root(labels)
  }
  ggplot2::scale_x_continuous(
    expand = ggplot2::expansion(c(0.22, 0.04)), limits = ends,
    breaks = breaks, labels = as.character(labels)
  )
}

signed_root <- function(x) sign(x) * sqrt(abs(x))

membership_measure <- function(fit) {
  if (!is.null(fit$bootstrap)) {
    list(
      values = fit$bootstrap$stability,
      label = "Share of bootstrap draws in the same group"
    )
  } else if (!is.null(probabilities_of(fit))) {
    list(
      values = own_group_probability(fit),
      label = "Probability of being in this group"
    )
  } else {
    list(
      values = unit_margins(fit)$margin,
      label = "Margin over the runner-up group (square-root scale)",
      skewed = TRUE
    )
  }
}

# A bar for each unit, divided among the groups by its probabilities.
plot_probabilities <- function(fit) {
  if (is.null(probabilities_of(fit))) {
    abort(
      "Only {.fn mgfe} estimates the probabilities of membership. For a",
      "{.fn {fit$estimator}} fit, use {.code type = \"membership\"}."
    )
  }
  own <- own_group_probability(fit)
  units <- drawn_units(fit$groups, own, 150)
  units <- units[order(fit$groups[units], -own[units])]
  sizes <- tabulate(fit$groups, fit$n_groups)
  # A bar of a large group stands for several units, and is that much wider.
  group <- fit$groups[units]
  width <- (sizes / tabulate(group, fit$n_groups))[group]
  bars <- stacked_bars(
    probabilities_of(fit)[units, , drop = FALSE], group, width
  )
  edges <- mapping(xmin = "left", xmax = "right", ymin = "low", ymax = "high")
  group_plot(bars, edges, fit) +
    ggplot2::geom_rect(linewidth = 0.2) +
    ggplot2::geom_vline(
      xintercept = cumsum(sizes)[-fit$n_groups], colour = "white"
    ) +
    ggplot2::coord_cartesian(expand = FALSE) +
    ggplot2::labs(
      x = "Units, by likeliest group and from most to least certain",
      y = "Probability of membership"
    )
}

# The corners of each unit's rectangles, with its own group's at the bottom.
stacked_bars <- function(probabilities, own, width) {
  unit <- c(row(probabilities))
  group <- c(col(probabilities))
  at <- order(unit, group != own[unit], group)
  high <- stats::ave(probabilities[at], unit[at], FUN = cumsum)
  right <- cumsum(width)[unit[at]]
  data.frame(
    group = factor(group[at]), left = right - width[unit[at]], right = right,
    low = high - probabilities[at], high = high
  )
}

# At most `most` units of each group, evenly spread over the ranks of `value`.
drawn_units <- function(group, value, most) {
  kept <- lapply(split(seq_along(value), group), function(units) {
    ranks <- seq(1, length(units), length.out = min(length(units), most))
    units[order(value[units])][round(ranks)]
  })
  sort(unlist(kept, use.names = FALSE))
}
