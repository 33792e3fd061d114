# What all the plots share.

accent <- "#0072B2"
contrast_colour <- "#E69F00"

# Okabe and Ito's colours, then some of Paul Tol's. Both sets are made for
# colour-blind readers. More groups than that get a viridis scale.
group_colours <- function(n_groups) {
  colours <- c(
    accent, contrast_colour, "#009E73", "#CC79A7", "#D55E00", "#56B4E9",
    "#000000", "#999933", "#882255", "#332288", "#888888", "#DDCC77"
  )
  if (n_groups > length(colours)) colours <- grDevices::hcl.colors(n_groups)
  stats::setNames(colours[seq_len(n_groups)], seq_len(n_groups))
}

# aes() from the names of columns.
mapping <- function(...) do.call(ggplot2::aes, lapply(list(...), as.name))

plain_plot <- function(data, aesthetics) {
  ggplot2::ggplot(data, aesthetics) +
    ggplot2::theme_minimal() +
    ggplot2::theme(
      panel.grid.minor = ggplot2::element_blank(),
      plot.caption = ggplot2::element_text(colour = "grey35")
    )
}

# Past this many, neither a legend nor bands can be read.
has_many_groups <- function(fit) fit$n_groups > 20

group_plot <- function(data, aesthetics, fit) {
  colours <- group_colours(fit$n_groups)
  plain_plot(data, aesthetics) +
    mapping(colour = "group", fill = "group") +
    group_scale(ggplot2::scale_colour_manual, colours, fit) +
    group_scale(ggplot2::scale_fill_manual, colours, fit)
}

group_markers <- function(fit) {
  markers <- rep_len(c(16, 17, 15, 18, 1, 2, 0, 5, 6, 3, 4, 8), fit$n_groups)
  list(
    mapping(shape = "group"),
    group_scale(ggplot2::scale_shape_manual, markers, fit)
  )
}

group_scale <- function(scale, values, fit) {
  labels <- sprintf(
    "%s (%s)", group_names(fit), big(tabulate(fit$groups, fit$n_groups))
  )
  names(labels) <- names(values) <- seq_len(fit$n_groups)
  scale(
    name = "Group (units)", values = values, labels = labels,
    guide = if (has_many_groups(fit)) "none" else "legend"
  )
}

# The groups' numbers, with the user's labels if the groups were given by name.
group_names <- function(fit) {
  numbers <- seq_len(fit$n_groups)
  labels <- fit$spec$labels
  if (is.null(labels) || identical(labels, numbers)) {
    return(numbers)
  }
  paste0(numbers, ": ", index_labels(labels))
}

describe_intervals <- function(fit, level) {
  sprintf("%s intervals, %s.", percent(level, 3), errors_of(fit)$label)
}

outcome_name <- function(fit) names(fit$panel$model)[1]

whole_breaks <- function(limits) unique(round(pretty(limits, 10)))
