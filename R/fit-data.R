# A fit keeps only the columns that it read, and a checksum of each of the
# others. Those are held for it while the session lasts; after that they come
# from the data frame that its call names.

# The fit's columns and those of `wanted` that its data had or have gained.
# `envir` is the frame of the user's call, and `remedy` is said if the data are
# gone.
fit_data <- function(fit, wanted, envir, remedy,
                     tell = !all(wanted %in% names(fit$panel$data))) {
  panel <- fit$panel
  global <- isTRUE(panel$global) && in_workspace(fit$call$data, envir)
  if (global && tell) tell_if_changed(panel, as.character(fit$call$data))
  wanted <- setdiff(wanted, names(panel$data))
  found <- named_columns(fit, wanted, envir)
  changed <- setdiff(names(found), names(unchanged_columns(found, panel)))
  if (length(changed) > 0 && global) {
    warn(
      "{.field {changed}} {?has/have} changed in {.field {fit$call$data}}",
      "since the fit. The new values are used."
    )
    changed <- NULL
  }
  found <- c(found, seen_columns(panel, setdiff(wanted, names(found))))
  absent <- setdiff(wanted, names(found))
  lost <- c(changed, intersect(absent, unread_names(panel)))
  if (length(lost) > 0) {
    abort(
      "The fit did not keep {.field {lost}}, and the data that it was made",
      "from are gone or have changed.", remedy
    )
  }
  as_frame(c(panel$data, lapply(found, plain_column)), row_names_of(panel$data))
}

# Those of the `wanted` columns that are held as the panel saw them. data.table
# can change them in place.
seen_columns <- function(panel, wanted) {
  held <- columns_held_for(panel)
  unchanged_columns(held[intersect(wanted, names(held))], panel)
}

# A column without a checksum was added since, or comes with an older fit.
unchanged_columns <- function(columns, panel) {
  before <- c(panel$unread, numeric())[names(columns)]
  columns[is.na(before) | before == checksums(columns, panel)]
}

# The `wanted` columns on the panel's rows, from the first data frame in the
# call's `data` that holds the panel's own.
named_columns <- function(fit, wanted, envir) {
  names <- if (length(wanted) > 0) all.vars(fit$call$data)
  for (data in peek_all(names, envir)) {
    at <- align_rows(fit$panel, data)
    if (!is.null(at)) {
      columns <- check_data(data)
      return(lapply(columns[intersect(wanted, names(columns))], take_rows, at))
    }
  }
  list()
}

in_workspace <- function(name, envir) {
  is.name(name) && identical(home_of(as.character(name), envir), globalenv())
}

# Someone who has mended the data in their workspace expects that to be seen.
tell_if_changed <- function(panel, name) {
  data <- peek(name, globalenv())
  if (is.data.frame(data) &&
        (nrow(data) != nrow(panel$data) || is.null(align_rows(panel, data)))) {
    inform(
      "{.field {name}} has changed since the fit, which keeps the data as they",
      "were. To use the new ones, pass {.code data = {name}} to {.fn update}."
    )
  }
}

# Where the panel's rows are in `data`, which may have been sorted or extended;
# NULL unless they have the same values there.
align_rows <- function(panel, data) {
  seen <- panel$data
  kept <- names(seen)
  quietly <- function(code) {
    tryCatch(without_warnings(code), error = function(e) NULL)
  }
  found <- quietly(take_columns(check_data(data), kept, panel$index, NULL))
  if (!all(kept %in% names(found))) {
    return(NULL)
  }
  found <- .subset(found, kept)
  if (identical(found, .subset(seen, kept))) {
    return(seq_len(nrow(seen)))
  }
  at <- quietly(matching_rows(seen, found, panel$index))
  placed <- which(stats::complete.cases(seen[panel$index]))
  same <- !is.null(at) && identical(
    lapply(found, take_rows, at[placed]), lapply(seen, take_rows, placed)
  )
  if (same) at
}
