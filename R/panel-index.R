# Places rows by their unit and period, and sorts them.

# The text by which units and times are named and matched.
index_labels <- function(values) {
  if (inherits(values, "POSIXct")) {
    return(sprintf("%.3f", as.double(values)))
  }
  if (!is.double(values) || is.object(values)) {
    return(as.character(values))
  }
  labels <- sprintf(ifelse(values == trunc(values), "%.0f", "%.15g"), values)
  if (anyDuplicated(labels)) sprintf("%.17g", values) else labels
}

match_values <- function(new, old) match(index_labels(new), index_labels(old))

# For each row of an encoded column, its place among `values`.
match_rows <- function(coded, values) {
  match_values(coded$values, values)[coded$code]
}

# The coordinates of the rows of `data` among the units and times of `known`.
place_rows <- function(data, known) {
  place <- function(name, values) match_rows(encode(data[[name]], name), values)
  known$unit <- place(known$names[1], known$units)
  known$period <- place(known$names[2], known$times)
  known[c("names", "unit", "period", "units", "times")]
}

# For each row of `data`, the panel's unit, period and row.
locate_rows <- function(panel, data) {
  columns <- check_data(data)
  check_index(panel$index, data, columns)
  at <- place_rows(take_columns(columns, NULL, panel$index, NULL), panel$layout)
  at$row <- match(row_keys(at), row_keys(panel$layout))
  at
}

# For each row of `data`, the first row of `other` with its unit and time.
matching_rows <- function(data, other, index) {
  own <- index_rows(data, index)
  match(row_keys(own), row_keys(place_rows(other, own)), incomparables = NA)
}

# The coordinates of every row. `positions` places each period on the time
# axis, and is NULL if the periods have no clear order; `guessed` says that
# their order is only alphabetical. `step` comes from check_time_step().
index_rows <- function(data, index, step = NULL) {
  unit <- encode(data[[index[1]]], index[1])
  time <- encode(data[[index[2]]], index[2])
  axis <- read_time_axis(time$values)
  if (is.unsorted(axis$order)) time$code <- order(axis$order)[time$code]
  coordinates <- list(
    names = index, unit = unit$code, period = time$code, units = unit$values,
    times = time$values[axis$order], positions = axis$positions,
    guessed = axis$guessed
  )
  if (!is.null(step)) {
    coordinates["positions"] <- list(stated_positions(coordinates, step))
  }
  coordinates
}

# Those of a panel's data, with the rows that it does not use.
all_coordinates <- function(panel) {
  index_rows(panel$data, panel$index, panel$time_step)
}

# The same coordinates for some rows, without the units and periods they lack.
index_subset <- function(coordinates, rows) {
  unit <- close_gaps(coordinates$unit[rows], length(coordinates$units))
  time <- close_gaps(coordinates$period[rows], length(coordinates$times))
  list(
    names = coordinates$names, unit = unit$code, period = time$code,
    units = coordinates$units[unit$kept], times = coordinates$times[time$kept],
    positions = coordinates$positions[time$kept], guessed = coordinates$guessed
  )
}

# One number for each unit and period, as an integer where that holds it.
row_keys <- function(coordinates, period = coordinates$period) {
  n_periods <- length(coordinates$times)
  if ((length(coordinates$units) + 1) * n_periods > .Machine$integer.max) {
    n_periods <- as.double(n_periods)
  }
  coordinates$unit * n_periods + period
}

# The order that sorts the rows by unit and period, leaving out rows that have
# neither; NULL if they are sorted already.
sort_rows <- function(coordinates, keys = row_keys(coordinates)) {
  if (rows_sorted(coordinates$unit, coordinates$period)) {
    return(NULL)
  }
  sorted <- order(
    coordinates$unit, coordinates$period, method = "radix", na.last = NA
  )
  if (is.unsorted(keys[sorted], strictly = TRUE)) {
    repeats <- sorted[duplicated(keys[sorted])]
    abort(
      "The data have {length(unique(keys[repeats]))} duplicate unit-time",
      "pair{?s}, such as {coordinates$names[1]} = {.val {unit}} with",
      "{coordinates$names[2]} = {time}. Each unit may have one row a period.",
      unit = index_labels(coordinates$units)[coordinates$unit[repeats[1]]],
      time = format(coordinates$times[coordinates$period[repeats[1]]])
    )
  }
  sorted
}

is_balanced <- function(layout) {
  length(layout$unit) == as.double(length(layout$units)) * length(layout$times)
}

# Each unit's one value of `x`, from the rows that have any, as `values`; and as
# `change` the first row that differs from its unit's value, or NA.
value_by_unit <- function(x, layout) {
  given <- if (anyNA(x)) which(!is.na(x)) else seq_along(x)
  row <- rep(NA_integer_, length(layout$units))
  row[layout$unit[given]] <- given
  list(values = x[row], change = which(x != x[row][layout$unit])[1])
}

unit_of_row <- function(layout, row) {
  index_labels(layout$units[layout$unit[row]])
}
