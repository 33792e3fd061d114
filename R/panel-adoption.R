# When each unit adopts a policy, from a treatment or from a column of dates.

# `given` holds the code of `treatment` and of `adoption`, as they were typed.
# Returns the `kind` that is in use and its `code`.
policy_column <- function(given, data, envir) {
  columns <- check_data(data)
  codes <- Filter(Negate(is.null), lapply(given, weights_code, columns, envir))
  if (length(codes) != 1) {
    abort(
      "Give either {.arg treatment}, a column that is 1 from adoption on, or",
      "{.arg adoption}, a column with each unit's first treated period."
    )
  }
  if (!any(all.vars(codes[[1]]) %in% names(columns))) {
    abort(
      "{.arg {names(codes)}} must name a column of the data, and",
      "{.field {echo(codes[[1]])}} is not one."
    )
  }
  list(kind = names(codes), code = codes[[1]], name = deparse1(codes[[1]]))
}

# Each unit's first treated period, as a place on the panel's time axis, or NA.
read_adoption <- function(policy, panel, envir) {
  if (is.null(panel$time_axis$positions)) {
    abort(
      "The periods of {.field {panel$index[2]}} have no clear order. Make it a",
      "number, a date or an ordered factor."
    )
  }
  warn_if_order_guessed(panel$layout, "The policy's effects")
  all_rows <- all_coordinates(panel)
  values <- evaluate_option(
    policy$code, policy$kind, panel$data, all_rows, envir
  )
  if (policy$kind == "adoption") {
    return(adoption_dates(used_rows(panel, values), policy$name, panel))
  }
  on <- treated_value(used_rows(panel, values), policy$name, panel$layout)
  # A row that the model drops still tells when its unit adopted.
  rows <- which(values == on & !is.na(all_rows$unit + all_rows$period))
  rows <- rows[order(all_rows$period[rows])]
  units <- match_values(panel$layout$units, all_rows$units)
  first <- all_rows$period[rows][match(units, all_rows$unit[rows])]
  period <- used_rows(panel, all_rows$period)
  off <- which(
    used_rows(panel, values) != on & period > first[panel$layout$unit]
  )[1]
  if (!is.na(off)) {
    abort(
      "A unit must stay treated once {.field {policy$name}} is {.val {on}},",
      "but it switches off for unit {.val {unit_of_row(panel$layout, off)}} in",
      "{format(all_rows$times[period[off]])}. Leave out such rows with",
      "{.arg subset}."
    )
  }
  first
}

# Of two categories, such as "no" and "yes", the second is the treatment.
treated_value <- function(values, name, layout) {
  valid <- if (is_text(values)) levels(factor(values))[1:2] else 0:1
  bad <- which(!values %in% valid)[1]
  if (!is.na(bad)) {
    abort(
      "The treatment {.field {name}} must be 0 or 1, or have two categories,",
      "but it is {.val {format(values[bad])}} for unit",
      "{.val {unit_of_row(layout, bad)}}. Dates go in {.arg adoption}."
    )
  }
  valid[2]
}

adoption_dates <- function(values, name, panel) {
  layout <- panel$layout
  own <- value_by_unit(values, layout)
  if (!is.na(own$change)) {
    abort(
      "A unit has one date of adoption, but {.field {name}} changes within",
      "unit {.val {unit_of_row(layout, own$change)}}. A column of 0 and 1 goes",
      "in {.arg treatment}."
    )
  }
  times <- panel$time_axis$times
  place <- place_dates(own$values, times, name)
  bad <- which(is.na(place))[1]
  if (!is.na(bad)) {
    abort(
      "{.field {name}} must hold periods such as {.val {format(times[1])}},",
      "but it is {.val {format(own$values[bad])}} for unit",
      "{.val {index_labels(layout$units)[bad]}}."
    )
  }
  replace(place, place > length(times), NA)
}

# The first of `times` at or after each date. It is Inf for never, and NA for a
# date that cannot be read.
place_dates <- function(dates, times, name) {
  calendar <- function(x) intersect(class(x), c("Date", "POSIXct"))
  number <- suppressWarnings(
    as.double(if (is_text(dates)) as.character(dates) else dates)
  )
  axis <- if (identical(calendar(dates), calendar(times))) {
    time_numbers(if (is_text(times)) times else as.double(times))
  }
  place <- match_values(dates, times)
  if (!is.null(axis) && !is.unsorted(axis)) {
    after <- findInterval(number, axis, left.open = TRUE) + 1
    place[is.na(place)] <- after[is.na(place)]
  }
  zero <- number %in% 0 & length(calendar(dates)) == 0 & !any(axis < 0)
  if (any(zero) && 0 %in% axis) {
    warn(
      "0 in {.field {name}} is read as never treated, although 0 is also the",
      "first period. Write {.code NA} for never, and -1 for always."
    )
  }
  replace(place, is.na(dates) | number %in% Inf | zero, Inf)
}
