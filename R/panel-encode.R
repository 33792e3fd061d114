# Turns a column of ids or times into codes.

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
  numbers <- as.vector(unclass(x))
  # A date may hide a fraction of a day.
  if (inherits(x, "Date")) numbers <- floor(numbers)
  coded <- encode_numbers(numbers)
  if (!inherits(x, "POSIXct")) coded <- merge_rounding(coded)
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
    # The codes must not share the caller's memory.
    code <- if (offset == 0L) {
      copy_columns(list(as.integer(x)))[[1]]
    } else {
      as.integer(x) - offset
    }
    coded <- close_gaps(code, high - offset)
    return(list(code = coded$code, values = coded$kept + offset))
  }
  values <- sort(unique(x), method = "radix")
  list(code = match(x, values), values = values)
}

# 3 * 0.1 and 0.3 are one value. Whole numbers are exact, however long.
merge_rounding <- function(coded) {
  values <- coded$values
  if (!is.double(values) || all(values == trunc(values))) {
    return(coded)
  }
  whole <- values == trunc(values)
  apart <- diff(values) > 2e-15 * abs(values[-1]) |
    (whole[-1] & whole[-length(whole)])
  if (all(apart)) {
    return(coded)
  }
  first <- c(TRUE, apart)
  list(code = cumsum(first)[coded$code], values = values[first])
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
