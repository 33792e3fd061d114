# Whether a panel has the size and shape that a model needs.

# The panel of a panel_request(), with its regressors. Too many slopes are
# refused before those are made.
checked_panel <- function(request) {
  panel <- build_panel(request)
  if (!isFALSE(request$group_slopes %||% FALSE)) {
    n_groups <- request$n_groups %||% if (!is.null(request$groups)) {
      without_warnings(read_groups(request$groups, panel, "groups"))$code
    }
    first_row <- list(
      terms = panel$terms, columns = regressors(frame_rows(panel$model, 1))
    )
    own <- group_slope_regressors(request$group_slopes, first_row)
    check_slopes(own, max(1, which(seq_len(limits$groups) %in% n_groups)))
  }
  panel <- with_columns(panel)
  check_values(panel)
  panel
}

check_slopes <- function(has_group_slope, n_groups) {
  n_slopes <- length(has_group_slope) + sum(has_group_slope) * (n_groups - 1)
  check_size(n_slopes, limits$slopes, "slopes")
}

check_shape <- function(panel, spec) {
  n_units <- length(panel$layout$units)
  n_periods <- length(panel$layout$times)
  n_rows <- nrow(panel$model)
  balanced <- is_balanced(panel$layout)
  estimator <- estimator_of(spec)
  # A period for nearly every row points to the index, not to the estimator.
  if (n_rows < 1.1 * n_periods) check_room(panel, spec)
  if (!is.null(estimator$check_shape)) estimator$check_shape(panel$layout, spec)
  check_options(panel, spec)
  check_room(panel, spec)
  if (spec$unit_effects && n_rows == n_units) {
    abort("A model with unit effects needs units that are seen more than once.")
  }
  check_outcome_varies(panel, spec)
  check_size(n_periods, limits$periods, "periods")
  check_size(spec$n_groups, limits$groups, "groups")
  check_slopes(spec$has_group_slope, spec$n_groups)
  p <- length(spec$has_group_slope)
  per_group <- estimator$statistics(p + 1, n_periods)
  if (spec$unit_effects && !(balanced && is.null(panel$weights))) {
    check_size(
      n_periods, limits$two_way_periods,
      "periods with unit effects and gaps or weights"
    )
    per_group <- (p + 1 + n_periods)^2
  }
  check_size(
    per_group * spec$n_groups, limits$statistics,
    "statistics for its groups, periods and regressors"
  )
}

# The effects would fit such an outcome exactly, and leave rounding error to
# decide the groups.
check_outcome_varies <- function(panel, spec) {
  layout <- panel$layout
  outcome <- "The outcome {.field {names(panel$model)[1]}}"
  y <- net_outcome(panel$model)
  if (spec$unit_effects && is_constant_within(y, layout$unit)) {
    abort(
      outcome, "does not vary within any unit, so the unit effects leave",
      "nothing to fit."
    )
  }
  if (has_free_paths(spec) && is_constant_within(y, layout$period)) {
    abort(
      outcome, "is the same for all units in each period,",
      "so the group-period effects leave nothing to fit."
    )
  }
}

# The first rows nearly always settle it.
is_constant_within <- function(x, code) {
  holds <- function(rows) {
    value <- numeric(max(code[rows]))
    value[code[rows]] <- x[rows]
    all(abs(x[rows] - value[code[rows]]) <= 1e-14 * abs(x[rows]))
  }
  holds(seq_len(min(length(x), 5000))) && holds(seq_along(x))
}

check_room <- function(panel, spec) {
  n_units <- length(panel$layout$units)
  n_periods <- length(panel$layout$times)
  n_rows <- nrow(panel$model)
  searched <- is.null(spec$fixed_groups)
  hint <- c(
    "{.field {panel$index[1]}} gives {big(n_units)} units and",
    "{.field {panel$index[2]}} gives {big(n_periods)} periods. Is {.arg index}",
    "swapped (the unit comes first), or is the time a timestamp that should be",
    "rounded to periods?"
  )
  most <- n_units %/% spec$min_size
  if (searched && spec$n_groups > most) {
    abort(
      if (most > 0) {
        "{.arg n_groups} must be from 1 to {big(most)}, not {spec$n_groups}:"
      } else {
        "There are too few units:"
      },
      "the panel has {count_of(n_units, \"unit\")} and a group needs",
      "{spec$min_size}.", if (n_periods > n_units) hint
    )
  }
  cells <- as.double(spec$n_groups) * n_periods
  crowded <- (searched && cells > n_rows) || n_rows < 1.1 * n_periods
  if (has_free_paths(spec) && crowded) {
    abort(
      "The model has {big(cells)} group-period cells for only {big(n_rows)}",
      "rows.", if (n_periods > n_units / 2) hint else "Lower {.arg n_groups}."
    )
  }
}

check_ggfe_shape <- function(layout, spec) {
  n_units <- length(layout$units)
  n_periods <- length(layout$times)
  refuse <- function(...) {
    abort(
      "{.fn ggfe}", ..., "{.fn wgfe} has no such limit.",
      .envir = parent.frame()
    )
  }
  if (!is_balanced(layout)) {
    refuse(
      "needs a balanced panel, but {sum(layout$lengths < n_periods)} unit{?s}",
      "lack{?s/} some periods."
    )
  }
  if (n_periods > limits$ggfe_periods) {
    refuse("takes at most {limits$ggfe_periods} periods, not {big(n_periods)}.")
  }
  if (spec$min_size <= n_periods) {
    refuse(
      "needs {.arg min_size} above the {n_periods} periods, or a group's",
      "covariance is singular."
    )
  }
  fixed <- spec$fixed_groups
  if (!is.null(fixed) && min(tabulate(fixed)) <= n_periods) {
    refuse(
      "needs more units than the {n_periods} periods in every group, but one",
      "has {min(tabulate(fixed))}."
    )
  }
  if (n_units %/% spec$min_size < spec$n_groups) {
    refuse(
      "needs at least {spec$min_size} units in a group with {n_periods}",
      "periods, so {n_units} units are too few for {spec$n_groups} group{?s}."
    )
  }
}
