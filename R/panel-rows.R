# Which rows a model uses, and why not the others.

# Each dropped row is counted under the first of the causes that applies.
# `frames` lists the model frames of the formula's parts, and `chosen` comes
# from evaluate_subset().
select_rows <- function(frames, data, coordinates, chosen, weights) {
  frame <- do.call(c, unname(frames))
  dropped <- c(subset = 0L, index = 0L, missing = 0L, lag = 0L)
  complete <- !anyNA(c(frame, coordinates[c("unit", "period")]), TRUE)
  if (complete && is.null(chosen) && is.null(weights)) {
    return(list(dropped = dropped))
  }
  chosen <- chosen %||% rep(TRUE, nrow(data))
  variables <- do.call(c, lapply(frames, frame_variables))
  lagged <- vapply(variables, has_operator, TRUE)
  incomplete <- function(columns) {
    if (length(columns) == 0) FALSE else !stats::complete.cases(columns)
  }
  faults <- list(
    subset = !chosen,
    index = is.na(coordinates$unit) | is.na(coordinates$period),
    missing = incomplete(unclass(frame)[!lagged]),
    lag = incomplete(unclass(frame)[lagged])
  )
  if (!is.null(weights)) faults$weight <- weights %in% 0
  keep <- TRUE
  for (cause in names(faults)) {
    dropped[[cause]] <- sum(keep & faults[[cause]])
    keep <- keep & !faults[[cause]]
  }
  # A duplicate is a fault even if one of the two rows is incomplete.
  if (dropped[["missing"]] > 0) sort_rows(index_subset(coordinates, chosen))
  if (!any(keep)) {
    index <- coordinates[c("unit", "period")]
    names(index) <- coordinates$names
    empty <- unique(names(Filter(
      function(x) all(is.na(take_rows(x, chosen))), c(index, frame)
    )))
    abort(
      "No rows are left to fit: {describe_dropped(dropped)}.",
      if (any(chosen) && length(empty) > 0) {
        "{.field {empty}} {?is/are} always missing."
      },
      if (dropped[["lag"]] > 0) {
        "If units have earlier rows, {.arg time_step} says how far a lag goes."
      }
    )
  }
  list(
    rows = if (!all(keep)) which(keep), dropped = dropped,
    missing = stats::setNames(
      which(!keep[chosen]), attr(data, "row.names")[chosen & !keep]
    )
  )
}

# TRUE or FALSE for each row, or NULL if there is no subset.
evaluate_subset <- function(code, data, coordinates, envir) {
  subset <- evaluate_code(code, "subset", data, coordinates, envir)
  if (is.null(subset)) {
    return(NULL)
  }
  if (is.logical(subset)) check_terms(list(code), data, coordinates, envir)
  n <- nrow(data)
  if (is.logical(subset) && length(subset) %in% c(1, n)) {
    return(rep_len(subset & !is.na(subset), n))
  }
  if (is.character(subset)) subset <- match(subset, rownames(data))
  if (!is.numeric(subset) || anyNA(subset) || any(abs(subset) > n) ||
        anyDuplicated(subset)) {
    abort(
      "{.arg subset} must be TRUE or FALSE for each of the {big(n)} rows, or",
      "list rows without repeats.",
      if (is.language(subset)) "Write the condition in the call itself."
    )
  }
  replace(logical(n), subset, TRUE)
}

# The positions count the rows of the subset, as in lm().
record_missing <- function(missing, na_action) {
  if (length(missing) == 0) {
    return(NULL)
  }
  if (is.character(na_action)) {
    na_action <- get0(na_action[1], mode = "function")
  }
  if (identical(na_action, stats::na.omit)) {
    return(`class<-`(missing, "omit"))
  }
  if (!identical(na_action, stats::na.exclude)) {
    abort(
      "{length(missing)} row{?s} ha{?s/ve} missing values or lags, and",
      "{.arg na.action} is neither {.code na.omit} nor {.code na.exclude}."
    )
  }
  `class<-`(missing, "exclude")
}

describe_dropped <- function(dropped) {
  causes <- c(
    subset = "outside the subset", index = "with no unit or time",
    missing = "with missing values", lag = "with no lagged value",
    weight = "with a weight of zero"
  )
  shown <- dropped[dropped > 0]
  paste(big(shown), causes[names(shown)], collapse = ", ")
}

used_rows <- function(panel, x) {
  if (is.null(panel$rows)) x else take_rows(x, panel$rows)
}
