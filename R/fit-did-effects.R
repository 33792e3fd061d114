# What stands behind each average that group_did() reports.

# A row for each of the design's averages: what it is `by`, and its `event`,
# `cohort`, `period` and `group`, with dates as places on the time axis; its
# numbers of treated rows, units and clusters, and of untreated clusters; and
# the `df` of its t distribution, which is NA if it can have no interval.
did_effects <- function(design, contrasts, panel) {
  layout <- panel$layout
  cluster <- panel$clusters$code %||% seq_along(layout$units)
  by <- design$averages$by
  group <- rep(NA_integer_, length(by))
  for (contrast in contrasts) {
    first <- max(contrast$group_averages)
    number <- contrast$number
    if (first > 0) group[first - 1 + seq_along(number)] <- number
  }
  entries <- do.call(
    rbind, lapply(contrasts, average_entries, design, layout, cluster)
  )
  entries <- entries[order(entries[, "untreated"]), , drop = FALSE]
  average <- entries[, "average"]
  distinct <- function(code) {
    first <- !duplicated(average + length(by) * (code[entries[, "unit"]] - 1))
    tabulate(average[first], length(by))
  }
  only <- function(...) replace(design$averages$value, !by %in% c(...), NA)
  effects <- data.frame(
    by = factor(by, unique(by)), event = only("event"),
    cohort = design$dates[only("cohort", "group")],
    period = match_values(layout$times, panel$time_axis$times)[only("period")],
    group, n_rows = tabulate(average, length(by)),
    n_units = distinct(seq_along(cluster)), n_clusters = distinct(cluster),
    # The last value that is assigned, and so the largest, stays.
    n_untreated = replace(integer(length(by)), average, entries[, "untreated"])
  )
  # The smaller side sets the degrees of freedom: the bound on Welch's.
  fewer <- pmin(effects$n_clusters, effects$n_untreated)
  effects$df <- ifelse(fewer >= did_limits$clusters, fewer - 1, NA)
  effects
}

# A row for each of a contrast's treated rows and each `average` that it enters,
# with its `unit` and the number of `untreated` clusters in its period. For the
# average of a group, only the group's clusters count.
average_entries <- function(contrast, design, layout, cluster) {
  period <- layout$period[contrast$rows]
  unit <- layout$unit[contrast$rows]
  group <- contrast$groups[unit]
  untreated_in <- function(groups) {
    peers <- which(contrast$groups %in% groups)
    peers <- peers[order(-design$until[peers])]
    until <- rev(design$until[peers[!duplicated(cluster[peers])]])
    length(until) - findInterval(pmax(period, contrast$start), until)
  }
  in_all <- untreated_in(unique(group))
  in_own <- in_all
  for (g in unique(group)) in_own[group == g] <- untreated_in(g)[group == g]
  first <- contrast$group_averages[period]
  averages <- lapply(unname(contrast$averages), `[`, period)
  entries <- cbind(
    average = c(unlist(averages), (first > 0) * (first + group - 1L)), unit,
    untreated = c(rep(in_all, length(averages)), in_own)
  )
  entries[entries[, "average"] > 0, , drop = FALSE]
}
