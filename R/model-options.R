# The options of a model: its paths, absorbed effects and instruments, and which
# estimator takes which.

# Returns "free", "none" or a polynomial's degree, which is 0 for "constant".
check_paths_option <- function(paths, panel) {
  if (is.character(paths)) {
    paths <- check_choice(paths, c("free", "constant", "none"), "paths")
    return(if (paths == "constant") 0L else paths)
  }
  if (!is_number(paths) || paths < 0 || paths != round(paths)) {
    abort(
      "{.arg paths} must be {.val free}, {.val constant}, {.val none} or the",
      "degree of a polynomial, not {echo(paths)}."
    )
  }
  n_periods <- length(panel$layout$times)
  if (paths >= min(n_periods, limits$degree + 1)) {
    abort(
      "A polynomial of degree {paths} is too high for the {n_periods}",
      "period{?s} of {.field {panel$index[2]}}: {.arg paths} can be at most",
      "{min(n_periods - 1, limits$degree)}."
    )
  }
  if (paths > 0 && is.null(panel$layout$positions)) {
    abort(
      "A polynomial path needs the order of the periods, but the text in",
      "{.field {panel$index[2]}} has no clear order:",
      "{.val {utils::head(panel$layout$times, 3)}}."
    )
  }
  as.integer(paths)
}

has_free_paths <- function(spec) identical(spec$paths %||% "free", "free")

# Periods by terms, orthogonal with a mean square of 1; NULL for free paths.
path_basis <- function(spec, layout) {
  n_periods <- length(layout$times)
  if (has_free_paths(spec)) {
    return(NULL)
  }
  if (identical(spec$paths, "none")) {
    return(matrix(0, n_periods, 0))
  }
  time <- layout$positions %||% seq_len(n_periods)
  basis <- matrix(1, n_periods, 1)
  # Each term is the last one times time, less its part in the earlier ones.
  for (degree in seq_len(spec$paths)) {
    term <- qr.resid(qr(basis), basis[, degree] * (time - mean(time)))
    basis <- cbind(basis, term / sqrt(mean(term^2)), deparse.level = 0)
  }
  basis
}

# Whether each level of `inner` lies within one level of `outer`.
is_nested <- function(inner, outer) {
  level <- integer(max(inner))
  level[inner] <- outer
  all(level[inner] == outer)
}

# y ~ x | unit is another way to ask for unit effects.
absorbs_units <- function(panel) {
  any(vapply(panel$factors, function(factor) {
    length(factor$levels) == length(panel$layout$units) &&
      is_nested(panel$layout$unit, factor$code)
  }, TRUE))
}

# The absorbed effects that the group paths and unit effects do not already
# span. A model with no other constant gets a common intercept.
active_factors <- function(panel, spec) {
  layout <- panel$layout
  factors <- Filter(function(factor) {
    !(has_free_paths(spec) && is_nested(layout$period, factor$code)) &&
      !(spec$unit_effects && is_nested(layout$unit, factor$code))
  }, panel$factors)
  constant <- spec$unit_effects || !identical(spec$paths, "none")
  if (length(factors) == 0 && !constant) {
    factors <- list(
      "(Intercept)" = list(code = rep(1L, length(layout$unit)), levels = "")
    )
  }
  factors
}

# By regressor: whether it is endogenous.
endogenous_regressors <- function(panel) {
  term <- attr(panel$columns, "assign")
  if (is.null(panel$parts$endogenous)) {
    return(logical(length(term)))
  }
  keys <- term_keys(side_terms(panel$parts$endogenous))
  endogenous <- term %in% match(keys, term_keys(panel$terms))
  if (length(panel$instruments) < sum(endogenous)) {
    abort(
      "There {cli::qty(length(z))}{?is/are} {length(z)} instrument{?s}",
      if (length(panel$instruments) > 0) "({.field {z}})",
      "for {length(d)} endogenous regressor{?s} ({.field {d}}), and there must",
      "be at least as many.",
      z = names(panel$instruments), d = names(panel$columns)[endogenous]
    )
  }
  endogenous
}

# An estimator that lacks some options also needs weights that are constant
# within a unit.
check_options <- function(panel, spec) {
  if (any(spec$has_group_slope & spec$endogenous)) {
    abort(
      "An endogenous regressor cannot have a slope per group. Name the others",
      "in {.arg group_slopes}, as in {.code ~ x}."
    )
  }
  lacks <- estimator_of(spec)$lacks
  if (is.null(lacks)) {
    return(check_groups_differ(spec))
  }
  used <- c(
    "absorbed effects" = length(active_factors(panel, spec)) > 0,
    "restricted paths" = !has_free_paths(spec),
    instruments = any(spec$endogenous)
  )
  refused <- intersect(lacks, names(which(used)))
  if (length(refused) > 0) {
    abort(
      "{.fn {spec$estimator}} does not take {refused[1]}.",
      "{.fn wgfe} and {.fn gfe} do."
    )
  }
  if (!is.null(panel$weights)) check_unit_weights(panel, spec)
}

check_unit_weights <- function(panel, spec) {
  change <- value_by_unit(panel$weights, panel$layout)$change
  if (!is.na(change)) {
    abort(
      "{.fn {spec$estimator}} needs weights that are constant within a unit,",
      "but {.field {echo(panel$parts$weights)}} changes within",
      "{.val {unit_of_row(panel$layout, change)}}. Use each unit's mean",
      "weight, or {.fn wgfe}."
    )
  }
}

check_groups_differ <- function(spec) {
  no_paths <- identical(spec$paths, "none") ||
    (identical(spec$paths, 0L) && spec$unit_effects)
  alike <- no_paths && !any(spec$has_group_slope) &&
    estimator_of(spec)$variances == "common"
  if (alike && is.null(spec$fixed_groups) && spec$n_groups > 1) {
    abort(
      "Nothing tells the groups apart: they have no paths of their own",
      if (spec$unit_effects) "beyond the unit effects",
      "and no slopes of their own. Set {.arg group_slopes}, or use {.fn wgfe}",
      "for groups that differ in variance."
    )
  }
}
