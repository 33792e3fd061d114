# What a fit from debias() holds beyond the others: `fit$correction`, a list of
#
#   methods        "nickell", "overlap" or both, in that order
#   asked          the `method` of each call of debias() that led to the fit
#   omitted        why "auto" left the overlap, if it did so for a reason
#   plain          the `coefficients` and `groups` of the uncorrected fit
#   lags           see outcome_lags(); none unless the Nickell bias is corrected
#   probabilities  units by groups, if the overlap is corrected
#   agreed         then, whether the mixture's starts agreed on its maximum
#   influence      units by coefficients: how far each unit moves each
#   serial         with lags, the errors' serial `correlation` and its
#                  `influence`

# Returns `fit` with the corrections `methods`. It always starts from the
# uncorrected groups, so the order in which they were asked for does not matter.
correct_fit <- function(fit, methods, threads, progress = NULL) {
  lags <- outcome_lags(fit$panel)
  if (!"nickell" %in% methods) lags$lag[] <- 0L
  fit$correction <- list(
    methods = intersect(c("nickell", "overlap"), methods), lags = lags,
    plain = fit$correction$plain %||% unclass(fit)[c("coefficients", "groups")]
  )
  fit$bootstrap <- NULL
  class(fit) <- union("debiased", class(fit))
  job <- resampling_job(fit, fit$seed)
  job$groups <- fit$correction$plain$groups
  core <- run_corrections(with_corrections(job, fit), threads, progress)
  if (!is.null(core$failure)) report_failure(core, fit$n_groups)
  take_corrected(fit, core)
}

refuse_correction <- function(reason, class = NULL) {
  stop(errorCondition(
    reason, class = c(class, "wgfe_uncorrectable", "wgfe_error")
  ))
}

report_failure <- function(core, n_groups) {
  if (!core$no_root) {
    refuse_correction(
      untrusted_probabilities(
        paste("With", count_of(n_groups, "group"), core$failure)
      ),
      "wgfe_untrusted"
    )
  }
  refuse_correction(paste(
    "The equation that corrects the Nickell bias has no root, as happens when",
    "the outcome is close to a random walk, the units are few or the errors",
    "are serially correlated. These data cannot settle the slopes: report the",
    "fits with and without unit effects side by side, as the lag's",
    "coefficient tends to lie between them."
  ))
}

# The groups keep the numbers of the uncorrected groups that they most resemble.
take_corrected <- function(fit, core) {
  plain <- fit$correction$plain
  core$counts <- count_rows(core, fit$panel$layout)
  fields <- read_estimates(core, with_columns(fit$panel), fit$spec)
  # A common slope rests on the same clusters wherever a few units move.
  if (!any(fit$spec$has_group_slope)) fields$effective_clusters <- NULL
  fit[names(fields)] <- fields
  fit$effective_clusters <- effective_clusters(fit)
  fit$correction$influence <-
    core$influence[, core_slopes(fit$spec, fit$slope_map), drop = FALSE]
  if (ncol(core$probabilities) > 0) {
    fit$correction$probabilities <- core$probabilities
    fit$correction$agreed <- core$agreed
  }
  if ("nickell" %in% corrections_of(fit)) {
    fit$correction$serial <- list(
      correlation = core$serial_correlation, influence = core$serial_influence
    )
  }
  old <- match_groups(plain$groups, core$groups, fit$n_groups)
  fit <- renumber_groups(fit, old)
  fit$correction$plain <- plain
  fit
}

# The fit as it was before debias(), without any draws.
uncorrected_fit <- function(fit) {
  fit$groups <- fit$correction$plain$groups
  plain <- fit_again(fit)
  plain[c("call", "search")] <- list(fit$call, fit$search)
  plain
}

#' @export
bootstrap_job.debiased <- function(fit, seed, starts) {
  with_corrections(NextMethod(), fit)
}

#' @export
own_errors.debiased <- function(fit) {
  if ("overlap" %in% corrections_of(fit)) {
    errors_of_uncertain_groups(fit)
  } else {
    "corrected"
  }
}

#' @export
probabilities_of.debiased <- function(fit) fit$correction$probabilities

#' @export
renumber_groups.debiased <- function(fit, old) {
  slopes <- renumbered_slopes(fit, old)
  fit <- NextMethod()
  correction <- fit$correction
  correction$plain$groups <- order(old)[correction$plain$groups]
  correction$plain$coefficients[] <- correction$plain$coefficients[slopes]
  correction$influence <- correction$influence[, slopes, drop = FALSE]
  correction$probabilities <- correction$probabilities[, old]
  fit$correction <- correction
  fit
}

#' @export
unit_influence.debiased <- function(fit) fit$correction$influence

# The errors of the group effects keep the clusters of the original fit.
#' @export
recluster.debiased <- function(fit) with_clustered_influence(fit)

# The errors' `correlation` from one period to the next, which the Nickell
# correction takes to be zero, and the `p.value` of that. NULL if there is no
# such correction, or too few periods to tell.
serial_correlation_test <- function(fit) {
  serial <- fit$correction$serial
  if (isTRUE(is.finite(serial$correlation))) {
    error <- sqrt(c(clustered_covariance(fit, serial$influence)))
    list(
      correlation = serial$correlation,
      p.value = 2 * stats::pt(-abs(serial$correlation / error), fit$df.residual)
    )
  }
}
