# Turns the unit and time columns into codes, and sorts the rows by them.

# `code` numbers the distinct values of `x` in a locale-free order; `values`
# holds them in x's own class.
encode <- function(x, name) {
  if (!is.atomic(x) || !is.null(dim(x)) || is.complex(x) || is.raw(x)) {
    abort(
      "The index column {.field {name}} must be a vector of numbers, text or",
      "dates."
    )
  }
  if (is.character(x) || is.factor(x)) {
    return(encode_text(x))
  }
  if (is.double(x) && any(is.infinite(x))) {
    abort("The index column {.field {name}} has infinite values.")
  }
  coded <- encode_numbers(as.vector(unclass(x)))
  storage.mode(coded$values) <- storage.mode(x)
  attributes(coded$values) <- attributes(x)[
    names(attributes(x)) %in% c("class", "tzone")
  ]
  coded
}

encode_numbers <- function(x) {
  low <- min(x, Inf, na.rm = TRUE)
  high <- max(x, -Inf, na.rm = TRUE)
  # Counting beats hashing for whole numbers in a narrow range.
  narrow <- is.finite(low) && max(-low, high) < 1e9 &&
    high - low < 4 * length(x) + 1000
  if (narrow && (!is.double(x) || all(x == trunc(x), na.rm = TRUE))) {
    offset <- as.integer(low) - 1L
    coded <- close_gaps(as.integer(x) - offset, high - offset)
    return(list(code = coded$code, values = coded$kept + offset))
  }
  values <- sort(unique(x), method = "radix")
  list(code = match(x, values), values = values)
}

# Renumbers codes from 1 to `n` so that none is unused.
close_gaps <- function(code, n) {
  used <- tabulate(code, n) > 0L
  list(code = if (all(used)) code else cumsum(used)[code], kept = which(used))
}

# Text that reads as numbers sorts as numbers, so that ids give the same order
# whether they are stored as numbers, text or a factor. Blank text is missing.
encode_text <- function(x) {
  if (is.factor(x)) {
    coded <- close_gaps(as.integer(x), nlevels(x))
    raw <- levels(x)[coded$kept]
  } else {
    raw <- unique(x)
    coded <- list(code = data.table::chmatch(x, raw))
  }
  text <- utf8_text(raw)
  labels <- unique(text[grepl("\\S", text, perl = TRUE, useBytes = TRUE)])
  labels <- labels[order(labels, method = "radix")]
  if (!any(grepl("[^-+.e0-9]", labels, perl = TRUE, useBytes = TRUE))) {
    labels <- labels[order(suppressWarnings(as.numeric(labels)))]
  }
  values <- labels
  if (is.factor(x)) {
    values <- factor(
      labels, unique(utf8_text(levels(x))), ordered = is.ordered(x)
    )
  }
  list(code = data.table::chmatch(text, labels)[coded$code], values = values)
}

# Unmarked text is read as UTF-8 if it is valid as such, and otherwise as
# Latin-1, whatever the locale.
utf8_text <- function(x) {
  unmarked <- Encoding(x) %in% c("unknown", "bytes")
  if (any(unmarked)) {
    Encoding(x)[unmarked] <- c("latin1", "UTF-8")[1 + validUTF8(x[unmarked])]
  }
  enc2utf8(x)
}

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

warn_if_ids_unsafe <- function(units, name) {
  if (is.double(units) && !is.object(units) && any(abs(units) > 2^53)) {
    warn(
      "Some ids in {.field {name}} have more digits than a number holds, so",
      "different units may have merged. Read the column as text."
    )
  }
  if (is.character(units) || is.factor(units)) {
    labels <- as.character(units)
    folded <- tolower(gsub("^\\s+|\\s+$", "", labels, perl = TRUE))
    twin <- anyDuplicated(folded)
    if (twin > 0) {
      warn(
        "The ids {.val {labels[folded == folded[twin]]}} in {.field {name}}",
        "differ only in case or outer spaces. They count as different units."
      )
    }
  }
}

# The coordinates of every row. `positions` places each period on the time
# axis, and is NULL if the periods have no clear order.
index_rows <- function(data, index) {
  unit <- encode(data[[index[1]]], index[1])
  time <- encode(data[[index[2]]], index[2])
  clock <- read_clock(time$values)
  if (is.unsorted(clock$order)) time$code <- order(clock$order)[time$code]
  list(
    names = index, unit = unit$code, period = time$code, units = unit$values,
    times = time$values[clock$order], positions = clock$positions
  )
}

# The same coordinates for some rows, without the units and periods they lack.
index_subset <- function(coordinates, rows) {
  unit <- close_gaps(coordinates$unit[rows], length(coordinates$units))
  time <- close_gaps(coordinates$period[rows], length(coordinates$times))
  list(
    names = coordinates$names, unit = unit$code, period = time$code,
    units = coordinates$units[unit$kept], times = coordinates$times[time$kept],
    positions = coordinates$positions[time$kept]
  )
}

row_keys <- function(coordinates, period = coordinates$period) {
  coordinates$unit * as.double(length(coordinates$times)) + period
}

# The order that sorts the rows by unit and period, leaving out rows that have
# neither; NULL if they are sorted already.
sort_rows <- function(coordinates, keys = row_keys(coordinates)) {
  if (!anyNA(keys) && !is.unsorted(keys, strictly = TRUE)) {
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
