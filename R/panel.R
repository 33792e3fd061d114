# The one data path: from a formula and a data frame to the rows that a model
# uses. Every fit carries these fields, so a fit can stand in for a panel.
#
#   model, terms, xlevels, contrasts, na.action   as in lm()
#   data     the columns that the model reads, on all rows
#   rows     the rows of `data` that are used; NULL if all are
#   layout   their coordinates (see index_rows()) and their sorted `order`
#   clock    every time in `data`, with its position on the time axis
#   dropped  the number of other rows, by cause

build_panel <- function(formula, data, index, subset, na_action, extra, envir) {
  columns <- check_data(data)
  index <- check_index(index, data, columns)
  terms <- panel_terms(formula, setdiff(names(columns), c(index, extra)), envir)
  check_no_foreign_lags(subset)
  wanted <- c(all.vars(terms), all.vars(subset), extra)
  data <- take_columns(columns, wanted, index, row_names_of(data))
  if (nrow(data) == 0) abort("{.arg data} has no rows.")
  coordinates <- index_rows(data, index)
  frame <- evaluate_frame(terms, data, coordinates)
  selection <- select_rows(frame, data, coordinates, subset, envir)

  layout <- coordinates
  if (!is.null(selection$rows)) {
    frame <- frame_rows(frame, selection$rows)
    layout <- index_subset(coordinates, selection$rows)
  }
  layout$order <- sort_rows(layout)
  layout$lengths <- tabulate(layout$unit, length(layout$units))
  warn_if_ids_unsafe(layout$units, index[1])
  frame <- check_frame(frame)
  list(
    model = frame, terms = attr(frame, "terms"),
    xlevels = lapply(Filter(is.factor, unclass(frame)), levels),
    na.action = record_missing(selection$missing, na_action),
    data = data, index = index, rows = selection$rows, layout = layout,
    clock = coordinates[c("times", "positions")], dropped = selection$dropped
  )
}

# The dot stands for `others`. The group effects absorb an intercept, so the
# factors are always coded as if there were one.
panel_terms <- function(formula, others, envir) {
  if (is.character(formula) && length(formula) == 1) {
    formula <- stats::as.formula(formula, envir)
  }
  if (!inherits(formula, "formula") || length(formula) != 3) {
    abort("{.arg formula} must be a formula such as {.code y ~ x}, not {echo(formula)}.")
  }
  if (is.call(formula[[3]]) && identical(formula[[3]][[1]], quote(`|`))) {
    abort(
      "{.arg formula} cannot have a part after {.code |}. Period effects are",
      "always included; for unit effects use {.code unit_effects = TRUE}."
    )
  }
  check_no_foreign_lags(formula)
  empty <- stats::setNames(rep(list(logical()), length(others)), others)
  terms <- stats::terms(formula, data = as_frame(empty, integer()), simplify = "." %in% all.vars(formula))
  attr(terms, "intercept") <- 1L
  environment(terms) <- environment(formula) %||% envir
  terms
}

# The model frame on every row, so that lags reach rows that are later dropped.
evaluate_frame <- function(terms, data, coordinates, xlevels = NULL) {
  home <- environment(terms)
  environment(terms) <- panel_operators(function(envir) coordinates, home)
  frame <- tryCatch(
    stats::model.frame(terms, data, na.action = NULL, xlev = xlevels),
    error = function(e) {
      if (inherits(e, "wgfe_error")) stop(e)
      for (name in setdiff(intersect(all.vars(terms), names(data)), coordinates$names)) {
        check_not_text_numbers(data[[name]], name)
      }
      abort("The formula cannot be evaluated: {conditionMessage(e)}")
    }
  )
  if (nrow(frame) != nrow(data)) {
    abort("The formula's variables must have one value for each row of the data.")
  }
  environment(attr(frame, "terms")) <- home
  frame
}

# Each dropped row is counted under the first of the causes that applies.
select_rows <- function(frame, data, coordinates, subset, envir) {
  dropped <- c(subset = 0L, index = 0L, missing = 0L, lag = 0L)
  if (is.null(subset) && !anyNA(frame, recursive = TRUE) &&
        !anyNA(coordinates[c("unit", "period")], recursive = TRUE)) {
    return(list(dropped = dropped))
  }
  operators <- panel_operators(function(envir) coordinates, envir)
  chosen <- subset_rows(eval(subset, data, operators), data)
  variables <- as.list(attr(attr(frame, "terms"), "variables"))[-1]
  lagged <- vapply(variables, has_operator, TRUE)
  incomplete <- function(columns) {
    if (length(columns) == 0) FALSE else !stats::complete.cases(columns)
  }
  check_plain_variables(frame)
  faults <- list(
    subset = !chosen,
    index = is.na(coordinates$unit) | is.na(coordinates$period),
    missing = incomplete(unclass(frame)[!lagged]),
    lag = incomplete(unclass(frame)[lagged])
  )
  keep <- TRUE
  for (cause in names(faults)) {
    dropped[[cause]] <- sum(keep & faults[[cause]])
    keep <- keep & !faults[[cause]]
  }
  # A duplicate is a fault even if one of the two rows is incomplete.
  if (dropped[["missing"]] > 0) sort_rows(index_subset(coordinates, chosen))
  if (!any(keep)) {
    empty <- names(Filter(function(x) all(is.na(take_rows(x, chosen))), frame))
    abort(
      "No rows are left to fit: {describe_dropped(dropped)}.",
      if (any(chosen) && length(empty) > 0) "{.field {empty}} {?is/are} always missing."
    )
  }
  list(
    rows = if (!all(keep)) which(keep), dropped = dropped,
    missing = stats::setNames(which(!keep[chosen]), attr(data, "row.names")[chosen & !keep])
  )
}

subset_rows <- function(subset, data) {
  n <- nrow(data)
  if (is.null(subset)) {
    return(rep(TRUE, n))
  }
  if (is.logical(subset) && length(subset) %in% c(1, n)) {
    return(rep_len(subset & !is.na(subset), n))
  }
  if (is.character(subset)) subset <- match(subset, rownames(data))
  if (!is.numeric(subset) || anyNA(subset) || any(abs(subset) > n) ||
        anyDuplicated(subset)) {
    abort(
      "{.arg subset} must be TRUE or FALSE for each of the {big(n)} rows, or",
      "list rows without repeats."
    )
  }
  replace(logical(n), subset, TRUE)
}

# Lets `na_action` object, or choose between omitting and padding. The positions
# count the rows of the subset, as in lm().
record_missing <- function(missing, na_action) {
  if (length(missing) == 0) {
    return(NULL)
  }
  probe <- tryCatch(
    match.fun(na_action %||% "na.pass")(as_frame(list(x = c(1, NA)), 1:2)),
    error = function(e) NULL
  )
  if (is.null(attr(probe, "na.action"))) {
    abort(
      "{length(missing)} row{?s} ha{?s/ve} missing values or lags, which",
      "{.arg na.action} does not drop. Use {.code na.omit} or {.code na.exclude}."
    )
  }
  structure(missing, class = class(attr(probe, "na.action")))
}

describe_dropped <- function(dropped) {
  causes <- c(
    subset = "outside the subset", index = "with no unit or time",
    missing = "with missing values", lag = "with no lagged value"
  )
  shown <- dropped[dropped > 0]
  paste(big(shown), causes[names(shown)], collapse = ", ")
}
