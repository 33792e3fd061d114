# Reads times that are written as text, in English whatever the locale.

# The scale of dates; "2001Q1", "Q1 2001" and "2001H2"; "2001-03", "2001m3" and
# "Mar 2001"; "1950-1954"; month names; and any of these or one number in a
# fixed frame, such as "w11" or "1998 [YR1998]". NULL for anything else.
label_axis <- function(text) {
  text <- sub("^([qhs][1-4])[-_ :/]?([0-9]{4})$", "\\2\\1", tolower(text))
  fits <- function(pattern) all(grepl(pattern, text))
  part <- function(pattern) as.numeric(sub(pattern, "\\1", text))
  year <- function() part("^([0-9]{4}).*")
  dates <- read_dates(sub("[ t]00:00(:00)?$", "", text))
  if (!is.null(dates)) {
    date_axis(dates)
  } else if (fits("^[0-9]{4}[-_ :/]?q[1-4]$")) {
    year_parts(year(), part(".*([0-9])$"), 4)
  } else if (fits("^[0-9]{4}[-_ :/]?[hs][12]$")) {
    year_parts(year(), part(".*([0-9])$"), 2)
  } else if (fits("^[0-9]{4}[-_ :/m](0?[1-9]|1[0-2])$") && !is_span(text)) {
    year_parts(year(), part("^[0-9]{4}.([0-9]+)$"), 12)
  } else if (fits("^[0-9]{4} ?[-/] ?([0-9]{2}){1,2}$")) {
    year()
  } else if (!anyNA(month_number(text))) {
    time_values(month_number(text), "month")
  } else if (length(unique(gsub("[0-9]+", "#", text))) == 1) {
    framed_axis(text)
  }
}

# For labels that differ only in their numbers. Distinct years settle the order,
# whatever other numbers go with them.
framed_axis <- function(text) {
  numbers <- regmatches(text, gregexpr("[0-9]+", text))
  years <- vapply(numbers, function(x) x[grepl("^[12][0-9]{3}$", x)][1], "")
  bare <- gsub("^[^0-9]+|[^0-9]+$", "", text)
  if (all(lengths(numbers) == 1)) {
    as.numeric(unlist(numbers))
  } else if (!anyNA(years) && !anyDuplicated(years)) {
    as.numeric(years)
  } else if (!anyNA(years) && !identical(bare, text)) {
    label_axis(bare)
  }
}

# Fiscal years, "2001-02", "2002-03", look like months.
is_span <- function(text) {
  year <- as.numeric(substr(text, 1, 4))
  all(as.numeric(substring(text, 6)) == (year + 1) %% 100)
}

month_number <- function(text) {
  (match(text, tolower(c(month.abb, month.name))) - 1) %% 12 + 1
}

# Dates with a four-digit year. NULL unless all the text has just one reading.
read_dates <- function(text) {
  month <- month_number(gsub("[^a-z]", "", text))
  named <- !anyNA(month)
  if (named) text <- paste(month, gsub("[a-z]+", " ", text))
  text <- gsub("[-/., ]+", " ", trimws(text))
  # A month without a day counts from its first.
  if (named) text <- sub("^([0-9]+ [0-9]{4})$", "\\1 1", text)
  formats <- if (named) {
    c("%m %d %Y", "%m %Y %d")
  } else {
    c("%Y %m %d", "%d %m %Y", "%m %d %Y")
  }
  readings <- lapply(formats, function(format) {
    shape <- gsub("%[md]", "[0-9]{1,2}", sub("%Y", "[0-9]{4}", format))
    if (all(grepl(paste0("^", shape, "$"), text))) as.Date(text, format) else NA
  })
  readings <- unique(Filter(Negate(anyNA), readings))
  if (length(readings) == 1) readings[[1]]
}
