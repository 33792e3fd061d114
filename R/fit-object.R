# The one constructor of fits.

# `core` is the result of run_fit(), whose numbers the groups keep.
new_fit <- function(core, panel, spec, control, seed) {
  fit <- c(
    read_estimates(core, panel, spec),
    list(
      n_groups = spec$n_groups, estimator = spec$estimator, spec = spec,
      df.residual = reference_df(panel), search = search_report(core),
      control = control, seed = seed, format_version = format_version
    )
  )
  fit <- hold_panel(fit, panel)
  class(fit) <- c(spec$estimator, "grouped_fit")
  attr(fit, "cluster") <- row_clusters(panel) # where sandwich looks
  attr(fit, "order.by") <- panel$layout$period # nolint: object_name_linter.
  complete_fit(fit, core)
}

# The fit that `job` gives, with the panel, model and settings of `fit`.
fit_again <- function(fit, job = resampling_job(fit)) {
  fit$panel <- with_columns(fit$panel)
  new_fit(run_fit(job), fit$panel, fit$spec, fit$control, fit$seed)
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

# The rows in each cell, where the core counts their weights.
count_rows <- function(core, layout) {
  cell <- layout$period + (core$groups[layout$unit] - 1L) * nrow(core$effects)
  array(as.double(tabulate(cell, length(core$effects))), dim(core$effects))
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

# The fields that every estimator has, with the slopes in the formula's order.
read_estimates <- function(core, panel, spec) {
  slope_map <- slope_positions(spec, names(panel$columns))
  from <- core_slopes(spec, slope_map)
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
  # With no paths the effects are an intercept or zero, and have no errors.
  variances <- function(x) replace(x, empty | identical(spec$paths, "none"), NA)
  cross <- core$effect_slope[, from, drop = FALSE]
  cross[empty, ] <- cross[, aliased] <- NA
  colnames(cross) <- names
  if (!is.null(panel$weights)) core$counts <- count_rows(core, panel$layout)
  list(
    coefficients = slopes, vcov = square(core$vcov),
    bread = if (!is.null(core$bread)) square(core$bread),
    effective_clusters = core$effective_clusters[from], slope_map = slope_map,
    groups = core$groups, effects = replace(core$effects, empty, NA),
    effect_variance = list(
      joint = variances(core$joint), paper = variances(core$conditional)
    ),
    effect_slope_covariance = cross, counts = core$counts, sigma = core$sigma,
    group_weights = core$weights, floored = core$floored,
    objective = core$objective, residuals = core$residuals,
    fitted.values = outcome(panel$model) - core$residuals,
    unit_intercepts = if (spec$unit_effects) core$unit_effects,
    absorbed_effects = name_levels(core$levels, active_factors(panel, spec)),
    n_parameters = core$n_parameters, converged = core$converged
  )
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
