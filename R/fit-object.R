# The one constructor of fits.

# `core` is the result of run_fit(), and `old[g]` its number for group g.
new_fit <- function(core, panel, spec, control, seed,
                    old = rank_groups(core, spec)) {
  fit <- c(
    number_groups(core, spec, names(panel$columns), old),
    list(
      objective = core$objective, residuals = core$residuals,
      fitted.values = outcome(panel$model) - core$residuals,
      unit_intercepts = if (spec$unit_effects) core$unit_effects,
      absorbed_effects = name_levels(core$levels, active_factors(panel, spec)),
      n_parameters = core$n_parameters, df.residual = reference_df(panel),
      search = search_report(core), control = control, seed = seed,
      converged = core$converged, format_version = format_version
    )
  )
  fit$counts <- count_rows(fit, core, panel)
  fit <- hold_panel(fit, panel)
  class(fit) <- c(spec$estimator, "grouped_fit")
  attr(fit, "cluster") <- row_clusters(panel) # where sandwich looks
  attr(fit, "order.by") <- panel$layout$period # nolint: object_name_linter.
  fit
}

hold_panel <- function(fit, panel) {
  panel$columns <- NULL
  fit[c("panel", shared_fields)] <- c(list(panel), panel[shared_fields])
  fit
}

# The core lists the levels of all the absorbed factors in one run.
name_levels <- function(effects, factors) {
  factors[["(Intercept)"]] <- NULL
  levels <- lapply(factors, `[[`, "levels")
  if (length(levels) > 0) {
    owner <- rep(seq_along(levels), lengths(levels))
    Map(function(x, k) stats::setNames(effects[owner == k], x), levels,
        seq_along(levels))
  }
}

# The rows in each cell. The core counts their weights.
count_rows <- function(fit, core, panel) {
  if (is.null(panel$weights)) {
    return(fit$counts)
  }
  layout <- panel$layout
  cell <- layout$period + (fit$groups[layout$unit] - 1L) * nrow(core$counts)
  array(as.double(tabulate(cell, length(core$counts))), dim(core$counts))
}

# The core's groups by descending mean effect. Groups with no paths go by their
# first slope, or else by their variance. Another fit's keep their numbers.
rank_groups <- function(core, spec) {
  if (isTRUE(spec$keeps_numbers)) {
    return(seq_len(spec$n_groups))
  }
  key <- if (!identical(spec$paths, "none")) {
    colMeans(core$effects, na.rm = TRUE)
  } else if (any(spec$has_group_slope)) {
    core$slopes[seq_len(spec$n_groups)]
  } else {
    core$sigma
  }
  order(-key, match(seq_len(spec$n_groups), core$groups))
}

# Everything that is indexed by group, renumbered so that `old[g]` is the core's
# number for group g.
number_groups <- function(core, spec, regressors,
                          old = rank_groups(core, spec)) {
  groups <- order(old)[core$groups]
  if (!is.null(spec$fixed_groups)) {
    spec[c("fixed_groups", "labels")] <- list(groups, spec$labels[old])
  }
  slope_map <- slope_positions(spec, regressors)
  from <- core_slopes(slope_map, core_slope_map(spec, slope_map), old)
  names <- slope_names(spec, slope_map)
  slopes <- stats::setNames(core$slopes[from], names)
  aliased <- is.na(slopes)
  slopes[aliased] <- NA
  square <- function(x) {
    x <- (x + t(x))[from, from, drop = FALSE] / 2
    x[aliased, ] <- x[, aliased] <- NA
    dimnames(x) <- list(names, names)
    x
  }
  empty <- core$counts == 0 & has_free_paths(spec)
  cells <- function(x) replace(x, empty, NA)[, old, drop = FALSE]
  # With no paths the effects are an intercept or zero, and have no errors.
  variances <- function(x) cells(replace(x, identical(spec$paths, "none"), NA))
  cell_rows <- c(cells(array(seq_along(empty), dim(empty))))
  cross <- core$effect_slope[cell_rows, from, drop = FALSE]
  cross[, aliased] <- NA
  colnames(cross) <- names
  list(
    coefficients = slopes, vcov = square(core$vcov),
    bread = if (!is.null(core$bread)) square(core$bread),
    effective_clusters = core$effective_clusters[from],
    slope_map = slope_map, groups = groups, n_groups = spec$n_groups,
    estimator = spec$estimator, spec = spec, effects = cells(core$effects),
    effect_variance = list(
      joint = variances(core$joint), paper = variances(core$conditional)
    ),
    effect_slope_covariance = cross,
    counts = core$counts[, old, drop = FALSE], sigma = core$sigma[old],
    group_weights = core$weights[old], floored = core$floored[old]
  )
}

# The core's number for each of the fit's groups.
core_numbers <- function(fit, core) {
  core$groups[match(seq_len(fit$n_groups), fit$groups)]
}

# The core reports each start in its own coordinates; a ratio carries over.
search_report <- function(core) {
  search <- core$search
  if (length(search$values) > 0) {
    ratio <- if (search$best > 0) {
      search$values / search$best
    } else {
      search$values + 1
    }
    report <- list(
      starts = length(ratio), hits = search$hits, n_units = search$units,
      values = core$objective * ratio
    )
    # One start, or starts on a subsample, are no evidence either way.
    evidence <- length(ratio) > 1 && search$units == length(core$groups)
    if (!is.null(search$agreed)) {
      report$agreed <- if (evidence) search$agreed else NA
      report$tolerance <- max(search$tolerance, 1e-9)
    }
    report
  }
}
