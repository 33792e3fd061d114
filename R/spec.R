# What is to be estimated on a panel, checked.
#
#   estimator, n_groups, unit_effects, min_size
#   specific  by regressor: whether it has a slope per group
#   known     each unit's group if they are given, with their `labels`

estimators <- c("gfe", "wgfe", "ggfe") # in the order of the core's Criterion

model_spec <- function(estimator, panel, n_groups, groups, unit_effects,
                       group_slopes, control) {
  if (is.null(n_groups) == is.null(groups)) {
    abort(
      "Give either {.arg n_groups}, the number of groups to find, or",
      "{.arg groups}, if they are known. {.fn select_groups} chooses a number."
    )
  }
  spec <- list(
    estimator = estimator, unit_effects = check_flag(unit_effects),
    min_size = least_size(estimator, panel, control, !is.null(groups)),
    specific = specific_regressors(group_slopes, panel)
  )
  if (is.null(groups)) {
    most <- max(length(panel$layout$units) %/% spec$min_size, 1)
    # check_shape() explains a number that is too large.
    if (is_number(n_groups) && n_groups %% 1 == 0 && n_groups > most) {
      most <- 1e9
    }
    spec$n_groups <- check_count(n_groups, upper = most)
  } else {
    coded <- read_groups(groups, panel, "groups")
    spec[c("known", "labels")] <- coded[c("code", "values")]
    spec$n_groups <- length(coded$values)
  }
  check_shape(panel, spec)
  spec
}

specific_regressors <- function(group_slopes, panel) {
  term <- attr(panel$columns, "assign")
  if (is.null(group_slopes) || isTRUE(group_slopes) || isFALSE(group_slopes)) {
    return(rep(isTRUE(group_slopes), length(term)))
  }
  if (!inherits(group_slopes, "formula") || length(group_slopes) != 2) {
    abort(
      "{.arg group_slopes} must be TRUE, FALSE or a one-sided formula such as",
      "{.code ~ x}, not {echo(group_slopes)}."
    )
  }
  wanted <- stats::terms(
    stats::update(stats::formula(panel$terms)[-2], group_slopes)
  )
  found <- match(term_keys(wanted), term_keys(panel$terms))
  if (anyNA(found)) {
    abort(
      "{.arg group_slopes} has {.field {labels(wanted)[is.na(found)]}}, but",
      "the model's terms are {.field {labels(panel$terms)}}."
    )
  }
  term %in% found
}

# a:b and b:a are one term.
term_keys <- function(terms) {
  coding <- attr(terms, "factors")
  vapply(labels(terms), function(label) {
    paste(sort(rownames(coding)[coding[, label] > 0]), collapse = "\r")
  }, "")
}

# A column's name, a vector named by unit or a fit, as a code for each unit.
read_groups <- function(groups, panel, name) {
  units <- index_labels(panel$layout$units)
  if (inherits(groups, "grouped_fit")) groups <- unit_groups(groups)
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
  coded
}

is_column_name <- function(x) {
  is.character(x) && length(x) == 1 && is.null(names(x))
}

groups_from_column <- function(column, panel) {
  if (!column %in% names(panel$data)) {
    abort(
      "{.arg groups} names {.val {column}}, which is not a column of the data."
    )
  }
  by_row <- used_rows(panel, panel$data[[column]])
  unit <- panel$layout$unit
  given <- which(!is.na(by_row))
  by_unit <- by_row[given[match(seq_along(panel$layout$units), unit[given])]]
  changes <- which(by_row != by_unit[unit])
  if (length(changes) > 0) {
    abort(
      "A unit must stay in one group, but {.field {column}} changes within",
      "{.val {index_labels(panel$layout$units)[unit[changes[1]]]}}."
    )
  }
  by_unit
}

least_size <- function(estimator, panel, control, known) {
  least <- c(
    gfe = 1L, wgfe = 2L - known, ggfe = length(panel$layout$times) + 1L
  )
  if (known) least[[estimator]] else control$min_size %||% least[[estimator]]
}

# A fit's model under another estimator.
switch_estimator <- function(fit, estimator) {
  spec <- fit$spec
  spec$estimator <- estimator
  spec$min_size <- least_size(estimator, fit, fit$control, !is.null(spec$known))
  check_shape(fit, spec)
  spec
}
