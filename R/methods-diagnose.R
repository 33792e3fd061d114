#' What is doubtful about a fit
#'
#' Looks for the usual ways in which a grouped fit misleads, and says what to
#' try for each. A sound fit has no findings. [summary()][summary.grouped_fit]
#' ends with the same messages.
#'
#' @section The checks:
#' \describe{
#'   \item{`"level_bins"`}{The groups' paths are nearly parallel, and
#'     neighbouring groups touch. The groups then only sort the units by their
#'     levels, and the differences in level that remain within a group can bias
#'     the slopes. Groups that are parallel but clearly apart are not reported.}
#'   \item{`"overlap"`}{So many units lie near the boundary between two groups
#'     that misclassifying them is likely to bias a slope by half a standard
#'     error or more. This bias does not shrink as units are added, and the
#'     bootstrap does not remove it. The check is skipped for [mgfe()], with
#'     instruments, and when the groups are level bins or the outcome hardly
#'     varies, which should be dealt with first. With 100 units or fewer it
#'     misses some biased fits, so compare with [mgfe()] there in any case.}
#'   \item{`"constant_outcome"`}{The outcome is binary, or takes one value in
#'     most rows, or a group consists of units whose outcome never changes. An
#'     estimator with a variance for each group is then rewarded for driving one
#'     variance to zero, which pulls the slopes towards zero.}
#'   \item{`"tiny_group"`}{A group has one or two units. Its path then fits
#'     those units almost exactly, much as if they had been dropped.}
#'   \item{`"few_starts"`}{Too few starts of the search reached the best
#'     value, so a better grouping may exist.}
#'   \item{`"not_converged"`}{The solver stopped short of convergence.}
#'   \item{`"failed_draws"`}{More than 5% of the bootstrap draws failed, so the
#'     rest may not be typical.}
#'   \item{`"few_clusters"`}{The errors rest on fewer than 20 clusters.}
#'   \item{`"weak_instruments"`}{A first stage has an F statistic below 10.}
#' }
#'
#' The checks are rules of thumb, not tests of hypotheses.
#' `vignette("simulations")` shows how often each one fires in simulated samples
#' with and without its problem. On a large panel the first three read an evenly
#' spaced sample of the units. No random numbers are drawn.
#'
#' @param fit A fit.
#' @param x The result.
#' @param ... Unused.
#'
#' @return A data frame with a row for each finding: the name of the `check`,
#'   and a `message`. It prints as a list of the messages.
#' @examples
#' # Workers differ mostly in the level of their wages.
#' fit <- wgfe(lwage ~ union + wks, union_wages, c("id", "year"), 3, seed = 1)
#' diagnose(fit)
#'
#' panel <- simulate_panel(90, 7, separation = 3, seed = 1)
#' diagnose(wgfe(y ~ x, panel, c("unit", "time"), 3, seed = 1))
#' @export
diagnose <- function(fit, ...) UseMethod("diagnose")

#' @export
diagnose.default <- function(fit, ...) check_fit(fit)

#' @export
diagnose.grouped_fit <- function(fit, ...) {
  warn_if_unused(...)
  fit <- check_fit(fit)
  new_diagnosis(run_checks(diagnostic_checks(fit), fit))
}

# What a check returns when it finds something. `remedy` is the text of a call
# on `fit`, or NA if the message itself says what to report.
finding <- function(..., remedy = NA_character_) {
  list(message = paste(c(...), collapse = " "), remedy = remedy)
}

# `findings` is a list of finding()s and NULLs, named by check.
new_diagnosis <- function(findings) {
  findings <- Filter(Negate(is.null), findings)
  field <- function(name) unname(vapply(findings, `[[`, "", name))
  structure(
    list(
      check = as.character(names(findings)), message = field("message"),
      remedy = field("remedy")
    ),
    row.names = seq_along(findings), class = c("group_diagnosis", "data.frame")
  )
}

# The checks for this kind of fit, most basic first: a named list of functions
# of the fit and its diagnostic_sample() that give a finding() or NULL. A method
# adds, replaces or drops entries of NextMethod().
diagnostic_checks <- function(fit) UseMethod("diagnostic_checks")

#' @export
diagnostic_checks.grouped_fit <- function(fit) {
  c(
    if (has_estimated_groups(fit)) {
      list(
        level_bins = level_bins_finding,
        constant_outcome = constant_outcome_finding,
        overlap = overlap_finding, tiny_group = tiny_group_finding
      )
    },
    list(
      few_starts = few_starts_finding, not_converged = convergence_finding,
      failed_draws = failed_draws_finding, few_clusters = few_clusters_finding,
      weak_instruments = weak_instruments_finding
    )
  )
}

#' @export
diagnostic_checks.mgfe <- function(fit) {
  utils::modifyList(NextMethod(), list(overlap = NULL))
}

# The sample is drawn only if a check reads it.
run_checks <- function(checks, fit, sample = diagnostic_sample(fit)) {
  findings <- list()
  for (name in names(checks)) {
    if (name != "overlap" || length(findings) == 0) {
      findings[[name]] <- checks[[name]](fit, sample)
    }
  }
  lapply(findings, function(x) if (is.character(x)) finding(x) else x)
}

#' @rdname diagnose
#' @export
print.group_diagnosis <- function(x, ...) {
  if (!identical(names(x), c("check", "message", "remedy"))) {
    return(NextMethod())
  }
  warn_if_unused(...)
  print_lines(
    if (nrow(x) == 0) "No check found a problem." else paste("*", x$message)
  )
  invisible(x)
}

# inst/studies/diagnostics.R measures how well these work.
diagnostic_limits <- list(
  sample_units = 200, # a group; and at least this many rows in all:
  sample_rows = 5000,
  level_share = 0.75, # see level_statistics()
  level_gap = 4, level_gap_noise = 3, # see allowing_for_noise()
  bias = 0.55, # in standard errors of the slope
  bias_per_misplaced = 1, bias_per_misplaced_noise = 20,
  bias_z = 2, # the estimated bias over its own standard error
  misplaced = 0.15, # of the units: beyond it that estimate says nothing
  modal_share = 0.5, # of the rows
  constant_share = 0.8, # of a group's units
  constant_share_t = 0.5, # the same where t errors favour quiet units
  tiny_group = 2, failed_draws = 0.05, first_stage = 10
)

# The limit called `name`, which grows as the units in a group become few.
allowing_for_noise <- function(name, fit) {
  diagnostic_limits[[name]] + diagnostic_limits[[paste0(name, "_noise")]] *
    sqrt(fit$n_groups / length(fit$groups))
}

# Each function below returns its message, or NULL if it finds nothing.

level_bins_finding <- function(fit, sample) {
  if (fit$spec$unit_effects || identical(fit$spec$paths, "none") ||
    max(fit$panel$layout$lengths) < 2) {
    return(NULL)
  }
  levels <- level_statistics(fit, sample, path_deviations(fit, sample))
  # Among few units, chance alone leaves gaps between the bins.
  widest <- allowing_for_noise("level_gap", fit)
  if (isTRUE(levels[["share"]] > diagnostic_limits$level_share &&
    levels[["gap"]] < widest)) {
    sprintf(
      paste(
        "The groups are mostly bins of the units' levels: %s of the variation",
        "between their paths is in level. Try unit_effects = TRUE%s."
      ),
      percent(levels[["share"]]),
      if (identical(fit$spec$paths, 0L)) " with paths = \"free\"" else ""
    )
  }
}

overlap_finding <- function(fit, sample) {
  if (!overlap_matters(fit)) {
    return(NULL)
  }
  bias <- overlap_bias(fit, sample, path_deviations(fit, sample))
  size <- abs(bias$estimate) / sqrt(diag(fit$vcov))
  size[is.na(size)] <- 0
  # Misplaced units also blur the differences between the groups' regressors, so
  # the first-order estimate falls short as their share grows. Among few units
  # the paths fit the noise, which hides most of that share.
  hidden <- allowing_for_noise("bias_per_misplaced", fit) * bias$misplaced
  is_biased <- function(size) {
    isTRUE(max(size) + hidden > diagnostic_limits$bias) ||
      isTRUE(bias$misplaced > diagnostic_limits$misplaced)
  }
  if (is_biased(size)) {
    size[abs(bias$estimate) <= diagnostic_limits$bias_z * bias$error()] <- 0
  }
  if (!is_biased(size)) {
    return(NULL)
  }
  paste0(
    "The groups overlap enough to bias the slopes",
    if (length(size) > 1 && max(size) > hidden) {
      paste(", most of all that of", names(fit$coefficients)[which.max(size)])
    },
    ". The bootstrap does not remove this bias. Compare with mgfe()",
    if (!has_free_paths(fit$spec)) ", which needs paths = \"free\"", "."
  )
}

# Groups that differ only in variance bias no slope. With instruments the groups
# come from the reduced form, whose residuals the fit does not keep.
overlap_matters <- function(fit) {
  spec <- fit$spec
  !any(spec$endogenous) && !all(is.na(fit$coefficients)) &&
    (!identical(spec$paths, "none") || any(spec$has_group_slope))
}

constant_outcome_finding <- function(fit, sample) {
  if (estimator_of(fit)$variances == "common") {
    return(NULL)
  }
  cause <- describe_constancy(fit, sample)
  if (!is.null(cause)) {
    sprintf(
      "%s, so %s chases a variance of zero, which biases the slopes. %s",
      cause, toupper(fit$estimator), "Try gfe()."
    )
  }
}

describe_constancy <- function(fit, sample) {
  counts <- tabulate(match(sample$y, sample$y))
  modal <- max(counts) / length(sample$y)
  if (sum(counts > 0) == 2) {
    return("The outcome is binary")
  }
  if (modal > diagnostic_limits$modal_share) {
    return(sprintf(
      "The outcome is %s in %s of the rows",
      format(sample$y[which.max(counts)], digits = 4), percent(modal)
    ))
  }
  limit <- if (isTRUE(is.finite(fit$mixture$df))) {
    diagnostic_limits$constant_share_t
  } else {
    diagnostic_limits$constant_share
  }
  constant <- which(constant_unit_shares(fit, sample) > limit)
  if (length(constant) > 0) {
    paste("The outcome never changes for most units of group", constant[1])
  }
}

tiny_group_finding <- function(fit, sample) {
  sizes <- tabulate(fit$groups, fit$n_groups)
  tiny <- which(sizes > 0 & sizes <= diagnostic_limits$tiny_group)
  if (length(tiny) == 0) {
    return(NULL)
  }
  members <- vapply(tiny, function(g) {
    units <- index_labels(fit$panel$layout$units[fit$groups == g])
    sprintf("%s (group %d)", paste(units, collapse = " and "), g)
  }, "")
  sprintf(
    "%s only one or two units: %s. Look for outliers, or try %s.",
    if (length(tiny) == 1) "A group has" else "Some groups have",
    paste(members, collapse = "; "),
    "fewer groups or control = search_control(min_size = 5)"
  )
}

few_starts_finding <- function(fit, sample) {
  if (isFALSE(starts_agreed(fit))) {
    sprintf(
      paste(
        "Few starts agree, so a better grouping may exist. Try control =",
        "search_control(starts = %d), or fewer groups."
      ),
      max(50L, 4L * fit$search$starts)
    )
  }
}

convergence_finding <- function(fit, sample) {
  if (isFALSE(fit$converged)) {
    paste(
      "The solver stopped short of convergence, so the estimates may be",
      "inexact. Try fewer groups, or a larger min_size in search_control()."
    )
  }
}

failed_draws_finding <- function(fit, sample) {
  draws <- fit$bootstrap
  if (isTRUE(draws$failed > diagnostic_limits$failed_draws * draws$reps)) {
    sprintf(
      paste(
        "%s of the %s bootstrap draws failed, so the errors may be too small.",
        "Drop regressors that vary in only a few units, or try fewer groups."
      ),
      big(draws$failed), big(draws$reps)
    )
  }
}

few_clusters_finding <- function(fit, sample) {
  by <- errors_of(fit)
  if (by$number < few_clusters && length(fit$coefficients) > 0) {
    sprintf(
      "With only %s (%s), the standard errors tend to be too small.%s",
      count_of(by$number, "cluster"), by$name,
      if (by$number < length(fit$groups)) " Try a finer cluster too." else ""
    )
  }
}

weak_instruments_finding <- function(fit, sample) {
  stage <- fit$first_stage
  weak <- which(stage$statistic < diagnostic_limits$first_stage)
  if (length(weak) > 0) {
    sprintf(
      paste(
        "The instruments are weak for %s, so the slopes are biased and their",
        "intervals unreliable. Regress the outcome on the instruments instead."
      ),
      toString(sprintf("%s (F = %.1f)", stage$term, stage$statistic)[weak])
    )
  }
}
