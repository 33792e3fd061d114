# The variables that two_step_gfe() groups on. A first step is a list of
#
#   terms, xlevels, contrasts  the moments, as in lm(); by default the model's
#   chosen     whether the user named them
#   window     the `code` of the window and its `scope`, or NULL
#   on         "means" or "paths"
#   lagged     whether the model has a lagged outcome
#   n_periods  the number of periods that it reads
#   gamma      the constant of the rule, or NULL if `n_groups` was given
#   scales     by moment, its `term`, `sd`, `weight` and `noise`

# The terms of a one-sided formula or of some columns' names; NULL for NULL.
check_one_sided <- function(x, name, envir) {
  if (is.character(x) && length(x) > 0 && all(grepl(".", x))) {
    x <- stats::as.formula(call("~", sum_of(lapply(x, as.name))), envir)
  }
  if (is.null(x)) {
    return(NULL)
  }
  plain <- inherits(x, "formula") && length(x) == 2 &&
    !"." %in% all.names(x) && !is_call_to(x[[2]], "|")
  terms <- if (plain) stats::terms(x, simplify = TRUE)
  if (length(attr(terms, "term.labels")) == 0) {
    abort(
      "{.arg {name}} must be a one-sided formula that names variables, such as",
      "{.code ~ a + b}, not {echo(x)}."
    )
  }
  check_foreign_calls(x, environment(x))
  attr(terms, "intercept") <- 1L
  terms
}

# `typed` holds the `code` that the user typed, and their frame.
check_window <- function(typed, data) {
  code <- typed$code
  scope <- typed$envir
  if (!any(all.vars(code) %in% names(data))) {
    value <- tryCatch(eval(code, scope), error = function(e) code)
    if (is.null(value) || is_formula_call(value)) code <- value
    if (inherits(value, "formula")) scope <- environment(value)
  }
  if (is_formula_call(code)) code <- column_code(code, "window")
  check_foreign_calls(code, scope)
  if (!is.null(code)) list(code = code, scope = scope)
}

# `step` has the user's `terms`, `window` and `on`.
first_step <- function(step, panel) {
  step$chosen <- !is.null(step$terms)
  step$lagged <- any(lagged_outcomes(panel))
  if (!step$chosen) {
    step[c("terms", "xlevels", "contrasts")] <-
      panel[c("terms", "xlevels", "contrasts")]
  }
  if (has_model_moments(step)) {
    return(step)
  }
  coordinates <- all_coordinates(panel)
  frame <- evaluate_frame(step$terms, panel$data, coordinates)
  check_terms(
    frame_variables(frame), panel$data, coordinates, environment(step$terms)
  )
  frame <- with_categories(frame)
  step$terms <- attr(frame, "terms")
  step$xlevels <- lapply(Filter(is.factor, unclass(frame)), levels)
  step$contrasts <- attr(regressors(frame_rows(frame, 1)), "contrasts")
  step
}

# Whether the moments are the model's own columns, on its own rows.
has_model_moments <- function(step) !step$chosen && is.null(step$window)

# The moments of a panel's units: their `columns`, and the `layout` of those
# rows. A unit may have none.
unit_moments <- function(step, panel) {
  if (has_model_moments(step)) {
    columns <- moment_columns(panel$model, with_columns(panel)$columns)
    return(list(columns = columns, layout = panel$layout))
  }
  coordinates <- all_coordinates(panel)
  unit <- match(coordinates$units, panel$layout$units)[coordinates$unit]
  if (is.null(step$window) && !is.null(panel$rows)) unit[-panel$rows] <- NA
  read_moments(step, panel$data, coordinates, unit, length(panel$layout$units))
}

# The same from any `data`. `unit` numbers each row's unit, or is NA to skip it.
read_moments <- function(step, data, coordinates, unit, n_units) {
  frame <- evaluate_frame(step$terms, data, coordinates, step$xlevels)
  rows <- which(
    in_window(step$window, data, coordinates) & stats::complete.cases(frame) &
      !is.na(unit + coordinates$period)
  )
  frame <- frame_rows(frame, rows)
  time <- close_gaps(coordinates$period[rows], length(coordinates$times))
  layout <- list(
    names = coordinates$names, unit = unit[rows], period = time$code,
    times = coordinates$times[time$kept],
    lengths = tabulate(unit[rows], n_units)
  )
  layout$order <- sort_rows(index_subset(coordinates, rows))
  columns <- moment_columns(frame, regressors(frame, step$contrasts))
  list(columns = columns, layout = layout)
}

moment_columns <- function(frame, regressors) {
  if (attr(attr(frame, "terms"), "response") == 0) {
    return(regressors)
  }
  structure(
    c(stats::setNames(list(outcome(frame)), names(frame)[1]), regressors),
    assign = c(0L, attr(regressors, "assign"))
  )
}

in_window <- function(window, data, coordinates) {
  if (is.null(window)) {
    return(TRUE)
  }
  value <- evaluate_code(window$code, "window", data, coordinates, window$scope)
  by_row <- length(value) == nrow(data)
  if (by_row && (is.logical(value) || all(value %in% c(0, 1, NA)))) {
    return(value %in% 1)
  }
  if (is.logical(value) || !is.atomic(value) || anyDuplicated(value)) {
    abort(
      "{.arg window} must be TRUE or FALSE for each row, as in",
      "{.code {coordinates$names[2]} < ...}, or list periods.",
      "{echo(window$code)} is neither."
    )
  }
  coordinates$period %in% match_values(value, coordinates$times)
}

# Returns whether each unit has any row for the first step.
check_moment_rows <- function(moments, step, panel) {
  present <- moments$layout$lengths > 0
  where <- if (!is.null(step$window)) "in the window {echo(step$window$code)}"
  if (sum(present) < min(2, length(present))) {
    abort(
      if (any(present)) "Only one" else "No", "unit has a row", where,
      "with all the moments. {.field {panel$index[2]}} runs from {ends[1]} to",
      "{ends[2]}. Change {.arg window} or {.arg moments}.",
      ends = format(panel$time_axis$times[c(1, length(panel$time_axis$times))])
    )
  }
  if (!all(present)) {
    warn(
      "{sum(!present)} unit{?s}, such as {.val {example}},",
      "{cli::qty(sum(!present))}{?has/have} no row", where,
      "with all the moments, and {cli::qty(sum(!present))}{?is/are} left out.",
      example = index_labels(panel$layout$units[!present])[1]
    )
  }
  for (name in names(moments$columns)) {
    if (!isTRUE(max(abs(moments$columns[[name]])) <= limits$magnitude)) {
      abort("The moment {.field {name}} is not finite, or is far too large.")
    }
  }
  present
}

# Of the default moments, those that are alike for all units are passed over.
check_moments_vary <- function(step, columns) {
  term <- attr(columns, "assign")
  flat <- !tapply(step$scales$sd > 0, term, any)
  if (!all(flat) && !(step$chosen && any(flat))) {
    return(invisible())
  }
  abort(
    "The moment{?s} {.field {names}} {?has/have} the same",
    sub("s$", "", step$on), "for every unit",
    if (!is.null(step$window)) "in the window",
    "and cannot tell them apart. Name others in {.arg moments}.",
    names = if (step$chosen) labels(step$terms)[flat] else names(columns)
  )
}

first_step_variables <- function(step) {
  c(
    variables_of(step$terms, environment(step$terms)),
    variables_of(step$window$code, step$window$scope)
  )
}
