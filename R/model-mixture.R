# What mgfe() adds to a model: `spec$mixture`, a list of
#
#   correlation    one of `correlations`
#   df             NULL if the degrees of freedom are estimated
#   predetermined  by regressor: whether it may depend on earlier outcomes
#
# A spec without one, such as another estimator's after switch_estimator(), gets
# the defaults.

# In the order of the core's Correlation.
correlations <- c("auto", "independent", "ar1", "free")

mixture_limits <- list(
  periods = 200, free_periods = 30,
  effects = 3000 # group effects, absorbed effects and slopes
)

mixture_spec <- function(panel, correlation = "auto", df = NULL,
                         predetermined = NULL) {
  if (!is.null(df) && !(is.numeric(df) && isTRUE(df >= 1))) {
    abort(
      "{.arg df} must be NULL to estimate it, a number from 1 up, or Inf for",
      "normal errors, not {echo(df)}."
    )
  }
  correlation <- check_choice(correlation, correlations, "correlation")
  lagged <- lagged_outcomes(panel)
  if (correlation == "auto" && any(lagged)) correlation <- "independent"
  list(
    correlation = correlation, df = if (!is.null(df)) as.double(df),
    predetermined = lagged |
      group_slope_regressors(predetermined, panel, "predetermined")
  )
}

# Most of the higher maxima on small panels give a group to two or three
# outlying units. The core asks for as many effective units.
#' @export
default_min_size.mgfe_spec <- function(spec, panel) {
  half_share <- length(panel$layout$units) %/% (2 * spec$n_groups)
  as.integer(min(5, max(half_share, 2)))
}

check_mixture_size <- function(panel, spec) {
  levels <- lapply(active_factors(panel, spec), `[[`, "levels")
  check_size(
    spec$n_groups * (length(panel$layout$times) + sum(spec$has_group_slope)) +
      sum(!spec$has_group_slope, lengths(levels)),
    mixture_limits$effects, "slopes, group effects and absorbed effects"
  )
}

# By regressor: whether its term lags the outcome, or its values are those of
# the outcome in an earlier period.
lagged_outcomes <- function(panel) {
  response <- all.vars(panel$terms[[2]])
  in_formula <- vapply(labels(panel$terms), function(label) {
    lags <- calls_to(str2lang(label), c("lag", "diff"))
    any(response %in% unlist(lapply(lags, all.vars)))
  }, TRUE)
  pairs <- earlier_outcomes(panel)
  in_data <- vapply(panel$columns, function(x) {
    any(vapply(pairs, function(pair) is_copy(x[pair$row], pair$outcome), TRUE))
  }, TRUE)
  unname(in_formula[attr(panel$columns, "assign")] | in_data)
}

# For each distance up to `most` rows: some rows, and the outcome of the same
# unit that many rows before.
earlier_outcomes <- function(panel, most = 5, n_rows = 5000) {
  layout <- panel$layout
  rows <- utils::head(layout$order %||% seq_along(layout$unit), n_rows)
  y <- .subset2(panel$model, 1)
  lapply(seq_len(most), function(distance) {
    later <- rows[-seq_len(distance)]
    earlier <- rows[seq_along(later)]
    same <- layout$unit[later] == layout$unit[earlier]
    list(row = later[same], outcome = as.double(y[earlier[same]]))
  })
}

# Whether `x` is a linear function of `y` in a third or more of the rows where
# `y` changes. Gaps spoil the other rows.
is_copy <- function(x, y) {
  change <- diff(y)
  slopes <- (diff(x) / change)[change != 0]
  if (length(slopes) < 10) {
    return(FALSE)
  }
  typical <- stats::median(slopes)
  close <- abs(slopes - typical) <= 1e-3 * abs(typical)
  # Variables with few values agree by chance.
  needed <- if (length(unique(y)) > 20) 1 / 3 else 0.9
  typical != 0 && mean(close) >= needed
}

# Periods by periods: the number of units seen in both.
period_overlaps <- function(layout) {
  n_periods <- length(layout$times)
  n_units <- length(layout$units)
  if (is_balanced(layout)) {
    return(matrix(n_units, n_periods, n_periods))
  }
  seen <- matrix(0, n_units, n_periods)
  crossprod(replace(seen, cbind(layout$unit, layout$period), 1))
}

# Whether "auto" should try a free correlation.
suits_free_shape <- function(layout) {
  n_periods <- length(layout$times)
  n_periods <= mixture_limits$free_periods &&
    length(layout$units) >= 5 * n_periods^2 &&
    min(period_overlaps(layout)) >= 5 * n_periods
}

check_mixture_shape <- function(layout, spec) {
  n_periods <- length(layout$times)
  if (n_periods > mixture_limits$periods) {
    abort(
      "{.fn mgfe} takes at most {mixture_limits$periods} periods, not",
      "{big(n_periods)}. With so many, {.fn wgfe} seldom misplaces a unit."
    )
  }
  if (!identical(spec$mixture$correlation, "free")) {
    return(invisible())
  }
  needed <- 2 * n_periods + spec$n_groups
  if (n_periods > mixture_limits$free_periods) {
    abort(
      "A free correlation takes at most {mixture_limits$free_periods} periods,",
      "not {n_periods}. Use {.code correlation = \"ar1\"}."
    )
  }
  overlaps <- period_overlaps(layout)
  if (min(overlaps) < needed) {
    abort(
      "A free correlation over {n_periods} periods needs at least {needed}",
      "units that are seen in each pair of periods, and {.val {pair}}",
      "share {min(overlaps)}. Use {.code correlation = \"ar1\"}.",
      pair = format(layout$times[sort(least_pair(overlaps))], trim = TRUE)
    )
  }
}

least_pair <- function(overlaps) {
  diag(overlaps) <- Inf
  c(arrayInd(which.min(overlaps), dim(overlaps)))
}
