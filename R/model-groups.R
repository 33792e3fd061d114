# Groups that the user gives.

# A column's name, a vector named by unit or a fit, as a code for each unit.
read_groups <- function(groups, panel, name) {
  units <- index_labels(panel$layout$units)
  groups <- as_groups(groups)
  if (is_column_name(groups)) {
    by_unit <- groups_from_column(groups, panel)
  } else if (is.atomic(groups) && !is.null(names(groups))) {
    twice <- anyDuplicated(names(groups))
    if (twice > 0) {
      abort("{.arg {name}} names the unit {.val {names(groups)[twice]}} twice.")
    }
    at <- match(units, utf8_text(names(groups)))
    # R names a vector by 100000 as "1e+05".
    if (anyNA(at)) {
      at[is.na(at)] <- match(
        as.character(panel$layout$units[is.na(at)]), names(groups)
      )
    }
    by_unit <- plain_column(groups)[at]
  } else {
    abort(
      "{.arg {name}} must be a column's name or a vector named by unit, not",
      "{echo(groups)}."
    )
  }
  coded <- encode(unname(by_unit), name)
  if (anyNA(coded$code)) {
    abort(
      "{.arg {name}} gives no group for {length(absent)} unit{?s}, such as",
      "{.val {absent[1]}}.",
      absent = units[is.na(coded$code)]
    )
  }
  warn_if_twins(coded$values, name, "groups")
  coded
}

groups_from_column <- function(column, panel) {
  if (!column %in% names(panel$data)) {
    abort(
      "{.arg groups} names {.val {column}}, which is not a column of the data."
    )
  }
  own <- value_by_unit(used_rows(panel, panel$data[[column]]), panel$layout)
  if (!is.na(own$change)) {
    abort(
      "A unit must stay in one group, but {.field {column}} changes within",
      "{.val {unit_of_row(panel$layout, own$change)}}."
    )
  }
  own$values
}

by_unit <- function(fit, values) {
  stats::setNames(values, index_labels(fit$panel$layout$units))
}

# A fit stands for its groups, named by unit. Anything else is left as it is.
as_groups <- function(x) {
  if (inherits(x, "grouped_fit")) by_unit(check_fit(x), x$groups) else x
}
