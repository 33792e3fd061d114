# Whether a correction of debias() applies to a fit, as far as the fit shows.

# NULL if nothing stands in the way of that `method` of debias(), and otherwise
# a sentence that says why not and what to report. The correction can still fail
# when it is run.
correction_obstacle <- function(fit, method) {
  if (method == "auto") method <- first_correction(fit)
  if (!is_gfe_or_wgfe(fit)) {
    return(estimator_obstacle(fit, method))
  }
  if (has_instruments(fit)) {
    return(paste(
      "The corrections do not take instruments, so report the fit as it is,",
      "with bootstrap errors."
    ))
  }
  switch(method,
    overlap = overlap_obstacle(fit), nickell = nickell_obstacle(fit)
  )
}

# The correction that "auto" cannot do without: where the Nickell bias stays,
# removing the overlap's is of no use.
first_correction <- function(fit) {
  if (!fit$spec$unit_effects || length(fit$coefficients) == 0) {
    return("overlap")
  }
  panel <- with_columns(fit$panel)
  estimated <- !is.na(fit$coefficients[fit$slope_map[, 1]])
  dynamic <- outcome_lags(panel)$lag > 0 | lagged_outcomes(panel)
  if (any(dynamic & estimated)) "nickell" else "overlap"
}

is_gfe_or_wgfe <- function(fit) fit$estimator %in% c("gfe", "wgfe")

# The corrections that a fit has had.
corrections_of <- function(fit) fit$correction$methods %||% character()

# Why the corrections are not for this kind of fit, and what to do.
estimator_obstacle <- function(fit, method) UseMethod("estimator_obstacle")

#' @export
estimator_obstacle.grouped_fit <- function(fit, method) {
  paste0(
    "The corrections are for wgfe() and gfe(), not ", fit$estimator, "(), so ",
    "correct and report update(fit, estimator = \"wgfe\")."
  )
}

#' @export
estimator_obstacle.mgfe <- function(fit, method) {
  if (method == "overlap") {
    return("mgfe() already allows for overlap, so report the fit as it is.")
  }
  NextMethod()
}

#' @export
estimator_obstacle.two_step_gfe <- function(fit, method) {
  paste(
    "two_step_gfe() has a correction of its own, the half-panel jackknife,",
    "so report update(fit, jackknife = TRUE)."
  )
}

overlap_obstacle <- function(fit) {
  if (fit$n_groups == 1) {
    return(NULL)
  }
  if (identical(fit$spec$classification, "borrowed")) {
    return("The groups come from another fit, so correct and report that one.")
  }
  if (!has_estimated_groups(fit)) {
    return("The groups were given, so report the fit as it is.")
  }
  cause <- mixture_obstacle(fit)
  if (!is.null(cause)) untrusted_probabilities(cause)
}

untrusted_probabilities <- function(cause) {
  paste0(
    cause, ", so no mixture gives probabilities of the groups that can be ",
    "trusted: report the fit with bootstrap errors, beside robustness(fit)."
  )
}

# Why the mixture cannot classify a fit's units, or NULL.
mixture_obstacle <- function(fit) {
  panel <- fit$panel
  if (any(fit$floored)) {
    return(sprintf("Group %d has almost no variance", which(fit$floored)[1]))
  }
  if (length(fit$groups) < 2 * fit$n_groups) {
    return("There are fewer than two units to a group")
  }
  if (length(panel$layout$times) > mixture_limits$periods) {
    return(sprintf("There are over %d periods", mixture_limits$periods))
  }
  n_effects <- length(fit$effects) + length(fit$coefficients) +
    sum(lengths(fit$absorbed_effects))
  if (n_effects > mixture_limits$effects) {
    return(sprintf("There are over %s effects", big(mixture_limits$effects)))
  }
  describe_point_masses(panel)
}

# The mixture has a continuous density. It gives rows that repeat one value a
# group of their own, with almost no noise.
describe_point_masses <- function(panel, n_rows = 20000) {
  y <- outcome(panel$model)
  spaced <- y[unique(round(seq(1, length(y), length.out = n_rows)))]
  unit <- panel$layout$unit
  last <- replace(numeric(max(unit)), unit, y)
  constant <- tabulate(unit[y != last[unit]], length(last)) == 0
  share <- mean(constant[panel$layout$lengths > 2])
  describe_mode(spaced, 0.2) %||% if (isTRUE(share > 0.05)) {
    sprintf("The outcome never changes for %s of the units", percent(share))
  }
}

# A sentence if the outcome `y` has one value in over that `share` of the rows.
describe_mode <- function(y, share) {
  counts <- tabulate(match(y, y))
  if (max(counts) > max(share * length(y), 1)) {
    sprintf(
      "The outcome is %s in %s of the rows",
      format(y[which.max(counts)], digits = 4), percent(max(counts) / length(y))
    )
  }
}

nickell_obstacle <- function(fit) {
  if (!fit$spec$unit_effects) {
    return(paste(
      "Without unit effects there is no Nickell bias, so report the fit",
      "without that correction."
    ))
  }
  panel <- with_columns(fit$panel)
  lags <- outcome_lags(panel)
  others <- other_dynamic_terms(panel, lags)
  if (length(others) > 0) {
    return(sprintf(
      paste(
        "%s depends on earlier outcomes but is not a plain lag of the outcome,",
        "so correct a model with plain lags, or report the fits with and",
        "without unit effects side by side."
      ),
      others[1]
    ))
  }
  if (any(lags$lag > 0 & fit$spec$has_group_slope) && fit$n_groups > 1) {
    return(paste(
      "The Nickell correction needs all groups to share the slopes of the",
      "lagged outcome, so leave those out of `group_slopes`, and correct and",
      "report that fit."
    ))
  }
  if (all(is.na(fit$coefficients[fit$slope_map[lags$lag > 0, ]]))) {
    paste(
      "No regressor is a lag of the outcome, so there is no Nickell bias:",
      "report the fit without that correction."
    )
  }
}
