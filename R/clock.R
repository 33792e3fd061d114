# Puts the distinct times in their natural order and measures the steps between
# them. One step is the smallest gap between two times in the data.

read_clock <- function(times) {
  axis <- if (is.character(times) || is.factor(times)) {
    text_axis(times)
  } else {
    number_axis(times)
  }
  if (is.null(axis)) {
    return(list(order = seq_along(times), positions = NULL))
  }
  sorted <- if (is.unsorted(axis)) order(axis) else seq_along(axis)
  axis <- axis[sorted]
  if (length(axis) > 1) {
    steps <- axis[-1] - axis[-length(axis)]
    steps <- steps / min(steps)
    # Fractions of a year such as 2001.083 are rounded, and so are their gaps.
    whole <- abs(steps - round(steps)) < 0.02 * pmin.int(steps, 5)
    axis <- cumsum(c(0, ifelse(whole, round(steps), steps)))
  }
  list(order = sorted, positions = axis)
}

number_axis <- function(times) {
  if (inherits(times, "POSIXct")) {
    # Daylight saving makes days unequal in seconds.
    daily <- length(unique(format(times, "%H:%M:%OS3"))) == 1
    if (daily) times <- as.Date(format(times, "%Y-%m-%d"))
  }
  if (inherits(times, "Date")) date_axis(times) else code_axis(as.double(times))
}

# Months, quarters and years are unequal in days, so they count in months.
date_axis <- function(dates) {
  days <- as.double(dates)
  gaps <- diff(sort(days))
  if (length(gaps) == 0 || min(gaps) < 28 || all(gaps %% min(gaps) == 0)) {
    return(days)
  }
  parts <- as.POSIXlt(dates)
  months <- 12 * parts$year + parts$mon
  if (anyDuplicated(months)) days else months
}

# Numbers such as 199912, 200001 (months) or 19994, 20001 (quarters).
code_axis <- function(x) {
  for (form in list(c(base = 100, per_year = 12), c(base = 10, per_year = 4))) {
    year <- x %/% form[["base"]]
    part <- x %% form[["base"]]
    in_year <- part %in% seq_len(form[["per_year"]])
    if (all(year >= 1800 & year <= 2200 & in_year)) {
      return(form[["per_year"]] * year + part)
    }
  }
  x
}

# A factor whose levels were put in order by hand keeps that order, unless they
# are plain numbers.
text_axis <- function(times) {
  text <- trimws(as.character(times))
  numbers <- suppressWarnings(as.numeric(text))
  axis <- if (all(is.finite(numbers))) code_axis(numbers) else label_axis(text)
  if (anyDuplicated(axis)) axis <- NULL
  if (!is.factor(times) || (!is.null(axis) && !anyNA(numbers))) {
    return(axis)
  }
  level <- as.integer(times)
  alphabetical <- !is.ordered(times) && !is.unsorted(levels(times))
  agrees <- !is.null(axis) && (alphabetical || !is.unsorted(axis[order(level)]))
  if (agrees) axis else level
}

# ISO dates; "2001Q1", "2001-03" and "2001m3"; "1950-1954"; month names; and one
# number in a fixed frame, such as "w11". NULL for anything else.
label_axis <- function(text) {
  fits <- function(pattern) all(grepl(pattern, text, ignore.case = TRUE))
  part <- function(pattern) as.numeric(sub(pattern, "\\1", text))
  if (fits("^[0-9]{4}-[0-9]{2}-[0-9]{2}$")) {
    dates <- as.Date(text, "%Y-%m-%d")
    return(if (!anyNA(dates)) date_axis(dates))
  }
  year <- function() part("^([0-9]{4}).*")
  if (fits("^[0-9]{4}[-_ :]?q[1-4]$")) {
    return(4 * year() + part(".*([0-9])$"))
  }
  if (fits("^[0-9]{4}[-_ :/m](0?[1-9]|1[0-2])$") && !is_span(text)) {
    return(12 * year() + part("^[0-9]{4}.([0-9]+)$"))
  }
  if (fits("^[0-9]{4} ?[-/] ?([0-9]{2}){1,2}$")) {
    return(year())
  }
  month <- match(tolower(text), tolower(c(month.abb, month.name)))
  if (!anyNA(month)) {
    return((month - 1) %% 12)
  }
  frame <- unique(sub("[0-9]+", "#", text))
  if (length(frame) == 1 && fits("^[^0-9]*[0-9]+[^0-9]*$")) {
    return(part("^[^0-9]*([0-9]+).*"))
  }
  NULL
}

# Fiscal years, "2001-02", "2002-03", look like months.
is_span <- function(text) {
  year <- as.numeric(substr(text, 1, 4))
  all(as.numeric(substring(text, 6)) == (year + 1) %% 100)
}
