# Outside variables, as one number for each of a fit's units.

check_variables <- function(variables, envir) {
  check_one_sided(variables, "variables", envir) %||%
    abort("{.arg variables} must name at least one variable.")
}

# A list, named as the results are to be. Each entry has the `values` by unit,
# whether they are a `share`, and the columns that it `reads`.
unit_values <- function(terms, data, grouping) {
  panel <- grouping$panel
  index <- panel$index
  columns <- check_data(data)
  if (!index[1] %in% names(columns)) {
    abort("{.arg data} lacks the unit column {.field {index[1]}}.")
  }
  if (any(attr(terms, "order") > 1)) {
    abort(
      "{.arg variables} cannot hold interactions. Write a product as",
      "{.code I(a * b)}, and categories as {.code interaction(a, b)}."
    )
  }
  wanted <- variables_of(terms, environment(terms))
  data <- take_columns(columns, wanted, index, row_names_of(data))
  timed <- index[2] %in% names(data)
  if (!timed && has_operator(terms[[2]])) {
    abort("A lag needs the time column {.field {index[2]}} in {.arg data}.")
  }
  coordinates <- if (timed) index_rows(data, index, panel$time_step)
  frame <- evaluate_frame(terms, data, coordinates)
  unit <- match_rows(encode(data[[index[1]]], index[1]), panel$layout$units)
  if (all(is.na(unit))) {
    abort("{.arg data} has none of the fit's units in {.field {index[1]}}.")
  }
  if (timed && !is.null(grouping$times)) {
    earlier <- match_values(coordinates$times, grouping$times)
    unit[is.na(earlier[coordinates$period])] <- NA
  }
  unit[is.na(grouping$groups[unit])] <- NA
  values <- Map(function(x, name, code) {
    lapply(row_values(take_rows(x, !is.na(unit)), name), function(x) {
      list(
        values = unit_means(x, unit[!is.na(unit)], length(grouping$groups)),
        share = all(x %in% c(0, 1, NA)),
        reads = variables_of(code, environment(terms))
      )
    })
  }, frame, names(frame), frame_variables(frame))
  do.call(c, unname(values))
}

# A variable as a named list of numeric columns, with one for each category.
row_values <- function(x, name) {
  if (NCOL(x) > 1) abort("{.field {name}} must be a single column.")
  if (all(is.na(x))) abort("{.field {name}} is missing for every unit.")
  if (!is_text(x)) {
    if (any(is.infinite(x))) abort("{.field {name}} is infinite in some rows.")
    return(stats::setNames(list(as.double(x)), name))
  }
  if (is.character(x)) check_not_text_numbers(x, name)
  x <- factor(x)
  check_size(nlevels(x), limits$regressors, paste("categories in", name))
  shares <- lapply(seq_len(nlevels(x)), function(k) 1 * (as.integer(x) == k))
  stats::setNames(shares, paste(name, "=", levels(x)))
}
