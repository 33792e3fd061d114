# The argument `time_step`, and the warning when a step costs whole periods.

# The length of each unit of time, in months or in seconds.
months_in <- c(
  month = 1, quarter = 3, "half-year" = 6, halfyear = 6, semester = 6,
  year = 12, decade = 120
)
seconds_in <- c(
  second = 1, sec = 1, minute = 60, min = 60, hour = 3600, day = 86400,
  week = 604800
)

# Returns NULL, "wave", or the step's `size` and `unit` and how it was
# `given`. A plain number has no unit.
check_time_step <- function(time_step) {
  if (is.null(time_step) || identical(time_step, "wave")) {
    return(time_step)
  }
  if (inherits(time_step, "difftime")) {
    time_step <- paste(as.double(time_step), units(time_step))
  }
  step <- if (is_number(time_step)) {
    list(size = as.double(time_step))
  } else if (is.character(time_step) && length(time_step) == 1) {
    parse_time_step(time_step)
  }
  if (!isTRUE(step$size > 0)) {
    abort(
      "{.arg time_step} must be a positive number, {.val wave}, or a length of",
      "time such as {.val year}, {.val half-year}, {.val quarter},",
      "{.val month}, {.val week}, {.val day} or {.val 5 years}, not",
      "{echo(time_step)}."
    )
  }
  c(step, list(given = time_step))
}

parse_time_step <- function(text) {
  text <- tolower(trimws(text))
  name <- sub(" ", "-", sub("s$", "", sub("^[0-9.]* *", "", text)))
  number <- sub("^([0-9.]*).*", "\\1", text)
  count <- if (nzchar(number)) suppressWarnings(as.numeric(number)) else 1
  if (name %in% names(months_in)) {
    span <- months_in[[name]]
    list(size = count * span, unit = "month", span = span)
  } else if (name %in% names(seconds_in)) {
    list(size = count * seconds_in[[name]], unit = "second")
  }
}

# The periods' positions under a stated step. Where the times can be read in
# several ways, as 200103 can, the step picks the one that gives most rows a
# lag.
stated_positions <- function(coordinates, step) {
  times <- coordinates$times
  if (is.null(coordinates$positions) || length(times) < 2) {
    return(coordinates$positions)
  }
  if (identical(step, "wave")) {
    return(seq_along(times) - 1)
  }
  readings <- Filter(Negate(is.unsorted), step_readings(times, step))
  readings <- unique(lapply(readings, count_steps, 1))
  links <- vapply(readings, count_links, 1, coordinates, length(readings) > 1)
  if (!any(links >= 0)) {
    abort(
      "{.code time_step = {echo(step$given)}} does not suit",
      "{.field {coordinates$names[2]}}, whose values are such as {shown}.",
      if (length(readings) > 0) {
        paste(
          "The step allows only one row a unit in each calendar month or day,",
          "and these data are finer. Aggregate them first, or give a step such",
          "as {.val 30 days} or {.val 24 hours}."
        )
      } else if (is.null(step$unit) || is.null(time_numbers(times))) {
        "Use {.code time_step = \"wave\"} for the previous period."
      } else {
        "Give the step as a number, or convert the column to dates."
      },
      shown = time_labels(utils::head(times, 3))
    )
  }
  readings[[which.max(links)]]
}

# How many rows have a lag, if they are to be `counted`; -1 if a unit has two
# rows in one position.
count_links <- function(positions, coordinates, counted) {
  coordinates$positions <- positions
  if (anyDuplicated(positions)) {
    slot <- match(positions, positions)[coordinates$period]
    placed <- !is.na(slot) & !is.na(coordinates$unit)
    periods <- unique(row_keys(coordinates)[placed])
    if (length(unique(row_keys(coordinates, slot)[placed])) < length(periods)) {
      return(-1)
    }
  }
  if (counted) sum(!is.na(earlier_rows(coordinates, 1))) else 0
}

# Every way to measure the times in steps, the most literal first.
step_readings <- function(times, step) {
  axis <- if (is_text(times)) text_axis(times) else number_axis(times)
  by_level <- !is.null(attr(axis, "guessed"))
  numbers <- if (!by_level) time_numbers(times)
  dates <- attr(axis, "dates")
  if (is.null(step$unit)) {
    own <- if (is.null(dates)) axis / (attr(axis, "tick") %||% 1) else dates
    scales <- Filter(length, list(numbers, own))
    return(lapply(scales, function(x) as.double(x) / step$size))
  }
  in_days <- step$unit == "month" || step$size %% 86400 == 0
  if (inherits(times, "POSIXct") && is.null(dates) && in_days) {
    dates <- as.Date(format(times, "%Y-%m-%d"))
  }
  scales <- if (!is.null(dates)) {
    calendar_scales(dates, step)
  } else if (step$unit == "month" && !by_level) {
    month_scales(axis, numbers)
  } else if (identical(attr(axis, "unit"), step$unit)) {
    list(axis)
  }
  lapply(scales, function(x) as.double(x) / step$size)
}

# A date counts by its month, or by its calendar quarter or year. A fiscal year
# of 52 or 53 weeks may end in the first days of the next month.
calendar_scales <- function(dates, step) {
  if (step$unit == "second") {
    return(list(86400 * as.double(dates)))
  }
  months <- list(month_count(dates), month_count(dates - 7))
  c(months, lapply(months, function(x) x %/% step$span * step$span))
}

# Numbers may be years, or codes for a year's months, quarters or halves.
month_scales <- function(axis, numbers) {
  scales <- if (identical(attr(axis, "unit"), "month")) list(axis)
  if (length(numbers) == 0) numbers <- if (is.null(scales)) as.double(axis)
  if (length(numbers) == 0) {
    return(scales)
  }
  codes <- lapply(c(12, 4, 2), function(per_year) {
    year_code(numbers, 100, per_year) %||% year_code(numbers, 10, per_year) %||%
      year_code(round(100 * numbers, 3), 100, per_year) %||%
      year_code(round(10 * numbers, 3), 10, per_year)
  })
  years <- if (all(numbers >= 1000 & numbers <= 2500)) 12 * numbers
  Filter(length, c(list(years), scales, codes))
}

time_labels <- function(times) {
  if (is.object(times)) format(times, justify = "none") else index_labels(times)
}

# `coordinates$lags` holds the result of earlier_rows() for each lag that the
# formula took, and `chosen` marks the rows of the subset.
warn_about_lost_lags <- function(coordinates, step, chosen) {
  for (k in sort(as.double(names(coordinates$lags)))) {
    lost <- lost_lags(coordinates, k, chosen)
    if (is.null(lost)) next
    # Gaps of whole steps are what the user's own step asks for.
    if (!is.null(step)) lost <- lost[lost$width %% 1 != 0 & lost$width > 1, ]
    if (nrow(lost) > 0) {
      return(warn_of_gap(coordinates, step, lost, k))
    }
  }
}

# The periods that lose lag `k` although their units reach far enough back:
# each `period`, whether it is lost `whole`, and the `width` in steps of a gap
# `from` which period `to` which it meets. NULL if no row lacks it.
lost_lags <- function(coordinates, k, chosen) {
  positions <- round(coordinates$positions, 6)
  found <- !is.na(coordinates$lags[[as.character(k)]])
  inside <- positions - k >= min(positions) & positions - k <= max(positions)
  count <- function(rows) tabulate(coordinates$period[rows], length(positions))
  gaps <- which(if (isTRUE(chosen)) !found else !found & chosen)
  gaps <- gaps[which(inside[coordinates$period[gaps]])]
  if (length(gaps) == 0) {
    return(NULL)
  }
  beyond <- period_beyond(coordinates, gaps, k)
  gaps <- gaps[!is.na(beyond)]
  beyond <- beyond[!is.na(beyond)]
  missed <- count(gaps)
  kept <- count(found & chosen)
  # A few rows can lose their lags by chance, if the earlier period exists.
  absent <- !round(positions - k, 6) %in% positions
  whole <- missed > 0 & kept == 0 & (absent | missed >= 5)
  most <- sum(missed) >= 20 && sum(missed) > 3 * sum(kept)
  period <- which(if (any(whole) || !most) whole else missed > kept)
  other <- as.integer(beyond[match(period, coordinates$period[gaps])])
  data.frame(
    period = period, whole = whole[period], from = pmin(period, other),
    to = pmax(period, other),
    width = round(abs(positions[period] - positions[other]), 6)
  )
}

# For each of `rows`, the unit's nearest period that is over `k` steps away.
period_beyond <- function(coordinates, rows, k) {
  if (k < 0) {
    flip <- rev(seq_along(coordinates$times))
    coordinates$period <- flip[coordinates$period]
    coordinates$positions <- -rev(coordinates$positions)
    return(flip[period_beyond(coordinates, rows, -k)])
  }
  positions <- coordinates$positions
  latest <- findInterval(positions - k, positions)[coordinates$period[rows]]
  keys <- row_keys(coordinates)
  sorted <- sort_rows(coordinates, keys) %||% seq_along(keys)
  wanted <- keys[rows] - coordinates$period[rows] + latest
  at <- findInterval(wanted, keys[sorted])
  at <- sorted[replace(at, at == 0, NA)]
  ifelse(
    coordinates$unit[at] == coordinates$unit[rows], coordinates$period[at], NA
  )
}

warn_of_gap <- function(coordinates, step, lost, k) {
  labels <- time_labels(coordinates$times)
  warn(
    if (lost$whole[1]) "Every row" else "Most rows",
    "with {.field {coordinates$names[2]}} = {periods}",
    if (lost$whole[1]) "loses its" else "lose their",
    if (k > 0) "lag," else "lead,",
    "as there is none across gaps such as {labels[lost$from[1]]} to",
    "{labels[lost$to[1]]}.",
    if (is.null(step)) {
      c(
        "One step was taken to be the smallest gap, {smallest[1]} to",
        "{smallest[2]}. Set {.code time_step = \"wave\"} to use the",
        "previous period in the data, or state the step, as a number or a unit",
        "such as {.val year}. A stated step also silences this warning."
      )
    } else {
      c(
        "That gap is not a multiple of {.code time_step = {echo(step$given)}}.",
        "Try a unit such as {.val month}, or {.val wave} for the previous",
        "period."
      )
    },
    periods = list_some(labels[lost$period]),
    smallest = labels[which.min(diff(coordinates$positions)) + 0:1]
  )
}
