# The time axis of a plot, labelled as the user coded the periods.

# The periods as they are plotted. Numbers and dates keep their class, so that
# users can add layers in the same terms. Text, and codes such as 200104 whose
# differences are not lengths of time, become a factor in the order of time.
plotted_times <- function(fit) {
  times <- fit$panel$layout$times
  if (inherits(times, c("Date", "POSIXct"))) {
    return(times)
  }
  if (is.numeric(times) && !is_time_code(fit$panel$time_axis) &&
    !is_too_fine(as.double(times))) {
    return(as.double(times))
  }
  labels <- index_labels(times)
  factor(labels, labels)
}

# A numeric axis cannot tell apart numbers that share twelve digits.
is_too_fine <- function(times) anyDuplicated(signif(times, 12)) > 0

is_time_code <- function(axis) {
  if (length(axis$positions) < 3) {
    return(FALSE)
  }
  per_step <- diff(as.double(axis$times)) / diff(axis$positions)
  isTRUE(max(per_step) > 1.5 * min(per_step))
}

time_scale <- function(times) {
  labels <- if (is.double(times) && !is.object(times)) {
    index_labels(signif(times, 12))
  } else {
    format(times, trim = TRUE, justify = "none")
  }
  shown <- labelled_periods(times, max(3, 64 %/% (max(nchar(labels)) + 3)))
  scale <- if (is.factor(times)) {
    ggplot2::scale_x_discrete
  } else if (inherits(times, "Date")) {
    ggplot2::scale_x_date
  } else if (inherits(times, "POSIXct")) {
    ggplot2::scale_x_datetime
  } else {
    ggplot2::scale_x_continuous
  }
  scale(
    breaks = times[shown], labels = labels[shown],
    guide = ggplot2::guide_axis(check.overlap = TRUE)
  )
}

# Which periods get a label: all if they fit, or else the round numbers among
# them, or else evenly spaced ones.
labelled_periods <- function(times, most) {
  if (length(times) <= most) {
    return(seq_along(times))
  }
  if (!is.object(times)) {
    round <- which(times %in% pretty(times, most - 2))
    if (length(round) >= 3 && length(round) <= most) {
      return(round)
    }
  }
  # Steps that divide a year of quarters or months, then multiples of it.
  needed <- length(times) / most
  steps <- c(2, 4, 6, 12 * ceiling(needed / 12))
  seq(1, length(times), by = steps[steps >= needed][1])
}
