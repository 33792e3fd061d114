# The findings about the search, and about what the standard errors rest on.

# One remedy serves all the search's findings, so that curing one cannot bring
# on another. NA if the fit has had it.
longer_search <- function(fit, ...) {
  if (!has_estimated_groups(fit)) {
    return(NA_character_)
  }
  limits <- diagnostic_limits
  starts <- fit$control$starts %||% 0
  size <- min(limits$min_size, length(fit$groups) %/% (2 * fit$n_groups))
  if (starts >= limits$starts && fit$spec$min_size >= size) {
    return(NA_character_)
  }
  if (starts < limits$starts) {
    starts <- max(limits$starts, 4 * fit$search$starts)
  }
  update_call(..., sprintf(
    "control = search_control(starts = %d, min_size = %d)",
    starts, max(size, fit$spec$min_size)
  ))
}

# A finding whose remedy is the longer search, or else the advice `otherwise`.
search_finding <- function(fit, message, otherwise) {
  # The correction for overlap places the units anew, whatever the search found.
  no_use <- "overlap" %in% corrections_of(fit) && !isFALSE(starts_agreed(fit))
  remedy <- if (no_use) NA_character_ else longer_search(fit)
  finding(message, if (is.na(remedy)) otherwise, remedy = remedy)
}

tiny_groups <- function(fit) {
  sizes <- tabulate(fit$groups, fit$n_groups)
  which(sizes > 0 & sizes <= diagnostic_limits$tiny_group)
}

tiny_group_finding <- function(fit, sample) {
  members <- vapply(tiny_groups(fit), function(g) {
    units <- index_labels(fit$panel$layout$units[fit$groups == g])
    sprintf("%s (group %d)", paste(units, collapse = " and "), g)
  }, "")
  if (length(members) > 0) {
    search_finding(
      fit,
      sprintf(
        "%s only one or two units, which may be outliers: %s.",
        if (length(members) == 1) "A group has" else "Some groups have",
        paste(members, collapse = "; ")
      ),
      "Report the fit beside robustness(fit), which tries fewer groups."
    )
  }
}

few_starts_finding <- function(fit, sample) {
  if (isFALSE(starts_agreed(fit))) {
    search_finding(
      fit, "Few starts agree, so a better grouping may exist.",
      paste(
        "After so long a search, these data cannot settle the groups: report",
        "only the slopes, beside robustness(fit)."
      )
    )
  }
}

convergence_finding <- function(fit, sample) {
  if (isFALSE(fit$converged)) {
    search_finding(
      fit, "The solver did not converge, so the estimates may be inexact.",
      "These data cannot settle this model: report a simpler one."
    )
  }
}

failed_draws_finding <- function(fit, sample) {
  finding_if(
    describe_failed_draws(fit$bootstrap), "Report that number, or a model",
    "without the regressors or groups that rest on a few units."
  )
}

few_clusters_finding <- function(fit, sample) {
  by <- errors_of(fit)
  if (by$number < few_clusters && length(fit$coefficients) > 0) {
    finding(
      sprintf("With only %s (%s),", count_of(by$number, "cluster"), by$name),
      "the standard errors tend to be too small. Report them with that caveat."
    )
  }
}

thin_slopes_finding <- function(fit, sample) {
  finding_if(
    describe_thin_slopes(fit),
    "Report such a slope without a test or an interval."
  )
}

lone_effects_finding <- function(fit, sample) {
  lone <- colSums(lone_effects(fit))
  if (has_estimated_groups(fit)) lone[tiny_groups(fit)] <- 0 # reported already
  if (any(lone > 0)) {
    finding(
      "In", count_of(max(lone), "period"), "the effect of group",
      which.max(lone), "rests on one",
      if (is.null(fit$panel$clusters)) "unit," else "cluster,",
      "so it has no standard error. Report such effects without an interval."
    )
  }
}

# The clustered F is missing or far too large unless the clusters greatly
# outnumber the instruments, so the least of the statistics counts.
weak_instruments_finding <- function(fit, sample) {
  stage <- fit$first_stage
  if (is.null(stage)) {
    return(NULL)
  }
  # A fit that an earlier version saved has no effective F.
  least <- pmin(
    stage$statistic, stage$classical, stage$effective %||% NA, na.rm = TRUE
  )
  weak <- which(least < diagnostic_limits$first_stage)
  if (length(weak) > 0) {
    finding(
      sprintf(
        "The instruments are weak for %s,",
        toString(sprintf("%s (F = %.1f)", stage$term, least)[weak])
      ),
      "so these data cannot settle the slopes. Report the regression of the",
      "outcome on the instruments instead."
    )
  }
}
