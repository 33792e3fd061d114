# Reads the user's columns as plain vectors, leaving their object untouched.

check_data <- function(data, name = "data") {
  if (!is.data.frame(data)) {
    abort("{.arg {name}} must be a data frame, not {echo(data)}.")
  }
  columns <- unclass(data)
  attributes(columns) <- list(names = names(data))
  # A pdata.frame may keep its index only as an attribute.
  index <- if (inherits(data, "pdata.frame")) unclass(attr(data, "index"))
  absent <- setdiff(names(index)[1:2], c(names(columns), NA))
  if (length(absent) > 0) check_stored_index(data)
  c(columns, index[absent])
}

# Inside with(), the columns are the variables of the calling frame.
frame_as_data <- function(envir, index) {
  if (identical(envir, globalenv()) || !isTRUE(index[1] %in% names(envir))) {
    abort(
      "{.arg data} must be a data frame. It can be left out only inside",
      "{.fn with}, and then {.arg index} is needed."
    )
  }
  objects <- Filter(is.atomic, peek_all(names(envir), envir))
  n <- NROW(objects[[index[1]]])
  as_frame(Filter(function(x) NROW(x) == n, objects), .set_row_names(n))
}

check_index <- function(index, data, columns) {
  if (is.null(index) && inherits(data, "pdata.frame")) {
    index <- names(attr(data, "index"))[1:2]
  }
  if (!is.character(index) || length(index) != 2 || anyDuplicated(index)) {
    abort(
      "{.arg index} must name the unit column and the time column, as in",
      "{.code index = c(\"country\", \"year\")}, not {echo(index)}."
    )
  }
  absent <- setdiff(index, names(columns))
  if (length(absent) > 0) {
    abort(
      "{.arg index} names {.val {absent}}, but the data's columns are",
      "{.val {names(columns)}}."
    )
  }
  unname(index)
}

# The wanted columns as a plain data frame, sharing memory with the input.
take_columns <- function(columns, wanted, index, row_names) {
  taken <- columns[names(columns) %in% c(index, wanted)]
  repeated <- names(taken)[duplicated(names(taken))]
  if (length(repeated) > 0) {
    abort("The data have more than one column called {.val {repeated[1]}}.")
  }
  for (name in names(taken)) {
    taken[[name]] <- plain_column(taken[[name]], exact = name == index[1])
  }
  as_frame(taken, row_names)
}

as_frame <- function(columns, row_names) {
  attr(columns, "row.names") <- row_names # nolint: object_name_linter.
  class(columns) <- "data.frame"
  columns
}

# Compact where the names are automatic.
row_names_of <- function(data) .row_names_info(data, 0L)

# `exact` keeps every digit of a 64-bit id.
plain_column <- function(x, exact = FALSE) {
  if (is.null(attributes(x))) {
    return(x)
  }
  if (inherits(x, "pseries")) {
    attr(x, "index") <- NULL
    names(x) <- NULL
    class(x) <- setdiff(
      class(x), c("pseries", "numeric", "integer", "character", "logical")
    )
  }
  if (inherits(x, "integer64")) {
    check_installed("bit64", "to read integer64 columns")
    return(if (exact) as.character(x) else as.double(x))
  }
  if (inherits(x, "POSIXlt")) {
    return(as.POSIXct(x))
  }
  one_column <- is.array(x) && length(x) == nrow(x)
  if (one_column || inherits(x, c("haven_labelled", "difftime", "ts"))) {
    values <- replace(as.vector(unclass(x)), is.na(x), NA)
    return(structure(values, labels = value_labels(x)))
  }
  x
}

take_rows <- function(x, rows) {
  if (is.data.frame(x)) {
    return(frame_rows(x, rows))
  }
  taken <- if (is.matrix(x)) x[rows, , drop = FALSE] else x[rows]
  if (!is.null(value_labels(x))) attr(taken, "labels") <- value_labels(x)
  taken
}

# The objects outside `data` that `code` reads and that have a value for each of
# its rows, such as `w` in y ~ w, or `d` in y ~ d$x.
row_objects <- function(code, data, envir) {
  names <- setdiff(variables_of(code, envir), c(names(data), ""))
  Filter(function(x) {
    (is.atomic(x) || is.data.frame(x)) && NROW(x) == nrow(data)
  }, peek_all(names, envir))
}

# The rows of a frame, without the cost of `[.data.frame`.
frame_rows <- function(frame, rows) {
  result <- as_frame(
    lapply(frame, take_rows, rows), attr(frame, "row.names")[rows]
  )
  attr(result, "terms") <- attr(frame, "terms")
  result
}

unread_names <- function(panel) names(panel$unread)

# `columns` have the panel's rows. Rows without a unit or time cannot be found
# again once the data are sorted, so they do not count.
checksums <- function(columns, panel) {
  index <- .subset(panel$data, panel$index)
  placed <- if (anyNA(index, TRUE)) stats::complete.cases(index)
  vapply(columns, function(x) {
    if (!is.null(placed) && is.atomic(x)) {
      x <- if (is.factor(x)) x[placed] else .subset(x, placed)
    }
    checksum(x)
  }, 1)
}

# The columns that panels did not read. They share the memory of the user's
# data, and are kept apart from the panels so that a saved fit lacks them.
held_columns <- new.env()

# Returns a key, and keeps `columns` for as long as the key exists.
hold_columns <- function(columns) {
  key <- new.env(parent = emptyenv())
  held_columns[[rlang::obj_address(key)]] <- columns
  reg.finalizer(key, release_columns)
  key
}

release_columns <- function(key) {
  rlang::env_unbind(held_columns, rlang::obj_address(key))
}

columns_held_for <- function(panel) {
  if (!is.null(panel$key)) held_columns[[rlang::obj_address(panel$key)]]
}
